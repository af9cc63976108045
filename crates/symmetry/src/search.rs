//! Breadth-first search, of one size after another.

use automata::Automaton;
use explicit::parts::{
    Outcome, Size, StateId, has_arrivals, instance, most_clients, most_steps, size_by_size,
};
use fastrand::Rng;
use fotl::Witness;
use system::System;
use task::{Argument, Finding, Halt, Reasoning, Task};
use ucs_net::Net;

use crate::graph::{FIRST, Graph};
use crate::growth::growing_lasso;
use crate::lasso::fair_lasso;
use crate::product::Product;
use crate::takes_on;
use crate::threads::Threads;

/// Loops are first sought after so many states, and then whenever their number has doubled. So all
/// those searches together cost about twice the last.
const FIRST_LOOK: usize = 8;
/// Growing lassos are guesses, so they get only this part of the work so far.
const PART_FOR_GROWTH: u64 = 8;
/// But at least the work of a few short replays.
const LEAST_FOR_GROWTH: u64 = 2_000;

/// A run with small parameters and few names, or a proof if the net has no open parameters and its
/// states run out. Meanwhile the task's notes say for which sizes there is no run.
pub fn by_search(task: Task, system: &System) -> Result<Finding, Halt> {
    if !takes_on(task.problem, system) {
        return Ok(Finding::Nothing);
    }
    let (net, automaton) = (task.problem.net, &Automaton::new(task.problem.goal)?);
    let mut proof = None;
    let mut search = |net: &Net, most_names: Option<usize>| {
        let (outcome, states) = explore(task, net, automaton, most_names)?;
        if matches!(outcome, Outcome::Settled) && !task.problem.net.is_open() {
            proof = Some(Finding::Proof(argument(task, states)));
        }
        Ok(outcome)
    };
    let finding = if net.is_open() || has_arrivals(net) {
        size_by_size(task, &mut |Size { values, most_clients, allowance, .. }| {
            let Some(instance) = instance(task, values)? else { return Ok(Outcome::GaveUp) };
            let outcome = task.budget.within(allowance, || search(&instance, most_clients))?;
            Ok(outcome.unwrap_or(Outcome::Unfinished))
        })?
    } else if let Outcome::Run(found) = search(net, most_clients(task))? {
        Finding::Run(found)
    } else {
        Finding::Nothing
    };
    Ok(proof.unwrap_or(finding))
}

fn argument(task: Task, states: usize) -> Argument {
    let cycles = match task.problem.goal.target() {
        Some(_) => "",
        None => ", paired with the property's automaton: no fair cycle",
    };
    let plural = if states == 1 { "" } else { "s" };
    let summary = format!("an exhaustive search of {states} state{plural} up to renaming{cycles}");
    Argument::new(Reasoning::Exhaustion, summary)
}

/// Searches a net without open parameters. Also says how many states it has met.
pub(crate) fn explore(
    task: Task,
    net: &Net,
    automaton: &Automaton,
    most_names: Option<usize>,
) -> Result<(Outcome, usize), Halt> {
    let (semantics, most_names) = (task.problem.semantics, most_names.unwrap_or(usize::MAX));
    let Some(mut graph) = Graph::new(Product { task, net, automaton, semantics, most_names })?
    else {
        return Ok((Outcome::GaveUp, 0));
    };
    let outcome = match breadth_first(&mut graph)? {
        Some(found) if task.bounds.allows(found.steps(), found.clients()) => Outcome::Run(found),
        Some(found) => Outcome::Run(explicit::shorten(task.problem, found, task.budget)),
        None if graph.omitted.others => Outcome::GaveUp,
        None if graph.omitted.larger => Outcome::Exhausted,
        None => Outcome::Settled,
    };
    Ok((outcome, graph.numbers().len()))
}

fn breadth_first(graph: &mut Graph) -> Result<Option<Witness>, Halt> {
    let task = graph.product.task;
    let (mut loops, has_loops) =
        (Loops::new(task, task.seed), task.problem.goal.target().is_none());
    // A lasso has a step from its last instant, and a target is tested as soon as it is met.
    let layers = most_steps(task).map(|steps| steps.saturating_add(has_loops.into()).max(1));
    let (mut layer, mut look) = (FIRST.index()..FIRST.index() + 1, FIRST_LOOK);
    for _ in 0..layers.unwrap_or(usize::MAX) {
        for state in layer.clone() {
            let mut found = graph.expand(StateId::new(state))?;
            if found.is_none() && has_loops && state == look {
                (found, look) = (loops.seek(graph)?, 2 * look);
            }
            if found.is_some() {
                return Ok(found);
            }
        }
        layer = layer.end..graph.numbers().end;
        if layer.is_empty() {
            break;
        }
    }
    graph.omitted.others |= !layer.is_empty();
    if has_loops { loops.seek(graph) } else { Ok(None) }
}

/// Seeks lassos in one graph, again and again as it grows.
pub(crate) struct Loops {
    threads: Threads,
    rng: Rng,
    /// The engine's work before the graph was begun.
    began: u64,
}

impl Loops {
    pub(crate) fn new(task: Task, seed: u64) -> Self {
        let began = task.budget.work();
        Self { threads: Threads::default(), rng: Rng::with_seed(seed ^ began), began }
    }

    pub(crate) fn seek(&mut self, graph: &mut Graph) -> Result<Option<Witness>, Halt> {
        let work = (graph.product.task.budget.work() - self.began) / PART_FOR_GROWTH;
        match fair_lasso(graph, &mut self.threads)? {
            None => growing_lasso(graph, work.max(LEAST_FOR_GROWTH), &mut self.rng),
            found => Ok(found),
        }
    }
}
