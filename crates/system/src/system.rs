//! The counter system of one net, and what is known of it.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use task::{Halt, Limits};
use ucs_net::{PlaceId, PlaceKind, Semantics, TransitionId, sum_by_key};

use crate::counters::{CounterId, Effect, Form, Update};
use crate::formula::Formula;
use crate::invariants::{Invariant, Invariants};
use crate::locals::LocalStates;
use crate::lower::{Lowered, Place, Transition};
use crate::rules::Rule;

/// Counters, the rules that change them, and their invariants. Every run of the net is one of the
/// system. The converse fails only where a rule is not exact or a local state is capped.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) lowered: Arc<Lowered>,
    pub(crate) semantics: Semantics,
    pub(crate) locals: Option<LocalStates>,
    /// Sorted by transition.
    pub(crate) rules: Vec<Rule>,
    pub(crate) first: Vec<Form>,
    pub(crate) known: Invariants,
    pub(crate) dead: Vec<bool>,
    /// The facts of the coarser system whose bounds pruned the local states.
    pub(crate) premises: Vec<Limits>,
    /// How often the caps of the local states have been raised.
    pub(crate) raises: usize,
    /// Whether the local states could be listed only with bounds on trial.
    pub(crate) is_crowded: bool,
    pub(crate) finer: OnceLock<Option<Box<System>>>,
    pub(crate) cache: Cache,
}

