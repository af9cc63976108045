//! What can be read off a first-order formula without a marking.

use std::collections::BTreeSet;

use ucs_net::{AtMost, Binder, Holds, Net, Pattern, Query, SortId, Tally, Tuple, VariableId};

pub(crate) type Sorts = BTreeSet<SortId>;

/// All sorts of a net.
pub fn all_sorts(net: &Net) -> Vec<SortId> {
    (0..net.sorts().len()).map(SortId::new).collect()
}

/// A comparison of totals as a query.
pub fn of_totals(test: &AtMost) -> Query {
    let total = |&(place, factor)| (Pattern { place, names: Tuple::EMPTY }, factor);
    Query::Tally(Tally { terms: test.terms.iter().map(total).collect(), bound: test.bound })
}

/// That a name has some tokens, as a query.
pub fn of_holds(variable: VariableId, holds: &Holds) -> Query {
    let held = |&place| (Pattern { place, names: Tuple::one(Some(variable)) }, -1);
    let terms = holds.places.iter().map(held).collect();
    Query::Tally(Tally { terms, bound: -i128::from(holds.least) })
}

/// The same with other variables, bound ones too.
pub(crate) fn renamed(query: &Query, new: &impl Fn(VariableId) -> VariableId) -> Query {
    let each = |parts: &[Query]| parts.iter().map(|part| renamed(part, new)).collect();
    match *query {
        Query::Tally(Tally { ref terms, bound }) => {
            let term = |&(Pattern { place, names }, factor): &(Pattern, i64)| {
                (Pattern { place, names: names.map(|name| name.map(new)) }, factor)
            };
            Query::Tally(Tally { terms: terms.iter().map(term).collect(), bound })
        }
        Query::Same(a, b) => Query::Same(new(a), new(b)),
        Query::Before(a, b) => Query::Before(new(a), new(b)),
        Query::Enabled(id, who) => Query::Enabled(id, who.map(|(role, v)| (role, new(v)))),
        Query::Fires(id, who) => Query::Fires(id, who.map(|(role, v)| (role, new(v)))),
        Query::Deadlock => Query::Deadlock,
        Query::Not(ref inner) => !renamed(inner, new),
        Query::All(ref parts) => Query::All(each(parts)),
        Query::Any(ref parts) => Query::Any(each(parts)),
        Query::Exists(ref binder, ref body) => Query::Exists(
            Binder { variable: new(binder.variable), ..binder.clone() },
            Box::new(renamed(body, new)),
        ),
    }
}

/// If the comparison can have this value only when one of some patterns has a token: those.
pub(crate) fn demanded(tally: &Tally, value: bool) -> Option<Vec<Pattern>> {
    let raising = tally.terms.iter().filter(|term| (term.1 < 0) == value);
    ((tally.bound < 0) == value).then(|| raising.map(|term| term.0).collect())
}

/// The patterns whose tokens help the query to have this value.
pub fn helpful(query: &Query, value: bool) -> Vec<Pattern> {
    match query {
        Query::Tally(tally) => {
            tally.terms.iter().filter(|term| (term.1 < 0) == value).map(|term| term.0).collect()
        }
        Query::Not(inner) => helpful(inner, !value),
        _ => query.operands().iter().flat_map(|part| helpful(part, value)).collect(),
    }
}

/// Joins what the parts of a conjunction, or else of a disjunction, say of a name's sort.
pub(crate) fn joined(all: bool, parts: impl Iterator<Item = Option<Sorts>>) -> Option<Sorts> {
    match all {
        true => parts.flatten().reduce(|a, b| &a & &b),
        false => parts.collect::<Option<Vec<_>>>().map(|all| all.into_iter().flatten().collect()),
    }
}

/// If the query can have this value only while the variable's name is live: the sorts it may have.
pub fn live_sorts(net: &Net, query: &Query, value: bool, variable: VariableId) -> Option<Sorts> {
    match query {
        Query::Tally(tally) => {
            let sort = |pattern: Pattern| {
                let at = pattern.names.iter().position(|&name| name == Some(variable))?;
                net.place(pattern.place).sorts.get(at).copied()
            };
            demanded(tally, value)?.into_iter().map(sort).collect()
        }
        Query::Enabled(id, Some((role, who))) | Query::Fires(id, Some((role, who)))
            if value && *who == variable =>
        {
            let transition = net.transition(*id);
            Some(transition.cast(*role).map(|at| transition.variables[at].sort).collect())
        }
        Query::Not(inner) => live_sorts(net, inner, !value, variable),
        Query::All(parts) | Query::Any(parts) => joined(
            matches!(query, Query::All(_)) == value,
            parts.iter().map(|part| live_sorts(net, part, value, variable)),
        ),
        Query::Exists(binder, body) if value && binder.variable != variable => {
            live_sorts(net, body, true, variable)
        }
        _ => None,
    }
}
