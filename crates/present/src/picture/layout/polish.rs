//! Improves a small layout by simulated annealing, after Davidson and Harel (1996).
//!
//! Layers suit a flow, but a net with many cycles comes out long, with arcs that run back along
//! all of it. Here nodes leave their layers: one at a time moves into line with others, if its
//! straight arcs are then shorter and cross less. A move costs linear time, so a large net is left
//! as it is.

use super::coordinates::Plan;
use super::graph::{Graph, Tie};
use super::judge::{CROSSING, against_flow, weight};
use crate::picture::geometry::{Point, Rect, cross};
use crate::picture::grid::PITCH;
use crate::picture::lettering::Block;
use crate::picture::shapes::Shape;

/// Costs, in pixels of length that each is worth.
const OVERLAP: f64 = 2000.0;
const THROUGH_NODE: f64 = 260.0;
const SHARP_ANGLE: f64 = 120.0;
const SLANTED: f64 = 40.0;
/// For each pixel that an arc lacks for its label, and that a node lies outside the frame.
const CRAMPED: f64 = 10.0;
const OUTSIDE: f64 = 2.0;

/// Between nodes, and what an arc needs beside its label.
const GAP: f64 = 24.0;
const LEAST_ARC: f64 = 34.0;
/// The first and the last temperature: a crossing is accepted at first, and nothing at the end.
const TEMPERATURES: (f64, f64) = (110.0, 4.0);
/// The spots that a node tries in a round, and the least and most rounds that are worth it.
const SPOTS: usize = 12;
const ROUNDS: (usize, usize) = (8, 60);

struct Annealing<'a> {
    graph: &'a Graph,
    footprints: &'a [Rect],
    sizes: Vec<Point>,
    /// The size of each tie's labels.
    labels: Vec<Point>,
    forwards: Point,
    frame: Rect,
    centres: Vec<Point>,
}

/// `work` is about the number of pairs that may be tested; `pane` is the size to aim at.
pub fn polish(
    graph: &Graph,
    (shapes, labels): (&[Shape], &[Block]),
    plan: &Plan,
    pane: Point,
    work: usize,
) -> Option<Plan> {
    let (nodes, ties) = (graph.nodes.len(), graph.ties.len());
    let rounds = work / (SPOTS * (nodes + 2 * ties) * (nodes + ties));
    // A tree has no crossings to begin with.
    if rounds < ROUNDS.0 || ties < nodes {
        return None;
    }
    let label = |tie: &Tie| {
        let sizes = labels[tie.edges.0..][..tie.edges.1].iter().map(|label| label.size);
        sizes.fold(Point::default(), |all, one| Point::new(all.x.max(one.x), all.y + one.y))
    };
    // Arcs and labels take about as much room as the nodes with their gaps.
    let areas = plan.footprints.iter().map(|rect| rect.grown(2.0 * GAP).size());
    let area = areas.map(|size| size.x * size.y).sum::<f64>() * 1.2;
    let frame = pane * (area / (pane.x * pane.y)).sqrt().max(1.0);
    let mut annealing = Annealing {
        graph,
        footprints: &plan.footprints,
        sizes: graph.nodes.iter().map(|&node| shapes[node].size).collect(),
        labels: graph.ties.iter().map(label).collect(),
        forwards: plan.forwards,
        frame: Rect::around(plan.size * 0.5, frame),
        centres: plan.centres.clone(),
    };
    annealing.run(rounds.min(ROUNDS.1));
    Some(Plan::new(annealing.centres, plan.footprints.clone(), plan.forwards))
}

