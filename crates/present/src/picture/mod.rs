//! Drawings of a net.

pub mod dot;
pub mod links;
mod placement;
pub mod svg;
pub mod tokens;
