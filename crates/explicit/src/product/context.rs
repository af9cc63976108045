//! The automaton's half of a product state, and what a step does to it.
//!
//! The counters count all clients. A client is *followed* as well while it, or a pair that it is in,
//! has an obligation, or while it stands in a queue whose order is kept. The other clients of a local
//! state are its *crowd*.

use automata::Mask;
use system::LocalId;
use ucs_net::{Net, PlaceId};

use crate::states::counts::Client;
use crate::states::space::Space;

/// A followed client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Followed {
    pub(crate) local: LocalId,
    pub(crate) obligations: Mask,
}

/// Two clients, or one twice, with obligations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    /// Positions in a list of clients; `None` for one that has left.
    pub(crate) members: [Option<usize>; 2],
    pub(crate) obligations: Mask,
}

/// The obligations at an instant, and who stands where in the queues.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    pub(crate) server: Mask,
    pub(crate) followed: Vec<Followed>,
    pub(crate) pairs: Vec<Pair>,
    /// Positions among the followed clients: sorted by queue, and in each from the head on.
    pub(crate) lines: Vec<(PlaceId, usize)>,
}

/// The clients that stand in a queue at instant 0, each once.
pub(crate) fn first_in_queues(net: &Net) -> Vec<ucs_net::ClientId> {
    let queues = net.place_ids().filter(|&place| net.place(place).queue);
    let all: indexmap::IndexSet<_> = queues.flat_map(|queue| net.initial().line(queue)).collect();
    all.into_iter().collect()
}

impl Context {
    /// The context of instant 0, where the run has the obligations `server`.
    pub(crate) fn initial(space: &Space, server: Mask) -> Self {
        let mut context = Self { server, ..Self::default() };
        if space.ordered {
            let (net, marking, clients) =
                (space.net, space.net.initial(), first_in_queues(space.net));
            let local = |&client| space.locals.classify(&marking.local_state(client));
            let followed = |client| Followed {
                local: local(client).expect("a view has the first clients"),
                obligations: 0,
            };
            context.followed = clients.iter().map(followed).collect();
            let position: rustc_hash::FxHashMap<_, _> = clients.iter().zip(0..).collect();
            for queue in net.place_ids().filter(|&place| net.place(place).queue) {
                context.lines.extend(marking.line(queue).map(|client| (queue, position[&client])));
            }
        }
        context
    }

    /// Whether no obligation is left.
    pub(crate) fn is_met(&self) -> bool {
        self.server == 0
            && self.pairs.is_empty()
            && self.followed.iter().all(|client| client.obligations == 0)
    }

    pub(crate) fn client(&self, at: usize) -> Client {
        Client { local: self.followed[at].local, followed: Some(at) }
    }

    /// The number of followed clients in a local state.
    pub(crate) fn followed_in(&self, local: LocalId) -> usize {
        self.followed.iter().filter(|client| client.local == local).count()
    }

    pub(crate) fn heads(&self) -> Vec<(PlaceId, Client)> {
        let lines = self.lines.chunk_by(|a, b| a.0 == b.0);
        lines.map(|line| (line[0].0, self.client(line[0].1))).collect()
    }

    /// Roughly the memory that it takes, or that a handover into it does.
    pub(crate) fn bytes(&self) -> usize {
        160 + 80 * (self.followed.len() + self.pairs.len())
    }
}

/// A client or a pair, as far as a state can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    Followed(usize),
    /// One of the crowd in a local state.
    Crowd(LocalId),
    Pair(usize),
    /// A client that the step makes, by its place among the arrivals.
    Arrival(usize),
}

/// The way through a step of a client that is followed before or after it, or of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Track {
    pub(crate) from: Who,
    /// The part of the action that it takes, if any.
    pub(crate) part: Option<usize>,
    /// `None` if the client leaves, or if the pair has no obligation left.
    pub(crate) to: Option<Who>,
    pub(crate) postponed: Mask,
}

/// How a step takes one context to the next.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Handover {
    /// The run's untils that it puts off.
    pub(crate) postponed: Mask,
    pub(crate) clients: Vec<Track>,
    /// For the pairs of the context before.
    pub(crate) pairs: Vec<Track>,
}
