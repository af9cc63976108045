//! The counting view: the local states that clients can reach, and the rules that move them.
//!
//! Inhibitor arcs, capacities and the number of tokens are ignored, so the states are a superset
//! of the real ones. A client may have endlessly many; so each place has a cap, and a count equal
//! to the cap stands for every count from there on. Caps exceed what any transition takes, which
//! keeps enabledness exact.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ucs_net::{
    Arc, LocalState, Net, PlaceId, Transition, TransitionId, VariableId, index_type, sum_by_key,
};

const MOST_LOCALS: usize = 2_000;
const MOST_WORK: usize = 60_000;

index_type!(
    /// A local state of a [`View`].
    pub LocalId
);
index_type!(
    /// The tokens in a place or, after all places, the clients in a local state.
    pub CounterId
);

impl From<PlaceId> for CounterId {
    fn from(place: PlaceId) -> Self {
        Self::new(place.index())
    }
}

/// By how much something changes each counter: sorted, without zeros.
pub type Effect = Vec<(CounterId, i64)>;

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
}

/// A net as counters and rules.
#[derive(Clone, Debug)]
pub struct View {
    caps: Vec<u64>,
    open: Vec<bool>,
    locals: IndexSet<LocalState, FxBuildHasher>,
    rules: Vec<Rule>,
    pub(crate) marked: Vec<bool>,
    pub(crate) fires: Vec<bool>,
}

impl View {
    /// The view whose caps lie `slack` above the least possible; `None` if it would be too large.
    pub(crate) fn new(net: &Net, slack: u64) -> Option<View> {
        Builder::new(net, slack, true).run()
    }

    /// Only which places can be marked and which transitions can fire, with names ignored.
    pub(crate) fn nameless(net: &Net) -> Option<View> {
        Builder::new(net, 0, false).run()
    }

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

    /// The value of each counter in the initial marking.
    pub fn initial(&self, net: &Net) -> Vec<u64> {
        let marking = net.initial();
        let mut values: Vec<u64> = net.place_ids().map(|place| marking.count(place)).collect();
        values.resize(self.counters(), 0);
        for id in marking.clients().filter_map(|client| self.classify(&marking.local_state(client)))
        {
            values[self.counter(id).index()] += 1;
        }
        values
    }

    /// What a rule does to the counters.
    pub fn effect(&self, net: &Net, rule: &Rule) -> Effect {
        let places = net
            .transition(rule.transition)
            .arc_effect()
            .into_iter()
            .map(|(place, n)| (place.into(), n));
        let gone = rule.movers.iter().map(|mover| (self.counter(mover.from), -1));
        let come =
            rule.movers.iter().filter_map(|mover| mover.to).chain(rule.arrivals.iter().copied());
        sum_by_key(places.chain(gone).chain(come.map(|id| (self.counter(id), 1))).collect())
    }

    fn capped(&self, local: &LocalState) -> LocalState {
        local.iter().map(|&(place, count)| (place, count.min(self.caps[place.index()]))).collect()
    }
}

/// The clients chosen so far for a mode, each with its variables.
type Choice = Vec<(LocalId, Vec<VariableId>)>;

struct Builder<'a> {
    net: &'a Net,
    named: bool,
    view: View,
    rules: Vec<Vec<Rule>>,
    /// By transition: its rules for the first so many local states have been made.
    covered: Vec<Option<usize>>,
    takers: Vec<Vec<TransitionId>>,
    holders: Vec<Vec<LocalId>>,
    unmarked_inputs: Vec<usize>,
    queue: VecDeque<TransitionId>,
    queued: Vec<bool>,
    work: usize,
}

/// The tokens that these arcs move for a client bound to `variables`.
fn share(arcs: &[Arc], variables: &[VariableId]) -> LocalState {
    let own = arcs.iter().filter(|arc| arc.variable.is_some_and(|v| variables.contains(&v)));
    sum_by_key(own.map(|arc| (arc.place, arc.weight)).collect())
}

