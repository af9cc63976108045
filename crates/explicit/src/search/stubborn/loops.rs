//! Stubborn sets that preserve **whether some run meets what is due**, where that has no `X`.
//!
//! The set grows from one enabled rule and all that may disable it, and none of its enabled members
//! changes an atom of what is due. On any run the first member can then be moved to the front; if
//! the run has none, that rule can be put before it. Either way the atoms take the same values in
//! the same order, only for longer or shorter, which no formula without `X` can tell. That is not so
//! for fairness, `fires` or `deadlock`. Neither the markings nor the shortest lasso are preserved.

use automata::{Mask, bits};
use fixedbitset::FixedBitSet;
use fotl::{Node, Test};
use rustc_hash::FxHashMap;
use task::Halt;

use super::closure::Closure;
use crate::product::graph::Graph;
use crate::states::action::ActionId;

/// So many rules are tried as the first of a set.
const MOST_SEEDS: usize = 8;
/// Until a graph has this many states it gets all steps, so that short lassos are found as they are.
const FIRST_STATES: usize = 32;

#[derive(Default)]
pub(super) struct ForLoops {
    /// By what is due: the rules that may change one of its atoms; `None` if it has an `X`.
    visible: FxHashMap<Mask, Option<FixedBitSet>>,
}

impl ForLoops {
    /// The enabled rules of the smallest set that is found for the loaded state.
    pub(super) fn choose(
        &mut self,
        graph: &Graph,
        closure: &mut Closure,
    ) -> Result<Option<Vec<ActionId>>, Halt> {
        let (due, enabled) = (graph.context().server, graph.loaded.counts.enabled());
        if !self.visible.contains_key(&due) {
            graph.budget.fits(self.visible.len() * (128 + graph.space.rules.len() / 8))?;
            self.visible.insert(due, visible(graph, due)?);
        }
        let Some(visible) =
            self.visible[&due].as_ref().filter(|_| graph.store.len() >= FIRST_STATES)
        else {
            return Ok(None);
        };
        // In a fixed order, so that like states get like sets.
        let mut seeds: Vec<ActionId> =
            enabled.iter().copied().filter(|id| !visible[id.index()]).collect();
        seeds.sort_unstable();
        let mut best: Option<Vec<ActionId>> = None;
        for &seed in seeds.iter().take(MOST_SEEDS) {
            let fewer_than = best.as_ref().map_or(enabled.len(), Vec::len);
            if fewer_than == 1 {
                break;
            }
            closure.clear();
            closure.add(graph, seed);
            closure.add_disablers(graph, seed);
            if closure.close(graph, fewer_than, |id| !visible[id.index()]) {
                best = Some(closure.enabled.clone());
            }
        }
        Ok(best)
    }
}

fn visible(graph: &Graph, due: Mask) -> Result<Option<FixedBitSet>, Halt> {
    let (goal, rules) = (graph.space.goal, graph.space.rules);
    let mut visible = FixedBitSet::with_capacity(rules.len());
    let mut read = FixedBitSet::with_capacity(goal.nodes().len());
    read.extend(bits(due).map(|at| graph.automaton.meaning(at).index()));
    graph.budget.tick(4 + read.len() / 16)?;
    for (id, node) in goal.nodes().rev() {
        if !read[id.index()] {
            continue;
        }
        read.extend(node.operands().iter().map(|operand| operand.index()));
        let changers: Vec<ActionId> = match node {
            Node::Constant(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Until(..)
            | Node::Release(..) => continue,
            Node::Literal(Test::AtMost(test), _) => {
                [true, false].map(|value| rules.helpers_of(test, value)).concat()
            }
            Node::Literal(Test::Enabled(transition), _) => {
                let trends = rules.of(*transition).flat_map(|rule| rules.get(rule).hindrances());
                trends
                    .flat_map(|own| [own, own.opposite()])
                    .flat_map(|own| rules.makers_of(own))
                    .copied()
                    .collect()
            }
            Node::Literal(..) | Node::Next(..) | Node::WeakNext(..) | Node::Quantified(..) => {
                return Ok(None);
            }
        };
        graph.budget.tick(2 + changers.len() / 2)?;
        visible.extend(changers.into_iter().map(ActionId::index));
    }
    Ok(Some(visible))
}
