//! When each atom holds on a replayed trace, from one sweep over what its steps change.
//!
//! Sums are kept up to date term by term, and a transition is tried again only when a place that it
//! reads has changed. If it has several input variables or relates names, it is then tried for every
//! client that has a token for it, so such an atom can cost the steps times the clients.

use std::collections::hash_map::Entry;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ucs_net::{
    AtMost, Change, ClientId, Holds, LocalState, Marking, Meter, Net, PlaceId, Query, Replay, Role,
    Situation, Stopped, TransitionId,
};

use crate::Test;
use crate::signal::{Signal, set_from, span};

/// Something that holds or not at an instant: of the net, or of each client.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fact<'a> {
    AtMost(&'a AtMost),
    Holds(&'a Holds),
    Enabled(TransitionId, Role),
    Fires(TransitionId, Role),
    Deadlock,
}

impl<'a> Fact<'a> {
    /// `None` for `x = y`, which no step changes, and for a query, which has [answers](crate::answers).
    pub(crate) fn of(test: &'a Test) -> Option<Self> {
        Some(match *test {
            Test::AtMost(ref sum) => Fact::AtMost(sum),
            Test::Holds(_, ref holds) => Fact::Holds(holds),
            Test::Same | Test::Query(_) => return None,
            Test::Enabled(id) => Fact::Enabled(id, Role::Whole),
            Test::EnabledFor(id, _) => Fact::Enabled(id, Role::AnyVariable),
            Test::Fires(id) => Fact::Fires(id, Role::Whole),
            Test::FiresFor(id, _) => Fact::Fires(id, Role::AnyVariable),
            Test::Deadlock => Fact::Deadlock,
        })
    }
}

/// When one fact holds: under `None` for a fact of the net, or else for each client of whom it ever
/// does. A client's signal means nothing outside its lifetime.
pub(crate) type History = FxHashMap<Option<ClientId>, Signal>;

/// The histories of some facts.
pub(crate) struct Histories<'a> {
    facts: IndexSet<Fact<'a>, FxBuildHasher>,
    list: Vec<History>,
    /// About how much memory the signals take.
    bytes: usize,
}

/// What is kept up to date for a fact while the steps go by.
enum Tracker {
    /// By how much the sum exceeds its bound.
    Excess(i128),
    /// Each client's tokens, and how many it needs.
    Tokens(FxHashMap<ClientId, i128>, i128),
    /// A transition in a role, and what the totals said of it when it was last tried.
    Enabled(TransitionId, Role, Option<Vec<bool>>),
    Nothing,
}

impl<'a> Histories<'a> {
    /// Follows the facts from instant `from` to the trace's last one.
    pub(crate) fn new(
        replay: &Replay,
        facts: impl IntoIterator<Item = Fact<'a>>,
        from: usize,
        meter: &dyn Meter,
    ) -> Result<Self, Stopped> {
        let facts: IndexSet<Fact, FxBuildHasher> = facts.into_iter().collect();
        let mut histories = Self { list: vec![History::default(); facts.len()], facts, bytes: 0 };
        histories.follow_steps(replay, from, meter)?;
        histories.follow_markings(replay, from, meter)?;
        Ok(histories)
    }

    pub(crate) fn of(&self, fact: Fact<'a>) -> &History {
        &self.list[self.facts.get_index_of(&fact).expect("the fact was followed")]
    }

