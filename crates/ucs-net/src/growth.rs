//! The surplus of a growing lasso, and what piling it up does to enabledness.

use crate::modes::has_tokens;
use crate::{ClientId, Holding, LocalState, Marking, Net, PlaceId, Replay, TransitionId};

/// What one turn of a loop adds to the marking.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Surplus {
    /// The server places that grow, and by how much.
    pub server_tokens: Vec<(PlaceId, u64)>,
    /// The clients left behind, with the local states in which they stay.
    pub left_behind: Vec<(ClientId, LocalState)>,
}

impl Replay<'_> {
    /// An instant of the loop at which piling up the surplus would change whether the transition is
    /// enabled: as a whole, or with `per_client` for some client.
    pub fn unsteady_instant(&self, id: TransitionId, per_client: bool) -> Option<usize> {
        let (trace, surplus) = (self.trace(), self.surplus());
        let lasso = trace.lasso.as_ref().filter(|_| !surplus.is_empty())?;
        (lasso.to..=trace.last_instant()).find(|&instant| {
            let marking = &trace.markings[instant];
            let changes = |client| !surplus.keeps_enabledness(self.net(), marking, id, client);
            if per_client {
                marking.one_of_each_local_state().map(Some).any(changes)
            } else {
                changes(None)
            }
        })
    }
}

impl Surplus {
    /// Whether the loop returns to the same marking up to renaming.
    pub fn is_empty(&self) -> bool {
        self.server_tokens.is_empty() && self.left_behind.is_empty()
    }

    /// The tokens that a place gains per turn.
    pub fn gain(&self, place: PlaceId) -> u64 {
        let named = self.left_behind.iter().flat_map(|(_, local)| local);
        let all = self.server_tokens.iter().chain(named);
        all.filter(|entry| entry.0 == place).map(|entry| entry.1).sum()
    }

    /// Whether the transition's being enabled (for `client`, if given) is the same in `marking` as
    /// after any number of turns.
    fn keeps_enabledness(
        &self,
        net: &Net,
        marking: &Marking,
        id: TransitionId,
        client: Option<ClientId>,
    ) -> bool {
        // No growing place has a capacity, and an inhibitor that blocks now blocks for good.
        if net.overfilled_place(marking, id).is_some()
            || net.inhibiting_place(marking, id).is_some()
        {
            return true;
        }
        let transition = net.transition(id);
        let last_free_turn = transition
            .inhibitors
            .iter()
            .filter_map(|arc| {
                (arc.threshold - 1 - marking.count(arc.place)).checked_div(self.gain(arc.place))
            })
            .min();
        let tokens_after = |turns: u64| {
            let piled = self.piled_on(marking, turns, transition.input_variables());
            has_tokens(transition, &piled, client)
        };
        match last_free_turn {
            Some(turns) => !tokens_after(turns),
            None => tokens_after(0) == tokens_after(u64::MAX),
        }
    }

    /// The marking after `turns` turns, but with at most `most_copies` of each client left behind.
    fn piled_on(&self, marking: &Marking, turns: u64, most_copies: usize) -> Marking {
        let mut piled = marking.clone();
        for &(place, gain) in &self.server_tokens {
            let total = &mut piled.totals[place.index()];
            *total = total.saturating_add(gain.saturating_mul(turns));
        }
        let first = marking.clients().last().map_or(0, |client| client.index() + 1);
        let copies = (0..turns.min(most_copies as u64)).flat_map(|_| &self.left_behind);
        for (offset, (_, local)) in copies.enumerate() {
            for &(place, count) in local {
                let total = &mut piled.totals[place.index()];
                *total = total.saturating_add(count);
                piled.holdings.push(Holding {
                    client: ClientId::new(first + offset),
                    place,
                    count,
                });
            }
        }
        piled
    }
}
