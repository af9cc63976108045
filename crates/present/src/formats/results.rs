//! The JSON of `check` and `simulate`. `docs/results.schema.json` describes it.

use std::io::{self, Write};
use std::time::Duration;

use fotl::{Claim, Formula};
use indexmap::IndexMap;
use portfolio::{EngineStats, Evidence, Outcome, Reached};
use serde::Serialize;
use ucs_net::{Replay, Semantics};

use super::json;
use super::trace::{Object, TraceJson};
use crate::view::assumptions::{self, Assumption};
use crate::view::findings::{Findings, Remark};
use crate::view::story::Story;
use crate::view::wording;

pub const SCHEMA: &str = include_str!("../../../../docs/results.schema.json");

/// Down to the lists of markings and steps.
const LEVELS: usize = 5;

#[derive(Serialize)]
struct Results<'a> {
    version: u32,
    semantics: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    definitions: Option<Object<&'a str, i64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumptions: Vec<Assumption<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [&'a str],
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
    #[serde(skip_serializing_if = "Option::is_none")]
    known: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacle: Option<&'a str>,
    warnings: Vec<Warning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Vec<Engine<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<Proof<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck: Option<Stuck<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<TraceJson<'a>>,
}

/// From where the aim of an `EF` cannot be reached, and for whom.
#[derive(Serialize)]
struct Stuck<'a> {
    instant: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    client: Option<&'a str>,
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
struct Warning {
    kind: &'static str,
    message: String,
}

#[derive(Serialize)]
struct Engine<'a> {
    engine: &'a str,
    outcome: &'static str,
    work: u64,
    memory: u64,
    seconds: f64,
}

impl<'a> From<&'a EngineStats> for Engine<'a> {
    fn from(stats: &'a EngineStats) -> Self {
        let EngineStats { ref key, work, memory, time, ending, .. } = *stats;
        Self { engine: key, outcome: ending.key(), work, memory, seconds: seconds(time) }
    }
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

#[derive(Serialize)]
struct Proof<'a> {
    summary: &'a str,
    invariants: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    ranking: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    lemmas: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    confirmed_by: Option<&'a str>,
}

pub fn of_check(out: impl Write, findings: &Findings) -> io::Result<()> {
    let net = findings.net;
    let dead = findings.dead.iter().map(|&id| net.transition(id).id.as_str()).collect();
    let entries = findings.each().map(|(claim, outcome)| entry(findings, claim, outcome));
    let results = Results::new(findings.semantics, findings.defines, entries.collect());
    let (assumptions, notes) = (assumptions::all(net, findings.specification), &findings.notes);
    json::stream(
        out,
        &Results { assumptions, notes, dead_transitions: Some(dead), ..results },
        LEVELS,
    )
}

/// A run without a verdict, in the form that `replay` reads.
pub fn of_run(
    out: impl Write,
    replay: &Replay,
    name: &str,
    semantics: Semantics,
    defines: &[(String, i64)],
) -> io::Result<()> {
    let (steps, clients) = (replay.trace().last_instant(), replay.peak_clients());
    let entry = Entry {
        name,
        kind: "simulation",
        extent: Some(Extent::Pair { steps, clients }),
        trace: Some(TraceJson { net: replay.net(), trace: replay.trace() }),
        ..Entry::default()
    };
    json::stream(out, &Results::new(semantics, defines, vec![entry]), LEVELS)
}

impl<'a> Results<'a> {
    fn new(semantics: Semantics, defines: &'a [(String, i64)], results: Vec<Entry<'a>>) -> Self {
        // A definition may be repeated, but a key may not.
        let defines: IndexMap<&str, i64> =
            defines.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        Self {
            version: json::VERSION,
            semantics: wording::semantics(semantics),
            definitions: (!defines.is_empty()).then(|| Object(defines.into_iter().collect())),
            assumptions: Vec::new(),
            notes: &[],
            dead_transitions: None,
            results,
        }
    }
}

fn entry<'a>(findings: &Findings<'a>, claim: &Claim, outcome: &'a Outcome) -> Entry<'a> {
    let warning = |Remark { kind, message, .. }| Warning { kind, message };
    // Programs may compare this text, so what earlier releases could read is printed as they did.
    let has_sorts = findings.net.sorts().len() > 1;
    let standard = |formula: &Formula| formula.with_standard_variables().filter(|_| !has_sorts);
    let released = match claim {
        Claim::Check(formula) => standard(formula).map(Claim::Check),
        Claim::Possible(formula) => standard(formula).map(Claim::Possible),
        Claim::Recovery(_) | Claim::Unsupported(_) => None,
    };
    let (kind, formula) = wording::claim(findings.net, released.as_ref().unwrap_or(claim));
    let mut entry = Entry {
        name: &outcome.name,
        kind,
        formula,
        verdict: Some(wording::verdict(outcome.verdict)),
        seconds: Some(seconds(outcome.time)),
        stats: findings.with_stats.then(|| outcome.stats.iter().map(Engine::from).collect()),
        known: outcome.known.as_deref(),
        obstacle: outcome.obstacle.as_deref(),
        warnings: findings.remarks(claim, outcome).into_iter().map(warning).collect(),
        ..Entry::default()
    };
    entry.proof = outcome.proof().map(|proof| Proof {
        summary: &proof.summary,
        invariants: &proof.invariants,
        ranking: &proof.ranking,
        lemmas: &proof.lemmas,
        confirmed_by: proof.confirmed_by.as_deref(),
    });
    match &outcome.evidence {
        Evidence::Run(witness, method) => {
            entry.extent =
                Some(Extent::Pair { steps: witness.steps(), clients: witness.clients() });
            entry.method = Some(wording::method(*method).0);
            entry.explanation = Some(
                Story::about(&findings.replay(witness), Some(claim), outcome.stuck_client()).text,
            );
            entry.stuck = outcome.stuck.as_ref().map(|stuck| Stuck {
                instant: witness.steps(),
                client: stuck.client.map(|client| witness.trace().name(client)),
            });
            entry.trace = Some(TraceJson { net: findings.net, trace: witness.trace() });
        }
        Evidence::Proof(_, method) => entry.method = Some(wording::method(*method).0),
        Evidence::NoneWithin(reached) => entry.extent = Some((*reached).into()),
        Evidence::Undecided { reason, reached } => {
            entry.extent = reached.map(Extent::from);
            entry.reason = Some(reason);
        }
        _ => {}
    }
    entry
}
