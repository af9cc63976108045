//! Replay: checks that a trace is a run of the net, using nothing but the firing rule.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::firing::truth;
use crate::{
    ClientId, Firing, LocalState, Loop, Marking, Meter, Net, PlaceId, PlaceKind, Semantics,
    StepError, Stopped, Surplus, Trace, Unlimited, ValuesError, VariableId,
};

/// Why a trace is no run of the net. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum ReplayError {
    #[error("the steps, what they change, or the loop's start, do not fit together")]
    Shape,
    #[error("instant 0 is not the net's initial marking")]
    Initial,
    #[error(transparent)]
    Values(#[from] ValuesError),
    #[error("the step from instant {instant} is not allowed: {cause}")]
    Step { instant: usize, cause: StepError },
    #[error("the step from instant {instant} does not give the marking that follows it")]
    Marking { instant: usize },
    #[error("the closing step does not give the marking of instant {to}, up to the renaming")]
    NotClosed { to: usize },
    #[error("client {client} is left behind, but has no twin that rests throughout the loop")]
    NoTwin { client: String },
    #[error("`{place}` grows with every turn of the loop, but has a capacity")]
    GrowsPastCapacity { place: String },
    #[error(
        "`{place}` grows with every turn of the loop, and would come to inhibit `{transition}`"
    )]
    GrowthInhibits { place: String, transition: String },
    #[error("`{place}` grows with every turn of the loop, but `{transition}` transfers its tokens")]
    GrowthTransferred { place: String, transition: String },
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// A trace that has been found to be a run of its net.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    net: &'a Net,
    trace: &'a Trace,
    /// The markings where the loop starts, and after its closing step.
    ends: Option<(Marking, Marking)>,
    /// By client: the instants at which it is live, up to λ.
    lifetimes: Vec<Range<usize>>,
    most_live: usize,
    /// For each client left behind, its first twin and a second one if it has that.
    twins: BTreeMap<ClientId, (ClientId, Option<ClientId>)>,
    surplus: Surplus,
}

impl Trace {
    /// Fires every step again, and checks that a loop can be repeated for ever.
    pub fn replay<'a>(
        &'a self,
        net: &'a Net,
        semantics: Semantics,
    ) -> Result<Replay<'a>, ReplayError> {
        self.replay_within(net, semantics, &Unlimited)
    }

    /// The same, unless the meter stops it.
    pub fn replay_within<'a>(
        &'a self,
        net: &'a Net,
        semantics: Semantics,
        meter: &dyn Meter,
    ) -> Result<Replay<'a>, ReplayError> {
        meter.tick(self.start.copy_work())?;
        let to = self.lasso.as_ref().map(|lasso| lasso.to);
        if self.changes.steps() != self.steps.len() || to.is_some_and(|to| to >= self.steps.len()) {
            return Err(ReplayError::Shape);
        }
        if self.start.totals.len() != net.places().len() {
            return Err(ReplayError::Initial);
        }
        let value = |&place: &PlaceId| (place, self.start.count(place));
        let values: Vec<(PlaceId, u64)> = net.start().open.iter().map(value).collect();
        let mut marking = net.start_with(&values)?.common;
        if self.start != marking {
            return Err(ReplayError::Initial);
        }
        let end = self.last_instant() + 1;
        let mut lifetimes: Vec<Option<Range<usize>>> = vec![None; self.names.len()];
        for client in marking.clients() {
            *lifetimes.get_mut(client.index()).ok_or(ReplayError::Shape)? = Some(0..end);
        }
        let (mut most_live, mut loop_start) = (marking.live_clients(), None);
        for (instant, step) in self.steps.iter().enumerate() {
            meter.tick(self.work_at(net, instant))?;
            if to == Some(instant) {
                loop_start = Some(marking.clone());
            }
            let refused = |cause: StepError| ReplayError::Step { instant, cause };
            let changes = net.effect(&marking, step, semantics).map_err(refused)?;
            for firing in step {
                for client in firing.arrivals(net) {
                    let lifetime = lifetimes.get_mut(client.index()).ok_or(ReplayError::Shape)?;
                    if lifetime.replace(instant + 1..end).is_some() {
                        let transition = net.transition(firing.transition).name().to_owned();
                        return Err(refused(StepError::NotFresh { transition }));
                    }
                }
            }
            if changes != self.changes.at(instant) {
                return Err(ReplayError::Marking { instant });
            }
            marking.apply(&changes);
            most_live = most_live.max(marking.live_clients());
            let losers = changes.iter().filter(|change| change.by < 0).flat_map(|c| &*c.names);
            // A new name that only a transfer would put may never be live.
            let arrivals = step.iter().flat_map(|firing| firing.arrivals(net));
            for gone in losers.chain(arrivals).copied().filter(|&client| !marking.is_live(client)) {
                lifetimes[gone.index()].iter_mut().for_each(|lifetime| lifetime.end = instant + 1);
            }
        }
        let mut replay = Replay {
            net,
            trace: self,
            ends: None,
            lifetimes: lifetimes.into_iter().map(Option::unwrap_or_default).collect(),
            most_live,
            twins: BTreeMap::new(),
            surplus: Surplus::default(),
        };
        if let (Some(lasso), Some(start)) = (&self.lasso, loop_start) {
            let left_behind = replay.match_clients(lasso, &start, &marking)?;
            replay.surplus =
                Surplus::new(server_growth(net, lasso, &start, &marking)?, left_behind);
            replay.check_loop_repeats(lasso, &start)?;
            replay.ends = Some((start, marking));
        }
        Ok(replay)
    }
}

