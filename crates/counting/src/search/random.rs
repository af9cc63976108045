//! The random searches: walks for a kind of marking, and dives for a loop or where order matters.
//!
//! They prove nothing. On a net with open parameters they draw instances, mostly small ones.

use fastrand::Rng;
use fotl::Witness;
use structure::Structure;
use task::{Finding, Halt, Task};
use ucs_net::{MAX_COUNT, Net, Semantics};

use super::dive::dives;
use super::setup::{Setup, instance, most_clients};
use super::walk::walk;
use crate::product::graph::Settings;
use crate::states::kept::CutOff;
use crate::states::space::Space;

/// The least work for one instance.
const LEAST_WORK: u64 = 10_000;

/// Ends only with a run within the bounds, when there is nothing more to see, or with the budget.
pub fn by_walks(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    let net = task.problem.net;
    let found =
        if net.is_open() { on_instances(task)? } else { on_net(task, net, structure, task.seed)? };
    Ok(found.map_or(Finding::Nothing, Finding::Run))
}

fn on_net(
    task: Task,
    net: &Net,
    structure: &Structure,
    seed: u64,
) -> Result<Option<Witness>, Halt> {
    let Some(setup) = Setup::exact(task, net, structure)? else { return Ok(None) };
    if let Some(target) = setup.prepared().target {
        let space = Space::new(setup.prepared(), CutOff::Exact, task.budget)?;
        if !space.ordered {
            return walk(&setup, &space, target, seed).map(Some);
        }
    }
    // A single firing is a step under either semantics, and there are far fewer of those.
    dives(
        &setup,
        &mut setup.graph(Settings { semantics: Semantics::Interleaving, ..setup.exactly() })?,
        seed,
    )
}

fn on_instances(task: Task) -> Result<Option<Witness>, Halt> {
    let (net, budget, mut rng) = (task.problem.net, task.budget, Rng::with_seed(task.seed));
    let Ok(least) = net.start().least_values() else { return Ok(None) };
    let largest = most_clients(task).map_or(MAX_COUNT, |most| MAX_COUNT.min(most as u64));
    let mut values = least.clone();
    for round in 1_u64.. {
        // Short and long tries get about the same time, and the longer ones larger values.
        let scale = round.trailing_zeros().min(40);
        let reach = match rng.u8(..8) {
            0 => 1 << rng.u32(..60),
            _ => 4 << rng.u32(..=scale + round.ilog2() / 2).min(56),
        };
        // From one allowed choice to the next, so that narrow `where` clauses are met too.
        let all: u64 = rng.u64(..=reach);
        for attempt in 0..4 * least.len() + 2 {
            budget.tick(8)?;
            let mut other = values.clone();
            match attempt {
                0 => other = least.iter().map(|own| own + all).collect(),
                1 if rng.bool() => {
                    other = least.iter().map(|own| own + rng.u64(..=reach)).collect()
                }
                _ => {
                    let at = rng.usize(..least.len());
                    other[at] = if rng.bool() { least[at] + rng.u64(..=reach) } else { least[at] };
                }
            }
            other.iter_mut().for_each(|value| *value = largest.min(*value));
            let value = |place| net.start().open.binary_search(&place).ok().map(|at| other[at]);
            if net.start().allowed.given(value).as_constant() == Some(true)
                && (attempt == 0 || rng.bool())
            {
                values = other;
            }
        }
        let work = LEAST_WORK << scale;
        let mut attempt = || match instance(task.problem, &values, budget)? {
            Some((instance, structure)) => Ok(budget
                .within(work, || on_net(task, &instance, &structure, rng.u64(..)))?
                .flatten()),
            None => Ok(None),
        };
        match attempt() {
            Ok(None) | Err(Halt::Overflow(_)) => {}
            other => return other,
        }
    }
    Ok(None)
}
