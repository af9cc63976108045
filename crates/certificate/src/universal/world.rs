//! A marking as seen through a few names, and the truth of queries in it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use task::{Halt, Name, Skolem};
use ucs_net::{
    Binder, Condition, Guard, Linear, Net, Pattern, PlaceId, PlaceKind, Query, SortId, VariableId,
};

use super::malformed;
use crate::terms::{Bit, FALSE, Sum, TRUE, Terms};

pub(super) type Scope = BTreeMap<VariableId, Name>;

/// The names of some tokens; `None` is one that is not among the few.
pub(super) type Token = Vec<Option<Name>>;

/// An `exists` with the names of its free variables, and a sort over which it ranges.
type Instance = (Query, Scope, SortId);

/// One of the few names.
pub(super) struct Named {
    pub(super) name: Name,
    /// Whether there is such a name, live or not.
    pub(super) is_there: Bit,
    pub(super) rank: Sum,
}

pub(super) struct World<'a> {
    pub(super) net: &'a Net,
    pub(super) terms: &'a Terms<'a>,
    pub(super) names: Rc<Vec<Named>>,
    /// By place: tokens and their numbers, which add up.
    pub(super) tokens: Vec<Rc<Vec<(Token, Sum)>>>,
    /// For each `exists` and sort, whether a name beyond the few meets it. An initial marking has
    /// no such table: there the few include all witnesses, except for those below a `forall`.
    pub(super) unnamed: Option<RefCell<FxHashMap<Instance, Bit>>>,
}

pub(super) fn range(net: &Net, binder: &Binder) -> impl Iterator<Item = SortId> + use<> {
    let wanted = binder.sort;
    (0..net.sorts().len()).map(SortId::new).filter(move |&sort| wanted.is_none_or(|it| it == sort))
}

/// Whether it speaks only of tokens and of variables in scope, and hides none of these.
pub(super) fn is_well_formed(net: &Net, query: &Query, scope: &mut Vec<VariableId>) -> bool {
    match query {
        Query::Tally(_) => query.patterns().all(|pattern| {
            let arity = net.places().get(pattern.place.index()).map(|place| place.sorts.len());
            arity.is_some_and(|arity| [0, arity].contains(&pattern.names.len()))
                && pattern.variables().all(|variable| scope.contains(&variable))
        }),
        Query::Same(a, b) | Query::Before(a, b) => scope.contains(a) && scope.contains(b),
        Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => false,
        Query::Not(_) | Query::All(_) | Query::Any(_) => {
            query.operands().iter().all(|part| is_well_formed(net, part, scope))
        }
        Query::Exists(binder, body) => {
            !scope.contains(&binder.variable)
                && is_well_formed(net, body, &mut [&scope[..], &[binder.variable]].concat())
        }
    }
}

/// Whether the query cannot have the value if the variable's name has no tokens.
pub(super) fn asks_for_token(query: &Query, value: bool, variable: VariableId) -> bool {
    let below = |part: &Query| asks_for_token(part, value, variable);
    match (query, value) {
        (Query::Tally(tally), _) => {
            let rest = tally.terms.iter().filter(|term| !term.0.names.contains(&Some(variable)));
            match value {
                true => tally.bound < 0 && rest.into_iter().all(|term| term.1 >= 0),
                false => tally.bound >= 0 && rest.into_iter().all(|term| term.1 <= 0),
            }
        }
        (Query::Not(inner), _) => asks_for_token(inner, !value, variable),
        (Query::All(parts), true) | (Query::Any(parts), false) => parts.iter().any(below),
        (Query::All(parts), false) | (Query::Any(parts), true) => parts.iter().all(below),
        (Query::Exists(_, body), true) => below(body),
        _ => false,
    }
}

impl<'a> World<'a> {
    /// Any marking with so many names of each sort, and what is true of every one.
    pub(super) fn any(
        net: &'a Net,
        terms: &'a Terms<'a>,
        sizes: &[usize],
    ) -> Result<(Self, Vec<Bit>), Halt> {
        let text = |name: Name| format!("{}{}", net.sort(name.sort).name, name.number + 1);
        let (mut names, mut facts) = (Vec::<Named>::new(), Vec::new());
        for (sort, &size) in sizes.iter().enumerate() {
            for name in (0..size).map(|number| Name { sort: SortId::new(sort), number }) {
                let rank = terms.natural(format!("rank.{}@0", text(name)), String::new());
                let rivals = names
                    .iter()
                    .filter(|it| it.name.sort == name.sort && net.sort(name.sort).ordered);
                facts.extend(rivals.map(|other| !terms.equal(other.rank.clone(), rank.clone())));
                names.push(Named { name, is_there: TRUE, rank });
            }
        }
        let mut tokens = Vec::new();
        for place in net.places() {
            let mut all = vec![Token::new()];
            for &sort in place.sorts.iter() {
                let options = names.iter().map(|it| it.name).filter(|name| name.sort == sort);
                let options = options.map(Some).chain([None]);
                all = all
                    .iter()
                    .flat_map(|start| options.clone().map(move |it| [&start[..], &[it]].concat()))
                    .collect();
            }
            let counted = all.into_iter().map(|token| {
                let parts =
                    token.iter().map(|name| format!(".{}", name.map_or("other".to_owned(), text)));
                let count = terms
                    .natural(format!("{}{}@0", place.id, parts.collect::<String>()), String::new());
                (token, count)
            });
            tokens.push(Rc::new(counted.collect()));
            terms.check()?;
        }
        let world =
            Self { net, terms, names: Rc::new(names), tokens, unnamed: Some(RefCell::default()) };
        facts.push(world.guard(&net.start().allowed, true, &Scope::new())?);
        for (id, place) in net.place_ids().zip(net.places()) {
            facts.extend(
                place.capacity.map(|most| terms.at_most(world.count(id, &[]), Sum::number(most))),
            );
            if place.kind == PlaceKind::Parameter && !net.start().open.contains(&id) {
                facts.push(
                    terms.equal(world.count(id, &[]), Sum::number(net.start().common.count(id))),
                );
            }
        }
        Ok((world, facts))
    }

