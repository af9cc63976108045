//! The parts of a trace that its explanation speaks of.

use std::collections::BTreeSet;

use fotl::Test;
use ucs_net::{ClientId, Net, PlaceId};

/// The parts of a trace that a chart must not fold away, each list with the most important first.
#[derive(Default)]
pub struct Focus {
    pub clients: Vec<ClientId>,
    pub instants: Vec<usize>,
    pub places: Vec<PlaceId>,
    /// The clients that the sentences are about, at the instants that they speak of.
    pub marked: BTreeSet<(usize, ClientId)>,
    /// Likewise for places: all places of an entry, at all its instants.
    pub marked_places: Vec<(BTreeSet<usize>, Vec<PlaceId>)>,
}

impl Focus {
    /// The names that the sentences single out.
    pub fn culprits(&self) -> BTreeSet<ClientId> {
        let marked: BTreeSet<ClientId> = self.marked.iter().map(|mark| mark.1).collect();
        self.clients.iter().copied().filter(|name| marked.contains(name)).collect()
    }
}

/// The places on which the value of an atom depends most directly.
pub fn places_read(net: &Net, test: &Test) -> Vec<PlaceId> {
    match *test {
        Test::Query(ref applied) => applied.query.patterns().map(|one| one.place).collect(),
        Test::AtMost(ref sum) => sum.terms.iter().map(|term| term.0).collect(),
        Test::Holds(_, ref holds) => holds.places.clone(),
        Test::Enabled(id) | Test::EnabledFor(id, _) => {
            let conditions = net.transition(id).guard.conditions().into_iter();
            let guarded = conditions.flat_map(|condition| condition.places());
            net.taken(id).into_iter().map(|input| input.0).chain(guarded).collect()
        }
        Test::Same | Test::Fires(_) | Test::FiresFor(..) | Test::Deadlock => Vec::new(),
    }
}
