//! Lowers the transitions of a net to guarded affine updates. No engine reads arcs or updates.

use std::sync::OnceLock;

use task::{Budget, Halt};
use ucs_net::{
    Access, Arc, Condition, Guard, Linear, LocalState, MAX_COUNT, Net, PlaceId, PlaceKind,
    TransitionId, VariableId, sum_by_key,
};

use crate::counters::{CounterId, Form, Update};
use crate::formula::Formula;

/// What a system knows of a place.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Which tokens it holds.
    pub kind: PlaceKind,
    /// Whether it keeps its clients in order.
    pub is_queue: bool,
    /// The most tokens that it may hold after a step.
    pub capacity: Option<u64>,
}

/// What a firing does to one client, through the variables that are bound to it.
#[derive(Clone, Debug, Default)]
pub struct ClientEffect {
    /// The tokens that it gives up.
    pub takes: LocalState,
    /// The tokens that it gets.
    pub puts: LocalState,
    /// The queues that it must be the head of.
    pub heads: Vec<PlaceId>,
}

/// A transition, as far as it is the same for all modes.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The tokens that its arcs of fixed weight take from each place, whoever owns them; sorted.
    pub takes: Vec<(PlaceId, u64)>,
    /// What it takes beside these, in terms of the parameters.
    pub takes_by_parameter: Vec<(PlaceId, Form)>,
    /// The places that surely hold a token after a firing.
    pub outputs: Vec<PlaceId>,
    /// The source and the targets of each transfer, by source.
    pub transfers: Vec<(PlaceId, Vec<PlaceId>)>,
    /// What it does to the totals of the places.
    pub update: Update,
    /// By variable: those of the inputs, and then the fresh ones. It leaves out the arcs with several
    /// names, and is of no use in a relational net.
    pub variables: Vec<ClientEffect>,
    /// How many of them are input variables.
    pub input_variables: usize,
    /// What must be true beside `takes` being there. It includes the capacities.
    pub(crate) guard: Guard,
    /// Whether the guard, as written, asks which tokens a client has.
    pub(crate) reads_client: bool,
    accesses: Vec<Access>,
}

/// The part of a system that does not depend on how finely clients are told apart.
#[derive(Debug)]
pub(crate) struct Lowered {
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) parameters: Vec<PlaceId>,
    pub(crate) allowed: Formula,
    /// Whether a step of several firings reaches only what they reach one after another.
    pub(crate) steps_are_sequences: bool,
    pub(crate) has_transfers: bool,
    pub(crate) has_patterns: bool,
    pub(crate) is_relational: bool,
    /// By place: the transitions with an effect on it. It is made when it is first needed.
    changers: OnceLock<Vec<Vec<TransitionId>>>,
}

impl Lowered {
    pub(crate) fn new(net: &Net, budget: &Budget) -> Result<Self, Halt> {
        let place = |&ucs_net::Place { kind, queue, capacity, .. }| Place {
            kind,
            is_queue: queue,
            capacity,
        };
        let mut transitions = Vec::with_capacity(net.transitions().len());
        for (id, written) in net.transition_ids().zip(net.transitions()) {
            budget.tick(4 + written.arcs().count() + written.updates.len())?;
            transitions.push(Transition::new(net, id));
        }
        // A capacity, or a guard on tokens, may let two firings pass that each would stop the other.
        let mut conditions = net.transitions().iter().flat_map(|each| each.guard.conditions());
        let steps_are_sequences = net.places().iter().all(|place| place.capacity.is_none())
            && conditions.all(|condition| match condition {
                Condition::Head(..) | Condition::Same(..) => true,
                Condition::Counts(_) | Condition::Holds(..) | Condition::Query(_) => false,
            });
        Ok(Self {
            places: net.places().iter().map(place).collect(),
            has_patterns: transitions.iter().any(|each| !each.update.unknown.is_empty()),
            is_relational: net.is_relational(),
            has_transfers: transitions.iter().any(|each| !each.transfers.is_empty()),
            transitions,
            parameters: net.start().open.clone(),
            allowed: Formula::lower(&net.start().allowed, true, &|_| None),
            steps_are_sequences,
            changers: OnceLock::new(),
        })
    }

    /// The transitions that have an effect on the place, in order.
    pub(crate) fn changers(&self, place: PlaceId) -> &[TransitionId] {
        let index = || {
            let mut all = vec![Vec::new(); self.places.len()];
            for (id, transition) in (0..).map(TransitionId::new).zip(&self.transitions) {
                transition
                    .update
                    .effects()
                    .flatten()
                    .for_each(|entry| all[entry.0.index()].push(id));
            }
            all.iter_mut().for_each(Vec::dedup);
            all
        };
        &self.changers.get_or_init(index)[place.index()]
    }

    pub(crate) fn may_share_step(&self, a: TransitionId, b: TransitionId) -> bool {
        let (a, b) = (&self.transitions[a.index()], &self.transitions[b.index()]);
        let mut queues = a.client_places().filter(|place| self.places[place.index()].is_queue);
        let conflicts = |&mine: &Access| b.accesses.iter().any(|&its| mine.conflicts_with(its));
        !a.accesses.iter().any(conflicts)
            && a.transfers.is_empty()
            && b.transfers.is_empty()
            && !queues.any(|queue| b.client_places().any(|place| place == queue))
    }
}

