//! The options that steer the engines, and those that several commands share.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::time::Duration;

use clap::ValueEnum;
use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use ucscheck::{Options, Style};

#[derive(Clone, Copy, ValueEnum)]
pub enum Semantics {
    /// A step fires one transition
    Interleaving,
    /// A step fires any set of different transitions whose inputs fit together
    Step,
}

impl From<Semantics> for ucscheck::Semantics {
    fn from(semantics: Semantics) -> Self {
        match semantics {
            Semantics::Interleaving => Self::Interleaving,
            Semantics::Step => Self::Step,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Layout {
    /// A chart if it fits the width, and else steps
    Auto,
    /// A column for each instant, and a row for each name, server place and variable
    Chart,
    /// A line for each step, with what it changes
    Steps,
}

impl Layout {
    /// The style with this layout.
    pub fn of(self, mut style: Style) -> Style {
        style.layout = match self {
            Layout::Auto => ucscheck::Layout::Auto,
            Layout::Chart => ucscheck::Layout::Chart,
            Layout::Steps => ucscheck::Layout::Steps,
        };
        style
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Encoding {
    /// Linear in the steps, incremental, and Boolean where counts are small
    Linear,
    /// The paper's translation, with a fresh solver for each bound
    Direct,
}

impl From<Encoding> for ucscheck::Encoding {
    fn from(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Linear => Self::Linear,
            Encoding::Direct => Self::Direct,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// Searches, proofs and bounded checking together
    Auto,
    /// Bounded checking alone: finds a shortest counterexample, and proves nothing
    Bmc,
}

#[derive(Clone, Copy, ValueEnum)]
enum Solver {
    Builtin,
    Z3,
    Cvc5,
    Yices,
}

#[derive(clap::Args)]
pub struct Settings {
    /// Look at traces of at most N steps (λ) [default: grows]
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    steps: Option<usize>,

    /// Look at traces with at most N clients live at once (κ), and parameters up to N [default: grows]
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    clients: Option<usize>,

    /// Look at traces whose steps and clients add up to at most K
    #[arg(long, value_name = "K", help_heading = "Bounds")]
    bound: Option<usize>,

    /// The time for each property [default: 10 while a bound grows, else none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Bounds")]
    timeout: Option<Duration>,

    /// The memory for the whole check, such as 500M or 4G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Bounds")]
    memory: Option<u64>,

    /// What one step may fire
    #[arg(long, default_value = "interleaving", help_heading = "Method")]
    pub semantics: Semantics,

    /// Which methods are used
    #[arg(long, default_value = "auto", help_heading = "Method")]
    engine: Engine,

    /// For benchmarks: the one engine that takes part
    #[arg(long, hide = true, value_parser = engine_keys())]
    only_engine: Option<String>,

    /// Leave this engine out, to measure what it adds; may be repeated
    #[arg(long, value_name = "ENGINE", value_parser = engine_keys(), help_heading = "Method")]
    without: Vec<String>,

    /// The solver for bounded checking
    #[arg(long, default_value = "builtin", help_heading = "Method")]
    solver: Solver,

    /// Any other solver that reads incremental SMT-LIB2 from its standard input
    #[arg(long, value_name = "'PROGRAM ARGS'", help_heading = "Method")]
    #[arg(value_parser = OsStringValueParser::new().try_map(command), conflicts_with = "solver")]
    solver_cmd: Option<ucscheck::Solver>,

    /// The translation for bounded checking
    #[arg(long, default_value = "linear", help_heading = "Method")]
    encoding: Encoding,

    /// How many cores to use; with 1, traces are repeatable [default: all]
    #[arg(long, short, value_name = "N", value_parser = cores, help_heading = "Method")]
    jobs: Option<NonZeroUsize>,

    /// Seeds the random walks
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Method")]
    seed: u64,
}

impl Settings {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        let limits = &mut options.limits;
        (limits.steps, limits.clients, limits.bound) = (self.steps, self.clients, self.bound);
        (limits.timeout, limits.memory) = (self.timeout, self.memory);
        options.semantics = self.semantics.into();
        options.engine = match self.engine {
            Engine::Auto => ucscheck::Engine::Auto,
            Engine::Bmc => ucscheck::Engine::Bmc,
        };
        options.solver = self.solver_cmd.clone().unwrap_or(match self.solver {
            Solver::Builtin => ucscheck::Solver::Builtin,
            Solver::Z3 => ucscheck::Solver::Z3,
            Solver::Cvc5 => ucscheck::Solver::Cvc5,
            Solver::Yices => ucscheck::Solver::Yices,
        });
        options.encoding = self.encoding.into();
        options.only_engine = self.only_engine.clone();
        options.without = self.without.clone();
        options.jobs = self.jobs;
        options.seed = self.seed;
        options
    }
}

fn engine_keys() -> PossibleValuesParser {
    let value =
        |engine: portfolio::Alone| PossibleValue::new(engine.key()).aliases(engine.former_key());
    PossibleValuesParser::new(
        portfolio::Alone::all()
            .map(value)
            .chain(portfolio::branching_keys().map(PossibleValue::new)),
    )
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds above 0, such as 30 or 0.5"),
    }
}

/// The unit is required: other checkers read a bare number as bytes, kilobytes or megabytes.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let sizes = [('K', 10), ('M', 20), ('G', 30), ('T', 40)].map(|(unit, shift)| {
        let number: f64 = text.strip_suffix(unit)?.trim().parse().ok()?;
        Some((number * (1u64 << shift) as f64) as u64).filter(|&bytes| bytes > 0)
    });
    sizes.into_iter().flatten().next().ok_or("expected a size with its unit, such as 500M or 4G")
}

fn cores(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a number of cores, 1 or more")
}

fn command(text: OsString) -> Result<ucscheck::Solver, &'static str> {
    match crate::os::shell_words(text) {
        None => Err("a quote is not closed"),
        Some(words) if words.is_empty() => Err("expected a program and its arguments"),
        Some(words) => Ok(ucscheck::Solver::Command(words)),
    }
}
