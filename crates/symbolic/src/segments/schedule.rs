//! From numbers of firings to a run, or else to the thresholds that stood in its way.
//!
//! The firings of each segment are put in order greedily. That finds an order wherever no guard
//! changes within the segment and tokens go round in no cycle, so it gets better with each threshold.

use fotl::Witness;
use system::{CounterId, System};
use task::{Halt, Task};
use ucs_net::{Firing, Loop, Net, TraceBuilder, TransitionId};

use super::moves::{Atom, Move, Moves};
use super::points::Shape;
use super::query::Segment;

/// A solution with more firings is not tried, since nobody could read the trace.
const MOST_FIRINGS: i128 = 1_000_000;

pub(super) enum Attempt {
    Run(Witness),
    Failed(Failure),
}

/// Why a solution gave no run.
#[derive(Default)]
pub(super) struct Failure {
    /// Thresholds that are crossed within a segment, the likeliest causes first.
    pub(super) thresholds: Vec<Atom>,
    /// The moves whose firings could not all be put in order.
    pub(super) stuck: Vec<usize>,
}

/// The totals after a firing.
fn fired(moves: &Moves, one: &Move, totals: &[i128]) -> Vec<i128> {
    let mut next = totals.to_vec();
    for column in &moves.columns[one.columns.clone()] {
        let times = column.times.terms.iter().fold(column.times.constant, |sum, &(place, n)| {
            sum.saturating_add(totals[place.index()].saturating_mul(n.into()))
        });
        for &(place, by) in &column.effect {
            next[place] = next[place].saturating_add(times.saturating_mul(by));
        }
    }
    next
}

/// Adds the segment's firings to the path, and fails if they do not lead to its end.
fn order(
    task: Task,
    moves: &Moves,
    segment: &Segment,
    path: &mut Vec<TransitionId>,
) -> Result<Option<Failure>, Halt> {
    let firings = |one: &Move| match moves.is_fixed(one.columns.start) {
        true => segment.counts[one.columns.start].max(1),
        false => 1,
    };
    let taking_part = segment.moves(moves).into_iter().map(|at| &moves.all[at]);
    let mut left: Vec<(&Move, i128)> = taking_part.map(|one| (one, firings(one))).collect();
    if left.iter().map(|entry| entry.1).fold(0, i128::saturating_add) > MOST_FIRINGS {
        return Ok(Some(Failure { thresholds: thresholds(moves, segment), stuck: Vec::new() }));
    }
    let mut totals = segment.start.clone();
    // What is left once the end is reached goes round in a cycle.
    while totals != segment.end {
        let is_enabled =
            |one: &Move, totals: &[i128]| one.before.holds(&|&atom| moves.is_true(atom, totals));
        let enabled: Vec<usize> =
            (0..left.len()).filter(|&at| is_enabled(left[at].0, &totals)).collect();
        task.budget.tick(2 * left.len() + enabled.len() * (enabled.len() + moves.places / 8))?;
        let waiting = left.iter().flat_map(|entry| entry.0.before.comparisons());
        let (met, unmet): (Vec<Atom>, Vec<Atom>) =
            waiting.partition(|&atom| moves.is_true(atom, &totals));
        // A firing that takes from another what it needs is put off, the more so if that is for good.
        let harm = |&at: &usize| {
            let next = fired(moves, left[at].0, &totals);
            let lost = met.iter().filter(|&&atom| !moves.is_true(atom, &next));
            let for_good = lost.clone().filter(|&&atom| moves.rises(moves.opposite(atom)));
            (for_good.count(), lost.count())
        };
        let Some(at) = enabled.into_iter().min_by_key(harm) else {
            let mut thresholds = thresholds(moves, segment);
            // Stable, so rising ones still come first.
            thresholds.sort_by_key(|atom| !unmet.contains(atom));
            let stuck = left.iter().map(|entry| moves.owners[entry.0.columns.start]).collect();
            return Ok(Some(Failure { thresholds, stuck }));
        };
        totals = fired(moves, left[at].0, &totals);
        path.push(left[at].0.transition);
        left[at].1 -= 1;
        left.retain(|entry| entry.1 > 0);
    }
    Ok(None)
}

