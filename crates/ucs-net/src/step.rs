//! Firings and steps, and why a step may be refused.

use crate::{ClientId, MAX_COUNT, Net, Role, TransitionId};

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

    /// The clients bound to input and read variables.
    pub fn chosen(&self, net: &Net) -> &[ClientId] {
        &self.mode[..net.transition(self.transition).chosen_variables()]
    }

    /// The clients in a role.
    pub fn cast(&self, net: &Net, role: Role) -> &[ClientId] {
        &self.mode[net.transition(self.transition).cast(role)]
    }

    /// The clients that the firing creates.
    pub fn arrivals(&self, net: &Net) -> &[ClientId] {
        &self.mode[net.transition(self.transition).chosen_variables()..]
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
    #[error("`{transition}` gives a new client a name that is not greater than all before it")]
    NotGreatest { transition: String },
    #[error("`{transition}` shares a variable with another firing of the step, and one assigns it")]
    SharedVariable { transition: String },
    #[error("the step has two firings that create names of the ordered sort `{sort}`")]
    SharedOrder { sort: String },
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
