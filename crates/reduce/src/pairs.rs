//! Which two facts of the form `#p >= k` never hold together.
//!
//! Pairs are collected forwards until no firing adds one, as in Haslum and Geffner's h². That sees
//! what no linear invariant can, such as that only one place at a time has two tokens. It takes
//! memory and time in the square of the places.

use task::{Budget, Halt};
use ucs_net::PlaceId;

use crate::sketch::{Sketch, Transition, amount};

/// Facts speak of counts up to this.
const HIGHEST: u64 = 4;
const MOST_FACTS: usize = 5_000;
const MOST_WORK: u64 = 200_000;
const MOST_EXCLUSIONS: usize = 5_000;
const WORDS_PER_UNIT: usize = 32;

/// That a place has at least so many tokens.
pub(crate) type AtLeast = (PlaceId, u64);

type Bits = Vec<u64>;

fn has(bits: &Bits, at: usize) -> bool {
    bits[at / 64] >> (at % 64) & 1 == 1
}

fn set(bits: &mut Bits, at: usize, value: bool) {
    bits[at / 64] = bits[at / 64] & !(1 << (at % 64)) | u64::from(value) << (at % 64);
}

fn intersect(bits: &mut Bits, other: &Bits) {
    bits.iter_mut().zip(other).for_each(|(word, other)| *word &= other);
}

pub(crate) struct Pairs {
    /// Where the facts of each place begin; the last entry is their number.
    starts: Vec<usize>,
    /// For each fact, those that may hold with it.
    with: Vec<Bits>,
    possible: Bits,
}

impl Pairs {
    /// `None` if the net has too many places, or they take too long.
    pub(crate) fn if_cheap(net: &Sketch, budget: &Budget) -> Result<Option<Self>, Halt> {
        Ok(budget.within(MOST_WORK, || Self::new(net, budget))?.flatten())
    }

    fn new(net: &Sketch, budget: &Budget) -> Result<Option<Self>, Halt> {
        let mut starts = vec![0];
        for id in net.place_ids() {
            let place = net.place(id);
            let needs = place.takers.iter().map(|&at| amount(&net.transition(at).takes, id));
            let highest = (needs.fold(place.tokens.max(1), u64::max) + 1).min(HIGHEST);
            starts.push(
                starts[id.index()] + if place.kept && place.counted { highest as usize } else { 0 },
            );
        }
        let count = starts[starts.len() - 1];
        if count > MOST_FACTS {
            return Ok(None);
        }
        let none = vec![0; count.div_ceil(64)];
        let mut pairs = Self { starts, with: Vec::new(), possible: none.clone() };
        for id in net.place_ids() {
            for (at, least) in pairs.facts(id) {
                set(&mut pairs.possible, at, net.place(id).open || net.place(id).tokens >= least);
            }
        }
        let first = |at| if has(&pairs.possible, at) { &pairs.possible } else { &none }.clone();
        pairs.with = (0..count).map(first).collect();
        loop {
            let mut added = false;
            for (_, transition) in net.transitions() {
                added |= pairs.fire(transition, budget)?;
            }
            if !added {
                return Ok(Some(pairs));
            }
        }
    }

    /// The facts about a place, with their counts.
    fn facts(&self, id: PlaceId) -> impl Iterator<Item = (usize, u64)> + use<> {
        (self.starts[id.index()]..self.starts[id.index() + 1]).zip(1..)
    }

    /// The strongest fact that follows from so many tokens, if any does.
    fn fact(&self, (id, least): AtLeast) -> Option<usize> {
        self.facts(id).take_while(|fact| fact.1 <= least).last().map(|fact| fact.0)
    }

    /// Adds the pairs that a firing may make true, and says whether one was new.
    fn fire(&mut self, transition: &Transition, budget: &Budget) -> Result<bool, Halt> {
        budget.tick(1 + transition.size() / 4)?;
        let needs: Vec<usize> =
            transition.takes.iter().filter_map(|&need| self.fact(need)).collect();
        if !needs.iter().all(|&a| needs.iter().all(|&b| has(&self.with[a], b))) {
            return Ok(false);
        }
        let mut before = self.possible.clone();
        needs.iter().for_each(|&need| intersect(&mut before, &self.with[need]));
        // Each fact about a place that changes, what must hold before for it, and whether it rises.
        let mut changed = Vec::new();
        for &(id, change) in &transition.effect {
            let source = |least: u64| self.fact((id, least.saturating_add_signed(-change)));
            changed.extend(self.facts(id).map(|(at, least)| (at, source(least), change > 0)));
        }
        let cost = (needs.len() + changed.len()) * (before.len() + changed.len());
        budget.tick(cost / WORDS_PER_UNIT)?;
        let mut added = false;
        for &(at, source, _) in changed.iter().filter(|fact| fact.2) {
            if source.is_some_and(|source| !has(&before, source)) {
                continue;
            }
            let mut beside = before.clone();
            source.into_iter().for_each(|source| intersect(&mut beside, &self.with[source]));
            let mut after = beside.clone();
            for &(other, source, _) in &changed {
                set(&mut after, other, source.is_none_or(|source| has(&beside, source)));
            }
            set(&mut self.possible, at, true);
            for (word, &bits) in after.iter().enumerate() {
                let mut new = bits & !self.with[at][word];
                self.with[at][word] |= new;
                budget.tick(new.count_ones() as usize / 16)?;
                while new != 0 {
                    set(&mut self.with[64 * word + new.trailing_zeros() as usize], at, true);
                    (new, added) = (new & (new - 1), true);
                }
            }
        }
        Ok(added)
    }

    /// Facts about these places that never hold together; not all, if there are very many.
    pub(crate) fn among(
        &self,
        places: &[PlaceId],
        budget: &Budget,
    ) -> Result<Vec<[AtLeast; 2]>, Halt> {
        let mut found: Vec<_> = places.iter().flat_map(|&id| self.excluded(id, id)).collect();
        for (at, &a) in places.iter().enumerate() {
            budget.tick(at / 8)?;
            found.extend(places[..at].iter().flat_map(|&b| self.excluded(a, b)));
            if found.len() > MOST_EXCLUSIONS {
                break;
            }
        }
        Ok(found)
    }

    /// The weakest facts about the two places that never hold together. Of one place twice, that
    /// is a bound.
    pub(crate) fn excluded(&self, a: PlaceId, b: PlaceId) -> Vec<[AtLeast; 2]> {
        let possible = |fact: &(usize, u64)| has(&self.possible, fact.0);
        if a == b {
            return Vec::from_iter(
                self.facts(a).find(|fact| !possible(fact)).map(|fact| [(a, fact.1); 2]),
            );
        }
        let rival = |(at, least): (usize, u64)| {
            let other =
                self.facts(b).filter(possible).find(|other| !has(&self.with[at], other.0))?;
            Some([(a, least), (b, other.1)])
        };
        let mut found: Vec<[AtLeast; 2]> =
            self.facts(a).filter(possible).filter_map(rival).collect();
        found.dedup_by_key(|pair| pair[1]);
        found
    }
}
