//! Limits on sums of counts, from the linear invariants.

use ucs_net::{PlaceId, sum_by_key};

use crate::sums::change_of;
use crate::{CounterId, Invariant, Structure};

/// The most that a sum of counts can be, and why.
#[derive(Clone, Debug)]
pub struct Ceiling {
    /// The sum never exceeds this.
    pub most: i128,
    /// The invariants used.
    pub because: Vec<Invariant>,
}

impl Structure {
    /// A limit on a weighted sum of places, which are sorted.
    pub fn ceiling(&self, terms: &[(PlaceId, i64)]) -> Option<Ceiling> {
        let terms: Vec<(CounterId, i128)> =
            terms.iter().map(|&(place, n)| (place.into(), n.into())).collect();
        let falling = self.effects.iter().all(|effect| change_of(&terms, effect) <= 0);
        let first = falling.then(|| self.value(&terms)).flatten();
        let falling = first.filter(|first| first.terms.is_empty()).map(|first| {
            let exact = self.effects.iter().all(|effect| change_of(&terms, effect) == 0);
            let total = first.constant;
            Ceiling { most: total, because: vec![Invariant { terms: terms.clone(), total, exact }] }
        });
        let by_local = self.by_local_states(&terms).and_then(|terms| self.cover(terms));
        [falling, self.cover(terms), by_local]
            .into_iter()
            .flatten()
            .min_by_key(|ceiling| ceiling.most)
    }

    /// The same sum with each client place spelled out as local states, where these are exact.
    fn by_local_states(&self, terms: &[(CounterId, i128)]) -> Option<Vec<(CounterId, i128)>> {
        let view = self.view().filter(|view| view.local_ids().next().is_some())?;
        let mut spelled = Vec::new();
        for &(counter, factor) in terms {
            let place = PlaceId::new(counter.index());
            let mut holders = view.local_ids().filter(|&id| view.tokens(id, place) > 0).peekable();
            if view.is_open(place) || holders.peek().is_none() {
                spelled.push((counter, factor));
            } else {
                spelled.extend(
                    holders
                        .map(|id| (view.counter(id), factor * i128::from(view.tokens(id, place)))),
                );
            }
        }
        Some(sum_by_key(spelled))
    }

    /// Covers the positive terms with invariants, the cheapest for each term first.
    pub(crate) fn cover(&self, mut terms: Vec<(CounterId, i128)>) -> Option<Ceiling> {
        terms.retain(|term| term.1 > 0);
        let mut ceiling = Ceiling { most: 0, because: Vec::new() };
        while let Some(&(first, _)) = terms.first() {
            let priced = self.mentions[first.index()].iter().filter_map(|&at| {
                let invariant = &self.invariants[at];
                let (mut cost, mut covered) = (0_i128, 0_i128);
                for &(counter, weight) in &invariant.terms {
                    if let Ok(at) = terms.binary_search_by_key(&counter, |term| term.0) {
                        cost = cost.max(terms[at].1.checked_mul(invariant.total)? / weight);
                        covered += 1;
                    }
                }
                Some((cost.checked_mul(1 << 10)? / covered, cost, invariant))
            });
            let (_, cost, invariant) = priced.min_by_key(|price| (price.0, price.2.terms.len()))?;
            terms
                .retain(|term| invariant.terms.binary_search_by_key(&term.0, |own| own.0).is_err());
            ceiling.most = ceiling.most.checked_add(cost)?;
            ceiling.because.push(invariant.clone());
        }
        Some(ceiling)
    }
}
