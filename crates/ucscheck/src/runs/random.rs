//! Seeded random runs.

use fastrand::Rng;
use ucs_net::{
    Firing, Meter, Net, Semantics, Step, StepError, Stopped, TraceBuilder, TransitionId,
};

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
    /// The search for a step has used up its time.
    #[error("no step was found in the time allowed; `--timeout` gives more")]
    Time,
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
    /// Fires one step.
    pub fn fire(&mut self, run: &mut TraceBuilder, meter: &dyn Meter) -> Result<(), Stop> {
        if run.trace().bytes() > MOST_BYTES {
            return Err(Stop::Memory);
        }
        let step = self.step(run, meter).map_err(|Stopped| Stop::Time)??;
        run.fire(step).map(drop).map_err(|error| Stop::Refused(error.to_string()))
    }

    /// Each enabled transition is as likely as any other, however many modes it has. Under step
    /// semantics, every further one that fits joins it on the toss of a coin.
    fn step(
        &mut self,
        run: &TraceBuilder,
        meter: &dyn Meter,
    ) -> Result<Result<Step, Stop>, Stopped> {
        let (net, marking) = (self.net, run.marking());
        let mut enabled: Vec<TransitionId> = Vec::new();
        for id in net.transition_ids() {
            enabled.extend(net.is_enabled_within(marking, id, None, meter)?.then_some(id));
        }
        self.rng.shuffle(&mut enabled);
        let mut stop = if enabled.is_empty() { Stop::Deadlock } else { Stop::Clients };
        let mut step = Step::new();
        for transition in enabled {
            if !step.is_empty() && (self.semantics == Semantics::Interleaving || self.rng.bool()) {
                continue;
            }
            let mut modes = net.modes_within(marking, transition, MOST_MODES, meter)?;
            self.rng.shuffle(&mut modes);
            // Whether a client leaves, and so makes room, depends on the mode.
            for mode in modes {
                step.push(Firing { transition, mode });
                match self.clients_after(run, &step, meter)? {
                    Ok(live) if self.clients.is_none_or(|most| live <= most) => break,
                    Ok(_) => {}
                    Err(error) => stop = Stop::Refused(error.to_string()),
                }
                step.pop();
            }
        }
        Ok(if step.is_empty() { Err(stop) } else { Ok(step) })
    }

    fn clients_after(
        &self,
        run: &TraceBuilder,
        step: &[Firing],
        meter: &dyn Meter,
    ) -> Result<Result<usize, StepError>, Stopped> {
        let mut unused = (run.trace().names.len()..).map(ucs_net::ClientId::new);
        let mut step = step.to_vec();
        for firing in &mut step {
            let arrivals = self.net.transition(firing.transition).fresh_variables();
            firing.mode.extend(unused.by_ref().take(arrivals));
        }
        let changes = self.net.effect_within(run.marking(), &step, self.semantics, meter)?;
        Ok(changes.map(|changes| run.marking().live_after(&changes)))
    }
}
