//! Drawings of a net.

pub mod dot;
mod links;
mod placement;
pub mod svg;
pub mod tokens;
