//! The gate that every trace passes before anyone sees it: replay, fairness, and the goal's truth.

use ucs_net::{Group, Loop, Net, Replay, ReplayError, Role, Semantics, Trace};

use crate::{Goal, Test, Truth, neglect};

/// Why a trace does not show a goal. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Flaw {
    #[error(transparent)]
    NoRun(#[from] ReplayError),
    #[error("what piles up changes the value of an atom at instant {instant}")]
    GrowthChangesAtom { instant: usize },
    #[error("what piles up changes whether `{transition}` is enabled at instant {instant}")]
    GrowthChangesEnabled { transition: String, instant: usize },
    #[error(
        "client {client} is left behind, and a formula about two clients needs two twins for it"
    )]
    NoSecondTwin { client: String },
    #[error("the loop is not fair to `{transition}`")]
    Unfair { transition: String },
    #[error("the run is allowed, but does not settle the property")]
    GoalNotShown,
}

/// A trace that is known to be a fair run of its net and to show its goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    trace: Trace,
    clients: usize,
    grows: bool,
}

impl Witness {
    /// Replays the trace and evaluates the goal on it.
    pub fn new(net: &Net, semantics: Semantics, goal: &Goal, trace: Trace) -> Result<Self, Flaw> {
        let replay = trace.replay(net, semantics)?;
        check_growth(goal, &replay)?;
        if let Some(unfair) = goal.fairness().iter().find(|fair| !neglect(&replay, fair).is_empty())
        {
            return Err(Flaw::Unfair { transition: unfair.name.clone() });
        }
        if !Truth::new(goal, &replay).shows_goal() {
            return Err(Flaw::GoalNotShown);
        }
        let (clients, grows) = (replay.peak_clients(), !replay.surplus().is_empty());
        Ok(Self { trace, clients, grows })
    }

    /// The same lasso with as many clients in their own roles as can be, if that is a witness too.
    pub fn with_own_roles(self, net: &Net, semantics: Semantics, goal: &Goal) -> Self {
        let plainer = self.trace.replay(net, semantics).ok().and_then(|replay| {
            let to = self.trace.lasso.as_ref()?.to;
            let lasso = Loop::between(to, &self.trace.markings[to], replay.closed_marking()?, [])?;
            Self::new(net, semantics, goal, Trace { lasso: Some(lasso), ..self.trace.clone() }).ok()
        });
        plainer.unwrap_or(self)
    }

    /// The run.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// λ: the trace's last instant.
    pub fn steps(&self) -> usize {
        self.trace.last_instant()
    }

    /// κ: the most clients live at once, or the value of an open parameter if that is larger.
    pub fn clients(&self) -> usize {
        self.clients
    }

    /// Whether it is a growing lasso.
    pub fn grows(&self) -> bool {
        self.grows
    }

    /// Whether it is a prefix, or a lasso that returns to the very same marking: the kinds that
    /// bounded checking never misses.
    pub fn is_plain(&self) -> bool {
        let renames = self.trace.lasso.iter().flat_map(|lasso| &lasso.rename).any(|(a, b)| a != b);
        !renames && !self.grows
    }
}

/// Checks that no number of turns changes an atom of the goal or the enabledness of a fair
/// transition. `deadlock` cannot change: each instant of a growing loop keeps firing its step.
fn check_growth(goal: &Goal, replay: &Replay) -> Result<(), Flaw> {
    let (net, trace, surplus) = (replay.net(), replay.trace(), replay.surplus());
    let Some(lasso) = trace.lasso.as_ref().filter(|_| !surplus.is_empty()) else {
        return Ok(());
    };
    if let Some(client) = replay.lacking_second_twin().filter(|_| goal.has_pairs()) {
        return Err(Flaw::NoSecondTwin { client: trace.name(client).to_owned() });
    }
    let steady = |name: &str, group: &Group| match replay.unsteady_instant(group) {
        Some(instant) => Err(Flaw::GrowthChangesEnabled { transition: name.to_owned(), instant }),
        None => Ok(()),
    };
    for test in goal.tests() {
        match *test {
            Test::AtMost(ref test) => {
                let flips = |&at: &usize| surplus.flips_after(test, &trace.markings[at]).is_some();
                if let Some(instant) = (lasso.to..=trace.last_instant()).find(flips) {
                    return Err(Flaw::GrowthChangesAtom { instant });
                }
            }
            Test::Enabled(id) => steady(net.transition(id).name(), &Group::one(id, Role::Whole))?,
            Test::EnabledFor(id, _) => {
                steady(net.transition(id).name(), &Group::one(id, Role::AnyVariable))?
            }
            Test::Holds(..) | Test::Same | Test::Fires(_) | Test::FiresFor(..) | Test::Deadlock => {
            }
        }
    }
    goal.fairness().iter().try_for_each(|fair| steady(&fair.name, &fair.group))
}
