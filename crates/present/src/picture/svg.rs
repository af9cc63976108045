//! The drawing as SVG. Users' text reaches it only through `markup`. It has classes, but no ids and
//! no inline styles, so a page can hold several, under a strict content security policy.

use std::fmt::{self, Display, Formatter, Write};

use super::geometry::{Point, Rect};
use super::lettering::{Block, Font};
use super::links::Direction;
use super::scene::{Bend, HEAD, Route, Scene};
use super::shapes::{PADDING, Shape};
use super::sketch::{Kind, Sketch};
use super::tokens::{CHIP_HEIGHT, Tokens};
use crate::text::markup;

/// Round the drawing.
const MARGIN: f64 = 16.0;
/// The radius of the ring at the end of an inhibitor arc.
const RING: f64 = 4.0;

/// The lists have an entry for each node, but `labels` has one for each edge.
pub struct Parts<'a> {
    pub sketch: &'a Sketch,
    pub shapes: Vec<Shape>,
    pub centres: Vec<Point>,
    pub tokens: Vec<Tokens>,
    pub labels: Vec<Block>,
    pub scene: Scene,
    /// Those of the parameters.
    pub values: Block,
}

/// A number to a tenth of a pixel. Floats are slow to print, and a drawing has thousands.
struct Pixels(f64);

impl Display for Pixels {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let tenths = (self.0 * 10.0).round() as i64;
        match (tenths.abs() % 10, if tenths < 0 { "-" } else { "" }) {
            (0, _) => write!(f, "{}", tenths / 10),
            (tenth, sign) => write!(f, "{sign}{}.{tenth}", tenths.abs() / 10),
        }
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} {}", Pixels(self.x), Pixels(self.y))
    }
}

/// As attributes.
impl Display for Rect {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let [x, y, width, height] =
            [self.min.x, self.min.y, self.size().x, self.size().y].map(Pixels);
        write!(f, r#"x="{x}" y="{y}" width="{width}" height="{height}""#)
    }
}

