//! Which transitions can take tokens from one client in the same step.

use std::collections::{BTreeMap, BTreeSet};

use task::{Budget, Halt};
use ucs_net::{LocalState, Net, TransitionId, sum_by_key};

use super::{LocalId, View};

/// The transitions that may share a client with another one.
pub(super) fn sharing_a_client(
    net: &Net,
    view: &View,
    budget: &Budget,
) -> Result<BTreeSet<TransitionId>, Halt> {
    let mut takers: BTreeMap<LocalId, BTreeSet<(TransitionId, LocalState)>> = BTreeMap::new();
    for rule in view.rules() {
        budget.tick(1 + 4 * rule.movers.len())?;
        for mover in &rule.movers {
            let gives = mover.gives(net.transition(rule.transition));
            takers.entry(mover.from).or_default().insert((rule.transition, gives));
        }
    }
    let mut sharing = BTreeSet::new();
    for (&local, takers) in &takers {
        let is_there = |(place, count)| {
            let held = view.tokens(local, place);
            held >= count || view.is_capped(place, held)
        };
        for (a, taken) in takers {
            budget.tick(2 * takers.len())?;
            let fits = |(b, more): &(TransitionId, LocalState)| {
                a != b
                    && sum_by_key([&taken[..], more].concat()).into_iter().all(is_there)
                    && net.may_share_step(*a, *b)
            };
            if takers.iter().any(fits) {
                sharing.insert(*a);
            }
        }
    }
    Ok(sharing)
}
