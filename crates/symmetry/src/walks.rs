//! Random searches, which reach deeper than breadth-first search and prove nothing.
//!
//! Each round draws the parameters and a limit on live names, mostly small ones: with few names,
//! the steps of a walk are about the same ones. A kind of marking is sought by walks that store no
//! states, each with its own weights for the transitions (swarm testing, Groce et al.). Any other
//! goal is sought by walks in the product, whose states are kept and then searched for loops.

use automata::{Automaton, EdgeId};
use explicit::parts::{Judge, LONGEST_RUN, instance, most_clients, most_steps, redraw};
use fastrand::Rng;
use fotl::{NodeId, Witness};
use system::System;
use task::{Finding, Halt, Task};
use ucs_net::{ClientId, Firing, Net, Semantics, TraceBuilder, TransitionId};

use crate::atoms::Now;
use crate::graph::{FIRST, Graph};
use crate::product::Product;
use crate::search::Loops;
use crate::steps::modes;
use crate::takes_on;

/// The work of the shortest rounds, which is enough for a few walks; and at least so many times
/// that of making the instance.
const LEAST_WORK: u64 = 5_000;
const SEARCH_PER_SETUP: u64 = 8;
/// A round in the product is dropped after so many times its work: the successors of one state can
/// be exponentially many.
const OVERRUN: u64 = 4;
/// In the shortest rounds: the steps of a walk, how far a parameter may lie above its least value,
/// and how many more names than at first may be live. Longer rounds have multiples of these.
const STEPS: usize = 48;
const REACH: u64 = 3;
const MORE_NAMES: usize = 6;
/// A mode is drawn from at most this many, so that a step does not cost a power of the names.
const MOST_MODES: usize = 64;
/// The weight of a transition is 2 to a power below this.
const WEIGHTS: u32 = 4;

/// Ends only with a run within the bounds, when there is nothing more to see, or with the budget.
pub fn by_walks(task: Task, system: &System) -> Result<Finding, Halt> {
    let (problem, budget) = (task.problem, task.budget);
    if !takes_on(problem, system) {
        return Ok(Finding::Nothing);
    }
    let Ok(least) = problem.net.start().least_values() else { return Ok(Finding::Nothing) };
    let (automaton, mut rng) = (&Automaton::new(problem.goal)?, Rng::with_seed(task.seed));
    let mut values = least.clone();
    for number in 1_u64.. {
        // Short and long rounds get about the same time.
        let (scale, before) = (number.trailing_zeros().min(20), budget.work());
        budget.tick(8 * (1 + least.len()) * (1 + least.len() / 16))?;
        redraw(task, &mut values, &least, REACH << rng.u32(..=scale / 2), &mut rng);
        let Some(net) = &instance(task, &values)? else { continue };
        let more_names = rng.usize(1..=MORE_NAMES << (scale / 2));
        let most_names = net.initial().live_clients() + more_names;
        let work = LEAST_WORK.max(SEARCH_PER_SETUP * (budget.work() - before)) << scale;
        let mut round = Round {
            task,
            net,
            most_names: most_clients(task).map_or(most_names, |most| most.min(most_names)),
            steps: (STEPS << rng.u32(..=scale)).min(most_steps(task).unwrap_or(LONGEST_RUN)),
            end: budget.work() + work,
            rng: &mut rng,
        };
        let (found, is_all) = match problem.goal.target() {
            Some(target) => (round.walks(target)?, false),
            None => budget.within(OVERRUN * work, || round.dives(automaton))?.unwrap_or_default(),
        };
        let is_allowed = |run: &Witness| task.bounds.allows(run.steps(), run.clients());
        let found = found.map(|run| match is_allowed(&run) {
            true => run,
            false => explicit::shorten(problem, run, budget),
        });
        if let Some(found) = found.filter(is_allowed) {
            return Ok(Finding::Run(found));
        }
        if is_all && !problem.net.is_open() {
            break;
        }
    }
    Ok(Finding::Nothing)
}

struct Round<'a> {
    task: Task<'a>,
    /// An instance of the task's net.
    net: &'a Net,
    most_names: usize,
    /// Of one walk.
    steps: usize,
    /// No walk is begun once the engine has done so much work.
    end: u64,
    rng: &'a mut Rng,
}

