//! Queries as literals of linear integer arithmetic, in a world of a few names.
//!
//! A query gets a literal that can be true whenever the query has the value asked for. That is all
//! a refutation needs: `forall` is weakened to the named names, and `exists` may also be met by a
//! name that is not among them.

use arith::{Literal, Solver, Variable};
use rustc_hash::FxHashMap;
use task::{Budget, Halt, Name};
use ucs_net::{Affine, Binder, Linear, Net, Pattern, PlaceId, Query, SortId, Tuple, VariableId};

use crate::claim::{Scope, bind, columns, name_of, needs_token, sorts_of};

pub(crate) type Sum = Affine<Variable, i128>;

/// The names of a token, or of a pattern. `None` is another name in the one, and any in the other.
pub(crate) type Names = Tuple<Option<Name>>;

pub(crate) fn variable(variable: Variable) -> Sum {
    Sum { terms: vec![(variable, 1)], constant: 0 }
}

pub(crate) fn combine<'a>(parts: impl IntoIterator<Item = (&'a Sum, i128)>) -> Result<Sum, Halt> {
    Sum::combine(parts).ok_or_else(|| Halt::TooLarge("the numbers are too large".to_owned()))
}

pub(crate) fn matches(pattern: Names, token: Names) -> bool {
    pattern.iter().zip(&*token).all(|(wanted, name)| wanted.is_none() || wanted == name)
}

/// A marking, as far as a check knows it.
pub(crate) trait World {
    /// The named names of a sort, each with the condition under which there is such a name.
    fn names(&self, sort: SortId) -> Vec<(Name, Literal)>;
    /// The tokens that match; all of them if the pattern is empty.
    fn count(&mut self, logic: &mut Logic, place: PlaceId, pattern: Names) -> Result<Sum, Halt>;
    /// The order of two different names of an ordered sort.
    fn before(&self, a: Name, b: Name) -> Literal;
    /// That a name of this sort which is not named satisfies the body of an `Exists`.
    fn unnamed(&mut self, logic: &mut Logic, query: &Query, scope: &Scope, sort: SortId)
    -> Literal;
}

pub(crate) struct Logic<'a> {
    pub(crate) net: &'a Net,
    pub(crate) budget: &'a Budget,
    pub(crate) solver: Solver,
    /// The `forall`s above what is being translated.
    pub(crate) universals: usize,
    gates: FxHashMap<(bool, Vec<Literal>), Literal>,
    /// The literals of all clauses.
    size: usize,
}

impl<'a> Logic<'a> {
    pub(crate) fn new(net: &'a Net, budget: &'a Budget) -> Self {
        let (solver, gates) = Default::default();
        Self { net, budget, solver, universals: 0, gates, size: 0 }
    }

    /// Roughly, with the solver's watches and the table of gates.
    pub(crate) fn bytes(&self) -> usize {
        self.size * 64
    }

    pub(crate) fn require(&mut self, any: Vec<Literal>) {
        self.size += 1 + any.len();
        self.solver.require(any);
    }

    pub(crate) fn at_most(&mut self, sum: &Sum, bound: i128) -> Literal {
        let most = bound - sum.constant;
        // All variables are natural numbers.
        match sum.terms.iter().all(|term| (term.1 < 0) == (most >= 0)) {
            true if most >= 0 => Literal::TRUE,
            true => Literal::FALSE,
            false => self.solver.at_most(&sum.terms, most),
        }
    }

    /// A number, and that it is not 0. Unlike a flag's, its value can be read from a solution.
    pub(crate) fn readable_flag(&mut self) -> (Variable, Literal) {
        let number = self.solver.natural_variable();
        (number, !self.solver.at_most(&[(number, 1)], 0))
    }

