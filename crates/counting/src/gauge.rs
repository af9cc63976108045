//! Which counts a state remembers, how exactly, and in which bits.
//!
//! A gauge has a range. Where an end of the range is open, that value stands for all beyond it; so
//! a cut-off of 2 counts 0, 1, many, and one of 0 forgets the counter. With high cut-offs the same
//! machinery is an exact search.

use fotl::{Goal, Test};
use structure::{Cone, CounterId, Effect, Structure, View};
use ucs_net::AtMost;
use ucs_net::{MAX_COUNT, Net, PlaceId, PlaceKind};

/// An unbounded counter of an exact search can be raised at least this often.
const HEADROOM: u64 = 1 << 16;
/// A sum gets a gauge of its own only if its numbers stay below this.
const LARGEST_SUM: i128 = 1 << 40;
/// A bounded counter is kept exactly if its bound is at most this many times the cut-off.
const NEAR_BOUND: u64 = 8;

/// How much a search remembers.
#[derive(Clone)]
pub(crate) struct Precision {
    /// Where counts turn into "many"; `None` for an exact search.
    pub(crate) cut_off: Option<u64>,
    /// The most clients that are followed by name.
    pub(crate) followed: usize,
    /// Counters outside it are forgotten.
    pub(crate) cone: Option<Cone>,
}

/// What a gauge measures.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Counter(CounterId),
    /// The left side of an atom that subtracts counts, which cut-off counts could not decide.
    Sum(AtMost),
}

