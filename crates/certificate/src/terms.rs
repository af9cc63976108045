//! The terms of a certificate: linear sums and Boolean combinations, with shared parts.

use std::cell::RefCell;
use std::ops::{Add, Mul, Not, Sub};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::{Budget, Halt};

/// The parts of all terms together; a solver would not get through more.
const LARGEST: usize = 4_000_000;
/// A part itself, and its share of the term's entry and label.
const BYTES_PER_PART: usize = 60;

pub(crate) fn too_large() -> Halt {
    Halt::TooLarge("the proof is too large".to_owned())
}

/// A truth value: a term, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit {
    pub(crate) term: usize,
    pub(crate) sign: bool,
}

pub(crate) const TRUE: Bit = Bit { term: 0, sign: true };
pub(crate) const FALSE: Bit = Bit { term: 0, sign: false };

impl Bit {
    /// That it has this value.
    pub(crate) fn equals(self, value: bool) -> Bit {
        if value { self } else { !self }
    }
}

impl From<bool> for Bit {
    fn from(sign: bool) -> Bit {
        Bit { term: 0, sign }
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit { sign: !self.sign, ..self }
    }
}

/// `Σ factor · term + constant`. A term may come more than once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub(crate) parts: Vec<(usize, i128)>,
    pub(crate) constant: i128,
    /// Once a number has not fitted, the sum means nothing and no script is written.
    overflowed: bool,
}

impl Sum {
    pub(crate) fn number(constant: impl Into<i128>) -> Sum {
        Sum { constant: constant.into(), ..Sum::default() }
    }

    fn of(term: usize) -> Sum {
        Sum { parts: vec![(term, 1)], ..Sum::default() }
    }
}

fn fitting(number: Option<i128>, overflowed: &mut bool) -> i128 {
    let number = number.filter(|number| number.unsigned_abs() < 1 << 126);
    *overflowed |= number.is_none();
    number.unwrap_or(0)
}

impl Add for Sum {
    type Output = Sum;

    fn add(mut self, other: Sum) -> Sum {
        self.parts.extend(other.parts);
        self.overflowed = self.overflowed || other.overflowed;
        self.constant = fitting(self.constant.checked_add(other.constant), &mut self.overflowed);
        self
    }
}

impl Mul<i128> for Sum {
    type Output = Sum;

    fn mul(mut self, factor: i128) -> Sum {
        for number in self.parts.iter_mut().map(|part| &mut part.1).chain([&mut self.constant]) {
            *number = fitting(number.checked_mul(factor), &mut self.overflowed);
        }
        self
    }
}

impl Sub for Sum {
    type Output = Sum;

    fn sub(self, other: Sum) -> Sum {
        self + other * -1
    }
}

impl std::iter::Sum for Sum {
    fn sum<I: Iterator<Item = Sum>>(all: I) -> Sum {
        all.fold(Sum::default(), Add::add)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    All(Vec<Bit>),
    /// The sum is at most 0.
    AtMostZero(Sum),
    /// The sum if the bit is true, and else 0.
    When(Bit, Sum),
    /// A free truth value. Its index in the store keeps it from being merged with another.
    Flag(usize),
    /// Likewise a free number from 0 up.
    Natural(usize),
    /// Likewise a number that has a name, and is left for the solver to compare.
    Constant(usize, usize),
    NamedBit(Bit),
    NamedSum(Sum),
}

/// What a term is called in the script, and the comment above it.
pub(crate) struct Label {
    pub(crate) name: String,
    pub(crate) comment: String,
}

#[derive(Default)]
pub(crate) struct Store {
    /// Parts come before the whole.
    pub(crate) all: IndexSet<Term, FxBuildHasher>,
    pub(crate) labels: FxHashMap<usize, Label>,
    size: usize,
    halt: Option<Halt>,
}

impl Store {
    /// An estimate.
    pub(crate) fn bytes(&self) -> usize {
        self.size * BYTES_PER_PART
    }
}

pub(crate) struct Terms<'a> {
    pub(crate) budget: &'a Budget,
    pub(crate) store: RefCell<Store>,
}

