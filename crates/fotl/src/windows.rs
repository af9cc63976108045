//! The live windows of clients and of pairs on a replayed trace, as positions with one successor each.
//!
//! There is a position for every instant and pair, so a trace costs the square of its clients. Of
//! those that start alike and never act, two stand for all.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use ucs_net::{ClientId, Group, LocalState, Replay};

use crate::Level;

/// Whom a position is about: one client and `None`, or a pair, of whom one may have left.
pub type Subjects = [Option<ClientId>; 2];

#[derive(Clone, Copy)]
pub(crate) enum Next {
    At(u32),
    /// The client has left.
    Gone,
    /// The prefix has ended.
    Unseen,
}

/// Each instant with each client, or each pair, whose window covers it; in order.
pub(crate) struct Windows {
    pub(crate) positions: Vec<(u32, Subjects)>,
    pub(crate) next: Vec<Next>,
    starts: Vec<usize>,
    /// The clients without positions of their own, each with the two that stand for it.
    stand_ins: FxHashMap<ClientId, [ClientId; 2]>,
}

impl Windows {
    /// The windows from instant `from` on, which must not lie after the loop's start.
    pub(crate) fn new(replay: &Replay, level: Level, from: usize) -> Self {
        let (stand_ins, seconds) = match level {
            Level::Pair => (stand_ins(replay), usize::MAX),
            Level::Server | Level::Client => (FxHashMap::default(), 1),
        };
        let starts = vec![0; from + 1];
        let mut windows = Self { positions: Vec::new(), next: Vec::new(), starts, stand_ins };
        for (instant, marking) in replay.trace().markings.iter().enumerate().skip(from) {
            let listed = marking.clients().filter(|own| !windows.stand_ins.contains_key(own));
            let anyone: Vec<Option<ClientId>> =
                [None].into_iter().chain(listed.map(Some)).collect();
            let all =
                anyone.iter().flat_map(|&a| anyone.iter().take(seconds).map(move |&b| [a, b]));
            windows.positions.extend(all.skip(1).map(|subjects| (instant as u32, subjects)));
            windows.starts.push(windows.positions.len());
        }
        let link = |&(instant, subjects): &(u32, Subjects)| {
            let Some(next) = replay.next_instant(instant as usize) else {
                return Next::Unseen;
            };
            let at = windows.find(next, replay.next_pair(instant as usize, subjects));
            at.map_or(Next::Gone, |at| Next::At(u32::try_from(at).expect("it fits in memory")))
        };
        windows.next = windows.positions.iter().map(link).collect();
        windows
    }

    pub(crate) fn at(&self, instant: usize) -> Range<usize> {
        self.starts[instant]..self.starts[instant + 1]
    }

    pub(crate) fn find(&self, instant: usize, [a, b]: Subjects) -> Option<usize> {
        let listed = |own: Option<ClientId>, other: Option<ClientId>| {
            let two = own.and_then(|own| self.stand_ins.get(&own));
            two.map_or(own, |two| Some(two[usize::from(other == Some(two[0]))]))
        };
        let first = listed(a, b);
        let subjects = [first, if a == b { first } else { listed(b, first) }];
        let range = self.at(instant);
        let offset = self.positions[range.clone()].binary_search_by_key(&subjects, |p| p.1).ok()?;
        Some(range.start + offset)
    }

    /// At every position, whether the group is enabled for one of its subjects. Clients in the same
    /// local state get the same answer, unless one is the head of a queue.
    pub(crate) fn enabled(&self, replay: &Replay, group: &Group, subject: usize) -> Vec<bool> {
        let mut known: FxHashMap<(u32, LocalState, Option<ClientId>), bool> = FxHashMap::default();
        let value = |&(instant, subjects): &(u32, Subjects)| {
            let Some(client) = subjects[subject] else { return false };
            let marking = &replay.trace().markings[instant as usize];
            let head = marking.is_head(client).then_some(client);
            *known
                .entry((instant, marking.local_state(client), head))
                .or_insert_with(|| replay.net().is_group_enabled(marking, group, Some(client)))
        };
        self.positions.iter().map(value).collect()
    }
}

/// No formula tells initial clients of one local state apart, unless they fire, head a queue or
/// change roles.
fn stand_ins(replay: &Replay) -> FxHashMap<ClientId, [ClientId; 2]> {
    let (net, trace) = (replay.net(), replay.trace());
    let firings = trace.steps.iter().flatten();
    let mut acting: FxHashSet<ClientId> = firings.flat_map(|own| &own.mode).copied().collect();
    for queue in net.place_ids().filter(|&place| net.place(place).queue) {
        acting.extend(trace.markings.iter().filter_map(|marking| marking.line(queue).next()));
    }
    let rests = |client: &ClientId| {
        let role = replay.next_client(trace.last_instant(), *client);
        !acting.contains(client) && role.is_none_or(|role| role == *client)
    };
    let mut first_two: FxHashMap<LocalState, Vec<ClientId>> = FxHashMap::default();
    let mut stand_ins = FxHashMap::default();
    for client in trace.markings[0].clients().filter(rests) {
        let alike = first_two.entry(trace.markings[0].local_state(client)).or_default();
        match alike[..] {
            [first, second] => drop(stand_ins.insert(client, [first, second])),
            _ => alike.push(client),
        }
    }
    stand_ins
}
