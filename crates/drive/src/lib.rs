//! Solvers, and the search over the two bounds. This crate knows nothing of terminals.

mod circuit;
mod model;
mod os;
mod reply;
mod sat;
mod search;
mod session;
mod smt;
mod solver;
mod worker;

pub use search::{Search, Watcher, script};
pub use session::Session;
pub use smt::first_satisfiable;
pub use solver::{MissingSolver, Solver};
