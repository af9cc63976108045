//! Where the nodes go: where someone has pinned them, or else where the layout says. No node ever
//! covers another; one that would is moved to the nearest free spot.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::geometry::{Point, Rect};
use super::grid::PITCH;
use super::shapes::Shape;
use super::sketch::{Kind, Node, Sketch};
use super::space::{Owner, Space};

/// Beyond this, a coordinate is a mistake and no position.
const FARTHEST: f64 = 1e6;
/// Between pinned nodes: room for an arrowhead.
const LEAST_GAP: f64 = 10.0;
/// Round a node that we place: room for its name, an arc and a label.
const GAP: f64 = 50.0;

/// The centres of nodes, by the id of a node or the bare name of a family.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Positions {
    pub places: BTreeMap<String, [f64; 2]>,
    pub transitions: BTreeMap<String, [f64; 2]>,
}

impl Positions {
    pub(super) fn of(nodes: &[Node], centres: impl IntoIterator<Item = Option<Point>>) -> Self {
        let mut positions = Self::default();
        for (node, centre) in nodes.iter().zip(centres) {
            let side = match node.kind {
                Kind::Transition => &mut positions.transitions,
                _ => &mut positions.places,
            };
            side.extend(centre.map(|at| (node.name.clone(), [at.x, at.y])));
        }
        positions
    }

    pub(super) fn get(&self, node: &Node) -> Option<Point> {
        let side = if node.kind == Kind::Transition { &self.transitions } else { &self.places };
        side.get(&node.name).and_then(|&[x, y]| sane(x, y))
    }
}

fn sane(x: f64, y: f64) -> Option<Point> {
    (x.abs() < FARTHEST && y.abs() < FARTHEST).then(|| Point::new(x, y).snapped(1.0))
}

/// The centre of each node. `lay_out` gives those of a whole layout.
pub fn place(
    sketch: &Sketch,
    shapes: &[Shape],
    pins: &[Option<Point>],
    lay_out: impl FnOnce() -> Vec<Point>,
) -> Vec<Point> {
    let mut floor = Floor { shapes, space: Space::default(), centres: vec![None; pins.len()] };
    let pinned = Vec::from_iter((0..pins.len()).filter_map(|node| Some((node, pins[node]?))));
    // Those that can stay go first, so that one which moves pushes no other away.
    let mut covering = pinned.clone();
    covering.retain(|&(node, at)| !floor.try_put(node, at, LEAST_GAP));
    covering.into_iter().for_each(|(node, at)| floor.put_near(node, at, 2.0 * LEAST_GAP));
    if 2 * pinned.len() < pins.len() {
        let laid = lay_out();
        let shifts = pinned.iter().map(|&(node, at)| at - laid[node]);
        let shift =
            shifts.fold(Point::default(), |a, b| a + b) * (1.0 / pinned.len().max(1) as f64);
        for node in (0..pins.len()).filter(|&node| pins[node].is_none()) {
            floor.put_near(node, laid[node] + shift, LEAST_GAP);
        }
    } else if pinned.len() < pins.len() {
        floor.put_by_neighbours(sketch);
    }
    floor.centres.into_iter().flatten().collect()
}

struct Floor<'a> {
    shapes: &'a [Shape],
    space: Space,
    centres: Vec<Option<Point>>,
}

impl Floor<'_> {
    fn try_put(&mut self, node: usize, centre: Point, gap: f64) -> bool {
        let rect = Rect::around(centre, self.shapes[node].size);
        let is_free = !self.space.is_taken(rect.grown(gap), None);
        if is_free {
            self.space.add_box(rect, Owner::Node(node));
            self.centres[node] = Some(centre);
        }
        is_free
    }

    fn put_near(&mut self, node: usize, wish: Point, gap: f64) {
        wish.surroundings(2.0 * PITCH).any(|at| self.try_put(node, at.snapped(PITCH), gap));
    }

    /// Puts each node that is left amid its neighbours, or under the drawing if none has a place.
    fn put_by_neighbours(&mut self, sketch: &Sketch) {
        let mut neighbours = vec![Vec::new(); self.centres.len()];
        for edge in &sketch.edges {
            neighbours[edge.place].push(edge.transition);
            neighbours[edge.transition].push(edge.place);
        }
        let all = self.centres.iter().flatten().map(|&at| Rect::at(at)).reduce(Rect::union);
        let below =
            all.map_or(Point::default(), |all| Point::new(all.min.x, all.max.y + 2.0 * GAP));
        let (near, apart): (Vec<usize>, Vec<usize>) = (0..neighbours.len())
            .partition(|&node| neighbours[node].iter().any(|&other| self.centres[other].is_some()));
        let (mut queue, mut apart) = (VecDeque::from(near), apart.into_iter());
        while let Some(node) = queue.pop_front().or_else(|| apart.next()) {
            if self.centres[node].is_none() {
                let placed =
                    Vec::from_iter(neighbours[node].iter().filter_map(|&n| self.centres[n]));
                let sum = placed.iter().copied().reduce(|a, b| a + b);
                self.put_near(
                    node,
                    sum.map_or(below, |sum| sum * (1.0 / placed.len() as f64)),
                    GAP,
                );
                queue.extend(&neighbours[node]);
            }
        }
    }
}

/// An editor's positions, spread out if its shapes were smaller than ours. A file that heaps its
/// nodes on few spots was not drawn by anyone, and has none.
pub fn in_file(nodes: &[Node], shapes: &[Shape]) -> Positions {
    let points = Vec::from_iter(nodes.iter().map(|n| n.position.and_then(|at| sane(at.x, at.y))));
    let mut spots = Vec::from_iter(points.iter().flatten().map(|at| (at.x as i64, at.y as i64)));
    let drawn = spots.len();
    spots.sort_unstable();
    spots.dedup();
    if spots.len() * 10 < drawn * 9 {
        return Positions::default();
    }
    // A tenth may stay crowded, so that one close pair does not blow up the whole drawing.
    let is_roomy = |&scale: &f64| {
        let (mut space, mut crowded) = (Space::default(), 0);
        for (shape, at) in shapes.iter().zip(&points).filter_map(|(s, at)| Some((s, (*at)?))) {
            let rect = Rect::around(at * scale, shape.size);
            match space.is_taken(rect.grown(GAP * 0.7), None) {
                true => crowded += 1,
                false => space.add_box(rect, Owner::Text),
            }
        }
        crowded * 10 <= drawn
    };
    let mut scales = std::iter::successors(Some(1.0), |scale| Some(scale * 1.125)).take(40);
    let Some(scale) = scales.find(is_roomy) else { return Positions::default() };
    Positions::of(nodes, points.iter().map(|at| at.map(|at| (at * scale).snapped(1.0))))
}
