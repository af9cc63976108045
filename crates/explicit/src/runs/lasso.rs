//! Turns a component into a named lasso, by going round it until all debts are paid.
//!
//! In an abstraction this may fail, and it is no argument for anything: what counts is that the
//! result passes the replay.

use std::collections::VecDeque;

use automata::{Marks, Pairs};
use fotl::Witness;
use rustc_hash::FxHashMap;
use task::Halt;
use ucs_net::ClientId;

use super::judge::Judge;
use super::naming::{Namer, Turn};
use crate::product::context::Who;
use crate::product::graph::{Component, Edge, Graph};
use crate::product::positions::{Move, Positions};

const MOST_TURNS: usize = 8;

/// A lasso that runs into the component and round it.
pub(crate) fn lasso(
    judge: Judge,
    graph: &Graph,
    component: &Component,
    positions: &Positions,
) -> Result<Option<Witness>, Halt> {
    let (stem, payable) = (graph.path_to(component.states[0]), answerable(graph, component)?);
    for turn in
        [Turn::Oldest, Turn::Newest].into_iter().take(1 + usize::from(graph.space.has_clients()))
    {
        let Some(namer) = Namer::along(judge, graph, &stem, turn)? else { return Ok(None) };
        let mut tour = Tour {
            graph,
            component,
            positions,
            namer,
            at: 0,
            owed: Pairs::default(),
            debtors: Vec::new(),
        };
        let mut starts: Vec<(usize, Vec<ClientId>)> = Vec::new();
        while starts.len() < MOST_TURNS {
            starts.push((tour.instant(), tour.namer.followed.clone()));
            if !tour.go_round(&payable)? {
                break;
            }
            let Namer { builder, followed, .. } = &tour.namer;
            for (to, roles) in starts.iter().rev() {
                let roles = followed.iter().copied().zip(roles.iter().copied());
                let mut found = judge.close(builder, *to, std::iter::empty())?;
                if found.is_none() && roles.clone().any(|(client, role)| client != role) {
                    found = judge.close(builder, *to, roles)?;
                }
                if found.is_some() {
                    return Ok(found);
                }
            }
        }
    }
    Ok(None)
}

/// The Streett pairs of the run that some edge of the component responds to.
fn answerable(graph: &Graph, component: &Component) -> Result<Pairs, Halt> {
    let mut ignored = graph.automaton.run_acceptance.clone();
    for (at, &state) in component.states.iter().enumerate() {
        if ignored.is_empty() {
            break;
        }
        graph.budget.tick(1 + component.leaving(at).count() / 8)?;
        let marks = component.leaving(at).map(|(edge, _)| graph.marks(state, edge));
        ignored = marks.fold(ignored, |all, marks| all & &marks.ignores);
    }
    Ok(graph.automaton.run_acceptance.clone() - &ignored)
}

/// Somebody who was there at the start of a turn.
#[derive(Clone, Copy)]
enum Debtor {
    Client(ClientId),
    /// By its place in the present context.
    Pair(usize),
}

struct Tour<'a, 'g> {
    graph: &'a Graph<'g>,
    component: &'a Component,
    positions: &'a Positions,
    namer: Namer<'a>,
    /// The present state, by its place in the component.
    at: usize,
    /// What this turn has yet to pay for the run, and for each debtor.
    owed: Pairs,
    debtors: Vec<(Debtor, Pairs)>,
}

/// One step of a route.
#[derive(Clone, Copy)]
struct Leg {
    from: usize,
    edge: Edge,
    to: usize,
    /// What it does to the debtor that the route is for.
    client_move: Option<Move>,
}

impl Tour<'_, '_> {
    fn instant(&self) -> usize {
        self.namer.builder.trace().last_instant()
    }

    fn position(&self, debtor: Debtor) -> Option<usize> {
        let who = match debtor {
            Debtor::Client(client) => self.namer.who(client)?,
            Debtor::Pair(at) => Who::Pair(at),
        };
        self.positions.find(self.at, who)
    }

