//! A run that grows step by step, by choice or at random.

use std::collections::HashMap;
use std::fmt;
use std::time::Duration;

use fastrand::Rng;
use present::view::families::Member;
use present::view::{transfers, wording};
use ucs_net::{Step, TraceBuilder, TransitionId};

use crate::error::{Error, Result};
use crate::net::Net;
use crate::options::Options;
use crate::outcome::{Firing, Instant};
use crate::run::Run;
use crate::runs::meters::Deadline;
use crate::runs::random::{Dice, Stop};

/// The time for finding one step, unless the options give another. It is that of a check.
const STEP_TIME: Duration = Duration::from_secs(10);

self_cell::self_cell!(
    /// The trace so far, with the net that it borrows.
    struct Building {
        owner: Net,
        #[covariant]
        dependent: TraceBuilder,
    }
);

/// A run that grows step by step. Open parameters have their [least values](Net::least_values).
pub struct Simulation {
    run: Building,
    semantics: ucs_net::Semantics,
    clients: Option<usize>,
    step_time: Duration,
    rng: Rng,
}

/// A firing that a marking enables. It displays as `acc(1)` or `route(r=1, b=2)`, with the names
/// that it takes or reads.
#[derive(Clone, Debug)]
pub struct Choice {
    net: Net,
    inner: ucs_net::Firing,
    firing: Firing,
    text: String,
    rank: usize,
}

impl Choice {
    /// The transition's id, and the names of its input and read variables.
    pub fn firing(&self) -> &Firing {
        &self.firing
    }

    /// The transition's label, or else its id.
    pub fn label(&self) -> &str {
        self.net.model().transition(self.inner.transition).name()
    }

    /// How many choices of the same transition, or of its family, come before it.
    pub fn rank(&self) -> usize {
        self.rank
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn instance(net: &Net) -> &ucs_net::Net {
    net.least_instance().expect("a simulation starts only if there is an instance")
}

impl Simulation {
    /// Starts at the initial marking. Of the options, the semantics count; the timeout, which bounds
    /// the search for each step; and for random steps the seed and the limit on clients.
    pub fn new(net: &Net, options: &Options) -> Result<Self> {
        let (initial, clients) =
            (net.least_instance()?.client_names().len(), options.limits.clients);
        if let Some(allowed) = clients.filter(|&allowed| allowed < initial) {
            return Err(Error::of_check(portfolio::Error::TooFewClients { initial, allowed }));
        }
        let semantics = options.semantics.inner();
        let run = Building::new(net.clone(), |net| TraceBuilder::new(instance(net), semantics));
        let step_time = options.limits.timeout.unwrap_or(STEP_TIME);
        Ok(Self { run, semantics, clients, step_time, rng: Rng::with_seed(options.seed) })
    }

    fn parts(&self) -> (&ucs_net::Net, &TraceBuilder<'_>) {
        (instance(self.run.borrow_owner()), self.run.borrow_dependent())
    }

    /// How many steps have been fired.
    pub fn steps(&self) -> usize {
        self.parts().1.trace().last_instant()
    }

    /// The marking now, as plain data.
    pub fn marking(&self) -> Instant {
        let (net, run) = self.parts();
        let marked = net.place_ids().filter(|&id| run.marking().count(id) > 0);
        Instant::new(net, run.trace(), run.marking(), marked, &[])
    }

    /// The marking now, in a line: "free = 2, line = 3 then 1, idle = {2, 4}".
    pub fn marking_text(&self) -> String {
        let (net, run) = self.parts();
        present::view::marking::line(net, run.trace(), run.marking())
    }

    /// What the transfers of the last step did, such as "moves client 1 from line to idle".
    pub fn transfers_text(&self) -> Option<String> {
        let (net, run) = self.parts();
        let (trace, at) = (run.trace(), self.steps().checked_sub(1)?);
        let moved = transfers::of(net, &run.marking_at(at), &trace.steps[at]);
        (!moved.is_empty()).then(|| transfers::describe(net, trace, &moved))
    }

    /// The enabled firings in the order of the transitions, at most `most` of each. It is an error
    /// if they are not found in time.
    pub fn choices(&self, most: usize) -> Result<Vec<Choice>> {
        let deadline = Deadline::after(self.step_time);
        let (net, run) = self.parts();
        let (mut choices, mut seen) = (Vec::new(), HashMap::<TransitionId, usize>::new());
        for transition in net.transition_ids() {
            let first = transition.family(net).map_or(transition, |family| family.members[0]);
            let modes = net.modes_within(run.marking(), transition, most, &deadline);
            for mode in modes.map_err(|_| Error::Input(Stop::Time.to_string()))? {
                let (inner, seen) =
                    (ucs_net::Firing { transition, mode }, seen.entry(first).or_default());
                choices.push(Choice {
                    net: self.run.borrow_owner().clone(),
                    firing: Firing::new(net, run.trace(), &inner),
                    text: wording::firing(net, run.trace(), &inner),
                    inner,
                    rank: *seen,
                });
                *seen += 1;
            }
        }
        Ok(choices)
    }

    /// Fires one choice, or under step semantics several together. If the marking does not allow
    /// that, the error says why and nothing changes.
    pub fn fire(&mut self, choices: &[Choice]) -> Result<()> {
        let (net, run) = self.parts();
        // A choice holds ids, which mean nothing for another net or for clients that were undone.
        let fits = |choice: &Choice| {
            choice.net.is_same(self.run.borrow_owner())
                && choice.inner.mode.iter().all(|client| client.index() < run.trace().names.len())
                && wording::firing(net, run.trace(), &choice.inner) == choice.text
        };
        if let Some(stray) = choices.iter().find(|choice| !fits(choice)) {
            return Err(Error::Input(format!("`{stray}` is no choice of this simulation")));
        }
        if choices.is_empty() {
            return Err(Error::Input("a step needs a firing".to_owned()));
        }
        let step: Step = choices.iter().map(|choice| choice.inner.clone()).collect();
        let fired = self.run.with_dependent_mut(|_, run| run.fire(step).map(drop));
        fired.map_err(|error| Error::Input(error.to_string()))
    }

    /// Fires this many random steps, or returns why it fired fewer. Each enabled transition is as
    /// likely as any other.
    pub fn fire_at_random(&mut self, steps: usize) -> Option<Stop> {
        let Self { run, semantics, clients, step_time, rng } = self;
        run.with_dependent_mut(|net, run| {
            let mut dice =
                Dice { net: instance(net), semantics: *semantics, clients: *clients, rng };
            (0..steps).find_map(|_| dice.fire(run, &Deadline::after(*step_time)).err())
        })
    }

    /// Takes the last step back, and returns whether there was one.
    pub fn undo(&mut self) -> bool {
        let Some(kept) = self.steps().checked_sub(1) else { return false };
        let semantics = self.semantics;
        self.run.with_dependent_mut(|net, run| {
            let net = instance(net);
            let trace = std::mem::replace(run, TraceBuilder::new(net, semantics)).finish();
            for mut step in trace.steps.into_iter().take(kept) {
                // The builder names the new clients, as it did before.
                for firing in &mut step {
                    firing.mode.truncate(net.transition(firing.transition).chosen_variables());
                }
                run.fire(step).expect("the step was allowed before");
            }
        });
        true
    }

    /// The run so far.
    pub fn run(&self) -> Run {
        let (net, trace) = (self.run.borrow_owner().clone(), self.parts().1.trace().clone());
        Run {
            net,
            semantics: self.semantics,
            name: "simulation".to_owned(),
            claim: None,
            stuck: None,
            trace,
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("steps", &self.steps()).finish_non_exhaustive()
    }
}
