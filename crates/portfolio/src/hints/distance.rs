//! How many firings lie between a transition and what a counterexample keeps from happening. It is
//! read off the arcs, and so is only a guess at what matters.

use std::collections::{HashMap, VecDeque};

use fotl::{Goal, Level, Node, Test};
use ucs_net::{Arc, Net, PlaceId, PlaceKind, Query, TransitionId};

/// A change to the tokens of a place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    More(PlaceId),
    Fewer(PlaceId),
}

impl Change {
    fn of(place: PlaceId, more: bool) -> Self {
        if more { Change::More(place) } else { Change::Fewer(place) }
    }
}

/// For each transition: 0 if it can end something that the goal needs for ever, 1 if it helps to
/// enable such a one, and so on. The first case of a transition has the least of all its cases.
pub(super) fn distances(net: &Net, goal: &Goal) -> Vec<Option<usize>> {
    let mut makers: HashMap<Change, Vec<TransitionId>> = HashMap::new();
    for id in net.transition_ids() {
        made(net, id).into_iter().for_each(|change| makers.entry(change).or_default().push(id));
    }
    let mut makers_of = |changes: Vec<Change>| -> Vec<TransitionId> {
        changes.iter().filter_map(|change| makers.remove(change)).flatten().collect()
    };
    let (changes, firings) = awaited(net, goal);
    let nearest = firings.into_iter().chain(makers_of(changes));
    let mut open: VecDeque<(TransitionId, usize)> = nearest.map(|id| (id, 0)).collect();
    let mut distances = vec![None; net.transitions().len()];
    while let Some((id, distance)) = open.pop_front() {
        if distances[id.index()].is_none() {
            distances[id.index()] = Some(distance);
            open.extend(makers_of(needed(net, id)).into_iter().map(|id| (id, distance + 1)));
        }
    }
    for first in net.declared_transitions() {
        distances[first.index()] =
            net.cases(first).filter_map(|case| distances[case.index()]).min();
    }
    distances
}

/// What would change an atom below a `G` or an `R`.
fn awaited(net: &Net, goal: &Goal) -> (Vec<Change>, Vec<TransitionId>) {
    let (mut changes, mut firings) = (Vec::new(), Vec::new());
    let mut lasting = vec![false; goal.nodes().len()];
    for (id, node) in goal.nodes().rev() {
        if let Node::Release(_, _, kept) = node {
            lasting[kept.index()] = true;
        }
        if !lasting[id.index()] {
            continue;
        }
        node.operands().into_iter().for_each(|operand| lasting[operand.index()] = true);
        match *node {
            Node::Literal(Test::AtMost(ref sum), holds) => changes
                .extend(sum.terms.iter().map(|term| Change::of(term.0, holds == (term.1 > 0)))),
            Node::Literal(Test::Holds(_, ref test), holds) => {
                changes.extend(test.places.iter().map(|&place| Change::of(place, !holds)))
            }
            Node::Literal(Test::Enabled(id) | Test::EnabledFor(id, _), false) => {
                changes.extend(needed(net, id))
            }
            Node::Literal(Test::Enabled(id) | Test::EnabledFor(id, _), true)
            | Node::Literal(Test::Fires(id) | Test::FiresFor(id, _), false) => firings.push(id),
            Node::Literal(Test::Deadlock, false) => {
                changes.extend(net.place_ids().map(Change::Fewer))
            }
            Node::Literal(Test::Query(ref applied), holds) => {
                upsetting(net, &applied.query, holds, &mut changes, &mut firings)
            }
            // That a client stays, or that there is one.
            Node::Next(Level::Client | Level::Pair, body) | Node::Quantified(_, _, body)
                if *goal.node(body) == Node::Constant(true) =>
            {
                changes.extend(net.places_of(PlaceKind::Client).map(Change::Fewer))
            }
            _ => {}
        }
    }
    (changes, firings)
}

/// Adds what would keep a query from having the value `holds`.
fn upsetting(
    net: &Net,
    query: &Query,
    holds: bool,
    changes: &mut Vec<Change>,
    firings: &mut Vec<TransitionId>,
) {
    match (query, holds) {
        (Query::Tally(tally), _) => changes
            .extend(tally.terms.iter().map(|term| Change::of(term.0.place, holds == (term.1 > 0)))),
        (&Query::Enabled(id, _), false) => changes.extend(needed(net, id)),
        (&Query::Enabled(id, _), true) | (&Query::Fires(id, _), false) => firings.push(id),
        (Query::Deadlock, false) => changes.extend(net.place_ids().map(Change::Fewer)),
        (Query::Not(inner), _) => upsetting(net, inner, !holds, changes, firings),
        _ => query.operands().iter().for_each(|part| upsetting(net, part, holds, changes, firings)),
    }
}

fn made(net: &Net, id: TransitionId) -> Vec<Change> {
    let mut made = Vec::new();
    for (place, change) in net.changes(id) {
        let more = change.terms.first().map_or(change.constant > 0, |term| term.1 > 0);
        made.push(Change::of(place, more));
    }
    // A token that changes hands leaves the total as it is.
    let transition = net.transition(id);
    let mut unmatched = |arcs: &[Arc], others: &[Arc], more: bool| {
        let named = arcs.iter().filter(|arc| !arc.names.is_empty() && !others.contains(arc));
        made.extend(named.map(|arc| Change::of(arc.place, more)));
    };
    unmatched(&transition.outputs, &transition.inputs, true);
    unmatched(&transition.inputs, &transition.outputs, false);
    for (from, matches) in transition.matchings() {
        let targets = matches.iter().flat_map(|one| &one.to).map(|target| Change::More(target.0));
        made.extend(targets.chain([Change::Fewer(from)]));
    }
    made
}

fn needed(net: &Net, id: TransitionId) -> Vec<Change> {
    let transition = net.transition(id);
    let guarded =
        transition.guard.conditions().into_iter().flat_map(|condition| condition.places());
    let limited = transition.outputs.iter().filter(|arc| net.place(arc.place).capacity.is_some());
    (net.taken(id).into_iter().map(|input| Change::More(input.0)))
        .chain(guarded.flat_map(|place| [Change::More(place), Change::Fewer(place)]))
        .chain(limited.map(|arc| Change::Fewer(arc.place)))
        .collect()
}
