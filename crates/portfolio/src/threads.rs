//! Starting threads, and surviving a panic in one.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

use crate::os::stack_bytes;
use crate::outcome::Error;

/// How often a waiting thread looks for an interrupt or a deadline; too short for anyone to notice.
pub(crate) const POLL: Duration = Duration::from_millis(5);

thread_local! {
    static HAS_LARGE_STACK: Cell<bool> = const { Cell::new(false) };
}

/// Does work that recurses on the depth of a formula, and catches its panic. A thread is started
/// for it unless this is one of ours.
pub fn on_large_stack<T: Send>(
    work: impl FnOnce() -> T + Send,
) -> Result<std::thread::Result<T>, Error> {
    if HAS_LARGE_STACK.get() {
        return Ok(catch_unwind(AssertUnwindSafe(work)));
    }
    std::thread::scope(|scope| Ok(spawn(scope, "ucscheck", work)?.join()))
}

/// Starts a thread with a stack that is large enough for any formula.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Error> {
    // Profilers show only the first 15 letters.
    let name = name.trim_start_matches("the ").replace(" by ", " ");
    let thread = std::thread::Builder::new().name(name).stack_size(stack_bytes());
    let work = move || {
        HAS_LARGE_STACK.set(true);
        let _flush = OnExit(task::heap::flush);
        work()
    };
    thread.spawn_scoped(scope, work).map_err(|error| {
        Error::TooLarge(format!(
            "a thread could not be started: {error}; try fewer jobs, or raise the limits on memory and processes"
        ))
    })
}

/// The result of `work`, or a sentence about its panic that begins with `who`.
pub(crate) fn caught<T>(who: &str, work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        match text.or(panic.downcast_ref::<&str>().copied()) {
            Some(message) => format!("{who} panicked: {message}"),
            None => format!("{who} panicked"),
        }
    })
}

/// Is called however its scope is left.
pub(crate) struct OnExit<F: Fn()>(pub(crate) F);

impl<F: Fn()> Drop for OnExit<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
