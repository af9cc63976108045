//! Where the nodes of a drawing go: where an editor put them, or else where layout-rs does. That
//! library needs seconds for a tangle of 200 arcs, so a large net gets a plain grid.

use std::collections::{BTreeMap, BTreeSet};

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::geometry::Position;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use ucs_net::{Net, PlaceId, PlaceKind, TransitionId};

use super::links::{Direction, Link, drawn_places, notes, title};
use crate::text::width;

/// The most nodes and links together that layout-rs is given.
const MOST_FOR_LIBRARY: usize = 200;
/// The columns of a node's name that are drawn, and the pixels of one column.
pub const LONGEST_NAME: usize = 28;
pub const LONGEST_GUARD: usize = 44;
pub const COLUMN_PIXELS: f64 = 7.5;
/// The distance between neighbours that our shapes need.
const SPACING: f64 = 80.0;

pub struct Placement {
    /// The places, and then the transitions.
    nodes: Vec<Point>,
    /// The node of each place; a parameter has none of its own.
    slots: Vec<usize>,
    /// That of each transition that is a first case.
    transition_slots: Vec<usize>,
    /// The points that a line passes on its way from the place to the transition.
    bends: BTreeMap<(PlaceId, TransitionId), Vec<Point>>,
}

impl Placement {
    pub fn new(net: &Net, links: &[Link]) -> Self {
        let (places, mut slots) = (drawn_places(net).count(), vec![0; net.places().len()]);
        drawn_places(net).enumerate().for_each(|(slot, id)| slots[id.index()] = slot);
        let mut transition_slots = vec![0; net.transitions().len()];
        let declared = net.declared_transitions().zip(places..);
        declared.for_each(|(id, slot)| transition_slots[id.index()] = slot);
        let mut placement =
            Self { nodes: Vec::new(), slots, transition_slots, bends: BTreeMap::new() };
        let columns = |name: &str| width(name).min(LONGEST_NAME);
        // A guard's letters are smaller.
        let note = |line: &String| width(line).min(LONGEST_GUARD) * 3 / 4;
        let transitions = net.declared_transitions().map(|id| {
            notes(net, id).iter().map(note).fold(columns(net.transition(id).name()), usize::max)
        });
        let all = drawn_places(net).map(|id| columns(&title(net, id))).chain(transitions);
        let widths: Vec<f64> = all.map(|columns| columns as f64 * COLUMN_PIXELS).collect();
        match as_drawn(net) {
            Some(nodes) => placement.nodes = nodes,
            None if widths.is_empty() => {}
            None if widths.len() + links.len() <= MOST_FOR_LIBRARY => {
                placement.in_layers(net, links, &widths)
            }
            None => placement.in_grid(links, &widths),
        }
        placement
    }

    pub fn place(&self, id: PlaceId) -> Point {
        self.nodes[self.slots[id.index()]]
    }

    pub fn transition(&self, id: TransitionId) -> Point {
        self.nodes[self.transition_slots[id.index()]]
    }

