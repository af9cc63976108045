//! A state of the product, as a sorted list of facts about numbered names.
//!
//! Tokens, the order of queues, the names that the goal mentions and all obligations are facts of
//! one form, so one renaming keeps them all.

use automata::Mask;
use fotl::Level;
use ucs_net::{Change, ClientId, Holding, MAX_ARITY, Marking, Net, PlaceId, SortId, Tuple};

/// A live name, by its number in one state.
pub(crate) type Name = u16;

/// Stands for a name that has left, and fills the positions that a fact does not use.
pub(crate) const NOBODY: Name = Name::MAX;

/// What a fact is about, and so what its value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Relation {
    /// The number of such tokens; in a queue, the token's position, counted from 1.
    Tokens(PlaceId),
    /// The goal mentions the name; one more than its position among the initial names.
    Mentioned,
    /// The obligations of the run, a name or a pair.
    Owes(Level),
}

/// Those that have a code below the places'.
const FIRST_RELATIONS: [Relation; 4] = [
    Relation::Owes(Level::Server),
    Relation::Owes(Level::Client),
    Relation::Owes(Level::Pair),
    Relation::Mentioned,
];

impl Relation {
    /// Never 0, which ends a packed state.
    pub(crate) fn code(self) -> u64 {
        1 + match self {
            Relation::Owes(level) => level as u64,
            Relation::Mentioned => 3,
            Relation::Tokens(place) => (FIRST_RELATIONS.len() + place.index()) as u64,
        }
    }

    fn of(code: usize) -> Option<Self> {
        let at = code.checked_sub(1)?;
        let place = || Relation::Tokens(PlaceId::new(at - FIRST_RELATIONS.len()));
        Some(FIRST_RELATIONS.get(at).copied().unwrap_or_else(place))
    }

