//! A net's size in figures, as `ucscheck info` shows it.

use serde::Serialize;
use ucs_net::{Net, PlaceKind, Transition, TransitionId};

use crate::formats::json;
use crate::formats::trace::Object;
use crate::page::{BOLD, DOUBTFUL, PLAIN, Page};
use crate::picture::links::{self, drawn_places};
use crate::text::{count, some_of};
use crate::view::{families, wording};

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
    /// The values for which the figures are given.
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<Object<&'a str, u64>>,
    dead_transitions: Vec<&'a str>,
}

fn is_zero(number: &usize) -> bool {
    *number == 0
}

impl<'a> Figures<'a> {
    /// `instance` is the net with values for its parameters.
    pub fn new(net: &'a Net, instance: &Net, dead: &[TransitionId]) -> Self {
        let (initial, transitions) = (instance.initial(), || net.transitions().iter());
        let arcs = instance.transitions().iter().flat_map(Transition::arcs);
        let parts = transitions().flat_map(|transition| transition.guard.conjuncts());
        let value = |id| (net.place(id).id.as_str(), initial.count(id));
        let values: Vec<_> = net.parameters().map(value).collect();
        Self {
            version: json::VERSION,
            places: drawn_places(net).count(),
            server_places: net.places_of(PlaceKind::Server).count(),
            client_places: net.places_of(PlaceKind::Client).count(),
            transitions: net.transitions().len(),
            initial_tokens: drawn_places(net).map(|id| u128::from(initial.count(id))).sum(),
            initial_clients: instance.client_names().len(),
            arc_weight: arcs.map(|arc| u128::from(arc.weight)).sum(),
            inhibitor_arcs: parts.filter_map(|part| links::inhibitor(net, part)).count(),
            queues: net.places().iter().filter(|place| place.queue).count(),
            guards: transitions()
                .filter(|transition| !links::guard(net, transition).is_empty())
                .count(),
            transfers: transitions().flat_map(Transition::transfers).count(),
            parameters: (!values.is_empty()).then_some(Object(values)),
            dead_transitions: dead.iter().map(|&id| net.transition(id).id.as_str()).collect(),
        }
    }

    pub fn describe(&self, page: &mut Page, net: &Net, instance: &Net, dead: &[TransitionId]) {
        let named = |number: usize, names: Vec<String>| match number {
            0 => "none".to_owned(),
            _ => format!("{number}: {}", some_of(names, MOST_NAMES)),
        };
        let places = |kind: PlaceKind| families::names(net, net.places_of(kind));
        let queues = families::names(net, net.place_ids().filter(|&id| net.place(id).queue));
        let transitions = families::names(net, net.transition_ids());
        let inhibitors = count(self.inhibitor_arcs, "inhibitor arc");
        let rows = [
            self.parameters.as_ref().map(|_| ("parameters", parameters(net))),
            Some(("server places", named(self.server_places, places(PlaceKind::Server)))),
            Some(("client places", named(self.client_places, places(PlaceKind::Client)))),
            (self.queues > 0).then(|| ("queues", named(self.queues, queues))),
            Some(("transitions", named(self.transitions, transitions))),
            Some((
                "initial clients",
                named(self.initial_clients, instance.client_names().to_vec()),
            )),
            Some(("initial tokens", self.initial_tokens.to_string())),
            Some(("arcs", format!("total weight {}, and {inhibitors}", self.arc_weight))),
            (self.guards > 0).then(|| ("other guards", self.guards.to_string())),
            (self.transfers > 0).then(|| ("transfers", self.transfers.to_string())),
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