impl Annealing<'_> {
    fn run(&mut self, rounds: usize) {
        let mut random = fastrand::Rng::with_seed(0);
        for round in 0..rounds {
            let cooled = round as f64 / (rounds - 1) as f64;
            let temperature = TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(cooled);
            for node in 0..self.centres.len() {
                let mut cost = self.cost(node, self.centres[node], f64::MAX);
                for _ in 0..SPOTS {
                    let spot = self.spot(node, &mut random);
                    let limit = cost - temperature * (1.0 - random.f64()).ln();
                    let there = self.cost(node, spot, limit);
                    if there < limit {
                        (self.centres[node], cost) = (spot, there);
                    }
                }
            }
        }
    }

    /// Each coordinate is that of the node itself or of a neighbour, or some way off.
    fn spot(&self, node: usize, random: &mut fastrand::Rng) -> Point {
        let (ties, here) = (&self.graph.incident[node], self.centres[node]);
        let mut neighbour =
            || self.centres[self.graph.ties[ties[random.usize(..ties.len())]].other(node)];
        let (a, b) = (neighbour(), neighbour());
        let off = Point::new(random.f64() - 0.5, random.f64() - 0.5);
        let spot = match random.u8(..8) {
            0 => Point::new(here.x, a.y),
            1 => Point::new(a.x, here.y),
            2 => Point::new(a.x, b.y),
            3 => a + Point::new(off.x * 500.0, 0.0),
            4 => a + Point::new(0.0, off.y * 340.0),
            5 => a.towards(b, 0.5) + off * 360.0,
            6 => here + Point::new(off.x * 100.0, 0.0),
            _ => here + Point::new(0.0, off.y * 80.0),
        };
        spot.snapped(PITCH)
    }

    fn footprint(&self, node: usize, centre: Point) -> Rect {
        self.footprints[node].moved(centre)
    }

    /// All that depends on where the node is. The sum ends early once it has reached `limit`.
    fn cost(&self, node: usize, at: Point, limit: f64) -> f64 {
        let (graph, rect) = (self.graph, self.footprint(node, at));
        let centre = |of: usize| if of == node { at } else { self.centres[of] };
        let beyond = self.frame.union(rect).size() - self.frame.size();
        let lengths = graph.incident[node].iter().map(|&tie| {
            self.length_cost(tie, centre(graph.ties[tie].to) - centre(graph.ties[tie].from))
        });
        let mut cost = OUTSIDE * (beyond.x + beyond.y) + lengths.sum::<f64>();
        let others = || {
            let others = (0..self.centres.len()).filter(move |&other| other != node);
            others.map(|other| (other, self.footprint(other, self.centres[other])))
        };
        if cost < limit {
            cost += OVERLAP * others().filter(|one| one.1.overlaps(rect.grown(GAP))).count() as f64;
        }
        for end in graph.ties_of(node).map(|tie| tie.other(node)) {
            if cost >= limit {
                return cost;
            }
            let far = self.centres[end];
            let through = others().filter(|one| one.0 != end && one.1.grown(6.0).is_cut(at, far));
            cost += THROUGH_NODE * through.count() as f64;
            for tie in graph.ties.iter().filter(|tie| (tie.from, tie.to) != (node, end)) {
                let (a, b) = (centre(tie.from), centre(tie.to));
                let has = |one: usize| tie.from == one || tie.to == one;
                cost += match (has(node), has(end)) {
                    (false, false) if cross((at, far), (a, b)) => CROSSING,
                    (true, false) if is_sharp(far - at, a + b - at * 2.0) => SHARP_ANGLE / 2.0,
                    (false, true) if is_sharp(at - far, a + b - far * 2.0) => SHARP_ANGLE,
                    _ => 0.0,
                };
            }
        }
        let passing = graph.ties.iter().filter(|tie| {
            tie.from != node
                && tie.to != node
                && rect.grown(6.0).is_cut(centre(tie.from), centre(tie.to))
        });
        cost + THROUGH_NODE * passing.count() as f64
    }

    /// `way` leads from the tail of the tie to its head.
    fn length_cost(&self, tie: usize, way: Point) -> f64 {
        let (Tie { from, to, flow, .. }, length) = (self.graph.ties[tie], way.length().max(1.0));
        // The length of the line within a box of this size round a point of it.
        let within = |size: Point| {
            (size.x / way.x.abs().max(1e-3)).min(size.y / way.y.abs().max(1e-3)) * length
        };
        let hidden = (within(self.sizes[from]) + within(self.sizes[to])) / 2.0;
        let lacking = LEAST_ARC + within(self.labels[tie]) + hidden - length;
        let slant = if way.x != 0.0 && way.y != 0.0 { SLANTED } else { 0.0 };
        weight(flow) * (length + slant)
            + CRAMPED * lacking.max(0.0)
            + against_flow(flow, way, self.forwards)
    }
}

/// Whether two directions are less than 18° apart, whose tangent is a third.
fn is_sharp(a: Point, b: Point) -> bool {
    3.0 * a.across().dot(b).abs() < a.dot(b)
}
