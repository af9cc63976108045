//! The nodes of a coloured net as the declarations of its families, so that a drawing shows the sorts,
//! inscriptions and guards of the file.

use super::closure::Unfolding;
use super::families::Names;
use super::{ColouredNet, ColouredTransition};
use crate::draft::Role;
use crate::{Written, WrittenArc, WrittenName, WrittenTransition};

pub(super) fn declarations(net: &ColouredNet, names: &Names, unfolding: &Unfolding) -> Written {
    let coloured = net.places.iter().zip(&names.places).filter(|one| !one.0.digits.is_empty());
    let families = coloured.map(|(place, name)| WrittenName {
        name: name.clone(),
        label: None,
        indices: format!("[{}]", net.sort_text(&place.digits, ", ")),
    });
    let transitions = net.transitions.iter().enumerate().map(|(at, transition)| {
        let (node, variables) = (&transition.heading, &transition.words.variables);
        let list = variables.join(", ");
        let indices = if list.is_empty() { list } else { format!("[{list}]") };
        let head = match variables.is_empty() && unfolding.instances[at].len() > 0 {
            true => WrittenName { name: node.id.clone(), label: node.label.clone(), indices },
            false => WrittenName { name: names.transitions[at].clone(), label: None, indices },
        };
        declaration(net, names, transition, head)
    });
    Written { families: families.collect(), transitions: transitions.collect() }
}

fn declaration(
    net: &ColouredNet,
    names: &Names,
    transition: &ColouredTransition,
    head: WrittenName,
) -> WrittenTransition {
    let has_colours = |place: usize| !net.places[place].digits.is_empty();
    let arcs = |wanted: Role| {
        let arcs = transition.words.arcs.iter().filter(|arc| arc.1 == wanted);
        let arc = |&(at, _, ref text): &(usize, Role, String)| WrittenArc {
            place: if has_colours(at) { &names.places[at] } else { &net.places[at].heading.id }
                .clone(),
            indices: text.clone(),
            ..WrittenArc::default()
        };
        arcs.map(arc).collect()
    };
    // An inhibitor arc from a plain place is drawn as one.
    let inhibitors = transition.inhibitors.iter().filter(|arc| has_colours(arc.0));
    let inhibitors = inhibitors.map(|&(at, most)| format!("#{} < {most}", names.places[at]));
    let conditions = Vec::from_iter(transition.words.guard.iter().cloned().chain(inhibitors));
    WrittenTransition {
        head,
        inputs: arcs(Role::Input),
        outputs: arcs(Role::Output),
        transfers: Vec::new(),
        assignments: Vec::new(),
        guard: (!conditions.is_empty()).then(|| conditions.join(", and ")),
    }
}
