//! What an engine is asked, what it may spend, and what it can answer. Every engine and the
//! analysis of the net stand above this crate, so all their work is under the deadline.

mod bounds;
mod budget;
mod certificate;
pub mod diagram;
mod grounds;
mod halt;
pub mod heap;
mod limits;
mod metered;
mod notes;
mod os;
mod pool;
mod problem;
pub mod projection;
pub mod segments;
mod shrink;
mod task;
mod universal;

pub use bounds::{Bounds, Reached};
pub use budget::{Allowance, Budget, Race, Ticket, Used};
pub use certificate::{Certificate, Check, Spool};
pub use grounds::{Column, Grounds, Induction, Part, Remainder, States};
pub use halt::Halt;
pub use limits::{CounterSum, Limits};
pub use notes::{Lemma, Notes, Searched};
pub use pool::Pool;
pub use problem::{Problem, largest, least_clients};
pub use shrink::shrunk;
pub use task::{Argument, Finding, Reasoning, Task};
pub use universal::{Name, Skolem, Threat, Universal};
