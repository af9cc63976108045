//! Automata-theoretic model checking (Vardi and Wolper), as far as it is the same for all engines.
//!
//! An engine pairs its states with the goal's [`Automaton`], and presents that product as a
//! [`Graph`] whose edges carry [`Marks`]. A [`Search`] then finds the components in which a fair run
//! can stay. The engine prunes these further, by [`rank`] and by [`Fates`].

mod buchi;
mod fates;
mod marks;
mod ranking;
mod streett;

pub use buchi::{Automaton, Choice, Mask, START, Window};
pub use fates::Fates;
pub use marks::{Marks, Pairs, bits};
pub use ranking::{Change, Ranking, rank};
pub use streett::{EdgeId, EdgeList, Edges, Graph, Search};
