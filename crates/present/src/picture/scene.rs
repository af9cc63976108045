//! Room for the names, arcs and labels among nodes that have their positions.
//!
//! Each thing is put where it covers nothing, and is then an obstacle to the later ones: first the
//! names of places, then the arcs that can be straight and their labels, then the other arcs, each
//! with its label. A detour is found on the grid, pulled taut and rounded. The searches and the
//! length of the arcs have budgets that grow with the net, so time and memory are near linear; once
//! one is spent, the arcs that are left, which are the longest, run straight and under the nodes.

use std::cell::Cell;

use super::geometry::{Outline, Point, Rect};
use super::grid::{End, Grid, PITCH};
use super::lettering::Block;
use super::shapes::Shape;
use super::sketch::Edge;
use super::space::{Owner, Space};

/// Round the nodes, for detours.
const RIM: f64 = 120.0;
/// What an arc keeps from nodes and texts, if it is straight and if it is a detour.
const CLEARANCE: f64 = 4.0;
const DETOUR_CLEARANCE: f64 = 7.0;
/// Between straight arcs of the same two nodes: a label on one does not reach the other.
const LANE: f64 = 20.0;
/// Two arcs that share a longer stretch do not cross, but run along each other.
const LONGEST_SHARED: f64 = 40.0;
/// The length of an arrowhead.
pub const HEAD: f64 = 9.0;
/// From a label's text to the border of its patch.
pub const LABEL_PADDING: Point = Point::new(4.0, 0.0);
/// The label of a long arc stays this near its transition, where it is read.
const LABEL_DISTANCE: f64 = 60.0;
/// The cells that all searches may settle: a base that no net of hundreds of nodes uses up, and
/// more for each arc.
const WORK: (usize, usize) = (1_500_000, 300);

/// Likewise for the pixels of all arcs that keep clear of things. Those round a hub are as long
/// as the net is large, so without a limit their sum would be quadratic.
const LENGTH: (f64, f64) = (2e6, 200.0);

/// And for the spots that labels try. Once these are spent, labels may cover each other.
const SPOTS: (usize, usize) = (200_000, 20);

#[derive(Default)]
pub struct Route {
    /// From the place to the transition.
    pub bends: Vec<Bend>,
    pub label: Option<Rect>,
    /// The point of the arc that its label belongs to, if the label found no room there.
    pub leader: Option<Point>,
    /// The curve in short straight pieces.
    pub line: Vec<Point>,
}

impl Route {
    /// The end at the place and that at the transition, each with the direction back along the arc.
    pub fn tips(&self) -> [(Point, Point); 2] {
        let (first, last) = (self.line[0], self.line[self.line.len() - 1]);
        let reversed = Vec::from_iter(self.line.iter().rev().copied());
        [(first, &reversed), (last, &self.line)]
            .map(|(tip, line)| (tip, (before_end(line, HEAD).0 - tip).unit()))
    }
}

/// A parabola from `from` to `to`, pulled by `corner`. The ends of an arc have three equal points.
#[derive(Clone, Copy)]
pub struct Bend {
    pub from: Point,
    pub corner: Point,
    pub to: Point,
}

impl Bend {
    fn sharp(corner: Point) -> Self {
        Self { from: corner, corner, to: corner }
    }

    fn points(self) -> impl Iterator<Item = Point> {
        let pieces = if self.from == self.to { 0 } else { 4 };
        (0..=pieces).map(move |at| {
            let part = f64::from(at) / 4.0;
            self.from.towards(self.corner, part).towards(self.corner.towards(self.to, part), part)
        })
    }
}

pub struct Scene {
    /// The box of each node's name, if that stands outside.
    pub names: Vec<Option<Rect>>,
    pub routes: Vec<Route>,
    /// Of everything; `None` if there is nothing.
    pub extent: Option<Rect>,
}

