//! From a run of the reduced net to a run of the user's, which is then replayed like any other.

use fotl::{Node, Witness};
use task::{Budget, Halt, Problem};
use ucs_net::{ClientId, Firing, Loop, Marking, Net, Semantics, Step, Trace, TransitionId};

use crate::Reduction;
use crate::first_steps::HORIZON;

/// The markings of a trace hold at most about this many numbers.
const LARGEST_TRACE: usize = 40_000_000;

/// A run of the user's net, so far.
struct Run<'a> {
    net: &'a Net,
    budget: &'a Budget,
    trace: Trace,
}

fn plain(transition: TransitionId) -> Firing {
    Firing { transition, mode: Vec::new() }
}

impl Run<'_> {
    fn marking(&self) -> &Marking {
        &self.trace.markings[self.trace.last_instant()]
    }

    /// Says whether the step was allowed.
    fn fire(&mut self, step: Step) -> Result<bool, Halt> {
        let size = 32 + self.net.places().len() + 2 * self.marking().holdings().len();
        self.budget.tick(size / 16)?;
        if size * self.trace.markings.len() > LARGEST_TRACE {
            return Err(Halt::TooLarge(
                "a run of the reduced net is too long to replay".to_owned(),
            ));
        }
        let Ok(next) = self.net.fire(self.marking(), &step, Semantics::Interleaving) else {
            return Ok(false);
        };
        self.trace.markings.push(next);
        self.trace.steps.push(step);
        Ok(true)
    }

    /// Fires all or nothing.
    fn fire_all(&mut self, firings: impl Iterator<Item = Firing>) -> Result<bool, Halt> {
        let before = self.trace.steps.len();
        for firing in firings {
            if !self.fire(vec![firing])? {
                self.trace.steps.truncate(before);
                self.trace.markings.truncate(before + 1);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes any step.
    fn go_on(&mut self) -> Result<bool, Halt> {
        self.budget.tick(self.net.transitions().len())?;
        let enabled = self.net.transition_ids().find_map(|transition| {
            Some(Firing { transition, mode: self.net.modes(self.marking(), transition, 1).pop()? })
        });
        let Some(mut firing) = enabled else { return self.fire(Vec::new()) };
        for _ in 0..self.net.transition(firing.transition).fresh_variables() {
            let names = &mut self.trace.names;
            firing.mode.push(ClientId::new(names.len()));
            let unused = (names.len()..).map(|n| (n + 1).to_string()).find(|n| !names.contains(n));
            names.extend(unused);
        }
        self.fire(vec![firing])
    }
}

impl Reduction {
    /// The run of the original problem that a run of the reduced one stands for. There is none only
    /// if a loop's surplus changes an atom that the reduced goal has lost.
    pub fn carry_back(
        &self,
        original: Problem,
        witness: &Witness,
        budget: &Budget,
    ) -> Result<Option<Witness>, Halt> {
        let (Problem { net, semantics, goal }, small) = (original, witness.trace());
        let value = |&id: &_| small.markings[0].count(self.derived.place(id));
        let values: Vec<u64> = net.start().open.iter().map(value).collect();
        let first = match net.is_open().then(|| net.instance(&values)) {
            None => net.initial().clone(),
            Some(Ok(instance)) => instance.initial().clone(),
            Some(Err(error)) => return Err(Halt::TooLarge(error.to_string())),
        };
        let (markings, names) = (vec![first], small.names.clone());
        let mut run =
            Run { net, budget, trace: Trace { markings, steps: Vec::new(), lasso: None, names } };
        let mut fits = run.fire_all(self.opening.iter().copied().map(plain))?;
        let mut to = 0;
        for (instant, step) in small.steps.iter().enumerate() {
            if step.is_empty() {
                self.catch_up(&mut run)?;
            }
            if small.lasso.as_ref().is_some_and(|lasso| lasso.to == instant) {
                to = run.trace.last_instant();
            }
            fits &= match step.first() {
                None => run.fire(Vec::new())?,
                Some(firing) => {
                    run.fire_all(self.firings[firing.transition.index()].iter().map(|&id| {
                        match net.transition(id).variables.is_empty() {
                            true => plain(id),
                            false => Firing { transition: id, mode: firing.mode.clone() },
                        }
                    }))?
                }
            };
        }
        if !fits {
            return Ok(None);
        }
        let judged = |trace: Trace| Witness::new(net, semantics, goal, trace).ok();
        if let Some(lasso) = &small.lasso {
            run.trace.markings.pop();
            return Ok(judged(Trace { lasso: Some(Loop { to, ..lasso.clone() }), ..run.trace }));
        }
        if self.net().is_deadlock(&small.markings[small.last_instant()]) {
            self.catch_up(&mut run)?;
        }
        // What the goal has lost may still need its instants.
        let nexts =
            goal.nodes().filter(|entry| matches!(entry.1, Node::Next(..) | Node::WeakNext(..)));
        for _ in 0..=HORIZON + nexts.count() {
            budget
                .tick(run.trace.markings.len() * (net.places().len() + goal.nodes().len()) / 16)?;
            if let Some(witness) = judged(run.trace.clone()) {
                return Ok(Some(witness));
            }
            run.go_on()?;
        }
        Ok(None)
    }

    /// Makes a deadlock of the reduced net one of the original, by firing what was put off.
    fn catch_up(&self, run: &mut Run) -> Result<(), Halt> {
        for firings in self.put_off.iter().rev() {
            while run.fire_all(firings.iter().copied().map(plain))? {}
        }
        Ok(())
    }
}