    /// One turn, from the component's first state back to it. False if the real net cannot follow.
    fn go_round(&mut self, payable: &Pairs) -> Result<bool, Halt> {
        let (graph, component, began) = (self.graph, self.component, self.instant());
        let clients = self.namer.builder.marking().clients().map(Debtor::Client);
        let pairs = (0..).map(Debtor::Pair).take_while(|&pair| self.position(pair).is_some());
        let clients = clients.map(|client| (client, graph.automaton.client_acceptance.clone()));
        self.debtors = clients
            .chain(pairs.map(|pair| (pair, graph.automaton.pair_acceptance.clone())))
            .collect();
        self.owed = payable.clone();
        loop {
            self.debtors.retain(|debtor| !debtor.1.is_empty());
            let debtor = self.debtors.first().map(|debtor| debtor.0);
            let owed = self.debtors.first().map_or(&self.owed, |debtor| &debtor.1);
            let responds = |marks: &Marks| !(owed.clone() - &marks.ignores).is_empty();
            let route = match debtor {
                Some(debtor) => match self.position(debtor) {
                    Some(at) => self.route(Some(at), &|_, marks| responds(marks))?,
                    None => None,
                },
                None if !owed.is_empty() => self.route(None, &|leg, _| {
                    responds(&graph.marks(component.states[leg.from], leg.edge))
                })?,
                None if self.at != 0 || self.instant() == began => {
                    self.route(None, &|leg, _| leg.to == 0)?
                }
                None => return Ok(true),
            };
            match (route, debtor) {
                (Some(route), _) => {
                    for leg in route {
                        if !self.take(leg, debtor)? {
                            return Ok(false);
                        }
                    }
                }
                // A strongly fair group that cannot fire for it may not be owed at all.
                (None, Some(_)) => self.debtors[0].1 = Pairs::default(),
                (None, None) => return Ok(false),
            }
        }
    }

    /// The shortest way from here to a leg that is wanted, for whoever is in a position if one is given.
    fn route(
        &self,
        position: Option<usize>,
        wanted: &dyn Fn(Leg, &Marks) -> bool,
    ) -> Result<Option<Vec<Leg>>, Halt> {
        type Spot = (usize, Option<usize>);
        let start: Spot = (self.at, position);
        let mut came: FxHashMap<Spot, (Spot, Leg)> = FxHashMap::default();
        let (mut queue, mut moves) = (VecDeque::from([start]), Vec::new());
        while let Some(here) = queue.pop_front() {
            self.graph.budget.fits(came.len() * 256)?;
            for (edge, to) in self.component.leaving(here.0) {
                self.graph.budget.tick(1)?;
                match here.1 {
                    Some(position) => {
                        self.positions.moves(self.graph, position, edge, |client_move, marks| {
                            moves.push((Some(client_move), marks))
                        })
                    }
                    None => moves.push((None, Marks::default())),
                }
                for (client_move, marks) in moves.drain(..) {
                    let (leg, who) = (
                        Leg { from: here.0, edge, to, client_move },
                        client_move.and_then(|client_move| client_move.to),
                    );
                    let there = (to, who.and_then(|who| self.positions.find(to, who)));
                    if who.is_some() && there.1.is_none() {
                        continue;
                    }
                    if wanted(leg, &marks) {
                        let back = std::iter::successors(Some((here, leg)), |step| {
                            came.get(&step.0).copied()
                        });
                        let mut route: Vec<Leg> = back.map(|step| step.1).collect();
                        route.reverse();
                        return Ok(Some(route));
                    }
                    let gone = here.1.is_some() && who.is_none();
                    if !gone && there != start && !came.contains_key(&there) {
                        came.insert(there, (here, leg));
                        queue.push_back(there);
                    }
                }
            }
        }
        Ok(None)
    }

    fn take(
        &mut self,
        Leg { edge, to, client_move, .. }: Leg,
        debtor: Option<Debtor>,
    ) -> Result<bool, Halt> {
        let graph = self.graph;
        graph.budget.tick(4 + 3 * self.debtors.len())?;
        let before: Vec<Option<usize>> =
            self.debtors.iter().map(|debtor| self.position(debtor.0)).collect();
        let wish = if let Some(Debtor::Client(client)) = debtor {
            client_move.map(|client_move| (client, client_move))
        } else {
            None
        };
        let tracks = &graph.handovers.get(edge.handover).clients;
        let Some(named) = self.namer.fire(graph.actions.get(edge.action), tracks, wish)? else {
            return Ok(false);
        };
        for ((debtor, owed), position) in self.debtors.iter_mut().zip(before) {
            let taken = match *debtor {
                Debtor::Client(client) => (
                    named.tracks.iter().position(|&other| other == Some(client)),
                    named.parts.iter().position(|&other| other == client),
                ),
                Debtor::Pair(at) => (Some(at), None),
            };
            let mut met = None;
            if let Some(position) = position {
                self.positions.moves(graph, position, edge, |client_move, marks| {
                    if met.is_none() && (client_move.track, client_move.part) == taken {
                        met = Some((client_move, marks));
                    }
                });
            }
            // One that the abstraction has lost sight of is left to the replay.
            let (met, marks) = met.unzip();
            *owed = marks.unwrap_or_default().ignores & owed;
            if let Some(Who::Pair(next)) = met.and_then(|client_move| client_move.to) {
                *debtor = Debtor::Pair(next);
            }
        }
        self.owed = graph.marks(self.component.states[self.at], edge).ignores & &self.owed;
        self.at = to;
        Ok(true)
    }
}
