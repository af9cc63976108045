//! Counter abstraction (Lubachevsky; Pnueli, Xu and Zuck): clients are counted by their local states.
//!
//! The number of tokens and the order in queues are ignored when the states are listed, so these are
//! a superset of the real ones. A client may have endlessly many; so each place has a cap, and a
//! count equal to the cap stands for every count from there on. Caps exceed what any transition
//! takes or asks for, which keeps enabledness exact.

pub(crate) mod build;
mod caps;
mod states;
mod steps;
pub(crate) mod trial;

pub use states::LocalStates;
