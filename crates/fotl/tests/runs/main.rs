//! The truth of formulas on traces, and what a witness must meet.

mod long;
mod naive;
mod random;
mod relations;
mod skeleton;
#[path = "../../../ucs-net/tests/runs/support.rs"]
mod support;
mod witnesses;
