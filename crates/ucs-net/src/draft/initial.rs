//! The initial markings: from what a file says of each place to tokens, client names, and the
//! values that its parameters may have.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::input::sum::within_limit;
use crate::input::{Fault, Faults, Span, Sum, shown};
use crate::{
    ClientId, Crowd, CrowdName, Guard, Holding, Linear, MAX_COUNT, MAX_INITIAL_CLIENTS, Marking,
    NoValues, Place, PlaceId, PlaceKind, Start, Tuple,
};

/// The most pairs of a client and a place in the initial marking; each takes memory.
const MOST_HOLDINGS: usize = 32 * MAX_INITIAL_CLIENTS;

/// What a file puts into one place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Tokens {
    /// Server tokens, or on a client place that many new clients.
    Count(u64),
    /// The same with parameters in the number.
    Open(Linear),
    /// Clients with their numbers of tokens; a name may come more than once.
    Named(Vec<(String, u64)>),
}

impl Tokens {
    /// So many, if that can be a count.
    pub(crate) fn of(count: Linear, span: Span) -> Result<Tokens, Fault> {
        if !count.terms.is_empty() {
            return Ok(Tokens::Open(count));
        }
        natural(count.constant, "a number of tokens", span).map(Tokens::Count)
    }

    pub(crate) fn named(&self) -> &[(String, u64)] {
        match self {
            Tokens::Count(_) | Tokens::Open(_) => &[],
            Tokens::Named(named) => named,
        }
    }
}

/// The number, if it is neither negative nor too large.
pub(crate) fn natural(number: i128, what: &str, span: Span) -> Result<u64, Fault> {
    u64::try_from(within_limit(number, span)?)
        .map_err(|_| Fault::new(span, format!("{what} cannot be negative, and this is {number}")))
}

/// Whether the name is the identifier of server tokens, which no client may have.
pub(crate) fn is_server_name(name: &str) -> bool {
    name.bytes().all(|byte| byte == b'0')
}

pub(crate) fn no_values(why: NoValues) -> &'static str {
    match why {
        NoValues::Impossible => "no values of the parameters are allowed",
        NoValues::NotFound => "no allowed values of the parameters were found",
    }
}

/// The named tokens of one `init`.
pub(crate) struct Round {
    /// A constant number of times is not negative, and is at most 1 if a word joins a queue.
    pub(crate) crowd: Crowd,
    /// The initial names that it mentions, in order. [`CrowdName::Initial`] is a position here.
    pub(crate) words: Vec<String>,
    pub(crate) span: Span,
}

/// What a file says of the start, beside the markings of single places.
#[derive(Default)]
pub(crate) struct Initial {
    /// In the order of the file.
    pub(crate) rounds: Vec<Round>,
    pub(crate) allowed: Vec<(Guard, Span)>,
    /// That the weights of arcs are not negative.
    pub(crate) weights: Vec<(Guard, Span)>,
}

impl Initial {
    /// The clients get their ids in the order in which they first appear. There may be a warning.
    pub(crate) fn start(
        self,
        places: &[Place],
        markings: &[(PlaceId, Tokens, Span)],
    ) -> Result<(Start, Option<Fault>), Fault> {
        let named = markings.iter().flat_map(|(_, tokens, _)| tokens.named());
        let words = self.rounds.iter().flat_map(|round| &round.words);
        let mut fill = Filling {
            places,
            taken: named.map(|(name, _)| name).chain(words).map(String::as_str).collect(),
            totals: vec![0; places.len()],
            allowed: self.allowed,
            ..Filling::default()
        };
        let (mut rounds, faults) = (self.rounds.iter().peekable(), Faults::default());
        for &(place, ref tokens, span) in markings {
            while let Some(round) = rounds.next_if(|round| round.span.start < span.start) {
                faults.attempt(round.span, || fill.round(round));
            }
            faults.attempt(span, || fill.marking(place, tokens, span));
        }
        for round in rounds {
            faults.attempt(round.span, || fill.round(round));
        }
        faults.finish()?;
        fill.finish(self.weights)
    }
}

#[derive(Default)]
struct Filling<'a> {
    places: &'a [Place],
    taken: FxHashSet<&'a str>,
    last_number: u64,
    names: IndexSet<String, FxBuildHasher>,
    holdings: Vec<Holding>,
    /// Who stands in the queues. Those in braces come before those of `init`.
    lines: [Vec<(PlaceId, ClientId)>; 2],
    queued: FxHashSet<(PlaceId, ClientId)>,
    /// The tokens that are there whatever the parameters are.
    totals: Vec<u64>,
    /// The others, on places of either kind.
    varying: BTreeMap<PlaceId, (Sum, Span)>,
    crowds: Vec<Crowd>,
    allowed: Vec<(Guard, Span)>,
}

