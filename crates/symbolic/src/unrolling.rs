//! Markings and steps of a system in a solver.
//!
//! A step has a number, 0 or 1, for each move, and the next marking is a sum of these. So even its
//! rational relaxation keeps every linear invariant. A counter gets a row in the solver only when
//! something is asked about it.

use arith::{Feasibility, Literal, Rational, Solver, Variable};
use rustc_hash::FxHashMap;
use system::{CounterId, Form, Gate, GateId, Invariant, combined};
use task::Halt;
use ucs_net::sum_by_key;

use crate::encoding::{Encoding, Move};

type Terms = Vec<(Variable, i128)>;

/// The counters at one instant.
pub(crate) struct Marking {
    /// Each is a sum of the solver's variables, plus a number.
    pub(crate) counters: Vec<(Terms, i128)>,
    made: Vec<Option<Variable>>,
    literals: FxHashMap<GateId, Literal>,
}

impl Marking {
    pub(crate) fn new(counters: Vec<(Terms, i128)>) -> Self {
        Self { made: vec![None; counters.len()], counters, literals: FxHashMap::default() }
    }
}

/// A step, which may fire nothing.
pub(crate) struct Step {
    /// By move: 1 if it fires, and else 0.
    pub(crate) fired: Vec<Variable>,
    pub(crate) next: Marking,
}

pub(crate) struct Unrolling<'s, 'a> {
    pub(crate) encoding: &'s Encoding<'a>,
    pub(crate) solver: Solver,
}

impl<'s, 'a> Unrolling<'s, 'a> {
    pub(crate) fn new(encoding: &'s Encoding<'a>) -> Self {
        Self { encoding, solver: Solver::default() }
    }

    pub(crate) fn check(&mut self, assumptions: &[Literal]) -> Result<Feasibility, Halt> {
        self.solver.check(assumptions, self.encoding.budget)
    }

    /// Whether the assumptions are proved to contradict the rest.
    pub(crate) fn refutes(&mut self, assumptions: &[Literal]) -> Result<bool, Halt> {
        Ok(self.check(assumptions)? == Feasibility::Infeasible)
    }

    /// A marking of which nothing is known.
    pub(crate) fn any_marking(&mut self) -> Marking {
        Marking::new(
            (0..self.encoding.system.counters())
                .map(|_| (vec![(self.solver.natural_variable(), 1)], 0))
                .collect(),
        )
    }

    /// An initial marking.
    pub(crate) fn first_marking(&mut self) -> Result<Marking, Halt> {
        let encoding = self.encoding;
        let open = encoding.system.parameters().iter();
        let values: FxHashMap<CounterId, Variable> =
            open.map(|&place| (place.into(), self.solver.natural_variable())).collect();
        let firsts = encoding.system.first().iter().map(|first| {
            (first.terms.iter().map(|term| (values[&term.0], term.1)).collect(), first.constant)
        });
        let mut marking = Marking::new(firsts.collect());
        self.require(&mut marking, encoding.allowed)?;
        Ok(marking)
    }

    fn variable(&mut self, at: &mut Marking, counter: CounterId) -> Variable {
        let Marking { counters, made, .. } = at;
        *made[counter.index()]
            .get_or_insert_with(|| self.solver.sum(counters[counter.index()].0.clone()))
    }

    /// The form at a marking, as the solver's terms and a number.
    fn spelled(&mut self, at: &mut Marking, form: &Form) -> Result<(Terms, i128), Halt> {
        self.encoding.budget.tick(2 + form.terms.len())?;
        let offsets = form
            .terms
            .iter()
            .map(|&(counter, n)| (Form::number(at.counters[counter.index()].1), n));
        let offsets: Vec<(Form, i128)> = offsets.filter(|offset| offset.0.constant != 0).collect();
        let constant = combined(offsets.iter().map(|(offset, n)| (offset, *n)))?.constant;
        let terms = form.terms.iter().map(|&(counter, n)| (self.variable(at, counter), n));
        Ok((sum_by_key(terms.collect()), constant + form.constant))
    }

