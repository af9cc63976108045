//! Bounded runs of a net, and a goal on them, as interned terms and as SMT-LIB2 text. This crate
//! knows nothing of processes or files.

mod atoms;
mod closure;
mod count;
mod direct;
mod enabled;
mod growth;
mod layout;
mod legend;
mod linear;
mod smtlib;
mod state;
mod step;
mod tableau;
mod term;
mod unrolling;

pub use closure::Closure;
pub use layout::Purpose;
pub use smtlib::Printer;
pub use step::Lane;
pub use term::{Addend, Bit, Command, IntId, Sum, Term, Terms};
pub use unrolling::{Encoding, Query, Refusal, Unrolling};
