//! Asks whether a trace is a witness, and accounts for the replay that this takes.
//!
//! A replay cannot be interrupted, so its work is reported before it starts, and a trace that is
//! too large to replay in a moment is not tried.

use fotl::Witness;
use task::{Budget, Halt, Problem};
use ucs_net::{ClientId, Loop, Marking, Net, Trace, TraceBuilder};

/// The markings of a trace hold at most about this many numbers.
pub(crate) const LARGEST_TRACE: usize = 20_000_000;

/// The numbers that a marking holds.
pub(crate) fn size(net: &Net, marking: &Marking) -> usize {
    32 + net.places().len() + 2 * marking.holdings().len()
}

/// The most steps that a trace can have.
pub(crate) fn longest_trace(net: &Net) -> usize {
    LARGEST_TRACE / (32 + net.places().len())
}

/// Judges traces by the problem as it was stated: with its open parameters and its whole goal.
#[derive(Clone, Copy)]
pub(crate) struct Judge<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) budget: &'a Budget,
}

impl Judge<'_> {
    /// Reports the work of judging the trace, and says whether it is small enough.
    fn admits(&self, markings: &[Marking]) -> Result<bool, Halt> {
        let Problem { net, goal, .. } = self.problem;
        let numbers: usize = markings.iter().map(|marking| size(net, marking)).sum();
        let power = match goal.nodes().map(|(id, _)| goal.level(id)).max() {
            Some(fotl::Level::Pair) => 2,
            Some(fotl::Level::Client) => 1,
            _ => u32::from(!goal.fairness().is_empty()),
        };
        let positions = markings.iter().map(|marking| (1 + marking.holdings().len()).pow(power));
        let values = positions.sum::<usize>() * (8 + goal.nodes().len() + goal.fairness().len());
        if numbers > LARGEST_TRACE || values > 4 * LARGEST_TRACE {
            return Ok(false);
        }
        self.budget.tick(4 * markings.len() + numbers / 48 + values / 12).map(|()| true)
    }

    pub(crate) fn witness(&self, trace: Trace) -> Result<Option<Witness>, Halt> {
        let Problem { net, semantics, goal } = self.problem;
        let admitted = self.admits(&trace.markings)?;
        Ok(admitted.then(|| Witness::new(net, semantics, goal, trace).ok()).flatten())
    }

    /// The shortest prefix of the trace that shows the goal, if any does. Once one is known, it
    /// stands even if the budget ends.
    pub(crate) fn shortest_prefix(&self, trace: &Trace) -> Result<Option<Witness>, Halt> {
        let shown = |instant: usize| self.witness(trace.prefix(instant));
        let Some(mut best) = shown(trace.last_instant())? else { return Ok(None) };
        // What a prefix shows, every longer one shows too. Mostly the last step or two are needed.
        let (mut failing, mut stride) = (0, 1);
        while failing < best.steps() {
            let probe = best.steps().saturating_sub(stride).max((failing + best.steps()) / 2);
            match shown(probe) {
                Ok(Some(shorter)) => (best, stride) = (shorter, stride * 2),
                Ok(None) => failing = probe + 1,
                Err(_) => break,
            }
        }
        Ok(Some(best))
    }

    /// Closes the latest step onto instant `to`, with at least these roles, if that gives a witness.
    pub(crate) fn close(
        &self,
        builder: &TraceBuilder,
        to: usize,
        roles: impl Iterator<Item = (ClientId, ClientId)>,
    ) -> Result<Option<Witness>, Halt> {
        let (net, start, end) =
            (self.problem.net, &builder.trace().markings[to], builder.marking());
        self.budget.tick(size(net, end) / 8 + end.holdings().len().pow(2) / 16)?;
        if net.place_ids().any(|place| end.count(place) < start.count(place)) {
            return Ok(None);
        }
        match Loop::between(to, start, end, roles) {
            Some(lasso) => self.witness(builder.clone().close(lasso)),
            None => Ok(None),
        }
    }
}
