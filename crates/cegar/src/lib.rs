//! Predicate abstraction with counterexample-guided refinement (CEGAR: Clarke, Grumberg, Jha, Lu and
//! Veith), for safety and liveness and for every size.
//!
//! An abstract state says in which range each of a few sums of counts lies, and which local states
//! may be occupied. Steps between states are decided in exact arithmetic, with all invariants at
//! once. The product with the goal's automaton must have no fair cycle. The first predicates are the
//! goal's comparisons; more are added against a counterexample, or where they empty local states.
//!
//! The states can be exponentially many in the predicates, so each round has a limit of work.

mod absence;
mod acceptance;
mod arithmetic;
mod atoms;
mod balances;
mod claim;
mod clients;
mod diagram;
mod explore;
mod guesses;
mod liveness;
mod model;
mod occupancy;
mod others;
mod predicates;
mod product;
mod ranking;
mod refinement;
mod room;
mod span;
mod spurious;
mod states;
mod words;

use system::Feature::{Clients, OpenParameters, Queues, Temporal, Transfers};
use system::{Fragment, System};
use task::{Finding, Halt, Task};
use ucs_net::Semantics;

use self::model::{Counted, MOST_CLASSES};
use self::refinement::{Attempt, Progress, Variant, cone};

const FRAGMENT: Fragment = Fragment(&[Clients, Queues, Transfers, OpenParameters, Temporal]);

/// With more in the goal's cone, one step of the simplex costs too much for the many that are needed.
const MOST_PLACES: usize = 300;
/// The work that finding the states of one round may take: at first, and when no attempt is left
/// with less.
const ROUND_WORK: [u64; 4] = [300_000, 1_500_000, 8_000_000, 40_000_000];
/// Each local state that is counted is a variable of every linear program, and splits the classes. So
/// such a variant waits until a round may take this work for each pair of local states in the cone.
const WORK_PER_PAIR_OF_LOCALS: u64 = 128;

/// Looks for a proof by predicate abstraction.
pub fn by_predicates(task: Task, system: &System) -> Result<Finding, Halt> {
    let Some(locals) = system.locals() else { return Ok(Finding::Nothing) };
    let mut variants = Vec::new();
    for raises in if locals.is_exact() { 0..1 } else { 0..3 } {
        variants.extend(variants_of(task, Counted::Places, raises, false));
        // Where each client is one token, the places count the local states already.
        if !locals.are_single_tokens() {
            variants.extend(variants_of(task, Counted::PlacesAndLocalStates, raises, false));
        }
    }
    prove(task, system, variants)
}

/// The same with invariants that are guessed against the counterexamples. A goal that asks for a kind
/// of marking is left to [`houdini`] itself.
pub fn by_predicates_and_guesses(task: Task, system: &System) -> Result<Finding, Halt> {
    match task.problem.goal.target() {
        Some(_) => Ok(Finding::Nothing),
        None => prove(task, system, variants_of(task, Counted::Places, 0, true)),
    }
}

/// The variant without the lemmas, and then the one with them.
fn variants_of(task: Task, counted: Counted, raises: usize, guesses: bool) -> Vec<Variant> {
    // A lemma is about the runs of the semantics at hand.
    let has_lemmas =
        !task.notes.lemmas.is_empty() && task.problem.semantics == Semantics::Interleaving;
    let all = [false, true].into_iter().filter(|&lemmas| has_lemmas || !lemmas);
    all.map(|lemmas| Variant { counted, raises, lemmas, guesses }).collect()
}

/// Whether the problem is one for this method at all.
fn is_within_reach(task: Task, system: &System) -> Result<bool, Halt> {
    if !FRAGMENT.covers(task.problem, system) || system.live().nth(MOST_CLASSES).is_some() {
        return Ok(false);
    }
    if system.places().len() <= MOST_PLACES {
        return Ok(true);
    }
    let cone = cone(task, system)?;
    Ok(system.place_ids().filter(|&place| cone.has(place.into())).count() <= MOST_PLACES)
}

/// Gives each variant ever more work in turn.
fn prove(task: Task, system: &System, variants: Vec<Variant>) -> Result<Finding, Halt> {
    if !is_within_reach(task, system)? {
        return Ok(Finding::Nothing);
    }
    let mut attempts: Vec<(Variant, Option<Attempt>)> =
        variants.into_iter().map(|variant| (variant, None)).collect();
    for work in ROUND_WORK {
        for (at, (variant, mut attempt)) in std::mem::take(&mut attempts).into_iter().enumerate() {
            // The plainest variant that is left is the likeliest.
            let share = if at == 0 { work } else { work / 4 };
            let mut advance = || {
                if attempt.is_none() {
                    let finer = system.finer(task.problem.net, variant.raises, task.budget)?;
                    if finer.raises() != variant.raises || finer.locals().is_none() {
                        return Ok(Progress::Exhausted);
                    }
                    if least_work(task, finer, variant)? <= work {
                        attempt = Some(Attempt::new(task, finer, variant)?);
                    }
                }
                attempt.as_mut().map_or(Ok(Progress::Outgrown), |attempt| attempt.advance(share))
            };
            match advance() {
                Ok(Progress::Proved(argument)) => return Ok(Finding::Proof(*argument)),
                Ok(Progress::Outgrown) => attempts.push((variant, attempt)),
                Ok(Progress::Exhausted) | Err(Halt::TooLarge(_) | Halt::Memory(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
    }
    Ok(Finding::Nothing)
}

/// The work that a round must be allowed before the variant is begun.
fn least_work(task: Task, system: &System, variant: Variant) -> Result<u64, Halt> {
    if variant.counted == Counted::Places {
        return Ok(0);
    }
    let cone = cone(task, system)?;
    let locals = system.counter_ids().skip(system.places().len()).filter(|&id| cone.has(id));
    Ok(WORK_PER_PAIR_OF_LOCALS * (locals.count() as u64).pow(2))
}
