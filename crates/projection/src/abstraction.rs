//! The finite abstraction of one case: its states, its steps, and what may be true at them.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use arith::Literal;
use fotl::NodeId;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::Halt;
use task::projection::{Born, Cell, Env, Name, subject};
use ucs_net::{Query, TransitionId};

use crate::case::Case;
use crate::model::{Fact, Model, totals};
use crate::predicates::{Predicates, Ranges};
use crate::probe::{Gauge, Probe};
use crate::rules::{Rule, added, rules};
use crate::scene::{FOLLOWED, Scene};
use crate::start::initial_states;

pub(crate) type StateId = usize;
/// A rule by its index, or `None` at a deadlock.
pub(crate) type Action = Option<usize>;

/// What a state may or may not allow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    /// A subformula of the goal is true of these subjects, while that fires.
    Holds(NodeId, Vec<Name>, Action),
    /// A fair group is disabled, for a name or as a whole.
    Rests(usize, Option<Name>),
    Disabled(TransitionId),
    Deadlock,
}

/// How a rule changes the ranges.
struct Stepper {
    /// Whether it is enabled, and the ranges of `computed` after it.
    probe: Probe,
    computed: Vec<usize>,
    /// The predicates to which it adds a number.
    shifts: Vec<(usize, i128)>,
}

pub(crate) struct Abstraction<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) case: &'a Case,
    pub(crate) predicates: Predicates,
    pub(crate) rules: Vec<Rule>,
    pub(crate) states: IndexSet<(Born, Ranges), FxBuildHasher>,
    /// Whether the ranges agree with each other and with the invariants.
    consistency: Probe,
    steppers: Vec<Option<Stepper>>,
    /// By the names created so far: the rules that may fire, and the names after each.
    usable: FxHashMap<Born, Rc<[(usize, Born)]>>,
    steps: FxHashMap<StateId, Rc<[(Action, StateId)]>>,
    questions: FxHashMap<Question, Probe>,
}

impl<'a> Abstraction<'a> {
    pub(crate) fn new(model: &'a Model<'a>, case: &'a Case) -> Result<Self, Halt> {
        let mut plural = BTreeSet::new();
        loop {
            let (mut made, known) = (Self::with(model, case, &plural)?, plural.len());
            if !model.precision.counts_plurals {
                made.find_plurals(&mut plural)?;
            }
            if plural.len() == known {
                return Ok(made);
            }
        }
    }

    /// Adds cells of followed names that may get several tokens. Counting those up to two would
    /// multiply the states, and seldom helps.
    fn find_plurals(&mut self, plural: &mut BTreeSet<Cell>) -> Result<(), Halt> {
        self.initial()?;
        let (known, mut state) = (plural.len(), 0);
        while state < self.states.len() {
            let cells = self.predicates.of_cell.iter();
            let several =
                cells.filter(|(cell, at)| cell.is_named() && self.states[state].1[**at] > 1);
            plural.extend(several.map(|one| *one.0));
            // Those that have been met are still looked at, which saves most new beginnings.
            if plural.len() == known {
                self.steps(state)?;
            }
            state += 1;
        }
        Ok(())
    }

    fn with(model: &'a Model<'a>, case: &'a Case, plural: &BTreeSet<Cell>) -> Result<Self, Halt> {
        let (predicates, rules) =
            (Predicates::new(model, case, plural)?, rules(model.net, &case.frame, model.budget)?);
        let mut scene = Scene::new(model, &case.frame, &case.slots)?;
        for (at, invariant) in model.invariants.iter().enumerate() {
            let sum = totals(model.net, &case.frame, invariant);
            let (terms, flag) = (scene.terms(FOLLOWED, &sum), scene.solver.flag());
            model.budget.tick(4 * terms.len())?;
            let below = scene.at_most(terms.clone(), invariant.total - 1);
            let within = scene.at_most(terms, invariant.total);
            scene.solver.require([!flag, within]);
            scene.solver.require([!flag, if invariant.exact { !below } else { Literal::TRUE }]);
            scene.facts.push((flag, Fact::Invariant(at)));
        }
        predicates.all.iter().for_each(|one| _ = scene.terms(FOLLOWED, &one.sum));
        Ok(Self {
            model,
            case,
            consistency: Probe::new(scene, Some(&predicates), Vec::new()),
            steppers: rules.iter().map(|_| None).collect(),
            predicates,
            rules,
            states: IndexSet::default(),
            usable: FxHashMap::default(),
            steps: FxHashMap::default(),
            questions: FxHashMap::default(),
        })
    }

    pub(crate) fn initial(&mut self) -> Result<Vec<StateId>, Halt> {
        let found = initial_states(self.model, self.case, &self.predicates)?;
        found.into_iter().filter_map(|state| self.admit(state).transpose()).collect()
    }

    fn admit(&mut self, state: (Born, Ranges)) -> Result<Option<StateId>, Halt> {
        self.model.budget.tick(1)?;
        if let known @ Some(_) = self.states.get_index_of(&state) {
            return Ok(known);
        }
        let is_consistent = self.consistency.is_possible(self.model, &state.1)?;
        Ok(is_consistent.then(|| self.states.insert_full(state).0))
    }

    pub(crate) fn is_live(&self, state: StateId, name: Name) -> bool {
        self.predicates.live[usize::from(name)].is_some_and(|at| self.states[state].1[at] > 0)
    }

    /// Whether a cell has a token; `None` if it is not tracked.
    pub(crate) fn is_marked(&self, state: StateId, cell: Cell) -> Option<bool> {
        self.predicates.is_marked(&self.states[state].1, cell)
    }

