//! Exhaustive search of one size after another: parameters up to k, and k more clients than at first.
//!
//! Most faults show at a small size (Jackson's small scope hypothesis), so this finds them early and
//! with small parameters, and notes up to which size there is none. That is a proof only if the net
//! allows finitely many values, and the states of each run out.
//!
//! A size with endlessly many states would hold up all later ones, so each search has an allowance
//! of work; when one runs out, later sizes are tried too, and all allowances grow.

use fotl::Witness;
use system::{LocalStates, System};
use task::{Argument, Finding, Halt, Reasoning, Searched, Task};
use ucs_net::{Guard, Linear, MAX_COUNT, Marking, Net, NoValues, Start};

use super::abstraction::refine;
use super::breadth::Ending;
use super::exact::explore;
use super::instances::{Instance, are_uncounted, first_clients};
use super::setup::{FRAGMENT, Setup, has_arrivals, most_clients};
use crate::product::graph::Settings;

/// Some milliseconds, which is enough for a few thousand states.
const FIRST_ALLOWANCE: u64 = 30_000;
/// The work of a search for allowed values that gives up.
const FRUITLESS: usize = 200_000;
/// Where the sizes never end, the search leaves its time to the provers after so many.
const MOST_SIZES: u64 = 1_000;
/// Values that go on beyond this count as endless, since no time limit would see their end.
const ENDLESS: u64 = 1 << 24;

/// One instance, to be searched at one size.
#[derive(Clone, Copy)]
pub struct Size<'a> {
    /// Those of the open parameters.
    pub values: &'a [u64],
    /// The most clients that may be live at once.
    pub most_clients: Option<usize>,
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

/// What the search of all sizes came to.
pub enum Conclusion {
    /// A run that shows the goal, within the bounds.
    Run(Witness),
    /// There are just so many instances, and none has such a run.
    Settled(usize),
    /// Neither.
    Open,
}

impl Conclusion {
    /// What it says of a net, if all of its allowed values were searched.
    pub fn finding(self, net: &Net) -> Finding {
        let instances = match self {
            Conclusion::Run(run) => return Finding::Run(run),
            Conclusion::Open => return Finding::Nothing,
            Conclusion::Settled(instances) => instances,
        };
        let names: Vec<&str> = net.start().open.iter().map(|&id| net.place(id).name()).collect();
        let of = match &names[..] {
            [] => String::new(),
            [only] => format!("value{} of {only}", if instances == 1 { "" } else { "s" }),
            [others @ .., last] => {
                let plural = if instances == 1 { "" } else { "s" };
                format!("choice{plural} of {} and {last}", others.join(", "))
            }
        };
        let summary = match instances {
            _ if names.is_empty() => "an exhaustive search of all states".to_owned(),
            1 => format!("an exhaustive search for the only allowed {of}"),
            _ => format!("an exhaustive search for each of the {instances} allowed {of}"),
        };
        Finding::Proof(Argument::new(Reasoning::Exhaustion, summary))
    }
}

/// An instance that is not settled.
struct Pending {
    values: Vec<u64>,
    /// No run shows the goal with fewer than so many more clients than at first.
    sizes: u64,
    /// The search has given up, at this size and so at all larger ones.
    is_hopeless: bool,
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

impl Pending {
    fn at(&self, size: u64) -> Standing {
        match self.sizes > size || largest(&self.values) > size {
            true => Standing::Done,
            false if self.is_hopeless => Standing::Hopeless,
            false => Standing::Unfinished,
        }
    }
}

fn largest(values: &[u64]) -> u64 {
    values.iter().copied().max().unwrap_or(0)
}

/// What is known of the values that have not been listed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unlisted {
    /// The largest of each choice is at least this.
    From(u64),
    None,
}

/// Searches one size.
pub type Search<'a> = &'a mut dyn FnMut(Size) -> Result<Outcome, Halt>;

