//! What can become of each client and pair while a run stays in a component.
//!
//! A position is a state together with a followed client, one of a crowd, or a pair. Every real
//! client moves from position to position along the run's edges. If somebody is surely in a position
//! from which a debt of their own can never be paid, a fair run that shows the goal does not keep
//! visiting that state. There are about as many positions as states times local states.

use std::collections::VecDeque;
use std::ops::Range;

use automata::{Automaton, Mask};
use system::LocalId;
use task::Halt;

use super::component::Component;
use super::context::{Track, Who};
use super::graph::{Edge, Graph};
use crate::states::counts::{Certainty, Client};
use crate::states::range::High;

struct Position {
    who: Who,
    /// `None` for a pair.
    local: Option<LocalId>,
    /// Whether somebody is surely in it.
    taken: bool,
    /// The most that it can hold.
    room: High,
    /// The fair groups that are surely enabled for a client in it.
    enabled: Mask,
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
    pub(crate) paid: Mask,
}

/// The local states in which a client may come to be one of endlessly many.
#[derive(Clone, Copy, PartialEq)]
enum EndlessCrowds {
    None,
    Only(LocalId),
    Several,
}

/// All that may lie ahead of somebody in a position.
#[derive(Clone, Copy, PartialEq)]
struct Prospect {
    payable: Mask,
    crowds: EndlessCrowds,
}

impl Prospect {
    fn or(self, other: Prospect) -> Prospect {
        let crowds = match (self.crowds, other.crowds) {
            (EndlessCrowds::None, one) | (one, EndlessCrowds::None) => one,
            (one, other) if one == other => one,
            _ => EndlessCrowds::Several,
        };
        Prospect { payable: self.payable | other.payable, crowds }
    }
}

impl Position {
    fn debts(&self, automaton: &Automaton) -> Mask {
        if self.local.is_some() { automaton.client_debts } else { automaton.pair_debts }
    }

    /// The client or pair can never meet an until, leave, or be relieved of a weakly fair group.
    fn stuck_client(&self, automaton: &Automaton, prospect: Prospect) -> bool {
        self.debts(automaton) & !automaton.strong & !prospect.payable != 0
    }

    /// A strongly fair group is enabled for the client, and can never fire for it. Each client may
    /// be neglected finitely often; so this says nothing if ever new ones could come here, and then
    /// wait for good in some other endless crowd.
    fn neglected_client(&self, automaton: &Automaton, prospect: Prospect) -> bool {
        let escapes = match prospect.crowds {
            EndlessCrowds::None => false,
            EndlessCrowds::Only(local) => Some(local) != self.local,
            EndlessCrowds::Several => true,
        };
        !escapes && self.debts(automaton) & self.enabled & !prospect.payable != 0
    }
}

/// The positions of a component; only those whose kind can have debts.
pub(crate) struct Positions {
    all: Vec<Position>,
    /// By state of the component: where its positions begin.
    starts: Vec<usize>,
}

