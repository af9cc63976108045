//! A proof by quantified invariants, as plain data from which a certificate can be written.
//!
//! That a firing keeps an invariant is shown for a few different names: those of the firing, those
//! that would break the invariant, and witnesses. All other names are only counted.

use ucs_net::{Query, SortId, TransitionId};

/// One of the few names that a check speaks of. It need not be live.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    /// Its sort.
    pub sort: SortId,
    /// Those of a sort are numbered from 0, in the order in which the check introduces them.
    pub number: usize,
}

/// A Skolem witness: one more name, which satisfies a quantifier's body if any of the others does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Skolem {
    /// A [`Query::Exists`].
    pub query: Query,
    /// By variable, the name of each that is free in the query; as short as can be.
    pub names: Vec<Option<Name>>,
    /// The sort of the witness.
    pub sort: SortId,
    /// Whether the query is read after the firing.
    pub after: bool,
}

/// One way in which a firing could make an excluded query true.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Threat {
    /// What fires.
    pub transition: TransitionId,
    /// A name for each of its variables, and then for each leading quantifier of the query.
    pub names: Vec<Name>,
}

/// Closed queries that are false at the start, and that no firing makes true while all are false.
#[derive(Clone, Debug, Default)]
pub struct Universal {
    /// The negated invariants.
    pub excluded: Vec<Query>,
    /// The checks that need witnesses, each with the position of its query.
    pub witnesses: Vec<(usize, Threat, Vec<Skolem>)>,
}
