//! Branch and bound: integer solutions, by branching on a variable or on a sum that has a fractional value.
//!
//! Any sum of integer variables lies at or below a number or at or above the next, so every branch
//! is sound however it was chosen. Gomory's cut is the branch on a row's rounded sum, one side of
//! which fails at once. The search need not end on unbounded numbers, so it has a limit.

use task::{Budget, Halt};

use crate::simplex::Side;
use crate::tableau::Row;
use crate::{Rational, Simplex, Tag, Variable};

/// Every so many levels, a branch is on a row's sum: that ends dives which branches on single
/// variables never end, but adds a dense row.
const LEVELS_PER_CUT: usize = 3;
/// The search is recursive, so it is not deepened once its depth is past this.
const DEEPEST: usize = 400;
/// Cuts with larger factors slow every later pivot more than they help.
const LARGEST_FACTOR: i64 = 1 << 20;

/// Whether there is a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feasibility {
    /// There is one, and the variables have its values.
    Feasible,
    /// There is none.
    Infeasible,
    /// The search gave up.
    Unknown,
}

struct Search<'a> {
    budget: &'a Budget,
    branches_left: usize,
    deepest: usize,
    because: Vec<Tag>,
}

impl Simplex {
    /// Whether there is a solution in which all integer variables have integer values, as far as so
    /// many branches tell. Values and the conflict are as after [`Simplex::check`].
    pub fn check_integers(
        &mut self,
        branches: usize,
        budget: &Budget,
    ) -> Result<Feasibility, Halt> {
        let mut search =
            Search { budget, branches_left: branches, deepest: 12, because: Vec::new() };
        loop {
            // A dive can run off along a ray, past solutions that lie near the top.
            let found = self.branch(0, &mut search)?;
            if found != Feasibility::Unknown
                || search.branches_left == 0
                || search.deepest > DEEPEST
            {
                self.set_conflict(search.because);
                return Ok(found);
            }
            search.because.clear();
            search.deepest *= 3;
        }
    }

    /// Whether the present values are integers where they must be.
    pub(crate) fn is_integer(&mut self) -> bool {
        self.fractional().is_none()
    }

    /// The integer variable with a fractional value that is nearest to 0.
    fn fractional(&mut self) -> Option<Variable> {
        self.tableau.work += self.variables() / 4;
        let all = (0..self.variables()).map(Variable::new);
        all.filter(|&unknown| {
            !self.value(unknown).is_integer() && self.strides[unknown.index()].is_some()
        })
        .min_by_key(|&unknown| self.value(unknown).abs().floor())
    }

    /// The basic variable less the integer part of its row.
    fn cut(&self, basic: Variable) -> Option<Row> {
        let mut terms = vec![(basic, Rational::ONE)];
        for (nonbasic, n) in self.tableau.row(basic)? {
            let usable =
                self.strides[nonbasic.index()].is_some() && self.value(*nonbasic).is_integer();
            if !usable || n.abs().max(n.denominator()) > LARGEST_FACTOR.into() {
                return None;
            }
            terms.push((
                *nonbasic,
                -&if self.is_at(*nonbasic, Side::Upper) { n.ceil() } else { n.floor() },
            ));
        }
        Some(terms)
    }

    fn branch(&mut self, depth: usize, search: &mut Search) -> Result<Feasibility, Halt> {
        let (budget, cutting) = (search.budget, depth % LEVELS_PER_CUT == LEVELS_PER_CUT - 1);
        let feasible = self.check(budget)?;
        let fractional = if feasible { self.fractional() } else { None };
        if !feasible
            || fractional.is_some() && (depth == 0 || cutting) && !self.is_divisible(budget)?
        {
            search.because.extend(&self.conflict);
            return Ok(Feasibility::Infeasible);
        }
        let Some(variable) = fractional else { return Ok(Feasibility::Feasible) };
        if search.branches_left == 0 || depth == search.deepest {
            return Ok(Feasibility::Unknown);
        }
        search.branches_left -= 1;
        let before = self.variables();
        let cut = if cutting { self.cut(variable) } else { None };
        let variable = cut.map_or(variable, |terms| self.exact_sum(&terms));
        let found = self.split(variable, depth, search);
        self.truncate(before);
        found
    }

    fn split(
        &mut self,
        variable: Variable,
        depth: usize,
        search: &mut Search,
    ) -> Result<Feasibility, Halt> {
        let (value, mut all) = (self.value(variable).clone(), Feasibility::Infeasible);
        // Towards 0 first, where the small solutions are.
        let first = Side::Upper.times(&value);
        for side in [first, first.other()] {
            self.push();
            self.restrict(variable, side, value.clone(), Tag::NONE);
            let found = self.branch(depth + 1, search);
            self.pop();
            match found? {
                Feasibility::Feasible => return Ok(Feasibility::Feasible),
                Feasibility::Unknown => all = Feasibility::Unknown,
                Feasibility::Infeasible => {}
            }
        }
        Ok(all)
    }
}
