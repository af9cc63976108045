//! Markings: how many tokens each place holds, and whose they are.
//!
//! Named tokens are indexed by client and by place, so that a step costs what it changes however
//! many clients there are.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use crate::relations::Relations;
use crate::{ClientId, Holding, LocalState, PlaceId, Tuple, sum_by_key};

const LAST_CLIENT: ClientId = ClientId::new(u32::MAX as usize);
const LAST_PLACE: PlaceId = PlaceId::new(u32::MAX as usize);

/// Tokens that a step adds to a place or removes from it. Only the firing rule makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// Where.
    pub place: PlaceId,
    /// The names of the tokens; none in a server place.
    pub names: Tuple<ClientId>,
    /// How many are added; never 0.
    pub by: i64,
    /// In a queue: how many stand before the owner as it joins or leaves.
    pub(crate) rank: Option<u32>,
}

/// The tokens of a net at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    pub(crate) totals: Vec<u64>,
    /// The tokens with one name; without zeros.
    named: BTreeMap<(ClientId, PlaceId), u64>,
    /// The keys of `named`, by place.
    owners: BTreeSet<(PlaceId, ClientId)>,
    /// The queues that are not empty, each from the head on.
    lines: BTreeMap<PlaceId, VecDeque<ClientId>>,
    relations: Relations,
    live: usize,
    /// The position of each initial name in the order of names; `None` if it is the name's id.
    ranks: Option<Arc<[u32]>>,
}

impl Marking {
    /// A marking from the server tokens of every place (0 for client places) and the named tokens,
    /// in any order; [`Marking::join`] then orders the queues. The caller keeps each place's total
    /// within [`crate::MAX_COUNT`].
    pub fn new(server_tokens: Vec<u64>, named: impl IntoIterator<Item = Holding>) -> Self {
        let mut totals = server_tokens;
        let (mut singles, mut tuples) = (Vec::new(), Vec::new());
        for held in named {
            match held.names.single() {
                Some(client) => singles.push(((client, held.place), held.count)),
                None => tuples.push(held),
            }
        }
        let named = sum_by_key(singles);
        for &((_, place), count) in &named {
            totals[place.index()] += count;
        }
        let owners = named.iter().map(|&((client, place), _)| (place, client)).collect();
        let live = named.chunk_by(|a, b| a.0.0 == b.0.0).count();
        let (named, lines, relations) =
            (named.into_iter().collect(), BTreeMap::new(), Relations::default());
        let mut marking = Self { totals, named, owners, lines, relations, live, ranks: None };
        for Holding { names, place, count } in tuples {
            marking.totals[place.index()] += count;
            marking.set_tokens(place, names, marking.tokens_of(place, names) + count);
        }
        marking
    }

    /// The same clients in a net whose places have other ids, and these totals. It is for nets that
    /// are not relational.
    pub(crate) fn renumbered(&self, totals: Vec<u64>, new: impl Fn(PlaceId) -> PlaceId) -> Self {
        Self {
            totals,
            named: self.holdings().map(|h| ((h.client(), new(h.place)), h.count)).collect(),
            owners: self.owners.iter().map(|&(place, client)| (new(place), client)).collect(),
            lines: self.lines.iter().map(|(&queue, line)| (new(queue), line.clone())).collect(),
            relations: Relations::default(),
            live: self.live,
            ranks: None,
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
    /// every transition that relates no names.
    pub fn is_head(&self, client: ClientId) -> bool {
        !self.lines.is_empty()
            && self.singles_of(client).any(|(place, _)| self.line(place).next() == Some(client))
    }

    /// The number of tokens in a place, named or not.
    pub fn count(&self, place: PlaceId) -> u64 {
        self.totals[place.index()]
    }

    /// All named tokens: those with one name by client and then by place, and then the others by
    /// place.
    pub fn holdings(&self) -> impl Iterator<Item = Holding> + Clone + '_ {
        self.named.iter().map(holding).chain(self.relations.all())
    }

    /// The number of [holdings](Marking::holdings).
    pub fn holding_count(&self) -> usize {
        self.named.len() + self.relations.len()
    }

    /// The tokens that mention a name, each once; none if it is not live.
    pub fn holdings_of(&self, client: ClientId) -> impl Iterator<Item = Holding> + Clone + '_ {
        let names = Tuple::one(client);
        let singles =
            self.singles_of(client).map(move |(place, count)| Holding { names, place, count });
        singles.chain(self.relations.of(client))
    }

