//! Fusing the transitions that fill a place with those that empty it, after Berthelot's pre- and
//! post-agglomeration. The place goes, and with it all markings in which a token waits there.

use std::collections::BTreeSet;

use task::{Budget, Halt};
use ucs_net::{PlaceId, sum_by_key};

use crate::sight::{Keeps, Sight};
use crate::sketch::{Sketch, Transition, amount};

/// A fused transition stands for at most so many firings, which keeps the cost linear.
const MOST_FIRINGS: usize = 256;
/// The same for all that is fired before the first marking.
const LONGEST_OPENING: usize = 2_000;
/// Only weights up to this are added up, and only into counts up to its square.
const LARGEST_WEIGHT: u64 = 1 << 24;

/// Every taker of the place needs nothing but one token of it, and the goal loses nothing by its
/// firing. So it may as well fire at once: it only adds tokens to plain places, which disables
/// nothing, and no deadlock has a token in the place.
pub(super) fn fire_early(net: &mut Sketch, sight: &Sight, budget: &Budget) -> Result<bool, Halt> {
    let mut changed = false;
    for id in net.place_ids() {
        let follows = |&at: &usize| {
            let candidate = net.transition(at);
            candidate.is_plain() && candidate.takes == [(id, 1)] && !sight.loses_by(candidate)
        };
        let place = net.place(id);
        if !is_passage(net, sight, id, budget)? || !place.takers.iter().all(follows) {
            continue;
        }
        budget.tick(net.size_around(id))?;
        let (followers, tokens) = (copies(net, &place.takers), place.tokens);
        // Several tokens could each go another way.
        let most = if followers.len() == 1 { MOST_FIRINGS as u64 } else { 1 };
        let pairs = copies(net, &place.givers).into_iter().flat_map(|first| {
            followers.iter().map(move |next| {
                let times = Some(amount(&first.puts, id)).filter(|&times| times <= most)?;
                (0..times).try_fold(first.clone(), |all, _| in_a_row(&all, next))
            })
        });
        let Some(fused) = pairs.collect::<Option<Vec<_>>>() else { continue };
        if tokens > 0 {
            let [only] = &followers[..] else { continue };
            let small = |&(at, n): &(PlaceId, u64)| {
                n <= LARGEST_WEIGHT && net.place(at).tokens <= LARGEST_WEIGHT.pow(2)
            };
            let room = (LONGEST_OPENING - net.opening.len()) / only.firings.len();
            if tokens > room as u64 || !only.puts.iter().all(small) {
                continue;
            }
            (0..tokens).for_each(|_| net.fire_first(only));
        }
        replace(net, id, fused);
        changed = true;
    }
    Ok(changed)
}

/// Every giver of the empty place does nothing but put one token there, and the goal gains nothing
/// by its firing. So it may as well wait until the token is taken. Where deadlocks and endless runs
/// count, waiting must also cost it nothing, and it must not be able to fire for ever: it has
/// inputs, and has them to itself.
pub(super) fn fire_late(net: &mut Sketch, sight: &Sight, budget: &Budget) -> Result<bool, Halt> {
    let mut changed = false;
    for id in net.place_ids() {
        let can_wait = |&at: &usize| {
            let candidate = net.transition(at);
            let undisputed = |entry: &(PlaceId, u64)| net.place(entry.0).takers.len() == 1;
            candidate.is_plain()
                && candidate.puts == [(id, 1)]
                && !sight.gains_by(candidate)
                && (sight.keeps == Keeps::Target
                    || !candidate.takes.is_empty() && candidate.takes.iter().all(undisputed))
        };
        let place = net.place(id);
        if place.tokens > 0
            || !is_passage(net, sight, id, budget)?
            || !place.givers.iter().all(can_wait)
        {
            continue;
        }
        budget.tick(net.size_around(id))?;
        let leaders = copies(net, &place.givers);
        let most = if leaders.len() == 1 { MOST_FIRINGS as u64 } else { 1 };
        let pairs = copies(net, &place.takers).into_iter().flat_map(|last| {
            leaders.iter().map(move |first| {
                let times = Some(amount(&last.takes, id)).filter(|&times| times <= most)?;
                (0..times).try_fold(last.clone(), |all, _| in_a_row(first, &all))
            })
        });
        let Some(fused) = pairs.collect::<Option<Vec<_>>>() else { continue };
        if sight.keeps != Keeps::Target {
            net.put_off.extend(leaders.into_iter().map(|leader| leader.firings));
        }
        replace(net, id, fused);
        changed = true;
    }
    Ok(changed)
}

/// Whether tokens only pass through the place unseen, and fusing gives no more transitions.
fn is_passage(net: &Sketch, sight: &Sight, id: PlaceId, budget: &Budget) -> Result<bool, Halt> {
    let place = net.place(id);
    let (givers, takers) = (place.givers.len(), place.takers.len());
    budget.tick(1 + (givers + takers) / 4)?;
    Ok(net.is_plain(id)
        && !place.open
        && !sight.sees(id)
        && takers > 0
        && givers * takers <= givers + takers
        && place.givers.is_disjoint(&place.takers))
}

fn copies(net: &Sketch, positions: &BTreeSet<usize>) -> Vec<Transition> {
    positions.iter().map(|&at| net.transition(at).clone()).collect()
}

/// One firing that needs and does what the two do in a row, unless it would be too large. At most
/// one of them is special.
fn in_a_row(first: &Transition, second: &Transition) -> Option<Transition> {
    let mut arcs = [first, second].into_iter().flat_map(|half| half.takes.iter().chain(&half.puts));
    if first.firings.len() + second.firings.len() > MOST_FIRINGS
        || arcs.any(|entry| entry.1 > LARGEST_WEIGHT)
    {
        return None;
    }
    let with_rest =
        |direct: &[(PlaceId, u64)], other: &[(PlaceId, u64)], met: &[(PlaceId, u64)]| {
            let rest = other.iter().map(|&(id, n)| (id, n.saturating_sub(amount(met, id))));
            sum_by_key(direct.iter().copied().chain(rest).collect())
        };
    let takes = with_rest(&first.takes, &second.takes, &first.puts);
    let puts = with_rest(&second.puts, &first.puts, &second.takes);
    let firings = [&first.firings[..], &second.firings].concat();
    let special = first.special.or(second.special);
    Some(Transition { firings, special, ..Transition::default() }.with_arcs(takes, puts))
}

fn replace(net: &mut Sketch, id: PlaceId, fused: Vec<Transition>) {
    let old: Vec<usize> = net.place(id).givers.union(&net.place(id).takers).copied().collect();
    old.into_iter().for_each(|at| net.remove(at));
    fused.into_iter().for_each(|joined| net.add(joined));
    net.remove_place(id, true);
}
