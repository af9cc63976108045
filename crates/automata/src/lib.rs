//! The goal's Büchi automaton.

mod buchi;

pub use buchi::{Automaton, Choice, Mask, START, Window, bits};
