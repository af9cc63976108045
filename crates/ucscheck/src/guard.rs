//! Keeps a fault of ours from ending the program that uses the library.

use std::any::Any;
use std::io;

use crate::error::{Error, Result};

/// Does the work on a large stack, and turns a panic into [`Error::Internal`].
pub(crate) fn guarded<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let done = portfolio::on_large_stack(work).map_err(|error| Error::Input(error.to_string()))?;
    done.unwrap_or_else(|panic| Err(panicked(&*panic)))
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
