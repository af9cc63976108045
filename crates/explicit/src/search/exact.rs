//! Search on exact counts: a counterexample, or a proof if the states run out.
//!
//! It starts breadth first, which gives the shortest run where that is cheap. For a kind of marking
//! it then turns to directed search. Both use stubborn sets, unless a certificate needs all states.

use fotl::Witness;
use system::System;
use task::{Bounds, Finding, Halt, Reasoning, Task};

use super::argument::{argument, states};
use super::breadth::{Ending, Explorer, MOST_TRIES};
use super::instances::Instance;
use super::setup::{Setup, most_steps};
use super::sizes::by_sizes;
use crate::product::graph::{Graph, Settings};
use crate::runs::shorten::values_in;

/// The work for breadth-first search, before directed search takes over.
const BREADTH_FIRST: u64 = 20_000;

/// A run, short if that is cheap; or a proof, unless the net has open parameters.
pub fn by_search(task: Task, system: &System) -> Result<Finding, Halt> {
    if task.problem.net.is_open() {
        return by_sizes(task, system);
    }
    let Some(setup) = Setup::exact(task, task.problem.net, system)? else {
        return Ok(Finding::Nothing);
    };
    let mut graph = setup.graph(setup.exactly())?;
    let (ending, shortest) = explore(&setup, &mut graph)?;
    Ok(match ending {
        Ending::Found(found) if shortest => Finding::ShortestRun(found),
        Ending::Found(found) => Finding::Run(found),
        Ending::Empty { .. } if !graph.pruned => {
            let summary = format!("an exhaustive search of {}", states(&graph, "state"));
            Finding::Proof(argument(&setup, &graph, Reasoning::Exhaustion, summary))
        }
        Ending::Empty { .. } | Ending::Inconclusive => Finding::Nothing,
    })
}

/// Explores a graph of exact counts. Also says whether a run that it found is a shortest one.
pub(super) fn explore(setup: &Setup, graph: &mut Graph) -> Result<(Ending, bool), Halt> {
    let (task, target) = (setup.task, graph.space.target);
    let shortest = target.is_some() && graph.space.locals.is_exact();
    let depth = most_steps(task);
    let Some(target) = target.filter(|_| depth.is_none()) else {
        return Ok((explorer(setup, graph).breadth_first(depth, MOST_TRIES)?, shortest));
    };
    let mut first = explorer(setup, graph);
    if let Some(ending) =
        task.budget.within(BREADTH_FIRST, || first.breadth_first(None, MOST_TRIES))?
    {
        return Ok((ending, shortest));
    }
    graph.clear();
    if graph.settings.most_clients.is_none() {
        graph.settings = Settings { semantics: setup.simplest_semantics(), ..graph.settings };
    }
    Ok((explorer(setup, graph).directed(target, task.seed)?, false))
}

fn explorer<'a, 'g>(setup: &Setup<'a>, graph: &'a mut Graph<'g>) -> Explorer<'a, 'g> {
    let explorer = Explorer::new(setup.judge(), graph);
    if setup.task.certify { explorer } else { explorer.reduced() }
}

/// A shortest run to the goal's target, by breadth-first search, if the goal has one. Open
/// parameters keep the values that they have in `known`.
pub fn shortest_run(task: Task, system: &System, known: &Witness) -> Result<Option<Witness>, Halt> {
    let bounds = Bounds { steps: Some(known.steps()), ..task.bounds };
    let net = task.problem.net;
    if task.problem.goal.target().is_none() {
        return Ok(None);
    }
    let values = values_in(net, known);
    let instance = if net.is_open() { Instance::new(task, system, &values)? } else { None };
    let (net, system) =
        instance.as_ref().map_or((net, system), |instance| (&instance.net, instance.system()));
    if net.is_open() {
        return Ok(None);
    }
    let Some(setup) = Setup::exact(Task { bounds, certify: false, ..task }, net, system)? else {
        return Ok(None);
    };
    Ok(match explore(&setup, &mut setup.graph(setup.exactly())?)? {
        (Ending::Found(found), true) if bounds.allows(found.steps(), found.clients()) => {
            Some(found)
        }
        _ => None,
    })
}
