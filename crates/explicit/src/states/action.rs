//! Actions: steps of the system, cached in the form that searches need.
//!
//! Under interleaving an action is a rule; [`super::joint`] makes those of step semantics.

use system::{CounterId, Form, Formula, LocalId, LocalStates, Rule, System};
use ucs_net::{AtMost, PlaceId, Role, TransitionId, VariableId, index_type, sum_by_key};

index_type!(
    /// The stutter, a rule, or after all rules a joint action.
    pub(crate) ActionId
);

/// The empty step of a deadlock.
pub(crate) const STUTTER: ActionId = ActionId::new(0);

/// One client that an action takes tokens from.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) from: LocalId,
    pub(crate) to: Option<LocalId>,
    /// The variables bound to it.
    pub(crate) bound: Vec<(TransitionId, VariableId)>,
    /// Whether it would end with more tokens than a place can hold. Then `to` means nothing, and
    /// the action is no step unless one more rule joins it.
    pub(crate) overfull: bool,
}

impl Part {
    /// Whether the transition fires for this client, in that role.
    pub(crate) fn serves(&self, id: TransitionId, role: Role) -> bool {
        self.bound.iter().any(|bound| bound.0 == id && role.covers(bound.1))
    }
}

/// A client that an action puts into a queue.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Joiner {
    Part(usize),
    Arrival(usize),
}

/// What an action has to do with the order of queues. Numbers are positions among its parts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Queueing {
    /// Who must be the head.
    pub(crate) heads: Vec<(PlaceId, usize)>,
    pub(crate) leaves: Vec<(PlaceId, usize)>,
    /// The sources of transfers.
    pub(crate) emptied: Vec<PlaceId>,
    pub(crate) joins: Vec<(PlaceId, Joiner)>,
}

/// A fixed change to a counter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) counter: CounterId,
    pub(crate) by: i64,
    /// What the counter must have been at least.
    pub(crate) from: u64,
}

/// The value that a transfer gives a counter, in terms of the counters before.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) counter: CounterId,
    pub(crate) value: Form,
}

/// A counter, and a way for it to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trend(usize);

impl Trend {
    pub(crate) fn new(counter: impl Into<CounterId>, up: bool) -> Self {
        Self(2 * counter.into().index() + usize::from(up))
    }

    pub(crate) fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The one with this index.
    pub(crate) fn at(index: usize) -> Self {
        Self(index)
    }

    pub(crate) fn counter(self) -> CounterId {
        CounterId::new(self.0 / 2)
    }

    pub(crate) fn is_up(self) -> bool {
        self.0 % 2 == 1
    }

    /// Less than twice the number of counters.
    pub(crate) fn index(self) -> usize {
        self.0
    }

    /// Those of which one is needed to make a false comparison true.
    pub(crate) fn towards(test: &AtMost) -> impl Iterator<Item = Trend> + '_ {
        test.terms.iter().map(|&(place, factor)| Trend::new(place, factor < 0))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    /// In order.
    pub(crate) transitions: Vec<TransitionId>,
    pub(crate) parts: Vec<Part>,
    /// The local states of the new clients, in the order in which they get their names.
    pub(crate) arrivals: Vec<LocalId>,
    /// What it takes: server tokens, and clients per local state. Sorted.
    pub(crate) takes: Vec<(CounterId, u64)>,
    /// The least value of counters, by what it takes and by its guard. Sorted.
    pub(crate) needs: Vec<(CounterId, u64)>,
    /// What else must be true of the counts, capacities included.
    pub(crate) guard: Formula,
    /// The comparisons of `guard`.
    pub(crate) comparisons: Vec<AtMost>,
    /// Sorted.
    pub(crate) changes: Vec<Change>,
    /// For counters that are not in `changes`.
    pub(crate) assignments: Vec<Assignment>,
    /// The transition, if it has a transfer.
    pub(crate) transfer: Option<TransitionId>,
    pub(crate) queueing: Option<Box<Queueing>>,
}

impl Action {
    pub(crate) const EMPTY: Action = Action {
        transitions: Vec::new(),
        parts: Vec::new(),
        arrivals: Vec::new(),
        takes: Vec::new(),
        needs: Vec::new(),
        guard: Formula::TRUE,
        comparisons: Vec::new(),
        changes: Vec::new(),
        assignments: Vec::new(),
        transfer: None,
        queueing: None,
    };

    pub(super) fn of(system: &System, rule: &Rule) -> Self {
        let id = rule.transition;
        let part = |mover: &system::Mover| Part {
            from: mover.from,
            to: mover.to,
            bound: mover.variables.iter().map(|&variable| (id, variable)).collect(),
            overfull: false,
        };
        let mut action = Action {
            transitions: vec![id],
            parts: rule.movers.iter().map(part).collect(),
            arrivals: rule.arrivals.clone(),
            takes: system.needs(rule),
            transfer: (!system.transition(id).transfers.is_empty()).then_some(id),
            queueing: queueing(system, rule),
            ..Action::EMPTY
        };
        action.set_guard(&rule.guard);
        let update = system.update(rule);
        if update.scaled.is_empty() {
            action.set_changes(&update.fixed);
            return action;
        }
        let mut effect = Vec::new();
        for (counter, change) in update.changes() {
            match i64::try_from(change.constant) {
                Ok(by) if change.terms.is_empty() => effect.push((counter, by)),
                _ => {
                    let terms = sum_by_key([change.terms, vec![(counter, 1)]].concat());
                    let value = Form { terms, constant: change.constant };
                    action.assignments.push(Assignment { counter, value });
                }
            }
        }
        action.set_changes(&effect);
        action
    }

