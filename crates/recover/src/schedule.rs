//! The methods take turns, with ever more work, until one settles the property or all give up.

use std::time::{Duration, Instant};

use system::{System, counted};
use task::{Argument, Finding, Halt, Reached, Searched};
use ucs_net::Semantics;

use crate::fairness::Inevitability;
use crate::question::{Inquiry, Stuck, Turn};
use crate::reduction::Reduction;
use crate::search::Search;
use crate::strategy::Strategy;
use crate::stuck::Restart;

/// The work of a first turn: about ten milliseconds, which is enough for the engines' openings.
const FIRST_TURN: u64 = 120_000;
/// Each round has so many times the work of the one before. A turn mostly starts anew, so the rounds
/// before the last cost half as much again.
const GROWTH: u64 = 3;
/// The work for a shorter counterexample, and again for a second proof that it is stuck. The
/// verdict waits for both.
const FINISH: u64 = 600_000;

/// A way to decide `EF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Structural reduction; it settles nothing by itself.
    Reduction,
    /// Explicit search.
    Search,
    /// A strategy with a ranking.
    Strategy,
    /// Inevitability under strong fairness.
    Fairness,
}

impl Method {
    /// In the order of their turns.
    pub const ALL: [Method; 4] = [Self::Reduction, Self::Search, Self::Strategy, Self::Fairness];

    /// What options and statistics call it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Reduction => "ef-reduction",
            Self::Search => "ef-search",
            Self::Strategy => "ef-strategy",
            Self::Fairness => "ef-fairness",
        }
    }
}

/// What one method has spent, with the engines that it asked, and how its last turn ended.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Report {
    pub method: Method,
    pub work: u64,
    pub time: Duration,
    /// Whether it found a proof or a counterexample, or what stopped it.
    pub ending: Result<bool, Halt>,
}

/// All that was found out.
#[derive(Debug, Default)]
pub struct Decision {
    /// Why the property holds.
    pub proof: Option<Argument>,
    /// A counterexample. It may exceed the bounds.
    pub stuck: Option<Stuck>,
    /// Within which bounds there is none.
    pub reached: Option<Reached>,
    /// For which sizes there is none of any length.
    pub known: Option<Searched>,
    /// What ended the turns, if some method could have gone on.
    pub halt: Option<Halt>,
    /// For each method that had a turn.
    pub reports: Vec<Report>,
}

/// Decides the property with these methods. The only error is a fault of ours.
pub fn decide(inquiry: Inquiry, methods: &[Method]) -> Result<Decision, String> {
    let mut decision = Decision::default();
    match decision.find(inquiry, methods) {
        Err(Halt::Internal(cause)) => return Err(cause),
        ending => decision.halt = ending.err(),
    }
    match decision.stuck.as_mut().map(|stuck| prove_again(inquiry, stuck)) {
        Some(Err(Halt::Internal(cause))) => Err(cause),
        _ => Ok(decision),
    }
}

/// Has the engines prove the marking stuck, on the user's net. That is a second opinion on the
/// search and the reduction, and gives invariants to show and a certificate.
fn prove_again(inquiry: Inquiry, stuck: &mut Stuck) -> Result<(), Halt> {
    let restart = Restart::new(inquiry.net, inquiry.recovery, stuck.witness.trace(), stuck.client)?;
    match restart.ask(inquiry, (!inquiry.certify).then_some(FINISH), inquiry.certify, false)? {
        Finding::Proof(argument) => stuck.argument = argument,
        Finding::Nothing => {}
        Finding::Run(_) | Finding::ShortestRun(_) => {
            let summary = &stuck.argument.summary;
            return Err(Halt::Internal(format!(
                "a run reaches the aim despite a proof ({summary})"
            )));
        }
    }
    Ok(())
}

/// Whether a turn was stopped by its work. If it has left nearly all of it, the engines have ended
/// by themselves, and more will not help. The least part that a method passes on is an eighth.
fn is_used_up(inquiry: Inquiry, began: u64, work: u64) -> bool {
    inquiry.budget.work() - began >= work / 16
}

