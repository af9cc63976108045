//! The rule that no client is trapped.
//!
//! While a run stays in a component, every client that is not followed takes a way through it too:
//! it leaves, or it goes round for ever and is treated fairly. A position from which it can do
//! neither is *trapped*, and so is empty. Edges that need a client there are not taken.

use std::collections::BTreeSet;

use automata::{Mask, Window};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use system::LocalId;
use task::Halt;

use crate::atoms::Subjects;
use crate::claim::Claim;
use crate::clients::{Client, Passage};
use crate::duties::Duties;
use crate::graph::{Edge, EdgeId, Edges, Graph, VertexId, remaining};
use crate::model::Queues;
use crate::product::Product;

const BYTES_PER_EDGE: usize = 300;

/// One of the other clients, at a vertex of the product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub(crate) vertex: VertexId,
    pub(crate) client: Client,
    /// What `forall` has made due of it.
    pub(crate) due: Mask,
}

/// One way of that client along an edge of the product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub(crate) from: VertexId,
    /// `None` if it leaves.
    pub(crate) to: Option<VertexId>,
    pub(crate) along: EdgeId,
    pub(crate) passage: Passage,
}

/// Where one more client can go while the run stays in a component.
#[derive(Debug, Default)]
pub(crate) struct Others {
    /// The vertices of `graph`. A client may have been asked more than its position says.
    pub(crate) positions: IndexSet<Position, FxBuildHasher>,
    /// Its debts are those of the first client.
    pub(crate) graph: Graph,
    /// By edge of `graph`.
    pub(crate) stays: Vec<Way>,
    pub(crate) exits: Vec<Way>,
    /// The components in which the client can go round fairly, each with the product's edges that
    /// it goes along.
    pub(crate) rounds: Vec<(Edges, Edges)>,
    /// By position: the others that lead to it.
    sources: Vec<Vec<VertexId>>,
    /// The positions from which the client can leave.
    leavers: FixedBitSet,
}

/// What the other clients can do along one edge without being trapped.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Free {
    locals: FixedBitSet,
    heads: Queues,
}

impl Others {
    pub(crate) fn build(
        duties: &mut Duties,
        product: &Product,
        component: &[EdgeId],
    ) -> Result<Self, Halt> {
        let (abstraction, budget) = (duties.abstraction, duties.abstraction.model.budget);
        let mut own = Self::default();
        let mut leaving: FxHashMap<VertexId, Edges> = FxHashMap::default();
        for &id in component {
            let vertex = product.graph.edge(id).from;
            if !leaving.contains_key(&vertex) {
                let clients =
                    abstraction.clients(product.vertex(vertex).state, &followed(product, vertex));
                budget.tick(abstraction.model.movers.len())?;
                own.positions.extend(clients.into_iter().map(|client| Position {
                    vertex,
                    client,
                    due: 0,
                }));
            }
            leaving.entry(vertex).or_default().push(id);
        }
        let mut next = 0;
        while let Some(&position) = own.positions.get_index(next) {
            for &along in &leaving[&position.vertex] {
                own.pass(duties, product, VertexId::new(next), along)?;
            }
            budget.fits(own.stays.len() * BYTES_PER_EDGE)?;
            next += 1;
        }
        own.sources = vec![Vec::new(); own.positions.len()];
        for edge in own.graph.edges.iter().filter(|edge| edge.from != edge.to) {
            own.sources[edge.to.index()].push(edge.from);
        }
        own.leavers = own.exits.iter().map(|way| way.from.index()).collect();
        let mut open = own.graph.components(&own.graph.edge_ids(), budget)?;
        while let Some(edges) = open.pop() {
            let (_, owing) = own.graph.unpaid(&edges);
            if owing.is_empty() {
                let along: FxHashSet<EdgeId> =
                    edges.iter().map(|id| own.stays[id.index()].along).collect();
                let mut along = Edges::from_iter(along);
                along.sort_unstable();
                own.rounds.push((edges, along));
            } else {
                open.extend(own.graph.components(&remaining(&edges, &owing), budget)?);
            }
        }
        Ok(own)
    }

    fn pass(
        &mut self,
        duties: &mut Duties,
        product: &Product,
        from: VertexId,
        along: EdgeId,
    ) -> Result<(), Halt> {
        let (Position { client, due, .. }, label) =
            (self.positions[from.index()], &product.labels[along.index()]);
        let (state, step) = product.step(duties.abstraction, along);
        let beside: Vec<Passage> = label.passages.into_iter().flatten().collect();
        for passage in duties.passages(state, step, client, &beside)? {
            let window = if passage.after.is_some() { Window::GoesOn } else { Window::Ends };
            let choices = match due | label.forall {
                0 => None,
                due => {
                    let who = Subjects::one(duties.bound(Some(passage)));
                    Some(duties.choices((state, duties.deed(step), who), due, window)?)
                }
            };
            for choice in choices.as_deref().unwrap_or(&[Default::default()]) {
                let Some(client) = passage.after else {
                    self.exits.push(Way { from, to: None, along, passage });
                    continue;
                };
                let next =
                    Position { vertex: product.graph.edge(along).to, client, due: choice.due };
                let to = VertexId::new(self.positions.insert_full(next).0);
                let mut edge = Edge::free(from, to);
                duties.charge_client(
                    &mut edge,
                    0,
                    (state, step),
                    Some(&passage),
                    choice.postponed,
                )?;
                duties.abstraction.model.budget.tick(4)?;
                self.graph.edges.push(edge);
                self.stays.push(Way { from, to: Some(to), along, passage });
            }
        }
        Ok(())
    }

