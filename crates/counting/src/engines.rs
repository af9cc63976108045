//! The engines that explore the counting view: how exactly, in which order, and what they conclude.

use fastrand::Rng;
use fotl::{Node, Witness};
use structure::{Cone, Structure, counter_name, short_enough, shown};
use task::Halt;
use task::Problem;
use ucs_net::Semantics;

use crate::constants::{Reduced, reduce};
use crate::cycles::Cycles;
use crate::follow::Turn;
use crate::gauge::{Precision, Source};
use crate::graph::{Graph, INITIAL};
use crate::lasso::{along, lasso};
use crate::shorten::shortest_prefix;
use crate::store::StateId;
use crate::walk::walk;
use task::{Argument, Finding, Grounds, Limits, Reasoning, States, Task};

const CUT_OFFS: [u64; 9] = [0, 1, 2, 4, 8, 16, 64, 256, 4096];
const MOST_FOLLOWED: usize = 4;
/// Cycles are first sought among this many states, and then whenever there are four times as many.
const FIRST_LOOK: usize = 64;
/// So many paths or components that the real net cannot follow are tried in one look.
const MOST_TRIES: usize = 12;
const LARGEST_CERTIFICATE: usize = 20_000;

/// How an exploration ended.
enum Ending {
    Found(Witness),
    /// Every state was seen, and no run shows the goal. Says whether counting down was needed.
    Empty(bool),
    /// The graph has a run that the net cannot follow, or a part of it was left out.
    Inconclusive,
}

/// A proof from linear invariants and dead transitions alone, if the goal needs no more.
pub fn by_structure(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    let (Problem { net, .. }, Reduced { goal, because }) =
        (task.problem, reduce(task.problem, structure));
    if *goal.node(goal.root()) != Node::Constant(false) {
        return Ok(Finding::Nothing);
    }
    let summary = if because.is_empty() {
        "the formula and the net's structure leave no other way"
    } else {
        "linear invariants of the net"
    };
    let invariants = because.iter().map(Limits::from).collect();
    Ok(Finding::Proof(Argument {
        reasoning: Reasoning::Structure,
        summary: summary.to_owned(),
        invariants: shown(net, structure, &because),
        grounds: task.certify.then(|| Grounds { invariants, ..Grounds::default() }),
        certificate: None,
    }))
}

/// Calls `work` on the graph of the reduced goal; `Nothing` if the net has no counting view.
fn on_graph(
    task: Task,
    structure: &Structure,
    semantics: Semantics,
    (cut_off, followed, raises): (Option<u64>, usize, usize),
    work: impl FnOnce(&mut Graph, &Reduced) -> Result<Finding, Halt>,
) -> Result<Finding, Halt> {
    let structure = structure.finer(task.problem.net, raises, task.budget)?;
    let Some(view) = structure.view() else { return Ok(Finding::Nothing) };
    let (net, reduced) = (task.problem.net, reduce(task.problem, structure));
    // Where constants have turned a goal into a mere target, a trace still needs its loop.
    let cone = task
        .problem
        .goal
        .target()
        .and(reduced.goal.target())
        .map(|_| Cone::new(net, Cone::seen_by(net, &reduced.goal), usize::MAX));
    let most_clients =
        task.bounds.clients_at(0).filter(|&most| cut_off.is_none() && most < usize::MAX);
    let problem = Problem { net, semantics, goal: &reduced.goal };
    work(
        &mut Graph::new(
            problem,
            structure,
            view,
            &Precision { cut_off, followed, cone },
            most_clients,
            task.budget,
        )?,
        &reduced,
    )
}

const EXACT: (Option<u64>, usize, usize) = (None, MOST_FOLLOWED, 2);

/// Breadth-first search on exact counts: a short counterexample, or a proof if the states run out.
pub fn by_search(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    on_graph(task, structure, task.problem.semantics, EXACT, |graph, reduced| {
        let depth = task.bounds.steps.into_iter().chain(task.bounds.sum).min();
        Ok(match breadth_first(task.problem, graph, depth, MOST_TRIES)? {
            Ending::Found(found) if graph.target.is_some() && graph.world.view.is_exact() => {
                Finding::ShortestRun(found)
            }
            Ending::Found(found) => Finding::Run(found),
            Ending::Empty(_) => {
                let summary = format!("an exhaustive search of {}", states(graph, "state"));
                Finding::Proof(argument(task, graph, reduced, Reasoning::Exhaustion, summary)?)
            }
            Ending::Inconclusive => Finding::Nothing,
        })
    })
}

