//! The story of a run to a marking from which the aim of an `EF` cannot be reached.

use fotl::Recovery;
use ucs_net::{ClientId, PlaceKind, Replay};

use super::families;
use super::focus::{Focus, places_read};
use super::names::Cast;
use crate::text::{enumerate, some_of};

/// A longer aim is not repeated, since the formula stands above.
const LONGEST_AIM: usize = 60;
/// The places that a sentence lists, which is about half a line.
const MOST_PLACES: usize = 5;

/// `client` is the one who is stuck, if the property is asked of each.
pub fn explain(
    replay: &Replay,
    recovery: &Recovery,
    client: Option<ClientId>,
    focus: &mut Focus,
) -> String {
    let (net, trace) = (replay.net(), replay.trace());
    let last = trace.last_instant();
    let marking = trace.marking_at(last);
    let aim = match recovery.aim_text(net) {
        text if text.len() <= LONGEST_AIM => format!("`{text}`"),
        _ => "the formula after `EF`".to_owned(),
    };
    let title = client.map(|client| Cast::new(net, trace).title(client));
    let whom = title.as_ref().map(|title| format!(" for {title}")).unwrap_or_default();
    let fired = last.checked_sub(1).map(|before| &trace.steps[before][..]).unwrap_or_default();
    let fired: Vec<String> =
        fired.iter().map(|one| net.transition(one.transition).name().to_owned()).collect();
    let mut text = match &fired[..] {
        [] => format!("From instant {last} on, no run can make {aim} true{whom}."),
        _ => format!(
            "After {}, at instant {last}, no run can make {aim} true{whom} any more.",
            enumerate(&fired, "and")
        ),
    };
    let held: Vec<_> = match client {
        Some(client) => marking.holdings_of(client).map(|held| held.place).collect(),
        None => {
            let is_shown =
                |&id: &_| net.place(id).kind != PlaceKind::Parameter && marking.count(id) > 0;
            net.place_ids().filter(is_shown).collect()
        }
    };
    let places = some_of(families::names(net, held.iter().copied()), MOST_PLACES);
    text += &match title {
        Some(_) => format!(" It is then in {places}"),
        None if held.is_empty() => " No token is left".to_owned(),
        None => format!(" The tokens are then in {places}"),
    };
    text += if net.is_deadlock(&marking) { ", and nothing can fire." } else { "." };
    focus.instants.push(last);
    focus.clients.extend(client);
    focus.marked.extend(client.map(|client| (last, client)));
    let goals = [recovery.aim(true), recovery.premise(true)];
    focus
        .places
        .extend(goals.iter().flat_map(|goal| goal.tests()).flat_map(|test| places_read(net, test)));
    focus.places.extend(held);
    text
}