    /// Whether the form is at most 0.
    pub(crate) fn comparison(&mut self, at: &mut Marking, form: &Form) -> Result<Literal, Halt> {
        let (terms, constant) = self.spelled(at, form)?;
        Ok(self.solver.at_most(&terms, -constant))
    }

    /// That the sum is at most its total, and for an equation that it is at least that.
    pub(crate) fn sides(
        &mut self,
        at: &mut Marking,
        fact: &Invariant,
    ) -> Result<[Literal; 2], Halt> {
        let (terms, constant) =
            self.spelled(at, &Form { terms: fact.terms.clone(), constant: -fact.total })?;
        let least =
            if fact.exact { !self.solver.at_most(&terms, -constant - 1) } else { Literal::TRUE };
        Ok([self.solver.at_most(&terms, -constant), least])
    }

    pub(crate) fn require_all<'f>(
        &mut self,
        at: &mut Marking,
        facts: impl IntoIterator<Item = &'f Invariant>,
    ) -> Result<(), Halt> {
        for fact in facts {
            self.sides(at, fact)?.into_iter().for_each(|side| self.solver.require([side]));
        }
        Ok(())
    }

    /// A literal that implies the formula.
    pub(crate) fn literal(&mut self, at: &mut Marking, id: GateId) -> Result<Literal, Halt> {
        if let Some(&known) = at.literals.get(&id) {
            return Ok(known);
        }
        let literal = match self.encoding.circuit.get(id) {
            Gate::Comparison(form) => self.comparison(at, form)?,
            formula @ (Gate::All(parts) | Gate::Any(parts)) => {
                self.encoding.budget.tick(2 + 2 * parts.len())?;
                let parts: Vec<Literal> =
                    parts.iter().map(|&part| self.literal(at, part)).collect::<Result<_, _>>()?;
                let flag = self.solver.flag();
                if matches!(formula, Gate::All(_)) {
                    parts.into_iter().for_each(|part| self.solver.require([!flag, part]));
                } else {
                    self.solver.require(parts.into_iter().chain([!flag]));
                }
                flag
            }
        };
        at.literals.insert(id, literal);
        Ok(literal)
    }

    pub(crate) fn require(&mut self, at: &mut Marking, id: GateId) -> Result<(), Halt> {
        let literal = self.literal(at, id)?;
        self.solver.require([literal]);
        Ok(())
    }

    /// A literal that implies that the marking is an initial one.
    pub(crate) fn initial(&mut self, at: &mut Marking) -> Result<Literal, Halt> {
        let flag = self.solver.flag();
        for counter in self.encoding.system.counter_ids() {
            let gap = combined([
                (&Form::count(counter), 1),
                (&self.encoding.system.first()[counter.index()], -1),
            ])?;
            let equal = Invariant { terms: gap.terms, total: -gap.constant, exact: true };
            self.sides(at, &equal)?.into_iter().for_each(|side| self.solver.require([!flag, side]));
        }
        Ok(flag)
    }

    /// The form's value in the solution that the last check found.
    pub(crate) fn value(&self, at: &Marking, form: &Form) -> Rational {
        form.terms.iter().fold(form.constant.into(), |sum, &(counter, factor)| {
            let (terms, offset) = &at.counters[counter.index()];
            let add = |sum: Rational, term: &(Variable, i128)| {
                &sum + &(self.solver.value(term.0) * &term.1.into())
            };
            let count = match at.made[counter.index()] {
                Some(variable) => add((*offset).into(), &(variable, 1)),
                None => terms.iter().fold((*offset).into(), add),
            };
            &sum + &(&count * &factor.into())
        })
    }

    /// Comparisons that are true in that solution, and imply the formula, which must be too.
    pub(crate) fn implicant(&self, at: &Marking, id: GateId) -> Vec<Form> {
        self.encoding.circuit.implicant(id, &mut |form| self.value(at, form).sign().is_le())
    }

    /// By counter: the sum of the amounts of the moves that fire.
    fn totals(
        &mut self,
        now: &mut Marking,
        fired: &[Variable],
        amounts: fn(&Move) -> &[(CounterId, Form)],
    ) -> Result<Vec<Terms>, Halt> {
        let mut totals = vec![Terms::new(); self.encoding.system.counters()];
        for (one, &fires) in self.encoding.moves.iter().zip(fired) {
            // A counter's value if the move fires, and else 0.
            let mut products: FxHashMap<CounterId, Variable> = FxHashMap::default();
            for (counter, amount) in amounts(one) {
                self.encoding.budget.tick(1 + amount.terms.len())?;
                totals[counter.index()].push((fires, amount.constant));
                for &(source, factor) in &amount.terms {
                    let product = match products.get(&source) {
                        Some(&known) => known,
                        None => self.product(now, fires, source)?,
                    };
                    products.insert(source, product);
                    totals[counter.index()].push((product, factor));
                }
            }
        }
        Ok(totals)
    }

    fn product(
        &mut self,
        now: &mut Marking,
        fires: Variable,
        counter: CounterId,
    ) -> Result<Variable, Halt> {
        let (product, (mut gap, offset)) =
            (self.solver.natural_variable(), self.spelled(now, &Form::count(counter))?);
        gap.push((product, -1));
        let [idle, none] = [fires, product].map(|number| self.solver.at_most(&[(number, 1)], 0));
        let [below, equal] = [-offset - 1, -offset].map(|most| self.solver.at_most(&gap, most));
        self.solver.require([!below]);
        self.solver.require([!idle, none]);
        self.solver.require([idle, equal]);
        Ok(product)
    }

    /// That at most so many of the numbers are 1.
    pub(crate) fn at_most(&mut self, numbers: &[Variable], most: i128) -> Literal {
        self.solver.at_most(&numbers.iter().map(|&number| (number, 1)).collect::<Terms>(), most)
    }

    /// A step from `now`. `tight` adds rows that say that the firings' inputs fit the marking even
    /// where their guards say so; that costs in every pivot, and saves decisions.
    pub(crate) fn step(&mut self, now: &mut Marking, tight: bool) -> Result<Step, Halt> {
        let Encoding { moves, system, .. } = self.encoding;
        let joint = system.has_joint_steps();
        let fired: Vec<Variable> = moves.iter().map(|_| self.solver.natural_variable()).collect();
        let (alone, mut rest) = (self.at_most(&fired, 1), &fired[..]);
        for same in moves.chunk_by(|a, b| a.transition == b.transition) {
            let numbers;
            (numbers, rest) = rest.split_at(same.len());
            let once = if joint { self.at_most(numbers, 1) } else { alone };
            self.solver.require([once]);
            for (one, &fires) in same.iter().zip(numbers) {
                let (enabled, idle) = (self.literal(now, one.enabled)?, self.at_most(&[fires], 0));
                self.solver.require([enabled, idle]);
                if !system.transition(one.transition).transfers.is_empty() {
                    self.solver.require([idle, alone]);
                }
            }
        }
        if tight || joint {
            for (at, mut taken) in
                self.totals(now, &fired, |one| &one.takes)?.into_iter().enumerate()
            {
                if !taken.is_empty() {
                    let (there, offset) = self.spelled(now, &Form::count(CounterId::new(at)))?;
                    taken.push((there[0].0, -1));
                    let fits = self.solver.at_most(&sum_by_key(taken), offset);
                    self.solver.require([fits]);
                }
            }
        }
        let mut counters = Vec::new();
        for (at, mut terms) in self.totals(now, &fired, |one| &one.changes)?.into_iter().enumerate()
        {
            terms.extend(&now.counters[at].0);
            self.encoding.budget.tick(1 + terms.len() / 4)?;
            counters.push((sum_by_key(terms), now.counters[at].1));
        }
        let mut next = Marking::new(counters);
        if joint {
            self.require_all(&mut next, &Vec::from_iter(system.capacities()))?;
        }
        Ok(Step { fired, next })
    }
}
