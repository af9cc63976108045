//! Terms: Boolean operators over variables and linear constraints on natural numbers.
//!
//! Equal terms are stored once, operands before their operator. Constants are folded, so what is
//! printed is linear arithmetic in the strictest sense.

use std::ops::{Add, Mul, Not, Sub};
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ucs_net::{index_type, sum_by_key};

/// So many operands take about the time and the memory of one term.
const OPERANDS_PER_TERM: usize = 16;

index_type!(
    /// A variable over the natural numbers.
    pub IntId
);

/// A Boolean term, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    /// Always true.
    pub const TRUE: Bit = Bit(0);
    /// Never true.
    pub const FALSE: Bit = Bit(1);

    pub(crate) fn at(index: usize) -> Bit {
        Bit(u32::try_from(2 * index).expect("the memory limit comes before two billion terms"))
    }

    /// The position of its term among the [`Terms`].
    pub fn index(self) -> usize {
        (self.0 / 2) as usize
    }

    /// Whether it is the negation of that term.
    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    /// Itself if `value`, else its negation.
    pub fn is(self, value: bool) -> Bit {
        if value { self } else { !self }
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Bit {
        Bit::TRUE.is(value)
    }
}

/// What a [`Sum`] adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Addend {
    /// A number.
    Int(IntId),
    /// 1 if true, else 0.
    Bit(Bit),
}

/// A linear expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    /// Each addend with its factor.
    pub terms: Vec<(Addend, i128)>,
    /// Added to them.
    pub constant: i128,
}

impl Sum {
    /// A constant.
    pub fn number(constant: impl Into<i128>) -> Sum {
        Sum { terms: Vec::new(), constant: constant.into() }
    }
}

impl From<IntId> for Sum {
    fn from(id: IntId) -> Sum {
        Sum { terms: vec![(Addend::Int(id), 1)], constant: 0 }
    }
}

impl From<Bit> for Sum {
    fn from(bit: Bit) -> Sum {
        match bit {
            Bit::TRUE | Bit::FALSE => Sum::number(bit == Bit::TRUE),
            _ => Sum { terms: vec![(Addend::Bit(bit), 1)], constant: 0 },
        }
    }
}

impl Add for Sum {
    type Output = Sum;
    fn add(mut self, other: Sum) -> Sum {
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }
}

impl Mul<i128> for Sum {
    type Output = Sum;
    fn mul(mut self, factor: i128) -> Sum {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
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
    fn sum<I: Iterator<Item = Sum>>(parts: I) -> Sum {
        parts.fold(Sum::default(), Add::add)
    }
}

/// One operator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The constant.
    True,
    /// A free variable, with the position of its name.
    Free(usize),
    /// A variable that equals a term, with the position of its name.
    Named(usize, Bit),
    /// At least two operands.
    And(Box<[Bit]>),
    /// Both operands have the same value.
    Iff(Bit, Bit),
    /// If, then, else.
    Ite(Bit, Bit, Bit),
    /// The sum is at most zero.
    AtMost(Box<Sum>),
    /// The sum is zero.
    Zero(Box<Sum>),
}

impl Term {
    /// The Boolean terms directly below this one.
    pub fn operands(&self) -> Vec<Bit> {
        match *self {
            Term::True | Term::Free(_) => Vec::new(),
            Term::Named(_, a) => vec![a],
            Term::And(ref parts) => parts.to_vec(),
            Term::Iff(a, b) => vec![a, b],
            Term::Ite(a, b, c) => vec![a, b, c],
            Term::AtMost(ref sum) | Term::Zero(ref sum) => sum
                .terms
                .iter()
                .filter_map(|term| if let Addend::Bit(bit) = term.0 { Some(bit) } else { None })
                .collect(),
        }
    }
}

/// One line of a script.
#[derive(Clone, Debug)]
pub enum Command {
    /// For people.
    Comment(String),
    /// Introduces a free or named variable.
    Declare(Bit),
    /// Introduces a number.
    DeclareInt(IntId),
    /// At least one of these holds.
    Assert(Box<[Bit]>),
}

