//! Which counts a state keeps, and how exactly.
//!
//! A kept count has readings from 0 to a top. Where the top is open it stands for all beyond; so a
//! cut-off of 2 counts 0, 1, many, and one of 0 forgets the counter. An exact search has no open top.

use fixedbitset::FixedBitSet;
use fotl::{Goal, Test};
use system::{Cone, CounterId, LocalStates, System};
use ucs_net::{MAX_COUNT, Net, PlaceId};

use super::action::Action;
use super::range::{High, Range};
use super::rules::Rules;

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
    pub(crate) counter: CounterId,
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
    pub(crate) all: Vec<KeptCount>,
    /// Whether every counter that matters is kept exactly and has a bound.
    pub(crate) finite: bool,
    /// The client places whose totals an atom, a guard or a transfer reads.
    pub(crate) read_totals: Vec<PlaceId>,
    of_counter: Vec<Option<u32>>,
}

fn read_totals(net: &Net, rules: &Rules, goal: &Goal) -> Vec<PlaceId> {
    let mut read = FixedBitSet::with_capacity(net.places().len());
    let actions = || rules.ids().map(|id| rules.get(id));
    let compared = goal
        .tests()
        .filter_map(|test| if let Test::AtMost(test) = test { Some(test) } else { None });
    let tests = actions().flat_map(|action| &action.comparisons).chain(compared);
    let counters = actions().flat_map(|action| {
        let sources = action
            .assignments
            .iter()
            .flat_map(|assignment| &assignment.value.terms)
            .map(|term| term.0);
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
        (system, locals, rules): (&System, &LocalStates, &Rules),
        goal: &Goal,
        cut_off: CutOff,
        cone: Option<&Cone>,
    ) -> Self {
        let mut kept = Self {
            all: Vec::new(),
            finite: true,
            read_totals: read_totals(net, rules, goal),
            of_counter: vec![None; locals.counters()],
        };
        let near = match cut_off {
            CutOff::Near(rounds) => Some(Cone::new(net, Cone::seen_by(net, goal), rounds)),
            CutOff::Exact | CutOff::At(_) => None,
        };
        for counter in (0..locals.counters()).map(CounterId::new) {
            let local = locals.local_of(counter);
            let place =
                local.map_or(PlaceId::new(counter.index()), |state| locals.local(state)[0].0);
            // The total of a client place follows from the local states, unless these are capped.
            let derived = local.is_none()
                && net.place(place).has_names()
                && !(locals.has_capped(place) && kept.read_totals.binary_search(&place).is_ok());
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
            let (top, beyond) = match (system.bound(counter).filter(is_low), cut_off) {
                (Some(bound), _) => (bound, Beyond::Unreachable),
                (None, Some(count)) => (count, Beyond::Many),
                (None, None) => (MAX_COUNT, Beyond::Overflow),
            };
            kept.finite &= beyond == Beyond::Unreachable;
            if top > 0 {
                kept.of_counter[counter.index()] = u32::try_from(kept.all.len()).ok();
                kept.all.push(KeptCount { counter, top, beyond });
            }
        }
        kept
    }

    /// Where a counter is kept, if it is.
    #[inline]
    pub(crate) fn of(&self, counter: CounterId) -> Option<usize> {
        self.of_counter[counter.index()].map(|at| at as usize)
    }

    /// Whether the action may change a reading.
    pub(crate) fn notices(&self, action: &Action) -> bool {
        action.changed().any(|counter| self.of(counter).is_some())
    }

    /// The readings of the initial marking, whose counters are given.
    pub(crate) fn initial(&self, counts: &[u64]) -> Vec<u64> {
        self.all.iter().map(|kept| counts[kept.counter.index()].min(kept.top)).collect()
    }
}
