//! What both writers spell alike: variables and initial markings.

use crate::draft::is_fresh_name;
use crate::{Net, PlaceKind, Transition, quoted, quoted_client};

/// `item`, or `3*item`.
pub(crate) fn times(count: u64, item: &str) -> String {
    if count == 1 { item.to_owned() } else { format!("{count}*{item}") }
}

/// The variables as they are written. Those of an identifier net may need new names, because in our
/// formats the name says whether a variable is fresh, and `s` is none.
pub(crate) fn variables(transition: &Transition) -> Vec<String> {
    let mut names: Vec<String> = transition.variables.iter().map(|v| v.name.clone()).collect();
    for (at, variable) in transition.variables.iter().enumerate() {
        if variable.name == "s" || variable.fresh != is_fresh_name(&variable.name) {
            let stem = if variable.fresh { "nu" } else { "c" };
            let mut free = (1..).map(|n| format!("{stem}{n}")).filter(|name| !names.contains(name));
            names[at] = free.next().unwrap_or_default();
        }
    }
    names.iter().map(|name| quoted(name).into_owned()).collect()
}

/// For each place, its initial count or its clients in braces; `None` if it is empty.
pub(crate) fn markings(net: &Net) -> impl Iterator<Item = Option<String>> {
    let mut clients: Vec<Vec<String>> = vec![Vec::new(); net.places.len()];
    for holding in net.initial().holdings() {
        let name = quoted_client(&net.client_names()[holding.client.index()]);
        clients[holding.place.index()].push(times(holding.count, &name));
    }
    net.place_ids().zip(clients).map(|(id, clients)| {
        match (net.initial().count(id), net.place(id).kind) {
            (0, _) => None,
            (count, PlaceKind::Server | PlaceKind::Parameter) => Some(count.to_string()),
            (_, PlaceKind::Client) => Some(format!("{{{}}}", clients.join(", "))),
        }
    })
}
