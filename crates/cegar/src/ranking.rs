//! Ranking functions for a component of the product: sums of counts, or of the tokens of a followed
//! client. This module says which sums are bounded below and what each step adds to them, and
//! [`automata::rank`] combines them.

use std::collections::{BTreeMap, BTreeSet};

use automata::{Change, EdgeId, Edges, Ranking, rank};
use rustc_hash::FxHashMap;
use system::{CounterId, Form};
use task::Halt;
use task::diagram::{Reason, StreettPair};
use ucs_net::PlaceId;

use crate::arithmetic::combined;
use crate::claim::Terms;
use crate::model::{ClassId, EffectId, Model};
use crate::product::Product;
use crate::states::{Abstraction, StateId};

/// The rankings that have been sought, by the effects and the sums on offer. Many components have
/// the same.
#[derive(Default)]
pub(crate) struct Rankings(FxHashMap<(Vec<EffectId>, Vec<Terms>), Option<Ranking>>);

impl Rankings {
    /// The edges of the component that lower a ranking function, if it has one.
    pub(crate) fn prune(
        &mut self,
        abstraction: &Abstraction,
        product: &Product,
        component: &[EdgeId],
    ) -> Result<Option<(Reason, Edges)>, Halt> {
        let (model, class) = (abstraction.model, |id| product.step(abstraction, id).1.class);
        model.budget.tick(2 * component.len() + 8 * model.counters)?;
        let states = component.iter().map(|&id| product.step(abstraction, id).0).collect();
        let (sums, floors) = bounded_below(abstraction, &states);
        let effect = |id| Some(model.classes[class(id)?.index()].effect);
        let key = (distinct(component, effect), sums);
        if !self.0.contains_key(&key) {
            let changes = key.0.iter().map(|&id| change_of_counts(model, id, &key.1));
            let ranking = rank(key.1.len(), changes.collect::<Result<_, _>>()?, model.budget)?;
            self.0.insert(key.clone(), ranking);
        }
        if let Some(Ranking { weights, lowered }) = &self.0[&key] {
            let forms: Vec<Form> =
                key.1.into_iter().map(|terms| Form { terms, constant: 0 }).collect();
            let sum = combined(forms.iter().zip(weights.iter().copied()))?.terms;
            let floor = weights.iter().zip(floors).try_fold(0_i128, |all, (weight, floor)| {
                all.checked_add(weight.checked_mul(floor)?)
            });
            let pair =
                StreettPair::Sum(sum.iter().map(|&(id, n)| (id.index(), n)).collect(), floor);
            return Ok(Some((
                Reason::Unanswered(vec![pair]),
                lowering(component, effect, &key.0, lowered),
            )));
        }
        // Local states tell a client's tokens, unless they are capped. Within a component the
        // followed clients stay the same.
        for slot in (0..2).filter(|_| !model.locals.is_exact()) {
            let share =
                |id: EdgeId| Some((class(id)?, product.labels[id.index()].passages[slot]?.part));
            let places: Vec<PlaceId> = model.system.client_places().collect();
            let shares = distinct(component, share);
            model.budget.tick(4 * shares.len() + places.len())?;
            let changes = shares.iter().map(|&share| change_of_tokens(model, share, &places));
            if let Some(Ranking { weights, lowered }) =
                rank(places.len(), changes.collect(), model.budget)?
            {
                let sum = places.iter().map(|place| place.index()).zip(weights);
                let pair = StreettPair::Tokens(sum.filter(|term| term.1 != 0).collect(), slot);
                return Ok(Some((
                    Reason::Unanswered(vec![pair]),
                    lowering(component, share, &shares, &lowered),
                )));
            }
        }
        Ok(None)
    }
}

/// The kinds of the edges, sorted.
fn distinct<Kind: Ord>(edges: &[EdgeId], kind: impl Fn(EdgeId) -> Option<Kind>) -> Vec<Kind> {
    Vec::from_iter(edges.iter().filter_map(|&id| kind(id)).collect::<BTreeSet<Kind>>())
}

/// The edges whose kind lowers a ranking function.
fn lowering<Kind: Ord>(
    edges: &[EdgeId],
    kind: impl Fn(EdgeId) -> Option<Kind>,
    kinds: &[Kind],
    lowered: &[bool],
) -> Edges {
    let lowers = |kind: Kind| kinds.binary_search(&kind).is_ok_and(|at| lowered[at]);
    edges.iter().copied().filter(|&id| kind(id).is_some_and(lowers)).collect()
}

/// The sums that are bounded below in all these states, and a floor for each.
fn bounded_below(abstraction: &Abstraction, states: &BTreeSet<StateId>) -> (Vec<Terms>, Vec<i128>) {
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

/// What an effect adds to each of the sums.
fn change_of_counts(model: &Model, id: EffectId, sums: &[Terms]) -> Result<Change, Halt> {
    let (effect, arithmetic) = (&model.effects[id.index()], &model.arithmetic);
    let (mut base, mut slopes) = (Vec::new(), BTreeMap::<CounterId, Vec<_>>::new());
    model.budget.tick(2 * sums.len())?;
    for (at, terms) in sums.iter().enumerate() {
        let change = effect.change(terms)?;
        let mut parts = vec![(Form::number(change.constant), 1)];
        for &(counter, factor) in &change.terms {
            slopes.entry(counter).or_default().push((at, factor));
            let least = arithmetic.assuming(&effect.condition(), || arithmetic.least(counter))?;
            parts.push((Form::number(least), factor));
        }
        base.push((at, combined(parts.iter().map(|part| (&part.0, part.1)))?.constant));
    }
    Ok(Change { base, slopes: slopes.into_values().collect() })
}

/// What a firing adds to the tokens that one client has in these places, given its part, if any.
fn change_of_tokens(
    model: &Model,
    (class, part): (ClassId, Option<u16>),
    places: &[PlaceId],
) -> Change {
    let position = |place: &PlaceId| places.binary_search(place).ok();
    let class = &model.classes[class.index()];
    let transition = model.system.transition(class.transition);
    let variables = part.map_or(&[][..], |at| &class.parts[usize::from(at)].variables);
    let effect = transition.client_effect(variables);
    let entry = |&(place, count): &(PlaceId, u64), sign: i128| {
        Some((position(&place)?, sign * i128::from(count)))
    };
    let taken = effect.takes.iter().filter_map(|tokens| entry(tokens, -1));
    let put = effect.puts.iter().filter_map(|tokens| entry(tokens, 1));
    // A transfer moves what the inputs have left, which may be nothing.
    let slopes = transition.transfers.iter().filter_map(|&(from, ref to)| {
        let targets = to.iter().filter_map(position).map(|at| (at, 1));
        Some(targets.chain([(position(&from)?, -1)]).collect())
    });
    Change { base: taken.chain(put).collect(), slopes: slopes.collect() }
}
