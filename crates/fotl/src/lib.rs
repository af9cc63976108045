//! FOTL1, a first-order temporal logic with one variable: property files, formulas bound to a net,
//! their normal form, and their truth on a trace. This crate knows nothing of solvers.

mod contest;
mod fairness;
mod formula;
mod goal;
mod names;
mod normal_form;
mod print;
mod property;
mod read;
mod syntax;
mod truth;
mod witness;

pub use fairness::{Neglect, neglect};
pub use formula::{
    Atom, Binary, Comparison, Expr, ExprId, Formula, Level, Quantifier, Relation, Subject, Unary,
};
pub use goal::{Goal, Node, NodeId, Test};
pub use property::{Claim, Fairness, Property, Specification, Strength};
pub use read::MAX_FORMULA_DEPTH;
pub use truth::{Subjects, Truth};
pub use witness::{Flaw, Witness};
