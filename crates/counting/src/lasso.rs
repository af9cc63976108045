//! Turns a component into a named lasso, by going round it until all debts are paid.
//!
//! In an abstraction this may fail, and it is no argument for anything: what counts is that the
//! result passes the replay.

use std::collections::{BTreeMap, VecDeque};

use fotl::Witness;
use rustc_hash::FxHashMap;
use task::Halt;
use task::Problem;
use ucs_net::{ClientId, Loop, TraceBuilder};

use crate::automaton::Mask;
use crate::cycles::Component;
use crate::follow::{Follower, Turn};
use crate::graph::{Edge, Graph};
use crate::threads::{Fate, Threads};

const MOST_TURNS: usize = 8;
/// A replay cannot be interrupted, so no lasso is tried whose steps times clients exceed this.
const LARGEST_REPLAY: usize = 10_000_000;

/// Fires a path from the initial marking; `None` if the real net cannot.
pub(crate) fn along<'a>(
    problem: Problem<'a>,
    graph: &Graph<'a>,
    path: &[Edge],
    turn: Turn,
) -> Result<Option<Follower<'a>>, Halt> {
    let mut follower = Follower::new(problem, graph.world.view, turn);
    let mut bytes = 0;
    for edge in path {
        let size = problem.net.places().len() + 2 * follower.builder.marking().holdings().len();
        bytes += 16 * size + 200;
        graph.budget.tick(4 + size / 32)?;
        graph.budget.fits(bytes)?;
        if follower
            .fire(graph.world.actions.get(edge.action), &graph.script(edge.script).threads, None)?
            .is_none()
        {
            return Ok(None);
        }
    }
    Ok(Some(follower))
}

/// Closes the latest step onto instant `to`, with at least these roles, if that gives a witness.
pub(crate) fn close(
    problem: Problem,
    builder: &TraceBuilder,
    to: usize,
    roles: impl Iterator<Item = (ClientId, ClientId)>,
) -> Option<Witness> {
    let (start, end) = (&builder.trace().markings[to], builder.marking());
    if problem.net.place_ids().any(|place| end.count(place) < start.count(place)) {
        return None;
    }
    let lasso = Loop::between(to, start, end, roles)?;
    Witness::new(problem.net, problem.semantics, problem.goal, builder.clone().close(lasso)).ok()
}

/// A lasso that runs into the component and round it. `problem` has the goal as it was stated.
pub(crate) fn lasso(
    problem: Problem,
    graph: &Graph,
    component: &Component,
    threads: &Threads,
) -> Result<Option<Witness>, Halt> {
    let stem = graph.path_to(component.states[0]);
    let has_clients = graph.world.view.local_ids().next().is_some();
    for turn in [Turn::Oldest, Turn::Newest].into_iter().take(1 + usize::from(has_clients)) {
        let Some(follower) = along(problem, graph, &stem, turn)? else { return Ok(None) };
        let mut tour =
            Tour { graph, component, threads, follower, at: 0, owed: 0, debtors: BTreeMap::new() };
        let mut starts: Vec<(usize, Vec<ClientId>)> = Vec::new();
        while starts.len() < MOST_TURNS {
            starts.push((
                tour.follower.builder.trace().last_instant(),
                tour.follower.followed.clone(),
            ));
            if !tour.go_round()? {
                break;
            }
            let Follower { builder, followed, .. } = &tour.follower;
            let size = builder.trace().steps.len() * (4 + builder.marking().holdings().len());
            if size > LARGEST_REPLAY {
                return Ok(None);
            }
            for (to, roles) in starts.iter().rev() {
                graph.budget.tick(size)?;
                let with_roles = || {
                    close(
                        problem,
                        builder,
                        *to,
                        followed.iter().copied().zip(roles.iter().copied()),
                    )
                };
                if let Some(found) =
                    close(problem, builder, *to, std::iter::empty()).or_else(with_roles)
                {
                    return Ok(Some(found));
                }
            }
        }
    }
    Ok(None)
}

struct Tour<'a, 'g> {
    graph: &'a Graph<'g>,
    component: &'a Component,
    threads: &'a Threads,
    follower: Follower<'a>,
    /// The position of the present state.
    at: usize,
    /// What this turn has yet to pay for the run, and for each client that was there at its start.
    owed: Mask,
    debtors: BTreeMap<ClientId, Mask>,
}

/// An edge, the position that it leads to, and what it does to the client in question.
type Leg = (Edge, usize, Option<Fate>);

