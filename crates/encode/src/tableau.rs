//! The goal and fairness as a symbolic tableau, in a size that is linear in λ (after Biere, Heljanko,
//! Junttila, Latvala and Schuppan, *Linear Encodings of Bounded LTL Model Checking*, 2006).
//!
//! Each modality has a variable per instant that says it is an obligation there. Across the closing
//! step, obligations follow the roles. Each acceptance condition (an until is met, a fair group
//! fires) has a flag that says the loop has met it.
//!
//! Only a client that arrived within the loop may take the role of another. So whoever stays for
//! ever ends up in a slot that keeps its client, and acceptance is checked only for such slots and
//! pairs of them. The price is that a lasso with a renaming may take more turns than the shortest.

use fotl::{Fairness, Level, Node, NodeId, Strength};

use crate::atoms::{Instant, Service, Values, beneficiaries, passed_on};
use crate::closure::Closure;
use crate::layout::Layout;
use crate::state::State;
use crate::term::{Bit, Terms};

/// A fair group's Streett pair, for one client or as a whole: what the loop has seen of it so far.
#[derive(Clone, Copy)]
struct StreettPair {
    /// Whether the group has fired or the client has left; under weak fairness, or it was disabled.
    served: Bit,
    /// Under strong fairness: whether the group has been enabled.
    requested: Bit,
}

/// What one instant hands to the next, beside the marking.
#[derive(Clone)]
pub(crate) struct Tableau {
    /// By node: whether the modality is an obligation. Empty for other nodes.
    obligations: Values,
    /// By node: whether the until has been met in the loop. Empty for other nodes.
    met: Values,
    /// By fair group and beneficiary.
    fair: Vec<Vec<StreettPair>>,
    /// By slot: whether it has been empty, or changed its client, in the loop.
    vacated: Vec<Bit>,
}

fn node_name(layout: &Layout, id: NodeId, position: usize, what: &str, when: &str) -> String {
    format!("f{}.{what}{}@{when}", id.index(), layout.windows(id).suffix(position))
}

fn fair_name(fair: &Fairness, slot: Option<usize>, what: &str, when: &str) -> String {
    let slot = slot.map(|slot| format!(".slot{slot}")).unwrap_or_default();
    format!("fair.{}.{what}{slot}@{when}", fair.name)
}

impl Tableau {
    /// Free obligations, and flags made by `flag` from their names.
    fn new(
        terms: &mut Terms,
        layout: &Layout,
        when: &str,
        flag: fn(&mut Terms, String) -> Bit,
    ) -> Tableau {
        let goal = layout.problem.goal;
        let mut per_node = |what: &str,
                            wanted: &dyn Fn(&Node) -> bool,
                            make: fn(&mut Terms, String) -> Bit| {
            let rows = goal.nodes().map(|(id, node)| {
                let positions = if wanted(node) { layout.windows(id).positions() } else { 0..0 };
                let variable = |at: usize| match terms.is_stopped() {
                    true => Bit::FALSE,
                    false => make(terms, node_name(layout, id, at, what, when)),
                };
                positions.map(variable).collect()
            });
            Values(rows.collect())
        };
        let obligations = per_node("due", &|node| node.modality().is_some(), Terms::free);
        let met = per_node("met", &|node| layout.loops && matches!(node, Node::Until(..)), flag);
        let fair = goal.fairness().iter().filter(|_| layout.loops).map(|fair| {
            let each = beneficiaries(layout, &fair.group).into_iter().map(|slot| {
                let mut flag = |what: &str| flag(terms, fair_name(fair, slot, what, when));
                let requested =
                    if fair.strength == Strength::Strong { flag("owed") } else { Bit::TRUE };
                StreettPair { served: flag("paid"), requested }
            });
            each.collect()
        });
        let fair = fair.collect();
        let vacated = (0..layout.slots)
            .filter(|_| layout.loops)
            .map(|slot| flag(terms, format!("vacated.slot{slot}@{when}")));
        Tableau { obligations, met, fair, vacated: vacated.collect() }
    }

