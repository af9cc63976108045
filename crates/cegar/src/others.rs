//! The [`Fates`] of the clients that the product does not follow, and the edges that they rule out:
//! those that need a client in a position where it starves.
//!
//! One such client is looked at at a time, so what two of them need of each other is not seen.

use std::collections::BTreeSet;

use automata::{EdgeId, EdgeList, Edges, Fates, Graph, Mask, Search, Window};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use system::LocalId;
use task::Halt;
use task::diagram::{self, Reason, Starvation};

use crate::acceptance::Acceptance;
use crate::atoms::Subjects;
use crate::claim::Claim;
use crate::clients::{Client, Passage};
use crate::model::{Model, Queues};
use crate::product::Product;
use crate::states::{Abstraction, StateId};

/// A way, with its share of the positions and of the search among them.
const BYTES_PER_WAY: usize = 200;

/// One of the other clients, at a vertex of the product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Position {
    vertex: usize,
    client: Client,
    /// What `forall` has asked of it. It may have been asked more.
    obligations: Mask,
}

/// One way of that client along an edge of the product.
pub(crate) type Way = (EdgeId, Passage);

/// Where one more client can go while the run stays in a component.
#[derive(Debug, Default)]
pub(crate) struct Others {
    positions: IndexSet<Position, FxBuildHasher>,
    /// The client has the first slot in its Streett pairs.
    pub(crate) fates: Fates,
    /// By edge of `fates`.
    pub(crate) stays: Vec<Way>,
    exits: Vec<Way>,
    /// By round of `fates`: the product's edges that it goes along.
    pub(crate) along: Vec<Edges>,
}

/// What the other clients can do along one edge without starving.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Free {
    locals: FixedBitSet,
    heads: Queues,
}

impl Others {
    pub(crate) fn build(
        acceptance: &mut Acceptance,
        product: &Product,
        component: &[EdgeId],
    ) -> Result<Self, Halt> {
        let (abstraction, budget) = (acceptance.abstraction, acceptance.abstraction.model.budget);
        let (mut others, mut graph, mut exits) = (Self::default(), EdgeList::default(), Vec::new());
        let mut leaving: FxHashMap<usize, &[EdgeId]> = FxHashMap::default();
        let source = |&id: &EdgeId| product.graph.ends(id)[0];
        for edges in component.chunk_by(|a, b| source(a) == source(b)) {
            let vertex = source(&edges[0]);
            budget.tick(abstraction.model.movers.len())?;
            let clients =
                abstraction.clients(product.vertices[vertex].state, &followed(product, vertex));
            others.positions.extend(clients.into_iter().map(|client| Position {
                vertex,
                client,
                obligations: 0,
            }));
            leaving.insert(vertex, edges);
        }
        let mut from = 0;
        while let Some(&Position { vertex, client, obligations }) = others.positions.get_index(from)
        {
            for &along in leaving[&vertex] {
                let (label, (state, step)) =
                    (&product.labels[along.index()], product.step(abstraction, along));
                let beside: Vec<Passage> = label.passages.into_iter().flatten().collect();
                for passage in acceptance.passages(state, step, client, &beside)? {
                    let window =
                        if passage.after.is_some() { Window::GoesOn } else { Window::Ends };
                    let instant = (
                        state,
                        acceptance.deed(step),
                        Subjects::one(acceptance.bound(Some(passage))),
                    );
                    let obligations =
                        Some(obligations | label.forall).filter(|&obligations| obligations != 0);
                    let choices = obligations
                        .map(|obligations| acceptance.choices(instant, obligations, window))
                        .transpose()?;
                    for choice in choices.as_deref().unwrap_or(&[Default::default()]) {
                        let Some(client) = passage.after else {
                            others.exits.push((along, passage));
                            exits.push(from);
                            continue;
                        };
                        budget.tick(4)?;
                        let next = Position {
                            vertex: product.graph.ends(along)[1],
                            client,
                            obligations: choice.obligations,
                        };
                        let marks = acceptance.marks(
                            (state, step),
                            [Some(passage), None],
                            choice.postponed,
                        )?;
                        graph.push([from, others.positions.insert_full(next).0], marks);
                        others.stays.push((along, passage));
                    }
                }
            }
            budget.fits(others.stays.len() * BYTES_PER_WAY)?;
            from += 1;
        }
        others.fates = Fates::new(others.positions.len(), graph, exits, budget)?;
        others.along =
            others.fates.rounds.iter().map(|round| projection(&others.stays, round)).collect();
        Ok(others)
    }

