//! What can become of one client while the run stays in a component: the Streett check once more,
//! on a graph whose vertices are the client's *positions*.
//!
//! Every client is owed fairness and must meet its obligations. So it leaves, or it ends up in a
//! fair component of that graph: a *round*. A position from which it can do neither *starves* it,
//! and is empty on every fair run that stays in the component.

use fixedbitset::FixedBitSet;
use task::{Budget, Halt};

use crate::streett::{EdgeId, EdgeList, Edges, Graph, Search};

/// The graph of one client, with its rounds.
#[derive(Debug, Default)]
pub struct Fates {
    /// The client's ways from one position to the next.
    pub graph: EdgeList,
    /// The fair components.
    pub rounds: Vec<Edges>,
    /// The positions from which it can leave in one step.
    exits: Vec<usize>,
    /// Linked lists of the edges into a position: the first by position, and the next by edge.
    first_in: Vec<Option<EdgeId>>,
    next_in: Vec<Option<EdgeId>>,
}

impl Fates {
    /// Finds the rounds in a graph of so many positions.
    pub fn new(
        positions: usize,
        graph: EdgeList,
        exits: Vec<usize>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let mut search = Search::new(&graph, graph.edges().collect(), budget)?;
        let rounds = std::iter::from_fn(|| search.next(&graph).transpose());
        let (rounds, mut first_in) = (rounds.collect::<Result<_, _>>()?, vec![None; positions]);
        let next_in = graph.edges().map(|id| first_in[graph.ends(id)[1]].replace(id)).collect();
        Ok(Self { graph, rounds, exits, first_in, next_in })
    }

    /// The positions from which the client can leave, or reach one of these rounds.
    pub fn safe<'a>(&self, rounds: impl Iterator<Item = &'a Edges>) -> FixedBitSet {
        let entries = rounds.map(|round| self.graph.ends(round[0])[0]);
        let mut open: Vec<usize> = self.exits.iter().copied().chain(entries).collect();
        let mut safe = FixedBitSet::with_capacity(self.first_in.len());
        while let Some(at) = open.pop() {
            if !safe.put(at) {
                let edges = std::iter::successors(self.first_in[at], |id| self.next_in[id.index()]);
                open.extend(edges.map(|id| self.graph.ends(id)[0]).filter(|&from| !safe[from]));
            }
        }
        safe
    }
}
