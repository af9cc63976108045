//! Ways round obstacles: weighted A* on a grid of eight directions, as in Lee's maze routing.
//!
//! Cells on or beside an earlier arc take a toll, so a way crosses arcs where it must and does not
//! run along them. A cell keeps only its best arrival, so bends are few but not fewest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::geometry::{Outline, Point, Rect};

/// The distance between cells. Nodes are laid out on multiples of it.
pub const PITCH: f64 = 10.0;
/// Cells this near a box are closed. More than half a pitch, so no diagonal step cuts a corner.
const MARGIN: f64 = 8.0;
/// Bounds the memory, at 12 bytes a cell. A larger drawing gets no detours.
const MOST_CELLS: f64 = 8e6;

/// Costs, where a straight step is 10. A crossing is worth a detour of some cells.
const ON_ARC: u8 = 36;
const BESIDE: u8 = 5;
const BEND: u32 = 7;
/// Keeps a way from running along the border of its own ends.
const AT_END: u32 = 6;

const STEPS: [(i32, i32); 8] =
    [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
const START: u8 = 8;
/// The owner of a cell that no arc may enter. Others are a node's position plus 1, or 0 if free.
const CLOSED: u32 = u32::MAX;

#[derive(Default)]
pub struct Grid {
    origin: Point,
    columns: usize,
    rows: usize,
    owners: Vec<u32>,
    tolls: Vec<u8>,
    /// For the current search: the cost of reaching a cell, or 0; and the step that did.
    costs: Vec<u32>,
    arrivals: Vec<u8>,
    is_settled: Vec<bool>,
}

/// A node that an arc ends at.
#[derive(Clone, Copy)]
pub struct End {
    pub node: usize,
    pub outline: Outline,
}

impl Grid {
    pub fn new(extent: Rect) -> Self {
        let origin = extent.min.snapped(PITCH);
        let size = (extent.max - origin) * (1.0 / PITCH) + Point::new(2.0, 2.0);
        if size.x * size.y > MOST_CELLS {
            return Self::default();
        }
        let (columns, rows) = (size.x as usize, size.y as usize);
        let cells = columns * rows;
        Self {
            origin,
            columns,
            rows,
            owners: vec![0; cells],
            tolls: vec![0; cells],
            costs: vec![0; cells],
            arrivals: vec![0; cells],
            is_settled: vec![false; cells],
        }
    }

    /// The nearest cell, unless that is on the rim. So each has all its neighbours.
    fn cell(&self, point: Point) -> Option<usize> {
        let x = ((point.x - self.origin.x) / PITCH + 0.5) as usize;
        let y = ((point.y - self.origin.y) / PITCH + 0.5) as usize;
        (x > 0 && y > 0 && x + 1 < self.columns && y + 1 < self.rows).then(|| y * self.columns + x)
    }

    fn point(&self, cell: usize) -> Point {
        self.origin + Point::new((cell % self.columns) as f64, (cell / self.columns) as f64) * PITCH
    }

    /// Closes the cells of a box, to all arcs but those of its node.
    pub fn close(&mut self, rect: Rect, node: Option<usize>) {
        let owner = node.map_or(CLOSED, |node| node as u32 + 1);
        let (inner, outer) = (rect.grown(MARGIN), rect.grown(MARGIN + PITCH));
        let span = |least: f64, most: f64, count: usize| {
            (least / PITCH).ceil() as usize..((most / PITCH).ceil() as usize).min(count)
        };
        let (min, max) = (outer.min - self.origin, outer.max - self.origin);
        for y in span(min.y, max.y, self.rows) {
            for x in span(min.x, max.x, self.columns) {
                let (cell, at) = (y * self.columns + x, Point::new(x as f64, y as f64) * PITCH);
                self.tolls[cell] = self.tolls[cell].max(BESIDE);
                let at = Rect::at(self.origin + at);
                // A node keeps its own area from the margins of others.
                if rect.overlaps(at) || inner.overlaps(at) && self.owners[cell] == 0 {
                    self.owners[cell] = owner;
                } else if inner.overlaps(at) {
                    self.owners[cell] = CLOSED;
                }
            }
        }
    }

    /// A cell for each `step` pixels of the segment.
    fn along(&self, from: Point, to: Point, step: f64) -> impl Iterator<Item = usize> {
        let count = ((to - from).length() / step).ceil().max(1.0);
        let stride = (to - from) * (1.0 / count);
        (0..count as usize).filter_map(move |at| self.cell(from + stride * (at as f64 + 0.5)))
    }

    pub fn add_segment(&mut self, from: Point, to: Point) {
        for cell in Vec::from_iter(self.along(from, to, PITCH / 2.0)) {
            self.tolls[cell] = ON_ARC;
            for beside in [cell - 1, cell + 1, cell - self.columns, cell + self.columns] {
                self.tolls[beside] = self.tolls[beside].max(BESIDE);
            }
        }
    }

    /// The pixels of the segment that lie on earlier arcs: in all, and in the longest stretch.
    pub fn shared(&self, from: Point, to: Point) -> (f64, f64) {
        let (mut all, mut stretch, mut longest) = (0.0, 0.0f64, 0.0f64);
        for cell in self.along(from, to, PITCH) {
            let step = if self.tolls[cell] == ON_ARC { PITCH } else { 0.0 };
            stretch = if step > 0.0 { stretch + step } else { 0.0 };
            (all, longest) = (all + step, longest.max(stretch));
        }
        (all, longest)
    }

    /// The corners of a way from one centre to the other. `haste` weights the estimate, in tenths:
    /// 10 finds the cheapest way, and more finds one sooner. Each cell that is settled takes one
    /// from `work`, and the search fails when that runs out.
    pub fn way(
        &mut self,
        [from, to]: [End; 2],
        haste: u32,
        work: &mut usize,
    ) -> Option<Vec<Point>> {
        let (first, last) = (from.outline.rect.centre(), to.outline.rect.centre());
        let (start, goal) = (self.cell(first)?, self.cell(last)?);
        let (columns, rows) = (self.columns as i32, self.rows as i32);
        let (goal_x, goal_y) = (goal as i32 % columns, goal as i32 / columns);
        // The way ends well inside the node, so that its last step points into it.
        let reach = to.outline.rect.size() * (0.5 / PITCH) - Point::new(1.0, 1.0);
        let (reach_x, reach_y) = (reach.x as i32, reach.y as i32);
        let estimate = |x: i32, y: i32| {
            let dx = ((x - goal_x).abs() - reach_x).max(0) as u32;
            let dy = ((y - goal_y).abs() - reach_y).max(0) as u32;
            (10 * dx.max(dy) + 4 * dx.min(dy)) * haste / 10
        };
        let ends = [from.node as u32 + 1, to.node as u32 + 1];
        let mut touched = vec![start];
        let mut open = BinaryHeap::from([Reverse(start as u64)]);
        (self.costs[start], self.arrivals[start]) = (1, START);
        let mut found = None;
        while *work > 0
            && let Some(Reverse(entry)) = open.pop()
        {
            let cell = entry as u32 as usize;
            if std::mem::replace(&mut self.is_settled[cell], true) {
                continue;
            }
            *work -= 1;
            let (x, y, arrival) =
                (cell as i32 % columns, cell as i32 / columns, self.arrivals[cell]);
            if estimate(x, y) == 0 {
                found = Some(cell);
                break;
            }
            for (direction, (dx, dy)) in (0u8..).zip(STEPS) {
                let turn = if arrival == START { 0 } else { direction.abs_diff(arrival) };
                let (turn, x, y) = (u32::from(turn.min(8 - turn)), x + dx, y + dy);
                if turn > 2 || x < 0 || y < 0 || x >= columns || y >= rows {
                    continue;
                }
                let next = (y * columns + x) as usize;
                let toll = match self.owners[next] {
                    0 => u32::from(self.tolls[next]),
                    owner if ends.contains(&owner) => AT_END.max(self.tolls[next].into()),
                    _ => continue,
                };
                let cost =
                    self.costs[cell] + 10 + 4 * u32::from(direction % 2) + toll + BEND * turn;
                if self.costs[next] == 0 {
                    touched.push(next);
                } else if self.is_settled[next] || self.costs[next] <= cost {
                    continue;
                }
                (self.costs[next], self.arrivals[next]) = (cost, direction);
                open.push(Reverse(u64::from(cost + estimate(x, y)) << 32 | next as u64));
            }
        }
        for cell in touched {
            (self.costs[cell], self.is_settled[cell]) = (0, false);
        }
        let (mut cell, mut corners, mut heading) = (found?, vec![last], START);
        while self.arrivals[cell] != START {
            if std::mem::replace(&mut heading, self.arrivals[cell]) != self.arrivals[cell] {
                corners.push(self.point(cell));
            }
            let (dx, dy) = STEPS[usize::from(heading)];
            cell = (cell as i32 - dy * columns - dx) as usize;
        }
        corners.push(first);
        corners.reverse();
        Some(corners)
    }
}
