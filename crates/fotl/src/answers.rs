//! When each query holds on a replayed trace, and of whom, from one sweep over its steps.
//!
//! A query is evaluated again only after a step that it can see. If each of its patterns on the
//! changed places mentions an argument, that is done only for the names in the changed tokens, and
//! otherwise for all live names or pairs. An evaluation is a whole join: nothing is kept of the last.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use ucs_net::{
    ClientId, Meter, Pattern, Pile, PlaceId, Query, Replay, Role, Situation, Stopped, Tally,
    TransitionId, Tuple, VariableId,
};

use crate::signal::{Signal, set_from, span};
use crate::{Applied, Argument, Subject, Subjects, Test};

/// Where a query is surely false, and where it is surely true. It is neither if it reads a step
/// that is unseen, or depends on how much has piled up.
pub(crate) type Answer = [Signal; 2];

/// The answers of some queries.
#[derive(Default)]
pub(crate) struct Answers {
    /// For each query, by its subjects. `None` is one that has left or is not mentioned. An answer
    /// means nothing while one of its subjects is not live.
    pub(crate) list: Vec<FxHashMap<Subjects, Answer>>,
    /// The first instant at which the pile leaves a query about written names open.
    pub(crate) first_doubt: Option<usize>,
    pub(crate) bytes: usize,
}

/// What a step does that a query may see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Event {
    Tokens(PlaceId),
    Firing(TransitionId),
    /// The name stands in a token that changes, or in a mode.
    Touch(ClientId),
    /// A name has become live.
    Arrival,
    /// The step is empty or unseen.
    Stop,
}

/// Whose answers an event may change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    /// Those of the names that it involves.
    Involved,
    Everyone,
}

impl Applied {
    /// `enabled` or `fires`, of the subject in a role unless that is the whole.
    pub(crate) fn about_transition(
        atom: fn(TransitionId, Option<(Role, VariableId)>) -> Query,
        id: TransitionId,
        role: Role,
        who: Subject,
    ) -> Self {
        let with = (role != Role::Whole).then_some((role, VariableId::new(0)));
        Self {
            query: atom(id, with),
            arguments: with.iter().map(|_| Argument::Subject(who)).collect(),
        }
    }

    /// The query that says the same; `None` for `x = y`, which no step changes.
    pub(crate) fn of(test: &Test) -> Option<Self> {
        let closed = |query| Self { query, arguments: Vec::new() };
        Some(match *test {
            Test::AtMost(ref sum) => {
                let total = |&(place, by)| (Pattern { place, names: Tuple::EMPTY }, by);
                closed(Query::Tally(Tally {
                    terms: sum.terms.iter().map(total).collect(),
                    bound: sum.bound,
                }))
            }
            Test::Holds(who, ref holds) => {
                let names = Tuple::one(Some(VariableId::new(0)));
                let terms =
                    holds.places.iter().map(|&place| (Pattern { place, names }, -1)).collect();
                let query = Query::Tally(Tally { terms, bound: -i128::from(holds.least) });
                Self { query, arguments: vec![Argument::Subject(who)] }
            }
            Test::Same => return None,
            Test::Enabled(id) => closed(Query::Enabled(id, None)),
            Test::Fires(id) => closed(Query::Fires(id, None)),
            Test::EnabledFor(id, who) => {
                Self::about_transition(Query::Enabled, id, Role::AnyVariable, who)
            }
            Test::FiresFor(id, who) => {
                Self::about_transition(Query::Fires, id, Role::AnyVariable, who)
            }
            Test::Deadlock => closed(Query::Deadlock),
            Test::Query(ref applied) => applied.clone(),
        })
    }

    /// The events after which its value may be another.
    fn events(&self, replay: &Replay) -> BTreeMap<Event, Reach> {
        let net = replay.net();
        let reach = |variables: &mut dyn Iterator<Item = VariableId>| {
            let mut arguments =
                variables.filter(|variable| variable.index() < self.arguments.len());
            if arguments.next().is_some() { Reach::Involved } else { Reach::Everyone }
        };
        let mut events = BTreeMap::new();
        let mut add = |event, reach: Reach| {
            let known = events.entry(event).or_insert(reach);
            *known = reach.max(*known);
        };
        for argument in &self.arguments {
            match *argument {
                Argument::Subject(_) => add(Event::Arrival, Reach::Involved),
                Argument::Initial(name) => add(Event::Touch(name), Reach::Everyone),
            }
        }
        for pattern in self.query.patterns() {
            add(Event::Tokens(pattern.place), reach(&mut pattern.variables()));
        }
        let mut places = self.query.ranging_places(net);
        for part in self.query.subformulas() {
            match *part {
                Query::Enabled(id, _) => places.extend(net.places_read(id)),
                Query::Fires(id, with) => {
                    add(Event::Firing(id), reach(&mut with.iter().map(|with| with.1)));
                    add(Event::Stop, Reach::Everyone);
                }
                Query::Deadlock => add(Event::Stop, Reach::Everyone),
                _ => {}
            }
        }
        places.into_iter().for_each(|place| add(Event::Tokens(place), Reach::Everyone));
        events
    }
}

