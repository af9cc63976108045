//! First-order formulas about the names of one instant. Guards and properties share them.
//!
//! Variables are numbered from the outside in. In a guard the transition's own come first, in a
//! property the arguments of the atom, and each quantifier binds a number that is not in scope.

use crate::{PlaceId, Role, SortId, TransitionId, Tuple, VariableId};

/// The tokens of a place that have these names. `None` is any name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern {
    /// Where they lie.
    pub place: PlaceId,
    /// One for each position; or none at all, which stands for the place's total or a parameter.
    pub names: Tuple<Option<VariableId>>,
}

/// `Σ factor · #pattern <= bound`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tally {
    /// Sorted, each pattern once, no zeros.
    pub terms: Vec<(Pattern, i64)>,
    /// The right side.
    pub bound: i128,
}

/// The variable of a quantifier.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Binder {
    /// Its number.
    pub variable: VariableId,
    /// As the user wrote it.
    pub name: String,
    /// It ranges over the live names of this sort, or else over all.
    pub sort: Option<SortId>,
}

/// A formula without modalities. A free variable may stand for a name that has left: it then
/// matches no token, and `Same`, `Before`, `Enabled` and `Fires` are false of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Query {
    /// A comparison of counts; `on(r, _)` is `-#on(r, _) <= -1`.
    Tally(Tally),
    /// Both are one live name.
    Same(VariableId, VariableId),
    /// Both are live and of one ordered sort, and the first is less.
    Before(VariableId, VariableId),
    /// The transition has an enabled mode, with the name in that role if one is given. Not in guards.
    Enabled(TransitionId, Option<(Role, VariableId)>),
    /// The same of the step that leaves this instant. Not in guards.
    Fires(TransitionId, Option<(Role, VariableId)>),
    /// Nothing is enabled. Not in guards.
    Deadlock,
    /// It is false.
    Not(Box<Query>),
    /// All are true.
    All(Vec<Query>),
    /// Some are true.
    Any(Vec<Query>),
    /// It is true of some live name. `forall` is this between two negations.
    Exists(Binder, Box<Query>),
}

impl Pattern {
    /// The variables in it.
    pub fn variables(&self) -> impl Iterator<Item = VariableId> + '_ {
        self.names.iter().flatten().copied()
    }
}

impl From<Pattern> for Query {
    /// That some token matches.
    fn from(pattern: Pattern) -> Self {
        Query::Tally(Tally { terms: vec![(pattern, -1)], bound: -1 })
    }
}

impl std::ops::Not for Query {
    type Output = Query;

    fn not(self) -> Query {
        match self {
            Query::Not(inner) => *inner,
            other => Query::Not(Box::new(other)),
        }
    }
}

impl Query {
    /// Its direct parts.
    pub fn operands(&self) -> &[Query] {
        match self {
            Query::Not(inner) | Query::Exists(_, inner) => std::slice::from_ref(inner),
            Query::All(parts) | Query::Any(parts) => parts,
            Query::Tally(_)
            | Query::Same(..)
            | Query::Before(..)
            | Query::Enabled(..)
            | Query::Fires(..)
            | Query::Deadlock => &[],
        }
    }

    /// Itself and all its subformulas, each before its parts.
    pub fn subformulas(&self) -> impl Iterator<Item = &Query> {
        let mut open = vec![self];
        std::iter::from_fn(move || {
            let next = open.pop()?;
            open.extend(next.operands().iter().rev());
            Some(next)
        })
    }

    /// The patterns that it counts.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let terms = self.subformulas().flat_map(|part| match part {
            Query::Tally(tally) => &tally.terms[..],
            _ => &[],
        });
        terms.map(|term| &term.0)
    }

    /// Whether it contains `fires`.
    pub fn reads_step(&self) -> bool {
        self.subformulas().any(|part| matches!(part, Query::Fires(..)))
    }
}