    /// The positions from which a client can leave, or reach a round that does not go along one of
    /// these sets of edges.
    pub(crate) fn untrapped(&self, excluded: &BTreeSet<&Edges>) -> FixedBitSet {
        let rounds = self.rounds.iter().filter(|round| !excluded.contains(&round.1));
        let rounds = rounds.map(|round| self.graph.edge(round.0[0]).from);
        let mut open: Vec<VertexId> =
            self.leavers.ones().map(VertexId::new).chain(rounds).collect();
        let mut untrapped = FixedBitSet::with_capacity(self.positions.len());
        while let Some(id) = open.pop() {
            if !untrapped.put(id.index()) {
                open.extend(&self.sources[id.index()]);
            }
        }
        untrapped
    }

    /// The edges of the component that need a client in a position that is not among `untrapped`.
    pub(crate) fn impassable(
        &self,
        duties: &Duties,
        product: &Product,
        component: &[EdgeId],
        untrapped: &FixedBitSet,
    ) -> Result<Edges, Halt> {
        let (abstraction, model) = (duties.abstraction, duties.abstraction.model);
        model.budget.tick(self.stays.len() / 2 + 4 * component.len())?;
        let nobody = Free { locals: FixedBitSet::with_capacity(model.movers.len()), heads: 0 };
        let mut free: FxHashMap<EdgeId, (Free, BTreeSet<u16>)> =
            component.iter().map(|&id| (id, (nobody.clone(), BTreeSet::new()))).collect();
        let ways = self.stays.iter().chain(&self.exits);
        for way in ways.filter(|way| way.to.is_none_or(|to| untrapped[to.index()])) {
            let (own, parts) = free.entry(way.along).or_default();
            own.locals.insert(way.passage.before.local.index());
            own.heads |= way.passage.before.heads;
            parts.extend(way.passage.part);
        }
        let mut known: FxHashMap<(VertexId, &Free), bool> = FxHashMap::default();
        let mut impassable = Vec::new();
        for &id in component {
            let (edge, (own, parts), step) =
                (product.graph.edge(id), &free[&id], product.step(abstraction, id).1);
            let followed_parts =
                product.labels[id.index()].passages.map(|own| own.and_then(|own| own.part));
            let is_played =
                |part: u16| parts.contains(&part) || followed_parts.contains(&Some(part));
            let can_arrive = |&local: &LocalId| {
                abstraction.placings(step.to, local, 0, !0).any(|client| {
                    let position = Position { vertex: edge.to, client, due: 0 };
                    self.positions.get_index_of(&position).is_some_and(|at| untrapped[at])
                })
            };
            let arrivals =
                step.class.map_or(&[][..], |class| &model.classes[class.index()].arrivals);
            let is_possible = (0..step.moves.len() as u16).all(is_played)
                && arrivals.iter().all(can_arrive)
                && match known.get(&(edge.from, own)) {
                    Some(&answer) => answer,
                    None => *known
                        .entry((edge.from, own))
                        .or_insert(is_enough(duties, product, edge.from, own)?),
                };
            impassable.extend((!is_possible).then_some(id));
        }
        Ok(impassable)
    }
}

fn followed(product: &Product, vertex: VertexId) -> Vec<Client> {
    product.vertex(vertex).followed.iter().flat_map(|own| own.clients).flatten().collect()
}

/// Whether the followed clients, and others that are free, can make up the counts of a vertex.
fn is_enough(
    duties: &Duties,
    product: &Product,
    vertex: VertexId,
    free: &Free,
) -> Result<bool, Halt> {
    let (abstraction, model) = (duties.abstraction, duties.abstraction.model);
    let (state, followed) = (product.vertex(vertex).state, followed(product, vertex));
    model.budget.tick(2 * model.movers.len())?;
    let known: Vec<LocalId> = followed.iter().map(|client| client.local).collect();
    let mut empty = abstraction.state(state).occupied.clone();
    empty.difference_with(&free.locals);
    let heads = followed.iter().fold(free.heads, |all, client| all | client.heads);
    let headless = model.each_queue(!heads).map(|own| model.arithmetic.count_at_most(own.1, 0));
    let claims = [abstraction.few(state, &empty, 0, &known), model.present(&known)];
    abstraction.may_hold(state, &Claim::all(headless.chain(claims)))
}
