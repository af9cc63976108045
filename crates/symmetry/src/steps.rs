//! The steps that leave a marking, by the firing rule of `ucs-net`.

use task::{Budget, Halt};
use ucs_net::{Change, ClientId, Firing, Marking, Net, Semantics, Step, StepError, TransitionId};

use crate::atoms::metered;

/// The first `most` enabled modes of a transition, without its fresh variables.
pub(crate) fn modes(
    net: &Net,
    marking: &Marking,
    transition: TransitionId,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Firing>, Halt> {
    let modes = metered(budget, |meter| net.modes_within(marking, transition, most, meter))?;
    Ok(modes.into_iter().map(|mode| Firing { transition, mode }).collect())
}

/// Goes through the steps of one marking, whose clients are numbered from 0.
pub(crate) struct Steps<'a> {
    net: &'a Net,
    marking: &'a Marking,
    semantics: Semantics,
    /// All that can fire alone, by transition.
    enabled: &'a [Firing],
    /// The firings of the present step, as positions in `enabled`.
    chosen: Vec<usize>,
    /// The position of the firing to add next.
    next: usize,
    is_done: bool,
    /// The present step; its new clients get the next numbers.
    pub(crate) step: Step,
    /// Whether a step was left out because a count would be too large.
    pub(crate) overflowed: bool,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(
        net: &'a Net,
        marking: &'a Marking,
        semantics: Semantics,
        enabled: &'a [Firing],
    ) -> Self {
        let (chosen, next, is_done, step, overflowed) = Default::default();
        Self { net, marking, semantics, enabled, chosen, next, is_done, step, overflowed }
    }

    /// The number of clients before the present step, and of those that it creates.
    pub(crate) fn clients(&self) -> usize {
        let arrivals = self.step.iter().map(|firing| firing.arrivals(self.net).len());
        self.marking.live_clients() + arrivals.sum::<usize>()
    }

    /// Goes to the next step, and returns what it changes.
    pub(crate) fn advance(&mut self, budget: &Budget) -> Result<Option<Vec<Change>>, Halt> {
        if self.enabled.is_empty() {
            return Ok((!std::mem::replace(&mut self.is_done, true)).then(Vec::new));
        }
        loop {
            let is_full = self.semantics == Semantics::Interleaving && !self.chosen.is_empty();
            if is_full || self.next == self.enabled.len() {
                if !self.drop_last() {
                    return Ok(None);
                }
                continue;
            }
            let (mut firing, first) = (self.enabled[self.next].clone(), self.clients());
            let transition = firing.transition;
            let fresh = self.net.transition(transition).fresh_variables();
            firing.mode.extend((first..first + fresh).map(ClientId::new));
            self.step.push(firing);
            self.chosen.push(self.next);
            self.next = self.enabled.partition_point(|other| other.transition <= transition);
            let Self { net, marking, semantics, ref step, .. } = *self;
            let effect =
                metered(budget, |meter| net.effect_within(marking, step, semantics, meter))?;
            match effect {
                Ok(changes) => return Ok(Some(changes)),
                // A further firing may make room.
                Err(StepError::Capacity { .. }) => {}
                Err(StepError::Overflow { .. }) => self.overflowed = true,
                // Every other refusal also holds for a step with more firings.
                Err(_) if self.step.len() > 1 => drop(self.drop_last()),
                Err(cause) => {
                    return Err(Halt::Internal(format!("an enabled mode fails: {cause}")));
                }
            }
        }
    }

    fn drop_last(&mut self) -> bool {
        self.step.pop();
        self.chosen.pop().map(|last| self.next = last + 1).is_some()
    }
}