impl Round<'_> {
    fn walks(&mut self, target: NodeId) -> Result<Option<Witness>, Halt> {
        let Self { net, task: Task { problem, budget, .. }, .. } = *self;
        while budget.work() < self.end {
            budget.tick(4 + 2 * net.initial().copy_work() + net.transitions().len() / 8)?;
            let mut builder = TraceBuilder::new(net, problem.semantics);
            let weight = |id| (id, 1 << self.rng.u32(..WEIGHTS));
            let mut weights: Vec<(TransitionId, u64)> = net.transition_ids().map(weight).collect();
            loop {
                let (goal, marking) = (problem.goal, builder.marking());
                let initial = &|name: ClientId| marking.is_live(name).then_some(name);
                let now = Now { net, goal, marking, step: None, initial, budget };
                if now.holds(target, [None, None])? {
                    return Judge { problem, budget }.shortest_prefix(builder.trace());
                }
                budget.fits(builder.trace().bytes())?;
                if builder.trace().last_instant() >= self.steps
                    || !self.step(&mut builder, &mut weights)?
                {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// Fires some transition that keeps within the limit on names, if there is one.
    fn step(
        &mut self,
        builder: &mut TraceBuilder,
        mut weights: &mut [(TransitionId, u64)],
    ) -> Result<bool, Halt> {
        let (net, budget, marking) = (self.net, self.task.budget, builder.marking());
        budget.tick(1 + weights.len() / 32)?;
        while !weights.is_empty() {
            budget.tick(1)?;
            let drawn = self.rng.usize(..weights.len());
            if self.rng.u64(..1 << (WEIGHTS - 1)) >= weights[drawn].1 {
                continue;
            }
            weights.swap(0, drawn);
            let (id, others) = (weights[0].0, &mut std::mem::take(&mut weights)[1..]);
            weights = others;
            // Others may leave as the new ones come, but a higher limit is drawn as often.
            if marking.live_clients() + net.transition(id).fresh_variables() > self.most_names {
                continue;
            }
            let mut firings: Vec<Firing> = modes(net, marking, id, MOST_MODES, budget)?;
            if !firings.is_empty() {
                let firing = firings.swap_remove(self.rng.usize(..firings.len()));
                let instant = builder.trace().last_instant();
                let has_fired = builder.fire(vec![firing]).is_ok();
                budget.tick(if has_fired { builder.trace().work_at(net, instant) } else { 1 })?;
                return Ok(has_fired);
            }
        }
        Ok(false)
    }

    /// Also says whether the walks have met every state of the instance.
    fn dives(&mut self, automaton: &Automaton) -> Result<(Option<Witness>, bool), Halt> {
        let Self { task, net, most_names, .. } = *self;
        // A single firing is a step under either semantics, and there are far fewer of those.
        let semantics =
            if self.rng.bool() { Semantics::Interleaving } else { task.problem.semantics };
        let Some(mut graph) = Graph::new(Product { task, net, automaton, semantics, most_names })?
        else {
            return Ok((None, true));
        };
        let (mut loops, mut expanded) = (Loops::new(task, self.rng.u64(..)), 0);
        while expanded < graph.numbers().len() && task.budget.work() < self.end {
            let (mut state, mut previous) = (FIRST, FIRST);
            for _ in 0..=self.steps {
                task.budget.tick(1)?;
                if graph.leaving(state).is_none() {
                    expanded += 1;
                    if let Some(found) = graph.expand(state)? {
                        return Ok((Some(found), false));
                    }
                }
                // A wrong guess of the automaton mostly ends at once, and is then taken back.
                (state, previous) = match self.rng.choice(graph.leaving(state).unwrap_or_default())
                {
                    Some(edge) => (graph.states(EdgeId::new(edge))[1], state),
                    None => (previous, previous),
                };
            }
        }
        let is_all = expanded == graph.numbers().len() && semantics == task.problem.semantics;
        Ok((loops.seek(&mut graph)?, is_all && !graph.omitted.larger))
    }
}
