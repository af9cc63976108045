//! What a drawing shows, before anything has a position: a node for each place, variable,
//! transition or family, and an edge for all that goes one way between two nodes. Guards and
//! indices are in their author's words if the net has them.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use ucs_net::{
    Family, Net, PlaceId, PlaceKind, Position, TransitionId, WrittenArc, WrittenName,
    WrittenTransition,
};

use super::links::{self, Direction};
use crate::text::escape_uniquely;
use crate::view::families::{self, Member};
use crate::view::names;

/// A family that is declared member by member can have thousands of guards or inscriptions, and
/// no text that sums them up. So many are shown, and the others counted.
const MOST_VARIANTS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Client,
    Queue,
    Server,
    Variable,
    Transition,
}

pub struct Node {
    pub kind: Kind,
    /// The id, or the bare name of a family.
    pub name: String,
    /// What pages know it by: "p:name" or "t:name".
    pub key: String,
    pub title: String,
    pub is_family: bool,
    /// The places that it stands for.
    pub members: Vec<PlaceId>,
    /// A transition's guard and assignments.
    pub notes: Vec<String>,
    /// Where its file has it.
    pub position: Option<Position>,
}

/// Its ends are positions among the nodes.
pub struct Edge {
    pub place: usize,
    pub transition: usize,
    pub direction: Direction,
    pub label: String,
}

pub struct Sketch {
    /// The places come first.
    pub nodes: Vec<Node>,
    /// Sorted by transition, and then by place.
    pub edges: Vec<Edge>,
    /// The node of each place; a parameter has none.
    pub place_nodes: Vec<Option<usize>>,
    pub transition_nodes: Vec<usize>,
}

/// The inscriptions of one transition's edges, by place and direction.
type Inscriptions = BTreeMap<(usize, Direction), IndexSet<String>>;

impl Sketch {
    pub fn new(net: &Net) -> Self {
        let written = net.written();
        let mut sketch = Self {
            nodes: Vec::new(),
            edges: Vec::new(),
            place_nodes: vec![None; net.places().len()],
            transition_nodes: vec![0; net.transitions().len()],
        };
        let heads = by_name(written.iter().flat_map(|all| &all.families), |head| &head.name);
        let places = net.place_ids().filter(|&id| net.place(id).kind != PlaceKind::Parameter);
        for group in groups(net, places, |id| (id.index(), &net.place(id).id)) {
            let heads = heads.get(group.name).map_or(&[][..], Vec::as_slice);
            sketch.add_place(net, &group, heads);
        }
        let places: FxHashMap<String, usize> =
            sketch.nodes.iter().enumerate().map(|(at, node)| (node.name.clone(), at)).collect();
        let texts = by_name(written.iter().flat_map(|all| &all.transitions), |one| &one.head.name);
        for group in groups(net, net.transition_ids(), |id| (id.index(), &net.transition(id).id)) {
            let texts = texts.get(group.name).map_or(&[][..], Vec::as_slice);
            sketch.add_transition(net, &group, texts, &places);
        }
        sketch
    }

    fn add_place(&mut self, net: &Net, group: &Group<PlaceId>, heads: &[&WrittenName]) {
        group.members.iter().for_each(|id| self.place_nodes[id.index()] = Some(self.nodes.len()));
        let first = group.members.first().copied();
        let kind = match first.map(|id| (net.var_of(id), net.place(id))) {
            Some((Some(_), _)) => Kind::Variable,
            Some((None, place)) if place.queue => Kind::Queue,
            Some((None, place)) if place.has_names() => Kind::Client,
            _ => Kind::Server,
        };
        let title = match first {
            Some(id) if kind == Kind::Variable => links::title(net, id),
            Some(id) => links::title_with(net, id, &group.title(net, heads)),
            None => group.title(net, heads),
        };
        self.nodes.push(Node {
            kind,
            name: group.name.to_owned(),
            key: format!("p:{}", escape_uniquely(group.name)),
            title,
            is_family: group.family.is_some() && kind != Kind::Variable,
            members: group.members.clone(),
            notes: Vec::new(),
            position: first.and_then(|id| net.place(id).position),
        });
    }

