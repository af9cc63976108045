//! The system of a net: worked out once, and shared by all that is asked about the net.
//!
//! The analysis runs on a separate thread, and each property waits for it until its deadline. So a
//! property whose time runs out meanwhile ends on time, and the next does not start from nothing.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use system::System;
use task::{Budget, Halt};
use ucs_net::{Net, Semantics};

use crate::threads::{POLL, caught};

#[derive(Default)]
pub(crate) struct Analysis {
    result: OnceLock<Result<System, Halt>>,
    lock: Mutex<()>,
    done: Condvar,
}

impl Analysis {
    /// Works the system out, unless that is done. If it is stopped, nothing is kept.
    pub(crate) fn run(&self, net: &Net, semantics: Semantics, budget: &Budget) {
        if self.result.get().is_some() {
            return;
        }
        let result = caught("the analysis of the net", || System::new(net, semantics, budget));
        let result = result.unwrap_or_else(|cause| Err(Halt::Internal(cause)));
        if !matches!(result, Err(Halt::Cancelled | Halt::Deadline | Halt::Spent)) {
            let _ = self.result.set(result);
            drop(self.lock.lock());
            self.done.notify_all();
        }
    }

    /// Tries a small net on this thread, which is quicker than starting another.
    pub(crate) fn try_at_once(&self, net: &Net, semantics: Semantics, budget: &Budget) {
        /// Places and transitions. On a larger net the work below is seldom enough.
        const SMALL: usize = 200;
        /// About a millisecond.
        const WORK: u64 = 10_000;
        if net.places().len() + net.transitions().len() <= SMALL {
            budget.allow(Some(WORK));
            self.run(net, semantics, budget);
        }
    }

    /// The system, if it is there.
    pub(crate) fn get(&self) -> Option<&System> {
        self.result.get()?.as_ref().ok()
    }

    /// Waits for [`Analysis::run`] on another thread.
    pub(crate) fn wait(
        &self,
        deadline: Option<Instant>,
        interrupt: &AtomicBool,
    ) -> Result<&System, Halt> {
        let mut lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            match self.result.get() {
                Some(result) => return result.as_ref().map_err(Halt::clone),
                None if interrupt.load(Ordering::Relaxed) => return Err(Halt::Cancelled),
                None if deadline.is_some_and(|end| Instant::now() >= end) => {
                    return Err(Halt::Deadline);
                }
                None => {}
            }
            lock = self.done.wait_timeout(lock, POLL).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}
