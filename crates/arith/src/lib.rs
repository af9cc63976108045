//! Exact linear arithmetic with nothing installed: a simplex on rationals, integer solutions by
//! branching and divisibility, and clause learning on top. This crate knows nothing of nets.

mod cdcl;
mod congruence;
mod integer;
mod rational;
mod simplex;
mod solver;
mod tableau;

pub use cdcl::Literal;
pub use integer::Feasibility;
pub use rational::Rational;
pub use simplex::{Optimum, Simplex, Tag};
pub use solver::Solver;
pub use tableau::Variable;