fn is_within(inquiry: Inquiry, stuck: &Stuck) -> bool {
    inquiry.bounds.allows(stuck.witness.steps(), stuck.witness.clients())
}

impl Decision {
    fn find(&mut self, asked: Inquiry, methods: &[Method]) -> Result<(), Halt> {
        let Inquiry { net, recovery, budget, .. } = asked;
        // Where steps are sequences, single firings reach the same markings with fewer edges.
        let is_serial = !asked.system.has_joint_steps();
        let mut reduction = None;
        if is_serial && methods.contains(&Method::Reduction) {
            let conditions = [recovery.premise(true), recovery.aim(true)];
            let reduce = || Reduction::new(net, &conditions, budget);
            reduction = self.measured(asked, Method::Reduction, reduce, |_| false)?;
        }
        let small = reduction.as_ref().map_or(net, Reduction::net);
        let semantics = if is_serial { Semantics::Interleaving } else { asked.semantics };
        let is_same = reduction.is_none() && semantics == asked.semantics;
        let analysed = (!is_same).then(|| System::new(small, semantics, budget)).transpose()?;
        let system = analysed.as_ref().unwrap_or(asked.system);
        let inquiry = Inquiry { net: small, system, semantics, certify: false, ..asked };
        // Sizes are counted in the steps that were asked for, which get further than single firings.
        let mut in_steps = (semantics != asked.semantics).then(|| Search::new(asked));
        if let Some(search) = in_steps.as_mut().filter(|_| methods.contains(&Method::Search)) {
            self.turn(asked, Method::Search, || search.turn(asked, FIRST_TURN))?;
        }
        let ending = self.take_turns(inquiry, methods);
        if let Some(search) = in_steps {
            (self.reached, self.known) = (search.reached(asked.bounds), search.known);
        }
        if let Some(reduction) = &reduction {
            let size = counted(small.transitions().len(), "transition");
            let restated = |old: Argument| {
                Argument::new(
                    old.reasoning,
                    format!("{}, on the net reduced to {size}", old.summary),
                )
            };
            self.proof = self.proof.take().map(restated);
            if let Some(Stuck { witness, client, argument }) = self.stuck.take() {
                let trace = reduction.carry_back(net, witness.trace())?;
                self.stuck = Some(*asked.counterexample(trace, client, restated(argument))?);
            }
        }
        ending?;
        if self.stuck.is_some() && methods.contains(&Method::Search) {
            self.shorten(asked, is_same)?;
        }
        if self.proof.is_some() && asked.certify && methods.contains(&Method::Fairness) {
            self.certify(asked)?;
        }
        Ok(())
    }

    /// Calls a method, and adds to its report.
    fn measured<T>(
        &mut self,
        Inquiry { budget, .. }: Inquiry,
        method: Method,
        run: impl FnOnce() -> Result<T, Halt>,
        settles: impl Fn(&T) -> bool,
    ) -> Result<T, Halt> {
        let (work, began) = (budget.work(), Instant::now());
        let result = run();
        let (work, time) = (budget.work() - work, began.elapsed());
        let ending = result.as_ref().map(settles).map_err(Halt::clone);
        match self.reports.iter_mut().find(|report| report.method == method) {
            Some(old) => {
                *old = Report { method, work: old.work + work, time: old.time + time, ending }
            }
            None => self.reports.push(Report { method, work, time, ending }),
        }
        result
    }

    /// A turn that is beyond its method ends that method alone.
    fn turn(
        &mut self,
        inquiry: Inquiry,
        method: Method,
        run: impl FnOnce() -> Result<Turn, Halt>,
    ) -> Result<Turn, Halt> {
        let settles = |turn: &Turn| matches!(turn, Turn::Holds(_) | Turn::Violated(_));
        match self.measured(inquiry, method, run, settles) {
            Err(Halt::TooLarge(_) | Halt::Overflow(_) | Halt::Memory(_)) => Ok(Turn::GaveUp),
            other => other,
        }
    }

