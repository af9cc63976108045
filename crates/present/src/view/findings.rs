//! All that a finished check has to show.

use fotl::{Claim, Specification, Witness};
use portfolio::{Evidence, Outcome};
use ucs_net::{Net, PlaceId, Replay, Semantics, TransitionId};

use super::wording;
use crate::workflow;

pub struct Findings<'a> {
    pub net: &'a Net,
    /// The name of the net's file.
    pub source: &'a str,
    pub specification: &'a Specification,
    /// Whether no property was given, so that the standard questions were asked.
    pub by_default: bool,
    pub semantics: Semantics,
    /// One for each property of the specification.
    pub outcomes: &'a [Outcome],
    pub dead: &'a [TransitionId],
    /// Whether the user has limited the steps or the clients.
    pub bounds_given: bool,
    /// Whether JSON is to say what each engine did.
    pub with_stats: bool,
    /// What `-D` has set.
    pub defines: &'a [(String, i64)],
    pub final_markings: &'a [Vec<(PlaceId, u64)>],
    /// What must be known to read the results.
    pub notes: Vec<&'a str>,
}

/// Something that is said beside a verdict.
pub struct Remark {
    /// What JSON calls it.
    pub kind: &'static str,
    /// What it opens with, such as "hint:".
    pub label: &'static str,
    pub message: String,
}

impl<'a> Findings<'a> {
    pub fn each(&self) -> impl Iterator<Item = (&'a Claim, &'a Outcome)> + use<'a> {
        self.specification.properties.iter().map(|property| &property.claim).zip(self.outcomes)
    }

    /// The notes, and for people what JSON has a field for.
    pub fn notes_for_people(&self) -> Vec<String> {
        let defined = (!self.defines.is_empty())
            .then(|| format!("the verdicts are about {} only", wording::definitions(self.defines)));
        let Specification { properties, assumptions, fairness, .. } = self.specification;
        let has_ef = properties.iter().any(|property| matches!(property.claim, Claim::Recovery(_)));
        let ignored = (has_ef && !(assumptions.is_empty() && fairness.is_empty()))
            .then(|| "fairness and assumptions play no part in a property with `EF`".to_owned());
        self.notes.iter().map(|&note| note.to_owned()).chain(defined).chain(ignored).collect()
    }

    pub fn remarks(&self, claim: &Claim, outcome: &Outcome) -> Vec<Remark> {
        let warnings = outcome.warnings.iter().map(|warning| {
            let (kind, label) = wording::warning(warning.kind);
            Remark { kind, label, message: warning.message.clone() }
        });
        let ended = match (claim, &outcome.evidence) {
            (Claim::Check(formula), Evidence::Run(witness, _)) => {
                workflow::hint(self.net, self.final_markings, formula, witness.trace())
            }
            _ => None,
        };
        let ended = ended.map(|message| Remark { kind: "proper-end", label: "hint:", message });
        warnings.chain(ended).collect()
    }

    pub fn replay(&self, witness: &'a Witness) -> Replay<'a> {
        witness.trace().replay(self.net, self.semantics).expect("a witness has been replayed")
    }
}