    /// The tokens that have the names which the pattern gives.
    pub(super) fn count(&self, place: PlaceId, pattern: &[Option<Name>]) -> Sum {
        let tokens = &self.tokens[place.index()];
        self.terms.tick(1 + tokens.len() / 4);
        let agrees = |token: &Token| pattern.iter().zip(token).all(|(a, b)| a.is_none() || a == b);
        tokens.iter().filter(|it| agrees(&it.0)).map(|it| it.1.clone()).sum()
    }

    pub(super) fn amount(&self, linear: &Linear) -> Sum {
        let parts =
            linear.terms.iter().map(|&(place, factor)| self.count(place, &[]) * factor.into());
        parts.sum::<Sum>() + Sum::number(linear.constant)
    }

    fn tally(&self, terms: &[(Pattern, i64)], scope: &Scope) -> Sum {
        let term = |&(pattern, factor): &(Pattern, i64)| {
            let names =
                pattern.names.map(|it| it.and_then(|variable| scope.get(&variable).copied()));
            self.count(pattern.place, &names) * factor.into()
        };
        terms.iter().map(term).sum()
    }

    pub(super) fn is_live(&self, name: Name) -> Bit {
        let tokens = self.tokens.iter().flat_map(|tokens| tokens.iter());
        self.terms.tick(tokens.clone().count() / 4);
        self.terms.at_least(
            tokens.filter(|it| it.0.contains(&Some(name))).map(|it| it.1.clone()).sum(),
            1,
        )
    }

    pub(super) fn is_before(&self, a: Name, b: Name) -> Bit {
        let rank =
            |name: Name| self.names.iter().find(|it| it.name == name).map(|it| it.rank.clone());
        match (rank(a), rank(b)) {
            (Some(less), Some(greater)) if a.sort == b.sort && self.net.sort(a.sort).ordered => {
                !self.terms.at_most(greater, less)
            }
            _ => FALSE,
        }
    }

    fn junction(
        &self,
        all: bool,
        parts: impl Iterator<Item = Result<Bit, Halt>>,
    ) -> Result<Bit, Halt> {
        let mut bits = Vec::new();
        for part in parts {
            bits.push(part?);
            if bits.last() == Some(&Bit::from(!all)) {
                break;
            }
        }
        Ok(if all { self.terms.all(bits) } else { self.terms.any(bits) })
    }

    /// What follows if the guard has the value. Any name may be the head of a queue.
    pub(super) fn guard(&self, guard: &Guard, value: bool, scope: &Scope) -> Result<Bit, Halt> {
        let terms = self.terms;
        let exact = match guard {
            Guard::Not(inner) => return self.guard(inner, !value, scope),
            Guard::All(parts) | Guard::Any(parts) => {
                let all = matches!(guard, Guard::All(_)) == value;
                return self.junction(all, parts.iter().map(|part| self.guard(part, value, scope)));
            }
            Guard::Is(Condition::Query(query)) => return self.truth(query, value, scope, false),
            Guard::Is(Condition::Head(..)) => return Ok(TRUE),
            Guard::Is(Condition::Same(a, b)) => (scope[a] == scope[b]).into(),
            Guard::Is(Condition::Counts(test)) => {
                let left = self.amount(&Linear { terms: test.terms.clone(), constant: 0 });
                terms.at_most(left, Sum::number(test.bound))
            }
            Guard::Is(Condition::Holds(who, holds)) => {
                let each = holds.places.iter().map(|&place| self.count(place, &[Some(scope[who])]));
                terms.at_least(each.sum(), holds.least)
            }
        };
        Ok(exact.equals(value))
    }

