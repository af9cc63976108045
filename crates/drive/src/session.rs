//! One incremental solver, built in or outside, that follows one script as it grows.

use encode::{Addend, Bit, Terms};

use crate::sat::Sat;
use crate::smt::Smt;
use crate::solver::Solver;
use task::{Budget, Halt};

enum Backend {
    Sat(Sat),
    Smt(Smt),
}

/// A solver at work. Dropping it ends its process.
pub struct Session {
    backend: Backend,
    budget: Budget,
}

impl Session {
    /// A process is started only by the first check.
    pub fn new(solver: &Solver, budget: &Budget) -> Self {
        let backend = if *solver == Solver::Builtin {
            Backend::Sat(Sat::new())
        } else {
            Backend::Smt(Smt::new(solver))
        };
        Self { backend, budget: budget.clone() }
    }

    /// Whether the script has a model in which the assumptions hold. They must be constants or
    /// variables, in either sign.
    pub fn check(&mut self, terms: &Terms, assumptions: &[Bit]) -> Result<bool, Halt> {
        if terms.is_stopped() {
            return Err(self.budget.why_stopped());
        }
        if assumptions.contains(&Bit::FALSE) {
            return Ok(false);
        }
        let assumptions: Vec<Bit> =
            assumptions.iter().copied().filter(|&bit| bit != Bit::TRUE).collect();
        match &mut self.backend {
            Backend::Sat(sat) => sat.check(terms, &assumptions, &self.budget),
            Backend::Smt(smt) => smt.check(terms, &assumptions, &self.budget),
        }
    }

    /// The values of free variables and numbers, after a check that found a model.
    pub fn values(&mut self, variables: &[Addend]) -> Result<Vec<u128>, Halt> {
        match &mut self.backend {
            Backend::Sat(sat) => {
                Ok(variables.iter().map(|&variable| sat.value(variable)).collect())
            }
            Backend::Smt(smt) => smt.values(variables, &self.budget),
        }
    }
}
