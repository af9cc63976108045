//! Engines that describe sets of markings by linear constraints, in exact arithmetic, and so cover
//! every number of clients and all parameters. All but `segments` need a goal that asks for a kind
//! of marking.

mod argument;
mod coverability;
mod covers;
mod encoding;
mod equation;
mod few_invariants;
mod kinduction;
mod known;
mod pdr;
mod remainders;
mod segments;
mod turns;
mod unrolling;

pub use coverability::by_coverability;
pub use segments::by_segments;
pub use turns::{Technique, by_arithmetic, by_techniques};
