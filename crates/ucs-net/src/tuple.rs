//! The names of one token, or what stands for them on an arc or in a pattern.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU8;
use std::ops::Deref;

/// The most names that one token carries.
pub const MAX_ARITY: usize = 4;

/// Up to [`MAX_ARITY`] items, kept inline. It compares as the slice that it dereferences to.
#[derive(Clone, Copy)]
pub struct Tuple<T> {
    /// The items and their number; the rest of the array repeats the first.
    items: Option<([T; MAX_ARITY], NonZeroU8)>,
}

impl<T: Copy> Tuple<T> {
    /// That of a server token.
    pub const EMPTY: Self = Self { items: None };

    /// A single item.
    pub fn one(item: T) -> Self {
        Self { items: Some(([item; MAX_ARITY], NonZeroU8::MIN)) }
    }

    /// The same with another item in place of each.
    pub fn map<U: Copy>(self, new: impl FnMut(T) -> U) -> Tuple<U> {
        self.iter().copied().map(new).collect()
    }

    /// Its item, if it has exactly one.
    pub fn single(self) -> Option<T> {
        if let [only] = self[..] { Some(only) } else { None }
    }
}

impl<T: Copy> FromIterator<T> for Tuple<T> {
    /// Panics past [`MAX_ARITY`], which the readers refuse.
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut tuple = Self::EMPTY;
        for item in items {
            match &mut tuple.items {
                None => tuple = Self::one(item),
                Some((all, len)) => {
                    all[usize::from(len.get())] = item;
                    *len = len.saturating_add(1);
                }
            }
        }
        tuple
    }
}

impl<T: Copy> From<Option<T>> for Tuple<T> {
    fn from(item: Option<T>) -> Self {
        item.map_or(Self::EMPTY, Self::one)
    }
}

impl<T> Default for Tuple<T> {
    fn default() -> Self {
        Self { items: None }
    }
}

impl<T> Deref for Tuple<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.items.as_ref().map_or(&[], |(all, len)| &all[..usize::from(len.get())])
    }
}

impl<T: PartialEq> PartialEq for Tuple<T> {
    fn eq(&self, other: &Self) -> bool {
        self[..] == other[..]
    }
}

impl<T: Eq> Eq for Tuple<T> {}

impl<T: Ord> PartialOrd for Tuple<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> Ord for Tuple<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self[..].cmp(&other[..])
    }
}

impl<T: Hash> Hash for Tuple<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self[..].hash(state);
    }
}

impl<T: fmt::Debug> fmt::Debug for Tuple<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self[..].fmt(out)
    }
}
