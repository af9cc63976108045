//! Claims: linear formulas whose sums are interned, so that comparisons are cheap to copy and sort.

pub(crate) use system::Terms;
use ucs_net::index_type;

index_type!(
    /// A sum of counters that [`crate::arithmetic::Arithmetic`] knows.
    pub(crate) SumId
);

/// `sum <= cut`, or `sum > cut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Comparison {
    pub(crate) sum: SumId,
    pub(crate) cut: i128,
    pub(crate) above: bool,
}

impl std::ops::Not for Comparison {
    type Output = Self;

    fn not(self) -> Self {
        Self { above: !self.above, ..self }
    }
}

pub(crate) type Claim = system::Formula<Comparison>;
