//! Temporal properties of nets that relate names, for every size, by projection to counters
//! (environment abstraction: Clarke, Talupur and Veith).
//!
//! The witnesses of the goal's quantifiers are followed. Tokens are counted by place and by how their
//! names relate to those: equal, other, or in an ordered sort between two of them. A guard about the
//! rest may go either way. Ranges of the counters make a finite abstraction, whose product with the
//! goal's Büchi automaton must have no fair cycle.
//!
//! What holds among names that are not followed is lost, unless a lemma says it. The states can be
//! exponentially many in the counters, so each attempt has a limit of work.

mod abstraction;
mod case;
mod cycles;
mod model;
mod predicates;
mod probe;
mod product;
mod rules;
mod scene;
mod start;
mod turnover;
mod words;

use fotl::Goal;
use system::Feature::{
    Clients, OpenParameters, PatternTransfers, Queues, Relations, Temporal, Transfers,
    UncountedClients,
};
use system::{Fragment, System};
use task::projection::{Frame, Projection, invariant_of};
use task::{Argument, Finding, Grounds, Halt, Task, shrunk};
use ucs_net::{PlaceId, Semantics};

use crate::case::{Case, Reasons};
use crate::model::{Fact, Lemmas, Model, Precision};

const FRAGMENT: Fragment = Fragment(&[
    Clients,
    UncountedClients,
    Queues,
    Transfers,
    Relations,
    PatternTransfers,
    OpenParameters,
    Temporal,
]);

/// The work that an attempt may take: at first, and when no attempt is left with less.
const ATTEMPT_WORK: [u64; 4] = [400_000, 3_000_000, 20_000_000, 100_000_000];

/// Looks for a proof by projection, where clients cannot be counted by their local states.
pub fn by_projection(task: Task, system: &System) -> Result<Finding, Halt> {
    let is_needed = task.problem.goal.is_relational() || system.has_many_locals();
    if is_needed { prove(task, system) } else { Ok(Finding::Nothing) }
}

/// Looks for a proof by projection, on any net.
pub fn prove(task: Task, system: &System) -> Result<Finding, Halt> {
    if !FRAGMENT.covers(task.problem, system) {
        return Ok(Finding::Nothing);
    }
    let mut open = precisions(task);
    // An invariant that does not come cheaply is better left to the engines that are made for them.
    let rounds = if task.problem.goal.target().is_some() { 2 } else { ATTEMPT_WORK.len() };
    for &work in &ATTEMPT_WORK[..rounds] {
        for precision in std::mem::take(&mut open) {
            match task.budget.within(work, || attempt(task, system, precision)) {
                Ok(Some(Some((argument, places)))) => {
                    let by_fewer = |places: &[PlaceId]| {
                        let mut model = Model::new(task, system, precision)?;
                        model.cone.retain(|place| places.contains(place));
                        Ok(refute(task, model)?.ok())
                    };
                    return shrunk(argument, places, task.budget, by_fewer).map(Finding::Proof);
                }
                Ok(None) => open.push(precision),
                Ok(Some(None)) | Err(Halt::TooLarge(_) | Halt::Memory(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
    }
    Ok(Finding::Nothing)
}

/// The attempts, the cheapest first.
fn precisions(task: Task) -> Vec<Precision> {
    let (reach, lemmas) = (usize::MAX, Lemmas::None);
    let plain = Precision {
        reach,
        names_tokens: false,
        lemmas,
        counts_plurals: false,
        strangers: false,
        depth: 1,
    };
    let witnessed = Precision { names_tokens: true, ..plain };
    let counting = Precision { counts_plurals: true, ..witnessed };
    let finest = Precision { strangers: true, depth: 2, ..counting };
    let mut all = vec![plain, witnessed, Precision { reach: 1, ..plain }, counting, finest];
    // A lemma is about the runs of the semantics at hand.
    if task.problem.semantics == Semantics::Interleaving {
        let goals = task.notes.lemmas.iter().map(|lemma| Goal::of([(&lemma.formula, true)], &[]));
        let are_invariants: Vec<bool> = goals.map(|goal| invariant_of(&goal).is_some()).collect();
        for (lemmas, kind) in [(Lemmas::Invariants, true), (Lemmas::All, false)] {
            if are_invariants.contains(&kind) {
                all.extend([plain, witnessed, finest].map(|one| Precision { lemmas, ..one }));
            }
        }
    }
    all.sort_by_key(|precision| precision.counts_plurals);
    all
}

/// The proof, and the places that it keeps track of.
fn attempt(
    task: Task,
    system: &System,
    precision: Precision,
) -> Result<Option<(Argument, Vec<PlaceId>)>, Halt> {
    let model = Model::new(task, system, precision)?;
    // It would repeat the attempt that names no tokens.
    if precision.names_tokens && !precision.counts_plurals && !model.skolemised.names_tokens {
        return Ok(None);
    }
    let places = model.cone.iter().copied().collect();
    match refute(task, model)? {
        Ok(argument) => return Ok(Some((argument, places))),
        Err(obstacle) if precision.reach == usize::MAX && task.problem.goal.target().is_none() => {
            task.notes.set_obstacle(obstacle);
        }
        Err(_) => {}
    }
    Ok(None)
}

/// Refutes every case, or says what stands in the way of one.
fn refute(task: Task, model: Model) -> Result<Result<Argument, String>, Halt> {
    let Precision { depth, names_tokens, .. } = model.precision;
    let sorts = model.skolemised.slots.iter().map(|slot| slot.sorts.clone());
    let (mut reasons, mut cases) = (Reasons::default(), Vec::new());
    for (frame, slots) in Frame::default().choices(model.net, sorts, model.budget)? {
        match Case::new(frame, slots).refute(&model, depth, &mut reasons)? {
            Ok(diagram) => cases.push(diagram),
            Err(obstacle) => return Ok(Err(words::obstacle(&model, &obstacle))),
        }
    }
    let mut argument = words::argument(&model, &reasons);
    if task.certify {
        let all = model.invariants.iter().enumerate();
        let used = all.filter(|one| model.used.borrow().contains(&Fact::Invariant(one.0)));
        let (invariants, lemmas) = (used.map(|one| one.1.into()).collect(), model.lemmas);
        let proof = Projection { lemmas, names_tokens, invariants, cases };
        argument.grounds = Some(Grounds { projection: Some(proof), ..Grounds::default() });
    }
    Ok(Ok(argument))
}
