//! The memory of a whole check, as one pool from which any engine may take what the others leave.
//!
//! An engine is charged the larger of its estimate and what [`crate::heap`] measures. When the pool
//! is overdrawn, the engine that holds most must stop, so that a small one is never starved by a
//! large one. It notices at its next turn; until then the others may go a little past the limit.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::heap;

/// Smaller changes are not reported to the pool, which takes a lock.
const GRAIN_BYTES: u64 = 64 << 10;
/// Size classes and partly used pages are allowed for with one part in so many.
const OVERHEAD_DIVISOR: u64 = 8;

/// The bytes that all engines of a check may hold together.
#[derive(Debug)]
pub struct Pool {
    limit: u64,
    holders: Mutex<Vec<Holder>>,
}

#[derive(Debug)]
struct Holder {
    usage: Usage,
    evicted: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Usage {
    measured: u64,
    /// At least `measured`.
    charged: u64,
}

impl Pool {
    /// A pool of so many bytes.
    pub fn new(limit: u64) -> Arc<Pool> {
        Arc::new(Pool { limit, holders: Mutex::default() })
    }

    /// Its size in bytes.
    pub fn limit(&self) -> u64 {
        self.limit
    }

    fn holders(&self) -> MutexGuard<'_, Vec<Holder>> {
        self.holders.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What one engine holds of a pool. It stays on the engine's thread.
pub(crate) struct Lease {
    pool: Arc<Pool>,
    /// Also tells its holder from the others.
    evicted: Arc<AtomicBool>,
    /// What the thread held before.
    baseline: isize,
    /// The largest so far, since an engine reports its structures one at a time.
    estimate: Cell<u64>,
    reported: Cell<u64>,
    peak: Cell<u64>,
}

impl Lease {
    pub(crate) fn new(pool: &Arc<Pool>) -> Self {
        let (evicted, estimate, reported, peak) = Default::default();
        pool.holders().push(Holder { usage: Usage::default(), evicted: Arc::clone(&evicted) });
        Self { pool: pool.clone(), evicted, baseline: heap::of_thread(), estimate, reported, peak }
    }

    /// Whether the engine must stop. Once true it stays so: a search that was cut short must never
    /// look complete.
    pub(crate) fn is_evicted(&self) -> bool {
        self.evicted.load(Relaxed)
    }

    pub(crate) fn peak(&self) -> u64 {
        self.peak.get()
    }

    /// Whether the engine may have data of this size. After a refusal it can go on with less.
    #[inline]
    pub(crate) fn admits(&self, estimate: u64) -> bool {
        estimate <= self.estimate.get() || self.raise(estimate)
    }

    fn raise(&self, estimate: u64) -> bool {
        self.estimate.set(estimate);
        let is_granted = estimate <= self.pool.limit && self.report();
        if !is_granted {
            self.forget_estimate();
        }
        is_granted
    }

    pub(crate) fn forget_estimate(&self) {
        self.estimate.set(0);
        self.report();
    }

    /// Reports what is really allocated, which cannot be refused but only given back.
    pub(crate) fn measure(&self) {
        if !self.report() {
            self.evicted.store(true, Relaxed);
        }
    }

    /// False if the pool is overdrawn and this engine holds most.
    fn report(&self) -> bool {
        let measured = heap::of_thread().wrapping_sub(self.baseline).max(0) as u64;
        // A table that grows is there twice for a moment, and nothing can stop it then.
        let growth = heap::largest_block().min(measured);
        let usage = Usage { measured, charged: self.estimate.get().max(measured + growth) };
        let is_small = usage.charged.abs_diff(self.reported.get()) < GRAIN_BYTES;
        let is_granted = is_small || self.settle(usage);
        let estimate = if is_granted { self.estimate.get() } else { 0 };
        self.peak.set(self.peak.get().max(measured).max(estimate));
        is_granted
    }

    fn settle(&self, usage: Usage) -> bool {
        let has_grown = usage.charged > self.reported.replace(usage.charged);
        let mut holders = self.pool.holders();
        let is_mine = |holder: &Holder| Arc::ptr_eq(&holder.evicted, &self.evicted);
        holders.iter_mut().filter(|holder| is_mine(holder)).for_each(|holder| holder.usage = usage);
        let heap = heap::of_process();
        let measured: u64 = holders.iter().map(|holder| holder.usage.measured).sum();
        // The net, its analysis and the results so far.
        let unheld = heap.saturating_sub(measured) + heap / OVERHEAD_DIVISOR;
        // An engine that has been told to stop is about to give all back.
        let staying = || holders.iter().filter(|holder| !holder.evicted.load(Relaxed));
        let total = staying().map(|holder| holder.usage.charged).fold(unheld, u64::saturating_add);
        if total <= self.pool.limit || !has_grown {
            return true;
        }
        let largest = staying().max_by_key(|holder| holder.usage.charged);
        let victim = largest.filter(|holder| !is_mine(holder));
        victim.inspect(|holder| holder.evicted.store(true, Relaxed)).is_some()
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.holders().retain(|holder| !Arc::ptr_eq(&holder.evicted, &self.evicted));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: u64 = 1 << 20;

    #[test]
    fn an_engine_may_take_what_the_others_leave() {
        let pool = Pool::new(100 * MB);
        let [small, large] = [(); 2].map(|()| Lease::new(&pool));
        assert!(small.admits(10 * MB) && large.admits(90 * MB));
        assert!(!large.admits(91 * MB) && !large.is_evicted() && !small.is_evicted());
        assert_eq!(large.peak(), 90 * MB);
        drop(small);
        assert!(large.admits(100 * MB));
    }

    #[test]
    fn only_the_largest_engine_makes_room() {
        let pool = Pool::new(100 * MB);
        let [small, medium, large] = [(); 3].map(|()| Lease::new(&pool));
        assert!(medium.admits(30 * MB) && large.admits(65 * MB));
        assert!(small.admits(10 * MB) && small.admits(20 * MB));
        assert_eq!([&small, &medium, &large].map(Lease::is_evicted), [false, false, true]);
    }
}
