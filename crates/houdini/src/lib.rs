//! Invariants of the form `phase -> linear comparison`, guessed from small instances and kept if they
//! are inductive (Flanagan and Leino's Houdini).
//!
//! The candidates are too many to start with all, so they are made on demand, as in ICE learning
//! (Garg, Löding, Madhusudan, Neider). Where a check fails, the shortest candidate that excludes its
//! counterexample and is true of all sampled markings is added. If there is none, that marking and
//! its successor count as samples, and the guesses that they break go.
//!
//! Samples only propose: soundness rests on `model`, `checker` and `Learner::confirm`. The method
//! fails where an invariant needs the order of a queue, a remainder, or a long inequality that is
//! neither an equation in some phase nor the envelope of a guard.

mod checker;
mod clause;
mod envelopes;
mod guess;
mod hull;
mod learner;
mod model;
mod samples;
mod words;

use fotl::{Goal, Level, Node};
use system::Feature::{Clients, OpenParameters, Queues, Transfers, UncountedClients};
use system::{Circuit, Fragment, GateId, System};
use task::{Argument, Finding, Grounds, Halt, Reasoning, Task};

pub use crate::clause::Clause;
pub use crate::learner::Learner;
pub use crate::samples::Sampling;
pub use crate::words::clause_texts;

const FRAGMENT: Fragment =
    Fragment(&[Clients, UncountedClients, Queues, Transfers, OpenParameters]);

/// The engine: tries to prove that the goal's target is out of reach.
pub fn by_guessed_invariants(task: Task, system: &System) -> Result<Finding, Halt> {
    prove(task, system, Sampling::Walks)
}

/// The same, with a choice of samples.
pub fn prove(task: Task, system: &System, sampling: Sampling) -> Result<Finding, Halt> {
    let (net, goal) = (task.problem.net, task.problem.goal);
    let target = goal.target().filter(|_| FRAGMENT.covers(task.problem, system));
    let Some(target) = target else { return Ok(Finding::Nothing) };
    let mut circuit = Circuit::default();
    let target = system.may_hold(&mut circuit, goal, target, task.budget)?;
    let lemmas = invariant_lemmas(task, system, &mut circuit)?;
    let seen = circuit.comparisons(target).into_iter().cloned().collect();
    let mut learner = Learner::with_lemmas(task, system, (circuit, lemmas), seen, sampling)?;
    let is_excluded = learner.exclude_gate(target);
    if is_excluded != Ok(true) {
        let likely = clause_texts(net, system, &learner.likely());
        if !likely.is_empty() {
            task.notes.set_likely_lemmas(likely.iter().map(|text| format!("G ({text})")).collect());
        }
        return is_excluded.map(|_| Finding::Nothing);
    }
    let clauses: Vec<&Clause> = learner.proved().collect();
    let invariants = clause_texts(net, system, &clauses);
    let summary = match invariants.len() {
        0 => "the linear invariants exclude every violation".to_owned(),
        1 => "by an invariant that was guessed from small instances, and that every step keeps"
            .to_owned(),
        many => format!(
            "by {many} invariants that were guessed from small instances, and that every step keeps"
        ),
    };
    let excluded = clauses.iter().map(|clause| clause.excluded()).collect();
    let grounds = task.certify.then(|| Grounds { excluded, ..Grounds::default() });
    let (lemmas, argument) = (learner.lemmas_used(), Argument::new(Reasoning::Induction, summary));
    Ok(Finding::Proof(Argument { invariants, lemmas, grounds, ..argument }))
}

/// The lemmas that say that something is always true of the marking, by their places in the notes.
fn invariant_lemmas(
    task: Task,
    system: &System,
    circuit: &mut Circuit,
) -> Result<Vec<(usize, GateId)>, Halt> {
    let mut found = Vec::new();
    for (at, lemma) in task.notes.lemmas.iter().enumerate() {
        let goal = Goal::of([(&lemma.formula, true)], &[]);
        if let &Node::Release(Level::Server, left, body) = goal.node(goal.root())
            && *goal.node(left) == Node::Constant(false)
            && !(goal.reads_future(body) || goal.reads_step(body) || goal.is_relational())
        {
            found.push((at, system.may_hold(circuit, &goal, body, task.budget)?));
        }
    }
    Ok(found)
}
