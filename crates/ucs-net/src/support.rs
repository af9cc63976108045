//! Where to look for the name of a variable: the patterns of which it must match one, if a query is
//! to have a given value. This is the range restriction of relational calculus, and turns a
//! quantifier into a join. It is syntactic, so a variable may have no support although few names fit.

use crate::{
    Binder, Condition, Guard, Net, Pattern, PlaceId, Query, Transition, Tuple, VariableId,
};

/// Patterns that all mention one variable.
pub(crate) type Support = Vec<Pattern>;

/// About how many tokens match a pattern.
pub(crate) type Size<'a> = &'a dyn Fn(&Pattern) -> u64;

pub(crate) fn total_size(support: &Support, size: Size) -> u64 {
    support.iter().map(size).fold(0, u64::saturating_add)
}

impl Query {
    /// The smallest support that shows in the query: unless the variable's name stands in a token
    /// that matches one of these patterns, the query does not have this value.
    pub(crate) fn support(&self, value: bool, variable: VariableId, size: Size) -> Option<Support> {
        match self {
            Query::Tally(tally) => {
                // Only tokens of such terms can take the sum across the bound, if 0 is on the wrong side.
                let helps = tally.terms.iter().filter(|term| (term.1 < 0) == value);
                let pattern = |term: &(Pattern, i64)| {
                    term.0.variables().any(|v| v == variable).then_some(term.0)
                };
                ((0 <= tally.bound) != value).then(|| helps.map(pattern).collect())?
            }
            Query::Not(inner) => inner.support(!value, variable, size),
            Query::All(parts) | Query::Any(parts) => {
                let each = parts.iter().map(|part| part.support(value, variable, size));
                match matches!(self, Query::All(_)) == value {
                    true => each.flatten().min_by_key(|support| total_size(support, size)),
                    false => Some(each.collect::<Option<Vec<Support>>>()?.concat()),
                }
            }
            Query::Exists(_, body) if value => body.support(true, variable, size),
            Query::Exists(..)
            | Query::Same(..)
            | Query::Before(..)
            | Query::Enabled(..)
            | Query::Fires(..)
            | Query::Deadlock => None,
        }
    }

    /// The places that matter only because they keep names live: those with a position of a sort
    /// that a quantifier without a support ranges over.
    pub fn ranging_places(&self, net: &Net) -> Vec<PlaceId> {
        let unrestricted = self.subformulas().filter_map(|part| match part {
            Query::Exists(binder, body) => {
                body.support(true, binder.variable, &|_| 0).is_none().then_some(binder)
            }
            _ => None,
        });
        let binders: Vec<&Binder> = unrestricted.collect();
        if binders.is_empty() {
            return Vec::new();
        }
        let is_ranged =
            |sort| binders.iter().any(|binder| binder.sort.is_none_or(|its| its == sort));
        net.place_ids().filter(|&id| net.place(id).sorts.iter().copied().any(is_ranged)).collect()
    }
}

impl Transition {
    /// The smallest support of an input or read variable, among the input arcs and the conjuncts of
    /// the guard.
    pub(crate) fn support(&self, variable: VariableId, size: Size) -> Option<Support> {
        let arcs = self.inputs.iter().filter(|arc| arc.names.contains(&variable));
        let taken = arcs.map(|arc| vec![Pattern { place: arc.place, names: arc.names.map(Some) }]);
        let asked = self.guard.conjuncts().iter().filter_map(|part| match part {
            Guard::Is(Condition::Holds(who, holds)) if *who == variable => {
                let names = Tuple::one(Some(variable));
                Some(holds.places.iter().map(|&place| Pattern { place, names }).collect())
            }
            Guard::Is(Condition::Query(query)) => query.support(true, variable, size),
            _ => None,
        });
        taken.chain(asked).min_by_key(|support| total_size(support, size))
    }
}
