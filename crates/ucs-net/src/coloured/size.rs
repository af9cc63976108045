//! The refusal of a coloured net that is too large to unfold.

use super::{ClassId, ColouredNet};
use crate::input::{Fault, Span};
use crate::{MAX_UNFOLDED_ARCS, MAX_UNFOLDED_NODES};

/// The comparisons and tokens that unfolding may evaluate. It is twenty for each arc of the largest
/// net, and ends the search for a guard that cannot be solved, such as `x * y = z * z`.
pub(super) const MOST_WORK: u64 = 20 * MAX_UNFOLDED_ARCS as u64;

/// The limit that was passed.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Places,
    Transitions,
    Arcs,
    Work,
}

/// It points at the node that has the most colours or bindings.
pub(super) fn refusal(net: &ColouredNet, limit: Limit) -> Fault {
    let size = |class: ClassId| net.range(class).size() as f64;
    let places = net
        .places
        .iter()
        .map(|place| (place.digits.iter().copied().map(size).product::<f64>(), place.heading.span));
    let transitions = net.transitions.iter().map(|transition| {
        let sizes = transition.variables.iter().map(|&variable| size(net.variables[variable]));
        (sizes.product::<f64>(), transition.heading.span)
    });
    let largest = places.clone().chain(transitions.clone()).max_by(|a, b| a.0.total_cmp(&b.0));
    let passed = match limit {
        Limit::Places => format!("{} places", figure(MAX_UNFOLDED_NODES as f64)),
        Limit::Transitions => format!("{} transitions", figure(MAX_UNFOLDED_NODES as f64)),
        Limit::Arcs => format!("{} arcs", figure(MAX_UNFOLDED_ARCS as f64)),
        Limit::Work => format!("{} steps in finding its bindings", figure(MOST_WORK as f64)),
    };
    let message = format!(
        "the net is too large to unfold: it would have up to {} places and {} transitions, \
         and passes the limit of {passed}",
        figure(places.map(|place| place.0).sum()),
        figure(transitions.map(|transition| transition.0).sum()),
    );
    Fault::new(largest.map_or(Span::default(), |node| node.1), message)
        .hint("this node has the most colours; make its sorts smaller")
}

/// `12,500`; or `1.3e20`, where a float no longer has all digits.
fn figure(number: f64) -> String {
    if number >= 1e15 {
        return format!("{number:.1e}");
    }
    let digits = (number.abs() as u64).to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}
