//! A net's size in figures, as `ucscheck info` shows it.

use serde::Serialize;
use ucs_net::{Net, PlaceId, PlaceKind, SortId, TransitionId};

use crate::formats::json;
use crate::formats::trace::Object;
use crate::page::{BOLD, DOUBTFUL, PLAIN, Page};
use crate::picture::links;
use crate::text::{count, some_of};
use crate::view::{families, names, variables, wording};

/// The names that a row lists, which is a few lines.
const MOST_NAMES: usize = 24;

#[derive(Serialize)]
pub struct Figures<'a> {
    version: u32,
    places: usize,
    server_places: usize,
    client_places: usize,
    transitions: usize,
    initial_tokens: u128,
    initial_clients: usize,
    arc_weight: u128,
    inhibitor_arcs: usize,
    #[serde(skip_serializing_if = "is_zero")]
    queues: usize,
    #[serde(skip_serializing_if = "is_zero")]
    guards: usize,
    #[serde(skip_serializing_if = "is_zero")]
    transfers: usize,
    #[serde(skip_serializing_if = "is_zero")]
    variables: usize,
    /// All in use, if the net declares any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sorts: Vec<SortJson<'a>>,
    /// The values for which the figures are given.
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<Object<&'a str, u64>>,
    dead_transitions: Vec<&'a str>,
}

#[derive(Serialize)]
struct SortJson<'a> {
    name: &'a str,
    ordered: bool,
}

fn sorts(net: &Net) -> Vec<SortJson<'_>> {
    let has_clients = net.places().iter().any(|place| place.sorts.contains(&SortId::CLIENT));
    let sorts = net.sorts().iter().skip(usize::from(!has_clients));
    let sorts = sorts.map(|sort| SortJson { name: &sort.name, ordered: sort.ordered });
    let declares = names::has_sorts(net) || net.sort(SortId::CLIENT).ordered;
    if declares { sorts.collect() } else { Vec::new() }
}

/// The places that were declared as such, without parameters and the members of variables.
fn places(net: &Net, kind: PlaceKind) -> impl Iterator<Item = PlaceId> {
    net.places_of(kind).filter(|&id| net.var_of(id).is_none())
}

fn is_zero(number: &usize) -> bool {
    *number == 0
}

impl<'a> Figures<'a> {
    /// `instance` is the net with values for its parameters.
    pub fn new(net: &'a Net, instance: &Net, dead: &[TransitionId]) -> Self {
        // The cases of a transition differ only in the members that their arcs lead to.
        let transitions = || net.declared_transitions().map(|id| net.transition(id));
        let arcs = net.declared_transitions().flat_map(|id| instance.transition(id).arcs());
        let arcs = arcs.filter(|arc| net.var_of(arc.place).is_none());
        let parts = transitions().flat_map(|transition| transition.guard.conjuncts());
        let inhibitors = parts.filter_map(|part| links::inhibitor(net, part));
        let all_places = || places(net, PlaceKind::Server).chain(places(net, PlaceKind::Client));
        let initial = instance.initial();
        let value = |id| (net.place(id).id.as_str(), initial.count(id));
        let values: Vec<_> = net.parameters().map(value).collect();
        Self {
            version: json::VERSION,
            places: all_places().count(),
            server_places: places(net, PlaceKind::Server).count(),
            client_places: net.places_of(PlaceKind::Client).count(),
            transitions: transitions().count(),
            initial_tokens: all_places().map(|id| u128::from(initial.count(id))).sum(),
            initial_clients: instance.client_names().len(),
            arc_weight: arcs.map(|arc| u128::from(arc.weight)).sum(),
            inhibitor_arcs: inhibitors.filter(|arc| net.var_of(arc.place).is_none()).count(),
            queues: net.places().iter().filter(|place| place.queue).count(),
            guards: net
                .declared_transitions()
                .filter(|&id| !links::guard(net, id).is_empty())
                .count(),
            transfers: transitions()
                .map(|t| t.transfers().count() + t.matchings().map(|m| m.1.len()).sum::<usize>())
                .sum(),
            variables: net.vars().len(),
            sorts: sorts(net),
            parameters: (!values.is_empty()).then_some(Object(values)),
            dead_transitions: dead.iter().map(|&id| net.transition(id).id.as_str()).collect(),
        }
    }

    pub fn describe(&self, page: &mut Page, net: &Net, instance: &Net, dead: &[TransitionId]) {
        let named = |number: usize, names: Vec<String>| match number {
            0 => "none".to_owned(),
            _ => format!("{number}: {}", some_of(names, MOST_NAMES)),
        };
        let of_kind = |kind: PlaceKind| families::names(net, places(net, kind));
        let sort =
            |one: &SortJson| format!("{}{}", one.name, if one.ordered { " (ordered)" } else { "" });
        let var = |var: &ucs_net::Var| {
            format!("{} = {}", var.name, variables::value(net, var, instance.initial()))
        };
        let queues = families::names(net, net.place_ids().filter(|&id| net.place(id).queue));
        let transitions = families::names(net, net.declared_transitions());
        let inhibitors = count(self.inhibitor_arcs, "inhibitor arc");
        let (_, members) = wording::split_dead(net, dead);
        let rows = [
            self.parameters.as_ref().map(|_| ("parameters", parameters(net))),
            (!self.sorts.is_empty())
                .then(|| ("sorts", named(self.sorts.len(), self.sorts.iter().map(sort).collect()))),
            (self.variables > 0).then(|| {
                ("variables", named(self.variables, net.vars().iter().map(var).collect()))
            }),
            Some(("server places", named(self.server_places, of_kind(PlaceKind::Server)))),
            Some(("client places", named(self.client_places, of_kind(PlaceKind::Client)))),
            (self.queues > 0).then(|| ("queues", named(self.queues, queues))),
            Some(("transitions", named(self.transitions, transitions))),
            Some((
                if names::has_sorts(net) { "initial names" } else { "initial clients" },
                named(self.initial_clients, instance.client_names().to_vec()),
            )),
            Some(("initial tokens", self.initial_tokens.to_string())),
            Some(("arcs", format!("total weight {}, and {inhibitors}", self.arc_weight))),
            (self.guards > 0).then(|| ("other guards", self.guards.to_string())),
            (self.transfers > 0).then(|| ("transfers", self.transfers.to_string())),
            (!members.is_empty())
                .then(|| ("dead members", named(members.len(), families::names(net, members)))),
        ];
        for (label, text) in rows.into_iter().flatten() {
            page.put(BOLD, label).tab(17).wrap(17, PLAIN, &text);
        }
        if let Some(warning) = wording::dead(net, dead, usize::MAX) {
            page.end_line().remark(0, DOUBTFUL, "warning:", &warning);
        }
    }
}

/// "N, T = 1 where N >= 4".
fn parameters(net: &Net) -> String {
    let start = net.start();
    let each = net.parameters().map(|id| match start.open.contains(&id) {
        true => net.place(id).name().to_owned(),
        false => wording::values(net, &start.common, [id].into_iter()),
    });
    match start.allowed.as_constant() {
        Some(_) => some_of(each, MOST_NAMES),
        None => {
            format!("{} where {}", some_of(each, MOST_NAMES), net.guard_text(&start.allowed, None))
        }
    }
}
