//! The engines race on one goal until one of them settles it.
//!
//! In the opening the cheap ones get a little work each, one after the other. Only if that settles
//! nothing does every engine get a thread, so an easy goal costs none.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use drive::Watcher;
use fotl::Goal;
use system::Structure;
use task::{Allowance, Budget, Halt, Notes, Problem, Race, Task};
use ucs_net::Net;

use crate::engines::{Entrant, Lane, Question, entrants};
use crate::reduced::Reduced;
use crate::tally::{Report, Tally};
use crate::{Bounds, Engine, Error, Evidence, Method, Observer, Options, Reached, Warning, polish};

/// How long work without a natural end goes on, if no time limit is given.
pub(crate) const PATIENCE: Duration = Duration::from_secs(10);
/// How often a thread that only waits looks round.
pub(crate) const POLL: Duration = Duration::from_millis(5);
/// The engines recurse on the depth of a formula.
const STACK_BYTES: usize = 64 << 20;

pub(crate) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Error> {
    // Profilers show only the first 15 letters.
    let name = name.trim_start_matches("the ").replace(" by ", " ");
    let thread = std::thread::Builder::new().name(name).stack_size(STACK_BYTES);
    thread.spawn_scoped(scope, work).map_err(|error| {
        Error::TooLarge(format!("a thread could not be started: {error}; try fewer jobs"))
    })
}

/// Where, how and until when one property is checked.
#[derive(Clone, Copy)]
pub(crate) struct Arena<'a> {
    pub(crate) net: &'a Net,
    pub(crate) structure: &'a Structure,
    /// The smaller problem that the engines get in place of the goal, once there is one.
    pub(crate) reduced: Option<&'a Reduced>,
    pub(crate) options: &'a Options,
    pub(crate) observer: &'a dyn Observer,
    /// Set when the user, or a failure in another property, has ended the whole check.
    pub(crate) interrupt: &'a Arc<AtomicBool>,
    pub(crate) notes: &'a Notes,
    pub(crate) index: usize,
    pub(crate) name: &'a str,
    pub(crate) cores: usize,
    pub(crate) memory: u64,
    pub(crate) deadline: Option<Instant>,
}

/// What a race gave.
pub(crate) struct Settled {
    pub(crate) evidence: Evidence,
    pub(crate) warnings: Vec<Warning>,
    /// Whether a run in the evidence is known to be a shortest one.
    pub(crate) shortest: bool,
    /// Whether an overflow is why nothing was settled.
    pub(crate) overflowed: bool,
    /// Why there is no proof, if one may exist.
    pub(crate) obstacle: Option<String>,
    /// That of all engines together.
    pub(crate) work: u64,
}

/// Passes the progress and the queries of bounded checking on.
struct Relay<'a> {
    arena: Arena<'a>,
    budget: &'a Budget,
    reached: Option<Reached>,
    has_found: bool,
}

impl Watcher for Relay<'_> {
    fn reached(&mut self, reached: Reached) {
        self.reached = Some(reached);
        self.arena.observer.progress(self.arena.index, Method::Bounded, self.reached);
    }

    /// Beside other engines, shortening gets about the work that finding took.
    fn found(&mut self) {
        let is_first = !std::mem::replace(&mut self.has_found, true);
        if is_first && self.arena.options.engine == Engine::Auto {
            self.budget.allow(Some(self.budget.work().max(polish::LEAST_WORK)));
        }
    }

    fn query(
        &mut self,
        steps: usize,
        clients: usize,
        script: &dyn Fn() -> String,
    ) -> Result<(), String> {
        if self.arena.options.dump {
            self.arena.observer.query(self.arena.index, steps, clients, &script())
        } else {
            Ok(())
        }
    }
}

impl<'a> Arena<'a> {
    pub(crate) fn problem(&self, goal: &'a Goal) -> Problem<'a> {
        Problem { net: self.net, semantics: self.options.semantics, goal }
    }

    pub(crate) fn task(&self, goal: &'a Goal, budget: &'a Budget) -> Task<'a> {
        let Options { bounds, certificates, seed, .. } = *self.options;
        Task {
            problem: self.problem(goal),
            bounds,
            budget,
            notes: self.notes,
            certify: certificates,
            seed,
        }
    }

    fn race(&self, cores: usize, work: Option<u64>) -> Arc<Race> {
        let Arena { deadline, memory, interrupt, .. } = *self;
        Race::within(Allowance { cores, deadline, memory, work, interrupt: interrupt.clone() })
    }