impl Parts<'_> {
    pub fn write(&self) -> String {
        let mut svg = String::new();
        self.write_to(&mut svg).expect("a string takes any text");
        svg
    }

    fn write_to(&self, svg: &mut String) -> fmt::Result {
        let mut extent = self.scene.extent.unwrap_or_default();
        let corner = Point::new(extent.min.x, extent.max.y + MARGIN / 2.0);
        let values = Rect { min: corner, max: corner + self.values.size };
        if !self.values.is_empty() {
            extent = extent.union(values);
        }
        let extent = extent.grown(MARGIN);
        let (size, width, height) =
            (extent.size(), Pixels(extent.size().x), Pixels(extent.size().y));
        writeln!(
            svg,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"net\" role=\"img\" \
             aria-label=\"The net\" viewBox=\"{} {size}\" width=\"{width}\" height=\"{height}\">\n\
             <rect class=\"paper\" {extent}/>",
            extent.min,
        )?;
        (0..self.sketch.edges.len()).try_for_each(|edge| self.arc(svg, edge))?;
        (0..self.sketch.nodes.len()).try_for_each(|node| self.node(svg, node))?;
        // These lines start at their x.
        text(svg, "values", &self.values, Point::new(corner.x, values.centre().y))?;
        svg.write_str("</svg>\n")
    }

    fn arc(&self, svg: &mut String, at: usize) -> fmt::Result {
        let (edge, route) = (&self.sketch.edges[at], &self.scene.routes[at]);
        let (kind, at_place, at_transition) = match edge.direction {
            Direction::Take => ("take", false, true),
            Direction::Put => ("put", true, false),
            Direction::Both => ("both", true, true),
            Direction::Inhibit => ("inhibit", false, false),
            Direction::TakeAll => ("take-all", false, true),
            Direction::PutAll => ("put-all", true, false),
            Direction::Read => ("read", false, false),
            Direction::Assign => ("assign", true, false),
        };
        let [place, transition] =
            [edge.place, edge.transition].map(|node| markup(&self.sketch.nodes[node].key));
        let mut path = format!("M{}", route.bends[0].corner);
        for Bend { from, corner, to } in &route.bends[1..] {
            write!(path, "L{from}")?;
            if from != to {
                write!(path, "Q{corner} {to}")?;
            }
        }
        write!(
            svg,
            "<g class=\"arc {kind}\" data-place=\"{place}\" data-transition=\"{transition}\" \
             data-kind=\"{kind}\"><path class=\"hit\" d=\"{path}\"/><path class=\"line\" d=\"{path}\"/>"
        )?;
        let [first, last] = route.tips();
        for (tip, back) in
            [at_place.then_some(first), at_transition.then_some(last)].into_iter().flatten()
        {
            let (base, wing) = (tip + back * HEAD, back.across() * (HEAD * 0.4));
            write!(svg, r#"<path class="head" d="M{tip}L{}L{}z"/>"#, base + wing, base - wing)?;
        }
        if edge.direction == Direction::Inhibit {
            let Point { x, y } = last.0 + last.1 * (RING + 1.0);
            write!(
                svg,
                r#"<circle class="ring" cx="{}" cy="{}" r="{RING}"/>"#,
                Pixels(x),
                Pixels(y)
            )?;
        }
        if let &Route { label: Some(spot), leader, .. } = route {
            if let Some(anchor) = leader {
                write!(svg, r#"<path class="leader" d="M{anchor}L{}"/>"#, spot.centre())?;
            }
            write!(svg, r#"<g class="label"><rect {spot} rx="4"/>"#)?;
            lines(svg, &self.labels[at], spot.centre())?;
            svg.write_str("</g>")?;
        }
        svg.write_str("</g>\n")
    }

    fn node(&self, svg: &mut String, at: usize) -> fmt::Result {
        let (node, shape, centre) = (&self.sketch.nodes[at], &self.shapes[at], self.centres[at]);
        let class = match node.kind {
            Kind::Client => "place client",
            Kind::Queue => "place client queue",
            Kind::Server => "place server",
            Kind::Variable => "place var",
            Kind::Transition => "transition",
        };
        let (rect, radius) = (Rect::around(Point::default(), shape.size), shape.radius);
        write!(
            svg,
            "<g class=\"node {class}{}\" data-node=\"{}\" data-x=\"{}\" data-y=\"{}\" \
             transform=\"translate({centre})\"><title>{}</title>",
            if node.is_family { " family" } else { "" },
            markup(&node.key),
            Pixels(centre.x),
            Pixels(centre.y),
            markup(&node.title),
        )?;
        write!(svg, r#"<rect class="shape" {rect} rx="{radius}"/>"#)?;
        if node.is_family {
            let radius = (radius - 3.0).max(1.0);
            write!(svg, r#"<rect class="inner" {} rx="{radius}"/>"#, rect.grown(-3.0))?;
        }
        if node.kind == Kind::Queue {
            let (top, length) = (rect.min + Point::new(4.5, 7.0), Pixels(shape.size.y - 14.0));
            write!(svg, r#"<path class="front" d="M{top}v{length}"/>"#)?;
        }
        if node.kind == Kind::Transition {
            let top = rect.min.y + PADDING.y;
            text(svg, "name", &shape.name, Point::new(0.0, top + shape.name.size.y / 2.0))?;
            let middle = top + shape.name.size.y + shape.notes.size.y / 2.0;
            text(svg, "notes", &shape.notes, Point::new(0.0, middle))?;
        } else {
            let spot = self.scene.names[at].map_or(centre, Rect::centre);
            text(svg, "name", &shape.name, spot - centre)?;
            tokens(svg, &self.tokens[at])?;
        }
        svg.write_str("</g>\n")
    }
}

/// As marking.js makes them.
fn tokens(svg: &mut String, tokens: &Tokens) -> fmt::Result {
    svg.write_str(r#"<g class="tokens">"#)?;
    if !tokens.chips.is_empty() {
        write!(svg, "<title>{}</title>", markup(&tokens.text))?;
    }
    for chip in &tokens.chips {
        let centre = Point::new(chip.x, chip.y);
        let height = if chip.text.is_empty() { chip.width } else { CHIP_HEIGHT };
        let rect = Rect::around(centre, Point::new(chip.width, height));
        write!(svg, r#"<g class="token {}"><rect {rect} rx="{}"/>"#, chip.look, height / 2.0)?;
        if !chip.text.is_empty() {
            line(svg, Font::Small, &chip.text, centre)?;
        }
        svg.write_str("</g>")?;
    }
    svg.write_str("</g>")
}

fn text(svg: &mut String, class: &str, block: &Block, centre: Point) -> fmt::Result {
    if block.is_empty() {
        return Ok(());
    }
    write!(svg, r#"<g class="{class}">"#)?;
    lines(svg, block, centre)?;
    svg.write_str("</g>")
}

fn lines(svg: &mut String, block: &Block, centre: Point) -> fmt::Result {
    block.lines.iter().enumerate().try_for_each(|(at, text)| {
        let y = (at as f64 + 0.5) * block.font.line_height() - block.size.y / 2.0;
        line(svg, block.font, text, centre + Point::new(0.0, y))
    })
}

fn line(svg: &mut String, font: Font, text: &str, centre: Point) -> fmt::Result {
    // Not all readers of SVG can centre a line, so the baseline is given.
    write!(svg, r#"<text x="{}" y="{}""#, Pixels(centre.x), Pixels(centre.y + 0.35 * font.size()))?;
    // Other letters may come from another font, which is held to the width that has room.
    if !text.is_ascii() {
        write!(svg, r#" textLength="{}" lengthAdjust="spacingAndGlyphs""#, font.width(text))?;
    }
    write!(svg, ">{}</text>", markup(text))
}
