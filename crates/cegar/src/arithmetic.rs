//! Whether claims can hold together, by the exact simplex. "No" is certain. "Yes" is not: the
//! values found may be fractions, and a long search through disjunctions is given up.

use std::cell::RefCell;

use arith::{Optimum, Rational, Simplex, Tag, Variable};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
pub(crate) use system::combined;
use system::{CounterId, Formula, gcd};
use task::{Budget, Halt};
use ucs_net::{AtMost, sum_by_key};

use crate::claim::{Claim, Comparison, SumId, Terms};

/// Past so many cases a question is answered "yes", which costs precision and never soundness.
const MOST_BRANCHES: usize = 300;

/// Counters, which are never negative, and what is assumed of them.
pub(crate) struct Arithmetic {
    budget: Budget,
    simplex: RefCell<Simplex>,
    /// Without a common divisor, and with the first factor positive. The counters come first.
    sums: RefCell<IndexSet<Terms, FxBuildHasher>>,
    /// By sum. A sum costs time at each pivot, so it gets its variable when it is first bounded.
    variables: RefCell<Vec<Option<Variable>>>,
    /// The disjunctions among the assumptions.
    cases: RefCell<Vec<Claim>>,
}

impl Arithmetic {
    pub(crate) fn new(counters: usize, budget: &Budget) -> Self {
        let mut simplex = Simplex::default();
        let variables: Vec<Variable> = (0..counters).map(|_| simplex.integer_variable()).collect();
        variables.iter().for_each(|&count| simplex.at_least(count, Rational::ZERO, Tag::NONE));
        Self {
            budget: budget.clone(),
            simplex: RefCell::new(simplex),
            sums: RefCell::new((0..counters).map(|at| vec![(CounterId::new(at), 1)]).collect()),
            variables: RefCell::new(variables.into_iter().map(Some).collect()),
            cases: RefCell::default(),
        }
    }

    pub(crate) fn terms(&self, sum: SumId) -> Terms {
        self.sums.borrow()[sum.index()].clone()
    }

    /// `Σ factor · counter <= bound`.
    pub(crate) fn at_most(&self, terms: Terms, bound: i128) -> Claim {
        let mut terms = sum_by_key(terms);
        let Some(&(_, first)) = terms.first() else { return Claim::constant(0 <= bound) };
        let divisor = terms.iter().fold(0, |all, term| gcd(all, term.1));
        terms.iter_mut().for_each(|term| term.1 /= divisor * first.signum());
        let (bound, above) = (bound.div_euclid(divisor), first < 0);
        let cut = if above { -bound - 1 } else { bound };
        if cut < 0 && terms.iter().all(|term| term.1 > 0) {
            return Claim::constant(above);
        }
        let sum = SumId::new(self.sums.borrow_mut().insert_full(terms).0);
        Claim::Is(Comparison { sum, cut, above })
    }

    /// `counter <= bound`.
    pub(crate) fn count_at_most(&self, counter: impl Into<CounterId>, bound: i128) -> Claim {
        let sum = SumId::new(counter.into().index());
        if bound < 0 {
            Claim::FALSE
        } else {
            Claim::Is(Comparison { sum, cut: bound, above: false })
        }
    }

    /// `counter >= bound`.
    pub(crate) fn count_at_least(&self, counter: impl Into<CounterId>, bound: i128) -> Claim {
        self.count_at_most(counter, bound - 1).negated()
    }

    pub(crate) fn of_formula(&self, formula: &Formula) -> Claim {
        formula.map(&|test| self.of_test(test))
    }

    pub(crate) fn of_test(&self, test: &AtMost) -> Claim {
        let terms = test.terms.iter().map(|&(place, factor)| (place.into(), factor.into()));
        self.at_most(terms.collect(), test.bound)
    }

    /// `Σ factor · counter = total`.
    pub(crate) fn equal(&self, terms: &Terms, total: i128) -> Claim {
        let below = self.at_most(terms.clone(), total - 1);
        Claim::all([self.at_most(terms.clone(), total), below.negated()])
    }

