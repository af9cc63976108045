//! Nets that PNML cannot say. Their file has a drawing, which is as near as arcs come, and the whole
//! net as `.nu` text in `<toolspecific>`.
//!
//! An editor keeps that text while its user changes the drawing. So the text counts only if the
//! drawing is still the one that it gives; positions, labels and the order of nodes may differ.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::toolspecific::TOOL;
use crate::draft::remarks::Remarks;
use crate::input::{Fault, Span, shown};
use crate::{Arc, Net, PlaceId, Position, Tuple};

impl Net {
    /// Whether other tools see all of the net in [`Net::to_pnml`], as far as they know clients,
    /// capacities, and inhibitor and reset arcs.
    pub fn pnml_is_standard(&self) -> bool {
        self.is_drawn_by(&self.drawing().pnml(None))
    }

    /// The net in PNML. Reading it gives the same net; one without any positions gains a layout.
    pub fn to_pnml(&self) -> String {
        let drawing = self.drawing();
        let standard = drawing.pnml(None);
        if self.is_drawn_by(&standard) { standard } else { drawing.pnml(Some(&self.to_text())) }
    }

    /// The net with these positions, one for each place and one for each transition.
    pub fn placed(&self, places: &[Option<Position>], transitions: &[Option<Position>]) -> Net {
        let mut net = self.clone();
        net.places.iter_mut().zip(places).for_each(|(place, at)| place.position = *at);
        net.transitions.iter_mut().zip(transitions).for_each(|(one, at)| one.position = *at);
        net
    }

    /// Asking the reader is slower than a list of constructs, but cannot miss one.
    fn is_drawn_by(&self, pnml: &str) -> bool {
        super::read(pnml, &[], &mut Remarks::default())
            .is_ok_and(|drawn| drawn.to_text() == self.to_text())
    }
}

/// What each node does, by its kind and id, whatever the order of the nodes.
fn behaviour(net: &Net) -> BTreeMap<(&'static str, &str), String> {
    let id = |place: PlaceId| &net.place(place).id;
    let mut holders: Vec<Vec<(Tuple<&String>, u64)>> = vec![Vec::new(); net.places.len()];
    for holding in net.start.common.holdings() {
        holders[holding.place.index()]
            .push((holding.names.map(|client| &net.start.names[client.index()]), holding.count));
    }
    let places = net.place_ids().zip(holders).map(|(at, mut holders)| {
        let (place, count) = (net.place(at), net.start.common.count(at));
        holders.sort_unstable();
        (("place", &*place.id), format!("{:?}", (count, holders, place.capacity)))
    });
    let transitions = net.transitions.iter().map(|transition| {
        let name = |arc: &Arc| arc.names.map(|at| &transition.variables[at.index()].name);
        let inputs =
            transition.inputs.iter().map(|arc| ("in", id(arc.place), name(arc), arc.weight));
        let outputs =
            transition.outputs.iter().map(|arc| ("out", id(arc.place), name(arc), arc.weight));
        let tests = transition
            .inhibitors()
            .map(|arc| ("inhibitor", id(arc.place), Tuple::EMPTY, arc.threshold));
        let resets = transition.transfers().map(|(from, _)| ("reset", id(from), Tuple::EMPTY, 0));
        let mut arcs: Vec<_> = inputs.chain(outputs).chain(tests).chain(resets).collect();
        arcs.sort_unstable();
        (("transition", &*transition.id), format!("{arcs:?}"))
    });
    places.chain(transitions).collect()
}

/// Refuses a drawing that is not that of the whole net, whose text stands at `span`.
pub(super) fn check_drawing(whole: &Net, drawn: &Net, span: Span) -> Result<(), Fault> {
    let expected = super::read(&whole.drawing().pnml(None), &[], &mut Remarks::default());
    let expected = expected.map_err(|fault| Fault::new(span, fault.message()))?;
    let (expected, found) = (behaviour(&expected), behaviour(drawn));
    let differs = |key: &&(&str, &str)| expected.get(*key) != found.get(*key);
    let Some(key) = expected.keys().chain(found.keys()).find(differs) else { return Ok(()) };
    let change = match (expected.contains_key(key), found.contains_key(key)) {
        (false, _) => "is new",
        (_, false) => "is gone",
        _ => "has changed",
    };
    let (kind, id) = (key.0, shown(key.1));
    let message =
        format!("the drawing no longer fits the net in this text: the {kind} {id} {change}");
    Err(Fault::new(span, message).hint(format!(
        "make the change in the `.nu` file and convert it again, or remove this \
         `<toolspecific tool=\"{TOOL}\">` to check the drawing alone"
    )))
}

/// Gives the whole net the positions and labels of its drawing, and says where each drawn place is.
pub(super) fn adopt_looks(whole: &mut Net, drawn: &Net) -> Vec<Option<PlaceId>> {
    let places: FxHashMap<&str, usize> =
        drawn.places.iter().enumerate().map(|(at, place)| (&*place.id, at)).collect();
    // The spans of `whole` are in the embedded text, not in the file.
    (whole.place_origins, whole.transition_origins) = Default::default();
    let mut moved = vec![None; drawn.places.len()];
    for (id, place) in whole.places.iter_mut().enumerate() {
        if let Some(&at) = places.get(&*place.id) {
            (place.position, place.label) =
                (drawn.places[at].position, drawn.places[at].label.clone());
            whole.place_origins.set(id, drawn.place_origins.get(at).unwrap_or_default());
            moved[at] = Some(PlaceId::new(id));
        }
    }
    let transitions: FxHashMap<&str, usize> =
        drawn.transitions.iter().enumerate().map(|(at, node)| (&*node.id, at)).collect();
    for (id, transition) in whole.transitions.iter_mut().enumerate() {
        if let Some(&at) = transitions.get(&*transition.id) {
            (transition.position, transition.label) =
                (drawn.transitions[at].position, drawn.transitions[at].label.clone());
            whole.transition_origins.set(id, drawn.transition_origins.get(at).unwrap_or_default());
        }
    }
    moved
}
