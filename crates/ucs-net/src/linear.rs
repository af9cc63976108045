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

/// `Σ factor · key + constant`: the one type of linear term, over places or over counters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine<Key, Factor> {
    /// Each key with its factor: sorted, each key once, no zeros.
    pub terms: Vec<(Key, Factor)>,
    /// What is added.
    pub constant: i128,
}

/// A term over the counts of places, as a net or a formula has it.
pub type Linear = Affine<PlaceId, i64>;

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

impl<Key, Factor> Default for Affine<Key, Factor> {
    fn default() -> Self {
        Self::number(0)
    }
}

impl<Key, Factor> Affine<Key, Factor> {
    /// A plain number.
    pub fn number(constant: impl Into<i128>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    /// The count of one place or counter.
    pub fn count(key: impl Into<Key>) -> Self
    where
        Factor: From<i8>,
    {
        Self { terms: vec![(key.into(), 1.into())], constant: 0 }
    }
}

impl<Key: Ord + Copy> Affine<Key, i128> {
    /// The sum of the terms, each times its factor; `None` if a number gets too large.
    pub fn combine<'a>(parts: impl IntoIterator<Item = (&'a Self, i128)>) -> Option<Self>
    where
        Key: 'a,
    {
        // Sums of numbers below this cannot overflow, however many there are in memory.
        const LARGEST: u128 = 1 << 96;
        let times = |a: i128, b: i128| a.checked_mul(b).filter(|n| n.unsigned_abs() < LARGEST);
        let mut sum = Self::default();
        for (part, scale) in parts {
            sum.constant += times(part.constant, scale)?;
            for &(key, factor) in &part.terms {
                sum.terms.push((key, times(factor, scale)?));
            }
        }
        Some(Self { terms: sum_by_key(sum.terms), ..sum })
    }
}

impl Linear {
    /// The same term over another type of key, with factors that have room to grow.
    pub fn widened<Key: From<PlaceId>>(&self) -> Affine<Key, i128> {
        let terms = self.terms.iter().map(|&(place, factor)| (place.into(), factor.into()));
        Affine { terms: terms.collect(), constant: self.constant }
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