    fn add_transition(
        &mut self,
        net: &Net,
        group: &Group<TransitionId>,
        texts: &[&WrittenTransition],
        places: &FxHashMap<String, usize>,
    ) {
        let transition = self.nodes.len();
        group.members.iter().for_each(|id| self.transition_nodes[id.index()] = transition);
        let mut declared = group.members.clone();
        declared.dedup_by_key(|id| &net.transition(*id).id);
        let mut inscriptions = self.inscriptions(net, &declared, !texts.is_empty());
        for (place, direction, label) in texts.iter().flat_map(|text| written_edges(text, places)) {
            inscriptions.entry((place, direction)).or_default().insert(label);
        }
        self.edges.extend(inscriptions.into_iter().map(|((place, direction), labels)| {
            let label = match labels.len() {
                1 => labels[0].clone(),
                _ => variants(labels.iter().map(|label| or_one(label).to_owned()).collect())
                    .join(" | "),
            };
            Edge { place, transition, direction, label }
        }));
        let notes: Vec<(&str, Vec<String>)> = match texts {
            [] => {
                let index = |id: TransitionId| net.transition(id).id.get(group.name.len()..);
                declared
                    .iter()
                    .map(|&id| (index(id).unwrap_or(""), links::notes(net, id)))
                    .collect()
            }
            _ => texts.iter().map(|text| (&*text.head.indices, written_notes(text))).collect(),
        };
        let heads: Vec<&WrittenName> = texts.iter().map(|text| &text.head).collect();
        let has_indices = heads.is_empty() || heads.iter().any(|head| !head.indices.is_empty());
        self.nodes.push(Node {
            kind: Kind::Transition,
            name: group.name.to_owned(),
            key: format!("t:{}", escape_uniquely(group.name)),
            title: Group { members: declared.clone(), ..*group }.title(net, &heads),
            is_family: group.family.is_some() && has_indices,
            members: Vec::new(),
            notes: merged(notes),
            position: declared.first().and_then(|&id| net.transition(id).position),
        });
    }

    /// The edges that the net itself tells of. Beside the author's text, these are only those
    /// that follow from guards and assignments.
    fn inscriptions(&self, net: &Net, declared: &[TransitionId], has_text: bool) -> Inscriptions {
        let mut inscriptions = Inscriptions::new();
        let mut inhibited: FxHashMap<(usize, String), usize> = FxHashMap::default();
        for link in declared.iter().flat_map(|&id| links::links_of_cases(net, id)) {
            let Some(place) = self.place_nodes[link.place.index()] else { continue };
            let (node, mut label) = (&self.nodes[place], link.label);
            match link.direction {
                // Such an arc would claim too much, unless it is about the whole of both nodes.
                Direction::Inhibit if has_text => {
                    let times = inhibited.entry((place, label.clone())).or_default();
                    *times += 1;
                    let is_plain = label.bytes().all(|byte| byte.is_ascii_digit());
                    if node.is_family || *times < declared.len() || !is_plain {
                        continue;
                    }
                }
                Direction::Read | Direction::Assign => {}
                _ if has_text => continue,
                _ if node.is_family => {
                    let index = net.place(link.place).id.get(node.name.len()..).unwrap_or("");
                    label = format!("{index} {label}").trim().to_owned();
                }
                _ => {}
            }
            inscriptions.entry((place, link.direction)).or_default().insert(label);
        }
        inscriptions
    }
}

/// The places or transitions of one node.
struct Group<'a, Id> {
    name: &'a str,
    family: Option<&'a Family<Id>>,
    members: Vec<Id>,
}

impl<Id: Member> Group<'_, Id> {
    fn title(&self, net: &Net, heads: &[&WrittenName]) -> String {
        match (heads, self.family) {
            ([head], _) => format!("{}{}", head.label.as_ref().unwrap_or(&head.name), head.indices),
            (_, Some(family)) => {
                let members = Vec::from_iter(self.members.iter().map(|&id| (id, 1)));
                format!("{}{}", self.name, families::indices(net, family, &members))
            }
            (_, None) => self.members[0].name(net).to_owned(),
        }
    }
}

/// In the order of their first members, and then the families without any. `describe` gives the
/// index and the id.
fn groups<'a, Id: Member>(
    net: &'a Net,
    ids: impl Iterator<Item = Id>,
    describe: impl Fn(Id) -> (usize, &'a String),
) -> Vec<Group<'a, Id>> {
    let mut family_of = FxHashMap::default();
    for family in Id::families(net) {
        family_of.extend(family.members.iter().map(|&id| (describe(id).0, family)));
    }
    let mut groups: IndexMap<&str, Group<Id>> = IndexMap::new();
    for id in ids {
        let family = family_of.get(&describe(id).0).copied();
        let name = family.map_or(describe(id).1, |family| &family.name);
        groups.entry(name).or_insert(Group { name, family, members: Vec::new() }).members.push(id);
    }
    let empty = Id::families(net).iter().filter(|family| family.members.is_empty());
    let empty = empty.map(|one| Group { name: &one.name, family: Some(one), members: Vec::new() });
    groups.into_values().chain(empty).collect()
}

