//! From conditions about names to subformulas.
//!
//! An atom is first read as a guard, by the code that reads the guards of nets. What plain atoms and
//! [`Expr::Quantified`] can say becomes those, which every engine knows, and only the rest a query.
//! While a formula is read, its queries have the variables of its [`Sorting`]; they get their own
//! numbers at its end, when all sorts are known.

use rustc_hash::FxHashMap;
use ucs_net::input::{Fault, Mark, Sorting, Span, check_depths, check_size};
use ucs_net::{
    AtMost, Binder, ClientId, Condition, Guard, Holds, Query, Relation, Rewriter, Role, SortId,
    VariableId,
};

use super::atoms::Atoms;
use super::context::Context;
use crate::formula::Choice;
use crate::names::Names;
use crate::rules::totals_guard;
use crate::{
    Applied, Argument, Atom, Comparison, Expr, ExprId, Formula, Level, Quantifier, Subject,
};

/// What a condition costs when `<->` copies it.
const CONDITION_BYTES: u64 = 256;

/// The variables of the formula that is being read.
pub(super) struct Variables<'a> {
    pub(super) sorting: Sorting<'a>,
    /// What those stand for that no quantifier of a query binds.
    arguments: FxHashMap<VariableId, Argument>,
    initial: FxHashMap<ClientId, VariableId>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(names: &'a Names) -> Self {
        let (arguments, initial) = Default::default();
        Self { sorting: Sorting::new(names.signature()), arguments, initial }
    }

    pub(super) fn choose(&mut self, variable: VariableId, who: Subject) {
        self.arguments.insert(variable, Argument::Subject(who));
    }

    pub(super) fn initial(&mut self, word: &str, names: &Names) -> Option<VariableId> {
        let name = names.initial(word)?;
        Some(*self.initial.entry(name).or_insert_with(|| {
            let variable = self.sorting.add(word, names.sort_of(name).map(|sort| (sort, None)));
            self.arguments.insert(variable, Argument::Initial(name));
            variable
        }))
    }

    fn subject(&self, variable: VariableId) -> Option<Subject> {
        if let Argument::Subject(who) = self.arguments.get(&variable)? { Some(*who) } else { None }
    }

    /// Gives each query of the formula its arguments, and numbers its variables. The formula has no
    /// mistake so far. If it [is open](Sorting::check_order), it is a definition that nothing uses.
    pub(super) fn finish(
        &self,
        formula: &mut Formula,
        is_open: bool,
        whole: Mark,
    ) -> Result<(), Fault> {
        self.sorting.check_order(is_open, whole)?;
        for Applied { query, arguments } in formula.queries_mut() {
            let mut note = |variable| {
                arguments.push(self.arguments[&variable]);
                variable
            };
            Rewriter::new(&mut note, &mut |same, _| same.clone()).query(query);
            arguments.sort_unstable();
            arguments.dedup();
            let mut free = |variable| {
                VariableId::new(
                    arguments.partition_point(|known| *known < self.arguments[&variable]),
                )
            };
            let mut binder =
                |old: &Binder, above| self.sorting.settled(old, arguments.len() + above);
            *query = Rewriter::new(&mut free, &mut binder).query(query).into();
        }
        Ok(())
    }
}

fn raw(query: Query) -> Atom {
    Atom::Query(Applied { query, arguments: Vec::new() })
}

/// The level and the variables of a quantifier over so many, if it can be an [`Expr::Quantified`].
pub(super) fn subjects(count: usize) -> Option<(Level, &'static [Subject])> {
    match count {
        1 => Some((Level::Client, &[Subject::Only])),
        2 => Some((Level::Pair, &[Subject::First, Subject::Second])),
        _ => None,
    }
}

fn counts(test: AtMost) -> Atom {
    let compare =
        |terms, relation, constant| Atom::Compare(Comparison { terms, relation, constant });
    match (&test.terms[..], test.bound) {
        (&[(only, -1)], -1) => Atom::Marked(only),
        ([(_, ..0), ..], _) => {
            let below = test.negated();
            compare(below.terms, Relation::Greater, below.bound)
        }
        _ => compare(test.terms, Relation::AtMost, test.bound),
    }
}

