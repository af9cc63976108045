//! The values that subformulas have been seen to take. A short random run shows both for most, and
//! is far cheaper than a linear program.

use fotl::{Goal, Level, Node, Test};
use task::{Budget, Halt};
use ucs_net::PlaceId;

use crate::sketch::Sketch;

const WORK_OF_RUN: usize = 40_000;

/// Where a subformula is read: in any marking, or in a deadlock, where time changes nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Anytime,
    AtTheEnd,
}

/// For each subformula, whether it has been seen false and whether true.
pub(crate) struct Seen<'a> {
    goal: &'a Goal,
    /// By [`When`].
    pub(crate) values: [Vec<[bool; 2]>; 2],
    /// The work of noting one marking.
    pub(crate) cost: usize,
}

impl<'a> Seen<'a> {
    pub(crate) fn new(goal: &'a Goal) -> Self {
        let parts = goal.nodes().map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), _) => test.terms.len(),
            other => other.operands().len(),
        });
        Self {
            goal,
            values: [0; 2].map(|_| vec![[false; 2]; goal.nodes().len()]),
            cost: 1 + parts.sum::<usize>() / 8,
        }
    }

    /// What does not depend on counts alone counts as having either value.
    pub(crate) fn note(&mut self, when: When, count: impl Fn(PlaceId) -> u64) {
        let mut now: Vec<[bool; 2]> = Vec::with_capacity(self.goal.nodes().len());
        for ((_, node), seen) in self.goal.nodes().zip(&mut self.values[when as usize]) {
            let only = |value: bool| [!value, value];
            let truths = match node {
                Node::Constant(value) => only(*value),
                Node::Literal(Test::AtMost(test), value) => only(test.holds(&count) == *value),
                Node::And(parts) | Node::Or(parts) => {
                    let all = matches!(node, Node::And(_));
                    let may = |value: bool| {
                        let mut each =
                            parts.iter().map(|part| now[part.index()][usize::from(value)]);
                        if value == all { each.all(|may| may) } else { each.any(|may| may) }
                    };
                    [may(false), may(true)]
                }
                Node::Next(Level::Server, b)
                | Node::Until(Level::Server, _, b)
                | Node::Release(Level::Server, _, b)
                    if when == When::AtTheEnd =>
                {
                    now[b.index()]
                }
                _ => [true; 2],
            };
            *seen = [seen[0] || truths[0], seen[1] || truths[1]];
            now.push(truths);
        }
    }

    /// Only server arcs are heeded: a marking too many costs a simplification, not soundness.
    pub(crate) fn run(&mut self, net: &Sketch, budget: &Budget) -> Result<(), Halt> {
        let first: Vec<u64> = net.place_ids().map(|id| net.place(id).tokens).collect();
        let (mut counts, mut random) = (first.clone(), fastrand::Rng::with_seed(0));
        let mut all: Vec<_> = net.transitions().map(|entry| entry.1).collect();
        let round = self.cost + all.len() / 4;
        for _ in 0..(WORK_OF_RUN / round).clamp(1, 20 + 4 * all.len()) {
            budget.tick(round)?;
            self.note(When::Anytime, |id| counts[id.index()]);
            random.shuffle(&mut all);
            let mut stuck = true;
            for transition in &all {
                if transition.takes.iter().all(|&(id, need)| counts[id.index()] >= need) {
                    stuck = false;
                    for &(id, change) in transition
                        .effect
                        .iter()
                        .take(usize::from(random.bool()) * transition.effect.len())
                    {
                        let count = &mut counts[id.index()];
                        *count = count.saturating_add_signed(change).min(ucs_net::MAX_COUNT);
                    }
                }
            }
            if stuck {
                self.note(When::AtTheEnd, |id| counts[id.index()]);
                counts.clone_from(&first);
            }
        }
        Ok(())
    }
}
