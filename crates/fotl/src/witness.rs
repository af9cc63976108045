//! The gate that every trace passes before anyone sees it: replay, fairness, and the goal's truth.

use std::cell::Cell;

use ucs_net::{
    ClientId, Group, Loop, Meter, Net, Replay, ReplayError, Semantics, Stopped, Trace, Unlimited,
};

use crate::history::{Fact, Histories};
use crate::signal::{span, spans};
use crate::{Goal, Truth, neglects};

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
    #[error("the property mentions {client}, so the renaming must map it to itself")]
    RenamesNamed { client: String },
    #[error("the loop is not fair to `{transition}`")]
    Unfair { transition: String },
    #[error("the run is allowed, but does not settle the property")]
    GoalNotShown,
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// A trace that is known to be a fair run of its net and to show its goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    trace: Box<Trace>,
    clients: usize,
    grows: bool,
}

impl Witness {
    /// Replays the trace and evaluates the goal on it.
    pub fn new(net: &Net, semantics: Semantics, goal: &Goal, trace: Trace) -> Result<Self, Flaw> {
        Self::within(net, semantics, goal, trace, &Unlimited)
    }

    /// The same, unless the meter stops it.
    pub fn within(
        net: &Net,
        semantics: Semantics,
        goal: &Goal,
        trace: Trace,
        meter: &dyn Meter,
    ) -> Result<Self, Flaw> {
        let replay = trace.replay_within(net, semantics, meter)?;
        if let Some(lasso) = &trace.lasso
            && let Some((name, _)) =
                fixed_names(goal, &replay).find(|(name, _)| lasso.rename.get(name) != Some(name))
        {
            return Err(Flaw::RenamesNamed { client: trace.name(name).to_owned() });
        }
        check_growth(goal, &replay, meter)?;
        let mut items = goal.fairness().iter().zip(neglects(&replay, goal.fairness(), meter)?);
        if let Some((unfair, _)) = items.find(|(_, neglects)| !neglects.is_empty()) {
            return Err(Flaw::Unfair { transition: unfair.name.clone() });
        }
        let truth = Truth::within(goal, &replay, meter)?;
        if !truth.shows_goal() {
            let doubt = truth.first_doubt.map(|instant| Flaw::GrowthChangesAtom { instant });
            return Err(doubt.unwrap_or(Flaw::GoalNotShown));
        }
        let (clients, grows) = (replay.peak_clients(), !replay.surplus().is_empty());
        Ok(Self { trace: Box::new(trace), clients, grows })
    }

    /// The same lasso with as many clients in their own roles as can be, if that is a witness too.
    pub fn with_own_roles(self, net: &Net, semantics: Semantics, goal: &Goal) -> Self {
        let plainer = self.trace.replay(net, semantics).ok().and_then(|replay| {
            let to = self.trace.lasso.as_ref()?.to;
            let (start, end) = (replay.loop_start()?, replay.closed_marking()?);
            let allowance =
                Allowance(Cell::new(TRIES_PER_NAME * (start.copy_work() + end.copy_work())));
            let lasso = Loop::search(net, to, start, end, fixed_names(goal, &replay), &allowance)
                .ok()??;
            Self::new(net, semantics, goal, Trace { lasso: Some(lasso), ..self.trace().clone() })
                .ok()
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

/// How much longer than one pass over two markings the search for a plainer renaming may take. It
/// only tidies a witness, and has no deadline, so it must not be left to take exponential time.
const TRIES_PER_NAME: usize = 1_000;

/// Allows so much work.
struct Allowance(Cell<usize>);

impl Meter for Allowance {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        self.0.set(self.0.get().checked_sub(work).ok_or(Stopped)?);
        Ok(())
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}

/// The pairs that a renaming must have: each name that the goal mentions, if it is live where the
/// loop starts, plays its own role.
fn fixed_names(goal: &Goal, replay: &Replay) -> impl Iterator<Item = (ClientId, ClientId)> {
    let is_live = |&name: &ClientId| replay.loop_start().is_some_and(|start| start.is_live(name));
    goal.named_clients().into_iter().filter(is_live).map(|name| (name, name))
}

/// Checks that no number of turns changes an atom of the goal or the enabledness of a fair
/// transition. `deadlock` cannot change: each instant of a growing loop keeps firing its step.
///
/// What is evaluated under a pile needs no such check: the goal if it or the net is relational, and
/// fairness if the net is.
fn check_growth(goal: &Goal, replay: &Replay, meter: &dyn Meter) -> Result<(), Flaw> {
    let (net, trace, surplus) = (replay.net(), replay.trace(), replay.surplus());
    let Some(lasso) =
        trace.lasso.as_ref().filter(|_| !surplus.is_empty() && replay.twinless_pile().is_none())
    else {
        return Ok(());
    };
    let needs_twins = !goal.is_relational();
    if let Some(client) = replay.lacking_second_twin().filter(|_| needs_twins && goal.has_pairs()) {
        return Err(Flaw::NoSecondTwin { client: trace.name(client).to_owned() });
    }
    let (mut drifting, mut groups) = (Vec::new(), Vec::new());
    for fact in goal.tests().filter(|_| needs_twins).filter_map(Fact::of) {
        match fact {
            Fact::AtMost(sum) => {
                let drift = sum.sum(|place| surplus.gain(place));
                drifting.extend((drift != 0).then_some((fact, drift > 0)));
            }
            Fact::Enabled(id, role) => {
                groups.push((net.transition(id).name(), Group::one(id, role)))
            }
            Fact::Holds(_) | Fact::Fires(..) | Fact::Deadlock => {}
        }
    }
    // A sum that rises must be above its bound already, and one that falls must be within it.
    let histories = Histories::new(replay, drifting.iter().map(|entry| entry.0), lasso.to, meter)?;
    for (fact, rises) in drifting {
        let within = histories.of(fact).get(&None).map_or(&[][..], |signal| signal);
        if let Some(span) = spans(within, rises, span(lasso.to..trace.steps.len())).next() {
            return Err(Flaw::GrowthChangesAtom { instant: span.start as usize });
        }
    }
    let fair = goal.fairness().iter().map(|fair| (fair.name.as_str(), &fair.group));
    let (names, groups): (Vec<&str>, Vec<&Group>) =
        groups.iter().map(|(name, group)| (*name, group)).chain(fair).unzip();
    let mut unsteady =
        names.into_iter().zip(surplus.unsteady_instants(net, trace, &groups, meter)?);
    match unsteady.find_map(|(name, instant)| Some((name.to_owned(), instant?))) {
        Some((transition, instant)) => Err(Flaw::GrowthChangesEnabled { transition, instant }),
        None => Ok(()),
    }
}
