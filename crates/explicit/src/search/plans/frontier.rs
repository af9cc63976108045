//! The states that a search by plans has yet to expand. Each waits with its parent's distance.
//!
//! Turns go in order to those that a plan leads to, to all, and to the novel ones: those that are
//! the first at their distance to raise a count to some value. These lead off a plateau.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use system::CounterId;

use crate::states::action::{Action, Change};
use crate::states::counts::Counts;
use crate::states::store::{INITIAL, StateId};

#[derive(Clone, Copy)]
enum Queue {
    Planned,
    Novel,
    All,
}

const TURNS: [Queue; 5] = [Queue::Planned, Queue::Novel, Queue::Planned, Queue::Novel, Queue::All];

/// Higher values count as this one, or a source of tokens would always be novel.
const HIGHEST_NOVEL: u64 = 3;

pub(super) struct Frontier {
    /// Each has its states by their distance, and among equals by their age.
    queues: [BinaryHeap<Reverse<(u64, u32, StateId)>>; 3],
    newest_first: bool,
    /// The values that counts have been raised to, at each distance.
    seen: FxHashSet<(u64, CounterId, u64)>,
    taken: FixedBitSet,
    turn: usize,
}

impl Frontier {
    /// Holds the initial state.
    pub(super) fn new(newest_first: bool) -> Self {
        let (queues, seen, taken, turn) = Default::default();
        let mut frontier = Self { queues, newest_first, seen, taken, turn };
        frontier.add(INITIAL, 0);
        frontier
    }

    pub(super) fn bytes(&self) -> usize {
        32 * self.queues.iter().map(BinaryHeap::len).sum::<usize>() + 64 * self.seen.len()
    }

    fn push(&mut self, queue: Queue, state: StateId, distance: u64) {
        let age = if self.newest_first { !(state.index() as u32) } else { state.index() as u32 };
        self.queues[queue as usize].push(Reverse((distance, age, state)));
    }

    pub(super) fn add(&mut self, state: StateId, distance: u64) {
        self.push(Queue::All, state, distance);
    }

    pub(super) fn add_planned(&mut self, state: StateId, distance: u64) {
        self.push(Queue::Planned, state, distance);
    }

    /// Adds the state that an action gives from these counts.
    pub(super) fn add_successor(
        &mut self,
        state: StateId,
        distance: u64,
        action: &Action,
        before: &Counts,
    ) {
        let known = self.seen.len();
        let after =
            |change: &Change| before.range(change.counter).low.saturating_add_signed(change.by);
        let raised = action.changes.iter().filter(|change| change.by > 0);
        self.seen.extend(
            raised.map(|change| (distance, change.counter, after(change).min(HIGHEST_NOVEL))),
        );
        if self.seen.len() > known {
            self.push(Queue::Novel, state, distance);
        }
        self.add(state, distance);
    }

    /// No state comes twice.
    pub(super) fn pop(&mut self) -> Option<StateId> {
        for _ in TURNS {
            let queue = &mut self.queues[TURNS[self.turn] as usize];
            self.turn = (self.turn + 1) % TURNS.len();
            while let Some(Reverse((_, _, state))) = queue.pop() {
                self.taken.grow((state.index() + 1).next_power_of_two());
                if !self.taken.put(state.index()) {
                    return Some(state);
                }
            }
        }
        None
    }
}
