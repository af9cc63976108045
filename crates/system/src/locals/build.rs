//! Finds the local states and the rules, by a fixpoint from the initial clients.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use task::{Budget, Halt};
use ucs_net::{
    Condition, LocalState, PlaceId, PlaceKind, Semantics, Start, TransitionId, VariableId,
    sum_by_key,
};

use super::caps::caps;
use super::states::LocalStates;
use super::steps::sharing_a_client;
use crate::lower::{ClientEffect, Lowered, Transition};
use crate::rules::{LocalId, Mover, Rule};

/// Every state of a search has a count for each local state, and every solver a variable.
const MOST_LOCALS: usize = 2_000;
/// The choices of clients that are tried before the totals have to do: some tens of milliseconds.
const MOST_WORK: usize = 120_000;

/// How finely clients are told apart.
#[derive(Clone, Copy)]
pub(crate) struct Precision<'a> {
    /// How often the caps are raised above the least possible.
    pub(crate) raises: usize,
    /// By place: the most tokens that one client has there, where that is known or on trial.
    pub(crate) bounds: &'a [Option<u64>],
}

impl Precision<'_> {
    pub(crate) const COARSEST: Self = Self { raises: 0, bounds: &[] };
}

/// What the fixpoint has reached.
pub(crate) struct Reached {
    pub(crate) locals: LocalStates,
    pub(crate) rules: Vec<Rule>,
    /// By place: whether it may get a token.
    pub(crate) marked: Vec<bool>,
    /// By transition: whether it may fire.
    pub(crate) fires: Vec<bool>,
    /// The firings that were left out for a bound.
    pub(crate) blocked: Vec<Blocked>,
}

/// A firing that would give a client more tokens than a bound allows.
pub(crate) struct Blocked {
    pub(crate) transition: TransitionId,
    /// The local states of its clients.
    pub(crate) movers: Vec<LocalId>,
    /// Whose bound it is.
    pub(crate) place: PlaceId,
}

/// Without a precision, clients are not followed and the rules are those on the totals. `None` if
/// there are too many local states, or the rules would not describe the steps.
pub(crate) fn reach(
    lowered: &Lowered,
    start: &Start,
    semantics: Semantics,
    precision: Option<Precision>,
    budget: &Budget,
) -> Result<Option<Reached>, Halt> {
    budget.tick(lowered.places.len() + lowered.transitions.len())?;
    let reached = Builder::new(lowered, start, semantics, precision, budget).run(start);
    budget.check()?;
    let (Some(found), Some(precision), Semantics::Step) = (&reached, precision, semantics) else {
        return Ok(reached);
    };
    // The rules describe a step as one firing after another. That fails if one of them changes
    // what another's guard reads of the same client, or overfills a place in passing.
    let sharing = sharing_a_client(lowered, &found.locals, &found.rules, budget)?;
    let mut client_places = lowered.places.iter().filter(|place| place.kind == PlaceKind::Client);
    let limited = client_places.any(|place| place.capacity.is_some());
    if sharing.iter().any(|id| lowered.transitions[id.index()].reads_client) {
        Ok(None)
    } else if limited && !sharing.is_empty() && !precision.bounds.is_empty() {
        reach(lowered, start, semantics, Some(Precision { bounds: &[], ..precision }), budget)
    } else {
        Ok(reached)
    }
}

/// The clients chosen so far for a mode, each with its variables.
type Choice = Vec<(LocalId, Vec<VariableId>)>;

/// Its methods return `None` when there is too much to do, or the budget has ended.
struct Builder<'a> {
    lowered: &'a Lowered,
    semantics: Semantics,
    precision: Option<Precision<'a>>,
    budget: &'a Budget,
    locals: LocalStates,
    marked: Vec<bool>,
    fires: Vec<bool>,
    blocked: Vec<Blocked>,
    /// By transition.
    rules: Vec<Vec<Rule>>,
    /// By transition: its rules for the first so many local states have been made.
    covered: Vec<Option<usize>>,
    /// By place: the transitions that take from it.
    takers: Vec<Vec<TransitionId>>,
    unmarked_inputs: Vec<usize>,
    queue: VecDeque<TransitionId>,
    queued: Vec<bool>,
    work: usize,
}

impl<'a> Builder<'a> {
    fn new(
        lowered: &'a Lowered,
        start: &Start,
        semantics: Semantics,
        precision: Option<Precision<'a>>,
        budget: &'a Budget,
    ) -> Self {
        let (places, transitions) = (lowered.places.len(), lowered.transitions.len());
        let mut takers = vec![Vec::new(); places];
        for (at, transition) in lowered.transitions.iter().enumerate() {
            let places = transition.takes.iter().map(|take| take.0.index());
            places.for_each(|place| takers[place].push(TransitionId::new(at)));
        }
        Self {
            locals: LocalStates::new(caps(lowered, start, precision.map_or(0, |at| at.raises))),
            marked: vec![false; places],
            fires: vec![false; transitions],
            blocked: Vec::new(),
            rules: vec![Vec::new(); transitions],
            covered: vec![None; transitions],
            unmarked_inputs: lowered.transitions.iter().map(|each| each.takes.len()).collect(),
            queue: VecDeque::new(),
            queued: vec![false; transitions],
            work: 0,
            lowered,
            semantics,
            precision,
            budget,
            takers,
        }
    }

