//! Proofs of invariants with the built-in solver for linear integer arithmetic.

mod encoding;
mod safety;

pub use safety::{Technique, by_arithmetic, by_techniques};