/// Terms, and the script that declares and asserts them.
pub struct Terms {
    terms: IndexSet<Term, FxBuildHasher>,
    names: Vec<String>,
    ints: Vec<(String, u128)>,
    commands: Vec<Command>,
    arithmetic: bool,
    carry_on: Rc<dyn Fn(usize) -> bool>,
    stopped: bool,
    /// Why the script would be too large, if that is what stopped the work.
    refusal: Option<String>,
    /// In operands.
    unreported: usize,
}

impl Terms {
    /// Every so often `carry_on` is told how many terms were asked for since, and may stop the
    /// work. From then on the terms are meaningless, and cost nothing.
    pub fn new(carry_on: Rc<dyn Fn(usize) -> bool>) -> Self {
        let terms = [Term::True].into_iter().collect();
        Self {
            terms,
            names: Vec::new(),
            ints: Vec::new(),
            commands: Vec::new(),
            arithmetic: false,
            carry_on,
            stopped: false,
            refusal: None,
            unreported: 0,
        }
    }

    /// Whether the work was stopped; then the script must not be used.
    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Stops the work, because the script would be too large for this reason.
    pub(crate) fn refuse(&mut self, reason: String) {
        if !std::mem::replace(&mut self.stopped, true) {
            self.refusal = Some(reason);
        }
    }

    /// What [`Terms::refuse`] was told.
    pub(crate) fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    /// Roughly the memory that the script takes.
    pub fn bytes(&self) -> usize {
        (self.terms.len() + self.commands.len()) * 120
    }

    /// Whether any term needs arithmetic.
    pub(crate) fn has_arithmetic(&self) -> bool {
        self.arithmetic
    }

    /// The term behind a bit, without the negation.
    pub fn term(&self, bit: Bit) -> &Term {
        &self.terms[bit.index()]
    }

    /// The script so far.
    pub fn commands(&self) -> &[Command] {
        &self.commands
    }

    /// A value that the number need not exceed. Only a solver with fixed widths relies on it.
    pub fn ceiling(&self, id: IntId) -> u128 {
        self.ints[id.index()].1
    }

    pub(crate) fn name(&self, at: usize) -> &str {
        &self.names[at]
    }

    pub(crate) fn int_name(&self, id: IntId) -> &str {
        &self.ints[id.index()].0
    }

    /// Operands count too: where constants fold, much work can be done without making a term.
    pub(crate) fn spend(&mut self, operands: usize) {
        const POLL_EVERY: usize = 1024 * OPERANDS_PER_TERM;
        self.unreported += operands;
        if self.unreported >= POLL_EVERY && !self.stopped {
            let terms = std::mem::take(&mut self.unreported) / OPERANDS_PER_TERM;
            self.stopped = !(self.carry_on)(terms);
        }
    }

    /// Accounts for work and memory like that of so many terms.
    pub(crate) fn spend_terms(&mut self, terms: usize) {
        self.spend(terms * OPERANDS_PER_TERM);
    }

    fn add(&mut self, term: Term) -> Bit {
        self.spend(OPERANDS_PER_TERM);
        if self.stopped { Bit::FALSE } else { Bit::at(self.terms.insert_full(term).0) }
    }

    fn command(&mut self, command: Command) {
        if !self.stopped {
            self.commands.push(command);
        }
    }

    fn declare(&mut self, name: String, term: Term) -> Bit {
        if !self.stopped {
            self.names.push(name);
        }
        let bit = self.add(term);
        self.command(Command::Declare(bit));
        bit
    }

    /// A new variable. Names need not be unique or well formed: the printer sees to that.
    pub fn free(&mut self, name: String) -> Bit {
        self.declare(name, Term::Free(self.names.len()))
    }

    /// A new variable that equals `value`. A constant is declared for people, and stays a constant.
    pub fn named(&mut self, name: String, value: Bit) -> Bit {
        let variable = self.declare(name, Term::Named(self.names.len(), value));
        if value.index() == Bit::TRUE.index() { value } else { variable }
    }

    /// A new natural number; see [`Terms::ceiling`].
    pub fn int(&mut self, name: String, ceiling: u128) -> IntId {
        self.arithmetic = true;
        if !self.stopped || self.ints.is_empty() {
            self.ints.push((name, ceiling));
        }
        let id = IntId::new(self.ints.len() - 1);
        self.command(Command::DeclareInt(id));
        id
    }

