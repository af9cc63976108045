//! The *envelope* of a comparison counts, beside its own tokens, all that may still become such: the
//! votes that are cast, and the voters who can yet cast one. No move raises it, so a phase that starts
//! with the envelope below a threshold never meets the threshold.
//!
//! A linear program finds the least weights to add. It ignores guards, so there is no envelope if a
//! loop or a source feeds the sum.

use arith::{Optimum, Rational, Simplex, Tag, Variable};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use system::{CounterId, Form, Terms, combined, opposite};
use task::Halt;

use crate::model::Model;

/// The envelopes of both sides of the model's thresholds, as forms that are to be at most 0. They are
/// added one by one, so those before a halt stay.
pub(crate) fn envelopes(model: &Model, found: &mut Vec<Form>) -> Result<(), Halt> {
    let (system, mut simplex) = (model.system, Simplex::default());
    // Local states say all that client places do, and more exactly.
    let is_weighed = |id: &&CounterId| {
        !(model.is_place(**id) && system.counts_clients(**id) && system.locals().is_some())
    };
    let weights: Vec<(CounterId, Variable)> = model
        .vocabulary
        .iter()
        .filter(is_weighed)
        .map(|&id| (id, simplex.real_variable()))
        .collect();
    weights.iter().for_each(|weight| simplex.at_least(weight.1, Rational::ZERO, Tag::NONE));
    let by_counter: FxHashMap<CounterId, Variable> = weights.iter().copied().collect();
    let mut rows = Vec::new();
    for effect in effects(model)? {
        let terms = effect.iter().filter_map(|&(id, n)| Some((*by_counter.get(&id)?, n)));
        rows.push((simplex.sum(&terms.collect::<Vec<_>>()), effect));
    }
    let total = simplex.sum(&weights.iter().map(|weight| (weight.1, 1)).collect::<Vec<_>>());
    // Comparisons with parameters and other counts are the ones that tests for 0 cannot replace.
    let mut thresholds: Vec<&Form> = model.thresholds.iter().collect();
    thresholds.sort_by_key(|form| (form.terms.len() == 1, form.constant == 0));
    for form in thresholds.into_iter().flat_map(|form| [form.clone(), opposite(form)]) {
        model.budget.tick(10 + rows.len())?;
        simplex.push();
        for (row, effect) in &rows {
            let factor = |id| form.terms.iter().find(|term| term.0 == id).map_or(0, |term| term.1);
            let gains = effect.iter().map(|&(id, n)| factor(id).saturating_mul(n));
            simplex.at_most(*row, gains.fold(0_i128, i128::saturating_sub), Tag::NONE);
        }
        if matches!(simplex.minimise(total, model.budget)?, Optimum::At(sum) if !sum.is_zero()) {
            let values = weights.iter().map(|weight| simplex.value(weight.1).clone());
            let values: Vec<Rational> = values.chain([Rational::ONE]).collect();
            if let Some([added @ .., scale]) = Rational::integer_multiples(&values).as_deref() {
                let terms = weights.iter().zip(added).map(|(weight, &n)| (weight.0, n));
                let added = Form { terms: terms.filter(|term| term.1 != 0).collect(), constant: 0 };
                found.extend(combined([(&form, *scale), (&added, 1)]).ok());
            }
        }
        simplex.pop();
    }
    Ok(())
}

/// What each move adds, and what it adds for each token of a counter that it reads.
fn effects(model: &Model) -> Result<IndexSet<Terms, FxBuildHasher>, Halt> {
    let mut effects = IndexSet::default();
    for (_, one) in &model.moves {
        model.budget.tick(4 + 2 * one.changes.len())?;
        let mut parts: FxHashMap<Option<CounterId>, Terms> = FxHashMap::default();
        for (counter, change) in &one.changes {
            let read = change.terms.iter().map(|&(source, n)| (Some(source), n));
            for (source, n) in read.chain([(None, change.constant)]).filter(|part| part.1 != 0) {
                parts.entry(source).or_default().push((*counter, n));
            }
        }
        effects.extend(parts.into_values());
    }
    Ok(effects)
}
