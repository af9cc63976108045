//! Goals: what a counterexample must show, in negation normal form with shared subformulas.

use ucs_net::{PlaceId, TransitionId, index_type};

use crate::{Fairness, Level, Quantifier};

index_type!(
    /// A subformula of a [`Goal`].
    pub NodeId
);

/// `Σ factor · #place <= bound`. There is at least one term, and the first factor is positive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AtMost {
    /// Each place with its factor, sorted.
    pub terms: Vec<(PlaceId, i64)>,
    /// The right side.
    pub bound: i128,
}

impl AtMost {
    /// The left side, for the given count of each place.
    pub fn sum(&self, count: impl Fn(PlaceId) -> u64) -> i128 {
        self.terms
            .iter()
            .map(|&(place, factor)| i128::from(factor) * i128::from(count(place)))
            .sum()
    }
}

/// An atom of a goal; see [`crate::Atom`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Test {
    AtMost(AtMost),
    In(PlaceId),
    Enabled(TransitionId),
    EnabledFor(TransitionId),
    Fires(TransitionId),
    FiresFor(TransitionId),
    Deadlock,
}

/// One operator of a goal. `F a` is `true U a`, and `G a` is `false R a`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// `true` or `false`.
    Constant(bool),
    /// The test has the given value.
    Literal(Test, bool),
    /// All of at least two.
    And(Vec<NodeId>),
    /// One of at least two.
    Or(Vec<NodeId>),
    /// There is a next instant (in the window), and the operand holds there.
    Next(Level, NodeId),
    /// The client leaves, or the operand holds at the next instant.
    WeakNext(NodeId),
    /// The right operand comes to hold, and the left one holds until then.
    Until(Level, NodeId, NodeId),
    /// The right operand holds up to and including an instant with the left one, or to the end.
    Release(Level, NodeId, NodeId),
    /// Over the live clients.
    Quantified(Quantifier, NodeId),
}

impl Node {
    /// The operands, from left to right.
    pub fn operands(&self) -> Vec<NodeId> {
        match self {
            Node::Constant(_) | Node::Literal(..) => Vec::new(),
            Node::And(parts) | Node::Or(parts) => parts.clone(),
            Node::Next(_, a) | Node::WeakNext(a) | Node::Quantified(_, a) => vec![*a],
            Node::Until(_, a, b) | Node::Release(_, a, b) => vec![*a, *b],
        }
    }

    /// The level of a modality; `None` for any other node.
    pub fn modality(&self) -> Option<Level> {
        match self {
            Node::Next(level, _) | Node::Until(level, ..) | Node::Release(level, ..) => {
                Some(*level)
            }
            Node::WeakNext(_) => Some(Level::Client),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Reads {
    client: bool,
    future: bool,
    step: bool,
}

/// A formula that a fair run must satisfy. Operands come before their operator; the root is last.
#[derive(Clone, Debug)]
pub struct Goal {
    nodes: Vec<Node>,
    reads: Vec<Reads>,
    fairness: Vec<Fairness>,
}

impl Goal {
    pub(crate) fn new(nodes: Vec<Node>, fairness: &[Fairness]) -> Self {
        let mut reads: Vec<Reads> = Vec::with_capacity(nodes.len());
        for node in &nodes {
            let mut own = Reads {
                client: node.modality() == Some(Level::Client)
                    || matches!(
                        node,
                        Node::Literal(Test::In(_) | Test::EnabledFor(_) | Test::FiresFor(_), _)
                    ),
                future: node.modality().is_some(),
                step: matches!(node, Node::Literal(Test::Fires(_) | Test::FiresFor(_), _)),
            };
            for operand in node.operands() {
                let below = reads[operand.index()];
                own.client |= below.client && !matches!(node, Node::Quantified(..));
                own.future |= below.future;
                own.step |= below.step;
            }
            reads.push(own);
        }
        Self { nodes, reads, fairness: fairness.to_vec() }
    }

    /// The whole goal.
    pub fn root(&self) -> NodeId {
        NodeId::new(self.nodes.len() - 1)
    }

    /// The subformula behind an id.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    /// All subformulas, operands first.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> + ExactSizeIterator {
        self.nodes.iter().enumerate().map(|(at, node)| (NodeId::new(at), node))
    }

    /// The atoms; one that occurs in both signs comes twice.
    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Literal(test, _) => Some(test),
            _ => None,
        })
    }

    /// The fairness that a loop must respect.
    pub fn fairness(&self) -> &[Fairness] {
        &self.fairness
    }

    /// Whether the subformula's value depends on the quantified client.
    pub fn reads_client(&self, id: NodeId) -> bool {
        self.reads[id.index()].client
    }

    /// Whether the subformula contains a modality.
    pub fn reads_future(&self, id: NodeId) -> bool {
        self.reads[id.index()].future
    }

    /// Whether the subformula contains `fires`.
    pub fn reads_step(&self, id: NodeId) -> bool {
        self.reads[id.index()].step
    }

    /// If the goal only asks to reach a kind of marking, as that of an invariant does: the
    /// subformula that describes the marking.
    pub fn target(&self) -> Option<NodeId> {
        match *self.node(self.root()) {
            Node::Until(Level::Server, left, right)
                if *self.node(left) == Node::Constant(true)
                    && !self.reads_future(right)
                    && !self.reads_step(right) =>
            {
                Some(right)
            }
            _ => None,
        }
    }
}
