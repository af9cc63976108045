//! How a caller follows a check while it runs, and stops it.

use task::Reached;

use crate::{Method, Outcome};

/// Is called from the engines' threads. `property` indexes the specification's properties.
pub trait Observer: Sync {
    /// Polled every few milliseconds. Once it is true, all that is still open ends as `unknown`.
    fn interrupted(&self) -> bool {
        false
    }

    /// A method is at work; bounded checking says how far it has got. May be called very often.
    fn progress(&self, _property: usize, _method: Method, _reached: Option<Reached>) {}

    /// A property is done. Properties finish in any order.
    fn finished(&self, _property: usize, _outcome: &Outcome) {}

    /// A self-contained script for one query of bounded checking, under [`crate::Options::dump`].
    /// An error ends the whole check.
    fn query(
        &self,
        _property: usize,
        _steps: usize,
        _clients: usize,
        _script: &str,
    ) -> Result<(), String> {
        Ok(())
    }
}

/// Observes nothing.
impl Observer for () {}
