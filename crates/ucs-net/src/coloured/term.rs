//! The terms on the arcs and in the guards of a coloured net, and their values under a binding.

use std::cell::Cell;
use std::rc::Rc;

use crate::{MAX_COUNT, MAX_UNFOLDED_ARCS, Relation};

/// The whole numbers from `first` to `last`. There is at least one, and both are within 10^18 of 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub(crate) first: i64,
    pub(crate) last: i64,
}

impl Range {
    pub(crate) fn size(self) -> u128 {
        (self.last - self.first + 1) as u128
    }

    pub(crate) fn contains(self, value: i64) -> bool {
        (self.first..=self.last).contains(&value)
    }

    /// The value so many steps on, where the first follows the last.
    pub(crate) fn shifted(self, value: i64, by: i64) -> i64 {
        self.first + (value - self.first + by).rem_euclid(self.size() as i64)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// A term whose value is one digit, or a whole number.
#[derive(Clone, Debug)]
pub(crate) enum Scalar {
    Constant(i64),
    Variable(usize),
    /// So many successors within the range; predecessors, if it is negative.
    Shift(Box<Scalar>, i64, Range),
    /// The entry at the operand's distance from a first value.
    Lookup(Box<Scalar>, i64, Rc<[i64]>),
    Arithmetic(Arithmetic, Box<[Scalar; 2]>),
    /// 1 if the test is true, and else 0.
    Truth(Box<Test>),
    /// The number of all tokens.
    Size(Box<Bag>),
    /// How often the first has the one token of the second.
    Count(Box<[Bag; 2]>),
}

impl Scalar {
    pub(crate) fn shifted(self, by: i64, range: Range) -> Self {
        match self {
            Scalar::Constant(value) => Scalar::Constant(range.shifted(value, by)),
            Scalar::Shift(inner, before, _) => Scalar::Shift(inner, before + by, range),
            other => Scalar::Shift(Box::new(other), by, range),
        }
    }

    /// The variable and the shift within its range, if the value tells the variable's.
    pub(super) fn invertible(&self) -> Option<(usize, i64)> {
        match self {
            Scalar::Variable(variable) => Some((*variable, 0)),
            Scalar::Shift(inner, by, _) => inner.invertible().map(|(at, more)| (at, by + more)),
            _ => None,
        }
    }

    pub(super) fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Scalar::Constant(_) => {}
            Scalar::Variable(variable) => found.push(*variable),
            Scalar::Shift(inner, ..) | Scalar::Lookup(inner, ..) => inner.variables(found),
            Scalar::Arithmetic(_, sides) => sides.iter().for_each(|side| side.variables(found)),
            Scalar::Truth(test) => test.variables(found),
            Scalar::Size(bag) => bag.variables(found),
            Scalar::Count(bags) => bags.iter().for_each(|bag| bag.variables(found)),
        }
    }
}

/// A guard in negation normal form.
#[derive(Clone, Debug)]
pub(crate) enum Test {
    Compare(Scalar, Relation, Scalar),
    /// Whether the first multiset contains the second; with `false`, whether it does not.
    Contains(bool, Box<[Bag; 2]>),
    /// The same for whether they are equal.
    Equal(bool, Box<[Bag; 2]>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub(crate) const TRUE: Test = Test::All(Vec::new());

    pub(crate) fn negated(self) -> Self {
        let each = |parts: Vec<Test>| parts.into_iter().map(Test::negated).collect();
        match self {
            Test::Compare(left, relation, right) => {
                let opposite = match relation {
                    Relation::Less => Relation::AtLeast,
                    Relation::AtMost => Relation::Greater,
                    Relation::Equal => Relation::Unequal,
                    Relation::Unequal => Relation::Equal,
                    Relation::AtLeast => Relation::Less,
                    Relation::Greater => Relation::AtMost,
                };
                Test::Compare(left, opposite, right)
            }
            Test::Contains(wanted, bags) => Test::Contains(!wanted, bags),
            Test::Equal(wanted, bags) => Test::Equal(!wanted, bags),
            Test::All(parts) => Test::Any(each(parts)),
            Test::Any(parts) => Test::All(each(parts)),
        }
    }

    pub(super) fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Test::Compare(left, _, right) => [left, right].iter().for_each(|s| s.variables(found)),
            Test::Contains(_, bags) | Test::Equal(_, bags) => {
                bags.iter().for_each(|bag| bag.variables(found))
            }
            Test::All(parts) | Test::Any(parts) => parts.iter().for_each(|p| p.variables(found)),
        }
    }
}

