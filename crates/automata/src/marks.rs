//! Streett acceptance on edges: a fair run that requests a pair infinitely often also responds to it
//! infinitely often. A Büchi acceptance set is a pair that every edge outside the set requests.

use std::ops::{BitAnd, BitOr, Sub};

const WORD: usize = u128::BITS as usize;

/// The positions of the bits that are set.
pub fn bits(mut word: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(at)
    })
}

/// What an edge does about the Streett pairs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marks {
    /// Those that it surely requests.
    pub requests: Pairs,
    /// Those that it surely does not respond to.
    pub ignores: Pairs,
}

/// A set of Streett pairs, by their numbers. One is made for each edge, so the first 128 need no
/// allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pairs {
    first: u128,
    /// Never ends in 0, so that equal sets are equal values.
    rest: Box<[u128]>,
}

impl Pairs {
    /// Adds a pair.
    pub fn insert(&mut self, at: usize) {
        if at / WORD > self.rest.len() {
            self.rest = (0..at / WORD).map(|word| self.later_word(word)).collect();
        }
        *if at < WORD { &mut self.first } else { &mut self.rest[at / WORD - 1] } |=
            1 << (at % WORD);
    }

    /// Whether it has the pair.
    pub fn contains(&self, at: usize) -> bool {
        (if at < WORD { self.first } else { self.later_word(at / WORD - 1) }) >> (at % WORD) & 1
            == 1
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.first == 0 && self.rest.is_empty()
    }

    /// The pairs, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let words = std::iter::once(&self.first).chain(&self.rest).enumerate();
        words.flat_map(|(word, &set)| bits(set).map(move |at| word * WORD + at))
    }

    fn later_word(&self, at: usize) -> u128 {
        self.rest.get(at).copied().unwrap_or(0)
    }

    #[inline]
    fn combine(mut self, other: &Pairs, operation: impl Fn(u128, u128) -> u128) -> Pairs {
        self.first = operation(self.first, other.first);
        if let words @ 1.. = self.rest.len().max(other.rest.len()) {
            let word = |at| operation(self.later_word(at), other.later_word(at));
            let used = (0..words).rposition(|at| word(at) != 0).map_or(0, |last| last + 1);
            self.rest = (0..used).map(word).collect();
        }
        self
    }
}

impl From<u128> for Pairs {
    fn from(first: u128) -> Self {
        Self { first, rest: Box::default() }
    }
}

impl FromIterator<usize> for Pairs {
    fn from_iter<I: IntoIterator<Item = usize>>(pairs: I) -> Self {
        let mut set = Self::default();
        pairs.into_iter().for_each(|at| set.insert(at));
        set
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $operation:expr) => {
        impl $name<&Pairs> for Pairs {
            type Output = Pairs;

            #[inline]
            fn $method(self, other: &Pairs) -> Pairs {
                self.combine(other, $operation)
            }
        }
    };
}

operator!(BitOr, bitor, |a, b| a | b);
operator!(BitAnd, bitand, |a, b| a & b);
operator!(Sub, sub, |a, b| a & !b);
