//! The components of the product in which a fair run that shows the goal can stay for ever.
//!
//! [`automata::Search`] applies the run's Streett pairs. A component that passes loses the states in
//! which a client starves ([`super::positions`]), or else the steps that lower a ranking function,
//! and is split again. If nothing is left, there is no such run.

use automata::{Change, EdgeId, Edges, Marks, Search, rank};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use system::CounterId;
use task::Halt;
use ucs_net::Semantics;

use super::graph::{Component, Graph};
use super::positions::Positions;
use crate::states::action::ActionId;
use crate::states::kept::CutOff;
use crate::states::store::{INITIAL, StateId};

/// What the search holds beside the graph.
const BYTES_PER_STATE: usize = 40;
const BYTES_PER_EDGE: usize = 16;

/// The graph, with the state that each edge leaves.
struct Product<'a, 'g>(&'a Graph<'g>, &'a [StateId]);

impl automata::Graph for Product<'_, '_> {
    fn vertices(&self) -> usize {
        self.0.store.len()
    }

    fn ends(&self, id: EdgeId) -> [usize; 2] {
        [self.1[id.index()].index(), self.0.edges[id.index()].state.index()]
    }

    fn marks(&self, id: EdgeId) -> Marks {
        self.0.marks(self.1[id.index()], self.0.edges[id.index()])
    }
}

/// Yields the components that survive, those nearest to the initial state first.
pub(crate) struct Cycles<'g> {
    search: Search<'g>,
    /// By edge.
    sources: Vec<StateId>,
    /// Whether a ranking function was needed.
    pub(crate) counted_down: bool,
}

impl<'g> Cycles<'g> {
    pub(crate) fn new(graph: &Graph<'g>) -> Result<Self, Halt> {
        let bytes = graph.store.len() * BYTES_PER_STATE + graph.edges.len() * BYTES_PER_EDGE;
        graph.budget.fits(graph.bytes() + bytes)?;
        let (mut sources, mut edges) = (vec![INITIAL; graph.edges.len()], Edges::new());
        for state in graph.store.ids() {
            sources[graph.edge_range(state)].fill(state);
            edges.extend(graph.edge_range(state).map(EdgeId::new));
        }
        let search = Search::new(&Product(graph, &sources), edges, graph.budget)?;
        Ok(Self { search, sources, counted_down: false })
    }

    pub(crate) fn next(
        &mut self,
        graph: &mut Graph,
    ) -> Result<Option<(Component, Positions)>, Halt> {
        let source = |id: &EdgeId| self.sources[id.index()];
        while let Some(edges) = self.search.next(&Product(graph, &self.sources))? {
            let component = Component::new(graph, &edges, source);
            let mut dropped = Edges::new();
            // Loading states costs, so fair groups are looked at only where the untils can be met.
            if !graph.note_enabled_groups(&component.states)? {
                let positions = Positions::new(graph, &component)?;
                let starving = positions.starving_states(graph, &component)?;
                dropped.extend(edges.iter().filter(|id| starving.contains(&source(id))));
                if dropped.is_empty() {
                    dropped = lowering(graph, &edges)?;
                    self.counted_down |= !dropped.is_empty();
                }
                if dropped.is_empty() {
                    return Ok(Some((component, positions)));
                }
            }
            self.search.prune(&Product(graph, &self.sources), edges, &dropped)?;
        }
        Ok(None)
    }
}

/// The edges that lower a sum of counts which nothing in the component raises. On exact counts no
/// cycle has one.
fn lowering(graph: &Graph, edges: &[EdgeId]) -> Result<Edges, Halt> {
    let (space, action) = (&graph.space, |id: &EdgeId| graph.edges[id.index()].action);
    if space.cut_off == CutOff::Exact || space.kept.finite {
        return Ok(Edges::new());
    }
    let mut used: IndexSet<ActionId, FxBuildHasher> = edges.iter().map(action).collect();
    if graph.settings.semantics == Semantics::Step {
        // These may fire as part of any step, although no edge says so.
        used.extend(space.unnoticed.ones().map(ActionId::new));
    }
    loop {
        let actions = || used.iter().map(|&id| graph.actions.get(id));
        graph.budget.tick(actions().map(|action| 2 * action.work()).sum())?;
        // What a transfer does to a count is not fixed, so no such count is in a sum.
        let assigned: FxHashSet<CounterId> =
            actions().flat_map(|action| &action.assignments).map(|set| set.counter).collect();
        let changes = actions().map(|action| {
            let fixed = action.changes.iter().filter(|change| !assigned.contains(&change.counter));
            let base = fixed.map(|change| (change.counter.index(), change.by.into())).collect();
            Change { base, slopes: Vec::new() }
        });
        let Some(ranking) = rank(space.locals.counters(), changes.collect(), graph.budget)? else {
            return Ok(Edges::new());
        };
        let mut lowered = ranking.lowered.into_iter();
        used.retain(|_| lowered.next() == Some(false));
        let dropped: Edges =
            edges.iter().copied().filter(|id| !used.contains(&action(id))).collect();
        if !dropped.is_empty() {
            return Ok(dropped);
        }
    }
}
