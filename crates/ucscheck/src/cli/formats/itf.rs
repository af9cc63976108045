//! Traces in Apalache's Informal Trace Format.
//!
//! The variables are maps over the places, and not the places themselves, because the format
//! reserves names that a place may have.

use serde_json::{Value, json};
use ucs_net::{Firing, Marking, PlaceId, PlaceKind, Replay};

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
    let mut document = json!({
        "#meta": {
            "format": "ITF",
            "source": source,
            "description": format!("{name}. {}", ending(replay)).trim_end(),
            "varTypes": {
                "servers": "Str -> Int",
                "clients": "Str -> (Str -> Int)",
                "fires": "Seq({ transition: Str, mode: Str -> Str })",
            },
        },
        "vars": ["servers", "clients", "fires"],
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
    let server = |id: PlaceId| json!([net.place(id).id, number(marking.count(id))]);
    let client = |id: PlaceId| {
        let here = marking.holdings().iter().filter(|holding| holding.place == id);
        let owners = here.map(|holding| json!([trace.name(holding.client), number(holding.count)]));
        json!([net.place(id).id, map(owners)])
    };
    let firing = |firing: &Firing| {
        let saved = super::trace::firing(net, trace, firing);
        let mode = map(saved.mode.0.iter().map(|pair| json!(pair)));
        json!({"transition": saved.transition, "mode": mode})
    };
    let fires: Value = trace.steps.get(instant).into_iter().flatten().map(firing).collect();
    json!({
        "#meta": {"index": instant},
        "servers": map(net.places_of(PlaceKind::Server).map(server)),
        "clients": map(net.places_of(PlaceKind::Client).map(client)),
        "fires": fires,
    })
}

fn map(pairs: impl Iterator<Item = Value>) -> Value {
    json!({"#map": pairs.collect::<Value>()})
}
