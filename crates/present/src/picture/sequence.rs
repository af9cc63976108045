//! A trace as a sequence diagram: a lifeline for each name, one for the server, and a row for each
//! firing. A net has no messages, so a row joins those who take part. It starts at the first name
//! that the firing takes or reads, or else at the server.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use serde::Serialize;
use ucs_net::{ClientId, Firing, Marking, Net, PlaceId, PlaceKind, Replay, printable};

use super::tokens::hue;
use crate::text::some_of;
use crate::view::chart::whereabouts;
use crate::view::focus::Focus;
use crate::view::names::Cast;
use crate::view::{transfers, variables, wording};

/// No screen shows more side by side. Further names share a last lifeline.
const MOST_LIFELINES: usize = 100;
/// The server places that one note tells of.
const MOST_PLACES: usize = 6;
const SERVER: usize = 0;

#[derive(Serialize)]
pub struct Sequence {
    /// The server's comes first.
    lifelines: Vec<Lifeline>,
    rows: Vec<Row>,
}

#[derive(Serialize)]
struct Lifeline {
    title: String,
    /// The class of its colour.
    look: String,
    culprit: bool,
    /// Its state at instant 0; `None` for a name that is created later.
    start: Option<String>,
}

#[derive(Serialize)]
struct Row {
    instant: usize,
    text: String,
    /// Positions among the lifelines.
    from: usize,
    to: Vec<usize>,
    /// The new state of each lifeline that changes; empty for a name that is gone.
    states: Vec<(usize, String)>,
}

impl Sequence {
    pub fn new(replay: &Replay, focus: &Focus) -> Self {
        let (net, trace) = (replay.net(), replay.trace());
        let (cast, culprits) = (Cast::new(net, trace), focus.culprits());
        let moving = trace.changes.all().iter().flat_map(|change| change.names.to_vec());
        let all: IndexSet<ClientId> =
            culprits.iter().copied().chain(moving).chain(trace.start.clients()).collect();
        let mut shown = Vec::from_iter(all.iter().copied().take(MOST_LIFELINES));
        shown.sort_by_key(|&name| (cast.sort(name), name));
        let columns: BTreeMap<ClientId, usize> = shown.iter().copied().zip(SERVER + 1..).collect();
        let others = SERVER + 1 + shown.len();
        let column = |name: &ClientId| columns.get(name).copied().unwrap_or(others);
        let state = |marking: &Marking, name| clean(&whereabouts(replay, marking, name));

        let plain = |title: String, start: String| Lifeline {
            title,
            look: "plain".to_owned(),
            culprit: false,
            start: Some(start),
        };
        let start = server_state(net, &trace.start, trace.cursor().marked());
        let mut lifelines = vec![plain("server".to_owned(), start)];
        lifelines.extend(shown.iter().map(|&name| Lifeline {
            title: clean(&cast.title(name)),
            look: hue(name),
            culprit: culprits.contains(&name),
            start: trace.start.is_live(name).then(|| state(&trace.start, name)),
        }));
        let hidden = all.len() - shown.len();
        lifelines.extend((hidden > 0).then(|| plain(format!("{hidden} others"), String::new())));

        let (mut rows, mut cursor) = (Vec::new(), trace.cursor());
        for (instant, step) in trace.steps.iter().enumerate() {
            let first = rows.len();
            for firing in step {
                let transfers =
                    transfers::of(net, cursor.seek(instant), std::slice::from_ref(firing));
                let names = firing.mode.iter().copied().chain(transfers::clients(&transfers));
                let chosen = &firing.mode[..net.transition(firing.transition).chosen_variables()];
                let from = chosen.first().map_or(SERVER, column);
                let mut to = BTreeSet::from_iter(names.map(|name| column(&name)));
                to.extend(uses_server(net, firing).then_some(SERVER));
                to.remove(&from);
                let (text, to) = (clean(&wording::firing(net, trace, firing)), Vec::from_iter(to));
                rows.push(Row { instant, text, from, to, states: Vec::new() });
            }
            if step.is_empty() {
                let text = "nothing can fire".to_owned();
                rows.push(Row { instant, text, from: SERVER, to: Vec::new(), states: Vec::new() });
            }
            let changes = trace.changes.at(instant);
            let names =
                BTreeSet::from_iter(changes.iter().flat_map(|change| change.names.to_vec()));
            let names = names.into_iter().filter(|name| columns.contains_key(name));
            let before =
                Vec::from_iter(names.map(|name| (name, state(cursor.seek(instant), name))));
            let after = cursor.seek(instant + 1);
            let server = server_state(net, after, changes.iter().map(|change| change.place));
            let states = before.into_iter().filter_map(|(name, was)| {
                Some((column(&name), state(after, name))).filter(|now| now.1 != was)
            });
            // The firings of a step are simultaneous, so a state follows the last that it has part in.
            for (line, text) in states.chain((!server.is_empty()).then_some((SERVER, server))) {
                let rows = &mut rows[first..];
                let last = rows.iter().rposition(|row| row.from == line || row.to.contains(&line));
                rows[last.unwrap_or(rows.len() - 1)].states.push((line, text));
            }
        }
        Self { lifelines, rows }
    }
}

fn clean(text: &str) -> String {
    printable(text).into_owned()
}

fn uses_server(net: &Net, firing: &Firing) -> bool {
    let transition = net.transition(firing.transition);
    let changed = net.changes(firing.transition).into_iter().map(|change| change.0);
    let mut places = transition.arcs().map(|arc| arc.place).chain(changed);
    places.any(|place| net.place(place).kind == PlaceKind::Server)
}

/// "bays = 11 and phase = done": those of the places that are the server's.
fn server_state(net: &Net, marking: &Marking, places: impl Iterator<Item = PlaceId>) -> String {
    let places = BTreeSet::from_iter(places.filter(|&id| net.place(id).kind == PlaceKind::Server));
    let each = places.into_iter().filter_map(|id| match net.var_of(id) {
        Some(_) => variables::equation(net, id).filter(|_| marking.count(id) > 0),
        None => Some(format!("{} = {}", net.place(id).name(), marking.count(id))),
    });
    clean(&some_of(each, MOST_PLACES))
}
