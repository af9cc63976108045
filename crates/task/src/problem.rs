//! The question that every engine works on.

use fotl::Goal;
use ucs_net::{Guard, Linear, Marking, Net, NoValues, Semantics, Start};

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

/// No initial marking has a smaller κ: it has more clients, or a larger open parameter. Unless the
/// search for values gives up on the way, one has just this κ.
pub fn least_clients(net: &Net) -> Result<usize, NoValues> {
    let (start, saturated) = (net.start(), |n: i128| usize::try_from(n).unwrap_or(usize::MAX));
    let values = start.least_values()?;
    let mut least = values.iter().map(|&value| saturated(value.into())).max().unwrap_or(0);
    // An initial name may have no token, and is then not live.
    let live = start.common.live_clients();
    least = least.max(live);
    let each = start.crowds.iter().flat_map(|crowd| crowd.clients.iter().map(|_| &crowd.times));
    let clients = each.fold(Linear::number(live as u64), |sum, times| sum.plus(times));
    let value = |place| start.open.binary_search(&place).map_or(0, |at| values[at]);
    let mut enough = least.max(saturated(clients.value(value)));
    let admits = |most: usize| {
        let allowed = Guard::all([start.allowed.clone(), clients.at_most(most as u64).into()]);
        let nothing = Start::only(Marking::new(Vec::new(), []), Vec::new());
        let fitting = Start { open: start.open.clone(), allowed, ..nothing };
        !fitting.for_each_values((most as u64).min(ucs_net::MAX_COUNT), |_| false)
    };
    while least < enough {
        let middle = least + (enough - least) / 2;
        if admits(middle) { enough = middle } else { least = middle + 1 }
    }
    Ok(least)
}

impl Problem<'_> {
    /// The most clients that one step can bring.
    pub fn most_arrivals(&self) -> usize {
        let arrivals = self.net.transitions().iter().map(|transition| transition.fresh_variables());
        match self.semantics {
            Semantics::Step => arrivals.sum(),
            Semantics::Interleaving => arrivals.max().unwrap_or(0),
        }
    }

    /// The most clients that can be live at once in a trace whose last instant is `steps`, if no
    /// open parameter exceeds `value`. What is more than any κ is given as the largest `usize`.
    pub fn most_clients(&self, steps: usize, value: usize) -> usize {
        let per_step = self.most_arrivals();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_bound_covers_parameters_and_crowds() {
        let least = |text: &str| least_clients(&Net::read(text.as_bytes()).unwrap());
        assert_eq!(least("client p = {a, b}"), Ok(2));
        assert_eq!(least("param N where N >= 5 server p = N client q = {a}"), Ok(5));
        assert_eq!(least("param N where N >= 2 client p = {a} init 3*N: p(nu)"), Ok(7));
        assert_eq!(least("client p, q = {a} init 0: p(b)"), Ok(1));
        // The least values, 3 and 3, need nine clients.
        assert_eq!(least("param N, M where N + M >= 6 client p init 3*N: p(nu)"), Ok(5));
    }
}
