//! The goal and fairness, in a size that is linear in λ.
//!
//! Each modality has a variable per instant that says its obligation is due there. Across the
//! closing step, obligations follow the roles. What must happen within the loop (an until is met,
//! a fair transition fires) is remembered by one flag each. A client that never leaves ends up on a
//! cycle of roles, and every such cycle has an edge that does not lead to a lower slot; so it is
//! enough that the debts are paid in the turns that end with such an edge.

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
            let each = creditors(layout, fair.transition).into_iter().map(|slot| {
                let name = |what: &str| fair_name(layout, fair.transition, slot, what, when);
                let owed = if fair.strength == Strength::Strong {
                    flag(terms, name("owed"))
                } else {
                    Bit::TRUE
                };
                [flag(terms, name("paid")), owed]
            });
            each.collect()
        });
        Ledger { fair: fair.collect(), due, met }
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
                terms.assert([!due, values.at(passed_on(id, node), slot)]);
            }
            let Node::Until(level, _, right) = *node else { continue };
            for (slot, met) in next.met.0[id.index()].iter_mut().enumerate() {
                let leaves =
                    if level == Level::Client { !instant.step.kept[slot] } else { Bit::FALSE };
                let now = terms.or([values.at(right, slot), leaves]);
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
                creditors(layout, fair.transition).into_iter().zip(before).zip(after)
            {
                let name = |what: &str| fair_name(layout, fair.transition, slot, what, &when);
                let (mut paid, enabled) = instant.fairness(terms, fair.transition, slot);
                match fair.strength {
                    Strength::Weak => paid = terms.or([paid, !enabled]),
                    Strength::Strong => {
                        after[1] = remember(terms, name("owed"), before[1], enabled)
                    }
                }
                after[0] = remember(terms, name("paid"), before[0], paid);
            }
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
        let upwards: Vec<Bit> = closure
            .roles
            .iter()
            .enumerate()
            .map(|(k, row)| terms.or(row[k + 1..].iter().copied()))
            .collect();
        let liable: Vec<Bit> = upwards
            .iter()
            .enumerate()
            .map(|(k, &up)| terms.or([up, closure.roles[k][k]]))
            .collect();
        for (id, node) in goal.nodes() {
            for (k, &due) in self.due.0[id.index()].iter().enumerate() {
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
            for (slot, &[paid, owed]) in creditors(layout, fair.transition).into_iter().zip(flags) {
                terms.assert([!slot.map_or(closure.looped, |k| closure.roles[k][k]), !owed, paid]);
                // In its other roles the client may be owed what it is not in this one.
                terms.assert([!slot.map_or(Bit::FALSE, |k| upwards[k]), paid]);
            }
        }
    }

    /// All that the ledger says about one slot.
    pub(crate) fn of_slot(&self, layout: &Layout, slot: usize) -> Vec<Bit> {
        let goal = layout.problem.goal;
        let own = goal.nodes().filter(|node| node.1.modality() == Some(Level::Client));
        let formula = own.flat_map(|(id, _)| {
            [&self.due, &self.met]
                .into_iter()
                .filter_map(move |values| values.0[id.index()].get(slot))
        });
        let fair = goal
            .fairness()
            .iter()
            .zip(&self.fair)
            .filter(|entry| layout.net().transition(entry.0.transition).input_variables() > 0);
        formula.chain(fair.flat_map(|entry| &entry.1[slot])).copied().collect()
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
