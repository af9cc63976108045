//! Groups of transitions, which fairness speaks of.

use crate::{Access, Net, Role, TransitionId};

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
        let first = before.partition_point(|one| one.id != rest[0].id);
        let end = id.index() + rest.partition_point(|one| one.id == rest[0].id);
        (first..end).map(TransitionId::new)
    }

    /// The first of [`Net::cases`].
    pub fn first_case(&self, id: TransitionId) -> TransitionId {
        if self.vars.is_empty() { id } else { self.cases(id).next().unwrap_or(id) }
    }

    /// The first case of each transition.
    pub fn declared_transitions(&self) -> impl Iterator<Item = TransitionId> + Clone + '_ {
        self.transition_ids().filter(|&id| self.first_case(id) == id)
    }

    /// Whether `fair *` covers the transition: it was declared with an input arc, or it reads a
    /// name or assigns a `var` and creates no name.
    pub fn is_fair_by_default(&self, id: TransitionId) -> bool {
        let transition = self.transition(id);
        let assigns = transition.accesses.iter().any(|access| matches!(access, Access::Assigns(_)));
        let reads = transition.chosen_variables() > transition.input_variables();
        self.has_input_arc(id) || (reads || assigns) && transition.fresh_variables() == 0
    }
}
