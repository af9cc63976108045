//! The ranking rule: a sum that is bounded below, that no step of a component raises and some
//! lower. Those that lower it happen only finitely often. The sum is of counts, or of the tokens of a
//! followed client.

use std::collections::{BTreeMap, BTreeSet};

use arith::{Rational, Simplex, Tag, Variable};
use system::{CounterId, Form};
use task::{Budget, Halt};
use ucs_net::{PlaceId, sum_by_key};

use crate::arithmetic::combined;
use crate::claim::Terms;
use crate::model::{ClassId, EffectId, Model};
use crate::states::{Abstraction, StateId};

#[derive(Clone, Debug)]
pub(crate) struct Ranking<Step> {
    pub(crate) sum: Terms,
    /// The factor of each of the sums on offer.
    weights: Vec<i128>,
    pub(crate) lowered_by: BTreeSet<Step>,
}

impl<Step> Ranking<Step> {
    /// Its least value, given that of each sum on offer; `None` if that overflows.
    pub(crate) fn floor(&self, floors: &[i128]) -> Option<i128> {
        let mut parts = self.weights.iter().zip(floors);
        parts.try_fold(0_i128, |sum, (weight, floor)| sum.checked_add(weight.checked_mul(*floor)?))
    }
}

/// A step as one client sees it: its class, and the client's part in it, if any.
pub(crate) type Share = (ClassId, Option<u16>);

/// What a step adds to each of the sums on offer, by position.
#[derive(Default)]
struct Change {
    /// Where the counts that it depends on are least.
    at_least_counts: Vec<(usize, i128)>,
    /// For each token more in one of these counts.
    slopes: BTreeMap<CounterId, Vec<(usize, i128)>>,
}

/// The sums that are bounded below in all these states, and a floor for each.
pub(crate) fn bounded_below(
    abstraction: &Abstraction,
    states: &BTreeSet<StateId>,
) -> (Vec<Terms>, Vec<i128>) {
    let (model, tracked) = (abstraction.model, &abstraction.tracked);
    let negated = |terms: &Terms| terms.iter().map(|&(counter, n)| (counter, -n)).collect();
    let mut sums: BTreeMap<Terms, i128> = BTreeMap::new();
    sums.extend(model.counter_ids().map(|counter| (vec![(counter, 1)], 0)));
    let inequalities = model.invariants.iter().filter(|invariant| !invariant.exact);
    sums.extend(inequalities.map(|invariant| (negated(&invariant.terms), -invariant.total)));
    for (at, (sum, _)) in tracked.sums.iter().enumerate() {
        let ends = || states.iter().map(|id| tracked.ends(at, abstraction.ranges[id.index()][at]));
        let terms = model.arithmetic.terms(*sum);
        // `None` is less than any number.
        let negated_floor = ends().map(|(_, high)| high.map(|high| -high)).min().flatten();
        sums.extend(negated_floor.map(|floor| (negated(&terms), floor)));
        sums.extend(ends().map(|(low, _)| low).min().flatten().map(|floor| (terms, floor)));
    }
    let mut sums: Vec<(Terms, i128)> = sums.into_iter().collect();
    // The simplex prefers early variables, and people prefer plain counts.
    sums.sort_by_key(|(terms, _)| (terms.len(), terms[0].1 < 0));
    sums.into_iter().unzip()
}

/// A ranking of these effects, made of the sums.
pub(crate) fn rank(
    model: &Model,
    effects: &BTreeSet<EffectId>,
    sums: &[Terms],
) -> Result<Option<Ranking<EffectId>>, Halt> {
    let mut changes = Vec::new();
    for &id in effects {
        let (effect, mut own) = (&model.effects[id.index()], Change::default());
        model.budget.tick(2 * sums.len())?;
        for (at, terms) in sums.iter().enumerate() {
            let change = effect.change(terms)?;
            let mut floors = vec![(Form::number(change.constant), 1)];
            for &(counter, factor) in &change.terms {
                own.slopes.entry(counter).or_default().push((at, factor));
                let least = model
                    .arithmetic
                    .assuming(&effect.condition(), || model.arithmetic.least(counter))?;
                floors.push((Form::number(least), factor));
            }
            let at_floor = combined(floors.iter().map(|own| (&own.0, own.1)))?.constant;
            own.at_least_counts.push((at, at_floor));
        }
        changes.push((id, own));
    }
    best(sums, changes, model.budget)
}

