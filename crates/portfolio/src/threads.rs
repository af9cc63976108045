//! Starting threads, and surviving a panic in one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

use crate::machine::stack_bytes;
use crate::outcome::Error;

/// How often a waiting thread looks for an interrupt or a deadline; too short for anyone to notice.
pub(crate) const POLL: Duration = Duration::from_millis(5);

pub(crate) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    name: &str,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Error> {
    // Profilers show only the first 15 letters.
    let name = name.trim_start_matches("the ").replace(" by ", " ");
    let thread = std::thread::Builder::new().name(name).stack_size(stack_bytes());
    let work = move || {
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
