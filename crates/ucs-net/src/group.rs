//! Groups of transitions, which fairness speaks of.

use crate::{Access, Net, PlaceId, TransitionId, VariableId};

/// For whom a transition counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// As a whole, whoever is served.
    Whole,
    /// For each client that is bound to an input variable.
    AnyVariable,
    /// For the client that is bound to this input or read variable.
    Variable(VariableId),
}

impl Role {
    /// Whether the client of this input variable is served.
    pub fn covers(self, variable: VariableId) -> bool {
        match self {
            Role::Whole | Role::AnyVariable => true,
            Role::Variable(served) => served == variable,
        }
    }
}

/// Transitions that are enabled, or fire, when one of them does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Group {
    /// Either every role is [`Role::Whole`], or none is.
    pub members: Vec<(TransitionId, Role)>,
}

impl Group {
    /// One transition in one role.
    pub fn one(transition: TransitionId, role: Role) -> Self {
        Self { members: vec![(transition, role)] }
    }

    /// What `fair t` means: for each client if the transition has input variables. All cases of the
    /// transition are members.
    pub fn of(net: &Net, transition: TransitionId) -> Self {
        let whole = net.transition(transition).input_variables() == 0;
        let role = if whole { Role::Whole } else { Role::AnyVariable };
        Self { members: net.cases(transition).map(|case| (case, role)).collect() }
    }

    /// Whether it binds each client separately.
    pub fn is_per_client(&self) -> bool {
        self.members.iter().any(|member| member.1 != Role::Whole)
    }
}

impl Net {
    /// All cases of the transition that this is a case of. One that uses no `var` is its only case.
    pub fn cases(&self, id: TransitionId) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        let (before, rest) = self.transitions.split_at(id.index());
        let first = id.index() - before.iter().rev().take_while(|one| one.id == rest[0].id).count();
        let end = id.index() + rest.iter().take_while(|one| one.id == rest[0].id).count();
        (first..end).map(TransitionId::new)
    }

    /// Whether `fair *` covers the transition: it was declared with an input arc, or it reads a
    /// name or assigns a `var` and creates no name.
    pub fn is_fair_by_default(&self, id: TransitionId) -> bool {
        let transition = self.transition(id);
        let assigned = transition.accesses.iter().filter_map(|access| match *access {
            Access::Assigns(first) => Some(first),
            Access::Reads(_) | Access::Creates(_) => None,
        });
        let assigned: Vec<PlaceId> = assigned.collect();
        let reads = transition.chosen_variables() > transition.input_variables();
        if (reads || !assigned.is_empty()) && transition.fresh_variables() == 0 {
            return true;
        }
        if assigned.is_empty() {
            return self.has_input_arc(id);
        }
        // An assignment takes the token of the old value, by an arc that nobody has written.
        let is_value = |place: &PlaceId| {
            self.place_families.iter().any(|family| {
                family.members.first().is_some_and(|first| assigned.contains(first))
                    && family.members.binary_search(place).is_ok()
            })
        };
        transition.takes_by_parameter() || transition.inputs.iter().any(|arc| !is_value(&arc.place))
    }
}
