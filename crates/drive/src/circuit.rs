//! Clauses for the built-in solver, and binary arithmetic on them.

use std::collections::VecDeque;

use task::{Budget, Halt};

/// A literal as the solver numbers them.
pub(crate) type Lit = i32;
pub(crate) const TRUE: Lit = 1;
pub(crate) const FALSE: Lit = -1;

/// A literal that counts `factor · 2^shift`, which may be more than a `u128` holds.
pub(crate) struct Weighted {
    pub(crate) literal: Lit,
    pub(crate) factor: u128,
    pub(crate) shift: u32,
}

impl Weighted {
    fn has_digit(&self, position: u32) -> bool {
        let above = position.checked_sub(self.shift).and_then(|at| self.factor.checked_shr(at));
        above.is_some_and(|above| above & 1 == 1)
    }
}

/// The solver asks now and then whether to go on; `effort` is the work that this stands for.
struct Pulse {
    budget: Budget,
    effort: usize,
}

impl cadical::Callbacks for Pulse {
    fn terminate(&mut self) -> bool {
        self.budget.tick(self.effort).is_err()
    }
}

pub(crate) struct Circuit {
    solver: cadical::Solver<Pulse>,
    variables: Lit,
    clauses: usize,
}

impl Circuit {
    pub(crate) fn new() -> Self {
        let mut solver = cadical::Solver::new();
        solver.add_clause([TRUE]);
        Self { solver, variables: TRUE, clauses: 0 }
    }

    /// Roughly the solver's memory, before it learns anything.
    pub(crate) fn bytes(&self) -> usize {
        self.variables.unsigned_abs() as usize * 400 + self.clauses * 120
    }

    pub(crate) fn variable(&mut self) -> Lit {
        self.variables += 1;
        self.variables
    }

    pub(crate) fn clause(&mut self, literals: &[Lit]) {
        if !literals.contains(&TRUE) {
            self.clauses += 1;
            self.solver.add_clause(literals.iter().copied().filter(|&literal| literal != FALSE));
        }
    }

    pub(crate) fn solve(&mut self, assumptions: Vec<Lit>, budget: &Budget) -> Result<bool, Halt> {
        let effort = 200 + (self.variables.unsigned_abs() as usize).isqrt() * 8;
        budget.tick(effort)?;
        self.solver.set_callbacks(Some(Pulse { budget: budget.clone(), effort }));
        let answer = self.solver.solve_with(assumptions);
        self.solver.set_callbacks(None);
        answer.ok_or_else(|| budget.why_stopped())
    }

    /// The literal's value in the latest model.
    pub(crate) fn value(&self, literal: Lit) -> bool {
        let set = literal.abs() <= self.solver.max_variable()
            && self.solver.value(literal.abs()) == Some(true);
        set == (literal > 0)
    }

    /// True if at least two of the three are.
    fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable_by_key(|literal| literal.abs());
        let [a, b, c] = inputs;
        if a == b || a == -b {
            return if a == b { a } else { c };
        }
        let out = self.variable();
        for sign in [1, -1] {
            for [x, y] in [[a, b], [a, c], [b, c]] {
                self.clause(&[-sign * x, -sign * y, sign * out]);
            }
        }
        out
    }

    /// True if an odd number of the three are.
    fn parity(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable_by_key(|literal| literal.abs());
        let [a, b, c] = inputs;
        if a == b || a == -b {
            return if a == b { c } else { -c };
        }
        let out = self.variable();
        for [x, y, z] in [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]] {
            self.clause(&[-x * a, -y * b, -z * c, out]);
            self.clause(&[x * a, y * b, z * c, -out]);
        }
        out
    }

    /// The binary digits, lowest first, of the sum of the weights of the true literals.
    pub(crate) fn add_up(&mut self, weighted: &[Weighted]) -> Vec<Lit> {
        let most = weighted.iter().try_fold(0_u128, |sum, term| {
            sum.checked_add(term.factor.checked_mul(1_u128.checked_shl(term.shift)?)?)
        });
        // Factors, shifts and the number of literals each need at most this many digits.
        let width = most.map_or(3 * u128::BITS, |most| u128::BITS - most.leading_zeros());
        let mut carries: Vec<Lit> = Vec::new();
        let digits = (0..width).map(|position| {
            let present =
                weighted.iter().filter(|term| term.has_digit(position)).map(|term| term.literal);
            let mut column: VecDeque<Lit> =
                present.chain(carries.drain(..)).filter(|&literal| literal != FALSE).collect();
            while column.len() > 1 {
                let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(FALSE));
                column.push_back(self.parity(inputs));
                carries.push(self.majority(inputs));
            }
            column.pop_front().unwrap_or(FALSE)
        });
        digits.collect()
    }

    /// True if the first number is at most the second.
    pub(crate) fn at_most(&mut self, left: &[Lit], right: &[Lit]) -> Lit {
        aligned(left, right).fold(TRUE, |below, (a, b)| self.majority([-a, b, below]))
    }

    /// True if the numbers are equal.
    pub(crate) fn equal(&mut self, left: &[Lit], right: &[Lit]) -> Lit {
        aligned(left, right).fold(TRUE, |below, (a, b)| {
            let same = self.parity([a, b, TRUE]);
            self.majority([same, below, FALSE])
        })
    }
}

fn aligned<'a>(left: &'a [Lit], right: &'a [Lit]) -> impl Iterator<Item = (Lit, Lit)> + 'a {
    let digit = |digits: &[Lit], at: usize| digits.get(at).copied().unwrap_or(FALSE);
    (0..left.len().max(right.len())).map(move |at| (digit(left, at), digit(right, at)))
}
