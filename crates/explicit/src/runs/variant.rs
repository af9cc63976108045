//! A variant of a trace: the same firings with some left out, another loop, or lower parameters.
//!
//! It is built by firing what is kept and skipping what then cannot fire, so leaving out a step also
//! leaves out all that depends on it. Only the replay decides whether the result shows the goal.

use std::collections::VecDeque;

use fotl::Witness;
use rustc_hash::FxHashMap;
use task::{Halt, Problem};
use ucs_net::{ClientId, Firing, Holding, Marking, Net, PlaceId, Step, Trace, TraceBuilder};

use super::judge::Judge;

/// Where a client stands, whoever stands beside it: the place, its position in the token, and the
/// number of such tokens.
type Outline = Vec<(PlaceId, Option<usize>, u64)>;

fn outline(marking: &Marking, client: ClientId) -> Outline {
    let position = |held: &Holding| held.names.iter().position(|&name| name == client);
    marking.holdings_of(client).map(|held| (held.place, position(&held), held.count)).collect()
}

/// Makes variants on one net without open parameters.
#[derive(Clone, Copy)]
pub(super) struct Variants<'a> {
    pub(super) judge: Judge<'a>,
    /// The problem's net, or an instance of it.
    pub(super) net: &'a Net,
}

/// What is changed.
#[derive(Clone, Copy)]
pub(super) struct Edit<'a> {
    /// Whether the firing at an instant is left out; `None` is the empty step of a deadlock.
    pub(super) drops: &'a dyn Fn(usize, Option<&Firing>) -> bool,
    /// The instant where the loop starts, if that is to change.
    pub(super) loop_start: Option<usize>,
}

impl Variants<'_> {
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

    /// The variant, or a prefix of it, if that shows the goal.
    pub(super) fn of(&self, trace: &Trace, edit: Edit) -> Result<Option<Witness>, Halt> {
        let (net, judge) = (self.net, self.judge);
        let mut builder = TraceBuilder::new(net, judge.problem.semantics);
        judge.budget.tick(2 * trace.start.copy_work())?;
        let mut new = self.first_clients(trace);
        let loop_start = edit.loop_start.or(trace.lasso.as_ref().map(|lasso| lasso.to));
        let mut to = None;
        for (instant, step) in trace.steps.iter().enumerate() {
            judge.budget.tick(1 + trace.work_at(net, instant))?;
            if loop_start == Some(instant) {
                to = Some(builder.trace().last_instant());
            }
            let kept = step.iter().filter(|firing| !(edit.drops)(instant, Some(firing)));
            let (old, renamed): (Vec<&Firing>, Step) = kept
                .filter_map(|firing| {
                    let mode = firing.chosen(net).iter().map(|client| new[client.index()]);
                    let mode = mode.collect::<Option<_>>()?;
                    Some((firing, Firing { transition: firing.transition, mode }))
                })
                .unzip();
            if old.is_empty() && (!step.is_empty() || (edit.drops)(instant, None)) {
                continue;
            }
            let Ok(fired) = builder.fire(renamed) else { continue };
            for (old, fired) in old.into_iter().zip(fired) {
                let arrivals = old.arrivals(net).iter().zip(fired.arrivals(net));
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
