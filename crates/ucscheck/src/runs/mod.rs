//! Runs that no engine made: random ones and saved ones.

pub mod meters;
pub mod random;
pub mod saved;
pub mod stuck;
