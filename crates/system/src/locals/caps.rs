//! Up to which count the tokens of one client are told apart.

use ucs_net::{Condition, PlaceId, PlaceKind, Start};

use crate::lower::Lowered;

/// Each cap exceeds what is taken and reaches what a guard asks for; each raise about doubles the
/// margin. Client places that a transfer connects have the same cap, so that capping before and
/// after it comes to the same.
pub(super) fn caps(lowered: &Lowered, start: &Start, raises: usize) -> Vec<u64> {
    let mut most: Vec<u64> = vec![1; lowered.places.len()];
    let mut raise =
        |&(place, count): &(PlaceId, u64)| most[place.index()] = most[place.index()].max(count);
    let mut transferred = Vec::new();
    for transition in &lowered.transitions {
        let puts = transition.variables.iter().flat_map(|effect| &effect.puts);
        transition.takes.iter().chain(puts).for_each(&mut raise);
        for condition in transition.guard.conditions() {
            match condition {
                Condition::Holds(_, holds) => {
                    holds.places.iter().for_each(|&place| raise(&(place, holds.least)))
                }
                Condition::Counts(_)
                | Condition::Same(..)
                | Condition::Head(..)
                | Condition::Query(_) => {}
            }
        }
        let ends = transition.transfers.iter().flat_map(|(from, to)| to.iter().chain([from]));
        transferred.extend(ends.filter(|at| lowered.places[at.index()].kind == PlaceKind::Client));
    }
    start.common.holdings().for_each(|holding| raise(&(holding.place, holding.count)));
    start.crowds.iter().flat_map(|crowd| &crowd.clients).flatten().for_each(raise);
    let shared = transferred.iter().map(|place: &&PlaceId| most[place.index()]).max().unwrap_or(0);
    transferred.iter().for_each(|place| most[place.index()] = shared);
    let margin = (2 << raises) - 1;
    most.into_iter().map(|count| count + margin).collect()
}
