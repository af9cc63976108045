//! Bounded runs of a net, and a goal on them, as interned terms and as SMT-LIB2 text. This crate
//! knows nothing of processes or files.
//!
//! Each group of modules below uses only those before it, and no two modules use each other.

// Terms, numbers and tables.
mod count;
mod order;
mod smtlib;
mod table;
mod term;

// What is worked out before any term is made.
mod cells;
mod layout;
mod modes;
mod multiplicity;
mod reach;
mod settings;
mod windows;

// Markings, and what is true of them.
mod enabled;
mod guard;
mod joins;
mod pile;
mod query;
mod reader;
mod start;
mod state;
mod summary;

// Steps.
mod lane;
mod moves;
mod patterns;
mod step;

// The goal, and loops.
mod atoms;
mod closure;
mod growth;
mod tableau;

// Whole scripts.
mod direct;
mod legend;
mod linear;
mod unrolling;

pub use closure::Closure;
pub use lane::Lane;
pub use settings::{Encoding, Purpose, Refusal, Settings, Size};
pub use smtlib::Printer;
pub use term::{Addend, Bit, Command, IntId, Sum, Term, Terms};
pub use unrolling::{Cases, Query, Unrolling};
