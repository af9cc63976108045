//! What an engine is asked, and what it can answer.

use fotl::Witness;

use crate::{Bounds, Budget, Certificate, Grounds, Notes, Problem};

/// One goal for one engine.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// What is sought.
    pub problem: Problem<'a>,
    /// Searches stay within these. Proofs ignore them.
    pub bounds: Bounds,
    /// When to stop.
    pub budget: &'a Budget,
    /// Lemmas, and what the user is told if nothing is settled.
    pub notes: &'a Notes,
    /// Whether a proof should come with a certificate.
    pub certify: bool,
    /// For random choices.
    pub seed: u64,
}

/// The kind of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reasoning {
    /// Local states and linear invariants.
    Structure,
    /// All states were searched.
    Exhaustion,
    /// All abstract states were searched.
    Abstraction,
    /// The state equation, with traps.
    StateEquation,
    /// k-induction, or an inductive invariant that was made for the goal.
    Induction,
}

/// Why no fair run shows the goal.
#[derive(Clone, Debug)]
pub struct Argument {
    /// Its kind.
    pub reasoning: Reasoning,
    /// One line.
    pub summary: String,
    /// The invariants that it rests on, if they are short.
    pub invariants: Vec<String>,
    /// For liveness: the rankings and the fairness that it rests on, a sentence each.
    pub ranking: Vec<String>,
    /// The lemmas that it takes for granted, by their places in the notes.
    pub lemmas: Vec<usize>,
    /// What a certificate can be written from, if one was asked for.
    pub grounds: Option<Grounds>,
    /// A script that confirms it, if one was asked for and could be made.
    pub certificate: Option<Certificate>,
    /// Why the script could not be written, if it had grounds.
    pub uncertified: Option<String>,
}

impl Argument {
    /// One with nothing beside its summary.
    pub fn new(reasoning: Reasoning, summary: impl Into<String>) -> Self {
        let (invariants, ranking, lemmas, grounds, certificate, uncertified) = Default::default();
        Self {
            reasoning,
            summary: summary.into(),
            invariants,
            ranking,
            lemmas,
            grounds,
            certificate,
            uncertified,
        }
    }
}

/// How an engine ended by itself.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "an engine makes one in all")]
pub enum Finding {
    /// A run that shows the goal. It may exceed the bounds.
    Run(Witness),
    /// The same, and no shorter one lies within the bounds.
    ShortestRun(Witness),
    /// No run shows the goal.
    Proof(Argument),
    /// The method has nothing to say.
    Nothing,
}
