//! The [`Fates`] of clients and pairs while a run stays in a component.
//!
//! A position is a state together with a followed client, one of a crowd, or a pair. Every real
//! client moves from position to position along the run's edges. There are about as many positions
//! as states times local states.

use std::collections::BTreeMap;
use std::ops::Range;

use automata::{EdgeList, Edges, Fates, Graph as _, Marks, Pairs};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use system::LocalId;
use task::Halt;

use super::context::{Track, Who};
use super::graph::{Component, Edge, Graph};
use crate::states::counts::{Certainty, Client};
use crate::states::range::High;
use crate::states::store::StateId;

/// What the graph of the positions takes, with the search of it.
const BYTES_PER_POSITION: usize = 160;
const BYTES_PER_MOVE: usize = 32;

struct Position {
    who: Who,
    /// Whether somebody is surely in it.
    taken: bool,
    /// The most clients that it can hold.
    room: High,
    /// The groups that are fair to each client, and surely enabled for one in it.
    enabled: Pairs,
}

/// One thing that an edge may do to whoever is in a position.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    /// The part of the action that they take, if any.
    pub(crate) part: Option<usize>,
    /// Their track in the handover, if they have one.
    pub(crate) track: Option<usize>,
    /// `None` if they leave.
    pub(crate) to: Option<Who>,
}

/// The positions of a component; only those whose kind has Streett pairs.
pub(crate) struct Positions {
    all: Vec<Position>,
    /// By state of the component: where its positions begin.
    starts: Vec<usize>,
}

impl Positions {
    pub(crate) fn new(graph: &mut Graph, component: &Component) -> Result<Self, Halt> {
        let (mut positions, automaton) =
            (Self { all: Vec::new(), starts: vec![0] }, &graph.automaton);
        let matter =
            !automaton.client_acceptance.is_empty() || !automaton.pair_acceptance.is_empty();
        for &state in &component.states {
            if matter {
                graph.load(state)?;
                graph.budget.fits(graph.bytes() + positions.all.len() * BYTES_PER_POSITION)?;
                positions.add(graph)?;
            }
            positions.starts.push(positions.all.len());
        }
        Ok(positions)
    }

    /// Adds those of the loaded state.
    fn add(&mut self, graph: &Graph) -> Result<(), Halt> {
        let (Graph { space, automaton, .. }, counts, context) =
            (graph, &graph.loaded.counts, graph.context());
        let pair = |at| Position {
            who: Who::Pair(at),
            taken: true,
            room: High::At(1),
            enabled: Pairs::default(),
        };
        self.all.extend((0..context.pairs.len()).map(pair));
        if automaton.client_acceptance.is_empty() {
            return Ok(());
        }
        let followed =
            (0..context.followed.len()).map(|at| (context.client(at), true, High::At(1)));
        let crowds = space.locals.local_ids().filter_map(|local| {
            let (range, told) =
                (counts.range(space.locals.counter(local)), context.followed_in(local));
            let room = range
                .high
                .exceeds(told)
                .then(|| High::of(range.high.number().map(|most| most - told as u64)))?;
            Some((Client { local, followed: None }, range.low > told as u64, room))
        });
        for (client, taken, room) in followed.chain(crowds) {
            graph.budget.tick(1 + automaton.groups(0).len() / 4)?;
            let surely =
                |id, role| counts.is_enabled(space, id, Some((client, role)), Certainty::Surely);
            let who = client.followed.map_or(Who::Crowd(client.local), Who::Followed);
            let enabled = automaton.groups_where(surely) & &automaton.client_acceptance;
            self.all.push(Position { who, taken, room, enabled });
        }
        Ok(())
    }

    fn at(&self, state: usize) -> Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    /// The number of somebody's position in a state of the component.
    pub(crate) fn find(&self, state: usize, who: Who) -> Option<usize> {
        self.at(state).find(|&position| self.all[position].who == who)
    }

