//! The lines of a drawing: one for all that goes one way between a place and a transition. What no
//! line can say of a guard is written under its transition.

use ucs_net::{
    Arc, Condition, Guard, Inhibitor, Net, PlaceId, PlaceKind, Transition, TransitionId, Update,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Take,
    Put,
    /// The transition puts back what it takes.
    Both,
    Inhibit,
    /// The place is the source of a transfer.
    TakeAll,
    /// It is a target.
    PutAll,
}

impl Direction {
    pub fn ends_at_place(self) -> bool {
        matches!(self, Direction::Put | Direction::PutAll)
    }
}

pub struct Link {
    pub place: PlaceId,
    pub transition: TransitionId,
    pub direction: Direction,
    /// Empty for one server token.
    pub label: String,
}

/// The places that are drawn: all but the parameters.
pub fn drawn_places(net: &Net) -> impl Iterator<Item = PlaceId> + Clone {
    net.place_ids().filter(|&id| net.place(id).kind != PlaceKind::Parameter)
}

/// A place's name, with its capacity and whether it is a queue.
pub fn title(net: &Net, id: PlaceId) -> String {
    let place = net.place(id);
    let capacity = place.capacity.map(|most| format!(" ≤{most}")).unwrap_or_default();
    format!("{}{}{capacity}", if place.queue { "queue " } else { "" }, place.name())
}

/// Sorted by transition, and then by place.
pub fn links(net: &Net) -> Vec<Link> {
    net.transition_ids().flat_map(|id| links_of(net, id)).collect()
}

fn links_of(net: &Net, id: TransitionId) -> Vec<Link> {
    let transition = net.transition(id);
    let link = |place, direction, label| Link { place, transition: id, direction, label };
    let by_place = |arcs: &[Arc], direction| -> Vec<Link> {
        let groups = arcs.chunk_by(|a, b| a.place == b.place);
        groups.map(|same| link(same[0].place, direction, label(transition, same))).collect()
    };
    let mut arcs = by_place(&transition.inputs, Direction::Take);
    for input in arcs.iter_mut().filter(|input| net.place(input.place).queue) {
        let is_head =
            |part: &Guard| matches!(part, Guard::Is(Condition::Head(_, q)) if *q == input.place);
        if !transition.guard.conjuncts().iter().any(is_head) {
            input.label.insert_str(0, "any ");
        }
    }
    arcs.extend(by_place(&transition.outputs, Direction::Put));
    arcs.sort_by_key(|link| link.place);
    arcs.dedup_by(|put, take| {
        let same = put.place == take.place && put.label == take.label;
        if same {
            take.direction = Direction::Both;
        }
        same
    });
    let inhibitors = transition.guard.conjuncts().iter().filter_map(|part| inhibitor(net, part));
    arcs.extend(inhibitors.map(|arc| link(arc.place, Direction::Inhibit, weight(arc.threshold))));
    let mut filled = Vec::new();
    for update in &transition.updates {
        match *update {
            Update::Matching { .. } => todo!("present"),
            Update::Take { place, ref amount } => {
                arcs.push(link(place, Direction::Take, net.linear_text(amount)))
            }
            Update::Put { place, ref amount } => {
                arcs.push(link(place, Direction::Put, net.linear_text(amount)))
            }
            Update::Transfer { from, ref to } => {
                arcs.push(link(from, Direction::TakeAll, "all".to_owned()));
                filled.extend(to.iter().map(|&target| (target, net.place(from).name())));
            }
        }
    }
    filled.sort_by_key(|entry| entry.0);
    arcs.extend(filled.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let sources: Vec<&str> = same.iter().map(|entry| entry.1).collect();
        link(same[0].0, Direction::PutAll, format!("all {}", sources.join(",")))
    }));
    arcs.sort_by_key(|link| link.place);
    arcs
}

/// The inhibitor arc that says the same as a part of a guard.
pub fn inhibitor(net: &Net, part: &Guard) -> Option<Inhibitor> {
    part.as_inhibitor().filter(|arc| net.place(arc.place).kind != PlaceKind::Parameter)
}

/// "if a & b": what the guard says beside inhibitor arcs and the heads of queues; empty if nothing.
pub fn guard(net: &Net, transition: &Transition) -> String {
    let rest = transition.guard.conjuncts().iter().filter(|part| {
        inhibitor(net, part).is_none() && !matches!(part, Guard::Is(Condition::Head(..)))
    });
    match Guard::all(rest.cloned()) {
        rest if rest == Guard::TRUE => String::new(),
        rest => format!("if {}", net.guard_text(&rest, Some(transition))),
    }
}

fn weight(weight: u64) -> String {
    if weight == 1 { String::new() } else { weight.to_string() }
}

fn label(transition: &Transition, arcs: &[Arc]) -> String {
    let term = |arc: &Arc| {
        let variable = arc.variable().map_or("", |id| &transition.variables[id.index()].name);
        format!("{}{variable}", weight(arc.weight))
    };
    arcs.iter().map(term).collect::<Vec<_>>().join("+")
}
