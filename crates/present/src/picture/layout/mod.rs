//! A layered layout, after Sugiyama, Tagawa and Toda (1981): layers, an order in each, and then
//! coordinates. It gives only the centres of the nodes, and leaves room for arcs to pass.
//!
//! Each step is a heuristic of near-linear time. So a small net is laid out several times, from
//! other starts and in both headings, and the best is kept. The same net always gets the same
//! layout. Connected parts are laid out alone, and packed on shelves.

mod coordinates;
mod graph;
mod order;
mod ranks;

use self::coordinates::{Heading, Plan};
use self::graph::Graph;
use self::order::Layers;
use self::ranks::Paths;
use super::geometry::Point;
use super::grid::PITCH;
use super::lettering::Block;
use super::shapes::Shape;
use super::sketch::Sketch;

/// The pane that a drawing has on a laptop's screen.
const PANE: Point = Point::new(900.0, 520.0);
/// The nodes and edges of all tries together, and the least and most tries.
const EFFORT: usize = 2_000;
const TRIES: (usize, usize) = (2, 24);
const PART_GAP: f64 = 50.0;

/// `labels` has one for each edge; `is_marked` says which nodes start with tokens.
pub fn centres(
    sketch: &Sketch,
    shapes: &[Shape],
    labels: &[Block],
    is_marked: &[bool],
) -> Vec<Point> {
    let tries = (EFFORT / (sketch.nodes.len() + sketch.edges.len() + 1)).clamp(TRIES.0, TRIES.1);
    let graphs = graph::components(sketch, is_marked);
    let mut parts = Vec::from_iter(graphs.iter().map(|g| (g, best(g, (shapes, labels), tries))));
    parts.sort_by_key(|(graph, _)| std::cmp::Reverse(graph.nodes.len()));
    let sizes = parts.iter().map(|(_, plan)| plan.size + Point::new(PART_GAP, PART_GAP));
    let area: f64 = sizes.clone().map(|size| size.x * size.y).sum();
    let width = sizes.map(|size| size.x).fold((area * PANE.x / PANE.y).sqrt(), f64::max);
    let mut centres = vec![Point::default(); sketch.nodes.len()];
    let (mut corner, mut bottom) = (Point::default(), 0.0f64);
    for (graph, plan) in parts {
        if corner.x + plan.size.x > width {
            corner = Point::new(0.0, bottom + PART_GAP);
        }
        // Editors want positive coordinates.
        let origin = (corner + Point::new(PART_GAP, PART_GAP)).snapped(PITCH);
        graph.nodes.iter().zip(plan.centres).for_each(|(&node, at)| centres[node] = origin + at);
        bottom = bottom.max(corner.y + plan.size.y);
        corner.x += plan.size.x + PART_GAP;
    }
    centres
}

/// How large a drawing is shown in the pane; never larger than it is.
fn scale(size: Point) -> f64 {
    (PANE.x / size.x).min(PANE.y / size.y).min(1.0)
}

fn best(graph: &Graph, sizes: (&[Shape], &[Block]), tries: usize) -> Plan {
    let (mut order, mut random) =
        (Vec::from_iter(0..graph.nodes.len()), fastrand::Rng::with_seed(0));
    let mut best: Option<(f64, Plan)> = None;
    for attempt in 0..tries.min(graph.nodes.len()) {
        if attempt > 1 {
            random.shuffle(&mut order);
        }
        let paths = if attempt % 2 == 0 { Paths::Longest } else { Paths::Shortest };
        let ranks = ranks::assign(graph, paths, &order);
        let layers = Layers::new(graph, &ranks, &order);
        let span = |from: usize, to: usize| ranks[to] as i64 - ranks[from] as i64;
        let strain: i64 = graph.ties.iter().map(|&t| ranks::cost(t, span(t.from, t.to))).sum();
        let tangle = (strain as f64 + 6.0 * layers.crossings as f64).max(1.0);
        for heading in [Heading::Right, Heading::Down] {
            let plan = coordinates::plan((graph, &layers), sizes, heading, scale);
            // Nets are mostly read from left to right, and screens are wide.
            let habit = if heading == Heading::Right { 1.0 } else { 1.15 };
            let badness = tangle * habit / scale(plan.size);
            if best.as_ref().is_none_or(|best| badness < best.0) {
                best = Some((badness, plan));
            }
        }
    }
    best.expect("a graph has a node").1
}
