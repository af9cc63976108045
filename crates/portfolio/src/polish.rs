//! Once a run is known, it is made minimal for the person who will read it.
//!
//! The parameters come first, then the steps, and then the clients. Searches give the least of each
//! where they finish; delta debugging sees to it that at least nothing can be left out. Every limit
//! is an amount of work, so with one core the result does not depend on the machine.

use drive::Search;
use explicit::READABLE;
use explicit::parts::values_in;
use fotl::{Goal, Witness};
use system::System;
use task::{Halt, Task};
use ucs_net::Semantics;

use crate::arena::{Arena, PATIENCE};
use crate::{Bounds, Encoding, Engine, Error, Solver};

/// A search that may well be in vain gets a third of the work that finding the run took, but at
/// least some milliseconds, and at most about two seconds.
pub(crate) const LEAST_WORK: u64 = 50_000;
const MOST_WORK: u64 = 20_000_000;
/// The search on names gets more: its states cost more, and a walk that was quickly found may be far
/// longer than need be.
const LEAST_ON_NAMES: u64 = 5 * LEAST_WORK;
/// What a reader would wait for a plainer run, for each second of the time limit up to the usual
/// one: a twentieth, and so half a second at most.
const WAIT_PER_SECOND: f64 = 5e5;
/// A run that has wandered gets this times the square of its steps for the search for a shortest one:
/// the least for 5 steps, and the whole wait for 50.
const WORK_PER_SQUARE: u64 = 2_000;
/// Bounded checking is not tried on traces longer than this.
const LONGEST_FOR_SOLVER: usize = 60;

/// A run as the race gave it.
pub(crate) struct Found {
    pub(crate) witness: Witness,
    /// Whether it is known to be a shortest one.
    pub(crate) shortest: bool,
    /// What the race took, on all cores together.
    pub(crate) work: u64,
}

pub(crate) fn polish(arena: Arena, goal: &Goal, found: Found) -> Result<Witness, Error> {
    let Found { witness, shortest, work } = found;
    if arena.options.engine == Engine::Bmc {
        return Ok(witness);
    }
    let time = arena.options.timeout.map_or(PATIENCE, |time| time.min(PATIENCE));
    let budget = &arena.alone();
    let polisher = Polisher {
        task: arena.task(goal, budget),
        system: arena.system,
        work: (work / arena.cores as u64 / 3).clamp(LEAST_WORK, MOST_WORK),
        wait: (time.as_secs_f64() * WAIT_PER_SECOND) as u64,
    };
    // When an outside solver's answer comes in differs from run to run; the trace should not.
    polisher
        .run(witness, shortest && arena.options.solver == Solver::Builtin)
        .map_err(|cause| Error::Internal { property: arena.name.to_owned(), cause })
}

struct Polisher<'a> {
    task: Task<'a>,
    system: &'a System,
    /// What each way to shorten gets.
    work: u64,
    /// Up to this much in all, those that are likely to help get more.
    wait: u64,
}

/// A limit only ends one way to shorten; a fault of ours ends the check.
fn unless_stopped<T>(result: Result<Option<T>, Halt>) -> Result<Option<T>, String> {
    match result {
        Err(Halt::Internal(cause)) => Err(cause),
        other => Ok(other.unwrap_or(None)),
    }
}

impl Polisher<'_> {
    fn run(&self, mut best: Witness, mut is_shortest: bool) -> Result<Witness, String> {
        let (problem, first) = (self.task.problem, best.steps());
        let mut is_minimal = false;
        if problem.net.is_open() {
            let values = values_in(problem.net, &best);
            (best, is_minimal) = (self.with_least_values(best)?, true);
            is_shortest &= values == values_in(problem.net, &best);
        }
        if !is_shortest && let Some(found) = self.shortest(&best, self.work)? {
            (best, is_shortest, is_minimal) = (found, true, false);
        }
        if !is_shortest {
            best = if is_minimal { best } else { self.minimal(best) };
            let smaller = self.by_searches(best.clone(), best.steps() < first)?;
            (is_minimal, best) = (smaller == best, smaller);
        }
        // A shortest run may still have a firing too many in a step, or a loop that a renaming closes sooner.
        let is_plain = problem.semantics == Semantics::Interleaving && best.trace().lasso.is_none();
        Ok(if is_minimal || is_shortest && is_plain { best } else { self.minimal(best) })
    }

    /// Allows the usual work, or up to `wanted` out of this part of the wait that is left.
    fn allow(&self, wanted: u64, part: u64) {
        let left = self.wait.saturating_sub(self.task.budget.work());
        self.task.budget.allow(Some(wanted.min(left / part).max(self.work)));
    }

    fn minimal(&self, run: Witness) -> Witness {
        self.allow(u64::MAX, 1);
        explicit::minimal(self.task, run, self.work)
    }

    fn with_least_values(&self, run: Witness) -> Result<Witness, String> {
        let mut best = self.minimal(run);
        loop {
            let is_readable = best.steps().max(best.clients()) <= READABLE;
            // The lower instances may be endless, so half of the wait is kept for the steps.
            self.allow(if is_readable { u64::MAX } else { 0 }, 2);
            let lower = unless_stopped(symmetry::lower_run(self.task, self.system, &best))?;
            // Lower values are no help if the run is then too long to read.
            let is_plainer = |run: &Witness| run.steps() <= best.steps().max(READABLE);
            match lower.map(|run| self.minimal(run)).filter(is_plainer) {
                Some(run) => best = run,
                None => return Ok(best),
            }
        }
    }

    /// A shortest run with the same values, if breadth-first search on counts finds one.
    fn shortest(&self, known: &Witness, wanted: u64) -> Result<Option<Witness>, String> {
        self.allow(wanted, 1);
        unless_stopped(explicit::shortest_run(self.task, self.system, known))
    }

    /// A run that steps could be left out of has probably made other detours too.
    fn by_searches(&self, mut best: Witness, has_wandered: bool) -> Result<Witness, String> {
        let (Task { problem, budget, .. }, system) = (self.task, self.system);
        let is_worth_more = has_wandered && best.steps() <= READABLE;
        let wanted = if is_worth_more { WORK_PER_SQUARE * (best.steps() as u64).pow(2) } else { 0 };
        if wanted > self.work
            && system.locals().is_some_and(|locals| locals.is_exact())
            && let Some(found) = self.shortest(&best, wanted)?
        {
            return Ok(found);
        }
        let left = self.wait.saturating_sub(budget.work());
        budget.allow(Some(wanted.min(left).max(self.work).max(LEAST_ON_NAMES)));
        best = symmetry::shorter_run(self.task, system, best).map_err(|fault| fault.to_string())?;
        if best.steps() > LONGEST_FOR_SOLVER {
            return Ok(best);
        }
        budget.allow(Some(self.work));
        let mut bounds = Bounds { steps: Some(best.steps()), ..self.task.bounds };
        if problem.net.is_open() {
            bounds.clients = Some(best.clients());
        }
        let (solver, encoding) = (&Solver::Builtin, Encoding::Linear);
        let search = Search { problem, system, bounds, solver, encoding, budget };
        let is_plainer = |run: &Witness| {
            let mut values =
                values_in(problem.net, run).into_iter().zip(values_in(problem.net, &best));
            (run.steps(), run.clients()) <= (best.steps(), best.clients())
                && values.all(|(new, old)| new <= old)
        };
        Ok(unless_stopped(search.run(&mut ()))?.filter(is_plainer).unwrap_or(best))
    }
}
