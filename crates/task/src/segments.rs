//! A proof by the state equation on the segments of a run, as plain data for a certificate.

use fotl::NodeId;
use ucs_net::TransitionId;

use crate::grounds::Column;
use crate::limits::{CounterSum, Limits};

/// What is true of every segment of a run, and what becomes of a run in the end.
#[derive(Clone, Debug, Default)]
pub struct Segments {
    /// The totals at a segment's end are those at its start plus these effects, each so many times.
    pub columns: Vec<Column>,
    /// What else is true of every segment.
    pub cuts: Vec<Cut>,
    /// Comparisons of totals that stay true once they are. A segment ends where one becomes true.
    pub thresholds: Vec<Limits>,
    /// Why some transitions fire only finitely often, in the order in which that follows.
    pub ranks: Vec<Rank>,
    /// For a subformula: transitions that never lead from an instant with it to another.
    pub barred: Vec<(NodeId, Vec<TransitionId>)>,
}

/// A clause about a segment. With `n` places, its sums range over the totals at the start (from
/// index 0), those at the end (from `n`), and how often each column is taken (from `2 * n`).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    /// If given, the clause is true of a segment that takes none of these columns.
    pub unless_idle: Option<Vec<usize>>,
    /// Otherwise one of these is met.
    pub any: Vec<Limits>,
}

/// A sum of totals that no transition raises, except those of earlier ranks.
#[derive(Clone, Debug)]
pub struct Rank {
    /// The sum.
    pub sum: CounterSum,
    /// It is at least this where one of the transitions is enabled.
    pub floor: i128,
    /// Those that lower it.
    pub transitions: Vec<TransitionId>,
}