impl Transition {
    fn new(net: &Net, id: TransitionId) -> Self {
        let written = net.transition(id);
        let fixed = written.arc_effect().into_iter().map(|(place, by)| (place.into(), by));
        let mut lowered = Self {
            takes: written.needs().collect(),
            takes_by_parameter: Vec::new(),
            outputs: written.outputs.iter().map(|arc| arc.place).collect(),
            transfers: Vec::new(),
            update: Update { fixed: fixed.collect(), ..Update::default() },
            variables: vec![ClientEffect::default(); written.variables.len()],
            input_variables: written.input_variables(),
            guard: net.enabling_beside_arcs(id),
            accesses: written.accesses.clone(),
            reads_client: written.guard.conditions().into_iter().any(|condition| match condition {
                Condition::Holds(..) | Condition::Query(_) => true,
                Condition::Counts(_) | Condition::Same(..) | Condition::Head(..) => false,
            }),
        };
        let named = |arc: &Arc| Some((arc.names.single()?.index(), (arc.place, arc.weight)));
        for (variable, tokens) in written.inputs.iter().filter_map(named) {
            lowered.variables[variable].takes.push(tokens);
        }
        for (variable, tokens) in written.outputs.iter().filter_map(named) {
            lowered.variables[variable].puts.push(tokens);
        }
        for conjunct in written.guard.conjuncts() {
            if let Guard::Is(Condition::Head(variable, queue)) = conjunct {
                lowered.variables[variable.index()].heads.push(*queue);
            }
        }
        if !written.updates.is_empty() {
            lowered.add_updates(net, id);
        }
        lowered
    }

    fn add_updates(&mut self, net: &Net, id: TransitionId) {
        let (taken, nothing) = (net.taken(id), Linear::default());
        let fixed = self.update.fixed.drain(..).map(|(counter, by)| (counter, i128::from(by)));
        let mut constants: Vec<(CounterId, i128)> = fixed.collect();
        let mut by_parameter: Vec<((PlaceId, CounterId), i64)> = Vec::new();
        for update in &net.transition(id).updates {
            let (place, amount, sign) = match update {
                ucs_net::Update::Take { place, amount } => {
                    self.takes_by_parameter.push((*place, amount.widened()));
                    (CounterId::from(*place), amount, -1)
                }
                ucs_net::Update::Put { place, amount } => (CounterId::from(*place), amount, 1),
                ucs_net::Update::Matching { from, matches } => {
                    self.update.unknown.extend(matches.iter().map(|one| {
                        let gains = one.to.iter().map(|target| (target.0.into(), 1));
                        sum_by_key(gains.chain([((*from).into(), -1)]).collect())
                    }));
                    continue;
                }
                ucs_net::Update::Transfer { from, to } => {
                    let inputs = taken.binary_search_by_key(from, |entry| entry.0);
                    let left =
                        Linear::count(*from).minus(inputs.map_or(&nothing, |at| &taken[at].1));
                    let gains = to.iter().map(|&target| (target.into(), 1));
                    let effect = sum_by_key(gains.chain([((*from).into(), -1)]).collect());
                    self.update.scaled.push((left.widened(), effect));
                    self.transfers.push((*from, to.clone()));
                    continue;
                }
            };
            by_parameter.extend(amount.terms.iter().map(|term| ((term.0, place), sign * term.1)));
            constants.push((place, i128::from(sign) * amount.constant));
        }
        for unit in sum_by_key(by_parameter).chunk_by(|a, b| a.0.0 == b.0.0) {
            let effect = unit.iter().map(|&((_, counter), by)| (counter, by));
            self.update.scaled.push((Form::count(unit[0].0.0), effect.collect()));
        }
        for (counter, by) in sum_by_key(constants) {
            match i64::try_from(by).ok().filter(|by| by.unsigned_abs() <= MAX_COUNT) {
                Some(by) => self.update.fixed.push((counter, by)),
                // Too large for an effect, so it is that many effects of one token.
                None => {
                    let unit = if by > 0 { 1 } else { -1 };
                    self.update.scaled.push((Form::number(by.abs()), vec![(counter, unit)]));
                }
            }
        }
    }

    /// What a firing does to a client that is bound to all these variables.
    pub fn client_effect(&self, variables: &[VariableId]) -> ClientEffect {
        let each = || variables.iter().map(|variable| &self.variables[variable.index()]);
        ClientEffect {
            takes: sum_by_key(each().flat_map(|effect| &effect.takes).copied().collect()),
            puts: sum_by_key(each().flat_map(|effect| &effect.puts).copied().collect()),
            heads: each().flat_map(|effect| &effect.heads).copied().collect(),
        }
    }

    /// Where the tokens of a place are transferred to, if it is a source.
    pub(crate) fn targets_of(&self, source: PlaceId) -> Option<&[PlaceId]> {
        let at = self.transfers.binary_search_by_key(&source, |transfer| transfer.0).ok()?;
        Some(&self.transfers[at].1)
    }

    /// The client places that it takes from or puts into by an arc.
    fn client_places(&self) -> impl Iterator<Item = PlaceId> + '_ {
        let tokens = self.variables.iter().flat_map(|each| each.takes.iter().chain(&each.puts));
        tokens.map(|entry| entry.0)
    }

    /// Whether a weight or the guard depends on one of these parameters, which are sorted.
    pub fn reads_any(&self, parameters: &[PlaceId]) -> bool {
        let times = self.update.scaled.iter().map(|scaled| &scaled.0);
        let amounts = times.chain(self.takes_by_parameter.iter().map(|take| &take.1));
        let in_weights =
            amounts.flat_map(|form| &form.terms).map(|term| PlaceId::new(term.0.index()));
        let in_guard = self.guard.conditions().into_iter().flat_map(Condition::places);
        in_weights.chain(in_guard).any(|place| parameters.binary_search(&place).is_ok())
    }

    /// Whether every marking enables it.
    pub fn is_always_enabled(&self) -> bool {
        self.takes.is_empty() && self.update.unknown.is_empty() && self.guard == Guard::TRUE
    }
}