impl<'a> Builder<'a> {
    fn new(net: &'a Net, slack: u64, named: bool) -> Self {
        let (places, transitions) = (net.places().len(), net.transitions().len());
        let mut caps = vec![1; places];
        let mut takers = vec![Vec::new(); places];
        for id in net.transition_ids() {
            let transition = net.transition(id);
            for (place, need) in transition.needs() {
                takers[place.index()].push(id);
                caps[place.index()] = caps[place.index()].max(need);
            }
            for arc in &transition.outputs {
                caps[arc.place.index()] = caps[arc.place.index()].max(arc.weight);
            }
        }
        for holding in net.initial().holdings() {
            caps[holding.place.index()] = caps[holding.place.index()].max(holding.count);
        }
        let view = View {
            caps: caps.into_iter().map(|cap| cap + 1 + slack).collect(),
            open: vec![false; places],
            locals: IndexSet::default(),
            rules: Vec::new(),
            marked: vec![false; places],
            fires: vec![false; transitions],
        };
        Self {
            net,
            named,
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

    fn run(mut self) -> Option<View> {
        let (net, marking) = (self.net, self.net.initial());
        net.place_ids()
            .filter(|&place| marking.count(place) > 0)
            .for_each(|place| self.mark(place));
        net.transition_ids().for_each(|id| self.enqueue(id));
        if self.named {
            for client in marking.clients() {
                self.add_local(&marking.local_state(client))?;
            }
        }
        while let Some(id) = self.queue.pop_front() {
            self.queued[id.index()] = false;
            if self.named {
                let known = self.view.locals.len();
                self.choose(id, &mut Vec::new(), 0, known)?;
                self.covered[id.index()] = Some(known);
            }
            if !self.named || !self.rules[id.index()].is_empty() {
                self.view.fires[id.index()] = true;
                net.transition(id).outputs.iter().for_each(|arc| self.mark(arc.place));
            }
        }
        self.view.rules = self.rules.into_iter().flatten().collect();
        Some(self.view)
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
        (self.work < MOST_WORK).then_some(())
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
        let fresh = (transition.input_variables()..transition.variables.len()).map(VariableId::new);
        let arrivals =
            fresh.map(|variable| self.add_local(&share(&transition.outputs, &[variable])));
        let arrivals: Vec<LocalId> = arrivals.collect::<Option<_>>()?;
        let mut casts: Vec<Vec<Mover>> = vec![Vec::new()];
        for (from, variables) in chosen {
            let mut longer = Vec::new();
            for local in self.outcomes(transition, *from, variables)? {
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
        });
        self.rules[id.index()].extend(rules);
        Some(())
    }

    /// The local states that a client may be in afterwards: several if a capped count is lowered.
    fn outcomes(
        &mut self,
        transition: &Transition,
        from: LocalId,
        variables: &[VariableId],
    ) -> Option<Vec<LocalState>> {
        let before = self.view.local(from).clone();
        let signed = |local: LocalState, sign: i128| {
            local.into_iter().map(move |(p, n)| (p, sign * i128::from(n)))
        };
        let changes = signed(share(&transition.inputs, variables), -1)
            .chain(signed(share(&transition.outputs, variables), 1));
        let least = sum_by_key(signed(before.clone(), 1).chain(changes).collect());
        let mut outcomes: Vec<LocalState> =
            vec![least.into_iter().map(|(p, n)| (p, n as u64)).collect()];
        for &(place, cap) in &before {
            if !self.view.is_capped(place, cap) {
                continue;
            }
            // The cap exceeds what is taken, so the place keeps its entry.
            for mut outcome in outcomes.clone() {
                let at = outcome.iter().position(|entry| entry.0 == place)?;
                while outcome[at].1 < cap {
                    self.spend()?;
                    outcome[at].1 += 1;
                    outcomes.push(outcome.clone());
                }
            }
        }
        Some(outcomes)
    }
}
