//! From a run of the reduced net to a run of the user's, which is then replayed like any other.

use fotl::{Node, Witness};
use task::{Budget, Halt, Problem};
use ucs_net::{Firing, Loop, Net, Semantics, Step, TraceBuilder, TransitionId};

use crate::Reduction;
use crate::first_steps::HORIZON;

/// A run of the user's net, so far.
struct Run<'a> {
    net: &'a Net,
    budget: &'a Budget,
    builder: TraceBuilder<'a>,
}

fn plain(transition: TransitionId) -> Firing {
    Firing { transition, mode: Vec::new() }
}

impl Run<'_> {
    fn instant(&self) -> usize {
        self.builder.trace().last_instant()
    }

    /// Says whether the step, whose modes name the new clients too, was allowed.
    fn fire(&mut self, step: Step) -> Result<bool, Halt> {
        let allowed = self.builder.fire_named(step).is_ok();
        let trace = self.builder.trace();
        self.budget.tick(if allowed { trace.work_at(self.net, self.instant() - 1) } else { 1 })?;
        self.budget.fits(trace.bytes())?;
        Ok(allowed)
    }

    /// Fires all or nothing.
    fn fire_all(&mut self, firings: impl Iterator<Item = Firing>) -> Result<bool, Halt> {
        let before = self.instant();
        for firing in firings {
            if !self.fire(vec![firing])? {
                self.builder.go_back(before);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes any step, and says whether that was allowed.
    fn go_on(&mut self) -> Result<bool, Halt> {
        self.budget.tick(self.net.transitions().len())?;
        let enabled = self.net.transition_ids().find_map(|transition| {
            let mode = self.net.modes(self.builder.marking(), transition, 1).pop()?;
            Some(Firing { transition, mode })
        });
        Ok(self.builder.fire(enabled.into_iter().collect()).is_ok())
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
        let (Problem { net, goal, .. }, small) = (original, witness.trace());
        let value = |&id: &_| small.start.count(self.derived.place(id));
        let values: Vec<u64> = net.start().open.iter().map(value).collect();
        let instance = net.is_open().then(|| net.instance(&values)).transpose();
        let instance = instance.map_err(|error| Halt::TooLarge(error.to_string()))?;
        let mut builder =
            TraceBuilder::new(instance.as_ref().unwrap_or(net), Semantics::Interleaving);
        for name in &small.names[builder.trace().names.len()..] {
            builder.add_name(name);
        }
        let mut run = Run { net, budget, builder };
        let mut fits = run.fire_all(self.opening.iter().copied().map(plain))?;
        let mut to = 0;
        for (instant, step) in small.steps.iter().enumerate() {
            if step.is_empty() {
                self.catch_up(&mut run)?;
            }
            if small.lasso.as_ref().is_some_and(|lasso| lasso.to == instant) {
                to = run.instant();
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
        if let Some(lasso) = &small.lasso {
            return Ok(original
                .judge(run.builder.close(Loop { to, ..lasso.clone() }), budget)?
                .ok());
        }
        if self.net().is_deadlock(&small.marking_at(small.last_instant())) {
            self.catch_up(&mut run)?;
        }
        // The reduced goal may lack an `X` or an atom that takes a few more instants to settle.
        let nexts =
            goal.nodes().filter(|entry| matches!(entry.1, Node::Next(..) | Node::WeakNext(..)));
        for _ in 0..=HORIZON + nexts.count() {
            if let Ok(witness) = original.judge(run.builder.trace().clone(), budget)? {
                return Ok(Some(witness));
            }
            if !run.go_on()? {
                break;
            }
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
