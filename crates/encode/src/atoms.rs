//! An instant, with the parts of a goal that look no further than the step that leaves it.

use fotl::{Node, NodeId, Quantifier, Test};
use ucs_net::AtMost;

use crate::count::sum_at_most;
use crate::enabled::{deadlock, enabled};
use crate::layout::Layout;
use crate::state::State;
use crate::step::Step;
use crate::{Bit, Terms};

/// The marking at one instant, and the step that leaves it.
#[derive(Clone, Copy)]
pub(crate) struct Instant<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) state: &'a State,
    pub(crate) step: &'a Step,
}

/// For each subformula of the goal: one term, or one per slot if it reads the client.
#[derive(Clone, Default)]
pub(crate) struct Values(pub(crate) Vec<Vec<Bit>>);

impl Values {
    pub(crate) fn at(&self, id: NodeId, slot: usize) -> Bit {
        match self.0[id.index()][..] {
            [shared] => shared,
            ref each => each[slot],
        }
    }
}

/// How many terms a subformula has at each instant.
pub(crate) fn copies(layout: &Layout, id: NodeId) -> usize {
    if layout.problem.goal.reads_client(id) { layout.slots } else { 1 }
}

impl Instant<'_> {
    pub(crate) fn at_most(&self, terms: &mut Terms, test: &AtMost) -> Bit {
        sum_at_most(terms, &self.state.weighted(self.layout, &test.terms, 1), test.bound)
    }

    /// The value of any node but a modality, from those of its operands.
    pub(crate) fn value(&self, terms: &mut Terms, node: &Node, slot: usize, below: &Values) -> Bit {
        match *node {
            Node::Constant(value) => value.into(),
            Node::Literal(ref test, sign) => self.literal(terms, test, sign, slot),
            Node::And(ref parts) => terms.and(parts.iter().map(|&part| below.at(part, slot))),
            Node::Or(ref parts) => terms.or(parts.iter().map(|&part| below.at(part, slot))),
            Node::Quantified(quantifier, _, body) => {
                let exists = quantifier == Quantifier::Exists;
                let example = terms.any(0..self.layout.slots, |terms, slot| {
                    let live = self.state.live(terms, slot);
                    terms.and([live, below.at(body, slot).is(exists)])
                });
                example.is(exists)
            }
            Node::Next(..) | Node::WeakNext(_, _) | Node::Until(..) | Node::Release(..) => {
                unreachable!("a modality looks ahead")
            }
        }
    }

    /// The value of a modality, given whether what it passes on holds at the next instant.
    pub(crate) fn modal(
        &self,
        terms: &mut Terms,
        node: &Node,
        slot: usize,
        below: &Values,
        later: Bit,
    ) -> Bit {
        let stays = if node.modality() == Some(fotl::Level::Client) {
            self.step.kept[slot]
        } else {
            Bit::TRUE
        };
        let weak = matches!(node, Node::WeakNext(_, _) | Node::Release(..));
        let ahead = terms.ite(stays, later, weak.into());
        let ahead = terms.and([self.step.taken, ahead]);
        match *node {
            Node::Until(_, a, b) => {
                let waits = terms.and([below.at(a, slot), ahead]);
                terms.or([below.at(b, slot), waits])
            }
            Node::Release(_, a, b) => {
                let goes_on = terms.or([below.at(a, slot), ahead]);
                terms.and([below.at(b, slot), goes_on])
            }
            _ => ahead,
        }
    }

    fn literal(&self, terms: &mut Terms, test: &Test, sign: bool, slot: usize) -> Bit {
        let Instant { layout, state, step } = *self;
        let value = match *test {
            Test::AtMost(ref test) => self.at_most(terms, test),
            Test::Holds(_, ref holds) => {
                state.tokens(layout, slot, holds.places[0]).at_least(terms, 1)
            }
            Test::Same => Bit::TRUE,
            Test::Enabled(id) => enabled(terms, layout, state, id, None),
            Test::EnabledFor(id, _) => enabled(terms, layout, state, id, Some(slot)),
            Test::Deadlock => deadlock(terms, layout, state),
            Test::Fires(id) | Test::FiresFor(id, _) => {
                let fires = step.fires(
                    terms,
                    layout,
                    id,
                    matches!(test, Test::FiresFor(..)).then_some(slot),
                );
                return terms.and([step.taken, fires.is(sign)]);
            }
        };
        value.is(sign)
    }

    /// For a fair transition (and the client in a slot): whether this instant pays what is owed
    /// by a firing or by the client's leaving, and whether the transition is enabled.
    pub(crate) fn fairness(
        &self,
        terms: &mut Terms,
        id: ucs_net::TransitionId,
        slot: Option<usize>,
    ) -> (Bit, Bit) {
        let fires = self.step.fires(terms, self.layout, id, slot);
        let paid = terms.or([fires, slot.map_or(Bit::FALSE, |slot| !self.step.kept[slot])]);
        (paid, enabled(terms, self.layout, self.state, id, slot))
    }
}

/// Who is owed firings of a fair transition: each slot, or the transition as a whole.
pub(crate) fn creditors(layout: &Layout, id: ucs_net::TransitionId) -> Vec<Option<usize>> {
    match layout.net().transition(id).input_variables() {
        0 => vec![None],
        _ => (0..layout.slots).map(Some).collect(),
    }
}

/// The subformula that a modality passes on to the next instant.
pub(crate) fn passed_on(id: NodeId, node: &Node) -> NodeId {
    match *node {
        Node::Next(_, a) | Node::WeakNext(_, a) => a,
        _ => id,
    }
}
