//! The semantics once more, as plainly as possible, and without the product's firing rule,
//! evaluator or engines. It answers only for small instances.

mod branching;
mod convert;
mod cycles;
mod enumerate;
mod exhaust;
mod firing;
mod marking;
mod model;
mod run;
mod truth;

pub use branching::{Prospect, Question};
pub use exhaust::{Search, Size};
pub use firing::Firing;
pub use marking::{Fit, Marking};
pub use model::*;
pub use run::Judgement;