    /// Whether any client has been looked at.
    pub(crate) fn is_built(&self) -> bool {
        !self.positions.is_empty()
    }

    /// The positions that do not starve a client, if it cannot go round along any of these sets.
    fn safe(&self, excluded: &BTreeSet<&Edges>) -> FixedBitSet {
        let rounds = self.fates.rounds.iter().zip(&self.along);
        self.fates.safe(rounds.filter(|round| !excluded.contains(round.1)).map(|round| round.0))
    }

    /// By edge: the clients that get along it without starving, and the parts that they play.
    fn free(
        &self,
        model: &Model,
        component: &[EdgeId],
        safe: &FixedBitSet,
    ) -> Result<FxHashMap<EdgeId, (Free, BTreeSet<u16>)>, Halt> {
        let graph = &self.fates.graph;
        model.budget.tick(self.stays.len() / 2 + 4 * component.len())?;
        let nobody = Free { locals: FixedBitSet::with_capacity(model.movers.len()), heads: 0 };
        let mut free: FxHashMap<EdgeId, (Free, BTreeSet<u16>)> =
            component.iter().map(|&id| (id, (nobody.clone(), BTreeSet::new()))).collect();
        let stays = graph.edges().filter(|&id| safe[graph.ends(id)[1]]);
        for &(along, passage) in stays.map(|id| &self.stays[id.index()]).chain(&self.exits) {
            let (clients, parts) = free.entry(along).or_default();
            clients.locals.insert(passage.before.local.index());
            clients.heads |= passage.before.heads;
            parts.extend(passage.part);
        }
        Ok(free)
    }

    /// For the states of the component: what is true of the counts there if no client starves.
    pub(crate) fn without_starving(
        &self,
        abstraction: &Abstraction,
        product: &Product,
        component: &[EdgeId],
    ) -> Result<Vec<(StateId, Claim)>, Halt> {
        let free = self.free(abstraction.model, component, &self.safe(&BTreeSet::new()))?;
        let cases = component.iter().map(|id| (product.graph.ends(*id)[0], &free[id].0));
        let cases: IndexSet<(usize, &Free), FxBuildHasher> = cases.collect();
        cases
            .into_iter()
            .map(|(vertex, free)| made_up(abstraction, product, vertex, free))
            .collect()
    }

    /// The edges of the component that need a starving client, given the same.
    pub(crate) fn impassable(
        &self,
        abstraction: &Abstraction,
        product: &Product,
        component: &[EdgeId],
        excluded: &BTreeSet<&Edges>,
    ) -> Result<Edges, Halt> {
        let (model, safe) = (abstraction.model, self.safe(excluded));
        let free = self.free(model, component, &safe)?;
        let mut known: FxHashMap<(usize, &Free), bool> = FxHashMap::default();
        let mut impassable = Vec::new();
        for &id in component {
            let ([from, to], (clients, parts), step) =
                (product.graph.ends(id), &free[&id], product.step(abstraction, id).1);
            let followed_parts = product.labels[id.index()].passages.map(|passage| passage?.part);
            let is_played =
                |part: u16| parts.contains(&part) || followed_parts.contains(&Some(part));
            let can_arrive = |&local: &LocalId| {
                abstraction.placings(step.to, local, 0, !0).any(|client| {
                    let position = Position { vertex: to, client, obligations: 0 };
                    self.positions.get_index_of(&position).is_some_and(|at| safe[at])
                })
            };
            let arrivals =
                step.class.map_or(&[][..], |class| &model.classes[class.index()].arrivals);
            let is_possible = (0..step.moves.len() as u16).all(is_played)
                && arrivals.iter().all(can_arrive)
                && match known.get(&(from, clients)) {
                    Some(&answer) => answer,
                    None => {
                        let (state, claim) = made_up(abstraction, product, from, clients)?;
                        *known
                            .entry((from, clients))
                            .or_insert(abstraction.may_hold(state, &claim)?)
                    }
                };
            impassable.extend((!is_possible).then_some(id));
        }
        Ok(impassable)
    }

