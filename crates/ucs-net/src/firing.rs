//! The firing rule, under interleaving and step semantics.

use crate::{
    Arc, ClientId, Condition, Guard, Holding, MAX_COUNT, Marking, Net, PlaceId, Transition,
    TransitionId, Update, VariableId, sum_by_key,
};

/// What one step may fire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Semantics {
    /// One transition.
    #[default]
    Interleaving,
    /// A non-empty set of different transitions whose inputs together fit the marking.
    Step,
}

/// A transition with a mode.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Firing {
    /// What fires.
    pub transition: TransitionId,
    /// The client bound to each of the transition's variables, in their order.
    pub mode: Vec<ClientId>,
}

impl Firing {
    /// The clients bound to input variables.
    pub fn inputs(&self, net: &Net) -> &[ClientId] {
        &self.mode[..net.transition(self.transition).input_variables()]
    }

    /// The clients that the firing creates.
    pub fn arrivals(&self, net: &Net) -> &[ClientId] {
        &self.mode[net.transition(self.transition).input_variables()..]
    }
}

/// The firings between two instants; empty at a deadlock.
pub type Step = Vec<Firing>;

/// Why a step is not allowed. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum StepError {
    #[error("the step is empty, but the marking is no deadlock: `{transition}` is enabled")]
    NoDeadlock { transition: String },
    #[error("the step fires several transitions, which needs step semantics")]
    Concurrent,
    #[error("the step fires `{transition}` twice")]
    Repeated { transition: String },
    #[error("the mode does not bind exactly the variables of `{transition}`")]
    Mode { transition: String },
    #[error("`{transition}` gives a new client a name that is not new")]
    NotFresh { transition: String },
    #[error("`{transition}` lacks tokens in `{place}`")]
    Lacks { transition: String, place: String },
    #[error("`{transition}` is inhibited by `{place}`")]
    Inhibited { transition: String, place: String },
    #[error("the guard of `{transition}` is false")]
    Guard { transition: String },
    #[error("`{transition}` takes a client that is not the head of `{place}`")]
    NotHead { transition: String, place: String },
    #[error("`{transition}` would put a client into the queue `{place}` twice")]
    QueuedTwice { transition: String, place: String },
    #[error("`{transition}` has a transfer, so it fires alone")]
    NotAlone { transition: String },
    #[error("the step has two firings with arcs to the queue `{place}`")]
    SharedQueue { place: String },
    #[error("`{place}` would exceed its capacity")]
    Capacity { place: String },
    #[error("`{place}` would overflow: a place holds at most {MAX_COUNT} tokens")]
    Overflow { place: String },
}

