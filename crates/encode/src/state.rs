//! A marking as terms: the total of each place, the tokens in each cell, and the order of each queue
//! and ordered sort. All markings of a script share the terms of the parameters.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use ucs_net::{AtMost, Holds, PlaceId, PlaceKind, SortId, TransitionId, VariableId};

use crate::cells::Cell;
use crate::count::{Count, Shape, sum_at_most};
use crate::layout::Layout;
use crate::order::Order;
use crate::reach::Ceilings;
use crate::table::Table;
use crate::term::{Bit, Terms};

#[derive(Clone, Default)]
pub(crate) struct State {
    /// By place; `None` where the layout has no variables.
    pub(crate) totals: Vec<Option<Count>>,
    /// The rows of [`Layout::grid`].
    pub(crate) rows: Vec<Vec<Count>>,
    /// For each of [`Layout::queues`].
    pub(crate) queues: Vec<Order>,
    /// For each of [`Layout::ordered`].
    pub(crate) ages: Vec<Order>,
    /// For each of [`Layout::named`]: whether the slot still has its initial name.
    pub(crate) originals: Vec<Bit>,
    pub(crate) modes: ModeCache,
}

/// A transition, the variable that is left free, and whether it is asked for every or for some
/// number of turns of a growing loop.
type ModeKey = (TransitionId, Option<VariableId>, Option<bool>);

/// The tables of enabled modes that were worked out in one marking.
#[derive(Default)]
pub(crate) struct ModeCache(RefCell<FxHashMap<ModeKey, Table>>);

