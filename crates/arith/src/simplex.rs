//! The simplex of Dutertre and de Moura: sums are fixed, and bounds come and go.
//!
//! Variables that are not basic always lie within their bounds; a check pivots until the basic
//! ones do. Taking bounds back costs nothing, so a series of like questions needs few pivots.
//! Short rows and columns are preferred, and Bland's rule takes over when that does not end soon.

use task::{Budget, Halt};

use crate::tableau::{Row, Tableau};
use crate::{Rational, Variable};

/// An entry of a row, with its place in a column and the spare room of both.
const BYTES_PER_ENTRY: usize = 48;
/// A pivot cannot be interrupted, so one that would touch more entries is refused.
const LARGEST_PIVOT: usize = 8_000_000;
/// With more variables than these, rows fill up unless the shortest are mended first.
const LARGE: usize = 200;
/// So many operations on entries make one unit of the budget's work.
const OPERATIONS_PER_UNIT: usize = 6;

/// The caller's name for a bound, by which a conflict mentions it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

impl Tag {
    /// For bounds that conflicts need not mention.
    pub const NONE: Tag = Tag(u32::MAX);
}

/// How large a variable can get.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The bounds contradict each other.
    Infeasible,
    /// It has no greatest value.
    Unbounded,
    /// The greatest value, which it now has.
    At(Rational),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    /// Where a variable with this factor must go to move its sum towards `self`.
    #[inline]
    pub(crate) fn times(self, factor: &Rational) -> Side {
        if factor.sign().is_gt() { self } else { self.other() }
    }

    #[inline]
    pub(crate) fn other(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// Whether `a` lies further on this side than `b`.
    #[inline]
    fn beyond(self, a: &Rational, b: &Rational) -> bool {
        if self == Side::Lower { a < b } else { a > b }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) value: Rational,
    pub(crate) tag: Tag,
}

/// Variables, sums of them, and bounds on both.
#[derive(Clone, Debug, Default)]
pub struct Simplex {
    pub(crate) tableau: Tableau,
    bounds: Vec<[Option<Bound>; 2]>,
    /// For an integer variable, a number that it is always a multiple of.
    pub(crate) strides: Vec<Option<Rational>>,
    /// The bounds that were replaced, and where each scope begins among them.
    trail: Vec<(Variable, Side, Option<Bound>)>,
    scopes: Vec<usize>,
    /// Two bounds of one variable that cross, and the number of scopes that were open then.
    crossing: Option<([Tag; 2], usize)>,
    /// All variables that may lie outside their bounds.
    suspects: Vec<Variable>,
    suspected: Vec<bool>,
    pub(crate) conflict: Vec<Tag>,
}

impl Simplex {
    /// A new variable for any rational number. It has no bounds.
    pub fn real_variable(&mut self) -> Variable {
        self.register(None);
        self.tableau.add_variable()
    }

    /// A new variable for an integer. Its bounds are rounded inwards, and so are those of sums
    /// of such variables; beyond that, only [`Simplex::check_integers`] insists on integer values.
    pub fn integer_variable(&mut self) -> Variable {
        self.register(Some(Rational::ONE));
        self.tableau.add_variable()
    }

    /// A new variable that equals `Σ factor · variable`. It outlasts [`Simplex::pop`].
    pub fn sum(&mut self, terms: &[(Variable, i128)]) -> Variable {
        self.exact_sum(&terms.iter().map(|&(unknown, factor)| (unknown, factor.into())).collect())
    }

    pub(crate) fn exact_sum(&mut self, terms: &Row) -> Variable {
        let stride = terms.iter().try_fold(Rational::ZERO, |common, (unknown, factor)| {
            Some(common.gcd(&(self.strides[unknown.index()].as_ref()? * factor)))
        });
        self.register(stride.map(|stride| stride.max(Rational::ONE)));
        self.tableau.add_sum(terms)
    }

    fn register(&mut self, stride: Option<Rational>) {
        self.strides.push(stride);
        self.bounds.push([None, None]);
        self.suspected.push(false);
    }

    /// The number of variables, sums included.
    pub fn variables(&self) -> usize {
        self.bounds.len()
    }

    /// Keeps only the first so many variables. The others must be sums without bounds.
    pub fn truncate(&mut self, variables: usize) {
        while self.variables() > variables {
            let last = Variable::new(self.variables() - 1);
            assert!(self.bounds[last.index()].iter().all(Option::is_none));
            let leaving = self.tableau.column(last).first().copied();
            leaving.into_iter().for_each(|leaving| self.tableau.pivot(leaving, last));
            self.tableau.drop_last();
            self.bounds.pop();
            self.strides.pop();
            if self.suspected.pop() == Some(true) {
                self.suspects.retain(|&suspect| suspect != last);
            }
            if let Some(leaving) = leaving {
                let settled = match self.broken(leaving) {
                    Some((_, bound)) => bound.value.clone(),
                    None => self.rounded(leaving, Side::Upper, self.value(leaving).clone()),
                };
                self.assign(leaving, &settled);
            }
        }
    }