/// The server places that a turn of the loop adds to. No place may lose, or outgrow a capacity.
fn server_growth(
    net: &Net,
    lasso: &Loop,
    start: &Marking,
    closed: &Marking,
) -> Result<Vec<(PlaceId, u64)>, ReplayError> {
    let mut growth = Vec::new();
    for id in net.place_ids() {
        let place = net.place(id);
        match closed.count(id).checked_sub(start.count(id)) {
            None => return Err(ReplayError::NotClosed { to: lasso.to }),
            Some(0) => {}
            Some(_) if place.capacity.is_some() => {
                return Err(ReplayError::GrowsPastCapacity { place: place.name().to_owned() });
            }
            Some(more) if place.kind == PlaceKind::Server => growth.push((id, more)),
            Some(_) => {}
        }
    }
    Ok(growth)
}

impl<'a> Replay<'a> {
    /// The net that it ran on.
    pub fn net(&self) -> &'a Net {
        self.net
    }

    /// The trace that was replayed.
    pub fn trace(&self) -> &'a Trace {
        self.trace
    }

    /// The marking after a lasso's closing step, before the renaming.
    pub fn closed_marking(&self) -> Option<&Marking> {
        self.ends.as_ref().map(|ends| &ends.1)
    }

    /// The marking at the instant that a lasso returns to.
    pub fn loop_start(&self) -> Option<&Marking> {
        self.ends.as_ref().map(|ends| &ends.0)
    }

    /// Whether it is a lasso whose closing step gives the very marking that the loop starts with.
    pub fn closes_exactly(&self) -> bool {
        self.ends.as_ref().is_some_and(|(start, closed)| start == closed)
    }

    /// The instants up to λ at which the client is live. A name that has left never returns.
    pub fn lifetime(&self, client: ClientId) -> Range<usize> {
        self.lifetimes.get(client.index()).cloned().unwrap_or_default()
    }

    /// The clients that are live at some instant up to λ, in order.
    pub fn clients(&self) -> impl Iterator<Item = ClientId> + Clone + '_ {
        let all = (0..self.lifetimes.len()).map(ClientId::new);
        all.filter(|&client| !self.lifetime(client).is_empty())
    }

    /// Those that are live at this one.
    pub fn clients_at(&self, instant: usize) -> impl Iterator<Item = ClientId> + Clone + '_ {
        self.clients().filter(move |&client| self.lifetime(client).contains(&instant))
    }

    /// What each turn of the loop adds; empty unless this is a growing lasso.
    pub fn surplus(&self) -> &Surplus {
        &self.surplus
    }

    /// κ: the most clients live at once, the marking after the closing step included, or the
    /// value of an open parameter if that is larger.
    pub fn peak_clients(&self) -> usize {
        let values = self
            .net
            .start()
            .open
            .iter()
            .map(|&place| usize::try_from(self.trace.start.count(place)).unwrap_or(usize::MAX));
        values.fold(self.most_live, usize::max)
    }

    /// The instant after `instant`; `None` at the end of a prefix.
    pub fn next_instant(&self, instant: usize) -> Option<usize> {
        if instant < self.trace.last_instant() {
            return Some(instant + 1);
        }
        self.trace.lasso.as_ref().map(|lasso| lasso.to)
    }

    /// Whose row a client continues in at the next instant: its own, or after the closing step
    /// that of the client whose role it takes, or of its twin. `None` if it leaves.
    pub fn next_client(&self, instant: usize, client: ClientId) -> Option<ClientId> {
        if instant < self.trace.last_instant() {
            return self.lifetime(client).contains(&(instant + 1)).then_some(client);
        }
        let role = self.trace.lasso.as_ref()?.rename.get(&client).copied();
        role.or_else(|| Some(self.twins.get(&client)?.0))
    }

    /// The same for two clients. Two different ones stay different, if those left behind have two
    /// twins each.
    pub fn next_pair(&self, instant: usize, pair: [Option<ClientId>; 2]) -> [Option<ClientId>; 2] {
        let mut next = pair.map(|client| self.next_client(instant, client?));
        if next[0] == next[1] && pair[0] != pair[1] && next[0].is_some() {
            let second = |at: usize| Some((at, self.twins.get(&pair[at]?)?.1?));
            second(1).or(second(0)).into_iter().for_each(|(at, twin)| next[at] = Some(twin));
        }
        next
    }

    /// A client that is left behind with only one twin.
    pub fn lacking_second_twin(&self) -> Option<ClientId> {
        self.twins.iter().find(|entry| entry.1.1.is_none()).map(|entry| *entry.0)
    }

    /// Checks the renaming, and finds twins for the clients left behind, which it returns.
    fn match_clients(
        &mut self,
        lasso: &Loop,
        start: &Marking,
        closed: &Marking,
    ) -> Result<Vec<(ClientId, LocalState)>, ReplayError> {
        let mut roles: Vec<ClientId> = lasso.rename.values().copied().collect();
        roles.sort_unstable();
        let renamed =
            closed.lines().filter_map(|(queue, client)| Some((queue, *lasso.rename.get(&client)?)));
        if !roles.into_iter().eq(start.clients())
            || !renamed.eq(start.lines())
            || !lasso.rename.iter().all(|(&after, &before)| closed.is_like(after, start, before))
        {
            return Err(ReplayError::NotClosed { to: lasso.to });
        }
        let left = closed.clients().filter(|client| !lasso.rename.contains_key(client));
        let left: Vec<_> = left.map(|client| (client, closed.local_state(client))).collect();
        if left.is_empty() {
            return Ok(left);
        }
        let firings = self.trace.steps[lasso.to..].iter().flatten();
        let busy: FxHashSet<ClientId> = firings.flat_map(|firing| &firing.mode).copied().collect();
        let rests = |&client: &ClientId| {
            !busy.contains(&client)
                && lasso.rename.get(&client) == Some(&client)
                && !start.is_head(client)
        };
        let mut resting: FxHashMap<LocalState, Vec<ClientId>> = FxHashMap::default();
        for client in start.clients().filter(rests) {
            resting.entry(start.local_state(client)).or_default().push(client);
        }
        let ranks: FxHashMap<(PlaceId, ClientId), usize> = closed.lines().zip(0..).collect();
        for &(client, ref local) in &left {
            // Outside a queue neither has a rank.
            let stands_before = |&twin: &ClientId| {
                local.iter().all(|&(at, _)| ranks.get(&(at, twin)) <= ranks.get(&(at, client)))
            };
            let mut twins = resting.get(local).into_iter().flatten().copied().filter(stands_before);
            let Some(twin) = twins.next() else {
                return Err(ReplayError::NoTwin { client: self.trace.name(client).to_owned() });
            };
            self.twins.insert(client, (twin, twins.next()));
        }
        Ok(left)
    }

    fn check_loop_repeats(&self, lasso: &Loop, start: &Marking) -> Result<(), ReplayError> {
        if self.surplus.is_empty() {
            return Ok(());
        }
        let mut marking = start.clone();
        for (instant, step) in self.trace.steps.iter().enumerate().skip(lasso.to) {
            step.iter().try_for_each(|firing| self.check_repeats(&marking, firing))?;
            marking.apply(self.trace.changes.at(instant));
        }
        Ok(())
    }

    /// Checks that the firing does the same however much surplus has piled up.
    fn check_repeats(&self, marking: &Marking, firing: &Firing) -> Result<(), ReplayError> {
        let (fired, surplus) = (self.net.transition(firing.transition), &self.surplus);
        let grows = |place: &PlaceId| surplus.gain(*place) > 0;
        let names = |place| (self.net.place(place).name().to_owned(), fired.name().to_owned());
        if let Some((place, transition)) = fired.transfers().map(|one| one.0).find(grows).map(names)
        {
            return Err(ReplayError::GrowthTransferred { place, transition });
        }
        let bound = |variable: VariableId| Some(firing.mode[variable.index()]);
        let broken = fired.guard.conjuncts().iter().filter(|part| {
            surplus.flips(part, marking).into_iter().any(|turns| {
                let residue = surplus.residue(part, marking, turns);
                residue.value(&mut |condition| truth(condition, marking, bound)) != Some(true)
            })
        });
        let mut read = broken.flat_map(|part| part.conditions()).flat_map(|one| one.places());
        match read.find(grows).map(names) {
            Some((place, transition)) => Err(ReplayError::GrowthInhibits { place, transition }),
            None => Ok(()),
        }
    }
}
