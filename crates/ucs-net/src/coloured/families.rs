//! An unfolding as a net of families, such as `forks[3]` and `take[3,4]`, with a type for each class.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::Unfolding;
use super::term::Range;
use super::{ClassId, ColouredNet, Heading, written};
use crate::domain::Type;
use crate::draft::initial::Tokens;
use crate::draft::remarks::Remarks;
use crate::draft::{Draft, Extra};
use crate::folded::{Folded, FoldedNode};
use crate::input::{Fault, quoted, shown};
use crate::{
    Arc, AsWritten, AtMost, Definitions, Family, Net, Place, PlaceId, PlaceKind, TransitionId,
    Tuple, Value, nu,
};

/// What the nodes are called as families.
pub(super) struct Names {
    pub(super) places: Vec<String>,
    pub(super) transitions: Vec<String>,
}

impl Names {
    pub(super) fn new(net: &ColouredNet) -> Result<Self, Fault> {
        Ok(Self {
            places: family_names(net.places.iter().map(|place| &place.heading).collect())?,
            transitions: family_names(net.transitions.iter().map(|one| &one.heading).collect())?,
        })
    }
}

/// A family has no label, so it takes its node's label for its name unless another node has that.
fn family_names(nodes: Vec<&Heading>) -> Result<Vec<String>, Fault> {
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    for name in nodes.iter().flat_map(|node| node.label.iter().chain([&node.id])) {
        *uses.entry(name).or_default() += 1;
    }
    let name = |node: &&Heading| {
        let label =
            node.label.as_ref().filter(|label| uses[&***label] == 1 && !label.contains('['));
        label.unwrap_or(&node.id).clone()
    };
    for node in nodes.iter().filter(|node| node.id.ends_with(']')) {
        let mut stems = node.id.match_indices('[').map(|found| &node.id[..found.0]);
        if let Some(stem) = stems.find(|stem| uses.contains_key(stem)) {
            let (id, stem) = (shown(&node.id), shown(stem));
            let message = format!("the id {id} could be taken for a colour of {stem}");
            return Err(Fault::new(node.span, message).hint("give it an id without brackets"));
        }
    }
    Ok(nodes.iter().map(name).collect())
}

/// The type of each class.
struct Palette<'a> {
    net: &'a ColouredNet,
    definitions: Definitions,
    types: Vec<Type>,
}

impl<'a> Palette<'a> {
    /// The types are read from text, so that they are just what `convert` and its reader agree on.
    fn new(net: &'a ColouredNet) -> Result<Self, Fault> {
        let spellings: Vec<&[String]> = net.classes.iter().map(|class| &class.names[..]).collect();
        let as_range = |class: usize| {
            let all = spellings[class];
            let Some(first) = all.first() else { return Some(net.classes[class].range) };
            let first: i64 = first.parse().ok()?;
            let ascends = all.iter().zip(first..).all(|(text, number)| text.parse() == Ok(number));
            ascends.then_some(Range { first, last: first + all.len() as i64 - 1 })
        };
        let mut types = net.types.clone();
        let named: FxHashSet<ClassId> = types.iter().map(|entry| entry.1).collect();
        let used = net.places.iter().flat_map(|place| &place.digits).chain(&net.variables);
        let mut unnamed: Vec<ClassId> = used.copied().filter(|one| !named.contains(one)).collect();
        unnamed.sort_unstable();
        unnamed.dedup();
        types.extend(unnamed.into_iter().map(|class| ("Colour".to_owned(), class)));
        let mut taken: FxHashSet<String> = spellings.iter().copied().flatten().cloned().collect();
        let mut text = "// The types of a coloured net.\n".to_owned();
        for (name, class) in &types {
            let numbered = (2..).map(|number| format!("{name}_{number}"));
            let mut candidates = [name.clone()].into_iter().chain(numbered);
            let name = candidates.find(|name| taken.insert(name.clone())).unwrap_or_default();
            let values = match as_range(class.index()) {
                Some(Range { first, last }) => format!("{first}..{last}"),
                None => {
                    let typed =
                        spellings[class.index()].iter().map(|text| match text.parse::<i64>() {
                            Ok(_) => text.into(),
                            Err(_) => quoted(text),
                        });
                    format!("{{{}}}", typed.collect::<Vec<_>>().join(", "))
                }
            };
            _ = writeln!(text, "type {} = {values}", quoted(&name));
        }
        let unusable = |fault: Fault| {
            let message = format!("the names of the colours cannot be used: {}", fault.message());
            Fault::new(Default::default(), message)
        };
        let definitions = nu::read(&text, &[]).map_err(unusable)?.0.definitions;
        let type_of = |class: usize| match as_range(class) {
            Some(range) => Type::Range(range.first.into(), range.last.into()),
            None => {
                let values = spellings[class].iter().filter_map(|text| definitions.value_of(text));
                Type::List(values.collect::<Vec<Value>>())
            }
        };
        let types = (0..net.classes.len()).map(type_of).collect();
        Ok(Self { net, definitions, types })
    }

    fn id(&self, family: &str, classes: &[ClassId], digits: &[i64]) -> String {
        let mut id = family.to_owned();
        for (at, (class, &digit)) in classes.iter().zip(digits).enumerate() {
            id.push(if at == 0 { '[' } else { ',' });
            match &self.net.classes[class.index()].names[..] {
                [] => _ = write!(id, "{digit}"),
                all => id += &all[digit as usize],
            }
        }
        id + "]"
    }

