//! Results for other programs.

pub mod contest;
pub mod itf;
pub mod json;
pub mod results;
pub mod trace;
