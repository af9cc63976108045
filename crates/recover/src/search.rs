//! Explicit search, of one size after another: parameters and live names up to κ.
//!
//! It is a proof only if there are finitely many instances and each has finitely many states.
//! Otherwise it finds the smallest counterexamples. Where a graph is cut off, the engines are asked
//! about the states that it leaves in doubt.

use explicit::parts::has_arrivals;
use fotl::Goal;
use rustc_hash::FxHashMap;
use system::counted;
use task::{Argument, Bounds, Finding, Halt, Notes, Problem, Reached, Reasoning, Searched};
use ucs_net::MAX_COUNT;

use crate::graph::{Conditions, Graph};
use crate::question::{Inquiry, Stuck, Turn};

/// The graph is labelled after so many states, and then whenever their number has doubled. So all
/// labellings together cost about twice the last.
const FIRST_LOOK: usize = 64;
/// Where there are several sizes, one gets this part of a turn, so that a size with endlessly many
/// states does not hold up all later ones.
const PART_FOR_A_SIZE: u64 = 4;
/// The doubtful states of one graph that the engines are asked about. Each costs an analysis of
/// the net, and those near the start are nearly always the ones that matter.
const MOST_ASKED: usize = 6;
/// A `where` that allows more instances than these is treated like one that allows endlessly many.
const MOST_INSTANCES: usize = 10_000;

/// Up to which size no counterexample exists.
#[derive(Clone, Copy)]
struct Covered {
    /// `None` for any number.
    steps: Option<usize>,
    clients: usize,
    /// The longest run that was followed.
    depth: usize,
}

/// What is known of one instance.
#[derive(Clone, Copy)]
enum Standing {
    /// It has the property, with so many states.
    Proved { states: usize, depth: usize },
    /// It has no counterexample with so many names, of at most so many steps, or of any number.
    Searched { names: usize, steps: Option<usize>, depth: usize },
    /// Not even its first marking is known to recover.
    Unknown,
}

pub(crate) struct Search {
    conditions: Conditions,
    shortfall: Goal,
    instances: FxHashMap<Vec<u64>, Standing>,
    /// The least size that has not been searched to the end.
    size: usize,
    /// The number of all instances, if it is finite.
    all_instances: Option<usize>,
    covered: Option<Covered>,
    pub(crate) known: Option<Searched>,
    /// Whether a counterexample outside the bounds is passed over, because one is known.
    pub(crate) keeps_to_bounds: bool,
}

impl Search {
    pub(crate) fn new(Inquiry { net, recovery, .. }: Inquiry) -> Self {
        let (premise, aim) = (recovery.premise(true), recovery.aim(true));
        let mut count = 0;
        let is_finite = net.start().for_each_values(MAX_COUNT, |_| {
            count += 1;
            count <= MOST_INSTANCES
        });
        Self {
            conditions: Conditions { premise, aim, is_per_client: recovery.is_per_client() },
            shortfall: recovery.shortfall(&[]),
            instances: FxHashMap::default(),
            size: task::least_clients(net).unwrap_or(0),
            all_instances: is_finite.then_some(count),
            covered: None,
            known: None,
            keeps_to_bounds: false,
        }
    }

    /// What has been searched without a counterexample, if that meets the bounds.
    pub(crate) fn reached(&self, bounds: Bounds) -> Option<Reached> {
        let Covered { steps, clients, depth } = self.covered?;
        let wanted = |bound: Option<usize>| bound.into_iter().chain(bounds.sum).min().unwrap_or(0);
        let meets = steps.is_none_or(|steps| steps >= wanted(bounds.steps));
        (meets && clients >= wanted(bounds.clients)).then(|| match bounds.sum {
            Some(sum) => Reached::Sum(sum),
            None => Reached::Pair {
                steps: bounds.steps.or(steps).unwrap_or(depth),
                clients: bounds.clients.unwrap_or(if clients == usize::MAX {
                    self.size
                } else {
                    clients
                }),
            },
        })
    }

    pub(crate) fn turn(&mut self, inquiry: Inquiry, work: u64) -> Result<Turn, Halt> {
        let Inquiry { net, budget, bounds, .. } = inquiry;
        let has_sizes = net.is_open() || has_arrivals(net);
        let allowance = if has_sizes { work / PART_FOR_A_SIZE } else { work };
        let (largest, end) = (bounds.clients_at(0).unwrap_or(0), budget.work() + work);
        for size in self.size..=largest {
            let mut all: Vec<Vec<u64>> = Vec::new();
            let is_listed = net.start().for_each_values(size as u64, |values| {
                all.push(values.to_vec());
                all.len() <= MOST_INSTANCES
            });
            budget.tick(all.len() + 1)?;
            for values in &all {
                if budget.work() >= end {
                    return Ok(Turn::Unfinished);
                }
                if let Some(stuck) = self.advance(inquiry, values, size, allowance)? {
                    return Ok(Turn::Violated(stuck));
                }
            }
            if let Some(argument) = self.proof() {
                return Ok(Turn::Holds(Box::new(argument)));
            }
            if !is_listed {
                return Ok(Turn::GaveUp);
            }
            self.note(inquiry, &all, if has_sizes { size } else { usize::MAX });
            if !has_sizes || budget.work() >= end {
                return Ok(Turn::Unfinished);
            }
        }
        Ok(if self.size > largest { Turn::GaveUp } else { Turn::Unfinished })
    }