impl Tour<'_, '_> {
    /// One turn, from the component's first state back to it. False if the real net cannot follow.
    fn go_round(&mut self) -> Result<bool, Halt> {
        let (graph, component) = (self.graph, self.component);
        let began = self.follower.builder.trace().last_instant();
        self.owed = component.payable(graph);
        let debts = graph.automaton.client_debts;
        self.debtors = self
            .follower
            .builder
            .marking()
            .clients()
            .filter(|_| debts != 0)
            .map(|client| (client, debts))
            .collect();
        loop {
            self.debtors.retain(|_, owed| *owed != 0);
            let debtor = self.debtors.first_key_value().map(|(&client, &owed)| (client, owed));
            let route = match debtor {
                Some((client, owed)) => {
                    let seat =
                        self.follower.who(client).and_then(|who| self.threads.find(self.at, who));
                    seat.map_or(Ok(None), |seat| {
                        self.route(Some(seat), &|_, leg| {
                            leg.2.is_some_and(|fate| fate.paid & owed != 0)
                        })
                    })?
                }
                None if self.owed != 0 => self.route(None, &|from, leg| {
                    component.paid(graph, from, leg.0) & self.owed != 0
                })?,
                None if self.at != 0 || self.follower.builder.trace().last_instant() == began => {
                    self.route(None, &|_, leg| leg.1 == 0)?
                }
                None => return Ok(true),
            };
            match (route, debtor) {
                (Some(route), _) => {
                    for leg in route {
                        if !self.take(leg, debtor.map(|debtor| debtor.0))? {
                            return Ok(false);
                        }
                    }
                }
                // A strongly fair transition that cannot fire for it may not be owed at all.
                (None, Some((client, _))) => drop(self.debtors.remove(&client)),
                (None, None) => return Ok(false),
            }
        }
    }

    /// The shortest way from here, for the client in a seat if one is given, to a leg that is wanted.
    fn route(
        &self,
        seat: Option<usize>,
        wanted: &dyn Fn(usize, Leg) -> bool,
    ) -> Result<Option<Vec<Leg>>, Halt> {
        type Spot = (usize, Option<usize>);
        let start: Spot = (self.at, seat);
        let mut came: FxHashMap<Spot, (Spot, Leg)> = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(here) = queue.pop_front() {
            for (edge, to) in self.component.leaving(here.0) {
                self.graph.budget.tick(1)?;
                let fates: Vec<Option<Fate>> = here.1.map_or(vec![None], |seat| {
                    self.threads.fates(self.graph, seat, edge).into_iter().map(Some).collect()
                });
                for fate in fates {
                    let (leg, who) = ((edge, to, fate), fate.and_then(|fate| fate.to));
                    let there = (to, who.and_then(|who| self.threads.find(to, who)));
                    if who.is_some() && there.1.is_none() {
                        continue;
                    }
                    if wanted(here.0, leg) {
                        let back = std::iter::successors(Some((here, leg)), |step| {
                            came.get(&step.0).copied()
                        });
                        return Ok(Some(
                            back.map(|step| step.1)
                                .collect::<Vec<Leg>>()
                                .into_iter()
                                .rev()
                                .collect(),
                        ));
                    }
                    if there != start && !came.contains_key(&there) {
                        came.insert(there, (here, leg));
                        queue.push_back(there);
                    }
                }
            }
        }
        Ok(None)
    }

    fn take(&mut self, (edge, to, fate): Leg, client: Option<ClientId>) -> Result<bool, Halt> {
        let graph = self.graph;
        graph.budget.tick(8 + 4 * self.debtors.len())?;
        let seats: Vec<Option<usize>> = self
            .debtors
            .keys()
            .map(|&debtor| self.threads.find(self.at, self.follower.who(debtor)?))
            .collect();
        let Some(cast) = self.follower.fire(
            graph.world.actions.get(edge.action),
            &graph.script(edge.script).threads,
            client.zip(fate),
        )?
        else {
            return Ok(false);
        };
        for ((debtor, owed), seat) in self.debtors.iter_mut().zip(seats) {
            let (thread, part) = (
                cast.threads.iter().position(|other| other == debtor),
                cast.parts.iter().position(|other| other == debtor),
            );
            let met = seat.and_then(|seat| {
                self.threads
                    .fates(graph, seat, edge)
                    .into_iter()
                    .find(|fate| (fate.thread, fate.part) == (thread, part))
            });
            // A client that the abstraction has lost sight of is left to the replay.
            *owed &= met.map_or(0, |fate| !fate.paid);
        }
        self.owed &= !self.component.paid(graph, self.at, edge);
        self.at = to;
        Ok(true)
    }
}