    fn arity(self, net: &Net) -> usize {
        match self {
            Relation::Tokens(place) => net.place(place).sorts.len(),
            Relation::Mentioned => 1,
            Relation::Owes(level) => level as usize,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fact {
    pub(crate) relation: Relation,
    pub(crate) names: [Name; MAX_ARITY],
    /// Never 0.
    pub(crate) value: u128,
}

/// Who has obligations: the run, a name, or a pair of which one may have left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Debtor {
    pub(crate) level: Level,
    pub(crate) names: [Name; 2],
}

impl Debtor {
    pub(crate) const RUN: Debtor = Debtor { level: Level::Server, names: [NOBODY; 2] };

    pub(crate) fn client(name: Name) -> Self {
        Self { level: Level::Client, names: [name, NOBODY] }
    }

    /// All that a quantifier of this level can choose among so many names.
    pub(crate) fn all(level: Level, names: Name) -> impl Iterator<Item = Debtor> {
        let seconds =
            if level == Level::Pair { 0..=names.saturating_sub(1) } else { NOBODY..=NOBODY };
        (0..names).flat_map(move |a| seconds.clone().map(move |b| Debtor { level, names: [a, b] }))
    }

    pub(crate) fn renamed(self, new: impl Fn(Name) -> Name) -> Self {
        Self { names: self.names.map(|name| if name == NOBODY { name } else { new(name) }), ..self }
    }

    pub(crate) fn owing(self, obligations: Mask) -> Fact {
        Fact::new(Relation::Owes(self.level), self.names, obligations)
    }
}

/// The client that stands for a name in a state's marking.
pub(crate) fn client(name: Name) -> Option<ClientId> {
    (name != NOBODY).then(|| ClientId::new(name.into()))
}

impl Fact {
    pub(crate) fn new(
        relation: Relation,
        given: impl IntoIterator<Item = Name>,
        value: u128,
    ) -> Self {
        let mut names = [NOBODY; MAX_ARITY];
        names.iter_mut().zip(given).for_each(|(slot, name)| *slot = name);
        Self { relation, names, value }
    }

    /// Its positions that have a name, each with the name's number.
    pub(crate) fn names(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let named = self.names.iter().enumerate().filter(|entry| *entry.1 != NOBODY);
        named.map(|(position, &name)| (position, name.into()))
    }

    /// The place and the number of the tokens that it stands for.
    pub(crate) fn tokens(&self, net: &Net) -> Option<(PlaceId, u64)> {
        let Relation::Tokens(place) = self.relation else { return None };
        Some((place, if net.place(place).queue { 1 } else { self.value as u64 }))
    }

    pub(crate) fn debt(&self) -> Option<(Debtor, Mask)> {
        let Relation::Owes(level) = self.relation else { return None };
        Some((Debtor { level, names: [self.names[0], self.names[1]] }, self.value))
    }

    fn key(&self) -> (Relation, [Name; MAX_ARITY]) {
        (self.relation, self.names)
    }
}

/// The tokens of a marking, whose clients get these numbers.
pub(crate) fn facts_of(net: &Net, marking: &Marking, name: impl Fn(ClientId) -> Name) -> Vec<Fact> {
    let servers = net.place_ids().filter(|&id| !net.place(id).has_names() && marking.count(id) > 0);
    let servers = servers.map(|id| (id, Tuple::EMPTY, marking.count(id)));
    let named = marking.holdings().filter(|held| !net.place(held.place).queue);
    let named = named.map(|held| (held.place, held.names, held.count));
    let queues = net.place_ids().filter(|&id| net.place(id).queue);
    let queued = queues.flat_map(|id| {
        marking.line(id).zip(1..).map(move |(client, position)| (id, Tuple::one(client), position))
    });
    let fact = |(place, clients, value): (PlaceId, Tuple<ClientId>, u64)| {
        Fact::new(Relation::Tokens(place), clients.iter().map(|&one| name(one)), value.into())
    };
    servers.chain(named).chain(queued).map(fact).collect()
}

/// The marking of a state. Its clients have the numbers of the names.
pub(crate) fn marking_of(net: &Net, facts: &[Fact]) -> Marking {
    let (mut servers, mut named, mut queued) =
        (vec![0; net.places().len()], Vec::new(), Vec::new());
    for fact in facts {
        let Some((place, count)) = fact.tokens(net) else { break };
        let names: Tuple<ClientId> = fact.names.into_iter().map_while(client).collect();
        match names.is_empty() {
            true => servers[place.index()] = count,
            false => named.push(Holding { names, place, count }),
        }
        queued.extend(net.place(place).queue.then(|| (place, fact.value, names[0])));
    }
    let mut marking = Marking::new(servers, named);
    queued.sort_unstable();
    queued.into_iter().for_each(|(queue, _, client)| marking.join(queue, client));
    marking
}

/// Makes one change of a step to sorted facts.
pub(crate) fn apply(net: &Net, facts: &mut Vec<Fact>, change: &Change) {
    let relation = Relation::Tokens(change.place);
    let names = change.names.iter().map(|client| client.index() as Name);
    let mut new = Fact::new(relation, names, change.by.unsigned_abs().into());
    let is_queue = net.place(change.place).queue;
    match facts.binary_search_by_key(&new.key(), Fact::key) {
        Ok(at) if is_queue => {
            let position = facts.remove(at).value;
            let line = facts.iter_mut().filter(|fact| fact.relation == relation);
            line.for_each(|fact| fact.value -= u128::from(fact.value > position));
        }
        Ok(at) if change.by > 0 => facts[at].value += new.value,
        Ok(at) if facts[at].value > new.value => facts[at].value -= new.value,
        Ok(at) => drop(facts.remove(at)),
        Err(at) => {
            if is_queue {
                new.value += facts.iter().filter(|fact| fact.relation == relation).count() as u128;
            }
            facts.insert(at, new);
        }
    }
}

/// Gives each of so many names the sort of the positions where it stands, if it stands anywhere.
pub(crate) fn find_sorts(net: &Net, facts: &[Fact], names: usize, sorts: &mut Vec<Option<SortId>>) {
    sorts.clear();
    sorts.resize(names, None);
    for fact in facts {
        if let Relation::Tokens(place) = fact.relation {
            let positions = fact.names.iter().zip(net.place(place).sorts.iter());
            positions.for_each(|(&name, &sort)| sorts[usize::from(name)] = Some(sort));
        }
    }
}

/// Writes the facts as numbers of seven bits to a byte, and eight bytes to a word.
pub(crate) fn pack(net: &Net, facts: &[Fact], words: &mut Vec<u64>) {
    words.clear();
    let (mut word, mut filled) = (0, 0);
    let mut write = |mut number: u128| loop {
        let more = number > 0x7F;
        word |= (number as u64 & 0x7F | u64::from(more) << 7) << filled;
        (number, filled) = (number >> 7, (filled + 8) % u64::BITS);
        if filled == 0 {
            words.push(std::mem::take(&mut word));
        }
        if !more {
            return;
        }
    };
    for fact in facts {
        write(fact.relation.code().into());
        fact.names[..fact.relation.arity(net)].iter().for_each(|&name| write(name.into()));
        write(fact.value);
    }
    words.push(word);
}

pub(crate) fn unpack(net: &Net, words: &[u64]) -> Vec<Fact> {
    let mut bytes = words.iter().flat_map(|word| word.to_le_bytes());
    let mut read = || {
        let mut number = 0;
        for (at, byte) in bytes.by_ref().enumerate() {
            number |= u128::from(byte & 0x7F) << (7 * at);
            if byte < 0x80 {
                break;
            }
        }
        number
    };
    let mut facts = Vec::with_capacity(3 * words.len());
    while let Some(relation) = Relation::of(read() as usize) {
        let nameless = Fact::new(relation, (0..relation.arity(net)).map(|_| read() as Name), 0);
        facts.push(Fact { value: read(), ..nameless });
    }
    facts
}