    /// Sets `needs`, `guard` and `comparisons`, from `takes` and a guard.
    pub(crate) fn set_guard(&mut self, guard: &Formula) {
        let (mut needs, mut rest) = (self.takes.clone(), Vec::new());
        for conjunct in guard.conjuncts() {
            match conjunct {
                Formula::Is(AtMost { terms, bound })
                    if matches!(terms[..], [(_, -1)]) && u64::try_from(-bound).is_ok() =>
                {
                    needs.extend(u64::try_from(-bound).map(|least| (terms[0].0.into(), least)));
                }
                Formula::Is(_) | Formula::All(_) | Formula::Any(_) => rest.push(conjunct.clone()),
            }
        }
        needs.sort_unstable_by_key(|need| (need.0, std::cmp::Reverse(need.1)));
        needs.dedup_by_key(|need| need.0);
        (self.needs, self.guard) = (needs, Formula::all(rest));
        self.comparisons = self.guard.comparisons();
    }

    /// Sets `changes`, after `needs`.
    pub(crate) fn set_changes(&mut self, effect: &[(CounterId, i64)]) {
        let from = |counter: CounterId| {
            self.needs
                .binary_search_by_key(&counter, |need| need.0)
                .map_or(0, |at| self.needs[at].1)
        };
        self.changes = effect
            .iter()
            .map(|&(counter, by)| Change { counter, by, from: from(counter) })
            .collect();
    }

    pub(crate) fn heads(&self) -> &[(PlaceId, usize)] {
        self.queueing.as_ref().map_or(&[], |queueing| &queueing.heads)
    }

    /// The counters that it may change.
    pub(crate) fn changed(&self) -> impl Iterator<Item = CounterId> + '_ {
        let assigned = self.assignments.iter().map(|assignment| assignment.counter);
        self.changes.iter().map(|change| change.counter).chain(assigned)
    }

    /// Calls `each` with the ways in which it may move counters.
    #[inline]
    pub(crate) fn for_each_trend(&self, mut each: impl FnMut(Trend)) {
        for change in &self.changes {
            each(Trend::new(change.counter, change.by > 0));
        }
        for assignment in &self.assignments {
            each(Trend::new(assignment.counter, false));
            each(Trend::new(assignment.counter, true));
        }
    }

    /// The trends of which one is needed to disable it.
    pub(crate) fn hindrances(&self) -> impl Iterator<Item = Trend> + '_ {
        let needed = self.needs.iter().map(|need| Trend::new(need.0, true));
        needed.chain(self.comparisons.iter().flat_map(Trend::towards)).map(Trend::opposite)
    }

    /// What its fixed changes add to the left side of a comparison.
    pub(crate) fn change_of(&self, test: &AtMost) -> i128 {
        // Either list may be as long as the net is wide, so only the shorter is gone through.
        let by_change = |change: &Change| {
            let at = test.terms.binary_search_by_key(&change.counter, |term| term.0.into()).ok()?;
            Some(i128::from(test.terms[at].1) * i128::from(change.by))
        };
        let by_term = |&(place, factor): &(PlaceId, i64)| {
            let at =
                self.changes.binary_search_by_key(&place.into(), |change| change.counter).ok()?;
            Some(i128::from(factor) * i128::from(self.changes[at].by))
        };
        match self.changes.len() <= test.terms.len() {
            true => self.changes.iter().filter_map(by_change).sum(),
            false => test.terms.iter().filter_map(by_term).sum(),
        }
    }

    /// Where it leaves a client that takes no part in it.
    pub(crate) fn carries(&self, locals: &LocalStates, local: LocalId) -> Option<LocalId> {
        self.transfer.map_or(Some(local), |id| locals.carried(id, local))
    }

    /// The work of going through it once.
    pub(crate) fn work(&self) -> usize {
        let terms =
            self.assignments.iter().map(|assignment| assignment.value.terms.len()).sum::<usize>();
        1 + (self.changes.len() + terms) / 8
    }
}

fn queueing(system: &System, rule: &Rule) -> Option<Box<Queueing>> {
    let (transition, mut order) = (system.transition(rule.transition), Queueing::default());
    let is_queue = |place: &PlaceId| system.places()[place.index()].is_queue;
    let queues = |tokens: &[(PlaceId, u64)]| -> Vec<PlaceId> {
        tokens.iter().map(|entry| entry.0).filter(is_queue).collect()
    };
    for (at, mover) in rule.movers.iter().enumerate() {
        let effect = transition.client_effect(&mover.variables);
        order.heads.extend(effect.heads.iter().map(|&queue| (queue, at)));
        order.leaves.extend(queues(&effect.takes).into_iter().map(|queue| (queue, at)));
        order.joins.extend(queues(&effect.puts).into_iter().map(|queue| (queue, Joiner::Part(at))));
    }
    for (at, fresh) in transition.variables[transition.input_variables..].iter().enumerate() {
        order.joins.extend(queues(&fresh.puts).into_iter().map(|to| (to, Joiner::Arrival(at))));
    }
    order.emptied =
        transition.transfers.iter().map(|transfer| transfer.0).filter(is_queue).collect();
    (order.leaves.len() + order.emptied.len() + order.joins.len() > 0).then(|| Box::new(order))
}
