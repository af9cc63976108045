//! The cut-off abstraction: counts as 0, 1, …, many (Pnueli, Xu and Zuck), ever finer, until one
//! has no run or has one that the net can follow.
//!
//! Counts are cut off or forgotten, and so is the order of queues, so each graph is finite and has an
//! image of every real run. A loop of it that the net can follow may be a growing lasso. It knows no
//! relation between counts but the invariants. Unlike predicate abstraction, it handles joint steps
//! and large nets.

use std::collections::VecDeque;

use system::{System, counter_name, short_enough};
use task::{Argument, Bounds, Finding, Halt, Reasoning, Task};
use ucs_net::{Net, Place};

use super::argument::{argument, states};
use super::breadth::{Ending, Explorer};
use super::setup::{MOST_FOLLOWED, Setup};
use crate::product::graph::{Graph, Settings};
use crate::states::kept::CutOff;

/// Where ladders take turns, a level first gets this much work, and then four times more each time.
const FIRST_ALLOWANCE: u64 = 30_000;

/// One abstraction.
#[derive(Clone, Copy)]
struct Level {
    cut_off: CutOff,
    followed: usize,
    /// How often the caps of local states are raised.
    raises: usize,
}

/// Ever finer levels that are left to try, and the work allowed for the first.
struct Ladder {
    levels: VecDeque<Level>,
    allowance: u64,
    /// The number of counts that the latest level kept.
    kept: usize,
}

/// One that raises the cut-off of all counts and, without clients, one that keeps ever more counts
/// round those of the goal.
fn ladders(net: &Net) -> Vec<Ladder> {
    let ladder = |levels| Ladder { levels, allowance: FIRST_ALLOWANCE, kept: 0 };
    let level = |(at, count): (usize, u64)| Level {
        cut_off: CutOff::At(count),
        followed: at.clamp(1, MOST_FOLLOWED),
        raises: at / 2,
    };
    let mut all = vec![ladder(
        [0, 1, 2, 4, 8, 16, 64, 256, 4096].into_iter().enumerate().map(level).collect(),
    )];
    if !net.places().iter().any(Place::has_names) {
        let near = |rounds| Level { cut_off: CutOff::Near(rounds), followed: 1, raises: 0 };
        all.push(ladder([0, 1, 2, 3, 4, 6, 9, 14].map(near).into()));
    }
    all
}

/// A proof for any number of clients, or a run. Says nothing of a net with open parameters.
pub fn by_abstraction(task: Task, system: &System) -> Result<Finding, Halt> {
    if task.problem.net.is_open() {
        Ok(Finding::Nothing)
    } else {
        refine(task, task.problem.net, system)
    }
}

/// The same for the task's net or an instance of it; a proof is about `net` alone.
pub(super) fn refine(task: Task, net: &Net, system: &System) -> Result<Finding, Halt> {
    let (mut ladders, mut latest) = (ladders(net), None::<Setup>);
    loop {
        ladders.retain(|ladder| !ladder.levels.is_empty());
        let alone = ladders.len() == 1;
        let Some(ladder) = ladders.iter_mut().min_by_key(|ladder| ladder.allowance) else { break };
        let system = system.finer(net, ladder.levels[0].raises, task.budget)?;
        if !latest.as_ref().is_some_and(|setup| std::ptr::eq(setup.system, system)) {
            latest = Setup::new(task, net, system)?;
        }
        let Some(setup) = &latest else { break };
        match ladder.climb(setup, alone) {
            Ok(Finding::Nothing) => {}
            // The other ladder may need less.
            Err(Halt::Memory(_) | Halt::TooLarge(_)) if !alone => ladder.levels.clear(),
            ended => return ended,
        }
    }
    Ok(Finding::Nothing)
}

impl Ladder {
    /// Searches the first level, and unless that was cut short, drops it.
    fn climb(&mut self, setup: &Setup, alone: bool) -> Result<Finding, Halt> {
        let (task, Level { cut_off, followed, .. }) = (setup.task, self.levels[0]);
        let semantics = setup.simplest_semantics();
        let mut graph =
            setup.graph(Settings { semantics, cut_off, followed, most_clients: None })?;
        let (space, kept) = (&graph.space, graph.space.kept.all.len());
        let finest = space.kept.finite
            && space.locals.is_exact()
            && (followed == MOST_FOLLOWED || graph.automaton.quantifiers() == 0);
        // The exact search has this very graph.
        let is_exact =
            finest && semantics == task.problem.semantics && task.bounds == Bounds::default();
        let is_known = matches!(cut_off, CutOff::Near(_)) && kept == self.kept;
        if !is_exact && !is_known {
            let mut explorer = Explorer::new(setup.judge(), &mut graph);
            let allowance = if alone { u64::MAX } else { self.allowance };
            match task.budget.within(allowance, || explorer.breadth_first(None, 1))? {
                Some(Ending::Found(found)) => return Ok(Finding::Run(found)),
                Some(Ending::Empty { counted_down }) => {
                    return Ok(Finding::Proof(explained(setup, &graph, counted_down)));
                }
                Some(Ending::Inconclusive) => {}
                None => {
                    self.allowance = self.allowance.saturating_mul(4);
                    return Ok(Finding::Nothing);
                }
            }
        }
        self.kept = kept;
        self.levels.drain(..if finest { self.levels.len() } else { 1 });
        Ok(Finding::Nothing)
    }
}

fn explained(setup: &Setup, graph: &Graph, counted_down: bool) -> Argument {
    let (space, locals) = (&graph.space, graph.space.locals);
    if space.cut_off == CutOff::At(0) && space.target.is_some() && space.has_clients() {
        let summary =
            format!("the {} local states that a client can reach", locals.local_ids().count());
        let mut argument = argument(setup, graph, Reasoning::Structure, summary);
        let name = |id| counter_name(space.net, space.system, locals.counter(id))[1..].to_owned();
        let locals: Vec<String> = locals.local_ids().map(name).collect();
        argument
            .invariants
            .extend(short_enough(vec![format!("every client is in one of {}", locals.join(" "))]));
        return argument;
    }
    let counts = match space.cut_off {
        CutOff::Near(0) if !space.kept.finite => "only the property's counts kept".to_owned(),
        CutOff::Near(_) if !space.kept.finite => {
            format!("only the {} counts nearest to the property's kept", space.kept.all.len())
        }
        CutOff::At(0) if !space.kept.finite => "counts left aside".to_owned(),
        CutOff::At(count) if !space.kept.finite => format!("counts cut off at {count}"),
        _ => "exact counts".to_owned(),
    };
    let down = if counted_down { ", as a count that is only lowered must run out" } else { "" };
    let summary = format!("with {counts}, {}{down}", states(graph, "abstract state"));
    argument(setup, graph, Reasoning::Abstraction, summary)
}
