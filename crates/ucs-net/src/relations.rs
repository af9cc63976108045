//! The tokens of a marking that carry several names, indexed by each of them, so that finding those
//! of a name costs what is found.

use std::collections::{BTreeMap, BTreeSet};

use crate::{ClientId, Holding, PlaceId, Tuple};

/// A name at one position of the tokens of one place.
type Column = (ClientId, PlaceId, u8);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Relations {
    /// Without zeros.
    counts: BTreeMap<(PlaceId, Tuple<ClientId>), u64>,
    /// The keys of `counts`, once for each position.
    index: BTreeSet<(Column, Tuple<ClientId>)>,
    /// The tokens of each column; without zeros.
    degrees: BTreeMap<Column, u64>,
}

impl Relations {
    pub(crate) fn len(&self) -> usize {
        self.counts.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        // The nodes of a tree may be half empty.
        2 * size_of::<Holding>() * (self.counts.len() + self.index.len() + self.degrees.len())
    }

    pub(crate) fn count(&self, place: PlaceId, names: Tuple<ClientId>) -> u64 {
        self.counts.get(&(place, names)).copied().unwrap_or(0)
    }

    pub(crate) fn set(&mut self, place: PlaceId, names: Tuple<ClientId>, count: u64) {
        let old = match count {
            0 => self.counts.remove(&(place, names)),
            _ => self.counts.insert((place, names), count),
        };
        for (&name, position) in names.iter().zip(0..) {
            let column = (name, place, position);
            match count {
                0 => self.index.remove(&(column, names)),
                _ => self.index.insert((column, names)),
            };
            match self.degree(column) - old.unwrap_or(0) + count {
                0 => self.degrees.remove(&column),
                degree => self.degrees.insert(column, degree),
            };
        }
    }

    pub(crate) fn degree(&self, column: Column) -> u64 {
        self.degrees.get(&column).copied().unwrap_or(0)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Holding> + Clone + '_ {
        self.counts.iter().map(|(&(place, names), &count)| Holding { names, place, count })
    }

    pub(crate) fn in_place(&self, place: PlaceId) -> impl Iterator<Item = Holding> + '_ {
        let from = self.counts.range((place, Tuple::EMPTY)..);
        from.map_while(move |(&(at, names), &count)| {
            (at == place).then_some(Holding { names, place, count })
        })
    }

    pub(crate) fn in_column(&self, column: Column) -> impl Iterator<Item = Holding> + Clone + '_ {
        let from = self.index.range((column, Tuple::EMPTY)..);
        from.take_while(move |entry| entry.0 == column).map(move |&(_, names)| Holding {
            names,
            place: column.1,
            count: self.count(column.1, names),
        })
    }

    /// The columns that are not empty, from those of a name on.
    pub(crate) fn columns_from(&self, name: ClientId) -> impl Iterator<Item = Column> + Clone + '_ {
        self.degrees.range((name, PlaceId::new(0), 0)..).map(|entry| *entry.0)
    }

    /// The tokens that mention the name, each once.
    pub(crate) fn of(&self, name: ClientId) -> impl Iterator<Item = Holding> + Clone + '_ {
        let columns = self.columns_from(name).take_while(move |column| column.0 == name);
        columns.flat_map(move |column| {
            let is_first = move |held: &Holding| !held.names[..column.2.into()].contains(&name);
            self.in_column(column).filter(is_first)
        })
    }
}
