//! Stubborn sets for a kind of marking.
//!
//! A set has a rule of every path to the target. On any such path the first member can be moved to
//! the front. So the reduced graph **reaches the target if the whole one does, and in as few steps**.
//! It preserves nothing else: not the other markings, nor loops, nor the number of clients on the way.

use fotl::{Node, NodeId, Test};

use super::closure::Closure;
use crate::product::graph::Graph;
use crate::states::action::ActionId;
use crate::states::space::Space;

pub(super) struct ForTarget {
    target: NodeId,
    /// By node with a comparison: the rules that bring it nearer.
    helpers: Vec<Vec<ActionId>>,
    /// The set's number marks the nodes that it has been made for.
    number: u64,
    nodes: Vec<u64>,
}

impl ForTarget {
    pub(super) fn new(space: &Space, target: NodeId) -> Self {
        let helpers = space.goal.nodes().map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), sign) => space.rules.helpers_of(test, *sign),
            _ => Vec::new(),
        });
        Self {
            target,
            helpers: helpers.collect(),
            number: 0,
            nodes: vec![0; space.goal.nodes().len()],
        }
    }

    /// The enabled rules of a set for the loaded state, if these are fewer than all.
    pub(super) fn choose(&mut self, graph: &mut Graph, set: &mut Closure) -> Option<Vec<ActionId>> {
        if graph.may_hold(self.target) {
            return None;
        }
        self.number += 1;
        set.clear();
        self.add_for(graph, set, self.target);
        set.close(graph, graph.loaded.counts.enabled().len()).then(|| set.enabled.clone())
    }

    /// Adds rules of which one must fire before a false subformula holds.
    fn add_for(&mut self, graph: &mut Graph, set: &mut Closure, id: NodeId) {
        if std::mem::replace(&mut self.nodes[id.index()], self.number) == self.number {
            return;
        }
        let (goal, rules) = (graph.space.goal, graph.space.rules);
        match *goal.node(id) {
            Node::Or(ref parts) => parts.iter().for_each(|&part| self.add_for(graph, set, part)),
            Node::And(ref parts) => {
                let wrong = parts.iter().copied().find(|&part| !graph.may_hold(part));
                wrong.into_iter().for_each(|part| self.add_for(graph, set, part));
            }
            Node::Literal(Test::AtMost(_), _) => {
                self.helpers[id.index()].iter().for_each(|&rule| set.add(graph, rule))
            }
            Node::Literal(Test::Enabled(transition), true) => {
                rules.of(transition).for_each(|rule| set.add_enablers(graph, rule))
            }
            Node::Literal(Test::Enabled(transition), false) => {
                let enabled = rules.of(transition).find(|&rule| graph.loaded.counts.may_fire(rule));
                enabled.into_iter().for_each(|rule| set.add_disablers(graph, rule));
            }
            Node::Literal(Test::Deadlock, true) => {
                let enabled = graph.loaded.counts.enabled().iter().min();
                enabled.into_iter().for_each(|&rule| set.add_disablers(graph, rule));
            }
            Node::Constant(_) => {}
            Node::Literal(..)
            | Node::Quantified(..)
            | Node::Next(..)
            | Node::WeakNext(..)
            | Node::Until(..)
            | Node::Release(..) => rules.ids().for_each(|rule| set.add(graph, rule)),
        }
    }
}
