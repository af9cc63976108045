//! A formula about counters as a goal about the net: that some reachable marking satisfies it.
//!
//! A formula cannot count the clients in a local state. That number is written in terms of the
//! places where they determine it, and else quantifiers say "at least one" and "at least two".
//! What is left is taken for true, which only makes the goal harder to refute.

use fotl::{
    Atom, Comparison, Expr, ExprId, Formula, Goal, Level, Quantifier, Relation, Subject, Unary,
};
use rustc_hash::FxHashMap;
use system::{Circuit, CounterId, Form, Gate, GateId, LocalId, LocalStates, System, combined};
use task::{Budget, Halt};
use ucs_net::{Holds, MAX_FACTOR, PlaceId};

struct Writer<'a> {
    system: &'a System,
    circuit: &'a Circuit,
    budget: &'a Budget,
    formula: Formula,
    /// The counters of local states that the places determine.
    totals: FxHashMap<CounterId, Form>,
    done: FxHashMap<GateId, ExprId>,
}

pub(super) fn goal(
    system: &System,
    circuit: &Circuit,
    root: GateId,
    budget: &Budget,
) -> Result<Goal, Halt> {
    let totals = system.locals().map(|locals| totals(system, locals, budget)).transpose()?;
    let (totals, formula, done) =
        (totals.unwrap_or_default(), Formula::default(), FxHashMap::default());
    let mut writer = Writer { system, circuit, budget, formula, totals, done };
    let target = writer.gate(root)?;
    writer.formula.push(Expr::Unary(Unary::Eventually, Level::Server, target));
    Ok(Goal::of([(&writer.formula, true)], &[]))
}

/// A place's total is the tokens of its holders, so it determines the last of them that is unknown.
fn totals(
    system: &System,
    locals: &LocalStates,
    budget: &Budget,
) -> Result<FxHashMap<CounterId, Form>, Halt> {
    let mut known: FxHashMap<CounterId, Form> = FxHashMap::default();
    loop {
        let before = known.len();
        for place in system.client_places().filter(|&place| !locals.has_capped(place)) {
            budget.tick(1 + locals.holders(place).len())?;
            let (found, open): (Vec<LocalId>, Vec<LocalId>) = locals
                .holders(place)
                .iter()
                .partition(|&&id| known.contains_key(&locals.counter(id)));
            if let [only] = open[..]
                && locals.tokens(only, place) == 1
            {
                let others = found.iter().map(|&id| {
                    (&known[&locals.counter(id)], -i128::from(locals.tokens(id, place)))
                });
                let rest = combined(others.chain([(&Form::count(place), 1)]))?;
                known.insert(locals.counter(only), rest);
            }
        }
        if known.len() == before {
            return Ok(known);
        }
    }
}

impl Writer<'_> {
    fn atom(&mut self, atom: Atom) -> ExprId {
        self.formula.push(Expr::Atom(atom))
    }

    fn gate(&mut self, gate: GateId) -> Result<ExprId, Halt> {
        if let Some(&known) = self.done.get(&gate) {
            return Ok(known);
        }
        self.budget.tick(8)?;
        let id = match self.circuit.get(gate) {
            Gate::Comparison(form) => {
                let written = self.of_places(form)?.or_else(|| self.of_clients(form));
                written.unwrap_or_else(|| self.atom(Atom::Constant(true)))
            }
            junction @ (Gate::All(parts) | Gate::Any(parts)) => {
                let parts = parts.iter().map(|&part| self.gate(part)).collect::<Result<_, _>>()?;
                let is_all = matches!(junction, Gate::All(_));
                self.formula.push(if is_all { Expr::And(parts) } else { Expr::Or(parts) })
            }
        };
        self.done.insert(gate, id);
        Ok(id)
    }

    /// That the form is at most 0, as a comparison of places.
    fn of_places(&mut self, form: &Form) -> Result<Option<ExprId>, Halt> {
        let mut sum = form.clone();
        for &(counter, factor) in &form.terms {
            if let Some(total) = self.totals.get(&counter) {
                sum = combined([(&sum, 1), (total, factor), (&Form::count(counter), -factor)])?;
            }
        }
        let term = |&(counter, factor): &(CounterId, i128)| {
            let factor = i64::try_from(factor).ok().filter(|factor| factor.abs() <= MAX_FACTOR)?;
            (counter.index() < self.system.places().len())
                .then(|| (PlaceId::new(counter.index()), factor))
        };
        let terms: Option<Vec<_>> = sum.terms.iter().map(term).collect();
        let (relation, constant) = (Relation::AtMost, -sum.constant);
        Ok(terms.map(|terms| self.atom(Atom::Compare(Comparison { terms, relation, constant }))))
    }

    /// The same by quantifiers, if it is about the number of clients in some local states.
    fn of_clients(&mut self, form: &Form) -> Option<ExprId> {
        let (locals, sign) = (self.system.locals()?, form.terms.first()?.1);
        let local = |term: &(CounterId, i128)| locals.local_of(term.0).filter(|_| term.1 == sign);
        let states: Vec<LocalId> = form.terms.iter().map(local).collect::<Option<_>>()?;
        let (least, is_met) = match sign {
            -1 => (form.constant, true),
            1 => (1 - form.constant, false),
            _ => return None,
        };
        let (level, body) = match least {
            1 => (Level::Client, self.is_among(locals, &states, Subject::Only)),
            // Two of more are there all the same.
            _ if least == 2 || least > 2 && is_met => {
                let same = self.atom(Atom::Same);
                let mut all = vec![self.formula.push(Expr::Not(same))];
                all.extend(
                    [Subject::First, Subject::Second]
                        .map(|who| self.is_among(locals, &states, who)),
                );
                (Level::Pair, self.formula.push(Expr::And(all)))
            }
            _ => return None,
        };
        let some = self.formula.push(Expr::Quantified(Quantifier::Exists, level, body));
        Some(if is_met { some } else { self.formula.push(Expr::Not(some)) })
    }

    fn is_among(&mut self, locals: &LocalStates, states: &[LocalId], who: Subject) -> ExprId {
        let mut cases = Vec::new();
        for &id in states {
            let (mut has, mut lacks) = (Vec::new(), Vec::new());
            for &(place, count) in locals.local(id) {
                has.push(Holds { places: vec![place], least: count });
                lacks.extend(
                    (!locals.is_capped(place, count))
                        .then(|| Holds { places: vec![place], least: count + 1 }),
                );
            }
            let places: Vec<PlaceId> = self
                .system
                .client_places()
                .filter(|&place| locals.tokens(id, place) == 0)
                .collect();
            lacks.extend((!places.is_empty()).then_some(Holds { places, least: 1 }));
            let mut all: Vec<ExprId> =
                has.into_iter().map(|holds| self.atom(Atom::Holds(who, holds))).collect();
            for holds in lacks {
                let too_many = self.atom(Atom::Holds(who, holds));
                all.push(self.formula.push(Expr::Not(too_many)));
            }
            cases.push(self.formula.push(Expr::And(all)));
        }
        self.formula.push(Expr::Or(cases))
    }
}
