//! The truth of a goal's subformulas at one instant of a run, as terms.
//!
//! A modality is unfolded once: `a U b` is `b | a & X (a U b)`. What holds at the next instant is a
//! free variable. An `exists` over a modality is true of a named client, its *witness*, which is
//! absent if there is none.

use std::cell::RefCell;

use fotl::{Goal, Level, Node, NodeId, Quantifier, Test};
use rustc_hash::FxHashMap;
use ucs_net::Role;

use crate::marking::Marking;
use crate::model::{Client, Model, Who, compared};
use crate::step::Step;
use crate::terms::{Bit, TRUE};
use crate::words::formula_text;

type Key = (NodeId, Vec<Who>);
/// Clients, and whether a subformula holds of them at the next instant.
type Guess = (Vec<Client>, Bit);

pub(crate) struct Truth<'a, 'm> {
    now: &'a Marking<'m>,
    /// The step that leaves the instant. Without it, `fires` and modalities may be anything.
    step: Option<&'a Step<'m>>,
    goal: &'a Goal,
    /// For some `exists`: the named clients that are its witnesses.
    witnesses: FxHashMap<NodeId, Vec<usize>>,
    done: RefCell<FxHashMap<Key, Bit>>,
    done_next: RefCell<FxHashMap<Key, Bit>>,
    /// The guesses about named clients, which must agree where those are the same.
    later: RefCell<FxHashMap<NodeId, Vec<Guess>>>,
}

impl<'a, 'm> Truth<'a, 'm> {
    pub(crate) fn at(now: &'a Marking<'m>, goal: &'a Goal) -> Self {
        let (witnesses, done, done_next, later) = Default::default();
        Self { now, step: None, goal, witnesses, done, done_next, later }
    }

    pub(crate) fn before(
        step: &'a Step<'m>,
        goal: &'a Goal,
        witnesses: FxHashMap<NodeId, Vec<usize>>,
    ) -> Self {
        Self { step: Some(step), witnesses, ..Self::at(&step.now, goal) }
    }

