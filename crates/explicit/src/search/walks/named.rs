//! Blind random walks on markings with names, for a net that has no counter abstraction.
//!
//! A step costs as much as the net has transitions, and each walk a replay.

use fastrand::Rng;
use fotl::Witness;
use task::{Halt, Task};
use ucs_net::{Firing, Net, Step, TraceBuilder};

use super::length;
use crate::runs::judge::{Judge, LONGEST_RUN};
use crate::search::setup::{most_clients, most_steps};

const SHORTEST_WALK: usize = 16;
/// A mode is drawn from at most this many.
const MOST_MODES: usize = 64;
const LONGEST_LOOP: usize = 32;

/// Walks in the task's net, or an instance of it, until a witness within the bounds is found.
pub(super) fn walks(task: Task, net: &Net, seed: u64) -> Result<Witness, Halt> {
    let (judge, mut rng) =
        (Judge { problem: task.problem, budget: task.budget }, Rng::with_seed(seed));
    let mut round = 0;
    loop {
        round += 1;
        let steps =
            rng.usize(1..=length(SHORTEST_WALK, round)).min(most_steps(task).unwrap_or(usize::MAX));
        let builder = walk(task, net, steps, &mut rng)?;
        let mut found = judge.shortest_prefix(builder.trace())?;
        for to in (0..builder.trace().last_instant()).rev().take(LONGEST_LOOP) {
            if found.is_none() && task.problem.goal.target().is_none() {
                found = judge.close(&builder, to, std::iter::empty())?;
            }
        }
        if let Some(found) = found.filter(|own| task.bounds.allows(own.steps(), own.clients())) {
            return Ok(found);
        }
    }
}

fn walk<'a>(
    task: Task,
    net: &'a Net,
    steps: usize,
    rng: &mut Rng,
) -> Result<TraceBuilder<'a>, Halt> {
    let mut builder = TraceBuilder::new(net, task.problem.semantics);
    for _ in 0..steps.min(LONGEST_RUN) {
        let marking = builder.marking();
        task.budget.fits(builder.trace().bytes())?;
        task.budget.tick(MOST_MODES)?;
        let mut enabled = Vec::new();
        for id in net.transition_ids() {
            task.budget.tick(1 + marking.holding_count() / 8)?;
            enabled.extend(net.is_enabled(marking, id).then_some(id));
        }
        let firing = rng.choice(enabled).and_then(|transition| {
            Some(Firing {
                transition,
                mode: rng.choice(net.modes(marking, transition, MOST_MODES))?,
            })
        });
        let step: Step = firing.into_iter().collect();
        let crowded = most_clients(task).is_some_and(|most| marking.live_clients() > most);
        if crowded || builder.fire(step).is_err() {
            break;
        }
    }
    Ok(builder)
}
