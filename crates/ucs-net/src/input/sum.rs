//! Sums of counts while they are read, and what comparing one with zero comes to.

use super::{Fault, Span};
use crate::{
    AtMost, Condition, Guard, Holds, Linear, MAX_COUNT, MAX_FACTOR, PlaceId, Relation, VariableId,
    sum_by_key,
};

/// `Σ factor · #place + constant`, not yet added up. Each product is within the limit on numbers,
/// and a file is too short to overflow their sum.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub(super) counts: Vec<(PlaceId, i128)>,
    pub(super) constant: i128,
    /// The variable of the client whose own tokens all the counts are.
    pub client: Option<Span>,
}

impl Sum {
    /// Adds a multiple of the place's count, or without a place the number itself.
    pub fn add(&mut self, place: Option<PlaceId>, factor: i128) {
        match place {
            Some(place) => self.counts.push((place, factor)),
            None => self.constant += factor,
        }
    }

    pub(crate) fn of(linear: &Linear) -> Self {
        let counts = linear.terms.iter().map(|&(place, factor)| (place, factor.into())).collect();
        Self { counts, constant: linear.constant, client: None }
    }

    pub(crate) fn extend(&mut self, other: Sum) {
        self.counts.extend(other.counts);
        self.constant += other.constant;
    }

    pub(super) fn negated(mut self) -> Self {
        self.counts.iter_mut().for_each(|count| count.1 = -count.1);
        Self { constant: -self.constant, ..self }
    }

    /// The product, if it is linear.
    pub(crate) fn times(self, other: Sum, span: Span) -> Result<Sum, Fault> {
        let (mut sum, number) = if self.counts.is_empty() { (other, self) } else { (self, other) };
        if !number.counts.is_empty() {
            return Err(Fault::new(span, "this product is not linear")
                .hint("a count or a parameter may be multiplied by a constant only"));
        }
        for part in sum.counts.iter_mut().map(|count| &mut count.1).chain([&mut sum.constant]) {
            *part = within_limit(part.saturating_mul(number.constant), span)?;
        }
        Ok(sum)
    }

    /// Adds equal places up.
    pub fn linear(self, span: Span) -> Result<Linear, Fault> {
        let narrow = |(place, factor): (PlaceId, i128)| {
            (factor.abs() <= i128::from(MAX_FACTOR)).then_some((place, factor as i64))
        };
        let terms = sum_by_key(self.counts).into_iter().map(narrow).collect::<Option<_>>();
        let terms = terms.ok_or_else(|| {
            Fault::new(span, "the factor of a count is too large: the limit is 10^9")
        })?;
        Ok(Linear { terms, constant: self.constant })
    }

    /// That the sum compares so with zero. If it counts one client's tokens, that is the client of
    /// `variable`.
    pub fn guard(
        self,
        relation: Relation,
        variable: VariableId,
        span: Span,
    ) -> Result<Guard, Fault> {
        let of_client = self.client.is_some();
        let linear = self.linear(span)?;
        if of_client {
            within_limit(linear.constant, span)?;
        }
        if of_client && linear.terms.windows(2).any(|pair| pair[0].1 != pair[1].1) {
            return Err(Fault::new(
                span,
                "these counts of a client's tokens differ in their factors",
            )
            .hint("a client's counts can be added up, and compared with a constant"));
        }
        let test = |test: AtMost| match test.decided() {
            Some(value) => Guard::constant(value),
            None if of_client => client_test(test, variable),
            None => test.into(),
        };
        let (at_most, at_least) = (|n| test(linear.at_most(n)), |n| test(linear.at_least(n)));
        Ok(match relation {
            Relation::Less => at_most(-1),
            Relation::AtMost => at_most(0),
            Relation::Equal => Guard::all([at_least(0), at_most(0)]),
            Relation::Unequal => Guard::any([at_most(-1), at_least(1)]),
            Relation::AtLeast => at_least(0),
            Relation::Greater => at_least(1),
        })
    }
}

/// The test as a condition on one client. Its factors are equal, and it is not decided.
fn client_test(test: AtMost, variable: VariableId) -> Guard {
    let factor = test.terms[0].1;
    if factor > 0 {
        return !client_test(test.negated(), variable);
    }
    let least = test.bound.unsigned_abs().div_ceil(factor.unsigned_abs().into());
    let places = test.terms.iter().map(|term| term.0).collect();
    Guard::Is(Condition::Holds(variable, Holds { places, least: least as u64 }))
}

pub(crate) fn within_limit(number: i128, span: Span) -> Result<i128, Fault> {
    if number.unsigned_abs() <= MAX_COUNT.into() {
        return Ok(number);
    }
    Err(Fault::new(span, "this number is too large: the limit is 10^18"))
}
