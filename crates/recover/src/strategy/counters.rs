//! The counter abstraction from below: moves that *surely* fire, and their weakest preconditions.
//!
//! For a property of each client, a state also has the local state of one followed client, who is
//! counted like all others.

use std::collections::BTreeMap;

use fotl::Goal;
use rustc_hash::FxHashMap;
use system::{
    Circuit, CounterId, Form, Gate, GateId, LocalId, Rule, System, Terms, at_least, combined,
};
use task::{Budget, Halt};
use ucs_net::{ClientId, MAX_COUNT, Marking, PlaceId, index_type};

index_type!(
    /// A rule, with the part that the followed client has in it.
    pub(crate) MoveId
);

/// The local state of the followed client, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Followed(pub(super) Option<LocalId>);

impl Followed {
    /// Its place among the [`Counters::positions`].
    pub(super) fn index(self) -> usize {
        self.0.map_or(0, LocalId::index)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) counts: Vec<u64>,
    pub(super) followed: Followed,
}

impl State {
    pub(super) fn value(&self, form: &Form) -> i128 {
        let term = |&(counter, factor): &(CounterId, i128)| {
            factor.saturating_mul(self.counts[counter.index()].into())
        };
        form.terms.iter().map(term).fold(form.constant, i128::saturating_add)
    }
}

/// What some moves add to each counter, in terms of the counters before them.
#[derive(Clone, Default)]
pub(super) struct Effect(pub(super) BTreeMap<CounterId, Form>);

impl Effect {
    /// What they add to a form.
    pub(super) fn change(&self, form: &Form) -> Result<Form, Halt> {
        combined(
            form.terms.iter().filter_map(|(counter, factor)| Some((self.0.get(counter)?, *factor))),
        )
    }

    /// The value of a form after them.
    fn after(&self, form: &Form) -> Result<Form, Halt> {
        combined([(form, 1), (&self.change(form)?, 1)])
    }
}

struct Move {
    guard: GateId,
    effect: Effect,
    to: Followed,
}

pub(super) struct Counters<'a> {
    system: &'a System,
    pub(super) budget: &'a Budget,
    pub(super) circuit: Circuit,
    is_per_client: bool,
    moves: Vec<Move>,
    /// The moves from each position that has been met.
    leaving: FxHashMap<Followed, std::ops::Range<usize>>,
}

impl<'a> Counters<'a> {
    /// `None` if a client is to be followed, and clients are not counted.
    pub(super) fn new(system: &'a System, is_per_client: bool, budget: &'a Budget) -> Option<Self> {
        let (circuit, moves, leaving) = Default::default();
        (!is_per_client || system.locals().is_some()).then_some(Self {
            system,
            budget,
            circuit,
            is_per_client,
            moves,
            leaving,
        })
    }

    pub(super) fn positions(&self) -> std::vec::IntoIter<Followed> {
        match self.system.locals().filter(|_| self.is_per_client) {
            Some(locals) => locals.local_ids().map(|id| Followed(Some(id))).collect(),
            None => vec![Followed(None)],
        }
        .into_iter()
    }

    /// True wherever a goal without modalities may be.
    pub(super) fn may_hold(&mut self, goal: &Goal, followed: Followed) -> Result<GateId, Halt> {
        self.system.may_hold_of(&mut self.circuit, goal, goal.root(), followed.0, self.budget)
    }

    /// That at least so many clients are in a local state.
    fn has(&mut self, local: LocalId, least: usize, sign: bool) -> GateId {
        let locals = self.system.locals().expect("a local state is counted");
        self.circuit.comparison(at_least(locals.counter(local), least as i128), sign)
    }

    /// That there is a client to follow.
    pub(super) fn is_present(&mut self, followed: Followed) -> GateId {
        followed.0.map_or(GateId::TRUE, |local| self.has(local, 1, true))
    }

    /// The state of a marking, which may have further places. `None` if the client has left.
    pub(super) fn state(&self, marking: &Marking, client: Option<ClientId>) -> Option<State> {
        let mut counts: Vec<u64> = self.system.place_ids().map(|id| marking.count(id)).collect();
        let (places, mut followed) = (counts.len(), None);
        counts.resize(self.system.counters(), 0);
        if let Some(locals) = self.system.locals() {
            for one in marking.clients() {
                let mut tokens = marking.local_state(one);
                tokens.retain(|held| held.0.index() < places);
                let local = locals.classify(&tokens)?;
                counts[locals.counter(local).index()] += 1;
                followed = followed.or((client == Some(one)).then_some(local));
            }
        }
        (followed.is_some() == client.is_some())
            .then_some(State { counts, followed: Followed(followed) })
    }

    pub(super) fn holds(&self, gate: GateId, state: &State) -> bool {
        self.value(gate, state, &mut FxHashMap::default())
    }

