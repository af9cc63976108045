//! The engines race on one goal, each on a thread of its own, until one of them settles it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use drive::{Search, Watcher};
use fotl::Goal;
use structure::Structure;
use task::Problem;
use task::{Budget, Halt, Race};
use task::{Finding, Task};
use ucs_net::Net;

use crate::tally::{Report, Tally};
use crate::{Engine, Error, Evidence, Method, Observer, Options, Reached, Solver, Warning};

/// How long work without a natural end goes on, if no time limit is given.
pub(crate) const PATIENCE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(5);
/// The engines recurse on the depth of a formula.
const STACK_BYTES: usize = 64 << 20;

pub(crate) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Error> {
    let started = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
    started.map_err(|error| {
        Error::TooLarge(format!("a thread could not be started: {error}; try fewer jobs"))
    })
}

/// Where, how and until when one property is checked.
#[derive(Clone, Copy)]
pub(crate) struct Arena<'a> {
    pub(crate) net: &'a Net,
    pub(crate) structure: &'a Structure,
    pub(crate) options: &'a Options,
    pub(crate) observer: &'a dyn Observer,
    /// Whether another property has ended the whole check.
    pub(crate) failed: &'a AtomicBool,
    pub(crate) notes: &'a task::Notes,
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
}

/// Passes the progress and the queries of bounded checking on.
struct Relay<'a> {
    arena: Arena<'a>,
    reached: Option<Reached>,
}

impl Watcher for Relay<'_> {
    fn reached(&mut self, reached: Reached) {
        self.reached = Some(reached);
        self.arena.observer.progress(self.arena.index, Method::Bounded, self.reached);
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

    fn is_interrupted(&self) -> bool {
        self.observer.interrupted() || self.failed.load(Ordering::Relaxed)
    }

    /// Runs one piece of work under the deadline, and stops it at an interrupt.
    pub(crate) fn alone<T: Send>(
        &self,
        work: impl FnOnce(&Budget) -> T + Send,
    ) -> Result<T, Error> {
        let race = Race::new(1, self.deadline, self.memory);
        let (ticket, (done, ended)) = (race.ticket(), channel::<()>());
        std::thread::scope(|scope| {
            let thread = spawn(scope, move || {
                let _done = done;
                work(&ticket.enter())
            })?;
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if self.is_interrupted() {
                    race.cancel();
                }
            }
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    pub(crate) fn settle(&self, goal: &Goal) -> Result<Settled, Error> {
        // The cheapest come first, and so have the first turn.
        let methods: &[Method] = match self.options.engine {
            Engine::Bmc => &[Method::Bounded],
            Engine::Auto => &[
                Method::Abstraction,
                Method::Search,
                Method::Walk,
                Method::Bounded,
                Method::Induction,
            ],
        };
        let race = Race::new(self.cores, self.deadline, self.memory);
        let mut tally = Tally::new(*self, methods, goal);
        let (sender, reports) = channel();
        let began = Instant::now();
        if self.is_interrupted() {
            race.cancel();
        }
        std::thread::scope(|scope| {
            for (method, ticket) in
                methods.iter().map(|&method| (method, race.ticket())).collect::<Vec<_>>()
            {
                let (sender, race) = (sender.clone(), &race);
                let started = spawn(scope, move || {
                    let budget = ticket.enter();
                    let mut relay = Relay { arena: *self, reached: None };
                    let result = catch_unwind(AssertUnwindSafe(|| {
                        self.run(method, goal, &budget, &mut relay)
                    }));
                    let report = Report {
                        method,
                        reached: relay.reached,
                        result: result.unwrap_or_else(|_| {
                            Err(Halt::Internal("an engine panicked".to_owned()))
                        }),
                    };
                    // Before the core is handed on, so that with one core the winner is always the same.
                    if report.is_decisive(self.options, goal) {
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
                if self.is_interrupted()
                    || tally.is_over(self.deadline.is_none() && began.elapsed() > PATIENCE)
                {
                    race.cancel();
                }
            }
        })
        .and_then(|()| tally.settled())
    }

    fn run(
        &self,
        method: Method,
        goal: &Goal,
        budget: &Budget,
        relay: &mut Relay,
    ) -> Result<Finding, Halt> {
        budget.check()?;
        self.observer.progress(self.index, method, None);
        let (task, Options { bounds, solver, encoding, .. }) =
            (self.task(goal, budget), self.options);
        let finding = match method {
            Method::Bounded => {
                let search = Search {
                    problem: task.problem,
                    structure: self.structure,
                    bounds: *bounds,
                    solver,
                    encoding: *encoding,
                    budget,
                };
                Ok(search.run(relay)?.map_or(Finding::Nothing, Finding::ShortestRun))
            }
            Method::Structure | Method::Abstraction => {
                match counting::by_structure(task, self.structure)? {
                    Finding::Nothing => counting::by_abstraction(task, self.structure),
                    proof => Ok(proof),
                }
            }
            Method::Search => counting::by_search(task, self.structure),
            Method::Walk => counting::by_walks(task, self.structure),
            Method::StateEquation | Method::Induction => {
                let on_path = || {
                    Solver::KNOWN
                        .into_iter()
                        .find(|known| known.locate().is_ok())
                        .unwrap_or_default()
                };
                prove::by_solver(
                    task,
                    self.structure,
                    &if *solver == Solver::Builtin { on_path() } else { solver.clone() },
                )
            }
        };
        prove::certified(task, self.structure, finding?)
    }
}
