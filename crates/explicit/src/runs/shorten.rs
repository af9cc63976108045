//! Makes a witness smaller, by lowering parameters and leaving steps out, and checking that the
//! rest still shows the goal. Each try is a replay.

use std::collections::VecDeque;

use fotl::Witness;
use rustc_hash::FxHashMap;
use task::{Budget, Halt, Problem};
use ucs_net::{ClientId, Firing, Holding, Marking, Net, PlaceId, Step, Trace, TraceBuilder};

use super::judge::Judge;

/// The values that a witness gives the open parameters.
pub fn values_in(net: &Net, witness: &Witness) -> Vec<u64> {
    net.start().open.iter().map(|&place| witness.trace().start.count(place)).collect()
}

/// A witness with no more steps and no more clients. It stops when the budget does.
pub fn shorten(problem: Problem, mut best: Witness, budget: &Budget) -> Witness {
    let (judge, net) = (Judge { problem, budget }, problem.net);
    if !net.is_open() {
        let _ = Shortener { judge, net }.run(&mut best);
    } else if lower_values(judge, &mut best).is_ok()
        && let Ok(instance) = net.instance(&values_in(net, &best))
    {
        let _ = Shortener { judge, net: &instance }
            .run(&mut best)
            .and_then(|()| lower_values(judge, &mut best));
    }
    best
}

/// The ceilings that are tried on a value: each of the small ones, where one more client is plain
/// to see in a trace, and then the powers of 2.
fn ceilings() -> impl Iterator<Item = u64> {
    (1..8).chain((3..u64::BITS).map(|power| 1 << power))
}

/// Tries the same steps with ever higher ceilings: first on all values, then on each.
fn lower_values(judge: Judge, best: &mut Witness) -> Result<(), Halt> {
    let (net, count) = (judge.problem.net, judge.problem.net.start().open.len());
    for lowered in
        std::iter::once(0..count).chain((0..count).filter(|_| count > 1).map(|at| at..at + 1))
    {
        let before = values_in(net, best);
        let highest = before[lowered.clone()].iter().copied().max().unwrap_or(0);
        for ceiling in ceilings().take_while(|&ceiling| ceiling < highest) {
            let mut values = before.clone();
            values[lowered.clone()].iter_mut().for_each(|value| *value = ceiling.min(*value));
            judge.budget.tick(
                2 * (best.trace().start.copy_work() + net.places().len() + net.transitions().len()),
            )?;
            let Ok(instance) = net.instance(&values) else { continue };
            let found = Shortener { judge, net: &instance }.without(best.trace(), &[])?;
            if let Some(found) =
                found.filter(|run| run.steps() <= best.steps() && run.clients() <= best.clients())
            {
                *best = found;
                break;
            }
        }
    }
    Ok(())
}

/// Where a client stands, whoever stands beside it: the place, its position in the token, and the
/// number of such tokens.
type Outline = Vec<(PlaceId, Option<usize>, u64)>;

fn outline(marking: &Marking, client: ClientId) -> Outline {
    let position = |held: &Holding| held.names.iter().position(|&name| name == client);
    marking.holdings_of(client).map(|held| (held.place, position(&held), held.count)).collect()
}

struct Shortener<'a> {
    judge: Judge<'a>,
    net: &'a Net,
}

