//! The equations that all of some markings satisfy: their affine hull, as in Karr's analysis.

use system::{CounterId, Form, combined, gcd};
use task::{Budget, Halt};

use crate::clause::value;

/// An equation with a larger factor describes a few samples by chance, and slows the solver.
const LARGEST_FACTOR: i128 = 1 << 10;

pub(crate) struct Hull {
    /// Each is 0 in all markings so far. Without any marking, that includes the number 1.
    pub(crate) equations: Vec<Form>,
    /// The number of samples that have been looked at.
    pub(crate) seen: usize,
}

impl Hull {
    /// That of no marking.
    pub(crate) fn new(counters: impl Iterator<Item = CounterId>) -> Self {
        let equations = [Form::number(1)].into_iter().chain(counters.map(Form::count));
        Self { equations: equations.collect(), seen: 0 }
    }

    /// The shortest equation that the marking breaks is used up to mend the others.
    pub(crate) fn add(&mut self, counts: &[i64], budget: &Budget) -> Result<(), Halt> {
        budget.tick(1 + self.equations.len() / 8)?;
        let broken = self.equations.iter().enumerate().filter(|one| value(one.1, counts) != 0);
        let length = |form: &Form| (form.terms.len(), form.constant != 0);
        let Some((at, _)) = broken.min_by_key(|one| length(one.1)) else { return Ok(()) };
        let pivot = self.equations.remove(at);
        let gap = value(&pivot, counts);
        for equation in &mut self.equations {
            let error = value(equation, counts);
            if error != 0 {
                budget.tick(4 + equation.terms.len())?;
                *equation = combined([(&*equation, gap), (&pivot, -error)]).unwrap_or_default();
                let unit = equation.terms.iter().fold(equation.constant, |all, t| gcd(all, t.1));
                equation.terms.iter_mut().for_each(|term| term.1 /= unit);
                equation.constant /= if unit == 0 { 1 } else { unit };
            }
        }
        self.equations.retain(|form| {
            !form.terms.is_empty() && form.terms.iter().all(|term| term.1.abs() <= LARGEST_FACTOR)
        });
        Ok(())
    }
}