    fn value(&self, gate: GateId, state: &State, done: &mut FxHashMap<GateId, bool>) -> bool {
        let (parts, all) = match self.circuit.get(gate) {
            Gate::Comparison(form) => return state.value(form) <= 0,
            Gate::All(parts) => (parts, true),
            Gate::Any(parts) => (parts, false),
        };
        let is_flat =
            parts.iter().all(|&part| matches!(self.circuit.get(part), Gate::Comparison(_)));
        if let Some(&known) = done.get(&gate) {
            return known;
        }
        let value = parts.iter().all(|&part| self.value(part, state, done) == all) == all;
        // Most guards are flat, and then need no table.
        if !is_flat {
            done.insert(gate, value);
        }
        value
    }

    /// The forms that a gate compares with 0.
    pub(super) fn comparisons(&self, root: GateId) -> Vec<Form> {
        let (mut open, mut seen, mut forms) =
            (vec![root], rustc_hash::FxHashSet::default(), Vec::new());
        while let Some(gate) = open.pop() {
            match self.circuit.get(gate) {
                _ if !seen.insert(gate) => {}
                Gate::Comparison(form) => forms.push(form.clone()),
                Gate::All(parts) | Gate::Any(parts) => open.extend(parts),
            }
        }
        forms
    }

    /// The conjunction, flat and with only the tightest bound on each sum.
    pub(super) fn conjunction(&mut self, mut open: Vec<GateId>) -> GateId {
        let (mut bounds, mut others) = (BTreeMap::<&Terms, (i128, GateId)>::new(), Vec::new());
        while let Some(gate) = open.pop() {
            match self.circuit.get(gate) {
                Gate::Comparison(form) => {
                    let new = (form.constant, gate);
                    bounds.entry(&form.terms).and_modify(|old| *old = new.max(*old)).or_insert(new);
                }
                Gate::All(parts) => open.extend(parts),
                Gate::Any(_) => others.push(gate),
            }
        }
        others.extend(bounds.into_values().map(|bound| bound.1));
        self.circuit.junction(true, others)
    }

    /// That the gate is true after the effect.
    pub(super) fn before(&mut self, effect: &Effect, gate: GateId) -> Result<GateId, Halt> {
        self.budget.fits(self.circuit.bytes())?;
        self.substituted(effect, gate, &mut FxHashMap::default())
    }

    fn substituted(
        &mut self,
        effect: &Effect,
        gate: GateId,
        done: &mut FxHashMap<GateId, GateId>,
    ) -> Result<GateId, Halt> {
        if let Some(&known) = done.get(&gate) {
            return Ok(known);
        }
        self.budget.tick(4)?;
        let new = match self.circuit.get(gate).clone() {
            Gate::Comparison(form) => self.circuit.comparison(effect.after(&form)?, true),
            Gate::All(parts) | Gate::Any(parts) => {
                let all = matches!(self.circuit.get(gate), Gate::All(_));
                let parts = parts.into_iter().map(|part| self.substituted(effect, part, done));
                let parts = parts.collect::<Result<_, _>>()?;
                self.circuit.junction(all, parts)
            }
        };
        done.insert(gate, new);
        Ok(new)
    }

    /// That the move is enabled, and the gate is true after it.
    pub(super) fn before_move(&mut self, id: MoveId, gate: GateId) -> Result<GateId, Halt> {
        let after = self.before(&self.moves[id.index()].effect.clone(), gate)?;
        Ok(self.conjunction(vec![self.moves[id.index()].guard, after]))
    }

    /// Appends a move to an effect, and returns its guard in terms of the counters before both.
    pub(super) fn extend(&mut self, effect: &mut Effect, id: MoveId) -> Result<GateId, Halt> {
        let guard = self.before(effect, self.moves[id.index()].guard)?;
        let added = self.moves[id.index()]
            .effect
            .0
            .iter()
            .map(|(&counter, form)| Ok((counter, effect.after(form)?)));
        for (counter, more) in added.collect::<Result<Vec<_>, Halt>>()? {
            let sum = effect.0.entry(counter).or_default();
            *sum = combined([(&*sum, 1), (&more, 1)])?;
        }
        Ok(guard)
    }

    /// The moves that a state enables, each with where it leads. The caller holds so many states.
    pub(super) fn successors(
        &mut self,
        state: &State,
        held: usize,
    ) -> Result<Vec<(MoveId, State)>, Halt> {
        self.budget.fits(self.circuit.bytes() + held * (64 + size_of_val(&state.counts[..])))?;
        let mut all = Vec::new();
        for index in self.leaving(state.followed)? {
            let Move { guard, effect, to } = &self.moves[index];
            self.budget.tick(1)?;
            if !self.holds(*guard, state) {
                continue;
            }
            self.budget.tick(4 + state.counts.len() / 8)?;
            let mut next = State { counts: state.counts.clone(), followed: *to };
            let fits = effect.0.iter().all(|(counter, change)| {
                let count = &mut next.counts[counter.index()];
                let new = u64::try_from(state.value(change).saturating_add((*count).into()));
                new.is_ok_and(|new| {
                    *count = new;
                    new <= MAX_COUNT
                })
            });
            all.extend(fits.then_some((MoveId::new(index), next)));
        }
        Ok(all)
    }