    pub(crate) fn steps(&mut self, state: StateId) -> Result<Rc<[(Action, StateId)]>, Halt> {
        if let Some(known) = self.steps.get(&state) {
            return Ok(known.clone());
        }
        let (model, (born, ranges)) = (self.model, self.states[state].clone());
        let usable = self.usable.entry(born).or_insert_with(|| {
            let after =
                self.rules.iter().map(|one| one.born_after(model.net, &self.case.frame, born));
            after.enumerate().filter_map(|(at, after)| Some((at, after?))).collect()
        });
        let (usable, mut steps) = (usable.clone(), Vec::new());
        model.budget.tick(1 + usable.len() / 2)?;
        for &(rule, born) in usable.iter() {
            for next in self.successors(rule, &ranges)? {
                steps.extend(self.admit((born, next))?.map(|next| (Some(rule), next)));
            }
        }
        if self.may_be_deadlock(state)? {
            steps.push((None, state));
        }
        Ok(self.steps.entry(state).or_insert(steps.into()).clone())
    }

    fn may_be_deadlock(&mut self, state: StateId) -> Result<bool, Halt> {
        // Mostly one transition settles it, and its question is far smaller.
        let net = self.model.net;
        let mut ids: Vec<TransitionId> = net.transition_ids().collect();
        ids.sort_by_key(|&id| {
            (net.transition(id).chosen_variables(), net.transition(id).inputs.len())
        });
        for id in ids {
            if !self.allows(state, Question::Disabled(id))? {
                return Ok(false);
            }
        }
        self.allows(state, Question::Deadlock)
    }

    fn successors(&mut self, rule: usize, ranges: &Ranges) -> Result<Vec<Ranges>, Halt> {
        let stepper = match self.steppers[rule] {
            Some(ref mut stepper) => stepper,
            None => {
                let stepper = self.stepper(&self.rules[rule])?;
                self.steppers[rule].insert(stepper)
            }
        };
        let mut all = Vec::new();
        for outcome in stepper.probe.outcomes(self.model, ranges)?.iter() {
            let mut next = ranges.clone();
            stepper.computed.iter().zip(outcome).for_each(|(&at, &range)| next[at] = range);
            all.push(next);
        }
        for &(at, by) in &stepper.shifts {
            self.model.budget.tick(all.len() / 4)?;
            for mut next in std::mem::take(&mut all) {
                for range in self.predicates.all[at].shifted(ranges[at], by) {
                    next[at] = range;
                    all.push(next.clone());
                }
            }
        }
        Ok(all)
    }

    fn stepper(&self, rule: &Rule) -> Result<Stepper, Halt> {
        let mut scene = Scene::new(self.model, &self.case.frame, &self.case.slots)?;
        let view = scene.fire(rule.firing.transition, &rule.firing.frame, &rule.firing.mode)?;
        let mut amounts = Vec::new();
        for flow in &rule.flows {
            let source = vec![(scene.cell(view, flow.source), 1)];
            let shares = scene.shares(source, -flow.taken, flow.outcomes.len());
            amounts.extend(shares.into_iter().zip(&flow.outcomes));
        }
        let (mut computed, mut gauges, mut shifts) = (Vec::new(), Vec::new(), Vec::new());
        for (at, predicate) in self.predicates.all.iter().enumerate() {
            self.model.budget.tick(1 + amounts.len())?;
            let by = added(&predicate.sum, &rule.effect);
            let terms =
                amounts.iter().map(|&(amount, change)| (amount, added(&predicate.sum, change)));
            let mut terms: Vec<_> = terms.filter(|term| term.1 != 0).collect();
            if !terms.is_empty() {
                terms.extend(scene.terms(FOLLOWED, &predicate.sum));
                gauges.push(Gauge::new(&mut scene, predicate, &terms, by));
                computed.push(at);
            } else if by != 0 {
                shifts.push((at, by));
            }
        }
        Ok(Stepper { probe: Probe::new(scene, Some(&self.predicates), gauges), computed, shifts })
    }

    /// Whether some marking of the state may answer the question with yes.
    pub(crate) fn allows(&mut self, state: StateId, question: Question) -> Result<bool, Halt> {
        let (model, case) = (self.model, self.case);
        let probe = match self.questions.entry(question) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let mut scene = Scene::new(model, &case.frame, &case.slots)?;
                let yes = encode(&mut scene, model, case, &self.rules, new.key())?;
                scene.solver.require([yes]);
                let reads = (yes != Literal::FALSE).then_some(&self.predicates);
                new.insert(Probe::new(scene, reads, Vec::new()))
            }
        };
        probe.is_possible(model, &self.states[state].1)
    }
}

fn encode(
    scene: &mut Scene,
    model: &Model,
    case: &Case,
    rules: &[Rule],
    question: &Question,
) -> Result<Literal, Halt> {
    match *question {
        Question::Holds(node, ref subjects, action) => {
            let view = match action.map(|rule| &rules[rule]) {
                Some(rule) => {
                    scene.fire(rule.firing.transition, &rule.firing.frame, &rule.firing.mode)?
                }
                None => FOLLOWED,
            };
            let subjects = subjects.iter().enumerate();
            let env =
                subjects.fold(Env::of(&case.slots), |env, (at, &one)| env.with(subject(at), one));
            scene.holds(view, &env, &model.skolemised.queries[&node], true)
        }
        Question::Rests(group, name) => {
            let members = model.skolemised.goal.fairness()[group].group.members.iter();
            let each = members.map(|&(id, role)| {
                scene.is_enabled(FOLLOWED, id, name.map(|name| (role, name)), false)
            });
            let each = each.collect::<Result<_, _>>()?;
            Ok(scene.junction(true, each))
        }
        Question::Disabled(id) => scene.is_enabled(FOLLOWED, id, None, false),
        Question::Deadlock => scene.holds(FOLLOWED, &Env::default(), &Query::Deadlock, true),
    }
}
