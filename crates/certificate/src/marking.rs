//! A marking with any number of clients, as terms.
//!
//! It has the total of each place, the number of clients in each local state, and a few *named*
//! clients with their tokens and their places in the queues. A named client may be absent, or the
//! same as another. Whatever is said of them here is true of every real marking.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use ucs_net::{AtMost, Linear, Net, PlaceId, PlaceKind, Role, Semantics, TransitionId};

use crate::locals::Locals;
use crate::terms::{Bit, FALSE, Sum, TRUE, Terms};

/// The net, and the terms made of it so far.
pub(crate) struct Model<'a> {
    pub(crate) net: &'a Net,
    pub(crate) semantics: Semantics,
    pub(crate) locals: Locals,
    pub(crate) terms: Terms<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    Named(usize),
    /// Any one of the clients in a local state that have no name. Two of these are two clients.
    Counted {
        local: usize,
        serial: usize,
    },
    /// One that the step creates.
    New(usize),
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) who: Who,
    pub(crate) name: String,
    /// Places that are missing hold none of its tokens.
    pub(crate) tokens: BTreeMap<PlaceId, Sum>,
    /// For a named client: how many stand before it in each queue, if it is there.
    pub(crate) ahead: BTreeMap<PlaceId, Sum>,
}

impl Client {
    pub(crate) fn tokens(&self, place: PlaceId) -> Sum {
        self.tokens.get(&place).cloned().unwrap_or_default()
    }
}

/// The totals of the places, and then the number of clients in each local state.
pub(crate) type Counters = Vec<Sum>;

impl Model<'_> {
    pub(crate) fn queues(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.net.place_ids().filter(|&place| self.net.place(place).queue)
    }

    pub(crate) fn counter_name(&self, counter: usize, at: usize) -> String {
        match counter.checked_sub(self.net.places().len()) {
            Some(local) => format!("clients.{}@{at}", self.locals.name(self.net, local)),
            None => format!("{}@{at}", self.net.places()[counter].name()),
        }
    }

    pub(crate) fn counter_text(&self, counter: usize) -> String {
        match counter.checked_sub(self.net.places().len()) {
            Some(local) => format!("#{}", self.locals.text(self.net, local)),
            None => self.net.linear_text(&Linear::count(PlaceId::new(counter))),
        }
    }

    /// A counter of which nothing is known.
    pub(crate) fn any_counter(&self, counter: usize, at: usize) -> Sum {
        self.terms.natural(self.counter_name(counter, at), self.counter_text(counter))
    }

    pub(crate) fn any_counters(&self) -> Counters {
        let counters = self.net.places().len() + self.locals.list.len();
        (0..counters).map(|counter| self.any_counter(counter, 0)).collect()
    }

    pub(crate) fn is_live(&self, client: &Client) -> Bit {
        self.terms.any(client.tokens.keys().map(|&place| self.has(client, place)))
    }

    pub(crate) fn has(&self, client: &Client, place: PlaceId) -> Bit {
        self.terms.at_least(client.tokens(place), 1)
    }

    /// The head of a queue always has a name.
    pub(crate) fn is_head(&self, client: &Client, queue: PlaceId) -> Bit {
        let Some(ahead) = client.ahead.get(&queue) else { return FALSE };
        self.terms.all([self.has(client, queue), !self.terms.at_least(ahead.clone(), 1)])
    }

    pub(crate) fn is_in(&self, client: &Client, local: usize) -> Bit {
        let Model { terms, locals, .. } = self;
        if locals.is_trivial() {
            return self.is_live(client);
        }
        let enough = locals.list[local].iter().map(|&(p, n)| terms.at_least(client.tokens(p), n));
        let closed = client.tokens.keys().filter(|&&place| !locals.is_open(local, place));
        let no_more =
            closed.map(|&p| terms.at_most(client.tokens(p), Sum::number(locals.least(local, p))));
        terms.all(enough.chain(no_more))
    }

    /// That the client is absent, or in a listed local state.
    pub(crate) fn is_listed(&self, client: &Client) -> Bit {
        let states = (0..self.locals.list.len()).map(|local| self.is_in(client, local));
        self.terms.implies(self.is_live(client), self.terms.any(states))
    }
}

pub(crate) fn value(counters: &[Sum], linear: &Linear) -> Sum {
    let parts = linear.terms.iter().map(|&(place, n)| counters[place.index()].clone() * n.into());
    parts.sum::<Sum>() + Sum::number(linear.constant)
}

pub(crate) fn compared(terms: &Terms, counters: &[Sum], test: &AtMost) -> Bit {
    let left = Linear { terms: test.terms.clone(), constant: 0 };
    terms.at_most(value(counters, &left), Sum::number(test.bound))
}

/// A transition, and whom it must serve in which role.
type Service = (TransitionId, Option<(Who, Role)>);

