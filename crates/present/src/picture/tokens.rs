//! What a drawing writes in and under a place.

use std::collections::BTreeMap;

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
    let mut owners: BTreeMap<PlaceId, Vec<String>> = BTreeMap::new();
    for holding in marking.holdings() {
        let (list, name) =
            (owners.entry(holding.place).or_default(), &names[holding.client.index()]);
        if list.len() <= ROOM_BELOW {
            list.push(times(holding.count, name));
        }
    }
    let of = |place: PlaceId| {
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
            PlaceKind::Client => owners.get(&place).map(|list| list.join(",")).unwrap_or_default(),
        };
        if width(&text) <= ROOM_INSIDE {
            return Tokens { inside: shorten(&text, ROOM_INSIDE), below: String::new() };
        }
        let inside = if count < 10_000 { format!("#{count}") } else { "…".to_owned() };
        Tokens { inside, below: shorten(&text, ROOM_BELOW + 1) }
    };
    net.place_ids().map(of).collect()
}
