//! Token counts: a few Booleans where the count is known to be small, and else a number.

use crate::term::{Bit, Sum, Terms};

/// A comparison of Boolean counts stays Boolean up to this many terms. Merging is quadratic, so
/// beyond that one arithmetic constraint is the smaller.
const LARGEST_BOOLEAN_SUM: i128 = 20_000;

/// How a count is written down.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// It is at most this, and has one Boolean for each threshold.
    Small(usize),
    /// A number that need not exceed this.
    Large(u128),
}

/// A number of tokens.
#[derive(Clone, Debug)]
pub(crate) enum Count {
    /// Entry `j` says that the count exceeds `j`.
    Small(Vec<Bit>),
    Large(Sum),
}

fn threshold_name(name: &str, when: &str, at: usize, of: usize) -> String {
    if of == 1 { format!("{name}@{when}") } else { format!("{name}>{at}@{when}") }
}

impl Count {
    pub(crate) fn constant(shape: Shape, value: u64) -> Count {
        match shape {
            Shape::Small(most) => {
                Count::Small((0..most as u64).map(|at| Bit::from(value > at)).collect())
            }
            Shape::Large(_) => Count::Large(Sum::number(value)),
        }
    }

    /// Unconstrained variables, to be made equal to some other count.
    pub(crate) fn free(terms: &mut Terms, shape: Shape, name: &str, when: &str) -> Count {
        match shape {
            Shape::Small(most) => Count::Small(
                (0..most).map(|at| terms.free(threshold_name(name, when, at, most))).collect(),
            ),
            Shape::Large(ceiling) => {
                Count::Large(terms.int(format!("{name}@{when}"), ceiling).into())
            }
        }
    }

    /// Variables that equal this count.
    pub(crate) fn named(&self, terms: &mut Terms, shape: Shape, name: &str, when: &str) -> Count {
        if let Count::Small(bits) = self {
            let named = bits
                .iter()
                .enumerate()
                .map(|(at, &bit)| terms.named(threshold_name(name, when, at, bits.len()), bit));
            return Count::Small(named.collect());
        }
        let variable = Count::free(terms, shape, name, when);
        let same = variable.equals(terms, self);
        terms.assert([same]);
        variable
    }

    /// `Σ factor · count + constant`. Asserts that, if `condition` holds, it is not negative and
    /// fits the shape.
    pub(crate) fn of(
        terms: &mut Terms,
        shape: Shape,
        parts: &[(&Count, i128)],
        constant: i128,
        condition: Bit,
    ) -> Count {
        let exceeds = |terms: &mut Terms, n: i128| !sum_at_most(terms, parts, n - constant);
        let natural = exceeds(terms, -1);
        terms.assert([!condition, natural]);
        match shape {
            Shape::Small(most) => {
                let overflows = exceeds(terms, most as i128);
                terms.assert([!condition, !overflows]);
                Count::Small((0..most as i128).map(|at| exceeds(terms, at)).collect())
            }
            Shape::Large(_) => Count::Large(weighted(parts) + Sum::number(constant)),
        }
    }

    /// The count of the one case that holds, and else this one. All have the given shape.
    pub(crate) fn unless(
        &self,
        terms: &mut Terms,
        cases: &[(Bit, Count)],
        shape: Shape,
        name: &str,
        when: &str,
    ) -> Count {
        if let Count::Small(bits) = self {
            let threshold = |(least, &bit): (i128, &Bit)| {
                cases.iter().fold(bit, |otherwise, (case, count)| {
                    let then = count.at_least(terms, least);
                    terms.ite(*case, then, otherwise)
                })
            };
            return Count::Small((1..).zip(bits).map(threshold).collect());
        }
        let variable = Count::free(terms, shape, name, when);
        let none = !terms.or(cases.iter().map(|case| case.0));
        for (case, count) in cases.iter().map(|case| (case.0, &case.1)).chain([(none, self)]) {
            let same = variable.equals(terms, count);
            terms.assert([!case, same]);
        }
        variable
    }

    /// This count if `condition` holds, and else 0.
    pub(crate) fn only_if(
        &self,
        terms: &mut Terms,
        condition: Bit,
        shape: Shape,
        name: impl FnOnce() -> String,
        when: &str,
    ) -> Count {
        match self {
            _ if condition == Bit::TRUE || self.is_zero() => self.clone(),
            Count::Small(bits) => {
                Count::Small(bits.iter().map(|&bit| terms.and([condition, bit])).collect())
            }
            Count::Large(sum) if sum.terms.is_empty() || condition == Bit::FALSE => {
                Count::Large(Sum::from(condition) * sum.constant)
            }
            Count::Large(_) => {
                let case = [(condition, self.clone())];
                Count::constant(shape, 0).unless(terms, &case, shape, &name(), when)
            }
        }
    }

    /// Whether it is 0 as it stands.
    pub(crate) fn is_zero(&self) -> bool {
        match self {
            Count::Small(bits) => bits.iter().all(|&bit| bit == Bit::FALSE),
            Count::Large(sum) => sum.terms.is_empty() && sum.constant == 0,
        }
    }

