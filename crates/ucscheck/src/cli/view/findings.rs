//! All that a finished check has to show.

use fotl::{Claim, Specification, Witness};
use portfolio::Outcome;
use ucs_net::{Net, Replay, Semantics, TransitionId};

pub struct Findings<'a> {
    pub net: &'a Net,
    /// The name of the net's file.
    pub source: &'a str,
    pub specification: &'a Specification,
    pub semantics: Semantics,
    /// One for each property of the specification.
    pub outcomes: &'a [Outcome],
    pub dead: &'a [TransitionId],
}

impl<'a> Findings<'a> {
    pub fn each(&self) -> impl Iterator<Item = (&'a Claim, &'a Outcome)> + use<'a> {
        self.specification.properties.iter().map(|property| &property.claim).zip(self.outcomes)
    }

    pub fn replay(&self, witness: &'a Witness) -> Replay<'a> {
        witness.trace().replay(self.net, self.semantics).expect("a witness has been replayed")
    }
}
