//! Traces in Apalache's Informal Trace Format.
//!
//! The variables are maps over the places, and not the places themselves, because the format
//! reserves names that a place may have.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value, json};
use ucs_net::{ClientId, Firing, Marking, Net, PlaceId, PlaceKind, Replay};

use crate::view::story::ending;

pub fn write(replay: &Replay, source: &str, name: &str) -> String {
    let trace = replay.trace();
    // The format knows only loops that return to the very same state. Any other gets the state
    // after its closing step, and the description says how it goes on.
    let exact =
        trace.lasso.as_ref().filter(|l| replay.closed_marking() == trace.markings.get(l.to));
    let closed = replay.closed_marking().filter(|_| exact.is_none());
    let markings = trace.markings.iter().chain(closed).enumerate();
    let states: Vec<Value> = markings.map(|(at, marking)| state(replay, at, marking)).collect();
    let types = [
        ("servers", "Str -> Int"),
        ("clients", "Str -> (Str -> Int)"),
        ("fires", "Seq({ transition: Str, mode: Str -> Str })"),
        ("deadlock", "Bool"),
        ("queues", "Str -> Seq(Str)"),
        ("parameters", "Str -> Int"),
    ];
    let types = types.into_iter().filter(|variable| states[0].get(variable.0).is_some());
    let mut document = json!({
        "#meta": {
            "format": "ITF",
            "source": source,
            "description": format!("{name}. {}", ending(replay)).trim_end(),
            "varTypes": types.clone().collect::<Value>(),
        },
        "vars": types.map(|variable| variable.0).collect::<Value>(),
        "states": states,
    });
    if let Some(lasso) = exact {
        document["loop"] = lasso.to.into();
    }
    super::json::write(&document, 3)
}

fn state(replay: &Replay, instant: usize, marking: &Marking) -> Value {
    let (net, trace) = (replay.net(), replay.trace());
    let number = |count: u64| json!({"#bigint": count.to_string()});
    let counted = |id: PlaceId| json!([net.place(id).id, number(marking.count(id))]);
    let client = |id: PlaceId| {
        let here = marking.holdings().iter().filter(|holding| holding.place == id);
        let owners = here.map(|holding| json!([trace.name(holding.client), number(holding.count)]));
        json!([net.place(id).id, map(owners)])
    };
    let fires: Value = match trace.steps.get(instant) {
        Some(step) => step.iter().map(|each| firing(net, each, |c| trace.name(c).into())).collect(),
        None => next_turn(replay),
    };
    let mut state = json!({
        "#meta": {"index": instant},
        "servers": map(net.places_of(PlaceKind::Server).map(counted)),
        "clients": map(net.places_of(PlaceKind::Client).map(client)),
        "fires": fires,
        "deadlock": fires[0].is_null() && net.is_deadlock(marking),
    });
    let queues = net.place_ids().filter(|&id| net.place(id).queue);
    if queues.clone().next().is_some() {
        let line = |id: PlaceId| marking.line(id).map(|one| trace.name(one)).collect::<Value>();
        state["queues"] = map(queues.map(|id| json!([net.place(id).id, line(id)])));
    }
    if net.parameters().next().is_some() {
        state["parameters"] = map(net.parameters().map(counted));
    }
    state
}

fn firing(net: &Net, firing: &Firing, mut name: impl FnMut(ClientId) -> String) -> Value {
    let transition = net.transition(firing.transition);
    let bound = transition.variables.iter().zip(&firing.mode);
    let mode = map(bound.map(|(variable, &client)| json!([variable.name, name(client)])));
    json!({"transition": transition.id, "mode": mode})
}

/// The step that follows a loop's closing step: its first one again, by the clients that now play
/// the roles, and with names that are new. A prefix has none.
fn next_turn(replay: &Replay) -> Value {
    let trace = replay.trace();
    let Some(lasso) = &trace.lasso else { return json!([]) };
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

fn map(pairs: impl Iterator<Item = Value>) -> Value {
    json!({"#map": pairs.collect::<Value>()})
}
