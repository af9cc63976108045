//! Safety of nets that relate names, by quantified inductive invariants.
//!
//! Invariants are guessed from small instances and proved for every size (Conchon, Goel, Krstić,
//! Mebsout, Zaïdi: *Invariants for finite instances and beyond*). Where a firing could break one, the
//! shortest formula that excludes this counterexample to induction, and is true of all sampled
//! markings, becomes another. Each check names a few names, instantiates every `forall` with those,
//! and only counts the tokens of the others, which makes it linear integer arithmetic.
//!
//! Samples only propose: soundness rests on `logic`, `start`, `universe` and `prover`. The method
//! fails where an invariant needs reachability along a relation, the order of a queue, or a
//! quantifier alternation that no guard or lemma spells out.

mod claim;
mod cone;
mod cubes;
mod linear;
mod logic;
mod prover;
mod samples;
mod scene;
mod start;
mod universe;
mod vocabulary;
mod witnesses;
mod words;

use system::{Feature, Fragment, System};
use task::{Argument, Finding, Grounds, Halt, Reasoning, Task};

use crate::prover::{Proof, Prover};

const FRAGMENT: Fragment = Fragment(&[
    Feature::Clients,
    Feature::UncountedClients,
    Feature::Queues,
    Feature::Transfers,
    Feature::Relations,
    Feature::PatternTransfers,
    Feature::OpenParameters,
]);

/// The engine. It leaves alone what the counter system describes exactly.
pub fn by_quantified_invariants(task: Task, system: &System) -> Result<Finding, Halt> {
    let is_relational = task.problem.net.is_relational() || task.problem.goal.is_relational();
    match is_relational || system.has_many_locals() {
        true => prove(task, system, Sampling::Walks),
        false => Ok(Finding::Nothing),
    }
}

/// Which reachable markings the guesses are tried on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// Those that random walks reach.
    Walks,
    /// Initial ones only. Tests use this, since a walk that meets a violation hides a faulty check.
    Initial,
}

/// The method, on any net.
pub fn prove(task: Task, system: &System, sampling: Sampling) -> Result<Finding, Halt> {
    let (net, goal) = (task.problem.net, task.problem.goal);
    let targets = FRAGMENT.covers(task.problem, system).then(|| goal.target_queries(net));
    let Some(targets) = targets.flatten() else { return Ok(Finding::Nothing) };
    let places: Vec<_> = targets.iter().flat_map(|bad| claim::places_seen(net, bad)).collect();
    let mut prover = Prover::new(task, &places, sampling)?;
    if !prover.exclude(&targets)? {
        return Ok(Finding::Nothing);
    }
    let Proof { invariants, lemmas, grounds } = prover.proof();
    let summary = match invariants.len() {
        0 => "it is true at the start, and every step keeps it true".to_owned(),
        1 => "every step keeps it true, together with one more invariant".to_owned(),
        more => format!("every step keeps it true, together with {more} more invariants"),
    };
    let grounds = task.certify.then(|| Grounds { universal: Some(grounds), ..Grounds::default() });
    let argument = Argument::new(Reasoning::Induction, summary);
    Ok(Finding::Proof(Argument { invariants, lemmas, grounds, ..argument }))
}
