//! The memory of a whole check, as one pool from which any engine may take what the others leave.
//!
//! An engine is charged the larger of its estimate and what [`crate::heap`] measures. When the pool
//! is overdrawn, the engine that holds most must stop, so that a small one is never starved by a
//! large one. It notices at its next turn; until then the others may go a little past the limit.
//! What nobody is charged for, such as the clauses that CaDiCaL learns, is caught by a look at the
//! resident size now and then.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::heap;

/// Smaller changes are not reported to the pool, which takes a lock.
const GRAIN_BYTES: u64 = 64 << 10;
/// Size classes and partly used pages are allowed for with one part in so many.
const OVERHEAD_DIVISOR: u64 = 8;
/// The resident size takes a system call, so it is read once in so many measurements.
const MEASUREMENTS_PER_READING: u64 = 64;
/// An engine with less than one part in so many would free too little to be worth stopping.
const BLAMELESS_DIVISOR: u64 = 16;

/// The bytes that all engines of a check may hold together.
#[derive(Debug)]
pub struct Pool {
    limit: u64,
    holders: Mutex<Vec<Holder>>,
    measurements: AtomicU64,
    /// The resident size at which the largest engine is stopped. Freed memory stays resident for a
    /// while, so each stop raises it a little, or all engines would follow the first.
    alarm: AtomicU64,
}

#[derive(Debug)]
struct Holder {
    usage: Usage,
    evicted: Arc<AtomicBool>,
    /// Whether it has found its answer, and only writes that down.
    is_concluding: bool,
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
        let (holders, measurements) = Default::default();
        Arc::new(Pool { limit, holders, measurements, alarm: limit.into() })
    }

    /// Its size in bytes.
    pub fn limit(&self) -> u64 {
        self.limit
    }

    fn holders(&self) -> MutexGuard<'_, Vec<Holder>> {
        self.holders.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Who must make room: the largest engine that still searches, unless those hold next to nothing.
    fn victim<'h>(&self, holders: impl Iterator<Item = &'h Holder>) -> Option<&'h Holder> {
        let least = self.limit / BLAMELESS_DIVISOR;
        holders.max_by_key(|Holder { usage, is_concluding, .. }| {
            (!is_concluding && usage.charged >= least, usage.charged)
        })
    }

    fn heed_resident(&self, resident: u64) {
        let (holders, least) = (self.holders(), self.limit / BLAMELESS_DIVISOR);
        if resident <= self.limit {
            self.alarm.store(self.limit, Relaxed);
        } else if resident > self.alarm.load(Relaxed)
            && let Some(largest) = self.victim(holders.iter())
            && largest.usage.charged >= least
        {
            largest.evicted.store(true, Relaxed);
            self.alarm.store(resident.saturating_add(least), Relaxed);
        }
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
        pool.holders().push(Holder {
            usage: Usage::default(),
            evicted: Arc::clone(&evicted),
            is_concluding: false,
        });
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

    pub(crate) fn conclude(&self) {
        let is_mine = |holder: &&mut Holder| Arc::ptr_eq(&holder.evicted, &self.evicted);
        self.pool
            .holders()
            .iter_mut()
            .filter(is_mine)
            .for_each(|holder| holder.is_concluding = true);
        self.forget_estimate();
    }

    fn forget_estimate(&self) {
        self.estimate.set(0);
        self.report();
    }

    /// Reports what is really allocated, which cannot be refused but only given back.
    pub(crate) fn measure(&self) {
        if !self.report() {
            self.evicted.store(true, Relaxed);
        }
        let count = self.pool.measurements.fetch_add(1, Relaxed) + 1;
        if count.is_multiple_of(MEASUREMENTS_PER_READING)
            && let Some(resident) = heap::resident()
        {
            self.pool.heed_resident(resident);
        }
    }

    /// False if the pool is overdrawn and this engine must make room.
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
        let victim = self.pool.victim(staying()).filter(|holder| !is_mine(holder));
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
    fn memory_that_lingers_stops_no_second_engine() {
        let pool = Pool::new(100 * MB);
        let [tiny, small, large] = [(); 3].map(|()| Lease::new(&pool));
        assert!(tiny.admits(MB) && small.admits(10 * MB) && large.admits(20 * MB));
        pool.heed_resident(101 * MB);
        assert!(large.is_evicted());
        drop(large);
        pool.heed_resident(102 * MB);
        assert!(!small.is_evicted());
        pool.heed_resident(120 * MB);
        assert!(small.is_evicted());
        drop(small);
        pool.heed_resident(200 * MB);
        assert!(!tiny.is_evicted());
    }

    #[test]
    fn searches_make_room_for_a_certificate() {
        let pool = Pool::new(100 * MB);
        let [search, prover] = [(); 2].map(|()| Lease::new(&pool));
        prover.conclude();
        assert!(search.admits(30 * MB) && prover.admits(90 * MB) && search.is_evicted());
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
