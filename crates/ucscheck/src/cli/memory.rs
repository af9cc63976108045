//! The allocator, and how the program ends when memory runs out.

use portfolio::heap::Counting;

use crate::failure::Status;

/// Reading and searching make many small allocations, which the system's allocator is slower at.
#[global_allocator]
static ALLOCATOR: Counting<mimalloc::MiMalloc> =
    Counting { allocator: mimalloc::MiMalloc, exhausted: || exhausted() };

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
