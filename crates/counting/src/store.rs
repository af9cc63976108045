//! A set of packed states, numbered in the order of their arrival.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use ucs_net::index_type;

/// Many small tables grow in many short pauses, so that a deadline is still kept.
const TABLES: usize = 64;

index_type!(
    /// A state of a [`Store`].
    pub(crate) StateId
);

pub(crate) struct Store {
    width: usize,
    words: Vec<u64>,
    tables: Vec<HashTable<StateId>>,
}

fn hash(words: &[u64]) -> u64 {
    // Packed counts differ in few bits, which one round of mixing does not spread enough.
    let mixed = FxBuildHasher.hash_one(words).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mixed ^ mixed >> 29
}

impl Store {
    pub(crate) fn new(width: usize) -> Self {
        Self { width, words: Vec::new(), tables: (0..TABLES).map(|_| HashTable::new()).collect() }
    }

    pub(crate) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub(crate) fn bytes(&self) -> usize {
        self.words.len() * 8 + self.len() * 12
    }

    pub(crate) fn get(&self, id: StateId) -> &[u64] {
        &self.words[id.index() * self.width..][..self.width]
    }

    /// The state's number, and whether it is new.
    pub(crate) fn insert(&mut self, state: &[u64]) -> (StateId, bool) {
        let (code, next) = (hash(state), StateId::new(self.len()));
        let stored = |id: &StateId| &self.words[id.index() * self.width..][..self.width];
        let table = &mut self.tables[(code >> 48) as usize % TABLES];
        match table.entry(code, |id| stored(id).iter().eq(state), |id| hash(stored(id))) {
            Entry::Occupied(known) => (*known.get(), false),
            Entry::Vacant(place) => {
                place.insert(next);
                self.words.extend_from_slice(state);
                (next, true)
            }
        }
    }
}
