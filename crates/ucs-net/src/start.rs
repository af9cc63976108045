//! The initial markings, in terms of the open parameters.

use crate::{ClientId, Guard, Linear, LocalState, Marking, PlaceId, Tuple};

/// New clients that the initial marking holds a number of times.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Crowd {
    /// How often; its terms are open parameters.
    pub times: Linear,
    /// The clients of one time. They join queues in this order.
    pub clients: Vec<LocalState>,
    /// The other tokens of one time: those with several names, or with an initial one. A client that
    /// stands only here has an empty local state above.
    pub tuples: Vec<(PlaceId, Tuple<CrowdName>, u64)>,
    /// In the order of names, its clients come after so many of the least initial names, and after
    /// all earlier crowds.
    pub after: usize,
}

/// A name in a token of a crowd.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CrowdName {
    /// The new client at this position among those of one time.
    New(usize),
    /// One of [`Start::names`].
    Initial(ClientId),
}

/// The initial markings of a net: one for each allowed choice of values for the open parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Start {
    /// What all of them contain. A fixed parameter has its value here, and an open one 0.
    pub common: Marking,
    /// The names of the clients of `common`, all different, in the order of their ids.
    pub names: Vec<String>,
    /// The parameters that are not fixed; sorted.
    pub open: Vec<PlaceId>,
    /// Which values are allowed: the `where` clauses, and that no count or weight is negative and
    /// no capacity exceeded. It has only comparisons of open parameters.
    pub allowed: Guard,
    /// Server tokens beside those of `common`; the terms are open parameters.
    pub tokens: Vec<(PlaceId, Linear)>,
    /// Clients beside those of `common`. They get the next ids and the lowest numbers not in use,
    /// and join queues, in this order.
    pub crowds: Vec<Crowd>,
}

impl Start {
    /// The one initial marking of a net without open parameters.
    pub fn only(common: Marking, names: Vec<String>) -> Self {
        let (open, tokens, crowds) = (Vec::new(), Vec::new(), Vec::new());
        Self { common, names, open, allowed: Guard::TRUE, tokens, crowds }
    }

    /// The first total of each place, in terms of the open parameters.
    pub fn totals(&self) -> Vec<Linear> {
        let mut totals: Vec<Linear> =
            self.common.totals.iter().map(|&count| Linear::number(count)).collect();
        self.open.iter().for_each(|&place| totals[place.index()] = Linear::count(place));
        for (place, more) in &self.tokens {
            totals[place.index()] = totals[place.index()].plus(more);
        }
        for Crowd { times, clients, tuples, .. } in &self.crowds {
            let others = tuples.iter().map(|token| (token.0, token.2));
            for (place, count) in clients.iter().flatten().copied().chain(others) {
                // Readers keep each such product within the limit on factors.
                let scaled = |&(parameter, factor): &(PlaceId, i64)| {
                    (parameter, factor * i64::try_from(count).unwrap_or(i64::MAX))
                };
                let more = Linear {
                    terms: times.terms.iter().map(scaled).collect(),
                    constant: times.constant * i128::from(count),
                };
                totals[place.index()] = totals[place.index()].plus(&more);
            }
        }
        totals
    }
}
