//! Search for a kind of marking that goes on from the state that seems nearest to it.
//!
//! Among states that seem equally near it takes the newest, so without any hint it is depth first.
//! Some turns go to the oldest state instead, so that no target is missed among endlessly many
//! states. It visits each state once, and so is exhaustive when they run out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use fotl::{Level, Node, NodeId, Test};
use task::Halt;

use super::breadth::{Ending, Explorer};
use crate::product::graph::Graph;
use crate::states::action::ActionId;
use crate::states::range::End;
use crate::states::store::{INITIAL, StateId};

/// One state in so many is the oldest that is not yet expanded.
const BREADTH_EVERY: usize = 8;
/// Distances may take this much work, and then one part in so many of all work: a search that has
/// not arrived soon is likely to be a proof.
const FREE_WORK: u64 = 100_000;
const PARTS: u64 = 8;

/// Roughly how many tokens must move for the target to hold in the loaded state. It is only a
/// guess, so its sums may saturate.
fn distance(graph: &mut Graph, target: NodeId, values: &mut Vec<u64>) -> Result<u64, Halt> {
    let (goal, rules) = (graph.space.goal, graph.space.rules);
    let mut work = 0;
    values.clear();
    for (id, node) in goal.nodes().take(target.index() + 1) {
        let counts = &graph.loaded.counts;
        let value = match *node {
            _ if goal.level(id) != Level::Server || goal.reads_future(id) => 0,
            Node::And(ref parts) => {
                parts.iter().fold(0_u64, |sum, part| sum.saturating_add(values[part.index()]))
            }
            Node::Or(ref parts) => parts.iter().map(|part| values[part.index()]).min().unwrap_or(0),
            Node::Literal(Test::AtMost(ref test), sign) => {
                work += test.terms.len();
                let excess =
                    counts.end_of(End::Least, &test.terms).map_or(0, |sum| sum - test.bound);
                u64::try_from((if sign { excess } else { 1 - excess }).max(0)).unwrap_or(u64::MAX)
            }
            Node::Literal(Test::Enabled(transition), true) => {
                let lacking = |id: ActionId| {
                    let tokens = counts
                        .lacks(rules.get(id))
                        .fold(0_u64, |sum, lack| sum.saturating_add(lack.1));
                    tokens.max(u64::from(!counts.may_fire(id)))
                };
                rules.of(transition).map(lacking).min().unwrap_or(u64::MAX)
            }
            Node::Literal(Test::Deadlock, true) => counts.enabled().len() as u64,
            _ => u64::from(!graph.may_hold(id)),
        };
        values.push(value);
    }
    graph.budget.tick((work + 6 * values.len()) / 48)?;
    Ok(values[target.index()])
}

impl Explorer<'_, '_> {
    pub(super) fn directed(&mut self, target: NodeId, seed: u64) -> Result<Ending, Halt> {
        let (visible, mut rng) = (self.graph.space.visible(), Rng::with_seed(seed));
        let mut nearest = BinaryHeap::from([(Reverse(0), 0, INITIAL)]);
        let (mut expanded, mut oldest) = (FixedBitSet::new(), 0);
        let (mut values, mut new, mut clock) = (Vec::new(), Vec::new(), 0_u32);
        let (budget, mut spent) = (self.graph.budget, 0);
        let began = budget.work();
        for turn in 1.. {
            let known = self.graph.store.len();
            if expanded.len() < known {
                expanded.grow(2 * known);
            }
            oldest += (oldest..known).take_while(|&at| expanded[at]).count();
            if oldest == known {
                break;
            }
            let mut fresh =
                std::iter::from_fn(|| nearest.pop()).filter(|entry| !expanded[entry.2.index()]);
            let (Reverse(mut here), _, state) =
                if turn % BREADTH_EVERY == 0 { None } else { fresh.next() }.unwrap_or((
                    Reverse(u64::MAX),
                    0,
                    StateId::new(oldest),
                ));
            expanded.insert(state.index());
            if let Some(ending) = self.visit(state)? {
                return Ok(ending);
            }
            let graph = &mut *self.graph;
            new.extend(graph.store.ids_from(known));
            rng.shuffle(&mut new);
            let before = budget.work();
            let measures = !new.is_empty() && spent < FREE_WORK + (before - began) / PARTS;
            if measures {
                here = distance(graph, target, &mut values)?;
            }
            graph.budget.fits(graph.bytes() + 16 * nearest.len())?;
            for state in new.drain(..) {
                let action = graph.arrival(state).action.index();
                let estimate = match measures && (action >= visible.len() || visible[action]) {
                    true => graph.load(state).and_then(|_| distance(graph, target, &mut values))?,
                    false => here,
                };
                clock += 1;
                nearest.push((Reverse(estimate), clock, state));
            }
            spent += budget.work() - before;
        }
        self.conclude(true)
    }
}
