//! Goals: what a counterexample must show, in negation normal form with shared subformulas.

use std::collections::BTreeSet;

use ucs_net::{AtMost, ClientId, Holds, TransitionId, index_type};

use crate::{Applied, Argument, Fairness, Level, Quantifier, Subject};

index_type!(
    /// A subformula of a [`Goal`].
    pub NodeId
);

/// An atom of a goal; see [`crate::Atom`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Test {
    /// There is at least one term, and the first factor is positive.
    AtMost(AtMost),
    Holds(Subject, Holds),
    Same,
    Enabled(TransitionId),
    EnabledFor(TransitionId, Subject),
    Fires(TransitionId),
    FiresFor(TransitionId, Subject),
    Deadlock,
    Query(Applied),
}

impl Test {
    /// Whom its value depends on.
    pub fn level(&self) -> Level {
        match self {
            Test::Holds(who, _) | Test::EnabledFor(_, who) | Test::FiresFor(_, who) => who.level(),
            Test::Same => Level::Pair,
            Test::Query(applied) => applied.level(),
            Test::AtMost(_) | Test::Enabled(_) | Test::Fires(_) | Test::Deadlock => Level::Server,
        }
    }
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
    /// The window ends, or the operand holds at the next instant.
    WeakNext(Level, NodeId),
    /// The right operand comes to hold, and the left one holds until then.
    Until(Level, NodeId, NodeId),
    /// The right operand holds up to and including an instant with the left one, or to the end.
    Release(Level, NodeId, NodeId),
    /// Over the live clients, or over the pairs of them, equal ones too.
    Quantified(Quantifier, Level, NodeId),
}

impl Node {
    /// The operands, from left to right.
    pub fn operands(&self) -> Vec<NodeId> {
        match self {
            Node::Constant(_) | Node::Literal(..) => Vec::new(),
            Node::And(parts) | Node::Or(parts) => parts.clone(),
            Node::Next(_, a) | Node::WeakNext(_, a) | Node::Quantified(_, _, a) => vec![*a],
            Node::Until(_, a, b) | Node::Release(_, a, b) => vec![*a, *b],
        }
    }

    /// The level of a modality; `None` for any other node.
    pub fn modality(&self) -> Option<Level> {
        match self {
            Node::Next(level, _)
            | Node::WeakNext(level, _)
            | Node::Until(level, ..)
            | Node::Release(level, ..) => Some(*level),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Reads {
    level: Level,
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
                level: match node {
                    Node::Literal(test, _) => test.level(),
                    _ => node.modality().unwrap_or_default(),
                },
                future: node.modality().is_some(),
                step: match node {
                    Node::Literal(Test::Query(applied), _) => applied.query.reads_step(),
                    _ => matches!(node, Node::Literal(Test::Fires(_) | Test::FiresFor(..), _)),
                },
            };
            for operand in node.operands() {
                let below = reads[operand.index()];
                if !matches!(node, Node::Quantified(..)) {
                    own.level = own.level.max(below.level);
                }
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

    /// Whether the subformula's value depends on the quantified client or pair.
    pub fn reads_client(&self, id: NodeId) -> bool {
        self.level(id) != Level::Server
    }

    /// Whom the subformula's value depends on: nobody, one client, or a pair.
    pub fn level(&self, id: NodeId) -> Level {
        self.reads[id.index()].level
    }

    /// Whether it has an atom that only a query can express.
    pub fn is_relational(&self) -> bool {
        self.tests().any(|test| matches!(test, Test::Query(_)))
    }

    /// The initial names that it mentions, in order. The renaming of a lasso must fix them.
    pub fn named_clients(&self) -> Vec<ClientId> {
        let arguments = self.tests().flat_map(|test| match test {
            Test::Query(applied) => &applied.arguments[..],
            _ => &[],
        });
        let named = arguments.filter_map(|argument| match *argument {
            Argument::Initial(name) => Some(name),
            Argument::Subject(_) => None,
        });
        named.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Whether a quantifier ranges over pairs.
    pub fn has_pairs(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Quantified(_, Level::Pair, _)))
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
