//! Where the counts of named tokens are kept. A place whose tokens have `a` names has a cell for
//! every `a` slots, κ^a in all.
//!
//! A marking has a row for each slot, with the cells whose first name is there. Without tuples that
//! row is the client's local state.

use ucs_net::{Net, PlaceId, PlaceKind, SortId, Tuple};

/// The tokens of a client place whose names sit in these slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub(crate) place: PlaceId,
    pub(crate) slots: Tuple<usize>,
}

impl Cell {
    /// In a place of single names.
    pub(crate) fn single(place: PlaceId, slot: usize) -> Cell {
        Cell { place, slots: Tuple::one(slot) }
    }
}

/// The cells of a net with some number of slots.
pub(crate) struct Grid<'a> {
    net: &'a Net,
    slots: usize,
    /// The client places of single names.
    pub(crate) singles: Vec<PlaceId>,
    /// Those of tuples.
    pub(crate) relations: Vec<PlaceId>,
    /// By place: its first cell in a row. The singles come first.
    columns: Vec<usize>,
    /// The cells in a row, or the largest `usize`.
    pub(crate) width: usize,
}

impl<'a> Grid<'a> {
    pub(crate) fn new(net: &'a Net, slots: usize) -> Self {
        let arity = |place: PlaceId| net.place(place).sorts.len();
        let (singles, relations): (Vec<PlaceId>, Vec<PlaceId>) =
            net.places_of(PlaceKind::Client).partition(|&place| arity(place) == 1);
        let (mut columns, mut width) = (vec![usize::MAX; net.places().len()], 0usize);
        for &place in singles.iter().chain(&relations) {
            columns[place.index()] = width;
            width = width.saturating_add(slots.saturating_pow(arity(place) as u32 - 1));
        }
        Grid { net, slots, singles, relations, columns, width }
    }

    /// The row and the column of a cell.
    pub(crate) fn position(&self, cell: Cell) -> (usize, usize) {
        let within = cell.slots[1..].iter().fold(0, |index, slot| index * self.slots + slot);
        (cell.slots[0], self.columns[cell.place.index()] + within)
    }

    /// Whether it can hold a token: no name has two sorts.
    pub(crate) fn is_possible(&self, Cell { place, slots }: Cell) -> bool {
        let sorts = &self.net.place(place).sorts;
        (1..slots.len()).all(|a| (0..a).all(|b| slots[a] != slots[b] || sorts[a] == sorts[b]))
    }

    /// All cells of a row in their order, the impossible ones too.
    pub(crate) fn row(&self, slot: usize) -> impl Iterator<Item = Cell> + '_ {
        let tuples = self.relations.iter().flat_map(move |&place| self.with(place, 0, slot));
        self.singles.iter().map(move |&place| Cell::single(place, slot)).chain(tuples)
    }

    /// The cells of a place that have the slots given, the impossible ones too. `None` is any slot.
    pub(crate) fn matching(
        &self,
        place: PlaceId,
        pattern: Tuple<Option<usize>>,
    ) -> impl Iterator<Item = Cell> + use<> {
        let (base, open) = (self.slots, pattern.iter().filter(|slot| slot.is_none()).count());
        let count = base.pow(open as u32);
        (0..count).map(move |index| {
            let mut unit = count;
            let mut digit = || {
                unit /= base;
                index / unit % base
            };
            Cell { place, slots: pattern.map(|slot| slot.unwrap_or_else(&mut digit)) }
        })
    }

    /// The cells of a place that can hold a token.
    pub(crate) fn of(&self, place: PlaceId) -> impl Iterator<Item = Cell> + '_ {
        let all = self.matching(place, self.net.place(place).sorts.map(|_| None));
        all.filter(|&cell| self.is_possible(cell))
    }

    /// The cells of a place that have the slot at this position.
    pub(crate) fn with(
        &self,
        place: PlaceId,
        position: usize,
        slot: usize,
    ) -> impl Iterator<Item = Cell> + use<> {
        let positions = 0..self.net.place(place).sorts.len();
        self.matching(place, positions.map(|at| (at == position).then_some(slot)).collect())
    }

    /// The cells of tuples that have the slot at a position of this sort, or of any. A cell comes
    /// once for each such position.
    pub(crate) fn tuples_with(
        &self,
        slot: usize,
        sort: Option<SortId>,
    ) -> impl Iterator<Item = Cell> + '_ {
        self.relations.iter().flat_map(move |&place| {
            let sorts = self.net.place(place).sorts.iter().enumerate();
            let fitting = sorts.filter(move |entry| sort.is_none_or(|sort| sort == *entry.1));
            fitting.flat_map(move |(position, _)| self.with(place, position, slot))
        })
    }
}
