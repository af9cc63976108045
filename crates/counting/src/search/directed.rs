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
use structure::{Cone, CounterId};
use task::Halt;

use super::breadth::{Ending, Explorer};
use crate::product::graph::Graph;
use crate::states::action::{ActionId, Trend};
use crate::states::range::End;
use crate::states::space::Space;
use crate::states::store::{INITIAL, StateId};

/// One state in so many is the oldest that is not yet expanded.
const BREADTH_EVERY: usize = 8;

/// The rules that may change the value of an atom of the goal.
pub(super) fn visible(space: &Space) -> FixedBitSet {
    let mut visible = FixedBitSet::with_capacity(space.rules.len());
    let mut places = Cone::seen_by(space.net, space.goal);
    places.sort_unstable();
    places.dedup();
    let names = places.iter().any(|&place| space.net.place(place).has_names());
    let locals = space.view.local_ids().filter(|_| names).map(|local| space.view.counter(local));
    for counter in places.into_iter().map(CounterId::from).chain(locals) {
        let makers = [false, true].map(|up| space.rules.makers_of(Trend::new(counter, up)));
        visible.extend(makers.into_iter().flatten().map(|id| id.index()));
    }
    visible.extend(
        space.rules.ids().filter(|&id| space.rules.get(id).queueing.is_some()).map(ActionId::index),
    );
    visible
}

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
                        .fold(0_u64, |sum, own| sum.saturating_add(own.1));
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
        let (visible, mut rng) = (visible(&self.graph.space), Rng::with_seed(seed));
        let mut nearest = BinaryHeap::from([(Reverse(0), 0, INITIAL)]);
        let (mut expanded, mut oldest) = (FixedBitSet::new(), 0);
        let (mut values, mut new, mut clock) = (Vec::new(), Vec::new(), 0_u32);
        for turn in 1.. {
            let known = self.graph.store.len();
            if expanded.len() < known {
                expanded.grow(2 * known);
            }
            oldest += (oldest..known).take_while(|&at| expanded[at]).count();
            if oldest == known {
                break;
            }
            let mut fresh = std::iter::from_fn(|| nearest.pop().map(|entry| entry.2))
                .filter(|own| !expanded[own.index()]);
            let state = if turn % BREADTH_EVERY == 0 { None } else { fresh.next() }
                .unwrap_or(StateId::new(oldest));
            expanded.insert(state.index());
            if let Some(ending) = self.visit(state)? {
                return Ok(ending);
            }
            let graph = &mut *self.graph;
            new.extend(graph.store.ids().skip(known));
            rng.shuffle(&mut new);
            let here = if new.is_empty() { 0 } else { distance(graph, target, &mut values)? };
            graph.budget.fits(graph.bytes() + 16 * nearest.len())?;
            for state in new.drain(..) {
                let action = graph.arrival(state).action.index();
                let own = match action >= visible.len() || visible[action] {
                    true => graph.load(state).and_then(|_| distance(graph, target, &mut values))?,
                    false => here,
                };
                clock += 1;
                nearest.push((Reverse(own), clock, state));
            }
        }
        self.conclude(true)
    }
}