    fn transition(&self, id: TransitionId) -> &'a Transition {
        &self.lowered.transitions[id.index()]
    }

    fn run(mut self, start: &Start) -> Option<Reached> {
        for (place, total) in start.totals().into_iter().enumerate() {
            if total != Default::default() {
                self.mark(PlaceId::new(place));
            }
        }
        (0..self.fires.len()).for_each(|at| self.enqueue(TransitionId::new(at)));
        if self.precision.is_some() {
            for client in start.common.clients() {
                self.budget.tick(2).ok()?;
                self.add_local(&start.common.local_state(client))?;
            }
            for local in start.crowds.iter().flat_map(|crowd| &crowd.clients) {
                self.add_local(local)?;
            }
        }
        let mut transferring = Vec::new();
        loop {
            while let Some(id) = self.queue.pop_front() {
                if self.visit(id)? && !self.transition(id).transfers.is_empty() {
                    transferring.push(id);
                }
            }
            let known = self.locals.len();
            transferring.iter().try_for_each(|&id| self.carry(id))?;
            if self.locals.len() == known {
                break;
            }
        }
        let Self { locals, marked, fires, rules, blocked, .. } = self;
        Some(Reached {
            locals,
            rules: rules.into_iter().flatten().collect(),
            marked,
            fires,
            blocked,
        })
    }

    /// Makes the transition's new rules, and says whether they are its first.
    fn visit(&mut self, id: TransitionId) -> Option<bool> {
        let transition = self.transition(id);
        self.budget.tick(4 + 2 * (transition.takes.len() + transition.outputs.len())).ok()?;
        self.queued[id.index()] = false;
        if self.precision.is_some() {
            let known = self.locals.len();
            self.choose(id, &mut Vec::new(), 0, known)?;
            self.covered[id.index()] = Some(known);
        } else if !self.fires[id.index()] {
            self.rules[id.index()].push(Rule::on_totals(id, transition));
        }
        if self.rules[id.index()].is_empty() || std::mem::replace(&mut self.fires[id.index()], true)
        {
            return Some(false);
        }
        transition.outputs.iter().for_each(|&place| self.mark(place));
        let gains = transition.update.effects().flatten().filter(|entry| entry.1 > 0);
        gains.for_each(|entry| self.mark(PlaceId::new(entry.0.index())));
        Some(true)
    }

    /// Works out where the transition's transfers take the local states not looked at before.
    fn carry(&mut self, id: TransitionId) -> Option<()> {
        let mut carried = self.locals.carried.remove(&id).unwrap_or_default();
        while carried.len() < self.locals.len() {
            self.spend()?;
            let local = self.locals.local(LocalId::new(carried.len()));
            let after = self.transferred(self.transition(id), local);
            carried.push(if after.is_empty() { None } else { Some(self.add_local(&after)?) });
        }
        self.locals.carried.insert(id, carried);
        Some(())
    }

    fn transferred(&self, transition: &Transition, local: &LocalState) -> LocalState {
        let mut moved: Vec<(PlaceId, u128)> = Vec::new();
        for (place, count) in local {
            let to = transition.targets_of(*place).unwrap_or(std::slice::from_ref(place));
            let named =
                to.iter().filter(|at| self.lowered.places[at.index()].kind == PlaceKind::Client);
            moved.extend(named.map(|&target| (target, u128::from(*count))));
        }
        let capped = |(place, count): (PlaceId, u128)| {
            let cap = self.locals.caps[place.index()];
            (place, u64::try_from(count).map_or(cap, |count| count.min(cap)))
        };
        sum_by_key(moved).into_iter().map(capped).collect()
    }

    fn enqueue(&mut self, id: TransitionId) {
        if self.unmarked_inputs[id.index()] == 0
            && !std::mem::replace(&mut self.queued[id.index()], true)
        {
            self.queue.push_back(id);
        }
    }

    fn mark(&mut self, place: PlaceId) {
        if !std::mem::replace(&mut self.marked[place.index()], true) {
            for id in self.takers[place.index()].clone() {
                self.unmarked_inputs[id.index()] -= 1;
                self.enqueue(id);
            }
        }
    }

    fn add_local(&mut self, local: &LocalState) -> Option<LocalId> {
        let (id, is_new) = self.locals.insert(local);
        for &(place, _) in local.iter().filter(|_| is_new) {
            self.takers[place.index()].clone().into_iter().for_each(|taker| self.enqueue(taker));
        }
        (id.index() < MOST_LOCALS).then_some(id)
    }

    fn spend(&mut self) -> Option<()> {
        self.work += 1;
        self.budget.tick(4).ok().filter(|()| self.work < MOST_WORK)
    }

    /// Binds the input variables from `next` on in every way that is new: to a client already
    /// chosen, or to another one in any of the first `known` local states.
    fn choose(
        &mut self,
        id: TransitionId,
        chosen: &mut Choice,
        next: usize,
        known: usize,
    ) -> Option<()> {
        let transition = self.transition(id);
        let old = self.covered[id.index()]
            .filter(|&covered| chosen.iter().all(|client| client.0.index() < covered));
        if next == transition.input_variables {
            return if old.is_some() { Some(()) } else { self.add_rules(id, chosen) };
        }
        let first = old.filter(|_| next + 1 == transition.input_variables).unwrap_or(0);
        let holders = self.locals.holders(transition.variables[next].takes.first()?.0);
        let below = |end: usize| holders.partition_point(|id| id.index() < end);
        let (others, before) = (holders[below(first)..below(known)].to_vec(), chosen.len());
        for option in 0..before + others.len() {
            self.spend()?;
            if option >= before {
                chosen.push((others[option - before], Vec::new()));
            }
            let at = option.min(before);
            chosen[at].1.push(VariableId::new(next));
            let (local, variables) = &chosen[at];
            let takes = transition.client_effect(variables).takes;
            if takes.iter().all(|&(place, n)| self.locals.tokens(*local, place) >= n) {
                self.choose(id, chosen, next + 1, known)?;
            }
            chosen[at].1.pop();
            chosen.truncate(before);
        }
        Some(())
    }

    fn add_rules(&mut self, id: TransitionId, chosen: &Choice) -> Option<()> {
        let transition = self.transition(id);
        let mut rule = Rule::new(id, transition, &|part| self.decide(part, chosen), true);
        if rule.guard.as_constant() == Some(false) {
            return Some(());
        }
        for fresh in &transition.variables[transition.input_variables..] {
            rule.arrivals.push(self.add_local(&fresh.puts)?);
        }
        let bounds = self.precision?.bounds;
        let too_many = |&(place, count): &(PlaceId, u64)| {
            bounds.get(place.index()).is_some_and(|most| most.is_some_and(|most| count > most))
        };
        let mut rules = vec![rule];
        for (from, variables) in chosen {
            let mut longer = Vec::new();
            for local in self.outcomes(transition, *from, transition.client_effect(variables))? {
                if let Some(&(place, _)) = local.iter().find(|tokens| too_many(tokens)) {
                    let movers = chosen.iter().map(|client| client.0).collect();
                    self.blocked.push(Blocked { transition: id, movers, place });
                    continue;
                }
                let to = if local.is_empty() { None } else { Some(self.add_local(&local)?) };
                for mut rule in rules.iter().cloned() {
                    self.spend()?;
                    rule.movers.push(Mover { from: *from, to, variables: variables.clone() });
                    longer.push(rule);
                }
            }
            rules = longer;
        }
        self.rules[id.index()].extend(rules);
        Some(())
    }

    /// The value that these clients give a condition, if they decide it.
    fn decide(&self, condition: &Condition, chosen: &Choice) -> Option<bool> {
        let client = |variable: &VariableId| chosen.iter().position(|one| one.1.contains(variable));
        match condition {
            Condition::Holds(variable, holds) => {
                let local = chosen[client(variable)?].0;
                Some(holds.is_met(|place| self.locals.tokens(local, place)))
            }
            Condition::Same(a, b) => Some(client(a)? == client(b)?),
            Condition::Head(..) | Condition::Query(_) => None,
            // Within a step, the clients' tokens are not those that the guard has read.
            Condition::Counts(_) if chosen.is_empty() || self.semantics == Semantics::Step => None,
            // The clients' own tokens may decide a comparison whose factors have one sign.
            Condition::Counts(test) => {
                let share = |local: LocalId| test.sum(|place| self.locals.tokens(local, place));
                let value = chosen.iter().map(|one| share(one.0)).sum::<i128>() <= test.bound;
                test.terms.iter().all(|term| (term.1 < 0) == value).then_some(value)
            }
        }
    }

    /// The local states that a client may be in afterwards: several if a capped count is lowered.
    fn outcomes(
        &mut self,
        transition: &Transition,
        from: LocalId,
        ClientEffect { takes, puts, .. }: ClientEffect,
    ) -> Option<IndexSet<LocalState, FxBuildHasher>> {
        let before = self.locals.local(from).clone();
        let left = |&(place, count): &(PlaceId, u64)| {
            (place, count - takes.iter().find(|take| take.0 == place).map_or(0, |take| take.1))
        };
        let mut outcomes: Vec<LocalState> = vec![before.iter().map(left).collect()];
        for (at, &(place, cap)) in before.iter().enumerate() {
            if !self.locals.is_capped(place, cap) {
                continue;
            }
            for mut outcome in outcomes.clone() {
                while outcome[at].1 < cap {
                    self.spend()?;
                    outcome[at].1 += 1;
                    outcomes.push(outcome.clone());
                }
            }
        }
        let after = |left: &LocalState| {
            let tokens = [self.transferred(transition, left), puts.clone()].concat();
            self.locals.capped(&sum_by_key(tokens))
        };
        Some(outcomes.iter().map(after).collect())
    }
}
