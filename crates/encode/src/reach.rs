//! How many tokens a place can have come to hold by each instant. The built-in solver makes its
//! numbers that wide, so too low a ceiling would lose traces.
//!
//! Arcs add a fixed amount with each step; transfers that copy can double a count. The sums only
//! grow and stop at the largest `u128`, so a ceiling is either true or [spent](Ceilings::spent).

use std::collections::BTreeMap;
use std::num::Saturating;

use task::Problem;
use ucs_net::{Net, PlaceId, Semantics, TransitionId, Update};

type Tokens = Saturating<u128>;

/// For each place that a transfer empties or fills: the places whose tokens it holds afterwards,
/// with the transitions that make it so.
pub(crate) type Inflows = BTreeMap<PlaceId, BTreeMap<Vec<PlaceId>, Vec<TransitionId>>>;

fn inflows(net: &Net, transitions: &[TransitionId], with_patterns: bool) -> Inflows {
    let mut inflows = Inflows::new();
    for &id in transitions {
        let transfers = || net.transition(id).transfers();
        let mut ways: BTreeMap<PlaceId, Vec<PlaceId>> =
            transfers().map(|transfer| (transfer.0, Vec::new())).collect();
        for (from, to) in transfers() {
            to.iter().for_each(|&to| ways.entry(to).or_insert_with(|| vec![to]).push(from));
        }
        for (from, matches) in net.transition(id).matchings().filter(|_| with_patterns) {
            // A token stays, or goes by one pattern: the most that any of them makes of it.
            let mut copies = BTreeMap::from([(from, 1)]);
            for same in matches.iter().flat_map(|one| one.to.chunk_by(|a, b| a.0 == b.0)) {
                let most = copies.entry(same[0].0).or_default();
                *most = same.len().max(*most);
            }
            for (to, copies) in copies {
                let sources = ways.entry(to).or_insert_with(|| vec![to]);
                sources.extend(std::iter::repeat_n(from, copies - usize::from(to == from)));
            }
        }
        for (place, sources) in ways {
            inflows.entry(place).or_default().entry(sources).or_default().push(id);
        }
    }
    inflows
}

/// What is known of one place at every instant.
#[derive(Clone, Copy)]
struct Limits {
    /// The most that the arcs of one step add.
    gain: Tokens,
    bound: Option<u128>,
}

pub(crate) struct Reach {
    places: Vec<Limits>,
    /// For each transition that copies: its sources, and how many more tokens it makes of one.
    copies: Vec<Vec<(PlaceId, u128)>>,
    first: Vec<Tokens>,
    /// By the transfers without a pattern.
    pub(crate) inflows: Inflows,
    /// By all transfers, at most.
    possible: Inflows,
}

/// The ceilings of one instant.
#[derive(Clone)]
pub(crate) struct Ceilings {
    places: Vec<Tokens>,
    /// Of all places with inflows together, which tokens that are only moved about do not raise.
    moved: Tokens,
}

impl Ceilings {
    pub(crate) fn of(&self, place: PlaceId) -> u128 {
        self.places[place.index()].0
    }

    /// Whether the place may hold more than can be told.
    pub(crate) fn spent(&self, place: PlaceId) -> bool {
        self.of(place) == u128::MAX
    }
}

impl Reach {
    /// No open parameter exceeds `largest_value`, and no place its `bound`.
    pub(crate) fn new(
        problem: Problem,
        transitions: &[TransitionId],
        largest_value: usize,
        bound: impl Fn(PlaceId) -> Option<u128>,
    ) -> Reach {
        let net = problem.net;
        let most = |amount| Saturating(task::largest(amount, largest_value));
        let mut places: Vec<Limits> =
            net.place_ids().map(|id| Limits { gain: Saturating(0), bound: bound(id) }).collect();
        let mut copies = Vec::new();
        for &id in transitions {
            let (arcs, mut copied) = (net.transition(id).outputs.iter(), Vec::new());
            let mut puts: Vec<(PlaceId, Tokens)> =
                arcs.map(|arc| (arc.place, Saturating(arc.weight.into()))).collect();
            for update in &net.transition(id).updates {
                match update {
                    Update::Matching { from, matches } => {
                        let most = matches.iter().map(|one| one.to.len()).max().unwrap_or(0);
                        copied.extend((most > 1).then(|| (*from, most as u128 - 1)));
                    }
                    Update::Put { place, amount } => puts.push((*place, most(amount))),
                    Update::Transfer { from, to } if to.len() > 1 => {
                        copied.push((*from, to.len() as u128 - 1));
                    }
                    Update::Take { .. } | Update::Transfer { .. } => {}
                }
            }
            for (place, put) in ucs_net::sum_by_key(puts) {
                let gain = &mut places[place.index()].gain;
                *gain = match problem.semantics {
                    Semantics::Step => *gain + put,
                    Semantics::Interleaving => put.max(*gain),
                };
            }
            copies.extend((!copied.is_empty()).then_some(copied));
        }
        let totals = net.start().totals();
        let first = totals.iter().map(most).collect();
        let [inflows, possible] = [false, true].map(|all| inflows(net, transitions, all));
        Reach { places, copies, first, inflows, possible }
    }

    fn bounded(&self, mut places: Vec<Tokens>, moved: Tokens) -> Ceilings {
        for (most, limits) in places.iter_mut().zip(&self.places) {
            most.0 = limits.bound.map_or(most.0, |bound| bound.min(most.0));
        }
        Ceilings { places, moved }
    }

    /// Those of instant 0.
    pub(crate) fn first(&self) -> Ceilings {
        let moved = total(self.possible.keys().map(|place| self.first[place.index()]));
        self.bounded(self.first.clone(), moved)
    }

    /// Those of the next instant, none of them lower.
    pub(crate) fn after(&self, now: &Ceilings) -> Ceilings {
        let of = |place: &PlaceId| now.places[place.index()];
        let gain = |place: &PlaceId| self.places[place.index()].gain;
        let copied = self.copies.iter().map(|sources| {
            total(sources.iter().map(|(source, more)| of(source) * Saturating(*more)))
        });
        let moved =
            now.moved + copied.max().unwrap_or_default() + total(self.possible.keys().map(gain));
        let mut places: Vec<Tokens> =
            now.places.iter().zip(&self.places).map(|(most, limits)| *most + limits.gain).collect();
        for (place, ways) in &self.possible {
            let filled = ways.keys().map(|sources| total(sources.iter().map(of)));
            places[place.index()] = (filled.fold(of(place), Ord::max) + gain(place)).min(moved);
        }
        self.bounded(places, moved)
    }

    /// Ceilings that are no lower than those of any instant up to this one.
    pub(crate) fn up_to(&self, instant: usize) -> Ceilings {
        let (steps, top) = (Saturating(instant as u128), Saturating(u128::MAX));
        let mut places: Vec<Tokens> = self
            .first
            .iter()
            .zip(&self.places)
            .map(|(n, limits)| *n + limits.gain * steps)
            .collect();
        let moved = match self.copies.is_empty() {
            true => total(self.possible.keys().map(|place| places[place.index()])),
            false => top,
        };
        self.possible.keys().for_each(|place| places[place.index()] = moved);
        self.bounded(places, moved)
    }
}

fn total(parts: impl Iterator<Item = Tokens>) -> Tokens {
    parts.fold(Saturating(0), |sum, part| sum + part)
}