    /// What follows if the query has the value, of live names for its free variables.
    pub(super) fn truth(
        &self,
        query: &Query,
        value: bool,
        scope: &Scope,
        below_forall: bool,
    ) -> Result<Bit, Halt> {
        self.terms.tick(1);
        self.terms.check()?;
        let exact = match query {
            Query::Tally(tally) => {
                self.terms.at_most(self.tally(&tally.terms, scope), Sum::number(tally.bound))
            }
            Query::Same(a, b) => (scope[a] == scope[b]).into(),
            Query::Before(a, b) => self.is_before(scope[a], scope[b]),
            Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => return Err(malformed()),
            Query::Not(inner) => return self.truth(inner, !value, scope, below_forall),
            Query::All(parts) | Query::Any(parts) => {
                let each = parts.iter().map(|part| self.truth(part, value, scope, below_forall));
                return self.junction(matches!(query, Query::All(_)) == value, each);
            }
            Query::Exists(binder, body) => {
                let few = self
                    .names
                    .iter()
                    .filter(|it| binder.sort.is_none_or(|sort| sort == it.name.sort));
                let instances = few.map(|it| {
                    let instance = self.instance(
                        (binder, body),
                        it.name,
                        value,
                        scope,
                        below_forall || !value,
                    );
                    self.junction(value, [Ok(it.is_there.equals(value)), instance].into_iter())
                });
                let others = range(self.net, binder).filter(|_| value);
                let others = others.map(|sort| Ok(self.unnamed(query, scope, sort, below_forall)));
                return self.junction(!value, instances.chain(others));
            }
        };
        Ok(exact.equals(value))
    }

    /// What follows if the name is live and satisfies the body, or else from the opposite.
    fn instance(
        &self,
        (binder, body): (&Binder, &Query),
        name: Name,
        value: bool,
        scope: &Scope,
        below_forall: bool,
    ) -> Result<Bit, Halt> {
        let mut scope = scope.clone();
        scope.insert(binder.variable, name);
        let is_live = (!asks_for_token(body, true, binder.variable))
            .then(|| Ok(self.is_live(name).equals(value)));
        self.junction(
            value,
            [self.truth(body, value, &scope, below_forall)].into_iter().chain(is_live),
        )
    }

    fn unnamed(&self, query: &Query, scope: &Scope, sort: SortId, below_forall: bool) -> Bit {
        let Some(flags) = &self.unnamed else {
            let in_crowd = |it: &(Token, Sum), at: usize| it.0[at].is_none();
            let mut places = self.net.places().iter().zip(&self.tokens);
            let has_more = places.any(|(place, tokens)| {
                let mut positions = (0..place.sorts.len()).filter(|&at| place.sorts[at] == sort);
                positions.any(|at| tokens.iter().any(|it| in_crowd(it, at)))
            });
            return (below_forall && has_more).into();
        };
        if !self.net.places().iter().any(|place| place.sorts.contains(&sort)) {
            return FALSE;
        }
        let key =
            (query.clone(), query.unbound().into_iter().map(|it| (it, scope[&it])).collect(), sort);
        *flags
            .borrow_mut()
            .entry(key)
            .or_insert_with(|| self.terms.flag("unnamed@0".to_owned(), String::new()))
    }

    /// What is true once `name` is chosen as the witness: it meets the `exists`, or no name beyond
    /// the few does. If the body says that a sum of its counts is negative, that sum over all those
    /// names is then not negative.
    pub(super) fn chosen(&self, skolem: &Skolem, name: Name) -> Result<Bit, Halt> {
        let names = skolem.names.iter().enumerate();
        let scope: Scope =
            names.filter_map(|(at, name)| Some((VariableId::new(at), (*name)?))).collect();
        let is_sound =
            is_well_formed(self.net, &skolem.query, &mut scope.keys().copied().collect());
        let (Query::Exists(binder, body), true) = (&skolem.query, is_sound) else {
            return Err(malformed());
        };
        let mut none = vec![!self.unnamed(&skolem.query, &scope, name.sort, false)];
        if let Query::Tally(tally) = &**body
            && tally.bound == -1
        {
            let over_others = tally.terms.iter().map(|&(Pattern { place, names }, factor)| {
                let mut positions =
                    (0..names.len()).filter(|&at| names[at] == Some(binder.variable));
                let at = positions.next().filter(|_| positions.next().is_none())?;
                let pattern = names.map(|it| it.and_then(|variable| scope.get(&variable).copied()));
                let counts = |token: &Token| {
                    token[at].is_none()
                        && pattern.iter().zip(token).all(|(a, b)| a.is_none() || a == b)
                };
                let tokens = self.tokens[place.index()].iter().filter(|it| counts(&it.0));
                let sum = tokens.map(|it| it.1.clone()).sum::<Sum>() * factor.into();
                (self.net.place(place).sorts[at] == name.sort).then_some(sum)
            });
            none.extend(over_others.sum::<Option<Sum>>().map(|sum| self.terms.at_least(sum, 0)));
        }
        Ok(self
            .terms
            .any([self.instance((binder, body), name, true, &scope, false)?, self.terms.all(none)]))
    }
}
