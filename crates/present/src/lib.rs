//! Presentation: what nets, traces and verdicts look like to people and to other programs.
//!
//! Everything here returns text. Nothing reads a file or prints. `view` has the words and charts;
//! `formats` and `picture` build on it, and `report` and `figures` on all three.

pub mod figures;
pub mod formats;
pub mod page;
pub mod picture;
pub mod report;
pub mod text;
pub mod view;
pub mod web;
pub mod workflow;
