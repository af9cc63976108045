//! Rules that drop transitions.

use rustc_hash::FxHashMap;
use task::{Budget, Halt};
use ucs_net::PlaceId;

use crate::sight::Sight;
use crate::sketch::{Sketch, Transition, amount};

/// Among transitions of one effect, each is compared with so many others.
const MOST_COMPARED: usize = 16;

/// A transition is dead if a place has too few tokens for it, and only dead ones could add more.
pub(super) fn drop_dead(net: &mut Sketch, budget: &Budget) -> Result<bool, Halt> {
    budget.tick(net.size() / 4)?;
    let mut grows: Vec<bool> =
        net.place_ids().map(|id| net.place(id).open || !net.place(id).counted).collect();
    let (mut lacks, mut ready) = (vec![0; net.positions()], Vec::new());
    for (at, transition) in net.transitions() {
        let short = |&&(id, n): &&(PlaceId, u64)| !grows[id.index()] && net.place(id).tokens < n;
        lacks[at] = transition.takes.iter().filter(short).count();
        ready.extend((lacks[at] == 0).then_some(at));
    }
    while let Some(at) = ready.pop() {
        for &(id, _) in net.transition(at).effect.iter().filter(|entry| entry.1 > 0) {
            if std::mem::replace(&mut grows[id.index()], true) {
                continue;
            }
            for &taker in &net.place(id).takers {
                if net.place(id).tokens < amount(&net.transition(taker).takes, id) {
                    lacks[taker] -= 1;
                    ready.extend((lacks[taker] == 0).then_some(taker));
                }
            }
        }
    }
    Ok(net.retain(|at, _| lacks[at] == 0))
}

/// Of two plain transitions with one effect, the one that needs more gives no step of its own.
pub(super) fn drop_twins(net: &mut Sketch, budget: &Budget) -> Result<bool, Halt> {
    budget.tick(net.size() / 4)?;
    let mut alike: FxHashMap<&[(PlaceId, i64)], Vec<usize>> = FxHashMap::default();
    for (at, transition) in net.transitions().filter(|entry| entry.1.is_plain()) {
        alike.entry(&transition.effect).or_default().push(at);
    }
    let mut idle = vec![false; net.positions()];
    for group in alike.values_mut().filter(|group| group.len() > 1) {
        budget.tick(group.len() * group.len().min(MOST_COMPARED))?;
        group.sort_by_cached_key(|&at| {
            let transition = net.transition(at);
            let needs: u128 = transition.takes.iter().map(|entry| u128::from(entry.1)).sum();
            (needs, &transition.takes, transition.firings.len())
        });
        for (rank, &at) in group.iter().enumerate().skip(1) {
            let needs_less = |&other: &usize| {
                let inputs = &net.transition(at).takes;
                net.transition(other).takes.iter().all(|&(id, n)| n <= amount(inputs, id))
            };
            idle[at] =
                group[..rank].iter().take(MOST_COMPARED).chain([&group[rank - 1]]).any(needs_less);
        }
    }
    Ok(net.retain(|at, _| !idle[at]))
}

/// A plain transition is relevant if the target gains by it, or if it adds tokens that a relevant
/// one takes. Without the others a run is still a run, and ends no further from the target.
pub(super) fn drop_irrelevant(
    net: &mut Sketch,
    sight: &Sight,
    budget: &Budget,
) -> Result<bool, Halt> {
    budget.tick(net.size() / 4)?;
    let (mut relevant, mut needed) =
        (vec![false; net.positions()], vec![false; net.place_ids().len()]);
    let counts = |candidate: &Transition| !candidate.is_plain() || sight.gains_by(candidate);
    let mut open: Vec<usize> =
        net.transitions().filter(|entry| counts(entry.1)).map(|entry| entry.0).collect();
    while let Some(at) = open.pop() {
        if std::mem::replace(&mut relevant[at], true) {
            continue;
        }
        for &(id, _) in &net.transition(at).takes {
            if !std::mem::replace(&mut needed[id.index()], true) {
                let adds = |&&giver: &&usize| amount(&net.transition(giver).effect, id) > 0;
                open.extend(net.place(id).givers.iter().filter(adds));
            }
        }
    }
    Ok(net.retain(|at, _| relevant[at]))
}