    pub(crate) fn witnesses(&self, id: NodeId) -> Vec<&'a Client> {
        self.witnesses.get(&id).into_iter().flatten().map(|&at| &self.now.named[at]).collect()
    }

    /// Those of the clients that the subformula is about.
    fn subjects<'c>(&self, id: NodeId, clients: &'c [&'c Client]) -> &'c [&'c Client] {
        if self.goal.reads_client(id) { clients } else { &[] }
    }

    fn comment(&self, id: NodeId, clients: &[&Client]) -> String {
        let whom = clients
            .iter()
            .zip(["x", "y"])
            .filter(|(client, name)| client.name != *name)
            .map(|(client, name)| format!(", with {name} = {}", client.name));
        formula_text(self.now.model.net, self.goal, id) + &whom.collect::<String>()
    }

    /// That the subformula holds now, of these clients.
    pub(crate) fn holds(&self, id: NodeId, clients: &[&Client]) -> Bit {
        let (terms, clients) = (&self.now.model.terms, self.subjects(id, clients));
        let key = (id, clients.iter().map(|client| client.who).collect());
        if let Some(&known) = self.done.borrow().get(&key) {
            return known;
        }
        let holds = |part: NodeId| self.holds(part, clients);
        let next = |part: NodeId| self.holds_next(part, clients);
        let mut bit = match *self.goal.node(id) {
            Node::Constant(value) => value.into(),
            Node::Literal(ref test, true) => self.test(test, clients),
            Node::Literal(ref test, false) => !self.test(test, clients),
            Node::And(ref parts) => terms.all(parts.iter().copied().map(holds)),
            Node::Or(ref parts) => terms.any(parts.iter().copied().map(holds)),
            Node::Next(level, a) => terms.all([self.window_goes_on(level, clients), next(a)]),
            Node::WeakNext(level, a) => terms.implies(self.window_goes_on(level, clients), next(a)),
            Node::Until(level, a, b) => terms.any([
                holds(b),
                terms.all([holds(a), self.window_goes_on(level, clients), next(id)]),
            ]),
            Node::Release(level, a, b) => terms.all([
                holds(b),
                terms.any([holds(a), !self.window_goes_on(level, clients), next(id)]),
            ]),
            Node::Quantified(quantifier, level, body) => {
                self.quantified(id, quantifier, level, body)
            }
        };
        let plain = matches!(self.goal.node(id), Node::And(_) | Node::Or(_));
        if !plain && clients.iter().all(|client| !matches!(client.who, Who::Counted { .. })) {
            let name = format!("holds{}@{}", id.index(), self.now.at);
            bit = terms.named(name, self.comment(id, clients), bit);
        }
        self.done.borrow_mut().insert(key, bit);
        bit
    }

    /// That the subformula holds at the next instant, of these clients.
    pub(crate) fn holds_next(&self, id: NodeId, clients: &[&Client]) -> Bit {
        let (terms, clients) = (&self.now.model.terms, self.subjects(id, clients));
        if let Node::Constant(value) = *self.goal.node(id) {
            return value.into();
        }
        let key = (id, clients.iter().map(|client| client.who).collect());
        if let Some(&known) = self.done_next.borrow().get(&key) {
            return known;
        }
        let mut later = self.later.borrow_mut();
        let known = later.entry(id).or_default();
        let same =
            |old: &[Client]| terms.all(old.iter().zip(clients).map(|(a, b)| self.now.same(a, b)));
        let comment = format!("Next: {}", self.comment(id, clients));
        let bit = terms.flag(format!("holds{}@{}", id.index(), self.now.at + 1), comment);
        for (old, theirs) in known.iter() {
            let agree = terms.all([terms.implies(bit, *theirs), terms.implies(*theirs, bit)]);
            self.now.know(terms.implies(same(old), agree));
        }
        if clients.iter().all(|client| !matches!(client.who, Who::Counted { .. })) {
            known.push((clients.iter().map(|&client| client.clone()).collect(), bit));
        }
        self.done_next.borrow_mut().insert(key, bit);
        bit
    }

    /// That the next instant belongs to the window.
    fn window_goes_on(&self, level: Level, clients: &[&Client]) -> Bit {
        let (model @ Model { terms, .. }, at) = (self.now.model, self.now.at);
        match (level, self.step) {
            (Level::Server, _) => TRUE,
            (Level::Client | Level::Pair, Some(step)) => {
                terms.any(clients.iter().map(|client| model.is_live(&step.after(client))))
            }
            (Level::Client | Level::Pair, None) => terms.flag(format!("stays@{at}"), String::new()),
        }
    }

    fn quantified(&self, id: NodeId, quantifier: Quantifier, level: Level, body: NodeId) -> Bit {
        let (now, model) = (self.now, self.now.model);
        if quantifier == Quantifier::Exists && self.witnesses.contains_key(&id) {
            let clients = self.witnesses(id);
            let live = clients.iter().map(|client| model.is_live(client));
            return model.terms.all(live.chain([self.holds(body, &clients)]));
        }
        let signed = |bit: Bit| bit.equals(quantifier == Quantifier::Exists);
        signed(now.some_client(&[], None, |x| match level {
            Level::Pair => now.some_client(&[x], None, |y| signed(self.holds(body, &[x, y]))),
            Level::Server | Level::Client => signed(self.holds(body, &[x])),
        }))
    }

    fn test(&self, test: &Test, clients: &[&Client]) -> Bit {
        let (now, Model { net, terms, .. }) = (self.now, self.now.model);
        let served = |who: fotl::Subject| Some((clients[who.index()], Role::AnyVariable));
        let fires = |id, served| match self.step {
            Some(step) => step.fires(id, served),
            None => terms.flag(format!("fires@{}", now.at), String::new()),
        };
        match *test {
            Test::Query(_) => unreachable!("a relational problem has no certificate"),
            Test::AtMost(ref test) => compared(terms, &now.counters, test),
            Test::Holds(who, ref holds) => now.holds(clients[who.index()], holds),
            Test::Same => now.same(clients[0], clients[1]),
            Test::Enabled(id) => now.enabled(id, None),
            Test::EnabledFor(id, who) => now.enabled(id, served(who)),
            Test::Fires(id) => fires(id, None),
            Test::FiresFor(id, who) => fires(id, served(who)),
            Test::Deadlock => terms.all(net.transition_ids().map(|id| !now.enabled(id, None))),
        }
    }
}
