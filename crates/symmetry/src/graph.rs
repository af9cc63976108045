//! The part of a product that has been explored, and the way back from its paths to traces.
//!
//! An edge stores neither its step nor its renaming. Both are found again from its position among
//! the successors of its source.

use std::ops::{ControlFlow, Range};

use automata::{EdgeId, Marks};
use explicit::parts::{Judge, StateId, Store};
use fotl::Witness;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use task::Halt;
use ucs_net::{ClientId, Firing, TraceBuilder};

use crate::product::{End, First, Omitted, Product, Source};
use crate::state::{self, Debtor, Fact, NOBODY};

/// The store's state 0 has no facts, and so is none of the product.
pub(crate) const FIRST: StateId = StateId::new(1);

/// An edge, as its source and its position among the successors of that.
pub(crate) type Exit = (StateId, u32);

#[derive(Clone)]
struct Vertex {
    /// The edge by which it was found.
    parent: Option<Exit>,
    /// Its edges, once it has been expanded.
    edges: Option<Range<u32>>,
}

pub(crate) struct Graph<'a> {
    pub(crate) product: Product<'a>,
    store: Store,
    vertices: Vec<Vertex>,
    /// Each with the number of its marks. A search for a kind of marking keeps none.
    edges: Vec<([StateId; 2], u32)>,
    marks: IndexSet<Marks, FxBuildHasher>,
    /// The client that each name of the first state is.
    first_clients: Vec<ClientId>,
    pub(crate) omitted: Omitted,
}

impl automata::Graph for Graph<'_> {
    fn vertices(&self) -> usize {
        self.vertices.len()
    }

    fn ends(&self, edge: EdgeId) -> [usize; 2] {
        self.states(edge).map(StateId::index)
    }

    fn marks(&self, edge: EdgeId) -> Marks {
        self.marks[self.edges[edge.index()].1 as usize].clone()
    }
}

impl<'a> Graph<'a> {
    /// The first state alone; `None` if that has too many names to number.
    pub(crate) fn new(product: Product<'a>) -> Result<Option<Self>, Halt> {
        let Some(First { facts, clients: first_clients }) = product.first()? else {
            return Ok(None);
        };
        let (mut store, mut words) = (Store::new(), Vec::new());
        state::pack(product.net, &facts, &mut words);
        store.insert(&words);
        let vertices = vec![Vertex { parent: None, edges: None }; store.len()];
        let (edges, marks, omitted) = Default::default();
        Ok(Some(Self { product, store, vertices, edges, marks, first_clients, omitted }))
    }