impl Scene {
    /// `labels` has one for each edge.
    pub fn new(shapes: &[Shape], centres: &[Point], edges: &[Edge], labels: &[Block]) -> Self {
        let outlines = Vec::from_iter(shapes.iter().zip(centres).map(|(s, &at)| s.outline(at)));
        let boxes = || outlines.iter().map(|outline| outline.rect);
        let grid = Grid::new(boxes().reduce(Rect::union).unwrap_or_default().grown(RIM));
        let work = WORK.0 + WORK.1 * edges.len();
        let (space, spots) = (Space::default(), Cell::new(SPOTS.0 + SPOTS.1 * edges.len()));
        let mut builder = Builder { outlines: &outlines, edges, space, grid, work, spots };
        boxes().enumerate().for_each(|(node, rect)| builder.add_box(rect, Some(node)));
        let names = builder.names(shapes);
        let routes = builder.routes(labels);
        let texts = names.iter().copied().chain(routes.iter().map(|route| route.label)).flatten();
        let lines = routes.iter().flat_map(|route| &route.line).map(|&point| Rect::at(point));
        let extent = boxes().chain(texts).chain(lines).reduce(Rect::union);
        Self { names, routes, extent }
    }
}

struct Builder<'a> {
    outlines: &'a [Outline],
    edges: &'a [Edge],
    space: Space,
    grid: Grid,
    /// What is left of the budgets.
    work: usize,
    spots: Cell<usize>,
}

