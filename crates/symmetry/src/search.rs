//! Breadth-first search on names, of one size after another.

use automata::Automaton;
use explicit::parts::{
    Conclusion, Outcome, Size, StateId, has_arrivals, has_sizes, instance, most_clients,
    most_steps, size_by_size,
};
use fastrand::Rng;
use fotl::Witness;
use system::System;
use task::{Argument, Finding, Halt, Reasoning, Task};
use ucs_net::{Guard, Net};

use crate::graph::{FIRST, Graph};
use crate::growth::growing_lasso;
use crate::lasso::fair_lasso;
use crate::product::Product;
use crate::threads::Threads;
use crate::{is_capped, takes_on};

/// Loops are first sought after so many states, and then whenever their number has doubled. So all
/// those searches together cost about twice the last.
const FIRST_LOOK: usize = 8;
/// Growing lassos are guesses, so they get only this part of the work so far.
const PART_FOR_GROWTH: u64 = 8;
/// But at least the work of a few short replays.
const LEAST_FOR_GROWTH: u64 = 2_000;

/// A run with small parameters and few names, or a proof if the values and their states run out.
/// Meanwhile the task's notes say for which sizes there is no run.
pub fn by_search(task: Task, system: &System) -> Result<Finding, Halt> {
    // Capped local states stand for more than the net can do, so counts may go on where it ends.
    let is_one_size = !has_sizes(task.problem.net, system);
    match takes_on(task.problem, system) || is_one_size && is_capped(task.problem, system) {
        true => on_names(task),
        false => Ok(Finding::Nothing),
    }
}

/// The same, whatever the search on counts can do.
pub(crate) fn on_names(task: Task) -> Result<Finding, Halt> {
    let (net, automaton) = (task.problem.net, &Automaton::new(task.problem.goal)?);
    let mut states = 0;
    let conclusion = if net.is_open() || has_arrivals(net) {
        size_by_size(task, Guard::TRUE, &mut |size| {
            let outcome;
            (outcome, states) = one_size(task, automaton, size)?;
            Ok(outcome)
        })?
    } else {
        let outcome;
        (outcome, states) = explore(task, net, automaton, most_clients(task))?;
        match outcome {
            Outcome::Run(found) => Conclusion::Run(found),
            Outcome::Settled => Conclusion::Settled(1),
            _ => Conclusion::Open,
        }
    };
    Ok(match conclusion {
        Conclusion::Settled(_) if !net.is_open() => Finding::Proof(argument(task, states)),
        other => other.finding(net),
    })
}

/// Searches one size. Also says how many states it has met.
pub(crate) fn one_size(
    task: Task,
    automaton: &Automaton,
    Size { values, most_clients, allowance }: Size,
) -> Result<(Outcome, usize), Halt> {
    let Some(net) = &instance(task, values)? else { return Ok((Outcome::GaveUp, 0)) };
    let ended = task.budget.within(allowance, || explore(task, net, automaton, most_clients))?;
    Ok(ended.unwrap_or((Outcome::Unfinished, 0)))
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
