//! The counting view at work: a count per local state in place of names, and names only for the
//! clients that the goal picks out. It serves explicit search, random walks and proofs. This crate
//! knows nothing of terminals.

mod action;
pub mod automaton;
mod cast;
mod constants;
mod cycles;
mod dead;
mod engines;
mod follow;
mod gauge;
mod graph;
mod lasso;
mod shorten;
mod situation;
mod store;
mod threads;
mod walk;

pub use dead::dead_transitions;
pub use engines::{by_abstraction, by_search, by_structure, by_walks};
pub use shorten::shorten;