struct Sizes<'a> {
    task: Task<'a>,
    /// The values that are to be searched.
    wanted: Guard,
    search: Search<'a>,
    pending: Vec<Pending>,
    unlisted: Unlisted,
    /// The first size whose values could not all be found.
    gap: Option<u64>,
    /// The largest value that has been listed.
    highest: u64,
    settled: usize,
    latest_settled: Option<Vec<u64>>,
    /// The fewest first clients among the instances so far.
    fewest: Option<usize>,
    found: Option<Witness>,
}

/// A run with small parameters and few clients, or a proof if there are finitely many of both.
/// Meanwhile it says in the task's notes for which sizes there is no run.
pub fn by_sizes(task: Task, system: &System) -> Result<Finding, Halt> {
    if !has_counted_sizes(task, system) {
        return Ok(Finding::Nothing);
    }
    let conclusion = size_by_size(task, Guard::TRUE, &mut |size| on_counts(task, system, size))?;
    Ok(conclusion.finding(task.problem.net))
}

/// Whether the net has open parameters, or clients that may arrive without end.
pub fn has_sizes(net: &Net, system: &System) -> bool {
    net.is_open() || has_arrivals(net) && system.most_clients().is_none()
}

/// Whether it has several sizes, and [`on_counts`] is for them.
pub fn has_counted_sizes(task: Task, system: &System) -> bool {
    let net = task.problem.net;
    has_sizes(net, system) && !are_uncounted(net, system) && FRAGMENT.covers(task.problem, system)
}

/// Calls `search` for one size after another, with those allowed values that meet `among`, until it
/// gives a run within the bounds or no size is left. The task's notes say how far it has got.
pub fn size_by_size(task: Task, among: Guard, search: Search) -> Result<Conclusion, Halt> {
    let wanted = Guard::all([task.problem.net.start().allowed.clone(), among]);
    let (pending, gap, highest, settled, latest_settled, fewest, found) = Default::default();
    let unlisted = Unlisted::From(0);
    let mut sizes = Sizes {
        task,
        wanted,
        search,
        pending,
        unlisted,
        gap,
        highest,
        settled,
        latest_settled,
        fewest,
        found,
    };
    sizes.run()?;
    Ok(match sizes.found {
        Some(run) => Conclusion::Run(run),
        None if sizes.is_over() && sizes.pending.is_empty() && sizes.gap.is_none() => {
            Conclusion::Settled(sizes.settled)
        }
        None => Conclusion::Open,
    })
}

