//! The engines that explore the counter abstraction: how exactly, in which order, and what they conclude.

pub(crate) mod abstraction;
mod argument;
mod breadth;
pub(crate) mod dead;
mod directed;
pub(crate) mod exact;
pub(crate) mod instances;
pub(crate) mod plans;
pub(crate) mod setup;
pub(crate) mod sizes;
mod stubborn;
pub(crate) mod walks;
