//! Predicate abstraction with counterexample-guided refinement (CEGAR: Clarke, Grumberg, Jha, Lu and
//! Veith), for safety and liveness and for every size.
//!
//! An abstract state says in which range each of a few sums of counts lies, and which local states
//! may be occupied. Steps between states are decided in exact arithmetic, with all invariants at
//! once. The product with the goal's automaton must have no fair cycle. The first predicates are the
//! goal's comparisons, and more are added only against a counterexample.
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
mod liveness;
mod model;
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

use self::model::Counted;
use self::refinement::{Attempt, Progress, Variant};

const FRAGMENT: Fragment = Fragment(&[Clients, Queues, Transfers, OpenParameters, Temporal]);

/// With more, one step of the simplex costs too much for the many that are needed.
const MOST_PLACES: usize = 300;
/// The work that finding the states of one round may take: at first, and when no attempt is left
/// with less.
const ROUND_WORK: [u64; 4] = [300_000, 1_500_000, 8_000_000, 40_000_000];

/// Looks for a proof by predicate abstraction.
pub fn by_predicates(task: Task, system: &System) -> Result<Finding, Halt> {
    let is_within_reach =
        FRAGMENT.covers(task.problem, system) && system.places().len() <= MOST_PLACES;
    let Some(locals) = system.locals().filter(|_| is_within_reach) else {
        return Ok(Finding::Nothing);
    };
    // Where each client is one token, the places count the local states already.
    let is_composite = !locals.are_single_tokens();
    let mut variants = Vec::new();
    // A lemma is about the runs of the semantics at hand.
    let has_lemmas =
        !task.notes.lemmas.is_empty() && task.problem.semantics == Semantics::Interleaving;
    for raises in if locals.is_exact() { 0..1 } else { 0..3 } {
        for counted in [Counted::Places, Counted::PlacesAndLocalStates] {
            let all = [false, true].map(|lemmas| Variant { counted, raises, lemmas });
            variants.extend(all.into_iter().filter(|variant| {
                (has_lemmas || !variant.lemmas) && (is_composite || counted == Counted::Places)
            }));
        }
    }
    let mut attempts: Vec<(Variant, Option<Attempt>)> =
        variants.into_iter().map(|variant| (variant, None)).collect();
    for work in ROUND_WORK {
        for (at, (variant, begun)) in std::mem::take(&mut attempts).into_iter().enumerate() {
            let advance = || {
                let attempt = begun
                    .map_or_else(|| Attempt::new(task, system, variant), |begun| Ok(Some(begun)))?;
                let Some(mut attempt) = attempt else { return Ok((Progress::Exhausted, None)) };
                // The plainest variant that is left is the likeliest.
                Ok((attempt.advance(if at == 0 { work } else { work / 4 })?, Some(attempt)))
            };
            match advance() {
                Ok((Progress::Proved(argument), _)) => return Ok(Finding::Proof(*argument)),
                Ok((Progress::Outgrown, attempt)) => attempts.push((variant, attempt)),
                Ok((Progress::Exhausted, _)) | Err(Halt::TooLarge(_) | Halt::Memory(_)) => {}
                Err(halt) => return Err(halt),
            }
        }
    }
    Ok(Finding::Nothing)
}
