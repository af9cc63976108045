//! The allocator, and how the program ends when memory runs out.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;
use portfolio::heap::Counting;

use crate::failure::Status;
use crate::os::{self, advise_huge_pages};

#[global_allocator]
static ALLOCATOR: Counting<Heap> = Counting { allocator: Heap, exhausted: || exhausted() };

/// mimalloc, which is quicker than the system's allocator at the many small blocks of reading and
/// searching. The tables of a large search are read at random, and so get huge pages.
struct Heap;

// SAFETY: each call is passed on unchanged.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise_huge_pages(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise_huge_pages(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advise_huge_pages(unsafe { MiMalloc.realloc(block, layout, size) }, size)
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
    os::exit_at_once(MESSAGE, Status::BadInput as i32)
}

/// Must be called before any thread is started.
pub fn prepare() {
    // SAFETY: it only stores the pointer.
    unsafe { set_new_handler(exhausted) };
    if portfolio::address_space().is_some() {
        os::spare_address_space();
    }
}
