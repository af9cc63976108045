//! Seeks a shorter run than one that is known, by breadth-first search of the sizes up to its own.
//!
//! Leaving steps out of a walk does not free it of names that it need not have used. Here each
//! choice of values starts with no new names, and gets one more whenever its search is complete.

use automata::Automaton;
use explicit::parts::{Outcome, has_arrivals, instance, values_in};
use fotl::Witness;
use system::System;
use task::{Bounds, Halt, Task};

use crate::search::explore;
use crate::takes_on;

/// The work for each search in the first round, which is that of some dozen states. It is tripled
/// in each round, so that a large search does not hold up the others.
const FIRST_ALLOWANCE: u64 = 5_000;
/// The choices of values that are looked at, beside those of the known run.
const MOST_CHOICES: usize = 64;

/// A run with no more steps, no more names and no larger parameters. If the budget lasts and the goal
/// is a kind of marking, it is a shortest such run. The only error is a fault of ours.
pub fn shorter_run(task: Task, system: &System, mut best: Witness) -> Result<Witness, Halt> {
    match takes_on(task.problem, system).then(|| improve(task, &mut best)) {
        Some(Err(fault @ Halt::Internal(_))) => Err(fault),
        _ => Ok(best),
    }
}

fn improve(task: Task, best: &mut Witness) -> Result<(), Halt> {
    let (net, automaton) = (task.problem.net, &Automaton::new(task.problem.goal)?);
    let known = values_in(net, best);
    // Each choice of values, with the number of new names that its next search allows.
    let (mut open, mut seen) = (Vec::new(), 0);
    net.start().for_each_values(known.iter().copied().max().unwrap_or(0), |values| {
        let is_lower = values != known && values.iter().zip(&known).all(|(new, old)| new <= old);
        open.extend(is_lower.then(|| (values.to_vec(), 0)));
        seen += 1;
        seen < MOST_CHOICES
    });
    open.push((known, 0));
    let mut allowance = FIRST_ALLOWANCE;
    while !open.is_empty() {
        for (values, more) in std::mem::take(&mut open) {
            let stuck_at = advance(task, automaton, (&values, more), allowance, best)?;
            open.extend(stuck_at.map(|more| (values, more)));
        }
        // A lone search holds up no other.
        allowance = if open.len() == 1 { u64::MAX } else { allowance.saturating_mul(3) };
    }
    Ok(())
}

/// Searches one instance with ever more new names. Returns their number if the allowance runs out.
fn advance(
    task: Task,
    automaton: &Automaton,
    (values, mut more): (&[u64], usize),
    allowance: u64,
    best: &mut Witness,
) -> Result<Option<usize>, Halt> {
    let Some(net) = &instance(task, values)? else { return Ok(None) };
    let first = net.initial().live_clients();
    while let Some(steps) = best.steps().checked_sub(1).filter(|_| first + more <= best.clients()) {
        let bounds = Bounds { steps: Some(steps), clients: Some(best.clients()), sum: None };
        let search = || explore(Task { bounds, ..task }, net, automaton, Some(first + more));
        match task.budget.within(allowance, search)? {
            None => return Ok(Some(more)),
            Some((Outcome::Run(run), _)) if bounds.allows(run.steps(), run.clients()) => {
                *best = run
            }
            Some((Outcome::Settled, _)) => break,
            Some(_) if has_arrivals(net) => more += 1,
            Some(_) => break,
        }
    }
    Ok(None)
}
