//! Emptiness of a Streett automaton, by repeated SCC decomposition (Emerson and Lei).
//!
//! An infinite run ends up in one strongly connected component. If no edge there responds to a pair,
//! a fair run takes the edges that request it only finitely often. They are dropped, and the rest is
//! split again. Each round is linear in the component, and there is at most one round per pair.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use task::diagram::{Pruning, Reason, Refutation, StreettPair};
use task::{Budget, Halt};
use ucs_net::index_type;

use crate::marks::{Marks, Pairs};

index_type!(
    /// An edge of a [`Graph`].
    pub EdgeId
);

/// A set of edges, in which those that leave one vertex stand together. Subsets keep the order, so
/// those of an [`EdgeList`] are sorted. A component is the set of the edges inside it.
pub type Edges = Vec<EdgeId>;

/// A product with the goal's automaton.
pub trait Graph {
    /// A number above those of all vertices.
    fn vertices(&self) -> usize;
    /// The vertex before an edge, and the one after it.
    fn ends(&self, edge: EdgeId) -> [usize; 2];
    /// What an edge does about the Streett pairs.
    fn marks(&self, edge: EdgeId) -> Marks;
}

/// A graph that stores its edges.
#[derive(Debug, Default)]
pub struct EdgeList {
    vertices: usize,
    /// Each with the number of its marks, which many edges share.
    edges: Vec<([u32; 2], u32)>,
    marks: IndexSet<Marks, FxBuildHasher>,
}

impl EdgeList {
    /// Adds an edge. The vertices get their edges in ascending order.
    pub fn push(&mut self, ends: [usize; 2], marks: Marks) {
        let narrow = |number| u32::try_from(number).expect("the graph fits in memory");
        let in_order = self.edges.last().is_none_or(|last| last.0[0] <= narrow(ends[0]));
        assert!(in_order, "the edges of a vertex are consecutive");
        self.vertices = self.vertices.max(ends[0].max(ends[1]) + 1);
        self.edges.push((ends.map(narrow), narrow(self.marks.insert_full(marks).0)));
    }

    /// All edges.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + use<> {
        (0..self.edges.len()).map(EdgeId::new)
    }
}

impl Graph for EdgeList {
    fn vertices(&self) -> usize {
        self.vertices
    }

    fn ends(&self, edge: EdgeId) -> [usize; 2] {
        self.edges[edge.index()].0.map(|vertex| vertex as usize)
    }

    fn marks(&self, edge: EdgeId) -> Marks {
        self.marks[self.edges[edge.index()].1 as usize].clone()
    }
}

/// Yields the fair components of a part of a graph. Between two calls, its owner may hand back what
/// rules of its own leave of one.
pub struct Search<'a> {
    budget: &'a Budget,
    /// The components that are yet to be looked at, the next one last.
    open: Vec<Edges>,
    /// By vertex, all 0 between calls: room for [`Search::split`].
    numbers: Vec<u32>,
    /// For each component that has lost edges, the pairs that were requested and got no response.
    pub unanswered: IndexSet<Pairs, FxBuildHasher>,
}

impl<'a> Search<'a> {
    /// Starts on these edges.
    pub fn new(graph: &impl Graph, edges: Edges, budget: &'a Budget) -> Result<Self, Halt> {
        let numbers = vec![0; graph.vertices()];
        let mut search = Self { budget, open: Vec::new(), numbers, unanswered: Default::default() };
        search.prune(graph, edges, &[])?;
        Ok(search)
    }

    /// The next component that responds to all that it requests. Those with early edges come first.
    pub fn next(&mut self, graph: &impl Graph) -> Result<Option<Edges>, Halt> {
        while let Some(component) = self.open.pop() {
            let Some((pairs, dropped)) = unanswered(graph, &component, self.budget)? else {
                return Ok(Some(component));
            };
            self.unanswered.insert(pairs);
            self.prune(graph, component, &dropped)?;
        }
        Ok(None)
    }

    /// Goes on with the edges that are not among `dropped`.
    pub fn prune(
        &mut self,
        graph: &impl Graph,
        edges: Edges,
        dropped: &[EdgeId],
    ) -> Result<(), Halt> {
        let found = self.split(graph, &without(edges, dropped), |_, _| {})?;
        self.open.extend(found.into_iter().rev().map(|component| component.1));
        Ok(())
    }

    /// Repeats a search that left nothing of these edges, for a certificate. `name` says what a pair
    /// stands for, and `judge` why and how the search's owner pruned a fair component.
    pub fn refutation(
        &mut self,
        graph: &impl Graph,
        edges: &[EdgeId],
        name: &dyn Fn(usize) -> StreettPair,
        judge: &dyn Fn(&Edges) -> Option<(Reason, Edges)>,
    ) -> Result<Refutation, Halt> {
        let (mut ranks, mut prunings) = (BTreeMap::new(), BTreeMap::new());
        let ranked = |vertex, rank| _ = ranks.insert(vertex, rank);
        for (rank, component) in self.split(graph, edges, ranked)? {
            let (reason, dropped) = match unanswered(graph, &component, self.budget)? {
                Some((pairs, dropped)) => {
                    let named = cover(graph, &pairs, &dropped).into_iter().map(name);
                    (Reason::Unanswered(named.collect()), dropped)
                }
                None => judge(&component).ok_or_else(|| {
                    Halt::Internal("a proof leaves a component without a reason".to_owned())
                })?,
            };
            let rest = self.refutation(graph, &without(component, &dropped), name, judge)?;
            let dropped = dropped.into_iter().map(EdgeId::index).collect();
            prunings.insert(rank, Pruning { reason, dropped, rest });
        }
        Ok(Refutation { ranks, prunings })
    }

