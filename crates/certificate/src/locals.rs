//! The local states by which a certificate counts clients.
//!
//! The list comes from the prover and is not trusted. Here it is made sure that no client is in two
//! of them; that every client is in one is among the checks.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use system::LocalStates;
use ucs_net::{LocalState, Net, PlaceId, PlaceKind};

pub(crate) struct Locals {
    /// Each is sorted by place.
    pub(crate) list: IndexSet<LocalState, FxBuildHasher>,
    /// In these places, a count of so many stands for all higher ones too. A cap is 0 only in the
    /// trivial list.
    caps: BTreeMap<PlaceId, u64>,
    /// By place: the states whose clients may have a token there.
    holders: Vec<Vec<usize>>,
    /// By state: whether the certificate does without it. It keeps its number, but no client is in it.
    is_left_out: Vec<bool>,
    is_trivial: bool,
}

impl Locals {
    /// Those of the system that are needed, in its order. Without any, one state that stands for all.
    pub(crate) fn new(
        net: &Net,
        counted: Option<&LocalStates>,
        is_needed: &dyn Fn(usize) -> bool,
    ) -> Self {
        let mut holders = vec![Vec::new(); net.places().len()];
        let Some(counted) = counted else {
            let caps: BTreeMap<_, _> = net.places_of(PlaceKind::Client).map(|p| (p, 0)).collect();
            caps.keys().for_each(|place| holders[place.index()].push(0));
            let list = caps.keys().take(1).map(|_| Vec::new()).collect();
            let is_left_out = vec![false];
            return Self { list, is_left_out, is_trivial: !caps.is_empty(), caps, holders };
        };
        let holdings = counted.local_ids().flat_map(|id| counted.local(id).iter().copied());
        let caps = holdings.filter(|&(place, n)| n > 0 && counted.is_capped(place, n)).collect();
        let (list, is_left_out) = Default::default();
        let mut locals = Self { list, is_left_out, caps, holders, is_trivial: false };
        let states = counted.local_ids().map(|id| locals.capped(counted.local(id)));
        locals.list = states.filter(|state| !state.is_empty()).collect();
        locals.is_left_out = (0..locals.list.len()).map(|local| !is_needed(local)).collect();
        for (local, state) in locals.list.iter().enumerate().filter(|it| is_needed(it.0)) {
            state.iter().for_each(|(place, _)| locals.holders[place.index()].push(local));
        }
        locals
    }

    /// Whether the one state stands for all. Its clients are then not counted from step to step.
    pub(crate) fn is_trivial(&self) -> bool {
        self.is_trivial
    }

    pub(crate) fn is_left_out(&self, local: usize) -> bool {
        self.is_left_out[local]
    }

    /// The states that a client can be in.
    pub(crate) fn listed(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.list.len()).filter(|&local| !self.is_left_out(local))
    }

    pub(crate) fn holders(&self, place: PlaceId) -> &[usize] {
        &self.holders[place.index()]
    }

    fn capped(&self, local: &LocalState) -> LocalState {
        let cap = |place| self.caps.get(&place).copied().unwrap_or(u64::MAX);
        let capped = local.iter().map(|&(place, count)| (place, count.min(cap(place))));
        capped.filter(|entry| entry.1 > 0).collect::<BTreeMap<_, _>>().into_iter().collect()
    }

    /// The state of a client with these tokens.
    pub(crate) fn find(&self, local: &LocalState) -> Option<usize> {
        self.list.get_index_of(&self.capped(local)).filter(|&local| !self.is_left_out(local))
    }

    /// The fewest tokens that a client in the state has in the place.
    pub(crate) fn least(&self, local: usize, place: PlaceId) -> u64 {
        let state = &self.list[local];
        state.binary_search_by_key(&place, |&(place, _)| place).map_or(0, |at| state[at].1)
    }

    /// The places in which it may have more.
    pub(crate) fn capped_places(&self, local: usize) -> Vec<PlaceId> {
        if self.is_trivial {
            return self.caps.keys().copied().collect();
        }
        let places = self.list[local].iter().map(|&(place, _)| place);
        places.filter(|&place| self.is_capped(local, place)).collect()
    }

    pub(crate) fn is_capped(&self, local: usize, place: PlaceId) -> bool {
        self.caps.get(&place) == Some(&self.least(local, place))
    }

    /// Such as `{P, 2*Q, 3+*R}`.
    pub(crate) fn text(&self, net: &Net, local: usize) -> String {
        let tokens = self.list[local].iter().map(|&(place, count)| match count {
            _ if self.is_capped(local, place) => format!("{count}+*{}", net.place_text(place)),
            1 => net.place_text(place),
            _ => format!("{count}*{}", net.place_text(place)),
        });
        let parts: Vec<String> = tokens.collect();
        if parts.is_empty() { "any".to_owned() } else { format!("{{{}}}", parts.join(", ")) }
    }

    /// The same for a symbol.
    pub(crate) fn name(&self, net: &Net, local: usize) -> String {
        self.text(net, local).replace(", ", ".").replace(['{', '}'], "")
    }
}
