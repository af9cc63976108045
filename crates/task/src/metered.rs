//! Judging traces under an engine's budget.

use std::cell::Cell;

use fotl::{Flaw, Witness};
use ucs_net::{Meter, Stopped, Trace};

use crate::{Budget, Halt, Problem};

/// A budget as a meter, which remembers why it said no.
struct Account<'a> {
    budget: &'a Budget,
    /// The bytes that are held beside those reported.
    held: usize,
    halt: Cell<Option<Halt>>,
}

impl Account<'_> {
    fn note(&self, halt: Halt) -> Stopped {
        self.halt.set(Some(halt));
        Stopped
    }
}

impl Meter for Account<'_> {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        self.budget.tick(work).map_err(|halt| self.note(halt))
    }

    fn fits(&self, bytes: usize) -> Result<(), Stopped> {
        self.budget.fits(self.held.saturating_add(bytes)).map_err(|halt| self.note(halt))
    }
}

impl Budget {
    /// Calls `compute` with this budget as its meter, while a trace of `held` bytes is kept.
    pub fn metered<T>(
        &self,
        held: usize,
        compute: impl FnOnce(&dyn Meter) -> T,
    ) -> Result<T, Halt> {
        let account = Account { budget: self, held, halt: Cell::new(None) };
        let result = compute(&account);
        account.halt.take().map_or(Ok(result), Err)
    }
}

impl Problem<'_> {
    /// Replays the trace and evaluates the goal on it, unless the budget ends first.
    pub fn judge(&self, trace: Trace, budget: &Budget) -> Result<Result<Witness, Flaw>, Halt> {
        let Problem { net, semantics, goal } = *self;
        budget.metered(trace.bytes(), |meter| Witness::within(net, semantics, goal, trace, meter))
    }
}
