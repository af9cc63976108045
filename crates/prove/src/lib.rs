//! Proofs by arithmetic on the counting view, and the certificates of all proofs. This crate knows
//! nothing of terminals, nor of how the explicit searches work.

mod certificate;
mod prover;
mod symbolic;

pub use certificate::certified;
pub use prover::by_solver;
