//! Making a net from another, with a map between their places.
//!
//! The new net has some of the origin's places, and transitions that are copies of the origin's
//! with other arcs to server places. Clients and parameters stay as they are, so a mode means the
//! same in both nets. The cost is linear in the two.

use crate::{
    Arc, AtMost, Condition, Crowd, Guard, Holds, Linear, Net, PlaceId, PlaceKind, Start,
    Transition, TransitionId, Update,
};

/// A net that is being made from another. Its methods take the origin's ids.
#[derive(Clone, Debug)]
pub struct Derived {
    net: Net,
    /// Where each of the origin's places has gone. The order of the places is kept.
    places: Vec<Option<PlaceId>>,
}

impl Derived {
    /// Starts without transitions. `tokens` is asked for each server place: its tokens beside those
    /// that parameters give, or `None` to leave it out.
    ///
    /// # Panics
    ///
    /// Here or in [`Derived::add`], if anything that is kept names a place that is left out; or
    /// if the origin [is relational](Net::is_relational).
    pub fn new(origin: &Net, tokens: impl Fn(PlaceId) -> Option<u64>) -> Self {
        assert!(!origin.is_relational(), "no net is derived from a relational one");
        let (mut kept, mut totals, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (id, place) in origin.place_ids().zip(&origin.places) {
            let total = match place.kind {
                PlaceKind::Server => tokens(id),
                PlaceKind::Client | PlaceKind::Parameter => Some(origin.start.common.count(id)),
            };
            places.push(total.map(|_| PlaceId::new(kept.len())));
            kept.extend(total.map(|_| place.clone()));
            totals.extend(total);
        }
        let net = Net {
            sorts: origin.sorts.clone(),
            places: kept,
            transitions: Vec::new(),
            start: origin.start.clone(),
            place_families: Vec::new(),
            transition_families: Vec::new(),
            definitions: Default::default(),
            vars: Vec::new(),
            defines: Default::default(),
            declarations: Default::default(),
            text: Default::default(),
            lightened: Vec::new(),
            place_origins: Default::default(),
            transition_origins: Default::default(),
            folded: Default::default(),
        };
        let mut derived = Self { net, places };
        derived.net.start = derived.start(&origin.start, totals);
        derived
    }

    /// Adds a copy of a transition that takes and puts these server tokens in place of its own.
    pub fn add(
        &mut self,
        origin: &Net,
        id: TransitionId,
        takes: &[(PlaceId, u64)],
        puts: &[(PlaceId, u64)],
    ) -> TransitionId {
        let (own, new) = (origin.transition(id), TransitionId::new(self.net.transitions.len()));
        let side = |old: &[Arc], server: &[(PlaceId, u64)]| {
            let named = old.iter().copied().filter(|arc| !arc.names.is_empty());
            let server = server.iter().map(|&(place, weight)| Arc {
                place,
                names: crate::Tuple::EMPTY,
                weight,
            });
            let mut arcs: Vec<Arc> = named
                .chain(server)
                .map(|arc| Arc { place: self.place(arc.place), ..arc })
                .collect();
            arcs.sort_unstable();
            arcs
        };
        let transition = Transition {
            id: format!("{}#{}", own.id, new.index()),
            label: Some(own.name().to_owned()),
            variables: own.variables.clone(),
            inputs: side(&own.inputs, takes),
            outputs: side(&own.outputs, puts),
            updates: own.updates.iter().map(|update| self.update(update)).collect(),
            guard: self.guard(&own.guard),
            // Only steps of several firings have conflicts, and a derived net is for interleaving.
            accesses: Vec::new(),
            position: None,
        };
        self.net.transitions.push(transition);
        new
    }

    /// The net so far.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// The new id of a place that is kept.
    pub fn place(&self, origin: PlaceId) -> PlaceId {
        self.places[origin.index()].expect("a place that is named has been kept")
    }

    /// The same comparison of the new places.
    pub fn comparison(&self, test: &AtMost) -> AtMost {
        AtMost { terms: self.entries(&test.terms), bound: test.bound }
    }

    /// The same test of the new places.
    pub fn holds(&self, holds: &Holds) -> Holds {
        Holds {
            places: holds.places.iter().map(|&at| self.place(at)).collect(),
            least: holds.least,
        }
    }

    fn entries<T: Copy>(&self, entries: &[(PlaceId, T)]) -> Vec<(PlaceId, T)> {
        entries.iter().map(|&(place, value)| (self.place(place), value)).collect()
    }

    fn linear(&self, sum: &Linear) -> Linear {
        Linear { terms: self.entries(&sum.terms), constant: sum.constant }
    }

    fn guard(&self, guard: &Guard) -> Guard {
        guard.map(&mut |condition| {
            Guard::Is(match condition {
                Condition::Counts(test) => Condition::Counts(self.comparison(test)),
                Condition::Holds(who, holds) => Condition::Holds(*who, self.holds(holds)),
                Condition::Query(_) => unreachable!("no net is derived from a relational one"),
                Condition::Same(a, b) => Condition::Same(*a, *b),
                Condition::Head(who, queue) => Condition::Head(*who, self.place(*queue)),
            })
        })
    }

    fn update(&self, update: &Update) -> Update {
        match update {
            Update::Take { place, amount } => {
                Update::Take { place: self.place(*place), amount: self.linear(amount) }
            }
            Update::Put { place, amount } => {
                Update::Put { place: self.place(*place), amount: self.linear(amount) }
            }
            Update::Matching { .. } => unreachable!("no net is derived from a relational one"),
            Update::Transfer { from, to } => Update::Transfer {
                from: self.place(*from),
                to: to.iter().map(|&target| self.place(target)).collect(),
            },
        }
    }

    fn start(&self, old: &Start, totals: Vec<u64>) -> Start {
        let common = old.common.renumbered(totals, |place| self.place(place));
        let crowd = |crowd: &Crowd| Crowd {
            times: self.linear(&crowd.times),
            clients: crowd.clients.iter().map(|local| self.entries(local)).collect(),
            tuples: Vec::new(),
            after: crowd.after,
        };
        Start {
            common,
            names: old.names.clone(),
            open: old.open.iter().map(|&parameter| self.place(parameter)).collect(),
            allowed: self.guard(&old.allowed),
            tokens: old
                .tokens
                .iter()
                .filter_map(|(at, sum)| Some((self.places[at.index()]?, self.linear(sum))))
                .collect(),
            crowds: old.crowds.iter().map(crowd).collect(),
        }
    }
}
