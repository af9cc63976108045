//! Exhaustive search of one size after another: parameters up to κ, and κ more clients than at first.
//!
//! It finds the counterexamples with the smallest parameters, and notes up to which size there is
//! none. That is never a proof. A size with endlessly many states would hold up all later ones, so
//! each search has an allowance of work; when one runs out, later sizes are tried too, and all
//! allowances grow.

use fotl::Witness;
use rustc_hash::FxHashMap;
use system::System;
use task::{Finding, Halt, Searched, Task};

use super::abstraction::refine;
use super::breadth::Ending;
use super::exact::explore;
use super::instances::{Instance, are_uncounted, first_clients};
use super::setup::{FRAGMENT, Setup, has_arrivals, most_clients};
use crate::product::graph::Settings;

const FIRST_ALLOWANCE: u64 = 30_000;
/// The work of a search for allowed values that gives up.
const FRUITLESS: usize = 200_000;
/// So many sizes are searched at most.
const LARGEST: u64 = 1_000;

/// One instance, to be searched at one size.
#[derive(Clone, Copy)]
pub struct Size<'a> {
    /// Those of the open parameters.
    pub values: &'a [u64],
    /// The most clients that may be live at once.
    pub most_clients: Option<usize>,
    /// Whether the task's bounds have made that fewer than the size asks for.
    pub is_capped: bool,
    /// The work to spend.
    pub allowance: u64,
}

/// What the search of a [`Size`] came to.
pub enum Outcome {
    /// A run that shows the goal.
    Run(Witness),
    /// No run of the instance does, however many clients it has.
    Settled,
    /// None does that keeps within the limit on clients.
    Exhausted,
    /// Neither more work nor a larger size would help.
    GaveUp,
    /// The allowance ran out.
    Unfinished,
}

/// What is known of one choice of values.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// No run shows the goal, however many clients it has.
    settled: bool,
    /// None does with fewer than so many more clients than at first.
    sizes: u64,
    /// The search has given up, at this size and so at all larger ones.
    hopeless: bool,
}

/// How the search of a size stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// No run of that size shows the goal.
    Done,
    Hopeless,
    /// More work may help.
    Unfinished,
}

impl Progress {
    fn at(self, size: u64) -> Standing {
        match self {
            Progress { settled, sizes, .. } if settled || sizes > size => Standing::Done,
            Progress { hopeless: true, .. } => Standing::Hopeless,
            _ => Standing::Unfinished,
        }
    }
}

struct Sizes<'a> {
    task: Task<'a>,
    search: &'a mut dyn FnMut(Size) -> Result<Outcome, Halt>,
    progress: FxHashMap<Vec<u64>, Progress>,
    /// The fewest first clients among the instances so far.
    fewest: Option<usize>,
    found: Option<Finding>,
}

/// A run with small parameters and few clients. Meanwhile it says in the task's notes for which
/// sizes there is none.
pub fn by_sizes(task: Task, system: &System) -> Result<Finding, Halt> {
    let net = task.problem.net;
    let one_size = !net.is_open() && (!has_arrivals(net) || system.most_clients().is_some());
    if one_size || are_uncounted(net, system) || !FRAGMENT.covers(task.problem, system) {
        return Ok(Finding::Nothing);
    }
    let task = Task { certify: false, ..task };
    size_by_size(task, &mut |size| search(task, system, size))
}

/// Calls `search` for one size after another, until it gives a run within the bounds or no size is
/// left. The task's notes say how far it has got.
pub fn size_by_size(
    task: Task,
    search: &mut dyn FnMut(Size) -> Result<Outcome, Halt>,
) -> Result<Finding, Halt> {
    let net = task.problem.net;
    let mut sizes =
        Sizes { task, search, progress: FxHashMap::default(), fewest: None, found: None };
    let least = net.start().least_values().ok().and_then(|values| values.into_iter().max());
    let mut open = least.unwrap_or(0);
    let largest =
        most_clients(task).map_or(open + LARGEST, |most| (open + LARGEST).min(most as u64));
    let (mut allowance, mut ahead) = (FIRST_ALLOWANCE, 0);
    while open <= largest && sizes.found.is_none() {
        let mut standing = sizes.search_all(open, allowance)?;
        if standing == Standing::Done {
            sizes.note(open);
            open += 1;
            continue;
        }
        ahead += 1;
        for size in open + 1..=largest.min(open + ahead) {
            standing = standing.max(sizes.search_all(size, allowance)?);
        }
        if standing == Standing::Unfinished {
            allowance = allowance.saturating_mul(3);
        } else if !net.is_open() || open + ahead >= largest {
            break;
        }
    }
    Ok(sizes.found.unwrap_or(Finding::Nothing))
}

