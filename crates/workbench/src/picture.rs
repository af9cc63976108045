//! The drawing as the workbench needs it, and the positions of its nodes.

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use present::picture::Positions;
use present::picture::{Run, Stage};
use present::view::focus::Focus;
use serde_json::{Value, json};
use ucs_net::{Marking, Net, PlaceKind, Position, Replay};

use crate::gestures::Kind;

/// A larger drawing is of no use on a screen, and would be made again at every key.
pub(crate) const MOST_NODES: usize = 2_000;
/// Far beyond any drawing, and small enough that no sum of coordinates overflows.
const FARTHEST: f64 = 1e6;
/// In PNML each member of a family is a node. They stand this far apart, which clears a node's
/// shape in other editors.
const MEMBER_GAP: f64 = 50.0;

type Nodes = BTreeMap<String, [f64; 2]>;

pub(crate) fn is_point(point: &[f64; 2]) -> bool {
    point.iter().all(|coordinate| coordinate.abs() <= FARTHEST)
}

pub(crate) fn is_in_range(positions: &Positions) -> bool {
    positions.places.values().chain(positions.transitions.values()).all(is_point)
}

/// The positions of the nodes of this kind.
pub(crate) fn side(positions: &mut Positions, kind: Kind) -> &mut Nodes {
    if kind == Kind::Transition { &mut positions.transitions } else { &mut positions.places }
}

/// The position of the node with this id.
pub(crate) fn of_node<'a>(positions: &'a mut Positions, id: &str) -> Option<&'a mut [f64; 2]> {
    let kind = if id.starts_with('t') { Kind::Transition } else { Kind::Server };
    side(positions, kind).iter_mut().find(|node| kind.id(node.0) == id).map(|node| node.1)
}

/// Takes their position for each node that we have left where it was in `base`.
pub(crate) fn merge(ours: &mut Positions, base: &Positions, theirs: Positions) {
    for (ours, base, theirs) in [
        (&mut ours.places, &base.places, theirs.places),
        (&mut ours.transitions, &base.transitions, theirs.transitions),
    ] {
        for (name, point) in theirs {
            if ours.get(&name) == base.get(&name) {
                ours.insert(name, point);
            }
        }
    }
}

/// The name of each place's node.
fn place_names(net: &Net) -> Vec<&str> {
    let mut names: Vec<&str> = net.places().iter().map(|place| place.id.as_str()).collect();
    for family in net.place_families() {
        family.members.iter().for_each(|member| names[member.index()] = &family.name);
    }
    for var in net.vars() {
        var.members().for_each(|member| names[member.index()] = &var.name);
    }
    names
}

/// Likewise for transitions.
pub(crate) fn transition_names(net: &Net) -> Vec<&str> {
    let mut names: Vec<&str> = net.transitions().iter().map(|one| one.id.as_str()).collect();
    for family in net.transition_families() {
        for &member in &family.members {
            net.cases(net.first_case(member)).for_each(|case| names[case.index()] = &family.name);
        }
    }
    names
}

/// The names of the nodes that are drawn: the places, and the transitions.
pub(crate) fn node_names(net: &Net) -> [BTreeSet<&str>; 2] {
    let places = net.places().iter().zip(place_names(net));
    let places = places.filter(|(place, _)| place.kind != PlaceKind::Parameter);
    [places.map(|(_, name)| name).collect(), transition_names(net).into_iter().collect()]
}

/// The positions that the net's file gave it.
pub(crate) fn in_file(net: &Net) -> Option<Positions> {
    let positions = Stage::new(net).positions_in_file();
    let is_empty = positions.places.is_empty() && positions.transitions.is_empty();
    Some(positions).filter(|positions| !is_empty && is_in_range(positions))
}

/// The net in PNML, with its nodes at these positions.
pub(crate) fn pnml(net: &Net, positions: &Positions) -> String {
    // Other editors show nothing left of or above their origin.
    let all = || positions.places.values().chain(positions.transitions.values());
    let shift = [0, 1].map(|axis| all().map(|at| MEMBER_GAP - at[axis]).fold(0.0, f64::max));
    let spread = |names: Vec<&str>, nodes: &Nodes| {
        let mut placed: BTreeMap<&str, f64> = BTreeMap::new();
        let position = |name| {
            let ([x, y], earlier) = (nodes.get(name)?, placed.entry(name).or_insert(-1.0));
            *earlier += 1.0;
            Some(Position { x: x + shift[0], y: y + shift[1] + *earlier * MEMBER_GAP })
        };
        names.into_iter().map(position).collect::<Vec<_>>()
    };
    let places = spread(place_names(net), &positions.places);
    net.placed(&places, &spread(transition_names(net), &positions.transitions)).to_pnml()
}

/// The tokens of each place that has any.
pub(crate) fn tokens(net: &Net, marking: &Marking, names: &[String]) -> Value {
    json!(Stage::new(net).tokens(marking, names))
}

/// Adds to an answer what the page needs to step through a run: its frames, its chart, and the
/// drawing with room for its tokens.
pub(crate) fn add_run(answer: &mut Value, replay: &Replay, focus: &Focus, positions: &Positions) {
    let mut stage = Stage::new(replay.net());
    stage.make_room(replay.trace());
    answer["trace"] = json!(Run::new(&stage, replay, focus));
    answer["chart"] = present::report::chart(replay, focus).into();
    let nodes: usize = node_names(replay.net()).iter().map(BTreeSet::len).sum();
    answer["svg"] = (nodes <= MOST_NODES).then(|| stage.draw(positions).svg).into();
}
