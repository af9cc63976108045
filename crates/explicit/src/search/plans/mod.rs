//! Best-first search for a kind of marking, with the length of a plan as the distance.
//!
//! A plan is dear, so the search also fires as much of it as it can, and goes on from there first.
//! Rounds start afresh with other prices. It proves nothing.

mod aims;
mod frontier;
mod plan;
pub(super) mod relaxation;

use fastrand::Rng;
use fotl::{Node, NodeId, Witness};
use rustc_hash::FxHashSet;
use system::System;
use task::{Finding, Halt, Task};
use ucs_net::Semantics;

use self::frontier::Frontier;
use self::plan::Plan;
use self::relaxation::Relaxation;
use super::breadth::Explorer;
use super::instances::{Attempt, are_uncounted, on_any_instance};
use super::setup::most_steps;
use crate::product::graph::{Entered, Settings};
use crate::runs::judge::LONGEST_RUN;
use crate::runs::naming::prefix_to;
use crate::states::action::ActionId;
use crate::states::atoms::{Atoms, Changed, Instant};
use crate::states::store::StateId;

/// The shortest round gets the work of this many plans, and at least that much.
const PLANS_PER_ROUND: u64 = 48;
const LEAST_WORK: u64 = 5_000;
/// The search ends after so many rounds that saw all that they could.
const MOST_DEAD_ENDS: usize = 40;

/// A run within the bounds, for a goal that only asks for a kind of marking.
pub fn by_plans(task: Task, system: &System) -> Result<Finding, Halt> {
    // A plan knows nothing of a bound on steps, which the other searches keep.
    if task.problem.goal.target().is_none()
        || most_steps(task).is_some()
        || are_uncounted(task.problem.net, system)
    {
        return Ok(Finding::Nothing);
    }
    on_any_instance(task, system, search)
}

struct Planner<'a, 'g> {
    explorer: Explorer<'a, 'g>,
    target: NodeId,
    atoms: Atoms,
    relaxation: Relaxation,
}

fn search(attempt: &Attempt) -> Result<Option<Witness>, Halt> {
    let Attempt { setup: Some(ref setup), seed, .. } = *attempt else { return Ok(None) };
    let Some(target) = setup.prepared().target else { return Ok(None) };
    // A single firing is a step under either semantics.
    let mut graph =
        setup.graph(Settings { semantics: Semantics::Interleaving, ..setup.exactly() })?;
    let (space, budget, mut rng) = (&graph.space, setup.task.budget, Rng::with_seed(seed));
    let has_alternatives = space.goal.nodes().any(|(_, node)| matches!(node, Node::Or(_)));
    let size = space.rules.arcs() + 4 * space.goal.nodes().len();
    let least = LEAST_WORK.max(PLANS_PER_ROUND * size as u64 / 8);
    let (atoms, relaxation) = (Atoms::new(space.goal), Relaxation::new(space));
    let explorer = Explorer::new(setup.judge(), &mut graph).reduced();
    let mut planner = Planner { explorer, target, atoms, relaxation };
    let mut dead_ends = 0;
    for round in 0_u64.. {
        // Each instance starts the rounds anew, and should not repeat the first.
        if round > 0 || setup.task.problem.net.is_open() {
            planner.relaxation.shuffle(&mut rng);
        }
        // Short and long rounds get about the same time.
        let work = least << (round / 2 + 1).trailing_zeros().min(30);
        let ended = budget.within(work, || planner.round(Frontier::new(rng.bool())))?;
        let graph = &*planner.explorer.graph;
        match ended {
            Some(Some(state)) => match prefix_to(setup.judge(), graph, state)? {
                Some(run) if setup.task.bounds.allows(run.steps(), run.clients()) => {
                    return Ok(Some(run));
                }
                _ => dead_ends += 1,
            },
            Some(None) if !has_alternatives && graph.store.len() == 1 => break,
            Some(None) => dead_ends += 1,
            None => {}
        }
        if dead_ends > MOST_DEAD_ENDS {
            break;
        }
    }
    Ok(None)
}

impl Planner<'_, '_> {
    /// A state that shows the goal; `None` if all others look hopeless.
    fn round(&mut self, mut frontier: Frontier) -> Result<Option<StateId>, Halt> {
        self.explorer.graph.clear();
        while let Some(state) = frontier.pop() {
            let entered = self.explorer.graph.enter(state)?;
            if entered.shows_goal {
                return Ok(Some(state));
            }
            let Some(plan) = (if entered.goes_on { self.plan()? } else { None }) else {
                continue;
            };
            let known = self.explorer.graph.store.len();
            self.explorer.expand(state)?;
            let (graph, distance) = (&*self.explorer.graph, plan.distance);
            let rules: FxHashSet<ActionId> = plan.rules().collect();
            for next in graph.store.ids_from(known) {
                let rule = graph.arrival(next).action;
                graph.budget.tick(graph.actions.get(rule).work())?;
                frontier.add_successor(
                    next,
                    distance,
                    graph.actions.get(rule),
                    &graph.loaded.counts,
                );
                if rules.contains(&rule) {
                    frontier.add_planned(next, distance);
                }
            }
            let known = graph.store.len();
            let (end, arrived) = self.follow(state, plan)?;
            if arrived {
                return Ok(Some(end));
            }
            let graph = &*self.explorer.graph;
            frontier.add_planned(end, distance.saturating_sub(1));
            graph.store.ids_from(known).for_each(|next| frontier.add(next, distance));
            graph.budget.fits(graph.bytes() + frontier.bytes())?;
        }
        Ok(None)
    }

    /// One for the state that has been entered; `None` if it looks hopeless.
    fn plan(&mut self) -> Result<Option<Plan>, Halt> {
        let Self { explorer, atoms, relaxation, .. } = self;
        let graph = &*explorer.graph;
        let now = Instant::at_rest(&graph.space, &graph.loaded.counts);
        atoms.forget(Changed::State);
        let plan = relaxation.plan(&now, atoms, self.target);
        graph.budget.tick(relaxation.take_work() + atoms.take_work())?;
        Ok(plan)
    }

    /// Fires as much of a plan as can be. Returns the state at its end, and whether that shows the
    /// goal.
    fn follow(&mut self, mut state: StateId, mut plan: Plan) -> Result<(StateId, bool), Halt> {
        let graph = &mut *self.explorer.graph;
        for _ in 0..LONGEST_RUN {
            let next = plan.next(graph.space.rules, &graph.loaded.counts);
            graph.budget.tick(plan.take_work())?;
            let Some(rule) = next else { break };
            let Some(after) = graph.add_steps(state, &[rule])? else { break };
            match graph.enter(after)? {
                Entered { shows_goal: true, .. } => return Ok((after, true)),
                Entered { goes_on: true, .. } => state = after,
                Entered { .. } => break,
            }
        }
        Ok((state, false))
    }
}
