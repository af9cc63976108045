//! The counting view as arithmetic, for any number of clients and all values of the parameters.
//!
//! A rule is a guard on the counters and a linear change of them. The order in queues is left out,
//! and so are the local states where the net has too many; either only adds runs.

mod formula;
mod target;
mod unrolling;

use fotl::{Goal, Level, Node, NodeId};
use system::{CounterId, Form, Invariant, Rule, Structure, View};
use task::{Budget, Halt, Lemma, Problem, Task};
use ucs_net::{Guard, Linear, Net, PlaceKind, Semantics, TransitionId, sum_by_key};

pub(crate) use self::formula::{
    FormulaId, Formulas, as_invariant, at_least, lowest_terms, opposite, settled,
};
pub(crate) use self::unrolling::{Marking, Step, Unrolling};

const BYTES_PER_FORMULA: usize = 300;

/// One way for a transition to fire.
pub(crate) struct Move {
    pub(crate) transition: TransitionId,
    /// That it may be enabled.
    pub(crate) enabled: FormulaId,
    pub(crate) changes: Vec<(CounterId, Form)>,
    /// What it takes from the counters, which other firings of the step cannot have.
    pub(crate) takes: Vec<(CounterId, Form)>,
}

pub(crate) struct System<'a> {
    pub(crate) net: &'a Net,
    pub(crate) structure: &'a Structure,
    pub(crate) budget: &'a Budget,
    /// Present if the clients are counted by their local states.
    view: Option<&'a View>,
    /// Whether a step of several firings may reach what they cannot reach one by one.
    pub(crate) joint: bool,
    pub(crate) formulas: Formulas,
    pub(crate) moves: Vec<Move>,
    /// Linear facts about all reachable markings, which every step keeps.
    pub(crate) facts: Vec<Invariant>,
    /// That the parameters have allowed values.
    pub(crate) allowed: FormulaId,
    /// That the marking may be one that the goal seeks.
    pub(crate) target: FormulaId,
    /// The lemmas that are invariants, each with its place in the notes.
    pub(crate) lemmas: Vec<(usize, FormulaId)>,
}

/// The sum of forms, each times its factor.
pub(crate) fn combined<'a>(
    parts: impl IntoIterator<Item = (&'a Form, i128)>,
) -> Result<Form, Halt> {
    Form::combine(parts)
        .ok_or_else(|| Halt::TooLarge("the numbers have become too large".to_owned()))
}

/// For a lemma that says that something is always true of the marking: its goal, and that thing.
pub(crate) fn always(lemma: &Lemma) -> Option<(Goal, NodeId)> {
    let goal = Goal::of([(&lemma.formula, true)], &[]);
    let &Node::Release(Level::Server, left, body) = goal.node(goal.root()) else { return None };
    let plain = !goal.reads_future(body) && !goal.reads_step(body);
    (plain && *goal.node(left) == Node::Constant(false)).then_some((goal, body))
}

fn forms(amounts: Vec<(ucs_net::PlaceId, Linear)>) -> Vec<(CounterId, Form)> {
    amounts.iter().map(|(place, amount)| ((*place).into(), amount.into())).collect()
}

/// How many clients of each local state the rule needs.
fn movers(view: &View, rule: &Rule) -> Vec<(CounterId, i128)> {
    sum_by_key(rule.movers.iter().map(|mover| (view.counter(mover.from), 1)).collect())
}

impl<'a> System<'a> {
    pub(crate) fn new(
        task: Task<'a>,
        structure: &'a Structure,
        target: NodeId,
    ) -> Result<Self, Halt> {
        let Problem { net, semantics, goal } = task.problem;
        let joint = semantics == Semantics::Step
            && (net.places().iter().any(|place| place.capacity.is_some() || place.queue)
                || net.transitions().iter().any(|transition| transition.guard != Guard::TRUE));
        // A client with several tokens may take part in several firings of a step, which no rule says.
        let single =
            |view: &View| view.local_ids().all(|id| matches!(view.local(id)[..], [(_, 1)]));
        let mut formulas = Formulas::default();
        let mut system = Self {
            view: structure.view().filter(|view| !joint || single(view)),
            allowed: formulas.guard(&net.start().allowed, true),
            target: formula::TRUE,
            budget: task.budget,
            moves: Vec::new(),
            facts: Vec::new(),
            lemmas: Vec::new(),
            net,
            structure,
            joint,
            formulas,
        };
        system.add_moves()?;
        system.add_facts()?;
        system.target = system.may_hold(goal, target)?;
        for (at, lemma) in task.notes.lemmas.iter().enumerate() {
            let Some((goal, body)) = always(lemma) else { continue };
            let holds = system.may_hold(&goal, body)?;
            system.lemmas.extend((holds != formula::TRUE).then_some((at, holds)));
        }
        Ok(system)
    }