    /// Calls `each` with what an edge may do to whoever is in a position, and with the marks of that.
    pub(crate) fn moves(
        &self,
        graph: &Graph,
        position: usize,
        edge: Edge,
        mut each: impl FnMut(Move, Marks),
    ) {
        let (position, automaton) = (&self.all[position], &graph.automaton);
        let (handover, action) =
            (graph.handovers.get(edge.handover), graph.actions.get(edge.action));
        let tracks: &[Track] =
            if matches!(position.who, Who::Pair(_)) { &handover.pairs } else { &handover.clients };
        let mut moved = 0;
        let mut add = |track: Option<usize>, part: Option<usize>, to: Option<Who>| {
            let fired = part.map_or_else(Pairs::default, |at| {
                automaton
                    .fired(&action.transitions, 0, |id, role| action.parts[at].serves(id, role))
            });
            let postponed = track.map_or(0, |at| tracks[at].postponed);
            let marks = to.map(|_| automaton.marks(postponed, &position.enabled, &fired));
            each(Move { track, part, to }, marks.unwrap_or_default());
        };
        for (at, track) in tracks.iter().enumerate().filter(|entry| entry.1.from == position.who) {
            add(Some(at), track.part, track.to);
            moved += 1;
        }
        let Who::Crowd(local) = position.who else { return };
        for (at, part) in action.parts.iter().enumerate() {
            if part.from == local && !tracks.iter().any(|track| track.part == Some(at)) {
                add(None, Some(at), part.to.map(Who::Crowd));
                moved += 1;
            }
        }
        if position.room.exceeds(moved) {
            add(None, None, action.carries(graph.space.locals, local).map(Who::Crowd));
        }
    }

    /// The states that no fair run visits infinitely often while it stays in the component.
    ///
    /// If a position outside all rounds is taken infinitely often, then by ever new clients. Unless
    /// they leave, they pile up in a round, which needs a crowd without bound in another local state.
    /// Any number of pairs can end in one position, so for them any round will do.
    pub(crate) fn starving_states(
        &self,
        graph: &Graph,
        component: &Component,
    ) -> Result<FxHashSet<StateId>, Halt> {
        let fates = self.fates(graph, component)?;
        let mut viable = FixedBitSet::with_capacity(self.all.len());
        let mut by_crowd: BTreeMap<Option<LocalId>, Vec<&Edges>> = [(None, Vec::new())].into();
        for round in &fates.rounds {
            for at in round.iter().map(|&id| fates.graph.ends(id)[0]).filter(|&at| !viable.put(at))
            {
                match self.all[at] {
                    Position { who: Who::Pair(_), .. } => by_crowd.entry(None),
                    Position { who: Who::Crowd(local), room: High::Unbounded, .. } => {
                        by_crowd.entry(Some(local))
                    }
                    _ => continue,
                }
                .or_default()
                .push(round);
            }
        }
        for (crowd, rounds) in by_crowd {
            graph.budget.tick(fates.graph.edges().len() / 16)?;
            let is_elsewhere = |&at: &usize| Some(self.all[at].who) != crowd.map(Who::Crowd);
            viable.extend(fates.safe(rounds.into_iter()).ones().filter(is_elsewhere));
        }
        let starves = |state: usize| self.at(state).any(|at| self.all[at].taken && !viable[at]);
        Ok((0..component.states.len())
            .filter(|&at| starves(at))
            .map(|at| component.states[at])
            .collect())
    }

    fn fates(&self, graph: &Graph, component: &Component) -> Result<Fates, Halt> {
        let (mut moves, mut exits) = (EdgeList::default(), Vec::new());
        for state in 0..component.states.len() {
            let bytes = self.all.len() * BYTES_PER_POSITION + moves.edges().len() * BYTES_PER_MOVE;
            graph.budget.fits(graph.bytes() + bytes)?;
            for from in self.at(state) {
                for (edge, next) in component.leaving(state) {
                    graph.budget.tick(1)?;
                    self.moves(graph, from, edge, |step, marks| match step.to {
                        None => exits.push(from),
                        Some(who) => {
                            if let Some(to) = self.find(next, who) {
                                moves.push([from, to], marks);
                            }
                        }
                    });
                }
            }
        }
        Fates::new(self.all.len(), moves, exits, graph.budget)
    }
}
