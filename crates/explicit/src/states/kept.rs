//! Which counts a state keeps, and how exactly.
//!
//! A kept count has readings from 0 to a top. Where the top is open it stands for all beyond; so a
//! cut-off of 2 counts 0, 1, many, and one of 0 forgets the counter. An exact search has no open top.

use fixedbitset::FixedBitSet;
use fotl::{Goal, Node, NodeId, Test};
use system::{Cone, CounterId, Structure, View};
use ucs_net::{AtMost, MAX_COUNT, Net, PlaceId};

use super::action::Action;
use super::range::{High, Range};
use super::rules::Rules;

/// A sum is kept only if its numbers stay below this.
const LARGEST_SUM: i128 = 1 << 40;
/// A bounded counter is kept exactly if its bound is at most this many times the cut-off.
const NEAR_BOUND: u64 = 8;

/// Where counts turn into "many".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutOff {
    /// Nowhere.
    Exact,
    At(u64),
    /// At 1 for the places that the goal reads, and those up to so many transitions before them.
    /// All else is forgotten.
    Near(usize),
}

/// What a kept count measures.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Counter(CounterId),
    /// The left side of an atom that subtracts counts, which cut-off counts could not decide. A
    /// reading of 0 stands for `base` and all below.
    Sum {
        test: AtMost,
        base: i128,
    },
}

/// What lies above the top reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Beyond {
    /// Nothing: the top is a bound that every run keeps.
    Unreachable,
    /// The top stands for it.
    Many,
    /// More than a place can hold.
    Overflow,
}

#[derive(Clone, Debug)]
pub(crate) struct KeptCount {
    pub(crate) source: Source,
    pub(crate) top: u64,
    pub(crate) beyond: Beyond,
}

impl KeptCount {
    /// What a reading of a counter stands for, given the most that the counter can be.
    #[inline]
    pub(crate) fn range(&self, reading: u64, widest: High) -> Range {
        let open = self.beyond == Beyond::Many && reading == self.top;
        Range { low: reading, high: if open { widest } else { High::At(reading) } }
    }

    /// The least and the greatest reading for values within these ends, if there is any.
    #[inline]
    pub(crate) fn readings(&self, least: Option<i128>, most: Option<i128>) -> Option<(u64, u64)> {
        let reading = |value: i128| value.clamp(0, self.top.into()) as u64;
        let fits =
            self.beyond == Beyond::Many || least.is_none_or(|least| least <= self.top.into());
        fits.then(|| (least.map_or(0, reading), most.map_or(self.top, reading)))
    }
}

pub(crate) struct Kept {
    /// The counters first, and then the sums.
    pub(crate) all: Vec<KeptCount>,
    /// Whether every counter that matters is kept exactly and has a bound.
    pub(crate) finite: bool,
    /// The client places whose totals an atom, a guard or a transfer reads.
    pub(crate) read_totals: Vec<PlaceId>,
    of_counter: Vec<Option<u32>>,
    /// By node of the goal: the sum that is kept for it.
    of_node: Vec<Option<usize>>,
    counters: usize,
}

fn compared(goal: &Goal) -> impl Iterator<Item = (NodeId, &AtMost)> {
    goal.nodes().filter_map(|(id, node)| match node {
        Node::Literal(Test::AtMost(test), _) => Some((id, test)),
        _ => None,
    })
}

fn read_totals(net: &Net, rules: &Rules, goal: &Goal) -> Vec<PlaceId> {
    let mut read = FixedBitSet::with_capacity(net.places().len());
    let actions = || rules.ids().map(|id| rules.get(id));
    let tests =
        actions().flat_map(|action| &action.comparisons).chain(compared(goal).map(|own| own.1));
    let counters = actions().flat_map(|action| {
        let sources = action.assignments.iter().flat_map(|own| &own.value.terms).map(|term| term.0);
        action.needs.iter().map(|need| need.0).chain(sources)
    });
    read.extend(tests.flat_map(|test| &test.terms).map(|term| term.0.index()));
    read.extend(counters.map(CounterId::index).filter(|&at| at < net.places().len()));
    let matters = |&place: &PlaceId| {
        net.place(place).has_names() && (read[place.index()] || net.place(place).capacity.is_some())
    };
    net.place_ids().filter(matters).collect()
}

