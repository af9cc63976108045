//! What a proof of an invariant rests on, as plain data from which a certificate can be written.

/// `Σ factor · counter`. The counters are those of the counting view, by their indices.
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

/// The states that a search has reached.
#[derive(Clone, Debug, Default)]
pub struct States {
    /// What a state remembers. A value equal to `least` stands for all below it too, and one equal
    /// to `most` for all above; without these, values are exact.
    pub columns: Vec<Limits>,
    /// For each state, the value of each column.
    pub rows: Vec<Vec<i64>>,
}

/// With the facts of the net's structure, these make an inductive invariant that excludes the
/// goal's target.
#[derive(Clone, Debug, Default)]
pub struct Grounds {
    /// How often the caps of the local states were raised; see `Structure::finer`.
    pub raises: usize,
    /// Linear invariants.
    pub invariants: Vec<Limits>,
    /// Every reachable marking is like one of these.
    pub reached: Option<States>,
}
