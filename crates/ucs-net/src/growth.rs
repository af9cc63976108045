//! The surplus of a growing lasso, and what piling it up does to enabledness.

use crate::{AtMost, ClientId, Group, Guard, Holding, LocalState, Marking, Net, PlaceId, Replay};

/// What one turn of a loop adds to the marking.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Surplus {
    /// The server places that grow, and by how much.
    pub server_tokens: Vec<(PlaceId, u64)>,
    /// The clients left behind, with the local states in which they stay.
    pub left_behind: Vec<(ClientId, LocalState)>,
}

impl Replay<'_> {
    /// An instant of the loop at which piling up the surplus would change whether the group is
    /// enabled: as a whole, or for some client if it binds each.
    pub fn unsteady_instant(&self, group: &Group) -> Option<usize> {
        let (net, trace, surplus) = (self.net(), self.trace(), self.surplus());
        let lasso = trace.lasso.as_ref().filter(|_| !surplus.is_empty())?;
        let guards: Vec<Guard> = group.members.iter().map(|own| net.enabling(own.0)).collect();
        (lasso.to..=trace.last_instant()).find(|&instant| {
            !surplus.keeps_enabledness(net, &trace.markings[instant], group, &guards)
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

    /// After how many turns the comparison changes its value, if it ever does. It does so once.
    pub fn flips_after(&self, test: &AtMost, marking: &Marking) -> Option<u128> {
        let drift = test.sum(|place| self.gain(place));
        let room = test.bound - test.sum(|place| marking.count(place));
        match (room >= 0, drift.signum()) {
            (true, 1) => Some(room.unsigned_abs() / drift.unsigned_abs() + 1),
            (false, -1) => Some(room.unsigned_abs().div_ceil(drift.unsigned_abs())),
            _ => None,
        }
    }

    /// The numbers of turns at which a comparison of the guard changes its value.
    pub(crate) fn flips(&self, guard: &Guard, marking: &Marking) -> Vec<u128> {
        let tests = guard.conditions().into_iter().filter_map(|condition| condition.as_counts());
        tests.filter_map(|test| self.flips_after(test, marking)).collect()
    }

    /// What the guard asks of the mode after so many turns.
    pub(crate) fn residue(&self, guard: &Guard, marking: &Marking, turns: u128) -> Guard {
        guard.residue(|condition| {
            let test = condition.as_counts()?;
            let flipped = self.flips_after(test, marking).is_some_and(|after| after <= turns);
            Some(test.holds(|place| marking.count(place)) != flipped)
        })
    }

    /// Whether the group's being enabled is the same in `marking` as after any number of turns.
    /// It can change only where a comparison does, or while more clients give more modes.
    fn keeps_enabledness(
        &self,
        net: &Net,
        marking: &Marking,
        group: &Group,
        guards: &[Guard],
    ) -> bool {
        let variables = group.members.iter().map(|own| net.transition(own.0).input_variables());
        let most_copies = variables.max().unwrap_or(0) as u128;
        let clients: Vec<Option<ClientId>> = match group.is_per_client() {
            true => marking.one_of_each_local_state().map(Some).collect(),
            false => vec![None],
        };
        let enabled_after = |turns: u128| -> Vec<bool> {
            let piled = self.with_copies(marking, turns.min(most_copies));
            let guards: Vec<Guard> =
                guards.iter().map(|guard| self.residue(guard, marking, turns)).collect();
            let enabled = |client: &Option<ClientId>| {
                group.members.iter().zip(&guards).any(|(&(id, role), guard)| {
                    net.has_mode(id, guard, &piled, client.zip(Some(role)))
                })
            };
            clients.iter().map(enabled).collect()
        };
        let flips = guards.iter().flat_map(|guard| self.flips(guard, marking));
        let now = enabled_after(0);
        (1..=most_copies).chain(flips).all(|turns| enabled_after(turns) == now)
    }

    /// The named tokens of the marking with more copies of each client left behind. None of them
    /// is the head of a queue, and the totals stay as they were.
    fn with_copies(&self, marking: &Marking, copies: u128) -> Marking {
        let mut piled = marking.clone();
        let first = marking.clients().last().map_or(0, |client| client.index() + 1);
        for (offset, (_, local)) in (0..copies).flat_map(|_| &self.left_behind).enumerate() {
            let client = ClientId::new(first + offset);
            piled.holdings.extend(local.iter().map(|&(place, count)| Holding {
                client,
                place,
                count,
            }));
        }
        piled
    }
}
