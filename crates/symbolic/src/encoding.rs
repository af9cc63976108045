//! A system and a target as linear formulas, which all engines of this crate share.
//!
//! The order in queues is left out, which only adds runs.

use fotl::{Goal, Level, Node, NodeId};
use system::{Circuit, CounterId, Form, GateId, Invariant, System, shown};
use task::{Budget, Halt, Lemma, Task};
use ucs_net::{Net, TransitionId};

/// A rule as formulas.
pub(crate) struct Move {
    pub(crate) transition: TransitionId,
    /// That it may be enabled.
    pub(crate) enabled: GateId,
    /// What it adds to the counters; sorted.
    pub(crate) changes: Vec<(CounterId, Form)>,
    /// What it takes from the counters, which other firings of the step cannot have.
    pub(crate) takes: Vec<(CounterId, Form)>,
}

pub(crate) struct Encoding<'a> {
    /// Only for its names.
    pub(crate) net: &'a Net,
    pub(crate) system: &'a System,
    pub(crate) budget: &'a Budget,
    pub(crate) circuit: Circuit,
    pub(crate) moves: Vec<Move>,
    /// That the parameters have allowed values.
    pub(crate) allowed: GateId,
    /// That the marking may be one that the goal seeks.
    pub(crate) target: GateId,
    /// The lemmas that are invariants, each with its position in the notes.
    pub(crate) lemmas: Vec<(usize, GateId)>,
}

/// For a lemma that says that something is always true of the marking: its goal, and that thing.
fn always(lemma: &Lemma) -> Option<(Goal, NodeId)> {
    let goal = Goal::of([(&lemma.formula, true)], &[]);
    let &Node::Release(Level::Server, left, body) = goal.node(goal.root()) else { return None };
    let plain = !goal.reads_future(body) && !goal.reads_step(body);
    (plain && *goal.node(left) == Node::Constant(false)).then_some((goal, body))
}

impl<'a> Encoding<'a> {
    pub(crate) fn new(task: Task<'a>, system: &'a System, target: NodeId) -> Result<Self, Halt> {
        let (budget, mut circuit, mut moves) = (task.budget, Circuit::default(), Vec::new());
        let allowed = circuit.formula(system.allowed(), true);
        for rule in system.rules().iter().filter(|rule| !system.is_dead(rule.transition)) {
            let changes = system.update(rule).changes();
            let fixed = system.needs(rule).into_iter().map(|(at, need)| (at, Form::number(need)));
            let by_parameter = system.transition(rule.transition).takes_by_parameter.iter();
            let takes: Vec<_> =
                fixed.chain(by_parameter.map(|(at, need)| ((*at).into(), need.clone()))).collect();
            budget.tick(10 + 4 * (changes.len() + takes.len()))?;
            budget.fits(circuit.bytes())?;
            let enabled = system.enables(&mut circuit, rule, true);
            moves.push(Move { transition: rule.transition, enabled, changes, takes });
        }
        let target = system.may_hold(&mut circuit, task.problem.goal, target, budget)?;
        let mut lemmas = Vec::new();
        for (at, lemma) in task.notes.lemmas.iter().enumerate() {
            let Some((goal, body)) = always(lemma) else { continue };
            let holds = system.may_hold(&mut circuit, &goal, body, budget)?;
            lemmas.extend((holds != GateId::TRUE).then_some((at, holds)));
        }
        Ok(Self { net: task.problem.net, system, budget, circuit, moves, allowed, target, lemmas })
    }

    /// The system's linear invariants, which every step keeps.
    pub(crate) fn invariants(&self) -> impl Iterator<Item = &'a Invariant> + use<'a> {
        self.system.invariants().iter().chain(self.system.equations())
    }

    /// Invariants in the net's names; none if that would be long.
    pub(crate) fn shown(&self, invariants: &[Invariant]) -> Vec<String> {
        shown(self.net, self.system, invariants)
    }
}
