//! What an engine handles. Each engine lists its features, so one that is added to the language is
//! kept from every engine that has not been taught it.

use task::Problem;
use ucs_net::Semantics;

use crate::system::System;

/// Something about a problem that an engine must know of to be sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// Tokens with names.
    Clients,
    /// Clients that are not counted by local state, so that the rules only know the places' totals.
    UncountedClients,
    /// Places that keep their clients in order.
    Queues,
    /// Updates that move all tokens of a place.
    Transfers,
    /// Names that are related to each other, by the net or by the goal.
    Relations,
    /// Updates that move the tokens that match a pattern, of which the counters do not tell.
    PatternTransfers,
    /// Parameters without a value, and so several initial markings.
    OpenParameters,
    /// Steps of several firings that do more than those firings one after another.
    JointSteps,
    /// A goal that asks for more than a kind of marking.
    Temporal,
}

/// The features that an engine handles.
#[derive(Clone, Copy, Debug)]
pub struct Fragment(pub &'static [Feature]);

impl Fragment {
    /// Whether the problem, whose net has this system, has no other feature.
    pub fn covers(self, problem: Problem, system: &System) -> bool {
        let temporal = problem.goal.target().is_none();
        let joint = problem.semantics == Semantics::Step
            && (temporal || !system.lowered.steps_are_sequences);
        let present = [
            (Feature::Clients, system.has_clients()),
            (Feature::UncountedClients, system.locals().is_none()),
            (Feature::Queues, system.queues().next().is_some()),
            (Feature::Transfers, system.lowered.has_transfers),
            (Feature::Relations, system.lowered.is_relational || problem.goal.is_relational()),
            (Feature::PatternTransfers, system.lowered.has_patterns),
            (Feature::OpenParameters, problem.net.is_open()),
            (Feature::JointSteps, joint),
            (Feature::Temporal, temporal),
        ];
        present.iter().all(|(feature, is_present)| !is_present || self.0.contains(feature))
    }
}
