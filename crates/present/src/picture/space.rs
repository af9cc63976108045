//! What stands where: a spatial hash of boxes and line segments, so that a test costs by what is
//! near, and not by the size of the drawing.

use rustc_hash::FxHashMap;

use super::geometry::{Point, Rect};

/// About the size of a node with its label, so that a bucket has few entries.
const BUCKET: f64 = 96.0;

/// What a box or a segment belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Node(usize),
    Edge(usize),
    Text,
}

#[derive(Default)]
struct Bucket {
    boxes: Vec<(Rect, Owner)>,
    segments: Vec<(Point, Point, Owner)>,
}

#[derive(Default)]
pub struct Space {
    buckets: FxHashMap<(i32, i32), Bucket>,
}

fn keys(rect: Rect) -> impl Iterator<Item = (i32, i32)> {
    let key = |value: f64| (value / BUCKET).floor() as i32;
    let (top, bottom) = (key(rect.min.y), key(rect.max.y));
    (key(rect.min.x)..=key(rect.max.x)).flat_map(move |x| (top..=bottom).map(move |y| (x, y)))
}

/// The segment in pieces no longer than a bucket.
fn pieces(from: Point, to: Point) -> impl Iterator<Item = (Point, Point)> {
    let count = ((to - from).length() / BUCKET).ceil().max(1.0);
    let point = move |at: usize| from.towards(to, at as f64 / count);
    (0..count as usize).map(move |at| (point(at), point(at + 1)))
}

impl Space {
    pub fn add_box(&mut self, rect: Rect, owner: Owner) {
        keys(rect).for_each(|key| self.buckets.entry(key).or_default().boxes.push((rect, owner)));
    }

    pub fn add_segment(&mut self, from: Point, to: Point, owner: Owner) {
        for (a, b) in pieces(from, to) {
            for key in keys(Rect::at(a).union(Rect::at(b))) {
                self.buckets.entry(key).or_default().segments.push((a, b, owner));
            }
        }
    }

    fn near(&self, rect: Rect) -> impl Iterator<Item = &Bucket> {
        keys(rect).filter_map(|key| self.buckets.get(&key))
    }

    /// Whether a box other than the owner's overlaps this one.
    pub fn is_taken(&self, rect: Rect, except: Option<Owner>) -> bool {
        let mut boxes = self.near(rect).flat_map(|bucket| &bucket.boxes);
        boxes.any(|&(other, owner)| Some(owner) != except && other.overlaps(rect))
    }

    /// The owners of the segments that enter the box; one may come several times.
    pub fn crossing(&self, rect: Rect) -> impl Iterator<Item = Owner> {
        let segments = self.near(rect).flat_map(|bucket| &bucket.segments);
        segments.filter(move |&&(a, b, _)| rect.is_cut(a, b)).map(|segment| segment.2)
    }

    /// Whether the segment keeps `margin` from all boxes but those of these owners.
    pub fn is_clear(&self, from: Point, to: Point, margin: f64, except: &[Owner]) -> bool {
        pieces(from, to).all(|(a, b)| {
            let near = self.near(Rect::at(a).union(Rect::at(b)).grown(margin));
            near.flat_map(|bucket| &bucket.boxes)
                .all(|(rect, owner)| except.contains(owner) || !rect.grown(margin).is_cut(a, b))
        })
    }
}
