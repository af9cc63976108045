//! Proofs that a kind of marking is out of reach, in exact arithmetic on unbounded counts.
//!
//! The state equation, k-induction and property-directed reachability take turns, each with four
//! times the work of its last turn, and share what is known. None of them gives a trace: one that
//! meets a path to the target retires.

mod cube;
mod equation;
mod facts;
mod kinduction;
mod known;
mod pdr;
mod remainders;
mod traps;

use system::{Structure, short_enough};
use task::{Argument, Finding, Grounds, Halt, Reasoning, Task};

use self::equation::Equation;
use self::known::Known;
use crate::encoding::System;

const FIRST_TURN: u64 = 100_000;
/// The state equation settles most, so its turns are so many times as long.
const EQUATION_SHARE: u64 = 4;

/// A way to prove an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// The state equation on whole numbers, with traps.
    StateEquation,
    /// Property-directed reachability.
    Directed,
    /// k-induction.
    Induction,
}

impl Technique {
    /// All, in the order of their turns.
    pub const ALL: [Technique; 3] =
        [Technique::StateEquation, Technique::Directed, Technique::Induction];
}

/// Tries to prove that the goal's target is out of reach.
pub fn by_arithmetic(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    by_techniques(task, structure, &Technique::ALL)
}

/// The same with only some of the techniques.
pub fn by_techniques(
    task: Task,
    structure: &Structure,
    techniques: &[Technique],
) -> Result<Finding, Halt> {
    let Some(target) = task.problem.goal.target() else { return Ok(Finding::Nothing) };
    let mut system = System::new(task, structure, target)?;
    let safe = system.formulas.negation(system.target, &mut Default::default());
    // A proof that rests on no lemma stands alone, so the first round has none.
    let mut known = Known::new(&system)?;
    let mut proof = facts::prove(&system, &known)?;
    let (mut left, mut work) = (techniques.to_vec(), FIRST_TURN);
    let mut equation = None;
    while proof.is_none() && !left.is_empty() {
        for technique in std::mem::take(&mut left) {
            let share = if technique == Technique::StateEquation { EQUATION_SHARE } else { 1 };
            let turn = task.budget.within(work.saturating_mul(share), || match technique {
                Technique::StateEquation => {
                    let begun =
                        equation.take().map_or_else(|| Equation::new(&system, &known), Ok)?;
                    equation.insert(begun).prove(&mut known)
                }
                Technique::Directed => pdr::prove(&system, &known),
                Technique::Induction => kinduction::prove(&system, &known, safe),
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
        if proof.is_none() && !known.has_lemmas && !system.lemmas.is_empty() {
            (known.has_lemmas, left) = (true, techniques.to_vec());
        }
        work = work.saturating_mul(4);
    }
    Ok(proof.map_or(Finding::Nothing, |mut argument| {
        argument.grounds = argument.grounds.filter(|_| task.certify);
        argument.lemmas.extend(system.lemmas.iter().filter(|_| known.has_lemmas).map(|own| own.0));
        Finding::Proof(argument)
    }))
}

fn argument(
    reasoning: Reasoning,
    summary: String,
    lines: Vec<String>,
    grounds: Grounds,
) -> Argument {
    let (invariants, grounds) = (short_enough(lines), Some(grounds));
    Argument { invariants, grounds, ..Argument::new(reasoning, summary) }
}

/// `1 trap`, or `2 traps`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
