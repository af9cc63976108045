//! Refinement by local states. A coarse abstraction lets clients into local states that no run has,
//! and each of those makes every product larger and brings spurious loops of its own. So guards are
//! tried out, with whether the client that a guard sees is the last: those that empty local states
//! become predicates. Trying takes only the abstract states, which cost far less than their product.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use task::Halt;

use crate::claim::Comparison;
use crate::states::Abstraction;

/// A predicate may double the states, so it must leave at most this part of the local states occupied.
const WORTHWHILE: (usize, usize) = (3, 4);

/// The number of local states that are occupied somewhere.
fn occupancy(abstraction: &Abstraction) -> usize {
    let mut occupied = FixedBitSet::new();
    abstraction.states.iter().for_each(|state| occupied.union_with(&state.occupied));
    occupied.count_ones(..)
}

/// The guards in the goal's cone that are not tracked yet.
fn candidates(abstraction: &Abstraction) -> Vec<Comparison> {
    let (model, mut found) = (abstraction.model, BTreeSet::new());
    let guards = model.effects.iter().flat_map(|effect| effect.guard.comparisons());
    for guard in guards.filter(|&guard| model.is_in_cone(guard)) {
        found.insert(Comparison { above: false, ..guard });
        if model.arithmetic.terms(guard.sum).iter().all(|term| model.counts_clients(term.0)) {
            found.insert(Comparison { above: false, cut: guard.cut + 1, ..guard });
        }
    }
    found.into_iter().filter(|&guard| !abstraction.tracked.contains(guard)).collect()
}

/// Comparisons that empty many local states, as far as this much work finds any.
pub(crate) fn emptying(abstraction: &Abstraction, work: u64) -> Result<Vec<Comparison>, Halt> {
    let (model, budget) = (abstraction.model, abstraction.model.budget);
    // Where each client is one token, an empty local state is an empty place, which other sources find.
    if model.locals.are_single_tokens() {
        return Ok(Vec::new());
    }
    let (mut all, end) = (candidates(abstraction), budget.work().saturating_add(work));
    let enough = occupancy(abstraction) * WORTHWHILE.0 / WORTHWHILE.1;
    let occupancy_with = |more: &[Comparison]| {
        let mut tracked = abstraction.tracked.clone();
        tracked.add(more.to_vec());
        let explore = || Ok(occupancy(&Abstraction::explore(model, abstraction.goal, tracked)?));
        budget.within(end.saturating_sub(budget.work()) / 2, explore)
    };
    if all.is_empty() || enough == 0 {
        return Ok(Vec::new());
    }
    match occupancy_with(&all)? {
        Some(least) if least > enough => all.clear(),
        Some(least) => {
            for at in (0..all.len()).rev() {
                let fewer = [&all[..at], &all[at + 1..]].concat();
                if occupancy_with(&fewer)?.is_some_and(|count| count <= least) {
                    all = fewer;
                }
            }
        }
        // Too many at once; one alone may do.
        None => {
            for guard in std::mem::take(&mut all) {
                if occupancy_with(&[guard])?.is_some_and(|count| count <= enough) {
                    return Ok(vec![guard]);
                }
            }
        }
    }
    Ok(all)
}
