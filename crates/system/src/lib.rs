//! What holds on every run of a net, for any number of clients: the
//! local states, linear invariants, bounds, and transitions that never fire. All of it is found
//! under the deadline and within a fixed amount of work, so a large net gets fewer facts rather than a long wait.

mod ceiling;
mod cone;
mod effects;
mod facts;
mod sums;
mod view;
mod words;

pub use ceiling::Ceiling;
pub use cone::Cone;
pub use effects::{CounterId, Effect, Form};
pub use facts::{Invariant, Structure};
pub use sums::{Weights, gcd, lowered_for_good};
pub use view::{LocalId, Mover, Rule, View};
pub use words::{counter_name, short_enough, shown};
