//! A marking as terms: the total of each place, the tokens of the client in each slot, and the
//! order of each queue. All markings of a script share the terms of the parameters.

use ucs_net::{AtMost, Holds, PlaceId, PlaceKind};

use crate::count::{Count, Shape, sum_at_most};
use crate::layout::Layout;
use crate::queue::Queue;
use crate::reach::Ceilings;
use crate::term::{Bit, Terms};

#[derive(Clone)]
pub(crate) struct State {
    /// By place; `None` where the layout has no variables.
    pub(crate) totals: Vec<Option<Count>>,
    /// By slot, and then by client place.
    pub(crate) slots: Vec<Vec<Count>>,
    /// In the order of [`Layout::queues`].
    pub(crate) queues: Vec<Queue>,
}

/// How the variables of a new marking are made.
#[derive(Clone, Copy)]
pub(crate) enum Variables {
    /// Equal to the terms of the old one.
    Equal,
    /// Unconstrained, to be made a copy of some marking later.
    Free,
}

impl State {
    /// A marking of new variables, whose names end in `when`.
    pub(crate) fn renew(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        variables: Variables,
        ceilings: &Ceilings,
        when: &str,
    ) -> State {
        let mut count = |old: &Count, shape: Shape, place, slot| match variables {
            _ if terms.is_stopped() => old.clone(),
            Variables::Equal => old.named(terms, shape, &name(layout, place, slot), when),
            Variables::Free => Count::free(terms, shape, &name(layout, place, slot), when),
        };
        let totals = layout.net().place_ids().zip(&self.totals).map(|(place, old)| {
            if layout.net().place(place).kind == PlaceKind::Parameter {
                return old.clone();
            }
            let shape = layout.total_shape(place, ceilings)?;
            Some(count(old.as_ref()?, shape, place, None))
        });
        let totals = totals.collect();
        let slots = self.slots.iter().enumerate().map(|(slot, row)| {
            let own = row.iter().zip(&layout.client_places).map(|(old, &place)| {
                count(old, layout.slot_shape(place, ceilings), place, Some(slot))
            });
            own.collect()
        });
        let mut state = State { totals, slots: slots.collect(), queues: Vec::new() };
        for (old, &place) in self.queues.iter().zip(&layout.queues) {
            let members = state.members(terms, layout, place);
            state.queues.push(Queue::new(terms, members, |terms, low, high| {
                let name = format!("{}.before.slot{high}@{when}", name(layout, place, Some(low)));
                match variables {
                    Variables::Equal => terms.named(name, old.is_ahead(low, high)),
                    Variables::Free => terms.free(name),
                }
            }));
        }
        state
    }

    /// The tokens of the slot's client in a client place.
    pub(crate) fn tokens(&self, layout: &Layout, slot: usize, place: PlaceId) -> &Count {
        &self.slots[slot][layout.column(place).expect("only client places have named tokens")]
    }

    /// By slot: whether its client has a token in a client place.
    pub(crate) fn members(&self, terms: &mut Terms, layout: &Layout, place: PlaceId) -> Vec<Bit> {
        (0..layout.slots).map(|slot| self.tokens(layout, slot, place).at_least(terms, 1)).collect()
    }

    pub(crate) fn queue(&self, layout: &Layout, place: PlaceId) -> &Queue {
        &self.queues[layout.queues.binary_search(&place).expect("only a queue has an order")]
    }

    /// Counts that add up to the tokens in a place.
    fn parts(&self, layout: &Layout, place: PlaceId) -> Vec<&Count> {
        assert!(layout.has_variables(place), "a slice has all places that it reads");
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

    pub(crate) fn at_most(&self, terms: &mut Terms, layout: &Layout, test: &AtMost) -> Bit {
        sum_at_most(terms, &self.weighted(layout, &test.terms, 1), test.bound)
    }

    /// `#place <= bound`.
    pub(crate) fn holds_at_most(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        place: PlaceId,
        bound: i128,
    ) -> Bit {
        self.at_most(terms, layout, &AtMost { terms: vec![(place, 1)], bound })
    }

    /// Whether the slot's client has these tokens.
    pub(crate) fn holds(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        slot: usize,
        holds: &Holds,
    ) -> Bit {
        let counts = holds.places.iter().map(|&place| self.tokens(layout, slot, place));
        if holds.least == 1 {
            return terms.any(counts, |terms, count| count.at_least(terms, 1));
        }
        let parts: Vec<(&Count, i128)> = counts.map(|count| (count, 1)).collect();
        !sum_at_most(terms, &parts, i128::from(holds.least) - 1)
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
        for (queue, copied) in self.queues.iter().zip(&copy.queues) {
            for (a, b) in queue.order().zip(copied.order()) {
                let same = terms.iff(a, b);
                terms.assert([!condition, same]);
            }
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

/// What the variables of a total, or of one slot's tokens, are called.
pub(crate) fn name(layout: &Layout, place: PlaceId, slot: Option<usize>) -> String {
    let place = layout.net().place(place).name();
    slot.map_or_else(|| place.to_owned(), |slot| format!("{place}.slot{slot}"))
}
