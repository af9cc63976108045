//! Makes a witness smaller by delta debugging (Zeller and Hildebrandt): parts of it are left out, and
//! each try is a replay.
//!
//! If the budget lasts, the result is 1-minimal: no step, firing or client can be left out of it, and
//! no parameter lowered by one. Another run may still be shorter.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use fotl::Witness;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::{Bounds, Budget, Halt, Problem, Task};
use ucs_net::{Change, ClientId, Firing, Net, Step, Trace};

use super::judge::Judge;
use super::variant::{Edit, Variants};

/// The steps of a run that somebody may read one by one: two or three screens. Trying each costs the
/// square of their number, so a longer run is only worked on while that pays.
pub const READABLE: usize = 128;
/// The tries that a longer run gets after each gain: its halves, its quarters and a few more.
const LEAST_TRIES: usize = 8;
/// The starts that are tried for each end of a loop, beside the earliest.
const LOOP_STARTS: usize = 3;

/// The values that a witness gives the open parameters.
pub fn values_in(net: &Net, witness: &Witness) -> Vec<u64> {
    net.start().open.iter().map(|&place| witness.trace().start.count(place)).collect()
}

/// A witness with no more steps and no more clients. It stops when the budget does.
pub fn shorten(problem: Problem, best: Witness, budget: &Budget) -> Witness {
    let bounds = Bounds { clients: Some(best.clients()), ..Bounds::default() };
    Shortener::new(Judge { problem, budget }, bounds, best, u64::MAX).finish()
}

/// The same with as many clients at once as the task's bounds allow, since a step that only makes
/// room tells nothing. A run beyond [`READABLE`] gets about `patience` work after each gain.
pub fn minimal(task: Task, best: Witness, patience: u64) -> Witness {
    let judge = Judge { problem: task.problem, budget: task.budget };
    Shortener::new(judge, task.bounds, best, patience).finish()
}

/// What a variant must lower.
fn length(run: &Witness) -> (usize, usize) {
    let firings = run.trace().steps.iter().map(|step| step.len().max(1));
    (run.steps(), firings.sum())
}

/// For each instant, a number that is the same where the tokens are, as far as `key` tells them
/// apart. It is a sum over the changes (Zobrist hashing), so steps that undo each other add up to 0.
fn fingerprints<Key: Hash>(trace: &Trace, key: impl Fn(&Change) -> Key) -> Vec<u64> {
    let weight = |change: &Change| {
        // The hash alone is nearly linear in the key, so different sums would meet.
        let hash = FxBuildHasher.hash_one(key(change));
        let mixed = (hash ^ hash >> 32).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed ^ mixed >> 29).wrapping_mul(change.by as u64)
    };
    let mut all = vec![0];
    for instant in 0..trace.steps.len() {
        let changes = trace.changes.at(instant).iter();
        all.push(changes.map(weight).fold(all[instant], u64::wrapping_add));
    }
    all
}

struct Shortener<'a> {
    judge: Judge<'a>,
    bounds: Bounds,
    best: Witness,
    patience: u64,
    /// The tries since the latest gain, and the work that had been done by then.
    fruitless: (usize, u64),
}

impl<'a> Shortener<'a> {
    fn new(judge: Judge<'a>, bounds: Bounds, best: Witness, patience: u64) -> Self {
        Self { judge, bounds, best, patience, fruitless: (0, judge.budget.work()) }
    }

    fn finish(mut self) -> Witness {
        // Whatever stops it, the best so far is a witness.
        let _ = self.run();
        self.best
    }

    fn run(&mut self) -> Result<(), Halt> {
        let net = self.judge.problem.net;
        if !net.is_open() {
            return self.lower_length(net);
        }
        self.lower_values()?;
        loop {
            let Ok(instance) = net.instance(&values_in(net, &self.best)) else { return Ok(()) };
            self.fruitless = (0, self.judge.budget.work());
            let result = self.lower_length(&instance);
            self.fruitless = (0, self.judge.budget.work());
            if !self.lower_values()? {
                return Ok(());
            }
            result?;
        }
    }

