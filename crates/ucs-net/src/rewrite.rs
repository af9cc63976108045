//! Building guards in one form, whatever way they are written: a condition is a [`Query`] only if no
//! simpler one says the same, and only below a quantifier do queries nest.

use crate::{
    AtMost, Binder, Condition, Guard, Holds, Pattern, PlaceId, Query, Tally, Tuple, VariableId,
    sum_by_key,
};

/// The largest threshold of a [`Holds`]: one more than a place can have.
const MOST_HELD: u64 = crate::MAX_COUNT + 1;

impl From<Tally> for Guard {
    /// The terms may be in any order.
    fn from(Tally { mut terms, bound }: Tally) -> Self {
        for (pattern, _) in terms.iter_mut().filter(|term| term.0.variables().next().is_none()) {
            pattern.names = Tuple::EMPTY;
        }
        let mut terms = sum_by_key(terms);
        let is_true = bound >= 0;
        if terms.iter().all(|term| (term.1 < 0) == is_true) {
            return Guard::constant(is_true);
        }
        let Some(&(Pattern { names, .. }, factor)) = terms.iter().find(|t| !t.0.names.is_empty())
        else {
            let terms = terms.into_iter().map(|(pattern, factor)| (pattern.place, factor));
            return AtMost { terms: terms.collect(), bound }.into();
        };
        if factor > 0 {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            return !Guard::from(Tally { terms, bound: -bound - 1 });
        }
        if terms.iter().any(|term| term.1 != factor) {
            return Query::Tally(Tally { terms, bound }).into();
        }
        let bound = bound.div_euclid(-i128::from(factor));
        terms.iter_mut().for_each(|term| term.1 = -1);
        match (&names[..], u64::try_from(-bound)) {
            (&[Some(who)], Ok(least @ ..=MOST_HELD))
                if terms.iter().all(|term| term.0.names == names) =>
            {
                let places = terms.iter().map(|term| term.0.place).collect();
                Guard::Is(Condition::Holds(who, Holds { places, least }))
            }
            _ => Query::Tally(Tally { terms, bound }).into(),
        }
    }
}

impl From<Query> for Guard {
    fn from(query: Query) -> Self {
        Guard::Is(Condition::Query(query))
    }
}

impl From<Guard> for Query {
    /// Panics on [`Condition::Head`], which nobody can write in a guard.
    fn from(guard: Guard) -> Self {
        let all = |parts: Vec<Guard>| parts.into_iter().map(Query::from).collect();
        match guard {
            Guard::Not(inner) => !Query::from(*inner),
            Guard::All(parts) => Query::All(all(parts)),
            Guard::Any(parts) => Query::Any(all(parts)),
            Guard::Is(Condition::Query(query)) => query,
            Guard::Is(Condition::Same(a, b)) => Query::Same(a, b),
            Guard::Is(Condition::Counts(AtMost { terms, bound })) => {
                let total = |(place, factor)| (Pattern { place, names: Tuple::EMPTY }, factor);
                Query::Tally(Tally { terms: terms.into_iter().map(total).collect(), bound })
            }
            Guard::Is(Condition::Holds(who, Holds { places, least })) => {
                let term = |place| (Pattern { place, names: Tuple::one(Some(who)) }, -1);
                let terms = places.into_iter().map(term).collect();
                Query::Tally(Tally { terms, bound: -i128::from(least) })
            }
            Guard::Is(Condition::Head(..)) => unreachable!("only an arc asks for a queue's head"),
        }
    }
}

impl Guard {
    /// That the body is true of every live name if `all`, and else of some.
    pub fn quantified(all: bool, binder: Binder, body: Guard) -> Guard {
        match body.as_constant() {
            _ if all => !Guard::quantified(false, binder, !body),
            Some(false) => body,
            _ => Query::Exists(binder, Box::new(body.into())).into(),
        }
    }

    /// The number of its conditions, also of those below quantifiers.
    pub fn size(&self) -> usize {
        let size = |condition: &&Condition| match condition {
            Condition::Query(query) => query.subformulas().count(),
            _ => 1,
        };
        self.conditions().iter().map(size).sum()
    }

