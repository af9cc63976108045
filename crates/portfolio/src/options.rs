//! How properties are to be checked.

use std::time::Duration;

use drive::{Bounds, Solver};
use encode::Encoding;
use ucs_net::Semantics;

/// Which methods are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// All of them: searches, proofs and bounded checking.
    #[default]
    Auto,
    /// Bounded checking alone.
    Bmc,
}

/// The settings of a check. Start from `Options::default()` and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The limits on λ and κ.
    pub bounds: Bounds,
    /// What one step may fire.
    pub semantics: Semantics,
    /// Which methods are used.
    pub engine: Engine,
    /// Who answers the queries of bounded checking.
    pub solver: Solver,
    /// Which translation bounded checking uses.
    pub encoding: Encoding,
    /// The time for each property. If `None`: 10 s while a bound is missing, and else no limit.
    pub timeout: Option<Duration>,
    /// How many cores are used; all if `None`.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The bytes that each engine may use; a share of the machine's memory if `None`.
    pub memory: Option<u64>,
    /// Seeds the random walks.
    pub seed: u64,
    /// Whether each query of bounded checking goes to [`crate::Observer::query`].
    pub dump: bool,
    /// Whether proofs of invariants come with a certificate.
    pub certificates: bool,
    /// Whether only verdicts are wanted: traces are not shortened, and warnings are not sought.
    pub verdicts_only: bool,
}
