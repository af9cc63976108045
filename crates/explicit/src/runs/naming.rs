//! Gives names to a path of the counter abstraction, by firing it on the real net.
//!
//! A path of an abstraction may be one that the net cannot follow.

use std::collections::VecDeque;

use fotl::Witness;
use system::LocalId;
use task::Halt;
use ucs_net::{ClientId, Firing, StepError, TraceBuilder, TransitionId};

use super::judge::Judge;
use crate::product::context::{Track, Who, first_in_queues};
use crate::product::graph::{Edge, Graph};
use crate::product::positions::Move;
use crate::states::action::Action;
use crate::states::space::Space;
use crate::states::store::StateId;

/// Which client of a crowd moves.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Turn {
    /// The one that has waited longest, which is fair.
    Oldest,
    /// The one that came last, which lets the others rest as twins.
    Newest,
}

/// A client, and what is to become of it in a step.
pub(crate) type Wish = (ClientId, Move);

pub(crate) struct Namer<'a> {
    judge: Judge<'a>,
    space: &'a Space<'a>,
    turn: Turn,
    pub(crate) builder: TraceBuilder<'a>,
    pub(crate) followed: Vec<ClientId>,
    /// By local state: the other clients, in the order in which they got there.
    crowds: Vec<VecDeque<ClientId>>,
}

/// Who took each part of an action, and who was on each track of its handover.
pub(crate) struct Named {
    pub(crate) parts: Vec<ClientId>,
    pub(crate) tracks: Vec<Option<ClientId>>,
}

/// The prefix that ends in a state, if the real net agrees that it shows the goal.
pub(crate) fn prefix_to(
    judge: Judge,
    graph: &Graph,
    state: StateId,
) -> Result<Option<Witness>, Halt> {
    let Some(namer) = Namer::along(judge, graph, &graph.path_to(state), Turn::Oldest)? else {
        return Ok(None);
    };
    match graph.space.target {
        Some(_) => judge.witness(namer.builder.finish()),
        None => judge.shortest_prefix(namer.builder.trace()),
    }
}

impl<'a> Namer<'a> {
    pub(crate) fn new(judge: Judge<'a>, space: &'a Space<'a>, turn: Turn) -> Self {
        let builder = TraceBuilder::new(space.net, judge.problem.semantics);
        let followed = if space.ordered { first_in_queues(space.net) } else { Vec::new() };
        let crowds = vec![VecDeque::new(); space.locals.local_ids().count()];
        let mut namer = Self { judge, space, turn, builder, followed, crowds };
        space.net.initial().clients().for_each(|client| namer.join_crowd(client));
        namer
    }

    /// Fires a path from the initial marking; `None` if the real net cannot.
    pub(crate) fn along(
        judge: Judge<'a>,
        graph: &'a Graph,
        path: &[Edge],
        turn: Turn,
    ) -> Result<Option<Self>, Halt> {
        let mut namer = Self::new(judge, &graph.space, turn);
        for edge in path {
            let tracks = &graph.handovers.get(edge.handover).clients;
            if namer.fire(graph.actions.get(edge.action), tracks, None)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(namer))
    }

    /// Where a client is; `None` if it has left.
    pub(crate) fn who(&self, client: ClientId) -> Option<Who> {
        let named = self.followed.iter().position(|&other| other == client).map(Who::Followed);
        named.or_else(|| {
            self.space.locals.classify(&self.builder.marking().local_state(client)).map(Who::Crowd)
        })
    }

    fn join_crowd(&mut self, client: ClientId) {
        if let Some(Who::Crowd(local)) = self.who(client) {
            self.crowds[local.index()].push_back(client);
        }
    }

    /// Takes a client out of a crowd, for a part of the action or none.
    fn pick(&mut self, local: LocalId, action: &Action, part: Option<usize>) -> Option<ClientId> {
        let (marking, crowd) = (self.builder.marking(), &mut self.crowds[local.index()]);
        // An abstraction does not know who the heads are.
        let fits = |&client: &ClientId| {
            let mut heads = action.heads().iter();
            heads.all(|&(queue, head)| {
                (Some(head) == part) == (marking.line(queue).next() == Some(client))
            })
        };
        let at = match self.turn {
            Turn::Oldest => crowd.iter().position(fits),
            Turn::Newest => crowd.iter().rposition(fits),
        };
        crowd.remove(at?)
    }

