//! The drawing on the page, kept steady from one version of the net to the next.

use std::sync::Arc;

use present::picture::Stage;
use ucs_net::Net;

use crate::gestures::Kind;
use crate::picture::{MOST_NODES, Positions, node_names, side};
use crate::work::Work;

/// Up to this size a net that nobody has arranged is laid out anew when its text gains or loses a
/// node. A larger one would take too long for typing, and its nodes would be hard to find again.
const MOST_NODES_LAID_OUT_ANEW: usize = 60;

#[derive(Default)]
pub(crate) struct Sheet {
    /// The last net that had no mistakes.
    pub(crate) net: Option<Arc<Net>>,
    /// `None` if that is too large.
    pub(crate) svg: Option<String>,
    /// Those of its nodes alone.
    pub(crate) positions: Positions,
}

impl Sheet {
    /// Draws the net, or the last one if there is none, and notes the positions in the work.
    /// `is_typed` is whether the text has changed by other means than the drawing.
    pub(crate) fn redraw(&mut self, net: Option<&Arc<Net>>, work: &mut Work, is_typed: bool) {
        self.net = net.or(self.net.as_ref()).cloned();
        let Some(net) = &self.net else { return };
        let [places, transitions] = node_names(net);
        let size = places.len() + transitions.len();
        if size > MOST_NODES {
            (self.svg, self.positions) = (None, Positions::default());
            return;
        }
        let mut has_other_nodes = false;
        for (kind, names) in [(Kind::Server, places), (Kind::Transition, transitions)] {
            let before = side(&mut self.positions, kind);
            let gone: Vec<&String> =
                before.keys().filter(|old| !names.contains(old.as_str())).collect();
            let new: Vec<&str> =
                names.into_iter().filter(|&name| !before.contains_key(name)).collect();
            match (&gone[..], &new[..]) {
                // A name that is retyped is still the same node.
                ([old], [name]) if is_typed => {
                    side(&mut work.positions, kind).insert((*name).to_owned(), before[*old]);
                }
                _ => has_other_nodes |= !gone.is_empty() || !new.is_empty(),
            }
        }
        if is_typed
            && has_other_nodes
            && !work.arrangement.is_by_hand()
            && size <= MOST_NODES_LAID_OUT_ANEW
        {
            work.positions = Positions::default();
        }
        let drawing = Stage::new(net).draw(&work.positions);
        work.positions.places.extend(drawing.positions.places.clone());
        work.positions.transitions.extend(drawing.positions.transitions.clone());
        (self.svg, self.positions) = (Some(drawing.svg), drawing.positions);
    }
}