    /// Adds a lower bound.
    pub fn at_least(&mut self, variable: Variable, least: impl Into<Rational>, tag: Tag) {
        self.restrict(variable, Side::Lower, least.into(), tag);
    }

    /// Adds an upper bound.
    pub fn at_most(&mut self, variable: Variable, most: impl Into<Rational>, tag: Tag) {
        self.restrict(variable, Side::Upper, most.into(), tag);
    }

    /// Adds both bounds.
    pub fn fix(&mut self, variable: Variable, value: impl Into<Rational>, tag: Tag) {
        let value = value.into();
        self.restrict(variable, Side::Lower, value.clone(), tag);
        self.restrict(variable, Side::Upper, value, tag);
    }

    fn rounded(&self, variable: Variable, side: Side, bound: Rational) -> Rational {
        match &self.strides[variable.index()] {
            Some(stride) if *stride != Rational::ONE || !bound.is_integer() => {
                let times = &bound / stride;
                &if side == Side::Lower { times.ceil() } else { times.floor() } * stride
            }
            _ => bound,
        }
    }

    pub(crate) fn restrict(&mut self, variable: Variable, side: Side, value: Rational, tag: Tag) {
        let value = self.rounded(variable, side, value);
        let idle = self.bound(variable, side).is_some_and(|old| !side.beyond(&old.value, &value));
        if idle || self.crossing.is_some() {
            return;
        }
        if let Some(other) = self.bound(variable, side.other())
            && side.beyond(&other.value, &value)
        {
            self.crossing = Some(([tag, other.tag], self.scopes.len()));
            return;
        }
        if side.beyond(self.value(variable), &value) {
            match self.tableau.row(variable) {
                Some(_) => self.suspect(variable),
                None => self.assign(variable, &value),
            }
        }
        let old = self.bounds[variable.index()][side as usize].replace(Bound { value, tag });
        self.trail.push((variable, side, old));
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(self.trail.len());
    }

    /// Takes back the bounds of the innermost scope. Values stay as they are.
    pub fn pop(&mut self) {
        let Some(start) = self.scopes.pop() else { return };
        for (variable, side, old) in self.trail.drain(start..).rev() {
            self.bounds[variable.index()][side as usize] = old;
        }
        self.crossing = self.crossing.filter(|crossing| crossing.1 <= self.scopes.len());
    }

    /// The variable's value in the solution that the last check found.
    #[inline]
    pub fn value(&self, variable: Variable) -> &Rational {
        &self.tableau.values[variable.index()]
    }

    /// The variable's lower bound.
    pub fn least(&self, variable: Variable) -> Option<&Rational> {
        self.bound(variable, Side::Lower).map(|bound| &bound.value)
    }

    /// After a check that found no solution: bounds that cannot all hold, each tag once.
    pub fn conflict(&self) -> &[Tag] {
        &self.conflict
    }

    #[inline]
    pub(crate) fn bound(&self, variable: Variable, side: Side) -> Option<&Bound> {
        self.bounds[variable.index()][side as usize].as_ref()
    }

    #[inline]
    pub(crate) fn is_at(&self, variable: Variable, side: Side) -> bool {
        self.bound(variable, side).is_some_and(|bound| bound.value == *self.value(variable))
    }

