//! Instances of a net with open parameters. Searches need one initial marking, so they run on
//! these; their traces are judged on the open net.

use fastrand::Rng;
use fotl::Witness;
use system::{LocalStates, System};
use task::{Finding, Halt, Problem, Task};
use ucs_net::{MAX_COUNT, Net};

use super::setup::{FRAGMENT, Setup, most_clients};

/// An instance with more clients than these could have no trace of any length.
const MOST_FIRST_CLIENTS: usize = 100_000;
/// With more transitions than these, the facts about an instance cost more than they give.
const MOST_ANALYSED: usize = 100;
/// About ten milliseconds. An analysis that takes more is mostly on its way to the limit of the search
/// for P-semiflows, which is far more than the search of a small instance takes.
const MOST_FOR_ANALYSIS: u64 = 100_000;
/// The search of one instance gets at least this much work, and so many times that of making it.
const LEAST_WORK: u64 = 10_000;
const SEARCH_PER_SETUP: u64 = 16;
/// The first instance has all values so much above the least, if that is allowed.
const FIRST_SURPLUS: u64 = 8;

pub(super) struct Instance<'a> {
    pub(super) net: Net,
    analysed: Option<System>,
    open: &'a System,
}

impl<'a> Instance<'a> {
    /// `None` if the values give none. `open` is the system of the task's net.
    pub(super) fn new(task: Task, open: &'a System, values: &[u64]) -> Result<Option<Self>, Halt> {
        let (net, start) = (task.problem.net, task.problem.net.start());
        let Some(instance) = instance(task, values)? else { return Ok(None) };
        // An exact abstraction is never made finer, so the instance leaves nothing in the open system.
        let shares = are_uncounted(net, open)
            || net.transitions().len() > MOST_ANALYSED
                && open.locals().is_some_and(LocalStates::is_exact)
                && !open.transition_ids().any(|id| open.transition(id).reads_any(&start.open));
        let analysed = if shares { None } else { Some(analysed(task, open, &instance)?) };
        Ok(Some(Self { net: instance, analysed, open }))
    }

    pub(super) fn system(&self) -> &System {
        self.analysed.as_ref().unwrap_or(self.open)
    }
}

/// The system of an instance, without invariants if their search is dear and it can do without.
fn analysed(task: Task, open: &System, instance: &Net) -> Result<System, Halt> {
    let Task { problem: Problem { semantics, .. }, budget, .. } = task;
    let in_full = || System::new(instance, semantics, budget);
    let most = if open.locals().is_some() { MOST_FOR_ANALYSIS } else { u64::MAX };
    if let Some(system) = budget.within(most, in_full)? {
        return Ok(system);
    }
    let plain = System::given(instance, semantics, Vec::new(), budget)?;
    if plain.locals().is_some() { Ok(plain) } else { in_full() }
}

/// How many clients the initial marking has with these values of the open parameters.
pub(super) fn first_clients(net: &Net, values: &[u64]) -> usize {
    let start = net.start();
    let value = |place| start.open.binary_search(&place).map_or(0, |at| values[at]);
    let crowds = start.crowds.iter().map(|crowd| {
        crowd.times.value(value).unsigned_abs().saturating_mul(crowd.clients.len() as u128)
    });
    let all = crowds.fold(start.names.len() as u128, u128::saturating_add);
    usize::try_from(all).unwrap_or(usize::MAX)
}

/// The task's net with these values of its open parameters, unless that is too large to search.
pub fn instance(task: Task, values: &[u64]) -> Result<Option<Net>, Halt> {
    let net = task.problem.net;
    let clients = first_clients(net, values) - net.start().names.len();
    if clients > MOST_FIRST_CLIENTS {
        return Ok(None);
    }
    task.budget.tick(8 * (clients + net.places().len() + 2 * net.transitions().len()))?;
    Ok(net.instance(values).ok())
}

/// Whether the instances of a net are taken to have no counter abstraction, since it has none itself.
pub(super) fn are_uncounted(net: &Net, system: &System) -> bool {
    system.locals().is_none() && (net.is_relational() || net.transitions().len() > MOST_ANALYSED)
}