    fn proof(&self) -> Option<Argument> {
        let instances = self.all_instances.filter(|&all| all == self.instances.len())?;
        let states = self.instances.values().map(|standing| match standing {
            Standing::Proved { states, .. } => Some(states),
            Standing::Searched { .. } | Standing::Unknown => None,
        });
        let states = counted(states.sum::<Option<usize>>()?, "state");
        let within =
            if instances > 1 { format!(" in all {instances} instances") } else { String::new() };
        let summary = format!("an exhaustive search of {states}{within}, and back from the aim");
        Some(Argument::new(Reasoning::Exhaustion, summary))
    }

    /// Takes note of how far all instances of a size have been searched.
    fn note(&mut self, Inquiry { net, bounds, .. }: Inquiry, all: &[Vec<u64>], clients: usize) {
        let (mut new, mut is_limited) = (Covered { steps: None, clients, depth: 0 }, false);
        for values in all {
            let (steps, depth) = match self.instances[values] {
                Standing::Proved { depth, .. } => (None, depth),
                Standing::Searched { steps, depth, .. } => {
                    is_limited = true;
                    (steps, depth)
                }
                Standing::Unknown => return,
            };
            (new.steps, new.depth) =
                (new.steps.into_iter().chain(steps).min(), new.depth.max(depth));
        }
        if new.steps.is_none() && clients == self.size {
            self.size += 1;
            let parameters = net.start().open.iter().map(|&id| net.place(id).name().to_owned());
            self.known = (clients > 0).then(|| Searched {
                parameters: parameters.collect(),
                largest: clients as u64,
                clients: is_limited.then_some(clients as u64),
                has_sorts: net.sorts().len() > 1,
                settled: None,
            });
        }
        let wanted = bounds.steps.into_iter().chain(bounds.sum).min();
        let reach = |covered: Covered| {
            let steps = covered.steps.unwrap_or(usize::MAX);
            (wanted.map_or(steps, |wanted| steps.min(wanted)), covered.clients)
        };
        if self.covered.is_none_or(|old| reach(new) >= reach(old)) {
            self.covered = Some(new);
        }
    }

    /// Searches one instance at one size, unless that has been done.
    fn advance(
        &mut self,
        inquiry: Inquiry,
        values: &[u64],
        size: usize,
        allowance: u64,
    ) -> Result<Option<Box<Stuck>>, Halt> {
        let Inquiry { budget, semantics, .. } = inquiry;
        match self.instances.get(values) {
            Some(Standing::Proved { .. }) => return Ok(None),
            Some(&Standing::Searched { names, steps: None, .. }) if names >= size => {
                return Ok(None);
            }
            _ => drop(self.instances.insert(values.to_vec(), Standing::Unknown)),
        }
        budget.tick(inquiry.net.places().len() + 4 * inquiry.net.transitions().len())?;
        let Ok(net) = &inquiry.net.instance(values) else { return Ok(None) };
        let (problem, notes) =
            (Problem { net, semantics, goal: &self.shortfall }, &Notes::default());
        let names = size.max(net.initial().live_clients());
        let Some(mut graph) = Graph::new(problem, names, notes, budget)? else { return Ok(None) };
        budget.within(allowance, || explore(&mut graph, &self.conditions))?;
        let mut labels = graph.label();
        let most_steps =
            inquiry.bounds.steps.filter(|_| self.keeps_to_bounds).unwrap_or(usize::MAX);
        for _ in 0..MOST_ASKED {
            // The engines may show that a state before the stuck one is stuck too.
            let first = labels.doubtful.first().filter(|&&state| Some(state) != labels.stuck);
            let Some(&state) = first.filter(|&&state| graph.depth(state) <= most_steps) else {
                break;
            };
            let (trace, client) = graph.run_to(state)?;
            match inquiry.way_on(&trace, client, allowance / 2)? {
                Finding::Proof(argument) => {
                    return inquiry.counterexample(trace, client, argument).map(Some);
                }
                Finding::Nothing => break,
                Finding::Run(_) | Finding::ShortestRun(_) => graph.set_recovers(state),
            }
            labels = graph.label();
        }
        if let Some(state) = labels.stuck.filter(|&state| graph.depth(state) <= most_steps) {
            let (trace, client) = graph.run_to(state)?;
            let argument = Argument::new(Reasoning::Exhaustion, "an exhaustive search");
            return inquiry.counterexample(trace, client, argument).map(Some);
        }
        let doubt = labels.doubtful.first().map(|&state| graph.depth(state));
        let depth = graph.greatest_depth();
        let standing = match doubt.into_iter().chain(graph.frontier_depth()).min() {
            None if !graph.is_cut => Standing::Proved { states: graph.states(), depth },
            Some(0) => Standing::Unknown,
            doubt => Standing::Searched { names, steps: doubt.map(|depth| depth - 1), depth },
        };
        self.instances.insert(values.to_vec(), standing);
        Ok(None)
    }
}

/// Goes on until the states run out, or one is stuck.
fn explore(graph: &mut Graph, conditions: &Conditions) -> Result<(), Halt> {
    let mut look = FIRST_LOOK;
    while !graph.is_exhausted() {
        graph.expand(conditions)?;
        if graph.states() >= look {
            look = 2 * graph.states();
            if graph.label().stuck.is_some() {
                break;
            }
        }
    }
    Ok(())
}
