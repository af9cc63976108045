//! The random searches: walks, which store no states, and dives, which do. They prove nothing.
//!
//! Walks seek a kind of marking, or a loop that is about the run alone. Dives take on the rest:
//! queues, fairness, `fires`, and what is due of clients.

mod dive;
mod guide;
mod loops;
mod walker;
mod words;

use fotl::{NodeId, Witness};
use system::System;
use task::{Finding, Halt, Task};
use ucs_net::Semantics;

use self::dive::{Dive, Diver};
use self::loops::LoopWalker;
use self::walker::Walker;
use super::instances::{Attempt, on_any_instance};
use crate::product::graph::Settings;
use crate::states::atoms::{About, Instant};
use crate::states::kept::CutOff;
use crate::states::space::Space;

const SHORTEST_WALK: usize = 64;
/// Where both can find a loop, walks get so many times the work of dives.
const WALKS_PER_DIVE: u64 = 3;

/// Ends only with a run within the bounds, when there is nothing more to see, or with the budget.
pub fn by_walks(task: Task, system: &System) -> Result<Finding, Halt> {
    on_any_instance(task, system, search)
}

fn search(attempt: &Attempt) -> Result<Option<Witness>, Halt> {
    let (budget, seed) = (attempt.task.budget, attempt.seed);
    let Some(setup) = &attempt.setup else { return Ok(None) };
    let space = Space::new(setup.prepared(), CutOff::Exact, budget)?;
    if let Some(target) = space.target.filter(|_| !space.ordered) {
        return to_target(Walker::new(setup, &space, seed), target).map(Some);
    }
    let mut walker = LoopWalker::new(setup, &space, seed)?;
    // A single firing is a step under either semantics, and there are far fewer of those.
    let settings = Settings { semantics: Semantics::Interleaving, ..setup.exactly() };
    let (mut diver, mut credit) = (None, space.rules.arcs() as u64);
    loop {
        let before = budget.work();
        while let Some(walker) =
            walker.as_mut().filter(|_| budget.work() - before < WALKS_PER_DIVE * credit)
        {
            if let Some(found) = walker.walk()? {
                return Ok(Some(found));
            }
        }
        let before = budget.work();
        let diver = match &mut diver {
            Some(diver) => diver,
            None => diver.insert(Diver::new(setup, setup.graph(settings)?, seed)),
        };
        match diver.next()? {
            Dive::Found(found) => return Ok(Some(found)),
            Dive::NothingLeft => return Ok(None),
            Dive::Fruitless => credit = budget.work() - before,
        }
    }
}

/// A length for a round, such that short and long rounds get about the same time.
fn length(shortest: usize, round: u64) -> usize {
    shortest << (2 * (round.trailing_zeros() / 2)).min(20)
}

/// Walks until a witness within the bounds is found, or the budget ends.
fn to_target(mut walker: Walker, target: NodeId) -> Result<Witness, Halt> {
    let mut round = 0;
    loop {
        round += 1;
        let length = walker.longest.min(length(SHORTEST_WALK, round));
        walker.restart()?;
        loop {
            let now = Instant::at_rest(walker.space, &walker.counts);
            if walker.atoms.may_hold(&now, target, &About::default()) {
                match walker.witness(None)? {
                    Some(found) => return Ok(found),
                    None => break,
                }
            }
            let steered = walker.guide.steer(&now, &mut walker.atoms, target);
            let next = steered.or_else(|| walker.guide.any(&walker.counts));
            match next.filter(|_| walker.path.len() < length) {
                Some(next) if walker.fire(next)? => {}
                _ => break,
            }
        }
    }
}
