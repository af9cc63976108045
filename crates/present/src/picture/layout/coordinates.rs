//! Coordinates for ordered layers. Within a layer, each node is drawn to its neighbours as far as
//! the order and the sizes allow, which is an isotonic regression (pool adjacent violators).

use super::graph::Graph;
use super::order::Layers;
use crate::picture::geometry::{Point, Rect};
use crate::picture::grid::PITCH;
use crate::picture::lettering::Block;
use crate::picture::shapes::Shape;

/// Between the nodes of a layer, and beside an arc that passes it.
const NODE_GAP: f64 = 30.0;
const PASSAGE: f64 = 22.0;
/// Between layers, beside the labels: two arrowheads and some line.
const LAYER_GAP: f64 = 34.0;
/// Sweeps towards the mean of the neighbours, which balances; then to their median, which aligns.
const SWEEPS: (usize, usize) = (6, 4);
/// A fold breaks the order of reading, so it must leave bands of this many layers, and show the
/// drawing this much larger.
const LEAST_BAND: usize = 8;
const FOLD_GAIN: f64 = 1.6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Right,
    Down,
}

impl Heading {
    /// Turns x and y into along and across the flow, and back.
    fn turn(self, point: Point) -> Point {
        if self == Heading::Right { point } else { Point::new(point.y, point.x) }
    }
}

/// The centres of a graph's nodes, in a box from the origin.
pub struct Plan {
    pub centres: Vec<Point>,
    /// What each node takes round its centre.
    pub footprints: Vec<Rect>,
    pub size: Point,
    /// The direction of the flow.
    pub forwards: Point,
}

impl Plan {
    pub fn new(centres: Vec<Point>, footprints: Vec<Rect>, forwards: Point) -> Self {
        let boxes = centres.iter().zip(&footprints).map(|(&at, rect)| rect.moved(at));
        let extent = boxes.reduce(Rect::union).unwrap_or_default();
        let origin = extent.min.snapped(PITCH);
        let centres = centres.into_iter().map(|at| at - origin).collect();
        Self { centres, footprints, size: extent.size(), forwards }
    }

    pub fn stretched(&self, factor: f64) -> Self {
        let centres = self.centres.iter().map(|&at| (at * factor).snapped(PITCH));
        Self::new(centres.collect(), self.footprints.clone(), self.forwards)
    }
}

/// `scale` says how large a drawing of some size would be shown; a long one is folded for that.
pub fn plan(
    (graph, layers): (&Graph, &Layers),
    (shapes, labels): (&[Shape], &[Block]),
    heading: Heading,
    scale: impl Fn(Point) -> f64,
) -> Plan {
    // What each node takes round its centre, with x along the flow. A name is off the flow.
    let footprint = |&node: &usize| {
        let (size, name) =
            (heading.turn(shapes[node].size), heading.turn(shapes[node].outer_name()));
        let mut rect = Rect::around(Point::default(), size.max(Point::new(name.x - PASSAGE, 0.0)));
        match heading {
            Heading::Right => rect.min.y -= name.y,
            Heading::Down => rect.max.y += name.y,
        }
        rect
    };
    let footprints = Vec::from_iter(graph.nodes.iter().map(footprint));
    let across = across(layers, &footprints);
    let mut ranks = vec![0; across.len()];
    for (rank, row) in layers.rows.iter().enumerate() {
        row.iter().for_each(|&node| ranks[node] = rank);
    }
    // The gap after each layer has room for the labels there, and for steep arcs to keep apart.
    let mut gaps = vec![0.0f64; layers.rows.len()];
    for tie in graph.ties.iter().filter(|tie| ranks[tie.from].abs_diff(ranks[tie.to]) == 1) {
        let sizes = labels[tie.edges.0..][..tie.edges.1].iter().map(|l| heading.turn(l.size).x);
        let gap = &mut gaps[ranks[tie.from].min(ranks[tie.to])];
        *gap =
            gap.max(if heading == Heading::Down { sizes.sum() } else { sizes.fold(0.0, f64::max) });
    }
    let mut along = Vec::new();
    let mut reached = 0.0;
    for (row, gap) in layers.rows.iter().zip(gaps) {
        let depth = row.iter().filter_map(|&n| footprints.get(n)).map(|rect| rect.size().x);
        let depth = depth.fold(0.0, f64::max);
        let rises = row.iter().flat_map(|&a| layers.sides[1][a].iter().map(move |&b| (a, b)));
        let rise: f64 = rises.map(|(a, b)| (across[a] - across[b]).abs()).sum();
        along.push(reached + depth / 2.0);
        reached += depth + LAYER_GAP + gap + (rise.sqrt() * 1.6 - 12.0).max(0.0);
    }
    let centres =
        Vec::from_iter((0..footprints.len()).map(|n| Point::new(along[ranks[n]], across[n])));
    let turned = |rect: &Rect| Rect { min: heading.turn(rect.min), max: heading.turn(rect.max) };
    let in_bands = |bands: usize| {
        let centres = folded(&centres, &footprints, reached / bands as f64).into_iter();
        let centres = centres.map(|at| heading.turn(at)).collect();
        let forwards = heading.turn(Point::new(1.0, 0.0));
        Plan::new(centres, footprints.iter().map(turned).collect(), forwards)
    };
    let straight = in_bands(1);
    let bands = std::iter::successors(Some(2), |bands| Some(bands * 3 / 2));
    let folded = bands.take_while(|bands| bands * LEAST_BAND <= layers.rows.len()).map(in_bands);
    let best = folded.max_by(|a, b| scale(a.size).total_cmp(&scale(b.size)));
    best.filter(|best| scale(best.size) > FOLD_GAIN * scale(straight.size)).unwrap_or(straight)
}

