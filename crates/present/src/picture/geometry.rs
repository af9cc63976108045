//! Points and boxes, in pixels. `y` grows downwards.

use std::ops::{Add, Mul, Sub};

/// Also a size, or a step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Of length 1, unless it has none.
    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-9))
    }

    /// Turned by a right angle.
    pub fn across(self) -> Self {
        Self::new(self.y, -self.x)
    }

    /// The point that lies `part` of the way to the other.
    pub fn towards(self, other: Self, part: f64) -> Self {
        self + (other - self) * part
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.x.max(other.x), self.y.max(other.y))
    }

    /// The nearest point whose coordinates are multiples of `step`.
    pub fn snapped(self, step: f64) -> Self {
        // Adding 0 turns -0 into 0.
        Self::new((self.x / step).round() * step + 0.0, (self.y / step).round() * step + 0.0)
    }

    /// Itself, and then points on ever wider rings round it, without end. The rings grow by a
    /// factor, so that a search leaves any crowd after few tries.
    pub fn surroundings(self, step: f64) -> impl Iterator<Item = Self> {
        const RAYS: u32 = 16;
        let radii = std::iter::successors(Some(step), move |r| Some((r + step).max(r * 1.15)));
        let ring = move |radius: f64| {
            (0..RAYS).map(move |ray| {
                // The four axes first, since they keep nodes in line.
                let turns = f64::from(ray.reverse_bits() >> RAYS.leading_zeros() >> 1);
                let (sin, cos) = (turns / f64::from(RAYS) * std::f64::consts::TAU).sin_cos();
                self + Self::new(cos, sin) * radius
            })
        };
        std::iter::once(self).chain(radii.flat_map(ring))
    }
}

/// Whether two segments meet, and are not parallel.
pub fn cross(a: (Point, Point), b: (Point, Point)) -> bool {
    let splits = |(from, to): (Point, Point), (one, other): (Point, Point)| {
        let normal = (to - from).across();
        normal.dot(one - from) * normal.dot(other - from) <= 0.0
    };
    splits(a, b) && splits(b, a) && (a.1 - a.0).across().dot(b.1 - b.0) != 0.0
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn around(centre: Point, size: Point) -> Self {
        Self { min: centre - size * 0.5, max: centre + size * 0.5 }
    }

    pub fn at(point: Point) -> Self {
        Self { min: point, max: point }
    }

    pub fn centre(self) -> Point {
        self.min.towards(self.max, 0.5)
    }

    pub fn size(self) -> Point {
        self.max - self.min
    }

    pub fn moved(self, by: Point) -> Self {
        Self { min: self.min + by, max: self.max + by }
    }

    pub fn grown(self, margin: f64) -> Self {
        let margin = Point::new(margin, margin);
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub fn union(self, other: Self) -> Self {
        let min = Point::new(self.min.x.min(other.min.x), self.min.y.min(other.min.y));
        Self { min, max: self.max.max(other.max) }
    }

    /// On the middle line along its longer sides, as far from the ends as from those sides.
    pub fn nearest_on_axis(self, point: Point) -> Point {
        let Self { min, max } = self.grown(-self.size().x.min(self.size().y) / 2.0);
        Point::new(point.x.max(min.x).min(max.x), point.y.max(min.y).min(max.y))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.min.x < other.max.x
            && other.min.x < self.max.x
            && self.min.y < other.max.y
            && other.min.y < self.max.y
    }

    /// Whether the segment enters it, by the clipping of Liang and Barsky.
    pub fn is_cut(self, from: Point, to: Point) -> bool {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        let axes = [(from.x, to.x, self.min.x, self.max.x), (from.y, to.y, self.min.y, self.max.y)];
        for (from, to, least, most) in axes {
            if from.max(to) <= least || from.min(to) >= most {
                return false;
            }
            if from != to {
                let (a, b) = ((least - from) / (to - from), (most - from) / (to - from));
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            }
        }
        enters < leaves
    }
}

/// A box with round corners, which every node is; a circle is one too.
#[derive(Clone, Copy)]
pub struct Outline {
    pub rect: Rect,
    pub radius: f64,
}

impl Outline {
    pub fn contains(self, point: Point) -> bool {
        let core = self.rect.grown(-self.radius);
        (core.min - point).max(point - core.max).max(Point::default()).length() <= self.radius
    }

    /// Where the segment from a point inside to one outside crosses the border.
    pub fn exit(self, mut inside: Point, mut outside: Point) -> Point {
        while (outside - inside).length() > 0.1 {
            let middle = inside.towards(outside, 0.5);
            *(if self.contains(middle) { &mut inside } else { &mut outside }) = middle;
        }
        outside
    }
}
