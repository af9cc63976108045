//! The surplus of a growing lasso, and what piling it up does to enabledness.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    AtMost, ClientId, Group, Guard, Holding, LocalState, Marking, Meter, Net, PlaceId, Stopped,
    Trace, Tuple,
};

/// What one turn of a loop adds to the marking.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Surplus {
    /// The server places that grow, and by how much.
    pub server_tokens: Vec<(PlaceId, u64)>,
    /// The clients left behind, with the local states in which they stay.
    pub left_behind: Vec<(ClientId, LocalState)>,
    /// The tokens with several names that mention one of them.
    pub tuples: Vec<Holding>,
    /// The sum of all three, for each place that grows.
    gains: FxHashMap<PlaceId, u64>,
}

/// A group that reads a place that grows.
struct Exposed<'a> {
    group: &'a Group,
    /// When each member is enabled.
    guards: Vec<Guard>,
    /// The local states of the clients left behind that have tokens where the group looks.
    copies: Vec<&'a LocalState>,
}

impl Surplus {
    pub(crate) fn new(
        server_tokens: Vec<(PlaceId, u64)>,
        left_behind: Vec<(ClientId, LocalState)>,
        tuples: Vec<Holding>,
    ) -> Self {
        let mut gains: FxHashMap<PlaceId, u64> = FxHashMap::default();
        let named = left_behind.iter().flat_map(|(_, local)| local);
        for &(place, more) in server_tokens.iter().chain(named) {
            *gains.entry(place).or_default() += more;
        }
        tuples.iter().for_each(|held| *gains.entry(held.place).or_default() += held.count);
        Self { server_tokens, left_behind, tuples, gains }
    }

    /// Whether the loop returns to the same marking up to renaming.
    pub fn is_empty(&self) -> bool {
        self.gains.is_empty()
    }

    /// The tokens that a place gains per turn.
    pub fn gain(&self, place: PlaceId) -> u64 {
        self.gains.get(&place).copied().unwrap_or(0)
    }

    /// For each group, the first instant of the trace's loop at which piling up the surplus would
    /// change whether it is enabled: as a whole, or for some client if it binds each. A group is
    /// looked at again only when a place that it reads has changed. In a relational net, every
    /// group that reads a place that grows counts as unsteady from the start.
    pub fn unsteady_instants(
        &self,
        net: &Net,
        trace: &Trace,
        groups: &[&Group],
        meter: &dyn Meter,
    ) -> Result<Vec<Option<usize>>, Stopped> {
        let mut found = vec![None; groups.len()];
        let Some(lasso) = trace.lasso.as_ref().filter(|_| !self.is_empty()) else {
            return Ok(found);
        };
        let mut exposed: FxHashMap<usize, Exposed> = FxHashMap::default();
        let mut readers: FxHashMap<PlaceId, Vec<usize>> = FxHashMap::default();
        let is_relational = net.is_relational();
        for (at, &group) in groups.iter().enumerate() {
            let members = || group.members.iter().map(|member| member.0);
            let read: FxHashSet<PlaceId> = members().flat_map(|id| net.places_read(id)).collect();
            meter.tick(1 + read.len())?;
            let is_exposed = read.iter().any(|&place| self.gain(place) > 0);
            if is_exposed && is_relational {
                found[at] = Some(lasso.to);
            } else if is_exposed {
                let states = self.left_behind.iter().map(|(_, local)| local);
                let copies = states.filter(|local| local.iter().any(|held| read.contains(&held.0)));
                let guards = members().map(|id| net.enabling(id)).collect();
                exposed.insert(at, Exposed { group, guards, copies: copies.collect() });
                read.iter().for_each(|&place| readers.entry(place).or_default().push(at));
            }
        }
        if exposed.is_empty() {
            return Ok(found);
        }
        let mut marking = trace.marking_at(lasso.to);
        let mut due: BTreeSet<usize> = exposed.keys().copied().collect();
        for instant in lasso.to..trace.steps.len() {
            for at in std::mem::take(&mut due) {
                if found[at].is_none()
                    && !self.keeps_enabledness(net, &mut marking, &exposed[&at], meter)?
                {
                    found[at] = Some(instant);
                }
            }
            let changes = trace.changes.at(instant);
            marking.apply(changes);
            for same in changes.chunk_by(|a, b| a.place == b.place) {
                due.extend(readers.get(&same[0].place).into_iter().flatten());
            }
            meter.tick(changes.len() + due.len())?;
        }
        Ok(found)
    }

    /// After how many turns the comparison changes its value, if it ever does. It does so once.
    fn flips_after(&self, test: &AtMost, marking: &Marking) -> Option<u128> {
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
        marking: &mut Marking,
        Exposed { group, guards, copies }: &Exposed,
        meter: &dyn Meter,
    ) -> Result<bool, Stopped> {
        let members = || group.members.iter().map(|member| net.transition(member.0));
        let most_turns =
            members().map(|member| member.input_variables()).max().unwrap_or(0) as u128;
        let mut clients: Vec<Option<ClientId>> = vec![None];
        if group.is_per_client() {
            // Others have no token that the group takes, or are in the same local state as these.
            let inputs = members().flat_map(|member| &member.inputs).map(|arc| arc.place);
            let owners = inputs.flat_map(|place| marking.holdings_in(place)).map(|h| h.client());
            let owners: BTreeSet<ClientId> = owners.collect();
            meter.tick(2 * owners.len())?;
            let mut seen = FxHashSet::default();
            let is_new = |&client: &ClientId| {
                marking.is_head(client) || seen.insert(marking.local_state(client))
            };
            clients = owners.into_iter().filter(is_new).map(Some).collect();
        }
        let flips: BTreeSet<u128> =
            guards.iter().flat_map(|guard| self.flips(guard, marking)).collect();
        let first_copy = marking.last_client().map_or(0, |client| client.index() + 1);
        let mut enabled_after = |turns: u128| -> Result<Vec<bool>, Stopped> {
            meter.tick(2 * guards.len() * (1 + clients.len()) + 4 * copies.len())?;
            let guards: Vec<Guard> =
                guards.iter().map(|guard| self.residue(guard, marking, turns)).collect();
            // The copies head no queue, and the totals stay as they are: the guards have the turns.
            let states = (0..turns.min(most_turns)).flat_map(|_| copies);
            let piled = states.zip(first_copy..).flat_map(|(local, id)| {
                local
                    .iter()
                    .map(move |&(place, count)| (Tuple::one(ClientId::new(id)), place, count))
            });
            piled.clone().for_each(|(copy, place, count)| marking.set_tokens(place, copy, count));
            let enabled = |client: &Option<ClientId>| {
                let mut each = group.members.iter().zip(&guards).map(|(&(id, role), guard)| {
                    net.has_mode(id, guard, marking, client.zip(Some(role)), meter)
                });
                each.find(|value| *value != Ok(false)).unwrap_or(Ok(false))
            };
            let values = clients.iter().map(enabled).collect();
            piled.for_each(|(copy, place, _)| marking.set_tokens(place, copy, 0));
            values
        };
        let now = enabled_after(0)?;
        for turns in (1..=most_turns).chain(flips) {
            if enabled_after(turns)? != now {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
