//! Finds the local states and rules by a fixpoint from the initial clients.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use task::Budget;
use ucs_net::{
    Arc, Condition, Guard, LocalState, Net, PlaceId, Semantics, Transition, TransitionId, Update,
    VariableId, sum_by_key,
};

use super::plan::{Plan, caps};
use super::{LocalId, Mover, Rule, View};

const MOST_LOCALS: usize = 2_000;
const MOST_WORK: usize = 120_000;

/// The clients chosen so far for a mode, each with its variables.
type Choice = Vec<(LocalId, Vec<VariableId>)>;

pub(super) struct Builder<'a> {
    net: &'a Net,
    plan: Plan<'a>,
    budget: &'a Budget,
    view: View,
    rules: Vec<Vec<Rule>>,
    /// By transition: its rules for the first so many local states have been made.
    covered: Vec<Option<usize>>,
    /// By transition: [`Net::enabling`], once it has been needed.
    enabling: Vec<Option<Guard>>,
    takers: Vec<Vec<TransitionId>>,
    holders: Vec<Vec<LocalId>>,
    unmarked_inputs: Vec<usize>,
    queue: VecDeque<TransitionId>,
    queued: Vec<bool>,
    work: usize,
}

/// The tokens that these arcs move for a client bound to `variables`.
pub(super) fn share(arcs: &[Arc], variables: &[VariableId]) -> LocalState {
    let own = arcs.iter().filter(|arc| arc.variable.is_some_and(|v| variables.contains(&v)));
    sum_by_key(own.map(|arc| (arc.place, arc.weight)).collect())
}

impl<'a> Builder<'a> {
    pub(super) fn new(net: &'a Net, plan: Plan<'a>, budget: &'a Budget) -> Self {
        let (places, transitions) = (net.places().len(), net.transitions().len());
        let mut takers = vec![Vec::new(); places];
        for id in net.transition_ids() {
            net.transition(id).needs().for_each(|(place, _)| takers[place.index()].push(id));
        }
        let view = View {
            caps: caps(net, plan.slack),
            carried: FxHashMap::default(),
            open: vec![false; places],
            locals: IndexSet::default(),
            rules: Vec::new(),
            marked: vec![false; places],
            fires: vec![false; transitions],
        };
        Self {
            net,
            plan,
            budget,
            enabling: vec![None; transitions],
            view,
            rules: vec![Vec::new(); transitions],
            covered: vec![None; transitions],
            takers,
            holders: vec![Vec::new(); places],
            unmarked_inputs: net.transitions().iter().map(|t| t.needs().count()).collect(),
            queue: VecDeque::new(),
            queued: vec![false; transitions],
            work: 0,
        }
    }

