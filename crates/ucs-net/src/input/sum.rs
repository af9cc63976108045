//! Sums of counts while they are read, and what comparing one with zero comes to.

use super::{Fault, Span};
use crate::{
    AtMost, Guard, Linear, MAX_COUNT, MAX_FACTOR, Pattern, PlaceId, Relation, Tally, Tuple,
    sum_by_key,
};

/// `Σ factor · #place + constant`, not yet added up. Each product is within the limit on numbers,
/// and a file is too short to overflow their sum.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub(super) counts: Vec<(PlaceId, i128)>,
    pub(super) constant: i128,
    /// The counts of the tokens that have certain names.
    pub(super) patterns: Vec<(Pattern, i128)>,
}

impl Sum {
    /// The tokens of these places together.
    pub fn of_places(places: impl IntoIterator<Item = PlaceId>) -> Self {
        Self { counts: places.into_iter().map(|place| (place, 1)).collect(), ..Self::default() }
    }

    /// Whether it counts tokens by their names.
    pub fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }

    pub(super) fn is_number(&self) -> bool {
        self.counts.is_empty() && self.patterns.is_empty()
    }

    /// Adds a multiple of the place's count, or without a place the number itself.
    pub fn add(&mut self, place: Option<PlaceId>, factor: i128) {
        match place {
            Some(place) => self.counts.push((place, factor)),
            None => self.constant += factor,
        }
    }

    pub(crate) fn of(linear: &Linear) -> Self {
        let counts = linear.terms.iter().map(|&(place, factor)| (place, factor.into())).collect();
        Self { counts, constant: linear.constant, patterns: Vec::new() }
    }

    pub(crate) fn extend(&mut self, other: Sum) {
        self.counts.extend(other.counts);
        self.patterns.extend(other.patterns);
        self.constant += other.constant;
    }

    pub(super) fn negated(mut self) -> Self {
        self.counts.iter_mut().for_each(|count| count.1 = -count.1);
        self.patterns.iter_mut().for_each(|count| count.1 = -count.1);
        Self { constant: -self.constant, ..self }
    }

    /// The product, if it is linear.
    pub(crate) fn times(self, other: Sum, span: Span) -> Result<Sum, Fault> {
        let (mut sum, number) = if self.is_number() { (other, self) } else { (self, other) };
        if !number.is_number() {
            return Err(Fault::new(span, "this product is not linear")
                .hint("a count or a parameter may be multiplied by a constant only"));
        }
        let factors = sum.counts.iter_mut().map(|count| &mut count.1);
        let factors = factors.chain(sum.patterns.iter_mut().map(|count| &mut count.1));
        for part in factors.chain([&mut sum.constant]) {
            *part = within_limit(part.saturating_mul(number.constant), span)?;
        }
        Ok(sum)
    }

    /// Adds equal places up. It must have no patterns.
    pub fn linear(self, span: Span) -> Result<Linear, Fault> {
        debug_assert!(self.patterns.is_empty());
        Ok(Linear { terms: added_up(self.counts, span)?, constant: self.constant })
    }

    /// That it counts at least one token; its factors are 1.
    pub fn is_positive(self, span: Span) -> Result<Guard, Fault> {
        self.guard(Relation::Greater, span)
    }

    /// That the sum compares so with zero.
    pub fn guard(mut self, relation: Relation, span: Span) -> Result<Guard, Fault> {
        let patterns = added_up(std::mem::take(&mut self.patterns), span)?;
        let linear = self.linear(span)?;
        let test = |test: AtMost, sign: i64| {
            if patterns.is_empty() {
                return test.decided().map_or_else(|| test.into(), Guard::constant);
            }
            let total = |(place, factor)| (Pattern { place, names: Tuple::EMPTY }, factor);
            let named = patterns.iter().map(|&(pattern, factor)| (pattern, sign * factor));
            let terms = test.terms.into_iter().map(total).chain(named).collect();
            Tally { terms, bound: test.bound }.into()
        };
        let (at_most, at_least) =
            (|n| test(linear.at_most(n), 1), |n| test(linear.at_least(n), -1));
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

fn added_up<K: Ord + Copy>(counts: Vec<(K, i128)>, span: Span) -> Result<Vec<(K, i64)>, Fault> {
    let narrow = |(key, factor): (K, i128)| {
        (factor.abs() <= i128::from(MAX_FACTOR)).then_some((key, factor as i64))
    };
    let terms = sum_by_key(counts).into_iter().map(narrow).collect::<Option<_>>();
    terms.ok_or_else(|| Fault::new(span, "the factor of a count is too large: the limit is 10^9"))
}

pub(crate) fn within_limit(number: i128, span: Span) -> Result<i128, Fault> {
    if number.unsigned_abs() <= MAX_COUNT.into() {
        return Ok(number);
    }
    Err(Fault::new(span, "this number is too large: the limit is 10^18"))
}