    fn leaving(&mut self, followed: Followed) -> Result<std::ops::Range<usize>, Halt> {
        if let Some(known) = self.leaving.get(&followed) {
            return Ok(known.clone());
        }
        let (system, first) = (self.system, self.moves.len());
        for (id, _) in system.live() {
            // A capped count that is lowered has several outcomes, of which the net picks one.
            let mut outcomes: FxHashMap<Vec<_>, usize> = FxHashMap::default();
            let choice = |rule: &'a Rule| {
                rule.movers.iter().map(|mover| (mover.from, &mover.variables)).collect()
            };
            system
                .rules_of(id)
                .iter()
                .for_each(|rule| *outcomes.entry(choice(rule)).or_default() += 1);
            for rule in system.rules_of(id).iter().filter(|rule| outcomes[&choice(rule)] == 1) {
                self.budget.tick(20)?;
                self.add_moves(rule, followed);
            }
        }
        self.leaving.insert(followed, first..self.moves.len());
        Ok(first..self.moves.len())
    }

    /// The mover that must be the head of a queue, and that queue, if nothing else keeps the rule
    /// from being exact.
    fn head(&self, rule: &Rule) -> Option<(usize, PlaceId)> {
        let transition = self.system.transition(rule.transition);
        let heads = rule.movers.iter().enumerate().flat_map(|(at, mover)| {
            transition
                .client_effect(&mover.variables)
                .heads
                .into_iter()
                .map(move |queue| (at, queue))
        });
        if let [only] = heads.collect::<Vec<_>>()[..] { Some(only) } else { None }
    }

    /// A move in which the followed client takes no part, and one for each mover that it can be.
    fn add_moves(&mut self, rule: &Rule, Followed(followed): Followed) {
        let (system, head) = (self.system, self.head(rule));
        if !rule.exact && head.is_none() {
            return;
        }
        let mut guard = vec![system.enables(&mut self.circuit, rule, true)];
        let mut is_queued = false;
        if let Some(((at, queue), locals)) = head.zip(system.locals()) {
            // Whoever is the head has the mover's local state.
            let others =
                locals.holders(queue).iter().filter(|&&local| local != rule.movers[at].from);
            guard.extend(others.map(|&local| self.has(local, 1, false)).collect::<Vec<_>>());
            is_queued = followed.is_some_and(|local| locals.tokens(local, queue) > 0);
        }
        let effect = Effect(system.update(rule).changes().into_iter().collect());
        let mut parts = Vec::new();
        match followed.zip(system.locals()) {
            None => parts.push((GateId::TRUE, None)),
            Some((local, locals)) => {
                let alike = rule.movers.iter().enumerate().filter(|mover| mover.1.from == local);
                // In the queue, the followed client is known to be the head only if it is alone.
                if let Some(to) = locals.carried(rule.transition, local).filter(|_| !is_queued) {
                    parts.push((self.has(local, alike.clone().count() + 1, true), Some(to)));
                }
                for (at, mover) in alike.filter(|mover| mover.1.to.is_some()) {
                    match head {
                        _ if !is_queued => parts.push((GateId::TRUE, mover.to)),
                        Some(head) if head.0 == at => {
                            parts.push((self.has(local, 2, false), mover.to))
                        }
                        _ => {}
                    }
                }
            }
        }
        for (further, to) in parts {
            let guard = self.conjunction([&guard[..], &[further]].concat());
            self.moves.push(Move { guard, effect: effect.clone(), to: Followed(to) });
        }
    }

    /// A guess at why a state is stuck: its empty counters that stay empty (a siphon), and the others
    /// that nothing lowers. Nothing rests on its being right.
    pub(super) fn for_ever(&mut self, state: &State) -> Result<GateId, Halt> {
        let system = self.system;
        let mut is_empty: Vec<bool> = state.counts.iter().map(|&count| count == 0).collect();
        let mut is_lowered = vec![false; is_empty.len()];
        let mut waiting: Vec<&Rule> = system.rules().iter().collect();
        loop {
            self.budget.tick(4 * waiting.len())?;
            let before = waiting.len();
            waiting.retain(|rule| {
                let is_dead = system.needs(rule).iter().any(|need| is_empty[need.0.index()]);
                for &(counter, by) in system.update(rule).effects().flatten().filter(|_| !is_dead) {
                    is_empty[counter.index()] &= by < 0;
                    is_lowered[counter.index()] |= by < 0;
                }
                is_dead
            });
            if waiting.len() == before {
                break;
            }
        }
        let kept = system.counter_ids().filter_map(|counter| match counter.index() {
            at if is_empty[at] => Some((counter, false)),
            at => (state.counts[at] > 0 && !is_lowered[at]).then_some((counter, true)),
        });
        let bounds = kept
            .map(|(counter, sign)| self.circuit.comparison(at_least(counter, 1), sign))
            .collect();
        Ok(self.circuit.junction(true, bounds))
    }
}
