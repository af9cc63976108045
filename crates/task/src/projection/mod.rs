//! What a proof by projection is stated in, for its prover and its certificate alike: the goal in
//! Skolem form, the cells that count tokens by how their names relate to a few followed ones, and
//! the verification diagram. Nothing here reads a transition's arcs or its guard.

mod frame;
mod queries;
mod skolem;

use fotl::NodeId;
use ucs_net::TransitionId;

pub use self::frame::{Cell, Class, Env, Frame, Gap, Name, Sum};
pub use self::queries::{all_sorts, helpful, live_sorts, of_holds, of_totals};
pub use self::skolem::{Skolemised, Slot, invariant_of, sort_of, subject};
use crate::Limits;
use crate::diagram::Refutation;

/// The followed names that have been created so far, as bits.
pub type Born = u16;

/// A proof by projection.
#[derive(Clone, Debug)]
pub struct Projection {
    /// The lemmas that the Skolem form was made with, by their places in the notes.
    pub lemmas: Vec<usize>,
    /// Whether tokens that the goal asks for have witnesses in it.
    pub names_tokens: bool,
    /// Inductive invariants of the places' totals.
    pub invariants: Vec<Limits>,
    /// One for each way in which the slots can relate, in the order of [`Frame::choices`].
    pub cases: Vec<Diagram>,
}

/// A transition, and how the names of its mode relate to each other and to the followed ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Firing {
    /// What fires.
    pub transition: TransitionId,
    /// The followed names, and then the others of the mode.
    pub frame: Frame,
    /// The names of the input and read variables.
    pub mode: Vec<Name>,
    /// Where the new names fall among the followed ones.
    pub fresh: Vec<Class>,
}

/// A Streett pair that every fair run of a case meets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Acceptance {
    /// An until of these subjects is not put off for ever.
    Until(Vec<Name>, NodeId),
    /// A fair group of the goal is not neglected, for a name or as a whole.
    Fair(usize, Option<Name>),
    /// A sum that does not rise cannot keep falling while it is above a floor.
    Rank(Sum, i128),
    /// Some cells are empty or lose a token again and again. The turnovers of the coarser cases
    /// count first, and then those of this one.
    Turnover(usize),
    /// What the case takes to be true from some instant on fails only finitely often.
    Settled,
}

/// What a vertex says of an instant.
#[derive(Clone, Debug)]
pub struct Vertex {
    /// One of the diagram's states.
    pub state: usize,
    /// Subformulas that are true, each with its subjects.
    pub obligations: Vec<(Vec<Name>, NodeId)>,
}

/// A graph that every run of one case which shows the goal would follow, and why none can.
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    /// Sums, each with the greatest values of its ranges but the last.
    pub predicates: Vec<(Sum, Vec<i128>)>,
    /// The names that exist, and the range of each sum.
    pub states: Vec<(Born, Vec<u8>)>,
    /// The initial ones come first.
    pub vertices: Vec<Vertex>,
    /// The number of initial vertices.
    pub initial: usize,
    /// Those of the edges.
    pub firings: Vec<Firing>,
    /// Two vertices, and what fires unless it is a deadlock.
    pub edges: Vec<([usize; 2], Option<usize>)>,
    /// What the refutation's [`crate::diagram::StreettPair::Listed`] refer to.
    pub acceptance: Vec<Acceptance>,
    /// Of all edges.
    pub refutation: Refutation,
    /// Cells in which no token stays for ever while none is lost, each with a diagram for each of
    /// its [`Frame::tokens`]. These may rest on the earlier cells.
    pub turnovers: Vec<(Cell, Vec<Diagram>)>,
}
