//! What a drawing writes in and under a place.

use ucs_net::{Marking, Net, PlaceId, PlaceKind};

use crate::text::{shorten, times, width};

/// The columns that fit in a place's circle.
const ROOM_INSIDE: usize = 5;
/// Those that fit under it without reaching a neighbour.
const ROOM_BELOW: usize = 18;

#[derive(Clone, Default, PartialEq, serde::Serialize)]
pub struct Tokens {
    pub inside: String,
    /// What did not fit inside.
    pub below: String,
}

/// The tokens of each place. `names` are those of the clients.
pub fn tokens(net: &Net, marking: &Marking, names: &[String]) -> Vec<Tokens> {
    net.place_ids().map(|place| tokens_in(net, marking, names, place)).collect()
}

/// Those of one place.
pub fn tokens_in(net: &Net, marking: &Marking, names: &[String], place: PlaceId) -> Tokens {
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
            owners
                .map(|held| times(held.count, &names[held.client().index()]))
                .collect::<Vec<_>>()
                .join(",")
        }
    };
    if width(&text) <= ROOM_INSIDE {
        return Tokens { inside: shorten(&text, ROOM_INSIDE), below: String::new() };
    }
    let inside = if count < 10_000 { format!("#{count}") } else { "…".to_owned() };
    Tokens { inside, below: shorten(&text, ROOM_BELOW + 1) }
}