    pub(super) fn run(mut self) -> Option<View> {
        let (net, start) = (self.net, self.net.start());
        for (place, total) in net.place_ids().zip(start.totals()) {
            if total != Default::default() {
                self.mark(place);
            }
        }
        net.transition_ids().for_each(|id| self.enqueue(id));
        if self.plan.named {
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
                if self.visit(id)? && self.plan.named && net.transition(id).has_transfer() {
                    transferring.push(id);
                }
            }
            let known = self.view.locals.len();
            transferring.iter().try_for_each(|&id| self.carry(id))?;
            if self.view.locals.len() == known {
                break;
            }
        }
        self.view.rules = self.rules.into_iter().flatten().collect();
        Some(self.view)
    }

    /// Makes the transition's new rules, and says whether they are its first.
    fn visit(&mut self, id: TransitionId) -> Option<bool> {
        let transition = self.net.transition(id);
        self.budget.tick(4 + 2 * (transition.inputs.len() + transition.outputs.len())).ok()?;
        self.queued[id.index()] = false;
        if self.plan.named {
            let known = self.view.locals.len();
            self.choose(id, &mut Vec::new(), 0, known)?;
            self.covered[id.index()] = Some(known);
        }
        let fires = !self.plan.named || !self.rules[id.index()].is_empty();
        if !fires || std::mem::replace(&mut self.view.fires[id.index()], true) {
            return Some(false);
        }
        transition.outputs.iter().for_each(|arc| self.mark(arc.place));
        for update in &transition.updates {
            match update {
                Update::Take { .. } => {}
                Update::Put { place, .. } => self.mark(*place),
                Update::Transfer { to, .. } => to.iter().for_each(|&place| self.mark(place)),
            }
        }
        Some(true)
    }

    /// Works out where the transition's transfers take the local states not looked at before.
    fn carry(&mut self, id: TransitionId) -> Option<()> {
        let mut carried = self.view.carried.remove(&id).unwrap_or_default();
        while let Some(local) = self.view.locals.get_index(carried.len()).cloned() {
            self.spend()?;
            let after = self.transferred(self.net.transition(id), local);
            carried.push(if after.is_empty() { None } else { Some(self.add_local(&after)?) });
        }
        self.view.carried.insert(id, carried);
        Some(())
    }

    fn transferred(&self, transition: &Transition, local: LocalState) -> LocalState {
        let mut moved: Vec<(PlaceId, u128)> = Vec::new();
        for (place, count) in local {
            let to = transition.targets_of(place).unwrap_or(std::slice::from_ref(&place));
            let named = to.iter().filter(|&&target| self.net.place(target).has_names());
            moved.extend(named.map(|&target| (target, u128::from(count))));
        }
        let capped = |(place, count): (PlaceId, u128)| {
            let cap = self.view.caps[place.index()];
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
        if !std::mem::replace(&mut self.view.marked[place.index()], true) {
            for id in self.takers[place.index()].clone() {
                self.unmarked_inputs[id.index()] -= 1;
                self.enqueue(id);
            }
        }
    }

    fn add_local(&mut self, local: &LocalState) -> Option<LocalId> {
        let (index, new) = self.view.locals.insert_full(self.view.capped(local));
        let id = LocalId::new(index);
        for &(place, count) in local.iter().filter(|_| new) {
            self.view.open[place.index()] |= self.view.is_capped(place, count);
            self.holders[place.index()].push(id);
            self.takers[place.index()].clone().into_iter().for_each(|taker| self.enqueue(taker));
        }
        (index < MOST_LOCALS).then_some(id)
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
        let transition = self.net.transition(id);
        let old = self.covered[id.index()]
            .filter(|&covered| chosen.iter().all(|client| client.0.index() < covered));
        if next == transition.input_variables() {
            return if old.is_some() { Some(()) } else { self.add_rules(id, chosen) };
        }
        let variable = VariableId::new(next);
        let first_place = share(&transition.inputs, &[variable]).first()?.0;
        let first = old.filter(|_| next + 1 == transition.input_variables()).unwrap_or(0);
        let holders = &self.holders[first_place.index()];
        let others = holders[holders.partition_point(|id| id.index() < first)
            ..holders.partition_point(|id| id.index() < known)]
            .to_vec();
        let before = chosen.len();
        for option in 0..before + others.len() {
            self.spend()?;
            if option >= before {
                chosen.push((others[option - before], Vec::new()));
            }
            let at = option.min(before);
            chosen[at].1.push(variable);
            let (local, variables) = &chosen[at];
            if share(&transition.inputs, variables)
                .iter()
                .all(|&(place, n)| self.view.tokens(*local, place) >= n)
            {
                self.choose(id, chosen, next + 1, known)?;
            }
            chosen[at].1.pop();
            chosen.truncate(before);
        }
        Some(())
    }

    fn add_rules(&mut self, id: TransitionId, chosen: &Choice) -> Option<()> {
        let transition = self.net.transition(id);
        let guard = self.residue(id, chosen);
        if guard.as_constant() == Some(false) {
            return Some(());
        }
        let fresh = (transition.input_variables()..transition.variables.len()).map(VariableId::new);
        let arrivals =
            fresh.map(|variable| self.add_local(&share(&transition.outputs, &[variable])));
        let arrivals: Vec<LocalId> = arrivals.collect::<Option<_>>()?;
        let mut casts: Vec<Vec<Mover>> = vec![Vec::new()];
        for (from, variables) in chosen {
            let mut longer = Vec::new();
            for local in self.outcomes(transition, *from, variables)? {
                let too_many = |&(place, count): &(PlaceId, u64)| {
                    self.plan.bounds[place.index()].is_some_and(|most| count > most)
                };
                if local.iter().any(too_many) {
                    continue;
                }
                let to = if local.is_empty() { None } else { Some(self.add_local(&local)?) };
                for cast in &casts {
                    self.spend()?;
                    longer.push(
                        [&cast[..], &[Mover { from: *from, to, variables: variables.clone() }]]
                            .concat(),
                    );
                }
            }
            casts = longer;
        }
        let rules = casts.into_iter().map(|movers| Rule {
            transition: id,
            movers,
            arrivals: arrivals.clone(),
            guard: guard.clone(),
        });
        self.rules[id.index()].extend(rules);
        Some(())
    }

    /// What the counts must be like for these clients to fire the transition.
    fn residue(&mut self, id: TransitionId, chosen: &Choice) -> Guard {
        if chosen.is_empty() {
            return self.net.enabling(id);
        }
        let enabling = self.enabling[id.index()].get_or_insert_with(|| self.net.enabling(id));
        let (view, in_step) = (&self.view, self.plan.semantics == Semantics::Step);
        let client = |variable: VariableId| chosen.iter().position(|own| own.1.contains(&variable));
        enabling.residue(|condition| match condition {
            Condition::Holds(variable, holds) => {
                let local = chosen[client(*variable)?].0;
                Some(holds.is_met(|place| view.tokens(local, place)))
            }
            Condition::Same(a, b) => Some(client(*a)? == client(*b)?),
            Condition::Head(..) => None,
            // Within a step, the clients' tokens are not those that the guard has read.
            Condition::Counts(_) if in_step => None,
            // The clients' own tokens may decide a comparison whose factors have one sign.
            Condition::Counts(test) => {
                let own: i128 =
                    chosen.iter().map(|own| test.sum(|place| view.tokens(own.0, place))).sum();
                let value = own <= test.bound;
                test.terms.iter().all(|term| (term.1 < 0) == value).then_some(value)
            }
        })
    }

    /// The local states that a client may be in afterwards: several if a capped count is lowered.
    fn outcomes(
        &mut self,
        transition: &Transition,
        from: LocalId,
        variables: &[VariableId],
    ) -> Option<Vec<LocalState>> {
        let (before, taken) = (self.view.local(from).clone(), share(&transition.inputs, variables));
        let left = |&(place, count): &(PlaceId, u64)| {
            (place, count - taken.iter().find(|own| own.0 == place).map_or(0, |own| own.1))
        };
        let mut outcomes: Vec<LocalState> = vec![before.iter().map(left).collect()];
        for (at, &(place, cap)) in before.iter().enumerate() {
            if !self.view.is_capped(place, cap) {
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
        let put = share(&transition.outputs, variables);
        let after = outcomes.into_iter().map(|left| {
            self.view
                .capped(&sum_by_key([self.transferred(transition, left), put.clone()].concat()))
        });
        Some(
            after
                .collect::<IndexSet<LocalState, rustc_hash::FxBuildHasher>>()
                .into_iter()
                .collect(),
        )
    }
}
