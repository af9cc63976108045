//! Boolean combinations of comparisons of counters, without negation and with shared parts.

use rustc_hash::{FxHashMap, FxHashSet};
use system::{CounterId, Form, Invariant};
use task::{Limits, Part};
use ucs_net::{AtMost, Condition, Guard, index_type};

index_type!(
    /// A formula among [`Formulas`].
    pub(crate) FormulaId
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    /// The form is at most 0.
    Comparison(Form),
    All(Vec<FormulaId>),
    Any(Vec<FormulaId>),
}

/// Parts come before the whole.
pub(crate) struct Formulas {
    all: Vec<Formula>,
    known: FxHashMap<Formula, FormulaId>,
}

pub(crate) const TRUE: FormulaId = FormulaId::new(0);
pub(crate) const FALSE: FormulaId = FormulaId::new(1);

pub(crate) fn constant(value: bool) -> FormulaId {
    if value { TRUE } else { FALSE }
}

/// The form that is at most 0 exactly where this one is not.
pub(crate) fn opposite(form: &Form) -> Form {
    let terms = form.terms.iter().map(|&(counter, factor)| (counter, -factor)).collect();
    Form { terms, constant: 1 - form.constant }
}

/// The form that is at most 0 where the counter is at least `least`.
pub(crate) fn at_least(counter: CounterId, least: i128) -> Form {
    Form { terms: vec![(counter, -1)], constant: least }
}

/// That the form is at most 0.
pub(crate) fn as_invariant(form: &Form) -> Invariant {
    Invariant { terms: form.terms.clone(), total: -form.constant, exact: false }
}

/// Whether the form is at most 0, if that is the same for all counts.
pub(crate) fn settled(form: &Form) -> Option<bool> {
    let value = form.constant <= 0;
    form.terms.iter().all(|term| (term.1 < 0) == value).then_some(value)
}

/// The same comparison with factors that have no common divisor.
pub(crate) fn lowest_terms(mut form: Form) -> Form {
    let unit = form.terms.iter().fold(0, |unit, term| system::gcd(unit, term.1.abs())).max(1);
    form.terms.iter_mut().for_each(|term| term.1 /= unit);
    Form { constant: -(-form.constant).div_euclid(unit), ..form }
}

impl Default for Formulas {
    fn default() -> Self {
        let all = vec![Formula::All(Vec::new()), Formula::Any(Vec::new())];
        Self { all, known: FxHashMap::default() }
    }
}

impl Formulas {
    pub(crate) fn get(&self, id: FormulaId) -> &Formula {
        &self.all[id.index()]
    }

    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// A formula as plain data, after all that came before it.
    pub(crate) fn parts(&self, root: FormulaId) -> Vec<Part> {
        let indices = |parts: &[FormulaId]| parts.iter().map(|part| part.index()).collect();
        let part = |formula: &Formula| match formula {
            Formula::Comparison(form) => Part::Within(Limits::from(&as_invariant(form))),
            Formula::All(parts) => Part::All(indices(parts)),
            Formula::Any(parts) => Part::Any(indices(parts)),
        };
        self.all[..=root.index()].iter().map(part).collect()
    }

    fn add(&mut self, formula: Formula) -> FormulaId {
        *self.known.entry(formula).or_insert_with_key(|formula| {
            self.all.push(formula.clone());
            FormulaId::new(self.all.len() - 1)
        })
    }

    /// That the form is at most 0, or with `sign` false that it is not.
    pub(crate) fn comparison(&mut self, form: Form, sign: bool) -> FormulaId {
        let form = if sign { form } else { opposite(&form) };
        settled(&form).map_or_else(|| self.add(Formula::Comparison(lowest_terms(form))), constant)
    }

    pub(crate) fn test(&mut self, test: &AtMost, sign: bool) -> FormulaId {
        let terms = test.terms.iter().map(|&(place, factor)| (place.into(), factor.into()));
        self.comparison(Form { terms: terms.collect(), constant: -test.bound }, sign)
    }

    /// The conjunction if `all`, and else the disjunction.
    pub(crate) fn junction(&mut self, all: bool, mut parts: Vec<FormulaId>) -> FormulaId {
        if parts.contains(&constant(!all)) {
            return constant(!all);
        }
        parts.retain(|&part| part != constant(all));
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => constant(all),
            [only] => only,
            _ => self.add(if all { Formula::All(parts) } else { Formula::Any(parts) }),
        }
    }

    /// That the guard may have the value `sign`, for all that counts tell.
    pub(crate) fn guard(&mut self, guard: &Guard, sign: bool) -> FormulaId {
        let (parts, all) = match guard {
            Guard::Is(Condition::Counts(test)) => return self.test(test, sign),
            Guard::Is(Condition::Holds(..) | Condition::Same(..) | Condition::Head(..)) => {
                return TRUE;
            }
            Guard::Not(inner) => return self.guard(inner, !sign),
            Guard::All(parts) => (parts, sign),
            Guard::Any(parts) => (parts, !sign),
        };
        let parts = parts.iter().map(|part| self.guard(part, sign)).collect();
        self.junction(all, parts)
    }

    /// The formula that is true exactly where this one is false.
    pub(crate) fn negation(
        &mut self,
        id: FormulaId,
        done: &mut FxHashMap<FormulaId, FormulaId>,
    ) -> FormulaId {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let (parts, all) = match self.get(id).clone() {
            Formula::Comparison(form) => return self.comparison(form, false),
            Formula::All(parts) => (parts, false),
            Formula::Any(parts) => (parts, true),
        };
        let parts = parts.into_iter().map(|part| self.negation(part, done)).collect();
        let negation = self.junction(all, parts);
        done.insert(id, negation);
        negation
    }

    /// Comparisons that are true of a marking, and make the formula true of any. It must be true
    /// of that marking.
    pub(crate) fn implicant(
        &self,
        root: FormulaId,
        is_true: &mut dyn FnMut(&Form) -> bool,
    ) -> Vec<Form> {
        let mut costs = FxHashMap::default();
        self.cost(root, is_true, &mut costs);
        let (mut chosen, mut pending, mut cube) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(id) = pending.pop() {
            match self.get(id) {
                _ if !chosen.insert(id) => {}
                Formula::Comparison(form) => cube.push(form.clone()),
                Formula::All(parts) => pending.extend(parts),
                Formula::Any(parts) => {
                    let priced = parts.iter().filter_map(|part| {
                        Some((!chosen.contains(part), (*costs.get(part)?)?, *part))
                    });
                    pending.extend(priced.min().map(|cheapest| cheapest.2));
                }
            }
        }
        cube
    }

    /// How many comparisons it takes to make the formula true; `None` if it is false.
    fn cost(
        &self,
        id: FormulaId,
        is_true: &mut dyn FnMut(&Form) -> bool,
        costs: &mut FxHashMap<FormulaId, Option<u32>>,
    ) -> Option<u32> {
        if let Some(&known) = costs.get(&id) {
            return known;
        }
        let cost = match self.get(id) {
            Formula::Comparison(form) => is_true(form).then_some(1),
            Formula::All(parts) => parts.iter().try_fold(0_u32, |sum, &part| {
                Some(sum.saturating_add(self.cost(part, is_true, costs)?))
            }),
            Formula::Any(parts) => {
                parts.iter().filter_map(|&part| self.cost(part, is_true, costs)).min()
            }
        };
        costs.insert(id, cost);
        cost
    }
}
