//! Runs the engines together and turns their findings into verdicts. This crate knows nothing of
//! terminals or files.

mod observer;
mod options;
mod outcome;

pub use drive::{Bounds, MissingSolver, Reached, Solver};
pub use encode::Encoding;
pub use observer::Observer;
pub use options::{Engine, Options};
pub use outcome::{Error, Evidence, Method, Outcome, Proof, Verdict, Warning, WarningKind};

use fotl::{Property, Specification};
use ucs_net::{Net, Semantics, TransitionId};

/// Checks every property of the specification; the outcomes come in the same order.
pub fn check(
    _net: &Net,
    specification: &Specification,
    _options: &Options,
    _observer: &dyn Observer,
) -> Result<Vec<Outcome>, Error> {
    let outcome = |property: &Property| Outcome {
        name: property.name.clone(),
        verdict: Verdict::Unknown,
        evidence: Evidence::Undecided { reason: "no engine is built yet".into(), reached: None },
        warnings: Vec::new(),
        time: std::time::Duration::ZERO,
    };
    Ok(specification.properties.iter().map(outcome).collect())
}

/// One self-contained script whose models are the property's counterexamples of exactly `steps`
/// steps with at most `clients` clients. Of the options, the semantics and the encoding count.
pub fn script(
    _net: &Net,
    _specification: &Specification,
    _property: &Property,
    _steps: usize,
    _clients: usize,
    _options: &Options,
) -> Result<String, Error> {
    Err(Error::Unsupported("no encoder is built yet".into()))
}

/// Transitions that are proved never to fire. The list need not be complete.
pub fn dead_transitions(_net: &Net, _semantics: Semantics) -> Vec<TransitionId> {
    Vec::new()
}
