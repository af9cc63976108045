//! Markings: how many tokens each place holds, and whose they are.
//!
//! Named tokens are indexed by client and by place, so that a step costs what it changes however
//! many clients there are.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::{PlaceId, index_type, sum_by_key};

index_type!(
    /// A client. Its name is kept by the net (initial clients) or the trace (all clients).
    pub ClientId
);

const LAST_CLIENT: ClientId = ClientId::new(u32::MAX as usize);
const LAST_PLACE: PlaceId = PlaceId::new(u32::MAX as usize);

/// A client's token count per place: sorted, without zeros.
pub type LocalState = Vec<(PlaceId, u64)>;

/// The tokens of one client in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// Whose they are.
    pub client: ClientId,
    /// Where they lie.
    pub place: PlaceId,
    /// How many; at least 1.
    pub count: u64,
}

/// Tokens that a step adds to a place or removes from it. Only the firing rule makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// Where.
    pub place: PlaceId,
    /// Whose tokens; `None` in a server place.
    pub owner: Option<ClientId>,
    /// How many are added; never 0.
    pub by: i64,
    /// In a queue: how many stand before the owner as it joins or leaves.
    pub(crate) rank: Option<u32>,
}

/// The tokens of a net at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    pub(crate) totals: Vec<u64>,
    /// Without zeros.
    named: BTreeMap<(ClientId, PlaceId), u64>,
    /// The keys of `named`, by place.
    owners: BTreeSet<(PlaceId, ClientId)>,
    /// The queues that are not empty, each from the head on.
    lines: BTreeMap<PlaceId, VecDeque<ClientId>>,
    live: usize,
}

impl Marking {
    /// A marking from the server tokens of every place (0 for client places) and the named tokens,
    /// in any order; [`Marking::join`] then orders the queues. The caller keeps each place's total
    /// within [`crate::MAX_COUNT`].
    pub fn new(server_tokens: Vec<u64>, named: impl IntoIterator<Item = Holding>) -> Self {
        let mut totals = server_tokens;
        let named = sum_by_key(named.into_iter().map(|h| ((h.client, h.place), h.count)).collect());
        for &((_, place), count) in &named {
            totals[place.index()] += count;
        }
        let owners = named.iter().map(|&((client, place), _)| (place, client)).collect();
        let live = named.chunk_by(|a, b| a.0.0 == b.0.0).count();
        Self { totals, named: named.into_iter().collect(), owners, lines: BTreeMap::new(), live }
    }

    /// The same clients in a net whose places have other ids, and these totals.
    pub(crate) fn renumbered(&self, totals: Vec<u64>, new: impl Fn(PlaceId) -> PlaceId) -> Self {
        Self {
            totals,
            named: self.holdings().map(|h| ((h.client, new(h.place)), h.count)).collect(),
            owners: self.owners.iter().map(|&(place, client)| (new(place), client)).collect(),
            lines: self.lines.iter().map(|(&queue, line)| (new(queue), line.clone())).collect(),
            live: self.live,
        }
    }

    /// Puts a client, whose token is in the queue already, at the end of its order.
    pub fn join(&mut self, queue: PlaceId, client: ClientId) {
        self.lines.entry(queue).or_default().push_back(client);
    }