/// A term whose value is a multiset. A colour is known by its number: its digits, read as a numeral
/// whose bases are the sizes of their classes.
#[derive(Clone, Debug)]
pub(crate) enum Bag {
    /// One token. Each digit comes with the range of its position.
    Token(Vec<(Scalar, Range)>),
    /// One token of each of so many colours.
    All(u128),
    /// The Cartesian product. Each factor comes with the number of colours of its sort.
    Product(Vec<(Bag, u128)>),
    Times(Scalar, Box<Bag>),
    Sum(Vec<Bag>),
    /// No count falls below 0.
    Difference(Box<[Bag; 2]>),
}

impl Bag {
    /// So many tokens without colour.
    pub(crate) fn dots(count: u64) -> Self {
        Bag::Times(Scalar::Constant(count as i64), Box::new(Bag::Token(Vec::new())))
    }

    /// The single tokens that are part of it under every binding.
    pub(super) fn certain_tokens<'a>(&'a self, found: &mut Vec<&'a [(Scalar, Range)]>) {
        match self {
            Bag::Token(digits) => found.push(digits),
            Bag::Times(Scalar::Constant(1..), inner) => inner.certain_tokens(found),
            Bag::Sum(parts) => parts.iter().for_each(|part| part.certain_tokens(found)),
            _ => {}
        }
    }

    pub(super) fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Bag::Token(digits) => digits.iter().for_each(|digit| digit.0.variables(found)),
            Bag::All(_) => {}
            Bag::Product(factors) => factors.iter().for_each(|factor| factor.0.variables(found)),
            Bag::Times(factor, inner) => {
                factor.variables(found);
                inner.variables(found);
            }
            Bag::Sum(parts) => parts.iter().for_each(|part| part.variables(found)),
            Bag::Difference(sides) => sides.iter().for_each(|side| side.variables(found)),
        }
    }
}

/// Colours with their counts: sorted, each colour once, no zeros.
pub(super) type Multiset = Vec<(u128, u64)>;

fn count_in(multiset: &Multiset, colour: u128) -> u64 {
    multiset.binary_search_by_key(&colour, |entry| entry.0).map_or(0, |at| multiset[at].1)
}

/// Why a term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NoValue {
    /// It has a variable that has none yet.
    Unbound,
    /// A multiset has more colours than a net may have arcs.
    TooManyColours,
    /// What the term does, as the end of a sentence.
    Undefined(&'static str),
}

const TOO_MANY_TOKENS: NoValue = NoValue::Undefined("has more than the limit of 10^18 tokens");

fn within_limit(count: u128) -> Result<u64, NoValue> {
    u64::try_from(count).ok().filter(|&count| count <= MAX_COUNT).ok_or(TOO_MANY_TOKENS)
}

/// Values for some variables.
pub(super) struct Binding {
    pub(super) values: Vec<Option<i64>>,
    /// The comparisons and tokens that were evaluated so far.
    pub(super) work: Cell<u64>,
    /// Is set when a difference takes away a token that is not there.
    pub(super) truncated: Cell<bool>,
}

impl Binding {
    pub(super) fn new(variables: usize) -> Self {
        Self { values: vec![None; variables], work: Cell::new(0), truncated: Cell::new(false) }
    }

