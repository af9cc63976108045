//! The one state that a search has unpacked, and the states that an action leads to from there.
//!
//! Loading a state touches only the counts in which it differs from the one before.

use std::iter::once;

use system::CounterId;

use super::context::Context;
use super::handovers::{ContextId, Handovers};
use crate::states::action::Action;
use crate::states::counts::Counts;
use crate::states::kept::{Beyond, CutOff};
use crate::states::packing::Packing;
use crate::states::range::{End, High, Range};
use crate::states::space::Space;

pub(crate) struct Loaded {
    pub(crate) counts: Counts,
    /// The value of each kept count, and last the number of the context.
    readings: Vec<u64>,
    packing: Packing,
    words: Vec<u64>,
    changed: Vec<usize>,
    /// The context whose heads the counts have.
    heads_of: Option<ContextId>,
}

/// A kept count that an action may leave at any of several readings.
#[derive(Clone, Copy)]
struct Spread {
    kept: usize,
    lowest: u64,
    highest: u64,
    now: u64,
}

/// The packed counts that an action may give, one after the other.
#[derive(Default)]
pub(crate) struct Successors {
    pub(crate) words: Vec<u64>,
    spreads: Vec<Spread>,
}

fn widest(space: &Space, counter: CounterId) -> High {
    High::of(space.system.bound(counter))
}

impl Loaded {
    /// Has the counts of the initial state; it must be loaded all the same.
    pub(crate) fn new(space: &Space) -> Self {
        let readings: Vec<u64> =
            space.kept.initial(space.initial).into_iter().chain(once(0)).collect();
        let ranges = (0..space.locals.counters())
            .map(CounterId::new)
            .map(|counter| kept_range(space, &readings, counter));
        Self {
            counts: Counts::new(space, ranges),
            packing: Packing::new(readings.len()),
            words: Vec::new(),
            changed: Vec::new(),
            heads_of: None,
            readings,
        }
    }

    pub(crate) fn context(&self) -> ContextId {
        ContextId::new(self.readings[self.readings.len() - 1] as usize)
    }

    /// The readings of any state.
    pub(crate) fn readings_of(&self, words: &[u64]) -> Vec<u64> {
        let mut readings = self.readings.clone();
        self.packing.differences(&self.words, words, |at, digit| readings[at] ^= digit);
        readings
    }

    /// Unpacks a state. Returns whether some marking can look like it, and the work.
    pub(crate) fn load(
        &mut self,
        space: &Space,
        handovers: &Handovers,
        words: &[u64],
    ) -> (bool, usize) {
        self.packing.differences(&self.words, words, |at, digit| {
            self.readings[at] ^= digit;
            self.changed.push(at);
        });
        self.words.clear();
        self.words.extend_from_slice(words);
        for at in self.changed.drain(..) {
            if let Some(kept) = space.kept.all.get(at) {
                let range = kept.range(self.readings[at], widest(space, kept.counter));
                self.counts.set(space, kept.counter, range);
            }
        }
        let (mut possible, mut work) = (true, 1 + words.len() / 32);
        if space.has_clients() {
            let context = handovers.context(self.context());
            possible = self.add_followed(space, context) & self.add_totals(space);
            if space.ordered && self.heads_of.replace(self.context()) != self.heads_of {
                self.counts.set_heads(space, context.heads());
            }
            work += space.locals.local_ids().count() * (1 + context.followed.len()) / 16;
        }
        (possible, work + self.counts.refresh(space))
    }

    /// A local state holds at least its followed clients, even if its count is cut off.
    fn add_followed(&mut self, space: &Space, context: &Context) -> bool {
        let mut possible = true;
        for local in space.locals.local_ids().filter(|_| space.cut_off != CutOff::Exact) {
            let counter = space.locals.counter(local);
            let mut range = kept_range(space, &self.readings, counter);
            range.low = range.low.max(context.followed_in(local) as u64);
            possible &= !range.is_empty();
            self.counts.set(space, counter, range);
        }
        possible
    }

    /// Works out the totals of client places from the local states.
    fn add_totals(&mut self, space: &Space) -> bool {
        let mut possible = true;
        for (place, holders) in &space.totals {
            let end =
                |end| self.counts.end_of(end, holders).and_then(|sum| u64::try_from(sum).ok());
            let mut range = kept_range(space, &self.readings, (*place).into());
            range.low = range.low.max(end(End::Least).unwrap_or(0));
            range.high = range
                .high
                .min(High::of(end(End::Greatest).filter(|_| !space.locals.has_capped(*place))));
            possible &= !range.is_empty();
            self.counts.set(space, (*place).into(), range);
        }
        possible
    }

    /// Makes `next` the first state that the action may give. If there is none, says why not.
    pub(crate) fn first_successor(
        &mut self,
        space: &Space,
        action: &Action,
        next: &mut Successors,
    ) -> Result<(), Beyond> {
        next.words.clone_from(&self.words);
        next.spreads.clear();
        let Self { counts, readings, packing, .. } = self;
        let mut set = |kept: usize, least: Option<i128>, most: Option<i128>| {
            let count = &space.kept.all[kept];
            let (lowest, highest) = count.readings(least, most).ok_or(count.beyond)?;
            packing.change(&mut next.words, kept, readings[kept], lowest);
            if lowest < highest {
                next.spreads.push(Spread { kept, lowest, highest, now: lowest });
            }
            Ok(())
        };
        let is_open = |kept: usize| {
            space.kept.all[kept].beyond == Beyond::Many
                && readings[kept] == space.kept.all[kept].top
        };
        for change in &action.changes {
            let Some(kept) = space.kept.of(change.counter) else { continue };
            let after = i128::from(readings[kept].max(change.from)) + i128::from(change.by);
            set(kept, Some(after), (!is_open(kept)).then_some(after))?;
        }
        for assignment in &action.assignments {
            let Some(kept) = space.kept.of(assignment.counter) else { continue };
            let value = &assignment.value;
            let end = |end| counts.end_of(end, &value.terms)?.checked_add(value.constant);
            set(kept, end(End::Least), end(End::Greatest))?;
        }
        Ok(())
    }

    /// Makes `next` the following one; false if there is no more.
    pub(crate) fn next_successor(&mut self, next: &mut Successors) -> bool {
        for spread in &mut next.spreads {
            let goes_on = spread.now < spread.highest;
            let new = if goes_on { spread.now + 1 } else { spread.lowest };
            self.packing.change(
                &mut next.words,
                spread.kept,
                std::mem::replace(&mut spread.now, new),
                new,
            );
            if goes_on {
                return true;
            }
        }
        false
    }

    /// Changes the context of a packed state.
    pub(crate) fn change_context(&mut self, words: &mut Vec<u64>, from: ContextId, to: ContextId) {
        self.packing.change(words, self.readings.len() - 1, from.index() as u64, to.index() as u64);
    }
}

/// What the readings alone say of a counter.
fn kept_range(space: &Space, readings: &[u64], counter: CounterId) -> Range {
    let high = widest(space, counter);
    space
        .kept
        .of(counter)
        .map_or(Range { low: 0, high }, |at| space.kept.all[at].range(readings[at], high))
}
