//! Why an engine stops.

/// Why an engine stopped without an answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum Halt {
    #[error("the time ran out")]
    Deadline,
    #[error("interrupted")]
    Cancelled,
    #[error("the work allowed is spent")]
    Spent,
    /// The limit is in bytes.
    #[error("the memory limit of {} was reached", size_text(*.0))]
    Memory(u64),
    /// The problem is beyond the method.
    #[error("{0}")]
    TooLarge(String),
    /// A run leads to a count that is too large to hold.
    #[error("{0}")]
    Overflow(String),
    /// An outside solver misbehaved.
    #[error("{0}")]
    Solver(String),
    /// The watcher refused a query.
    #[error("{0}")]
    Watcher(String),
    /// A fault of ours.
    #[error("{0}")]
    Internal(String),
}

fn size_text(bytes: u64) -> String {
    if bytes < 1 << 20 { format!("{} kB", bytes >> 10) } else { format!("{} MB", bytes >> 20) }
}
