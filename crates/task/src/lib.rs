//! What an engine is asked, what it may spend, and what it can answer. Every engine and the
//! analysis of the net stand above this crate, so all their work is under the deadline.

mod bounds;
mod budget;
pub mod diagram;
mod grounds;
mod notes;
mod problem;
mod task;

pub use bounds::{Bounds, Reached};
pub use budget::{Allowance, Budget, Halt, Race, Ticket};
pub use grounds::{Column, CounterSum, Grounds, Induction, Limits, Part, Remainder, States};
pub use notes::{Lemma, Notes, Searched};
pub use problem::{Problem, largest, least_clients};
pub use task::{Argument, Finding, Reasoning, Task};