impl Net {
    /// The marking after `step`. That new names were never used *earlier* is for a trace to check.
    pub fn fire(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<Marking, StepError> {
        self.check_shape(marking, step, semantics)?;
        let mut next = marking.clone();
        for firing in step {
            let transition = self.transition(firing.transition);
            self.check_guard(marking, firing)?;
            for (place, owner, count) in moves(transition, Side::Inputs, firing, marking) {
                if !next.take(place, owner, count) {
                    let (transition, place) = (transition.name().to_owned(), self.name_of(place));
                    return Err(StepError::Lacks { transition, place });
                }
            }
            if let Some(place) = self.overfilled_place(marking, firing.transition) {
                return Err(StepError::Capacity { place: self.name_of(place) });
            }
        }
        for firing in step {
            let transition = self.transition(firing.transition);
            if transition.has_transfer() {
                next = self.transferred(&next, transition)?;
            }
            for (place, owner, count) in moves(transition, Side::Outputs, firing, marking) {
                let joins = owner.filter(|_| self.place(place).queue);
                if joins.is_some_and(|client| next.tokens(client, place) > 0) {
                    let (transition, place) = (transition.name().to_owned(), self.name_of(place));
                    return Err(StepError::QueuedTwice { transition, place });
                }
                if !next.put(place, owner, count) {
                    return Err(StepError::Overflow { place: self.name_of(place) });
                }
                joins.into_iter().for_each(|client| next.join(place, client));
                if self.place(place).capacity.is_some_and(|most| next.count(place) > most) {
                    return Err(StepError::Capacity { place: self.name_of(place) });
                }
            }
        }
        Ok(next)
    }

    fn name_of(&self, place: PlaceId) -> String {
        self.place(place).name().to_owned()
    }

    fn check_guard(&self, marking: &Marking, firing: &Firing) -> Result<(), StepError> {
        let own = self.transition(firing.transition);
        let bound = |variable: VariableId| Some(firing.mode[variable.index()]);
        let is_false = |part: &&Guard| part.value(&mut |c| truth(c, marking, bound)) != Some(true);
        let Some(broken) = own.guard.conjuncts().iter().find(is_false) else { return Ok(()) };
        let transition = own.name().to_owned();
        Err(match (broken.as_inhibitor(), broken) {
            (Some(arc), _) => StepError::Inhibited { transition, place: self.name_of(arc.place) },
            (None, Guard::Is(Condition::Head(_, queue))) => {
                StepError::NotHead { transition, place: self.name_of(*queue) }
            }
            (None, _) => StepError::Guard { transition },
        })
    }

    /// The marking after all transfers at once.
    fn transferred(&self, before: &Marking, transition: &Transition) -> Result<Marking, StepError> {
        let mut totals = before.totals.clone();
        let mut targets = vec![None; totals.len()];
        for (from, to) in transition.transfers() {
            (totals[from.index()], targets[from.index()]) = (0, Some(to));
        }
        for (from, to) in transition.transfers() {
            for &target in to {
                totals[target.index()] += before.count(from);
                if totals[target.index()] > MAX_COUNT {
                    return Err(StepError::Overflow { place: self.name_of(target) });
                }
            }
        }
        self.places_of(crate::PlaceKind::Client).for_each(|place| totals[place.index()] = 0);
        let named = before.holdings.iter().flat_map(|holding| {
            let to = targets[holding.place.index()].unwrap_or(std::slice::from_ref(&holding.place));
            let named = to.iter().filter(|&&place| self.place(place).has_names());
            named.map(|&place| Holding { place, ..*holding })
        });
        let mut after = Marking::new(totals, named);
        after.lines.extend(before.lines.iter().filter(|entry| targets[entry.0.index()].is_none()));
        Ok(after)
    }

    fn check_shape(
        &self,
        marking: &Marking,
        step: &[Firing],
        semantics: Semantics,
    ) -> Result<(), StepError> {
        let name = |id: TransitionId| self.transition(id).name().to_owned();
        if step.is_empty()
            && let Some(id) = self.transition_ids().find(|&id| self.is_enabled(marking, id))
        {
            return Err(StepError::NoDeadlock { transition: name(id) });
        }
        if step.len() > 1 && semantics == Semantics::Interleaving {
            return Err(StepError::Concurrent);
        }
        let mut arrivals: Vec<ClientId> = Vec::new();
        for (at, firing) in step.iter().enumerate() {
            let id = firing.transition;
            if step[..at].iter().any(|earlier| earlier.transition == id) {
                return Err(StepError::Repeated { transition: name(id) });
            }
            if step.len() > 1 && self.transition(id).has_transfer() {
                return Err(StepError::NotAlone { transition: name(id) });
            }
            let earlier =
                || step[..at].iter().flat_map(|other| self.transition(other.transition).arcs());
            let mut queues = self.transition(id).arcs().filter(|arc| self.place(arc.place).queue);
            if let Some(arc) = queues.find(|arc| earlier().any(|other| other.place == arc.place)) {
                return Err(StepError::SharedQueue { place: self.name_of(arc.place) });
            }
            if firing.mode.len() != self.transition(id).variables.len() {
                return Err(StepError::Mode { transition: name(id) });
            }
            for &client in firing.arrivals(self) {
                if marking.is_live(client) || arrivals.contains(&client) {
                    return Err(StepError::NotFresh { transition: name(id) });
                }
                arrivals.push(client);
            }
        }
        Ok(())
    }

    /// A place that would exceed its capacity if the transition fired alone.
    pub(crate) fn overfilled_place(&self, marking: &Marking, id: TransitionId) -> Option<PlaceId> {
        let transition = self.transition(id);
        let limited = |place: &PlaceId| self.place(*place).capacity.is_some();
        let targets = transition.transfers().flat_map(|transfer| transfer.1.iter().copied());
        let filled = amounts(transition, Side::Outputs, marking).map(|entry| entry.0);
        filled.chain(targets).find(limited)?;
        let moved = |side: Side, sign: i128| {
            amounts(transition, side, marking).map(move |own| (own.0, sign * i128::from(own.2)))
        };
        let mut changes = sum_by_key(moved(Side::Inputs, -1).collect());
        let inputs = changes.len();
        for (from, to) in transition.transfers() {
            let taken = changes[..inputs].binary_search_by_key(&from, |own| own.0);
            let left = i128::from(marking.count(from)) + taken.map_or(0, |at| changes[at].1);
            changes.extend(to.iter().map(|&target| (target, left)).chain([(from, -left)]));
        }
        changes.extend(moved(Side::Outputs, 1));
        let overfills = |&(place, change): &(PlaceId, i128)| {
            let after = i128::from(marking.count(place)) + change;
            self.place(place).capacity.is_some_and(|most| after > most.into())
        };
        sum_by_key(changes).into_iter().find(overfills).map(|own| own.0)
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
) -> impl Iterator<Item = (PlaceId, Option<VariableId>, u64)> + 'a {
    let arcs: &[Arc] = if side == Side::Inputs { &transition.inputs } else { &transition.outputs };
    let varying = transition.updates.iter().filter_map(move |update| {
        let (own, place, amount) = match update {
            Update::Take { place, amount } => (Side::Inputs, place, amount),
            Update::Put { place, amount } => (Side::Outputs, place, amount),
            Update::Transfer { .. } => return None,
        };
        // One past the limit is more than any place holds or takes.
        let weight = amount.value(|place| marking.count(place)).clamp(0, i128::from(MAX_COUNT) + 1);
        (own == side).then_some((*place, None, weight as u64))
    });
    arcs.iter().map(|arc| (arc.place, arc.variable, arc.weight)).chain(varying)
}

fn moves<'a>(
    transition: &'a Transition,
    side: Side,
    firing: &'a Firing,
    marking: &'a Marking,
) -> impl Iterator<Item = (PlaceId, Option<ClientId>, u64)> + 'a {
    amounts(transition, side, marking)
        .map(|(place, variable, count)| (place, variable.map(|v| firing.mode[v.index()]), count))
}

/// The value of a condition in a marking; `None` if it reads a variable that is not bound yet.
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
        Condition::Same(a, b) => bound(*a)? == bound(*b)?,
        Condition::Head(variable, queue) => marking.line(*queue).next() == Some(bound(*variable)?),
    })
}