impl Builder<'_> {
    fn add_box(&mut self, rect: Rect, node: Option<usize>) {
        self.space.add_box(rect, node.map_or(Owner::Text, Owner::Node));
        self.grid.close(rect, node);
    }

    fn ends(&self, edge: usize) -> [End; 2] {
        let Edge { place, transition, .. } = self.edges[edge];
        [place, transition].map(|node| End { node, outline: self.outlines[node] })
    }

    fn centres(&self, edge: usize) -> [Point; 2] {
        self.ends(edge).map(|end| end.outline.rect.centre())
    }

    fn length(&self, edge: usize) -> f64 {
        let [from, to] = self.centres(edge);
        (to - from).length()
    }

    fn is_clear(&self, edge: usize, from: Point, to: Point, margin: f64) -> bool {
        self.space.is_clear(from, to, margin, &self.ends(edge).map(|end| Owner::Node(end.node)))
    }

    /// Each name goes to that side of its place where the fewest arcs would like to pass.
    fn names(&mut self, shapes: &[Shape]) -> Vec<Option<Rect>> {
        /// Further from its ends, an arc is likely to be a detour anyway.
        const REACH: f64 = 200.0;
        let mut wishes = Space::default();
        for edge in 0..self.edges.len() {
            let [a, b] = self.centres(edge);
            let part = (REACH / self.length(edge).max(1.0)).min(0.5);
            wishes.add_segment(a, a.towards(b, part), Owner::Edge(edge));
            wishes.add_segment(b, b.towards(a, part), Owner::Edge(edge));
        }
        let mut place = |node: usize, size: Point| {
            let Outline { rect, radius } = self.outlines[node];
            let far = (rect.size() + size) * 0.5 + Point::new(5.0, 3.0);
            // At a round corner the name can come nearer.
            let near = far - Point::new(radius, radius) * 0.3;
            let sides = [(0.0, -far.y), (0.0, far.y), (far.x, 0.0), (-far.x, 0.0)];
            let corners = [(1.0, -1.0), (-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
            let offsets = sides.into_iter().chain(corners.map(|(x, y)| (x * near.x, y * near.y)));
            let spots = offsets.map(|(x, y)| Rect::around(rect.centre() + Point::new(x, y), size));
            let free = |spot: &Rect| !self.space.is_taken(spot.grown(2.0), Some(Owner::Node(node)));
            let demand = |spot: &Rect| {
                let mut edges = Vec::from_iter(wishes.crossing(spot.grown(CLEARANCE)).take(16));
                edges.dedup();
                // Beside another node, it could be taken for the name of that.
                let is_close = self.space.is_taken(spot.grown(12.0), Some(Owner::Node(node)));
                edges.len() + usize::from(is_close)
            };
            let spot = spots.filter(free).min_by_key(demand).unwrap_or_else(|| {
                let around = rect.centre().surroundings(PITCH).map(|at| Rect::around(at, size));
                let spot = { around }.find(|spot| !self.space.is_taken(spot.grown(2.0), None));
                spot.expect("the surroundings have no end")
            });
            self.add_box(spot, None);
            spot
        };
        let outside = |shape: &Shape| shape.has_name_outside && !shape.name.is_empty();
        let each = shapes.iter().enumerate();
        each.map(|(node, shape)| outside(shape).then(|| place(node, shape.name.size))).collect()
    }

    fn routes(&mut self, labels: &[Block]) -> Vec<Route> {
        let mut lanes = Vec::new();
        for same in self.edges.chunk_by(|a, b| (a.place, a.transition) == (b.place, b.transition)) {
            let middle = (same.len() - 1) as f64 / 2.0;
            lanes.extend((0..same.len()).map(|lane| (lane as f64 - middle) * LANE));
        }
        let mut order = Vec::from_iter(0..self.edges.len());
        order.sort_by(|&a, &b| self.length(a).total_cmp(&self.length(b)));
        let mut routes = Vec::from_iter(order.iter().map(|_| Route::default()));
        let mut left = LENGTH.0 + LENGTH.1 * order.len() as f64;
        let affordable = order.iter().take_while(|&&edge| {
            left -= self.length(edge);
            left >= 0.0
        });
        let longest = order.split_off(affordable.count());
        let (straight, bent): (Vec<usize>, Vec<usize>) = order.into_iter().partition(|&edge| {
            let Some(ends) = self.straight(edge, lanes[edge]) else { return false };
            routes[edge] = self.lay(edge, &ends);
            true
        });
        straight.into_iter().for_each(|edge| self.label(edge, &mut routes[edge], &labels[edge]));
        // The more there is to route, the less each search may look around.
        let cells = bent.iter().map(|&edge| self.length(edge) / PITCH).sum::<f64>();
        let haste = (12.0 + cells / 400.0).min(40.0) as u32;
        for edge in bent {
            routes[edge] = match self.detour(edge, haste) {
                Some(corners) => self.lay(edge, &corners),
                None => self.heedless(edge),
            };
            self.label(edge, &mut routes[edge], &labels[edge]);
        }
        for edge in longest {
            routes[edge] = self.heedless(edge);
            self.label(edge, &mut routes[edge], &labels[edge]);
        }
        routes
    }

    /// The direct line, whatever is in its way. It is no obstacle either.
    fn heedless(&self, edge: usize) -> Route {
        let line = self.clipped(edge, &self.centres(edge));
        let bends = line.iter().copied().map(Bend::sharp).collect();
        Route { bends, line, ..Route::default() }
    }

    /// A direct line that nothing is in the way of, moved `aside` by some pixels. It is aimed at
    /// the near end of a long node if it can be, since towards the centre its head would graze the
    /// border.
    fn straight(&self, edge: usize, aside: f64) -> Option<Vec<Point>> {
        let ([place, transition], centres) = (self.ends(edge), self.centres(edge));
        let from = place.outline.rect.nearest_on_axis(centres[1]);
        let near = [from, transition.outline.rect.nearest_on_axis(from)];
        // Lanes stay parallel.
        let lines = (aside == 0.0).then_some(near).into_iter().chain([centres]);
        { lines }.find_map(|line| self.free_line(edge, line, aside))
    }

    fn free_line(&self, edge: usize, [from, to]: [Point; 2], aside: f64) -> Option<Vec<Point>> {
        let shift = (to - from).unit().across() * aside;
        let line = [from + shift, to + shift];
        if !self.ends(edge).iter().zip(line).all(|(end, point)| end.outline.contains(point)) {
            return None;
        }
        let line = self.clipped(edge, &line);
        let is_free = self.is_clear(edge, line[0], line[1], CLEARANCE)
            && self.grid.shared(line[0], line[1]).1 <= LONGEST_SHARED;
        is_free.then_some(line)
    }

    fn detour(&mut self, edge: usize, haste: u32) -> Option<Vec<Point>> {
        // A search that looks around for long is in a maze; a hasty one heeds only the walls.
        const HASTIEST: u32 = 150;
        let (ends, cells) = (self.ends(edge), (self.length(edge) / PITCH) as usize);
        let attempts = [(haste, 4_000 + 20 * cells), (HASTIEST, 20_000 + 100 * cells)];
        let corners = attempts.into_iter().find_map(|(haste, most)| {
            let mut left = most.min(self.work);
            self.work -= left;
            let way = self.grid.way(ends, haste, &mut left);
            self.work += left;
            way
        })?;
        Some(self.clipped(edge, &self.taut(edge, &corners)))
    }

    /// Leaves out corners where the short cut is clear, and lies no more on other arcs.
    fn taut(&self, edge: usize, corners: &[Point]) -> Vec<Point> {
        /// The corners that one short cut may leave out; the next round can leave out more.
        const SPAN: usize = 4;
        let mut corners = corners.to_vec();
        for _ in 0..2 {
            let shared = Vec::from_iter(corners.windows(2).map(|c| self.grid.shared(c[0], c[1]).0));
            let (mut kept, mut at) = (vec![corners[0]], 0);
            while at + 1 < corners.len() {
                let is_better = |&to: &usize| {
                    self.is_clear(edge, corners[at], corners[to], DETOUR_CLEARANCE) && {
                        let (all, longest) = self.grid.shared(corners[at], corners[to]);
                        all <= shared[at..to].iter().sum::<f64>() + PITCH
                            && longest < LONGEST_SHARED
                    }
                };
                let mut later = (at + 2..corners.len().min(at + 2 + SPAN)).rev();
                at = later.find(is_better).unwrap_or(at + 1);
                kept.push(corners[at]);
            }
            corners = kept;
        }
        corners
    }

    /// The part of a line between the borders of its nodes. The line starts and ends inside them.
    fn clipped(&self, edge: usize, line: &[Point]) -> Vec<Point> {
        let [from, to] = self.ends(edge).map(|end| end.outline);
        let last = line.iter().position(|&at| to.contains(at)).unwrap_or(line.len() - 1).max(1);
        let first = line[..last].iter().rposition(|&at| from.contains(at)).unwrap_or(0);
        let (start, end) =
            (from.exit(line[first], line[first + 1]), to.exit(line[last], line[last - 1]));
        [start].into_iter().chain(line[first + 1..last].iter().copied()).chain([end]).collect()
    }

    /// Rounds the corners as widely as there is room, and makes the arc an obstacle.
    fn lay(&mut self, edge: usize, corners: &[Point]) -> Route {
        let round = |three: &[Point]| {
            let (before, corner, after) = (three[0], three[1], three[2]);
            let cut = |to: Point, radius: f64| {
                corner.towards(to, (radius / (to - corner).length().max(1.0)).min(0.5))
            };
            let bends = [48.0, 24.0, 12.0].into_iter().map(|radius| Bend {
                from: cut(before, radius),
                corner,
                to: cut(after, radius),
            });
            let is_clear = |bend: &Bend| {
                let mut pieces = bend.points().zip(bend.points().skip(1));
                pieces.all(|(a, b)| self.is_clear(edge, a, b, CLEARANCE))
            };
            { bends }.find(is_clear).unwrap_or(Bend::sharp(corner))
        };
        let mut bends = vec![Bend::sharp(corners[0])];
        bends.extend(corners.windows(3).map(round));
        bends.push(Bend::sharp(corners[corners.len() - 1]));
        let mut line = Vec::from_iter(bends.iter().flat_map(|bend| bend.points()));
        line.dedup();
        for piece in line.windows(2) {
            self.space.add_segment(piece[0], piece[1], Owner::Edge(edge));
            self.grid.add_segment(piece[0], piece[1]);
        }
        Route { bends, line, ..Route::default() }
    }

    /// Puts the label on its arc, or else beside it, or else at the end of a leader.
    fn label(&mut self, edge: usize, route: &mut Route, label: &Block) {
        /// The spots that are tried on an arc, and how far apart.
        const STOPS: (i32, f64) = (80, 7.0);
        if label.is_empty() {
            return;
        }
        let (size, line) = (label.size + LABEL_PADDING, &route.line);
        let length: f64 = line.windows(2).map(|piece| (piece[1] - piece[0]).length()).sum();
        let best = (length / 2.0).min(LABEL_DISTANCE + size.x / 2.0);
        if self.spots.get() == 0 {
            route.label = Some(Rect::around(before_end(line, best).0, size));
            return;
        }
        let stops = (0..STOPS.0).map(|at| {
            best + f64::from((at + 1) / 2) * STOPS.1 * if at % 2 == 0 { -1.0 } else { 1.0 }
        });
        let stops = stops.filter(|at| (0.0..=length).contains(at)).map(|at| before_end(line, at));
        let tips = [line[0], line[line.len() - 1]].map(|tip| Rect::at(tip).grown(HEAD));
        let is_free = |spot: &Rect| {
            self.spots.set(self.spots.get().saturating_sub(1));
            !self.space.is_taken(spot.grown(1.0), None)
                && self.space.crossing(spot.grown(1.5)).all(|owner| owner == Owner::Edge(edge))
        };
        let on = stops.clone().map(|(point, _)| Rect::around(point, size));
        let on = on.filter(|spot| !tips.iter().any(|tip| tip.overlaps(*spot)));
        let beside = stops.flat_map(|(point, heading)| {
            let side = heading.across();
            let distance = (side.x.abs() * size.x + side.y.abs() * size.y) / 2.0 + 3.0;
            [distance, -distance].map(|distance| Rect::around(point + side * distance, size))
        });
        let spot = on.chain(beside).find(is_free).unwrap_or_else(|| {
            /// A leader that crosses no node or text is looked for in so many spots round each anchor.
            const NEARBY: usize = 300;
            let anchors = [best, length / 2.0, length / 4.0, length * 0.75];
            let anchors = anchors.map(|at| before_end(line, at).0);
            let around = || {
                let steps = Point::default().surroundings(PITCH);
                steps.flat_map(|step| anchors.map(|at| (at, Rect::around(at + step, size))))
            };
            let is_reached = |&(anchor, spot): &(Point, Rect)| {
                is_free(&spot) && self.space.is_clear(anchor, spot.centre(), 0.0, &[])
            };
            let (anchor, spot) = (around().take(NEARBY * anchors.len()).find(is_reached))
                .or_else(|| around().find(|(_, spot)| is_free(spot)))
                .expect("the surroundings have no end");
            route.leader = Some(anchor);
            spot
        });
        if let Some(anchor) = route.leader {
            self.space.add_segment(anchor, spot.centre(), Owner::Edge(edge));
        }
        self.add_box(spot, None);
        route.label = Some(spot);
    }
}

/// The point of a line at a distance from its end, and the line's direction there.
fn before_end(line: &[Point], mut distance: f64) -> (Point, Point) {
    for piece in line.windows(2).rev() {
        let back = piece[0] - piece[1];
        if distance <= back.length() {
            return (piece[1] + back.unit() * distance, back.unit());
        }
        distance -= back.length();
    }
    (line[0], Point::new(1.0, 0.0))
}
