//! FOTL1, a first-order temporal logic with one client or one pair at a time: property files,
//! formulas bound to a net, their normal form, and their truth on a trace. This crate knows nothing
//! of solvers.

mod answers;
mod contest;
mod fairness;
mod first_order;
mod formula;
mod goal;
mod history;
mod literals;
mod names;
mod neglect;
mod normal_form;
mod print;
mod property;
mod read;
mod recovery;
mod rules;
mod signal;
mod skeleton;
mod spelling;
mod syntax;
mod truth;
mod windows;
mod witness;

pub use fairness::{Fairness, Strength};
pub use formula::{
    Applied, Argument, Atom, Binary, Comparison, Expr, ExprId, Formula, Level, Quantifier, Subject,
    Unary,
};
pub use goal::{Goal, Node, NodeId, Test};
pub use neglect::{Neglect, neglects};
pub use property::{Claim, Property, Specification};
pub use recovery::{Parts, Recovery};
pub use rules::MAX_FORMULA_DEPTH;
pub use spelling::Spelling;
pub use syntax::{STATEMENTS, format_properties, syntax_of};
pub use truth::Truth;
pub use ucs_net::Relation;
pub use windows::Subjects;
pub use witness::{Flaw, Witness};