impl Filling<'_> {
    fn marking(&mut self, place: PlaceId, tokens: &Tokens, span: Span) -> Result<(), Fault> {
        let each = |times: Linear| Crowd {
            times,
            clients: vec![vec![(place, 1)]],
            tuples: Vec::new(),
            after: 0,
        };
        match (tokens, self.places[place.index()].has_names()) {
            (&Tokens::Count(count), false) => self.count(place, count.into(), span)?,
            (Tokens::Open(count), false) => self.open_tokens(place, count, span),
            (&Tokens::Count(count), true) => self.crowd(each(Linear::number(count)), span)?,
            (Tokens::Open(count), true) => self.crowd(each(count.clone()), span)?,
            (Tokens::Named(named), _) => self.named(place, named, span)?,
        }
        Ok(())
    }

    fn count(&mut self, place: PlaceId, more: u128, span: Span) -> Result<(), Fault> {
        let total = u128::from(self.totals[place.index()]) + more;
        let filled = &self.places[place.index()];
        let problem = match filled.capacity {
            _ if total > MAX_COUNT.into() => "more than the limit of 10^18 tokens".to_owned(),
            Some(most) if total > most.into() => {
                format!("{total} tokens, but its capacity is {most}")
            }
            _ => {
                self.totals[place.index()] = total as u64;
                return Ok(());
            }
        };
        Err(Fault::new(span, format!("{} starts with {problem}", shown(filled.name()))))
    }

    fn vary(&mut self, place: PlaceId, more: Sum, span: Span) {
        self.varying.entry(place).or_insert((Sum::default(), span)).0.extend(more);
    }

    fn open_tokens(&mut self, place: PlaceId, count: &Linear, span: Span) {
        self.allowed.push((count.at_least(0).into(), span));
        self.vary(place, Sum::of(count), span);
    }

    fn named(&mut self, place: PlaceId, named: &[(String, u64)], span: Span) -> Result<(), Fault> {
        self.count(place, named.iter().map(|one| u128::from(one.1)).sum(), span)?;
        for (name, count) in named.iter().filter(|one| one.1 > 0) {
            let client = self.mention(name, span)?;
            self.hold(Holding { names: Tuple::one(client), place, count: *count }, 0, span)?;
        }
        Ok(())
    }

    fn mention(&mut self, name: &str, span: Span) -> Result<ClientId, Fault> {
        let client = ClientId::new(self.names.insert_full(name.to_owned()).0);
        check_clients(self.names.len() as u128, span).map(|()| client)
    }

    /// Adds tokens whose names are given. They have been counted. `line` is one of `lines`.
    fn hold(&mut self, holding: Holding, line: usize, span: Span) -> Result<(), Fault> {
        let Holding { names, place, count } = holding;
        self.holdings.push(holding);
        if self.places[place.index()].queue {
            if count > 1 || !self.queued.insert((place, names[0])) {
                let name = shown(&self.names[names[0].index()]);
                return Err(Fault::new(
                    span,
                    format!("{name} stands in this queue more than once"),
                ));
            }
            self.lines[line].push((place, names[0]));
        }
        Ok(())
    }

    fn round(&mut self, Round { crowd, words, span }: &Round) -> Result<(), Fault> {
        let words: Result<Vec<_>, _> = words.iter().map(|word| self.mention(word, *span)).collect();
        let (words, mut rest) = (words?, Crowd { tuples: Vec::new(), ..crowd.clone() });
        for &(place, names, count) in &crowd.tuples {
            let word = |name| match name {
                CrowdName::Initial(at) => Some(words[at.index()]),
                CrowdName::New(_) => None,
            };
            let given: Option<Tuple<ClientId>> = names.iter().copied().map(word).collect();
            let Some(names) = given.filter(|_| crowd.times.terms.is_empty()) else {
                let names = names.map(|name| word(name).map_or(name, CrowdName::Initial));
                rest.tuples.push((place, names, count));
                continue;
            };
            let count = crowd.times.constant.unsigned_abs() * u128::from(count);
            self.count(place, count, *span)?;
            if count > 0 {
                self.hold(Holding { names, place, count: count as u64 }, 1, *span)?;
            }
        }
        rest.tuples.sort_unstable();
        let is_empty = rest.clients.is_empty() && rest.tuples.is_empty();
        if is_empty || rest.times == Linear::default() { Ok(()) } else { self.crowd(rest, *span) }
    }

    /// Once the number of clients is open, so are the names of all that follow.
    fn crowd(&mut self, crowd: Crowd, span: Span) -> Result<(), Fault> {
        let Crowd { times, clients, tuples, .. } = &crowd;
        let singles = clients.iter().enumerate().flat_map(|(at, local)| {
            local.iter().map(move |&(place, count)| (place, Tuple::one(CrowdName::New(at)), count))
        });
        let tokens = singles.chain(tuples.iter().copied());
        if !times.terms.is_empty() || !self.crowds.is_empty() {
            self.allowed.push((times.at_least(0).into(), span));
            for (place, _, count) in tokens {
                let more = Sum::of(times).times(Sum::of(&Linear::number(count)), span)?;
                more.clone().linear(span)?;
                self.vary(place, more, span);
            }
            self.crowds.push(Crowd { after: self.names.len(), ..crowd });
            return Ok(());
        }
        let times = times.constant.unsigned_abs();
        for (place, _, count) in tokens.clone() {
            self.count(place, times * u128::from(count), span)?;
        }
        check_clients(times * clients.len() as u128 + self.names.len() as u128, span)?;
        let times = times as usize;
        if self.holdings.len() + times * tokens.clone().count() > MOST_HOLDINGS {
            return Err(Fault::new(span, "the initial marking is too large"));
        }
        for _ in 0..times {
            let first = self.names.len();
            clients.iter().for_each(|_| self.new_client());
            for (place, names, count) in tokens.clone() {
                let names = names.map(|name| match name {
                    CrowdName::New(at) => ClientId::new(first + at),
                    CrowdName::Initial(client) => client,
                });
                self.holdings.push(Holding { names, place, count });
                self.lines[1].extend(self.places[place.index()].queue.then_some((place, names[0])));
            }
        }
        Ok(())
    }

    fn new_client(&mut self) {
        loop {
            self.last_number += 1;
            let name = self.last_number.to_string();
            if !self.taken.contains(name.as_str()) {
                self.names.insert(name);
                return;
            }
        }
    }

    fn finish(mut self, weights: Vec<(Guard, Span)>) -> Result<(Start, Option<Fault>), Fault> {
        let mut tokens = Vec::new();
        for (place, (sum, span)) in std::mem::take(&mut self.varying) {
            let (more, filled) = (sum.linear(span)?, &self.places[place.index()]);
            within_limit(more.constant, span)?;
            if more.terms.is_empty() && !filled.has_names() {
                self.count(place, natural(more.constant, "a marking", span)?.into(), span)?;
                continue;
            }
            let room = filled.capacity.map(|most| most - self.totals[place.index()]);
            self.allowed.extend(room.map(|room| (more.at_most(room).into(), span)));
            tokens.extend((!filled.has_names()).then_some((place, more)));
        }
        self.holdings.iter().for_each(|holding| self.totals[holding.place.index()] = 0);
        let mut common = Marking::new(self.totals, self.holdings);
        self.lines.iter().flatten().for_each(|&(queue, client)| common.join(queue, client));
        let ids = (0..self.places.len()).map(PlaceId::new);
        let mut start = Start {
            open: ids.filter(|id| self.places[id.index()].kind == PlaceKind::Parameter).collect(),
            allowed: tidied(self.allowed.iter().map(|part| &part.0)),
            tokens,
            crowds: self.crowds,
            ..Start::only(common, self.names.into_iter().collect())
        };
        let warning = left_out(&mut start, &weights, self.places);
        self.allowed.extend(weights);
        start.allowed = tidied(self.allowed.iter().map(|part| &part.0));
        match start.least_values() {
            Err(NoValues::Impossible) => Err(blame(start, &self.allowed)),
            Ok(_) | Err(NoValues::NotFound) => Ok((start, warning)),
        }
    }
}

