//! The truth of formulas on traces, and what a witness must meet.

mod long;
mod naive;
mod random;
mod relations;
#[path = "../../../ucs-net/tests/runs/support.rs"]
mod support;
mod witnesses;