/// What a search that proves nothing is given.
pub(super) struct Attempt<'a> {
    pub(super) task: Task<'a>,
    /// For the task's net, or an instance of it; `None` if that has no counter abstraction.
    pub(super) setup: Option<Setup<'a>>,
    pub(super) seed: u64,
}

impl<'a> Attempt<'a> {
    fn new(task: Task<'a>, net: &'a Net, system: &'a System, seed: u64) -> Result<Self, Halt> {
        Ok(Self { task, setup: Setup::exact(task, net, system)?, seed })
    }
}

type Search = fn(&Attempt) -> Result<Option<Witness>, Halt>;

/// Runs a search on the task's net or, if that is open, on random instances, mostly small ones.
pub(super) fn on_any_instance(
    task: Task,
    system: &System,
    search: Search,
) -> Result<Finding, Halt> {
    let net = task.problem.net;
    let found = match net.is_open() {
        _ if !FRAGMENT.covers(task.problem, system) => None,
        _ if are_uncounted(net, system) => None,
        true => on_instances(task, system, search)?,
        false => search(&Attempt::new(task, net, system, task.seed)?)?,
    };
    Ok(found.map_or(Finding::Nothing, Finding::Run))
}

fn on_instances(task: Task, system: &System, search: Search) -> Result<Option<Witness>, Halt> {
    let (budget, mut rng) = (task.budget, Rng::with_seed(task.seed));
    let Ok(least) = task.problem.net.start().least_values() else { return Ok(None) };
    let mut values = least.clone();
    for round in 1_u64.. {
        // Short and long tries get about the same time, and the longer ones larger values.
        let scale = round.trailing_zeros().min(30);
        let reach = match rng.u8(..8) {
            // Many tokens cost nothing, but each client does.
            0 if task.problem.net.start().crowds.is_empty() => 1 << rng.u32(..60),
            0 => 1 << rng.u32(..6 + round.ilog2()).min(59),
            _ => 8 << rng.u32(..=scale + round.ilog2() / 2).min(56),
        };
        budget.tick(32 * (1 + least.len()) * (1 + least.len() / 16))?;
        match round {
            1 => take_if_allowed(
                task,
                &mut values,
                least.iter().map(|value| value + FIRST_SURPLUS).collect(),
            ),
            _ => redraw(task, &mut values, &least, reach, &mut rng),
        }
        let before = budget.work();
        let Some(instance) = Instance::new(task, system, &values)? else { continue };
        let attempt = Attempt::new(task, &instance.net, instance.system(), rng.u64(..))?;
        let work =
            LEAST_WORK.max(SEARCH_PER_SETUP * (budget.work() - before)).saturating_mul(1 << scale);
        match budget.within(work, || search(&attempt)) {
            Ok(None | Some(None)) | Err(Halt::Overflow(_)) => {}
            other => return other.map(Option::flatten),
        }
    }
    Ok(None)
}

/// Goes from one allowed choice of values to the next, so that narrow `where` clauses are met too.
pub fn redraw(task: Task, values: &mut Vec<u64>, least: &[u64], reach: u64, rng: &mut Rng) {
    let all = rng.u64(..=reach);
    take_if_allowed(task, values, least.iter().map(|value| value + all).collect());
    if rng.bool() {
        take_if_allowed(
            task,
            values,
            least.iter().map(|value| value + rng.u64(..=reach)).collect(),
        );
    }
    for _ in 0..rng.usize(..=3 * least.len()) {
        let (mut other, at) = (values.clone(), rng.usize(..least.len()));
        other[at] = least[at] + if rng.u8(..4) > 0 { rng.u64(..=reach) } else { 0 };
        take_if_allowed(task, values, other);
    }
}

fn take_if_allowed(task: Task, values: &mut Vec<u64>, mut other: Vec<u64>) {
    let start = task.problem.net.start();
    let largest = most_clients(task).map_or(MAX_COUNT, |most| MAX_COUNT.min(most as u64));
    other.iter_mut().for_each(|value| *value = largest.min(*value));
    let value = |place| start.open.binary_search(&place).ok().map(|at| other[at]);
    if start.allowed.given(value).as_constant() == Some(true) {
        *values = other;
    }
}