    pub(super) fn charge(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    pub(super) fn scalar(&self, term: &Scalar) -> Result<i64, NoValue> {
        Ok(match term {
            Scalar::Constant(value) => *value,
            Scalar::Variable(variable) => self.values[*variable].ok_or(NoValue::Unbound)?,
            Scalar::Shift(inner, by, range) => range.shifted(self.scalar(inner)?, *by),
            Scalar::Lookup(inner, first, table) => table[(self.scalar(inner)? - first) as usize],
            Scalar::Arithmetic(operator, sides) => {
                self.charge(1);
                calculate(*operator, self.scalar(&sides[0])?, self.scalar(&sides[1])?)?
            }
            Scalar::Truth(test) => self.test(test)?.into(),
            Scalar::Size(bag) => self.size(bag)? as i64,
            Scalar::Count(bags) => {
                count_in(&self.multiset(&bags[0])?, self.multiset(&bags[1])?[0].0) as i64
            }
        })
    }

    /// From left to right, and only as far as needed: `y != 0` may protect a division.
    pub(super) fn test(&self, test: &Test) -> Result<bool, NoValue> {
        self.charge(1);
        Ok(match test {
            Test::Compare(left, relation, right) => {
                relation.holds(self.scalar(left)?.into(), self.scalar(right)?.into())
            }
            Test::Contains(wanted, bags) => {
                let (whole, part) = (self.multiset(&bags[0])?, self.multiset(&bags[1])?);
                part.iter().all(|&(colour, count)| count <= count_in(&whole, colour)) == *wanted
            }
            Test::Equal(wanted, bags) => {
                (self.multiset(&bags[0])? == self.multiset(&bags[1])?) == *wanted
            }
            Test::All(parts) | Test::Any(parts) => {
                let decisive = matches!(test, Test::Any(_));
                for part in parts {
                    if self.test(part)? == decisive {
                        return Ok(decisive);
                    }
                }
                !decisive
            }
        })
    }

    /// The number of the colour with these digits.
    pub(super) fn colour(&self, digits: &[(Scalar, Range)]) -> Result<u128, NoValue> {
        digits.iter().try_fold(0, |number, (digit, range)| {
            Ok(number * range.size() + (self.scalar(digit)? - range.first) as u128)
        })
    }

    pub(super) fn size(&self, bag: &Bag) -> Result<u64, NoValue> {
        within_limit(self.multiset(bag)?.iter().map(|entry| u128::from(entry.1)).sum())
    }

    pub(super) fn multiset(&self, bag: &Bag) -> Result<Multiset, NoValue> {
        let mut multiset = Vec::new();
        self.fill(bag, &mut multiset).map(|()| multiset)
    }

    /// Like [`Binding::multiset`], into a buffer.
    pub(super) fn fill(&self, bag: &Bag, multiset: &mut Multiset) -> Result<(), NoValue> {
        multiset.clear();
        self.append(bag, 1, multiset)?;
        self.charge(multiset.len());
        if !multiset.is_sorted_by(|a, b| a.0 < b.0) {
            multiset.sort_unstable();
            multiset.dedup_by(|later, kept| {
                kept.1 = kept.1.saturating_add(if later.0 == kept.0 { later.1 } else { 0 });
                later.0 == kept.0
            });
            multiset.iter().try_for_each(|entry| within_limit(entry.1.into()).map(drop))?;
        }
        Ok(())
    }

    /// Appends the tokens `times` times, which is at least once.
    fn append(&self, bag: &Bag, times: u64, out: &mut Multiset) -> Result<(), NoValue> {
        let product = |a: u64, b: u64| within_limit(u128::from(a) * u128::from(b));
        let room = MAX_UNFOLDED_ARCS.saturating_sub(out.len()) as u128;
        match bag {
            Bag::Token(digits) => out.push((self.colour(digits)?, times)),
            Bag::All(colours) if *colours > room => return Err(NoValue::TooManyColours),
            Bag::All(colours) => out.extend((0..*colours).map(|colour| (colour, times))),
            Bag::Product(factors) => {
                let values = factors.iter().map(|factor| self.multiset(&factor.0));
                let values = values.collect::<Result<Vec<Multiset>, NoValue>>()?;
                match values.iter().fold(1u128, |all, one| all.saturating_mul(one.len() as u128)) {
                    0 => return Ok(()),
                    length if length > room => return Err(NoValue::TooManyColours),
                    _ => {}
                }
                let mut rows = vec![(0, times)];
                for (value, (_, base)) in values.iter().zip(factors) {
                    let longer = rows.iter().flat_map(|&(row, count)| {
                        value.iter().map(move |&(colour, more)| {
                            Ok((row * base + colour, product(count, more)?))
                        })
                    });
                    rows = longer.collect::<Result<_, NoValue>>()?;
                }
                out.extend(rows);
            }
            Bag::Times(factor, inner) => match u64::try_from(self.scalar(factor)?) {
                Ok(0) => {}
                Ok(factor) => self.append(inner, product(times, factor)?, out)?,
                Err(_) => return Err(NoValue::Undefined("has a negative number of tokens")),
            },
            Bag::Sum(parts) => parts.iter().try_for_each(|part| self.append(part, times, out))?,
            Bag::Difference(sides) => {
                let (whole, part) = (self.multiset(&sides[0])?, self.multiset(&sides[1])?);
                if part.iter().any(|&(colour, count)| count > count_in(&whole, colour)) {
                    self.truncated.set(true);
                }
                if whole.len() as u128 > room {
                    return Err(NoValue::TooManyColours);
                }
                for (colour, count) in whole {
                    let left = count.saturating_sub(count_in(&part, colour));
                    out.extend((left > 0).then_some((colour, product(left, times)?)));
                }
            }
        }
        Ok(())
    }
}

fn calculate(operator: Arithmetic, left: i64, right: i64) -> Result<i64, NoValue> {
    let value = match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        _ if right == 0 => return Err(NoValue::Undefined("divides by zero")),
        _ if left < 0 || right < 0 => {
            return Err(NoValue::Undefined(
                "divides with a negative number, which may round either way",
            ));
        }
        Arithmetic::Divide => Some(left / right),
        Arithmetic::Remainder => Some(left % right),
    };
    let too_large = NoValue::Undefined("has a number past the limit of 10^18");
    value.filter(|value| value.unsigned_abs() <= MAX_COUNT).ok_or(too_large)
}
