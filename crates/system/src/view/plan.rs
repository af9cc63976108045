//! How fine a view is, and whether one describes the net under the semantics at hand.

use task::{Budget, Halt};
use ucs_net::{Condition, Net, PlaceId, Semantics, TransitionId};

use super::View;
use super::build::Builder;
use super::steps::sharing_a_client;

/// What a view is built from.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub(crate) semantics: Semantics,
    /// How far the caps lie above the least possible.
    pub(crate) slack: u64,
    /// If not, only which places can be marked and which transitions can fire is found.
    pub(crate) named: bool,
    /// By place: the most tokens that it ever holds, where that is known.
    pub(crate) bounds: &'a [Option<u64>],
}

/// The view; `None` if it would be too large.
pub(crate) fn build(net: &Net, plan: Plan, budget: &Budget) -> Result<Option<View>, Halt> {
    budget.tick(net.places().len() + net.transitions().len())?;
    let view = Builder::new(net, plan, budget).run();
    budget.check()?;
    let view = match view {
        Some(view) if plan.semantics == Semantics::Step => view,
        other => return Ok(other),
    };
    // The rules describe a step as one firing after another. That fails if one of them changes
    // what another's guard reads of the same client, or overfills a place in passing.
    let sharing = sharing_a_client(net, &view, budget)?;
    let reads_client = |&id: &TransitionId| {
        net.transition(id).guard.conditions().into_iter().any(|condition| match condition {
            Condition::Holds(..) => true,
            Condition::Counts(_) | Condition::Same(..) | Condition::Head(..) => false,
        })
    };
    let limited = net.places().iter().any(|place| place.has_names() && place.capacity.is_some());
    if sharing.iter().any(reads_client) {
        Ok(None)
    } else if limited && !sharing.is_empty() && plan.bounds.iter().any(Option::is_some) {
        build(net, Plan { bounds: &vec![None; plan.bounds.len()], ..plan }, budget)
    } else {
        Ok(Some(view))
    }
}

/// Each cap exceeds what is taken and reaches what a guard asks for. Client places that a transfer
/// connects have the same cap, so that capping before and after it comes to the same.
pub(super) fn caps(net: &Net, slack: u64) -> Vec<u64> {
    let mut most: Vec<u64> = vec![1; net.places().len()];
    let mut raise =
        |place: PlaceId, count: u64| most[place.index()] = most[place.index()].max(count);
    let mut transferred = Vec::new();
    for transition in net.transitions() {
        transition.needs().for_each(|(place, need)| raise(place, need));
        transition.outputs.iter().for_each(|arc| raise(arc.place, arc.weight));
        for condition in transition.guard.conditions() {
            match condition {
                Condition::Holds(_, holds) => {
                    holds.places.iter().for_each(|&place| raise(place, holds.least))
                }
                Condition::Counts(_) | Condition::Same(..) | Condition::Head(..) => {}
            }
        }
        let ends = transition.transfers().flat_map(|(from, to)| to.iter().copied().chain([from]));
        transferred.extend(ends.filter(|&place| net.place(place).has_names()));
    }
    net.start().common.holdings().iter().for_each(|holding| raise(holding.place, holding.count));
    let crowds = net.start().crowds.iter().flat_map(|crowd| &crowd.clients);
    crowds.flatten().for_each(|&(place, count)| raise(place, count));
    let shared = transferred.iter().map(|place| most[place.index()]).max().unwrap_or(0);
    transferred.iter().for_each(|place| most[place.index()] = shared);
    most.into_iter().map(|count| count + 1 + slack).collect()
}
