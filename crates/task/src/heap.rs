//! Measures the heap, for each thread and for the process.
//!
//! A program that installs [`Counting`] as its allocator has its memory limit kept by what is really
//! allocated. Without it all figures here are 0, and the engines' estimates stand alone. What C and
//! C++ code allocates, and what the allocator wastes, shows only in the resident size.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

/// A thread adds to the shared total only when it is off by this much, so threads rarely contend.
const BATCH_BYTES: usize = 32 << 10;

static TOTAL: AtomicIsize = AtomicIsize::new(0);

struct Counters {
    /// Allocated less freed, as far as that is in [`TOTAL`].
    reported: Cell<isize>,
    unreported: Cell<isize>,
    /// The largest block, or 0 from when that is freed until the next large one.
    largest: Cell<usize>,
}

thread_local! {
    // Without a destructor, so that it can be used while the thread ends.
    static THREAD: Counters = const {
        Counters { reported: Cell::new(0), unreported: Cell::new(0), largest: Cell::new(0) }
    };
}

impl Counters {
    #[inline]
    fn resize(&self, old: usize, new: usize) {
        let unreported = self.unreported.get().wrapping_add(new.wrapping_sub(old) as isize);
        self.unreported.set(unreported);
        if unreported.unsigned_abs() >= BATCH_BYTES {
            let largest = self.largest.get();
            self.largest.set(if old >= largest { new } else { largest.max(new) });
            self.report();
        }
    }

    fn report(&self) {
        let bytes = self.unreported.take();
        self.reported.set(self.reported.get().wrapping_add(bytes));
        TOTAL.fetch_add(bytes, Relaxed);
    }
}

/// An allocator that counts what another hands out.
pub struct Counting<A> {
    /// Does the work.
    pub allocator: A,
    /// Is called when that has no memory left. It must not allocate.
    pub exhausted: fn(),
}

impl<A> Counting<A> {
    #[inline]
    fn count(&self, block: *mut u8, old: usize, new: usize) -> *mut u8 {
        match block.is_null() {
            true => (self.exhausted)(),
            false => THREAD.with(|counters| counters.resize(old, new)),
        }
        block
    }
}

// SAFETY: each call is passed on unchanged, and counting neither allocates nor unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Counting<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.count(unsafe { self.allocator.alloc(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.count(unsafe { self.allocator.alloc_zeroed(layout) }, 0, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.count(unsafe { self.allocator.realloc(block, layout, size) }, layout.size(), size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.allocator.dealloc(block, layout) };
        THREAD.with(|counters| counters.resize(layout.size(), 0));
    }
}

/// Brings the process's total up to date. A thread calls it last, or its last few blocks would stay
/// in the total for ever.
pub fn flush() {
    THREAD.with(Counters::report);
}

/// The bytes that all threads hold.
pub(crate) fn of_process() -> u64 {
    TOTAL.load(Relaxed).max(0) as u64
}

/// What this thread has allocated, less what it has freed.
pub(crate) fn of_thread() -> isize {
    THREAD.with(|counters| counters.reported.get())
}

/// The size of this thread's largest block.
pub(crate) fn largest_block() -> u64 {
    THREAD.with(|counters| counters.largest.get() as u64)
}

/// The process's private resident bytes, where the system tells them. A program that does not count its
/// allocations is a host with much else in its memory, and gets `None`.
pub(crate) fn resident() -> Option<u64> {
    (of_process() > 0).then(crate::os::resident_bytes)?
}
