//! Finding the renaming of a lasso in a relational net: an embedding of the marking where the loop
//! starts in the one after its closing step.
//!
//! That is induced subgraph isomorphism, found by backtracking along the tokens, and can take
//! exponential time. Names that no tuple, order or queue constrains are cast last, since they cannot fail.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    ClientId, Holding, LocalState, Loop, Marking, Meter, Net, PlaceId, SortId, Stopped, Tuple,
};

/// Only a name of the same kind can play a role.
type Kind = (Option<SortId>, LocalState);

/// A sequence that a renaming keeps.
#[derive(Clone, Copy)]
enum Chain {
    Order,
    Queue(PlaceId),
}

impl Loop {
    /// Casts names of `end` in the roles of `start`, the marking of instant `to`, so that tokens,
    /// queues and order are kept. The pairs in `fixed` are kept; others keep their own roles where
    /// they can. Whether the rest may be left behind is for the replay to say.
    pub fn search(
        net: &Net,
        to: usize,
        start: &Marking,
        end: &Marking,
        fixed: impl IntoIterator<Item = (ClientId, ClientId)>,
        meter: &dyn Meter,
    ) -> Result<Option<Loop>, Stopped> {
        meter.tick(2 * (start.copy_work() + end.copy_work()))?;
        if !net.is_relational() {
            return Ok(Loop::between(to, start, end, fixed));
        }
        if net.place_ids().any(|place| end.count(place) < start.count(place)) {
            return Ok(None);
        }
        let mut casting = Casting::new(net, start, end);
        for (name, role) in fixed {
            if casting.players.get(&role) != Some(&name) {
                let is_alike =
                    start.is_live(role) && kind(net, start, role) == kind(net, end, name);
                if !(is_alike && casting.cast(name, role, meter)?) {
                    return Ok(None);
                }
            }
        }
        Ok(casting.complete(meter)?.then_some(Loop { to, rename: casting.rename }))
    }
}

fn kind(net: &Net, marking: &Marking, name: ClientId) -> Kind {
    (net.sort_of(marking, name), marking.local_state(name))
}

fn tuples(marking: &Marking, name: ClientId) -> impl Iterator<Item = Holding> + '_ {
    marking.holdings_of(name).filter(|held| held.names.len() > 1)
}

/// The live names of the ordered sorts, by sort and from the least on.
pub(crate) fn ascending(net: &Net, marking: &Marking) -> Vec<(SortId, ClientId)> {
    let sorted = marking.clients().filter_map(|name| Some((net.sort_of(marking, name)?, name)));
    let mut names: Vec<_> = sorted.filter(|entry| net.sort(entry.0).ordered).collect();
    names.sort_by_key(|&(sort, name)| (sort, marking.rank(name)));
    names
}

struct Casting<'a> {
    net: &'a Net,
    start: &'a Marking,
    end: &'a Marking,
    /// For each role, the pairs of neighbours in a chain that it is one of.
    neighbours: FxHashMap<ClientId, Vec<(Chain, [ClientId; 2])>>,
    /// The position of each name in the queues of `end`.
    positions: FxHashMap<(PlaceId, ClientId), usize>,
    rename: BTreeMap<ClientId, ClientId>,
    players: FxHashMap<ClientId, ClientId>,
}

impl<'a> Casting<'a> {
    fn new(net: &'a Net, start: &'a Marking, end: &'a Marking) -> Self {
        let (order, lines) = (ascending(net, start), start.lines().collect::<Vec<_>>());
        let ordered = order.windows(2).filter(|two| two[0].0 == two[1].0);
        let queued = lines.windows(2).filter(|two| two[0].0 == two[1].0);
        let pairs = (ordered.map(|two| (Chain::Order, [two[0].1, two[1].1])))
            .chain(queued.map(|two| (Chain::Queue(two[0].0), [two[0].1, two[1].1])));
        let mut neighbours: FxHashMap<ClientId, Vec<_>> = FxHashMap::default();
        for (chain, pair) in pairs {
            pair.iter().for_each(|&role| neighbours.entry(role).or_default().push((chain, pair)));
        }
        let positions = end.lines().zip(0..).collect();
        Self {
            net,
            start,
            end,
            neighbours,
            positions,
            rename: BTreeMap::new(),
            players: FxHashMap::default(),
        }
    }

    /// The roles without a player: those that are tied to others, each soon after one of these, and
    /// the rest.
    fn open_roles(&self) -> [Vec<ClientId>; 2] {
        let (mut roles, mut seen) = ([Vec::new(), Vec::new()], FxHashSet::default());
        for first in self.start.clients() {
            let mut reached = VecDeque::from([first]);
            while let Some(role) = reached.pop_front() {
                if !seen.insert(role) {
                    continue;
                }
                let before = reached.len();
                tuples(self.start, role).for_each(|held| reached.extend(held.names.iter()));
                reached
                    .extend(self.neighbours.get(&role).into_iter().flatten().flat_map(|one| one.1));
                if !self.players.contains_key(&role) {
                    roles[usize::from(reached.len() == before)].push(role);
                }
            }
        }
        roles
    }

