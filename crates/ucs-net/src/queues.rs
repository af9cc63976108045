//! Finds out whether a transition is held back by the rule that nobody stands in a queue twice. The
//! rule is in no guard, so the net's text does not show this cause.
//!
//! It is a breadth-first search of one small instance, which also tries the modes that the rule forbids.

use std::cell::Cell;
use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{ClientId, Firing, Meter, Net, PlaceId, Semantics, StepError, Stopped, TransitionId};

/// The sizes of all markings that the search makes, and the work of finding modes in them. It only
/// adds a cause to a warning, and the results wait for it.
const MOST_WORK: usize = 200_000;
/// The modes of one transition in one marking; more would leave nothing for deeper markings.
const MOST_MODES: usize = 8;

/// The work that is left.
struct Work(Cell<usize>);

impl Meter for Work {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        self.0.get().checked_sub(work).map(|left| self.0.set(left)).ok_or(Stopped)
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}

impl Net {
    /// Those of the transitions that have all they need in some reachable marking, but would put a
    /// client into a queue in which it already stands; each with that queue. The search is short.
    pub fn kept_out_of_queues(&self, transitions: &[TransitionId]) -> Vec<(TransitionId, PlaceId)> {
        let joins = |&id: &TransitionId| self.cases(id).any(|case| self.joined(case).count() > 0);
        let suspects: Vec<TransitionId> = transitions.iter().copied().filter(joins).collect();
        let mut found = BTreeMap::new();
        if let Some(net) = (!suspects.is_empty()).then(|| self.some_instance()).flatten() {
            _ = net.search_for_refusals(&suspects, &mut found);
        }
        found.into_iter().collect()
    }

    /// The queues that the transition puts a client into.
    fn joined(&self, id: TransitionId) -> impl Iterator<Item = PlaceId> {
        let places = self.transition(id).outputs.iter().map(|arc| arc.place);
        places.filter(|&place| self.place(place).queue)
    }

    /// One with parameters a little above their least values, where these may leave it empty.
    fn some_instance(&self) -> Option<Net> {
        let least = self.start.least_values().ok()?;
        let more: Vec<u64> = least.iter().map(|&value| value.max(2)).collect();
        self.instance(&more).or_else(|_| self.instance(&least)).ok()
    }

    fn search_for_refusals(
        &self,
        suspects: &[TransitionId],
        found: &mut BTreeMap<TransitionId, PlaceId>,
    ) -> Result<(), Stopped> {
        // Its modes are those of the net, and those that the rule forbids.
        let mut lenient = self.clone();
        for transition in &mut lenient.transitions {
            transition.outputs.retain(|arc| !self.place(arc.place).queue);
        }
        let mut markings = IndexSet::<_, FxBuildHasher>::from_iter([self.initial().clone()]);
        let (mut next, work) = (0, Work(Cell::new(MOST_WORK)));
        while let Some(marking) = markings.get_index(next).cloned()
            && found.len() < suspects.len()
        {
            let unused = marking.clients().map(|client| client.index() + 1).max().unwrap_or(0);
            for id in self.transition_ids() {
                work.tick(1)?;
                for mut mode in lenient.modes_within(&marking, id, MOST_MODES, &work)? {
                    work.tick(marking.holding_count() + self.places.len())?;
                    let fresh = self.transition(id).fresh_variables();
                    mode.extend((unused..unused + fresh).map(ClientId::new));
                    let (step, first) = ([Firing { transition: id, mode }], self.first_case(id));
                    match self.fire(&marking, &step, Semantics::Interleaving) {
                        Ok(after) => _ = markings.insert(after),
                        Err(StepError::QueuedTwice { place, .. }) if suspects.contains(&first) => {
                            let queue = self.joined(id).find(|&at| self.place(at).name() == place);
                            found.extend(queue.map(|queue| (first, queue)));
                        }
                        Err(_) => {}
                    }
                }
            }
            next += 1;
        }
        Ok(())
    }
}