    /// The tableau of instant 0, where nothing has happened in the loop yet.
    pub(crate) fn first(terms: &mut Terms, layout: &Layout, when: &str) -> Tableau {
        Tableau::new(terms, layout, when, |_, _| Bit::FALSE)
    }

    /// Free variables, to copy the tableau after the closing step.
    pub(crate) fn free(terms: &mut Terms, layout: &Layout, when: &str) -> Tableau {
        Tableau::new(terms, layout, when, Terms::free)
    }

    /// Asserts the obligations of the instant, and returns the values of the subformulas there and the
    /// tableau of the next one.
    pub(crate) fn advance(
        &self,
        terms: &mut Terms,
        instant: Instant,
        number: usize,
        in_loop: Bit,
    ) -> (Values, Tableau) {
        let (layout, goal, when) =
            (instant.layout, instant.layout.problem.goal, (number + 1).to_string());
        let mut next = Tableau::first(terms, layout, &when);
        let remember = |terms: &mut Terms, name: String, before: Bit, now: Bit| {
            let counts = terms.and([in_loop, now]);
            let after = terms.or([before, counts]);
            terms.named(name, after)
        };
        let mut values = Values::default();
        for (id, node) in goal.nodes() {
            values.0.push(match node.modality() {
                Some(_) => {
                    instant.modal_values(terms, id, &values, &next.obligations.0[id.index()])
                }
                None => instant.values(terms, id, &values),
            });
            for (at, &obliged) in self.obligations.0[id.index()].iter().enumerate() {
                let live = instant.live(terms, layout.windows(id).subjects(at));
                terms.assert([!obliged, live]);
                terms.assert([!obliged, values.at(passed_on(id, node), at)]);
            }
            let Node::Until(_, _, right) = *node else { continue };
            for (at, met) in next.met.0[id.index()].iter_mut().enumerate() {
                let name = node_name(layout, id, at, "met", &when);
                *met = remember(terms, name, self.met.at(id, at), values.at(right, at));
            }
        }
        for ((fair, before), after) in goal.fairness().iter().zip(&self.fair).zip(&mut next.fair) {
            for ((slot, before), after) in
                beneficiaries(layout, &fair.group).into_iter().zip(before).zip(after)
            {
                let name = |what: &str| fair_name(fair, slot, what, &when);
                let Service { mut served, enabled } = instant.service(terms, &fair.group, slot);
                match fair.strength {
                    Strength::Weak => served = terms.or([served, !enabled]),
                    Strength::Strong => {
                        after.requested = remember(terms, name("owed"), before.requested, enabled)
                    }
                }
                after.served = remember(terms, name("paid"), before.served, served);
            }
        }
        for (slot, vacated) in next.vacated.iter_mut().enumerate() {
            *vacated = remember(
                terms,
                format!("vacated.slot{slot}@{when}"),
                self.vacated[slot],
                !instant.step.kept[slot],
            );
        }
        (values, next)
    }

    /// Asserts that, if `condition` holds, `other` has all our obligations.
    pub(crate) fn assert_passes_obligations(
        &self,
        terms: &mut Terms,
        condition: Bit,
        other: &Tableau,
    ) {
        for (&here, &copy) in
            self.obligations.0.iter().flatten().zip(other.obligations.0.iter().flatten())
        {
            terms.assert([!condition, !here, copy]);
        }
    }

    /// Asserts that, if `condition` holds, `other` has our flags.
    pub(crate) fn assert_same_flags(&self, terms: &mut Terms, condition: Bit, other: &Tableau) {
        let flags = |tableau: &Tableau| -> Vec<Bit> {
            let pairs =
                tableau.fair.iter().flatten().flat_map(|pair| [&pair.served, &pair.requested]);
            tableau.met.0.iter().flatten().chain(pairs).chain(&tableau.vacated).copied().collect()
        };
        for (flag, copy) in flags(self).into_iter().zip(flags(other)) {
            let same = terms.iff(flag, copy);
            terms.assert([!condition, same]);
        }
    }

