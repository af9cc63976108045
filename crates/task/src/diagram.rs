//! A proof that no fair run shows a goal, as plain data: a verification diagram. That is a graph
//! which every such run would follow, with rankings which show that none can follow it for ever.
//! Indices refer to the lists of the diagram.

use std::collections::BTreeMap;

use fotl::NodeId;
use ucs_net::{PlaceId, TransitionId, VariableId};

use crate::limits::{CounterSum, Limits};

/// What is known of the counts.
#[derive(Clone, Debug)]
pub struct Region {
    /// All of them hold.
    pub limits: Vec<Limits>,
    /// The local states that a client may be in, by their indices; sorted.
    pub occupied: Vec<usize>,
}

/// Where one client is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Whereabouts {
    /// The index of its local state.
    pub local: usize,
    /// Exactly the queues that it is the head of.
    pub heads: Vec<PlaceId>,
}

/// The client or pair that an `exists` has chosen.
#[derive(Clone, Debug, Default)]
pub struct Followed {
    /// None, one or two; `None` for one that has left.
    pub clients: Vec<Option<Whereabouts>>,
    /// Whether two are the same client.
    pub same: bool,
    /// Of the queues that two stand in, those where the first is ahead.
    pub first_ahead: Vec<PlaceId>,
    /// The subformulas that hold of them.
    pub obligations: Vec<NodeId>,
}

/// A kind of instant. Subformulas are those of the goal together with the proof's lemmas.
#[derive(Clone, Debug)]
pub struct Vertex {
    /// Its counts.
    pub region: usize,
    /// The subformulas that hold of the run.
    pub obligations: Vec<NodeId>,
    /// The clients that it tells apart from the rest.
    pub followed: Followed,
}

/// What one client does in a firing.
#[derive(Clone, Debug)]
pub struct Participant {
    /// The input variables bound to it.
    pub variables: Vec<VariableId>,
    /// Its possible local states before, and after unless it leaves.
    pub moves: Vec<(usize, Option<usize>)>,
    /// The queues that it is taken from, each with whether it is the head.
    pub leaves: Vec<(PlaceId, bool)>,
}

/// A kind of step.
#[derive(Clone, Debug)]
pub struct Action {
    /// `None` at a deadlock.
    pub transition: Option<TransitionId>,
    /// Different clients.
    pub participants: Vec<Participant>,
}

/// A step from one vertex to another.
#[derive(Clone, Debug)]
pub struct Edge {
    /// The vertex before, and the one after.
    pub ends: [usize; 2],
    /// The `exists` whose witnesses are followed from here on; else the followed stay the same.
    pub begins: Option<NodeId>,
    /// What fires.
    pub action: usize,
    /// For each followed client, which participant it is.
    pub parts: [Option<usize>; 2],
    /// Some `forall` that hold before it.
    pub forall: Vec<NodeId>,
}

/// A request and a response: a fair run with infinitely many requests has infinitely many
/// responses. Clients are the followed ones by their positions; in a [`Starvation`], the starving
/// one is the only one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StreettPair {
    /// A step that postpones the until requests; any other responds.
    Until(NodeId),
    /// One of the goal's fair groups, and the client if the group is fair to each.
    Fair(usize, usize),
    /// A step that shortens the queue ahead of the client requests; one that lengthens it responds.
    Ahead(PlaceId, usize),
    /// The same for a sum that is bounded below, with its floor unless that overflows.
    Sum(CounterSum, Option<i128>),
    /// The same for a sum of the client's tokens in some places.
    Tokens(CounterSum, usize),
    /// In a proof by projection: one of the pairs that its diagram lists.
    Listed(usize),
}

/// Why a run that ends up in a component takes some of its edges only finitely often.
#[derive(Clone, Debug)]
pub enum Reason {
    /// Each of them requests one of these pairs, and no edge of the component responds to any.
    Unanswered(Vec<StreettPair>),
    /// After them, a client is in one of these positions.
    Starves(Box<Starvation>),
    /// Only in a [`Starvation`]: the run would stay on the edges of this one of
    /// [`Diagram::subproofs`].
    Subproof(usize),
}

/// The edges that a component loses, and why.
#[derive(Clone, Debug)]
pub struct Pruning {
    /// Why they are taken only finitely often.
    pub reason: Reason,
    /// Sorted.
    pub dropped: Vec<usize>,
    /// Of the component's other edges.
    pub rest: Refutation,
}

/// Why no fair run ends up taking only some edges. None of them raises the rank; those that keep
/// one rank are a *component*.
#[derive(Clone, Debug, Default)]
pub struct Refutation {
    /// By vertex.
    pub ranks: BTreeMap<usize, usize>,
    /// By rank.
    pub prunings: BTreeMap<usize, Pruning>,
}

/// A client that is not followed, at a vertex.
#[derive(Clone, Debug)]
pub struct Position {
    /// Where the run is.
    pub vertex: usize,
    /// Where the client is.
    pub client: Whereabouts,
    /// The subformulas that hold of it.
    pub obligations: Vec<NodeId>,
}

/// Positions that a client cannot get out of while the run stays in a component, and among which
/// it is not treated fairly. So no fair run has a client there.
#[derive(Clone, Debug, Default)]
pub struct Starvation {
    /// The vertices of the client's graph.
    pub positions: Vec<Position>,
    /// Its edges: two positions, and the edge that the run takes meanwhile.
    pub ways: Vec<([usize; 2], usize)>,
    /// Of all ways.
    pub refutation: Refutation,
}

/// The whole proof.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// Those of the vertices.
    pub regions: Vec<Region>,
    /// Those of the edges.
    pub actions: Vec<Action>,
    /// The initial ones come first.
    pub vertices: Vec<Vertex>,
    /// The number of initial vertices.
    pub initial: usize,
    /// All edges.
    pub edges: Vec<Edge>,
    /// Of all edges.
    pub refutation: Refutation,
    /// Sorted edges, each with their refutation, which refers only to earlier entries.
    pub subproofs: Vec<(Vec<usize>, Refutation)>,
}
