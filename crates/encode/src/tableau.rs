//! The goal and fairness, in a size that is linear in λ.
//!
//! Each modality has a variable per instant that says its obligation is due there. Across the
//! closing step, obligations follow the roles. What must happen within the loop (an until is met,
//! a fair transition fires) is remembered by one flag each.
//!
//! Only a client that arrived within the loop may take the role of another. So whoever stays for
//! ever ends up in a slot that keeps its client, and only such slots have debts.

use fotl::{Level, Node, Strength};

use crate::atoms::{Instant, Values, copies, creditors, passed_on};
use crate::closure::Closure;
use crate::layout::Layout;
use crate::{Bit, Terms};

/// What one instant hands to the next, beside the marking.
#[derive(Clone)]
pub(crate) struct Ledger {
    /// By node: whether the modality's obligation is due. Empty for other nodes.
    due: Values,
    /// By node: whether the until has been met in the loop. Empty for other nodes.
    met: Values,
    /// By fair transition and creditor: whether it has been paid in the loop and, under strong
    /// fairness, whether it has been enabled there.
    fair: Vec<Vec<[Bit; 2]>>,
    /// By slot: whether it has been empty, or changed its client, in the loop.
    vacated: Vec<Bit>,
}

fn suffix(layout: &Layout, id: fotl::NodeId, slot: usize) -> String {
    if layout.problem.goal.reads_client(id) { format!(".slot{slot}") } else { String::new() }
}

impl Ledger {
    /// Free obligations, and flags made by `flag` from their names.
    fn new(
        terms: &mut Terms,
        layout: &Layout,
        when: &str,
        flag: fn(&mut Terms, String) -> Bit,
    ) -> Ledger {
        let goal = layout.problem.goal;
        let mut per_node = |what: &str,
                            wanted: &dyn Fn(&Node) -> bool,
                            make: fn(&mut Terms, String) -> Bit| {
            let rows = goal.nodes().map(|(id, node)| {
                let slots = if wanted(node) { copies(layout, id) } else { 0 };
                (0..slots)
                    .map(|slot| {
                        make(
                            terms,
                            format!("f{}.{what}{}@{when}", id.index(), suffix(layout, id, slot)),
                        )
                    })
                    .collect()
            });
            Values(rows.collect())
        };
        let due = per_node("due", &|node| node.modality().is_some(), Terms::free);
        let met = per_node("met", &|node| layout.loops && matches!(node, Node::Until(..)), flag);
        let fair = goal.fairness().iter().filter(|_| layout.loops).map(|fair| {
            let each = creditors(layout, fair.group.members[0].0).into_iter().map(|slot| {
                let name =
                    |what: &str| fair_name(layout, fair.group.members[0].0, slot, what, when);
                let owed = if fair.strength == Strength::Strong {
                    flag(terms, name("owed"))
                } else {
                    Bit::TRUE
                };
                [flag(terms, name("paid")), owed]
            });
            each.collect()
        });
        let fair = fair.collect();
        let vacated = (0..layout.slots)
            .filter(|_| layout.loops)
            .map(|slot| flag(terms, format!("vacated.slot{slot}@{when}")));
        Ledger { due, met, fair, vacated: vacated.collect() }
    }

    /// The ledger of instant 0, where nothing has happened in the loop yet.
    pub(crate) fn first(terms: &mut Terms, layout: &Layout, when: &str) -> Ledger {
        Ledger::new(terms, layout, when, |_, _| Bit::FALSE)
    }

    /// Free variables, to copy the ledger after the closing step.
    pub(crate) fn free(terms: &mut Terms, layout: &Layout, when: &str) -> Ledger {
        Ledger::new(terms, layout, when, Terms::free)
    }

