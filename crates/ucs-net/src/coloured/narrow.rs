//! Solving a guard for one variable, by interval propagation.
//!
//! A comparison of the variable, or of a successor or predecessor of it, with a known value allows
//! at most a few intervals. Conjunctions intersect them, and disjunctions unite them. Any other
//! open part allows everything, so the result may have too many values but never too few.

use super::term::{Binding, Range, Test};
use crate::Relation;

/// Sorted and disjoint.
pub(super) type Intervals = Vec<Range>;

/// The values of `range` that the unbound variable can have if the guard is to be true.
pub(super) fn allowed(guard: &Test, variable: usize, range: Range, binding: &Binding) -> Intervals {
    Solver { variable, range, binding }.solve(guard).unwrap_or_else(|| vec![range])
}

pub(super) fn contains(intervals: &Intervals, value: i64) -> bool {
    let at = intervals.partition_point(|interval| interval.last < value);
    intervals.get(at).is_some_and(|interval| interval.contains(value))
}

struct Solver<'a> {
    variable: usize,
    range: Range,
    binding: &'a Binding,
}

impl Solver<'_> {
    /// `None` allows every value.
    fn solve(&self, test: &Test) -> Option<Intervals> {
        self.binding.charge(1);
        match test {
            Test::All(parts) => {
                let mut common: Option<Intervals> = None;
                for next in parts.iter().filter_map(|part| self.solve(part)) {
                    let both = common.map(|common| intersection(&common, &next)).unwrap_or(next);
                    if both.is_empty() {
                        return Some(both);
                    }
                    common = Some(both);
                }
                common
            }
            Test::Any(parts) => {
                let mut all = Vec::new();
                for part in parts {
                    all.extend(self.solve(part)?);
                }
                Some(merged(all))
            }
            Test::Compare(left, relation, right) => {
                let (open, relation, value) =
                    match (self.binding.scalar(left), self.binding.scalar(right)) {
                        (Ok(a), Ok(b)) => {
                            return (!relation.holds(a.into(), b.into())).then(Vec::new);
                        }
                        (Err(_), Ok(value)) => (left, *relation, value),
                        (Ok(value), Err(_)) => (right, mirrored(*relation), value),
                        (Err(_), Err(_)) => return None,
                    };
                let (_, shift) = open.invertible().filter(|found| found.0 == self.variable)?;
                Some(self.compared(shift, relation, value))
            }
            Test::Contains(..) | Test::Equal(..) => {
                (self.binding.test(test) == Ok(false)).then(Vec::new)
            }
        }
    }

    /// The values that compare so with `value` once they are shifted.
    fn compared(&self, shift: i64, relation: Relation, value: i64) -> Intervals {
        let Range { first, last } = self.range;
        let (below, above) = ((first, value - 1), (value + 1, last));
        let ends = match relation {
            Relation::Less => [Some(below), None],
            Relation::AtMost => [Some((first, value)), None],
            Relation::Equal => [Some((value, value)), None],
            Relation::Unequal => [Some(below), Some(above)],
            Relation::AtLeast => [Some((value, last)), None],
            Relation::Greater => [Some(above), None],
        };
        let mut intervals = Vec::new();
        let clipped = ends.into_iter().flatten().map(|(from, to)| (from.max(first), to.min(last)));
        for (from, to) in clipped.filter(|(from, to)| from <= to) {
            let [from, to] = [from, to].map(|end| self.range.shifted(end, -shift));
            if from <= to {
                intervals.push(Range { first: from, last: to });
            } else {
                intervals.extend([Range { first, last: to }, Range { first: from, last }]);
            }
        }
        merged(intervals)
    }
}

/// The same relation with its sides swapped.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::AtLeast => Relation::AtMost,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::Unequal => relation,
    }
}

fn merged(mut intervals: Vec<Range>) -> Intervals {
    intervals.sort_unstable_by_key(|interval| interval.first);
    intervals.dedup_by(|later, kept| {
        let touch = later.first <= kept.last + 1;
        kept.last = if touch { kept.last.max(later.last) } else { kept.last };
        touch
    });
    intervals
}

fn intersection(mut left: &[Range], mut right: &[Range]) -> Intervals {
    let mut common = Vec::new();
    while let ([a, ..], [b, ..]) = (left, right) {
        let (first, last) = (a.first.max(b.first), a.last.min(b.last));
        common.extend((first <= last).then_some(Range { first, last }));
        if a.last < b.last { left = &left[1..] } else { right = &right[1..] }
    }
    common
}
