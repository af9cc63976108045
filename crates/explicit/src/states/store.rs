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
    pub StateId
);

/// The state in which nothing has changed.
pub(crate) const INITIAL: StateId = StateId::new(0);

/// It starts with one state, which has no words.
pub struct Store {
    words: Vec<u64>,
    /// Where each state begins, and at the end the number of words.
    starts: Vec<usize>,
    /// Each state with half of its hash, so that a table grows without reading the states.
    tables: Vec<HashTable<(StateId, u32)>>,
}

fn spread(half: u32) -> u64 {
    u64::from(half).wrapping_mul(0x1_0000_0001)
}

impl Store {
    /// Holds the state without words, as number 0.
    #[expect(clippy::new_without_default, reason = "it is not empty")]
    pub fn new() -> Self {
        let tables = (0..TABLES).map(|_| HashTable::new()).collect();
        let mut store = Self { words: Vec::new(), starts: vec![0], tables };
        store.insert(&[]);
        store
    }

    /// The number of states.
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = StateId> + use<> {
        self.ids_from(0)
    }

    /// All but the first so many. Skipping those of [`Store::ids`] would go through them.
    pub(crate) fn ids_from(&self, first: usize) -> impl Iterator<Item = StateId> + use<> {
        (first..self.len()).map(StateId::new)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.words.len() * 8 + self.len() * 28
    }

    /// The words of a state.
    pub fn get(&self, id: StateId) -> &[u64] {
        &self.words[self.starts[id.index()]..self.starts[id.index() + 1]]
    }

    /// The state's number, and whether it is new. Zeros at its end do not count.
    pub fn insert(&mut self, state: &[u64]) -> (StateId, bool) {
        let state = &state[..state.iter().rposition(|&word| word != 0).map_or(0, |at| at + 1)];
        // Packed counts differ in few bits, which one round of mixing does not spread enough.
        let hash = FxBuildHasher.hash_one(state).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let (half, next) = ((hash >> 26) as u32, StateId::new(self.len()));
        let Self { words, starts, tables } = self;
        let same = |&(id, stored): &(StateId, u32)| {
            stored == half && words[starts[id.index()]..starts[id.index() + 1]] == *state
        };
        match tables[(hash >> 58) as usize].entry(spread(half), same, |entry| spread(entry.1)) {
            Entry::Occupied(known) => (known.get().0, false),
            Entry::Vacant(place) => {
                place.insert((next, half));
                words.extend_from_slice(state);
                starts.push(words.len());
                (next, true)
            }
        }
    }
}
