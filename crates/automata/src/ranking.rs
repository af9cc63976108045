//! Linear ranking functions, by linear programming (Colón and Sipma; Podelski and Rybalchenko).
//!
//! If a sum is bounded below and no step of a component raises it, the steps that lower it happen
//! only finitely often. Pruning and asking again gives lexicographic rankings. A rank that is not
//! linear in the sums on offer is not found.

use arith::{Rational, Simplex, Tag, Variable};
use task::{Budget, Halt};
use ucs_net::sum_by_key;

/// What a step adds to each of the sums on offer, by their positions.
#[derive(Default)]
pub struct Change {
    /// Where the counts that it depends on are least.
    pub base: Vec<(usize, i128)>,
    /// For each of these counts: what one token more adds.
    pub slopes: Vec<Vec<(usize, i128)>>,
}

/// A combination of the sums on offer that no step raises.
#[derive(Clone, Debug)]
pub struct Ranking {
    /// The factor of each sum; none is negative.
    pub weights: Vec<i128>,
    /// By step: whether it lowers the combination. Some do.
    pub lowered: Vec<bool>,
}

/// The ranking that the most steps lower, made of so many sums that are bounded below.
pub fn rank(sums: usize, steps: Vec<Change>, budget: &Budget) -> Result<Option<Ranking>, Halt> {
    let mut simplex = Simplex::default();
    let weights: Vec<Variable> = (0..sums).map(|_| simplex.real_variable()).collect();
    weights.iter().for_each(|&weight| simplex.at_least(weight, Rational::ZERO, Tag::NONE));
    let mut never_positive = |terms: Vec<(usize, i128)>| {
        let terms: Vec<_> = sum_by_key(terms).into_iter().map(|(at, n)| (weights[at], n)).collect();
        let sum = (!terms.is_empty()).then(|| simplex.sum(&terms))?;
        simplex.at_most(sum, Rational::ZERO, Tag::NONE);
        Some(sum)
    };
    let (mut lowered, mut found) = (vec![false; steps.len()], Vec::new());
    let mut open: Vec<(usize, Variable)> = Vec::new();
    for (step, change) in steps.into_iter().enumerate() {
        // If no slope is positive, the change is greatest at the least counts.
        change.slopes.into_iter().for_each(|slope| _ = never_positive(slope));
        open.extend(never_positive(change.base).map(|greatest| (step, greatest)));
    }
    while !open.is_empty() {
        let all = simplex.sum(&open.iter().map(|step| (step.1, 1)).collect::<Vec<_>>());
        simplex.at_most(all, -1i128, Tag::NONE);
        if !simplex.check(budget)? {
            break;
        }
        found = weights.iter().map(|&weight| simplex.value(weight).clone()).collect();
        let lowering: Vec<_>;
        (lowering, open) = open.into_iter().partition(|step| !simplex.value(step.1).is_zero());
        for (step, change) in lowering {
            simplex.at_most(change, -1i128, Tag::NONE);
            lowered[step] = true;
        }
    }
    let weights = Rational::integer_multiples(&found).filter(|_| lowered.contains(&true));
    Ok(weights.map(|weights| Ranking { weights, lowered }))
}
