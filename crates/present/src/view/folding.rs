//! Chooses the instants, clients and places of a trace that fit on a chart.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::IndexSet;
use ucs_net::{ClientId, Cursor, Net, PlaceId, PlaceKind, Replay};

use super::families::Member;
use super::focus::Focus;
use super::{transfers, variables};
use crate::text::some_of;

/// The clients that keep a row when there are too many for all, and the others are only counted.
const CROWD_SAMPLE: usize = 5;

/// How much is shown before folding starts.
#[derive(Clone, Copy)]
pub struct Room {
    pub instants: usize,
    pub clients: usize,
    pub places: usize,
    /// Whether the members of a family share a row.
    pub folds_families: bool,
}

/// The instants to show out of `0..total`, in order: those that matter, then their neighbours.
pub fn instants(replay: &Replay, focus: &Focus, total: usize, most: usize) -> Vec<usize> {
    if total <= most {
        return (0..total).collect();
    }
    let trace = replay.trace();
    let ends = [0, total - 1, trace.last_instant()];
    let loop_start = trace.lasso.as_ref().map(|lasso| lasso.to);
    let anchors = ends.into_iter().chain(loop_start).chain(focus.instants.iter().copied());
    let (mut cursor, culprits) = (trace.cursor(), BTreeSet::from_iter(&focus.clients));
    let moves_culprit = |at: &usize| {
        !culprits.is_empty()
            && movers(replay, &mut cursor, *at).iter().any(|one| culprits.contains(one))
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
    let mut cursor = replay.trace().cursor();
    let movers = instants.iter().rev().flat_map(|&at| movers(replay, &mut cursor, at));
    let closed = replay.closed_marking().into_iter().flat_map(|marking| marking.clients());
    let live: BTreeSet<ClientId> = replay
        .clients()
        .filter(|&client| meets(replay.lifetime(client), instants))
        .chain(closed)
        .collect();
    if live.len() <= most {
        return live;
    }
    let wanted = focus.clients.iter().copied().chain(movers).filter(|client| live.contains(client));
    first_distinct(wanted, CROWD_SAMPLE.max(focus.clients.len()).min(most))
}

/// The first of the places that share a row with this one. The members of a family may, and
/// those of a variable do.
pub fn row_of(net: &Net, place: PlaceId, room: Room) -> PlaceId {
    let family = place.family(net).filter(|_| room.folds_families && !net.place(place).queue);
    family.map_or_else(|| variables::stand_in(net, place), |family| family.members[0])
}

/// The rows of server places and queues, each known by its first place: those that the formula
/// reads, then those that change in the steps shown. Also, how many rows are left out.
pub fn places(
    replay: &Replay,
    focus: &Focus,
    instants: &[usize],
    room: Room,
) -> (BTreeSet<PlaceId>, usize) {
    let net = replay.net();
    let has_row = |&id: &PlaceId| net.place(id).kind == PlaceKind::Server || net.place(id).queue;
    let row = |place: PlaceId| row_of(net, place, room);
    let all: BTreeSet<PlaceId> = net.place_ids().filter(has_row).map(row).collect();
    if all.len() <= room.places {
        return (all, 0);
    }
    let steps = instants.iter().rev().filter_map(|&at| replay.trace().steps.get(at));
    let fired: IndexSet<_> = steps.flatten().map(|firing| firing.transition).collect();
    let changes = fired.into_iter().flat_map(|id| net.changes(id));
    // If not all that the formula reads fits, tokens that are left at the end say the most.
    let (mut cursor, mut last_marked) = (replay.trace().cursor(), BTreeMap::new());
    for &instant in instants {
        cursor.seek(instant);
        last_marked.extend(cursor.marked().map(|place| (place, instant)));
    }
    let mut read = focus.places.clone();
    read.sort_by_key(|place| std::cmp::Reverse(last_marked.get(place)));
    let wanted = read.into_iter().chain(changes.map(|change| change.0));
    let shown = first_distinct(wanted.filter(has_row).map(row), room.places);
    let hidden = all.len() - shown.len();
    (shown, hidden)
}

/// The rows that count the clients who are not `shown`, each known by its first place: those that
/// the formula reads, then the others. Also, how many rows are left out.
pub fn crowds(
    replay: &Replay,
    focus: &Focus,
    instants: &[usize],
    shown: &BTreeSet<ClientId>,
    room: Room,
) -> (BTreeSet<PlaceId>, usize) {
    let (mut cursor, mut places) = (replay.trace().cursor(), BTreeSet::new());
    for &instant in instants {
        let hidden = cursor.seek(instant).holdings().filter(|held| !shown.contains(&held.names[0]));
        places.extend(hidden.map(|held| held.place));
    }
    let row = |&place: &PlaceId| row_of(replay.net(), place, room);
    let all: BTreeSet<PlaceId> = places.iter().map(row).collect();
    let wanted = focus.places.iter().map(row).filter(|row| all.contains(row));
    let rows = first_distinct(wanted.chain(all.iter().copied()), room.places);
    let hidden = all.len() - rows.len();
    (rows, hidden)
}

/// "park ×7 and leave ×6": what fires at the instants of a fold, the most frequent first.
pub fn fired(replay: &Replay, instants: Range<usize>) -> String {
    let mut times: BTreeMap<&str, usize> = BTreeMap::new();
    for firing in replay.trace().steps[instants].iter().flatten() {
        let family = firing.transition.family(replay.net()).map(|family| family.name.as_str());
        *times.entry(family.unwrap_or(firing.transition.name(replay.net()))).or_default() += 1;
    }
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_by_key(|&(_, times)| std::cmp::Reverse(times));
    let each = times.iter().map(|(name, times)| format!("{name} ×{times}"));
    if times.is_empty() { "nothing".to_owned() } else { some_of(each, 4) }
}

/// Whether one of the sorted instants lies in the span.
fn meets(span: Range<usize>, instants: &[usize]) -> bool {
    instants
        .get(instants.partition_point(|&at| at < span.start))
        .is_some_and(|at| span.contains(at))
}

/// Those who take part in the step that leaves an instant, and those whom it transfers.
fn movers(replay: &Replay, cursor: &mut Cursor, instant: usize) -> Vec<ClientId> {
    let Some(step) = replay.trace().steps.get(instant) else { return Vec::new() };
    let moved = transfers::clients(&transfers::of(replay.net(), cursor.seek(instant), step));
    step.iter().flat_map(|firing| firing.mode.iter().copied()).chain(moved).collect()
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
