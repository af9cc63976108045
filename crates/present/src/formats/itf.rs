//! Traces in Apalache's Informal Trace Format, written while a cursor walks the trace.
//!
//! The variables are maps over the places, and not the places themselves, because the format
//! reserves names that a place may have. Every state lists every place, so a file grows with the
//! steps times the places.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use ucs_net::{ClientId, Cursor, Firing, Holding, Net, PlaceId, PlaceKind, Replay};

use super::json::{self, List};
use crate::view::story::ending;
use crate::view::variables::value;

#[derive(Serialize)]
struct Document<S> {
    #[serde(rename = "#meta")]
    meta: Value,
    vars: Value,
    states: S,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    loops_to: Option<usize>,
}

#[derive(Serialize)]
struct Map<P> {
    #[serde(rename = "#map")]
    pairs: P,
}

#[derive(Serialize)]
struct Number {
    #[serde(rename = "#bigint")]
    digits: String,
}

/// The places of each variable.
struct Variables {
    servers: Vec<PlaceId>,
    clients: Vec<PlaceId>,
    tuples: Vec<PlaceId>,
    queues: Vec<PlaceId>,
    parameters: Vec<PlaceId>,
}

struct State<'a> {
    replay: &'a Replay<'a>,
    variables: &'a Variables,
    cursor: &'a RefCell<Cursor<'a>>,
    instant: usize,
}

pub fn write(out: impl Write, replay: &Replay, source: &str, name: &str) -> io::Result<()> {
    let (net, trace) = (replay.net(), replay.trace());
    let variables = &Variables {
        servers: net.places_of(PlaceKind::Server).filter(|&id| net.var_of(id).is_none()).collect(),
        clients: net.place_ids().filter(|&id| net.place(id).sorts.len() == 1).collect(),
        tuples: net.place_ids().filter(|&id| net.place(id).sorts.len() > 1).collect(),
        queues: net.place_ids().filter(|&id| net.place(id).queue).collect(),
        parameters: net.parameters().collect(),
    };
    let mut types = vec![
        ("servers", "Str -> Int"),
        ("clients", "Str -> (Str -> Int)"),
        ("fires", "Seq({ transition: Str, mode: Str -> Str })"),
        ("deadlock", "Bool"),
    ];
    types.extend((!variables.tuples.is_empty()).then_some(("tuples", "Str -> (Seq(Str) -> Int)")));
    types.extend((!net.vars().is_empty()).then_some(("variables", "Str -> Str")));
    types.extend((!variables.queues.is_empty()).then_some(("queues", "Str -> Seq(Str)")));
    types.extend((!variables.parameters.is_empty()).then_some(("parameters", "Str -> Int")));
    // The format knows only loops that return to the very same state. Any other gets the state
    // after its closing step, and the description says how it goes on.
    let exact = trace.lasso.as_ref().filter(|_| replay.closes_exactly());
    let (last, cursor) =
        (trace.steps.len() - usize::from(exact.is_some()), &RefCell::new(trace.cursor()));
    let document = Document {
        meta: json!({
            "format": "ITF",
            "source": source,
            "description": format!("{name}. {}", ending(replay)).trim_end(),
            "varTypes": types.iter().copied().collect::<Value>(),
        }),
        vars: types.iter().map(|variable| variable.0).collect(),
        states: List(|| (0..=last).map(|instant| State { replay, variables, cursor, instant })),
        loops_to: exact.map(|lasso| lasso.to),
    };
    json::stream(out, &document, 3)
}

impl Serialize for State<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (net, trace, mut cursor) =
            (self.replay.net(), self.replay.trace(), self.cursor.borrow_mut());
        let (marking, Variables { servers, clients, tuples, queues, parameters }) =
            (cursor.seek(self.instant), self.variables);
        let number = |count: u64| Number { digits: count.to_string() };
        let counted = |&id: &PlaceId| (&net.place(id).id, number(marking.count(id)));
        let owned = |&id: &PlaceId| {
            let owners = move || {
                marking.holdings_in(id).map(move |h| (trace.name(h.names[0]), number(h.count)))
            };
            (&net.place(id).id, map(owners))
        };
        let related = |&id: &PlaceId| {
            let names =
                |held: Holding| Vec::from_iter(held.names.iter().map(|&one| trace.name(one)));
            let tokens = move || marking.holdings_in(id).map(move |h| (names(h), number(h.count)));
            (&net.place(id).id, map(tokens))
        };
        let line = |&id: &PlaceId| {
            (&net.place(id).id, List(move || marking.line(id).map(|client| trace.name(client))))
        };
        let fires: Vec<Value> = match trace.steps.get(self.instant) {
            Some(step) => {
                step.iter().map(|each| firing(net, each, |c| trace.name(c).into())).collect()
            }
            None => next_turn(self.replay),
        };
        let mut state = serializer.serialize_map(None)?;
        state.serialize_entry("#meta", &json!({"index": self.instant}))?;
        state.serialize_entry("servers", &map(|| servers.iter().map(counted)))?;
        state.serialize_entry("clients", &map(|| clients.iter().map(owned)))?;
        state.serialize_entry("fires", &fires)?;
        state.serialize_entry("deadlock", &(fires.is_empty() && net.is_deadlock(marking)))?;
        if !tuples.is_empty() {
            state.serialize_entry("tuples", &map(|| tuples.iter().map(related)))?;
        }
        if !net.vars().is_empty() {
            let values = || net.vars().iter().map(|var| (&var.name, value(net, var, marking)));
            state.serialize_entry("variables", &map(values))?;
        }
        if !queues.is_empty() {
            state.serialize_entry("queues", &map(|| queues.iter().map(line)))?;
        }
        if !parameters.is_empty() {
            state.serialize_entry("parameters", &map(|| parameters.iter().map(counted)))?;
        }
        state.end()
    }
}

fn firing(net: &Net, firing: &Firing, mut name: impl FnMut(ClientId) -> String) -> Value {
    let transition = net.transition(firing.transition);
    let bound = transition.variables.iter().zip(&firing.mode);
    let pairs: Vec<_> = bound.map(|(variable, &client)| (&variable.name, name(client))).collect();
    json!({"transition": transition.id, "mode": Map { pairs }})
}

/// The step that follows a loop's closing step: its first one again, by the clients that now play
/// the roles, and with names that are new. A prefix has none.
fn next_turn(replay: &Replay) -> Vec<Value> {
    let trace = replay.trace();
    let Some(lasso) = &trace.lasso else { return Vec::new() };
    let players: BTreeMap<ClientId, ClientId> =
        lasso.rename.iter().map(|(&a, &b)| (b, a)).collect();
    let used: HashSet<&String> = trace.names.iter().collect();
    let mut numbers = (1u64..).map(|number| number.to_string()).filter(|name| !used.contains(name));
    let mut name = |role: ClientId| match players.get(&role) {
        Some(&player) => trace.name(player).to_owned(),
        None => numbers.next().unwrap_or_default(),
    };
    trace.steps[lasso.to].iter().map(|each| firing(replay.net(), each, &mut name)).collect()
}

fn map<F>(pairs: F) -> Map<List<F>> {
    Map { pairs: List(pairs) }
}
