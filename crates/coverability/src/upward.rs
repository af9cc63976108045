//! Sets of markings that contain, with each marking, all larger ones; given by their least ones.

use task::{Budget, Halt};
use ucs_net::{AtMost, Guard, MAX_COUNT, PlaceId};

/// One set has at most so many least markings.
const MOST_FLOORS: usize = 2_000;

/// All markings with at least these tokens: sorted by place, without zeros.
pub(crate) type Floor = Vec<(PlaceId, u64)>;

pub(crate) fn tokens(floor: &Floor, place: PlaceId) -> u64 {
    floor.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| floor[at].1)
}

/// Asks for at least so many tokens in the place.
pub(crate) fn raise(floor: &mut Floor, place: PlaceId, least: u64) {
    match floor.binary_search_by_key(&place, |entry| entry.0) {
        Ok(at) => floor[at].1 = floor[at].1.max(least),
        Err(at) if least > 0 => floor.insert(at, (place, least)),
        Err(_) => {}
    }
}

fn too_large() -> Halt {
    Halt::TooLarge("backward search meets a set with too many least markings".to_owned())
}

/// Narrows the set to where `Σ factor · count >= least`. Negative terms are left out, which only
/// keeps more markings.
pub(crate) fn demand(
    floors: Vec<Floor>,
    terms: &[(PlaceId, i64)],
    least: i128,
    budget: &Budget,
) -> Result<Vec<Floor>, Halt> {
    let rising: Vec<(PlaceId, i128)> =
        terms.iter().filter(|term| term.1 > 0).map(|term| (term.0, term.1.into())).collect();
    let lack = |floor: &Floor| {
        least - rising.iter().map(|&(at, n)| n * i128::from(tokens(floor, at))).sum::<i128>()
    };
    // With each floor goes the first term that may still be raised, so none is made twice.
    let mut open: Vec<(Floor, usize)> = floors.into_iter().map(|floor| (floor, 0)).collect();
    let mut met = Vec::new();
    while let Some((floor, first)) = open.pop() {
        budget.tick(1 + rising.len() * (4 + floor.len()) / 16)?;
        let lack = lack(&floor);
        if lack <= 0 {
            met.push(floor);
            continue;
        }
        for (at, &(place, factor)) in rising.iter().enumerate().skip(first) {
            let more = if at + 1 == rising.len() { (lack + factor - 1) / factor } else { 1 };
            let count = u64::try_from(more + i128::from(tokens(&floor, place))).ok();
            let mut higher = floor.clone();
            raise(&mut higher, place, count.filter(|&n| n <= MAX_COUNT).ok_or_else(too_large)?);
            open.push((higher, at));
        }
        if open.len() + met.len() > MOST_FLOORS {
            return Err(too_large());
        }
    }
    Ok(met)
}

/// Narrows the set to where a guard on counts is true, or to a little more.
pub(crate) fn narrow(
    floors: Vec<Floor>,
    guard: &Guard,
    budget: &Budget,
) -> Result<Vec<Floor>, Halt> {
    match guard {
        Guard::Is(condition) => match condition.as_counts().map(AtMost::negated) {
            Some(AtMost { terms, bound }) => demand(floors, &terms, bound + 1, budget),
            None => Ok(floors),
        },
        Guard::Not(_) => Ok(floors),
        Guard::All(parts) => {
            parts.iter().try_fold(floors, |floors, part| narrow(floors, part, budget))
        }
        Guard::Any(parts) => {
            let mut all = Vec::new();
            for part in parts {
                budget.tick(floors.len())?;
                all.extend(narrow(floors.clone(), part, budget)?);
                if all.len() > MOST_FLOORS {
                    return Err(too_large());
                }
            }
            Ok(all)
        }
    }
}

#[derive(Default)]
struct Branch {
    /// Sorted.
    next: Vec<((PlaceId, u64), usize)>,
    ends: bool,
}

/// Floors in a tree of their prefixes, which finds those below a given one quickly.
pub(crate) struct Floors {
    branches: Vec<Branch>,
}

impl Floors {
    pub(crate) fn new() -> Self {
        Self { branches: vec![Branch::default()] }
    }

    /// Returns about how many bytes that took.
    pub(crate) fn insert(&mut self, floor: &Floor) -> usize {
        let (mut at, before) = (0, self.branches.len());
        for &entry in floor {
            let new = self.branches.len();
            let next = &mut self.branches[at].next;
            at = match next.binary_search_by_key(&entry, |next| next.0) {
                Ok(found) => next[found].1,
                Err(gap) => {
                    next.insert(gap, (entry, new));
                    self.branches.push(Branch::default());
                    new
                }
            };
        }
        self.branches[at].ends = true;
        128 * (self.branches.len() - before)
    }

    /// Whether one of them lies below the floor; if not `strictly`, it may be the same.
    pub(crate) fn has_below(
        &self,
        floor: &Floor,
        strictly: bool,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let mut open = vec![(0, 0, true)];
        while let Some((at, from, same)) = open.pop() {
            budget.tick(1 + (floor.len() - from) / 4)?;
            let Branch { next, ends } = &self.branches[at];
            if *ends && !(strictly && same && from == floor.len()) {
                return Ok(true);
            }
            for (position, &(place, most)) in floor.iter().enumerate().skip(from) {
                let ours = &next[next.partition_point(|next| next.0.0 < place)..];
                for &(entry, to) in ours.iter().take_while(|next| next.0 <= (place, most)) {
                    open.push((to, position + 1, same && position == from && entry.1 == most));
                }
            }
        }
        Ok(false)
    }
}
