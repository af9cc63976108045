//! Rules: the transitions of the counter abstraction.

use ucs_net::{AtMost, Condition, TransitionId, VariableId, index_type};

use crate::formula::Formula;
use crate::lower::Transition;

index_type!(
    /// A local state: the tokens that one client has.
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

/// A transition with a mode, up to the clients' names. Where clients are not counted by local
/// state, it is the transition's effect on the totals, and has neither movers nor arrivals.
#[derive(Clone, Debug)]
pub struct Rule {
    /// What fires.
    pub transition: TransitionId,
    /// The different clients that it takes tokens from.
    pub movers: Vec<Mover>,
    /// The local state of each new client.
    pub arrivals: Vec<LocalId>,
    /// What must be true of the totals, beside [`System::needs`](crate::System::needs).
    pub guard: Formula<AtMost>,
    /// Whether its needs and its guard suffice to fire. They do not if a client must be the head of
    /// a queue, or if clients are not counted.
    pub exact: bool,
}

impl Rule {
    /// The rule that knows nothing of single clients.
    pub(crate) fn on_totals(id: TransitionId, transition: &Transition) -> Self {
        Self::new(
            id,
            transition,
            &|_| None,
            transition.input_variables == 0 && transition.update.unknown.is_empty(),
        )
    }

    /// One without clients yet, whose guard is what `known` leaves of the transition's.
    pub(crate) fn new(
        id: TransitionId,
        transition: &Transition,
        known: &impl Fn(&Condition) -> Option<bool>,
        knows_clients: bool,
    ) -> Self {
        let guard = &transition.guard;
        let is_decided = |part: &Condition| part.as_counts().is_some() || known(part).is_some();
        Self {
            transition: id,
            movers: Vec::new(),
            arrivals: Vec::new(),
            guard: Formula::lower(guard, true, known),
            exact: knows_clients && guard.conditions().into_iter().all(is_decided),
        }
    }
}
