//! Proofs that a kind of marking is out of reach, in exact arithmetic on unbounded counts.
//!
//! The state equation, k-induction and property-directed reachability take turns, each with four
//! times the work of its last turn, and share what is known. None of them gives a trace: one that
//! meets a path to the target retires.

mod cube;
mod directed;
mod equation;
mod induction;
mod known;
mod remainders;
mod traps;

use arith::Literal;
use structure::{Invariant, Structure, short_enough, shown};
use task::{Argument, Finding, Grounds, Halt, Reasoning, Task};

use self::equation::Equation;
use self::known::Known;
use crate::system::{System, Unrolling};

const FIRST_TURN: u64 = 100_000;
/// The state equation settles most, so its turns are so many times as long.
const EQUATION_SHARE: u64 = 4;
/// Among more facts than these, the few that a proof needs are not sought.
const MOST_FACTS_SHOWN: usize = 200;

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
    let mut proof = by_facts(&system)?;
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
                Technique::Directed => directed::prove(&system, &known),
                Technique::Induction => induction::prove(&system, &known, safe),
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

/// On a small net: a proof from a few of the linear invariants, which a person can check.
fn by_facts(system: &System) -> Result<Option<Argument>, Halt> {
    if system.facts.len() + system.counters() > MOST_FACTS_SHOWN {
        return Ok(None);
    }
    let needed = system.budget.within(FIRST_TURN, || {
        let mut unrolling = Unrolling::new(system);
        let mut marking = unrolling.any_marking();
        unrolling.require_all(&mut marking, &system.holdings())?;
        unrolling.require(&mut marking, system.allowed)?;
        unrolling.require(&mut marking, system.target)?;
        let mut facts: Vec<(&Invariant, [Literal; 2])> = Vec::new();
        for fact in &system.facts {
            facts.push((fact, unrolling.sides(&mut marking, fact)?));
        }
        let mut suffice = |facts: &[(&Invariant, [Literal; 2])]| {
            unrolling.refutes(&facts.iter().flat_map(|fact| fact.1).collect::<Vec<Literal>>())
        };
        if !suffice(&facts)? {
            return Ok(None);
        }
        facts.sort_by_key(|fact| fact.0.terms.len());
        for at in (0..facts.len()).rev() {
            let fact = facts.remove(at);
            if !suffice(&facts)? {
                facts.push(fact);
            }
        }
        Ok(Some(facts.into_iter().map(|fact| fact.0.clone()).collect::<Vec<Invariant>>()))
    });
    Ok(needed?.flatten().map(|needed| {
        let summary = match needed.is_empty() {
            true if system.counters() == system.net.places().len() => {
                "the formula and the net's structure leave no other way"
            }
            true => "the local states that a client can reach, and the formula",
            false => "linear invariants of the net",
        };
        let lines = shown(system.net, system.structure, &needed);
        argument(Reasoning::Structure, summary.to_owned(), lines, Grounds::default())
    }))
}
