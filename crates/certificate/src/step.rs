//! The first marking and one step, as terms.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::{LocalState, PlaceId, Role, Semantics, TransitionId, VariableId};

use crate::firing::Firing;
use crate::marking::Marking;
use crate::model::{Client, Counters, Model, Tokens, Who, value};
use crate::terms::{Bit, FALSE, Sum, TRUE};

/// A step, which may fire nothing.
pub(crate) struct Step<'m> {
    pub(crate) now: Marking<'m>,
    /// One for each transition.
    pub(crate) firings: Vec<Firing>,
    /// The clients that it takes tokens from, and then those that it creates.
    pub(crate) movers: Vec<Client>,
    /// That the net can take it, if it fires anything.
    pub(crate) allowed: Bit,
    /// That no client is outside the listed local states after it.
    pub(crate) stays_listed: Bit,
    pub(crate) next: Counters,
    afterwards: RefCell<FxHashMap<Who, Client>>,
}

impl Marking<'_> {
    /// That it is an initial one; `None` if one of those has a client outside the listed states.
    pub(crate) fn initial(&self) -> Option<Bit> {
        let Model { net, terms, locals, .. } = self.model;
        let (start, places) = (net.start(), net.places().len());
        let mut first: Counters =
            net.place_ids().map(|p| Sum::number(start.common.count(p))).collect();
        first.resize(self.counters.len(), Sum::default());
        let mut add =
            |counter: usize, more: Sum| first[counter] = std::mem::take(&mut first[counter]) + more;
        start.open.iter().for_each(|&place| add(place.index(), self.total(place)));
        start
            .tokens
            .iter()
            .for_each(|(place, more)| add(place.index(), value(&self.counters, more)));
        for client in start.common.clients().take_while(|_| terms.goes_on()) {
            let state = start.common.local_state(client);
            terms.tick(state.len());
            add(places + locals.find(&state)?, Sum::number(1));
        }
        for crowd in &start.crowds {
            let times = value(&self.counters, &crowd.times);
            for local in &crowd.clients {
                add(places + locals.find(local)?, times.clone());
                local.iter().for_each(|&(place, n)| add(place.index(), times.clone() * n.into()));
            }
        }
        let equal = self
            .counters
            .iter()
            .zip(first)
            .map(|(counter, first)| terms.equal(counter.clone(), first));
        let all = terms.all(equal.chain([self.guard(&start.allowed, &[])]));
        let comment = "An initial marking, for any allowed values of the parameters.";
        Some(terms.named(format!("initial@{}", self.at), comment.to_owned(), all))
    }
}

impl Model<'_> {
    /// The names of the clients that a step takes tokens from, or else creates, and for each
    /// transition where its clients begin among them. Under interleaving all transitions share them.
    fn mover_names(&self, fresh: bool) -> (Vec<String>, Vec<usize>) {
        let (mut names, mut starts) = (Vec::new(), Vec::new());
        for transition in self.net.transitions() {
            let variables =
                transition.variables.iter().filter(|variable| variable.is_fresh() == fresh);
            if self.semantics == Semantics::Step {
                starts.push(names.len());
                names.extend(
                    variables.map(|variable| format!("{}.{}", transition.name(), variable.name)),
                );
            } else {
                let word = if fresh { "new" } else { "mover" };
                starts.push(0);
                names
                    .extend((names.len()..variables.count()).map(|at| format!("{word}{}", at + 1)));
            }
        }
        (names, starts)
    }
}

impl<'m> Step<'m> {
    /// A step from these counters. The first named clients are the `followed` ones.
    pub(crate) fn new(
        model: &'m Model<'m>,
        at: usize,
        counters: Counters,
        followed: &[String],
    ) -> Result<Self, Halt> {
        let Model { net, terms, .. } = model;
        let ((old, old_starts), (new, new_starts)) =
            (model.mover_names(false), model.mover_names(true));
        let now = Marking::new(model, at, counters, &[followed, &old].concat())?;
        let arrivals = new.into_iter().enumerate().map(|(nth, name)| Client {
            who: Who::New(nth),
            name,
            tokens: Rc::default(),
            ahead: Rc::default(),
        });
        let movers: Vec<Client> =
            now.named[followed.len()..][..old.len()].iter().cloned().chain(arrivals).collect();
        let choice = terms.natural(
            format!("transition@{at}"),
            "Which transition fires, by its number.".to_owned(),
        );
        let firings = net.transition_ids().map(|id| {
            let transition = net.transition(id);
            let name = format!("fires.{}@{at}", transition.name());
            let comment = format!("{} fires.", net.transition_id_text(id));
            let fires = match model.semantics {
                Semantics::Step => terms.flag(name, comment),
                Semantics::Interleaving => terms.named(
                    name,
                    comment,
                    terms.equal(choice.clone(), Sum::number(id.index() as u64)),
                ),
            };
            let inputs = &movers[old_starts[id.index()]..][..transition.input_variables()];
            let fresh =
                &movers[old.len() + new_starts[id.index()]..][..transition.fresh_variables()];
            Firing { fires, transition: id, mode: [inputs, fresh].concat() }
        });
        let firings = firings.take_while(|_| terms.goes_on()).collect();
        terms.check()?;
        let mut step = Self {
            now,
            firings,
            movers,
            allowed: TRUE,
            stays_listed: TRUE,
            next: Vec::new(),
            afterwards: RefCell::default(),
        };
        step.allowed = step.is_allowed(old.len());
        step.count();
        terms.check().map(|()| step)
    }

