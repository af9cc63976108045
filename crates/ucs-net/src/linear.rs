//! Linear expressions over the counts of places. A parameter is a place whose count never changes.

use crate::{PlaceId, sum_by_key};

/// The largest factor of a count, after equal places have been added up. With it, and with counts
/// and constants within their limits, no sum over a net's places overflows an `i128`.
pub const MAX_FACTOR: i64 = 1_000_000_000;

/// How two numbers compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    /// Whether the two compare so.
    pub fn holds(self, left: i128, right: i128) -> bool {
        match self {
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
            Relation::Unequal => left != right,
            Relation::AtLeast => left >= right,
            Relation::Greater => left > right,
        }
    }

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "=",
            Relation::Unequal => "!=",
            Relation::AtLeast => ">=",
            Relation::Greater => ">",
        }
    }
}

/// `Σ factor · #place + constant`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    /// Each place with its factor: sorted, each place once, no zeros.
    pub terms: Vec<(PlaceId, i64)>,
    /// What is added.
    pub constant: i128,
}

/// `Σ factor · #place <= bound`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtMost {
    /// Each place with its factor: sorted, each place once, no zeros.
    pub terms: Vec<(PlaceId, i64)>,
    /// The right side.
    pub bound: i128,
}

fn weighted(terms: &[(PlaceId, i64)], count: impl Fn(PlaceId) -> u64) -> i128 {
    terms.iter().map(|&(place, factor)| i128::from(factor) * i128::from(count(place))).sum()
}

fn negated(terms: &[(PlaceId, i64)]) -> Vec<(PlaceId, i64)> {
    terms.iter().map(|&(place, factor)| (place, -factor)).collect()
}

impl Linear {
    /// A plain number.
    pub fn number(constant: impl Into<i128>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    /// The count of one place.
    pub fn count(place: PlaceId) -> Self {
        Self { terms: vec![(place, 1)], constant: 0 }
    }

    /// The value, for the given count of each place.
    pub fn value(&self, count: impl Fn(PlaceId) -> u64) -> i128 {
        weighted(&self.terms, count) + self.constant
    }

    /// The sum of both.
    pub fn plus(&self, other: &Linear) -> Linear {
        let terms = sum_by_key([&self.terms[..], &other.terms].concat());
        Linear { terms, constant: self.constant + other.constant }
    }

    /// The difference.
    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&Linear { terms: negated(&other.terms), constant: -other.constant })
    }

    /// The same with numbers in place of the counts that are known.
    pub fn given(&self, known: impl Fn(PlaceId) -> Option<u64>) -> Linear {
        Linear {
            terms: self.terms.iter().copied().filter(|term| known(term.0).is_none()).collect(),
            constant: self.value(|place| known(place).unwrap_or(0)),
        }
    }

    /// That this is at most `bound`.
    pub fn at_most(&self, bound: impl Into<i128>) -> AtMost {
        AtMost { terms: self.terms.clone(), bound: bound.into() - self.constant }
    }

    /// That this is at least `bound`.
    pub fn at_least(&self, bound: impl Into<i128>) -> AtMost {
        self.at_most(bound.into() - 1).negated()
    }
}

impl AtMost {
    /// The left side, for the given count of each place.
    pub fn sum(&self, count: impl Fn(PlaceId) -> u64) -> i128 {
        weighted(&self.terms, count)
    }

    /// Whether it is true of these counts.
    pub fn holds(&self, count: impl Fn(PlaceId) -> u64) -> bool {
        self.sum(count) <= self.bound
    }

    /// Its value, if that follows from counts never being negative.
    pub fn decided(&self) -> Option<bool> {
        let value = self.bound >= 0;
        self.terms.iter().all(|term| (term.1 < 0) == value).then_some(value)
    }

    /// The comparison that is true exactly where this one is false.
    pub fn negated(&self) -> AtMost {
        AtMost { terms: negated(&self.terms), bound: -self.bound - 1 }
    }

    /// The same with numbers in place of the counts that are known.
    pub fn given(&self, known: impl Fn(PlaceId) -> Option<u64>) -> AtMost {
        Linear { terms: self.terms.clone(), constant: 0 }.given(known).at_most(self.bound)
    }
}
