//! The size of each node and its texts. A transition is a box with its name and notes inside; a
//! place holds its tokens, and has its name beside it.

use super::geometry::{Outline, Point, Rect};
use super::lettering::{Block, Font};
use super::sketch::{Kind, Node};

/// From a transition's text to its border.
pub const PADDING: Point = Point::new(10.0, 7.0);
/// Wide enough for two arcs side by side.
const LEAST_WIDTH: f64 = 44.0;

#[derive(Clone)]
pub struct Shape {
    pub size: Point,
    pub radius: f64,
    pub name: Block,
    pub notes: Block,
    pub has_name_outside: bool,
}

impl Shape {
    /// `room` is for the tokens.
    pub fn new(node: &Node, room: Point) -> Self {
        let name = Block::new(Font::Name, &[&node.title]);
        let notes = Block::new(Font::Small, &node.notes);
        let (size, radius) = match node.kind {
            Kind::Transition => {
                let text = Point::new(name.size.x.max(notes.size.x), name.size.y + notes.size.y);
                (text.max(Point::new(0.0, Font::Name.line_height())) + PADDING * 2.0, 3.0)
            }
            Kind::Queue | Kind::Variable => (room + Point::new(18.0, 16.0), 8.0),
            // The least room makes a circle, in which the corners of chips just fit.
            Kind::Client | Kind::Server => (room + Point::new(12.0, 12.0), 23.0),
        };
        let size = size.max(Point::new(LEAST_WIDTH, 0.0));
        Self { size, radius, name, notes, has_name_outside: node.kind != Kind::Transition }
    }

    pub fn outline(&self, centre: Point) -> Outline {
        Outline { rect: Rect::around(centre, self.size), radius: self.radius }
    }

    /// The size of the name that stands beside it, if one does.
    pub fn outer_name(&self) -> Point {
        if self.has_name_outside { self.name.size } else { Point::default() }
    }
}
