//! A linear ranking that every advance lowers by at least 1, by linear programming (Podelski and
//! Rybalchenko).
//!
//! It is a sum of quantities that are never negative, each with a weight from 0 up. So it has a
//! floor, whatever the weights are.

use std::collections::BTreeMap;

use arith::{Rational, Simplex, Tag, Variable};
use system::{CounterId, Form, counter_name};
use task::{Budget, Halt};
use ucs_net::sum_by_key;

use super::counters::{Effect, Followed, State};
use crate::question::Inquiry;

/// A ranking with more terms does not fit on a line.
const MOST_SHOWN: usize = 8;

/// Something that the ranking weighs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quantity {
    Count(CounterId),
    /// By how much a comparison of the aim is missed, or 0.
    Gap(usize),
    /// 1 while the followed client is in this local state.
    At(Followed),
}

/// `Σ factor · weight <= most`.
struct Constraint {
    terms: Vec<(Quantity, i128)>,
    most: i128,
}

pub(super) struct Ranking {
    /// The forms that the aim wants at most 0, where adding tokens may bring that about.
    gaps: Vec<Form>,
    simplex: Simplex,
    weights: BTreeMap<Quantity, Variable>,
    constraints: Vec<Constraint>,
}

impl Ranking {
    pub(super) fn new(mut gaps: Vec<Form>) -> Self {
        gaps.retain(|form| form.terms.iter().any(|term| term.1 < 0));
        Self {
            gaps,
            simplex: Simplex::default(),
            weights: BTreeMap::new(),
            constraints: Vec::new(),
        }
    }

    /// Forgets all advances.
    pub(super) fn clear(&mut self) {
        *self = Self::new(std::mem::take(&mut self.gaps));
    }

    /// Demands that an effect lowers the ranking, if that agrees with all earlier demands. It then
    /// does so wherever the forms that are returned are above 0, as they are in `state`.
    pub(super) fn admit(
        &mut self,
        state: &State,
        effect: &Effect,
        to: Followed,
        budget: &Budget,
    ) -> Result<Option<Vec<Form>>, Halt> {
        let mut fixed = vec![(Quantity::At(to), 1), (Quantity::At(state.followed), -1)];
        // For each counter that the effect reads: what one token of it adds to the ranking.
        let mut by_token: BTreeMap<CounterId, Vec<(Quantity, i128)>> = BTreeMap::new();
        for (&counter, change) in &effect.0 {
            fixed.push((Quantity::Count(counter), change.constant));
            for &(read, factor) in &change.terms {
                by_token.entry(read).or_default().push((Quantity::Count(counter), factor));
            }
        }
        let (mut positive, mut new) = (Vec::new(), Vec::new());
        for (read, terms) in by_token {
            if state.counts[read.index()] > 0 {
                positive.push(Form::count(read));
                fixed.extend(&terms);
            }
            new.push(Constraint { terms, most: 0 });
        }
        budget.tick(8 + effect.0.len() + self.gaps.len())?;
        for (at, gap) in self.gaps.iter().enumerate() {
            match effect.change(gap)? {
                change if !change.terms.is_empty() => {
                    new.push(Constraint { terms: vec![(Quantity::Gap(at), 1)], most: 0 })
                }
                change if change.constant > 0 => fixed.push((Quantity::Gap(at), change.constant)),
                change if change.constant < 0 && state.value(gap) > 0 => {
                    positive.push(gap.clone());
                    fixed.push((Quantity::Gap(at), -1));
                }
                _ => {}
            }
        }
        let terms = sum_by_key(fixed);
        if terms.iter().all(|term| term.1 >= 0) {
            return Ok(None);
        }
        new.push(Constraint { terms, most: -1 });
        let is_admitted = self.demand(&new, budget)?;
        self.constraints.extend(new.into_iter().filter(|_| is_admitted));
        Ok(is_admitted.then_some(positive))
    }

    fn demand(&mut self, new: &[Constraint], budget: &Budget) -> Result<bool, Halt> {
        let Self { simplex, weights, .. } = self;
        for &(quantity, _) in new.iter().flat_map(|constraint| &constraint.terms) {
            weights.entry(quantity).or_insert_with(|| {
                let weight = simplex.real_variable();
                simplex.at_least(weight, 0, Tag::NONE);
                weight
            });
        }
        let variables = simplex.variables();
        simplex.push();
        for Constraint { terms, most } in new {
            let mut terms: Vec<_> = terms.iter().map(|term| (weights[&term.0], term.1)).collect();
            terms.sort_unstable();
            let sum = simplex.sum(&terms);
            simplex.at_most(sum, *most, Tag::NONE);
        }
        let is_feasible = simplex.check(budget);
        if is_feasible != Ok(true) {
            simplex.pop();
            simplex.truncate(variables);
        }
        is_feasible
    }

    /// Checks whole weights against every demand once more, and says what the ranking is.
    pub(super) fn confirmed(&mut self, inquiry: Inquiry) -> Result<Option<String>, Halt> {
        if self.constraints.is_empty() {
            return Ok(None);
        }
        let fault = || Halt::Internal("an advance does not lower its ranking".to_owned());
        self.simplex.check(inquiry.budget)?.then_some(()).ok_or_else(fault)?;
        let values: Vec<Rational> =
            self.weights.values().map(|&id| self.simplex.value(id).clone()).collect();
        let too_large = || Halt::TooLarge("the ranking's weights are too large".to_owned());
        let whole = Rational::integer_multiples(&values).ok_or_else(too_large)?;
        let weights: BTreeMap<Quantity, i128> = self.weights.keys().copied().zip(whole).collect();
        for Constraint { terms, most } in &self.constraints {
            let add = |sum: i128, term: &(Quantity, i128)| {
                sum.checked_add(weights[&term.0].checked_mul(term.1)?)
            };
            if terms.iter().try_fold(0, add).ok_or_else(too_large)? > *most
                || terms.iter().any(|term| weights[&term.0] < 0)
            {
                return Err(fault());
            }
        }
        let term = |(quantity, &weight): (&Quantity, &i128)| {
            let Quantity::Count(counter) = *quantity else { return None };
            let name = counter_name(inquiry.net, inquiry.system, counter);
            Some(if weight == 1 { name } else { format!("{weight}*{name}") })
        };
        let terms: Option<Vec<String>> =
            weights.iter().filter(|entry| *entry.1 > 0).map(term).collect();
        let ranking = match terms.filter(|terms| terms.len() <= MOST_SHOWN) {
            Some(terms) => terms.join(" + "),
            None => "a weighted distance from it".to_owned(),
        };
        Ok(Some(format!("each run that does not reach the aim lowers {ranking}")))
    }
}
