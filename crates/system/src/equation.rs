//! The state equation (Murata): a reachable marking is the first one plus the columns of the
//! incidence matrix, each taken some number of times. It knows what firings use up, but neither
//! their order nor what they only read, so a solution need not be reachable.

use arith::{Optimum, Rational, Simplex, Solver, Tag, Variable};
use rustc_hash::FxHashSet;
use task::{Budget, Halt};
use ucs_net::sum_by_key;

use crate::counters::{CounterId, Effect, Terms};

/// A sum of a solver's variables.
type Row = Vec<(Variable, i128)>;

/// An incidence matrix.
#[derive(Clone, Debug)]
pub struct StateEquation {
    /// The number of rows.
    pub counters: usize,
    /// What one firing, or one unit of a scaled effect, adds to the counters.
    pub columns: Vec<Effect>,
}

/// The equation over the rationals. One simplex serves all questions, which only set bounds.
pub struct RationalEquation {
    /// It knows that no column is taken a negative number of times, and no more.
    pub simplex: Simplex,
    /// By column: how often it is taken.
    pub firings: Vec<Variable>,
    /// By counter: what all columns add to it.
    pub gains: Vec<Variable>,
    length: Variable,
}

impl StateEquation {
    fn rows<'a>(&self, columns: impl Iterator<Item = (&'a Effect, Variable)>) -> Vec<Row> {
        let mut rows = vec![Row::new(); self.counters];
        for (column, times) in columns {
            column.iter().for_each(|&(counter, n)| rows[counter.index()].push((times, n.into())));
        }
        rows
    }

    /// By counter: what the columns add to it, each taken a natural number of times.
    pub fn over_integers(&self, solver: &mut Solver) -> Vec<Row> {
        // Transitions that differ only in what they read share one number.
        let mut seen = FxHashSet::default();
        let distinct = self.columns.iter().filter(|&column| seen.insert(column));
        self.rows(distinct.map(|column| (column, solver.natural_variable())))
    }

    /// The linear program whose length is the number of times that the first `counted` columns are
    /// taken.
    pub fn over_rationals(&self, counted: usize) -> RationalEquation {
        let mut simplex = Simplex::default();
        let firings: Vec<Variable> = self.columns.iter().map(|_| simplex.real_variable()).collect();
        firings.iter().for_each(|&times| simplex.at_least(times, 0, Tag::NONE));
        let rows = self.rows(self.columns.iter().zip(firings.iter().copied()));
        let gains = rows.iter().map(|row| simplex.sum(row)).collect();
        let length = simplex.sum(&firings[..counted].iter().map(|&n| (n, 1)).collect::<Row>());
        RationalEquation { simplex, firings, gains, length }
    }

    /// Positive weights on some of the `candidates` such that no column raises the weighted sum,
    /// and `wanted` would. By Farkas's lemma there are some if no solution gains at least `wanted`.
    pub fn separating_sum(
        &self,
        candidates: impl Iterator<Item = CounterId>,
        wanted: &Terms,
        budget: &Budget,
    ) -> Result<Option<Terms>, Halt> {
        let (mut dual, mut weights) = (Simplex::default(), vec![None; self.counters]);
        for counter in candidates {
            let weight = *weights[counter.index()].get_or_insert_with(|| dual.real_variable());
            dual.at_least(weight, 0, Tag::NONE);
        }
        let weighed = |entries: &mut dyn Iterator<Item = (CounterId, i128)>| -> Row {
            sum_by_key(entries.filter_map(|(id, n)| Some((weights[id.index()]?, n))).collect())
        };
        budget.tick(self.columns.len() + self.counters / 4)?;
        let change = |column: &Effect| weighed(&mut column.iter().map(|&(id, n)| (id, n.into())));
        let mut rows: Vec<Row> = self.columns.iter().map(change).collect();
        rows.retain(|row| row.iter().any(|term| term.1 > 0));
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            let change = dual.sum(&row);
            dual.at_most(change, 0, Tag::NONE);
        }
        let gain = dual.sum(&weighed(&mut wanted.iter().copied()));
        dual.at_least(gain, 1, Tag::NONE);
        if !dual.check(budget)? {
            return Ok(None);
        }
        let found = weights.iter().enumerate();
        let found = found.filter_map(|(at, &weight)| Some((at, dual.value(weight?).clone())));
        let (counters, values): (Vec<usize>, Vec<Rational>) =
            found.filter(|entry| !entry.1.is_zero()).unzip();
        let counters = counters.into_iter().map(CounterId::new);
        Ok(Rational::integer_multiples(&values).map(|weights| counters.zip(weights).collect()))
    }
}

impl RationalEquation {
    /// The length of a shortest solution within the bounds that are set, rounded up. If there is
    /// none, the simplex has the conflict.
    pub fn shortest(&mut self, budget: &Budget) -> Result<Option<u64>, Halt> {
        Ok(match self.simplex.minimise(self.length, budget)? {
            Optimum::At(length) => {
                Some(length.ceil().to_i128().and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX))
            }
            Optimum::Infeasible | Optimum::Unbounded => None,
        })
    }

    /// The columns that the latest solution takes, each with how often.
    pub fn solution(&self) -> impl Iterator<Item = (usize, &Rational)> {
        let values = self.firings.iter().map(|&times| self.simplex.value(times));
        values.enumerate().filter(|entry| !entry.1.is_zero())
    }
}