    /// Takes the variant if it is within the bounds and `is_gain`, and says whether it was.
    fn attempt(
        &mut self,
        net: &Net,
        edit: Edit,
        is_gain: fn(&Witness, &Witness) -> bool,
    ) -> Result<bool, Halt> {
        let (judge, (tries, since)) = (self.judge, self.fruitless);
        let is_in_vain = tries >= LEAST_TRIES && judge.budget.work() - since > self.patience;
        if is_in_vain && self.best.steps() > READABLE {
            return Err(Halt::Spent);
        }
        let found = Variants { judge, net }.of(self.best.trace(), edit)?;
        let is_allowed = |run: &Witness| {
            run.clients() <= self.best.clients() || self.bounds.allows(run.steps(), run.clients())
        };
        let found = found.filter(|run| is_gain(run, &self.best) && is_allowed(run));
        self.fruitless =
            if found.is_some() { (0, judge.budget.work()) } else { (tries + 1, since) };
        Ok(found.map(|run| self.best = run).is_some())
    }

    fn without(
        &mut self,
        net: &Net,
        drops: impl Fn(usize, Option<&Firing>) -> bool,
    ) -> Result<bool, Halt> {
        let edit = Edit { drops: &drops, loop_start: None };
        self.attempt(net, edit, |new, old| length(new) < length(old))
    }

    /// Tries the same steps under a ceiling, first on all values and then on each. Says whether any
    /// was lowered.
    fn lower_values(&mut self) -> Result<bool, Halt> {
        let net = self.judge.problem.net;
        let (before, count) = (values_in(net, &self.best), net.start().open.len());
        let each = (0..count).filter(|_| count > 1).map(|at| at..at + 1);
        for lowered in std::iter::once(0..count).chain(each) {
            let values = values_in(net, &self.best);
            // Each of the small ceilings, which `where` may leave gaps among; then doubling, and bisection.
            let (mut least, mut enough) =
                (0, values[lowered.clone()].iter().copied().max().unwrap_or(0));
            while least < enough {
                let middle = least + (enough - least) / 2;
                let ceiling = if least < 8 { least } else { middle.min(2 * least) };
                match self.under(ceiling, lowered.clone())? {
                    true => enough = ceiling,
                    false => least = ceiling + 1,
                }
            }
        }
        Ok(values_in(net, &self.best) != before)
    }

    fn under(&mut self, ceiling: u64, lowered: Range<usize>) -> Result<bool, Halt> {
        let net = self.judge.problem.net;
        let mut values = values_in(net, &self.best);
        values[lowered].iter_mut().for_each(|value| *value = ceiling.min(*value));
        let size =
            self.best.trace().start.copy_work() + net.places().len() + net.transitions().len();
        self.judge.budget.tick(2 * size)?;
        let Ok(instance) = net.instance(&values) else { return Ok(false) };
        // There are few ceilings, and the ones that matter come last.
        self.fruitless.0 = 0;
        let edit = Edit { drops: &|_, _| false, loop_start: None };
        self.attempt(&instance, edit, |new, old| new.clients() <= old.clients())
    }

    fn lower_length(&mut self, net: &Net) -> Result<(), Halt> {
        if let Some(prefix) = self.judge.shortest_prefix(self.best.trace())? {
            self.best = prefix;
        }
        // Without its arrival a client's other steps go too, so arrivals are tried early.
        let arrives = |step: &Step| step.iter().any(|firing| !firing.arrivals(net).is_empty());
        loop {
            let before = length(&self.best);
            self.cut_cycles(net)?;
            self.thin_out(net, &arrives)?;
            self.thin_out(net, &|_| true)?;
            while self.close_earlier(net)?
                || self.drop_a_client(net)?
                || self.drop_a_round_trip(net)?
            {}
            self.drop_firings(net)?;
            if length(&self.best) == before {
                return Ok(());
            }
        }
    }

    /// Leaves out at once all steps between two visits of a marking: before the loop, and then in it.
    fn cut_cycles(&mut self, net: &Net) -> Result<(), Halt> {
        for in_loop in [false, true] {
            let (trace, last) = (self.best.trace(), self.best.steps());
            self.judge.budget.tick(last)?;
            let loop_start = trace.lasso.as_ref().map_or(last, |lasso| lasso.to);
            let instants = if in_loop { loop_start..=last } else { 0..=loop_start };
            let marks = fingerprints(trace, |change| (change.place, change.names));
            let latest: FxHashMap<u64, usize> =
                instants.clone().map(|at| (marks[at], at)).collect();
            let (mut is_idle, mut at) = (vec![false; trace.steps.len()], *instants.start());
            while at < *instants.end() {
                is_idle[at..latest[&marks[at]]].fill(true);
                at = latest[&marks[at]] + 1;
            }
            if is_idle.contains(&true) {
                self.without(net, |instant, _| is_idle[instant])?;
            }
        }
        Ok(())
    }