    pub(crate) fn judge(&self) -> Judge<'a> {
        Judge { problem: self.product.task.problem, budget: self.product.task.budget }
    }

    /// The numbers of the states.
    pub(crate) fn numbers(&self) -> Range<usize> {
        FIRST.index()..self.vertices.len()
    }

    pub(crate) fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + use<> {
        (0..self.edges.len()).map(EdgeId::new)
    }

    /// The state before an edge, and the one after it.
    pub(crate) fn states(&self, edge: EdgeId) -> [StateId; 2] {
        self.edges[edge.index()].0
    }

    /// The numbers of the edges that leave a state; `None` until it has been expanded.
    pub(crate) fn leaving(&self, state: StateId) -> Option<Range<usize>> {
        let edges = self.vertices[state.index()].edges.as_ref()?;
        Some(edges.start as usize..edges.end as usize)
    }

    pub(crate) fn exit(&self, edge: EdgeId) -> Exit {
        let [from, _] = self.states(edge);
        (from, (edge.index() - self.leaving(from).unwrap_or_default().start) as u32)
    }

    pub(crate) fn edge(&self, (from, position): Exit) -> EdgeId {
        EdgeId::new(self.leaving(from).unwrap_or_default().start + position as usize)
    }

    /// The edges by which a state was found, from the last to the first.
    pub(crate) fn way_back(&self, state: StateId) -> impl Iterator<Item = Exit> + '_ {
        let parent = |state: StateId| self.vertices[state.index()].parent;
        std::iter::successors(parent(state), move |exit| parent(exit.0))
    }

    /// The lists may be half empty, and a search for cycles needs as much again for the edges.
    pub(crate) fn bytes(&self) -> usize {
        self.store.bytes() + 2 * size_of_val(&self.vertices[..]) + 4 * size_of_val(&self.edges[..])
    }

    pub(crate) fn facts(&self, state: StateId) -> Vec<Fact> {
        state::unpack(self.product.net, self.store.get(state))
    }

    pub(crate) fn source(&self, state: StateId) -> Result<Source, Halt> {
        Source::new(self.product.net, self.facts(state), self.product.task.budget)
    }

    /// Adds the successors of a state, unless a prefix through it shows the goal.
    pub(crate) fn expand(&mut self, from: StateId) -> Result<Option<Witness>, Halt> {
        let (product, source, held) = (self.product, self.source(from)?, self.bytes());
        let (net, budget) = (product.net, product.task.budget);
        let target = product.task.problem.goal.target();
        let is_target = |source: &Source| target.map_or(Ok(false), |id| product.holds(source, id));
        if from == FIRST && is_target(&source)? {
            return self.prefix(from, None);
        }
        let first_edge = self.edges.len() as u32;
        let (mut position, mut words, mut enabled) = (0, Vec::new(), None);
        let end = product.successors(&source, held, |edge| {
            budget.tick(2 + edge.facts.len() / 8)?;
            budget.fits(self.bytes())?;
            state::pack(net, edge.facts, &mut words);
            let (to, is_new) = self.store.insert(&words);
            if is_new {
                self.vertices.push(Vertex { parent: Some((from, position)), edges: None });
            }
            position += 1;
            if target.is_none() {
                let enabled = match &enabled {
                    Some(known) => known,
                    None => enabled.insert(product.groups(edge.enabled, Debtor::RUN)?),
                };
                let marks = product.marks(&edge, Debtor::RUN, enabled)?;
                self.edges.push(([from, to], self.marks.insert_full(marks).0 as u32));
            } else if is_new && is_target(&Source::new(net, edge.facts.to_vec(), budget)?)? {
                return Ok(ControlFlow::Break(to));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        let last_edge = u32::try_from(self.edges.len())
            .map_err(|_| Halt::TooLarge("there are more edges than can be numbered".to_owned()))?;
        self.vertices[from.index()].edges = Some(first_edge..last_edge);
        match end {
            End::Complete(omitted) => {
                self.omitted.larger |= omitted.larger;
                self.omitted.others |= omitted.others;
                Ok(None)
            }
            End::Shown(step) => self.prefix(from, Some(&step)),
            End::Stopped(to) => self.prefix(to, None),
        }
    }

    /// The shortest prefix that shows the goal on the way to a state and through one more step.
    fn prefix(&mut self, state: StateId, step: Option<&[Firing]>) -> Result<Option<Witness>, Halt> {
        // The state has not got all its successors, whatever the replay says.
        self.omitted.others = true;
        let mut run = self.run_to(state)?;
        step.map_or(Ok(()), |step| run.fire(self.product, step))?;
        self.judge().shortest_prefix(run.builder.trace())
    }

    /// The run along the edges by which a state was found.
    pub(crate) fn run_to(&self, state: StateId) -> Result<Run<'a>, Halt> {
        let builder = TraceBuilder::new(self.product.net, self.product.task.problem.semantics);
        let mut run = Run { builder, clients: self.first_clients.clone() };
        let path: Vec<Exit> = self.way_back(state).collect();
        path.into_iter().rev().try_for_each(|exit| run.follow(self, exit))?;
        Ok(run)
    }
}

/// A trace that follows edges of a graph.
pub(crate) struct Run<'a> {
    pub(crate) builder: TraceBuilder<'a>,
    /// The client that each name of the latest state is.
    pub(crate) clients: Vec<ClientId>,
}

impl Run<'_> {
    pub(crate) fn follow(&mut self, graph: &Graph, (from, position): Exit) -> Result<(), Halt> {
        let mut positions = 0..;
        let end = graph.product.successors(&graph.source(from)?, graph.bytes(), |edge| {
            Ok(match positions.next() == Some(position) {
                true => ControlFlow::Break((edge.step.to_vec(), edge.renaming.to_vec())),
                false => ControlFlow::Continue(()),
            })
        })?;
        let End::Stopped((step, renaming)) = end else {
            return Err(Halt::Internal("a state has lost a successor".to_owned()));
        };
        self.fire(graph.product, &step)?;
        let mut live: Vec<_> = renaming.into_iter().zip(self.clients.drain(..)).collect();
        live.retain(|entry| entry.0 != NOBODY);
        live.sort_unstable();
        self.clients.extend(live.into_iter().map(|entry| entry.1));
        Ok(())
    }

    /// Fires a step of the latest state, and appends the clients that it creates.
    fn fire(&mut self, Product { net, task, .. }: Product, step: &[Firing]) -> Result<(), Halt> {
        task.budget.tick(8 * step.len())?;
        let named = |firing: &Firing| {
            let chosen = &firing.mode[..net.transition(firing.transition).chosen_variables()];
            let mode = chosen.iter().map(|name| self.clients[name.index()]).collect();
            Firing { transition: firing.transition, mode }
        };
        let fired = self.builder.fire(step.iter().map(named).collect());
        let fired =
            fired.map_err(|cause| Halt::Internal(format!("a renamed step fails: {cause}")))?;
        self.clients.extend(fired.iter().flat_map(|firing| firing.arrivals(net)));
        Ok(())
    }
}
