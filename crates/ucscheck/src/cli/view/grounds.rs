//! What is said under a verdict that has no trace: the argument of a proof, or how far one got.

use fotl::Claim;
use portfolio::{Evidence, Outcome};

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

pub fn lines(claim: &Claim, outcome: &Outcome) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Evidence::Proof(proof, _) = &outcome.evidence {
        lines.push(sentence("proof:", proof.summary.clone()));
        let invariant =
            |text: &String| Line { label: "invariant:", text: text.clone(), is_formula: true };
        lines.extend(proof.invariants.iter().map(invariant));
    }
    if let Some(sizes) = &outcome.known {
        let what = if matches!(claim, Claim::Possible(_)) { "is impossible" } else { "holds" };
        lines.push(sentence("known:", format!("it {what} {sizes}")));
    }
    lines.extend(outcome.obstacle.clone().map(|obstacle| sentence("why:", obstacle)));
    lines
}
