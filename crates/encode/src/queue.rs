//! The order of a queue, as one Boolean for every two slots: which of them joined it earlier.
//!
//! Leaving changes nothing, and joining puts a slot behind all others. So the Booleans order the
//! slots that are in the queue, and mean nothing for the rest. Each instant costs κ²/2 of them.

use crate::term::{Bit, Terms};

#[derive(Clone)]
pub(crate) struct Queue {
    /// `earlier[high][low]`: the lower slot joined before the higher one.
    earlier: Vec<Vec<Bit>>,
    /// By slot: whether its client is in the queue.
    pub(crate) members: Vec<Bit>,
    /// By slot: whether it is the first there.
    pub(crate) heads: Vec<Bit>,
}

impl Queue {
    /// `earlier` is asked of each lower and higher slot.
    pub(crate) fn new(
        terms: &mut Terms,
        members: Vec<Bit>,
        mut earlier: impl FnMut(&mut Terms, usize, usize) -> Bit,
    ) -> Queue {
        let slots = 0..members.len();
        let mut entry = |low, high| match terms.is_stopped() {
            true => Bit::FALSE,
            false => earlier(terms, low, high),
        };
        let earlier = slots.clone().map(|high| (0..high).map(|low| entry(low, high)).collect());
        let mut queue = Queue { earlier: earlier.collect(), members, heads: Vec::new() };
        let is_head = |slot: usize| {
            let others = slots.clone().filter(|&other| other != slot);
            let behind = terms.any(others, |terms, other| queue.stands_before(terms, other, slot));
            terms.and([queue.members[slot], !behind])
        };
        queue.heads = slots.clone().map(is_head).collect();
        queue
    }

    /// For two different slots that are in the queue: whether `a` is nearer to the head.
    pub(crate) fn is_ahead(&self, a: usize, b: usize) -> Bit {
        self.earlier[a.max(b)][a.min(b)].is(a < b)
    }

    /// Whether `a` is in the queue, and ahead of `b` if that is there too.
    pub(crate) fn stands_before(&self, terms: &mut Terms, a: usize, b: usize) -> Bit {
        terms.and([self.members[a], self.is_ahead(a, b)])
    }

    /// Puts the slot that joins, of which there is at most one, behind the others. Members and
    /// heads stay as they were.
    pub(crate) fn join(&mut self, terms: &mut Terms, joins: &[Bit]) {
        for (high, row) in self.earlier.iter_mut().enumerate() {
            for (earlier, &low_joins) in row.iter_mut().zip(joins) {
                let stays = terms.and([*earlier, !low_joins]);
                *earlier = terms.or([joins[high], stays]);
            }
        }
    }

    pub(crate) fn order(&self) -> impl Iterator<Item = Bit> + '_ {
        self.earlier.iter().flatten().copied()
    }

    /// Asserts the redundant fact that there is a head if there is a member.
    pub(crate) fn assert_has_head(&self, terms: &mut Terms) {
        let occupied = terms.or(self.members.iter().copied());
        terms.assert(self.heads.iter().copied().chain([!occupied]));
    }
}
