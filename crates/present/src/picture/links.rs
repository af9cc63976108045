//! The lines of a drawing: one for all that goes one way between a place and a transition. What no
//! line can say of a guard is written under its transition. A variable is one node, and so are the
//! cases of a transition.

use indexmap::IndexMap;
use ucs_net::{
    Access, Arc, Binding, Condition, Guard, Inhibitor, Match, Net, Pattern, PlaceId, PlaceKind,
    Query, SortId, Transition, TransitionId, Tuple, Update, VariableId,
};

use crate::view::{names, variables};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    /// The transition looks at a variable, or finds a name in a place without taking it.
    Read,
    /// It assigns a variable.
    Assign,
}

impl Direction {
    pub fn ends_at_place(self) -> bool {
        matches!(self, Direction::Put | Direction::PutAll | Direction::Assign)
    }
}

pub struct Link {
    pub place: PlaceId,
    pub transition: TransitionId,
    pub direction: Direction,
    /// Empty for one server token.
    pub label: String,
}

/// The places that are drawn: all but the parameters, and one for each variable.
pub fn drawn_places(net: &Net) -> impl Iterator<Item = PlaceId> + Clone {
    net.place_ids().filter(|&id| {
        net.place(id).kind != PlaceKind::Parameter && variables::stand_in(net, id) == id
    })
}

/// A place's name, with its sorts, its capacity and whether it is a queue.
pub fn title(net: &Net, id: PlaceId) -> String {
    if let Some(var) = net.var_of(id) {
        return format!("var {}", var.name);
    }
    title_with(net, id, net.place(id).name())
}

/// The same under another name, such as that of its family.
pub fn title_with(net: &Net, id: PlaceId, name: &str) -> String {
    let place = net.place(id);
    let sorts: Vec<&str> = place.sorts.iter().map(|&sort| net.sort(sort).name.as_str()).collect();
    let is_plain = sorts.len() <= 1 && place.sorts.iter().all(|&sort| sort == SortId::CLIENT);
    let sorts = if is_plain { String::new() } else { format!("({})", sorts.join(", ")) };
    let capacity = place.capacity.map(|most| format!(" ≤{most}")).unwrap_or_default();
    format!("{}{name}{sorts}{capacity}", if place.queue { "queue " } else { "" })
}

/// Sorted by transition, and then by place.
pub fn links(net: &Net) -> Vec<Link> {
    net.declared_transitions().flat_map(|id| links_of_cases(net, id)).collect()
}

/// The lines of all cases. One that only some have says when, as for `slot[next]`.
pub fn links_of_cases(net: &Net, first: TransitionId) -> Vec<Link> {
    // For each line: how many cases have it, and the values that these agree on.
    let mut lines: IndexMap<(PlaceId, Direction, String), (usize, Vec<PlaceId>)> = IndexMap::new();
    for id in net.cases(first) {
        let values = values_of(net, net.transition(id));
        for link in links_of(net, id).into_iter().filter(|link| net.var_of(link.place).is_none()) {
            let key = (link.place, link.direction, link.label);
            let (cases, agreed) = lines.entry(key).or_insert_with(|| (0, values.clone()));
            *cases += 1;
            agreed.retain(|value| values.contains(value));
        }
    }
    let all = net.cases(first).count();
    let link = |place, direction, label| Link { place, transition: first, direction, label };
    let mut links = Vec::new();
    for ((place, direction, mut label), (cases, agreed)) in lines {
        if cases < all {
            let values = agreed.into_iter().filter_map(|value| variables::equation(net, value));
            label = match Vec::from_iter(values).join(" & ").as_str() {
                "" => format!("{label} at times"),
                values => format!("{label} if {values}"),
            };
        }
        links.push(link(place, direction, label.trim_start().to_owned()));
    }
    let accesses = &net.transition(first).accesses;
    links.extend(accesses.iter().filter_map(|access| match *access {
        Access::Assigns(var) => Some(link(var, Direction::Assign, String::new())),
        Access::Reads(var) if !accesses.contains(&Access::Assigns(var)) => {
            Some(link(var, Direction::Read, String::new()))
        }
        Access::Reads(_) | Access::Creates(_) => None,
    }));
    links.sort_by_key(|link| link.place);
    links
}

