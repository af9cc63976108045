//! Solvers, and the search over the two bounds. This crate knows nothing of terminals.

mod bounds;
mod budget;
mod circuit;
mod model;
mod process;
mod reply;
mod sat;
mod search;
mod session;
mod smt;
mod solver;

pub use bounds::{Bounds, Reached};
pub use budget::{Budget, Halt, Race, Ticket};
pub use search::{Search, Watcher, script};
pub use session::Session;
pub use solver::{MissingSolver, Solver};
