//! The local states that clients can reach, and their counters.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ucs_net::{LocalState, Marking, PlaceId, Start, TransitionId, sum_by_key};

use crate::counters::{CounterId, Effect, Form};
use crate::rules::{LocalId, Rule};

/// The local states by which a system counts its clients.
#[derive(Clone, Debug)]
pub struct LocalStates {
    /// By place.
    pub(super) caps: Vec<u64>,
    has_capped: Vec<bool>,
    holders: Vec<Vec<LocalId>>,
    states: IndexSet<LocalState, FxBuildHasher>,
    /// For each transition with a transfer that may fire: where it takes each local state.
    pub(super) carried: FxHashMap<TransitionId, Vec<Option<LocalId>>>,
}

impl LocalStates {
    pub(super) fn new(caps: Vec<u64>) -> Self {
        let (has_capped, holders) = (vec![false; caps.len()], vec![Vec::new(); caps.len()]);
        Self { caps, has_capped, holders, states: IndexSet::default(), carried: Default::default() }
    }

    /// Also says whether it is new.
    pub(super) fn insert(&mut self, local: &LocalState) -> (LocalId, bool) {
        let (index, is_new) = self.states.insert_full(self.capped(local));
        for &(place, count) in local.iter().filter(|_| is_new) {
            self.has_capped[place.index()] |= self.is_capped(place, count);
            self.holders[place.index()].push(LocalId::new(index));
        }
        (LocalId::new(index), is_new)
    }

    /// The number of local states.
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Whether there is never a client.
    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    /// The ids of all local states.
    pub fn local_ids(&self) -> impl Iterator<Item = LocalId> + Clone + use<> {
        (0..self.states.len()).map(LocalId::new)
    }

    /// The token counts of a local state.
    pub fn local(&self, id: LocalId) -> &LocalState {
        &self.states[id.index()]
    }

    /// The local states with a token in the place, sorted.
    pub fn holders(&self, place: PlaceId) -> &[LocalId] {
        &self.holders[place.index()]
    }

    /// The tokens that a client in this state has in the place: at least these, if capped.
    pub fn tokens(&self, id: LocalId, place: PlaceId) -> u64 {
        self.local(id).iter().find(|entry| entry.0 == place).map_or(0, |entry| entry.1)
    }

    /// Whether a count stands for itself and all higher ones.
    pub fn is_capped(&self, place: PlaceId, count: u64) -> bool {
        count >= self.caps[place.index()]
    }

    /// Whether a client in this state may have so many tokens in the place.
    pub fn may_have(&self, id: LocalId, place: PlaceId, count: u64) -> bool {
        let held = self.tokens(id, place);
        held >= count || self.is_capped(place, held)
    }

    /// Whether a client in this state has these tokens; `None` if a cap hides that.
    pub fn meets(&self, id: LocalId, holds: &ucs_net::Holds) -> Option<bool> {
        let is_met = holds.is_met(|place| self.tokens(id, place));
        let is_hidden = || holds.places.iter().any(|&at| self.is_capped(at, self.tokens(id, at)));
        (is_met || !is_hidden()).then_some(is_met)
    }

    /// Whether some local state is capped in this place.
    pub fn has_capped(&self, place: PlaceId) -> bool {
        self.has_capped[place.index()]
    }

    /// Whether no local state is capped.
    pub fn is_exact(&self) -> bool {
        !self.has_capped.contains(&true)
    }

    /// Whether every client is one token, so that the places count the local states already.
    pub fn are_single_tokens(&self) -> bool {
        self.states.iter().all(|local| matches!(local[..], [(_, 1)]))
    }

    /// The local state that stands for these token counts.
    pub fn classify(&self, local: &LocalState) -> Option<LocalId> {
        self.states.get_index_of(&self.capped(local)).map(LocalId::new)
    }

    /// The number of counters: places and local states.
    pub fn counters(&self) -> usize {
        self.caps.len() + self.states.len()
    }

    /// The counter of the clients in a local state.
    pub fn counter(&self, id: LocalId) -> CounterId {
        CounterId::new(self.caps.len() + id.index())
    }

    /// The local state that a counter counts; `None` for that of a place.
    pub fn local_of(&self, counter: CounterId) -> Option<LocalId> {
        counter.index().checked_sub(self.caps.len()).map(LocalId::new)
    }

    /// Where a firing leaves a client that takes no part in it; `None` if a transfer makes it leave.
    pub fn carried(&self, id: TransitionId, local: LocalId) -> Option<LocalId> {
        self.carried.get(&id).map_or(Some(local), |carried| carried[local.index()])
    }

    /// The local states that the transition's transfers change, each with where they lead.
    pub fn moved(&self, id: TransitionId) -> impl Iterator<Item = (LocalId, Option<LocalId>)> + '_ {
        let carried = self.carried.get(&id).into_iter().flatten().copied();
        self.local_ids().zip(carried).filter(|&(from, to)| Some(from) != to)
    }

    /// The value of each counter in a marking; `None` if a client is in no local state of these.
    pub fn counts(&self, marking: &Marking) -> Option<Vec<u64>> {
        let totals = (0..self.caps.len()).map(|place| marking.count(PlaceId::new(place)));
        let mut counts: Vec<u64> = totals.collect();
        counts.resize(self.counters(), 0);
        for client in marking.clients() {
            counts[self.counter(self.classify(&marking.local_state(client))?).index()] += 1;
        }
        Some(counts)
    }

    /// The first number of clients in each local state, in terms of the open parameters.
    pub(crate) fn first_crowds(&self, start: &Start) -> Option<Vec<Form>> {
        let common = self.counts(&start.common)?;
        let mut crowds: Vec<Form> =
            common[self.caps.len()..].iter().map(|&count| Form::number(count)).collect();
        for crowd in &start.crowds {
            for local in &crowd.clients {
                let count = &mut crowds[self.classify(local)?.index()];
                *count = Form::combine([(&*count, 1), (&crowd.times.widened(), 1)])?;
            }
        }
        Some(crowds)
    }

    /// What a rule does to the counters of local states, leaving aside the clients that take no
    /// part in it.
    pub(crate) fn moves(&self, rule: &Rule) -> Effect {
        let gone = rule.movers.iter().map(|mover| (self.counter(mover.from), -1));
        let come =
            rule.movers.iter().filter_map(|mover| mover.to).chain(rule.arrivals.iter().copied());
        sum_by_key(gone.chain(come.map(|id| (self.counter(id), 1))).collect())
    }

    /// The effect of one client that changes its local state, or leaves.
    pub(crate) fn shift(&self, from: LocalId, to: Option<LocalId>) -> Effect {
        let come = to.map(|to| (self.counter(to), 1));
        sum_by_key(come.into_iter().chain([(self.counter(from), -1)]).collect())
    }

    pub(super) fn capped(&self, local: &LocalState) -> LocalState {
        local.iter().map(|&(place, count)| (place, count.min(self.caps[place.index()]))).collect()
    }
}
