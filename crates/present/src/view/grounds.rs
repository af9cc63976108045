//! What is said under a verdict that has no trace: the argument of a proof, or how far one got.

use fotl::Claim;
use portfolio::{Evidence, Outcome};

use super::findings::Findings;
use crate::text::some_of;

/// The lemmas that are named, which is about a line.
const MOST_LEMMAS: usize = 8;
const TRY_UNBOUNDED: &str =
    "check it without bounds, since what the proof cannot rule out may be a real run beyond them";

pub struct Line {
    /// What it opens with, such as "invariant:".
    pub label: &'static str,
    pub text: String,
    /// Whether the text is a formula, and no sentence.
    pub is_formula: bool,
}

fn sentence(label: &'static str, text: String) -> Line {
    Line { label, text, is_formula: false }
}

pub fn lines(findings: &Findings, claim: &Claim, outcome: &Outcome) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Evidence::Proof(proof, _) = &outcome.evidence {
        lines.push(sentence("proof:", proof.summary.clone()));
        let invariant =
            |text: &String| Line { label: "invariant:", text: text.clone(), is_formula: true };
        lines.extend(proof.invariants.iter().map(invariant));
        lines.extend(proof.ranking.iter().map(|reason| sentence("progress:", reason.clone())));
        if !proof.lemmas.is_empty() {
            let names = some_of(proof.lemmas.iter().map(|name| format!("`{name}`")), MOST_LEMMAS);
            lines.push(sentence("rests on:", format!("{names}, proved too")));
        }
        let confirmed = |solver| sentence("certified:", format!("{solver} confirms the proof"));
        lines.extend(proof.confirmed_by.as_ref().map(confirmed));
    }
    if let Some(sizes) = &outcome.known {
        let what = if matches!(claim, Claim::Possible(_)) { "is impossible" } else { "holds" };
        lines.push(sentence("known:", format!("it {what} {sizes}")));
    }
    lines.extend(outcome.obstacle.clone().map(|obstacle| sentence("why:", obstacle)));
    if outcome.obstacle.is_some() && findings.bounds_given {
        lines.push(sentence("first:", TRY_UNBOUNDED.to_owned()));
    }
    lines
}