    /// Fires an action. `None` if the real marking does not allow it, and then the namer is of no
    /// further use.
    pub(crate) fn fire(
        &mut self,
        action: &Action,
        tracks: &[Track],
        wish: Option<Wish>,
    ) -> Result<Option<Named>, Halt> {
        let (net, budget) = (self.space.net, self.judge.budget);
        budget.tick(2 + tracks.len() * self.followed.len() / 32)?;
        let Some(named) = self.choose(action, tracks, wish) else { return Ok(None) };
        let firing = |&transition: &TransitionId| {
            let mut mode = vec![ClientId::new(0); net.transition(transition).input_variables()];
            for (part, &client) in action.parts.iter().zip(&named.parts) {
                let variables = part.bound.iter().filter(|bound| bound.0 == transition);
                variables.for_each(|bound| mode[bound.1.index()] = client);
            }
            Firing { transition, mode }
        };
        let arrivals: Vec<ClientId> =
            match self.builder.fire(action.transitions.iter().map(firing).collect()) {
                Ok(step) => step.iter().flat_map(|firing| firing.arrivals(net)).copied().collect(),
                Err(overflow @ StepError::Overflow { .. }) => {
                    return Err(Halt::Overflow(overflow.to_string()));
                }
                Err(_) => return Ok(None),
            };
        let followed = tracks.iter().zip(&named.tracks).filter_map(|(track, &client)| {
            match (track.from, track.to?) {
                (Who::Arrival(new), Who::Followed(at)) => Some((at, arrivals[new])),
                (_, Who::Followed(at)) => Some((at, client?)),
                _ => None,
            }
        });
        let mut followed: Vec<(usize, ClientId)> = followed.collect();
        followed.sort_unstable();
        self.followed = followed.into_iter().map(|entry| entry.1).collect();
        let mut moved: Vec<ClientId> = Vec::new();
        for local in action.transfer.iter().flat_map(|&id| self.space.locals.moved(id)) {
            moved.extend(self.crowds[local.0.index()].drain(..));
        }
        let trace = self.builder.trace();
        budget.tick(moved.len() + trace.work_at(net, trace.steps.len() - 1))?;
        budget.fits(trace.bytes())?;
        let resting = named.tracks.iter().flatten().filter(|client| !named.parts.contains(client));
        moved
            .iter()
            .chain(resting)
            .chain(&named.parts)
            .chain(&arrivals)
            .for_each(|&client| self.join_crowd(client));
        Ok(Some(named))
    }

    /// Takes the clients that the step needs out of their crowds.
    fn choose(&mut self, action: &Action, tracks: &[Track], wish: Option<Wish>) -> Option<Named> {
        let aside = wish.and_then(|(client, _)| match self.who(client)? {
            Who::Crowd(local) => Some((client, local)),
            _ => None,
        });
        if let Some((client, local)) = aside {
            self.crowds[local.index()].retain(|&other| other != client);
        }
        let wished =
            |fits: &dyn Fn(Move) -> bool| wish.filter(|wish| fits(wish.1)).map(|wish| wish.0);
        let on_track = |(at, track): (usize, &Track)| match track.from {
            Who::Followed(index) => self.followed.get(index).copied().map(Some),
            Who::Crowd(local) => wished(&|wish| wish.track == Some(at))
                .or_else(|| self.pick(local, action, track.part))
                .map(Some),
            Who::Arrival(_) | Who::Pair(_) => Some(None),
        };
        let named: Vec<Option<ClientId>> =
            tracks.iter().enumerate().map(on_track).collect::<Option<_>>()?;
        let parts = action.parts.iter().enumerate().map(|(at, part)| {
            match tracks.iter().position(|track| track.part == Some(at)) {
                Some(track) => named[track],
                None => wished(&|wish| wish.part == Some(at))
                    .or_else(|| self.pick(part.from, action, Some(at))),
            }
        });
        let parts: Vec<ClientId> = parts.collect::<Option<_>>()?;
        if let Some((client, local)) =
            aside.filter(|&(client, _)| !named.contains(&Some(client)) && !parts.contains(&client))
        {
            self.crowds[local.index()].push_front(client);
        }
        Some(Named { parts, tracks: named })
    }
}
