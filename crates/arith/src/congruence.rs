//! Whether the equations alone have an integer solution, whatever the inequalities say.
//!
//! A row with fractions demands that they add up to an integer. Each such demand is an
//! equation on integers, and Euclid's algorithm eliminates one after another. Rows without
//! fractions cost nothing, and most rows of a net have none.

use task::{Budget, Halt};

use crate::simplex::Side;
use crate::tableau::{Row, collected, factor};
use crate::{Rational, Simplex, Tag, Variable};

/// `Σ factor · variable + constant = 0`, because of these bounds.
struct Equation {
    terms: Row,
    constant: Rational,
    because: Vec<Tag>,
}

impl Equation {
    /// Adds a multiple of other terms.
    fn add(&mut self, terms: &Row, times: &Rational) {
        self.terms.extend(terms.iter().map(|(nonbasic, n)| (*nonbasic, n * times)));
        self.terms = collected(std::mem::take(&mut self.terms));
    }
}

impl Simplex {
    fn is_fixed(&self, variable: Variable) -> bool {
        self.is_at(variable, Side::Lower) && self.is_at(variable, Side::Upper)
    }

    /// What the row of a basic variable demands, if it has fractions and only integer variables.
    fn demand(&self, basic: Variable) -> Option<Equation> {
        let row = self
            .tableau
            .row(basic)
            .filter(|row| row.iter().any(|coefficient| !coefficient.1.is_integer()))?;
        let mut variables = row.iter().map(|entry| entry.0).chain([basic]);
        if variables.any(|nonbasic| self.strides[nonbasic.index()].is_none()) {
            return None;
        }
        // The basic variable's name is free to stand for the integer that the fractions make.
        let terms = vec![(basic, Rational::ONE)];
        let mut equation = Equation { terms, constant: Rational::ZERO, because: Vec::new() };
        for (nonbasic, n) in row.iter().filter(|entry| !entry.1.is_integer()) {
            if self.is_fixed(*nonbasic) {
                equation.constant = &equation.constant + &(n * self.value(*nonbasic));
                let bounds = [Side::Lower, Side::Upper].map(|side| self.bound(*nonbasic, side));
                equation.because.extend(bounds.into_iter().flatten().map(|bound| bound.tag));
            } else {
                equation.terms.push((*nonbasic, n - &n.floor()));
            }
        }
        equation.terms.sort_by_key(|entry| entry.0);
        Some(equation)
    }

    /// After a check that found a solution: whether divisibility allows an integer one. If not, the
    /// conflict is set.
    pub(crate) fn is_divisible(&mut self, budget: &Budget) -> Result<bool, Halt> {
        let all = (0..self.variables()).map(Variable::new);
        // That a basic variable is fixed would not show in the fractions of any row.
        for basic in all.clone() {
            let row = self.tableau.row(basic).filter(|_| self.is_fixed(basic));
            let free = row.into_iter().flatten().filter(|entry| !self.is_fixed(entry.0));
            if let Some(entry) =
                free.min_by_key(|summand| (summand.1.abs(), self.tableau.column(summand.0).len()))
            {
                self.exchange((basic, &self.value(basic).clone()), entry.0, budget)?;
            }
        }
        budget.tick(self.tableau.entries / 16)?;
        let mut equations: Vec<Equation> = all.filter_map(|basic| self.demand(basic)).collect();
        while let Some(mut equation) = equations.pop() {
            let unit =
                equation.terms.iter().fold(Rational::ZERO, |unit, summand| unit.gcd(&summand.1));
            if if unit.is_zero() {
                !equation.constant.is_zero()
            } else {
                !(&equation.constant / &unit).is_integer()
            } {
                self.set_conflict(equation.because);
                return Ok(false);
            }
            while let Some((variable, least)) =
                equation.terms.iter().min_by_key(|summand| summand.1.abs()).cloned()
            {
                let solved = least.abs() == unit;
                // Unless it can be solved for, the variable absorbs what it can of the others.
                let others =
                    equation.terms.iter().filter(|summand| !solved && summand.0 != variable);
                let absorbed: Row =
                    others.map(|(summand, n)| (*summand, -&(n / &least).floor())).collect();
                budget.tick(equations.len() / 4 + equation.terms.len() * least.cost())?;
                for other in &mut equations {
                    let Some(times) = factor(&other.terms, variable).cloned() else { continue };
                    budget.tick((other.terms.len() + equation.terms.len()) * times.cost())?;
                    if solved {
                        let times = -&(&times / &least);
                        other.add(&equation.terms, &times);
                        other.constant = &other.constant + &(&equation.constant * &times);
                        other.because.extend(&equation.because);
                        other.because.sort_unstable();
                        other.because.dedup();
                    } else {
                        other.add(&absorbed, &times);
                    }
                }
                if solved {
                    break;
                }
                equation.add(&absorbed, &least);
            }
        }
        Ok(true)
    }
}