    fn has_colours(&self) -> bool {
        !self.net.variables.is_empty() || self.net.places.iter().any(|one| !one.digits.is_empty())
    }
}

pub(super) fn server_place(id: String, label: Option<String>, capacity: Option<u64>) -> Place {
    let (kind, sorts) = (PlaceKind::Server, Tuple::EMPTY);
    Place { id, label, kind, sorts, queue: false, capacity, position: None }
}

fn folded(node: &Heading, name: &str, classes: &[ClassId]) -> FoldedNode {
    let indices = classes.iter().map(|class| class.index()).collect();
    FoldedNode { family: name.to_owned(), id: node.id.clone(), indices }
}

/// Places and transitions keep the order of the file, and the members of each ascend.
pub(super) fn net(
    net: &ColouredNet,
    names: &Names,
    unfolding: &Unfolding,
    remarks: &mut Remarks,
) -> Result<Net, Fault> {
    let palette = Palette::new(net)?;
    let (mut draft, mut origin) = (Draft::default(), Folded::default());
    // All members of a family would stand on one spot.
    let position = |node: &Heading| node.position.filter(|_| !palette.has_colours());
    let mut order: Vec<usize> = (0..unfolding.members.len()).collect();
    order.sort_unstable_by_key(|&at| unfolding.members[at]);
    let mut ids = vec![PlaceId::new(0); order.len()];
    let (mut members, mut digits) = (vec![Vec::new(); net.places.len()], Vec::new());
    draft.places.reserve(order.len());
    for at in order {
        let (of, colour) = unfolding.members[at];
        let (coloured, node) = (&net.places[of], &net.places[of].heading);
        net.decode(of, colour, &mut digits);
        let mut place = match digits.is_empty() {
            true => server_place(node.id.clone(), node.label.clone(), coloured.capacity),
            false => {
                server_place(palette.id(&names.places[of], &coloured.digits, &digits), None, None)
            }
        };
        place.position = position(node);
        let tokens = Tokens::Count(unfolding.initial.get(at).copied().unwrap_or(0));
        ids[at] = draft.add_place(place, tokens, node.span);
        members[of].push(ids[at]);
    }
    let mut never = Vec::new();
    draft.transitions.reserve(unfolding.instances.iter().map(|all| all.len()).sum());
    for (at, transition) in net.transitions.iter().enumerate() {
        let (node, name, instances) =
            (&transition.heading, &names.transitions[at], &unfolding.instances[at]);
        let classes: Vec<ClassId> =
            transition.variables.iter().map(|&v| net.variables[v]).collect();
        let mut order: Vec<usize> = (0..instances.len()).collect();
        order.sort_unstable_by_key(|&one| instances.values(one));
        let first = draft.transitions.len();
        for one in order {
            let (id, label) = match classes.is_empty() {
                true => (node.id.clone(), node.label.clone()),
                false => (palette.id(name, &classes, instances.values(one)), None),
            };
            let id = draft.add_transition(id, label, position(node), node.span);
            let arc = |&(member, weight): &(usize, u64)| Arc {
                place: ids[member],
                names: Tuple::EMPTY,
                weight,
            };
            let added = &mut draft.transitions[id.index()];
            [added.inputs, added.outputs] =
                instances.arcs(one).map(|side| side.iter().map(arc).collect());
            for &(place, threshold) in &transition.inhibitors {
                let terms = members[place].iter().map(|&member| (member, 1)).collect();
                let below = AtMost { terms, bound: i128::from(threshold) - 1 };
                draft.add_extra(id, Extra::Guard(below.into()), node.span);
            }
        }
        never.extend((instances.len() == 0).then_some(node));
        if !classes.is_empty() || instances.len() == 0 {
            let members = (first..draft.transitions.len()).map(TransitionId::new).collect();
            draft.transition_families.push(Family { name: name.clone(), members });
            origin.transitions.push(folded(node, name, &classes));
        }
    }
    for ((place, name), members) in net.places.iter().zip(&names.places).zip(members) {
        if !place.digits.is_empty() {
            draft.place_families.push(Family { name: name.clone(), members });
            origin.places.push(folded(&place.heading, name, &place.digits));
        }
    }
    draft.place_families.sort_by(|a, b| a.name.cmp(&b.name));
    draft.transition_families.sort_by(|a, b| a.name.cmp(&b.name));
    if palette.has_colours() {
        // They count tokens, and do not say of which colours.
        remarks.final_markings.clear();
        origin.written = Some(written::declarations(net, names, unfolding));
    }
    remarks.warnings.extend(unfolding.truncation.clone().into_iter().chain(never_fire(&never)));
    (draft.definitions, origin.types) = (palette.definitions, palette.types);
    Ok(Net { folded: AsWritten(Some(origin.into())), ..draft.finish()? })
}

/// A family without members is in no list of dead transitions, so it gets a warning here.
fn never_fire(nodes: &[&Heading]) -> Option<Fault> {
    let more = match nodes.len().checked_sub(1)? {
        0 => String::new(),
        1 => format!(", and neither can {}", nodes[1].cited()),
        others => format!(", and neither can {} and {} more", nodes[1].cited(), others - 1),
    };
    let message = format!("{} can never fire{more}", nodes[0].cited());
    let hint = "no binding satisfies the guard with colours that can reach the input places";
    Some(Fault::new(nodes[0].span, message).hint(hint))
}
