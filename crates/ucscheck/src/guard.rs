//! Keeps a fault of ours from ending the program that uses the library.

use std::any::Any;
use std::io;

use crate::error::{Error, Result};

/// Does the work on a large stack, and turns a panic into [`Error::Internal`].
pub(crate) fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .name("ucscheck".into())
            .stack_size(portfolio::stack_bytes());
        let work = || {
            let result = work();
            portfolio::heap::flush();
            result
        };
        let thread = thread.spawn_scoped(scope, work).map_err(|error| {
            Error::Input(format!("a thread could not be started: {error}; is memory short?"))
        })?;
        thread.join().unwrap_or_else(|panic| Err(panicked(&*panic)))
    })
}

/// Like [`guarded`], for work that writes. Our own errors become the payload of an I/O error.
pub(crate) fn guarded_io(work: impl FnOnce() -> Result<io::Result<()>> + Send) -> io::Result<()> {
    guarded(work).unwrap_or_else(|error| Err(io::Error::other(error)))
}

pub(crate) fn panicked(payload: &(dyn Any + Send)) -> Error {
    let literal = payload.downcast_ref::<&str>().copied();
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    Error::internal(literal.or(formatted).unwrap_or("a panic"))
}
