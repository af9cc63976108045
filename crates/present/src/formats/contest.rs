//! The result lines of the Model Checking Contest.

use portfolio::{Evidence, Method, Outcome, Verdict};

use crate::text::escape_uniquely;

/// The line of a decided property. An undecided one has none.
pub fn line(outcome: &Outcome) -> Option<String> {
    let (Evidence::Run(_, method) | Evidence::Proof(_, method)) = outcome.evidence else {
        return None;
    };
    let techniques = match method {
        Method::Bounded | Method::Induction => "SAT_SMT",
        Method::Walk => "EXPLICIT RANDOM_WALK",
        Method::Structure => "TOPOLOGICAL",
        Method::Abstraction => "EXPLICIT ABSTRACTIONS",
        Method::StateEquation => "TOPOLOGICAL SAT_SMT",
        _ => "EXPLICIT",
    };
    // The line is split at white space, so the name must have none.
    let mut name = String::new();
    for character in escape_uniquely(&outcome.name).chars() {
        match character.is_whitespace() {
            true => name.extend(character.escape_unicode()),
            false => name.push(character),
        }
    }
    let value = if outcome.verdict == Verdict::Holds { "TRUE" } else { "FALSE" };
    Some(format!("FORMULA {name} {value} TECHNIQUES {techniques}\n"))
}