/// Searches ever finer abstractions, until one has no run or has one that the net can follow.
pub fn by_abstraction(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    let net = task.problem.net;
    // Without guards, a step reaches nothing that its firings could not reach one by one.
    let unguarded = net.places().iter().all(|place| place.capacity.is_none())
        && net.transitions().iter().all(|t| t.inhibitors().next().is_none());
    let semantics = if unguarded && task.problem.goal.target().is_some() {
        Semantics::Interleaving
    } else {
        task.problem.semantics
    };
    let repeats_search =
        semantics == task.problem.semantics && task.bounds == task::Bounds::default();
    for (level, cut_off) in CUT_OFFS.into_iter().enumerate() {
        let mut finest = false;
        let finding = on_graph(
            task,
            structure,
            semantics,
            (Some(cut_off), level.clamp(1, MOST_FOLLOWED), level / 2),
            |graph, reduced| {
                finest = graph.world.gauges.exact
                    && graph.world.view.is_exact()
                    && (level >= MOST_FOLLOWED
                        || graph.automaton.exists | graph.automaton.forall == 0);
                if finest && repeats_search {
                    return Ok(Finding::Nothing);
                }
                Ok(match breadth_first(task.problem, graph, None, 1)? {
                    Ending::Found(found) => Finding::Run(found),
                    Ending::Empty(counted_down) => Finding::Proof(abstract_argument(
                        task,
                        graph,
                        reduced,
                        cut_off,
                        counted_down,
                    )?),
                    Ending::Inconclusive => Finding::Nothing,
                })
            },
        )?;
        if finest || !matches!(finding, Finding::Nothing) {
            return Ok(finding);
        }
    }
    Ok(Finding::Nothing)
}

/// Random walks, or for a goal that needs a loop random depth-first dives. Ends only with a run
/// within the bounds, or when the budget does.
pub fn by_walks(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    let mut rng = Rng::with_seed(task.seed);
    // A single firing is a step under either semantics, and there are far fewer of those.
    on_graph(task, structure, Semantics::Interleaving, EXACT, |graph, _| {
        if let Some(target) = graph.target {
            return walk(task, task.problem, graph, target).map(Finding::Run);
        }
        let (initial, allowed) = (graph.net.client_names().len(), graph.most_clients);
        for round in 1_usize.. {
            graph.clear();
            // Among few clients a dive soon meets its own track; with ever more it never does.
            let spare = rng.usize(..=round.ilog2() as usize + 1);
            graph.most_clients =
                Some(allowed.unwrap_or(usize::MAX).min(initial + rng.usize(1..=2 << spare)));
            match dive(
                task.problem,
                graph,
                &mut rng,
                FIRST_LOOK << (2 * (round.trailing_zeros() / 2)),
            )? {
                Ending::Found(found) if task.bounds.allows(found.steps(), found.clients()) => {
                    return Ok(Finding::Run(found));
                }
                Ending::Empty(_) if !graph.pruned || graph.most_clients == allowed => break,
                _ => {}
            }
        }
        Ok(Finding::Nothing)
    })
}

/// The trace to a state where the goal may be shown, if the real net agrees.
fn prefix(stated: Problem, graph: &Graph, state: StateId) -> Result<Option<Witness>, Halt> {
    let follower = along(stated, graph, &graph.path_to(state), Turn::Oldest)?;
    Ok(follower.and_then(|follower| shortest_prefix(stated, follower.builder.trace())))
}

/// Looks for a lasso among the states expanded so far.
fn look(stated: Problem, graph: &mut Graph) -> Result<Ending, Halt> {
    let mut cycles = Cycles::new(graph)?;
    for tries in 0..MOST_TRIES {
        let Some((component, threads)) = cycles.next(graph)? else {
            return Ok(if tries == 0 {
                Ending::Empty(cycles.counted_down)
            } else {
                Ending::Inconclusive
            });
        };
        if let Some(found) = lasso(stated, graph, &component, &threads)? {
            return Ok(Ending::Found(shortest_prefix(stated, found.trace()).unwrap_or(found)));
        }
    }
    Ok(Ending::Inconclusive)
}

/// Gives up after `patience` false alarms.
fn breadth_first(
    stated: Problem,
    graph: &mut Graph,
    most_depth: Option<usize>,
    mut patience: usize,
) -> Result<Ending, Halt> {
    let (mut next, mut next_look, mut depth, mut depth_ends) = (0, FIRST_LOOK, 0, 1);
    let mut prefixes = 0;
    while next < graph.store.len() {
        if next == depth_ends {
            (depth, depth_ends) = (depth + 1, graph.store.len());
        }
        // A prefix is seen to show the goal one step after its end.
        if most_depth.is_some_and(|most| depth > most.saturating_add(1)) {
            break;
        }
        if graph.expand(StateId::new(next))? {
            prefixes += 1;
            if prefixes <= MOST_TRIES {
                if let Some(found) = prefix(stated, graph, StateId::new(next))? {
                    return Ok(Ending::Found(found));
                }
            } else if graph.target.is_some() {
                return Ok(Ending::Inconclusive);
            }
        }
        next += 1;
        if next == next_look && next < graph.store.len() && graph.target.is_none() {
            next_look *= 4;
            match look(stated, graph)? {
                Ending::Empty(_) => {}
                Ending::Inconclusive if patience > 1 => patience -= 1,
                ending => return Ok(ending),
            }
        }
    }
    let complete = next == graph.store.len() && prefixes == 0 && !graph.pruned;
    Ok(match if graph.target.is_some() { Ending::Empty(false) } else { look(stated, graph)? } {
        Ending::Empty(_) if !complete => Ending::Inconclusive,
        ending => ending,
    })
}