/// Some bits of a packed state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline]
    pub(crate) fn get(self, words: &[u64]) -> i64 {
        (words[self.word] >> self.shift & self.mask) as i64
    }

    #[inline]
    pub(crate) fn set(self, words: &mut [u64], value: i64) {
        words[self.word] =
            words[self.word] & !(self.mask << self.shift) | (value as u64) << self.shift;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Gauge {
    pub(crate) source: Source,
    /// The value that a reading of 0 stands for.
    pub(crate) base: i64,
    /// The highest reading.
    pub(crate) top: i64,
    pub(crate) open_below: bool,
    pub(crate) open_above: bool,
    pub(crate) field: Field,
}

pub(crate) struct Gauges {
    pub(crate) all: Vec<Gauge>,
    /// Holds the obligations that are due.
    pub(crate) context: Field,
    pub(crate) words: usize,
    /// Client places that an atom or a guard reads.
    pub(crate) read_totals: Vec<PlaceId>,
    /// Whether every counter that matters is exact.
    pub(crate) exact: bool,
    of_counter: Vec<Option<usize>>,
    used_bits: u32,
}

fn change_of(test: &AtMost, effect: &Effect) -> i128 {
    let factor = |counter: CounterId| {
        test.terms.iter().find(|term| CounterId::from(term.0) == counter).map_or(0, |term| term.1)
    };
    effect.iter().map(|&(counter, n)| i128::from(factor(counter)) * i128::from(n)).sum()
}

/// The client places whose totals the goal or a guard looks at.
pub(crate) fn read_totals(net: &Net, goal: &Goal) -> Vec<PlaceId> {
    let mut read: Vec<PlaceId> =
        net.place_ids().filter(|&place| net.place(place).capacity.is_some()).collect();
    read.extend(
        net.transitions()
            .iter()
            .flat_map(|transition| transition.inhibitors())
            .map(|arc| arc.place),
    );
    for test in goal.tests() {
        if let Test::AtMost(test) = test {
            read.extend(test.terms.iter().map(|term| term.0));
        }
    }
    read.retain(|&place| net.place(place).kind == PlaceKind::Client);
    read.sort_unstable();
    read.dedup();
    read
}

impl Gauges {
    pub(crate) fn new(
        net: &Net,
        structure: &Structure,
        view: &View,
        goal: &Goal,
        precision: &Precision,
    ) -> Self {
        let context = Field { word: 0, shift: 0, mask: u32::MAX.into() };
        let of_counter = vec![None; view.counters()];
        let mut gauges = Self {
            all: Vec::new(),
            context,
            words: 1,
            read_totals: read_totals(net, goal),
            exact: true,
            of_counter,
            used_bits: 32,
        };
        let effects: Vec<Effect> = view.rules().iter().map(|rule| view.effect(net, rule)).collect();
        let mut strides = vec![1; view.counters()];
        for &(counter, change) in effects.iter().flatten() {
            strides[counter.index()] = strides[counter.index()].max(change.unsigned_abs());
        }
        for counter in (0..view.counters()).map(CounterId::new) {
            let place = view
                .local_of(counter)
                .map_or(PlaceId::new(counter.index()), |local| view.local(local)[0].0);
            // The total of a client place follows from the local states, unless these are capped.
            let derived = view.local_of(counter).is_none()
                && net.place(place).kind == PlaceKind::Client
                && !(view.is_open(place) && gauges.read_totals.contains(&place));
            if derived || precision.cone.as_ref().is_some_and(|cone| !cone.has_place(place)) {
                continue;
            }
            let bound = structure.bound(counter);
            let cut_off = precision.cut_off.unwrap_or_else(|| {
                let reach = strides[counter.index()]
                    .saturating_mul(HEADROOM)
                    .saturating_add(structure.initial()[counter.index()]);
                bound.unwrap_or(reach.min(MAX_COUNT))
            });
            let exact = bound.filter(|&bound| bound <= cut_off.saturating_mul(NEAR_BOUND));
            gauges.exact &= exact.is_some();
            let top = exact.unwrap_or(cut_off);
            if top > 0 {
                gauges.of_counter[counter.index()] = Some(gauges.all.len());
                gauges.add(Source::Counter(counter), 0, top as i64, [false, exact.is_none()]);
            }
        }
        if let Some(cut_off) = precision.cut_off.filter(|&cut_off| cut_off > 0 && !gauges.exact) {
            gauges.add_sums(net, goal, &effects, cut_off.into());
        }
        gauges
    }

    fn add_sums(&mut self, net: &Net, goal: &Goal, effects: &[Effect], cut_off: i128) {
        for test in goal.tests() {
            let Test::AtMost(test) = test else { continue };
            let start = test.sum(|place| net.initial().count(place));
            let small = effects
                .iter()
                .map(|effect| change_of(test, effect))
                .chain([start, test.bound])
                .all(|n| n.abs() < LARGEST_SUM);
            if small && test.terms.iter().any(|term| term.1 < 0) && self.of_sum(test).is_none() {
                let (base, end) =
                    (start.min(test.bound) - cut_off, start.max(test.bound + 1) + cut_off);
                self.add(Source::Sum(test.clone()), base as i64, (end - base) as i64, [true, true]);
            }
        }
    }

    fn add(&mut self, source: Source, base: i64, top: i64, [open_below, open_above]: [bool; 2]) {
        let bits = i64::BITS - top.leading_zeros();
        if self.used_bits + bits > u64::BITS {
            self.words += 1;
            self.used_bits = 0;
        }
        let field = Field { word: self.words - 1, shift: self.used_bits, mask: (1 << bits) - 1 };
        self.used_bits += bits;
        self.all.push(Gauge { source, base, top, open_below, open_above, field });
    }

    /// The gauge of the sum on an atom's left side, if it has one.
    pub(crate) fn of_sum(&self, test: &AtMost) -> Option<&Gauge> {
        self.sums()
            .map(|sum| &self.all[sum.0])
            .find(|gauge| matches!(&gauge.source, Source::Sum(own) if own == test))
    }

    fn sums(&self) -> impl Iterator<Item = (usize, &AtMost)> {
        self.all.iter().enumerate().rev().map_while(|(at, gauge)| {
            if let Source::Sum(test) = &gauge.source { Some((at, test)) } else { None }
        })
    }

    /// The packed initial marking.
    pub(crate) fn initial(&self, net: &Net, structure: &Structure) -> Vec<u64> {
        let mut words = vec![0; self.words];
        for gauge in &self.all {
            let value = match &gauge.source {
                Source::Counter(counter) => structure.initial()[counter.index()] as i64,
                Source::Sum(test) => test.sum(|place| net.initial().count(place)) as i64,
            };
            gauge.field.set(&mut words, (value - gauge.base).min(gauge.top));
        }
        words
    }

    /// What an effect does to the gauges, each with the least reading that its needs imply.
    pub(crate) fn shifts(&self, effect: &Effect, needs: &[(CounterId, u64)]) -> Vec<Shift> {
        let need = |counter: CounterId| {
            needs.iter().find(|need| need.0 == counter).map_or(0, |need| need.1 as i64)
        };
        let counters = effect.iter().filter_map(|&(counter, by)| {
            Some(Shift { gauge: self.of_counter[counter.index()]?, by, least: need(counter) })
        });
        let sums = self.sums().map(|(gauge, test)| Shift {
            gauge,
            by: change_of(test, effect) as i64,
            least: 0,
        });
        counters.chain(sums.filter(|shift| shift.by != 0)).collect()
    }

    /// Calls `each` with every state that the shifts may give.
    pub(crate) fn successors<E>(
        &self,
        words: &mut [u64],
        shifts: &[Shift],
        each: &mut impl FnMut(&mut [u64]) -> Result<(), E>,
    ) -> Result<(), E> {
        for (at, shift) in shifts.iter().enumerate() {
            let gauge = &self.all[shift.gauge];
            let before = gauge.field.get(words);
            let after = before.max(shift.least).saturating_add(shift.by);
            let lowest =
                if gauge.open_below && before == 0 { 0 } else { after.clamp(0, gauge.top) };
            let highest = if gauge.open_above && before == gauge.top {
                gauge.top
            } else {
                after.clamp(0, gauge.top)
            };
            if after > gauge.top && !gauge.open_above {
                // The bound holds on every run, so the state that this came from is no real one.
                return Ok(());
            }
            if lowest < highest {
                for reading in lowest..=highest {
                    let mut copy = words.to_vec();
                    gauge.field.set(&mut copy, reading);
                    self.successors(&mut copy, &shifts[at + 1..], each)?;
                }
                return Ok(());
            }
            gauge.field.set(words, lowest);
        }
        each(words)
    }
}

/// A change to one gauge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    gauge: usize,
    by: i64,
    least: i64,
}
