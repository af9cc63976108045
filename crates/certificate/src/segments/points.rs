//! At how many points a run must be cut, so that every `F` which it makes true has a witness.
//!
//! The *tail* of a run starts so late that every threshold and every `G` that is ever true has
//! become so, and whatever happens only finitely often has happened for the last time.

use std::collections::BTreeSet;

use fotl::{Goal, Level, Node, NodeId};

/// What is known of the instants at which a subformula must be true.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Instants {
    /// They are finitely many, and before the tail. A witness for the latest serves them all.
    Few,
    /// They are all from some instant on, so there is a witness in the tail.
    AllLate,
    /// Nothing. The witness is the operand's last instant, or is in the tail if there is no last.
    Any,
}

#[derive(Default)]
pub(super) struct Witnesses {
    pub(super) before_tail: usize,
    pub(super) in_tail: usize,
}

/// The operand of a `G_s`.
fn always(goal: &Goal, id: NodeId) -> Option<NodeId> {
    match *goal.node(id) {
        Node::Release(Level::Server, left, body) if *goal.node(left) == Node::Constant(false) => {
            Some(body)
        }
        _ => None,
    }
}

pub(super) fn witnesses(goal: &Goal) -> Witnesses {
    let (mut count, mut asked) = (Witnesses::default(), vec![BTreeSet::new(); goal.nodes().len()]);
    asked[goal.root().index()].insert(Instants::Few);
    for (id, node) in goal.nodes().rev() {
        for instants in std::mem::take(&mut asked[id.index()]) {
            let some = if instants == Instants::Few { instants } else { Instants::Any };
            let mut ask = |operand: NodeId, instants| _ = asked[operand.index()].insert(instants);
            let mut awaited = None;
            match *node {
                Node::And(ref parts) => parts.iter().for_each(|&part| ask(part, instants)),
                Node::Or(ref parts) => parts.iter().for_each(|&part| ask(part, some)),
                Node::Next(Level::Server, next) | Node::WeakNext(Level::Server, next) => {
                    awaited = Some((next, instants));
                }
                Node::Until(Level::Server, left, right) => {
                    ask(left, some);
                    awaited = Some((right, instants));
                }
                Node::Release(Level::Server, left, right) => match always(goal, id) {
                    Some(body) => ask(body, Instants::AllLate),
                    None => {
                        ask(right, Instants::Any);
                        awaited = Some((left, some));
                    }
                },
                _ => {}
            }
            let Some((operand, instants)) = awaited else { continue };
            ask(operand, some);
            // A `G` that is ever true is so where the tail starts.
            if always(goal, operand).is_none() {
                count.before_tail += usize::from(instants != Instants::AllLate);
                count.in_tail += usize::from(instants != Instants::Few);
            }
        }
    }
    count
}
