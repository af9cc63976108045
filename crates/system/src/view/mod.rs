//! The counting view: the local states that clients can reach, and the rules that move them.
//!
//! The number of tokens and the order in queues are ignored, so the states are a superset of the
//! real ones. A client may have endlessly many; so each place has a cap, and a count equal to the
//! cap stands for every count from there on. Caps exceed what any transition takes or asks for,
//! which keeps enabledness exact.

mod build;
mod plan;
mod steps;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ucs_net::{
    Guard, LocalState, Net, PlaceId, Transition, TransitionId, VariableId, index_type, sum_by_key,
};

use self::build::share;
pub(crate) use self::plan::{Plan, build};
use crate::{CounterId, Effect, Form};

index_type!(
    /// A local state of a [`View`].
    pub LocalId
);

/// One client that takes part in a firing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mover {
    /// Its local state before.
    pub from: LocalId,
    /// Its local state after; `None` if it leaves.
    pub to: Option<LocalId>,
    /// The input variables bound to it.
    pub variables: Vec<VariableId>,
}

impl Mover {
    /// The tokens that the transition takes from it.
    pub fn gives(&self, transition: &Transition) -> LocalState {
        share(&transition.inputs, &self.variables)
    }
}

/// A transition with a mode, up to the clients' names.
#[derive(Clone, Debug)]
pub struct Rule {
    /// What fires.
    pub transition: TransitionId,
    /// The different clients that it takes tokens from.
    pub movers: Vec<Mover>,
    /// The local state of each new client.
    pub arrivals: Vec<LocalId>,
    /// What is left of [`Net::enabling`] for these clients: comparisons, and who must be a head.
    pub guard: Guard,
}

/// A net as counters and rules.
#[derive(Clone, Debug)]
pub struct View {
    caps: Vec<u64>,
    open: Vec<bool>,
    locals: IndexSet<LocalState, FxBuildHasher>,
    rules: Vec<Rule>,
    /// For each transition with a transfer that may fire: where it takes each local state.
    carried: FxHashMap<TransitionId, Vec<Option<LocalId>>>,
    pub(crate) marked: Vec<bool>,
    pub(crate) fires: Vec<bool>,
}

impl View {
    /// All rules, those of one transition together.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The ids of all local states.
    pub fn local_ids(&self) -> impl Iterator<Item = LocalId> + Clone + use<> {
        (0..self.locals.len()).map(LocalId::new)
    }

    /// The token counts of a local state.
    pub fn local(&self, id: LocalId) -> &LocalState {
        &self.locals[id.index()]
    }

    /// The tokens that a client in this state has in the place: at least these, if capped.
    pub fn tokens(&self, id: LocalId, place: PlaceId) -> u64 {
        self.local(id).iter().find(|entry| entry.0 == place).map_or(0, |entry| entry.1)
    }

    /// Whether a count stands for itself and all higher ones.
    pub fn is_capped(&self, place: PlaceId, count: u64) -> bool {
        count >= self.caps[place.index()]
    }

    /// Whether some local state is capped in this place.
    pub fn is_open(&self, place: PlaceId) -> bool {
        self.open[place.index()]
    }

    /// Whether no local state is capped.
    pub fn is_exact(&self) -> bool {
        !self.open.contains(&true)
    }

    /// The local state that stands for these token counts.
    pub fn classify(&self, local: &LocalState) -> Option<LocalId> {
        self.locals.get_index_of(&self.capped(local)).map(LocalId::new)
    }

    /// The number of counters.
    pub fn counters(&self) -> usize {
        self.caps.len() + self.locals.len()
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

    /// The first number of clients in each local state, in terms of the open parameters.
    pub(crate) fn first_crowds(&self, net: &Net) -> Option<Vec<Form>> {
        let (start, mut crowds) = (net.start(), vec![Form::default(); self.locals.len()]);
        for client in start.common.clients() {
            crowds[self.classify(&start.common.local_state(client))?.index()].constant += 1;
        }
        for crowd in &start.crowds {
            for local in &crowd.clients {
                let own = &mut crowds[self.classify(local)?.index()];
                *own = Form::combine([(&*own, 1), (&Form::from(&crowd.times), 1)])?;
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

    /// What a rule does to the counters, if its transition has no `updates`.
    pub fn effect(&self, net: &Net, rule: &Rule) -> Effect {
        let places = net.transition(rule.transition).arc_effect().into_iter();
        places.map(|(place, n)| (place.into(), n)).chain(self.moves(rule)).collect()
    }

    /// What any rule adds to each counter, in terms of the counters before it; sorted, and without
    /// those that it leaves as they are.
    pub fn changes(&self, net: &Net, rule: &Rule) -> Vec<(CounterId, Form)> {
        let mut constants = self.moves(rule);
        let mut terms: Vec<((CounterId, CounterId), i128)> = Vec::new();
        for (from, to) in self.moved(rule.transition) {
            let movers = rule.movers.iter().filter(|mover| mover.from == from).count() as i64;
            for (local, sign) in to.map(|to| (to, 1)).into_iter().chain([(from, -1)]) {
                terms.push(((self.counter(local), self.counter(from)), sign.into()));
                constants.push((self.counter(local), -sign * movers));
            }
        }
        let mut forms: std::collections::BTreeMap<CounterId, Form> = Default::default();
        for (counter, constant) in sum_by_key(constants) {
            forms.entry(counter).or_default().constant = constant.into();
        }
        for ((counter, source), factor) in sum_by_key(terms) {
            forms.entry(counter).or_default().terms.push((source, factor));
        }
        let places = net.changes(rule.transition).into_iter();
        places.map(|(place, change)| (place.into(), Form::from(&change))).chain(forms).collect()
    }

    fn capped(&self, local: &LocalState) -> LocalState {
        local.iter().map(|&(place, count)| (place, count.min(self.caps[place.index()]))).collect()
    }
}
