//! The firing rule, under interleaving and step semantics.

use crate::{Arc, ClientId, MAX_COUNT, Marking, Net, PlaceId, TransitionId};

/// What one step may fire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// One transition.
    #[default]
    Interleaving,
    /// A non-empty set of different transitions whose inputs together fit the marking.
    Step,
}

/// A transition with a mode.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Firing {
    /// What fires.
    pub transition: TransitionId,
    /// The client bound to each of the transition's variables, in their order.
    pub mode: Vec<ClientId>,
}

impl Firing {
    /// The clients bound to input variables.
    pub fn inputs(&self, net: &Net) -> &[ClientId] {
        &self.mode[..net.transition(self.transition).input_variables()]
    }

    /// The clients that the firing creates.
    pub fn arrivals(&self, net: &Net) -> &[ClientId] {
        &self.mode[net.transition(self.transition).input_variables()..]
    }

    fn owner(&self, arc: &Arc) -> Option<ClientId> {
        arc.variable.map(|variable| self.mode[variable.index()])
    }
}

/// The firings between two instants; empty at a deadlock.
pub type Step = Vec<Firing>;

/// Why a step is not allowed. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum StepError {
    #[error("the step is empty, but the marking is no deadlock: `{transition}` is enabled")]
    NoDeadlock { transition: String },
    #[error("the step fires several transitions, which needs step semantics")]
    Concurrent,
    #[error("the step fires `{transition}` twice")]
    Repeated { transition: String },
    #[error("the mode does not bind exactly the variables of `{transition}`")]
    Mode { transition: String },
    #[error("`{transition}` gives a new client a name that is not new")]
    NotFresh { transition: String },
    #[error("`{transition}` lacks tokens in `{place}`")]
    Lacks { transition: String, place: String },
    #[error("`{transition}` is inhibited by `{place}`")]
    Inhibited { transition: String, place: String },
    #[error("`{place}` would exceed its capacity")]
    Capacity { place: String },
    #[error("`{place}` would overflow: a place holds at most {MAX_COUNT} tokens")]
    Overflow { place: String },
}

impl Net {
    /// The marking after `step`. That new names were never used *earlier* is for a trace to check.
    pub fn fire(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<Marking, StepError> {
        self.check_shape(marking, step, semantics)?;
        let place_name = |place: PlaceId| self.place(place).name().to_owned();
        let mut next = marking.clone();
        for firing in step {
            let transition = self.transition(firing.transition);
            let name = || transition.name().to_owned();
            if let Some(place) = self.inhibiting_place(marking, firing.transition) {
                return Err(StepError::Inhibited { transition: name(), place: place_name(place) });
            }
            for arc in &transition.inputs {
                if !next.take(arc.place, firing.owner(arc), arc.weight) {
                    let place = place_name(arc.place);
                    return Err(StepError::Lacks { transition: name(), place });
                }
            }
            if let Some(place) = self.overfilled_place(marking, firing.transition) {
                return Err(StepError::Capacity { place: place_name(place) });
            }
        }
        for firing in step {
            for arc in &self.transition(firing.transition).outputs {
                if !next.put(arc.place, firing.owner(arc), arc.weight) {
                    return Err(StepError::Overflow { place: place_name(arc.place) });
                }
                if self.place(arc.place).capacity.is_some_and(|most| next.count(arc.place) > most) {
                    return Err(StepError::Capacity { place: place_name(arc.place) });
                }
            }
        }
        Ok(next)
    }

    fn check_shape(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<(), StepError> {
        let name = |id: TransitionId| self.transition(id).name().to_owned();
        if step.is_empty()
            && let Some(id) = self.transition_ids().find(|&id| self.is_enabled(marking, id))
        {
            return Err(StepError::NoDeadlock { transition: name(id) });
        }
        if step.len() > 1 && semantics == Semantics::Interleaving {
            return Err(StepError::Concurrent);
        }
        let mut arrivals: Vec<ClientId> = Vec::new();
        for (at, firing) in step.iter().enumerate() {
            let id = firing.transition;
            if step[..at].iter().any(|earlier| earlier.transition == id) {
                return Err(StepError::Repeated { transition: name(id) });
            }
            if firing.mode.len() != self.transition(id).variables.len() {
                return Err(StepError::Mode { transition: name(id) });
            }
            for &client in firing.arrivals(self) {
                if marking.is_live(client) || arrivals.contains(&client) {
                    return Err(StepError::NotFresh { transition: name(id) });
                }
                arrivals.push(client);
            }
        }
        Ok(())
    }

    pub(crate) fn inhibiting_place(&self, marking: &Marking, id: TransitionId) -> Option<PlaceId> {
        let mut inhibitors = self.transition(id).inhibitors.iter();
        inhibitors.find(|arc| marking.count(arc.place) >= arc.threshold).map(|arc| arc.place)
    }

    /// A place that would exceed its capacity if the transition fired alone.
    pub(crate) fn overfilled_place(&self, marking: &Marking, id: TransitionId) -> Option<PlaceId> {
        let transition = self.transition(id);
        if transition.outputs.iter().all(|arc| self.place(arc.place).capacity.is_none()) {
            return None;
        }
        transition.effect().into_iter().find_map(|(place, change)| {
            let after = marking.count(place).saturating_add_signed(change);
            (after > self.place(place).capacity?).then_some(place)
        })
    }
}
