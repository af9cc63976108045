//! How badly a layout reads, judged on its finished drawing, with the arcs routed and labelled.
//! All pairs of arcs are compared, so this is for small nets.

use super::coordinates::Plan;
use super::graph::{Flow, Graph};
use crate::picture::geometry::{Point, cross};
use crate::picture::lettering::Block;
use crate::picture::scene::{Route, Scene};
use crate::picture::shapes::Shape;
use crate::picture::sketch::{Edge, Sketch};

/// Costs, in pixels of length that each is worth.
pub const CROSSING: f64 = 130.0;
const BEND: f64 = 30.0;
/// Named tokens that go back, or at a right angle to the flow.
const BACKWARDS: f64 = 110.0;
const SIDEWAYS: f64 = 45.0;
/// A label that is not on its arc could be taken for that of another.
const LABEL_BESIDE: f64 = 300.0;
const LEADER: f64 = 1500.0;

/// What a pixel of an arc's length counts.
pub fn weight(flow: Flow) -> f64 {
    match flow {
        Flow::Names => 1.0,
        Flow::Tokens => 0.7,
        Flow::None => 0.5,
    }
}

/// `way` leads from the tail of an arc to its head.
pub fn against_flow(flow: Flow, way: Point, forwards: Point) -> f64 {
    match way.dot(forwards) {
        _ if flow != Flow::Names => 0.0,
        ..0.0 => BACKWARDS,
        0.0 => SIDEWAYS,
        _ => 0.0,
    }
}

/// One connected part, as a scene needs it.
pub struct Judge<'a> {
    graph: &'a Graph,
    shapes: Vec<Shape>,
    edges: Vec<Edge>,
    labels: Vec<Block>,
    flows: Vec<Flow>,
}

impl<'a> Judge<'a> {
    pub fn new(graph: &'a Graph, sketch: &Sketch, shapes: &[Shape], labels: &[Block]) -> Self {
        let each = || {
            graph
                .ties
                .iter()
                .flat_map(|tie| (tie.edges.0..).take(tie.edges.1).map(move |at| (tie, at)))
        };
        let edges = each().map(|(tie, at)| {
            let place = if graph.is_place[tie.from] { tie.from } else { tie.to };
            let direction = sketch.edges[at].direction;
            Edge { place, transition: tie.other(place), direction, label: String::new() }
        });
        Self {
            graph,
            shapes: graph.nodes.iter().map(|&node| shapes[node].clone()).collect(),
            edges: edges.collect(),
            labels: each().map(|(_, at)| labels[at].clone()).collect(),
            flows: each().map(|(tie, _)| tie.flow).collect(),
        }
    }

    pub fn cost(&self, plan: &Plan) -> f64 {
        let routes = Scene::new(&self.shapes, &plan.centres, &self.edges, &self.labels).routes;
        let directions = self.graph.ties.iter().map(|tie| {
            against_flow(tie.flow, plan.centres[tie.to] - plan.centres[tie.from], plan.forwards)
        });
        let arcs = routes.iter().zip(&self.flows).enumerate().map(|(at, (route, &flow))| {
            let length: f64 = pieces(route).map(|(a, b)| (b - a).length()).sum();
            let crosses =
                |other: &&Route| pieces(route).any(|a| pieces(other).any(|b| cross(a, b)));
            let label = match route.label {
                _ if route.leader.is_some() => LEADER,
                Some(spot) if !pieces(route).any(|(a, b)| spot.is_cut(a, b)) => LABEL_BESIDE,
                _ => 0.0,
            };
            weight(flow) * length
                + BEND * (route.bends.len() - 2) as f64
                + CROSSING * routes[..at].iter().filter(crosses).count() as f64
                + label
        });
        directions.chain(arcs).sum()
    }
}

fn pieces(route: &Route) -> impl Iterator<Item = (Point, Point)> {
    route.line.windows(2).map(|piece| (piece[0], piece[1]))
}
