//! The question that every engine works on.

use fotl::Goal;
use ucs_net::{Linear, Net, Semantics};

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

/// The most that an amount can be, and at least 0, if no parameter in it exceeds `value`. What is
/// more than a `u128` holds is given as the largest one.
pub fn largest(amount: &Linear, value: usize) -> u128 {
    let rising = amount.terms.iter().filter_map(|term| u128::try_from(term.1).ok());
    let most = rising.sum::<u128>().checked_mul(value as u128);
    most.map_or(u128::MAX, |most| most.saturating_add_signed(amount.constant))
}

impl Problem<'_> {
    /// The most clients that can be live at once in a trace whose last instant is `steps`, if no
    /// open parameter exceeds `value`. What is more than any κ is given as the largest `usize`.
    pub fn most_clients(&self, steps: usize, value: usize) -> usize {
        let arrivals = self.net.transitions().iter().map(|transition| transition.fresh_variables());
        let per_step = match self.semantics {
            Semantics::Step => arrivals.sum(),
            Semantics::Interleaving => arrivals.max().unwrap_or(0),
        };
        let taken = steps as u128 + u128::from(self.goal.target().is_none());
        let start = self.net.start();
        let crowds = start
            .crowds
            .iter()
            .map(|crowd| largest(&crowd.times, value).saturating_mul(crowd.clients.len() as u128));
        let all = crowds.fold(start.names.len() as u128, u128::saturating_add);
        usize::try_from(all.saturating_add(taken * per_step as u128)).unwrap_or(usize::MAX)
    }
}
