//! How a lasso closes: where the loop starts, and whose role each client takes there.

use crate::growth::Growth;
use crate::layout::Layout;
use crate::state::State;
use crate::{Bit, Encoding, Terms};

/// The variables that describe a loop.
pub struct Closure {
    /// Whether the trace is a lasso.
    pub looped: Bit,
    /// Whether all clients must close the loop, and not only those with obligations.
    pub(crate) whole: Bit,
    /// By instant: whether the loop starts there.
    pub starts: Vec<Bit>,
    /// `roles[k][m]`: the client in slot `k` after the closing step takes the role of slot `m`.
    /// The direct encoding allows only `k = m`.
    pub roles: Vec<Vec<Bit>>,
    /// `twins[k][m]`: the client in slot `k` is left behind, and the one in `m` is its twin.
    pub(crate) twins: Vec<Vec<Bit>>,
    pub(crate) growth: Growth,
    /// Whether the latest instant lies in the loop.
    pub(crate) in_loop: Bit,
}

impl Closure {
    pub(crate) fn new(terms: &mut Terms, layout: &Layout) -> Closure {
        terms.comment("The loop: who takes whose role after the closing step, and what piles up");
        let looped = terms.free("looped@loop".into());
        let whole = if layout.encoding == Encoding::Linear {
            terms.free("all_return@loop".into())
        } else {
            Bit::TRUE
        };
        let growth = Growth::new(terms, layout);
        let mut matrix = |verb: &str, possible: &dyn Fn(usize, usize) -> bool| -> Vec<Vec<Bit>> {
            let mut entry = |k: usize, m: usize| {
                if possible(k, m) && !terms.is_stopped() {
                    terms.free(format!("slot{k}.{verb}.slot{m}@loop"))
                } else {
                    Bit::FALSE
                }
            };
            (0..layout.slots).map(|k| (0..layout.slots).map(|m| entry(k, m)).collect()).collect()
        };
        let roles = matrix("becomes", &|k, m| k == m || layout.encoding == Encoding::Linear);
        let twins = matrix("rests_like", &|k, m| k != m && growth.piles[m] != Bit::FALSE);
        Closure { looped, whole, starts: Vec::new(), roles, twins, growth, in_loop: Bit::FALSE }
    }

    /// Adds the next instant as a possible start, and returns its selector.
    pub(crate) fn add_start(&mut self, terms: &mut Terms) -> Bit {
        let instant = self.starts.len();
        let start = terms.free(format!("loop_starts@{instant}"));
        terms.assert([!self.in_loop, !start]);
        let in_loop = terms.or([self.in_loop, start]);
        self.in_loop = terms.named(format!("in_loop@{instant}"), in_loop);
        self.starts.push(start);
        start
    }

    /// Whether the client in slot `k` goes on like the one that was in slot `m` at the loop's start.
    pub(crate) fn continues(&self, terms: &mut Terms, k: usize, m: usize) -> Bit {
        terms.or([self.roles[k][m], self.twins[k][m]])
    }

    /// Asserts that in a lasso each client of `end` has one role or one twin, and no role is
    /// shared. `dues` gives the obligations of a slot.
    pub(crate) fn assert_casting(
        &self,
        terms: &mut Terms,
        end: &State,
        dues: impl Fn(usize) -> Vec<Bit>,
    ) {
        for k in 0..self.roles.len() {
            if terms.is_stopped() {
                return;
            }
            let fates = [&self.roles[k][..], &self.twins[k]].concat();
            let (live, cast) = (end.live(terms, k), terms.or(fates.iter().copied()));
            let wanted = terms.and([self.looped, live]);
            terms.assert([!cast, wanted]);
            dues(k)
                .into_iter()
                .chain([self.whole])
                .for_each(|must| terms.assert([!must, !wanted, cast]));
            terms.assert_at_most_one(&fates);
            terms.assert_at_most_one(&self.roles.iter().map(|row| row[k]).collect::<Vec<Bit>>());

            let copied = terms.or(self.twins.iter().map(|row| row[k]));
            let exact = terms.iff(self.growth.piles[k], copied);
            terms.assert([exact]);
            terms.assert([!copied, self.roles[k][k]]);
            for (m, &twin) in
                self.twins[k].iter().enumerate().filter(|entry| *entry.1 != Bit::FALSE)
            {
                let alike = end.alike(terms, k, end, m);
                terms.assert([!twin, alike]);
            }
        }
    }

    /// Asserts that, if `condition` holds, `end` is `start` up to the roles and the surplus.
    pub(crate) fn assert_returns(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        condition: Bit,
        start: &State,
        end: &State,
    ) {
        for m in 0..layout.slots {
            if terms.is_stopped() {
                return;
            }
            let live = start.live(terms, m);
            terms.assert(
                [!condition, !self.whole, !live]
                    .into_iter()
                    .chain(self.roles.iter().map(|row| row[m])),
            );
            for (k, row) in self.roles.iter().enumerate().filter(|row| row.1[m] != Bit::FALSE) {
                let alike = end.alike(terms, k, start, m);
                terms.assert([!condition, !row[m], alike]);
            }
        }
        let measured = self.growth.measures(terms, layout, start, end);
        terms.assert([!condition, measured]);
    }
}
