//! Deleting nodes, arcs and declarations.
//!
//! A place takes its arcs along, and the conjuncts of guards that speak of it alone. Anything else
//! that mentions it would have to be rewritten and not just removed, so that is left to the user.

use std::collections::HashSet;

use super::outline::Outline;
use super::parts::{Arc, Item, Node};
use super::splice::{Splice, spliced};
use super::{Refusal, gone};

pub(super) fn delete(text: &str, ids: &[String]) -> Result<String, Refusal> {
    let doomed: HashSet<&str> = ids.iter().map(String::as_str).collect();
    let is_doomed = |id: &str| doomed.contains(id);
    let goes = |arc: &Arc| is_doomed(&arc.id) || is_doomed(&arc.place);
    let outline = Outline::new(text);
    let mut known: HashSet<&str> = outline.nodes.iter().map(|node| node.id.as_str()).collect();
    known.extend(outline.arcs().map(|(_, arc)| arc.id.as_str()));
    known.extend(outline.statements.iter().filter_map(|statement| statement.id.as_deref()));
    if !doomed.is_subset(&known) {
        return Err(gone());
    }
    let (mut items, mut touched) = (Vec::<Item>::new(), HashSet::new());
    for node in &outline.nodes {
        if is_doomed(&node.id) {
            items.push(node.item.clone());
            continue;
        }
        for arc in node.arcs.iter().filter(|arc| goes(arc)) {
            if node.arcs.iter().any(|other| other.item.tokens == arc.item.tokens && !goes(other)) {
                return Err(shared(&outline, node, arc));
            }
            items.push(arc.item.clone());
            touched.insert(node.id.as_str());
        }
    }
    items.extend(outline.initial.iter().filter(|arc| goes(arc)).map(|arc| arc.item.clone()));
    let statements = outline.statements.iter();
    let statements = statements.filter(|statement| statement.id.as_deref().is_some_and(is_doomed));
    items.extend(statements.map(|statement| Item::whole(statement.tokens.clone())));
    let text = without(&outline, items);
    let outline = Outline::new(&text);
    let touched = outline.nodes.iter().filter(|node| touched.contains(node.id.as_str()));
    Ok(spliced(&text, touched.flat_map(|node| outline.release(node)).collect()))
}

fn shared(outline: &Outline, transition: &Node, arc: &Arc) -> Refusal {
    format!(
        "`{}` in the guard of {} speaks of other places too; change that guard first",
        outline.line(arc.item.tokens.clone()),
        ucs_net::input::shown(&transition.name)
    )
}

/// The text without the items. Neighbours in a list go as one item, so that each takes its own
/// separator along.
fn without(outline: &Outline, mut items: Vec<Item>) -> String {
    items.sort_by_key(|item| item.tokens.start);
    items.dedup_by(|next, item| {
        let follows = next.list == item.list && next.tokens.start <= item.tokens.end + 1;
        if follows {
            item.tokens.end = next.tokens.end;
        }
        follows
    });
    // A list that is emptied takes its clause along, and so may cover other items.
    let reach = |item: &Item| match item.tokens == item.list {
        true => item.clause.clone(),
        false => item.tokens.clone(),
    };
    items.sort_by_key(|item| (reach(item).start, std::cmp::Reverse(reach(item).end)));
    items.dedup_by(|next, item| reach(next).start < reach(item).end);
    let mut splices: Vec<Splice> = Vec::new();
    for item in &items {
        let (mut span, comments) = outline.remove(item);
        // Two statements on one line both take the white space between them.
        span.start = span.start.max(splices.last().map_or(0, |last| last.0.end));
        splices.push((span, comments));
    }
    spliced(outline.text, splices)
}