/// The members of variables that a case takes or asks for.
fn values_of(net: &Net, case: &Transition) -> Vec<PlaceId> {
    let asked = case.guard.conjuncts().iter().filter_map(|part| match part {
        Guard::Is(Condition::Counts(test)) if test.bound == -1 => match test.terms[..] {
            [(member, -1)] => Some(member),
            _ => None,
        },
        _ => None,
    });
    let places = case.inputs.iter().map(|arc| arc.place).chain(asked);
    places.filter(|&place| net.var_of(place).is_some()).collect()
}

/// The conjuncts of the guard that give read variables their names.
fn read_patterns(transition: &Transition) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for part in transition.guard.conjuncts() {
        match part {
            Guard::Is(Condition::Holds(who, holds)) => {
                let names = Tuple::one(Some(*who));
                patterns.extend(holds.places.iter().map(|&place| Pattern { place, names }));
            }
            Guard::Is(Condition::Query(Query::Tally(tally)))
                if tally.bound == -1 && tally.terms.iter().all(|term| term.1 == -1) =>
            {
                patterns.extend(tally.terms.iter().map(|term| term.0))
            }
            _ => {}
        }
    }
    let is_read = |id: VariableId| transition.variables[id.index()].binding == Binding::Read;
    patterns.retain(|pattern| pattern.variables().any(is_read));
    patterns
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
    let read =
        |one: Pattern| link(one.place, Direction::Read, inscription(transition, &[], one.names));
    let mut patterns = read_patterns(transition);
    // Beside an arc the line would only crowd the labels, and the guard says the same.
    patterns.retain(|one| transition.arcs().all(|arc| arc.place != one.place));
    arcs.extend(patterns.into_iter().map(read));
    let mut filled = Vec::new();
    for update in &transition.updates {
        match *update {
            Update::Matching { from, ref matches } => {
                for Match { pattern, binders, to } in matches {
                    let all = |names| format!("all {}", inscription(transition, binders, names));
                    arcs.push(link(from, Direction::TakeAll, all(*pattern)));
                    arcs.extend(to.iter().map(|&(target, names)| match names.is_empty() {
                        true => link(
                            target,
                            Direction::PutAll,
                            format!("all {}", net.place(from).name()),
                        ),
                        false => link(target, Direction::PutAll, all(names.map(Some))),
                    }));
                }
            }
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
/// The cases of a transition differ in that, so there it is the guard as written.
pub fn guard(net: &Net, id: TransitionId) -> String {
    if let Some((_, guard)) = net.written_effects(id) {
        return guard.map_or(String::new(), |guard| format!("if {guard}"));
    }
    let transition = net.transition(id);
    let rest = transition.guard.conjuncts().iter().filter(|part| {
        inhibitor(net, part).is_none() && !matches!(part, Guard::Is(Condition::Head(..)))
    });
    match Guard::all(rest.cloned()) {
        rest if rest == Guard::TRUE => String::new(),
        rest => format!("if {}", net.guard_text(&rest, Some(transition))),
    }
}

/// The lines under a transition: its guard, and its assignments.
pub fn notes(net: &Net, id: TransitionId) -> Vec<String> {
    let assignments = net.written_effects(id).map(|effects| effects.0.join("; "));
    [guard(net, id)].into_iter().chain(assignments).filter(|line| !line.is_empty()).collect()
}

/// "c" or "(r,_)". `binders` are the variables after those of the transition.
fn inscription(
    transition: &Transition,
    binders: &[String],
    names: Tuple<Option<VariableId>>,
) -> String {
    let name = |id: &Option<VariableId>| match id.map(VariableId::index) {
        None => "_",
        Some(at) if at < transition.variables.len() => transition.variables[at].name.as_str(),
        Some(at) => binders[at - transition.variables.len()].as_str(),
    };
    if names.is_empty() {
        String::new()
    } else {
        names::tuple(&Vec::from_iter(names.iter().map(name)), ",")
    }
}

fn weight(weight: u64) -> String {
    if weight == 1 { String::new() } else { weight.to_string() }
}

fn label(transition: &Transition, arcs: &[Arc]) -> String {
    let term = |arc: &Arc| weight(arc.weight) + &inscription(transition, &[], arc.names.map(Some));
    arcs.iter().map(term).collect::<Vec<_>>().join("+")
}
