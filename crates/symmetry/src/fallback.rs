//! The exhaustive searches on counts, with the search on names as their last resort.
//!
//! Counts are far quicker, but cap the tokens of a client and follow only a few clients, so they can
//! end with a run that the net does not have. Names lose nothing, so with them a finite instance is
//! always decided. They also need no preparation, and so are quicker on the smallest instances.

use automata::Automaton;
use explicit::parts::{Outcome, Size, has_counted_sizes, most_steps, on_counts, size_by_size};
use system::System;
use task::{Bounds, Finding, Halt, Task};
use ucs_net::Guard;

use crate::search::{on_names, one_size};
use crate::{FRAGMENT, is_capped, takes_on};

/// Counts need an analysis of each instance, and names do not. On the protocols among the fixtures
/// that takes from 40 to 150 units of work for each rule, and on a few it takes thousands. So names go
/// first for as long as they need little more than that.
const TINY_PER_RULE: u64 = 300;

/// [`explicit::by_search`], and then the search on names, unless that runs beside it anyway.
pub fn by_counts_first(task: Task, system: &System) -> Result<Finding, Halt> {
    let problem = task.problem;
    if problem.net.is_open() {
        return by_sizes(task, system);
    }
    // What a bound has cut off, it would cut off again.
    let is_left_to_names = task.bounds == Bounds::default()
        && FRAGMENT.covers(problem, system)
        && !takes_on(problem, system)
        && !is_capped(problem, system);
    match explicit::by_search(task, system)? {
        Finding::Nothing if is_left_to_names => on_names(task),
        finding => Ok(finding),
    }
}

/// [`explicit::by_sizes`], with names for each size where counts cannot tell.
pub fn by_sizes(task: Task, system: &System) -> Result<Finding, Halt> {
    if takes_on(task.problem, system) {
        return explicit::by_sizes(task, system);
    }
    if !has_counted_sizes(task, system) {
        return Ok(Finding::Nothing);
    }
    let mut searcher = Searcher::new(task, system)?;
    let conclusion = size_by_size(task, Guard::TRUE, &mut |size| searcher.search(size))?;
    Ok(conclusion.finding(task.problem.net))
}

/// Searches the sizes of one problem, each on counts or on names.
pub(crate) struct Searcher<'a> {
    task: Task<'a>,
    system: &'a System,
    automaton: Automaton,
    /// Whether the instances so far were so small that names were quicker than counts.
    are_tiny: bool,
}

impl<'a> Searcher<'a> {
    pub(crate) fn new(task: Task<'a>, system: &'a System) -> Result<Self, Halt> {
        let (automaton, are_tiny) =
            (Automaton::new(task.problem.goal)?, task.problem.net.is_open());
        Ok(Self { task, system, automaton, are_tiny })
    }

    pub(crate) fn search(&mut self, size: Size) -> Result<Outcome, Halt> {
        let Self { task, system, ref automaton, .. } = *self;
        let on_names = |size: Size| Ok::<_, Halt>(one_size(task, automaton, size)?.0);
        if takes_on(task.problem, system) {
            return on_names(size);
        }
        if !FRAGMENT.covers(task.problem, system) {
            return on_counts(task, system, size);
        }
        if self.are_tiny {
            let allowance = size.allowance.min(TINY_PER_RULE * system.rules().len() as u64);
            match on_names(Size { allowance, ..size })? {
                Outcome::Unfinished | Outcome::GaveUp => self.are_tiny = false,
                outcome => return Ok(outcome),
            }
        }
        let (outcome, is_capped) =
            (on_counts(task, system, size)?, is_capped(task.problem, system));
        let may_help = match outcome {
            Outcome::GaveUp => is_capped || most_steps(task).is_none(),
            Outcome::Unfinished => is_capped,
            Outcome::Run(_) | Outcome::Settled | Outcome::Exhausted => false,
        };
        Ok(match may_help.then(|| on_names(size)).transpose()? {
            None | Some(Outcome::GaveUp) => outcome,
            Some(on_names) => on_names,
        })
    }
}
