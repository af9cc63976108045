//! Chooses the instants, clients and places of a trace that fit on a chart.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use ucs_net::{ClientId, Firing, PlaceId, PlaceKind, Replay};

use super::story::Focus;

/// Of a crowd that is counted anyway, more rows than these tell nothing new.
const CROWD_SAMPLE: usize = 5;

/// The instants to show out of `0..total`, in order: those that matter, then their neighbours.
pub fn instants(replay: &Replay, focus: &Focus, total: usize, most: usize) -> Vec<usize> {
    if total <= most {
        return (0..total).collect();
    }
    let trace = replay.trace();
    let ends = [0, total - 1, trace.last_instant()];
    let loop_start = trace.lasso.as_ref().map(|lasso| lasso.to);
    let anchors = ends.into_iter().chain(loop_start).chain(focus.instants.iter().copied());
    let moves_culprit = |at: &usize| {
        trace.steps[*at].iter().flat_map(|firing| &firing.mode).any(|c| focus.clients.contains(c))
    };
    let moves = (0..trace.steps.len()).rev().filter(moves_culprit).flat_map(|at| [at, at + 1]);
    let anchors: IndexSet<usize> = anchors.chain(moves).collect();
    // A chart that is folded anyway is easier to read if it is short.
    let most = (most / 2).max(anchors.len().min(most));
    let around = |distance: usize| {
        anchors.iter().flat_map(move |&at| [at.saturating_sub(distance), at + distance])
    };
    let near = (0..most).flat_map(around).filter(|&at| at < total);
    let mut shown = first_distinct(near, most);
    // A fold of one instant saves nothing.
    let lone = shown.iter().filter(|&&at| shown.contains(&(at + 2))).map(|at| at + 1);
    shown.extend(lone.collect::<Vec<_>>());
    shown.into_iter().collect()
}

/// The culprits, then those who move in the steps shown (the latest first), then the others.
pub fn clients(
    replay: &Replay,
    focus: &Focus,
    instants: &[usize],
    most: usize,
) -> BTreeSet<ClientId> {
    let trace = replay.trace();
    let movers = firings(replay, instants).flat_map(|firing| firing.mode.iter().copied());
    let markings = instants.iter().filter_map(|&at| trace.markings.get(at));
    let live: BTreeSet<ClientId> =
        (markings.chain(replay.closed_marking())).flat_map(|marking| marking.clients()).collect();
    if live.len() <= most {
        return live;
    }
    let wanted = focus.clients.iter().copied().chain(movers).filter(|client| live.contains(client));
    first_distinct(wanted, CROWD_SAMPLE.max(focus.clients.len()).min(most))
}

/// The server places that the formula reads, then those that change in the steps shown.
pub fn places(
    replay: &Replay,
    focus: &Focus,
    instants: &[usize],
    most: usize,
) -> BTreeSet<PlaceId> {
    let net = replay.net();
    if net.places_of(PlaceKind::Server).count() <= most {
        return net.places_of(PlaceKind::Server).collect();
    }
    let effects = firings(replay, instants).flat_map(|f| net.transition(f.transition).arc_effect());
    let wanted = focus.places.iter().copied().chain(effects.map(|(place, _)| place));
    first_distinct(wanted.filter(|&place| net.place(place).kind == PlaceKind::Server), most)
}

fn firings<'a>(replay: &Replay<'a>, instants: &[usize]) -> impl Iterator<Item = &'a Firing> {
    let steps = &replay.trace().steps;
    instants.iter().rev().filter_map(|&at| steps.get(at)).flatten()
}

fn first_distinct<T: Ord>(mut items: impl Iterator<Item = T>, most: usize) -> BTreeSet<T> {
    let mut chosen = BTreeSet::new();
    while chosen.len() < most
        && let Some(item) = items.next()
    {
        chosen.insert(item);
    }
    chosen
}
