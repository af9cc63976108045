//! Checks the properties of a specification, several at once where there are cores for it.

use std::mem::take;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use fotl::{Claim, Property, Specification};
use system::System;
use task::{Allowance, Halt, Notes, Pool, Problem, Race};
use ucs_net::{Net, Semantics, TransitionId};

use crate::agenda::{Agenda, Try};
use crate::analysis::Analysis;
use crate::arena::{Arena, PATIENCE};
use crate::tally::Settled;
use crate::threads::{OnExit, POLL, caught, spawn};
use crate::{
    Alone, Bounds, Engine, Error, Evidence, Method, Observer, Options, Outcome, Verdict, branching,
    confirm, hints, obstacle, os, polish, stats, vacuity,
};

/// The work that the search for dead transitions may take, and the time if that is over sooner.
/// It only yields a warning, and the results wait for it.
const DEAD_SEARCH: u64 = 200_000;
const DEAD_SEARCH_TIME: Duration = Duration::from_millis(200);
/// Half of what the engines nominally do in a second, so that a short try stays short.
const WORK_PER_SECOND: f64 = 5e6;

/// Answers questions about one net, whose structure it works out only once.
pub struct Checker<'a> {
    net: &'a Net,
    interleaving: Analysis,
    step: Analysis,
}

/// What the workers of one check share.
struct Shared<'a> {
    checker: &'a Checker<'a>,
    specification: &'a Specification,
    options: &'a Options,
    observer: &'a dyn Observer,
    agenda: Mutex<Agenda<'a>>,
    interrupt: Arc<AtomicBool>,
    /// Whether an error has ended the check, which then has no outcomes.
    failed: AtomicBool,
    memory: Arc<Pool>,
}

impl<'a> Checker<'a> {
    /// Does no work yet.
    pub fn new(net: &'a Net) -> Self {
        Self { net, interleaving: Analysis::default(), step: Analysis::default() }
    }

    fn analysis(&self, semantics: Semantics) -> &Analysis {
        match semantics {
            Semantics::Interleaving => &self.interleaving,
            Semantics::Step => &self.step,
        }
    }

