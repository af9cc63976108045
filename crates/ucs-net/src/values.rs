//! Finding the values that a net allows its open parameters, by halving boxes of them.

use crate::{Condition, Guard, MAX_COUNT, PlaceId, Start};

/// So many boxes in a row may have no allowed values before a search gives up.
const MOST_BOXES: usize = 50_000;

/// Why no values of the open parameters were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValues {
    /// There are none within the limit on counts.
    Impossible,
    /// The search gave up.
    NotFound,
}

impl Start {
    /// Calls `each` with the allowed values of the open parameters, none above `most`, in
    /// lexicographic order, until it returns `false`. Says whether it got through all of them.
    pub fn for_each_values(&self, most: u64, mut each: impl FnMut(&[u64]) -> bool) -> bool {
        let mut boxes = vec![vec![(0, most); self.open.len()]];
        let mut fruitless = 0;
        while let Some(mut ranges) = boxes.pop() {
            fruitless += 1;
            if fruitless > MOST_BOXES {
                return false;
            }
            if self.narrow(&mut ranges).is_none() || self.allows_within(&ranges) == Some(false) {
                continue;
            }
            let Some(at) = ranges.iter().position(|range| range.0 < range.1) else {
                fruitless = 0;
                if each(&ranges.iter().map(|range| range.0).collect::<Vec<u64>>()) {
                    continue;
                }
                return false;
            };
            let (low, high) = ranges[at];
            let middle = low + (high - low) / 2;
            for half in [(middle + 1, high), (low, middle)] {
                boxes.push([&ranges[..at], &[half], &ranges[at + 1..]].concat());
            }
        }
        true
    }

    /// Cuts from each range what a comparison that must hold rules out; `None` if nothing is left.
    fn narrow(&self, ranges: &mut [(u64, u64)]) -> Option<()> {
        for part in self.allowed.conjuncts() {
            let Guard::Is(Condition::Counts(test)) = part else { continue };
            let at = |place: PlaceId| self.open.partition_point(|&own| own < place);
            let least = |&(place, factor): &(PlaceId, i64)| {
                let (low, high) = ranges[at(place)];
                i128::from(factor) * i128::from(if factor > 0 { low } else { high })
            };
            let room =
                u128::try_from(test.bound - test.terms.iter().map(least).sum::<i128>()).ok()?;
            for &(place, factor) in &test.terms {
                let (low, high) = &mut ranges[at(place)];
                let width =
                    (room / u128::from(factor.unsigned_abs())).min((*high - *low).into()) as u64;
                if factor > 0 { *high = *low + width } else { *low = *high - width }
            }
        }
        Some(())
    }

    /// Whether all values in these ranges are allowed, or none; `None` if that is not plain.
    fn allows_within(&self, ranges: &[(u64, u64)]) -> Option<bool> {
        self.allowed.value(&mut |condition| {
            let test = condition.as_counts()?;
            let (mut least, mut most) = (0, 0);
            for &(place, factor) in &test.terms {
                let (low, high) = ranges[self.open.binary_search(&place).ok()?];
                let ends = [low, high].map(|end| i128::from(end) * i128::from(factor));
                least += ends[0].min(ends[1]);
                most += ends[0].max(ends[1]);
            }
            (most <= test.bound || least > test.bound).then_some(most <= test.bound)
        })
    }

    /// The first allowed values among those whose largest is as small as can be.
    pub fn least_values(&self) -> Result<Vec<u64>, NoValues> {
        // Mostly the lower bounds will do, and halving costs the square of the parameters.
        let mut ranges = vec![(0, MAX_COUNT); self.open.len()];
        self.narrow(&mut ranges).ok_or(NoValues::Impossible)?;
        ranges.iter_mut().for_each(|range| range.1 = range.0);
        if self.allows_within(&ranges) == Some(true) {
            return Ok(ranges.into_iter().map(|range| range.0).collect());
        }
        let first = |most: u64| {
            let mut found = None;
            let complete = self.for_each_values(most, |values| {
                found = Some(values.to_vec());
                false
            });
            found.ok_or(if complete { NoValues::Impossible } else { NoValues::NotFound })
        };
        let (mut failing, mut most) = (0, 0);
        let mut best = loop {
            match first(most) {
                Err(NoValues::Impossible) if most < MAX_COUNT => {
                    (failing, most) = (most + 1, (2 * most + 1).min(MAX_COUNT));
                }
                other => break other?,
            }
        };
        while failing < most {
            let middle = failing + (most - failing) / 2;
            match first(middle) {
                Ok(values) => (best, most) = (values, middle),
                Err(_) => failing = middle + 1,
            }
        }
        Ok(best)
    }
}
