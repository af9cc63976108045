//! What a goal can tell apart, and so what a reduction must keep.

use fotl::{Goal, Node, Test};
use ucs_net::PlaceId;

use crate::sketch::Transition;

/// What must be the same in the reduced net, from the least demanding on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keeps {
    /// Whether the goal's target can be reached.
    Target,
    /// The runs, but for steps that change no place that is seen; and the deadlocks. That serves
    /// a goal without `X` and `deadlock`, and a target that never asks for `!deadlock`.
    Changes,
    /// The runs, step by step.
    Steps,
}

pub(crate) struct Sight {
    pub(crate) keeps: Keeps,
    /// By place: whether more tokens may help the goal, and whether fewer may. Only under
    /// [`Keeps::Target`] can one hold without the other.
    helps: Vec<[bool; 2]>,
}

const MORE: usize = 0;
const FEWER: usize = 1;

impl Sight {
    pub(crate) fn of(goal: &Goal, places: usize) -> Self {
        let has_target = goal.target().is_some();
        let mut keeps = if has_target { Keeps::Target } else { Keeps::Changes };
        let mut helps = vec![[false; 2]; places];
        for (_, node) in goal.nodes() {
            match *node {
                Node::Literal(Test::Query(_), _) => {
                    unreachable!("a relational goal is not reduced")
                }
                Node::Literal(Test::AtMost(ref test), value) => {
                    for &(place, factor) in &test.terms {
                        helps[place.index()][if (factor > 0) == value { FEWER } else { MORE }] =
                            true;
                    }
                }
                Node::Literal(Test::Deadlock, true) if has_target => {
                    keeps = keeps.max(Keeps::Changes)
                }
                Node::Literal(Test::Deadlock, _) | Node::Next(..) | Node::WeakNext(..) => {
                    keeps = Keeps::Steps
                }
                Node::Literal(
                    Test::Enabled(_) | Test::EnabledFor(..) | Test::Fires(_) | Test::FiresFor(..),
                    _,
                ) => unreachable!("a goal that names a transition is not reduced"),
                // No plain transition changes what these speak of.
                Node::Literal(Test::Holds(..) | Test::Same, _) | Node::Quantified(..) => {}
                Node::Constant(_)
                | Node::And(_)
                | Node::Or(_)
                | Node::Until(..)
                | Node::Release(..) => {}
            }
        }
        if keeps > Keeps::Target {
            helps.iter_mut().for_each(|ways| *ways = [ways[MORE] || ways[FEWER]; 2]);
        }
        Self { keeps, helps }
    }

    pub(crate) fn sees(&self, place: PlaceId) -> bool {
        self.helps[place.index()].contains(&true)
    }

    fn likes(&self, place: PlaceId, change: i64) -> bool {
        self.helps[place.index()][if change > 0 { MORE } else { FEWER }]
    }

    /// Whether the goal may need what the transition does to the places that it sees.
    pub(crate) fn gains_by(&self, transition: &Transition) -> bool {
        transition.effect.iter().any(|&(place, change)| self.likes(place, change))
    }

    /// Whether the goal may need it not to be done.
    pub(crate) fn loses_by(&self, transition: &Transition) -> bool {
        transition.effect.iter().any(|&(place, change)| self.likes(place, -change))
    }
}