    /// For a certificate: the starving positions that the dropped edges lead to, and all that a
    /// client gets to from there. `subproof` finds the refutation of an excluded set.
    pub(crate) fn starvation(
        &self,
        acceptance: &Acceptance,
        product: &Product,
        excluded: &BTreeSet<&Edges>,
        dropped: &[EdgeId],
        subproof: &dyn Fn(&Edges) -> Option<usize>,
    ) -> Result<Starvation, Halt> {
        let (model, automaton) = (acceptance.abstraction.model, acceptance.automaton);
        let (all, safe) = (&self.fates.graph, self.safe(excluded));
        model.budget.tick(2 * self.stays.len())?;
        let entries: FxHashSet<usize> =
            dropped.iter().map(|&id| product.graph.ends(id)[1]).collect();
        let mut kept: IndexSet<usize> =
            safe.zeroes().filter(|&at| entries.contains(&self.positions[at].vertex)).collect();
        let (ids, mut graph, mut stays, mut from) =
            (Edges::from_iter(all.edges()), EdgeList::default(), Vec::new(), 0);
        while let Some(&position) = kept.get_index(from) {
            let later = &ids[ids.partition_point(|&id| all.ends(id)[0] < position)..];
            for &id in later.iter().take_while(|&&id| all.ends(id)[0] == position) {
                graph.push([from, kept.insert_full(all.ends(id)[1]).0], all.marks(id));
                stays.push(self.stays[id.index()]);
            }
            from += 1;
        }
        let judge = |round: &Edges| {
            Some((Reason::Subproof(subproof(&projection(&stays, round))?), round.clone()))
        };
        let name = |pair| automaton.pair(pair, &model.queues);
        let positions =
            kept.iter().map(|&at| self.positions[at]).map(|position| diagram::Position {
                vertex: position.vertex,
                client: position.client.whereabouts(model),
                obligations: automaton.meanings(position.obligations),
            });
        let (mut search, edges) =
            (Search::new(&graph, Edges::new(), model.budget)?, Edges::from_iter(graph.edges()));
        Ok(Starvation {
            positions: positions.collect(),
            ways: graph.edges().map(|id| (graph.ends(id), stays[id.index()].0.index())).collect(),
            refutation: search.refutation(&graph, &edges, &name, &judge)?,
        })
    }
}

/// The product's edges that a round goes along.
fn projection(ways: &[Way], round: &[EdgeId]) -> Edges {
    let along: FxHashSet<EdgeId> = round.iter().map(|id| ways[id.index()].0).collect();
    let mut along = Edges::from_iter(along);
    along.sort_unstable();
    along
}

fn followed(product: &Product, vertex: usize) -> Vec<Client> {
    product.vertices[vertex]
        .followed
        .iter()
        .flat_map(|followed| followed.clients)
        .flatten()
        .collect()
}

/// The state of a vertex, and that the followed clients and others that are free make up its counts.
fn made_up(
    abstraction: &Abstraction,
    product: &Product,
    vertex: usize,
    free: &Free,
) -> Result<(StateId, Claim), Halt> {
    let model = abstraction.model;
    let (state, followed) = (product.vertices[vertex].state, followed(product, vertex));
    model.budget.tick(2 * model.movers.len())?;
    let known: Vec<LocalId> = followed.iter().map(|client| client.local).collect();
    let mut empty = abstraction.state(state).occupied.clone();
    empty.difference_with(&free.locals);
    let heads = followed.iter().fold(free.heads, |all, client| all | client.heads);
    let headless =
        model.each_queue(!heads).map(|(_, queue)| model.arithmetic.count_at_most(queue, 0));
    let claims = [abstraction.few(state, &empty, 0, &known), model.present(&known)];
    Ok((state, Claim::all(headless.chain(claims))))
}
