//! What the methods are asked, whom they may ask in turn, and what they can find.

use fotl::{Goal, Recovery, Witness};
use system::System;
use task::{Argument, Bounds, Budget, Finding, Halt, Problem};
use ucs_net::{ClientId, Net, Semantics, Trace};

/// A question about single runs.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// Whether a run shows the goal.
    pub problem: Problem<'a>,
    /// That of the problem's net.
    pub system: &'a System,
    /// The most work for it; `None` for all the time that is left.
    pub work: Option<u64>,
    /// Whether a proof should come with a certificate.
    pub certify: bool,
    /// Whether a run should be made short.
    pub shorten: bool,
}

/// The engines for linear time. They know of no assumption or fairness but those of the goal.
pub trait Engines {
    /// What they find, and the work that it took.
    fn settle(&self, query: Query) -> Result<(Finding, u64), Halt>;
}

/// One property of one net.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    /// The net.
    pub net: &'a Net,
    /// Its system, under the semantics.
    pub system: &'a System,
    /// What one step may fire.
    pub semantics: Semantics,
    /// The property.
    pub recovery: &'a Recovery,
    /// A counterexample keeps within these; the way from a marking to the aim need not.
    pub bounds: Bounds,
    /// Whether a proof should come with a certificate.
    pub certify: bool,
    /// When to stop. The work of the engines counts too.
    pub budget: &'a Budget,
    /// Who answers questions about single runs.
    pub engines: &'a dyn Engines,
}

/// A counterexample.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// A run whose last marking has the premise.
    pub witness: Witness,
    /// For whom, if the property is asked of each client.
    pub client: Option<ClientId>,
    /// Why no run from there reaches the aim.
    pub argument: Argument,
}

/// What one turn of a method comes to.
pub(crate) enum Turn {
    Holds(Box<Argument>),
    Violated(Box<Stuck>),
    /// More work may help.
    Unfinished,
    GaveUp,
}

impl<'a> Inquiry<'a> {
    pub(crate) fn problem(&self, goal: &'a Goal) -> Problem<'a> {
        Problem { net: self.net, semantics: self.semantics, goal }
    }

    /// A query about this net, without a certificate.
    pub(crate) fn query(&self, goal: &'a Goal, work: u64) -> Query<'a> {
        let (problem, system) = (self.problem(goal), self.system);
        Query { problem, system, work: Some(work), certify: false, shorten: false }
    }

    pub(crate) fn ask(&self, query: Query) -> Result<Finding, Halt> {
        self.budget.check()?;
        let (finding, work) = self.engines.settle(query)?;
        // An answer is worth having even if it has used up the turn; the next tick ends that.
        let _ = self.budget.tick(usize::try_from(work).unwrap_or(usize::MAX));
        Ok(match finding {
            Finding::ShortestRun(witness) => Finding::Run(witness),
            other => other,
        })
    }

    /// Replays a run to a marking that is proved stuck, and checks the premise there.
    pub(crate) fn counterexample(
        &self,
        trace: Trace,
        client: Option<ClientId>,
        argument: Argument,
    ) -> Result<Box<Stuck>, Halt> {
        let fault =
            |cause: String| Halt::Internal(format!("the run to a stuck marking fails: {cause}"));
        let witness = Witness::new(self.net, self.semantics, &self.recovery.shortfall(&[]), trace);
        let witness = witness.map_err(|flaw| fault(flaw.to_string()))?;
        if !self.shortfalls(witness.trace())?.contains(&(witness.steps(), client)) {
            return Err(fault("its last marking has the aim, or lacks the premise".to_owned()));
        }
        Ok(Box::new(Stuck { witness, client, argument }))
    }

    /// See [`Recovery::shortfalls`].
    pub(crate) fn shortfalls(&self, trace: &Trace) -> Result<Vec<(usize, Option<ClientId>)>, Halt> {
        let replay = trace.replay(self.net, self.semantics);
        let replay = replay.map_err(|cause| Halt::Internal(format!("a run fails: {cause}")))?;
        Ok(self.recovery.shortfalls(&replay))
    }
}