impl Positions {
    pub(crate) fn new(graph: &mut Graph, component: &Component) -> Result<Self, Halt> {
        let mut positions = Self { all: Vec::new(), starts: vec![0] };
        for &state in &component.states {
            if graph.automaton.client_debts | graph.automaton.pair_debts != 0 {
                graph.load(state)?;
                graph.budget.fits(graph.bytes() + positions.all.len() * 256)?;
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
            local: None,
            taken: true,
            room: High::At(1),
            enabled: 0,
        };
        self.all.extend((0..context.pairs.len()).map(pair));
        if automaton.client_debts == 0 {
            return Ok(());
        }
        let followed =
            (0..context.followed.len()).map(|at| (context.client(at), true, High::At(1)));
        let crowds = space.view.local_ids().filter_map(|local| {
            let (range, told) =
                (counts.range(space.view.counter(local)), context.followed_in(local));
            let room = range
                .high
                .exceeds(told)
                .then(|| High::of(range.high.number().map(|most| most - told as u64)))?;
            Some((Client { local, followed: None }, range.low > told as u64, room))
        });
        for (client, taken, room) in followed.chain(crowds) {
            graph.budget.tick(1 + automaton.fair.len() / 4)?;
            let surely =
                |id, role| counts.is_enabled(space, id, Some((client, role)), Certainty::Surely);
            let who = client.followed.map_or(Who::Crowd(client.local), Who::Followed);
            let enabled = automaton.fair_where(surely);
            self.all.push(Position { who, local: Some(client.local), taken, room, enabled });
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

    /// Calls `each` with what an edge may do to whoever is in a position.
    pub(crate) fn moves(
        &self,
        graph: &Graph,
        position: usize,
        edge: Edge,
        mut each: impl FnMut(Move),
    ) {
        let (position, automaton) = (&self.all[position], &graph.automaton);
        let (handover, action) =
            (graph.handovers.get(edge.handover), graph.actions.get(edge.action));
        let tracks: &[Track] =
            if position.local.is_some() { &handover.clients } else { &handover.pairs };
        let mut moved = 0;
        let mut add = |track: Option<usize>, part: Option<usize>, to: Option<Who>| {
            let fired = part
                .map_or(0, |at| automaton.fair_where(|id, role| action.parts[at].serves(id, role)));
            let paid =
                automaton.paid(track.map_or(0, |at| tracks[at].postponed), fired, position.enabled);
            each(Move { track, part, to, paid: if to.is_some() { paid } else { Mask::MAX } });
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
            add(None, None, action.carries(graph.space.view, local).map(Who::Crowd));
        }
    }

    /// For each state of the component, whether a fair run may visit it infinitely often.
    pub(crate) fn viable(&self, graph: &Graph, component: &Component) -> Result<Vec<bool>, Halt> {
        let (prospects, automaton) = (self.prospects(graph, component)?, &graph.automaton);
        let hopeless = |at: usize| {
            let (position, prospect) = (&self.all[at], prospects[at]);
            position.taken
                && (position.stuck_client(automaton, prospect)
                    || position.neglected_client(automaton, prospect))
        };
        Ok((0..component.states.len()).map(|state| !self.at(state).any(hopeless)).collect())
    }

    fn prospects(&self, graph: &Graph, component: &Component) -> Result<Vec<Prospect>, Halt> {
        let at_once = |position: &Position| {
            let endless = position.local.filter(|_| position.room == High::Unbounded);
            Prospect {
                payable: 0,
                crowds: endless.map_or(EndlessCrowds::None, EndlessCrowds::Only),
            }
        };
        let mut prospects: Vec<Prospect> = self.all.iter().map(at_once).collect();
        // For each position, a list of those that lead to it: a link has the one, and the next link.
        let mut first: Vec<Option<usize>> = vec![None; self.all.len()];
        let mut links: Vec<(usize, Option<usize>)> = Vec::new();
        for state in 0..component.states.len() {
            graph.budget.fits(graph.bytes() + self.all.len() * 128 + links.len() * 24)?;
            for (position, (edge, to)) in
                self.at(state).flat_map(|at| component.leaving(state).map(move |own| (at, own)))
            {
                graph.budget.tick(1)?;
                let debts = self.all[position].debts(&graph.automaton);
                self.moves(graph, position, edge, |own| {
                    let next = own.to.and_then(|who| self.find(to, who));
                    if next.is_some() || own.to.is_none() {
                        prospects[position].payable |= own.paid & debts;
                    }
                    if let Some(next) = next {
                        let earlier = first[next].replace(links.len());
                        links.push((position, earlier));
                    }
                });
            }
        }
        let mut changed: VecDeque<usize> = (0..self.all.len()).collect();
        while let Some(position) = changed.pop_front() {
            graph.budget.tick(1)?;
            for link in std::iter::successors(first[position], |&link| links[link].1) {
                let earlier = links[link].0;
                let new = prospects[earlier].or(prospects[position]);
                if std::mem::replace(&mut prospects[earlier], new) != new {
                    changed.push_back(earlier);
                }
            }
        }
        Ok(prospects)
    }
}