/// A marking is cloned to be changed, so the clone knows nothing.
impl Clone for ModeCache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl ModeCache {
    pub(crate) fn get_or_insert(&self, key: ModeKey, make: impl FnOnce() -> Table) -> Table {
        self.0.borrow_mut().entry(key).or_insert_with(make).clone()
    }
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
        let count = |terms: &mut Terms, old: &Count, shape: Shape, name: &dyn Fn() -> String| {
            match variables {
                _ if terms.is_stopped() => old.clone(),
                Variables::Equal => old.named(terms, shape, &name(), when),
                Variables::Free => Count::free(terms, shape, &name(), when),
            }
        };
        let bit = |terms: &mut Terms, old: Bit, name: String| match variables {
            Variables::Equal => terms.named(format!("{name}@{when}"), old),
            Variables::Free => terms.free(format!("{name}@{when}")),
        };
        let net = layout.net();
        let totals = net.place_ids().zip(&self.totals).map(|(place, old)| {
            if net.place(place).kind == PlaceKind::Parameter {
                return old.clone();
            }
            let shape = layout.total_shape(place, ceilings)?;
            Some(count(terms, old.as_ref()?, shape, &|| net.place(place).name().to_owned()))
        });
        let mut state = State { totals: totals.collect(), ..State::default() };
        for (slot, row) in self.rows.iter().enumerate() {
            let renewed = row.iter().zip(layout.grid.row(slot)).map(|(old, cell)| {
                let is_empty = match variables {
                    Variables::Equal => old.is_zero(),
                    Variables::Free => !layout.grid.is_possible(cell),
                };
                // Most cells of tuples stay empty for some steps or for ever, and get no variables.
                if cell.slots.len() > 1 && is_empty {
                    terms.spend_terms(1);
                    return old.clone();
                }
                count(terms, old, layout.cell_shape(cell.place, ceilings), &|| {
                    cell_name(layout, cell)
                })
            });
            state.rows.push(renewed.collect());
        }
        let order = |terms: &mut Terms, old: &Order, members: Vec<Bit>, name: &str| {
            Order::new(terms, members, |terms, low, high| {
                bit(terms, old.is_ahead(low, high), format!("{name}.slot{low}.before.slot{high}"))
            })
        };
        for (old, &place) in self.queues.iter().zip(&layout.queues) {
            let members = state.members(terms, layout, place);
            state
                .queues
                .push(order(terms, old, members, net.place(place).name()).with_heads(terms));
        }
        for (old, &sort) in self.ages.iter().zip(&layout.ordered) {
            let members = state.names_of(terms, layout, sort);
            state.ages.push(order(terms, old, members, &net.sort(sort).name));
        }
        for (&old, &slot) in self.originals.iter().zip(&layout.named) {
            state.originals.push(bit(terms, old, format!("{}.live", net.start().names[slot])));
        }
        state
    }

    pub(crate) fn tokens(&self, layout: &Layout, cell: Cell) -> &Count {
        let (row, column) = layout.grid.position(cell);
        &self.rows[row][column]
    }

    pub(crate) fn tokens_mut(&mut self, layout: &Layout, cell: Cell) -> &mut Count {
        let (row, column) = layout.grid.position(cell);
        &mut self.rows[row][column]
    }

    /// By slot: whether its client has a token in a place of single names.
    pub(crate) fn members(&self, terms: &mut Terms, layout: &Layout, place: PlaceId) -> Vec<Bit> {
        let cells = (0..layout.slots).map(|slot| Cell::single(place, slot));
        cells.map(|cell| self.tokens(layout, cell).at_least(terms, 1)).collect()
    }

    /// By slot: whether it has a live name of this sort.
    pub(crate) fn names_of(&self, terms: &mut Terms, layout: &Layout, sort: SortId) -> Vec<Bit> {
        (0..layout.slots).map(|slot| self.has_name(terms, layout, slot, Some(sort))).collect()
    }

    /// Whether the slot still has an initial name that the goal mentions.
    pub(crate) fn is_original(&self, layout: &Layout, slot: usize) -> Bit {
        layout.named.binary_search(&slot).map_or(Bit::FALSE, |at| self.originals[at])
    }

    /// The orders of the queues and of the sorts.
    pub(crate) fn orders(&self) -> impl Iterator<Item = &Order> {
        self.queues.iter().chain(&self.ages)
    }

    pub(crate) fn queue(&self, layout: &Layout, place: PlaceId) -> &Order {
        &self.queues[layout.queues.binary_search(&place).expect("only a queue has an order")]
    }

    /// Counts that add up to the tokens in a place.
    fn parts(&self, layout: &Layout, place: PlaceId) -> Vec<&Count> {
        assert!(layout.has_variables(place), "a slice has all places that it reads");
        match &self.totals[place.index()] {
            Some(total) => vec![total],
            None => layout.grid.of(place).map(|cell| self.tokens(layout, cell)).collect(),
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
        let counts =
            holds.places.iter().map(|&place| self.tokens(layout, Cell::single(place, slot)));
        if holds.least == 1 {
            return terms.any(counts, |terms, count| count.at_least(terms, 1));
        }
        let parts: Vec<(&Count, i128)> = counts.map(|count| (count, 1)).collect();
        !sum_at_most(terms, &parts, i128::from(holds.least) - 1)
    }

    /// Whether the slot has a client.
    pub(crate) fn live(&self, terms: &mut Terms, layout: &Layout, slot: usize) -> Bit {
        self.has_name(terms, layout, slot, None)
    }

    /// Whether it has a live name of this sort, or of any.
    pub(crate) fn has_name(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        slot: usize,
        sort: Option<SortId>,
    ) -> Bit {
        let fits = |&place: &PlaceId| sort.is_none_or(|s| layout.net().place(place).sorts[0] == s);
        let singles = layout.grid.singles.iter().zip(&self.rows[slot]).filter(|one| fits(one.0));
        let tuples = layout.grid.tuples_with(slot, sort).map(|cell| self.tokens(layout, cell));
        terms.any(singles.map(|one| one.1).chain(tuples), |terms, count| count.at_least(terms, 1))
    }

    /// Whether a slot here and one of `other` have the same tokens in the places of single names.
    pub(crate) fn alike(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        slot: usize,
        (other, other_slot): (&State, usize),
    ) -> Bit {
        let pairs = self.rows[slot].iter().zip(&other.rows[other_slot]);
        terms.all(pairs.take(layout.grid.singles.len()), |terms, (a, b)| a.equals(terms, b))
    }

    /// Whether all tokens are the same after two slots have exchanged their names.
    pub(crate) fn is_symmetric(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        [a, b]: [usize; 2],
    ) -> Bit {
        let swap = |slot: usize| if slot == a || slot == b { a + b - slot } else { slot };
        let singles = self.alike(terms, layout, a, (self, b));
        let tuples = terms.all(layout.grid.tuples_with(a, None), |terms, cell| {
            let swapped = Cell { slots: cell.slots.map(swap), ..cell };
            self.tokens(layout, cell).equals(terms, self.tokens(layout, swapped))
        });
        terms.and([singles, tuples])
    }

    /// Asserts that the markings are the same, slot by slot, if `condition` holds.
    pub(crate) fn assert_copy(&self, terms: &mut Terms, condition: Bit, copy: &State) {
        for (count, copied) in self.counts().zip(copy.counts()) {
            let same = count.equals(terms, copied);
            terms.assert([!condition, same]);
        }
        for (a, b) in self.bits().zip(copy.bits()) {
            let same = terms.iff(a, b);
            terms.assert([!condition, same]);
        }
    }

    /// Asserts the redundant fact that no client is in two places that no local state joins.
    pub(crate) fn assert_local_states(&self, terms: &mut Terms, layout: &Layout) {
        for counts in &self.rows {
            for pair in &layout.apart {
                let absent = pair.map(|column| !counts[column].at_least(terms, 1));
                terms.assert(absent);
            }
        }
    }

    fn counts(&self) -> impl Iterator<Item = &Count> {
        self.totals.iter().flatten().chain(self.rows.iter().flatten())
    }

    fn bits(&self) -> impl Iterator<Item = Bit> + '_ {
        self.orders().flat_map(Order::bits).chain(self.originals.iter().copied())
    }
}

/// What the variables of a cell are called.
pub(crate) fn cell_name(layout: &Layout, cell: Cell) -> String {
    let place = layout.net().place(cell.place).name().to_owned();
    cell.slots.iter().fold(place, |name, slot| format!("{name}.slot{slot}"))
}