    pub(crate) fn sum(&self) -> Sum {
        match self {
            Count::Small(bits) => bits.iter().map(|&bit| Sum::from(bit)).sum(),
            Count::Large(sum) => sum.clone(),
        }
    }

    pub(crate) fn at_least(&self, terms: &mut Terms, least: i128) -> Bit {
        match self {
            Count::Small(bits) => reaches(bits, least),
            Count::Large(sum) => terms.at_most(Sum::number(least), sum.clone()),
        }
    }

    pub(crate) fn equals(&self, terms: &mut Terms, other: &Count) -> Bit {
        match (self, other) {
            (Count::Small(a), Count::Small(b)) => {
                terms.all(a.iter().zip(b), |terms, (&a, &b)| terms.iff(a, b))
            }
            _ => terms.equal(self.sum(), other.sum()),
        }
    }

    /// Adds the amount of the one case that holds, if any. Asserts that the result is not negative
    /// and fits the shape.
    pub(crate) fn shift(&mut self, terms: &mut Terms, cases: &[(Bit, i128)]) {
        let cases = by_amount(terms, cases.to_vec());
        match self {
            Count::Small(bits) => {
                let before = bits.clone();
                for (case, amount) in cases {
                    let fits = if amount < 0 {
                        reaches(&before, -amount)
                    } else {
                        !reaches(&before, before.len() as i128 + 1 - amount)
                    };
                    terms.assert([!case, fits]);
                    for (at, bit) in bits.iter_mut().enumerate() {
                        *bit = terms.ite(case, reaches(&before, at as i128 + 1 - amount), *bit);
                    }
                }
            }
            Count::Large(sum) => {
                *sum = std::mem::take(sum)
                    + cases.into_iter().map(|(case, amount)| Sum::from(case) * amount).sum();
            }
        }
    }

    /// A small count refuses to fall below zero by itself; a large one has to be told.
    pub(crate) fn assert_natural(&self, terms: &mut Terms) {
        let natural = self.at_least(terms, 0);
        terms.assert([natural]);
    }
}

/// One case for each amount.
pub(crate) fn by_amount(terms: &mut Terms, mut cases: Vec<(Bit, i128)>) -> Vec<(Bit, i128)> {
    cases.sort_unstable_by_key(|case| case.1);
    let same_amount = cases.chunk_by(|a, b| a.1 == b.1);
    same_amount.map(|same| (terms.or(same.iter().map(|case| case.0)), same[0].1)).collect()
}

fn reaches(bits: &[Bit], least: i128) -> Bit {
    match least {
        ..=0 => Bit::TRUE,
        _ => usize::try_from(least - 1)
            .ok()
            .and_then(|at| bits.get(at))
            .copied()
            .unwrap_or(Bit::FALSE),
    }
}

/// `Σ factor · count <= bound`.
pub(crate) fn sum_at_most(terms: &mut Terms, parts: &[(&Count, i128)], bound: i128) -> Bit {
    boolean_at_most(terms, parts, bound)
        .unwrap_or_else(|| terms.at_most(weighted(parts), Sum::number(bound)))
}

fn weighted(parts: &[(&Count, i128)]) -> Sum {
    parts.iter().map(|&(count, factor)| count.sum() * factor).sum()
}

/// A totalizer: merges the counts' thresholds pairwise, as far as the bound needs.
fn boolean_at_most(terms: &mut Terms, parts: &[(&Count, i128)], mut bound: i128) -> Option<Bit> {
    let mut width = 0;
    let mut small = Vec::new();
    for &(count, factor) in parts {
        let bits = match count {
            Count::Small(bits) => bits,
            Count::Large(sum) if sum.terms.is_empty() => {
                bound -= sum.constant * factor;
                continue;
            }
            Count::Large(_) => return None,
        };
        let most = bits.len() as i128 * factor.abs();
        width += most;
        // A count that is subtracted is added as what it lacks of its most.
        bound += if factor < 0 { most } else { 0 };
        small.push((bits, factor));
    }
    if bound < 0 || bound >= width {
        return Some(Bit::from(bound >= 0));
    }
    if width > LARGEST_BOOLEAN_SUM || (small.len() > 1 && width * (bound + 1) > LARGEST_BOOLEAN_SUM)
    {
        return None;
    }
    let length = bound as usize + 1;
    let scaled = |(bits, factor): (&Vec<Bit>, i128)| -> Vec<Bit> {
        let signed: Vec<Bit> =
            if factor < 0 { bits.iter().rev().map(|&bit| !bit).collect() } else { bits.clone() };
        signed
            .into_iter()
            .flat_map(|bit| std::iter::repeat_n(bit, factor.unsigned_abs() as usize))
            .take(length)
            .collect()
    };
    let mut queue: std::collections::VecDeque<Vec<Bit>> = small.into_iter().map(scaled).collect();
    loop {
        let a = queue.pop_front()?;
        let Some(b) = queue.pop_front() else {
            return Some(!reaches(&a, bound + 1));
        };
        let merged = (1..=(a.len() + b.len()).min(length) as i128).map(|total| {
            terms.any(0..=total.min(a.len() as i128), |terms, from_a| {
                terms.and([reaches(&a, from_a), reaches(&b, total - from_a)])
            })
        });
        queue.push_back(merged.collect());
    }
}
