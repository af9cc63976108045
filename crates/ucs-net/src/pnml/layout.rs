//! A first drawing for a net that has none, so that an editor does not pile all nodes on one spot.
//! Nodes stand in columns, by their distance along the arcs from where tokens start.

use std::collections::VecDeque;

use crate::{Net, Position};

/// Between columns and rows, in an editor's pixels: room for a node and a short label.
const SPACING: f64 = 100.0;

/// The position of each place and then of each transition. Those that the net has are kept.
pub(super) fn positions(net: &Net) -> Vec<Option<Position>> {
    let drawn = net.places.iter().map(|place| place.position);
    let drawn: Vec<_> = drawn.chain(net.transitions.iter().map(|t| t.position)).collect();
    if drawn.iter().any(Option::is_some) {
        return drawn;
    }
    let mut heights = vec![0u32; drawn.len()];
    let stack = |column: usize| {
        heights[column] += 1;
        Some(Position { x: (column + 1) as f64 * SPACING, y: f64::from(heights[column]) * SPACING })
    };
    columns(net).into_iter().map(stack).collect()
}

fn columns(net: &Net) -> Vec<usize> {
    let places = net.places.len();
    let mut successors = vec![Vec::new(); places + net.transitions.len()];
    let marked = net.place_ids().filter(|&id| net.start.common.count(id) > 0);
    let mut starts: VecDeque<usize> = marked.map(|id| id.index()).collect();
    for (node, transition) in (places..).zip(&net.transitions) {
        transition.inputs.iter().for_each(|arc| successors[arc.place.index()].push(node));
        successors[node].extend(transition.outputs.iter().map(|arc| arc.place.index()));
        starts.extend(transition.inputs.is_empty().then_some(node));
    }
    let mut queue: VecDeque<(usize, usize)> = starts.into_iter().map(|node| (node, 0)).collect();
    let mut columns = vec![None; successors.len()];
    // Whatever no token reaches starts again from the first column.
    let mut rest = (0..successors.len()).map(|node| (node, 0));
    while let Some((node, column)) = queue.pop_front().or_else(|| rest.next()) {
        if columns[node].is_none() {
            columns[node] = Some(column);
            queue.extend(successors[node].iter().map(|&next| (next, column + 1)));
        }
    }
    columns.into_iter().flatten().collect()
}