    fn variable(&self, sum: SumId) -> Variable {
        let mut variables = self.variables.borrow_mut();
        if variables.len() <= sum.index() {
            variables.resize(sum.index() + 1, None);
        }
        if let Some(known) = variables[sum.index()] {
            return known;
        }
        let of_counter = |(counter, n): (CounterId, i128)| {
            (variables[counter.index()].expect("every counter has a variable"), n)
        };
        let terms: Vec<(Variable, i128)> = self.terms(sum).into_iter().map(of_counter).collect();
        *variables[sum.index()].insert(self.simplex.borrow_mut().sum(&terms))
    }

    /// Takes the claim for true, until the [`Arithmetic::assuming`] around this call ends.
    pub(crate) fn assume(&self, claim: &Claim) {
        match claim {
            Claim::All(parts) => parts.iter().for_each(|part| self.assume(part)),
            Claim::Any(_) => self.cases.borrow_mut().push(claim.clone()),
            Claim::Is(Comparison { sum, cut, above }) => {
                let variable = self.variable(*sum);
                match above {
                    true => self.simplex.borrow_mut().at_least(variable, cut + 1, Tag::NONE),
                    false => self.simplex.borrow_mut().at_most(variable, *cut, Tag::NONE),
                }
            }
        }
    }

    /// Does the work with the claim taken for true.
    pub(crate) fn assuming<T>(&self, claim: &Claim, work: impl FnOnce() -> T) -> T {
        let cases = self.cases.borrow().len();
        self.simplex.borrow_mut().push();
        self.assume(claim);
        let result = work();
        self.simplex.borrow_mut().pop();
        self.cases.borrow_mut().truncate(cases);
        result
    }

    /// Whether the claim may hold, with all that is assumed.
    pub(crate) fn may_hold(&self, claim: &Claim) -> Result<bool, Halt> {
        self.assuming(claim, || self.is_possible())
    }

    /// Whether all that is assumed may hold.
    pub(crate) fn is_possible(&self) -> Result<bool, Halt> {
        let mut branches = MOST_BRANCHES;
        self.search(&mut branches)
    }

    fn search(&self, branches: &mut usize) -> Result<bool, Halt> {
        self.budget.tick(4 + self.cases.borrow().len())?;
        if !self.simplex.borrow_mut().check(&self.budget)? {
            return Ok(false);
        }
        let is_true = |&Comparison { sum, cut, above }: &Comparison| {
            let variable = self.variable(sum);
            let simplex = self.simplex.borrow();
            let value = simplex.value(variable);
            if above { *value >= (cut + 1).into() } else { *value <= cut.into() }
        };
        let broken = self.cases.borrow().iter().position(|case| !case.holds(&is_true));
        let Some(at) = broken else { return Ok(true) };
        let case = self.cases.borrow_mut().remove(at);
        let result = self.search_options(&case, branches);
        self.cases.borrow_mut().insert(at, case);
        result
    }

    fn search_options(&self, case: &Claim, branches: &mut usize) -> Result<bool, Halt> {
        let Claim::Any(options) = case else { return Ok(true) };
        for option in options {
            let Some(fewer) = branches.checked_sub(1) else { return Ok(true) };
            *branches = fewer;
            if self.assuming(option, || self.search(branches))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A number that the sum does not exceed, if one is found.
    pub(crate) fn most(&self, sum: SumId) -> Result<Option<i128>, Halt> {
        let variable = self.variable(sum);
        Ok(match self.simplex.borrow_mut().maximise(variable, &self.budget)? {
            Optimum::At(most) => most.floor().to_i128(),
            Optimum::Infeasible | Optimum::Unbounded => None,
        })
    }

    /// A number that the counter is not below.
    pub(crate) fn least(&self, counter: CounterId) -> Result<i128, Halt> {
        let variable = self.variable(SumId::new(counter.index()));
        Ok(match self.simplex.borrow_mut().minimise(variable, &self.budget)? {
            Optimum::At(least) => least.ceil().to_i128().unwrap_or(0),
            Optimum::Infeasible | Optimum::Unbounded => 0,
        })
    }
}