    /// Asserts what is due at the instant, and returns the values of the subformulas there and the
    /// ledger of the next one.
    pub(crate) fn advance(
        &self,
        terms: &mut Terms,
        instant: Instant,
        number: usize,
        in_loop: Bit,
    ) -> (Values, Ledger) {
        let (layout, goal, when) =
            (instant.layout, instant.layout.problem.goal, (number + 1).to_string());
        let mut next = Ledger::first(terms, layout, &when);
        let remember = |terms: &mut Terms, name: String, before: Bit, now: Bit| {
            let counts = terms.and([in_loop, now]);
            let after = terms.or([before, counts]);
            terms.named(name, after)
        };
        let mut values = Values::default();
        for (id, node) in goal.nodes() {
            let mut value = |slot: usize| match node.modality() {
                Some(_) => instant.modal(terms, node, slot, &values, next.due.at(id, slot)),
                None => instant.value(terms, node, slot, &values),
            };
            let row = (0..copies(layout, id)).map(&mut value).collect();
            values.0.push(row);
            for (slot, &due) in self.due.0[id.index()].iter().enumerate() {
                let live =
                    if goal.reads_client(id) { instant.state.live(terms, slot) } else { Bit::TRUE };
                [live, values.at(passed_on(id, node), slot)]
                    .into_iter()
                    .for_each(|must| terms.assert([!due, must]));
            }
            let Node::Until(_, _, right) = *node else { continue };
            for (slot, met) in next.met.0[id.index()].iter_mut().enumerate() {
                let now = values.at(right, slot);
                *met = remember(
                    terms,
                    format!("f{}.met{}@{when}", id.index(), suffix(layout, id, slot)),
                    self.met.at(id, slot),
                    now,
                );
            }
        }
        for ((fair, before), after) in goal.fairness().iter().zip(&self.fair).zip(&mut next.fair) {
            for ((slot, before), after) in
                creditors(layout, fair.group.members[0].0).into_iter().zip(before).zip(after)
            {
                let name =
                    |what: &str| fair_name(layout, fair.group.members[0].0, slot, what, &when);
                let (mut paid, enabled) = instant.fairness(terms, fair.group.members[0].0, slot);
                match fair.strength {
                    Strength::Weak => paid = terms.or([paid, !enabled]),
                    Strength::Strong => {
                        after[1] = remember(terms, name("owed"), before[1], enabled)
                    }
                }
                after[0] = remember(terms, name("paid"), before[0], paid);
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
    pub(crate) fn assert_passes_dues(&self, terms: &mut Terms, condition: Bit, other: &Ledger) {
        for (&own, &copy) in self.due.0.iter().flatten().zip(other.due.0.iter().flatten()) {
            terms.assert([!condition, !own, copy]);
        }
    }

    /// Asserts that, if `condition` holds, `other` has our flags.
    pub(crate) fn assert_same_flags(&self, terms: &mut Terms, condition: Bit, other: &Ledger) {
        let flags = |ledger: &Ledger| -> Vec<Bit> {
            ledger
                .met
                .0
                .iter()
                .flatten()
                .chain(ledger.fair.iter().flatten().flatten())
                .chain(&ledger.vacated)
                .copied()
                .collect()
        };
        for (own, copy) in flags(self).into_iter().zip(flags(other)) {
            let same = terms.iff(own, copy);
            terms.assert([!condition, same]);
        }
    }

    /// For the ledger after the closing step: asserts that its obligations are taken over at
    /// `start`, and that the loop has paid its debts.
    pub(crate) fn assert_closes(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        closure: &Closure,
        start: &Ledger,
    ) {
        let goal = layout.problem.goal;
        let mut liable = Vec::new();
        for (k, (roles, &vacated)) in closure.roles.iter().zip(&self.vacated).enumerate() {
            if terms.is_stopped() {
                return;
            }
            roles
                .iter()
                .filter(|&&role| role != roles[k])
                .for_each(|&role| terms.assert([!role, vacated]));
            liable.push(terms.and([roles[k], !vacated]));
        }
        for (id, node) in goal.nodes() {
            for (k, &due) in self.due.0[id.index()].iter().enumerate() {
                if terms.is_stopped() {
                    return;
                }
                let per_client = node.modality() == Some(Level::Client);
                for (m, &taken_over) in start.due.0[id.index()].iter().enumerate() {
                    let edge =
                        if per_client { closure.continues(terms, k, m) } else { closure.looped };
                    terms.assert([!edge, !due, taken_over]);
                }
                if let Node::Until(..) = node {
                    terms.assert([
                        !if per_client { liable[k] } else { closure.looped },
                        !due,
                        self.met.at(id, k),
                    ]);
                }
            }
        }
        for (fair, flags) in goal.fairness().iter().zip(&self.fair) {
            for (slot, &[paid, owed]) in
                creditors(layout, fair.group.members[0].0).into_iter().zip(flags)
            {
                terms.assert([!slot.map_or(closure.looped, |k| liable[k]), !owed, paid]);
            }
        }
    }

    /// For the ledger after the closing step; see [`crate::Unrolling::cases`].
    pub(crate) fn cases(
        &self,
        layout: &Layout,
        closure: &Closure,
        start: &Ledger,
    ) -> Vec<Vec<Vec<Bit>>> {
        let own = layout.problem.goal.nodes().filter(|node| {
            matches!(node.1, Node::Until(Level::Client, ..) | Node::Release(Level::Client, ..))
        });
        let families = own.flat_map(|(id, _)| {
            let mut families = vec![Vec::new(); 3];
            for (slot, &vacated) in self.vacated.iter().enumerate() {
                let (before, after) = (start.due.at(id, slot), self.due.at(id, slot));
                families[0].push(vec![closure.looped, before, vacated]);
                families[1].push(vec![closure.looped, before, !after]);
                families[2].push(vec![closure.roles[slot][slot], !vacated, after]);
            }
            families
        });
        families.collect()
    }

    /// The obligations of the client in one slot.
    pub(crate) fn dues_of(&self, layout: &Layout, slot: usize) -> Vec<Bit> {
        let own =
            layout.problem.goal.nodes().filter(|node| node.1.modality() == Some(Level::Client));
        own.map(|(id, _)| self.due.at(id, slot)).collect()
    }
}

fn fair_name(
    layout: &Layout,
    id: ucs_net::TransitionId,
    slot: Option<usize>,
    what: &str,
    when: &str,
) -> String {
    let slot = slot.map(|slot| format!(".slot{slot}")).unwrap_or_default();
    format!("fair.{}.{what}{slot}@{when}", layout.net().transition(id).name())
}
