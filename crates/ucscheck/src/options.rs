//! The settings of a check.

use std::num::NonZeroUsize;
use std::time::Duration;

use present::text::enumerate;
use ucs_net::printable;

use crate::error::{Error, Result};
use crate::solver::Solver;

/// Beyond a century, a deadline might not fit the clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(3_000_000_000);

/// Where a check may stop. Start from `Limits::default()`, which sets none, and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The most steps of a trace.
    pub steps: Option<usize>,
    /// The most clients that are live at once, and the largest value of a parameter.
    pub clients: Option<usize>,
    /// The most that the steps and the clients of a trace add up to.
    pub bound: Option<usize>,
    /// The time for each property. If `None`: 10 s unless both steps and clients are limited.
    pub timeout: Option<Duration>,
    /// The bytes that the check may use. If `None`: half of what is available.
    pub memory: Option<u64>,
}

/// What one step may fire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Semantics {
    /// One transition.
    #[default]
    Interleaving,
    /// Any set of different transitions whose inputs fit together.
    Step,
}

/// Which methods are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Searches, proofs and bounded checking together.
    #[default]
    Auto,
    /// Bounded checking alone: it finds a shortest counterexample, and proves nothing.
    Bmc,
}

/// The translation for bounded checking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Linear in the steps, incremental, and Boolean where counts are small.
    #[default]
    Linear,
    /// The paper's translation, with a fresh solver for each bound.
    Direct,
}

/// The options of `ucscheck check`. Start from `Options::default()`, and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where the check may stop.
    pub limits: Limits,
    /// What one step may fire.
    pub semantics: Semantics,
    /// Which methods are used.
    pub engine: Engine,
    /// The one engine that takes part, by one of the [`Options::engine_names`].
    pub only_engine: Option<String>,
    /// The engines that are left out, by the same names.
    pub without: Vec<String>,
    /// Who answers the queries of bounded checking.
    pub solver: Solver,
    /// The translation for bounded checking.
    pub encoding: Encoding,
    /// How many cores are used; all if `None`. With one, traces are repeatable.
    pub jobs: Option<NonZeroUsize>,
    /// Seeds the random walks, and a simulation.
    pub seed: u64,
    /// Whether proofs come with a [certificate](crate::Answer::certificate).
    pub certificates: bool,
    /// Whether they do, and an outside solver confirms each: `solver`, or else an installed one.
    pub certify: bool,
    /// Whether each query of bounded checking goes to [`crate::Observer::query`].
    pub queries: bool,
    /// Whether a violated property is checked again with the fairness that a hint names, which may
    /// take a tenth of its time.
    pub try_hints: bool,
    /// Whether only verdicts are wanted, as in the Model Checking Contest. Traces are then not
    /// shortened, no warnings or dead transitions are sought, and each property is tried only once.
    pub verdicts_only: bool,
    /// Whether the JSON says what each engine did.
    pub stats: bool,
}

impl Semantics {
    pub(crate) fn inner(self) -> ucs_net::Semantics {
        match self {
            Self::Interleaving => ucs_net::Semantics::Interleaving,
            Self::Step => ucs_net::Semantics::Step,
        }
    }
}

impl Options {
    /// The engines that [`Engine::Auto`] runs. They may change from release to release.
    pub fn engine_names() -> Vec<String> {
        portfolio::Alone::all().map(|engine| engine.key().to_owned()).collect()
    }

    pub(crate) fn inner(&self) -> Result<portfolio::Options> {
        let Limits { steps, clients, bound, timeout, memory } = self.limits;
        let mut inner = portfolio::Options::default();
        inner.bounds = portfolio::Bounds { steps, clients, sum: bound };
        inner.timeout = timeout.map(|timeout| timeout.min(LONGEST_TIMEOUT));
        inner.memory = memory;
        inner.semantics = self.semantics.inner();
        inner.engine = match self.engine {
            Engine::Auto => portfolio::Engine::Auto,
            Engine::Bmc => portfolio::Engine::Bmc,
        };
        inner.only = self.only_engine.as_deref().map(engine_key).transpose()?;
        inner.without = self.without.iter().map(|name| engine_key(name)).collect::<Result<_>>()?;
        inner.solver = self.solver.inner();
        inner.encoding = match self.encoding {
            Encoding::Linear => portfolio::Encoding::Linear,
            Encoding::Direct => portfolio::Encoding::Direct,
        };
        inner.jobs = self.jobs;
        inner.seed = self.seed;
        inner.certificates = self.certificates;
        inner.confirm = self.certify;
        inner.dump = self.queries;
        inner.try_hints = self.try_hints;
        inner.verdicts_only = self.verdicts_only;
        if !inner.without.is_empty()
            && !portfolio::Alone::all().any(|engine| takes_part(engine, &inner))
        {
            return Err(Error::Input("`--without` leaves no engine to do the check".to_owned()));
        }
        Ok(inner)
    }
}

fn takes_part(engine: portfolio::Alone, options: &portfolio::Options) -> bool {
    let key = engine.key();
    (options.engine == portfolio::Engine::Auto || engine.method() == portfolio::Method::Bounded)
        && options.only.as_ref().is_none_or(|only| {
            only == key || portfolio::branching_keys().any(|other| other == only)
        })
        && !options.without.iter().any(|left| left == key)
}

/// The key of the engine that a user names.
fn engine_key(name: &str) -> Result<String> {
    if portfolio::branching_keys().any(|key| key == name) {
        return Ok(name.to_owned());
    }
    let is_named =
        |engine: &portfolio::Alone| engine.key() == name || engine.former_key() == Some(name);
    if let Some(engine) = portfolio::Alone::all().find(is_named) {
        return Ok(engine.key().to_owned());
    }
    let (name, known) = (printable(name), enumerate(&Options::engine_names(), "and"));
    Err(Error::Input(format!("no engine is called `{name}`; the names are {known}")))
}