impl Kept {
    /// Counters outside the cone are forgotten.
    pub(crate) fn new(
        net: &Net,
        (structure, view, rules): (&Structure, &View, &Rules),
        goal: &Goal,
        cut_off: CutOff,
        cone: Option<&Cone>,
    ) -> Self {
        let mut kept = Self {
            all: Vec::new(),
            finite: true,
            read_totals: read_totals(net, rules, goal),
            of_counter: vec![None; view.counters()],
            of_node: vec![None; goal.nodes().len()],
            counters: 0,
        };
        let near = match cut_off {
            CutOff::Near(rounds) => Some(Cone::new(net, Cone::seen_by(net, goal), rounds)),
            CutOff::Exact | CutOff::At(_) => None,
        };
        for counter in (0..view.counters()).map(CounterId::new) {
            let local = view.local_of(counter);
            let place = local.map_or(PlaceId::new(counter.index()), |own| view.local(own)[0].0);
            // The total of a client place follows from the local states, unless these are capped.
            let derived = local.is_none()
                && net.place(place).has_names()
                && !(view.has_capped(place) && kept.read_totals.binary_search(&place).is_ok());
            if derived || cone.is_some_and(|cone| !cone.has_place(place)) {
                continue;
            }
            let cut_off = match cut_off {
                CutOff::Exact => None,
                CutOff::At(count) => Some(count),
                CutOff::Near(_) => {
                    Some(near.as_ref().is_some_and(|near| near.has_place(place)).into())
                }
            };
            let is_low = |&bound: &u64| cut_off.is_none_or(|count| bound <= count * NEAR_BOUND);
            let (top, beyond) = match (structure.bound(counter).filter(is_low), cut_off) {
                (Some(bound), _) => (bound, Beyond::Unreachable),
                (None, Some(count)) => (count, Beyond::Many),
                (None, None) => (MAX_COUNT, Beyond::Overflow),
            };
            kept.finite &= beyond == Beyond::Unreachable;
            if top > 0 {
                kept.of_counter[counter.index()] = u32::try_from(kept.all.len()).ok();
                kept.all.push(KeptCount { source: Source::Counter(counter), top, beyond });
            }
        }
        kept.counters = kept.all.len();
        if let (CutOff::At(count @ 1..), false) = (cut_off, kept.finite) {
            compared(goal).for_each(|(id, test)| {
                kept.of_node[id.index()] = kept.add_sum(net, rules, test, count.into())
            });
        }
        kept
    }

    fn add_sum(&mut self, net: &Net, rules: &Rules, test: &AtMost, cut_off: i128) -> Option<usize> {
        if let Some(known) = self.sums().find(|sum| sum.1 == test) {
            return Some(known.0);
        }
        let start = test.sum(|place| net.initial().count(place));
        let steady = |action: &Action| {
            let reads = |own: CounterId| test.terms.iter().any(|term| own == term.0.into());
            action.change_of(test).abs() < LARGEST_SUM
                && !action.assignments.iter().any(|own| reads(own.counter))
        };
        if test.terms.iter().all(|term| term.1 > 0)
            || start.abs().max(test.bound.abs()) >= LARGEST_SUM
            || !rules.ids().all(|id| steady(rules.get(id)))
        {
            return None;
        }
        let (base, end) = (start.min(test.bound) - cut_off, start.max(test.bound + 1) + cut_off);
        let (source, top) =
            (Source::Sum { test: test.clone(), base }, u64::try_from(end - base).ok()?);
        self.all.push(KeptCount { source, top, beyond: Beyond::Many });
        Some(self.all.len() - 1)
    }

    /// Where a counter is kept, if it is.
    #[inline]
    pub(crate) fn of(&self, counter: CounterId) -> Option<usize> {
        self.of_counter[counter.index()].map(|at| at as usize)
    }

    /// The value of the comparison at a node, if its sum is kept.
    #[inline]
    pub(crate) fn decides(&self, id: NodeId, readings: &[u64]) -> Option<bool> {
        // A lemma comes without readings, and may have more nodes than the goal.
        let at = (*self.of_node.get(id.index())?)?;
        let Source::Sum { test, base } = &self.all[at].source else { return None };
        Some(base + i128::from(*readings.get(at)?) <= test.bound)
    }

    /// The sums, each with its position.
    pub(crate) fn sums(&self) -> impl Iterator<Item = (usize, &AtMost)> {
        (self.counters..self.all.len()).filter_map(|at| match &self.all[at].source {
            Source::Sum { test, .. } => Some((at, test)),
            Source::Counter(_) => None,
        })
    }

    /// Whether the action may change a reading.
    pub(crate) fn notices(&self, action: &Action) -> bool {
        action.changed().any(|counter| self.of(counter).is_some())
            || self.sums().any(|(_, test)| action.change_of(test) != 0)
    }

    /// The readings of the initial marking, whose counters are given.
    pub(crate) fn initial(&self, counts: &[u64]) -> Vec<u64> {
        let reading = |kept: &KeptCount| match &kept.source {
            Source::Counter(counter) => counts[counter.index()].min(kept.top),
            Source::Sum { test, base } => {
                (test.sum(|place| counts[place.index()]) - base).clamp(0, kept.top.into()) as u64
            }
        };
        self.all.iter().map(reading).collect()
    }
}
