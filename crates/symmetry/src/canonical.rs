//! A canonical numbering of a state's names, by colour refinement and individualisation (McKay).
//!
//! A name's colour is a hash of the facts that it stands in, and of the colours of the other names
//! there. Where related names stay tied, one is picked out and the colours are refined again. There
//! is no backtracking, so two states that differ only by renaming may get different numberings.
//! That costs time and nothing else: the result is always a renaming that keeps sorts and order.

use task::{Budget, Halt};
use ucs_net::{Net, SortId};

use crate::state::{Fact, NOBODY, Name};

/// Each pick costs a refinement, so without a limit a state would cost the square of its names.
const MOST_PICKS: usize = 32;

/// The buffers for one numbering after another.
#[derive(Default)]
pub(crate) struct Numbering {
    /// The new number of each name; [`NOBODY`] for one that is not live.
    pub(crate) renaming: Vec<Name>,
    colours: Vec<u64>,
    sums: Vec<u64>,
    is_tied: Vec<bool>,
    live: Vec<Name>,
}

/// The finaliser of SplitMix64.
fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

fn combine(hash: u64, word: u64) -> u64 {
    mix(hash.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(word).wrapping_add(1))
}

impl Numbering {
    /// Renames and sorts the facts. `sorts` has the sort of each live name, and the names of an
    /// ordered sort ascend with their numbers, before and after.
    pub(crate) fn apply(
        &mut self,
        net: &Net,
        facts: &mut [Fact],
        sorts: &[Option<SortId>],
        budget: &Budget,
    ) -> Result<(), Halt> {
        let is_ordered = |name: Name| sorts[usize::from(name)].is_some_and(|s| net.sort(s).ordered);
        self.live.clear();
        self.live.extend((0..).zip(sorts).filter_map(|(name, sort)| sort.map(|_| name)));
        self.live.sort_unstable_by_key(|&name| (sorts[usize::from(name)], name));
        self.colours.clear();
        self.colours.resize(sorts.len(), 0);
        // Places tell the sorts apart, so only the order needs a first colour.
        for (rank, &name) in (1..).zip(&self.live).filter(|entry| is_ordered(*entry.1)) {
            self.colours[usize::from(name)] = rank;
        }
        for _ in 0..MOST_PICKS {
            let Some(picked) = self.refine(facts, budget)? else { break };
            self.colours[picked] = combine(self.colours[picked], 0);
        }
        self.live.sort_unstable_by_key(|&name| {
            let colour = if is_ordered(name) { 0 } else { self.colours[usize::from(name)] };
            (sorts[usize::from(name)], colour, name)
        });
        self.renaming.clear();
        self.renaming.resize(sorts.len(), NOBODY);
        (0..).zip(&self.live).for_each(|(new, &old)| self.renaming[usize::from(old)] = new);
        for name in facts.iter_mut().flat_map(|fact| &mut fact.names) {
            *name = self.renaming.get(usize::from(*name)).copied().unwrap_or(NOBODY);
        }
        facts.sort_unstable();
        budget.tick(1 + (facts.len() + sorts.len()) / 4)
    }

    /// Refines the colours until they are stable. Returns a name to pick out, unless the names that
    /// are still tied can be swapped freely.
    fn refine(&mut self, facts: &[Fact], budget: &Budget) -> Result<Option<usize>, Halt> {
        let mut classes = 0;
        loop {
            budget.tick(1 + (facts.len() + self.live.len()) / 8)?;
            self.recolour(facts);
            let Self { live, colours, is_tied, .. } = self;
            live.sort_unstable_by_key(|&name| colours[usize::from(name)]);
            let before = std::mem::take(&mut classes);
            is_tied.resize(colours.len(), false);
            for class in live.chunk_by(|&a, &b| colours[usize::from(a)] == colours[usize::from(b)])
            {
                classes += 1;
                class.iter().for_each(|&name| is_tied[usize::from(name)] = class.len() > 1);
            }
            if classes == live.len() {
                return Ok(None);
            }
            let related = facts.iter().filter_map(|fact| {
                let mut tied = fact.names().map(|entry| entry.1).filter(|&name| is_tied[name]);
                let first = tied.next()?;
                tied.any(|other| other != first).then_some(first)
            });
            let picked = related.min_by_key(|&name| colours[name]);
            if picked.is_none() || classes <= before {
                return Ok(picked);
            }
        }
    }

    fn recolour(&mut self, facts: &[Fact]) {
        let Self { colours, sums, .. } = self;
        sums.clear();
        sums.resize(colours.len(), 0);
        for fact in facts {
            let value = (fact.value ^ (fact.value >> 64)) as u64;
            let nameless = combine(fact.relation.code() << 32, value);
            let hash = fact.names().fold(nameless, |hash, (_, name)| combine(hash, colours[name]));
            for (position, name) in fact.names() {
                sums[name] = sums[name].wrapping_add(combine(hash, position as u64));
            }
        }
        colours.iter_mut().zip(sums).for_each(|(colour, sum)| *colour = combine(*colour, *sum));
    }
}
