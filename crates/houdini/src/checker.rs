//! Asks the solver for a marking within some clauses that is in a target, or from which a move
//! breaks a clause. It holds one marking: the one after a move is a substitution.

use arith::{Feasibility, Literal, Solver, Variable};
use rustc_hash::FxHashMap;
use system::{Form, Gate, GateId, settled};
use task::Halt;

use crate::clause::{Clause, Counts, LARGEST_COUNT};
use crate::model::{Model, Move};

/// Something that a check may take for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Premise {
    /// One of the model's lemmas.
    Lemma(usize),
    /// One of the learner's guesses.
    Guess(usize),
}

/// What must not happen.
#[derive(Clone, Copy)]
pub(crate) enum Threat<'t> {
    /// The marking is in this set.
    Target(GateId),
    /// The clause is false after the move.
    Breach(&'t Clause, &'t Move),
}

pub(crate) enum Answer {
    /// It cannot happen, given these premises.
    Refuted(Vec<Premise>),
    /// It can. There is no marking if the solver gave up, or the counts are too large.
    Possible(Option<Counts>),
}

pub(crate) struct Checker {
    solver: Solver,
    counters: Vec<Variable>,
    gates: FxHashMap<GateId, Literal>,
    /// Each implies its premise.
    flags: FxHashMap<Premise, Literal>,
}

/// Whether the move can make a true clause false.
pub(crate) fn may_break(one: &Move, disjuncts: &[Form]) -> Result<bool, Halt> {
    for form in disjuncts {
        if settled(&one.change(form)?) != Some(true) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Checker {
    pub(crate) fn new(model: &Model) -> Result<Self, Halt> {
        let mut solver = Solver::default();
        let counters = model.system.counter_ids().map(|_| solver.natural_variable()).collect();
        let (gates, flags) = Default::default();
        let mut checker = Self { solver, counters, gates, flags };
        model.budget.tick(model.system.counters())?;
        for fact in &model.facts {
            model.budget.tick(4 + fact.terms.len())?;
            let [within, below] = [0, 1].map(|less| {
                checker.comparison(&Form { terms: fact.terms.clone(), constant: less - fact.total })
            });
            checker.solver.require([within]);
            if fact.exact {
                checker.solver.require([!below]);
            }
        }
        let allowed = checker.gate(model, model.allowed)?;
        checker.solver.require([allowed]);
        for (at, &(_, lemma)) in model.lemmas.iter().enumerate() {
            let (flag, holds) = (checker.solver.flag(), checker.gate(model, lemma)?);
            checker.solver.require([!flag, holds]);
            checker.flags.insert(Premise::Lemma(at), flag);
        }
        Ok(checker)
    }

    /// The number of premises that it has been told of.
    pub(crate) fn premises(&self) -> usize {
        self.flags.len()
    }

    /// Makes a guess available as a premise.
    pub(crate) fn tell(&mut self, guess: usize, clause: &Clause) {
        let flag = self.solver.flag();
        let any: Vec<Literal> = clause.disjuncts().map(|form| self.comparison(&form)).collect();
        self.solver.require(any.into_iter().chain([!flag]));
        self.flags.insert(Premise::Guess(guess), flag);
    }

    /// Whether the form is at most 0.
    fn comparison(&mut self, form: &Form) -> Literal {
        let terms = form.terms.iter().map(|term| (self.counters[term.0.index()], term.1));
        self.solver.at_most(&terms.collect::<Vec<_>>(), -form.constant)
    }

    /// A literal that implies the gate.
    fn gate(&mut self, model: &Model, id: GateId) -> Result<Literal, Halt> {
        if let Some(&known) = self.gates.get(&id) {
            return Ok(known);
        }
        model.budget.tick(4)?;
        let literal = match model.circuit.get(id) {
            Gate::Comparison(form) => self.comparison(form),
            gate @ (Gate::All(parts) | Gate::Any(parts)) => {
                let parts = parts.iter().map(|&part| self.gate(model, part));
                let (parts, flag) = (parts.collect::<Result<Vec<_>, _>>()?, self.solver.flag());
                if matches!(gate, Gate::All(_)) {
                    parts.into_iter().for_each(|part| self.solver.require([!flag, part]));
                } else {
                    self.solver.require(parts.into_iter().chain([!flag]));
                }
                flag
            }
        };
        self.gates.insert(id, literal);
        Ok(literal)
    }

    pub(crate) fn check(
        &mut self,
        model: &Model,
        threat: Threat,
        premises: &[Premise],
    ) -> Result<Answer, Halt> {
        model.budget.tick(10 + premises.len() / 4)?;
        let mut assumed = Vec::new();
        match threat {
            Threat::Target(target) => assumed.push(self.gate(model, target)?),
            Threat::Breach(clause, one) => {
                assumed.push(self.gate(model, one.enabled)?);
                for form in clause.disjuncts() {
                    assumed.push(!self.comparison(&one.after(&form)?));
                }
            }
        }
        assumed.extend(premises.iter().map(|premise| self.flags[premise]));
        Ok(match self.solver.check(&assumed, model.budget)? {
            Feasibility::Infeasible => {
                let is_needed = |one: &Premise| self.solver.core().contains(&self.flags[one]);
                Answer::Refuted(premises.iter().copied().filter(is_needed).collect())
            }
            Feasibility::Feasible => {
                let count = |&variable: &Variable| {
                    let count = i64::try_from(self.solver.value(variable).to_i128()?).ok();
                    count.filter(|&count| count < LARGEST_COUNT)
                };
                Answer::Possible(self.counters.iter().map(count).collect())
            }
            Feasibility::Unknown => Answer::Possible(None),
        })
    }
}
