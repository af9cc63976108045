//! The product of the counter abstraction with the goal's Büchi automaton, and its fair cycles.

pub(crate) mod context;
pub(crate) mod cycles;
pub(crate) mod graph;
pub(crate) mod handovers;
pub(crate) mod loaded;
mod paths;
pub(crate) mod positions;
mod renumber;
mod unfold;
