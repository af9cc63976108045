//! Runs the engines together and turns their findings into verdicts. This crate knows nothing of
//! terminals or files.

mod agenda;
mod alone;
mod analysis;
mod arena;
mod branching;
mod cases;
mod check;
mod confirm;
mod engines;
mod hints;
mod observer;
mod obstacle;
mod options;
mod os;
mod outcome;
mod polish;
mod race;
mod reduced;
mod skeleton;
mod stats;
mod suggest;
mod tally;
mod threads;
mod vacuity;

pub use alone::Alone;
pub use branching::{branching_keys, escape};
pub use check::{Checker, check, dead_transitions, script};
pub use drive::{MissingSolver, Solver};
pub use encode::Encoding;
pub use observer::Observer;
pub use options::{Engine, Options};
pub use os::address_space;
pub use outcome::{Error, Evidence, Method, Outcome, Proof, Stuck, Verdict, Warning, WarningKind};
pub use skeleton::check_skeleton;
pub use stats::{Ending, EngineStats};
pub use task::{Bounds, Certificate, Reached, heap};
pub use threads::{on_large_stack, spawn};
