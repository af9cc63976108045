//! Whom the transfers of a step move. They take no part in the firing, so its mode does not say.

use ucs_net::{ClientId, Firing, Marking, Net, PlaceId, Trace};

use super::families;
use crate::text::{count, enumerate, some_of};

/// What one transfer takes.
pub struct Moved<'a> {
    from: PlaceId,
    to: &'a [PlaceId],
    tokens: u64,
    /// None, if the source is a server place.
    clients: Vec<ClientId>,
}

/// The transfers of the step that find something to take.
pub fn of<'a>(net: &'a Net, before: &Marking, step: &[Firing]) -> Vec<Moved<'a>> {
    let mut moved = Vec::new();
    for firing in step.iter().filter(|firing| net.transition(firing.transition).has_transfer()) {
        let (transition, taken) = (net.transition(firing.transition), net.taken(firing.transition));
        let inputs_of = |client: ClientId, place: PlaceId| -> u64 {
            let arcs = transition.inputs.iter().filter(|arc| {
                arc.place == place
                    && arc.variable().is_some_and(|v| firing.mode[v.index()] == client)
            });
            arcs.map(|arc| arc.weight).sum()
        };
        for (from, to) in transition.transfers().filter(|transfer| before.count(transfer.0) > 0) {
            let inputs = taken.binary_search_by_key(&from, |entry| entry.0);
            let inputs = inputs.map_or(0, |at| taken[at].1.value(|place| before.count(place)));
            let tokens = u64::try_from(i128::from(before.count(from)) - inputs).unwrap_or(0);
            let owners =
                before.holdings_in(from).filter(|held| held.count > inputs_of(held.client(), from));
            let clients = owners.map(|holding| holding.client()).collect();
            moved.extend((tokens > 0).then_some(Moved { from, to, tokens, clients }));
        }
    }
    moved
}

/// The clients that are moved, in order.
pub fn clients(moved: &[Moved]) -> Vec<ClientId> {
    let mut clients: Vec<ClientId> = moved.iter().flat_map(|one| one.clients.clone()).collect();
    clients.sort_unstable();
    clients.dedup();
    clients
}

/// "moves clients 2 and 3 from E to S"; empty if nothing is moved.
pub fn describe(net: &Net, trace: &Trace, moved: &[Moved]) -> String {
    let one = |Moved { from, to, tokens, clients }: &Moved| {
        let names = some_of(clients.iter().map(|&client| trace.name(client).to_owned()), 5);
        let what = match clients.len() {
            0 => count(*tokens, "token"),
            1 => format!("client {names}"),
            _ => format!("clients {names}"),
        };
        let others = families::names(net, to.iter().copied().filter(|place| place != from));
        let (source, targets) = (net.place(*from).name(), enumerate(&others, "and"));
        match (to.contains(from), others.is_empty()) {
            (true, true) => format!("leaves {what} in {source}"),
            (true, false) => format!("copies {what} from {source} to {targets}"),
            (false, true) => format!("clears {what} from {source}"),
            (false, false) => format!("moves {what} from {source} to {targets}"),
        }
    };
    some_of(moved.iter().map(one), 4)
}
