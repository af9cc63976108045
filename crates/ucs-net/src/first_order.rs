//! Guards and enabledness as queries about tokens alone, for methods that reason in first-order logic.

use std::collections::BTreeSet;

use crate::{
    Binder, Condition, Guard, Holds, Net, Pattern, PlaceId, Query, Role, Tally, TransitionId,
    Tuple, VariableId, sum_by_key,
};

/// Any of the input arcs from one place may bind the same names, so the cases double with each.
const MOST_ARCS_FROM_A_PLACE: usize = 6;

impl Query {
    /// The same with other numbers for its variables, free and bound. Only free ones may merge.
    pub fn renamed(&self, new: &dyn Fn(VariableId) -> VariableId) -> Query {
        let all = |parts: &[Query]| parts.iter().map(|part| part.renamed(new)).collect();
        let cast = |with: &Option<(Role, VariableId)>| with.map(|(role, who)| (role, new(who)));
        match self {
            Query::Tally(Tally { terms, bound }) => {
                let term = |&(Pattern { place, names }, factor): &(Pattern, i64)| {
                    (Pattern { place, names: names.map(|name| name.map(new)) }, factor)
                };
                let terms = sum_by_key(terms.iter().map(term).collect());
                Query::Tally(Tally { terms, bound: *bound })
            }
            Query::Same(a, b) => Query::Same(new(*a), new(*b)),
            Query::Before(a, b) => Query::Before(new(*a), new(*b)),
            Query::Enabled(id, with) => Query::Enabled(*id, cast(with)),
            Query::Fires(id, with) => Query::Fires(*id, cast(with)),
            Query::Deadlock => Query::Deadlock,
            Query::Not(inner) => Query::Not(Box::new(inner.renamed(new))),
            Query::All(parts) => Query::All(all(parts)),
            Query::Any(parts) => Query::Any(all(parts)),
            Query::Exists(binder, body) => {
                let binder = Binder { variable: new(binder.variable), ..binder.clone() };
                Query::Exists(binder, Box::new(body.renamed(new)))
            }
        }
    }

    /// The variables in it that none of its quantifiers binds.
    pub fn unbound(&self) -> BTreeSet<VariableId> {
        let mut below: BTreeSet<_> = self.operands().iter().flat_map(Query::unbound).collect();
        match self {
            Query::Tally(_) => below.extend(self.patterns().flat_map(Pattern::variables)),
            Query::Same(a, b) | Query::Before(a, b) => below.extend([a, b]),
            Query::Enabled(_, with) | Query::Fires(_, with) => below.extend(with.map(|it| it.1)),
            Query::Exists(binder, _) => _ = below.remove(&binder.variable),
            Query::Deadlock | Query::Not(_) | Query::All(_) | Query::Any(_) => {}
        }
        below
    }

    /// `Σ factor · #place <= bound`.
    pub fn of_totals(terms: &[(PlaceId, i64)], bound: i128) -> Query {
        let term = |&(place, factor)| (Pattern { place, names: Tuple::EMPTY }, factor);
        Query::Tally(Tally { terms: terms.iter().map(term).collect(), bound })
    }
}

impl Holds {
    /// That it is true of the variable's name.
    pub fn of_variable(&self, who: VariableId) -> Query {
        let term = |&place| (Pattern { place, names: Tuple::one(Some(who)) }, -1);
        let terms = self.places.iter().map(term).collect();
        Query::Tally(Tally { terms, bound: -i128::from(self.least) })
    }
}

impl Guard {
    /// The same as a query. The order of queues is left out, so a guard with a head gets weaker.
    pub fn without_heads(&self) -> Query {
        match self {
            Guard::Is(Condition::Counts(test)) => Query::of_totals(&test.terms, test.bound),
            Guard::Is(Condition::Holds(who, holds)) => holds.of_variable(*who),
            Guard::Is(Condition::Same(a, b)) => Query::Same(*a, *b),
            Guard::Is(Condition::Head(..)) => Query::All(Vec::new()),
            Guard::Is(Condition::Query(query)) => query.clone(),
            Guard::Not(inner) => !inner.without_heads(),
            Guard::All(parts) => Query::All(parts.iter().map(Guard::without_heads).collect()),
            Guard::Any(parts) => Query::Any(parts.iter().map(Guard::without_heads).collect()),
        }
    }
}

impl Net {
    /// The query with `enabled` and `deadlock` written out, if its free variables are below `scope`.
    /// `None` if it has `fires`, or asks about a transition that a queue, a capacity or a
    /// parameter's weight can stop.
    pub fn written_out(&self, query: &Query, scope: usize) -> Option<Query> {
        let all = |parts: &[Query]| -> Option<Vec<Query>> {
            parts.iter().map(|part| self.written_out(part, scope)).collect()
        };
        Some(match query {
            Query::Tally(_) | Query::Same(..) | Query::Before(..) => query.clone(),
            Query::Enabled(id, with) => self.has_some_mode(*id, *with, scope)?,
            Query::Fires(..) => return None,
            Query::Deadlock => {
                let each = self.transition_ids().map(|id| self.has_some_mode(id, None, scope));
                !Query::Any(each.collect::<Option<_>>()?)
            }
            Query::Not(inner) => !self.written_out(inner, scope)?,
            Query::All(parts) => Query::All(all(parts)?),
            Query::Any(parts) => Query::Any(all(parts)?),
            Query::Exists(binder, body) => {
                let scope = scope.max(binder.variable.index() + 1);
                Query::Exists(binder.clone(), Box::new(self.written_out(body, scope)?))
            }
        })
    }

    fn has_some_mode(
        &self,
        id: TransitionId,
        with: Option<(Role, VariableId)>,
        scope: usize,
    ) -> Option<Query> {
        let transition = self.transition(id);
        let restricts = |&at: &PlaceId| self.place(at).queue || self.place(at).capacity.is_some();
        if transition.takes_by_parameter() || self.places_read(id).iter().any(restricts) {
            return None;
        }
        let mut parts = vec![transition.guard.without_heads()];
        for arcs in transition.inputs.chunk_by(|a, b| a.place == b.place) {
            if arcs.len() > MOST_ARCS_FROM_A_PLACE {
                return None;
            }
            for subset in 1..1_usize << arcs.len() {
                let arcs = (0..arcs.len()).filter(|at| subset >> at & 1 == 1).map(|at| arcs[at]);
                let first = arcs.clone().next()?;
                let pattern = Pattern { place: first.place, names: first.names.map(Some) };
                let weight: i128 = arcs.clone().map(|arc| i128::from(arc.weight)).sum();
                let mut any =
                    vec![Query::Tally(Tally { terms: vec![(pattern, -1)], bound: -weight })];
                for arc in arcs {
                    let pairs = first.names.iter().zip(&*arc.names).filter(|(a, b)| a != b);
                    any.extend(pairs.map(|(&a, &b)| !Query::Same(a, b)));
                }
                parts.push(Query::Any(any));
            }
        }
        let shifted = |variable: usize| VariableId::new(scope + variable);
        parts = parts.iter().map(|part| part.renamed(&|old| shifted(old.index()))).collect();
        parts.extend(with.map(|(role, who)| {
            Query::Any(transition.cast(role).map(|at| Query::Same(shifted(at), who)).collect())
        }));
        let chosen = transition.variables[..transition.chosen_variables()].iter().enumerate();
        Some(chosen.rev().fold(Query::All(parts), |body, (at, variable)| {
            let (name, sort) = (variable.name.clone(), Some(variable.sort));
            Query::Exists(Binder { variable: shifted(at), name, sort }, Box::new(body))
        }))
    }
}