    /// The clients in a queue, from the head on.
    pub fn line(&self, queue: PlaceId) -> impl Iterator<Item = ClientId> + '_ {
        self.lines.get(&queue).into_iter().flatten().copied()
    }

    /// Who stands in the queues: by queue, and in each from the head on.
    pub fn lines(&self) -> impl Iterator<Item = (PlaceId, ClientId)> + '_ {
        self.lines.iter().flat_map(|(&queue, line)| line.iter().map(move |&client| (queue, client)))
    }

    /// Whether the client is the head of some queue. Others in the same local state are alike to
    /// every transition.
    pub fn is_head(&self, client: ClientId) -> bool {
        !self.lines.is_empty()
            && self.holdings_of(client).any(|h| self.line(h.place).next() == Some(client))
    }

    /// The number of tokens in a place, named or not.
    pub fn count(&self, place: PlaceId) -> u64 {
        self.totals[place.index()]
    }

    /// All named tokens, by client and then by place.
    pub fn holdings(&self) -> impl ExactSizeIterator<Item = Holding> + Clone + '_ {
        self.named.iter().map(holding)
    }

    /// The tokens of one client, by place; none if it is not live.
    pub fn holdings_of(&self, client: ClientId) -> impl Iterator<Item = Holding> + Clone + '_ {
        self.named.range((client, PlaceId::new(0))..=(client, LAST_PLACE)).map(holding)
    }

    /// The named tokens in one place, by client.
    pub fn holdings_in(&self, place: PlaceId) -> impl Iterator<Item = Holding> + '_ {
        let holding = move |client| Holding { client, place, count: self.tokens(client, place) };
        self.owners_from(place, ClientId::new(0)).map(holding)
    }

    /// The clients from `first` on that have a token in the place, in order.
    pub(crate) fn owners_from(
        &self,
        place: PlaceId,
        first: ClientId,
    ) -> impl Iterator<Item = ClientId> + '_ {
        self.owners.range((place, first)..=(place, LAST_CLIENT)).map(|entry| entry.1)
    }

    /// The number of tokens that `client` has in `place`.
    pub fn tokens(&self, client: ClientId, place: PlaceId) -> u64 {
        self.named.get(&(client, place)).copied().unwrap_or(0)
    }

    /// The client's token count per place.
    pub fn local_state(&self, client: ClientId) -> LocalState {
        self.holdings_of(client).map(|h| (h.place, h.count)).collect()
    }

    /// Whether `client` has here the local state that `other` has in the marking `there`.
    pub(crate) fn is_like(&self, client: ClientId, there: &Marking, other: ClientId) -> bool {
        let nameless = |h: Holding| (h.place, h.count);
        self.holdings_of(client).map(nameless).eq(there.holdings_of(other).map(nameless))
    }

    /// Whether the client's name is in the marking.
    pub fn is_live(&self, client: ClientId) -> bool {
        self.holdings_of(client).next().is_some()
    }

    /// The live clients, in order.
    pub fn clients(&self) -> impl Iterator<Item = ClientId> + '_ {
        let mut previous = None;
        let owners = self.named.keys().map(|key| key.0);
        owners.filter(move |&client| previous.replace(client) != Some(client))
    }

    /// The number of live clients.
    pub fn live_clients(&self) -> usize {
        self.live
    }

    /// The number of live clients after the changes of a step.
    pub fn live_after(&self, changes: &[Change]) -> usize {
        let named =
            changes.iter().filter_map(|change| Some((change.owner?, i128::from(change.by))));
        sum_by_key(named.collect()).into_iter().fold(self.live, |live, (client, by)| {
            let before: i128 = self.holdings_of(client).map(|h| i128::from(h.count)).sum();
            live + usize::from(before + by > 0) - usize::from(before > 0)
        })
    }

    /// The live client with the highest id.
    pub(crate) fn last_client(&self) -> Option<ClientId> {
        self.named.last_key_value().map(|(key, _)| key.0)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        // A named token is in two trees, whose nodes may be half empty.
        size_of_val(&self.totals[..]) + 4 * size_of::<Holding>() * self.named.len()
    }

    /// About how much work it is to copy or compare it, in the units of a [`crate::Meter`].
    pub fn copy_work(&self) -> usize {
        1 + self.totals.len() / 32 + self.named.len()
    }

    /// Adds tokens, or returns `false` if the place would overflow.
    pub(crate) fn put(&mut self, place: PlaceId, owner: Option<ClientId>, count: u64) -> bool {
        if self.count(place).saturating_add(count) > crate::MAX_COUNT {
            return false;
        }
        self.totals[place.index()] += count;
        if let Some(client) = owner {
            self.set_tokens(client, place, self.tokens(client, place) + count);
        }
        true
    }

    /// Sets a client's tokens in a place, and leaves the place's total and order as they are.
    pub(crate) fn set_tokens(&mut self, client: ClientId, place: PlaceId, count: u64) {
        let was_live = self.is_live(client);
        if count == 0 {
            self.named.remove(&(client, place));
            self.owners.remove(&(place, client));
        } else {
            self.named.insert((client, place), count);
            self.owners.insert((place, client));
        }
        self.live += usize::from(count > 0 || self.is_live(client));
        self.live -= usize::from(was_live);
    }

    /// Makes the changes of a step that leaves this marking.
    pub(crate) fn apply(&mut self, changes: &[Change]) {
        changes.iter().for_each(|&change| self.shift(change));
    }

    /// Takes back the changes of the step that led to this marking.
    pub(crate) fn revert(&mut self, changes: &[Change]) {
        changes.iter().rev().for_each(|&change| self.shift(Change { by: -change.by, ..change }));
    }

    fn shift(&mut self, Change { place, owner, by, rank }: Change) {
        let shifted = |count: u64| count.checked_add_signed(by).expect("the tokens are there");
        self.totals[place.index()] = shifted(self.count(place));
        let Some(client) = owner else { return };
        self.set_tokens(client, place, shifted(self.tokens(client, place)));
        let Some(rank) = rank else { return };
        let line = self.lines.entry(place).or_default();
        if by > 0 {
            line.insert(rank as usize, client);
        } else {
            line.remove(rank as usize);
        }
        if line.is_empty() {
            self.lines.remove(&place);
        }
    }
}

fn holding((&(client, place), &count): (&(ClientId, PlaceId), &u64)) -> Holding {
    Holding { client, place, count }
}
