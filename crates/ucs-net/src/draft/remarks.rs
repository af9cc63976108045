//! What a reader finds in a file beside the net.

use crate::input::{Fault, Span};
use crate::{PlaceId, Skeleton};

/// What a reader finds beside the net.
#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) warnings: Vec<Fault>,
    pub(crate) properties: String,
    /// The refusal, if time or priority removes runs. It waits until all else has been read, so
    /// that the option it names does help.
    pub(crate) timing: Option<Fault>,
    pub(crate) final_markings: Vec<Vec<(PlaceId, u64)>>,
    pub(crate) skeleton: Option<Skeleton>,
    /// The refusal, if the net is only the skeleton of one that is too large to unfold.
    pub(crate) too_large: Option<Fault>,
}

/// What only removes runs, and so may be ignored on request.
#[derive(Clone, Copy)]
pub(crate) enum Timing {
    Time,
    Priorities,
}

impl Timing {
    /// `what` names the text that shows it.
    pub(crate) fn refusal(self, span: Span, what: &str) -> Fault {
        let cause = match self {
            Timing::Time => "time is",
            Timing::Priorities => "priorities are",
        };
        Fault::new(span, format!("{cause} not supported: found {what}"))
            .hint("`--ignore-time` leaves time and priorities out, and the net may then do more")
    }
}

impl Remarks {
    pub(crate) fn note_timing(&mut self, timing: Timing, span: Span, what: &str) {
        self.timing.get_or_insert_with(|| timing.refusal(span, what));
    }
}