pub(crate) struct Marking<'m> {
    pub(crate) model: &'m Model<'m>,
    pub(crate) at: usize,
    pub(crate) counters: Counters,
    /// Those that were asked for, and then the head of each queue.
    pub(crate) named: Vec<Client>,
    /// For each named client: whether it is the same as each earlier one.
    same: Vec<Vec<Bit>>,
    /// By local state: its clients that have no name.
    rest: Vec<Sum>,
    facts: RefCell<Vec<Bit>>,
    serial: Cell<usize>,
    /// What has been worked out of who can fire what.
    pub(crate) enabled: RefCell<FxHashMap<Service, Bit>>,
}

impl<'m> Marking<'m> {
    /// A marking in which every client is in a listed local state. It names one for each name.
    pub(crate) fn new(
        model: &'m Model<'m>,
        at: usize,
        counters: Counters,
        names: &[String],
    ) -> Self {
        let (named, same, rest, facts, serial, enabled) = Default::default();
        let mut marking = Self { model, at, counters, named, same, rest, facts, serial, enabled };
        names.iter().for_each(|name| marking.name(name.clone()));
        for queue in model.queues() {
            marking.name(format!("head.{}", model.net.place(queue).name()));
            marking.stands_at(marking.named.len() - 1, queue, 0);
        }
        marking.count();
        marking
    }

    pub(crate) fn total(&self, place: PlaceId) -> Sum {
        self.counters[place.index()].clone()
    }

    /// Adds something that is true of the real marking, given what its terms stand for.
    pub(crate) fn know(&self, fact: Bit) {
        self.facts.borrow_mut().push(fact);
    }

    /// All that is known so.
    pub(crate) fn facts(&self) -> Bit {
        let terms = &self.model.terms;
        let comment =
            "What the counts and the named clients of any marking have to do with each other.";
        let all = terms.all(self.facts.borrow().iter().copied());
        terms.named(format!("marking@{}", self.at), comment.to_owned(), all)
    }

    /// Says that the named client is the one behind so many others, if the queue is that long.
    pub(crate) fn stands_at(&self, named: usize, queue: PlaceId, ahead: i128) {
        let (Model { terms, .. }, client) = (self.model, &self.named[named]);
        let there = terms.equal(client.ahead[&queue].clone(), Sum::number(ahead));
        let long = terms.at_least(self.total(queue), ahead + 1);
        self.know(terms.implies(long, terms.all([self.model.has(client, queue), there])));
        self.know(terms.implies(!long, !self.model.is_live(client)));
    }

    fn name(&mut self, name: String) {
        let (model @ Model { net, terms, .. }, at) = (self.model, self.at);
        let numbers = |places: &mut dyn Iterator<Item = PlaceId>, word: &str| {
            let name = |place| format!("{name}.{word}{}@{at}", net.place(place).name());
            places.map(|place| (place, terms.natural(name(place), String::new()))).collect()
        };
        let tokens = numbers(&mut net.places_of(PlaceKind::Client), "");
        let ahead = numbers(&mut model.queues(), "ahead.");
        let new = Client { who: Who::Named(self.named.len()), name, tokens, ahead };
        self.know(model.is_listed(&new));
        for (&queue, ahead) in &new.ahead {
            let within = !terms.at_most(self.total(queue), ahead.clone());
            self.know(!terms.at_least(new.tokens(queue), 2));
            self.know(terms.implies(model.has(&new, queue), within));
        }
        let mut row: Vec<Bit> = Vec::new();
        for old in self.named.iter().take_while(|_| terms.halt().is_none()) {
            let same = terms.flag(format!("{}.is.{}@{at}", new.name, old.name), String::new());
            let pairs = new.tokens.values().zip(old.tokens.values());
            let alike = terms.all(pairs.map(|(a, b)| terms.equal(a.clone(), b.clone())));
            self.know(terms.implies(same, alike));
            for (&queue, ahead) in &new.ahead {
                let level = terms.equal(ahead.clone(), old.ahead[&queue].clone());
                let there = [model.has(&new, queue), model.has(old, queue), level];
                self.know(terms.implies(same, level));
                self.know(terms.implies(terms.all(there), same));
            }
            for (&a, &b) in row.iter().zip(&self.same[row.len()]) {
                for [x, y, z] in [[a, b, same], [a, same, b], [b, same, a]] {
                    self.know(terms.any([!x, !y, z]));
                }
            }
            row.push(same);
        }
        row.resize(self.named.len(), FALSE);
        self.same.push(row);
        self.named.push(new);
    }

