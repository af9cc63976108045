//! The product of the counting view with the goal's automaton, and the search for its fair cycles.

pub(crate) mod component;
pub(crate) mod context;
pub(crate) mod graph;
pub(crate) mod handovers;
pub(crate) mod lemmas;
pub(crate) mod liveness;
pub(crate) mod loaded;
pub(crate) mod positions;
pub(crate) mod unfold;