impl<'a> Terms<'a> {
    pub(crate) fn new(budget: &'a Budget) -> Self {
        let terms = Self { budget, store: RefCell::default() };
        terms.add(Term::All(Vec::new()), 0);
        terms
    }

    /// False once a limit is met. Conjunctions and long loops then end early, so the terms mean
    /// nothing, and [`Terms::check`] keeps them out of the script.
    pub(crate) fn goes_on(&self) -> bool {
        self.store.borrow().halt.is_none()
    }

    pub(crate) fn check(&self) -> Result<(), Halt> {
        self.store.borrow().halt.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn fail(&self, halt: Halt) {
        self.store.borrow_mut().halt.get_or_insert(halt);
    }

    pub(crate) fn tick(&self, work: usize) {
        if let Err(halt) = self.budget.tick(work) {
            self.fail(halt);
        }
    }

    fn add(&self, term: Term, parts: usize) -> usize {
        self.tick(2 + parts);
        let mut store = self.store.borrow_mut();
        let (at, is_new) = store.all.insert_full(term);
        store.size += if is_new { 1 + parts } else { 0 };
        let fits = match store.size <= LARGEST {
            true => self.budget.fits(store.bytes()),
            false => Err(too_large()),
        };
        store.halt = store.halt.take().or(fits.err());
        at
    }

    fn labelled(&self, term: impl FnOnce(usize) -> Term, name: String, comment: String) -> usize {
        let next = self.store.borrow().all.len();
        let at = self.add(term(next), name.len() / 8);
        self.store.borrow_mut().labels.entry(at).or_insert(Label { name, comment });
        at
    }

    pub(crate) fn flag(&self, name: String, comment: String) -> Bit {
        Bit { term: self.labelled(Term::Flag, name, comment), sign: true }
    }

    pub(crate) fn natural(&self, name: String, comment: String) -> Sum {
        Sum::of(self.labelled(Term::Natural, name, comment))
    }

    pub(crate) fn constant(&self, name: String, value: usize) -> Sum {
        Sum::of(self.labelled(|at| Term::Constant(at, value), name, String::new()))
    }

    pub(crate) fn named(&self, name: String, comment: String, bit: Bit) -> Bit {
        if bit.term == TRUE.term {
            return bit;
        }
        Bit { term: self.labelled(|_| Term::NamedBit(bit), name, comment), sign: true }
    }

    pub(crate) fn named_sum(&self, name: String, sum: Sum) -> Sum {
        let sum = self.tidy(sum);
        if sum.parts.len() <= 1 {
            return sum;
        }
        Sum::of(self.labelled(|_| Term::NamedSum(sum), name, String::new()))
    }

    /// The same with each term once, in order.
    pub(crate) fn tidy(&self, mut sum: Sum) -> Sum {
        self.tick(1 + sum.parts.len());
        sum.parts.sort_unstable();
        sum.parts.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = fitting(kept.1.checked_add(later.1), &mut sum.overflowed);
            }
            later.0 == kept.0
        });
        sum.parts.retain(|part| part.1 != 0);
        if sum.overflowed {
            self.fail(Halt::TooLarge("the proof's numbers are too large".to_owned()));
        }
        sum
    }

    pub(crate) fn all(&self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        self.conjunction(&mut parts.into_iter())
    }

    /// Parts after a false one are not made.
    fn conjunction(&self, parts: &mut dyn Iterator<Item = Bit>) -> Bit {
        let mut kept = Vec::new();
        for part in parts {
            if part == FALSE || !self.goes_on() {
                return FALSE;
            }
            kept.extend((part != TRUE).then_some(part));
        }
        kept.sort_unstable();
        kept.dedup();
        match kept.len() {
            1 => kept[0],
            parts => Bit { term: self.add(Term::All(kept), parts), sign: true },
        }
    }

    pub(crate) fn any(&self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(parts.into_iter().map(Not::not))
    }

    pub(crate) fn implies(&self, premise: Bit, conclusion: Bit) -> Bit {
        self.any([!premise, conclusion])
    }

    pub(crate) fn at_most(&self, left: Sum, right: Sum) -> Bit {
        let gap = self.tidy(left - right);
        let (value, store) = (gap.constant <= 0, self.store.borrow());
        let agrees = |&(term, factor): &(usize, i128)| {
            matches!(store.all[term], Term::Natural(_)) && (factor < 0) == value
        };
        if gap.parts.iter().all(agrees) {
            return value.into();
        }
        drop(store);
        let (sign, parts) = (gap.parts[0].1 > 0, gap.parts.len());
        let gap = if sign { gap } else { self.tidy(Sum::number(1) - gap) };
        Bit { term: self.add(Term::AtMostZero(gap), parts), sign }
    }

    pub(crate) fn at_least(&self, sum: Sum, least: impl Into<i128>) -> Bit {
        self.at_most(Sum::number(least), sum)
    }

    pub(crate) fn equal(&self, left: Sum, right: Sum) -> Bit {
        self.all([self.at_most(left.clone(), right.clone()), self.at_most(right, left)])
    }

    /// The sum if the bit is true, and else 0.
    pub(crate) fn when(&self, bit: Bit, sum: Sum) -> Sum {
        let sum = self.tidy(sum);
        match (bit, sum.parts.len()) {
            (FALSE, _) => Sum::default(),
            (TRUE, _) => sum,
            (_, 0) if sum.constant == 0 => sum,
            (_, 0) => Sum::of(self.add(Term::When(bit, Sum::number(1)), 1)) * sum.constant,
            (_, parts) => Sum::of(self.add(Term::When(bit, sum), parts)),
        }
    }

    /// 1 if the bit is true, and else 0.
    pub(crate) fn one_if(&self, bit: Bit) -> Sum {
        self.when(bit, Sum::number(1))
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub(crate) fn budget() -> Budget {
        task::Race::new(1, None, u64::MAX).ticket().enter()
    }

    /// The value of a term, with truth as 1. `free` gives that of a variable.
    fn value(store: &Store, term: usize, free: &dyn Fn(usize) -> i128) -> i128 {
        let bit = |bit: &Bit| (value(store, bit.term, free) == 1) == bit.sign;
        let sum = |sum: &Sum| {
            let parts = sum.parts.iter().map(|&(term, factor)| factor * value(store, term, free));
            parts.sum::<i128>() + sum.constant
        };
        match &store.all[term] {
            Term::All(parts) => parts.iter().all(bit).into(),
            Term::AtMostZero(gap) => (sum(gap) <= 0).into(),
            Term::When(condition, then) => i128::from(bit(condition)) * sum(then),
            Term::Flag(at) | Term::Natural(at) => free(*at),
            Term::Constant(_, number) => *number as i128,
            Term::NamedBit(named) => bit(named).into(),
            Term::NamedSum(named) => sum(named),
        }
    }

    #[test]
    fn folding_keeps_the_meaning_of_comparisons() {
        let budget = budget();
        let terms = Terms::new(&budget);
        let [x, y] = ["x", "y"].map(|name| terms.natural(name.to_owned(), String::new()));
        let small = || -2..=2_i128;
        for (a, b, c) in
            small().flat_map(|a| small().flat_map(move |b| small().map(move |c| (a, b, c))))
        {
            let left = x.clone() * a + Sum::number(c);
            let below = terms.at_most(left.clone(), y.clone() * b);
            let masked = terms.when(!below, left.clone());
            let bits = [below, terms.equal(left, y.clone() * b), terms.at_least(masked, 1)];
            for (m, n) in (0..3).flat_map(|m| (0..3).map(move |n| (m, n))) {
                let free = |term: usize| if term == x.parts[0].0 { m } else { n };
                let found = bits
                    .map(|bit| (value(&terms.store.borrow(), bit.term, &free) == 1) == bit.sign);
                let (left, right) = (a * m + c, b * n);
                assert_eq!(found, [left <= right, left == right, left > right && left >= 1]);
            }
        }
        assert_eq!(terms.check(), Ok(()));
    }

    #[test]
    fn a_number_that_does_not_fit_stops_the_script() {
        let budget = budget();
        let terms = Terms::new(&budget);
        let x = terms.natural("x".to_owned(), String::new());
        terms.at_least(x * (1 << 100) * (1 << 100), 1);
        assert!(matches!(terms.check(), Err(Halt::TooLarge(_))));
    }
}
