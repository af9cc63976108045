//! A linear order on some of the slots, as one Boolean for every two: which of them joined earlier.
//! Each queue has one, and so has each ordered sort, whose names join it as they are created.
//!
//! Leaving changes nothing, and joining puts a slot behind all others. So the Booleans order the
//! members, and mean nothing for the rest. Each instant costs κ²/2 of them.

use crate::term::{Bit, Terms};

#[derive(Clone)]
pub(crate) struct Order {
    /// `earlier[high][low]`: the lower slot joined before the higher one.
    earlier: Vec<Vec<Bit>>,
    /// By slot: whether its client is a member.
    pub(crate) members: Vec<Bit>,
    /// By slot: whether it is the first member. Only a queue has these.
    pub(crate) heads: Vec<Bit>,
}

impl Order {
    /// `earlier` is asked of each lower and higher slot.
    pub(crate) fn new(
        terms: &mut Terms,
        members: Vec<Bit>,
        mut earlier: impl FnMut(&mut Terms, usize, usize) -> Bit,
    ) -> Order {
        let slots = 0..members.len();
        let mut entry = |low, high| match terms.is_stopped() {
            true => Bit::FALSE,
            false => earlier(terms, low, high),
        };
        let earlier = slots.map(|high| (0..high).map(|low| entry(low, high)).collect());
        Order { earlier: earlier.collect(), members, heads: Vec::new() }
    }

    /// The same as a queue.
    pub(crate) fn with_heads(self, terms: &mut Terms) -> Order {
        let slots = 0..self.members.len();
        let is_head = |slot: usize| {
            let others = slots.clone().filter(|&other| other != slot);
            let behind = terms.any(others, |terms, other| self.stands_before(terms, other, slot));
            terms.and([self.members[slot], !behind])
        };
        Order { heads: slots.clone().map(is_head).collect(), ..self }
    }

    /// For two different members: whether `a` joined first.
    pub(crate) fn is_ahead(&self, a: usize, b: usize) -> Bit {
        self.earlier[a.max(b)][a.min(b)].is(a < b)
    }

    /// Whether `a` is a member, and ahead of `b` if that is one too.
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

    pub(crate) fn bits(&self) -> impl Iterator<Item = Bit> + '_ {
        self.earlier.iter().flatten().copied()
    }

    /// Asserts the redundant fact that a queue has a head if it has a member.
    pub(crate) fn assert_has_head(&self, terms: &mut Terms) {
        let occupied = terms.or(self.members.iter().copied());
        terms.assert(self.heads.iter().copied().chain([!occupied]));
    }
}