    fn is_allowed(&self, old: usize) -> Bit {
        let (now @ Marking { model, at, .. }, Model { net, terms, .. }) =
            (&self.now, self.now.model);
        let mut parts = Vec::new();
        for firing in self.firings.iter().take_while(|_| terms.goes_on()) {
            let transition = net.transition(firing.transition);
            let mode: Vec<&Client> = firing.mode[..transition.input_variables()].iter().collect();
            let comment = format!(
                "{} has its tokens, its guard is true, and its outputs fit.",
                net.transition_id_text(firing.transition)
            );
            let name = format!("may_fire.{}@{at}", transition.name());
            parts.push(terms.implies(
                firing.fires,
                terms.named(name, comment, now.mode_enabled(firing.transition, &mode)),
            ));
        }
        // A mover that no firing needs may be taken to be absent.
        for mover in self.movers[..old].iter().take_while(|_| terms.goes_on()) {
            terms.tick(self.firings.len());
            let users = self
                .firings
                .iter()
                .filter(|firing| firing.mode.iter().any(|client| client.who == mover.who));
            parts.push(
                terms.implies(model.is_live(mover), terms.any(users.map(|firing| firing.fires))),
            );
        }
        if model.semantics == Semantics::Step {
            let owners = self.movers[..old].iter().map(Some).chain([None]);
            parts.extend(
                owners
                    .take_while(|_| terms.goes_on())
                    .map(|owner| now.fits(&now.flow(&self.firings, owner), owner)),
            );
            let several = |those: &dyn Fn(TransitionId) -> bool| {
                terms.tick(self.firings.len());
                let firings = self.firings.iter().filter(|firing| those(firing.transition));
                terms.at_least(firings.map(|firing| terms.one_if(firing.fires)).sum(), 2)
            };
            let transfers = self
                .firings
                .iter()
                .filter(|firing| net.transition(firing.transition).has_transfer());
            parts.push(
                terms.implies(terms.any(transfers.map(|firing| firing.fires)), !several(&|_| true)),
            );
            parts.extend(model.queues().take_while(|_| terms.goes_on()).map(|queue| {
                !several(&|id| net.transition(id).arcs().any(|arc| arc.place == queue))
            }));
            let accesses = || net.transitions().iter().flat_map(|each| &each.accesses);
            let written = accesses().filter(|access| access.conflicts_with(**access));
            for &write in written.collect::<std::collections::BTreeSet<_>>() {
                let has = |id: TransitionId| net.transition(id).accesses.iter();
                let writers =
                    self.firings.iter().filter(|one| has(one.transition).any(|&a| a == write));
                let is_shared = several(&|id| has(id).any(|&other| write.conflicts_with(other)));
                parts.push(terms.implies(terms.any(writers.map(|one| one.fires)), !is_shared));
            }
        }
        terms.named(format!("step@{at}"), "The net can take the step.".to_owned(), terms.all(parts))
    }

    pub(crate) fn is_idle(&self) -> Bit {
        self.now.model.terms.all(self.firings.iter().map(|firing| !firing.fires))
    }

    /// That the transition fires; if a client is given, with that in the role.
    pub(crate) fn fires(&self, transition: TransitionId, served: Option<(&Client, Role)>) -> Bit {
        let (Model { net, terms, .. }, firing) =
            (self.now.model, &self.firings[transition.index()]);
        let Some((client, role)) = served else { return firing.fires };
        let inputs = firing.mode[..net.transition(transition).input_variables()].iter().enumerate();
        let covered = inputs.filter(|&(at, _)| role.covers(VariableId::new(at)));
        terms.all([firing.fires, terms.any(covered.map(|(_, bound)| self.now.same(bound, client)))])
    }

    /// The client as it is after the step.
    pub(crate) fn after(&self, client: &Client) -> Client {
        if let Some(known) = self.afterwards.borrow().get(&client.who) {
            return known.clone();
        }
        let (Marking { model, at, .. }, mut later) = (&self.now, client.clone());
        let changed =
            self.now.flow(&self.firings, Some(client)).after.into_iter().map(|(place, after)| {
                let name = format!("{}.{}@{}", client.name, model.net.place(place).name(), at + 1);
                (place, model.terms.named_sum(name, after))
            });
        later.tokens = Tokens::new(client.tokens.counts().iter().cloned().chain(changed));
        if !matches!(client.who, Who::Counted { .. }) {
            later.ahead = Rc::new(self.ahead_after(client));
        }
        self.afterwards.borrow_mut().insert(client.who, later.clone());
        later
    }

