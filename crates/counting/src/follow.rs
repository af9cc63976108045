//! Gives names to a path of the counting view, by firing it on the real net.

use std::collections::VecDeque;

use structure::View;
use task::Halt;
use task::Problem;
use ucs_net::{ClientId, Firing, StepError, TraceBuilder};

use crate::action::Action;
use crate::cast::{Thread, Who};
use crate::threads::Fate;

/// Which client of a crowd moves.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Turn {
    /// The one that has waited longest, which is fair.
    Oldest,
    /// The one that came last, which lets the others rest as twins.
    Newest,
}

#[derive(Clone)]
pub(crate) struct Follower<'a> {
    problem: Problem<'a>,
    view: &'a View,
    turn: Turn,
    pub(crate) builder: TraceBuilder<'a>,
    pub(crate) followed: Vec<ClientId>,
    /// By local state: the other clients, in the order in which they got there.
    crowds: Vec<VecDeque<ClientId>>,
}

/// Who took each part of an action, and who was each thread of its script.
pub(crate) struct Cast {
    pub(crate) parts: Vec<ClientId>,
    pub(crate) threads: Vec<ClientId>,
}

impl<'a> Follower<'a> {
    pub(crate) fn new(problem: Problem<'a>, view: &'a View, turn: Turn) -> Self {
        let builder = TraceBuilder::new(problem.net, problem.semantics);
        let mut follower = Self {
            problem,
            view,
            turn,
            builder,
            followed: Vec::new(),
            crowds: vec![VecDeque::new(); view.local_ids().count()],
        };
        problem.net.initial().clients().for_each(|client| follower.join_crowd(client));
        follower
    }

    /// Where a client is; `None` if it has left.
    pub(crate) fn who(&self, client: ClientId) -> Option<Who> {
        let named = self.followed.iter().position(|&other| other == client).map(Who::Followed);
        named.or_else(|| {
            self.view.classify(&self.builder.marking().local_state(client)).map(Who::Crowd)
        })
    }

    fn join_crowd(&mut self, client: ClientId) {
        if let Some(Who::Crowd(local)) = self.who(client) {
            self.crowds[local.index()].push_back(client);
        }
    }

    fn pick(&mut self, who: Who) -> Option<ClientId> {
        match who {
            Who::Followed(at) => self.followed.get(at).copied(),
            Who::Crowd(local) if self.turn == Turn::Oldest => {
                self.crowds[local.index()].pop_front()
            }
            Who::Crowd(local) => self.crowds[local.index()].pop_back(),
        }
    }

    /// Fires an action; `wish` decides what becomes of one client. `None` if the real marking does
    /// not allow it, and then the follower is of no further use.
    pub(crate) fn fire(
        &mut self,
        action: &Action,
        threads: &[Thread],
        wish: Option<(ClientId, Fate)>,
    ) -> Result<Option<Cast>, Halt> {
        let Some(cast) = self.cast(action, threads, wish) else { return Ok(None) };
        let net = self.problem.net;
        let firing = |&transition: &ucs_net::TransitionId| {
            let mut mode = vec![ClientId::new(0); net.transition(transition).input_variables()];
            for (part, &client) in action.parts.iter().zip(&cast.parts) {
                part.bound
                    .iter()
                    .filter(|bound| bound.0 == transition)
                    .for_each(|bound| mode[bound.1.index()] = client);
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
        let mut named: Vec<(usize, ClientId)> = Vec::new();
        for (thread, &client) in threads.iter().zip(&cast.threads) {
            if let Some(Who::Followed(at)) = thread.to {
                named.push((at, client));
            }
        }
        named.sort_unstable();
        self.followed = named.into_iter().map(|entry| entry.1).collect();
        let resting = cast.threads.iter().filter(|client| !cast.parts.contains(client));
        resting.chain(&cast.parts).chain(&arrivals).for_each(|&client| self.join_crowd(client));
        Ok(Some(cast))
    }

    /// Takes the clients that the step needs out of their crowds.
    fn cast(
        &mut self,
        action: &Action,
        threads: &[Thread],
        wish: Option<(ClientId, Fate)>,
    ) -> Option<Cast> {
        let aside = wish.and_then(|(client, _)| {
            if let Some(Who::Crowd(local)) = self.who(client) {
                Some((client, local))
            } else {
                None
            }
        });
        if let Some((client, local)) = aside {
            self.crowds[local.index()].retain(|&other| other != client);
        }
        let wished =
            |fits: &dyn Fn(Fate) -> bool| wish.filter(|wish| fits(wish.1)).map(|wish| wish.0);
        let named = threads.iter().enumerate().map(|(at, thread)| {
            wished(&|fate| fate.thread == Some(at)).or_else(|| self.pick(thread.from))
        });
        let named: Vec<ClientId> = named.collect::<Option<_>>()?;
        let parts = action.parts.iter().enumerate().map(|(at, part)| {
            match threads.iter().position(|thread| thread.part == Some(at)) {
                Some(thread) => Some(named[thread]),
                None => wished(&|fate| fate.part == Some(at))
                    .or_else(|| self.pick(Who::Crowd(part.from))),
            }
        });
        let parts: Vec<ClientId> = parts.collect::<Option<_>>()?;
        if let Some((client, local)) =
            aside.filter(|aside| !named.contains(&aside.0) && !parts.contains(&aside.0))
        {
            self.crowds[local.index()].push_front(client);
        }
        Some(Cast { parts, threads: named })
    }
}