/// Fires the transition in its first mode, and says whether it has one.
fn fire(net: &Net, trace: &mut TraceBuilder, transition: TransitionId) -> bool {
    let mode = net.modes(trace.marking(), transition, 1).pop();
    mode.is_some_and(|mode| trace.fire(vec![Firing { transition, mode }]).is_ok())
}

/// The path as a prefix, or with a loop that stays in its last marking, if that shows the goal.
fn witness(
    task: Task,
    moves: &Moves,
    values: &[u64],
    path: &[TransitionId],
) -> Result<Option<Witness>, Halt> {
    let Task { problem, budget, .. } = task;
    let Ok(net) = &problem.net.instance(values) else { return Ok(None) };
    let mut trace = TraceBuilder::new(net, problem.semantics);
    for &transition in path {
        budget.tick(10 + trace.marking().live_clients())?;
        budget.fits(trace.trace().bytes())?;
        if !fire(net, &mut trace, transition) {
            return Ok(None);
        }
    }
    if let Ok(witness) = problem.judge(trace.trace().clone(), budget)? {
        return Ok(Some(witness));
    }
    let last = trace.marking().clone();
    // Each transition that changes nothing fires once, for the sake of fairness.
    for one in moves.all.iter().filter(|one| one.columns.is_empty()) {
        budget.tick(10 + last.live_clients())?;
        fire(net, &mut trace, one.transition);
    }
    if trace.trace().steps.len() == path.len() && trace.fire(Vec::new()).is_err() {
        return Ok(None);
    }
    let Some(lasso) = Loop::between(path.len(), &last, trace.marking(), []) else {
        return Ok(None);
    };
    Ok(problem.judge(trace.close(lasso), budget)?.ok())
}

/// Those of the atoms, or of their opposites, that become true for good within the segment.
fn crossed<'a>(
    moves: &'a Moves,
    segment: &'a Segment,
    atoms: impl IntoIterator<Item = Atom> + 'a,
) -> impl Iterator<Item = Atom> + 'a {
    atoms.into_iter().filter(move |&atom| {
        moves.rises(atom)
            && !moves.is_true(atom, &segment.start)
            && moves.is_true(atom, &segment.end)
    })
}

/// The thresholds in the guards of a segment's firings: the rising ones, and then the falling ones.
/// That a place runs empty is left out, since the state equation knows as much.
fn thresholds(moves: &Moves, segment: &Segment) -> Vec<Atom> {
    let guards = segment.moves(moves).into_iter().flat_map(|at| moves.all[at].before.comparisons());
    let guards: Vec<Atom> = guards.collect();
    let is_input = |atom: &Atom| matches!(moves.terms(atom.sum)[..], [(_, -1)]);
    let falling = guards.iter().filter(|atom| !is_input(atom)).map(|&atom| moves.opposite(atom));
    crossed(moves, segment, guards.iter().copied().chain(falling)).collect()
}

pub(super) fn attempt(
    task: Task,
    system: &System,
    moves: &Moves,
    shape: &Shape,
    solution: &[Segment],
) -> Result<Attempt, Halt> {
    let mut path = Vec::new();
    for segment in solution.iter().filter(|segment| !segment.is_in_tail) {
        if let Some(failure) = order(task, moves, segment, &mut path)? {
            return Ok(Attempt::Failed(failure));
        }
    }
    let value = |&place| solution[0].start[CounterId::from(place).index()].try_into().ok();
    let values: Option<Vec<u64>> = system.parameters().iter().map(value).collect();
    // An instance has a name for each client, and is made without a look at the budget.
    let clients = system.client_places().map(|place| solution[0].start[place.index()]);
    let values = values.filter(|_| clients.fold(0, i128::saturating_add) <= MOST_FIRINGS);
    if let Some(values) = values
        && let Some(witness) = witness(task, moves, &values, &path)?
    {
        return Ok(Attempt::Run(witness));
    }
    // The run exists, so something that the goal asks of all instants fails between two points.
    let watched = || shape.watched.iter().flat_map(|&atom| [atom, moves.opposite(atom)]);
    let thresholds = solution.iter().flat_map(|segment| crossed(moves, segment, watched()));
    Ok(Attempt::Failed(Failure { thresholds: thresholds.collect(), stuck: Vec::new() }))
}
