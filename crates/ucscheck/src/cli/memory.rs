//! The allocator, and when it gets huge pages. They speed up a large search, but clearing the first
//! two takes a fifth of the time of a short check. So Linux is asked to withhold them at first.

use std::time::Duration;

/// Reading and searching make many small allocations, which the system's allocator is slower at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A command that has run this long gains from huge pages.
pub const SHORT_RUN: Duration = Duration::from_millis(10);

#[cfg(target_os = "linux")]
mod linux {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use libc::{PR_GET_THP_DISABLE, PR_SET_THP_DISABLE, c_int, c_ulong};

    static WITHHELD: AtomicBool = AtomicBool::new(false);

    /// The runtime allocates before `main`, so that would be too late.
    #[used]
    #[unsafe(link_section = ".init_array")]
    static AT_START: extern "C" fn() = withhold;

    fn control(request: c_int, value: c_ulong) -> c_int {
        let unused: c_ulong = 0;
        // SAFETY: both requests only read or set a flag of this process, and take no pointers.
        unsafe { libc::prctl(request, value, unused, unused, unused) }
    }

    extern "C" fn withhold() {
        // If whoever started us has turned them off, they stay off.
        let on = control(PR_GET_THP_DISABLE, 0) == 0;
        WITHHELD.store(on && control(PR_SET_THP_DISABLE, 1) == 0, Relaxed);
    }

    pub(super) fn allow() {
        if WITHHELD.load(Relaxed) {
            control(PR_SET_THP_DISABLE, 0);
        }
    }
}

pub fn allow_huge_pages() {
    #[cfg(target_os = "linux")]
    linux::allow();
}
