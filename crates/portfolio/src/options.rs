//! How properties are to be checked.

use std::time::Duration;

use drive::Solver;
use encode::Encoding;
use task::Bounds;
use ucs_net::Semantics;

use crate::engines::entrants;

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
    /// How many cores are used; all if `None`.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The bytes that each engine may use; a share of the machine's memory if `None`.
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
        if self.engine == Engine::Bmc { cores } else { (cores / 2).max(1) }
    }

    /// By default, all engines that can be at work together stay within half the machine's memory.
    pub(crate) fn memory_per_engine(&self, properties: usize) -> u64 {
        const LEAST: u64 = 256 << 20;
        if let Some(memory) = self.memory {
            return memory;
        }
        // SAFETY: `sysconf` only reads a setting.
        let machine = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
            .map(|name| unsafe { libc::sysconf(name) }.max(0) as u64);
        let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max")
            .ok()
            .and_then(|text| text.trim().parse().ok());
        let engines = properties * entrants(self.engine).count().max(2);
        (container.unwrap_or(u64::MAX).min(machine[0] * machine[1]) / 2 / engines as u64).max(LEAST)
    }
}
