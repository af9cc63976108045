//! The state equation over the rationals, which prunes the search and guides it.
//!
//! If no solution lies above an element, some weighted sum of places is never raised and starts too
//! low for it. That sum is kept: it prunes other elements at no cost, and goes into the certificate.

use arith::Tag;
use system::{CounterId, Effect, Invariant, RationalEquation, StateEquation, System, Terms};
use task::{Budget, Halt};
use ucs_net::sum_by_key;

use super::steps::Steps;
use super::upward::Element;

/// With larger weights, a sum over all places could overflow.
const LARGEST_WEIGHT: i128 = 1 << 32;

/// What the equation says of an element that it allows.
pub(super) struct Estimate {
    /// The fewest firings that lead above it.
    pub(super) distance: u64,
    /// The steps that such a solution takes; sorted.
    pub(super) steps: Vec<usize>,
}

impl Estimate {
    /// Says nothing.
    pub(super) const NONE: Estimate = Estimate { distance: u64::MAX, steps: Vec::new() };
}

pub(super) struct Pruning {
    /// The first marking where all parameters are 0.
    first: Vec<i128>,
    /// Its first columns are those of the steps; one for each parameter follows.
    equation: StateEquation,
    program: RationalEquation,
    steps: usize,
    /// Sums that never exceed their first value.
    pub(super) sums: Vec<Invariant>,
    /// By place: the sums that count it, with its weight.
    weights: Vec<Vec<(usize, i128)>>,
}

/// For each open parameter, what one unit of it adds to the first marking.
fn first_columns(system: &System) -> Vec<Effect> {
    let entries = system.counter_ids().zip(system.first()).flat_map(|(place, first)| {
        let factor = |n: i128| i64::try_from(n).expect("a factor of the net");
        first.terms.iter().map(move |term| ((term.0, place), factor(term.1)))
    });
    let entries = sum_by_key(entries.collect());
    let units = entries.chunk_by(|a, b| a.0.0 == b.0.0);
    units.map(|unit| unit.iter().map(|entry| (entry.0.1, entry.1)).collect()).collect()
}

impl Pruning {
    pub(super) fn new(system: &System, steps: &Steps) -> Self {
        let updates = || steps.all.iter().map(|step| &system.transition(step.transition).update);
        let scaled = updates().flat_map(|update| &update.scaled).map(|scaled| scaled.1.clone());
        let fixed = updates().map(|update| update.fixed.clone());
        let columns = fixed.chain(first_columns(system)).chain(scaled).collect();
        let equation = StateEquation { counters: system.counters(), columns };
        let mut program = equation.over_rationals(steps.all.len());
        let first: Vec<i128> = system.first().iter().map(|total| total.constant).collect();
        for (at, &gain) in program.gains.iter().enumerate() {
            program.simplex.at_least(gain, -first[at], Tag(at as u32));
        }
        let (sums, weights) = (Vec::new(), vec![Vec::new(); first.len()]);
        let mut pruning = Self { first, equation, program, steps: steps.all.len(), sums, weights };
        for known in system.invariants().iter().filter(|known| is_small(&known.terms)) {
            pruning.keep(known.terms.clone(), known.total);
        }
        pruning
    }

    fn keep(&mut self, terms: Terms, total: i128) {
        terms.iter().for_each(|&(at, n)| self.weights[at.index()].push((self.sums.len(), n)));
        self.sums.push(Invariant { terms, total, exact: false });
    }

    /// Whether the element exceeds one of the sums that are known.
    pub(super) fn excludes(&self, element: &Element, budget: &Budget) -> Result<bool, Halt> {
        let shares = element.iter().flat_map(|&(id, count)| {
            self.weights[id.index()].iter().map(move |&(sum, n)| (sum, n * i128::from(count)))
        });
        let shares: Vec<(usize, i128)> = shares.collect();
        budget.tick(1 + shares.len() / 4)?;
        Ok(sum_by_key(shares).into_iter().any(|(at, value)| value > self.sums[at].total))
    }

    /// `None` if the element is excluded, from now on also by [`Pruning::excludes`].
    pub(super) fn estimate(
        &mut self,
        element: &Element,
        budget: &Budget,
    ) -> Result<Option<Estimate>, Halt> {
        let Self { program, first, .. } = self;
        program.simplex.push();
        for &(id, least) in element {
            let more = i128::from(least) - first[id.index()];
            program.simplex.at_least(program.gains[id.index()], more, Tag(id.index() as u32));
        }
        let shortest = program.shortest(budget);
        program.simplex.pop();
        if let Some(distance) = shortest? {
            budget.tick(self.steps / 32)?;
            let steps = program.solution().map(|taken| taken.0).take_while(|&at| at < self.steps);
            return Ok(Some(Estimate { distance, steps: steps.collect() }));
        }
        let tags = program.simplex.conflict().iter().filter(|&&tag| tag != Tag::NONE);
        let candidates = tags.map(|tag| CounterId::new(tag.0 as usize));
        let lack = first.iter().enumerate().map(|(at, &n)| (CounterId::new(at), -n));
        let lack = lack.chain(element.iter().map(|&(id, n)| (id, n.into()))).collect();
        let Some(sum) = self.equation.separating_sum(candidates, &lack, budget)?.filter(is_small)
        else {
            return Ok(Some(Estimate::NONE));
        };
        let total = sum.iter().map(|&(at, weight)| weight * first[at.index()]).sum();
        self.keep(sum, total);
        Ok(None)
    }
}

fn is_small(sum: &Terms) -> bool {
    sum.iter().all(|term| term.1 <= LARGEST_WEIGHT)
}
