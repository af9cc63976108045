//! What a drawing writes in and under a place.

use ucs_net::{Holding, Marking, Net, PlaceId, PlaceKind};

use crate::text::{shorten, times, width};
use crate::view::names::tuple;
use crate::view::variables;

/// The columns that fit in a place's circle.
const ROOM_INSIDE: usize = 5;
/// Those that fit in the box of a variable.
const ROOM_IN_VARIABLE: usize = 9;
/// Those that fit under a place without reaching a neighbour.
const ROOM_BELOW: usize = 18;

#[derive(Clone, Default, PartialEq, serde::Serialize)]
pub struct Tokens {
    pub inside: String,
    /// What did not fit inside.
    pub below: String,
}

/// The tokens of a place, or the value of a variable. `names` are those of the clients.
pub fn tokens_in(net: &Net, marking: &Marking, names: &[String], place: PlaceId) -> Tokens {
    if let Some(var) = net.var_of(place) {
        let inside = shorten(variables::value(net, var, marking), ROOM_IN_VARIABLE);
        return Tokens { inside, below: String::new() };
    }
    let count = marking.count(place);
    let text = match net.place(place).kind {
        PlaceKind::Server if count <= 3 => "●".repeat(count as usize),
        PlaceKind::Server => count.to_string(),
        PlaceKind::Parameter => String::new(),
        // The arrows point towards the head.
        PlaceKind::Client if net.place(place).queue => {
            let line = marking.line(place).take(ROOM_BELOW);
            line.map(|client| names[client.index()].as_str()).collect::<Vec<_>>().join("←")
        }
        PlaceKind::Client => {
            let owners = marking.holdings_in(place).take(ROOM_BELOW + 1);
            let token = |held: Holding| {
                let who: Vec<&String> = held.names.iter().map(|one| &names[one.index()]).collect();
                times(held.count, &tuple(&who, ","))
            };
            owners.map(token).collect::<Vec<_>>().join(",")
        }
    };
    if width(&text) <= ROOM_INSIDE {
        return Tokens { inside: shorten(&text, ROOM_INSIDE), below: String::new() };
    }
    let inside = if count < 10_000 { format!("#{count}") } else { "…".to_owned() };
    Tokens { inside, below: shorten(&text, ROOM_BELOW + 1) }
}