    /// Finds players for all roles that have none.
    fn complete(&mut self, meter: &dyn Meter) -> Result<bool, Stopped> {
        let kind_of = |marking, name| kind(self.net, marking, name);
        let mut free: Vec<ClientId> =
            self.end.clients().filter(|name| !self.rename.contains_key(name)).collect();
        // A name that could keep its own role is the last to be asked to play another.
        free.sort_by_cached_key(|&name| kind_of(self.start, name) == kind_of(self.end, name));
        let (mut names, mut in_tuples) =
            (FxHashMap::<Kind, Vec<ClientId>>::default(), FxHashSet::default());
        let mut positions = FxHashMap::default();
        for name in free {
            in_tuples.extend(tuples(self.end, name).next().map(|_| kind_of(self.end, name)));
            let alike = names.entry(kind_of(self.end, name)).or_default();
            positions.insert(name, alike.len());
            alike.push(name);
        }
        let [mut roles, rest] = self.open_roles();
        let (risky, loose): (Vec<_>, Vec<_>) =
            rest.into_iter().partition(|&role| in_tuples.contains(&kind_of(self.start, role)));
        roles.extend(risky);
        roles.extend(loose);
        let (mut needed, mut choices) = (FxHashMap::<Kind, usize>::default(), Vec::new());
        for &role in &roles {
            let kind = kind_of(self.start, role);
            let alike = names.get(&kind).map_or(&[][..], |alike| alike);
            let needed = needed.entry(kind).or_default();
            *needed += 1;
            if *needed > alike.len() {
                return Ok(false);
            }
            choices.push(alike);
        }
        // For each role, how many of its choices have been tried.
        let (mut tried, mut at) = (vec![0; roles.len()], 0);
        while let Some(&role) = roles.get(at) {
            // The role's own name goes first.
            let own =
                positions.get(&role).copied().filter(|&own| choices[at].get(own) == Some(&role));
            let choice = match own {
                Some(own) if tried[at] == 0 => own,
                Some(own) if tried[at] <= own => tried[at] - 1,
                _ => tried[at],
            };
            tried[at] += 1;
            match choices[at].get(choice) {
                Some(&name) => at += usize::from(self.cast(name, role, meter)?),
                None if at == 0 => return Ok(false),
                None => {
                    tried[at] = 0;
                    at -= 1;
                    self.release(roles[at]);
                }
            }
        }
        Ok(true)
    }

    /// Gives the role to a name of its kind, if that agrees with the roles given so far.
    fn cast(&mut self, name: ClientId, role: ClientId, meter: &dyn Meter) -> Result<bool, Stopped> {
        meter.tick(1)?;
        if self.rename.contains_key(&name) || self.players.contains_key(&role) {
            return Ok(false);
        }
        self.rename.insert(name, role);
        self.players.insert(role, name);
        let (written, found) = (tuples(self.start, role).count(), tuples(self.end, name).count());
        meter.tick(2 * (written + found))?;
        // Only what is left behind can add to the tokens of a name.
        let has_enough = written == found
            || (written < found && self.end.live_clients() > self.start.live_clients());
        let agrees = has_enough && self.keeps_chains(role) && self.keeps_tuples(name, role);
        if !agrees {
            self.release(role);
        }
        Ok(agrees)
    }

    fn release(&mut self, role: ClientId) {
        if let Some(name) = self.players.remove(&role) {
            self.rename.remove(&name);
        }
    }

    fn keeps_chains(&self, role: ClientId) -> bool {
        self.neighbours.get(&role).into_iter().flatten().all(|&(chain, pair)| {
            let [Some(&a), Some(&b)] = pair.map(|role| self.players.get(&role)) else {
                return true;
            };
            match chain {
                Chain::Order => self.end.is_before(a, b),
                Chain::Queue(queue) => self.positions[&(queue, a)] < self.positions[&(queue, b)],
            }
        })
    }

    /// Whether both markings have the same tokens about the two and the others that are cast.
    fn keeps_tuples(&self, name: ClientId, role: ClientId) -> bool {
        let is_in =
            |held: Holding, there: &Marking, other: &dyn Fn(&ClientId) -> Option<ClientId>| {
                let names: Option<Tuple<ClientId>> = held.names.iter().map(other).collect();
                names.is_none_or(|names| there.tokens_of(held.place, names) == held.count)
            };
        tuples(self.start, role)
            .all(|held| is_in(held, self.end, &|role| self.players.get(role).copied()))
            && tuples(self.end, name)
                .all(|held| is_in(held, self.start, &|name| self.rename.get(name).copied()))
    }
}
