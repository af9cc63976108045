//! Drawings of a net, and runs to play on them.
//!
//! `sketch` says what is drawn, and `tokens` how large the places are. `placement` puts the nodes,
//! with `layout` for those that nobody has placed. `scene` then finds room for names, arcs and
//! labels from the nodes' positions alone, so moving one node changes only what is near it.

pub mod dot;
mod geometry;
mod grid;
mod layout;
mod lettering;
pub mod links;
mod placement;
mod run;
mod scene;
mod sequence;
mod shapes;
mod sketch;
mod space;
mod stage;
mod svg;
mod tokens;

pub use placement::Positions;
pub use run::Run;
pub use stage::{Drawing, Stage};
pub use tokens::Tokens;
