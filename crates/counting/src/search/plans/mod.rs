//! Best-first search for a kind of marking, with the length of a plan as the distance.
//!
//! A plan is dear, so the search also fires as much of it as it can, and goes on from there first.
//! Rounds start afresh with other prices, some with the state equation and the others with the
//! relaxation alone. It proves nothing.

mod equation;
mod plan;
pub(super) mod relaxation;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use fotl::{Node, NodeId, Witness};
use structure::Structure;
use task::{Finding, Halt, Task};
use ucs_net::Semantics;

use self::equation::Equation;
use self::plan::Plan;
use self::relaxation::Relaxation;
use super::breadth::{Ending, Explorer};
use super::instances::on_any_instance;
use super::setup::{Setup, most_steps};
use crate::product::graph::Settings;
use crate::runs::judge::longest_trace;
use crate::states::atoms::{Atoms, Changed, Instant};
use crate::states::store::{INITIAL, StateId};

/// The shortest round gets the work of this many plans by the relaxation, and at least that much.
const PLANS_PER_ROUND: u64 = 48;
const LEAST_WORK: u64 = 5_000;
/// One state in so many is taken from among all, and the others from those that plans lead to.
const ANY_EVERY: usize = 3;
/// The search ends after so many rounds that saw all that they could.
const MOST_DEAD_ENDS: usize = 40;

/// A run within the bounds, for a goal that only asks for a kind of marking.
pub fn by_plans(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    // A plan knows nothing of a bound on steps, which the other searches keep.
    if task.problem.goal.target().is_none() || most_steps(task).is_some() {
        return Ok(Finding::Nothing);
    }
    on_any_instance(task, structure, search)
}

struct Planner<'a, 'g> {
    setup: &'a Setup<'a>,
    explorer: Explorer<'a, 'g>,
    target: NodeId,
    atoms: Atoms,
    relaxation: Relaxation,
    /// While a round uses it.
    equation: Option<Equation>,
}

fn search(setup: &Setup, seed: u64) -> Result<Option<Witness>, Halt> {
    let Some(target) = setup.prepared().target else { return Ok(None) };
    // A single firing is a step under either semantics.
    let mut graph =
        setup.graph(Settings { semantics: Semantics::Interleaving, ..setup.exactly() })?;
    let (space, budget, mut rng) = (&graph.space, setup.task.budget, Rng::with_seed(seed));
    let has_alternatives = space.goal.nodes().any(|(_, node)| matches!(node, Node::Or(_)));
    let size = space.rules.arcs() + 4 * space.goal.nodes().len();
    let least = LEAST_WORK.max(PLANS_PER_ROUND * size as u64 / 8);
    let (atoms, relaxation) = (Atoms::new(space), Relaxation::new(space));
    let mut resting = Some(Equation::new(space, budget)?);
    let explorer = Explorer::new(setup.judge(), &mut graph).reduced();
    let mut planner = Planner { setup, explorer, target, atoms, relaxation, equation: None };
    let mut dead_ends = 0;
    for round in 0_u64.. {
        let solves = round % 3 == 1 && resting.is_some();
        if solves {
            planner.equation = resting.take();
        }
        // Short and long rounds get about the same time.
        let work = least << (round / 3 + 1).trailing_zeros().min(30);
        match budget.within(work, || planner.round(rng.bool())) {
            Ok(Some(Some(found))) if setup.task.bounds.allows(found.steps(), found.clients()) => {
                return Ok(Some(found));
            }
            Ok(Some(None))
                if solves && !has_alternatives && planner.explorer.graph.store.len() == 1 =>
            {
                break;
            }
            Ok(Some(_)) if dead_ends == MOST_DEAD_ENDS => break,
            Ok(Some(_)) => dead_ends += 1,
            Ok(None) => {}
            Err(Halt::TooLarge(_) | Halt::Memory(_)) if solves => planner.equation = None,
            Err(halt) => return Err(halt),
        }
        resting = resting.or(planner.equation.take());
        planner.relaxation.shuffle(&mut rng);
    }
    Ok(None)
}