    /// The named clients are among the counted ones, and the totals are the tokens of them all.
    fn count(&mut self) {
        let model @ Model { net, terms, locals, .. } = self.model;
        let named: Vec<(&Client, Bit)> = self.distinct(&self.named).collect();
        let counts = &self.counters[net.places().len()..];
        let rest = counts.iter().enumerate().map(|(local, count)| {
            let own =
                named.iter().map(|&(client, new)| terms.all([new, model.is_in(client, local)]));
            let rest = count.clone() - own.map(|bit| terms.one_if(bit)).sum();
            terms.named_sum(format!("unnamed.{}@{}", locals.name(net, local), self.at), rest)
        });
        let rest: Vec<Sum> = rest.collect();
        rest.iter().for_each(|count| self.know(terms.at_least(count.clone(), 0)));
        for place in net.places_of(PlaceKind::Client) {
            let holders = (0..counts.len()).filter(|&local| locals.least(local, place) > 0);
            let held =
                holders.map(|local| counts[local].clone() * locals.least(local, place).into());
            let held: Sum = held.sum();
            self.know(terms.at_most(held.clone(), self.total(place)));
            let open = (0..counts.len()).filter(|&local| locals.is_open(local, place));
            let open: Vec<Bit> = open.map(|local| terms.at_least(rest[local].clone(), 1)).collect();
            if open.is_empty() {
                self.know(terms.at_most(self.total(place), held));
                continue;
            }
            // Only a client without a name, in a state that leaves the place open, can have more.
            let own = named.iter().map(|&(client, new)| terms.when(new, client.tokens(place)));
            let others = rest.iter().enumerate();
            let others = others.map(|(local, n)| n.clone() * locals.least(local, place).into());
            let seen: Sum = own.chain(others).sum();
            self.know(terms.at_most(seen.clone(), self.total(place)));
            self.know(terms.implies(!terms.any(open), terms.at_most(self.total(place), seen)));
        }
        self.rest = rest;
    }

    pub(crate) fn same(&self, a: &Client, b: &Client) -> Bit {
        match (a.who, b.who) {
            (a, b) if a == b => TRUE,
            (Who::Named(a), Who::Named(b)) => self.same[a.max(b)][a.min(b)],
            _ => FALSE,
        }
    }

    /// Each client, with whether it differs from all before it.
    pub(crate) fn distinct<'c>(
        &'c self,
        clients: &'c [Client],
    ) -> impl Iterator<Item = (&'c Client, Bit)> {
        clients.iter().enumerate().map(|(at, client)| {
            (client, self.model.terms.all(clients[..at].iter().map(|old| !self.same(old, client))))
        })
    }

    pub(crate) fn has_unnamed(&self, local: usize) -> Bit {
        self.model.terms.at_least(self.rest[local].clone(), 1)
    }

    /// A client without a name in the local state, if there is one.
    pub(crate) fn counted(&self, local: usize) -> Client {
        let Model { net, terms, locals, .. } = self.model;
        let serial = self.serial.replace(self.serial.get() + 1);
        let least = locals.list[local].iter().map(|&(place, count)| (place, Sum::number(count)));
        let mut tokens: BTreeMap<PlaceId, Sum> = least.collect();
        for place in locals.open(local) {
            let name = format!("other{serial}.more.{}@{}", net.place(place).name(), self.at);
            let count =
                terms.natural(name, String::new()) + Sum::number(locals.least(local, place));
            let present = self.has_unnamed(local);
            self.know(terms.implies(present, terms.at_most(count.clone(), self.total(place))));
            tokens.insert(place, count);
        }
        terms.tick(4);
        let (who, name) = (Who::Counted { local, serial }, format!("other{serial}"));
        Client { who, name, tokens, ahead: BTreeMap::new() }
    }

    /// That some live client has a property. It is a named one, one of those `chosen` further out,
    /// or one more. Where a local state leaves its tokens open, they are free variables, which can
    /// stand for the client that decides the matter: so the real value is always among the possible.
    pub(crate) fn some_client(
        &self,
        chosen: &[&Client],
        mut property: impl FnMut(&Client) -> Bit,
    ) -> Bit {
        let terms = &self.model.terms;
        let mut counted: Vec<&Client> = Vec::new();
        for &client in chosen.iter().filter(|client| matches!(client.who, Who::Counted { .. })) {
            counted.extend(counted.iter().all(|old| old.who != client.who).then_some(client));
        }
        let mut cases: Vec<Bit> = Vec::new();
        for client in self.named.iter().chain(counted.iter().copied()) {
            cases.push(terms.all([property(client), self.model.is_live(client)]));
        }
        for (local, rest) in self.rest.iter().enumerate().take_while(|_| terms.halt().is_none()) {
            let is_here =
                |own: &&&Client| matches!(own.who, Who::Counted { local: l, .. } if l == local);
            let present =
                terms.at_least(rest.clone(), 1 + counted.iter().filter(is_here).count() as i128);
            cases.push(terms.all([property(&self.counted(local)), present]));
        }
        terms.any(cases)
    }
}