impl<'a> Atoms<'a, '_> {
    /// Adds the subformula that says the same as the guard.
    pub(super) fn lowered(&mut self, guard: Guard, context: &Context) -> ExprId {
        match guard.as_constant() {
            None if context.in_query.is_some() => self.push(raw(guard.into())),
            _ => self.lower(guard, context.level),
        }
    }

    fn lower(&mut self, guard: Guard, level: Level) -> ExprId {
        if let Some(value) = guard.as_constant() {
            return self.push(Atom::Constant(value));
        }
        let is_all = matches!(guard, Guard::All(_));
        let expr = match guard {
            Guard::Is(Condition::Query(query)) if is_choice(&query, level) => {
                return self.lower_quantifier(query, false);
            }
            Guard::Is(condition) => {
                let plain = self.plain_atom(&condition);
                Expr::Atom(plain.unwrap_or_else(|| raw(Guard::Is(condition).into())))
            }
            Guard::Not(inner) => match *inner {
                Guard::Is(Condition::Query(query)) if is_choice(&query, level) => {
                    return self.lower_quantifier(query, true);
                }
                inner => Expr::Not(self.lower(inner, level)),
            },
            _ if self.is_one_query(&guard) => Expr::Atom(raw(guard.into())),
            Guard::All(parts) | Guard::Any(parts) => {
                let parts = parts.into_iter().map(|part| self.lower(part, level)).collect();
                if is_all { Expr::And(parts) } else { Expr::Or(parts) }
            }
        };
        self.formula.push(expr)
    }

    /// Whether a chain is better not taken apart: it is `a <= b`, or no part is a plain atom.
    fn is_one_query(&self, guard: &Guard) -> bool {
        let is_query = |part: &&Condition| {
            !matches!(part, Condition::Query(Query::Exists(..))) && self.plain_atom(part).is_none()
        };
        match &guard.conditions()[..] {
            [Condition::Query(Query::Before(..)), Condition::Same(..)] => true,
            parts => parts.iter().all(is_query),
        }
    }

    fn plain_atom(&self, condition: &Condition) -> Option<Atom> {
        let subject = |variable: &VariableId| self.variables.subject(*variable);
        Some(match condition {
            Condition::Counts(test) => match counts(test.clone()) {
                Atom::Marked(place)
                    if self.names.net.place(place).kind == ucs_net::PlaceKind::Parameter =>
                {
                    Atom::Compare(Comparison {
                        terms: vec![(place, 1)],
                        relation: Relation::Greater,
                        constant: 0,
                    })
                }
                atom => atom,
            },
            Condition::Holds(who, holds) => Atom::Holds(subject(who)?, holds.clone()),
            Condition::Same(a, b) if subject(a)? == subject(b)? => Atom::Constant(true),
            Condition::Same(..) => Atom::Same,
            Condition::Query(Query::Enabled(id, None)) => Atom::Enabled(*id),
            Condition::Query(Query::Fires(id, None)) => Atom::Fires(*id),
            Condition::Query(Query::Enabled(id, Some((Role::AnyVariable, who)))) => {
                Atom::EnabledFor(*id, subject(who)?)
            }
            Condition::Query(Query::Fires(id, Some((Role::AnyVariable, who)))) => {
                Atom::FiresFor(*id, subject(who)?)
            }
            Condition::Query(_) | Condition::Head(..) => return None,
        })
    }

    /// A quantifier of a net's definition, or if `all` its negation.
    fn lower_quantifier(&mut self, mut query: Query, all: bool) -> ExprId {
        let (first, mut binders) = (self.formula.exprs().len(), Vec::new());
        while let Query::Exists(binder, body) = query {
            binders.push(binder);
            query = *body;
        }
        let (level, who) = subjects(binders.len()).expect("it binds one variable or two");
        binders
            .iter()
            .zip(who)
            .for_each(|(binder, &who)| self.variables.choose(binder.variable, who));
        let body = Rewriter::new(&mut |same| same, &mut |same, _| same.clone()).query(&query);
        let body = self.lower(if all { !body } else { body }, level);
        let quantifier = if all { Quantifier::Forall } else { Quantifier::Exists };
        self.choice((quantifier, level), &binders, (first, body))
    }

    /// Adds a quantifier over the subformulas from `first` on. It ranges over all live names, so a
    /// test keeps each variable to its sort, unless the body does.
    pub(super) fn choice(
        &mut self,
        (quantifier, level): (Quantifier, Level),
        binders: &[Binder],
        (first, written): (usize, ExprId),
    ) -> ExprId {
        let is_exists = quantifier == Quantifier::Exists;
        let (mut tests, mut variables) = (Vec::new(), Vec::new());
        for Binder { variable, name, sort: stated } in binders {
            let sort = self.variables.sorting.sort(*variable);
            let sort = sort.filter(|_| sort != self.names.signature().only_sort());
            let exprs = &self.formula.exprs()[first..=written.index()];
            let is_evident = || exprs.iter().any(|expr| self.has_position(expr, *variable));
            variables.push((name.clone(), stated.or(sort.filter(|_| !is_evident()))));
            if let Some(sort) = sort.filter(|_| !self.needs_token(written, is_exists, *variable)) {
                tests.push(self.lower(self.has_sort_guard(*variable, sort), level));
            }
        }
        let body = match (&tests[..], is_exists) {
            ([], _) => written,
            (_, true) => self.formula.push(Expr::And([&tests[..], &[written]].concat())),
            (&[only], false) => self.formula.push(Expr::Implies(only, written)),
            (_, false) => {
                let both = self.formula.push(Expr::And(tests));
                self.formula.push(Expr::Implies(both, written))
            }
        };
        let quantifier = self.formula.push(Expr::Quantified(quantifier, level, body));
        let first = ExprId::new(first);
        self.formula.add_choice(Choice { first, quantifier, body: written, variables });
        quantifier
    }

    /// That the name stands in some position of this sort.
    fn has_sort_guard(&self, variable: VariableId, sort: SortId) -> Guard {
        let net = self.names.net;
        let places = net.place_ids().filter(|&place| net.place(place).sorts.contains(&sort));
        if places.clone().all(|place| net.place(place).sorts.len() == 1) {
            let places: Vec<_> = places.collect();
            let holds = (!places.is_empty()).then_some(Holds { places, least: 1 });
            return holds.map_or(Guard::constant(false), |holds| {
                Guard::Is(Condition::Holds(variable, holds))
            });
        }
        let positions = places.flat_map(|place| {
            let sorts = net.place(place).sorts;
            (0..sorts.len()).filter(move |&at| sorts[at] == sort).map(move |at| {
                let names =
                    (0..sorts.len()).map(|other| (other == at).then_some(variable)).collect();
                (ucs_net::Pattern { place, names }, -1)
            })
        });
        ucs_net::Tally { terms: positions.collect(), bound: -1 }.into()
    }

    fn has_position(&self, expr: &Expr, variable: VariableId) -> bool {
        match expr {
            Expr::Atom(Atom::Holds(who, _)) => self.variables.subject(variable) == Some(*who),
            Expr::Atom(Atom::Query(Applied { query, .. })) => {
                query.patterns().any(|pattern| pattern.names.contains(&Some(variable)))
            }
            _ => false,
        }
    }

    /// Whether the subformula can have this value only if an atom finds a token with the variable.
    fn needs_token(&self, id: ExprId, value: bool, variable: VariableId) -> bool {
        let needs = |part: &ExprId| self.needs_token(*part, value, variable);
        match (self.formula.expr(id), value) {
            (holds @ Expr::Atom(Atom::Holds(..)), true) => self.has_position(holds, variable),
            (Expr::Atom(Atom::Query(Applied { query: Query::Tally(tally), .. })), true) => {
                tally.bound < 0
                    && tally.terms.iter().all(|term| term.0.names.contains(&Some(variable)))
            }
            (Expr::Not(inner), _) => self.needs_token(*inner, !value, variable),
            (Expr::And(parts), true) | (Expr::Or(parts), false) => parts.iter().any(needs),
            (Expr::And(parts), false) | (Expr::Or(parts), true) => parts.iter().all(needs),
            (Expr::Implies(a, b), false) => self.needs_token(*a, true, variable) || needs(b),
            _ => false,
        }
    }

    /// Puts one query in place of the subformulas from `first` on, which are the body of a quantifier
    /// and have no modality.
    pub(super) fn query(
        &mut self,
        (quantifier, binders): (Quantifier, Vec<Binder>),
        first: usize,
        span: Span,
    ) -> Result<Guard, Fault> {
        // Each subformula has one operator above it, which takes its guard out of this list.
        let mut guards: Vec<Guard> = Vec::new();
        for expr in self.formula.split_off(first) {
            let mut take =
                |id: ExprId| std::mem::replace(&mut guards[id.index() - first], Guard::TRUE);
            let guard = match expr {
                Expr::Atom(Atom::Constant(value)) => Guard::constant(value),
                Expr::Atom(Atom::Query(Applied { query: Query::Not(inner), .. })) => {
                    !Guard::from(*inner)
                }
                Expr::Atom(Atom::Query(applied)) => applied.query.into(),
                Expr::Atom(Atom::Deadlock) => Query::Deadlock.into(),
                Expr::Atom(atom) => totals_guard(&atom).expect("any other atom here is a query"),
                Expr::Not(a) => !take(a),
                Expr::And(parts) => Guard::all(parts.into_iter().map(take)),
                Expr::Or(parts) => Guard::any(parts.into_iter().map(take)),
                Expr::Implies(a, b) => Guard::any([!take(a), take(b)]),
                Expr::Iff(a, b) => {
                    let (a, b) = (take(a), take(b));
                    let size = 2 * (a.size() + b.size());
                    check_size(size, span)?;
                    self.allowance.spend(size as u64 * CONDITION_BYTES, span)?;
                    Guard::all([Guard::any([!a.clone(), b.clone()]), Guard::any([!b, a])])
                }
                Expr::Unary(..) | Expr::Binary(..) | Expr::Quantified(..) => {
                    unreachable!("a modality is refused here, and a quantifier is a query")
                }
            };
            guards.push(guard);
        }
        let all = quantifier == Quantifier::Forall;
        let body = guards.pop().expect("a quantifier has a body");
        let guard =
            binders.into_iter().rfold(body, |body, binder| Guard::quantified(all, binder, body));
        check_size(guard.size(), span)?;
        check_depths(&guard, span).map(|()| guard)
    }
}

/// Whether the query is a quantifier that can be an [`Expr::Quantified`] at this level.
fn is_choice(query: &Query, level: Level) -> bool {
    let count =
        query.subformulas().take(3).take_while(|part| matches!(part, Query::Exists(..))).count();
    level == Level::Server && subjects(count).is_some()
}
