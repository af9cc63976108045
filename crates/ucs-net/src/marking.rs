//! Markings: how many tokens each place holds, and whose they are.

use crate::{PlaceId, index_type, sum_by_key};

index_type!(
    /// A client. Its name is kept by the net (initial clients) or the trace (all clients).
    pub ClientId
);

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

/// The tokens of a net at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    pub(crate) totals: Vec<u64>,
    pub(crate) holdings: Vec<Holding>,
    /// Who stands in the queues: sorted by queue, and in each from the head on.
    pub(crate) lines: Vec<(PlaceId, ClientId)>,
}

impl Marking {
    /// A marking from the server tokens of every place (0 for client places) and the named tokens,
    /// in any order; [`Marking::join`] then orders the queues. The caller keeps each place's total
    /// within [`crate::MAX_COUNT`].
    pub fn new(server_tokens: Vec<u64>, named: impl IntoIterator<Item = Holding>) -> Self {
        let mut totals = server_tokens;
        let entries = named.into_iter().map(|h| ((h.client, h.place), h.count));
        let holdings: Vec<Holding> = sum_by_key(entries.collect())
            .into_iter()
            .map(|((client, place), count)| Holding { client, place, count })
            .collect();
        for holding in &holdings {
            totals[holding.place.index()] += holding.count;
        }
        Self { totals, holdings, lines: Vec::new() }
    }

    /// Puts a client, whose token is in the queue already, at the end of its order.
    pub fn join(&mut self, queue: PlaceId, client: ClientId) {
        let end = self.lines.partition_point(|entry| entry.0 <= queue);
        self.lines.insert(end, (queue, client));
    }

    /// The clients in a queue, from the head on.
    pub fn line(&self, queue: PlaceId) -> impl Iterator<Item = ClientId> + '_ {
        let rest = &self.lines[self.lines.partition_point(|entry| entry.0 < queue)..];
        rest.iter().take_while(move |entry| entry.0 == queue).map(|entry| entry.1)
    }

    /// Whether the client is the head of some queue. Others in the same local state are alike to
    /// every transition.
    pub fn is_head(&self, client: ClientId) -> bool {
        !self.lines.is_empty()
            && self.holdings_of(client).iter().any(|h| self.line(h.place).next() == Some(client))
    }

    /// The number of tokens in a place, named or not.
    pub fn count(&self, place: PlaceId) -> u64 {
        self.totals[place.index()]
    }

    /// All named tokens, sorted by client and then by place.
    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    /// The tokens of one client; none if it is not live.
    pub fn holdings_of(&self, client: ClientId) -> &[Holding] {
        let start = self.holdings.partition_point(|h| h.client < client);
        let length = self.holdings[start..].partition_point(|h| h.client == client);
        &self.holdings[start..start + length]
    }

    /// The number of tokens that `client` has in `place`.
    pub fn tokens(&self, client: ClientId, place: PlaceId) -> u64 {
        self.find(client, place).map_or(0, |at| self.holdings[at].count)
    }

    /// The client's token count per place.
    pub fn local_state(&self, client: ClientId) -> LocalState {
        self.holdings_of(client).iter().map(|h| (h.place, h.count)).collect()
    }

    /// Whether the client's name is in the marking.
    pub fn is_live(&self, client: ClientId) -> bool {
        !self.holdings_of(client).is_empty()
    }

    /// The live clients, in order.
    pub fn clients(&self) -> impl Iterator<Item = ClientId> + '_ {
        self.holdings.chunk_by(|a, b| a.client == b.client).map(|same| same[0].client)
    }

    /// The heads of the queues and, of the others, the first client in each local state.
    pub(crate) fn one_of_each_local_state(&self) -> impl Iterator<Item = ClientId> + '_ {
        let mut seen: Vec<&[Holding]> = Vec::new();
        self.holdings.chunk_by(|a, b| a.client == b.client).filter_map(move |local| {
            if self.is_head(local[0].client) {
                return Some(local[0].client);
            }
            let new = !seen.iter().any(|other| same_local_state(other, local));
            seen.extend(new.then_some(local));
            new.then_some(local[0].client)
        })
    }

    pub(crate) fn find(&self, client: ClientId, place: PlaceId) -> Result<usize, usize> {
        self.holdings.binary_search_by_key(&(client, place), |h| (h.client, h.place))
    }

    /// Removes tokens, or returns `false` if they are not there.
    pub(crate) fn take(&mut self, place: PlaceId, owner: Option<ClientId>, count: u64) -> bool {
        if owner.map_or(self.count(place), |client| self.tokens(client, place)) < count {
            return false;
        }
        self.totals[place.index()] -= count;
        if let Some(Ok(at)) = owner.map(|client| self.find(client, place)) {
            self.holdings[at].count -= count;
            if self.holdings[at].count == 0 {
                let gone = self.holdings.remove(at);
                self.lines.retain(|&entry| entry != (place, gone.client));
            }
        }
        true
    }

    /// Adds tokens, or returns `false` if the place would overflow.
    pub(crate) fn put(&mut self, place: PlaceId, owner: Option<ClientId>, count: u64) -> bool {
        if self.count(place).saturating_add(count) > crate::MAX_COUNT {
            return false;
        }
        self.totals[place.index()] += count;
        if let Some(client) = owner {
            match self.find(client, place) {
                Ok(at) => self.holdings[at].count += count,
                Err(at) => self.holdings.insert(at, Holding { client, place, count }),
            }
        }
        true
    }
}

pub(crate) fn same_local_state(a: &[Holding], b: &[Holding]) -> bool {
    a.iter().map(|h| (h.place, h.count)).eq(b.iter().map(|h| (h.place, h.count)))
}
