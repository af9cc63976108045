//! The product of the counting view with the goal's automaton, and the search for its fair cycles.

pub(crate) mod component;
pub(crate) mod context;
pub(crate) mod graph;
pub(crate) mod handovers;
pub(crate) mod lemmas;
pub(crate) mod liveness;
pub(crate) mod loaded;
mod paths;
pub(crate) mod positions;
mod renumber;
pub(crate) mod unfold;
