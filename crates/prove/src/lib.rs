//! Proofs by arithmetic on the counting view, and the certificates of all proofs. This crate knows
//! nothing of terminals or outside solvers, nor of how the explicit searches work.

mod certificate;
mod safety;
mod system;

pub use certificate::certified;
pub use safety::{Technique, by_arithmetic, by_techniques};