    /// The number of counters in use: the places, and the local states if these are counted.
    pub(crate) fn counters(&self) -> usize {
        self.view.map_or(self.net.places().len(), View::counters)
    }

    fn tick(&self, work: usize) -> Result<(), Halt> {
        self.budget.tick(work)?;
        self.budget.fits(self.formulas.len() * BYTES_PER_FORMULA)
    }

    /// That the rule may be enabled, or with `sign` false that it may not be.
    fn rule_enabled(&mut self, view: &View, rule: &Rule, sign: bool) -> FormulaId {
        let mut parts = vec![self.formulas.guard(&rule.guard, sign)];
        for (counter, need) in movers(view, rule) {
            parts.push(self.formulas.comparison(at_least(counter, need), sign));
        }
        self.formulas.junction(sign, parts)
    }

    /// The same for a transition, as far as the places' totals tell.
    fn totals_enable(&mut self, id: TransitionId, sign: bool) -> FormulaId {
        let transition = self.net.transition(id);
        let mut parts = vec![self.formulas.guard(&self.net.enabling(id), sign)];
        for (place, need) in transition.needs().filter(|need| self.net.place(need.0).has_names()) {
            parts.push(if sign {
                self.formulas.comparison(at_least(place.into(), need.into()), true)
            } else {
                formula::TRUE
            });
        }
        self.formulas.junction(sign, parts)
    }

    fn add_moves(&mut self) -> Result<(), Halt> {
        let (net, structure) = (self.net, self.structure);
        let Some(view) = self.view else {
            for transition in net.transition_ids().filter(|&id| !structure.is_dead(id)) {
                let (changes, takes) =
                    (forms(net.changes(transition)), forms(net.taken(transition)));
                self.tick(10 + 4 * (changes.len() + takes.len()))?;
                let enabled = self.totals_enable(transition, true);
                self.moves.push(Move { transition, enabled, changes, takes });
            }
            return Ok(());
        };
        for rule in view.rules().iter().filter(|rule| !structure.is_dead(rule.transition)) {
            let (changes, mut takes) = (view.changes(net, rule), forms(net.taken(rule.transition)));
            takes.extend(
                movers(view, rule).into_iter().map(|(counter, n)| (counter, Form::number(n))),
            );
            self.tick(10 + 4 * (changes.len() + takes.len()))?;
            let enabled = self.rule_enabled(view, rule, true);
            self.moves.push(Move { transition: rule.transition, enabled, changes, takes });
        }
        Ok(())
    }

    fn add_facts(&mut self) -> Result<(), Halt> {
        let (structure, counters) = (self.structure, self.counters());
        for fact in structure.invariants().iter().chain(structure.equations()) {
            self.tick(fact.terms.len())?;
            if fact.terms.iter().all(|term| term.0.index() < counters) {
                self.facts.push(fact.clone());
            }
        }
        Ok(())
    }

    /// For each client place, how its total relates to the clients that have tokens there.
    pub(crate) fn holdings(&self) -> Vec<Invariant> {
        let Some(view) = self.view else { return Vec::new() };
        let holding = |place: ucs_net::PlaceId| {
            let held = view.local_ids().map(|id| (view.counter(id), view.tokens(id, place).into()));
            let terms = sum_by_key(held.chain([(place.into(), -1)]).collect());
            Invariant { terms, total: 0, exact: !view.is_open(place) }
        };
        self.net.places_of(PlaceKind::Client).map(holding).collect()
    }

    /// That no place holds more than it may.
    pub(crate) fn capacities(&self) -> Vec<Invariant> {
        let limit = |place: ucs_net::PlaceId| {
            let total = self.net.place(place).capacity?.into();
            Some(Invariant { terms: vec![(place.into(), 1)], total, exact: false })
        };
        self.net.place_ids().filter_map(limit).collect()
    }
}
