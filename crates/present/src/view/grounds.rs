//! What is said under a verdict, beside its trace: the argument of a proof, or how far one got.

use fotl::Claim;
use portfolio::Outcome;
use ucs_net::Net;

use super::findings::Findings;
use crate::text::enumerate;

/// What a reader takes in at a glance: so many lines, of so many characters; items of a list.
const MOST_LINES: usize = 8;
const LONGEST_LINE: usize = 120;
const MOST_LISTED: usize = 8;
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

/// With a proof's whole argument.
pub fn lines(findings: &Findings, claim: &Claim, outcome: &Outcome) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Some(proof) = outcome.proof() {
        let names_the_client = |text: &String| text.contains(Net::FOLLOWED);
        let of = match &outcome.stuck {
            None => String::new(),
            Some(stuck)
                if stuck.client.is_some()
                    && proof.invariants.iter().chain([&proof.summary]).any(names_the_client) =>
            {
                format!(
                    "from that marking on, where a token in `{}` marks that client, ",
                    Net::FOLLOWED
                )
            }
            Some(_) => "from that marking on, ".to_owned(),
        };
        lines.push(sentence("proof:", format!("{of}{}", proof.summary)));
        let invariant =
            |text: &String| Line { label: "invariant:", text: text.clone(), is_formula: true };
        lines.extend(proof.invariants.iter().map(invariant));
        lines.extend(proof.ranking.iter().map(|reason| sentence("progress:", reason.clone())));
        if !proof.lemmas.is_empty() {
            let names = Vec::from_iter(proof.lemmas.iter().map(|name| format!("`{name}`")));
            let names = enumerate(&names, "and");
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

/// For a terminal: long lists are cut in the middle, and invariants on counts are left out unless
/// they can be taken in at a glance. Quantified ones stay, since people copy them as lemmas.
pub fn abridged(mut lines: Vec<Line>) -> Vec<Line> {
    let is_on_counts = |line: &Line| line.is_formula && !line.text.contains("forall");
    let lengths = Vec::from_iter(lines.iter().filter(|l| is_on_counts(l)).map(|l| l.text.len()));
    if lengths.len() > MOST_LINES || lengths.iter().any(|&length| length > LONGEST_LINE) {
        lines.retain(|line| !is_on_counts(line));
    }
    let is_of_proof = |line: &&mut Line| ["proof:", "progress:", "rests on:"].contains(&line.label);
    lines.iter_mut().filter(is_of_proof).for_each(|line| line.text = cut_list(&line.text));
    let first = lines.iter().take_while(|line| line.label != "progress:").count();
    let reasons = lines[first..].iter().take_while(|line| line.label == "progress:").count();
    if reasons > MOST_LINES {
        let rest = format!("{} more reasons (see `--full`)", reasons - MOST_LINES + 1);
        lines.splice(first + MOST_LINES - 1..first + reasons, [sentence("progress:", rest)]);
    }
    lines
}

/// "a, b, 9 more (see `--full`), y and z". Commas in brackets or backticks part no items.
fn cut_list(text: &str) -> String {
    let (mut depth, mut is_quoted) = (0, false);
    let is_comma = |&(_, character): &(usize, char)| {
        is_quoted ^= character == '`';
        depth += i32::from(!is_quoted && "([{".contains(character));
        depth -= i32::from(!is_quoted && ")]}".contains(character));
        character == ',' && depth == 0 && !is_quoted
    };
    let commas = Vec::from_iter(text.char_indices().filter(is_comma).map(|(at, _)| at));
    match commas.get(MOST_LISTED / 2..).filter(|_| commas.len() > MOST_LISTED) {
        Some(cut @ [first, .., last]) => {
            format!("{}, {} more (see `--full`){}", &text[..*first], cut.len() - 1, &text[*last..])
        }
        _ => text.to_owned(),
    }
}