    /// The components among the edges, each with its rank. Calls `ranked` with every vertex that an
    /// edge leaves and its rank, which is above 0 and which no edge raises.
    fn split(
        &mut self,
        graph: &impl Graph,
        edges: &[EdgeId],
        mut ranked: impl FnMut(usize, usize),
    ) -> Result<Vec<(usize, Edges)>, Halt> {
        self.budget.tick(1 + edges.len() / 8)?;
        // The vertices are numbered from 1, and 0 stands for all those that no edge leaves.
        let (mut vertices, mut starts) = (Vec::new(), vec![0]);
        for (at, &edge) in edges.iter().enumerate() {
            let [from, _] = graph.ends(edge);
            if vertices.last() != Some(&from) {
                vertices.push(from);
                starts.push(at);
                self.numbers[from] = vertices.len() as u32;
            }
        }
        starts.push(edges.len());
        let targets: Vec<u32> = edges.iter().map(|&id| self.numbers[graph.ends(id)[1]]).collect();
        vertices.iter().for_each(|&vertex| self.numbers[vertex] = 0);
        let ranks = tarjan(&starts, &targets, self.budget)?;
        let mut components = IndexMap::<usize, Edges, FxBuildHasher>::default();
        for (from, vertex) in (1..).zip(vertices) {
            let rank = ranks[from];
            ranked(vertex, rank as usize);
            let leaving = starts[from]..starts[from + 1];
            let mut inside = leaving.filter(|&at| ranks[targets[at] as usize] == rank).peekable();
            if inside.peek().is_some() {
                components.entry(rank as usize).or_default().extend(inside.map(|at| edges[at]));
            }
        }
        Ok(components.into_iter().collect())
    }
}

fn without(mut edges: Edges, dropped: &[EdgeId]) -> Edges {
    let mut dropped = dropped.iter().peekable();
    edges.retain(|edge| dropped.next_if_eq(&edge).is_none());
    edges
}

/// By vertex: the number of its SCC, in the order in which Tarjan's algorithm completes them. The
/// successors of `v` are `targets[starts[v]..starts[v + 1]]`.
fn tarjan(starts: &[usize], targets: &[u32], budget: &Budget) -> Result<Vec<u32>, Halt> {
    const UNSEEN: u32 = 0;
    const COMPLETE: u32 = u32::MAX;
    // Low links are heights on the stack, counted from 1.
    let mut low = vec![UNSEEN; starts.len() - 1];
    let (mut ranks, mut completed) = (low.clone(), 0);
    let (mut stack, mut path): (Vec<usize>, Vec<(usize, usize, u32)>) = Default::default();
    for root in 0..low.len() {
        let mut entered = Some(root).filter(|&root| low[root] == UNSEEN);
        loop {
            if let Some(vertex) = entered.take() {
                budget.tick(1 + (starts[vertex + 1] - starts[vertex]) / 8)?;
                stack.push(vertex);
                low[vertex] = stack.len() as u32;
                path.push((vertex, starts[vertex], low[vertex]));
            }
            let Some(&mut (vertex, ref mut edge, height)) = path.last_mut() else { break };
            if *edge < starts[vertex + 1] {
                match targets[*edge] as usize {
                    to if low[to] == UNSEEN => entered = Some(to),
                    to => (low[vertex], *edge) = (low[vertex].min(low[to]), *edge + 1),
                }
                continue;
            }
            if low[vertex] == height {
                for member in stack.drain(height as usize - 1..) {
                    (low[member], ranks[member]) = (COMPLETE, completed);
                }
                completed += 1;
            }
            path.pop();
        }
    }
    Ok(ranks)
}

/// The pairs that some edges of a component request and none responds to, and those edges.
fn unanswered(
    graph: &impl Graph,
    component: &[EdgeId],
    budget: &Budget,
) -> Result<Option<(Pairs, Edges)>, Halt> {
    let (mut ignored, mut requested) = (graph.marks(component[0]).ignores, Pairs::default());
    for edges in component.chunks(8) {
        if ignored.is_empty() {
            return Ok(None);
        }
        budget.tick(1)?;
        for marks in edges.iter().map(|&edge| graph.marks(edge)) {
            (ignored, requested) = (ignored & &marks.ignores, requested | &marks.requests);
        }
    }
    let pairs = ignored & &requested;
    let requests = |&edge: &EdgeId| !(graph.marks(edge).requests & &pairs).is_empty();
    let dropped = (!pairs.is_empty()).then(|| component.iter().copied().filter(requests).collect());
    Ok(dropped.map(|dropped| (pairs, dropped)))
}

/// A few of the pairs, chosen greedily, such that each of the edges requests one.
fn cover(graph: &impl Graph, pairs: &Pairs, edges: &[EdgeId]) -> Vec<usize> {
    let requests = edges.iter().map(|&edge| graph.marks(edge).requests & pairs);
    let (mut open, mut chosen) = (requests.collect::<IndexSet<_, FxBuildHasher>>(), Vec::new());
    while let Some(pair) = open.first().and_then(|first| {
        first.iter().min_by_key(|&pair| open.iter().filter(|set| !set.contains(pair)).count())
    }) {
        open.retain(|set| !set.contains(pair));
        chosen.push(pair);
    }
    chosen
}