    pub(crate) fn all(&self) -> &[History] {
        &self.list
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    fn set(&mut self, fact: usize, who: Option<ClientId>, instant: usize, value: bool) {
        let history = &mut self.list[fact];
        if value && !history.contains_key(&who) {
            history.insert(who, Signal::new());
            self.bytes += 2 * size_of::<(Option<ClientId>, Signal)>();
        }
        if let Some(signal) = history.get_mut(&who) {
            let before = signal.capacity();
            set_from(signal, span(instant..instant).start, value);
            self.bytes += (signal.capacity() - before) * size_of::<u32>();
        }
    }

    /// `fires` and `deadlock`. The replay has shown that just the empty steps leave a deadlock.
    fn follow_steps(
        &mut self,
        replay: &Replay,
        from: usize,
        meter: &dyn Meter,
    ) -> Result<(), Stopped> {
        let (net, trace) = (replay.net(), replay.trace());
        let mut watchers: FxHashMap<TransitionId, Vec<(usize, Role)>> = FxHashMap::default();
        for (at, fact) in self.facts.iter().enumerate() {
            if let Fact::Fires(id, role) = *fact {
                watchers.entry(id).or_default().push((at, role));
            }
        }
        let deadlock = self.facts.get_index_of(&Fact::Deadlock);
        if watchers.is_empty() && deadlock.is_none() {
            return Ok(());
        }
        for (instant, step) in trace.steps.iter().enumerate().skip(from) {
            meter.tick(1)?;
            deadlock.into_iter().for_each(|at| self.set(at, None, instant, step.is_empty()));
            for firing in step {
                for &(at, role) in watchers.get(&firing.transition).into_iter().flatten() {
                    let mut whom: Vec<_> =
                        firing.cast(net, role).iter().copied().map(Some).collect();
                    if role == Role::Whole {
                        whom = vec![None];
                    }
                    whom.iter().for_each(|&who| self.set(at, who, instant, true));
                    whom.iter().for_each(|&who| self.set(at, who, instant + 1, false));
                }
            }
        }
        if let Some(at) = deadlock.filter(|_| trace.lasso.is_none()) {
            meter.tick(net.transitions().len() / 4)?;
            let last = trace.last_instant();
            let value =
                Situation::new(net, &trace.marking_at(last), meter).value(&Query::Deadlock, &[])?;
            self.set(at, None, last, value == Some(true));
        }
        Ok(())
    }

    /// Comparisons, clients' tokens, and `enabled`.
    fn follow_markings(
        &mut self,
        replay: &Replay,
        from: usize,
        meter: &dyn Meter,
    ) -> Result<(), Stopped> {
        let (net, trace) = (replay.net(), replay.trace());
        let mut readers: FxHashMap<PlaceId, Vec<(usize, i64)>> = FxHashMap::default();
        for (at, fact) in self.facts.iter().enumerate() {
            let once = |place: PlaceId| (place, 1);
            let terms: Vec<(PlaceId, i64)> = match *fact {
                Fact::AtMost(sum) => sum.terms.clone(),
                Fact::Holds(holds) => holds.places.iter().copied().map(once).collect(),
                Fact::Enabled(id, _) => net.places_read(id).into_iter().map(once).collect(),
                Fact::Fires(..) | Fact::Deadlock => continue,
            };
            meter.tick(1 + terms.len() / 2)?;
            terms
                .into_iter()
                .for_each(|(place, by)| readers.entry(place).or_default().push((at, by)));
        }
        if self.facts.iter().all(|fact| matches!(fact, Fact::Fires(..) | Fact::Deadlock)) {
            return Ok(());
        }
        meter.tick(trace.start.copy_work() + trace.changes.during(0..from).len() / 4)?;
        let mut cursor = trace.cursor();
        let mut trackers = Vec::new();
        for at in 0..self.facts.len() {
            trackers.push(self.start(replay, at, cursor.seek(from), from, meter)?);
        }
        let tries_transitions = trackers.iter().any(|one| matches!(one, Tracker::Enabled(..)));
        // The facts that a step has to do with, each with the clients whose tokens it changes.
        let mut touched: Vec<(usize, Option<ClientId>)> = Vec::new();
        for instant in from + 1..=trace.last_instant() {
            let marking = if tries_transitions { cursor.seek(instant) } else { cursor.marking() };
            for &Change { place, names, by, .. } in trace.changes.at(instant - 1) {
                let owner = names.single();
                for &(at, factor) in readers.get(&place).into_iter().flatten() {
                    touched.push((at, names.first().copied()));
                    touched.extend(names.iter().skip(1).map(|&name| (at, Some(name))));
                    let more = i128::from(by) * i128::from(factor);
                    match (&mut trackers[at], owner) {
                        (Tracker::Excess(excess), _) => *excess += more,
                        (Tracker::Tokens(tokens, _), Some(client)) => {
                            *tokens.entry(client).or_default() += more
                        }
                        // Whoever becomes the head of a queue has changed without moving.
                        (Tracker::Enabled(..), _) => {
                            touched.extend(marking.line(place).next().map(|head| (at, Some(head))))
                        }
                        _ => {}
                    }
                }
            }
            meter.tick(1 + touched.len() / 2)?;
            touched.sort_unstable();
            touched.dedup();
            for same in touched.chunk_by(|a, b| a.0 == b.0) {
                let (at, clients) = (same[0].0, same.iter().filter_map(|entry| entry.1));
                match &mut trackers[at] {
                    Tracker::Excess(excess) => self.set(at, None, instant, *excess <= 0),
                    Tracker::Tokens(tokens, least) => clients.for_each(|client| {
                        self.set(at, Some(client), instant, tokens[&client] >= *least)
                    }),
                    Tracker::Enabled(id, role, totals) => {
                        for (who, value) in
                            retry(net, marking, (*id, *role), totals, clients, meter)?
                        {
                            self.set(at, who, instant, value);
                        }
                    }
                    Tracker::Nothing => {}
                }
            }
            touched.clear();
            meter.fits(self.bytes)?;
        }
        Ok(())
    }

    /// Notes a fact's value at the first instant.
    fn start(
        &mut self,
        replay: &Replay,
        at: usize,
        marking: &Marking,
        instant: usize,
        meter: &dyn Meter,
    ) -> Result<Tracker, Stopped> {
        meter.fits(self.bytes)?;
        Ok(match self.facts[at] {
            Fact::AtMost(sum) => {
                let excess = sum.sum(|place| marking.count(place)) - sum.bound;
                self.set(at, None, instant, excess <= 0);
                Tracker::Excess(excess)
            }
            Fact::Holds(holds) => {
                let mut tokens: FxHashMap<ClientId, i128> = FxHashMap::default();
                if holds.least == 0 {
                    tokens.extend(replay.clients().map(|client| (client, 0)));
                }
                for holding in holds.places.iter().flat_map(|&place| marking.holdings_in(place)) {
                    *tokens.entry(holding.client()).or_default() += i128::from(holding.count);
                }
                meter.tick(tokens.len())?;
                for (&client, &count) in &tokens {
                    self.set(at, Some(client), instant, count >= holds.least.into());
                }
                Tracker::Tokens(tokens, holds.least.into())
            }
            Fact::Enabled(id, role) => {
                let (mut totals, nobody) = (None, std::iter::empty());
                for (who, value) in
                    retry(replay.net(), marking, (id, role), &mut totals, nobody, meter)?
                {
                    self.set(at, who, instant, value);
                }
                Tracker::Enabled(id, role, totals)
            }
            Fact::Fires(..) | Fact::Deadlock => Tracker::Nothing,
        })
    }
}

/// Whether the transition is enabled in its role, for all whose answer may have changed since the
/// totals said `totals` of it. Since then only the `touched` clients have changed.
fn retry(
    net: &Net,
    marking: &Marking,
    (id, role): (TransitionId, Role),
    totals: &mut Option<Vec<bool>>,
    touched: impl Iterator<Item = ClientId>,
    meter: &dyn Meter,
) -> Result<Vec<(Option<ClientId>, bool)>, Stopped> {
    let transition = net.transition(id);
    let work = 2 + transition.inputs.len() + transition.updates.len();
    meter.tick(work)?;
    if role == Role::Whole {
        return Ok(vec![(None, net.is_enabled_within(marking, id, None, meter)?)]);
    }
    let mut clients: Vec<ClientId> = touched.collect();
    let ask = |client| net.is_enabled_within(marking, id, Some((client, role)), meter);
    if transition.relates_names() {
        // Whoever is in a mode stands in a token of an input arc or of the guard.
        let tokens = net.places_read(id).into_iter().flat_map(|place| marking.holdings_in(place));
        tokens.for_each(|held| clients.extend(held.names.iter()));
        meter.tick(clients.len())?;
        clients.sort_unstable();
        clients.dedup();
        return clients.into_iter().map(|client| Ok((Some(client), ask(client)?))).collect();
    }
    let now = Some(net.tests_on_totals(marking, id));
    // With one variable, the rest depends on the client's own tokens alone.
    if now != *totals || transition.input_variables() > 1 {
        let arcs =
            transition.inputs.iter().filter(|arc| arc.variable().is_some_and(|v| role.covers(v)));
        clients
            .extend(arcs.flat_map(|arc| marking.holdings_in(arc.place)).map(|held| held.client()));
    }
    *totals = now;
    // Clients in the same local state get the same answer, unless one is the head of a queue.
    let mut known: FxHashMap<(LocalState, Option<ClientId>), bool> = FxHashMap::default();
    let mut answers = Vec::with_capacity(clients.len());
    for client in clients {
        meter.tick(2)?;
        let kind = (marking.local_state(client), marking.is_head(client).then_some(client));
        let value = match known.entry(kind) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => *new.insert(ask(client)?),
        };
        answers.push((Some(client), value));
    }
    meter.tick(work * known.len())?;
    Ok(answers)
}
