//! A layered layout, after Sugiyama, Tagawa and Toda (1981): layers, an order in each, and then
//! coordinates. It gives only the centres of the nodes, and leaves room for arcs to pass.
//!
//! Each step is a heuristic of near-linear time. So a small net is laid out several times, from
//! other starts and in both headings. The best of these is also polished and spread out, and of
//! the results the one is kept whose finished drawing reads best. The same net always gets the
//! same layout. Connected parts are laid out alone, and packed on shelves.

mod coordinates;
mod graph;
mod judge;
mod order;
mod polish;
mod ranks;

use self::coordinates::{Heading, Plan};
use self::graph::Graph;
use self::judge::Judge;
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
/// The work of polishing all parts, most of which is saved since a bad move is given up early.
const POLISH: usize = 5_000_000;
/// Layers read better than a count of crossings says, so a polished plan must be this much better.
const TIDINESS: f64 = 1.5;
/// Judging takes quadratic time in the ties.
const MOST_JUDGED: usize = 120;
/// A dense net is stretched by these factors, until its labels find room on their arcs.
const SPREADS: [f64; 4] = [1.0, 1.2, 1.45, 1.75];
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
    let lay_out = |graph: &Graph| {
        let work = POLISH / sketch.nodes.len() * graph.nodes.len();
        let layered = best(graph, (shapes, labels), tries);
        if graph.ties.len() > MOST_JUDGED {
            return layered;
        }
        let judge = Judge::new(graph, sketch, shapes, labels);
        let polished = polish::polish(graph, (shapes, labels), &layered, PANE, work);
        match (roomy(&layered, &judge), polished.map(|plan| roomy(&plan, &judge))) {
            ((layered, _), Some((polished, plan))) if polished * TIDINESS < layered => plan,
            ((_, plan), _) => plan,
        }
    };
    let mut parts = Vec::from_iter(graphs.iter().map(|graph| (graph, lay_out(graph))));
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

/// The plan, stretched as long as that makes it better, and how bad it then is.
fn roomy(plan: &Plan, judge: &Judge) -> (f64, Plan) {
    let mut best = (f64::MAX, plan.stretched(1.0));
    for plan in SPREADS.map(|factor| plan.stretched(factor)) {
        let badness = judge.cost(&plan) / scale(plan.size).sqrt();
        if badness >= best.0 {
            break;
        }
        best = (badness, plan);
    }
    best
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
