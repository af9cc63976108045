//! What is known of a count, and of a weighted sum of counts.
//!
//! "No upper end" is a value of its own and never a number. A sum that is too large to work out has
//! no known end either, which can only add runs.

/// The upper end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum High {
    At(u64),
    Unbounded,
}

impl High {
    pub(crate) fn of(most: Option<u64>) -> Self {
        most.map_or(High::Unbounded, High::At)
    }

    pub(crate) fn number(self) -> Option<u64> {
        match self {
            High::At(number) => Some(number),
            High::Unbounded => None,
        }
    }

    /// Whether the count may be so large.
    #[inline]
    pub(crate) fn reaches(self, count: u64) -> bool {
        self.number().is_none_or(|most| most >= count)
    }

    /// Whether there may be more than so many clients.
    pub(crate) fn exceeds(self, clients: usize) -> bool {
        self.reaches(clients as u64 + 1)
    }
}

/// The values that a count may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub(crate) low: u64,
    pub(crate) high: High,
}

impl Range {
    pub(crate) fn exactly(count: u64) -> Self {
        Self { low: count, high: High::At(count) }
    }

    pub(crate) fn is_empty(self) -> bool {
        !self.high.reaches(self.low)
    }
}

/// One end of a sum's range.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum End {
    Least,
    Greatest,
}

/// That end of `Σ factor · count`; `None` if it is not known to have one.
#[inline]
pub(crate) fn end_of_sum(end: End, terms: impl Iterator<Item = (Range, i128)>) -> Option<i128> {
    let mut sum = 0_i128;
    for (range, factor) in terms {
        let count =
            if (factor > 0) == (end == End::Least) { range.low } else { range.high.number()? };
        // The usual case needs no check: 63 bits times 64 fit.
        let term = match i64::try_from(factor) {
            Ok(small) => i128::from(small).wrapping_mul(count.into()),
            Err(_) => factor.checked_mul(count.into())?,
        };
        sum = sum.checked_add(term)?;
    }
    Some(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_upper_end_is_no_number() {
        let many = Range { low: 2, high: High::Unbounded };
        let ends = |factor| {
            [End::Least, End::Greatest].map(|end| end_of_sum(end, [(many, factor)].into_iter()))
        };
        assert_eq!(ends(3), [Some(6), None]);
        assert_eq!(ends(-3), [None, Some(-6)]);
        assert!(many.high.reaches(u64::MAX) && High::At(u64::MAX) < High::Unbounded);
    }

    #[test]
    fn a_sum_that_overflows_has_no_known_end() {
        let term = (Range::exactly(u64::MAX), i128::from(i64::MAX));
        assert!(end_of_sum(End::Least, [term].into_iter()).is_some());
        assert_eq!(end_of_sum(End::Least, [term; 2].into_iter()), None);
        assert_eq!(end_of_sum(End::Least, [(term.0, i128::MAX)].into_iter()), None);
    }
}
