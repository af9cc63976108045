//! Whether an abstract state can stand for a deadlock.
//!
//! In a deadlock, a rule that needs only one count lacks it. That limits counts which the state has
//! forgotten, and a linear invariant may not be met within those limits.

use system::{CounterId, Formula, Invariant};
use task::{Budget, Halt};

use super::counts::Counts;
use super::range::{End, High, Range, end_of_sum};
use super::space::Space;

#[derive(Default)]
pub(crate) struct Deadlocks<'a> {
    /// By counter: the most that it is in any deadlock.
    limits: Vec<High>,
    /// The equations with a limited counter.
    invariants: Vec<&'a Invariant>,
}

impl<'a> Deadlocks<'a> {
    pub(crate) fn new(space: &Space<'a>) -> Self {
        let mut limits = vec![High::Unbounded; space.locals.counters()];
        for action in space.rules.ids().map(|id| space.rules.get(id)) {
            if let [(counter, need @ 1..)] = action.needs[..]
                && action.guard == Formula::TRUE
                && action.heads().is_empty()
            {
                limits[counter.index()] = limits[counter.index()].min(High::At(need - 1));
            }
        }
        let system = space.system;
        let limited = |invariant: &&Invariant| {
            invariant.exact
                && invariant.terms.iter().any(|term| limits[term.0.index()] != High::Unbounded)
        };
        let invariants =
            system.invariants().iter().chain(system.equations()).filter(limited).collect();
        Self { limits, invariants }
    }

    /// Whether a deadlock within these ranges could keep the invariants.
    pub(crate) fn allows(&self, counts: &Counts, budget: &Budget) -> Result<bool, Halt> {
        let range = |counter: CounterId| {
            let known = counts.range(counter);
            Range { high: known.high.min(self.limits[counter.index()]), ..known }
        };
        for Invariant { terms, total, .. } in &self.invariants {
            budget.tick(1 + terms.len() / 12)?;
            let end = |end| end_of_sum(end, terms.iter().map(|term| (range(term.0), term.1)));
            if end(End::Least).is_some_and(|least| least > *total)
                || end(End::Greatest).is_some_and(|most| most < *total)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
