//! The net in Graphviz's language.

use ucs_net::{Net, PlaceKind, printable};

use super::links::{Direction, links};
use super::tokens::tokens;

/// The net with its initial marking.
pub fn draw(net: &Net) -> String {
    let mut text = String::from("digraph net {\n  rankdir=LR\n");
    for (id, tokens) in net.place_ids().zip(tokens(net, net.initial(), net.client_names())) {
        let place = net.place(id);
        let capacity = place.capacity.map(|most| format!(" ≤{most}")).unwrap_or_default();
        let fill = if place.kind == PlaceKind::Client { "#e3eefc" } else { "#f1f2f4" };
        text += &format!(
            "  p{} [shape=ellipse, style=filled, fillcolor=\"{fill}\", label=\"{}{capacity}\\n{}\"]\n",
            id.index(),
            literal(place.name()),
            literal(if tokens.below.is_empty() { &tokens.inside } else { &tokens.below }),
        );
    }
    for (at, transition) in net.transitions().iter().enumerate() {
        text += &format!("  t{at} [shape=box, label=\"{}\"]\n", literal(transition.name()));
    }
    for link in links(net) {
        let (place, transition) = (link.place.index(), link.transition.index());
        let label = format!("label=\"{}\"", literal(&link.label));
        text += &match link.direction {
            Direction::Take => format!("  p{place} -> t{transition} [{label}]\n"),
            Direction::Put => format!("  t{transition} -> p{place} [{label}]\n"),
            Direction::Both => format!("  p{place} -> t{transition} [{label}, dir=both]\n"),
            Direction::Inhibit => {
                format!("  p{place} -> t{transition} [{label}, arrowhead=odot]\n")
            }
        };
    }
    text + "}\n"
}

/// Graphviz gives a meaning to backslashes and to HTML entities in any label.
fn literal(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
