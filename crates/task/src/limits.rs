//! Linear constraints on counters, as provers hand them to certificates.

/// `Σ factor · counter`. The counters are those of the counter abstraction, by their indices.
pub type CounterSum = Vec<(usize, i128)>;

/// A sum that stays within limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The sum.
    pub sum: CounterSum,
    /// Its least value, if it has one.
    pub least: Option<i128>,
    /// Its greatest value, if it has one.
    pub most: Option<i128>,
}
