//! The counter abstraction of a net: the one form in which the engines see it.
//!
//! A net is lowered once, to a [`System`]: a counter for each place and for each local state that
//! a client can reach, and [`Rule`]s, which are guarded affine updates of those counters. With it
//! comes what holds on every run for any number of clients: P-invariants, bounds, and transitions
//! that never fire. All of it is found under the deadline and within a fixed amount of work, so a
//! large net gets fewer facts rather than a long wait.

mod analysis;
mod atoms;
mod ceiling;
mod circuit;
mod cone;
mod counters;
mod equation;
mod formula;
mod fragment;
mod influence;
mod invariants;
mod locals;
mod lower;
mod rules;
mod semiflows;
mod system;
mod traps;
mod words;

pub use ceiling::Ceiling;
pub use circuit::{Circuit, Gate, GateId, at_least, lowest_terms, opposite, settled};
pub use cone::Cone;
pub use counters::{CounterId, Effect, Form, Terms, Update, combined, gcd};
pub use equation::{RationalEquation, StateEquation};
pub use formula::Formula;
pub use fragment::{Feature, Fragment};
pub use influence::Influence;
pub use invariants::Invariant;
pub use locals::LocalStates;
pub use lower::{ClientEffect, Place, Transition};
pub use rules::{LocalId, Mover, Rule};
pub use system::System;
pub use traps::Traps;
pub use words::{
    comparison_text, counted, counter_name, list_text, short_enough, shown, signed_sum, sum_text,
};
