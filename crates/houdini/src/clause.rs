//! The shape of a guess, and the markings that it is tried on.

use system::{Form, Invariant, opposite};
use task::Limits;

/// The value of each counter.
pub(crate) type Counts = Vec<i64>;

/// Sampled counts stay below this, so that no form overflows on them. Factors fit 64 bits.
pub(crate) const LARGEST_COUNT: i64 = 1 << 31;

/// Saturates, which can only spoil a guess.
#[inline]
pub(crate) fn value(form: &Form, counts: &[i64]) -> i128 {
    form.terms.iter().fold(form.constant, |sum, &(counter, factor)| {
        sum.saturating_add(factor.saturating_mul(counts[counter.index()].into()))
    })
}

/// An implication between comparisons. Each form stands for "this is at most 0".
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    /// The premises.
    pub phase: Vec<Form>,
    /// What is true where they all are.
    pub conclusion: Form,
}

impl Clause {
    /// The comparisons of which one is true.
    pub fn disjuncts(&self) -> impl Iterator<Item = Form> + '_ {
        self.phase.iter().map(opposite).chain([self.conclusion.clone()])
    }

    /// The markings that break it, as a certificate takes them.
    pub fn excluded(&self) -> Vec<Limits> {
        let broken = |form: Form| Limits::from(&Invariant::at_most_zero(&opposite(&form)));
        self.disjuncts().map(broken).collect()
    }

    /// Whether it speaks only of the first so many counters.
    pub fn is_within(&self, counters: usize) -> bool {
        let mut terms = self.phase.iter().chain([&self.conclusion]).flat_map(|form| &form.terms);
        terms.all(|term| term.0.index() < counters)
    }

    pub(crate) fn holds(&self, counts: &[i64]) -> bool {
        self.phase.iter().any(|form| value(form, counts) > 0)
            || value(&self.conclusion, counts) <= 0
    }
}
