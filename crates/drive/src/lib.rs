//! Solvers, and the search over the two bounds. This crate knows nothing of terminals.

mod bounds;
mod solver;

pub use bounds::{Bounds, Reached};
pub use solver::{MissingSolver, Solver};
