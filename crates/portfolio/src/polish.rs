//! Once a run is known, a limited effort goes into finding a shorter one.
//!
//! The limits are amounts of work, so the result does not depend on the machine.

use drive::Search;
use fotl::{Goal, Witness};
use task::{Budget, Halt};
use task::{Finding, Task};

use crate::race::Arena;
use crate::{Bounds, Encoding, Engine, Error, Solver};

const LEAST_WORK: u64 = 1_000_000;
const MOST_WORK: u64 = 60_000_000;
/// Bounded checking is not tried on traces longer than this.
const LONGEST_FOR_SOLVER: usize = 60;

pub(crate) fn polish(
    arena: Arena,
    goal: &Goal,
    witness: Witness,
    shortest: bool,
) -> Result<Witness, Error> {
    // When an outside solver's answer comes in differs from run to run; the trace should not.
    if arena.options.engine == Engine::Bmc || shortest && arena.options.solver == Solver::Builtin {
        return Ok(witness);
    }
    let polished = arena.alone(|budget| {
        shortest_cheaply(arena.task(goal, budget), arena.structure, witness, budget)
    })?;
    polished.map_err(|cause| Error::Internal { property: arena.name.to_owned(), cause })
}

fn shortest_cheaply(
    task: Task,
    structure: &structure::Structure,
    mut best: Witness,
    budget: &Budget,
) -> Result<Witness, String> {
    let no_longer = |best: &Witness| Bounds { steps: Some(best.steps()), ..task.bounds };
    if task.problem.goal.target().is_some() {
        // The longer the trace, the more there is to gain.
        budget.allow(Some((8 * (best.steps() as u64).pow(2)).clamp(LEAST_WORK, MOST_WORK)));
        if let Ok(Finding::ShortestRun(found)) = counting::by_search(
            Task { bounds: no_longer(&best), certify: false, ..task },
            structure,
        ) && task.bounds.allows(found.steps(), found.clients())
        {
            return Ok(found);
        }
    }
    budget.allow(Some((40 * (best.steps() as u64).pow(2)).clamp(LEAST_WORK, 10 * LEAST_WORK)));
    best = counting::shorten(task.problem, best, budget);
    if best.steps() > LONGEST_FOR_SOLVER {
        return Ok(best);
    }
    budget.allow(Some(2 * LEAST_WORK));
    let search = Search {
        problem: task.problem,
        structure,
        bounds: no_longer(&best),
        solver: &Solver::Builtin,
        encoding: Encoding::Linear,
        budget,
    };
    match search.run(&mut ()) {
        Ok(Some(found)) if (found.steps(), found.clients()) <= (best.steps(), best.clients()) => {
            Ok(found)
        }
        Err(Halt::Internal(cause)) => Err(cause),
        _ => Ok(best),
    }
}
