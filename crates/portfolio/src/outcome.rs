//! What a check finds.

use std::time::Duration;

use drive::MissingSolver;
use fotl::Witness;
use task::{Certificate, Reached};

use crate::stats::EngineStats;

/// The answer for one property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// For `check`, proved for every λ and κ; for `possible`, shown by a run.
    Holds,
    /// For `check`, shown by a counterexample; for `possible`, proved.
    Violated,
    /// No counterexample within the bounds stated; nothing more is claimed.
    Bounded,
    /// Not decided.
    Unknown,
}

/// The method that settled a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Bounded model checking.
    Bounded,
    /// Random walks.
    Walk,
    /// Explicit search of the counter abstraction.
    Search,
    /// Local states and linear invariants (P-invariants).
    Structure,
    /// A finite abstraction of the counts, refined as needed (CEGAR).
    Abstraction,
    /// The integer state equation, with traps.
    StateEquation,
    /// k-induction, or property-directed reachability (PDR).
    Induction,
}

/// Why no run shows the goal, for any λ and κ.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// One line that says how it was reached.
    pub summary: String,
    /// The invariants that it rests on, in the net's names; empty if they are beyond reading.
    pub invariants: Vec<String>,
    /// For liveness: the rankings and the fairness that it rests on, a sentence each.
    pub ranking: Vec<String>,
    /// The other properties, proved before, that it takes for granted.
    pub lemmas: Vec<String>,
    /// An SMT-LIB2 script whose checks are all `unsat`, if one was asked for and could be made.
    pub certificate: Option<Certificate>,
    /// The outside solver that has confirmed the certificate, if that was asked for.
    pub confirmed_by: Option<String>,
}

/// Why the last marking of a run is a counterexample to `EF`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// For whom the aim is out of reach, if the property is asked of each client.
    pub client: Option<ucs_net::ClientId>,
    /// That no run from there reaches the aim.
    pub proof: Proof,
}

/// What a verdict rests on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// A replayed run that shows the goal.
    Run(Witness, Method),
    /// No run shows the goal.
    Proof(Proof, Method),
    /// The search was completed within these bounds, and found nothing.
    NoneWithin(Reached),
    /// Nothing was settled.
    Undecided {
        /// Why not.
        reason: String,
        /// How far bounded checking got.
        reached: Option<Reached>,
    },
}

impl Evidence {
    /// Whether it is a run or a proof.
    pub(crate) fn settles(&self) -> bool {
        matches!(self, Evidence::Run(..) | Evidence::Proof(..))
    }
}

/// What a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The property holds for an empty reason.
    Vacuous,
    /// A `fair` line would rule the counterexample out.
    Fairness,
    /// The counterexample is one only because a client leaves before an `F` is met.
    Departure,
    /// There is a counterexample, but outside the bounds given.
    BeyondBounds,
    /// An engine gave up, or a certificate could not be made or confirmed.
    GaveUp,
}

/// Something that the user should know beside the verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// One sentence. It may contain the user's names as they are, control characters included.
    pub message: String,
}

/// The result for one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The property's name.
    pub name: String,
    /// The answer.
    pub verdict: Verdict,
    /// What it rests on.
    pub evidence: Evidence,
    /// If `EF` is violated: the other half of the evidence.
    pub stuck: Option<Stuck>,
    /// What else the user should know.
    pub warnings: Vec<Warning>,
    /// If nothing was settled: what kept a proof from going through, and what to try.
    pub obstacle: Option<String>,
    /// If nothing was settled: the sizes at which an exhaustive search found no run that shows the
    /// goal, such as "for every N up to 6".
    pub known: Option<String>,
    /// Whether it is `unknown` because a count passed the limit on tokens.
    pub overflowed: bool,
    /// The wall-clock time that it took.
    pub time: Duration,
    /// For each engine that was started.
    pub stats: Vec<EngineStats>,
}

impl Outcome {
    /// The proof that the verdict rests on, alone or beside a run.
    pub fn proof(&self) -> Option<&Proof> {
        match &self.evidence {
            Evidence::Proof(proof, _) => Some(proof),
            _ => self.stuck.as_ref().map(|stuck| &stuck.proof),
        }
    }

    /// The client for whom the aim of an `EF` is out of reach.
    pub fn stuck_client(&self) -> Option<ucs_net::ClientId> {
        self.stuck.as_ref()?.client
    }

    /// One with nothing beside its evidence.
    pub(crate) fn new(name: &str, verdict: Verdict, evidence: Evidence) -> Self {
        let (warnings, obstacle, known, overflowed, time, stats) = Default::default();
        let name = name.to_owned();
        Self {
            name,
            verdict,
            evidence,
            stuck: None,
            warnings,
            obstacle,
            known,
            overflowed,
            time,
            stats,
        }
    }
}

/// Why a check gave no results.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error(
        "the net starts with {initial} clients, but the bounds allow only {allowed}; raise the bound on clients to at least {initial}"
    )]
    TooFewClients { initial: usize, allowed: usize },
    #[error(
        "the bound on clients also bounds the parameters, and {allowed} leaves none of the values that the net allows; raise it to at least {least}, or fix the parameters with `-D`"
    )]
    ValuesBeyondBounds { least: usize, allowed: usize },
    #[error(transparent)]
    MissingSolver(#[from] MissingSolver),
    #[error(
        "confirming proofs needs `z3`, `cvc5` or `yices-smt2`, and none was found; install one, such as with `pip install z3-solver` or `apt install z3`"
    )]
    NoSolverToConfirm,
    /// The bounds asked for cannot be written out, or a thread cannot be started.
    #[error("{0}")]
    TooLarge(String),
    /// A query outside the logic was to be encoded.
    #[error("{0}")]
    Unsupported(String),
    /// What [`crate::Observer::query`] returned.
    #[error("{0}")]
    Dump(String),
    /// The engines disagree, one panics, a trace fails its replay, or a certificate is refuted.
    #[error("internal error in property `{property}`: {cause}")]
    Internal { property: String, cause: String },
}
