//! Whom the transfers of a step move. They take no part in the firing, so its mode does not say.

use ucs_net::{ClientId, Firing, Holding, Marking, Net, PlaceId, Trace, Tuple};

use super::{families, names};
use crate::text::{count, enumerate, plural, some_of};

/// What one transfer takes.
pub struct Moved {
    from: PlaceId,
    to: Vec<PlaceId>,
    tokens: u64,
    /// The names of the tokens; none, if the source is a server place.
    owners: Vec<Tuple<ClientId>>,
    /// Those among them that a pattern did not ask for.
    clients: Vec<ClientId>,
}

/// The transfers of the step that find something to take.
pub fn of(net: &Net, before: &Marking, step: &[Firing]) -> Vec<Moved> {
    let mut moved = Vec::new();
    for firing in step.iter().filter(|firing| net.transition(firing.transition).has_transfer()) {
        let (transition, taken) = (net.transition(firing.transition), net.taken(firing.transition));
        let left = |held: Holding| {
            let arcs = transition.inputs.iter().filter(|arc| {
                arc.place == held.place && arc.names.map(|v| firing.mode[v.index()]) == held.names
            });
            let count = held.count.saturating_sub(arcs.map(|arc| arc.weight).sum());
            (count > 0).then_some(Holding { count, ..held })
        };
        for (from, to) in transition.transfers().filter(|transfer| before.count(transfer.0) > 0) {
            let inputs = taken.binary_search_by_key(&from, |entry| entry.0);
            let inputs = inputs.map_or(0, |at| taken[at].1.value(|place| before.count(place)));
            let tokens = u64::try_from(i128::from(before.count(from)) - inputs).unwrap_or(0);
            let owners: Vec<_> =
                before.holdings_in(from).filter_map(left).map(|h| h.names).collect();
            let clients = owners.iter().flat_map(|names| names.iter().copied()).collect();
            moved.push(Moved { from, to: to.to_vec(), tokens, owners, clients });
        }
        for (from, matches) in transition.matchings() {
            let first = moved.len();
            moved.extend(matches.iter().map(|one| {
                let mut to: Vec<PlaceId> = one.to.iter().map(|target| target.0).collect();
                to.dedup();
                Moved { from, to, tokens: 0, owners: Vec::new(), clients: Vec::new() }
            }));
            for held in before.holdings_in(from).filter_map(left) {
                let fits = |one: &ucs_net::Match| one.bind(&firing.mode, held.names).is_some();
                let Some(at) = matches.iter().position(fits) else { continue };
                let by = &mut moved[first + at];
                by.tokens += held.count;
                by.owners.push(held.names);
                let positions = held.names.iter().zip(matches[at].pattern.iter());
                let open =
                    positions.filter(|(_, v)| v.is_none_or(|v| v.index() >= firing.mode.len()));
                by.clients.extend(open.map(|position| *position.0));
            }
        }
    }
    moved.retain(|one| one.tokens > 0);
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
    let one = |Moved { from, to, tokens, owners, .. }: &Moved| {
        let what = match net.place(*from).sorts[..] {
            [] => count(*tokens, "token"),
            [sort] => {
                let noun = net.sort(sort).noun();
                let noun = if owners.len() == 1 { noun.into_owned() } else { plural(&noun) };
                let each = owners.iter().map(|names| trace.name(names[0]).to_owned());
                format!("{noun} {}", some_of(each, 5))
            }
            _ => {
                let each = owners.iter().map(|&who| names::of_token(net, &trace.names, *from, who));
                some_of(each.map(|titles| names::tuple(&titles, ", ")), 5)
            }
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
