//! Finding nodes by id among millions, where the time goes into waiting for memory.
//!
//! A map from strings waits three times per lookup: for the entry, the node and its id. Here a batch
//! of lookups takes each of these steps in a loop without branches, so the waits overlap.

use std::hash::BuildHasher;
use std::hint::black_box;

use rustc_hash::FxBuildHasher;

use crate::input::did_you_mean;

/// How many ids are looked up together.
const BATCH: usize = 256;

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// The id's position plus one; 0 in a free slot.
    number: u32,
}

pub(crate) struct Index<'a> {
    ids: Vec<&'a str>,
    /// Open addressing; at most half are taken.
    slots: Vec<Slot>,
}

fn hash(id: &str) -> u32 {
    FxBuildHasher.hash_one(id) as u32
}

impl<'a> Index<'a> {
    /// Fails with the two positions of the first id that is repeated.
    pub(crate) fn new(ids: Vec<&'a str>) -> Result<Self, (usize, usize)> {
        let mut repeated = None;
        let index =
            Self::with_repeats(ids, |first, second| _ = repeated.get_or_insert((first, second)));
        repeated.map_or(Ok(index), Err)
    }

    /// Calls `repeated` with the two positions of each id that is repeated. The first one counts.
    pub(crate) fn with_repeats(ids: Vec<&'a str>, mut repeated: impl FnMut(usize, usize)) -> Self {
        let mut index = Self { slots: vec![Slot::default(); 2 * ids.len() + 1], ids };
        for first in (0..index.ids.len()).step_by(BATCH) {
            let hashes = index.fetch(&index.ids[first..index.ids.len().min(first + BATCH)]);
            for (at, hash) in (first..).zip(hashes) {
                match index.probe(hash, |other| index.ids[other] == index.ids[at]) {
                    Ok(earlier) => repeated(earlier as usize, at),
                    Err(free) => index.slots[free] = Slot { hash, number: at as u32 + 1 },
                }
            }
        }
        index
    }

    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The hashes of the ids, with their slots brought into the cache.
    fn fetch<S: AsRef<str>>(&self, ids: &[S]) -> Vec<u32> {
        let hashes: Vec<u32> = ids.iter().map(|id| hash(id.as_ref())).collect();
        black_box(hashes.iter().fold(0, |all, &hash| all ^ self.slots[self.home(hash)].hash));
        hashes
    }

    /// The first position with this hash that is accepted, or else the free slot for it.
    fn probe(&self, hash: u32, accept: impl Fn(usize) -> bool) -> Result<u32, usize> {
        let mut at = self.home(hash);
        while let Some(position) = self.slots[at].number.checked_sub(1) {
            if self.slots[at].hash == hash && accept(position as usize) {
                return Ok(position);
            }
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        Err(at)
    }

    /// The position of one id.
    pub(crate) fn find(&self, id: &str) -> Option<u32> {
        self.probe(hash(id), |at| self.ids[at] == id).ok()
    }

    /// The position of each id.
    pub(crate) fn find_all<S: AsRef<str>>(
        &self,
        mut ids: impl Iterator<Item = S>,
    ) -> Vec<Option<u32>> {
        let mut found = Vec::with_capacity(ids.size_hint().0);
        loop {
            let batch: Vec<S> = ids.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                return found;
            }
            let guesses: Vec<Option<u32>> = self
                .fetch(&batch)
                .into_iter()
                .map(|hash| self.probe(hash, |_| true).ok())
                .collect();
            let guessed: Vec<&str> =
                guesses.iter().map(|at| at.map_or("", |at| self.ids[at as usize])).collect();
            black_box(guessed.iter().fold(0, |all, id| all ^ id.bytes().next().unwrap_or(0)));
            found.extend(batch.iter().zip(guesses).zip(guessed).map(|((id, guess), guessed)| {
                if guessed == id.as_ref() { guess } else { self.find(id.as_ref()) }
            }));
        }
    }

    /// A hint that names the id nearest to an unknown one.
    pub(crate) fn suggestion(&self, unknown: &str) -> Option<String> {
        did_you_mean(unknown, self.ids.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashMap;

    use super::*;

    #[test]
    fn ids_with_one_hash_stay_apart() {
        let mut seen = FxHashMap::default();
        let mut ids = (0u64..).map(|n| format!("p{n}"));
        let (a, b) = ids.find_map(|id| Some((seen.insert(hash(&id), id.clone())?, id))).unwrap();
        let find = |ids: Vec<&str>| Index::new(ids).unwrap().find_all([&a, &b].into_iter());
        assert_eq!(find(vec![&a]), [Some(0), None]);
        assert_eq!(find(vec![&b, &a]), [Some(1), Some(0)]);
        assert_eq!(Index::new(vec![&a, &b, &b]).err(), Some((1, 2)));
    }
}