    /// For the tableau after the closing step: asserts the redundant fact that there are obligations
    /// only in a lasso, and only of the clients of `end`.
    pub(crate) fn assert_only_live_are_obliged(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        looped: Bit,
        end: &State,
    ) {
        for (id, _) in layout.problem.goal.nodes() {
            for (at, &obliged) in self.obligations.0[id.index()].iter().enumerate() {
                terms.assert([!obliged, looped]);
                for slot in layout.windows(id).subjects(at).into_iter().flatten() {
                    let live = end.live(terms, layout, slot);
                    terms.assert([!obliged, live]);
                }
            }
        }
    }

    /// For the tableau after the closing step: asserts that its obligations are taken over at
    /// `start`, and that the loop meets the acceptance conditions.
    pub(crate) fn assert_closes(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        closure: &Closure,
        start: &Tableau,
    ) {
        let goal = layout.problem.goal;
        let mut stays = Vec::new();
        for (k, (roles, &vacated)) in closure.roles.iter().zip(&self.vacated).enumerate() {
            if terms.is_stopped() {
                return;
            }
            roles
                .iter()
                .filter(|&&role| role != roles[k])
                .for_each(|&role| terms.assert([!role, vacated]));
            stays.push(terms.and([roles[k], !vacated]));
        }
        for (id, node) in goal.nodes().filter(|node| node.1.modality().is_some()) {
            let windows = layout.windows(id);
            let taken_over = closure.carried(terms, windows, &start.obligations.0[id.index()]);
            for (at, &obliged) in self.obligations.0[id.index()].iter().enumerate() {
                terms.assert([!obliged, taken_over[at]]);
                if let Node::Until(..) = node {
                    let slots = windows.subjects(at).into_iter().flatten();
                    let excused = slots.map(|slot| !stays[slot]);
                    terms.assert(excused.chain([!closure.looped, !obliged, self.met.at(id, at)]));
                }
            }
        }
        for (fair, pairs) in goal.fairness().iter().zip(&self.fair) {
            for (slot, pair) in beneficiaries(layout, &fair.group).into_iter().zip(pairs) {
                terms.assert([
                    !slot.map_or(closure.looped, |k| stays[k]),
                    !pair.requested,
                    pair.served,
                ]);
            }
        }
    }

    /// For the tableau after the closing step; see `Unrolling::cases`.
    pub(crate) fn cases(
        &self,
        layout: &Layout,
        closure: &Closure,
        start: &Tableau,
    ) -> Vec<Vec<Vec<Bit>>> {
        let lasting = layout.problem.goal.nodes().filter(|node| {
            matches!(node.1, Node::Until(Level::Client, ..) | Node::Release(Level::Client, ..))
        });
        let families = lasting.flat_map(|(id, _)| {
            let mut families = vec![Vec::new(); 3];
            for (slot, &vacated) in self.vacated.iter().enumerate() {
                let (before, after) =
                    (start.obligations.at(id, slot), self.obligations.at(id, slot));
                families[0].push(vec![closure.looped, before, vacated]);
                families[1].push(vec![closure.looped, before, !after]);
                families[2].push(vec![closure.roles[slot][slot], !vacated, after]);
            }
            families
        });
        families.collect()
    }

    /// The modalities, each with its positions that speak of one slot.
    fn positions_of(layout: &Layout, slot: usize) -> Vec<(NodeId, usize)> {
        let modalities = layout.problem.goal.nodes().filter(|node| node.1.modality().is_some());
        let positions = |id| layout.windows(id).of_slot(slot).into_iter().map(move |at| (id, at));
        modalities.flat_map(|node| positions(node.0)).collect()
    }

    /// The obligations of the client in one slot, alone or with another.
    pub(crate) fn obligations_of(&self, layout: &Layout, slot: usize) -> Vec<Bit> {
        Self::positions_of(layout, slot)
            .into_iter()
            .map(|(id, at)| self.obligations.at(id, at))
            .collect()
    }

    /// Whether the obligations are the same after two slots have exchanged their clients.
    pub(crate) fn treats_alike(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        slots: [usize; 2],
    ) -> Bit {
        terms.all(Self::positions_of(layout, slots[0]), |terms, (id, at)| {
            terms.iff(
                self.obligations.at(id, at),
                self.obligations.at(id, layout.windows(id).swapped(at, slots)),
            )
        })
    }
}
