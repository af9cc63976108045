//! The structural reductions. All assume interleaving, and a goal that names no transition and,
//! unless it only asks for a target, has no fairness. Each says what else it keeps.

mod fusion;
mod places;
mod transitions;

use task::{Budget, Halt};

use crate::sight::{Keeps, Sight};
use crate::sketch::Sketch;

/// A way to make a problem smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Drops transitions that never get their tokens. It keeps every step.
    DeadTransitions,
    /// Drops a transition if another does the same and needs no more. It keeps every step.
    TwinTransitions,
    /// Drops places that are not seen and never hold a transition back. It keeps every step.
    ImplicitPlaces,
    /// Drops transitions that bring the target no nearer. It keeps only whether that is reached.
    IrrelevantParts,
    /// Fires an unseen transition as soon as it has its only input. It is unsound under `X`.
    FireEarly,
    /// Fires an unseen transition only when its only output is needed. It is unsound under `X`.
    FireLate,
    /// Replaces a part of the goal by its value, if the state equation leaves it only one.
    StateEquation,
    /// The same by counts that two places never have together.
    Pairs,
    /// Rewrites the goal by laws of temporal logic, which drop `X` or move it outwards.
    Laws,
    /// Simplifies the goal by what the first few steps can do.
    FirstSteps,
}

impl Rule {
    /// All, in the order in which they are tried.
    pub const ALL: [Rule; 10] = [
        Rule::Laws,
        Rule::FirstSteps,
        Rule::DeadTransitions,
        Rule::IrrelevantParts,
        Rule::TwinTransitions,
        Rule::ImplicitPlaces,
        Rule::FireEarly,
        Rule::FireLate,
        Rule::Pairs,
        Rule::StateEquation,
    ];

    /// Goes through the net once, and says whether that changed it. After a halt the net is still
    /// a sound reduction.
    pub(crate) fn apply(
        self,
        net: &mut Sketch,
        sight: &Sight,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        match (self, sight.keeps) {
            (Rule::DeadTransitions, _) => transitions::drop_dead(net, budget),
            (Rule::TwinTransitions, _) => transitions::drop_twins(net, budget),
            (Rule::ImplicitPlaces, _) => places::drop_implicit(net, sight, budget),
            (Rule::IrrelevantParts, Keeps::Target) => {
                transitions::drop_irrelevant(net, sight, budget)
            }
            (Rule::FireEarly, Keeps::Target | Keeps::Changes) => {
                fusion::fire_early(net, sight, budget)
            }
            (Rule::FireLate, Keeps::Target | Keeps::Changes) => {
                fusion::fire_late(net, sight, budget)
            }
            (Rule::IrrelevantParts, Keeps::Changes | Keeps::Steps)
            | (Rule::FireEarly | Rule::FireLate, Keeps::Steps)
            | (Rule::Pairs | Rule::StateEquation | Rule::Laws | Rule::FirstSteps, _) => Ok(false),
        }
    }
}
