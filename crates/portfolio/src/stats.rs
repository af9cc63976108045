//! What each engine spent on a property, and how it ended.

use std::time::Duration;

use task::{Finding, Halt, Used};

/// How an engine ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It found a run.
    Run,
    /// It found a proof.
    Proof,
    /// It came to its end with neither.
    Nothing,
    /// Another engine settled the property first, or the user interrupted.
    Stopped,
    /// The time, or the work allowed, was spent.
    OutOfTime,
    /// It met the memory limit.
    OutOfMemory,
    /// The problem is beyond its method.
    GaveUp,
    /// Its solver misbehaved, or it met a fault of ours.
    Failed,
}

impl Ending {
    /// One word for it, such as `out-of-time`.
    pub fn key(self) -> &'static str {
        match self {
            Ending::Run => "run",
            Ending::Proof => "proof",
            Ending::Nothing => "nothing",
            Ending::Stopped => "stopped",
            Ending::OutOfTime => "out-of-time",
            Ending::OutOfMemory => "out-of-memory",
            Ending::GaveUp => "gave-up",
            Ending::Failed => "failed",
        }
    }
}

/// One engine's part in the races on a property. Shortening, hints and the search for vacuity are
/// not counted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineStats {
    /// The engine's [`crate::Alone::key`].
    pub key: String,
    /// The units of work that it reported, of about a tenth of a microsecond each.
    pub work: u64,
    /// The most bytes that it held: the larger of what was measured and what it estimated.
    pub memory: u64,
    /// How long it had a core.
    pub time: Duration,
    /// How it ended the last time that it ran.
    pub ending: Ending,
}

impl EngineStats {
    pub(crate) fn new(key: String, used: Used, result: &Result<Finding, Halt>) -> Self {
        let ending = match result {
            Ok(Finding::Run(_) | Finding::ShortestRun(_)) => Ending::Run,
            Ok(Finding::Proof(_)) => Ending::Proof,
            Ok(Finding::Nothing) => Ending::Nothing,
            Err(Halt::Cancelled) => Ending::Stopped,
            Err(Halt::Deadline | Halt::Spent) => Ending::OutOfTime,
            Err(Halt::Memory(_)) => Ending::OutOfMemory,
            Err(Halt::TooLarge(_) | Halt::Overflow(_)) => Ending::GaveUp,
            Err(Halt::Solver(_) | Halt::Watcher(_) | Halt::Internal(_)) => Ending::Failed,
        };
        Self { key, work: used.work, memory: used.memory, time: used.time, ending }
    }
}

/// Adds what the engines did later, so that each has one entry.
pub(crate) fn merged(
    mut all: Vec<EngineStats>,
    later: impl IntoIterator<Item = EngineStats>,
) -> Vec<EngineStats> {
    for new in later {
        match all.iter_mut().find(|old| old.key == new.key) {
            Some(old) => {
                let (work, time) = (old.work + new.work, old.time + new.time);
                *old = EngineStats { work, time, memory: old.memory.max(new.memory), ..new };
            }
            None => all.push(new),
        }
    }
    all
}
