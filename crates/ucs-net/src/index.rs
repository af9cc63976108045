//! Finding nodes by id among millions, where the time goes into waiting for memory.
//!
//! A map from strings waits three times per lookup: for the entry, the node and its id. Here the
//! guess by hash and its check are separate short loops, so the processor overlaps many waits.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::input::did_you_mean;

/// How many ids are looked up together.
const BATCH: usize = 512;

pub(crate) struct Index<'a> {
    ids: Vec<&'a str>,
    /// The first id with each hash.
    by_hash: FxHashMap<u32, u32>,
    /// The ids whose hash was taken.
    others: FxHashMap<&'a str, u32>,
}

fn hash(id: &str) -> u32 {
    FxBuildHasher.hash_one(id) as u32
}

impl<'a> Index<'a> {
    /// Fails with the two positions of the first id that is repeated.
    pub(crate) fn new(ids: Vec<&'a str>) -> Result<Self, (usize, usize)> {
        let hashes: Vec<u32> = ids.iter().map(|id| hash(id)).collect();
        let mut by_hash = FxHashMap::with_capacity_and_hasher(ids.len(), FxBuildHasher);
        let mut others = FxHashMap::default();
        for (at, hash) in (0..).zip(hashes) {
            let (mut first, id) = (*by_hash.entry(hash).or_insert(at), ids[at as usize]);
            if first != at && ids[first as usize] != id {
                first = *others.entry(id).or_insert(at);
            }
            if first != at {
                return Err((first as usize, at as usize));
            }
        }
        Ok(Self { ids, by_hash, others })
    }

    /// The position of one id.
    pub(crate) fn find(&self, id: &str) -> Option<u32> {
        let guess = *self.by_hash.get(&hash(id))?;
        if self.ids[guess as usize] == id { Some(guess) } else { self.others.get(id).copied() }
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
            let hashes: Vec<u32> = batch.iter().map(|id| hash(id.as_ref())).collect();
            let guesses: Vec<_> =
                hashes.iter().map(|hash| self.by_hash.get(hash).copied()).collect();
            let guessed: Vec<_> =
                guesses.iter().map(|at| at.map(|at| self.ids[at as usize])).collect();
            found.extend(batch.iter().zip(guesses).zip(guessed).map(|((id, guess), guessed)| {
                if guessed == Some(id.as_ref()) {
                    guess
                } else {
                    self.others.get(id.as_ref()).copied()
                }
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
