//! A marking as terms: the total of each place, and the tokens of the client in each slot.

use ucs_net::{ClientId, PlaceId};

use crate::count::{Count, Shape, sum_at_most};
use crate::layout::Layout;
use crate::{Bit, Terms};

#[derive(Clone)]
pub(crate) struct State {
    /// By place; `None` where the layout has no variables.
    pub(crate) totals: Vec<Option<Count>>,
    /// By slot, and then by client place.
    pub(crate) slots: Vec<Vec<Count>>,
}

impl State {
    /// The initial marking. Its clients occupy the first slots.
    pub(crate) fn initial(terms: &mut Terms, layout: &Layout) -> State {
        let marking = layout.net().initial();
        let constants = State::build(layout, 0, |place, slot, shape| {
            Count::constant(
                shape,
                slot.map_or(marking.count(place), |slot| {
                    marking.tokens(ClientId::new(slot), place)
                }),
            )
        });
        constants.named(terms, layout, 0)
    }

    /// Free variables, wide enough to copy any marking up to `horizon`.
    pub(crate) fn free(terms: &mut Terms, layout: &Layout, when: &str, horizon: usize) -> State {
        State::build(layout, horizon, |place, slot, shape| {
            Count::free(terms, shape, &name(layout, place, slot), when)
        })
    }

    /// The variables of the marking at `instant`, made equal to these terms.
    pub(crate) fn named(&self, terms: &mut Terms, layout: &Layout, instant: usize) -> State {
        let when = instant.to_string();
        State::build(layout, instant, |place, slot, shape| {
            let value = slot.map_or_else(
                || self.parts(layout, place)[0],
                |slot| self.tokens(layout, slot, place),
            );
            value.named(terms, shape, &name(layout, place, slot), &when)
        })
    }

    fn build(
        layout: &Layout,
        instant: usize,
        mut make: impl FnMut(PlaceId, Option<usize>, Shape) -> Count,
    ) -> State {
        let totals = layout
            .net()
            .place_ids()
            .map(|place| Some(make(place, None, layout.total_shape(place, instant)?)))
            .collect();
        let mut slot = |slot: usize| -> Vec<Count> {
            layout
                .client_places
                .iter()
                .map(|&place| make(place, Some(slot), layout.slot_shape(place, instant)))
                .collect()
        };
        State { totals, slots: (0..layout.slots).map(&mut slot).collect() }
    }

    /// The tokens of the slot's client in a client place.
    pub(crate) fn tokens(&self, layout: &Layout, slot: usize, place: PlaceId) -> &Count {
        &self.slots[slot][layout.column(place).expect("only client places have named tokens")]
    }

    /// Counts that add up to the tokens in a place.
    fn parts(&self, layout: &Layout, place: PlaceId) -> Vec<&Count> {
        match &self.totals[place.index()] {
            Some(total) => vec![total],
            None => (0..self.slots.len()).map(|slot| self.tokens(layout, slot, place)).collect(),
        }
    }

    /// A weighted sum of places, as a weighted sum of counts.
    pub(crate) fn weighted(
        &self,
        layout: &Layout,
        places: &[(PlaceId, i64)],
        sign: i128,
    ) -> Vec<(&Count, i128)> {
        let spread = |&(place, factor): &(PlaceId, i64)| {
            self.parts(layout, place)
                .into_iter()
                .map(move |count| (count, sign * i128::from(factor)))
        };
        places.iter().flat_map(spread).collect()
    }

    /// `#place <= bound`.
    pub(crate) fn holds_at_most(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        place: PlaceId,
        bound: i128,
    ) -> Bit {
        sum_at_most(terms, &self.weighted(layout, &[(place, 1)], 1), bound)
    }

    /// Whether the slot has a client.
    pub(crate) fn live(&self, terms: &mut Terms, slot: usize) -> Bit {
        terms.any(&self.slots[slot], |terms, count| count.at_least(terms, 1))
    }

    /// Whether a slot here and one of `other` have the same local state.
    pub(crate) fn alike(
        &self,
        terms: &mut Terms,
        slot: usize,
        other: &State,
        other_slot: usize,
    ) -> Bit {
        terms.all(self.slots[slot].iter().zip(&other.slots[other_slot]), |terms, (a, b)| {
            a.equals(terms, b)
        })
    }

    /// Asserts that the markings are the same, slot by slot, if `condition` holds.
    pub(crate) fn assert_copy(&self, terms: &mut Terms, condition: Bit, copy: &State) {
        for (count, copied) in self.counts().zip(copy.counts()) {
            let same = count.equals(terms, copied);
            terms.assert([!condition, same]);
        }
    }

    /// Asserts the redundant fact that no client is in two places that no local state joins.
    pub(crate) fn assert_local_states(&self, terms: &mut Terms, layout: &Layout) {
        for counts in &self.slots {
            for pair in &layout.apart {
                let absent = pair.map(|column| !counts[column].at_least(terms, 1));
                terms.assert(absent);
            }
        }
    }

    fn counts(&self) -> impl Iterator<Item = &Count> {
        self.totals.iter().flatten().chain(self.slots.iter().flatten())
    }
}

fn name(layout: &Layout, place: PlaceId, slot: Option<usize>) -> String {
    let place = layout.net().place(place).name();
    slot.map_or_else(|| place.to_owned(), |slot| format!("{place}.slot{slot}"))
}