    fn singles_of(&self, client: ClientId) -> impl Iterator<Item = (PlaceId, u64)> + Clone + '_ {
        let entries = self.named.range((client, PlaceId::new(0))..=(client, LAST_PLACE));
        entries.map(|(key, &count)| (key.1, count))
    }

    /// The named tokens in one place, by their names.
    pub fn holdings_in(&self, place: PlaceId) -> impl Iterator<Item = Holding> + '_ {
        let single = move |client| Holding {
            names: Tuple::one(client),
            place,
            count: self.tokens(client, place),
        };
        self.owners_from(place, ClientId::new(0)).map(single).chain(self.relations.in_place(place))
    }

    /// The named tokens in a place that have these names; `None` is any.
    pub fn matching(
        &self,
        place: PlaceId,
        pattern: Tuple<Option<ClientId>>,
    ) -> Box<dyn Iterator<Item = Holding> + '_> {
        if let Some(names) =
            pattern.iter().copied().collect::<Option<Tuple<_>>>().filter(|all| !all.is_empty())
        {
            let held = Holding { names, place, count: self.tokens_of(place, names) };
            return Box::new((held.count > 0).then_some(held).into_iter());
        }
        let columns = pattern.iter().zip(0..).filter_map(|(&name, at)| Some((name?, place, at)));
        let Some(rarest) = columns.min_by_key(|&column| self.relations.degree(column)) else {
            return Box::new(self.holdings_in(place));
        };
        Box::new(self.relations.in_column(rarest).filter(move |held| {
            pattern.iter().zip(&*held.names).all(|(wanted, name)| wanted.is_none_or(|w| w == *name))
        }))
    }

    /// The number of [matching](Marking::matching) tokens.
    pub fn count_matching(&self, place: PlaceId, pattern: Tuple<Option<ClientId>>) -> u64 {
        self.count_matching_with_work(place, pattern).0
    }

    /// The same, and about how many look-ups it has taken.
    pub(crate) fn count_matching_with_work(
        &self,
        place: PlaceId,
        pattern: Tuple<Option<ClientId>>,
    ) -> (u64, usize) {
        let (most, given) = (self.most_matching(place, pattern), pattern.iter().flatten().count());
        if given <= 1 || given == pattern.len() {
            return (most, 1);
        }
        let work = 1 + most.min(self.relations.len() as u64) as usize;
        (self.matching(place, pattern).map(|held| held.count).sum(), work)
    }

    /// A bound on the number of matching tokens, from a few look-ups. It is exact if all names are given, or at most
    /// one.
    pub(crate) fn most_matching(&self, place: PlaceId, pattern: Tuple<Option<ClientId>>) -> u64 {
        if let Some(names) = pattern.iter().copied().collect() {
            return self.tokens_of(place, names);
        }
        let columns = pattern.iter().zip(0..).filter_map(|(&name, at)| Some((name?, place, at)));
        columns.map(|column| self.relations.degree(column)).min().unwrap_or(self.count(place))
    }

    /// The number of tokens with just these names; without names, the place's total.
    pub fn tokens_of(&self, place: PlaceId, names: Tuple<ClientId>) -> u64 {
        match names[..] {
            [] => self.count(place),
            [client] => self.tokens(client, place),
            _ => self.relations.count(place, names),
        }
    }

    /// Where a name stands in the order of all names. Only names of one ordered sort compare.
    pub fn rank(&self, name: ClientId) -> usize {
        let initial = self.ranks.as_ref().and_then(|ranks| ranks.get(name.index()));
        initial.map_or(name.index(), |&rank| rank as usize)
    }

    /// Whether the first of two names of an ordered sort is less.
    pub fn is_before(&self, a: ClientId, b: ClientId) -> bool {
        self.rank(a) < self.rank(b)
    }

    /// Orders the initial names, which are all given, from the least on.
    pub(crate) fn set_order(&mut self, ascending: &[ClientId]) {
        let mut ranks = vec![0; ascending.len()];
        ascending.iter().zip(0..).for_each(|(name, rank)| ranks[name.index()] = rank);
        self.ranks = (!ranks.is_sorted()).then(|| ranks.into());
    }

    /// The live names that are greater than this one, of any sort.
    pub(crate) fn names_after(&self, name: ClientId) -> impl Iterator<Item = ClientId> + '_ {
        let is_reordered = self.ranks.as_ref().is_some_and(|ranks| name.index() < ranks.len());
        let later = self.clients_from(if is_reordered { ClientId::new(0) } else { name });
        later.filter(move |&other| self.is_before(name, other))
    }

    /// The clients from `first` on that have a token in the place, in order.
    pub(crate) fn owners_from(
        &self,
        place: PlaceId,
        first: ClientId,
    ) -> impl Iterator<Item = ClientId> + '_ {
        self.owners.range((place, first)..=(place, LAST_CLIENT)).map(|entry| entry.1)
    }

    /// The number of tokens that `client` has in a place of single names.
    pub fn tokens(&self, client: ClientId, place: PlaceId) -> u64 {
        self.named.get(&(client, place)).copied().unwrap_or(0)
    }

    /// The client's token count per place of single names.
    pub fn local_state(&self, client: ClientId) -> LocalState {
        self.singles_of(client).collect()
    }

    /// Whether `client` has here the local state that `other` has in the marking `there`.
    pub(crate) fn is_like(&self, client: ClientId, there: &Marking, other: ClientId) -> bool {
        self.singles_of(client).eq(there.singles_of(other))
    }

    /// A place and a position in which the name stands.
    pub(crate) fn column_of(&self, name: ClientId) -> Option<(PlaceId, usize)> {
        self.singles_of(name).next().map(|(place, _)| (place, 0)).or_else(|| {
            let (first, place, position) = self.relations.columns_from(name).next()?;
            (first == name).then_some((place, position.into()))
        })
    }

    /// Whether the name stands anywhere in a token.
    pub fn is_live(&self, client: ClientId) -> bool {
        self.column_of(client).is_some()
    }

    /// The live clients, in the order of their ids.
    pub fn clients(&self) -> impl Iterator<Item = ClientId> + '_ {
        self.clients_from(ClientId::new(0))
    }

    fn clients_from(&self, first: ClientId) -> impl Iterator<Item = ClientId> + '_ {
        let singles = self.named.range((first, PlaceId::new(0))..);
        let mut singles = singles.map(|entry| entry.0.0).peekable();
        let mut related = self.relations.columns_from(first).map(|column| column.0).peekable();
        std::iter::from_fn(move || {
            let least = *singles.peek().into_iter().chain(related.peek()).min()?;
            while singles.next_if_eq(&least).or_else(|| related.next_if_eq(&least)).is_some() {}
            Some(least)
        })
    }

    /// The number of live clients.
    pub fn live_clients(&self) -> usize {
        self.live
    }

    /// The number of live clients after the changes of a step.
    pub fn live_after(&self, changes: &[Change]) -> usize {
        let named = changes
            .iter()
            .flat_map(|change| distinct(&change.names).map(|name| (name, i128::from(change.by))));
        sum_by_key(named.collect()).into_iter().fold(self.live, |live, (client, by)| {
            let mut after = by;
            let stays = after > 0
                || self.holdings_of(client).any(|held| {
                    after += i128::from(held.count);
                    after > 0
                });
            live + usize::from(stays) - usize::from(self.is_live(client))
        })
    }

    /// The live client with the highest id.
    pub(crate) fn last_client(&self) -> Option<ClientId> {
        self.named.last_key_value().map(|(key, _)| key.0)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        // A token with one name is in two trees, whose nodes may be half empty.
        let singles = 4 * size_of::<(ClientId, PlaceId, u64)>() * self.named.len();
        size_of_val(&self.totals[..]) + singles + self.relations.bytes()
    }

    /// About how much work it is to copy or compare it, in the units of a [`crate::Meter`].
    pub fn copy_work(&self) -> usize {
        1 + self.totals.len() / 32 + self.named.len() + 3 * self.relations.len()
    }

    /// Adds tokens, or returns `false` if the place would overflow.
    pub(crate) fn put(&mut self, place: PlaceId, names: Tuple<ClientId>, count: u64) -> bool {
        if self.count(place).saturating_add(count) > crate::MAX_COUNT {
            return false;
        }
        self.totals[place.index()] += count;
        if !names.is_empty() {
            self.set_tokens(place, names, self.tokens_of(place, names) + count);
        }
        true
    }

    /// Sets the number of some named tokens, and leaves the place's total and order as they are.
    pub(crate) fn set_tokens(&mut self, place: PlaceId, names: Tuple<ClientId>, count: u64) {
        self.live -= distinct(&names).filter(|&name| self.is_live(name)).count();
        match (names.single(), count) {
            (None, _) => self.relations.set(place, names, count),
            (Some(client), 0) => {
                self.named.remove(&(client, place));
                self.owners.remove(&(place, client));
            }
            (Some(client), _) => {
                self.named.insert((client, place), count);
                self.owners.insert((place, client));
            }
        }
        self.live += distinct(&names).filter(|&name| count > 0 || self.is_live(name)).count();
    }

    /// Makes the changes of a step that leaves this marking.
    pub(crate) fn apply(&mut self, changes: &[Change]) {
        changes.iter().for_each(|&change| self.shift(change));
    }

    /// Takes back the changes of the step that led to this marking.
    pub(crate) fn revert(&mut self, changes: &[Change]) {
        changes.iter().rev().for_each(|&change| self.shift(Change { by: -change.by, ..change }));
    }

    fn shift(&mut self, Change { place, names, by, rank }: Change) {
        let shifted = |count: u64| count.checked_add_signed(by).expect("the tokens are there");
        self.totals[place.index()] = shifted(self.count(place));
        let Some(&client) = names.first() else { return };
        self.set_tokens(place, names, shifted(self.tokens_of(place, names)));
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
    Holding { names: Tuple::one(client), place, count }
}

/// The names of a token, each once.
fn distinct(names: &[ClientId]) -> impl Iterator<Item = ClientId> + '_ {
    (0..names.len()).filter(|&at| !names[..at].contains(&names[at])).map(|at| names[at])
}