impl Shortener<'_> {
    fn run(&self, best: &mut Witness) -> Result<(), Halt> {
        if let Some(prefix) = self.judge.shortest_prefix(best.trace())? {
            *best = prefix;
        }
        // Without its arrival a client's other steps go too, so arrivals are tried first.
        let arrives = |step: &Step| step.iter().any(|firing| !firing.arrivals(self.net).is_empty());
        loop {
            let before = best.steps();
            self.thin_out(best, &arrives)?;
            self.thin_out(best, &|_| true)?;
            if best.steps() == before {
                return Ok(());
            }
        }
    }

    /// Tries to do without the suspect steps: half of them at a time, then a quarter, and so on.
    fn thin_out(&self, best: &mut Witness, suspect: &dyn Fn(&Step) -> bool) -> Result<(), Halt> {
        let suspects = |best: &Witness| -> Vec<usize> {
            let steps = &best.trace().steps;
            (0..steps.len()).filter(|&at| suspect(&steps[at])).collect()
        };
        let mut length = suspects(best).len().div_ceil(2);
        while length > 0 {
            let mut chunk = 0;
            while let Some(gap) = suspects(best).chunks(length).nth(chunk) {
                let is_better =
                    |run: &Witness| run.steps() < best.steps() && run.clients() <= best.clients();
                match self.without(best.trace(), gap)?.filter(is_better) {
                    Some(shorter) => *best = shorter,
                    None => chunk += 1,
                }
            }
            length /= 2;
        }
        Ok(())
    }

    /// For each client of the trace, the initial one of the net that stands in for it. With lower
    /// values there are fewer, so those that act have the first choice.
    fn first_clients(&self, trace: &Trace) -> Vec<Option<ClientId>> {
        let (old, lower) = (&trace.start, self.net.initial());
        let mut new = vec![None; trace.names.len()];
        if old.holdings().eq(lower.holdings()) {
            old.clients().for_each(|client| new[client.index()] = Some(client));
            return new;
        }
        // The goal or a tuple may tell the names in the file from the others.
        let Problem { net, goal, .. } = self.judge.problem;
        let is_relational = net.is_relational() || goal.is_relational();
        let kept = if is_relational { net.start().names.len() } else { 0 };
        (0..kept).for_each(|client| new[client] = Some(ClientId::new(client)));
        let mut free: FxHashMap<Outline, VecDeque<ClientId>> = FxHashMap::default();
        for client in lower.clients().filter(|client| client.index() >= kept) {
            free.entry(outline(lower, client)).or_default().push_back(client);
        }
        let acting = trace.steps.iter().flatten().flat_map(|firing| firing.chosen(self.net));
        let mut cast: FxHashMap<Outline, Vec<(ClientId, ClientId)>> = FxHashMap::default();
        for client in acting.copied().chain(old.clients()) {
            if new[client.index()].is_none() {
                let kind = outline(old, client);
                new[client.index()] = free.get_mut(&kind).and_then(VecDeque::pop_front);
                cast.entry(kind).or_default().extend(new[client.index()].map(|one| (client, one)));
            }
        }
        // Keeping their order also keeps those together that one round of `init` has made.
        for alike in cast.into_values().filter(|_| is_relational) {
            let (mut clients, stand_ins): (Vec<_>, Vec<_>) = alike.into_iter().unzip();
            clients.sort_unstable();
            clients.iter().zip(stand_ins).for_each(|(client, one)| new[client.index()] = Some(one));
        }
        new
    }

    /// Replays the trace without some steps, and without all that then cannot fire.
    fn without(&self, trace: &Trace, gap: &[usize]) -> Result<Option<Witness>, Halt> {
        let (net, judge) = (self.net, self.judge);
        let mut builder = TraceBuilder::new(net, judge.problem.semantics);
        judge.budget.tick(2 * trace.start.copy_work())?;
        let mut new = self.first_clients(trace);
        let mut to = None;
        for (instant, step) in trace.steps.iter().enumerate() {
            judge.budget.tick(1 + trace.work_at(net, instant))?;
            if trace.lasso.as_ref().is_some_and(|lasso| lasso.to == instant) {
                to = Some(builder.trace().last_instant());
            }
            let renamed = |firing: &Firing| {
                let mode = firing.chosen(net).iter().map(|client| new[client.index()]);
                Some(Firing { transition: firing.transition, mode: mode.collect::<Option<_>>()? })
            };
            let renamed: Option<Step> = step.iter().map(renamed).collect();
            if let Some(Ok(fired)) = renamed
                .filter(|_| gap.binary_search(&instant).is_err())
                .map(|step| builder.fire(step))
            {
                let arrivals = step
                    .iter()
                    .zip(fired)
                    .flat_map(|(old, fired)| old.arrivals(net).iter().zip(fired.arrivals(net)));
                arrivals.for_each(|(old, &client)| new[old.index()] = Some(client));
            }
        }
        let prefix = judge.shortest_prefix(builder.trace())?;
        let Some(to) = to.filter(|&to| prefix.is_none() && to < builder.trace().last_instant())
        else {
            return Ok(prefix);
        };
        if let Some(plain) = judge.close(&builder, to, std::iter::empty())? {
            return Ok(Some(plain));
        }
        let (start, end) = (builder.marking_at(to), builder.marking());
        let roles = trace.lasso.iter().flat_map(|lasso| &lasso.rename);
        let roles = roles.filter_map(|(client, role)| new[client.index()].zip(new[role.index()]));
        let fits = |&(client, role): &(ClientId, ClientId)| {
            let is_alike = end.local_state(client) == start.local_state(role);
            is_alike && end.is_live(client) && start.is_live(role)
        };
        let roles: Vec<(ClientId, ClientId)> = roles.filter(fits).collect();
        match roles.iter().any(|(client, role)| client != role) {
            true => judge.close(&builder, to, roles.into_iter()),
            false => Ok(None),
        }
    }
}
