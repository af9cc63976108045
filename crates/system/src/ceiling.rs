//! Limits on sums of counts, from the linear invariants.

use ucs_net::{PlaceId, sum_by_key};

use crate::counters::{CounterId, Effect, Form, Terms, change_of};
use crate::invariants::Invariant;
use crate::system::System;

/// The most that a sum of counts can be, and why.
#[derive(Clone, Debug)]
pub struct Ceiling {
    /// The sum never exceeds this.
    pub most: i128,
    /// The invariants used.
    pub because: Vec<Invariant>,
}

impl System {
    /// The first value of a sum; `None` if it is too large to work with.
    pub fn first_value(&self, terms: &[(CounterId, i128)]) -> Option<Form> {
        Form::combine(terms.iter().map(|&(counter, factor)| (&self.first[counter.index()], factor)))
    }

    /// The most clients that can be live at once, if that is known.
    pub fn most_clients(&self) -> Option<usize> {
        let locals = self.locals()?;
        let all = locals.local_ids().map(|id| (locals.counter(id), 1));
        usize::try_from(self.cover(all.collect())?.most).ok()
    }

    /// The most transitions that [`System::ceiling`] looks at for this sum.
    pub fn ceiling_work(&self, terms: &[(PlaceId, i64)]) -> usize {
        let changers = terms.iter().map(|term| self.lowered.changers(term.0).len());
        changers.sum::<usize>().min(self.dead.len())
    }

    /// Among these effects are all that change one of the places.
    fn effects_on<'a>(
        &'a self,
        terms: &'a [(PlaceId, i64)],
    ) -> Box<dyn Iterator<Item = &'a Effect> + 'a> {
        if self.ceiling_work(terms) == self.dead.len() {
            return Box::new(self.effects());
        }
        let changers = terms.iter().flat_map(|term| self.lowered.changers(term.0));
        let live = changers.filter(|&&id| !self.is_dead(id));
        Box::new(live.flat_map(|&id| self.transition(id).update.effects()))
    }

    /// A limit on a weighted sum of places, which are sorted.
    pub fn ceiling(&self, places: &[(PlaceId, i64)]) -> Option<Ceiling> {
        let terms: Terms = places.iter().map(|&(place, n)| (place.into(), n.into())).collect();
        let falling = self.effects_on(places).all(|effect| change_of(&terms, effect) <= 0);
        let first = falling.then(|| self.first_value(&terms)).flatten();
        let falling = first.filter(|first| first.terms.is_empty()).map(|first| {
            let exact = self.effects_on(places).all(|effect| change_of(&terms, effect) == 0);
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
    fn by_local_states(&self, terms: &[(CounterId, i128)]) -> Option<Terms> {
        let locals = self.locals().filter(|locals| !locals.is_empty())?;
        let mut spelled = Vec::new();
        for &(counter, factor) in terms {
            let place = PlaceId::new(counter.index());
            let share = |&id| (locals.counter(id), factor * i128::from(locals.tokens(id, place)));
            match locals.holders(place) {
                holders @ [_, ..] if !locals.has_capped(place) => {
                    spelled.extend(holders.iter().map(share))
                }
                _ => spelled.push((counter, factor)),
            }
        }
        Some(sum_by_key(spelled))
    }

    /// Covers the positive terms with invariants, the cheapest for each term first.
    fn cover(&self, mut terms: Terms) -> Option<Ceiling> {
        terms.retain(|term| term.1 > 0);
        let mut ceiling = Ceiling { most: 0, because: Vec::new() };
        while let Some(&(first, _)) = terms.first() {
            let priced = self.known.about(first).filter_map(|invariant| {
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
            terms.retain(|term| {
                invariant.terms.binary_search_by_key(&term.0, |entry| entry.0).is_err()
            });
            ceiling.most = ceiling.most.checked_add(cost)?;
            ceiling.because.push(invariant.clone());
        }
        Some(ceiling)
    }
}
