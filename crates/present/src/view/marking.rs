//! A marking in one line.

use ucs_net::{Marking, Net, PlaceId, PlaceKind, Trace, Tuple};

use super::families::{self, Member};
use super::{names, variables};
use crate::text::times;

/// The clients of one place that are named, which is about a line.
const MOST_OWNERS: usize = 20;

/// "free = 2, line = 3 then 1, idle = {2, 4}, has = [1..3]".
pub fn line(net: &Net, trace: &Trace, marking: &Marking) -> String {
    let cut = |names: &mut dyn Iterator<Item = String>, between: &str| {
        let mut shown: Vec<String> = (&mut *names).take(MOST_OWNERS).collect();
        shown.extend(names.next().map(|_| "…".to_owned()));
        shown.join(between)
    };
    let content = |id: PlaceId| {
        let (place, name) = (net.place(id), net.place(id).name());
        let token = |who| names::tuple(&names::of_token(net, &trace.names, id, who), ", ");
        Some(match (place.kind, id.family(net)) {
            (PlaceKind::Parameter, _) => return None,
            (PlaceKind::Server, _) if net.var_of(id).is_some() => variables::equation(net, id)?,
            (PlaceKind::Server, Some(family)) => {
                let counts = family.members.iter().map(|&member| (member, marking.count(member)));
                let mut held = counts.filter(|held| held.1 > 0).peekable();
                held.peek().filter(|first| first.0 == id)?;
                format!(
                    "{} = {}",
                    family.name,
                    families::indices(net, family, &Vec::from_iter(held))
                )
            }
            (PlaceKind::Server, None) => format!("{name} = {}", marking.count(id)),
            (PlaceKind::Client, _) if place.queue => {
                let mut line = marking.line(id).map(|client| token(Tuple::one(client)));
                format!("{name} = {}", cut(&mut line, " then "))
            }
            (PlaceKind::Client, _) => {
                let owners = marking.holdings_in(id);
                let mut owners = owners.map(|held| times(held.count, &token(held.names)));
                format!("{name} = {{{}}}", cut(&mut owners, ", "))
            }
        })
    };
    let held = net.place_ids().filter(|&id| marking.count(id) > 0).filter_map(content);
    match held.collect::<Vec<_>>().join(", ") {
        text if text.is_empty() => "no tokens".to_owned(),
        text => text,
    }
}
