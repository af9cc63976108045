//! Replay: checks that a trace is a run of the net, using nothing but the firing rule.

use std::collections::{BTreeMap, BTreeSet};

use crate::marking::same_local_state;
use crate::{ClientId, Loop, Marking, Net, PlaceKind, Semantics, StepError, Surplus, Trace};

/// Why a trace is no run of the net. The strings are the names that people are shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum ReplayError {
    #[error("the numbers of markings and steps, or the loop's start, do not fit together")]
    Shape,
    #[error("instant 0 is not the net's initial marking")]
    Initial,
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
}

/// A trace that has been found to be a run of its net.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    net: &'a Net,
    trace: &'a Trace,
    closed: Option<Marking>,
    successors: BTreeMap<ClientId, ClientId>,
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
        if self.markings[0] != *net.initial() {
            return Err(ReplayError::Initial);
        }
        let mut used: BTreeSet<ClientId> = net.initial().clients().collect();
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
            successors: BTreeMap::new(),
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

    /// κ: the most clients live at once, the marking after the closing step included.
    pub fn peak_clients(&self) -> usize {
        let markings = self.trace.markings.iter().chain(&self.closed);
        markings.map(|marking| marking.clients().count()).max().unwrap_or(0)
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
            None => self.successors.get(&client).copied(),
        }
    }

    fn match_clients(&mut self, lasso: &Loop, closed: &Marking) -> Result<(), ReplayError> {
        let start = &self.trace.markings[lasso.to];
        let alike = |after: ClientId, before: ClientId| {
            same_local_state(closed.holdings_of(after), start.holdings_of(before))
        };
        let mut roles: Vec<ClientId> = lasso.rename.values().copied().collect();
        roles.sort_unstable();
        if !roles.into_iter().eq(start.clients())
            || !lasso.rename.iter().all(|(&after, &before)| alike(after, before))
        {
            return Err(ReplayError::NotClosed { to: lasso.to });
        }
        let firings = self.trace.steps[lasso.to..].iter().flatten();
        let busy: BTreeSet<ClientId> = firings.flat_map(|firing| firing.mode.clone()).collect();
        let rests =
            |client: &ClientId| !busy.contains(client) && lasso.rename.get(client) == Some(client);
        self.successors = lasso.rename.clone();
        for client in closed.clients().filter(|client| !lasso.rename.contains_key(client)) {
            let Some(twin) = start.clients().filter(rests).find(|&twin| alike(client, twin)) else {
                return Err(ReplayError::NoTwin { client: self.trace.name(client).to_owned() });
            };
            self.successors.insert(client, twin);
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
        for firing in self.trace.steps[lasso.to..].iter().flatten() {
            let transition = net.transition(firing.transition);
            if let Some(arc) =
                transition.inhibitors.iter().find(|arc| self.surplus.gain(arc.place) > 0)
            {
                return Err(ReplayError::GrowthInhibits {
                    place: net.place(arc.place).name().to_owned(),
                    transition: transition.name().to_owned(),
                });
            }
        }
        Ok(())
    }
}