    /// A literal that implies all of the parts, or else one of them.
    pub(crate) fn junction(&mut self, all: bool, mut parts: Vec<Literal>) -> Literal {
        let neutral = if all { Literal::TRUE } else { Literal::FALSE };
        parts.retain(|&part| part != neutral);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => return neutral,
            [only] => return only,
            _ if parts.contains(&!neutral) => return !neutral,
            _ => {}
        }
        let key = (all, parts);
        if let Some(&gate) = self.gates.get(&key) {
            return gate;
        }
        let gate = self.solver.flag();
        match all {
            true => key.1.iter().for_each(|&part| self.require(vec![!gate, part])),
            false => self.require([&[!gate], &key.1[..]].concat()),
        }
        self.gates.insert(key, gate);
        gate
    }

    pub(crate) fn linear(&mut self, world: &mut dyn World, of: &Linear) -> Result<Sum, Halt> {
        let total = |&(place, factor)| (Pattern { place, names: Tuple::EMPTY }, factor);
        let sum = self.sum(world, &of.terms.iter().map(total).collect::<Vec<_>>(), &[])?;
        Ok(Sum { constant: sum.constant + of.constant, ..sum })
    }

    pub(crate) fn sum(
        &mut self,
        world: &mut dyn World,
        terms: &[(Pattern, i64)],
        scope: &[Option<Name>],
    ) -> Result<Sum, Halt> {
        let mut parts = Vec::with_capacity(terms.len());
        for &(Pattern { place, names }, factor) in terms {
            let pattern = names.map(|it| it.map(|variable| name_of(scope, variable)));
            let count = world.count(self, place, pattern)?;
            self.budget.tick(1 + count.terms.len() / 4)?;
            parts.push((count, i128::from(factor)));
        }
        combine(parts.iter().map(|(count, factor)| (count, *factor)))
    }

    pub(crate) fn is_live(&mut self, world: &mut dyn World, name: Name) -> Result<Literal, Halt> {
        let columns = columns(self.net, self.net.place_ids(), name.sort, VariableId::new(0));
        let terms: Vec<_> = columns.into_iter().map(|column| (column, 1)).collect();
        let tokens = self.sum(world, &terms, &[Some(name)])?;
        Ok(!self.at_most(&tokens, 0))
    }

    /// That the name is live and satisfies the body, or else the opposite.
    pub(crate) fn instance(
        &mut self,
        world: &mut dyn World,
        (binder, body): (&Binder, &Query),
        name: Name,
        value: bool,
        scope: &mut Scope,
    ) -> Result<Literal, Halt> {
        bind(scope, binder.variable, name);
        let mut parts = vec![self.query(world, body, value, scope)?];
        if !needs_token(body, true, binder.variable) {
            parts.push(signed(self.is_live(world, name)?, value));
        }
        Ok(self.junction(value, parts))
    }

    /// That the query has the value. Its free variables must stand for live names.
    pub(crate) fn query(
        &mut self,
        world: &mut dyn World,
        query: &Query,
        value: bool,
        scope: &mut Scope,
    ) -> Result<Literal, Halt> {
        self.budget.tick(1)?;
        let constant = |truth: bool| signed(Literal::TRUE, truth == value);
        Ok(match query {
            Query::Tally(tally) => {
                let sum = self.sum(world, &tally.terms, scope)?;
                signed(self.at_most(&sum, tally.bound), value)
            }
            Query::Same(a, b) => constant(name_of(scope, *a) == name_of(scope, *b)),
            Query::Before(a, b) => {
                let (a, b) = (name_of(scope, *a), name_of(scope, *b));
                match a != b && a.sort == b.sort && self.net.sort(a.sort).ordered {
                    true => signed(world.before(a, b), value),
                    false => constant(false),
                }
            }
            Query::Not(inner) => self.query(world, inner, !value, scope)?,
            Query::All(parts) | Query::Any(parts) => {
                let (all, mut literals) = (matches!(query, Query::All(_)) == value, Vec::new());
                for part in parts {
                    match self.query(world, part, value, scope)? {
                        decided if decided == signed(Literal::FALSE, all) => return Ok(decided),
                        literal => literals.push(literal),
                    }
                }
                self.junction(all, literals)
            }
            Query::Exists(binder, body) => {
                let mut parts = Vec::new();
                self.universals += usize::from(!value);
                for sort in sorts_of(self.net, binder) {
                    for (name, is_there) in world.names(sort) {
                        let instance = self.instance(world, (binder, body), name, value, scope)?;
                        parts.push(self.junction(value, vec![signed(is_there, value), instance]));
                    }
                    if value && self.net.places().iter().any(|place| place.sorts.contains(&sort)) {
                        parts.push(world.unnamed(self, query, scope, sort));
                    }
                }
                self.universals -= usize::from(!value);
                self.budget.fits(self.bytes())?;
                self.junction(!value, parts)
            }
            Query::Enabled(..) | Query::Fires(..) | Query::Deadlock => {
                return Err(Halt::Internal("a claim speaks of transitions".to_owned()));
            }
        })
    }
}

pub(crate) fn signed(literal: Literal, value: bool) -> Literal {
    if value { literal } else { !literal }
}
