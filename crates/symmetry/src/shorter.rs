//! Seeks a smaller run than one that is known, by exhaustive search of the sizes below its own.
//!
//! Leaving steps out of a run cannot find another way to the goal, which may do with lower
//! parameters, fewer steps or fewer names.

use automata::Automaton;
use explicit::parts::{Conclusion, Outcome, has_arrivals, instance, size_by_size, values_in};
use fotl::Witness;
use system::System;
use task::{Bounds, Halt, Notes, Task};
use ucs_net::{Guard, Linear};

use crate::fallback::Searcher;
use crate::search::explore;
use crate::{FRAGMENT, is_capped, takes_on};

/// A run with no more clients, in which one open parameter is lower and none is higher.
pub fn lower_run(task: Task, system: &System, known: &Witness) -> Result<Option<Witness>, Halt> {
    let net = task.problem.net;
    if !FRAGMENT.covers(task.problem, system) {
        return Ok(None);
    }
    let values = || net.start().open.iter().zip(values_in(net, known));
    let below = |by: i128| {
        values().map(move |(&id, value)| Linear::count(id).at_most(i128::from(value) - by).into())
    };
    let lower = Guard::all(below(0).chain([Guard::any(below(1))]));
    let bounds = Bounds { clients: Some(known.clients()), ..task.bounds };
    let task = Task { bounds, notes: &Notes::default(), ..task };
    let mut searcher = Searcher::new(task, system)?;
    Ok(match size_by_size(task, lower, &mut |size| searcher.search(size))? {
        Conclusion::Run(run) => Some(run),
        Conclusion::Settled(_) | Conclusion::Open => None,
    })
}

/// A run with the same parameters, no more steps and no more names, where counts cannot find one.
/// If the budget lasts and the goal is a kind of marking, it is a shortest such run, with the fewest
/// names. The only error is a fault of ours.
pub fn shorter_run(task: Task, system: &System, mut best: Witness) -> Result<Witness, Halt> {
    let needs_names = takes_on(task.problem, system) || is_capped(task.problem, system);
    match needs_names.then(|| improve(task, &mut best)) {
        Some(Err(fault @ Halt::Internal(_))) => Err(fault),
        _ => Ok(best),
    }
}

/// Starts with no new names, and allows one more whenever a search is complete.
fn improve(task: Task, best: &mut Witness) -> Result<(), Halt> {
    let automaton = &Automaton::new(task.problem.goal)?;
    let Some(net) = &instance(task, &values_in(task.problem.net, best))? else { return Ok(()) };
    let mut names = if has_arrivals(net) { net.initial().live_clients() } else { best.clients() };
    // With fewer names, as many steps are a gain too.
    let mut may_tie = true;
    while names <= best.clients() {
        let is_tie_a_gain = may_tie && names < best.clients();
        let Some(steps) = best.steps().checked_sub((!is_tie_a_gain).into()) else { break };
        let bounds = Bounds { steps: Some(steps), clients: Some(best.clients()), sum: None };
        match explore(Task { bounds, ..task }, net, automaton, Some(names))?.0 {
            Outcome::Run(run) if bounds.allows(run.steps(), run.clients()) => {
                (*best, may_tie) = (run, false);
            }
            Outcome::Settled => break,
            _ => names += 1,
        }
    }
    Ok(())
}
