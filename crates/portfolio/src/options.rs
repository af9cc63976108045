//! How properties are to be checked.

use std::time::Duration;

use drive::Solver;
use encode::Encoding;
use task::Bounds;
use ucs_net::Semantics;

use crate::os;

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
    /// The work for each race, beside its time. Unlike time, it is the same on every machine.
    pub work: Option<u64>,
    /// The one engine that takes part, by its [`crate::Alone::key`]; all if `None`.
    pub only: Option<String>,
    /// The engines that take no part, by their keys.
    pub without: Vec<String>,
    /// How many cores are used; all if `None`.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The bytes for the whole check; half of what the process can have if `None`.
    pub memory: Option<u64>,
    /// Seeds the random walks.
    pub seed: u64,
    /// Whether each query of bounded checking goes to [`crate::Observer::query`].
    pub dump: bool,
    /// Whether proofs come with a certificate.
    pub certificates: bool,
    /// Whether they do, and an outside solver confirms each: `solver`, or else an installed one.
    pub confirm: bool,
    /// Whether a property is checked again with the fairness that a hint names, which may take a
    /// tenth of its time.
    pub try_hints: bool,
    /// Whether only verdicts are wanted: traces are not shortened, and warnings are not sought.
    pub verdicts_only: bool,
}

impl Options {
    pub(crate) fn cores(&self) -> usize {
        self.jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, |cores| cores.get())
    }

    /// How many properties are checked at once. Under `auto` each gets two cores or more.
    pub(crate) fn properties_at_once(&self, cores: usize) -> usize {
        let wanted = if self.engine == Engine::Bmc { cores } else { (cores / 2).max(1) };
        wanted.min(os::most_properties())
    }
}