/// A ranking of one client's shares, made of its own tokens. Local states tell as much, unless capped.
pub(crate) fn rank_tokens(
    model: &Model,
    shares: &BTreeSet<Share>,
) -> Result<Option<Ranking<Share>>, Halt> {
    let places: Vec<PlaceId> = model.structure.client_places().collect();
    let position = |place: &PlaceId| places.binary_search(place).ok();
    let change = |&share: &Share| {
        let class = &model.classes[share.0.index()];
        let transition = model.structure.transition(class.transition);
        let variables = share.1.map_or(&[][..], |at| &class.parts[usize::from(at)].variables);
        let effect = transition.client_effect(variables);
        let entry = |&(place, count): &(PlaceId, u64), sign: i128| {
            Some((position(&place)?, sign * i128::from(count)))
        };
        let taken = effect.takes.iter().filter_map(|tokens| entry(tokens, -1));
        let put = effect.puts.iter().filter_map(|tokens| entry(tokens, 1));
        // A transfer moves what the inputs have left, which may be nothing.
        let slopes = transition.transfers.iter().filter_map(|&(from, ref to)| {
            let targets = to.iter().filter_map(position).map(|at| (at, 1));
            Some((from.into(), targets.chain([(position(&from)?, -1)]).collect()))
        });
        (share, Change { at_least_counts: taken.chain(put).collect(), slopes: slopes.collect() })
    };
    model.budget.tick(4 * shares.len() + places.len())?;
    let sums: Vec<Terms> = places.iter().map(|&place| vec![(place.into(), 1)]).collect();
    best(&sums, shares.iter().map(change).collect(), model.budget)
}

/// A combination of the sums, with no negative weight, that as many steps lower as can be.
fn best<Step: Ord>(
    sums: &[Terms],
    changes: Vec<(Step, Change)>,
    budget: &Budget,
) -> Result<Option<Ranking<Step>>, Halt> {
    let mut simplex = Simplex::default();
    let weights: Vec<Variable> = sums.iter().map(|_| simplex.real_variable()).collect();
    weights.iter().for_each(|&weight| simplex.at_least(weight, Rational::ZERO, Tag::NONE));
    let mut never_positive = |terms: Vec<(usize, i128)>| {
        let terms: Vec<_> = sum_by_key(terms).into_iter().map(|(at, n)| (weights[at], n)).collect();
        let sum = (!terms.is_empty()).then(|| simplex.sum(&terms))?;
        simplex.at_most(sum, Rational::ZERO, Tag::NONE);
        Some(sum)
    };
    let mut open: Vec<(Step, Variable)> = Vec::new();
    for (step, change) in changes {
        // The change is greatest at the least counts, if each token more only adds to the fall.
        for slope in change.slopes.into_values() {
            never_positive(slope);
        }
        open.extend(never_positive(change.at_least_counts).map(|greatest| (step, greatest)));
    }
    let (mut lowered_by, mut found) = (BTreeSet::new(), Vec::new());
    while !open.is_empty() {
        let all = simplex.sum(&open.iter().map(|own| (own.1, 1)).collect::<Vec<_>>());
        simplex.at_most(all, -1i128, Tag::NONE);
        if !simplex.check(budget)? {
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
    let Some(found) = Rational::integer_multiples(&found).filter(|_| !lowered_by.is_empty()) else {
        return Ok(None);
    };
    let forms: Vec<Form> =
        sums.iter().map(|terms| Form { terms: terms.clone(), constant: 0 }).collect();
    let sum = sum_by_key(combined(forms.iter().zip(found.iter().copied()))?.terms);
    Ok(Some(Ranking { sum, weights: found, lowered_by }))
}