    pub fn bends(&self, link: &Link) -> &[Point] {
        self.bends.get(&(link.place, link.transition)).map_or(&[], Vec::as_slice)
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + Clone {
        self.nodes.iter().chain(self.bends.values().flatten()).copied()
    }

    fn in_layers(&mut self, net: &Net, links: &[Link], widths: &[f64]) {
        let mut graph = VisualGraph::new(Orientation::LeftToRight);
        graph.dag.set_validate(false);
        let node = |&width: &f64| {
            let (size, halo) = (Point::new(width.max(44.0), 60.0), Point::new(44.0, 24.0));
            let (shape, look) = (ShapeKind::new_box(""), StyleAttr::simple());
            let mut element = Element::create(shape, look, Orientation::TopToBottom, size);
            element.pos = Position::new(Point::zero(), size, Point::zero(), halo);
            graph.add_node(element)
        };
        let handles: Vec<_> = widths.iter().map(node).collect();
        // The library breaks a cycle at its latest edge, so the clients' way through the net goes
        // first and comes out from left to right.
        let mut edges: Vec<&Link> = links.iter().collect();
        edges.dedup_by_key(|link| (link.place, link.transition));
        edges.sort_by_key(|link| {
            let flows = matches!(link.direction, Direction::Take | Direction::Put);
            (!flows, net.place(link.place).kind == PlaceKind::Server)
        });
        for link in &edges {
            let place = handles[self.slots[link.place.index()]];
            let transition = handles[self.transition_slots[link.transition.index()]];
            match link.direction.ends_at_place() {
                true => graph.add_edge(Arrow::simple(""), transition, place),
                false => graph.add_edge(Arrow::simple(""), place, transition),
            }
        }
        let mut routes = Routes::default();
        graph.do_it(false, false, false, &mut routes);
        self.nodes = handles.iter().map(|&handle| graph.pos(handle).center()).collect();
        for (link, (mut bends, turned)) in edges.iter().zip(routes.0) {
            if turned != link.direction.ends_at_place() {
                bends.reverse();
            }
            self.bends.insert((link.place, link.transition), bends);
        }
    }

    /// Each transition is followed by those of its places that have no cell yet.
    fn in_grid(&mut self, links: &[Link], widths: &[f64]) {
        let linked = links.iter().flat_map(|l| {
            [self.transition_slots[l.transition.index()], self.slots[l.place.index()]]
        });
        let order: indexmap::IndexSet<usize> = linked.chain(0..widths.len()).collect();
        let cell = widths.iter().fold(SPACING, |widest, &width| widest.max(width + 16.0));
        let columns = (order.len() as f64 * 1.5 * SPACING / cell).sqrt().ceil() as usize;
        self.nodes = vec![Point::zero(); order.len()];
        for (at, node) in order.into_iter().enumerate() {
            let (column, row) = ((at % columns) as f64, (at / columns) as f64);
            self.nodes[node] = Point::new(column * cell, row * (SPACING + 16.0));
        }
    }
}

/// The editor's positions, spread out if its shapes were smaller than ours. Files that lack some,
/// or heap their nodes on one spot, were not drawn by anyone.
fn as_drawn(net: &Net) -> Option<Vec<Point>> {
    let places = drawn_places(net).map(|id| net.place(id).position);
    let positions = places.chain(net.declared_transitions().map(|id| net.transition(id).position));
    let sane = |at: ucs_net::Position| {
        (at.x.abs() < 1e7 && at.y.abs() < 1e7).then(|| Point::new(at.x, at.y))
    };
    let points: Vec<Point> = positions.map(|position| sane(position?)).collect::<Option<_>>()?;
    let spots: BTreeSet<(i64, i64)> = points.iter().map(|p| (p.x as i64, p.y as i64)).collect();
    if spots.len() * 10 < points.len() * 9 {
        return None;
    }
    let nearest = |point: &Point| {
        let distances = points.iter().map(|other| other.distance_to(*point));
        distances.filter(|&distance| distance > 0.0).fold(SPACING, f64::min)
    };
    let mut gaps: Vec<f64> = points.iter().take(200).map(nearest).collect();
    gaps.sort_by(f64::total_cmp);
    let scale = SPACING / gaps.get(gaps.len() / 4)?.max(1.0);
    Some(points.iter().map(|point| point.scale(scale)).collect())
}

/// Records the bends of each edge, in the order of the edges, and whether the library turned
/// the edge round. It draws nothing.
#[derive(Default)]
struct Routes(Vec<(Vec<Point>, bool)>);

type Extra = Option<String>;

impl RenderBackend for Routes {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (head_at_start, _): (bool, bool),
        _: &StyleAttr,
        _: Extra,
        _: &str,
    ) {
        let bends = path[1..path.len() - 1].iter().map(|&(_control, point)| point);
        self.0.push((bends.collect(), head_at_start));
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Extra, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Extra) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Extra) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