    /// A budget for work on this thread, under the deadline.
    pub(crate) fn alone(&self) -> Budget {
        self.race(1, None).ticket().enter()
    }

    /// Races the engines until the deadline, or until they have done so much work.
    pub(crate) fn settle(&self, goal: &Goal, work: Option<u64>) -> Result<Settled, Error> {
        self.settle_in(
            &self.race(self.cores, work.into_iter().chain(self.options.work).min()),
            goal,
        )
    }

    /// Races them on a question beside the property, for at most so much work (ten million units
    /// are about a second). It has no bounds, lemmas, dumps or certificates.
    pub(crate) fn side_check(&self, goal: &Goal, work: u64) -> Result<Evidence, Error> {
        let mut options = self.options.clone();
        (options.bounds, options.dump, options.certificates) = (Bounds::default(), false, false);
        let arena = Arena { options: &options, notes: &Notes::default(), ..*self };
        Ok(arena.settle_in(&self.race(self.cores, Some(work)), goal)?.evidence)
    }

    fn settle_in(&self, race: &Arc<Race>, goal: &Goal) -> Result<Settled, Error> {
        let Options { engine, only, .. } = self.options;
        let is_wanted = |own: &&Entrant| only.as_ref().is_none_or(|key| *key == own.key());
        let engines: Vec<_> = entrants(*engine).filter(is_wanted).collect();
        let mut tally = Tally::new(*self, engines.clone());
        let mut runners = Vec::new();
        for engine in engines {
            let report = engine.opening.map(|work| {
                let budget = race.ticket().enter();
                budget.allow(Some(work));
                self.run(engine, goal, &budget)
            });
            match report.filter(|report| !matches!(report.result, Err(Halt::Spent))) {
                Some(report) if report.is_decisive(self.options) => {
                    tally.add(report);
                    return tally.settled(race.work());
                }
                Some(report) => tally.add(report),
                None => runners.push(engine),
            }
        }
        if self.reduced.is_none() {
            let reduced = Reduced::new(self, goal, &race.ticket().enter());
            if let Some(reduced) = &reduced {
                return Arena { reduced: Some(reduced), ..*self }.settle_in(race, goal);
            }
        }
        self.run_together(race, &runners, goal, &mut tally)?;
        tally.settled(race.work())
    }

    fn run_together(
        &self,
        race: &Arc<Race>,
        engines: &[&'static Entrant],
        goal: &Goal,
        tally: &mut Tally,
    ) -> Result<(), Error> {
        let question = Question::of(self.net, self.options.bounds);
        let ticket = |engine: &&Entrant| race.ticket_for(engine.share(question));
        let tickets: Vec<_> = engines.iter().map(ticket).collect();
        let (began, (sender, reports)) = (Instant::now(), channel());
        std::thread::scope(|scope| {
            for (&engine, ticket) in engines.iter().zip(tickets) {
                let sender = sender.clone();
                let started = spawn(scope, engine.name, move || {
                    let budget = ticket.enter();
                    let report = self.run(engine, goal, &budget);
                    // Before the core is handed on, so that with one core the winner is always the same.
                    if report.is_decisive(self.options) {
                        race.cancel();
                    }
                    let _ = sender.send(report);
                });
                started.inspect_err(|_| race.cancel())?;
            }
            drop(sender);
            loop {
                match reports.recv_timeout(POLL) {
                    Ok(report) => tally.add(report),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                if tally.is_over(self.deadline.is_none() && began.elapsed() > PATIENCE) {
                    race.cancel();
                }
            }
        })
    }

    fn run(&self, engine: &'static Entrant, goal: &Goal, budget: &Budget) -> Report {
        let mut relay = Relay { arena: *self, budget, reached: None, has_found: false };
        let result = catch_unwind(AssertUnwindSafe(|| {
            budget.check()?;
            self.observer.progress(self.index, engine.method, None);
            let (task, structure, options) =
                (self.task(goal, budget), self.structure, self.options);
            let mut run = |task: Task, structure: &Structure| {
                (engine.run)(Lane { task, structure, options, watcher: &mut relay })
            };
            let finding = match self.reduced.filter(|_| engine.method != Method::Bounded) {
                Some(reduced) => reduced.run(task, structure, run)?,
                None => run(task, structure)?,
            };
            certificate::certified(task, structure, finding)
        }));
        let panicked = |_| Err(Halt::Internal("an engine panicked".to_owned()));
        Report { engine, reached: relay.reached, result: result.unwrap_or_else(panicked) }
    }
}