fn by_name<'a, T>(
    items: impl Iterator<Item = &'a T>,
    name: impl Fn(&'a T) -> &'a String,
) -> FxHashMap<&'a str, Vec<&'a T>> {
    let mut named: FxHashMap<&str, Vec<&T>> = FxHashMap::default();
    items.for_each(|item| named.entry(name(item)).or_default().push(item));
    named
}

/// Among others, the inscription of one plain token cannot be left empty.
fn or_one(inscription: &str) -> &str {
    if inscription.is_empty() { "1" } else { inscription }
}

fn variants(mut all: Vec<String>) -> Vec<String> {
    if all.len() > MOST_VARIANTS {
        let others = all.split_off(MOST_VARIANTS - 1).len();
        all.push(format!("{others} others"));
    }
    all
}

/// The notes of a family's declarations, each with its indices unless all agree.
fn merged(mut notes: Vec<(&str, Vec<String>)>) -> Vec<String> {
    if notes.iter().all(|one| one.1 == notes[0].1) {
        return notes.pop().map(|one| one.1).unwrap_or_default();
    }
    notes.retain(|one| !one.1.is_empty());
    variants(notes.iter().map(|(index, lines)| format!("{index} {}", lines.join("; "))).collect())
}

fn written_notes(text: &WrittenTransition) -> Vec<String> {
    let guard = text.guard.iter().map(|guard| format!("if {guard}"));
    guard.chain(text.assignments.iter().cloned()).collect()
}

fn written_edges(
    text: &WrittenTransition,
    places: &FxHashMap<String, usize>,
) -> Vec<(usize, Direction, String)> {
    let mut terms: BTreeMap<(usize, Direction), Vec<String>> = BTreeMap::new();
    let mut add = |arc: &WrittenArc, direction, term: String| {
        if let Some(&place) = places.get(&arc.place) {
            terms.entry((place, direction)).or_default().push(term);
        }
    };
    text.inputs.iter().for_each(|arc| add(arc, Direction::Take, inscription(arc)));
    text.outputs.iter().for_each(|arc| add(arc, Direction::Put, inscription(arc)));
    for (from, to) in &text.transfers {
        from.iter().for_each(|arc| add(arc, Direction::TakeAll, inscription(arc)));
        let sources = from.iter().map(|arc| format!("{}{}", arc.place, arc.indices));
        let sources = Vec::from_iter(sources).join(", ");
        for arc in to {
            let what = match (arc.names.is_empty(), arc.indices.is_empty()) {
                (false, _) => inscription(arc),
                (true, true) => sources.clone(),
                (true, false) => format!("{sources} to {}", arc.indices),
            };
            add(arc, Direction::PutAll, what);
        }
    }
    let mut edges: Vec<(usize, Direction, String)> = Vec::new();
    for ((place, direction), mut terms) in terms {
        let label = match direction {
            Direction::TakeAll | Direction::PutAll => {
                format!("all {}", terms.join(", ")).trim_end().to_owned()
            }
            _ if terms.len() == 1 => terms.remove(0),
            _ => Vec::from_iter(terms.iter().map(|term| or_one(term))).join("+"),
        };
        match edges.last_mut() {
            Some(take) if direction == Direction::Put && (take.0, &take.2) == (place, &label) => {
                take.1 = Direction::Both
            }
            _ => edges.push((place, direction, label)),
        }
    }
    edges
}

/// An arc without its place: "c", "2(a,b)" or "N*[m](c)".
fn inscription(arc: &WrittenArc) -> String {
    let what = match (&arc.names[..], arc.indices.as_str()) {
        ([], indices) => indices.to_owned(),
        (names, "") => names::tuple(names, ","),
        (names, indices) => format!("{indices}({})", names.join(",")),
    };
    let is_number = arc.weight.bytes().all(|byte| byte.is_ascii_digit());
    let is_clear = what.is_empty() || is_number && arc.indices.is_empty();
    let times = if arc.weight.is_empty() || is_clear { "" } else { "*" };
    format!("{}{}{times}{what}", if arc.any { "any " } else { "" }, arc.weight)
}
