//! Graphs whose edges run up and pay debts, and their strongly connected components.

use automata::Mask;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use task::{Budget, Halt};
use ucs_net::index_type;

index_type!(
    /// A node of a [`Graph`].
    pub(crate) VertexId
);
index_type!(
    /// An edge of a [`Graph`].
    pub(crate) EdgeId
);

/// Sets of debts. For the run and for each client they are the automaton's untils and fair groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Debts {
    pub(crate) run: Mask,
    /// The untils of a pair are with its first client.
    pub(crate) clients: [Mask; 2],
    /// For each client, the queues in which those ahead of it cannot be taken for ever.
    pub(crate) queues: [crate::model::Queues; 2],
}

impl Debts {
    pub(crate) const ALL: Debts = Debts { run: !0, clients: [!0; 2], queues: [!0; 2] };

    fn without(self, other: Debts) -> Debts {
        Debts {
            run: self.run & !other.run,
            clients: [0, 1].map(|at| self.clients[at] & !other.clients[at]),
            queues: [0, 1].map(|at| self.queues[at] & !other.queues[at]),
        }
    }

    fn meets(self, other: Debts) -> bool {
        self.without(other) != self
    }
}

/// A run that owes a debt again and again pays it again and again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) from: VertexId,
    pub(crate) to: VertexId,
    pub(crate) owes: Debts,
    pub(crate) pays: Debts,
}

/// Edges, sorted.
pub(crate) type Edges = Vec<EdgeId>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(crate) edges: Vec<Edge>,
}

impl Graph {
    pub(crate) fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id.index()]
    }

    pub(crate) fn edge_ids(&self) -> Edges {
        (0..self.edges.len()).map(EdgeId::new).collect()
    }

    /// The edges that lie on a cycle among these, by component.
    pub(crate) fn components(&self, edges: &[EdgeId], budget: &Budget) -> Result<Vec<Edges>, Halt> {
        budget.tick(2 * edges.len())?;
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        let mut index = FxHashMap::default();
        let mut ends = Vec::with_capacity(edges.len());
        for edge in edges.iter().map(|&id| self.edge(id)) {
            let [from, to] = [edge.from, edge.to]
                .map(|end| *index.entry(end).or_insert_with(|| graph.add_node(())));
            if from != to {
                graph.add_edge(from, to, ());
            }
            ends.push((from.index(), to.index()));
        }
        let found = petgraph::algo::kosaraju_scc(&graph);
        let mut component = vec![0; graph.node_count()];
        for (at, members) in found.iter().enumerate() {
            members.iter().for_each(|member| component[member.index()] = at);
        }
        let mut components: Vec<Edges> = vec![Vec::new(); found.len()];
        for (&id, (from, to)) in edges.iter().zip(ends) {
            if component[from] == component[to] {
                components[component[from]].push(id);
            }
        }
        components.retain(|edges| !edges.is_empty());
        Ok(components)
    }

    /// The debts that some of these edges owe and none pays, and the edges that owe them.
    pub(crate) fn unpaid(&self, edges: &[EdgeId]) -> (Debts, Edges) {
        let unpaid = edges.iter().fold(Debts::ALL, |all, &id| all.without(self.edge(id).pays));
        let owing: Edges =
            edges.iter().copied().filter(|&id| self.edge(id).owes.meets(unpaid)).collect();
        let idle = owing.iter().fold(unpaid, |all, &id| all.without(self.edge(id).owes));
        (unpaid.without(idle), owing)
    }
}

/// The edges of `all` that are not among `dropped`.
pub(crate) fn remaining(all: &[EdgeId], dropped: &[EdgeId]) -> Edges {
    all.iter().copied().filter(|id| dropped.binary_search(id).is_err()).collect()
}
