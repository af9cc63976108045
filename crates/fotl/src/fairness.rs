//! What a run owes to the transitions that are declared fair.

use ucs_net::{Group, Net, TransitionId};

/// When a transition is owed a firing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// If it is enabled from some point on.
    Weak,
    /// If it is enabled infinitely often.
    Strong,
}

/// One item of a `fair` or `strongly fair` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fairness {
    /// What people are shown, such as `acc` or `yes | no`.
    pub name: String,
    /// What must not be neglected.
    pub group: Group,
    /// What counts as neglect.
    pub strength: Strength,
}

impl Fairness {
    /// The item that names one transition and no role.
    pub fn of(net: &Net, transition: TransitionId, strength: Strength) -> Self {
        let name = net.transition(transition).name().to_owned();
        Self { name, group: Group::of(net, transition), strength }
    }
}
