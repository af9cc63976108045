//! Places that never hold a transition back.

use task::{Budget, Halt};
use ucs_net::PlaceId;

use crate::sight::Sight;
use crate::sketch::{Sketch, amount};

pub(super) fn drop_implicit(
    net: &mut Sketch,
    sight: &Sight,
    budget: &Budget,
) -> Result<bool, Halt> {
    let mut changed = false;
    for id in net.place_ids() {
        if net.is_plain(id) && !sight.sees(id) && is_implicit(net, id, budget)? {
            budget.tick(net.size_around(id) / 16)?;
            net.remove_place(id, false);
            changed = true;
        }
    }
    Ok(changed)
}

/// Whether it never falls and has enough from the start, or stays ahead of another input.
fn is_implicit(net: &Sketch, id: PlaceId, budget: &Budget) -> Result<bool, Halt> {
    budget.tick(1)?;
    let place = net.place(id);
    let takers = || place.takers.iter().map(|&at| net.transition(at));
    let Some(witness) = takers().find(|transition| {
        amount(&transition.effect, id) < 0 || amount(&transition.takes, id) > place.tokens
    }) else {
        return Ok(true);
    };
    budget.tick(witness.takes.len() / 16)?;
    for &(other, _) in witness.takes.iter().filter(|entry| entry.0 != id) {
        let (rival, mut work) = (net.place(other), 1);
        let Some(lead) = place.tokens.checked_sub(rival.tokens) else { continue };
        let keeps_lead = |&at: &usize| {
            let transition = net.transition(at);
            work += 1;
            amount(&transition.effect, id) >= amount(&transition.effect, other)
                && amount(&transition.takes, id) <= amount(&transition.takes, other) + lead
        };
        let ahead = rival.counted
            && !rival.open
            && place.takers.iter().chain(&rival.givers).all(keeps_lead);
        budget.tick(work)?;
        if ahead {
            return Ok(true);
        }
    }
    Ok(false)
}
