//! The firing rule, under interleaving and step semantics.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Access, Arc, Change, ClientId, Condition, Firing, Guard, MAX_COUNT, Marking, Meter, Net,
    PlaceId, Semantics, Situation, StepError, Stopped, Transition, TransitionId, Tuple, Unlimited,
    Update, VariableId, sum_by_key,
};

impl Net {
    /// The marking after `step`. That new names were never used *earlier* is for a trace to check.
    pub fn fire(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<Marking, StepError> {
        let changes = self.effect(marking, step, semantics)?;
        let mut next = marking.clone();
        next.apply(&changes);
        Ok(next)
    }

    /// What `step` changes, by place. It reads only the places that the step has to do with.
    pub fn effect(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<Vec<Change>, StepError> {
        Unlimited::run(|meter| self.effect_within(marking, step, semantics, meter))
    }

    /// The same, unless the meter stops a guard's quantifiers or the search for a mode.
    pub fn effect_within(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
        meter: &dyn Meter,
    ) -> Result<Result<Vec<Change>, StepError>, Stopped> {
        for id in self.transition_ids().take_while(|_| step.is_empty()) {
            if self.is_enabled_within(marking, id, None, meter)? {
                let transition = self.transition(id).name().to_owned();
                return Ok(Err(StepError::NoDeadlock { transition }));
            }
        }
        if let Err(error) = self.check_shape(marking, step, semantics) {
            return Ok(Err(error));
        }
        let mut next = Pending::new(self, marking);
        for firing in step {
            if let Err(error) =
                self.check_guard(marking, firing, meter)?.and_then(|()| next.take_inputs(firing))
            {
                return Ok(Err(error));
            }
            if let Some(place) = self.overfilled_place(marking, firing.transition) {
                return Ok(Err(StepError::Capacity { place: self.name_of(place) }));
            }
        }
        Ok(step.iter().try_for_each(|firing| next.put_outputs(firing)).map(|()| next.finish()))
    }

    /// Whether capacities and queues allow a mode that has its tokens, given without new names.
    pub(crate) fn has_room(
        &self,
        marking: &Marking,
        transition: TransitionId,
        chosen: &[ClientId],
        meter: &dyn Meter,
    ) -> Result<bool, Stopped> {
        let unused = (1..=self.transition(transition).fresh_variables())
            .map(|at| ClientId::new(u32::MAX as usize - at));
        let firing = Firing { transition, mode: chosen.iter().copied().chain(unused).collect() };
        let mut next = Pending::new(self, marking);
        let outcome = next.take_inputs(&firing).and_then(|()| next.put_outputs(&firing));
        meter.tick(2 * next.changes.len())?;
        // The limit on counts is ours and not the net's, so it disables nothing.
        Ok(matches!(outcome, Ok(()) | Err(StepError::Overflow { .. })))
    }

    /// The places on whose tokens it depends which modes of a transition are enabled; sorted.
    pub fn places_read(&self, id: TransitionId) -> Vec<PlaceId> {
        let transition = self.transition(id);
        let restricts =
            |place: &PlaceId| self.place(*place).capacity.is_some() || self.place(*place).queue;
        let mut places: Vec<PlaceId> = transition.inputs.iter().map(|arc| arc.place).collect();
        places.extend(transition.outputs.iter().map(|arc| arc.place).filter(restricts));
        for condition in transition.guard.conditions() {
            places.extend(condition.places());
            if let Condition::Query(query) = condition {
                places.extend(query.ranging_places(self));
            }
        }
        for update in &transition.updates {
            // An amount reads only parameters, which never change.
            match update {
                Update::Take { place, .. } | Update::Put { place, .. } => places.push(*place),
                Update::Transfer { from, to } if to.iter().any(restricts) => {
                    places.extend(to.iter().chain([from]))
                }
                Update::Matching { from, matches } => {
                    let targets = matches.iter().flat_map(|one| &one.to).map(|target| target.0);
                    let ends = targets.chain([*from]);
                    if ends.clone().any(|place| restricts(&place)) {
                        places.extend(ends);
                    }
                }
                Update::Transfer { from, .. } => places.extend(Some(*from).filter(restricts)),
            }
        }
        places.sort_unstable();
        places.dedup();
        places
    }

    fn name_of(&self, place: PlaceId) -> String {
        self.place(place).name().to_owned()
    }

    fn check_guard(
        &self,
        marking: &Marking,
        firing: &Firing,
        meter: &dyn Meter,
    ) -> Result<Result<(), StepError>, Stopped> {
        let fired = self.transition(firing.transition);
        let bound = |variable: VariableId| Some(firing.mode[variable.index()]);
        for part in fired.guard.conjuncts() {
            let value = match part.value(&mut |condition| truth(condition, marking, bound)) {
                None => Situation::new(self, marking, meter).guard_value(part, &firing.mode)?,
                known => known,
            };
            if value != Some(true) {
                return Ok(Err(self.refusal(fired, part)));
            }
        }
        Ok(Ok(()))
    }

    /// What to say of a conjunct of the guard that is false.
    fn refusal(&self, fired: &Transition, broken: &Guard) -> StepError {
        let transition = fired.name().to_owned();
        match (broken.as_inhibitor(), broken) {
            (Some(arc), _) => StepError::Inhibited { transition, place: self.name_of(arc.place) },
            (None, Guard::Is(Condition::Head(_, queue))) => {
                StepError::NotHead { transition, place: self.name_of(*queue) }
            }
            (None, _) => StepError::Guard { transition },
        }
    }

    fn check_shape(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<(), StepError> {
        let name = |id: TransitionId| self.transition(id).name().to_owned();
        if step.len() > 1 && semantics == Semantics::Interleaving {
            return Err(StepError::Concurrent);
        }
        // A lone firing has no others to be kept apart from.
        let is_joint = step.len() > 1;
        let (mut fired, mut arrivals) = (FxHashSet::default(), FxHashSet::default());
        let (mut used_queues, mut accesses) = (FxHashSet::default(), FxHashSet::default());
        for firing in step {
            let (id, transition) = (firing.transition, self.transition(firing.transition));
            if is_joint {
                if !fired.insert(id) {
                    return Err(StepError::Repeated { transition: name(id) });
                }
                if transition.has_transfer() {
                    return Err(StepError::NotAlone { transition: name(id) });
                }
                let queues =
                    || transition.arcs().map(|arc| arc.place).filter(|&at| self.place(at).queue);
                if let Some(queue) = queues().find(|queue| used_queues.contains(queue)) {
                    return Err(StepError::SharedQueue { place: self.name_of(queue) });
                }
                used_queues.extend(queues());
                self.check_accesses(transition, &accesses)?;
                accesses.extend(&transition.accesses);
            }
            if firing.mode.len() != transition.variables.len() {
                return Err(StepError::Mode { transition: name(id) });
            }
            for &client in firing.arrivals(self) {
                if marking.is_live(client) || !arrivals.insert(client) {
                    return Err(StepError::NotFresh { transition: name(id) });
                }
            }
            if !self.arrivals_ascend(marking, firing) {
                return Err(StepError::NotGreatest { transition: name(id) });
            }
        }
        Ok(())
    }

    /// Checks that the transition may share a step with firings that have these accesses.
    fn check_accesses(
        &self,
        transition: &Transition,
        others: &FxHashSet<Access>,
    ) -> Result<(), StepError> {
        let clash = transition.accesses.iter().find(|&&access| match access {
            Access::Assigns(var) => {
                others.contains(&access) || others.contains(&Access::Reads(var))
            }
            Access::Reads(var) => others.contains(&Access::Assigns(var)),
            Access::Creates(_) => others.contains(&access),
        });
        match clash {
            None => Ok(()),
            Some(&Access::Creates(sort)) => {
                Err(StepError::SharedOrder { sort: self.sort(sort).name.clone() })
            }
            Some(_) => Err(StepError::SharedVariable { transition: transition.name().to_owned() }),
        }
    }

    /// Whether each new name of an ordered sort is above the live ones and the firing's earlier ones.
    fn arrivals_ascend(&self, marking: &Marking, firing: &Firing) -> bool {
        let bound = self.transition(firing.transition).variables.iter().zip(&firing.mode);
        let ordered =
            bound.filter(|(variable, _)| variable.is_fresh() && self.sort(variable.sort).ordered);
        let mut latest = FxHashMap::default();
        ordered.into_iter().all(|(variable, &name)| {
            latest
                .insert(variable.sort, name)
                .is_none_or(|earlier| marking.is_before(earlier, name))
                && marking
                    .names_after(name)
                    .all(|other| self.sort_of(marking, other) != Some(variable.sort))
        })
    }

    /// A place that would exceed its capacity if the transition fired alone. The ends of transfers
    /// by pattern are left out, since their counts depend on the mode.
    pub(crate) fn overfilled_place(&self, marking: &Marking, id: TransitionId) -> Option<PlaceId> {
        let transition = self.transition(id);
        let limited = |place: &PlaceId| self.place(*place).capacity.is_some();
        let targets = transition.transfers().flat_map(|transfer| transfer.1.iter().copied());
        let filled = amounts(transition, Side::Outputs, marking).map(|entry| entry.0);
        filled.chain(targets).find(limited)?;
        let moved = |side: Side, sign: i128| {
            amounts(transition, side, marking).map(move |arc| (arc.0, sign * i128::from(arc.2)))
        };
        let mut changes = sum_by_key(moved(Side::Inputs, -1).collect());
        let inputs = changes.len();
        for (from, to) in transition.transfers() {
            let taken = changes[..inputs].binary_search_by_key(&from, |change| change.0);
            let left = i128::from(marking.count(from)) + taken.map_or(0, |at| changes[at].1);
            changes.extend(to.iter().map(|&target| (target, left)).chain([(from, -left)]));
        }
        changes.extend(moved(Side::Outputs, 1));
        let overfills = |&(place, change): &(PlaceId, i128)| {
            let after = i128::from(marking.count(place)) + change;
            self.place(place).capacity.is_some_and(|most| after > most.into())
        };
        let overfilled = sum_by_key(changes).into_iter().filter(overfills);
        overfilled
            .map(|change| change.0)
            .find(|&place| !transition.matched_places().any(|end| end == place))
    }
}

/// A marking in the middle of a step, as the marking before it and the changes so far.
struct Pending<'a> {
    net: &'a Net,
    before: &'a Marking,
    /// The counts that have been touched: of some names in a place, or the place's total.
    counts: FxHashMap<(PlaceId, Tuple<ClientId>), u64>,
    changes: Vec<Change>,
}

impl<'a> Pending<'a> {
    fn new(net: &'a Net, before: &'a Marking) -> Self {
        Self { net, before, counts: FxHashMap::default(), changes: Vec::new() }
    }

    /// The tokens with these names in the place, or without names all its tokens.
    fn count(&self, place: PlaceId, names: Tuple<ClientId>) -> u64 {
        let touched = self.counts.get(&(place, names)).copied();
        touched.unwrap_or_else(|| self.before.tokens_of(place, names))
    }

    /// The caller has checked that the counts stay between 0 and [`MAX_COUNT`].
    fn record(&mut self, place: PlaceId, names: Tuple<ClientId>, by: i64, rank: Option<usize>) {
        for whose in [Tuple::EMPTY].into_iter().chain((!names.is_empty()).then_some(names)) {
            let count = self.counts.entry((place, whose));
            let count = count.or_insert_with(|| self.before.tokens_of(place, whose));
            *count = count.saturating_add_signed(by);
        }
        self.changes.push(Change { place, names, by, rank: rank.map(|rank| rank as u32) });
    }

    fn take_inputs(&mut self, firing: &Firing) -> Result<(), StepError> {
        let transition = self.net.transition(firing.transition);
        for (place, names, count) in moves(transition, Side::Inputs, firing, self.before) {
            if self.count(place, names) < count {
                let (transition, place) = (transition.name().to_owned(), self.net.name_of(place));
                return Err(StepError::Lacks { transition, place });
            }
            // An input arc is the first to touch a queue, whose order is thus still the old one.
            let rank = self.before.line(place).position(|client| names[..] == [client]);
            self.record(place, names, -(count as i64), rank);
        }
        Ok(())
    }

    /// The rest of a firing, once all inputs of the step are taken.
    fn put_outputs(&mut self, firing: &Firing) -> Result<(), StepError> {
        let transition = self.net.transition(firing.transition);
        self.transfer(transition, &firing.mode)?;
        for (place, names, count) in moves(transition, Side::Outputs, firing, self.before) {
            if self.net.place(place).queue && self.count(place, names) > 0 {
                let (transition, place) = (transition.name().to_owned(), self.net.name_of(place));
                return Err(StepError::QueuedTwice { transition, place });
            }
            self.put(place, names, count)?;
            self.check_capacity(place)?;
        }
        transition.matched_places().try_for_each(|place| self.check_capacity(place))
    }

    fn check_capacity(&self, place: PlaceId) -> Result<(), StepError> {
        match self.net.place(place).capacity {
            Some(most) if self.count(place, Tuple::EMPTY) > most => {
                Err(StepError::Capacity { place: self.net.name_of(place) })
            }
            _ => Ok(()),
        }
    }

    fn put(&mut self, place: PlaceId, names: Tuple<ClientId>, count: u64) -> Result<(), StepError> {
        let total = self.count(place, Tuple::EMPTY);
        if total.saturating_add(count) > MAX_COUNT {
            let (capacity, place) = (self.net.place(place).capacity, self.net.name_of(place));
            return Err(match capacity {
                Some(_) => StepError::Capacity { place },
                None => StepError::Overflow { place },
            });
        }
        let rank = self.net.place(place).queue.then_some(total as usize);
        self.record(place, names, count as i64, rank);
        Ok(())
    }

    /// Takes all that is left of some tokens, and returns how many that is.
    fn drain(&mut self, place: PlaceId, names: Tuple<ClientId>, rank: usize) -> u64 {
        let count = self.count(place, names);
        if count > 0 {
            self.record(place, names, -(count as i64), self.net.place(place).queue.then_some(rank));
        }
        count
    }

    /// All transfers at once: every source is emptied before any target is filled.
    fn transfer(&mut self, transition: &Transition, mode: &[ClientId]) -> Result<(), StepError> {
        let (net, before) = (self.net, self.before);
        let mut moving: Vec<(PlaceId, Tuple<ClientId>, u64)> = Vec::new();
        for (from, to) in transition.transfers() {
            let tokens: Vec<Tuple<ClientId>> = match net.place(from) {
                source if source.queue => before.line(from).map(Tuple::one).collect(),
                source if source.has_names() => before.holdings_in(from).map(|h| h.names).collect(),
                _ => vec![Tuple::EMPTY],
            };
            for names in tokens {
                let count = self.drain(from, names, 0);
                let kept =
                    |target| if net.place(target).has_names() { names } else { Tuple::EMPTY };
                moving.extend(to.iter().filter(|_| count > 0).map(|&to| (to, kept(to), count)));
            }
        }
        for (from, matches) in transition.matchings() {
            let tokens: Vec<Tuple<ClientId>> = match net.place(from).queue {
                true => before.line(from).map(Tuple::one).collect(),
                false => {
                    let found =
                        matches.iter().flat_map(|one| before.matching(from, one.given(mode)));
                    found.map(|held| held.names).collect()
                }
            };
            // In a queue: how many stay ahead of the token.
            let mut rank = 0;
            for token in tokens {
                let first = matches.iter().find_map(|one| Some((one, one.bind(mode, token)?)));
                let Some((one, bound)) = first else {
                    rank += usize::from(self.count(from, token) > 0);
                    continue;
                };
                let count = self.drain(from, token, rank);
                for (target, names) in one.to.iter().filter(|_| count > 0) {
                    moving.push((*target, names.map(|variable| bound[variable.index()]), count));
                }
            }
        }
        moving.into_iter().try_for_each(|(target, names, count)| self.put(target, names, count))
    }

    /// The net changes, by place. Those of a queue stay apart and in order, since a client that
    /// leaves and joins again has moved to the end.
    fn finish(mut self) -> Vec<Change> {
        self.changes
            .sort_by_key(|change| (change.place, change.rank.is_none().then_some(change.names)));
        self.changes.dedup_by(|later, kept| {
            let same =
                kept.rank.is_none() && (later.place, later.names) == (kept.place, kept.names);
            if same {
                kept.by += later.by;
            }
            same
        });
        self.changes.retain(|change| change.by != 0);
        self.changes
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Inputs,
    Outputs,
}

/// The arcs of one side, with the weights that the marking's parameters give them.
pub(crate) fn amounts<'a>(
    transition: &'a Transition,
    side: Side,
    marking: &'a Marking,
) -> impl Iterator<Item = (PlaceId, Tuple<VariableId>, u64)> + 'a {
    let arcs: &[Arc] = if side == Side::Inputs { &transition.inputs } else { &transition.outputs };
    let varying = transition.updates.iter().filter_map(move |update| {
        let (arc_side, place, amount) = match update {
            Update::Take { place, amount } => (Side::Inputs, place, amount),
            Update::Put { place, amount } => (Side::Outputs, place, amount),
            Update::Transfer { .. } | Update::Matching { .. } => return None,
        };
        // One past the limit is more than any place holds or takes.
        let weight = amount.value(|place| marking.count(place)).clamp(0, i128::from(MAX_COUNT) + 1);
        (arc_side == side).then_some((*place, Tuple::EMPTY, weight as u64))
    });
    arcs.iter().map(|arc| (arc.place, arc.names, arc.weight)).chain(varying)
}

fn moves<'a>(
    transition: &'a Transition,
    side: Side,
    firing: &'a Firing,
    marking: &'a Marking,
) -> impl Iterator<Item = (PlaceId, Tuple<ClientId>, u64)> + 'a {
    amounts(transition, side, marking)
        .map(|(place, names, count)| (place, names.map(|v| firing.mode[v.index()]), count))
}

/// The value of a condition in a marking; `None` if it is a query, which takes a [`Situation`], or
/// reads a variable that is not bound yet.
pub(crate) fn truth(
    condition: &Condition,
    marking: &Marking,
    bound: impl Fn(VariableId) -> Option<ClientId>,
) -> Option<bool> {
    Some(match condition {
        Condition::Counts(test) => test.holds(|place| marking.count(place)),
        Condition::Holds(variable, holds) => {
            let client = bound(*variable)?;
            holds.is_met(|place| marking.tokens(client, place))
        }
        Condition::Query(_) => return None,
        Condition::Same(a, b) => bound(*a)? == bound(*b)?,
        Condition::Head(variable, queue) => marking.line(*queue).next() == Some(bound(*variable)?),
    })
}