    /// The most operators, and the most quantifiers, on a way from its root to a condition.
    pub(crate) fn depths(&self) -> (usize, usize) {
        fn above(parts: impl Iterator<Item = (usize, usize)>) -> (usize, usize) {
            parts.fold((0, 0), |most, part| (most.0.max(part.0 + 1), most.1.max(part.1)))
        }
        fn of_query(query: &Query) -> (usize, usize) {
            let (operators, quantifiers) = above(query.operands().iter().map(of_query));
            (operators, quantifiers + usize::from(matches!(query, Query::Exists(..))))
        }
        match self {
            Guard::Is(Condition::Query(query)) => of_query(query),
            Guard::Is(_) => (0, 0),
            Guard::Not(inner) => above([inner.depths()].into_iter()),
            Guard::All(parts) | Guard::Any(parts) => above(parts.iter().map(Guard::depths)),
        }
    }
}

/// Rebuilds a guard with other variables, and with numbers for the counts that are known.
pub struct Rewriter<'a> {
    free: &'a mut dyn FnMut(VariableId) -> VariableId,
    binder: &'a mut dyn FnMut(&Binder, usize) -> Binder,
    known: &'a dyn Fn(PlaceId) -> Option<u64>,
    /// The old and the new variable of each quantifier above.
    bound: Vec<(VariableId, VariableId)>,
}

impl<'a> Rewriter<'a> {
    /// `free` replaces a free variable. `binder` replaces that of a quantifier, and is told how many
    /// stand above it.
    pub fn new(
        free: &'a mut dyn FnMut(VariableId) -> VariableId,
        binder: &'a mut dyn FnMut(&Binder, usize) -> Binder,
    ) -> Self {
        Self { free, binder, known: &|_| None, bound: Vec::new() }
    }

    /// The guard with numbers for the counts that are known, also below its quantifiers.
    pub(crate) fn given(guard: &Guard, known: &dyn Fn(PlaceId) -> Option<u64>) -> Guard {
        let (free, binder) = (&mut |same| same, &mut |same: &Binder, _| same.clone());
        Rewriter { free, binder, known, bound: Vec::new() }.guard(guard)
    }

    fn variable(&mut self, old: VariableId) -> VariableId {
        let bound = self.bound.iter().rfind(|pair| pair.0 == old).map(|pair| pair.1);
        bound.unwrap_or_else(|| (self.free)(old))
    }

    fn same(&mut self, a: VariableId, b: VariableId) -> Guard {
        let (a, b) = (self.variable(a), self.variable(b));
        Guard::Is(Condition::Same(a.min(b), a.max(b)))
    }

    /// The new guard.
    pub fn guard(&mut self, guard: &Guard) -> Guard {
        guard.map(&mut |condition| match condition {
            Condition::Counts(test) => test.given(self.known).into(),
            Condition::Holds(who, holds) => {
                Guard::Is(Condition::Holds(self.variable(*who), holds.clone()))
            }
            Condition::Head(who, queue) => Guard::Is(Condition::Head(self.variable(*who), *queue)),
            Condition::Same(a, b) => self.same(*a, *b),
            Condition::Query(query) => self.query(query),
        })
    }

    /// The new query, as a guard.
    pub fn query(&mut self, query: &Query) -> Guard {
        match query {
            Query::Tally(Tally { terms, bound }) => {
                let mut new = Tally { terms: Vec::with_capacity(terms.len()), bound: *bound };
                for &(Pattern { place, names }, factor) in terms {
                    if let Some(count) = (self.known)(place) {
                        new.bound -= i128::from(factor) * i128::from(count);
                        continue;
                    }
                    let names = names.map(|name| name.map(|name| self.variable(name)));
                    new.terms.push((Pattern { place, names }, factor));
                }
                new.into()
            }
            Query::Same(a, b) => self.same(*a, *b),
            Query::Before(a, b) => Query::Before(self.variable(*a), self.variable(*b)).into(),
            Query::Enabled(id, who) => {
                Query::Enabled(*id, who.map(|(role, name)| (role, self.variable(name)))).into()
            }
            Query::Fires(id, who) => {
                Query::Fires(*id, who.map(|(role, name)| (role, self.variable(name)))).into()
            }
            Query::Deadlock => Query::Deadlock.into(),
            Query::Not(inner) => !self.query(inner),
            Query::All(parts) => Guard::all(parts.iter().map(|part| self.query(part))),
            Query::Any(parts) => Guard::any(parts.iter().map(|part| self.query(part))),
            Query::Exists(old, body) => {
                let new = (self.binder)(old, self.bound.len());
                self.bound.push((old.variable, new.variable));
                let body = self.query(body);
                self.bound.pop();
                Guard::quantified(false, new, body)
            }
        }
    }
}