/// Expands up to `most` states depth first, with a random liking for each action. `Empty` here
/// only says that there is nothing more to see.
fn dive(stated: Problem, graph: &mut Graph, rng: &mut Rng, most: usize) -> Result<Ending, Halt> {
    let (temper, noise) = (rng.u64(..), [0, 1 << 12, 1 << 16, 1 << 20][rng.usize(..4)]);
    let mut stack = vec![INITIAL];
    let mut tried = false;
    for _ in 0..most {
        let Some(state) = stack.pop() else { break };
        let known = graph.store.len();
        if graph.expand(state)?
            && !std::mem::replace(&mut tried, true)
            && let Some(found) = prefix(stated, graph, state)?
        {
            return Ok(Ending::Found(found));
        }
        let mut new: Vec<StateId> = (known..graph.store.len()).map(StateId::new).collect();
        new.sort_by_cached_key(|&state| {
            let edge = graph.arrival(state);
            let like = Rng::with_seed(temper ^ edge.action.index() as u64).u32(..1 << 16)
                + rng.u32(..=noise);
            (std::cmp::Reverse(graph.script(edge.script).postponed.count_ones()), like)
        });
        stack.extend(new);
    }
    graph.straighten();
    Ok(match look(stated, graph)? {
        Ending::Found(found) => Ending::Found(found),
        _ if stack.is_empty() => Ending::Empty(false),
        _ => Ending::Inconclusive,
    })
}

fn states(graph: &Graph, noun: &str) -> String {
    let count = graph.store.len();
    let cycles = if graph.target.is_some() {
        ""
    } else {
        ", paired with the property's automaton: no fair cycle"
    };
    format!("{count} {noun}{} of the counting view{cycles}", if count == 1 { "" } else { "s" })
}

fn argument(
    task: Task,
    graph: &Graph,
    reduced: &Reduced,
    reasoning: Reasoning,
    summary: String,
) -> Result<Argument, Halt> {
    let structure = graph.world.structure;
    let wanted = task.certify && graph.store.len() <= LARGEST_CERTIFICATE;
    let grounds = graph.target.filter(|_| wanted).map(|_| Grounds {
        raises: structure.raises(),
        invariants: reduced.because.iter().map(Limits::from).collect(),
        reached: Some(reached(graph)),
    });
    Ok(Argument {
        reasoning,
        summary,
        invariants: shown(graph.net, structure, &reduced.because),
        grounds,
        certificate: None,
    })
}

/// The graph's states, for a certificate.
fn reached(graph: &Graph) -> States {
    let gauges = &graph.world.gauges.all;
    let columns = gauges.iter().map(|gauge| Limits {
        sum: match &gauge.source {
            Source::Counter(counter) => vec![(counter.index(), 1)],
            Source::Sum(test) => test.terms.iter().map(|&(p, n)| (p.index(), n.into())).collect(),
        },
        least: gauge.open_below.then_some(gauge.base.into()),
        most: gauge.open_above.then_some((gauge.base + gauge.top).into()),
    });
    let rows = (0..graph.store.len()).map(|at| {
        let words = graph.store.get(StateId::new(at));
        gauges.iter().map(|gauge| gauge.base + gauge.field.get(words)).collect()
    });
    States { columns: columns.collect(), rows: rows.collect() }
}

fn abstract_argument(
    task: Task,
    graph: &Graph,
    reduced: &Reduced,
    cut_off: u64,
    counted_down: bool,
) -> Result<Argument, Halt> {
    let (structure, view) = (graph.world.structure, graph.world.view);
    if cut_off == 0 && graph.target.is_some() && view.local_ids().next().is_some() {
        let summary =
            format!("the {} local states that a client can reach", view.local_ids().count());
        let mut argument = argument(task, graph, reduced, Reasoning::Structure, summary)?;
        let locals: Vec<String> = view
            .local_ids()
            .map(|id| counter_name(graph.net, structure, view.counter(id))[1..].to_owned())
            .collect();
        argument
            .invariants
            .extend(short_enough(vec![format!("every client is in one of {}", locals.join(" "))]));
        return Ok(argument);
    }
    let counts = match cut_off {
        _ if graph.world.gauges.exact => "exact counts".to_owned(),
        0 => "counts left aside".to_owned(),
        _ => format!("counts cut off at {cut_off}"),
    };
    let down = if counted_down { ", as a count that is only lowered must run out" } else { "" };
    argument(
        task,
        graph,
        reduced,
        Reasoning::Abstraction,
        format!("with {counts}, {}{down}", states(graph, "abstract state")),
    )
}
