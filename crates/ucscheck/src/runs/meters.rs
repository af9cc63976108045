//! Limits on the search for modes, whose cost can grow exponentially with the variables.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ucs_net::{Meter, Stopped};

/// The work between two looks at the clock, each of which costs about as much as a few units.
const STRIDE: usize = 1024;

/// Stops at a point in time.
pub struct Deadline {
    /// `None` if it lies beyond the clock's range.
    at: Option<Instant>,
    unclocked: Cell<usize>,
}

impl Deadline {
    pub fn after(time: Duration) -> Self {
        Self { at: Instant::now().checked_add(time), unclocked: Cell::new(0) }
    }
}

impl Meter for Deadline {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        self.unclocked.set(self.unclocked.get().saturating_add(work));
        if self.unclocked.get() < STRIDE {
            return Ok(());
        }
        self.unclocked.set(0);
        if self.at.is_some_and(|at| at <= Instant::now()) { Err(Stopped) } else { Ok(()) }
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}

/// Stops after an amount of work, and so at the same point on every machine.
pub struct Allowance(pub Cell<usize>);

impl Meter for Allowance {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        let left = self.0.get().checked_sub(work);
        self.0.set(left.unwrap_or(0));
        left.map(drop).ok_or(Stopped)
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}
