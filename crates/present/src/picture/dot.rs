//! The net in Graphviz's language.

use ucs_net::{Net, PlaceKind, Start, printable};

use super::links::{Direction, drawn_places, guard, links, title};
use super::tokens::tokens;
use crate::view::wording;

/// The characters of one name, marking, guard or inscription that are written.
const LONGEST_TEXT: usize = 200;

/// The net with the initial marking of one of its instances.
pub fn draw(net: &Net, start: &Start) -> String {
    let mut text = String::from("digraph net {\n  rankdir=LR\n");
    let values = wording::values(net, &start.common, net.parameters());
    if !values.is_empty() {
        text += &format!("  label=\"{}\"\n", literal(&values));
    }
    let tokens = tokens(net, &start.common, &start.names);
    for id in drawn_places(net) {
        let (place, tokens) = (net.place(id), &tokens[id.index()]);
        let fill = if place.kind == PlaceKind::Client { "#e3eefc" } else { "#f1f2f4" };
        text += &format!(
            "  p{} [shape=ellipse, style=filled, fillcolor=\"{fill}\", label=\"{}\\n{}\"{}]\n",
            id.index(),
            literal(&title(net, id)),
            literal(if tokens.below.is_empty() { &tokens.inside } else { &tokens.below }),
            if place.queue { ", peripheries=2" } else { "" },
        );
    }
    for (at, transition) in net.transitions().iter().enumerate() {
        let (name, guard) = (literal(transition.name()), literal(&guard(net, transition)));
        let gap = if guard.is_empty() { "" } else { "\\n" };
        text += &format!("  t{at} [shape=box, label=\"{name}{gap}{guard}\"]\n");
    }
    for link in links(net) {
        let (place, transition) = (link.place.index(), link.transition.index());
        let label = format!("label=\"{}\"", literal(&link.label));
        let ends = match link.direction.ends_at_place() {
            true => format!("t{transition} -> p{place}"),
            false => format!("p{place} -> t{transition}"),
        };
        let look = match link.direction {
            Direction::Take | Direction::Put => "",
            Direction::Both => ", dir=both",
            Direction::Inhibit => ", arrowhead=odot",
            Direction::TakeAll | Direction::PutAll => ", style=dashed",
        };
        text += &format!("  {ends} [{label}{look}]\n");
    }
    text + "}\n"
}

/// Graphviz gives a meaning to backslashes and to HTML entities in any label, and refuses one of
/// more than 16 KB. Characters are counted and not columns, since some take none.
fn literal(text: &str) -> String {
    let text = printable(text);
    let more = text.chars().nth(LONGEST_TEXT).map(|_| '…');
    let text: String = text.chars().take(LONGEST_TEXT).chain(more).collect();
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