impl Sizes<'_> {
    fn run(&mut self) -> Result<(), Halt> {
        let bound = most_clients(self.task).map_or(MAX_COUNT, |most| MAX_COUNT.min(most as u64));
        let (mut size, mut sizes_left) = (0, MOST_SIZES);
        let (mut allowance, mut ahead) = (FIRST_ALLOWANCE, 0);
        self.skip_empty_sizes()?;
        while !self.is_over() {
            if let (Unlisted::From(next), true) = (self.unlisted, self.pending.is_empty()) {
                size = size.max(next.min(self.gap.unwrap_or(next)));
            }
            if sizes_left == 0 && self.pending.is_empty() && self.values_end() {
                sizes_left = ENDLESS;
            }
            if size > bound || sizes_left == 0 {
                break;
            }
            let mut standing = self.search_all(size, allowance)?;
            if standing == Standing::Done {
                self.note(size);
                (size, sizes_left) = (size + 1, sizes_left - 1);
                continue;
            }
            ahead += 1;
            let last = bound.min(size + sizes_left);
            for later in size + 1..=last.min(size + ahead) {
                standing = standing.max(self.search_all(later, allowance)?);
            }
            if standing == Standing::Unfinished {
                allowance = allowance.saturating_mul(3);
            } else if size + ahead >= last {
                break;
            }
        }
        // The bound may have ended the search just where the values end.
        if self.found.is_none() && self.pending.is_empty() {
            self.skip_empty_sizes()?;
        }
        Ok(())
    }

    fn is_over(&self) -> bool {
        self.found.is_some()
            || self.unlisted == Unlisted::None && self.pending.iter().all(|one| one.is_hopeless)
    }

    /// The wanted values of which one is at least `least`.
    fn values_from(&self, least: u64) -> Start {
        let open = self.task.problem.net.start().open.clone();
        let reaches = open.iter().map(|&id| Linear::count(id).at_least(least).into());
        let is_large = if least == 0 { Guard::TRUE } else { Guard::any(reaches) };
        let allowed = Guard::all([self.wanted.clone(), is_large]);
        Start { open, allowed, ..Start::only(Marking::new(Vec::new(), []), Vec::new()) }
    }

    fn values_end(&self) -> bool {
        self.values_from(ENDLESS).for_each_values(MAX_COUNT, |_| false)
    }

    /// Finds the next size that has new values, if there is one.
    fn skip_empty_sizes(&mut self) -> Result<(), Halt> {
        let (Unlisted::From(next), None) = (self.unlisted, self.gap) else { return Ok(()) };
        self.task.budget.tick(32 * self.task.problem.net.start().open.len())?;
        match self.values_from(next).least_values() {
            // Where the search for values gives up on the way, these need not be the least.
            Ok(values) => {
                let below = largest(&values).checked_sub(1);
                if below.is_some_and(|most| self.values_from(next).for_each_values(most, |_| false))
                {
                    self.unlisted = Unlisted::From(largest(&values));
                }
            }
            Err(NoValues::Impossible) => self.unlisted = Unlisted::None,
            Err(NoValues::NotFound) => self.task.budget.tick(FRUITLESS)?,
        }
        Ok(())
    }

    /// Searches all instances up to a size, unless a run has been found.
    fn search_all(&mut self, size: u64, allowance: u64) -> Result<Standing, Halt> {
        self.task.budget.tick(1 + self.pending.len() / 4)?;
        for instance in std::mem::take(&mut self.pending) {
            self.advance(instance, size, allowance)?;
        }
        if let (Unlisted::From(next), None) = (self.unlisted, &self.found)
            && next <= size
        {
            self.search_new(next, size, allowance)?;
        }
        let has_gap = self.gap.is_some_and(|gap| gap <= size) || self.found.is_some();
        let least = if has_gap { Standing::Hopeless } else { Standing::Done };
        Ok(self.pending.iter().map(|one| one.at(size)).fold(least, Standing::max))
    }

    /// Lists and searches the instances whose largest value is from `next` to `size`.
    fn search_new(&mut self, next: u64, size: u64, allowance: u64) -> Result<(), Halt> {
        let (mut result, mut is_empty) = (Ok(()), true);
        let is_complete = self.values_from(next).for_each_values(size, |values| {
            (is_empty, self.highest) = (false, self.highest.max(largest(values)));
            let instance = Pending { values: values.to_vec(), sizes: 0, is_hopeless: false };
            result = self.advance(instance, size, allowance);
            result.is_ok() && self.found.is_none()
        });
        result?;
        self.unlisted = Unlisted::From(size + 1);
        if !is_complete && self.found.is_none() {
            self.gap.get_or_insert(next);
            self.task.budget.tick(FRUITLESS)?;
        } else if is_empty || !self.task.problem.net.is_open() {
            self.skip_empty_sizes()?;
        }
        Ok(())
    }

    /// Searches an instance if there is anything to do at this size, and keeps it unless it is settled.
    fn advance(&mut self, mut instance: Pending, size: u64, allowance: u64) -> Result<(), Halt> {
        let (Task { problem, bounds, budget, .. }, values) = (self.task, &instance.values[..]);
        if self.found.is_none() && instance.at(size) == Standing::Unfinished {
            budget.tick(4 * (1 + values.len()))?;
            budget.fits(self.pending.len() * (2 * size_of::<Pending>() + size_of_val(values)))?;
            let first = first_clients(problem.net, values);
            self.fewest = Some(self.fewest.map_or(first, |fewest| fewest.min(first)));
            let more = usize::try_from(size).unwrap_or(usize::MAX);
            let wanted = has_arrivals(problem.net).then(|| first.saturating_add(more));
            let most_clients = wanted.into_iter().chain(most_clients(self.task)).min();
            match (self.search)(Size { values, most_clients, allowance })? {
                Outcome::Run(run) => {
                    instance.is_hopeless = true;
                    self.found = bounds.allows(run.steps(), run.clients()).then_some(run);
                }
                Outcome::Settled => {
                    (self.settled, self.latest_settled) = (self.settled + 1, Some(instance.values));
                    return Ok(());
                }
                Outcome::Exhausted if most_clients == wanted => instance.sizes = size + 1,
                Outcome::Exhausted | Outcome::GaveUp => instance.is_hopeless = true,
                Outcome::Unfinished => {}
            }
        }
        self.pending.push(instance);
        Ok(())
    }

    fn note(&self, size: u64) {
        let (Some(fewest), net) = (self.fewest, self.task.problem.net) else { return };
        let is_limited =
            has_arrivals(net) && self.pending.iter().any(|one| largest(&one.values) <= size);
        let clients = is_limited.then_some(fewest as u64 + size);
        let parameters = net.start().open.iter().map(|&id| net.place(id).name().to_owned());
        if clients.map_or(net.is_open(), |most| most > 0) {
            self.task.notes.set_known(Searched {
                parameters: parameters.collect(),
                largest: if self.unlisted == Unlisted::None {
                    size.min(self.highest)
                } else {
                    size
                },
                clients,
                has_sorts: net.sorts().len() > 1,
                settled: self.latest_settled.clone(),
            });
        }
    }
}