impl Sizes<'_> {
    /// Searches all instances up to a size, unless a run has been found.
    fn search_all(&mut self, size: u64, allowance: u64) -> Result<Standing, Halt> {
        let mut all = Ok(Standing::Done);
        let complete = self.found.is_none()
            && self.task.problem.net.start().for_each_values(size, |values| {
                let latest = self.advance(values, size, allowance);
                all = all.clone().and_then(|all| Ok(all.max(latest?)));
                all.is_ok() && self.found.is_none()
            });
        if !complete && all.is_ok() && self.found.is_none() {
            self.task.budget.tick(FRUITLESS)?;
        }
        all.map(|all| if complete { all } else { all.max(Standing::Hopeless) })
    }

    fn advance(&mut self, values: &[u64], size: u64, allowance: u64) -> Result<Standing, Halt> {
        self.task.budget.tick(4 * (1 + values.len()))?;
        let mut progress = self.progress.get(values).copied().unwrap_or_default();
        if progress.at(size) == Standing::Unfinished {
            self.task.budget.fits(self.progress.len() * (64 + 8 * values.len()))?;
            self.search(values, size, allowance, &mut progress)?;
            self.progress.insert(values.to_vec(), progress);
        }
        Ok(progress.at(size))
    }

    fn search(
        &mut self,
        values: &[u64],
        size: u64,
        allowance: u64,
        progress: &mut Progress,
    ) -> Result<(), Halt> {
        let Task { problem, bounds, .. } = self.task;
        let first = first_clients(problem.net, values);
        self.fewest = Some(self.fewest.map_or(first, |fewest| fewest.min(first)));
        let more = usize::try_from(size).unwrap_or(usize::MAX);
        let wanted = has_arrivals(problem.net).then(|| first.saturating_add(more));
        let most_clients = wanted.into_iter().chain(most_clients(self.task)).min();
        let is_capped = most_clients != wanted;
        match (self.search)(Size { values, most_clients, is_capped, allowance })? {
            Outcome::Run(run) => {
                progress.hopeless = true;
                self.found = bounds.allows(run.steps(), run.clients()).then_some(Finding::Run(run));
            }
            Outcome::Settled => progress.settled = true,
            Outcome::Exhausted if !is_capped => progress.sizes = size + 1,
            Outcome::Exhausted | Outcome::GaveUp => progress.hopeless = true,
            Outcome::Unfinished => {}
        }
        Ok(())
    }

    fn note(&self, size: u64) {
        let Some(fewest) = self.fewest else { return };
        let limited = has_arrivals(self.task.problem.net)
            && self.progress.values().any(|entry| !entry.settled);
        let clients = limited.then_some(fewest as u64 + size);
        let net = self.task.problem.net;
        let parameters = net.start().open.iter().map(|&id| net.place(id).name().to_owned());
        if clients.map_or(net.is_open(), |most| most > 0) {
            let has_sorts = net.sorts().len() > 1;
            let searched = Searched {
                parameters: parameters.collect(),
                largest: size,
                clients,
                has_sorts,
                settled: None,
            };
            self.task.notes.set_known(searched);
        }
    }
}

/// Searches one size on the counter abstraction.
fn search(task: Task, system: &System, size: Size) -> Result<Outcome, Halt> {
    let Size { values, most_clients, is_capped, allowance } = size;
    let (open, budget) = (task.problem.net, task.budget);
    let instance = if open.is_open() { Instance::new(task, system, values)? } else { None };
    let (net, system) = instance.as_ref().map_or((open, system), |made| (&made.net, made.system()));
    let setup = if net.is_open() { None } else { Setup::exact(task, net, system)? };
    let Some(setup) = setup else { return Ok(Outcome::GaveUp) };
    let mut graph = setup.graph(Settings { most_clients, ..setup.exactly() })?;
    let outcome = match budget.within(allowance, || explore(&setup, &mut graph))? {
        Some((Ending::Found(run), _)) => Outcome::Run(run),
        Some((Ending::Empty { .. }, _)) if !graph.pruned => Outcome::Settled,
        Some((Ending::Empty { .. }, _)) if !is_capped => Outcome::Exhausted,
        Some(_) => Outcome::GaveUp,
        None => Outcome::Unfinished,
    };
    if instance.is_none() || !matches!(outcome, Outcome::GaveUp | Outcome::Unfinished) {
        return Ok(outcome);
    }
    // Counts that grow without end need an abstraction, which the net itself has in the race.
    Ok(match budget.within(allowance, || refine(task, net, system))? {
        Some(Finding::Run(run) | Finding::ShortestRun(run)) => Outcome::Run(run),
        Some(Finding::Proof(_)) => Outcome::Settled,
        Some(Finding::Nothing) | None => outcome,
    })
}
