//! The cone of influence: the part of a net that some places depend on. Samples and guesses stay
//! inside it. The checks do not rely on it, since they skip what does not touch a claim anyway.

use std::collections::BTreeSet;

use task::{Budget, Halt};
use ucs_net::{Linear, Net, PlaceId, TransitionId};

use crate::claim::{places_changed, places_seen};

pub(crate) struct Cone {
    /// With the open parameters first, and otherwise sorted.
    pub(crate) places: Vec<PlaceId>,
    /// Those that change the places.
    pub(crate) transitions: Vec<TransitionId>,
    has: Vec<bool>,
}

impl Cone {
    pub(crate) fn new(net: &Net, seeds: &[PlaceId], budget: &Budget) -> Result<Self, Halt> {
        let mut writers = vec![Vec::new(); net.places().len()];
        for id in net.transition_ids() {
            budget.tick(1 + net.transition(id).arcs().count())?;
            places_changed(net.transition(id)).iter().for_each(|at| writers[at.index()].push(id));
        }
        let (mut has, mut transitions) = (vec![false; writers.len()], BTreeSet::new());
        let mut open = [seeds, &net.start().open].concat();
        while let Some(place) = open.pop() {
            if std::mem::replace(&mut has[place.index()], true) {
                continue;
            }
            for &id in &writers[place.index()] {
                let transition = net.transition(id);
                budget.tick(1 + transition.arcs().count())?;
                if transitions.insert(id) {
                    open.extend(net.places_read(id));
                    open.extend(places_seen(net, &transition.guard.without_heads()));
                    open.extend(transition.transfers().map(|transfer| transfer.0));
                    open.extend(transition.matchings().map(|matching| matching.0));
                }
            }
        }
        // A place that stays empty brings nothing else in, and then keeps no name live outside.
        for (at, total) in net.start().totals().iter().enumerate() {
            has[at] |= writers[at].is_empty() && *total == Linear::default();
        }
        let mut places: Vec<PlaceId> = net.place_ids().filter(|at| has[at.index()]).collect();
        places.sort_by_key(|place| !net.start().open.contains(place));
        Ok(Self { places, transitions: transitions.into_iter().collect(), has })
    }

    pub(crate) fn has(&self, place: PlaceId) -> bool {
        self.has[place.index()]
    }
}