/// Points at a weight that alone rules out some values, which a proof would then not be about.
/// It spoils `start.allowed`.
fn left_out(start: &mut Start, weights: &[(Guard, Span)], places: &[Place]) -> Option<Fault> {
    let all = tidied(weights.iter().map(|part| &part.0));
    start.allowed = Guard::all([start.allowed.clone(), !all]);
    let values = start.least_values().ok()?;
    let value = |place: PlaceId| Some(values[start.open.binary_search(&place).ok()?]);
    let (_, span) =
        weights.iter().find(|(weight, _)| weight.given(value).as_constant() == Some(false))?;
    let each = start.open.iter().zip(&values);
    let each: Vec<String> =
        each.map(|(at, n)| format!("{} = {n}", places[at.index()].id)).collect();
    let message = format!(
        "this weight can be negative, as with {}; no verdict is about such values",
        each.join(", ")
    );
    Some(Fault::new(*span, message).hint("if that is meant, say so with `where`"))
}

/// The conjunction, sorted and without what goes without saying.
fn tidied<'a>(parts: impl Iterator<Item = &'a Guard>) -> Guard {
    let open = |part: &Guard| part.residue(|condition| condition.as_counts()?.decided());
    let mut parts = Guard::all(parts.map(open)).conjuncts().to_vec();
    parts.sort();
    parts.dedup();
    Guard::all(parts)
}

/// Points at the first demand that, with those before it, no values meet.
fn blame(mut start: Start, demands: &[(Guard, Span)]) -> Fault {
    let counts: Vec<usize> = (1..demands.len()).collect();
    let met = counts.partition_point(|&count| {
        start.allowed = tidied(demands[..count].iter().map(|part| &part.0));
        start.least_values() != Err(NoValues::Impossible)
    });
    let span = demands.get(met).map_or(Span::default(), |demand| demand.1);
    Fault::new(span, no_values(NoValues::Impossible)).hint(
        "they are at least 0, and must meet every `where`, keep markings and weights from being \
         negative, and respect the capacities",
    )
}

fn check_clients(clients: u128, span: Span) -> Result<(), Fault> {
    if clients <= MAX_INITIAL_CLIENTS as u128 {
        return Ok(());
    }
    let message =
        format!("the net starts with more than the limit of {MAX_INITIAL_CLIENTS} clients");
    Err(Fault::new(span, &message)
        .hint("tokens that need no names fit into a server place")
        .once_for(&message))
}
