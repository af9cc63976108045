//! The engines that explore the counting view: how exactly, in which order, and what they conclude.

pub(crate) mod abstraction;
mod argument;
mod breadth;
pub(crate) mod dead;
mod directed;
mod dive;
pub(crate) mod exact;
mod guide;
pub(crate) mod random;
mod setup;
pub(crate) mod sizes;
mod stubborn;
mod walk;
