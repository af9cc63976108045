//! Proofs by predicate abstraction and by arithmetic, on the counting view. This crate knows
//! nothing of terminals or outside solvers, nor of how the explicit searches work.

mod abstraction;
mod safety;
mod system;

pub use abstraction::by_predicates;
pub use safety::{Technique, by_arithmetic, by_techniques};
