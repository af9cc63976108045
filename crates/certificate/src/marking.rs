//! A marking with any number of clients, as terms.
//!
//! It has the total of each place, the number of clients in each local state, and a few *named*
//! clients with their tokens and their places in the queues. A named client may be absent, or the
//! same as another. Whatever is said of them here is true of every real marking.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::{PlaceId, PlaceKind, Role, TransitionId};

use crate::model::{Client, Counters, Model, Tokens, Who};
use crate::terms::{Bit, FALSE, Sum, TRUE};

/// A transition, and whom it must serve in which role.
type Service = (TransitionId, Option<(Who, Role)>);

pub(crate) struct Marking<'m> {
    pub(crate) model: &'m Model<'m>,
    pub(crate) at: usize,
    pub(crate) counters: Counters,
    /// Those that were asked for, and then the heads of [`Model::named_heads`].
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
    ) -> Result<Self, Halt> {
        let (named, same, rest, facts, serial, enabled) = Default::default();
        let mut marking = Self { model, at, counters, named, same, rest, facts, serial, enabled };
        names.iter().try_for_each(|name| marking.name(name.clone()))?;
        for &queue in &model.named_heads {
            marking.name(format!("head.{}", model.net.place(queue).name()))?;
            marking.stands_at(marking.named.len() - 1, queue, 0);
        }
        marking.count()?;
        Ok(marking)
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

    fn name(&mut self, name: String) -> Result<(), Halt> {
        let (model @ Model { net, terms, .. }, at) = (self.model, self.at);
        terms.check()?;
        let numbers = |places: &mut dyn Iterator<Item = PlaceId>, word: &str| {
            let name = |place| format!("{name}.{word}{}@{at}", net.place(place).name());
            Vec::from_iter(places.map(|place| (place, terms.natural(name(place), String::new()))))
        };
        let tokens = Tokens::new(numbers(&mut net.places_of(PlaceKind::Client), ""));
        let ahead = Rc::new(numbers(&mut model.queues(), "ahead.").into_iter().collect());
        let new = Client { who: Who::Named(self.named.len()), name, tokens, ahead };
        terms.check()?;
        self.know(model.is_listed(&new));
        for (&queue, ahead) in &*new.ahead {
            let within = !terms.at_most(self.total(queue), ahead.clone());
            self.know(!terms.at_least(new.tokens(queue), 2));
            self.know(terms.implies(model.has(&new, queue), within));
        }
        let mut row: Vec<Bit> = Vec::new();
        for old in &self.named {
            terms.check()?;
            let same = terms.flag(format!("{}.is.{}@{at}", new.name, old.name), String::new());
            let pairs = new.tokens.counts().iter().zip(old.tokens.counts());
            let alike = terms.all(pairs.map(|((_, a), (_, b))| terms.equal(a.clone(), b.clone())));
            self.know(terms.implies(same, alike));
            for (&queue, ahead) in &*new.ahead {
                let level = terms.equal(ahead.clone(), old.ahead[&queue].clone());
                let there = [model.has(&new, queue), model.has(old, queue), level];
                self.know(terms.implies(same, level));
                self.know(terms.implies(terms.all(there), same));
            }
            // Being the same client is transitive.
            for (&a, &b) in row.iter().zip(&self.same[row.len()]) {
                for [x, y, z] in [[a, b, same], [a, same, b], [b, same, a]] {
                    self.know(terms.any([!x, !y, z]));
                }
            }
            row.push(same);
        }
        self.same.push(row);
        self.named.push(new);
        terms.check()
    }

    /// The named clients are among the counted ones, and the totals are the tokens of them all.
    fn count(&mut self) -> Result<(), Halt> {
        let model @ Model { net, terms, locals, .. } = self.model;
        let named: Vec<(&Client, Bit)> = self.distinct(&self.named).collect();
        let counts = &self.counters[net.places().len()..];
        let rest = counts.iter().enumerate().map(|(local, count)| {
            let inside =
                named.iter().map(|&(client, new)| terms.all([new, model.is_in(client, local)]));
            let rest = count.clone() - inside.map(|bit| terms.one_if(bit)).sum();
            terms.named_sum(format!("unnamed.{}@{}", locals.name(net, local), self.at), rest)
        });
        let rest: Vec<Sum> = rest.take_while(|_| terms.goes_on()).collect();
        terms.check()?;
        rest.iter().for_each(|count| self.know(terms.at_least(count.clone(), 0)));
        for place in net.places_of(PlaceKind::Client) {
            terms.check()?;
            let holders = || locals.holders(place).iter().copied();
            let least_of = |clients: &[Sum]| -> Sum {
                holders()
                    .map(|local| clients[local].clone() * locals.least(local, place).into())
                    .sum()
            };
            let held = least_of(counts);
            self.know(terms.at_most(held.clone(), self.total(place)));
            let capped = holders().filter(|&local| locals.is_capped(local, place));
            let capped: Vec<Bit> =
                capped.map(|local| terms.at_least(rest[local].clone(), 1)).collect();
            if capped.is_empty() {
                self.know(terms.at_most(self.total(place), held));
                continue;
            }
            // Only a client without a name, in a state that is capped in the place, can have more.
            let of_named = named.iter().map(|&(client, new)| terms.when(new, client.tokens(place)));
            let seen = of_named.sum::<Sum>() + least_of(&rest);
            self.know(terms.at_most(seen.clone(), self.total(place)));
            self.know(terms.implies(!terms.any(capped), terms.at_most(self.total(place), seen)));
        }
        self.rest = rest;
        Ok(())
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
        let mut tokens: Vec<(PlaceId, Sum)> = least.collect();
        for place in locals.capped_places(local) {
            let name = format!("other{serial}.more.{}@{}", net.place(place).name(), self.at);
            let count =
                terms.natural(name, String::new()) + Sum::number(locals.least(local, place));
            let present = self.has_unnamed(local);
            self.know(terms.implies(present, terms.at_most(count.clone(), self.total(place))));
            tokens.push((place, count));
        }
        terms.tick(4);
        let (who, name) = (Who::Counted { local, serial }, format!("other{serial}"));
        Client { who, name, tokens: Tokens::new(tokens), ahead: Rc::default() }
    }

    /// That some live client has a property. It is a named one, one of those `chosen` further out,
    /// or one more. Its tokens beyond a cap are free variables, which can stand for those of the client
    /// that decides the matter: so the real value is always among the possible. If the property needs
    /// a token in some place, `needed` spares the local states that have none.
    pub(crate) fn some_client(
        &self,
        chosen: &[&Client],
        needed: Option<PlaceId>,
        mut property: impl FnMut(&Client) -> Bit,
    ) -> Bit {
        let terms = &self.model.terms;
        let mut counted: Vec<&Client> = Vec::new();
        for &client in chosen.iter().filter(|client| matches!(client.who, Who::Counted { .. })) {
            counted.extend(counted.iter().all(|old| old.who != client.who).then_some(client));
        }
        let mut cases: Vec<Bit> = Vec::new();
        for client in
            self.named.iter().chain(counted.iter().copied()).take_while(|_| terms.goes_on())
        {
            cases.push(terms.all([property(client), self.model.is_live(client)]));
        }
        let locals = needed.map_or_else(
            || self.model.locals.listed().collect(),
            |place| self.model.locals.holders(place).to_vec(),
        );
        for local in locals.into_iter().take_while(|_| terms.goes_on()) {
            let rest = &self.rest[local];
            let is_here =
                |other: &&&Client| matches!(other.who, Who::Counted { local: l, .. } if l == local);
            let present =
                terms.at_least(rest.clone(), 1 + counted.iter().filter(is_here).count() as i128);
            cases.push(terms.all([property(&self.counted(local)), present]));
        }
        terms.any(cases)
    }
}
