//! Searches ever finer abstractions, until one has no run or has one that the net can follow.
//!
//! Counts are cut off and the order of queues is forgotten, so each graph is finite and has an image
//! of every real run. A loop of it that the net can follow may be a growing lasso.

use structure::{Structure, counter_name, short_enough};
use task::{Argument, Bounds, Finding, Halt, Reasoning, Task};
use ucs_net::Net;

use super::argument::{argument, states};
use super::breadth::{Ending, Explorer};
use super::setup::{MOST_FOLLOWED, Setup};
use crate::product::graph::{Graph, Settings};
use crate::product::lemmas::Proved;
use crate::states::kept::CutOff;

/// One abstraction.
struct Level {
    cut_off: CutOff,
    followed: usize,
    /// How often the caps of local states are raised.
    raises: usize,
}

fn levels() -> impl Iterator<Item = Level> {
    let level = |(at, count): (usize, u64)| Level {
        cut_off: CutOff::At(count),
        followed: at.clamp(1, MOST_FOLLOWED),
        raises: at / 2,
    };
    let mut all: Vec<Level> =
        [0, 1, 2, 4, 8, 16, 64, 256, 4096].into_iter().enumerate().map(level).collect();
    all.insert(1, Level { cut_off: CutOff::GoalOnly, followed: 1, raises: 0 });
    all.into_iter()
}

/// A proof for any number of clients, or a run. Says nothing of a net with open parameters.
pub fn by_abstraction(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    if task.problem.net.is_open() {
        Ok(Finding::Nothing)
    } else {
        refine(task, task.problem.net, structure)
    }
}

/// The same for the task's net or an instance of it; a proof is about `net` alone.
pub(super) fn refine(task: Task, net: &Net, structure: &Structure) -> Result<Finding, Halt> {
    let mut latest: Option<Setup> = None;
    for Level { cut_off, followed, raises } in levels() {
        let structure = structure.finer(net, raises, task.budget)?;
        if !latest.as_ref().is_some_and(|setup| std::ptr::eq(setup.structure, structure)) {
            latest = Setup::new(task, net, structure)?;
        }
        let Some(setup) = &latest else { break };
        let semantics = setup.simplest_semantics();
        let mut graph =
            setup.graph(Settings { semantics, cut_off, followed, most_clients: None })?;
        // The states that a certificate lists must be closed under every step.
        if !task.certify {
            graph.lemmas = Proved::among(&task.notes.lemmas);
        }
        let space = &graph.space;
        let finest = space.kept.finite
            && space.view.is_exact()
            && (followed == MOST_FOLLOWED || graph.automaton.quantifiers() == 0);
        if finest && semantics == task.problem.semantics && task.bounds == Bounds::default() {
            // The exact search has this very graph.
            break;
        }
        if cut_off == CutOff::GoalOnly && (space.kept.all.is_empty() || space.has_clients()) {
            continue;
        }
        match Explorer::new(setup.judge(), &mut graph).breadth_first(None, 1)? {
            Ending::Found(found) => return Ok(Finding::Run(found)),
            Ending::Empty { counted_down } => {
                return Ok(Finding::Proof(explained(setup, &graph, counted_down)));
            }
            Ending::Inconclusive if finest => break,
            Ending::Inconclusive => {}
        }
    }
    Ok(Finding::Nothing)
}

fn explained(setup: &Setup, graph: &Graph, counted_down: bool) -> Argument {
    let (space, view) = (&graph.space, graph.space.view);
    if space.cut_off == CutOff::At(0)
        && space.target.is_some()
        && space.has_clients()
        && !graph.lemmas.iter().any(|own| own.used)
    {
        let summary =
            format!("the {} local states that a client can reach", view.local_ids().count());
        let mut argument = argument(setup, graph, Reasoning::Structure, summary);
        let name = |id| counter_name(space.net, space.structure, view.counter(id))[1..].to_owned();
        let locals: Vec<String> = view.local_ids().map(name).collect();
        argument
            .invariants
            .extend(short_enough(vec![format!("every client is in one of {}", locals.join(" "))]));
        return argument;
    }
    let counts = match space.cut_off {
        CutOff::GoalOnly if !space.kept.finite => "only the property's counts kept".to_owned(),
        CutOff::At(0) if !space.kept.finite => "counts left aside".to_owned(),
        CutOff::At(count) if !space.kept.finite => format!("counts cut off at {count}"),
        _ => "exact counts".to_owned(),
    };
    let down = if counted_down { ", as a count that is only lowered must run out" } else { "" };
    let summary = format!("with {counts}, {}{down}", states(graph, "abstract state"));
    argument(setup, graph, Reasoning::Abstraction, summary)
}