    fn take_turns(&mut self, inquiry: Inquiry, methods: &[Method]) -> Result<(), Halt> {
        let (mut search, mut strategy, mut fairness) = (None, None, None);
        let (mut running, mut work) = (methods.to_vec(), FIRST_TURN);
        while !running.is_empty() {
            for method in std::mem::take(&mut running) {
                let began = inquiry.budget.work();
                let turn = self.turn(inquiry, method, || match method {
                    Method::Reduction => Ok(Turn::GaveUp),
                    Method::Search => {
                        search.get_or_insert_with(|| Search::new(inquiry)).turn(inquiry, work)
                    }
                    Method::Strategy => Strategy::turn(&mut strategy, inquiry, work),
                    Method::Fairness => fairness
                        .get_or_insert_with(|| Inevitability::new(inquiry))
                        .turn(inquiry, work),
                });
                if let Some(search) = &search {
                    (self.reached, self.known) =
                        (search.reached(inquiry.bounds), search.known.clone());
                }
                match turn? {
                    Turn::Holds(argument) => self.proof = Some(*argument),
                    Turn::Violated(stuck) => self.stuck = Some(*stuck),
                    Turn::Unfinished if is_used_up(inquiry, began, work) => running.push(method),
                    Turn::Unfinished | Turn::GaveUp => {}
                }
                if self.proof.is_some() || self.stuck.is_some() {
                    return Ok(());
                }
            }
            work *= GROWTH;
        }
        inquiry.budget.check()
    }

    /// Searches the user's net for a shorter counterexample: briefly, or until it is plain whether
    /// there is one within the bounds. `is_same` says that the methods have worked on that net.
    fn shorten(&mut self, asked: Inquiry, is_same: bool) -> Result<(), Halt> {
        let by_search =
            |report: &Report| report.method == Method::Search && report.ending == Ok(true);
        let fits =
            |decision: &Self| decision.stuck.as_ref().is_some_and(|stuck| is_within(asked, stuck));
        if is_same && self.reports.iter().any(by_search) && fits(self) {
            return Ok(());
        }
        let (mut search, mut work) = (Search::new(asked), FINISH);
        search.keeps_to_bounds = true;
        loop {
            let began = asked.budget.work();
            let turn = search.turn(asked, work);
            self.reached = search.reached(asked.bounds);
            let size = |stuck: &Stuck| (!is_within(asked, stuck), stuck.witness.steps());
            match turn? {
                Turn::Holds(argument) => {
                    let summary = argument.summary;
                    return Err(Halt::Internal(format!(
                        "a marking is stuck despite a proof ({summary})"
                    )));
                }
                Turn::Violated(new) => {
                    self.stuck = [*new].into_iter().chain(self.stuck.take()).min_by_key(size);
                    return Ok(());
                }
                Turn::Unfinished
                    if !fits(self) && self.reached.is_none() && is_used_up(asked, began, work) =>
                {
                    work *= GROWTH
                }
                Turn::Unfinished | Turn::GaveUp => return Ok(()),
            }
        }
    }

    /// Seeks a proof that has a certificate.
    fn certify(&mut self, asked: Inquiry) -> Result<(), Halt> {
        let (mut fairness, mut work) = (Inevitability::new(asked), FIRST_TURN);
        loop {
            let began = asked.budget.work();
            match fairness.turn(asked, work)? {
                Turn::Holds(argument) if argument.certificate.is_some() => {
                    self.proof = Some(*argument);
                    return Ok(());
                }
                Turn::Violated(_) => {
                    return Err(Halt::Internal("a marking is stuck despite a proof".to_owned()));
                }
                Turn::Holds(_) | Turn::Unfinished if is_used_up(asked, began, work) => {
                    work *= GROWTH
                }
                Turn::Holds(_) | Turn::Unfinished | Turn::GaveUp => return Ok(()),
            }
        }
    }
}
