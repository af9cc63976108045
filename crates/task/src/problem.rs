//! The question that every engine works on.

use fotl::Goal;
use ucs_net::{Net, Semantics};

/// The question: is there a run of the net that shows the goal?
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The net.
    pub net: &'a Net,
    /// What one step may fire.
    pub semantics: Semantics,
    /// What the run must show.
    pub goal: &'a Goal,
}

impl Problem<'_> {
    /// The most clients that can be live at once in a trace whose last instant is `steps`.
    pub fn most_clients(&self, steps: usize) -> usize {
        let arrivals = self.net.transitions().iter().map(|transition| transition.fresh_variables());
        let per_step = if self.semantics == Semantics::Step {
            arrivals.sum()
        } else {
            arrivals.max().unwrap_or(0)
        };
        let taken = steps.saturating_add(usize::from(self.goal.target().is_none()));
        per_step.saturating_mul(taken).saturating_add(self.net.client_names().len())
    }
}
