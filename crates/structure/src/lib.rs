//! What holds on every run of a net, under either semantics and for any number of clients: the
//! local states, linear invariants, bounds, and transitions that never fire. All of it is found
//! within a fixed amount of work, so a large net gets fewer facts rather than a long wait.

mod cone;
mod facts;
mod farkas;
mod view;

pub use cone::Cone;
pub use facts::{Ceiling, Invariant, Structure};
pub use farkas::lowered_for_good;
pub use view::{CounterId, Effect, LocalId, Mover, Rule, View};
