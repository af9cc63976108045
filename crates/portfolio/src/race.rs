//! The engines race on one goal until one of them settles it.
//!
//! In the opening the cheap ones get a little work each, one after the other. Only if that settles
//! nothing does every engine get a thread, so an easy goal costs none.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Instant;

use drive::Watcher;
use fotl::Goal;
use system::System;
use task::{Budget, Halt, Notes, Race, Task};

use crate::arena::{Arena, PATIENCE};
use crate::engines::{Entrant, Lane, Question, entrants};
use crate::reduced::Reduced;
use crate::stats;
use crate::tally::{Report, Settled, Tally};
use crate::threads::{OnExit, POLL, caught, spawn};
use crate::{Bounds, Engine, Error, Evidence, Method, Options, Reached, polish};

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

impl Arena<'_> {
    /// Races the engines until the deadline, or until they have done so much work.
    pub(crate) fn settle(&self, goal: &Goal, work: Option<u64>) -> Result<Settled, Error> {
        let race = self.race(self.cores, work.into_iter().chain(self.options.work).min());
        self.settle_in(&race, goal, None)
    }

    /// Races them on a question beside the property, for at most so much work (ten million units
    /// are about a second). It has no bounds, lemmas, dumps or certificates.
    pub(crate) fn side_check(&self, goal: &Goal, work: u64) -> Result<Evidence, Error> {
        let mut options = self.options.clone();
        (options.bounds, options.dump, options.certificates) = (Bounds::default(), false, false);
        let arena = Arena { options: &options, notes: &Notes::default(), ..*self };
        Ok(arena.settle_in(&self.race(self.cores, Some(work)), goal, None)?.evidence)
    }

    /// With `reduced`, the engines get that smaller problem in place of the goal.
    fn settle_in(
        &self,
        race: &Arc<Race>,
        goal: &Goal,
        reduced: Option<&Reduced>,
    ) -> Result<Settled, Error> {
        let Options { engine, only, without, .. } = self.options;
        let is_wanted = |entrant: &&Entrant| {
            let key = entrant.key;
            only.as_ref().is_none_or(|only| only == key) && !without.iter().any(|left| left == key)
        };
        let engines: Vec<_> = entrants(*engine).filter(is_wanted).collect();
        let mut tally = Tally::new(*self, engines.clone());
        let mut runners = Vec::new();
        for engine in engines {
            let report = engine.opening_on(reduced.map_or(self.net, Reduced::net)).map(|work| {
                let budget = race.ticket().enter();
                budget.allow(Some(work));
                self.run(engine, goal, reduced, &budget)
            });
            match report {
                Some(report) if matches!(report.result, Err(Halt::Spent)) => {
                    tally.count(&Report { result: Err(Halt::Cancelled), ..report });
                    runners.push(engine);
                }
                Some(report) if report.is_decisive(self.options) => {
                    tally.add(report);
                    return tally.settled(race.work());
                }
                Some(report) => tally.add(report),
                None => runners.push(engine),
            }
        }
        if reduced.is_none() {
            let reduced = Reduced::new(self, goal, &race.ticket().enter());
            if reduced.is_some() {
                let settled = self.settle_in(race, goal, reduced.as_ref())?;
                return Ok(Settled { stats: stats::merged(tally.stats, settled.stats), ..settled });
            }
        }
        self.run_together(race, &runners, goal, reduced, &mut tally)?;
        tally.settled(race.work())
    }

    fn run_together(
        &self,
        race: &Arc<Race>,
        engines: &[&'static Entrant],
        goal: &Goal,
        reduced: Option<&Reduced>,
        tally: &mut Tally,
    ) -> Result<(), Error> {
        let question = Question::of(self.net, self.options.bounds);
        let ticket = |engine: &&Entrant| race.ticket_for(engine.share(question));
        let tickets: Vec<_> = engines.iter().map(ticket).collect();
        let (began, (sender, reports)) = (Instant::now(), channel());
        std::thread::scope(|scope| {
            // After an error or a panic here, the scope would wait for the engines.
            let _stop = OnExit(|| race.cancel());
            for (&engine, ticket) in engines.iter().zip(tickets) {
                let sender = sender.clone();
                spawn(scope, engine.name, move || {
                    let budget = ticket.enter();
                    let report = self.run(engine, goal, reduced, &budget);
                    // Before the core is handed on, so that with one core the winner is always the same.
                    if report.is_decisive(self.options) {
                        race.cancel();
                    }
                    let _ = sender.send(report);
                })?;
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

    fn run(
        &self,
        engine: &'static Entrant,
        goal: &Goal,
        reduced: Option<&Reduced>,
        budget: &Budget,
    ) -> Report {
        let mut relay = Relay { arena: *self, budget, reached: None, has_found: false };
        let result = caught(engine.name, || {
            budget.check()?;
            self.observer.progress(self.index, engine.method, None);
            let (task, system, options) = (self.task(goal, budget), self.system, self.options);
            let mut run = |task: Task, system: &System| {
                (engine.run)(Lane { task, system, options, watcher: &mut relay })
            };
            let finding = match reduced.filter(|_| engine.method != Method::Bounded) {
                Some(reduced) => reduced.run(task, system, run)?,
                None => run(task, system)?,
            };
            certificate::certified(task, system, finding)
        });
        let result = result.unwrap_or_else(|cause| Err(Halt::Internal(cause)));
        Report { engine, reached: relay.reached, result, used: budget.used() }
    }
}
