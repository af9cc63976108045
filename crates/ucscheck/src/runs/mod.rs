//! Runs that no engine made: random ones and saved ones.

pub mod random;
pub mod saved;
