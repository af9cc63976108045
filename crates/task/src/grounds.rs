//! What a proof rests on, as plain data from which a certificate can be written.

use ucs_net::{Linear, TransitionId};

use crate::diagram::Diagram;
use crate::limits::{CounterSum, Limits};
use crate::universal::Universal;

/// The states that a search has reached.
#[derive(Clone, Debug, Default)]
pub struct States {
    /// What a state remembers. A value equal to `least` stands for all below it too, and one equal
    /// to `most` for all above; without these, values are exact.
    pub columns: Vec<Limits>,
    /// For each state, the value of each column.
    pub rows: Vec<Vec<i64>>,
}

/// A counter that always leaves the same remainder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remainder {
    /// Its index.
    pub counter: usize,
    /// At least 2; or 0 for a counter that always equals `remainder`.
    pub modulus: i128,
    /// From 0 up.
    pub remainder: i128,
}

/// One effect of the state equation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// What has it.
    pub transition: TransitionId,
    /// How often one firing has it, in terms of the marking before.
    pub times: Linear,
    /// What it adds to the places.
    pub effect: CounterSum,
}

/// One operator of a formula about the counters. Operands are the indices of earlier parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// A comparison.
    Within(Limits),
    /// All are true.
    All(Vec<usize>),
    /// Some are true.
    Any(Vec<usize>),
}

/// A proof by k-induction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Induction {
    /// k.
    pub depth: usize,
    /// What it shows of every marking; the last part is the whole.
    pub safe: Vec<Part>,
}

/// With the facts of the net's invariants, these make an inductive invariant. It excludes the goal's
/// target, unless there is a diagram to do the rest.
#[derive(Clone, Debug, Default)]
pub struct Grounds {
    /// How often the caps of the local states were raised; see `System::finer`.
    pub raises: usize,
    /// Linear invariants.
    pub invariants: Vec<Limits>,
    /// Every reachable marking is like one of these.
    pub reached: Option<States>,
    /// No reachable marking is within all the limits of one of these.
    pub excluded: Vec<Vec<Limits>>,
    /// Remainders that never change.
    pub remainders: Vec<Remainder>,
    /// The places' totals are the first ones plus these effects, each so many times.
    pub state_equation: Option<Vec<Column>>,
    /// What excludes the target, if the invariant alone does not.
    pub induction: Option<Induction>,
    /// For any goal: why no run within the invariant shows it.
    pub diagram: Option<Diagram>,
    /// For any goal: why no run within the invariant can be cut into segments that show it.
    pub segments: Option<crate::segments::Segments>,
    /// A proof by projection, which needs nothing else.
    pub projection: Option<crate::projection::Projection>,
    /// Invariants about names. They exclude the target by themselves, and the rest is then empty.
    pub universal: Option<Universal>,
}
