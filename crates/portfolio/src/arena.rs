//! What all the work on one property shares: the race, and what is done with its result.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use fotl::Goal;
use system::System;
use task::{Allowance, Budget, Notes, Pool, Problem, Race, Task};
use ucs_net::Net;

use crate::observer::Observer;
use crate::options::Options;

/// How long work without a natural end goes on, if no time limit is given.
pub(crate) const PATIENCE: Duration = Duration::from_secs(10);

/// Where, how and until when one property is checked.
#[derive(Clone, Copy)]
pub(crate) struct Arena<'a> {
    pub(crate) net: &'a Net,
    pub(crate) system: &'a System,
    pub(crate) options: &'a Options,
    pub(crate) observer: &'a dyn Observer,
    /// Set when the user, or a failure in another property, has ended the whole check.
    pub(crate) interrupt: &'a Arc<AtomicBool>,
    pub(crate) notes: &'a Notes,
    pub(crate) index: usize,
    pub(crate) name: &'a str,
    pub(crate) cores: usize,
    pub(crate) memory: &'a Arc<Pool>,
    pub(crate) deadline: Option<Instant>,
}

impl<'a> Arena<'a> {
    pub(crate) fn problem(&self, goal: &'a Goal) -> Problem<'a> {
        Problem { net: self.net, semantics: self.options.semantics, goal }
    }

    pub(crate) fn task(&self, goal: &'a Goal, budget: &'a Budget) -> Task<'a> {
        let Options { bounds, certificates, seed, .. } = *self.options;
        Task {
            problem: self.problem(goal),
            bounds,
            budget,
            notes: self.notes,
            certify: certificates,
            seed,
        }
    }

    pub(crate) fn race(&self, cores: usize, work: Option<u64>) -> Arc<Race> {
        let Arena { deadline, memory, interrupt, .. } = *self;
        let (memory, interrupt) = (memory.clone(), interrupt.clone());
        Race::within(Allowance { cores, deadline, memory, work, interrupt })
    }

    /// A budget for work on this thread, under the deadline.
    pub(crate) fn alone(&self) -> Budget {
        self.race(1, None).ticket().enter()
    }
}