/// What is worked out from the rules. A copy of a system may get other rules, so it starts empty.
#[derive(Debug, Default)]
pub(crate) struct Cache(OnceLock<Arc<dyn Any + Send + Sync>>);

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl System {
    /// The rules in an engine's own form, made once for all searches. One form is kept.
    pub fn cached<T: Any + Send + Sync>(
        &self,
        make: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<Arc<T>, Halt> {
        if let Some(Ok(known)) = self.cache.0.get().cloned().map(Arc::downcast) {
            return Ok(known);
        }
        let made = Arc::new(make()?);
        let _ = self.cache.0.set(made.clone());
        Ok(made)
    }

    /// The places, whose counters come first.
    pub fn places(&self) -> &[Place] {
        &self.lowered.places
    }

    /// The ids of all places.
    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + Clone + use<> {
        (0..self.places().len()).map(PlaceId::new)
    }

    /// The places whose tokens have names.
    pub fn client_places(&self) -> impl Iterator<Item = PlaceId> + Clone + '_ {
        self.place_ids().filter(|id| self.places()[id.index()].kind == PlaceKind::Client)
    }

    /// The places that keep their clients in order.
    pub fn queues(&self) -> impl Iterator<Item = PlaceId> + '_ {
        self.place_ids().filter(|id| self.places()[id.index()].is_queue)
    }

    /// Whether some place has tokens with names.
    pub fn has_clients(&self) -> bool {
        self.client_places().next().is_some()
    }

    /// Whether it is the counter of a client place or of a local state.
    pub fn counts_clients(&self, counter: CounterId) -> bool {
        self.places().get(counter.index()).is_none_or(|place| place.kind == PlaceKind::Client)
    }

    /// The ids of all transitions.
    pub fn transition_ids(&self) -> impl ExactSizeIterator<Item = TransitionId> + use<> {
        (0..self.dead.len()).map(TransitionId::new)
    }

    /// What all rules of a transition have in common.
    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.lowered.transitions[id.index()]
    }

    /// Whether the transition is known never to be enabled.
    pub fn is_dead(&self, id: TransitionId) -> bool {
        self.dead[id.index()]
    }

    /// The transitions that may fire.
    pub fn live(&self) -> impl Iterator<Item = (TransitionId, &Transition)> + '_ {
        self.transition_ids().filter(|&id| !self.is_dead(id)).map(|id| (id, self.transition(id)))
    }

    /// Whether two different transitions may fire in one step, as far as transfers, queues and
    /// variables go.
    pub fn may_share_step(&self, a: TransitionId, b: TransitionId) -> bool {
        self.lowered.may_share_step(a, b)
    }

    /// Whether a step of several firings may reach a marking that no sequence of them reaches.
    pub fn has_joint_steps(&self) -> bool {
        self.semantics == Semantics::Step && !self.lowered.steps_are_sequences
    }

    /// The parameters that have no value, sorted.
    pub fn parameters(&self) -> &[PlaceId] {
        &self.lowered.parameters
    }

    /// That the open parameters have allowed values.
    pub fn allowed(&self) -> &Formula {
        &self.lowered.allowed
    }

    /// The local states by which clients are counted. `None` if there are too many, if names are
    /// related, or if a step of one client need not be a sequence of its rules.
    pub fn locals(&self) -> Option<&LocalStates> {
        self.locals.as_ref()
    }

    /// Whether clients have so many local states that methods which never list them are worth a try.
    pub fn has_many_locals(&self) -> bool {
        self.has_clients() && self.locals.is_none() || self.is_crowded
    }

    /// The number of counters: the places, and the local states if these are counted.
    pub fn counters(&self) -> usize {
        self.first.len()
    }

    /// The ids of all counters.
    pub fn counter_ids(&self) -> impl Iterator<Item = CounterId> + Clone + use<> {
        (0..self.counters()).map(CounterId::new)
    }

    /// The value of each counter at instant 0, in terms of the open parameters.
    pub fn first(&self) -> &[Form] {
        &self.first
    }

    /// All rules, sorted by transition.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The rules of one transition.
    pub fn rules_of(&self, id: TransitionId) -> &[Rule] {
        let later = &self.rules[self.rules.partition_point(|rule| rule.transition < id)..];
        &later[..later.partition_point(|rule| rule.transition == id)]
    }

    /// What a rule takes from the counters by arcs of fixed weight; sorted. Movers stand for the
    /// tokens that they give up.
    pub fn needs(&self, rule: &Rule) -> Vec<(CounterId, u64)> {
        let takes = self.transition(rule.transition).takes.iter();
        let tokens = takes.map(|&(place, count)| (CounterId::from(place), count));
        let Some(locals) = self.locals().filter(|_| !rule.movers.is_empty()) else {
            return tokens.collect();
        };
        let movers = rule.movers.iter().map(|mover| (locals.counter(mover.from), 1));
        sum_by_key(tokens.filter(|take| !self.counts_clients(take.0)).chain(movers).collect())
    }

    /// What a rule does to the counters.
    pub fn update(&self, rule: &Rule) -> Update {
        let mut update = self.transition(rule.transition).update.clone();
        let Some(locals) = self.locals() else { return update };
        update.fixed.extend(locals.moves(rule));
        for (from, to) in locals.moved(rule.transition) {
            // A mover's own transfer is part of its move.
            let movers = rule.movers.iter().filter(|mover| mover.from == from).count();
            let others = Form { constant: -(movers as i128), ..Form::count(locals.counter(from)) };
            update.scaled.push((others, locals.shift(from, to)));
        }
        update
    }

    /// The columns of the incidence matrix of the places: the effects of all that may fire.
    pub fn effects(&self) -> impl Iterator<Item = &Effect> + '_ {
        self.live().flat_map(|(_, transition)| transition.update.effects())
    }

    /// Invariants with positive factors: P-semiflows, sums that never rise, and capacities.
    pub fn invariants(&self) -> &[Invariant] {
        &self.known.positive
    }

    /// Invariants with factors of either sign: on a net of moderate size a basis of the P-flows,
    /// and the sums that stay below a parameter.
    pub fn equations(&self) -> &[Invariant] {
        &self.known.signed
    }

    /// The most that a counter can be, if that is known.
    pub fn bound(&self, counter: impl Into<CounterId>) -> Option<u64> {
        self.known.bound(counter.into())
    }

    /// The bounds of the counters, as invariants.
    pub fn bounds(&self) -> impl Iterator<Item = Invariant> + '_ {
        self.counter_ids().filter_map(|id| Some(Invariant::bound(id, self.bound(id)?)))
    }

    /// That no place holds more than it may.
    pub fn capacities(&self) -> impl Iterator<Item = Invariant> + '_ {
        let places = self.place_ids().zip(self.places());
        places.filter_map(|(id, place)| Some(Invariant::bound(id.into(), place.capacity?)))
    }

    /// For each client place, how its total relates to the clients that have tokens there.
    pub fn holdings(&self) -> Vec<Invariant> {
        let Some(locals) = self.locals() else { return Vec::new() };
        let holding = |place: PlaceId| {
            let held = locals.holders(place).iter();
            let held = held.map(|&id| (locals.counter(id), locals.tokens(id, place).into()));
            let terms = [(place.into(), -1)].into_iter().chain(held).collect();
            Invariant { terms, total: 0, exact: !locals.has_capped(place) }
        };
        self.client_places().map(holding).collect()
    }

    /// Everything that is known of the counters in a reachable marking. Together with the list of
    /// local states it is inductive, and it explains every dead transition. A certificate claims all
    /// of it, so a prover need not say which of these facts it has used.
    pub fn facts(&self) -> impl Iterator<Item = Limits> + '_ {
        // Every field is named, so that whoever adds one must decide whether it holds facts.
        let Self {
            known,
            premises,
            locals: _,
            rules: _,
            dead: _,
            first: _,
            lowered: _,
            semantics: _,
            raises: _,
            is_crowded: _,
            finer: _,
            cache: _,
        } = self;
        let sums = known.positive.iter().chain(&known.signed).map(Limits::from);
        let bounds = self.bounds().map(|bound| Limits::from(&bound));
        bounds.chain(sums).chain(premises.iter().cloned())
    }

    /// How often the caps of the local states have been raised; see [`System::finer`].
    pub fn raises(&self) -> usize {
        self.raises
    }

    /// The most tokens that one client can have in a place, if that is known.
    pub fn bound_per_client(&self, place: PlaceId) -> Option<u64> {
        let locals = self.locals().filter(|locals| !locals.has_capped(place));
        let held = locals.map(|locals| {
            locals.holders(place).iter().map(|&id| locals.tokens(id, place)).max().unwrap_or(0)
        });
        held.into_iter().chain(self.bound(place)).min()
    }

    /// The same system without the counters of local states.
    pub fn on_totals(&self) -> Self {
        let places = self.places().len();
        Self {
            lowered: self.lowered.clone(),
            locals: None,
            rules: self.live().map(|(id, transition)| Rule::on_totals(id, transition)).collect(),
            first: self.first[..places].to_vec(),
            known: self.known.restricted(places),
            dead: self.dead.clone(),
            premises: Vec::new(),
            finer: OnceLock::new(),
            cache: Cache::default(),
            ..*self
        }
    }
}
