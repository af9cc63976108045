//! Which transitions can take tokens from one client in the same step.

use std::collections::{BTreeMap, BTreeSet};

use task::{Budget, Halt};
use ucs_net::{LocalState, TransitionId, sum_by_key};

use super::states::LocalStates;
use crate::lower::Lowered;
use crate::rules::{LocalId, Rule};

/// The transitions that may share a client with another one.
pub(super) fn sharing_a_client(
    lowered: &Lowered,
    locals: &LocalStates,
    rules: &[Rule],
    budget: &Budget,
) -> Result<BTreeSet<TransitionId>, Halt> {
    let mut takers: BTreeMap<LocalId, BTreeSet<(TransitionId, LocalState)>> = BTreeMap::new();
    for rule in rules {
        budget.tick(1 + 4 * rule.movers.len())?;
        for mover in &rule.movers {
            let effect =
                lowered.transitions[rule.transition.index()].client_effect(&mover.variables);
            takers.entry(mover.from).or_default().insert((rule.transition, effect.takes));
        }
    }
    let mut sharing = BTreeSet::new();
    for (&local, takers) in &takers {
        let is_there = |(place, count)| locals.may_have(local, place, count);
        for (a, taken) in takers {
            budget.tick(2 * takers.len())?;
            let fits = |(b, more): &(TransitionId, LocalState)| {
                a != b
                    && sum_by_key([&taken[..], more].concat()).into_iter().all(is_there)
                    && lowered.may_share_step(*a, *b)
            };
            if takers.iter().any(fits) {
                sharing.insert(*a);
            }
        }
    }
    Ok(sharing)
}