/// States by their distance, and among equals by their age.
type Queue = BinaryHeap<Reverse<(u64, u32, StateId)>>;

impl Planner<'_, '_> {
    fn round(&mut self, newest_first: bool) -> Result<Option<Witness>, Halt> {
        self.explorer.clear();
        let entry = |distance: u64, state: StateId| {
            let age = state.index() as u32;
            Reverse((distance, if newest_first { !age } else { age }, state))
        };
        let (mut planned, mut all) = (Queue::from([entry(0, INITIAL)]), Queue::new());
        let (mut expanded, mut turn) = (FixedBitSet::new(), 0);
        loop {
            let queues = if turn % ANY_EVERY == 0 {
                [&mut all, &mut planned]
            } else {
                [&mut planned, &mut all]
            };
            let Some(Reverse((_, _, state))) = queues.into_iter().find_map(|queue| queue.pop())
            else {
                return Ok(None);
            };
            let known = self.explorer.graph.store.len();
            self.setup.task.budget.tick(1)?;
            expanded.grow(known.next_power_of_two());
            if expanded.put(state.index()) {
                continue;
            }
            turn += 1;
            match self.explorer.enter(state)? {
                Err(ending) => return Ok(ending.witness()),
                Ok(false) => continue,
                Ok(true) => {}
            }
            let Some(plan) = self.plan(state)? else { continue };
            self.explorer.expand(state)?;
            let (graph, distance) = (&self.explorer.graph, plan.distance);
            let mut rules: Vec<_> = plan.rules().collect();
            rules.sort_unstable();
            for next in graph.store.ids().skip(known) {
                all.push(entry(distance, next));
                if rules.binary_search(&graph.arrival(next).action).is_ok() {
                    planned.push(entry(distance, next));
                }
            }
            let known = graph.store.len();
            match self.follow(state, plan)? {
                Err(ending) => return Ok(ending.witness()),
                Ok(end) => planned.push(entry(distance.saturating_sub(1), end)),
            }
            let graph = &self.explorer.graph;
            all.extend(graph.store.ids().skip(known).map(|next| entry(distance, next)));
            graph.budget.fits(graph.bytes() + 32 * (all.len() + planned.len()))?;
        }
    }

    /// One for the state that has been entered; `None` if it looks hopeless.
    fn plan(&mut self, state: StateId) -> Result<Option<Plan>, Halt> {
        let Self { explorer, atoms, relaxation, .. } = self;
        let graph = &*explorer.graph;
        let now = Instant::at_rest(&graph.space, &graph.loaded.counts, &graph.loaded.readings);
        atoms.forget(Changed::State);
        let possible = relaxation.choose(&now, atoms, self.target);
        graph.budget.tick(relaxation.take_work() + atoms.take_work())?;
        Ok(match &mut self.equation {
            _ if !possible => None,
            None => Some(relaxation.traced(&now, atoms)),
            Some(equation) => match equation.plan(&now, relaxation, graph.budget)? {
                Ok(plan) => Some(plan),
                Err(blamed) => {
                    let lasting = blamed.into_iter().filter(|_| state == INITIAL);
                    lasting.for_each(|id| relaxation.discourage(id));
                    None
                }
            },
        })
    }

    /// Fires as much of a plan as can be, and returns the state at its end.
    fn follow(
        &mut self,
        mut state: StateId,
        mut plan: Plan,
    ) -> Result<Result<StateId, Ending>, Halt> {
        for _ in 0..longest_trace(self.explorer.graph.space.net) {
            let graph = &mut *self.explorer.graph;
            let next = plan.next(graph.space.rules, &graph.loaded.counts);
            graph.budget.tick(plan.take_work())?;
            let Some(rule) = next else { break };
            let Some(after) = graph.add_steps(state, &[rule])? else { break };
            match self.explorer.enter(after)? {
                Err(ending) => return Ok(Err(ending)),
                Ok(true) => state = after,
                Ok(false) => break,
            }
        }
        Ok(Ok(state))
    }
}