    /// Adds a comment to the script.
    pub fn comment(&mut self, text: impl Into<String>) {
        self.command(Command::Comment(text.into()));
    }

    /// Asserts that one of the bits holds.
    pub fn assert(&mut self, any: impl IntoIterator<Item = Bit>) {
        let any: Box<[Bit]> = any.into_iter().filter(|&bit| bit != Bit::FALSE).collect();
        self.spend(1 + any.len());
        if !any.contains(&Bit::TRUE) {
            self.command(Command::Assert(any));
        }
    }

    /// Asserts that at most one of the bits holds.
    pub(crate) fn assert_at_most_one(&mut self, bits: &[Bit]) {
        let mut earlier = Bit::FALSE;
        for &bit in bits {
            self.assert([!earlier, !bit]);
            earlier = self.or([earlier, bit]);
        }
    }

    /// Conjunction.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        if self.stopped {
            return Bit::FALSE;
        }
        let mut parts: Vec<Bit> = parts.into_iter().collect();
        self.spend(1 + parts.len());
        parts.retain(|&part| part != Bit::TRUE);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Bit::TRUE,
            [Bit::FALSE, ..] => Bit::FALSE,
            [only] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            _ => self.add(Term::And(parts.into())),
        }
    }

    /// Disjunction.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Bit>) -> Bit {
        !self.and(parts.into_iter().map(Not::not))
    }

    /// The conjunction of what `part` makes of each item.
    pub fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut part: impl FnMut(&mut Self, T) -> Bit,
    ) -> Bit {
        let unless_stopped = |item: T| (!self.stopped).then(|| part(self, item));
        let parts: Vec<Bit> = items.into_iter().map_while(unless_stopped).collect();
        self.and(parts)
    }

    /// The disjunction of what `part` makes of each item.
    pub fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut part: impl FnMut(&mut Self, T) -> Bit,
    ) -> Bit {
        !self.all(items, |terms, item| !part(terms, item))
    }

    /// Equivalence.
    pub fn iff(&mut self, a: Bit, b: Bit) -> Bit {
        let (low, high) = (a.min(b), a.max(b));
        if low.index() == high.index() {
            return Bit::from(a == b);
        }
        match low {
            Bit::TRUE | Bit::FALSE => high.is(low == Bit::TRUE),
            _ => self
                .add(Term::Iff(Bit(low.0 & !1), Bit(high.0 & !1)))
                .is(a.is_negated() == b.is_negated()),
        }
    }

    /// If, then, else.
    pub fn ite(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match (condition, then, otherwise) {
            (Bit::TRUE, ..) => then,
            (Bit::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, Bit::TRUE, _) => self.or([condition, otherwise]),
            (_, Bit::FALSE, _) => self.and([!condition, otherwise]),
            (.., Bit::TRUE) => self.or([!condition, then]),
            (.., Bit::FALSE) => self.and([condition, then]),
            _ => self.add(Term::Ite(condition, then, otherwise)),
        }
    }

    /// `left <= right`.
    pub fn at_most(&mut self, left: Sum, right: Sum) -> Bit {
        let sum = tidy(left - right);
        // No addend is negative, which decides a sum whose parts all pull the same way.
        if sum.constant <= 0 && sum.terms.iter().all(|term| term.1 < 0) {
            return Bit::TRUE;
        }
        if sum.constant > 0 && sum.terms.iter().all(|term| term.1 > 0) {
            return Bit::FALSE;
        }
        self.arithmetic = true;
        self.add(Term::AtMost(sum))
    }

    /// `left = right`.
    pub fn equal(&mut self, left: Sum, right: Sum) -> Bit {
        let sum = tidy(left - right);
        if sum.terms.is_empty() {
            return Bit::from(sum.constant == 0);
        }
        self.arithmetic = true;
        self.add(Term::Zero(sum))
    }
}

fn tidy(sum: Sum) -> Box<Sum> {
    Box::new(Sum { terms: sum_by_key(sum.terms), constant: sum.constant })
}
