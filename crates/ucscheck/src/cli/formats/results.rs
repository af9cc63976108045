//! The JSON of `check` and `simulate`. `docs/results.schema.json` describes it.

use fotl::Claim;
use portfolio::{Evidence, Outcome, Reached, WarningKind};
use serde::Serialize;
use ucs_net::{Replay, Semantics};

use super::json;
use super::trace::SavedTrace;
use crate::view::findings::Findings;
use crate::view::story::Story;
use crate::view::wording;

pub const SCHEMA: &str = include_str!("../../../../../docs/results.schema.json");

/// Down to the lists of markings and steps.
const LEVELS: usize = 5;

#[derive(Serialize)]
struct Results<'a> {
    version: u32,
    semantics: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    dead_transitions: Option<Vec<&'a str>>,
    results: Vec<Entry<'a>>,
}

#[derive(Default, Serialize)]
struct Entry<'a> {
    name: &'a str,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    formula: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<&'static str>,
    #[serde(flatten)]
    extent: Option<Extent>,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    warnings: Vec<Warning<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<Proof<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<SavedTrace<&'a str>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Extent {
    Pair { steps: usize, clients: usize },
    Sum { bound: usize },
}

impl From<Reached> for Extent {
    fn from(reached: Reached) -> Self {
        match reached {
            Reached::Pair { steps, clients } => Extent::Pair { steps, clients },
            Reached::Sum(bound) => Extent::Sum { bound },
        }
    }
}

#[derive(Serialize)]
struct Warning<'a> {
    kind: &'static str,
    message: &'a str,
}

#[derive(Serialize)]
struct Proof<'a> {
    summary: &'a str,
    invariants: &'a [String],
}

pub fn of_check(findings: &Findings) -> String {
    let net = findings.net;
    let dead = findings.dead.iter().map(|&id| net.transition(id).id.as_str()).collect();
    let entries = findings.each().map(|(claim, outcome)| entry(findings, claim, outcome));
    write(findings.semantics, Some(dead), entries.collect())
}

pub fn of_simulation(replay: &Replay, semantics: Semantics) -> String {
    let (steps, clients) = (replay.trace().last_instant(), replay.peak_clients());
    let entry = Entry {
        name: "simulation",
        kind: "simulation",
        extent: Some(Extent::Pair { steps, clients }),
        trace: Some(SavedTrace::new(replay.net(), replay.trace())),
        ..Entry::default()
    };
    write(semantics, None, vec![entry])
}

fn write(semantics: Semantics, dead_transitions: Option<Vec<&str>>, results: Vec<Entry>) -> String {
    let semantics = wording::semantics(semantics);
    json::write(&Results { version: json::VERSION, semantics, dead_transitions, results }, LEVELS)
}

fn entry<'a>(findings: &Findings<'a>, claim: &Claim, outcome: &'a Outcome) -> Entry<'a> {
    let warning = |warning: &'a portfolio::Warning| {
        let kind = match warning.kind {
            WarningKind::Vacuous => "vacuous",
            WarningKind::Fairness => "fairness",
            WarningKind::BeyondBounds => "beyond-bounds",
            WarningKind::GaveUp => "gave-up",
            _ => "other",
        };
        Warning { kind, message: &warning.message }
    };
    let (kind, formula) = wording::claim(findings.net, claim);
    let mut entry = Entry {
        name: &outcome.name,
        kind,
        formula,
        verdict: Some(wording::verdict(outcome.verdict)),
        seconds: Some(outcome.time.as_micros() as f64 / 1e6),
        warnings: outcome.warnings.iter().map(warning).collect(),
        ..Entry::default()
    };
    match &outcome.evidence {
        Evidence::Run(witness, method) => {
            entry.extent =
                Some(Extent::Pair { steps: witness.steps(), clients: witness.clients() });
            entry.method = Some(wording::method(*method).0);
            entry.explanation = Some(Story::new(&findings.replay(witness), Some(claim)).text);
            entry.trace = Some(SavedTrace::new(findings.net, witness.trace()));
        }
        Evidence::Proof(proof, method) => {
            entry.method = Some(wording::method(*method).0);
            entry.proof = Some(Proof { summary: &proof.summary, invariants: &proof.invariants });
        }
        Evidence::NoneWithin(reached) => entry.extent = Some((*reached).into()),
        Evidence::Undecided { reason, reached } => {
            entry.extent = reached.map(Extent::from);
            entry.reason = Some(reason);
        }
        _ => {}
    }
    entry
}
