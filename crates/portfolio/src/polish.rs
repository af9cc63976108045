//! Once a run is known, about as much work as finding it took goes into finding a shorter one.
//!
//! The limits are amounts of work, so with one core the result does not depend on the machine.

use drive::Search;
use fotl::{Goal, Witness};
use system::System;
use task::{Halt, Task};

use crate::arena::Arena;
use crate::{Bounds, Encoding, Engine, Error, Solver};

/// Each of the ways to shorten gets at least this much work, and at most that.
pub(crate) const LEAST_WORK: u64 = 50_000;
const MOST_WORK: u64 = 20_000_000;
/// The search on names gets more: its states cost more, and a walk that was quickly found may be far
/// longer than need be.
const LEAST_ON_NAMES: u64 = 5 * LEAST_WORK;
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
    // When an outside solver's answer comes in differs from run to run; the trace should not.
    if arena.options.engine == Engine::Bmc || shortest && arena.options.solver == Solver::Builtin {
        return Ok(witness);
    }
    let work = (work / arena.cores as u64 / 3).clamp(LEAST_WORK, MOST_WORK);
    shortest_cheaply(arena.task(goal, &arena.alone()), arena.system, witness, work)
        .map_err(|cause| Error::Internal { property: arena.name.to_owned(), cause })
}

fn shortest_cheaply(
    task: Task,
    system: &System,
    mut best: Witness,
    work: u64,
) -> Result<Witness, String> {
    let Task { problem, budget, .. } = task;
    budget.allow(Some(work));
    match explicit::shortest_run(task, system, &best) {
        // With other values of the parameters there may be a shorter one still.
        Ok(Some(found)) if problem.net.is_open() => best = found,
        Ok(Some(found)) => return Ok(found),
        Ok(None) | Err(_) => {}
    }
    budget.allow(Some(work));
    best = explicit::shorten(problem, best, budget);
    budget.allow(Some(work.max(LEAST_ON_NAMES)));
    best = symmetry::shorter_run(task, system, best).map_err(|fault| fault.to_string())?;
    if best.steps() > LONGEST_FOR_SOLVER {
        return Ok(best);
    }
    budget.allow(Some(work));
    let bounds = Bounds { steps: Some(best.steps()), ..task.bounds };
    let (solver, encoding) = (&Solver::Builtin, Encoding::Linear);
    let search = Search { problem, system, bounds, solver, encoding, budget };
    match search.run(&mut ()) {
        Ok(Some(found)) if (found.steps(), found.clients()) <= (best.steps(), best.clients()) => {
            Ok(found)
        }
        Err(Halt::Internal(cause)) => Err(cause),
        _ => Ok(best),
    }
}
