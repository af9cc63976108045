//! The allocator, and how the program ends when memory runs out.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;
use portfolio::heap::Counting;

use crate::failure::Status;

#[global_allocator]
static ALLOCATOR: Counting<Heap> = Counting { allocator: Heap, exhausted: || exhausted() };

/// mimalloc, which is quicker than the system's allocator at the many small blocks of reading and
/// searching. The tables of a large search are read at random, and so get huge pages.
struct Heap;

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    {
        /// That of x86-64 and of most Arm systems. The block needs two to hold an aligned one.
        const HUGE_PAGE: usize = 2 << 20;
        if size >= 2 * HUGE_PAGE && !block.is_null() {
            let skipped = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
            let length = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within the block, and the advice changes none of its contents.
            unsafe { libc::madvise(block.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    let _ = size;
    block
}

// SAFETY: each call is passed on unchanged.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { MiMalloc.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

unsafe extern "C" {
    /// `std::set_new_handler` of C++, in which the built-in solver is written.
    #[link_name = "_ZSt15set_new_handlerPFvvE"]
    fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
}

/// The engines stop at the memory limit, so this is left for what they do not foresee.
extern "C" fn exhausted() {
    const MESSAGE: &str = "error: out of memory\n  = hint: raise the limit on this process (`ulimit -v`), \
        or give `check` a lower `--memory`\n";
    // SAFETY: the pointer and the length are those of the message. Neither call allocates or locks.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(Status::BadInput as i32);
    }
}

/// Must be called before any thread is started.
pub fn prepare() {
    // SAFETY: it only stores the pointer.
    unsafe { set_new_handler(exhausted) };
    // glibc would reserve 64 MiB of addresses for each thread that calls `malloc`.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if portfolio::address_space().is_some() {
        // SAFETY: it only changes a setting.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}
