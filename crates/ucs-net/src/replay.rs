//! Replay: checks that a trace is a run of the net, using nothing but the firing rule.

use std::collections::{BTreeMap, BTreeSet};

use crate::firing::truth;
use crate::marking::same_local_state;
use crate::{
    ClientId, Firing, Loop, Marking, Net, PlaceId, PlaceKind, Semantics, StepError, Surplus, Trace,
    ValuesError, VariableId,
};

/// Why a trace is no run of the net. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum ReplayError {
    #[error("the numbers of markings and steps, or the loop's start, do not fit together")]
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
}

/// A trace that has been found to be a run of its net.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    net: &'a Net,
    trace: &'a Trace,
    closed: Option<Marking>,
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
        let last = self.last_instant();
        if self.markings.is_empty()
            || self.steps.len() != last + usize::from(self.lasso.is_some())
            || self.lasso.as_ref().is_some_and(|lasso| lasso.to > last)
        {
            return Err(ReplayError::Shape);
        }
        let value = |&place: &PlaceId| (place, self.markings[0].count(place));
        let values: Vec<(PlaceId, u64)> = net.start().open.iter().map(value).collect();
        if self.markings[0] != net.start_with(&values)?.common {
            return Err(ReplayError::Initial);
        }
        let mut used: BTreeSet<ClientId> = self.markings[0].clients().collect();
        let mut closed = None;
        for (instant, step) in self.steps.iter().enumerate() {
            let refused = |cause: StepError| ReplayError::Step { instant, cause };
            let next = net.fire(&self.markings[instant], step, semantics).map_err(refused)?;
            for firing in step {
                if !firing.arrivals(net).iter().all(|&client| used.insert(client)) {
                    let transition = net.transition(firing.transition).name().to_owned();
                    return Err(refused(StepError::NotFresh { transition }));
                }
            }
            match self.markings.get(instant + 1) {
                Some(claimed) if *claimed != next => return Err(ReplayError::Marking { instant }),
                Some(_) => {}
                None => closed = Some(next),
            }
        }
        let mut replay = Replay {
            net,
            trace: self,
            closed: None,
            twins: BTreeMap::new(),
            surplus: Surplus::default(),
        };
        if let (Some(lasso), Some(closed)) = (&self.lasso, closed) {
            replay.match_clients(lasso, &closed)?;
            replay.measure_growth(lasso, &closed)?;
            replay.closed = Some(closed);
        }
        Ok(replay)
    }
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
        self.closed.as_ref()
    }

    /// What each turn of the loop adds; empty unless this is a growing lasso.
    pub fn surplus(&self) -> &Surplus {
        &self.surplus
    }

    /// κ: the most clients live at once, the marking after the closing step included, or the
    /// value of an open parameter if that is larger.
    pub fn peak_clients(&self) -> usize {
        let markings = self.trace.markings.iter().chain(&self.closed);
        let values = self.net.start().open.iter().map(|&place| {
            usize::try_from(self.trace.markings[0].count(place)).unwrap_or(usize::MAX)
        });
        markings.map(|marking| marking.clients().count()).chain(values).max().unwrap_or(0)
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
        match self.trace.markings.get(instant + 1) {
            Some(next) => next.is_live(client).then_some(client),
            None => {
                let role = self.trace.lasso.as_ref()?.rename.get(&client).copied();
                role.or_else(|| Some(self.twins.get(&client)?.0))
            }
        }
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

    fn match_clients(&mut self, lasso: &Loop, closed: &Marking) -> Result<(), ReplayError> {
        let start = &self.trace.markings[lasso.to];
        let alike = |after: ClientId, before: ClientId| {
            same_local_state(closed.holdings_of(after), start.holdings_of(before))
        };
        let mut roles: Vec<ClientId> = lasso.rename.values().copied().collect();
        roles.sort_unstable();
        let renamed = closed
            .lines
            .iter()
            .filter_map(|&(queue, client)| Some((queue, *lasso.rename.get(&client)?)));
        if !roles.into_iter().eq(start.clients())
            || !renamed.eq(start.lines.iter().copied())
            || !lasso.rename.iter().all(|(&after, &before)| alike(after, before))
        {
            return Err(ReplayError::NotClosed { to: lasso.to });
        }
        let firings = self.trace.steps[lasso.to..].iter().flatten();
        let busy: BTreeSet<ClientId> = firings.flat_map(|firing| firing.mode.clone()).collect();
        let rests = |&client: &ClientId| {
            !busy.contains(&client)
                && lasso.rename.get(&client) == Some(&client)
                && !start.is_head(client)
        };
        let stands_before = |twin: ClientId, client: ClientId| {
            closed.holdings_of(client).iter().all(|holding| {
                closed.line(holding.place).find(|&one| one == twin || one == client) != Some(client)
            })
        };
        for client in closed.clients().filter(|client| !lasso.rename.contains_key(client)) {
            let mut twins = start
                .clients()
                .filter(rests)
                .filter(|&twin| alike(client, twin) && stands_before(twin, client));
            let Some(twin) = twins.next() else {
                return Err(ReplayError::NoTwin { client: self.trace.name(client).to_owned() });
            };
            self.twins.insert(client, (twin, twins.next()));
            self.surplus.left_behind.push((client, closed.local_state(client)));
        }
        Ok(())
    }

    fn measure_growth(&mut self, lasso: &Loop, closed: &Marking) -> Result<(), ReplayError> {
        let (net, start) = (self.net, &self.trace.markings[lasso.to]);
        for id in net.place_ids() {
            let place = net.place(id);
            match closed.count(id).checked_sub(start.count(id)) {
                None => return Err(ReplayError::NotClosed { to: lasso.to }),
                Some(0) => {}
                Some(_) if place.capacity.is_some() => {
                    return Err(ReplayError::GrowsPastCapacity { place: place.name().to_owned() });
                }
                Some(more) if place.kind == PlaceKind::Server => {
                    self.surplus.server_tokens.push((id, more))
                }
                Some(_) => {}
            }
        }
        if self.surplus.is_empty() {
            return Ok(());
        }
        let instants = self.trace.markings.iter().zip(&self.trace.steps).skip(lasso.to);
        for (marking, step) in instants {
            step.iter().try_for_each(|firing| self.check_repeats(marking, firing))?;
        }
        Ok(())
    }

    /// Checks that the firing does the same on every larger pile.
    fn check_repeats(&self, marking: &Marking, firing: &Firing) -> Result<(), ReplayError> {
        let (own, surplus) = (self.net.transition(firing.transition), &self.surplus);
        let grows = |place: &PlaceId| surplus.gain(*place) > 0;
        let names = |place| (self.net.place(place).name().to_owned(), own.name().to_owned());
        if let Some((place, transition)) = own.transfers().map(|one| one.0).find(grows).map(names) {
            return Err(ReplayError::GrowthTransferred { place, transition });
        }
        let bound = |variable: VariableId| Some(firing.mode[variable.index()]);
        let broken = own.guard.conjuncts().iter().filter(|part| {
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
