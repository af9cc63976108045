//! The net as SVG. Elements are known by their numbers (`p3`, `t0`), so that a name is only ever
//! text.

use ucs_net::{Net, PlaceKind, Start};

use super::links::{Direction, Link, drawn_places, links, notes, title};
use super::placement::{COLUMN_PIXELS, LONGEST_GUARD, LONGEST_NAME, Placement, Point};
use super::tokens::tokens_in;
use crate::text::{markup, shorten, width};
use crate::view::wording;

/// In pixels: a place's circle, and a transition's square.
const RADIUS: f64 = 21.0;
const HALF_SIDE: f64 = 12.0;
/// Half the width and half the height of the box of a variable.
const HALF_BOX: (f64, f64) = (36.0, 14.0);
/// How far apart the lines between one place and one transition run.
const LANE: f64 = 26.0;

const MARKERS: &str = r#"<defs>
<marker id="head" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="9" markerHeight="9" markerUnits="userSpaceOnUse" orient="auto-start-reverse"><path d="M0 1L10 5L0 9z"/></marker>
<marker id="ring" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="10" markerHeight="10" markerUnits="userSpaceOnUse" orient="auto"><circle cx="5" cy="5" r="4"/></marker>
</defs>"#;

/// The net with the initial marking of one of its instances.
pub fn draw(net: &Net, start: &Start) -> String {
    let links = links(net);
    let placement = Placement::new(net, &links);
    let mut body = String::new();
    for lanes in links.chunk_by(|a, b| (a.place, a.transition) == (b.place, b.transition)) {
        for (lane, link) in lanes.iter().enumerate() {
            body +=
                &line(net, &placement, link, (lane as f64 - (lanes.len() - 1) as f64 / 2.0) * LANE);
        }
    }
    let notes: Vec<Vec<String>> = net.declared_transitions().map(|id| notes(net, id)).collect();
    let guard_widths = notes.iter().flatten().map(|line| width(line).min(LONGEST_GUARD));
    let mut widest = guard_widths.fold(LONGEST_NAME / 2, usize::max);
    let mut node = |id: String, class: &str, at: Point, name: &str, lift: f64, inner: String| {
        let short = shorten(name, LONGEST_NAME);
        widest = widest.max(width(&short));
        body += &format!(
            "<g id=\"{id}\" class=\"{class}\" transform=\"translate({:.0} {:.0})\"><title>{}</title>\
             {inner}<text y=\"{}\">{}</text></g>\n",
            at.x,
            at.y,
            markup(name),
            -lift - 6.0,
            markup(&short),
        );
    };
    for id in drawn_places(net) {
        let (place, tokens) = (net.place(id), tokens_in(net, &start.common, &start.names, id));
        let class = if place.kind == PlaceKind::Client { "place client" } else { "place server" };
        let (inside, below) = (markup(&tokens.inside), markup(&tokens.below));
        let ring =
            if place.queue { format!("<circle r=\"{}\"/>", RADIUS - 3.0) } else { String::new() };
        let (shape, lift) = match net.var_of(id) {
            Some(_) => {
                let (x, y) = HALF_BOX;
                let (w, h) = (2.0 * x, 2.0 * y);
                (format!(r#"<rect x="-{x}" y="-{y}" width="{w}" height="{h}" rx="8"/>"#), y)
            }
            None => (format!("<circle r=\"{RADIUS}\"/>{ring}"), RADIUS),
        };
        let inner = format!(
            "{shape}<text class=\"inside\" y=\"4\">{inside}</text>\
             <text class=\"below\" y=\"35\">{below}</text>"
        );
        let name = title(net, id);
        node(format!("p{}", id.index()), class, placement.place(id), &name, lift, inner);
    }
    for (id, notes) in net.declared_transitions().zip(&notes) {
        let (corner, side) = (-HALF_SIDE, 2.0 * HALF_SIDE);
        let mut inner =
            format!(r#"<rect x="{corner}" y="{corner}" width="{side}" height="{side}"/>"#);
        for (line, y) in notes.iter().zip([26, 39]) {
            let (whole, short) = (markup(line), markup(&shorten(line, LONGEST_GUARD)));
            inner +=
                &format!(r#"<text class="label" y="{y}"><title>{whole}</title>{short}</text>"#);
        }
        let (at, name) = (placement.transition(id), net.transition(id).name());
        node(format!("t{}", id.index()), "transition", at, name, HALF_SIDE, inner);
    }
    let range = |coordinate: fn(Point) -> f64, margin: f64| {
        let values = placement.points().map(coordinate);
        let least = values.clone().reduce(f64::min).unwrap_or(0.0);
        let most = values.reduce(f64::max).unwrap_or(0.0);
        ((least - margin).round(), (most - least + 2.0 * margin).round())
    };
    let (x, width) = range(|point| point.x, widest as f64 * COLUMN_PIXELS / 2.0 + 8.0);
    let (y, height) = range(|point| point.y, 48.0);
    let values = markup(&wording::values(net, &start.common, net.parameters()));
    if !values.is_empty() {
        body += &format!(
            "<text class=\"values\" x=\"{}\" y=\"{}\">{values}</text>\n",
            x + 8.0,
            y + height - 4.0
        );
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"net\" role=\"img\" aria-label=\"The net\" \
         viewBox=\"{x} {y} {width} {height}\" width=\"{width}\" height=\"{height}\">\n\
         <style>\n{}</style>\n{MARKERS}\n\
         <rect class=\"paper\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>\n\
         {body}</svg>\n",
        include_str!("net.css"),
    )
}

/// A curve between the borders of the two nodes, `aside` pixels off the direct way.
fn line(net: &Net, placement: &Placement, link: &Link, aside: f64) -> String {
    let (place, transition) = (placement.place(link.place), placement.transition(link.transition));
    let unit = |from: Point, to: Point| to.sub(from).scale(1.0 / to.distance_to(from).max(1e-3));
    let middle = |a: Point, b: Point| a.add(b).scale(0.5);
    let along = unit(place, transition);
    let across = Point::new(along.y, -along.x);
    let mut bends = placement.bends(link).to_vec();
    if bends.is_empty() {
        bends.push(middle(place, transition));
    }
    bends.iter_mut().for_each(|bend| *bend = bend.add(across.scale(aside)));
    let away = unit(place, bends[0]);
    let border = match net.var_of(link.place) {
        Some(_) => {
            (HALF_BOX.0 / away.x.abs()).min(HALF_BOX.1 / away.y.abs()).min(HALF_BOX.0 + HALF_BOX.1)
        }
        None => RADIUS,
    };
    let start = place.add(away.scale(border));
    let out = unit(transition, bends[bends.len() - 1]);
    let end = transition.add(out.scale(HALF_SIDE / out.x.abs().max(out.y.abs()).max(0.5)));

    // Each bend pulls on a parabola that ends halfway to the next bend.
    let joints = bends.windows(2).map(|pair| middle(pair[0], pair[1])).chain([end]);
    let joints: Vec<Point> = joints.collect();
    let mut path = format!("M{:.0} {:.0}", start.x, start.y);
    for (bend, joint) in bends.iter().zip(&joints) {
        path += &format!("Q{:.0} {:.0} {:.0} {:.0}", bend.x, bend.y, joint.x, joint.y);
    }
    let ends = match link.direction {
        Direction::Take => r#"marker-end="url(#head)""#,
        Direction::Put => r#"marker-start="url(#head)""#,
        Direction::TakeAll => r#"marker-end="url(#head)" stroke-dasharray="5 3""#,
        Direction::PutAll => r#"marker-start="url(#head)" stroke-dasharray="5 3""#,
        Direction::Read => r#"stroke-dasharray="1.5 3""#,
        Direction::Assign => r#"marker-start="url(#head)" stroke-dasharray="1.5 3""#,
        Direction::Both => r#"marker-start="url(#head)" marker-end="url(#head)""#,
        Direction::Inhibit => r#"marker-end="url(#ring)""#,
    };
    let mut text = format!("<path class=\"arc\" d=\"{path}\" {ends}/>");
    if !link.label.is_empty() {
        let side = if aside == 0.0 { -across.y.signum() } else { aside.signum() };
        let at = middle(middle(start, joints[0]), bends[0]).add(across.scale(9.0 * side));
        let (x, y, label) = (at.x, at.y + 4.0, markup(&shorten(&link.label, LONGEST_NAME)));
        text += &format!("<text class=\"label\" x=\"{x:.0}\" y=\"{y:.0}\">{label}</text>");
    }
    text + "\n"
}
