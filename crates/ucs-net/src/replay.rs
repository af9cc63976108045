//! Replay: checks that a trace is a run of the net, using nothing but the firing rule.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::firing::truth;
use crate::renaming::ascending;
use crate::{
    ClientId, Condition, Firing, Holding, LocalState, Loop, Marking, Meter, Net, Pile, PlaceId,
    PlaceKind, Semantics, Situation, StepError, Stopped, Surplus, Trace, Tuple, Unlimited,
    ValuesError, VariableId,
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
    #[error("the renaming does not keep the order of {lesser} and {greater}")]
    Reordered { lesser: String, greater: String },
    #[error("{client} leaves in the loop, but in a later turn what piles up would keep it live")]
    KeptLive { client: String },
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
    pile: OnceLock<Pile>,
    /// Whether the loop grows in a relational net, where summaries stand in for twins.
    has_summaries: bool,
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
        let start = net.start_with(&values)?;
        let mut marking = start.common;
        if self.start != marking {
            return Err(ReplayError::Initial);
        }
        let end = self.last_instant() + 1;
        let mut lifetimes: Vec<Option<Range<usize>>> = vec![None; self.names.len()];
        // An initial name is not new even if the parameters give it no token.
        lifetimes.get_mut(..start.names.len()).ok_or(ReplayError::Shape)?.fill(Some(0..0));
        marking.clients().for_each(|client| lifetimes[client.index()] = Some(0..end));
        let (mut most_live, mut loop_start) = (marking.live_clients(), None);
        for (instant, step) in self.steps.iter().enumerate() {
            meter.tick(self.work_at(net, instant))?;
            if to == Some(instant) {
                loop_start = Some(marking.clone());
            }
            let refused = |cause: StepError| ReplayError::Step { instant, cause };
            let changes = net.effect_within(&marking, step, semantics, meter)?.map_err(refused)?;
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
            pile: OnceLock::new(),
            has_summaries: false,
        };
        if let (Some(lasso), Some(start)) = (&self.lasso, loop_start) {
            replay.close(lasso, start, marking, meter)?;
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

    /// The instants up to λ at which the client is live. A name that has left never returns. A
    /// summary of the [pile](Replay::pile) is live throughout the loop.
    pub fn lifetime(&self, client: ClientId) -> Range<usize> {
        let of_summary = || {
            self.pile()?.original(client)?;
            Some(self.trace.lasso.as_ref()?.to..self.trace.steps.len())
        };
        self.lifetimes.get(client.index()).cloned().or_else(of_summary).unwrap_or_default()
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

    /// What all turns of the loop add; `None` unless this is a growing lasso.
    pub fn pile(&self) -> Option<&Pile> {
        let (lasso, closed) = (self.trace.lasso.as_ref()?, self.closed_marking()?);
        let new = || Pile::new(self.net, self.trace, lasso, closed, &self.surplus);
        (!self.surplus.is_empty()).then(|| self.pile.get_or_init(new))
    }

    /// The pile, if the net is relational: names that are left behind then have no twins.
    pub fn twinless_pile(&self) -> Option<&Pile> {
        self.has_summaries.then(|| self.pile())?
    }

    /// The name of the trace behind an id that may be a summary of the pile.
    pub fn original(&self, client: ClientId) -> ClientId {
        let is_written = client.index() < self.lifetimes.len();
        if is_written {
            client
        } else {
            self.pile().and_then(|pile| pile.original(client)).unwrap_or(client)
        }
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
    /// that of the client whose role it takes, or of its twin or summary. `None` if it leaves.
    pub fn next_client(&self, instant: usize, client: ClientId) -> Option<ClientId> {
        if instant < self.trace.last_instant() {
            return self.lifetime(client).contains(&(instant + 1)).then_some(client);
        }
        if let Some(pile) = self.twinless_pile() {
            return pile.next(client);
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

    /// Checks that the loop can be repeated for ever, and notes what piles up.
    fn close(
        &mut self,
        lasso: &Loop,
        start: Marking,
        closed: Marking,
        meter: &dyn Meter,
    ) -> Result<(), ReplayError> {
        meter.tick(start.copy_work() + closed.copy_work())?;
        let is_relational = self.net.is_relational();
        let tuples = self.check_renaming(lasso, &start, &closed)?;
        let left = closed.clients().filter(|client| !lasso.rename.contains_key(client));
        let left: Vec<_> = left.map(|client| (client, closed.local_state(client))).collect();
        if !is_relational && !left.is_empty() {
            self.find_twins(lasso, &start, &closed, &left)?;
        }
        self.surplus = Surplus::new(server_growth(self.net, lasso, &start, &closed)?, left, tuples);
        self.has_summaries = is_relational && !self.surplus.is_empty();
        let turn = (!self.surplus.is_empty()).then(|| start.clone());
        self.ends = Some((start, closed));
        let Some(mut marking) = turn else { return Ok(()) };
        if let Some(client) = self.twinless_pile().and_then(Pile::kept_live) {
            return Err(ReplayError::KeptLive { client: self.trace.name(client).to_owned() });
        }
        for (instant, step) in self.trace.steps.iter().enumerate().skip(lasso.to) {
            step.iter().try_for_each(|firing| self.check_repeats(&marking, firing, meter))?;
            marking.apply(self.trace.changes.at(instant));
        }
        Ok(())
    }

    /// Checks that the renamed names have among themselves just the tokens, queues and order of the
    /// loop's start, and so its sorts. Returns the tuples that mention a name left behind.
    fn check_renaming(
        &self,
        lasso: &Loop,
        start: &Marking,
        closed: &Marking,
    ) -> Result<Vec<Holding>, ReplayError> {
        let role = |client: &ClientId| lasso.rename.get(client).copied();
        let mut roles: Vec<ClientId> = lasso.rename.values().copied().collect();
        roles.sort_unstable();
        let lines = closed.lines().filter_map(|(queue, client)| Some((queue, role(&client)?)));
        let (mut piled, mut kept, mut agrees) = (Vec::new(), 0, true);
        for held in closed.holdings() {
            match held.names.iter().map(role).collect::<Option<Tuple<ClientId>>>() {
                Some(names) => {
                    agrees &= start.tokens_of(held.place, names) == held.count;
                    kept += 1;
                }
                None => piled.extend((held.names.len() > 1).then_some(held)),
            }
        }
        if !(agrees
            && kept == start.holding_count()
            && roles.into_iter().eq(start.clients())
            && lines.eq(start.lines()))
        {
            return Err(ReplayError::NotClosed { to: lasso.to });
        }
        if self.net.sorts().iter().any(|sort| sort.ordered) {
            let mut names = ascending(self.net, closed);
            names.retain(|entry| lasso.rename.contains_key(&entry.1));
            let neighbours = names.windows(2).filter(|two| two[0].0 == two[1].0);
            let is_swapped =
                |[a, b]: &[ClientId; 2]| start.is_before(lasso.rename[b], lasso.rename[a]);
            if let Some(pair) = neighbours.map(|two| [two[0].1, two[1].1]).find(is_swapped) {
                let [lesser, greater] = pair.map(|name| self.trace.name(name).to_owned());
                return Err(ReplayError::Reordered { lesser, greater });
            }
        }
        Ok(piled)
    }

    /// Finds twins for the clients that are left behind.
    fn find_twins(
        &mut self,
        lasso: &Loop,
        start: &Marking,
        closed: &Marking,
        left: &[(ClientId, LocalState)],
    ) -> Result<(), ReplayError> {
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
        for &(client, ref local) in left {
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
        Ok(())
    }

    /// Checks that the firing does the same however much surplus has piled up.
    fn check_repeats(
        &self,
        marking: &Marking,
        firing: &Firing,
        meter: &dyn Meter,
    ) -> Result<(), ReplayError> {
        let (fired, surplus) = (self.net.transition(firing.transition), &self.surplus);
        let grows = |place: &PlaceId| surplus.gain(*place) > 0;
        let names = |place| (self.net.place(place).name().to_owned(), fired.name().to_owned());
        let mut emptied = fired.transfers().map(|one| one.0).find(grows);
        for (from, matches) in fired.matchings() {
            let pile = self.pile().expect("the loop grows");
            for one in matches {
                if pile.count(from, one.given(&firing.mode), meter)?.1 {
                    emptied = Some(from);
                }
            }
        }
        if let Some((place, transition)) = emptied.map(names) {
            return Err(ReplayError::GrowthTransferred { place, transition });
        }
        let bound = |variable: VariableId| Some(firing.mode[variable.index()]);
        for part in fired.guard.conjuncts() {
            let stays_true = match self.twinless_pile() {
                Some(pile) => {
                    let situation = Situation::new(self.net, marking, meter).under(pile);
                    situation.guard_value(part, &firing.mode)? == Some(true)
                }
                None => surplus.flips(part, marking).into_iter().all(|turns| {
                    let residue = surplus.residue(part, marking, turns);
                    residue.value(&mut |condition| truth(condition, marking, bound)) == Some(true)
                }),
            };
            if !stays_true {
                let named = part.conditions().into_iter().flat_map(Condition::places);
                let blamed = named
                    .chain(self.net.places_read(firing.transition))
                    .chain(self.net.place_ids())
                    .find(grows);
                let (place, transition) = names(blamed.expect("some place grows"));
                return Err(ReplayError::GrowthInhibits { place, transition });
            }
        }
        Ok(())
    }
}