    /// A client that joins a queue is its last, and any other moves up if one before it is taken.
    fn ahead_after(&self, client: &Client) -> BTreeMap<PlaceId, Sum> {
        let (Marking { model, at, .. }, Model { net, terms, .. }) = (&self.now, self.now.model);
        let ahead = |queue: PlaceId| client.ahead.get(&queue).cloned().unwrap_or_default();
        let [mut joins, mut advances] = [(); 2].map(|()| BTreeMap::<PlaceId, Vec<Bit>>::new());
        for Firing { fires, transition, mode } in &self.firings {
            let transition = net.transition(*transition);
            let at_queue = |arc: &ucs_net::Arc| {
                let variable = arc.variable().filter(|_| net.place(arc.place).queue)?;
                Some((arc.place, &mode[variable.index()]))
            };
            for (queue, joining) in transition.outputs.iter().filter_map(at_queue) {
                let is_it = self.now.same(joining, client);
                joins.entry(queue).or_default().push(terms.all([*fires, is_it]));
            }
            for (queue, taken) in transition.inputs.iter().filter_map(at_queue) {
                let is_behind = !terms.at_most(ahead(queue), taken.ahead[&queue].clone());
                advances.entry(queue).or_default().push(terms.all([*fires, is_behind]));
            }
        }
        let each = model.queues().map(|queue| {
            let [joins, advances] = [&mut joins, &mut advances]
                .map(|cases| terms.any(cases.remove(&queue).unwrap_or_default()));
            let last = self.next[queue.index()].clone() - Sum::number(1);
            let after =
                terms.when(joins, last) + terms.when(!joins, ahead(queue) - terms.one_if(advances));
            let name = format!("{}.ahead.{}@{}", client.name, net.place(queue).name(), at + 1);
            (queue, terms.named_sum(name, after))
        });
        each.collect()
    }

    /// Works out the next counters.
    fn count(&mut self) {
        let (now @ Marking { model, at, .. }, Model { net, terms, locals, .. }) =
            (&self.now, self.now.model);
        let places = net.places().len();
        self.next = now.counters.clone();
        for (place, after) in now.flow(&self.firings, None).after {
            self.next[place.index()] =
                terms.named_sum(model.counter_name(place.index(), at + 1), after);
        }
        if locals.is_trivial() {
            self.next[places] = model.any_counter(places, at + 1);
            return;
        }
        let (mut counts, mut listed) = (now.counters[places..].to_vec(), Vec::new());
        let add = |count: &mut Sum, more: Sum| *count = std::mem::take(count) + more;
        let mut bystanders = counts.clone();
        for (mover, new) in now.distinct(&self.movers).take_while(|_| terms.goes_on()) {
            let later = self.after(mover);
            listed.push(model.is_listed(&later));
            for local in (0..counts.len()).take_while(|_| terms.goes_on()) {
                let [was, is] = [mover, &later]
                    .map(|client| terms.one_if(terms.all([new, model.is_in(client, local)])));
                add(&mut bystanders[local], was.clone() * -1);
                add(&mut counts[local], is - was);
            }
        }
        for firing in
            self.firings.iter().filter(|firing| net.transition(firing.transition).has_transfer())
        {
            let sources = net.transition(firing.transition).transfers();
            let holders: BTreeSet<usize> =
                sources.flat_map(|(source, _)| locals.holders(source)).copied().collect();
            for from in holders.into_iter().take_while(|_| terms.goes_on()) {
                let moved = terms.when(firing.fires, bystanders[from].clone());
                match self.carried(firing.transition, from) {
                    Carried::To(to) if to == from => continue,
                    Carried::To(to) => add(&mut counts[to], moved.clone()),
                    Carried::Away => {}
                    Carried::Unlisted => listed.push(!terms.at_least(moved.clone(), 1)),
                }
                add(&mut counts[from], moved * -1);
            }
        }
        for (counter, count) in (places..).zip(counts).take_while(|_| terms.goes_on()) {
            self.next[counter] = terms.named_sum(model.counter_name(counter, at + 1), count);
        }
        let comment = "Every client is in a listed local state.".to_owned();
        self.stays_listed = terms.named(format!("listed@{}", at + 1), comment, terms.all(listed));
    }

    /// Where the transition's transfers take the clients of a local state that take no part in it.
    fn carried(&self, transition: TransitionId, from: usize) -> Carried {
        let (model, mut client) = (self.now.model, self.now.counted(from));
        let flow =
            self.now.flow(&[Firing { fires: TRUE, transition, mode: Vec::new() }], Some(&client));
        client.tokens = Tokens::new(client.tokens.counts().iter().cloned().chain(flow.after));
        let least = client
            .tokens
            .counts()
            .iter()
            .map(|(place, count)| (*place, u64::try_from(count.constant).unwrap_or(u64::MAX)));
        match model.locals.find(&least.collect::<LocalState>()) {
            Some(to) if model.is_in(&client, to) == TRUE => Carried::To(to),
            _ if model.is_live(&client) == FALSE => Carried::Away,
            _ => Carried::Unlisted,
        }
    }
}

enum Carried {
    To(usize),
    /// They leave.
    Away,
    /// Not to one listed state.
    Unlisted,
}
