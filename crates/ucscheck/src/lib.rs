#![doc = include_str!("../../../docs/library.md")]

mod answer;
mod check;
mod diagnostic;
mod error;
mod export;
mod for_workbench;
mod format;
mod guard;
mod net;
mod options;
mod outcome;
mod properties;
mod questions;
mod replay;
mod results;
mod run;
mod runs;
mod simulation;
mod solver;
mod style;

pub use answer::Answer;
pub use check::{Observer, Progress, Query};
pub use diagnostic::{Diagnostic, Severity, Source};
pub use error::Error;
pub use export::{Converted, Info};
pub use format::format;
pub use net::{Net, ReadOptions};
pub use options::{Encoding, Engine, Limits, Options, Semantics};
pub use outcome::{Firing, Instant, Outcome, Trace, Verdict};
pub use properties::Properties;
pub use replay::{Judgement, Replayed, Saved};
pub use results::{Results, Table};
pub use run::Run;
pub use runs::random::Stop;
pub use simulation::{Choice, Simulation};
pub use solver::{Installation, Solver};
pub use style::{Layout, Style};

/// The JSON schema of what [`Results::write_json`] and [`Run::write_json`] write.
pub const SCHEMA: &str = present::formats::results::SCHEMA;
