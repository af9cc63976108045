//! The comparisons that an abstract state knows the value of.

use std::collections::{BTreeMap, BTreeSet};

use task::Halt;

use crate::arithmetic::Arithmetic;
use crate::claim::{Claim, Comparison, SumId};
use crate::model::Effect;

/// Sums, each with the cuts that divide its values into ranges.
#[derive(Clone, Debug, Default)]
pub(crate) struct Predicates {
    cuts: BTreeMap<SumId, BTreeSet<i128>>,
}

/// For each tracked sum, in order: how many of its cuts lie below its value.
pub(crate) type Ranges = Vec<u16>;

/// [`Predicates`], laid out for the search.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracked {
    /// Sorted, and so are the cuts.
    pub(crate) sums: Vec<(SumId, Vec<i128>)>,
}

impl Predicates {
    pub(crate) fn add(&mut self, comparisons: Vec<Comparison>) {
        for Comparison { sum, cut, .. } in comparisons {
            self.cuts.entry(sum).or_default().insert(cut);
        }
    }

    pub(crate) fn contains(&self, comparison: Comparison) -> bool {
        self.cuts.get(&comparison.sum).is_some_and(|cuts| cuts.contains(&comparison.cut))
    }

    pub(crate) fn tracked(&self) -> Tracked {
        let few = |cuts: &BTreeSet<i128>| cuts.iter().copied().take(u16::MAX.into()).collect();
        Tracked { sums: self.cuts.iter().map(|(&sum, cuts)| (sum, few(cuts))).collect() }
    }
}

impl Tracked {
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

    /// The comparison's value, if the range of its own sum decides it.
    pub(crate) fn value(&self, ranges: &Ranges, comparison: Comparison) -> Option<bool> {
        let at = self.sums.binary_search_by_key(&comparison.sum, |own| own.0).ok()?;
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