    /// Tries to do without the suspect steps: half of them at a time, then a quarter, and so on.
    fn thin_out(&mut self, net: &Net, suspect: &dyn Fn(&Step) -> bool) -> Result<(), Halt> {
        let suspects = |best: &Witness| -> Vec<usize> {
            let steps = &best.trace().steps;
            (0..steps.len()).filter(|&at| suspect(&steps[at])).collect()
        };
        let mut width = suspects(&self.best).len().div_ceil(2);
        while width > 0 {
            let mut chunk = 0;
            while let Some(gap) = suspects(&self.best).chunks(width).nth(chunk) {
                let is_gone =
                    self.without(net, |instant, _| gap.binary_search(&instant).is_ok())?;
                chunk += usize::from(!is_gone);
            }
            width /= 2;
        }
        Ok(())
    }

    /// Tries to end a lasso at an earlier instant, with a loop from where the totals were the same,
    /// or with the same loop begun a step sooner.
    fn close_earlier(&mut self, net: &Net) -> Result<bool, Halt> {
        let trace = self.best.trace();
        let Some(lasso) = &trace.lasso else { return Ok(false) };
        self.judge.budget.tick(trace.steps.len())?;
        let mut seen: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        let mut loops = Vec::new();
        let totals = fingerprints(trace, |change| change.place);
        for (end, &total) in totals[..trace.steps.len()].iter().enumerate() {
            let starts = seen.entry(total).or_default();
            let earliest = starts.first().filter(|_| starts.len() > LOOP_STARTS);
            loops.extend(starts.iter().rev().take(LOOP_STARTS).chain(earliest).map(|&to| to..end));
            starts.push(end);
        }
        loops.extend(lasso.to.checked_sub(1).map(|to| to..trace.last_instant()));
        for turn in loops {
            let edit = Edit { drops: &|at, _| at >= turn.end, loop_start: Some(turn.start) };
            if self.attempt(net, edit, |new, old| length(new) < length(old))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries to do without all that one client takes part in.
    fn drop_a_client(&mut self, net: &Net) -> Result<bool, Halt> {
        let firings = self.best.trace().steps.iter().flatten();
        let mut acting: Vec<ClientId> = firings.flat_map(|firing| firing.mode.clone()).collect();
        acting.sort_unstable();
        acting.dedup();
        for client in acting.iter().rev() {
            if self.without(net, |_, firing| firing.is_some_and(|one| one.mode.contains(client)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries to do without steps that undo each other: a cycle, or two with others between them.
    fn drop_a_round_trip(&mut self, net: &Net) -> Result<bool, Halt> {
        let marks = fingerprints(self.best.trace(), |change| (change.place, change.names));
        self.judge.budget.tick(marks.len())?;
        let (mut visits, mut effects) = (FxHashMap::default(), FxHashMap::default());
        visits.insert(marks[0], 0);
        for (last, ends) in marks.windows(2).enumerate() {
            if let Some(first) = visits.insert(ends[1], last + 1).filter(|&first| first < last)
                && self.without(net, |at, _| (first..=last).contains(&at))?
            {
                return Ok(true);
            }
            if let Some(&first) = effects.get(&ends[0].wrapping_sub(ends[1]))
                && self.without(net, |at, _| at == first || at == last)?
            {
                return Ok(true);
            }
            effects.insert(ends[1].wrapping_sub(ends[0]), last);
        }
        Ok(false)
    }

    /// Tries to do without each firing that shares its step.
    fn drop_firings(&mut self, net: &Net) -> Result<(), Halt> {
        let (mut instant, mut position) = (0, 0);
        while let Some(step) = self.best.trace().steps.get(instant) {
            let Some(id) = step.get(position).filter(|_| step.len() > 1).map(|one| one.transition)
            else {
                (instant, position) = (instant + 1, 0);
                continue;
            };
            let is_it = |at, firing: Option<&Firing>| {
                at == instant && firing.is_some_and(|one| one.transition == id)
            };
            position += usize::from(!self.without(net, is_it)?);
        }
        Ok(())
    }
}
