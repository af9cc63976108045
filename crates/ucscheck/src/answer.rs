//! The answer for one property, and the ways to show it.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use fotl::Property;
use portfolio::{Evidence, Proof};
use present::formats::contest;
use present::view::findings::Findings;
use present::view::{verdicts, wording};

use crate::error::Result;
use crate::outcome::{Outcome, Verdict};
use crate::properties::{Origin, Properties};
use crate::run::Run;
use crate::style::Style;

/// What all answers of one check share.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) properties: Properties,
    pub(crate) semantics: ucs_net::Semantics,
    pub(crate) bounds_given: bool,
    pub(crate) with_stats: bool,
}

impl Context {
    pub(crate) fn model(&self) -> &ucs_net::Net {
        self.properties.net.model()
    }

    pub(crate) fn property(&self, index: usize) -> &Property {
        &self.properties.specification.properties[index]
    }

    /// The findings of a check that has no outcomes yet.
    pub(crate) fn findings(&self) -> Findings<'_> {
        let Properties { net, specification, origin, .. } = &self.properties;
        let notes = if let Origin::Questions { notes } = origin { &notes[..] } else { &[] };
        Findings {
            net: net.model(),
            source: net.name(),
            specification,
            by_default: self.properties.are_questions(),
            semantics: self.semantics,
            outcomes: &[],
            dead: &[],
            bounds_given: self.bounds_given,
            with_stats: self.with_stats,
            defines: net.defines(),
            final_markings: &net.reading().final_markings,
            notes: notes
                .iter()
                .map(String::as_str)
                .chain(net.caveat())
                .chain(net.size_note())
                .collect(),
        }
    }
}

/// The answer for one property, with what it rests on. Clones share it.
#[derive(Clone)]
pub struct Answer {
    context: Arc<Context>,
    index: usize,
    /// This answer's is at `position`. The results share theirs, so that no trace is copied.
    outcomes: Arc<[portfolio::Outcome]>,
    position: usize,
}

impl Answer {
    pub(crate) fn alone(context: &Arc<Context>, index: usize, outcome: portfolio::Outcome) -> Self {
        Self { context: context.clone(), index, outcomes: Arc::new([outcome]), position: 0 }
    }

    pub(crate) fn among(
        context: &Arc<Context>,
        index: usize,
        outcomes: &Arc<[portfolio::Outcome]>,
    ) -> Self {
        Self { context: context.clone(), index, outcomes: outcomes.clone(), position: index }
    }

    pub(crate) fn inner(&self) -> &portfolio::Outcome {
        &self.outcomes[self.position]
    }

    pub(crate) fn model(&self) -> &ucs_net::Net {
        self.context.model()
    }

    fn proof(&self) -> Option<&Proof> {
        self.inner().proof()
    }

    /// The property's position among the [`Properties::names`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The property's name.
    pub fn name(&self) -> &str {
        &self.inner().name
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        Verdict::new(self.inner().verdict)
    }

    /// One line on what it rests on, such as "counterexample: 4 steps, 2 clients".
    pub fn basis(&self) -> String {
        wording::basis(self.model(), self.inner())
    }

    /// The wall-clock time that it took.
    pub fn time(&self) -> Duration {
        self.inner().time
    }

    /// Whether it is `unknown` because a count passed the limit of 10¹⁸ tokens.
    pub fn overflowed(&self) -> bool {
        self.inner().overflowed
    }

    /// The counterexample of a `check`, or the example of a `possible`.
    pub fn run(&self) -> Option<Run> {
        let Evidence::Run(witness, _) = &self.inner().evidence else { return None };
        let Property { name, claim } = self.context.property(self.index).clone();
        let (net, semantics) = (self.context.properties.net.clone(), self.context.semantics);
        let (stuck, trace) = (self.inner().stuck_client(), witness.trace().clone());
        Some(Run { net, semantics, name, claim: Some(claim), stuck, trace })
    }

    /// Whether it rests on a proof: a `check` that holds, or a `possible` that is violated. A
    /// violated `EF` rests on a [run](Answer::run) and on a proof about its last marking.
    pub fn is_proved(&self) -> bool {
        self.proof().is_some()
    }

    /// The proof as an SMT-LIB2 script whose checks are all `unsat`, if that was
    /// [asked for](crate::Options::certificates) and could be made.
    pub fn certificate(&self) -> Option<impl std::io::Read + Send + use<>> {
        self.proof()?.certificate.as_ref().map(portfolio::Certificate::reader)
    }

    /// The solver that has confirmed the certificate, under [`crate::Options::certify`].
    pub fn confirmed_by(&self) -> Option<&str> {
        self.proof()?.confirmed_by.as_deref()
    }

    /// The answer as plain data, with every marking of its trace.
    pub fn outcome(&self) -> Outcome {
        Outcome::new(self.model(), self.inner())
    }

    /// Its part of what `ucscheck check` prints: the formula, and then the chart and its
    /// explanation, or the proof, or how far the check got; and the warnings and hints.
    pub fn text(&self, style: &Style) -> Result<String> {
        let claim = &self.context.property(self.index).claim;
        style.render(|page| {
            verdicts::evidence(page, &self.context.findings(), claim, self.inner(), style.look());
            Ok(())
        })
    }

    /// Its line for the Model Checking Contest, with the line break, if it is decided.
    pub fn contest_line(&self) -> Option<String> {
        contest::line(self.inner())
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer")
            .field("name", &self.name())
            .field("verdict", &self.verdict())
            .field("basis", &self.basis())
            .finish_non_exhaustive()
    }
}
