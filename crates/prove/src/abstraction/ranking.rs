//! The ranking rule: a sum that is bounded below, that no step of a component raises and some
//! lower. Those that lower it happen only finitely often.

use std::collections::{BTreeMap, BTreeSet};

use arith::{Rational, Simplex, Tag, Variable};
use structure::{CounterId, Form};
use task::Halt;
use ucs_net::sum_by_key;

use super::arithmetic::combined;
use super::claim::Terms;
use super::model::{EffectId, Model};
use super::states::{Abstraction, StateId};

#[derive(Clone, Debug)]
pub(crate) struct Ranking {
    pub(crate) sum: Terms,
    pub(crate) lowered_by: BTreeSet<EffectId>,
}

/// The sums that are bounded below in all these states.
pub(crate) fn bounded_below(abstraction: &Abstraction, states: &BTreeSet<StateId>) -> Vec<Terms> {
    let (model, tracked) = (abstraction.model, &abstraction.tracked);
    let negated = |terms: &Terms| terms.iter().map(|&(counter, n)| (counter, -n)).collect();
    let mut sums: BTreeSet<Terms> = model.counter_ids().map(|own| vec![(own, 1)]).collect();
    sums.extend(model.invariants.iter().filter(|own| !own.exact).map(|own| negated(&own.terms)));
    for (at, (sum, _)) in tracked.sums.iter().enumerate() {
        let ends = || states.iter().map(|id| tracked.ends(at, abstraction.ranges[id.index()][at]));
        let terms = model.arithmetic.terms(*sum);
        sums.extend(ends().all(|own| own.1.is_some()).then(|| negated(&terms)));
        sums.extend(ends().all(|own| own.0.is_some()).then_some(terms));
    }
    let mut sums: Vec<Terms> = sums.into_iter().collect();
    // The simplex prefers early variables, and people prefer plain counts.
    sums.sort_by_key(|terms| (terms.len(), terms[0].1 < 0));
    sums
}

/// A combination of the sums, with no negative weight, that as many effects lower as can be.
pub(crate) fn rank(
    model: &Model,
    effects: &BTreeSet<EffectId>,
    sums: &[Terms],
) -> Result<Option<Ranking>, Halt> {
    let mut simplex = Simplex::default();
    let weights: Vec<Variable> = sums.iter().map(|_| simplex.real()).collect();
    weights.iter().for_each(|&weight| simplex.at_least(weight, Rational::ZERO, Tag::NONE));
    let mut open: Vec<(EffectId, Variable)> = Vec::new();
    for &id in effects {
        let effect = &model.effects[id.index()];
        model.budget.tick(2 * sums.len())?;
        // The change is greatest where the counts that it depends on are least, if each of them
        // only adds to the fall.
        let mut slopes: BTreeMap<CounterId, Vec<(Variable, i128)>> = BTreeMap::new();
        let mut greatest = Vec::new();
        for (terms, &weight) in sums.iter().zip(&weights) {
            let change = effect.change(terms)?;
            let mut floors = vec![(Form::number(change.constant), 1)];
            for &(counter, factor) in &change.terms {
                slopes.entry(counter).or_default().push((weight, factor));
                let least = model
                    .arithmetic
                    .assuming(&effect.condition(), || model.arithmetic.least(counter))?;
                floors.push((Form::number(least), factor));
            }
            let at_floor = combined(floors.iter().map(|own| (&own.0, own.1)))?.constant;
            greatest.extend((at_floor != 0).then_some((weight, at_floor)));
        }
        let mut never_positive = |terms: &[(Variable, i128)]| {
            let sum = simplex.sum(terms);
            simplex.at_most(sum, Rational::ZERO, Tag::NONE);
            sum
        };
        for slope in slopes.values() {
            never_positive(slope);
        }
        open.extend((!greatest.is_empty()).then(|| (id, never_positive(&greatest))));
    }
    let (mut lowered_by, mut found) = (BTreeSet::new(), Vec::new());
    while !open.is_empty() {
        let all = simplex.sum(&open.iter().map(|own| (own.1, 1)).collect::<Vec<_>>());
        simplex.at_most(all, -1i128, Tag::NONE);
        if !simplex.check(model.budget)? {
            break;
        }
        found = weights.iter().map(|&weight| simplex.value(weight).clone()).collect();
        let (lowering, rest): (Vec<_>, _) =
            open.into_iter().partition(|own| !simplex.value(own.1).is_zero());
        for (id, change) in lowering {
            simplex.at_most(change, -1i128, Tag::NONE);
            lowered_by.insert(id);
        }
        open = rest;
    }
    let Some(found) = Rational::whole_multiples(&found).filter(|_| !lowered_by.is_empty()) else {
        return Ok(None);
    };
    let forms: Vec<Form> =
        sums.iter().map(|terms| Form { terms: terms.clone(), constant: 0 }).collect();
    Ok(Some(Ranking { sum: sum_by_key(combined(forms.iter().zip(found))?.terms), lowered_by }))
}
