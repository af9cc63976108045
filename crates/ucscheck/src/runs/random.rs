//! Seeded random runs.

use fastrand::Rng;
use ucs_net::{Firing, Net, Semantics, Step, StepError, TraceBuilder, TransitionId};

/// A run stops before its trace takes more than this, so that a huge `--steps` cannot fill the memory.
const MOST_BYTES: usize = 256 << 20;
/// A mode is drawn from at most this many, since their number can be exponential.
const MOST_MODES: usize = 4096;

/// Why a random run has fewer steps than were asked for. It displays as "nothing can fire".
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// Nothing is enabled.
    #[error("nothing can fire")]
    Deadlock,
    /// Whatever is enabled would make too many clients.
    #[error("whatever can fire would exceed `--clients`")]
    Clients,
    /// The trace is as large as it may get.
    #[error("a longer trace would take too much memory")]
    Memory,
    /// The step cannot be fired, as when a count would overflow.
    #[error("{0}")]
    Refused(String),
}

pub struct Dice<'a> {
    pub net: &'a Net,
    pub semantics: Semantics,
    /// The most clients live at once.
    pub clients: Option<usize>,
    pub rng: &'a mut Rng,
}

impl Dice<'_> {
    pub fn run(&mut self, run: &mut TraceBuilder, steps: usize) -> Result<(), Stop> {
        for _ in 0..steps {
            if run.trace().bytes() > MOST_BYTES {
                return Err(Stop::Memory);
            }
            let step = self.step(run)?;
            run.fire(step).map_err(|error| Stop::Refused(error.to_string()))?;
        }
        Ok(())
    }

    /// Each enabled transition is as likely as any other, however many modes it has. Under step
    /// semantics, every further one that fits joins it on the toss of a coin.
    fn step(&mut self, run: &TraceBuilder) -> Result<Step, Stop> {
        let (net, marking) = (self.net, run.marking());
        let mut enabled: Vec<TransitionId> =
            net.transition_ids().filter(|&id| net.is_enabled(marking, id)).collect();
        self.rng.shuffle(&mut enabled);
        let mut stop = if enabled.is_empty() { Stop::Deadlock } else { Stop::Clients };
        let mut step = Step::new();
        for transition in enabled {
            if !step.is_empty() && (self.semantics == Semantics::Interleaving || self.rng.bool()) {
                continue;
            }
            let mut modes = net.modes(marking, transition, MOST_MODES);
            self.rng.shuffle(&mut modes);
            // Whether a client leaves, and so makes room, depends on the mode.
            for mode in modes {
                step.push(Firing { transition, mode });
                match self.clients_after(run, &step) {
                    Ok(live) if self.clients.is_none_or(|most| live <= most) => break,
                    Ok(_) => {}
                    Err(error) => stop = Stop::Refused(error.to_string()),
                }
                step.pop();
            }
        }
        if step.is_empty() { Err(stop) } else { Ok(step) }
    }

    fn clients_after(&self, run: &TraceBuilder, step: &[Firing]) -> Result<usize, StepError> {
        let mut unused = (run.trace().names.len()..).map(ucs_net::ClientId::new);
        let mut step = step.to_vec();
        for firing in &mut step {
            let arrivals = self.net.transition(firing.transition).fresh_variables();
            firing.mode.extend(unused.by_ref().take(arrivals));
        }
        Ok(run.marking().live_after(&self.net.effect(run.marking(), &step, self.semantics)?))
    }
}