/// Searches one size on the counter abstraction.
pub fn on_counts(task: Task, system: &System, size: Size) -> Result<Outcome, Halt> {
    let (task, Size { values, most_clients, allowance }) = (Task { certify: false, ..task }, size);
    let (open, budget) = (task.problem.net, task.budget);
    let instance = if open.is_open() { Instance::new(task, system, values)? } else { None };
    let (net, system) = instance.as_ref().map_or((open, system), |made| (&made.net, made.system()));
    if net.is_open() {
        return Ok(Outcome::GaveUp);
    }
    let search = |setup: Option<Setup>| {
        let Some(setup) = setup else { return Ok(Outcome::GaveUp) };
        let mut graph = setup.graph(Settings { most_clients, ..setup.exactly() })?;
        let ending = match budget.within(allowance, || explore(&setup, &mut graph)) {
            // A joint step can leave the capped local states, and higher caps or names may do.
            Err(Halt::TooLarge(_)) if !graph.space.locals.is_exact() => return Ok(Outcome::GaveUp),
            ending => ending?,
        };
        Ok(match ending {
            Some((Ending::Found(run), _)) => Outcome::Run(run),
            Some((Ending::Empty { .. }, _)) if graph.pruned => Outcome::Exhausted,
            Some((Ending::Empty { .. }, _)) => Outcome::Settled,
            Some((Ending::Inconclusive, _)) => Outcome::GaveUp,
            None => Outcome::Unfinished,
        })
    };
    // Raising the caps of the local states can cost far more than a small search, and mostly no
    // client reaches a cap. So it waits until the search has met a run that the net cannot follow.
    let mut outcome = search(Setup::new(task, net, system)?)?;
    if matches!(outcome, Outcome::GaveUp) && !system.locals().is_none_or(LocalStates::is_exact) {
        let finer = budget.within(allowance, || Setup::exact(task, net, system))?;
        outcome = finer.map_or(Ok(Outcome::Unfinished), search)?;
    }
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
