//! The predicates of an abstraction: sums of counts, each with cuts that divide its values into
//! ranges. Abstract successors are enumerated range by range, which is exponential in the number of
//! sums that one effect changes.

use task::Halt;

use crate::arithmetic::Arithmetic;
use crate::claim::{Claim, Comparison, SumId};
use crate::model::Effect;

/// For each tracked sum, in order: how many of its cuts lie below its value.
pub(crate) type Ranges = Vec<u16>;

/// The sums that an abstraction tracks, each with its cuts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Predicates {
    /// Sorted, and so are the cuts.
    pub(crate) sums: Vec<(SumId, Vec<i128>)>,
}

impl Predicates {
    pub(crate) fn add(&mut self, comparisons: Vec<Comparison>) {
        for Comparison { sum, cut, .. } in comparisons {
            let at = self.position(sum).inspect_err(|&at| self.sums.insert(at, (sum, Vec::new())));
            let cuts = &mut self.sums[at.unwrap_or_else(|at| at)].1;
            if let Err(at) = cuts.binary_search(&cut) {
                cuts.insert(at, cut);
            }
            cuts.truncate(u16::MAX.into());
        }
    }

    fn position(&self, sum: SumId) -> Result<usize, usize> {
        self.sums.binary_search_by_key(&sum, |tracked| tracked.0)
    }

    pub(crate) fn contains(&self, Comparison { sum, cut, .. }: Comparison) -> bool {
        self.position(sum).is_ok_and(|at| self.sums[at].1.binary_search(&cut).is_ok())
    }

    /// The cut that the sum at this position exceeds in the range, and the one that it does not.
    pub(crate) fn ends(&self, at: usize, range: u16) -> (Option<i128>, Option<i128>) {
        let (cuts, range) = (&self.sums[at].1, usize::from(range));
        (range.checked_sub(1).map(|below| cuts[below]), cuts.get(range).copied())
    }

    /// What the ranges say of the counts.
    pub(crate) fn claim(&self, ranges: &Ranges) -> Claim {
        Claim::all(ranges.iter().enumerate().flat_map(|(at, &range)| {
            let (sum, (low, high)) = (self.sums[at].0, self.ends(at, range));
            let end =
                |cut: Option<i128>, above| Some(Claim::Is(Comparison { sum, cut: cut?, above }));
            [end(low, true), end(high, false)].into_iter().flatten()
        }))
    }

    /// The comparison's value, if the range of its sum decides it.
    pub(crate) fn value(&self, ranges: &Ranges, comparison: Comparison) -> Option<bool> {
        let at = self.position(comparison.sum).ok()?;
        match self.ends(at, ranges[at]) {
            (Some(low), _) if low >= comparison.cut => Some(comparison.above),
            (_, Some(high)) if high <= comparison.cut => Some(!comparison.above),
            _ => None,
        }
    }

    /// For each sum that the effect changes, and for each of its ranges: what must be true before
    /// for the sum to be there afterwards. Without an effect, for all sums as they are.
    pub(crate) fn splits(
        &self,
        arithmetic: &Arithmetic,
        effect: Option<&Effect>,
    ) -> Result<Vec<Split>, Halt> {
        let mut splits = Vec::new();
        for (at, (sum, cuts)) in self.sums.iter().enumerate() {
            let terms = arithmetic.terms(*sum);
            let change = effect.map(|effect| effect.change(&terms)).transpose()?;
            if change.as_ref().is_some_and(|change| *change == Default::default()) {
                continue;
            }
            let change = change.unwrap_or_default();
            let after = [terms, change.terms].concat();
            let below = |cut: i128| arithmetic.at_most(after.clone(), cut - change.constant);
            let ranges = (0..=cuts.len() as u16).map(|range| {
                let (low, high) = self.ends(at, range);
                Claim::all(low.map(|cut| below(cut).negated()).into_iter().chain(high.map(below)))
            });
            splits.push(Split { at, ranges: ranges.collect() });
        }
        Ok(splits)
    }
}

/// The cases of one tracked sum.
pub(crate) struct Split {
    at: usize,
    ranges: Vec<Claim>,
}

/// All ranges that the splits can lead to from `ranges`, given what is assumed.
pub(crate) fn possible_ranges(
    arithmetic: &Arithmetic,
    splits: &[Split],
    ranges: &mut Ranges,
    found: &mut Vec<Ranges>,
) -> Result<(), Halt> {
    if !arithmetic.is_possible()? {
        return Ok(());
    }
    let Some((split, rest)) = splits.split_first() else {
        found.push(ranges.clone());
        return Ok(());
    };
    for (range, claim) in split.ranges.iter().enumerate() {
        ranges[split.at] = range as u16;
        arithmetic.assuming(claim, || possible_ranges(arithmetic, rest, ranges, found))?;
    }
    Ok(())
}