    /// Checks every property of the specification; the outcomes come in the same order.
    pub fn check(
        &self,
        specification: &Specification,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Vec<Outcome>, Error> {
        admit_initial(self.net, options.bounds)?;
        options.solver.locate()?;
        options.confirm.then(|| confirm::solver(options)).transpose()?;
        let certificates = options.certificates || options.confirm;
        let options = &Options { certificates, ..options.clone() };
        let cores = options.cores();
        let workers = options.properties_at_once(cores).min(specification.properties.len()).max(1);
        let time = options.timeout.or((!options.bounds.is_finite()).then_some(PATIENCE));
        let retries = options.engine == Engine::Auto && !options.verdicts_only;
        let shared = Shared {
            checker: self,
            specification,
            options,
            observer,
            agenda: Mutex::new(Agenda::new(&specification.properties, time, retries)),
            interrupt: Arc::new(observer.interrupted().into()),
            failed: AtomicBool::new(false),
            memory: Pool::new(os::memory(options.memory)),
        };
        let (memory, interrupt) = (shared.memory.clone(), shared.interrupt.clone());
        let race =
            Race::within(Allowance { cores: 1, deadline: None, memory, work: None, interrupt });
        std::thread::scope(|scope| {
            let _stop = OnExit(|| race.cancel());
            let (analysis, semantics) = (self.analysis(options.semantics), options.semantics);
            analysis.try_at_once(self.net, semantics, &race.ticket().enter());
            if analysis.get().is_none() {
                let ticket = race.ticket();
                let analyse = move || analysis.run(self.net, semantics, &ticket.enter());
                spawn(scope, "analysis", analyse)?;
            }
            shared.run((0..workers).map(|worker| (cores + worker) / workers))
        })?;
        Ok(shared.agenda.into_inner().unwrap_or_else(PoisonError::into_inner).into_outcomes())
    }

    /// Transitions that are proved never to fire, by what a check has found out and a short search.
    /// The list need not be complete, and is empty if no check has got to know the system.
    pub fn dead_transitions(&self, semantics: Semantics) -> Vec<TransitionId> {
        let deadline = Instant::now() + DEAD_SEARCH_TIME;
        let budget = Race::new(1, Some(deadline), u64::MAX).ticket().enter();
        budget.allow(Some(DEAD_SEARCH));
        let dead = |system| explicit::dead_transitions(self.net, system, semantics, &budget);
        self.analysis(semantics).get().map(dead).unwrap_or_default()
    }
}

/// [`Checker::check`], for a net about which nothing else is asked.
pub fn check(
    net: &Net,
    specification: &Specification,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<Outcome>, Error> {
    Checker::new(net).check(specification, options, observer)
}

/// Transitions that are proved never to fire. The list need not be complete.
pub fn dead_transitions(net: &Net, semantics: Semantics) -> Vec<TransitionId> {
    let checker = Checker::new(net);
    checker.analysis(semantics).run(net, semantics, &Race::new(1, None, u64::MAX).ticket().enter());
    checker.dead_transitions(semantics)
}

/// Refuses bounds that leave no initial marking. The readers refuse a net that has none.
fn admit_initial(net: &Net, bounds: Bounds) -> Result<(), Error> {
    let (least, allowed) =
        (task::least_clients(net).unwrap_or(0), bounds.clients_at(0).unwrap_or(0));
    match least > allowed {
        true if net.is_open() => Err(Error::ValuesBeyondBounds { least, allowed }),
        true => Err(Error::TooFewClients { initial: least, allowed }),
        false => Ok(()),
    }
}

impl<'a> Shared<'a> {
    fn agenda(&self) -> MutexGuard<'_, Agenda<'a>> {
        self.agenda.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fail(&self) {
        self.failed.store(true, Ordering::Relaxed);
        self.interrupt.store(true, Ordering::Relaxed);
    }

    /// Starts a worker for each number of cores, and passes an interrupt on until they are done.
    fn run(&self, cores: impl Iterator<Item = usize>) -> Result<(), Error> {
        let (busy, idle) = channel::<()>();
        std::thread::scope(|scope| {
            // After a panic of the observer, the scope would wait for the workers.
            let _stop = OnExit(|| self.interrupt.store(true, Ordering::Relaxed));
            let start = |cores: usize| {
                let busy = busy.clone();
                spawn(scope, "properties", move || {
                    let _busy = busy;
                    self.work(cores).inspect_err(|_| self.fail())
                })
            };
            let workers: Result<Vec<_>, Error> = cores.map(start).collect();
            let workers = workers.inspect_err(|_| self.fail())?;
            drop(busy);
            while idle.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                self.interrupt.fetch_or(self.observer.interrupted(), Ordering::Relaxed);
            }
            workers.into_iter().try_for_each(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    fn work(&self, cores: usize) -> Result<(), Error> {
        loop {
            let Some(next) = self.agenda().next() else { return Ok(()) };
            let name = &self.specification.properties[next.index].name;
            caught("the check", || self.attempt_and_record(next, cores))
                .map_err(|cause| Error::Internal { property: name.clone(), cause })??;
        }
    }

    fn attempt_and_record(&self, next: Try, cores: usize) -> Result<(), Error> {
        let (index, began) = (next.index, Instant::now());
        self.interrupt.fetch_or(self.observer.interrupted(), Ordering::Relaxed);
        let outcome = self.attempt(next, cores)?;
        let outcome = Outcome { time: began.elapsed(), ..outcome };
        let mut agenda = self.agenda();
        let done = agenda.record(index, outcome, self.interrupt.load(Ordering::Relaxed));
        for at in done.into_iter().filter(|_| !self.failed.load(Ordering::Relaxed)) {
            agenda.outcome(at).into_iter().for_each(|outcome| self.observer.finished(at, outcome));
        }
        Ok(())
    }

    fn attempt(&self, next: Try, cores: usize) -> Result<Outcome, Error> {
        let Try { index, left, race, is_first, lemmas } = next;
        let Shared { checker, specification, options, observer, ref memory, .. } = *self;
        let Property { name, claim } = &specification.properties[index];
        let after = |time: Option<Duration>| Instant::now().checked_add(time?);
        let deadline = after(left);
        let unknown = |reason: String| {
            Ok(Outcome::new(name, Verdict::Unknown, Evidence::Undecided { reason, reached: None }))
        };
        if let Claim::Unsupported(reason) = claim {
            return unknown(reason.clone());
        }
        let system = match checker.analysis(self.options.semantics).wait(deadline, &self.interrupt)
        {
            Ok(system) => system,
            Err(Halt::Internal(cause)) => {
                return Err(Error::Internal { property: name.clone(), cause });
            }
            Err(Halt::Cancelled) => return unknown(Halt::Cancelled.to_string()),
            Err(halt) => return unknown(format!("{halt} while the net was analysed")),
        };
        let (net, interrupt, notes) = (checker.net, &self.interrupt, &Notes::with(lemmas));
        let arena = Arena {
            net,
            system,
            options,
            observer,
            interrupt,
            notes,
            index,
            name,
            cores,
            memory,
            deadline,
        };
        // With one core, which lemmas there are must not depend on the speed of the machine.
        let work = race.filter(|_| is_first && cores == 1);
        let work = work.map(|time| (time.as_secs_f64() * WORK_PER_SECOND) as u64);
        let end = after(race).filter(|_| work.is_none());
        let racing = Arena { deadline: end.into_iter().chain(deadline).min(), ..arena };
        if let Claim::Recovery(recovery) = claim {
            // A proof ends the property's tries, so one that needs a certificate gets all its time.
            let limits =
                if options.certificates { (deadline, None) } else { (racing.deadline, work) };
            return branching::attempt(arena, specification, recovery, limits);
        }
        let goal = match specification.goal(claim) {
            Ok(goal) => goal,
            Err(reason) => return unknown(reason.to_owned()),
        };
        let mut settled = racing.settle(&goal, work)?;
        // A proof ends the property's tries, so one with a certificate gets the rest of its time now.
        let is_cut_short = end.is_some_and(|end| end <= Instant::now())
            || work.is_some_and(|most| settled.work > most);
        if is_cut_short && confirm::is_missing(options, &settled.evidence) {
            let mut again = arena.settle(&goal, None)?;
            let stats = stats::merged(take(&mut settled.stats), take(&mut again.stats));
            settled = Settled { stats, ..if again.evidence.settles() { again } else { settled } };
        }
        conclude(arena, specification, &goal, settled)
    }
}

/// From what the race gave to what the user is told.
fn conclude(
    arena: Arena,
    specification: &Specification,
    goal: &fotl::Goal,
    settled: Settled,
) -> Result<Outcome, Error> {
    let Settled { mut evidence, mut warnings, shortest, overflowed, limits, work, mut stats } =
        settled;
    let claim = &specification.properties[arena.index].claim;
    let possible = matches!(claim, Claim::Possible(_));
    if let Evidence::Proof(proof, _) = &mut evidence {
        warnings.extend(confirm::confirm(arena, proof)?);
    }
    if !arena.options.verdicts_only {
        evidence = match evidence {
            Evidence::Run(witness, method) => {
                let found = polish::Found { witness, shortest, work };
                Evidence::Run(polish::polish(arena, goal, found)?, method)
            }
            other => other,
        };
        match (&evidence, claim) {
            (Evidence::Run(witness, _), Claim::Check(formula)) => {
                warnings.extend(hints::departure(arena, specification, formula, witness)?);
                warnings.extend(hints::fairness(arena, specification, formula, witness)?)
            }
            (Evidence::Proof(..), _) => {
                warnings.extend(vacuity::warnings(arena, specification, claim)?)
            }
            _ => {}
        }
    }
    if arena.options.dump {
        dump_answer(arena, goal, &evidence)?;
    }
    let verdict = match evidence {
        Evidence::Run(..) if possible => Verdict::Holds,
        Evidence::Proof(..) if possible => Verdict::Violated,
        Evidence::Run(..) => Verdict::Violated,
        Evidence::Proof(..) => Verdict::Holds,
        Evidence::NoneWithin(reached) if possible => {
            let reason = "no such run was found within the bounds, and no proof that there is none"
                .to_owned();
            evidence = Evidence::Undecided { reason, reached: Some(reached) };
            Verdict::Unknown
        }
        Evidence::NoneWithin(_) => Verdict::Bounded,
        Evidence::Undecided { .. } => Verdict::Unknown,
    };
    let known = arena.notes.known().filter(|_| !evidence.settles()).map(|sizes| sizes.to_string());
    let obstacle = limits.map(|limits| obstacle::explain(arena, specification, goal, &limits));
    stats.sort_by_cached_key(|entry| Alone::all().position(|engine| engine.key() == entry.key));
    let outcome = Outcome::new(arena.name, verdict, evidence);
    Ok(Outcome { warnings, obstacle, known, overflowed, stats, ..outcome })
}

/// Where another engine was quicker than bounded checking, a dump still gets the query that
/// matches the answer.
fn dump_answer(arena: Arena, goal: &fotl::Goal, evidence: &Evidence) -> Result<(), Error> {
    let bounds = arena.options.bounds;
    let (steps, clients) = match evidence {
        Evidence::Run(witness, method) if *method != Method::Bounded => {
            (witness.steps(), witness.clients())
        }
        Evidence::Proof(..) => {
            (bounds.steps.unwrap_or(0), bounds.clients.unwrap_or(arena.net.start().names.len()))
        }
        _ => return Ok(()),
    };
    let (problem, encoding) = (arena.problem(goal), arena.options.encoding);
    let script = drive::script(problem, arena.system, encoding, steps, clients, &arena.alone());
    script.map_or(Ok(()), |script| {
        arena.observer.query(arena.index, steps, clients, &script).map_err(Error::Dump)
    })
}

/// One self-contained script whose models are the property's counterexamples of exactly `steps`
/// steps with at most `clients` clients. Of the options, the semantics, the encoding and the
/// memory limit count.
pub fn script(
    net: &Net,
    specification: &Specification,
    property: &Property,
    steps: usize,
    clients: usize,
    options: &Options,
) -> Result<String, Error> {
    admit_initial(net, Bounds { clients: Some(clients), ..Bounds::default() })?;
    let goal = specification
        .goal(&property.claim)
        .map_err(|reason| Error::Unsupported(reason.to_owned()))?;
    let problem = Problem { net, semantics: options.semantics, goal: &goal };
    let budget = Race::new(1, None, os::memory(options.memory)).ticket().enter();
    let too_large = |halt: Halt| {
        Error::TooLarge(format!(
            "the script for {steps} steps and {clients} clients is too large: {halt}"
        ))
    };
    let system = System::new(net, options.semantics, &budget).map_err(too_large)?;
    drive::script(problem, &system, options.encoding, steps, clients, &budget).map_err(too_large)
}
