//! The built-in solver: terms become clauses for CaDiCaL.
//!
//! A term gets clauses only for the direction in which it is used (Plaisted and Greenbaum), and
//! none if nothing uses it. Numbers are binary, as wide as their ceilings ask.

use encode::{Addend, Bit, Command, IntId, Sum, Term, Terms};
use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Lit, TRUE, Weighted};
use task::{Budget, Halt};

#[derive(Clone, Copy, Default)]
struct Entry {
    /// 0 until the term is first used.
    literal: Lit,
    /// Whether the literal implies the term, and whether its negation implies the term's.
    implied: [bool; 2],
}

pub(crate) struct Sat {
    circuit: Circuit,
    entries: Vec<Entry>,
    numbers: FxHashMap<IntId, Vec<Lit>>,
    /// Bits whose literals do not yet imply them.
    undefined: Vec<Bit>,
    commands: usize,
}

impl Sat {
    pub(crate) fn new() -> Self {
        let entries = vec![Entry { literal: TRUE, implied: [true; 2] }];
        Self {
            circuit: Circuit::new(),
            entries,
            numbers: FxHashMap::default(),
            undefined: Vec::new(),
            commands: 0,
        }
    }

    pub(crate) fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Bit],
        budget: &Budget,
    ) -> Result<bool, Halt> {
        while let Some(command) = terms.commands().get(self.commands) {
            self.commands += 1;
            if let Command::Assert(any) = command {
                let clause: Vec<Lit> = any.iter().map(|&bit| self.require(terms, bit)).collect();
                self.circuit.clause(&clause);
                self.define_pending(terms, budget)?;
            }
        }
        let assumptions = assumptions.iter().map(|&bit| self.require(terms, bit)).collect();
        self.define_pending(terms, budget)?;
        self.circuit.solve(assumptions, budget)
    }

    /// The value of a free variable or a number in the latest model; 0 if nothing constrains it.
    pub(crate) fn value(&self, variable: Addend) -> u128 {
        match variable {
            Addend::Bit(bit) => {
                let literal = self.entries.get(bit.index()).map_or(0, |entry| entry.literal);
                u128::from((literal != 0 && self.circuit.value(literal)) != bit.is_negated())
            }
            Addend::Int(id) => {
                let digits = self.numbers.get(&id).into_iter().flatten().rev();
                digits.fold(0, |value, &digit| 2 * value + u128::from(self.circuit.value(digit)))
            }
        }
    }

    /// A literal that implies the bit, once the pending definitions are made.
    fn require(&mut self, terms: &Terms, mut bit: Bit) -> Lit {
        while let Term::Named(_, value) = *terms.term(bit) {
            bit = value.is(!bit.is_negated());
        }
        if self.entries.len() <= bit.index() {
            self.entries.resize(bit.index() + 1, Entry::default());
        }
        let entry = &mut self.entries[bit.index()];
        if entry.literal == 0 {
            entry.literal = self.circuit.variable();
        }
        if !std::mem::replace(&mut entry.implied[usize::from(bit.is_negated())], true) {
            self.undefined.push(bit);
        }
        if bit.is_negated() { -entry.literal } else { entry.literal }
    }

    fn define_pending(&mut self, terms: &Terms, budget: &Budget) -> Result<(), Halt> {
        while let Some(bit) = self.undefined.pop() {
            let before = self.circuit.bytes();
            self.define(terms, bit);
            budget.tick((self.circuit.bytes() - before) / 64)?;
            budget.fits(self.circuit.bytes() + terms.bytes())?;
        }
        Ok(())
    }

    fn define(&mut self, terms: &Terms, bit: Bit) {
        let positive = !bit.is_negated();
        let mut implies = |any: &[Bit]| {
            let mut clause = vec![-self.require(terms, bit)];
            clause.extend(any.iter().map(|&part| self.require(terms, part)));
            self.circuit.clause(&clause);
        };
        match *terms.term(bit) {
            Term::True | Term::Free(_) | Term::Named(..) => {}
            Term::And(ref parts) if positive => parts.iter().for_each(|&part| implies(&[part])),
            Term::And(ref parts) => implies(&parts.iter().map(|&part| !part).collect::<Vec<Bit>>()),
            Term::Iff(a, b) => {
                implies(&[!a, b.is(positive)]);
                implies(&[a, b.is(!positive)]);
            }
            Term::Ite(condition, then, otherwise) => {
                implies(&[!condition, then.is(positive)]);
                implies(&[condition, otherwise.is(positive)]);
                // Redundant, but it carries an unchanged count forward before the step is chosen.
                implies(&[then.is(positive), otherwise.is(positive)]);
            }
            Term::AtMost(ref sum) | Term::Zero(ref sum) => {
                let (left, right) = (self.side(terms, sum, 1), self.side(terms, sum, -1));
                let value = match terms.term(bit) {
                    Term::AtMost(_) => self.circuit.at_most(&left, &right),
                    _ => self.circuit.equal(&left, &right),
                };
                // The gates work both ways, so the other direction need not build them again.
                let entry = &mut self.entries[bit.index()];
                entry.implied = [true; 2];
                let literal = entry.literal;
                self.undefined.retain(|other| other.index() != bit.index());
                self.circuit.clause(&[-literal, value]);
                self.circuit.clause(&[literal, -value]);
            }
        }
    }

    /// The digits of the part of a sum that has this sign.
    fn side(&mut self, terms: &Terms, sum: &Sum, sign: i128) -> Vec<Lit> {
        let factor = (sum.constant * sign).max(0).unsigned_abs();
        let mut weighted = vec![Weighted { literal: TRUE, factor, shift: 0 }];
        for &(addend, factor) in sum.terms.iter().filter(|term| term.1 * sign > 0) {
            let digits = match addend {
                Addend::Bit(bit) => {
                    self.require(terms, !bit);
                    &vec![self.require(terms, bit)]
                }
                Addend::Int(id) => {
                    let width = u128::BITS - terms.ceiling(id).leading_zeros();
                    let fresh = || (0..width).map(|_| self.circuit.variable()).collect();
                    &*self.numbers.entry(id).or_insert_with(fresh)
                }
            };
            let factor = factor.unsigned_abs();
            let scaled =
                (0..).zip(digits).map(|(shift, &literal)| Weighted { literal, factor, shift });
            weighted.extend(scaled);
        }
        self.circuit.add_up(&weighted)
    }
}