impl Answers {
    /// Follows the queries from instant `from` to the trace's last one. With a pile, the answers in
    /// the loop are those of all turns, and its summaries are subjects too.
    pub(crate) fn new(
        replay: &Replay,
        queries: &[Applied],
        pile: Option<&Pile>,
        from: usize,
        meter: &dyn Meter,
    ) -> Result<Self, Stopped> {
        let mut answers =
            Self { list: vec![FxHashMap::default(); queries.len()], ..Self::default() };
        if queries.is_empty() {
            return Ok(answers);
        }
        let mut watchers: FxHashMap<Event, Vec<(usize, Reach)>> = FxHashMap::default();
        for (at, query) in queries.iter().enumerate() {
            let events = query.events(replay);
            meter.tick(1 + events.len())?;
            events
                .into_iter()
                .for_each(|(event, reach)| watchers.entry(event).or_default().push((at, reach)));
        }
        let trace = replay.trace();
        let piled_from = pile.and(trace.lasso.as_ref()).map(|lasso| lasso.to);
        meter.tick(trace.start.copy_work() + trace.changes.during(0..from).len() / 4)?;
        let mut cursor = trace.cursor();
        for instant in from..=trace.last_instant() {
            // For each query that is due, the names whose answers are; `None` for all.
            let mut due: BTreeMap<usize, Option<BTreeSet<ClientId>>> = BTreeMap::new();
            if instant == from || Some(instant) == piled_from {
                due.extend((0..queries.len()).map(|at| (at, None)));
            } else {
                for (event, names) in events_before(replay, instant) {
                    let watching = watchers.get(&event).map_or(&[][..], |watching| watching);
                    meter.tick(1 + watching.len())?;
                    for &(at, reach) in watching {
                        match due.entry(at).or_insert(Some(BTreeSet::new())) {
                            Some(involved) if reach == Reach::Involved => involved.extend(names),
                            everyone => *everyone = None,
                        }
                    }
                }
            }
            let marking = cursor.seek(instant);
            let pile = pile.filter(|_| piled_from <= Some(instant));
            let situation = Situation::new(replay.net(), marking, meter);
            let situation =
                trace.steps.get(instant).map_or(situation, |step| situation.leaving_by(step));
            let situation = pile.map_or(situation, |pile| situation.under(pile));
            let everyone = || {
                marking
                    .clients()
                    .chain(pile.into_iter().flat_map(Pile::summaries))
                    .map(Some)
                    .chain([None])
            };
            for (at, involved) in due {
                let mentions = queries[at].mentions();
                let range = |index: usize| {
                    everyone()
                        .take(if mentions[index] { usize::MAX } else { 0 })
                        .chain((!mentions[index]).then_some(None))
                };
                let mut ask = |subjects: Subjects| {
                    meter.tick(2)?;
                    let value =
                        situation.value(&queries[at].query, &queries[at].names(subjects))?;
                    let is_written = |name: &ClientId| name.index() < trace.names.len();
                    if value.is_none()
                        && pile.is_some()
                        && subjects.iter().flatten().all(is_written)
                    {
                        answers.first_doubt.get_or_insert(instant);
                    }
                    answers.set(at, subjects, instant, value);
                    meter.fits(answers.bytes)
                };
                let Some(involved) = involved else {
                    range(0).try_for_each(|a| range(1).try_for_each(|b| ask([a, b])))?;
                    continue;
                };
                for name in involved.into_iter().filter(|&name| marking.is_live(name)).map(Some) {
                    if mentions[0] {
                        range(1).try_for_each(|other| ask([name, other]))?;
                    }
                    if mentions[1] {
                        range(0).try_for_each(|other| ask([other, name]))?;
                    }
                }
            }
        }
        Ok(answers)
    }

    fn set(&mut self, query: usize, subjects: Subjects, instant: usize, value: Option<bool>) {
        let answer = self.list[query].entry(subjects).or_insert_with(|| {
            self.bytes += 2 * size_of::<(Subjects, Answer)>();
            Answer::default()
        });
        for (signal, sign) in answer.iter_mut().zip([false, true]) {
            let before = signal.capacity();
            set_from(signal, span(instant..instant).start, value == Some(sign));
            self.bytes += (signal.capacity() - before) * size_of::<u32>();
        }
    }
}

/// What tells an instant from the one before it, each with the names that it involves.
fn events_before<'a>(replay: &Replay<'a>, instant: usize) -> Vec<(Event, &'a [ClientId])> {
    let (net, trace) = (replay.net(), replay.trace());
    let changes = trace.changes.at(instant - 1).iter();
    let mut events: Vec<(Event, &[ClientId])> =
        changes.map(|change| (Event::Tokens(change.place), &change.names[..])).collect();
    let (before, after) = (&trace.steps[instant - 1], trace.steps.get(instant));
    let firings = before.iter().chain(after.into_iter().flatten());
    events.extend(firings.map(|firing| (Event::Firing(firing.transition), firing.chosen(net))));
    let touched =
        events.iter().flat_map(|event| event.1).map(|&name| (Event::Touch(name), &[][..]));
    events.extend(touched.collect::<Vec<_>>());
    let arrivals = before.iter().map(|firing| firing.arrivals(net)).filter(|new| !new.is_empty());
    events.extend(arrivals.map(|new| (Event::Arrival, new)));
    events.extend(after.is_none_or(Vec::is_empty).then_some((Event::Stop, &[][..])));
    events
}
