//! Makes a witness shorter, by leaving steps out and checking that the rest still shows the goal.

use fotl::Witness;
use task::Problem;
use task::{Budget, Halt};
use ucs_net::{ClientId, Firing, Step, Trace, TraceBuilder};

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
    // Without its arrival a client's other steps go too, so arrivals are tried first.
    let arrives = |step: &Step| step.iter().any(|firing| !firing.arrivals(problem.net).is_empty());
    loop {
        let before = best.steps();
        let passes: [&dyn Fn(&Step) -> bool; 2] = [&arrives, &|_| true];
        if passes.into_iter().any(|suspect| thin_out(problem, &mut best, suspect, budget).is_err())
            || best.steps() == before
        {
            return best;
        }
    }
}

/// Tries to do without the suspect steps: half of them at a time, then a quarter, and so on.
fn thin_out(
    problem: Problem,
    best: &mut Witness,
    suspect: &dyn Fn(&Step) -> bool,
    budget: &Budget,
) -> Result<(), Halt> {
    let suspects = |best: &Witness| -> Vec<usize> {
        best.trace()
            .steps
            .iter()
            .enumerate()
            .filter(|entry| suspect(entry.1))
            .map(|entry| entry.0)
            .collect()
    };
    let mut length = suspects(best).len().div_ceil(2);
    while length > 0 {
        let mut chunk = 0;
        while let Some(gap) = suspects(best).chunks(length).nth(chunk) {
            match without(problem, best.trace(), gap, budget)? {
                Some(shorter)
                    if shorter.steps() < best.steps() && shorter.clients() <= best.clients() =>
                {
                    *best = shorter
                }
                _ => chunk += 1,
            }
        }
        length /= 2;
    }
    Ok(())
}

/// Replays the trace without some steps, and without all that then cannot fire.
fn without(
    problem: Problem,
    trace: &Trace,
    gap: &[usize],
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
            renamed.filter(|_| gap.binary_search(&instant).is_err()).map(|step| builder.fire(step))
        {
            let arrivals = step
                .iter()
                .zip(fired)
                .flat_map(|(old, fired)| old.arrivals(net).iter().zip(fired.arrivals(net)));
            arrivals.for_each(|(old, &client)| new[old.index()] = Some(client));
        }
    }
    let closed = || {
        let (to, end) = (to.filter(|&to| to < builder.trace().last_instant())?, builder.marking());
        let start = &builder.trace().markings[to];
        let roles = trace
            .lasso
            .iter()
            .flat_map(|lasso| &lasso.rename)
            .filter_map(|(client, role)| new[client.index()].zip(new[role.index()]));
        let roles = roles.filter(|&(client, role)| {
            end.is_live(client) && end.local_state(client) == start.local_state(role)
        });
        close(problem, &builder, to, std::iter::empty())
            .or_else(|| close(problem, &builder, to, roles))
    };
    Ok(shortest_prefix(problem, builder.trace()).or_else(closed))
}
