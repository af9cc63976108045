//! Linear formulas as a circuit: comparisons of counters under `and` and `or`, with shared parts.

use rustc_hash::{FxHashMap, FxHashSet};
use task::{Limits, Part};
use ucs_net::{AtMost, index_type};

use crate::counters::{CounterId, Form, gcd};
use crate::formula::Formula;
use crate::invariants::Invariant;

/// A gate with its entry in the table, and a few terms.
const BYTES_PER_GATE: usize = 300;

index_type!(
    /// A gate of a [`Circuit`].
    pub GateId
);

impl GateId {
    /// The empty conjunction, in every circuit.
    pub const TRUE: GateId = GateId::new(0);
    /// The empty disjunction, in every circuit.
    pub const FALSE: GateId = GateId::new(1);

    /// `true` or `false`.
    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

/// A node of a circuit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// The form is at most 0.
    Comparison(Form),
    /// All are true.
    All(Vec<GateId>),
    /// Some are true.
    Any(Vec<GateId>),
}

/// Gates, each once, and each after its inputs.
pub struct Circuit {
    all: Vec<Gate>,
    known: FxHashMap<Gate, GateId>,
}

/// The form that is at most 0 exactly where this one is not.
pub fn opposite(form: &Form) -> Form {
    let terms = form.terms.iter().map(|&(counter, factor)| (counter, -factor)).collect();
    Form { terms, constant: 1 - form.constant }
}

/// The form that is at most 0 where the counter is at least `least`.
pub fn at_least(counter: CounterId, least: i128) -> Form {
    Form { terms: vec![(counter, -1)], constant: least }
}

/// Whether the form is at most 0, if that is the same for all counts.
pub fn settled(form: &Form) -> Option<bool> {
    let value = form.constant <= 0;
    form.terms.iter().all(|term| (term.1 < 0) == value).then_some(value)
}

/// The same comparison with factors that have no common divisor.
pub fn lowest_terms(mut form: Form) -> Form {
    let unit = form.terms.iter().fold(0, |unit, term| gcd(unit, term.1.abs())).max(1);
    form.terms.iter_mut().for_each(|term| term.1 /= unit);
    Form { constant: -(-form.constant).div_euclid(unit), ..form }
}

impl Default for Circuit {
    fn default() -> Self {
        let all = vec![Gate::All(Vec::new()), Gate::Any(Vec::new())];
        Self { all, known: FxHashMap::default() }
    }
}

impl Circuit {
    /// A gate.
    pub fn get(&self, id: GateId) -> &Gate {
        &self.all[id.index()]
    }

    /// The comparisons below a gate, each once.
    pub fn comparisons(&self, root: GateId) -> Vec<&Form> {
        let (mut seen, mut pending, mut found) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(id) = pending.pop() {
            match self.get(id) {
                _ if !seen.insert(id) => {}
                Gate::Comparison(form) => found.push(form),
                Gate::All(parts) | Gate::Any(parts) => pending.extend(parts),
            }
        }
        found
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.all.len() * BYTES_PER_GATE
    }

    /// A formula as plain data, after all that came before it.
    pub fn parts(&self, root: GateId) -> Vec<Part> {
        let indices = |parts: &[GateId]| parts.iter().map(|part| part.index()).collect();
        let part = |gate: &Gate| match gate {
            Gate::Comparison(form) => Part::Within(Limits::from(&Invariant::at_most_zero(form))),
            Gate::All(parts) => Part::All(indices(parts)),
            Gate::Any(parts) => Part::Any(indices(parts)),
        };
        self.all[..=root.index()].iter().map(part).collect()
    }

    fn add(&mut self, gate: Gate) -> GateId {
        *self.known.entry(gate).or_insert_with_key(|gate| {
            self.all.push(gate.clone());
            GateId::new(self.all.len() - 1)
        })
    }

    /// That the form is at most 0, or with `sign` false that it is not.
    pub fn comparison(&mut self, form: Form, sign: bool) -> GateId {
        let form = if sign { form } else { opposite(&form) };
        settled(&form)
            .map_or_else(|| self.add(Gate::Comparison(lowest_terms(form))), GateId::constant)
    }

    /// That a comparison of places has the value `sign`.
    pub fn test(&mut self, test: &AtMost, sign: bool) -> GateId {
        let terms = test.terms.iter().map(|&(place, factor)| (place.into(), factor.into()));
        self.comparison(Form { terms: terms.collect(), constant: -test.bound }, sign)
    }

    /// The conjunction if `all`, and else the disjunction.
    pub fn junction(&mut self, all: bool, mut parts: Vec<GateId>) -> GateId {
        if parts.contains(&GateId::constant(!all)) {
            return GateId::constant(!all);
        }
        parts.retain(|&part| part != GateId::constant(all));
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => GateId::constant(all),
            [only] => only,
            _ => self.add(if all { Gate::All(parts) } else { Gate::Any(parts) }),
        }
    }

    /// That the formula has the value `sign`.
    pub fn formula(&mut self, formula: &Formula, sign: bool) -> GateId {
        let (parts, all) = match formula {
            Formula::Is(test) => return self.test(test, sign),
            Formula::All(parts) => (parts, sign),
            Formula::Any(parts) => (parts, !sign),
        };
        let parts = parts.iter().map(|part| self.formula(part, sign)).collect();
        self.junction(all, parts)
    }

    /// The formula that is true exactly where this one is false.
    pub fn negation(&mut self, id: GateId) -> GateId {
        self.negate(id, &mut FxHashMap::default())
    }

    fn negate(&mut self, id: GateId, done: &mut FxHashMap<GateId, GateId>) -> GateId {
        if let Some(&known) = done.get(&id) {
            return known;
        }
        let (parts, all) = match self.get(id).clone() {
            Gate::Comparison(form) => return self.comparison(form, false),
            Gate::All(parts) => (parts, false),
            Gate::Any(parts) => (parts, true),
        };
        let parts = parts.into_iter().map(|part| self.negate(part, done)).collect();
        let negation = self.junction(all, parts);
        done.insert(id, negation);
        negation
    }

    /// Comparisons that are true of a marking, and make the formula true of any. It must be true
    /// of that marking.
    pub fn implicant(&self, root: GateId, is_true: &mut dyn FnMut(&Form) -> bool) -> Vec<Form> {
        let mut costs = FxHashMap::default();
        self.cost(root, is_true, &mut costs);
        let (mut chosen, mut pending, mut cube) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(id) = pending.pop() {
            match self.get(id) {
                _ if !chosen.insert(id) => {}
                Gate::Comparison(form) => cube.push(form.clone()),
                Gate::All(parts) => pending.extend(parts),
                Gate::Any(parts) => {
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
        id: GateId,
        is_true: &mut dyn FnMut(&Form) -> bool,
        costs: &mut FxHashMap<GateId, Option<u32>>,
    ) -> Option<u32> {
        if let Some(&known) = costs.get(&id) {
            return known;
        }
        let cost = match self.get(id) {
            Gate::Comparison(form) => is_true(form).then_some(1),
            Gate::All(parts) => parts.iter().try_fold(0_u32, |sum, &part| {
                Some(sum.saturating_add(self.cost(part, is_true, costs)?))
            }),
            Gate::Any(parts) => {
                parts.iter().filter_map(|&part| self.cost(part, is_true, costs)).min()
            }
        };
        costs.insert(id, cost);
        cost
    }
}
