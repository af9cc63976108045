//! The lines of a drawing: one for all that goes one way between a place and a transition.

use ucs_net::{Arc, Net, PlaceId, Transition, TransitionId};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Take,
    Put,
    /// The transition puts back what it takes.
    Both,
    Inhibit,
}

pub struct Link {
    pub place: PlaceId,
    pub transition: TransitionId,
    pub direction: Direction,
    /// Empty for one server token.
    pub label: String,
}

/// Sorted by transition, and then by place.
pub fn links(net: &Net) -> Vec<Link> {
    let mut links = Vec::new();
    for id in net.transition_ids() {
        let transition = net.transition(id);
        let link = |place, direction, label| Link { place, transition: id, direction, label };
        let by_place = |arcs: &[Arc], direction| -> Vec<Link> {
            let groups = arcs.chunk_by(|a, b| a.place == b.place);
            groups.map(|same| link(same[0].place, direction, label(transition, same))).collect()
        };
        let mut own = by_place(&transition.inputs, Direction::Take);
        own.extend(by_place(&transition.outputs, Direction::Put));
        own.sort_by_key(|link| link.place);
        own.dedup_by(|put, take| {
            let same = put.place == take.place && put.label == take.label;
            if same {
                take.direction = Direction::Both;
            }
            same
        });
        let inhibitors = transition.inhibitors();
        own.extend(
            inhibitors.map(|arc| link(arc.place, Direction::Inhibit, weight(arc.threshold))),
        );
        own.sort_by_key(|link| link.place);
        links.extend(own);
    }
    links
}

fn weight(weight: u64) -> String {
    if weight == 1 { String::new() } else { weight.to_string() }
}

fn label(transition: &Transition, arcs: &[Arc]) -> String {
    let term = |arc: &Arc| {
        let variable = arc.variable.map_or("", |id| &transition.variables[id.index()].name);
        format!("{}{variable}", weight(arc.weight))
    };
    arcs.iter().map(term).collect::<Vec<_>>().join("+")
}