    fn broken(&self, variable: Variable) -> Option<(Side, &Bound)> {
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let bound = self.bound(variable, side)?;
            side.beyond(self.value(variable), &bound.value).then_some((side, bound))
        })
    }

    fn suspect(&mut self, variable: Variable) {
        if !self.suspected[variable.index()] {
            self.suspected[variable.index()] = true;
            self.suspects.push(variable);
        }
    }

    /// Gives a variable that is not basic another value.
    pub(crate) fn assign(&mut self, variable: Variable, value: &Rational) {
        self.tableau.shift(variable, &(value - self.value(variable)));
        for at in 0..self.tableau.column(variable).len() {
            let basic = self.tableau.column(variable)[at];
            if self.broken(basic).is_some() {
                self.suspect(basic);
            }
        }
    }

    pub(crate) fn set_conflict(&mut self, mut tags: Vec<Tag>) {
        tags.retain(|&tag| tag != Tag::NONE);
        tags.sort_unstable();
        tags.dedup();
        self.conflict = tags;
    }

    pub(crate) fn report(&mut self, budget: &Budget) -> Result<(), Halt> {
        budget.tick(1 + std::mem::take(&mut self.tableau.work) / OPERATIONS_PER_UNIT)?;
        budget.fits(self.tableau.entries * BYTES_PER_ENTRY)
    }

    /// Brings a basic variable to `value` by moving `entering`, which then takes its place.
    pub(crate) fn exchange(
        &mut self,
        (leaving, value): (Variable, &Rational),
        entering: Variable,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let length = self.tableau.row(leaving).map_or(0, Vec::len);
        if length * self.tableau.column(entering).len() > LARGEST_PIVOT {
            return Err(Halt::TooLarge("a system of inequalities has become too dense".to_owned()));
        }
        let by = &(value - self.value(leaving)) / self.tableau.factor(leaving, entering);
        self.assign(entering, &(self.value(entering) + &by));
        self.tableau.pivot(leaving, entering);
        self.tableau.work += length;
        self.suspect(entering);
        self.report(budget)
    }

    fn may_cycle(&self, pivots: usize) -> bool {
        pivots > 50 + 2 * self.variables()
    }

    /// A basic variable that lies outside its bounds. A short row keeps a large tableau sparse.
    fn leaving(&mut self, pivots: usize) -> Option<Variable> {
        let mut suspects = std::mem::take(&mut self.suspects);
        self.tableau.work += suspects.len();
        suspects.retain(|&suspect| {
            self.suspected[suspect.index()] =
                self.tableau.row(suspect).is_some() && self.broken(suspect).is_some();
            self.suspected[suspect.index()]
        });
        self.suspects = suspects;
        let by_length = self.variables() > LARGE && !self.may_cycle(pivots);
        let length =
            |suspect: Variable| self.tableau.row(suspect).filter(|_| by_length).map(Vec::len);
        self.suspects.iter().copied().min_by_key(|&suspect| (length(suspect), suspect))
    }

    /// A variable of the row that can move the row's sum towards `side`.
    fn entering(&self, row: &Row, side: Side, pivots: usize) -> Option<Variable> {
        let mut movable =
            row.iter().filter(|(nonbasic, factor)| !self.is_at(*nonbasic, side.times(factor)));
        let chosen = if self.may_cycle(pivots) {
            movable.next()
        } else {
            // The last part varies the choice among equals, which makes cycles rare.
            movable.min_by_key(|(nonbasic, factor)| {
                let scatter = ((nonbasic.index() + 1) * (2 * pivots + 1)).wrapping_mul(0x9E37_79B9);
                (self.tableau.column(*nonbasic).len(), factor.cost(), scatter as u32)
            })
        };
        chosen.map(|entry| entry.0)
    }

    /// Whether rational values meet all bounds. If so, [`Simplex::value`] gives them; if not,
    /// [`Simplex::conflict`] says why. After a halt, the simplex can still be used.
    pub fn check(&mut self, budget: &Budget) -> Result<bool, Halt> {
        self.report(budget)?;
        if let Some((tags, _)) = self.crossing {
            self.set_conflict(tags.to_vec());
            return Ok(false);
        }
        let mut pivots = 0;
        while let Some(basic) = self.leaving(pivots)
            && let Some((row, (side, bound))) = self.tableau.row(basic).zip(self.broken(basic))
        {
            let Some(entering) = self.entering(row, side.other(), pivots) else {
                let stops = row
                    .iter()
                    .filter_map(|(nonbasic, n)| self.bound(*nonbasic, side.other().times(n)));
                self.set_conflict(stops.chain([bound]).map(|bound| bound.tag).collect());
                return Ok(false);
            };
            self.exchange((basic, &bound.value.clone()), entering, budget)?;
            pivots += 1;
        }
        Ok(true)
    }

    /// The greatest rational value that the variable can have.
    pub fn maximise(&mut self, variable: Variable, budget: &Budget) -> Result<Optimum, Halt> {
        self.optimise(variable, Side::Upper, budget)
    }

    /// The least rational value that the variable can have.
    pub fn minimise(&mut self, variable: Variable, budget: &Budget) -> Result<Optimum, Halt> {
        self.optimise(variable, Side::Lower, budget)
    }

    fn optimise(&mut self, goal: Variable, side: Side, budget: &Budget) -> Result<Optimum, Halt> {
        if !self.check(budget)? {
            return Ok(Optimum::Infeasible);
        }
        let (alone, mut pivots) = (vec![(goal, Rational::ONE)], 0);
        loop {
            let row = self.tableau.row(goal).unwrap_or(&alone);
            let Some(entering) = self.entering(row, side, pivots) else {
                return Ok(Optimum::At(self.value(goal).clone()));
            };
            let way = if entering == goal {
                side
            } else {
                side.times(self.tableau.factor(goal, entering))
            };
            let followers = self.tableau.column(entering).iter();
            let followers = followers.map(|&basic| (basic, self.tableau.factor(basic, entering)));
            let stops =
                followers.chain([(entering, &alone[0].1)]).filter_map(|(follower, factor)| {
                    let end = &self.bound(follower, way.times(factor))?.value;
                    Some(((&(end - self.value(follower)) / factor).abs(), follower, end.clone()))
                });
            match stops.min() {
                None => return Ok(Optimum::Unbounded),
                Some((_, follower, end)) if follower == entering => {
                    self.assign(follower, &end);
                    self.report(budget)?;
                }
                Some((_, follower, end)) => self.exchange((follower, &end), entering, budget)?,
            }
            pivots += 1;
        }
    }
}