/// Cuts the flow into bands of a length, which run to and fro.
fn folded(centres: &[Point], footprints: &[Rect], length: f64) -> Vec<Point> {
    let band = |at: Point| (at.x / length) as usize;
    let mut spans =
        vec![(f64::MAX, f64::MIN); centres.iter().map(|&at| band(at) + 1).max().unwrap_or(0)];
    for (&at, rect) in centres.iter().zip(footprints) {
        let span = &mut spans[band(at)];
        *span = (span.0.min(at.y + rect.min.y), span.1.max(at.y + rect.max.y));
    }
    let (mut shifts, mut reached) = (Vec::new(), 0.0);
    for (least, most) in spans {
        shifts.push(((reached - least) / PITCH).round() * PITCH);
        reached += (most - least).max(0.0) + 2.0 * NODE_GAP;
    }
    let moved = centres.iter().map(|&at| {
        let x = if band(at) % 2 == 0 { at.x % length } else { length - at.x % length };
        Point::new(x, at.y + shifts[band(at)]).snapped(PITCH)
    });
    moved.collect()
}

/// The coordinate across the flow, of the nodes and the waypoints.
fn across(layers: &Layers, footprints: &[Rect]) -> Vec<f64> {
    let distance = |a: usize, b: usize| {
        let (a, b) = (footprints.get(a), footprints.get(b));
        let gap = if a.is_some() && b.is_some() { NODE_GAP } else { PASSAGE };
        gap + a.map_or(0.0, |rect| rect.max.y) - b.map_or(0.0, |rect| rect.min.y)
    };
    // Where each would be if its layer were packed.
    let mut packed = vec![0.0; layers.sides[0].len()];
    let mut at = packed.clone();
    for row in &layers.rows {
        row.windows(2).for_each(|two| packed[two[1]] = packed[two[0]] + distance(two[0], two[1]));
        row.iter().for_each(|&node| at[node] = packed[node] - packed[row[row.len() - 1]] / 2.0);
    }
    let (mut near, mut pools) = (Vec::new(), Vec::<(f64, f64, usize)>::new());
    for sweep in 0..SWEEPS.0 + SWEEPS.1 {
        for index in 0..layers.rows.len() {
            let row =
                &layers.rows[if sweep % 2 == 0 { index } else { layers.rows.len() - 1 - index }];
            for &node in row {
                near.clear();
                near.extend(layers.sides.iter().flat_map(|side| &side[node]).map(|&n| at[n]));
                near.sort_by(f64::total_cmp);
                let wish = match near.len() {
                    0 => at[node],
                    count if sweep < SWEEPS.0 => near.iter().sum::<f64>() / count as f64,
                    count => at[node].clamp(near[(count - 1) / 2], near[count / 2]),
                };
                // A pool is the mean of its wishes, their weight, and their number.
                let weight = if node < footprints.len() { near.len().max(1) as f64 } else { 0.5 };
                let mut pool = (wish - packed[node], weight, 1);
                while let Some(last) = pools.pop_if(|last| last.0 > pool.0) {
                    let weight = last.1 + pool.1;
                    pool = ((last.0 * last.1 + pool.0 * pool.1) / weight, weight, last.2 + pool.2);
                }
                pools.push(pool);
            }
            let shifts = pools.drain(..).flat_map(|pool| std::iter::repeat_n(pool.0, pool.2));
            row.iter().zip(shifts).for_each(|(&node, shift)| at[node] = packed[node] + shift);
        }
    }
    // A line that is nearly straight looks like a slip, and the gaps can spare one pitch.
    for &node in layers.rows.iter().flatten() {
        let here = (at[node] / PITCH).round() * PITCH;
        let before = layers.sides[0][node].iter().map(|&other| at[other]);
        let nearest = before.min_by(|a, b| (a - here).abs().total_cmp(&(b - here).abs()));
        at[node] = nearest.filter(|there| (there - here).abs() <= PITCH).unwrap_or(here);
    }
    at
}
