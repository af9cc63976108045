//! What can become of each client, followed or only counted, while a run stays in a component.
//!
//! A seat is a state together with a client of it. Every real client moves from seat to seat along
//! the run's edges. If a client is surely in a seat from which some debt of its own can never be
//! paid, a fair run that shows the goal does not keep visiting that state.

use std::collections::VecDeque;
use std::ops::Range;

use structure::LocalId;
use task::Halt;

use crate::automaton::Mask;
use crate::cast::Who;
use crate::cycles::Component;
use crate::graph::{Edge, Graph};
use crate::situation::MANY;

pub(crate) struct Seat {
    pub(crate) who: Who,
    local: LocalId,
    /// Whether somebody is surely in it.
    taken: bool,
    /// The most clients that it can hold.
    room: u64,
    /// The fair transitions that are surely enabled for a client in it.
    enabled: Mask,
}

/// One thing that an edge may do to a client.
#[derive(Clone, Copy)]
pub(crate) struct Fate {
    /// The part of the action that it takes, if any.
    pub(crate) part: Option<usize>,
    /// The thread of the script that it is, if any.
    pub(crate) thread: Option<usize>,
    /// `None` if it leaves.
    pub(crate) to: Option<Who>,
    pub(crate) paid: Mask,
}

/// The local states in which a client may come to sit among endlessly many others.
#[derive(Clone, Copy, PartialEq)]
enum Piles {
    None,
    Only(LocalId),
    Several,
}

impl Piles {
    fn and(self, other: Piles) -> Piles {
        match (self, other) {
            (Piles::None, one) | (one, Piles::None) => one,
            _ if self == other => self,
            _ => Piles::Several,
        }
    }
}

/// The seats of a component; none if clients have no debts.
#[derive(Default)]
pub(crate) struct Threads {
    seats: Vec<Seat>,
    /// By position of the state: where its seats begin.
    starts: Vec<usize>,
}

impl Threads {
    pub(crate) fn new(graph: &mut Graph, component: &Component) -> Result<Self, Halt> {
        let mut threads = Self { seats: Vec::new(), starts: vec![0] };
        for &state in &component.states {
            if graph.automaton.client_debts != 0 {
                graph.load(state)?;
                graph.budget.fits(graph.bytes() + threads.seats.len() * 256)?;
                let (world, situation, followed) =
                    (&graph.world, &graph.situation, &graph.context(state).followed);
                let seat = |who: Who, local: LocalId, taken: bool, room: u64| {
                    let enabled = graph
                        .automaton
                        .fair_where(|id, _| situation.is_enabled(world, id, Some(local), true));
                    Seat { who, local, taken, room, enabled }
                };
                threads.seats.extend(
                    followed
                        .iter()
                        .enumerate()
                        .map(|(at, entry)| seat(Who::Followed(at), entry.0, true, 1)),
                );
                for local in world.view.local_ids() {
                    let (at, named) = (
                        world.view.counter(local).index(),
                        followed.iter().filter(|entry| entry.0 == local).count() as u64,
                    );
                    let room = if situation.high[at] == MANY {
                        MANY
                    } else {
                        situation.high[at].saturating_sub(named)
                    };
                    threads.seats.extend(
                        (room > 0).then(|| {
                            seat(Who::Crowd(local), local, situation.low[at] > named, room)
                        }),
                    );
                }
            }
            threads.starts.push(threads.seats.len());
        }
        Ok(threads)
    }

    fn seats_at(&self, at: usize) -> Range<usize> {
        self.starts[at]..self.starts[at + 1]
    }

    /// The number of a client's seat in the state at a position.
    pub(crate) fn find(&self, at: usize, who: Who) -> Option<usize> {
        self.seats_at(at).find(|&seat| self.seats[seat].who == who)
    }

    /// What an edge may do to the client in a seat.
    pub(crate) fn fates(&self, graph: &Graph, seat: usize, edge: Edge) -> Vec<Fate> {
        let (seat, script, action) =
            (&self.seats[seat], graph.script(edge.script), graph.world.actions.get(edge.action));
        let fate = |thread: Option<usize>, part: Option<usize>, to: Option<Who>| {
            let fired = part
                .map_or(0, |at| graph.automaton.fair_where(|id, _| action.parts[at].serves(id)));
            let paid = graph.automaton.paid(
                thread.map_or(0, |at| script.threads[at].postponed),
                fired,
                seat.enabled,
            );
            Fate { thread, part, to, paid: if to.is_some() { paid } else { Mask::MAX } }
        };
        let own = script.threads.iter().enumerate().filter(|entry| entry.1.from == seat.who);
        let mut fates: Vec<Fate> =
            own.map(|(at, thread)| fate(Some(at), thread.part, thread.to)).collect();
        if let Who::Crowd(local) = seat.who {
            let unnamed = (0..action.parts.len()).filter(|&at| {
                action.parts[at].from == local
                    && !script.threads.iter().any(|thread| thread.part == Some(at))
            });
            fates.extend(
                unnamed.map(|at| fate(None, Some(at), action.parts[at].to.map(Who::Crowd))),
            );
            if (fates.len() as u64) < seat.room {
                fates.push(fate(None, None, Some(seat.who)));
            }
        }
        fates
    }

    /// For each state of the component, whether a fair run may visit it infinitely often.
    pub(crate) fn viable(&self, graph: &Graph, component: &Component) -> Result<Vec<bool>, Halt> {
        let mut futures: Vec<(Mask, Piles)> = self
            .seats
            .iter()
            .map(|seat| (0, if seat.room == MANY { Piles::Only(seat.local) } else { Piles::None }))
            .collect();
        let mut before: Vec<Vec<u32>> = vec![Vec::new(); self.seats.len()];
        for at in 0..component.states.len() {
            for seat in self.seats_at(at) {
                for (edge, to) in component.leaving(at) {
                    graph.budget.tick(1)?;
                    for fate in self.fates(graph, seat, edge) {
                        let next = fate.to.and_then(|who| self.find(to, who));
                        if next.is_some() || fate.to.is_none() {
                            futures[seat].0 |= fate.paid;
                            next.into_iter().for_each(|next| before[next].push(seat as u32));
                        }
                    }
                }
            }
        }
        let mut changed: VecDeque<usize> = (0..self.seats.len()).collect();
        while let Some(seat) = changed.pop_front() {
            graph.budget.tick(1)?;
            let (paid, piles) = futures[seat];
            for &earlier in &before[seat] {
                let old = futures[earlier as usize];
                let new = (old.0 | paid & graph.automaton.client_debts, old.1.and(piles));
                if new != old {
                    futures[earlier as usize] = new;
                    changed.push_back(earlier as usize);
                }
            }
        }
        let hopeless = |seat: usize| {
            let (Seat { local, taken, enabled, .. }, (paid, piles)) =
                (&self.seats[seat], futures[seat]);
            let unpaid = graph.automaton.client_debts & !paid;
            // Under strong fairness each client may be neglected finitely often. So ever new ones
            // could take this seat, and then wait for good in some other endless crowd.
            let trapped = piles == Piles::None || piles == Piles::Only(*local);
            *taken && (unpaid & !graph.automaton.strong != 0 || trapped && unpaid & enabled != 0)
        };
        Ok((0..component.states.len()).map(|at| !self.seats_at(at).any(hopeless)).collect())
    }
}
