//! Groups of transitions, which fairness speaks of.

use crate::{Net, TransitionId, VariableId};

/// For whom a transition counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// As a whole, whoever is served.
    Whole,
    /// For each client that is bound to an input variable.
    AnyVariable,
    /// For the client that is bound to this input variable.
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

    /// What `fair t` means: for each client if the transition has input variables.
    pub fn of(net: &Net, transition: TransitionId) -> Self {
        let whole = net.transition(transition).input_variables() == 0;
        Self::one(transition, if whole { Role::Whole } else { Role::AnyVariable })
    }

    /// Whether it binds each client separately.
    pub fn is_per_client(&self) -> bool {
        self.members.iter().any(|member| member.1 != Role::Whole)
    }
}
