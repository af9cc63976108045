//! Cover inequalities: what a disjunction says to the linear relaxation before any case is chosen.
//!
//! If every alternative needs a token in one of some counters, then those counters have a token
//! together. "Some of these hundred transitions is enabled" is then often refuted by one linear
//! program in place of a hundred. The inequalities follow from the formula, so they add no premise.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use system::{Circuit, CounterId, Form, Gate, GateId};
use task::Halt;

use crate::unrolling::{Marking, Unrolling};

/// Fewer alternatives are tried one by one at no greater cost than that of one more row.
const LEAST_ALTERNATIVES: usize = 3;

/// Adds the inequalities of every disjunction below the gate.
pub(crate) fn require(
    unrolling: &mut Unrolling,
    marking: &mut Marking,
    root: GateId,
) -> Result<(), Halt> {
    let encoding = unrolling.encoding;
    let (mut open, mut seen) = (vec![root], FxHashSet::default());
    while let Some(id) = open.pop() {
        let gate = encoding.circuit.get(id);
        let (Gate::All(parts) | Gate::Any(parts)) = gate else { continue };
        open.extend(parts.iter().filter(|&&part| seen.insert(part)));
        if matches!(gate, Gate::All(_)) || parts.len() < LEAST_ALTERNATIVES {
            continue;
        }
        let mut needs: Vec<_> = parts.iter().map(|&part| needed(&encoding.circuit, part)).collect();
        // Each round takes other counters, and so finds another input of the transitions.
        while needs.iter().all(|need| !need.is_empty()) {
            encoding.budget.tick(needs.iter().map(Vec::len).sum())?;
            let cover = hitting_set(&needs);
            for need in &mut needs {
                need.retain(|counter| cover.binary_search(counter).is_err());
            }
            let terms = cover.into_iter().map(|counter| (counter, -1)).collect();
            let marked = unrolling.comparison(marking, &Form { terms, constant: 1 })?;
            let chosen = unrolling.literal(marking, id)?;
            unrolling.solver.require([!chosen, marked]);
        }
    }
    Ok(())
}

/// Counters that are not 0 where the gate is true.
fn needed(circuit: &Circuit, id: GateId) -> Vec<CounterId> {
    let marked = |id: &GateId| match circuit.get(*id) {
        Gate::Comparison(Form { terms, constant: 1.. }) => match terms[..] {
            [(counter, ..0)] => Some(counter),
            _ => None,
        },
        _ => None,
    };
    match circuit.get(id) {
        Gate::All(parts) => parts.iter().filter_map(marked).collect(),
        _ => Vec::from_iter(marked(&id)),
    }
}

/// Few counters, sorted, with one of each set among them: greedily, the most frequent first.
fn hitting_set(sets: &[Vec<CounterId>]) -> Vec<CounterId> {
    let mut members: FxHashMap<CounterId, Vec<usize>> = FxHashMap::default();
    for (at, set) in sets.iter().enumerate() {
        set.iter().for_each(|&counter| members.entry(counter).or_default().push(at));
    }
    let mut queue: BinaryHeap<_> =
        members.iter().map(|(&counter, sets)| (sets.len(), Reverse(counter))).collect();
    let (mut is_hit, mut chosen) = (vec![false; sets.len()], Vec::new());
    while let Some((promised, Reverse(counter))) = queue.pop() {
        match members[&counter].iter().filter(|&&at| !is_hit[at]).count() {
            0 => {}
            left if left < promised => queue.push((left, Reverse(counter))),
            _ => {
                members[&counter].iter().for_each(|&at| is_hit[at] = true);
                chosen.push(counter);
            }
        }
    }
    chosen.sort_unstable();
    chosen
}
