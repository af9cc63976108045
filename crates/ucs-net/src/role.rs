//! In which role a name takes part in a firing.

use crate::VariableId;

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
