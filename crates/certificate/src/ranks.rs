//! From a refutation to what it asks of each edge.
//!
//! No edge raises the rank, so a run ends up on edges that keep one rank: a component. Its pruning
//! asks something of all of them and more of those that it drops; the others are ranked again,
//! one level down. An edge that keeps a rank without a pruning fails the check on the ranks.

use std::collections::BTreeMap;

use task::diagram::{Reason, Refutation};

use crate::terms::{Bit, Sum, Terms};

/// What one pruning asks of one edge.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'d> {
    pub(crate) reason: &'d Reason,
    pub(crate) dropped: bool,
}

/// A pruning's reason, and the edges that it is about.
pub(crate) struct Component<'d> {
    pub(crate) reason: &'d Reason,
    pub(crate) edges: Vec<usize>,
}

/// The refutations of one graph.
pub(crate) struct Ranks<'d, 'a> {
    terms: &'a Terms<'a>,
    /// What the ranks are called, and what they are ranks of.
    words: [String; 2],
    ends: Vec<[usize; 2]>,
    levels: usize,
    /// By edge.
    pub(crate) demands: Vec<Vec<Demand<'d>>>,
    pub(crate) components: Vec<Component<'d>>,
    /// What must be true of the ranks.
    pub(crate) claims: Vec<Bit>,
}

impl<'d, 'a> Ranks<'d, 'a> {
    pub(crate) fn new(terms: &'a Terms<'a>, words: [String; 2], ends: Vec<[usize; 2]>) -> Self {
        let demands = vec![Vec::new(); ends.len()];
        Self { terms, words, ends, levels: 0, demands, components: Vec::new(), claims: Vec::new() }
    }

    /// Asks all that keeps a run from ending up on these edges. `explain` words a reason.
    pub(crate) fn refute(
        &mut self,
        edges: &[usize],
        refutation: &'d Refutation,
        explain: &dyn Fn(&Reason) -> String,
    ) {
        let terms = self.terms;
        let mut pending = vec![(edges.to_vec(), refutation, String::new())];
        while let Some((edges, Refutation { ranks, prunings }, within)) =
            pending.pop().filter(|_| terms.goes_on())
        {
            let ([word, noun], level) = (&self.words, self.levels);
            self.levels += 1;
            let rank = |vertex: usize| ranks.get(&vertex).copied().unwrap_or(0);
            let mut numbers: BTreeMap<usize, Sum> = BTreeMap::new();
            let mut components: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
            let mut claims = Vec::new();
            for edge in edges {
                let [from, to] = self.ends[edge];
                let [before, after] = [from, to].map(|vertex| {
                    let name = || format!("{word}{level}.{noun}{vertex}@0");
                    numbers
                        .entry(vertex)
                        .or_insert_with(|| terms.constant(name(), rank(vertex)))
                        .clone()
                });
                let has_pruning = prunings.contains_key(&rank(from));
                claims.push(terms.at_most(after + Sum::number(!has_pruning), before));
                if has_pruning && rank(from) == rank(to) {
                    components.entry(rank(from)).or_default().push(edge);
                }
            }
            let mut comment = format!("No edge raises {word}{level}{within}.");
            for (rank, edges) in components {
                let pruning = &prunings[&rank];
                let is_dropped = |edge: &usize| pruning.dropped.binary_search(edge).is_ok();
                for edge in &edges {
                    self.demands[*edge]
                        .push(Demand { reason: &pruning.reason, dropped: is_dropped(edge) });
                }
                comment += &format!("\nWhile it stays {rank}: {}.", explain(&pruning.reason));
                let rest = edges.iter().copied().filter(|edge| !is_dropped(edge)).collect();
                pending.push((
                    rest,
                    &pruning.rest,
                    format!(", of those left where {word}{level} stays {rank}"),
                ));
                self.components.push(Component { reason: &pruning.reason, edges });
            }
            self.claims.push(terms.named(format!("{word}{level}@0"), comment, terms.all(claims)));
        }
    }
}
