//! The net in Graphviz's language.

use ucs_net::{Holding, Net, PlaceId, PlaceKind, Start, printable};

use super::links::{Direction, drawn_places, links, notes, title};
use crate::text::times;
use crate::view::{names, variables, wording};

/// The characters of one name, marking, guard or inscription that are written.
const LONGEST_TEXT: usize = 200;

/// The net with the initial marking of one of its instances.
pub fn draw(net: &Net, start: &Start) -> String {
    let mut text = String::from("digraph net {\n  rankdir=LR\n");
    let values = wording::values(net, &start.common, net.parameters());
    if !values.is_empty() {
        text += &format!("  label=\"{}\"\n", literal(&values));
    }
    for id in drawn_places(net) {
        let place = net.place(id);
        let fill = if place.kind == PlaceKind::Client { "#e3eefc" } else { "#f1f2f4" };
        let shape = match net.var_of(id) {
            Some(_) => "shape=box, style=\"filled,rounded\"",
            None => "shape=ellipse, style=filled",
        };
        text += &format!(
            "  p{} [{shape}, fillcolor=\"{fill}\", label=\"{}\\n{}\"{}]\n",
            id.index(),
            literal(&title(net, id)),
            literal(&tokens(net, start, id)),
            if place.queue { ", peripheries=2" } else { "" },
        );
    }
    for id in net.declared_transitions() {
        let notes: String =
            notes(net, id).iter().map(|line| format!("\\n{}", literal(line))).collect();
        let name = literal(net.transition(id).name());
        text += &format!("  t{} [shape=box, label=\"{name}{notes}\"]\n", id.index());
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
            Direction::Read => ", style=dotted, arrowhead=none",
            Direction::Assign => ", style=dotted",
            Direction::TakeAll | Direction::PutAll => ", style=dashed",
        };
        text += &format!("  {ends} [{label}{look}]\n");
    }
    text + "}\n"
}

/// The tokens of a place, or the value of a variable.
fn tokens(net: &Net, Start { common, names, .. }: &Start, id: PlaceId) -> String {
    let token = |held: Holding| {
        let who = Vec::from_iter(held.names.iter().map(|one| &names[one.index()]));
        times(held.count, &names::tuple(&who, ","))
    };
    match (net.var_of(id), common.count(id)) {
        (Some(var), _) => variables::value(net, var, common).to_owned(),
        // The arrows point towards the head.
        _ if net.place(id).queue => {
            let line = common.line(id).take(LONGEST_TEXT).map(|one| names[one.index()].as_str());
            Vec::from_iter(line).join("←")
        }
        _ if net.place(id).has_names() => {
            Vec::from_iter(common.holdings_in(id).take(LONGEST_TEXT).map(token)).join(",")
        }
        (None, count @ ..=3) => "●".repeat(count as usize),
        (None, count) => count.to_string(),
    }
}

/// Graphviz gives a meaning to backslashes and to HTML entities in any label, and refuses one of
/// more than 16 KB. Characters are counted and not columns, since some take none.
fn literal(text: &str) -> String {
    let text = printable(text);
    let more = text.chars().nth(LONGEST_TEXT).map(|_| '…');
    let text: String = text.chars().take(LONGEST_TEXT).chain(more).collect();
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
