//! Proofs that a kind of marking is out of reach, in exact arithmetic on unbounded counts.
//!
//! The state equation, k-induction and property-directed reachability take turns, each with four
//! times the work of its last turn, and share what is known. None of them gives a trace: one that
//! meets a path to the target retires.

use system::Feature::*;
use system::{Fragment, System};
use task::{Finding, Halt, Task};

use crate::encoding::Encoding;
use crate::equation::Question;
use crate::known::Known;
use crate::{few_invariants, kinduction, pdr};

const FRAGMENT: Fragment = Fragment(&[
    Clients,
    UncountedClients,
    Queues,
    Transfers,
    Relations,
    OpenParameters,
    JointSteps,
]);

/// The work of a first turn: a few milliseconds.
const FIRST_TURN: u64 = 100_000;
/// The state equation settles most, so its turns are so many times as long.
const EQUATION_SHARE: u64 = 4;

/// A way to prove an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// The state equation over the integers, with traps.
    StateEquation,
    /// Property-directed reachability.
    Pdr,
    /// The same among the solutions of the state equation.
    PdrOnEquation,
    /// k-induction.
    KInduction,
}

impl Technique {
    /// All, in the order of their turns.
    pub const ALL: [Technique; 4] =
        [Technique::StateEquation, Technique::PdrOnEquation, Technique::Pdr, Technique::KInduction];
}

/// Tries to prove that the goal's target is out of reach.
pub fn by_arithmetic(task: Task, system: &System) -> Result<Finding, Halt> {
    by_techniques(task, system, &Technique::ALL)
}

/// The same with only some of the techniques.
pub fn by_techniques(
    task: Task,
    system: &System,
    techniques: &[Technique],
) -> Result<Finding, Halt> {
    let target = task.problem.goal.target().filter(|_| FRAGMENT.covers(task.problem, system));
    let Some(target) = target else { return Ok(Finding::Nothing) };
    // A client with several tokens may take part in several firings of a step, which no rule says.
    let composite = system.locals().is_some_and(|locals| !locals.are_single_tokens());
    let totals = (composite && system.has_joint_steps()).then(|| system.on_totals());
    let system = totals.as_ref().unwrap_or(system);
    let mut encoding = Encoding::new(task, system, target)?;
    let safe = encoding.circuit.negation(encoding.target);
    // A proof that rests on no lemma stands alone, so the first round has none.
    let mut known = Known::new(&encoding)?;
    let mut proof = few_invariants::prove(&encoding, &known, FIRST_TURN)?;
    let (mut left, mut work) = (techniques.to_vec(), FIRST_TURN);
    let mut equation = None;
    while proof.is_none() && !left.is_empty() {
        for technique in std::mem::take(&mut left) {
            let share = if technique == Technique::StateEquation { EQUATION_SHARE } else { 1 };
            let turn = task.budget.within(work.saturating_mul(share), || match technique {
                Technique::StateEquation => {
                    let begun =
                        equation.take().map_or_else(|| Question::new(&encoding, &known), Ok)?;
                    equation.insert(begun).prove(&mut known)
                }
                Technique::Pdr => pdr::prove(&encoding, &known, false),
                Technique::PdrOnEquation => pdr::prove(&encoding, &known, true),
                Technique::KInduction => kinduction::prove(&encoding, &known, safe),
            });
            match turn {
                Ok(None) => left.push(technique),
                Ok(Some(None)) | Err(Halt::TooLarge(_)) => {}
                Ok(Some(found)) => {
                    proof = found;
                    break;
                }
                Err(halt) => return Err(halt),
            }
        }
        if proof.is_none() && !known.has_lemmas && !encoding.lemmas.is_empty() {
            (known.has_lemmas, left) = (true, techniques.to_vec());
        }
        work = work.saturating_mul(4);
    }
    Ok(proof.map_or(Finding::Nothing, |mut argument| {
        argument.grounds = argument.grounds.filter(|_| task.certify);
        argument
            .lemmas
            .extend(encoding.lemmas.iter().filter(|_| known.has_lemmas).map(|lemma| lemma.0));
        Finding::Proof(argument)
    }))
}
