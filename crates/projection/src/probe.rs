//! A question to the solver that is asked of many abstract states. It reads only the sums that share
//! a cell with it, so most answers are known already.

use std::rc::Rc;

use arith::{Feasibility, Literal, Solver};
use rustc_hash::FxHashMap;
use task::Halt;

use crate::model::{Fact, Model};
use crate::predicates::{Predicate, Predicates, Ranges};
use crate::scene::{FOLLOWED, Scene, Terms};

/// For each cut of a sum, that it is at most that.
pub(crate) struct Gauge(Vec<Literal>);

impl Gauge {
    /// That of a predicate whose sum is `terms + constant`.
    pub(crate) fn new(scene: &mut Scene, of: &Predicate, terms: &Terms, constant: i128) -> Self {
        Self(of.cuts.iter().map(|cut| scene.at_most(terms.clone(), cut - constant)).collect())
    }

    fn in_range(&self, range: u8) -> impl Iterator<Item = Literal> {
        let (below, above) = self.0.split_at(range.into());
        below.last().map(|&cut| !cut).into_iter().chain(above.first().copied())
    }
}

pub(crate) struct Probe {
    solver: Solver,
    facts: Vec<(Literal, Fact)>,
    /// The predicates that it reads.
    inputs: Vec<(usize, Gauge)>,
    outputs: Vec<Gauge>,
    answers: FxHashMap<Ranges, Rc<[Ranges]>>,
}

impl Probe {
    pub(crate) fn new(mut scene: Scene, reads: Option<&Predicates>, outputs: Vec<Gauge>) -> Self {
        let all = reads.iter().flat_map(|predicates| predicates.all.iter().enumerate());
        let read = all.filter(|one| one.1.sum.iter().any(|term| scene.mentions(&term.0)));
        let inputs = Vec::from_iter(read).into_iter().map(|(at, predicate)| {
            let terms = scene.terms(FOLLOWED, &predicate.sum);
            (at, Gauge::new(&mut scene, predicate, &terms, 0))
        });
        let inputs = inputs.collect();
        Self {
            solver: scene.solver,
            facts: scene.facts,
            inputs,
            outputs,
            answers: Default::default(),
        }
    }

    /// Whether it has a solution within these ranges.
    pub(crate) fn is_possible(&mut self, model: &Model, ranges: &[u8]) -> Result<bool, Halt> {
        Ok(!self.outcomes(model, ranges)?.is_empty())
    }

    /// The ranges that the outputs have in its solutions.
    pub(crate) fn outcomes(&mut self, model: &Model, ranges: &[u8]) -> Result<Rc<[Ranges]>, Halt> {
        let key: Ranges = self.inputs.iter().map(|input| ranges[input.0]).collect();
        if let Some(known) = self.answers.get(&key) {
            return Ok(known.clone());
        }
        let given = self.inputs.iter().flat_map(|(at, gauge)| gauge.in_range(ranges[*at]));
        let given: Vec<Literal> = given.chain(self.facts.iter().map(|fact| fact.0)).collect();
        let (mut open, mut found) = (vec![Ranges::new()], Vec::new());
        while let Some(chosen) = open.pop() {
            let outputs = self.outputs.iter().zip(&chosen);
            let assumed = outputs.flat_map(|(gauge, &range)| gauge.in_range(range));
            let assumed: Vec<Literal> = given.iter().copied().chain(assumed).collect();
            if self.solver.check(&assumed, model.budget)? == Feasibility::Infeasible {
                let needed = self.facts.iter().filter(|fact| self.solver.core().contains(&fact.0));
                model.used.borrow_mut().extend(needed.map(|fact| fact.1));
            } else if let Some(next) = self.outputs.get(chosen.len()) {
                open.extend((0..=next.0.len() as u8).map(|range| [&chosen[..], &[range]].concat()));
            } else {
                found.push(chosen);
            }
        }
        Ok(self.answers.entry(key).or_insert(found.into()).clone())
    }
}
