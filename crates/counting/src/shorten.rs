//! Makes a witness shorter, by leaving steps out and checking that the rest still shows the goal.

use drive::{Budget, Halt};
use encode::Problem;
use fotl::Witness;
use ucs_net::{ClientId, Firing, Trace, TraceBuilder};

use crate::lasso::close;

/// The shortest prefix of the trace that shows the goal, if any does.
pub(crate) fn shortest_prefix(problem: Problem, trace: &Trace) -> Option<Witness> {
    let shown = |instant: usize| {
        Witness::new(problem.net, problem.semantics, problem.goal, trace.prefix(instant)).ok()
    };
    let mut best = shown(trace.last_instant())?;
    // What a prefix shows, every longer one shows too. Mostly the last step or two are needed.
    let (mut failing, mut stride) = (0, 1);
    while failing < best.steps() {
        let probe = best.steps().saturating_sub(stride).max((failing + best.steps()) / 2);
        match shown(probe) {
            Some(shorter) => (best, stride) = (shorter, stride * 2),
            None => failing = probe + 1,
        }
    }
    Some(best)
}

/// A witness with no more steps and no more clients. It stops when the budget does.
pub fn shorten(problem: Problem, witness: Witness, budget: &Budget) -> Witness {
    let mut best = shortest_prefix(problem, witness.trace()).unwrap_or(witness);
    let mut length = best.trace().steps.len().div_ceil(2);
    while length > 0 {
        let before = best.steps();
        let mut from = 0;
        while from < best.trace().steps.len() {
            match without(problem, best.trace(), from..from + length, budget) {
                Ok(Some(shorter))
                    if shorter.steps() < best.steps() && shorter.clients() <= best.clients() =>
                {
                    best = shorter
                }
                Ok(_) => from += length,
                Err(_) => return best,
            }
        }
        length = if length == 1 && best.steps() < before { 1 } else { length / 2 };
    }
    best
}

/// Replays the trace without some steps, and without all that then cannot fire.
fn without(
    problem: Problem,
    trace: &Trace,
    gap: std::ops::Range<usize>,
    budget: &Budget,
) -> Result<Option<Witness>, Halt> {
    let net = problem.net;
    let mut builder = TraceBuilder::new(net, problem.semantics);
    let mut new: Vec<Option<ClientId>> = (0..trace.names.len())
        .map(|at| (at < net.client_names().len()).then(|| ClientId::new(at)))
        .collect();
    let mut to = None;
    for (instant, step) in trace.steps.iter().enumerate() {
        budget.tick(12 + (net.places().len() + 4 * builder.marking().holdings().len()) / 8)?;
        if trace.lasso.as_ref().is_some_and(|lasso| lasso.to == instant) {
            to = Some(builder.trace().last_instant());
        }
        let renamed = |firing: &Firing| {
            Some(Firing {
                transition: firing.transition,
                mode: firing
                    .inputs(net)
                    .iter()
                    .map(|client| new[client.index()])
                    .collect::<Option<_>>()?,
            })
        };
        let renamed: Option<Vec<Firing>> = step.iter().map(renamed).collect();
        if let Some(Ok(fired)) =
            renamed.filter(|_| !gap.contains(&instant)).map(|step| builder.fire(step))
        {
            let arrivals = step
                .iter()
                .zip(fired)
                .flat_map(|(old, fired)| old.arrivals(net).iter().zip(fired.arrivals(net)));
            arrivals.for_each(|(old, &client)| new[old.index()] = Some(client));
        }
    }
    let looped = to.filter(|&to| to < builder.trace().last_instant());
    Ok(shortest_prefix(problem, builder.trace())
        .or_else(|| close(problem, &builder, looped?, std::iter::empty())))
}
