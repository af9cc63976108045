//! Asks whether a trace is a witness, under the search's budget.

use std::collections::BTreeMap;

use fotl::Witness;
use task::{Budget, Halt, Problem};
use ucs_net::{ClientId, Loop, Meter, Trace, TraceBuilder, sum_by_key};

/// A walk or a plan that has no other limit turns back after so many steps. Such a trace takes some
/// hundred megabytes.
pub const LONGEST_RUN: usize = 1 << 21;

/// Judges traces by the problem as it was stated: with its open parameters and its whole goal.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    /// What is sought.
    pub problem: Problem<'a>,
    /// Pays for the replays.
    pub budget: &'a Budget,
}

impl Judge<'_> {
    /// The trace, if it shows the goal.
    pub fn witness(&self, trace: Trace) -> Result<Option<Witness>, Halt> {
        Ok(self.problem.judge(trace, self.budget)?.ok())
    }

    /// The shortest prefix of the trace that shows the goal, if any does. Once one is known, it
    /// stands even if the budget ends.
    pub fn shortest_prefix(&self, trace: &Trace) -> Result<Option<Witness>, Halt> {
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
    pub fn close(
        &self,
        builder: &TraceBuilder,
        to: usize,
        roles: impl Iterator<Item = (ClientId, ClientId)>,
    ) -> Result<Option<Witness>, Halt> {
        let (trace, end) = (builder.trace(), builder.marking());
        let turn = trace.changes.during(to..trace.steps.len());
        self.budget.tick(1 + turn.len() / 4)?;
        let gains =
            sum_by_key(turn.iter().map(|change| (change.place, i128::from(change.by))).collect());
        if gains.iter().any(|gain| gain.1 < 0) {
            return Ok(None);
        }
        self.budget.tick(2 * end.copy_work())?;
        let (Problem { net, goal, .. }, start) = (self.problem, &builder.marking_at(to));
        let lasso = if net.is_relational() || goal.is_relational() {
            let named = goal.named_clients().into_iter().filter(|&name| start.is_live(name));
            let fixed: BTreeMap<_, _> = roles.chain(named.map(|name| (name, name))).collect();
            let search = |meter: &dyn Meter| Loop::search(net, to, start, end, fixed, meter);
            self.budget.metered(trace.bytes(), search)?.unwrap_or(None)
        } else {
            Loop::between(to, start, end, roles)
        };
        match lasso {
            Some(lasso) => self.witness(builder.clone().close(lasso)),
            None => Ok(None),
        }
    }
}
