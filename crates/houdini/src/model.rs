//! The part of a system that bears on some counters: its moves, and the words that guesses are made of.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use system::{
    Circuit, CounterId, Form, GateId, Influence, Invariant, System, combined, opposite, settled,
};
use task::{Budget, Halt};
use ucs_net::TransitionId;

/// A rule as formulas.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    /// That it may be enabled.
    pub(crate) enabled: GateId,
    /// What it adds to the counters; sorted.
    pub(crate) changes: Vec<(CounterId, Form)>,
}

impl Move {
    /// What it adds to a form, in terms of the counters before.
    pub(crate) fn change(&self, form: &Form) -> Result<Form, Halt> {
        combined(form.terms.iter().filter_map(|&(counter, factor)| {
            let at = self.changes.binary_search_by_key(&counter, |change| change.0).ok()?;
            Some((&self.changes[at].1, factor))
        }))
    }

    /// The value that a form has afterwards, in terms of the counters before.
    pub(crate) fn after(&self, form: &Form) -> Result<Form, Halt> {
        combined([(form, 1), (&self.change(form)?, 1)])
    }
}

pub(crate) struct Model<'a> {
    pub(crate) system: &'a System,
    pub(crate) budget: &'a Budget,
    pub(crate) circuit: Circuit,
    /// The counters that guesses may speak of; sorted, so the places come first.
    pub(crate) vocabulary: Vec<CounterId>,
    /// Every rule that changes one of these, with its transition.
    pub(crate) moves: Vec<(TransitionId, Move)>,
    /// Leads from any marking to the initial one of its parameters.
    pub(crate) start: Move,
    /// That the parameters have allowed values.
    pub(crate) allowed: GateId,
    /// The system's invariants about the vocabulary.
    pub(crate) facts: Vec<Invariant>,
    /// What is true of every marking that matters, each with its place in the notes.
    pub(crate) lemmas: Vec<(usize, GateId)>,
    /// The comparisons that phases are made of, each with its first factor positive.
    pub(crate) atoms: Vec<Form>,
    /// Those of them that count no clients.
    pub(crate) controls: FixedBitSet,
    /// Those of them that the goal or a guard has.
    pub(crate) thresholds: Vec<Form>,
}

impl<'a> Model<'a> {
    /// `seen` are the comparisons that the questions to come are about.
    pub(crate) fn new(
        system: &'a System,
        (mut circuit, lemmas): (Circuit, Vec<(usize, GateId)>),
        seen: Vec<Form>,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let counters = seen.iter().flat_map(|form| &form.terms).map(|term| term.0).collect();
        let cone = Influence::new(system, counters, budget)?;
        let is_spoken_of: Vec<bool> = system.counter_ids().map(|id| cone.touches(id)).collect();
        let vocabulary: Vec<CounterId> =
            system.counter_ids().filter(|id| is_spoken_of[id.index()]).collect();
        let holdings = system.holdings();
        let mut moves: IndexSet<(TransitionId, Move), FxBuildHasher> = IndexSet::default();
        for rule in system.rules().iter().filter(|rule| !system.is_dead(rule.transition)) {
            let changes = system.update(rule).changes();
            budget.tick(10 + 4 * changes.len())?;
            budget.fits(circuit.bytes())?;
            if changes.iter().all(|change| !is_spoken_of[change.0.index()]) {
                continue;
            }
            let mut one = Move { enabled: system.enables(&mut circuit, rule, true), changes };
            // A client stays in a capped local state only if the tokens for that are left.
            for holding in holdings.iter().filter(|holding| !holding.exact) {
                budget.tick(holding.terms.len())?;
                let gap = Form { terms: holding.terms.clone(), constant: -holding.total };
                if settled(&one.change(&gap)?) != Some(true) {
                    let fits = circuit.comparison(one.after(&gap)?, true);
                    one.enabled = circuit.junction(true, vec![one.enabled, fits]);
                }
            }
            moves.insert((rule.transition, one));
        }
        let reset = |id: CounterId| {
            Ok((id, combined([(&system.first()[id.index()], 1), (&Form::count(id), -1)])?))
        };
        let changes = system.counter_ids().map(reset).collect::<Result<_, Halt>>()?;
        let found = system.invariants().iter().chain(system.equations()).cloned();
        let facts = holdings.into_iter().chain(found).chain(system.bounds());
        let mut model = Self {
            allowed: circuit.formula(system.allowed(), true),
            facts: facts
                .filter(|fact| fact.terms.iter().any(|term| is_spoken_of[term.0.index()]))
                .collect(),
            start: Move { enabled: GateId::TRUE, changes },
            moves: moves.into_iter().collect(),
            atoms: Vec::new(),
            controls: FixedBitSet::new(),
            thresholds: Vec::new(),
            system,
            budget,
            circuit,
            vocabulary,
            lemmas,
        };
        model.find_atoms(seen, &is_spoken_of)?;
        Ok(model)
    }

    /// Whether each count is 0, the comparisons of the goal and the guards, and the order of the
    /// parameters.
    fn find_atoms(&mut self, seen: Vec<Form>, is_spoken_of: &[bool]) -> Result<(), Halt> {
        let upright = |form: Form| if form.terms[0].1 > 0 { form } else { opposite(&form) };
        let guards = self.moves.iter().flat_map(|one| self.circuit.comparisons(one.1.enabled));
        let mut thresholds: IndexSet<Form, FxBuildHasher> = IndexSet::default();
        for form in seen.into_iter().chain(guards.cloned()) {
            self.budget.tick(2 + form.terms.len())?;
            let is_known = |term: &(CounterId, i128)| {
                is_spoken_of[term.0.index()] && (form.terms.len() == 1 || self.is_place(term.0))
            };
            if settled(&form).is_none() && form.terms.iter().all(is_known) {
                thresholds.insert(upright(form));
            }
        }
        let varying = self.vocabulary.iter().filter(|&&id| self.system.bound(id) != Some(0));
        let mut atoms: IndexSet<Form, FxBuildHasher> = varying.map(|&id| Form::count(id)).collect();
        atoms.extend(thresholds.iter().cloned());
        let parameters = self.system.parameters().iter().map(|&place| CounterId::from(place));
        let parameters: Vec<CounterId> = parameters.filter(|id| is_spoken_of[id.index()]).collect();
        for (at, &later) in parameters.iter().enumerate() {
            self.budget.tick(4 * at)?;
            for (&earlier, constant) in parameters[..at].iter().flat_map(|id| [(id, 0), (id, 1)]) {
                atoms.insert(Form { terms: vec![(earlier, 1), (later, -1)], constant });
            }
        }
        self.atoms = atoms.into_iter().collect();
        let is_control =
            |form: &Form| form.terms.iter().all(|it| !self.system.counts_clients(it.0));
        self.controls = (0..self.atoms.len()).filter(|&at| is_control(&self.atoms[at])).collect();
        self.thresholds = thresholds.into_iter().filter(|form| self.is_of_places(form)).collect();
        Ok(())
    }

    pub(crate) fn is_place(&self, counter: CounterId) -> bool {
        counter.index() < self.system.places().len()
    }

    /// Whether a user could write it: no formula counts the clients in a local state.
    pub(crate) fn is_of_places(&self, form: &Form) -> bool {
        form.terms.iter().all(|term| self.is_place(term.0))
    }
}
