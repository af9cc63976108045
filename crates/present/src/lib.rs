//! Presentation: what nets, traces and verdicts look like to people and to other programs.
//!
//! Everything here returns text. Nothing reads a file or prints.

pub mod formats;
pub mod page;
pub mod picture;
pub mod report;
pub mod text;
pub mod view;
pub mod workflow;
