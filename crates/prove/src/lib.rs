//! Proofs by arithmetic on the counting view, and the certificates of all proofs. This crate knows
//! nothing of terminals or outside solvers, nor of how the explicit searches work.

mod abstraction;
mod certificate;
mod safety;
mod system;

pub use abstraction::by_predicates;
pub use certificate::certified;
pub use safety::{Technique, by_arithmetic, by_techniques};
