//! Strongly connected components of a part of the graph, by Tarjan's method without recursion.

use automata::Mask;
use rustc_hash::FxHashSet;
use task::Halt;

use super::graph::{Edge, Graph};
use crate::states::action::ActionId;
use crate::states::store::StateId;

/// States, and the actions that are no longer allowed among them.
pub(crate) struct Region {
    /// Sorted.
    pub(crate) states: Vec<StateId>,
    pub(crate) banned: FxHashSet<ActionId>,
}

/// The states of a region, with the edges between them that remain. States go by their place here.
pub(crate) struct Component {
    pub(crate) states: Vec<StateId>,
    /// For each state, its edges, each with the state that it leads to.
    edges: Vec<(Edge, u32)>,
    starts: Vec<usize>,
    /// For each state, the groups that are fair as a whole and surely enabled; none until known.
    pub(crate) enabled: Vec<Mask>,
}

/// By state of the graph: its place in the region at hand, plus one.
pub(crate) struct Places(Vec<Option<std::num::NonZeroU32>>);

impl Places {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self(vec![None; graph.store.len()])
    }
}

impl Component {
    pub(crate) fn new(graph: &Graph, region: &Region, places: &mut Places) -> Result<Self, Halt> {
        let states = region.states.clone();
        (1..)
            .zip(&states)
            .for_each(|(at, own)| places.0[own.index()] = std::num::NonZeroU32::new(at));
        let mut component =
            Self { states, edges: Vec::new(), starts: vec![0], enabled: Vec::new() };
        for &state in &region.states {
            let edges = graph.leaving(state);
            graph.budget.tick(1 + edges.len() / 8)?;
            let allowed = edges.iter().filter(|edge| !region.banned.contains(&edge.action));
            let inside = |&edge: &Edge| Some((edge, places.0[edge.state.index()]?.get() - 1));
            component.edges.extend(allowed.filter_map(inside));
            component.starts.push(component.edges.len());
        }
        region.states.iter().for_each(|state| places.0[state.index()] = None);
        Ok(component)
    }

    pub(crate) fn leaving(&self, at: usize) -> impl Iterator<Item = (Edge, usize)> + '_ {
        self.edges[self.starts[at]..self.starts[at + 1]]
            .iter()
            .map(|&(edge, to)| (edge, to as usize))
    }

    pub(crate) fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.edges.iter().map(|entry| entry.0)
    }

    /// The run's debts that an edge from a state pays.
    pub(crate) fn paid(&self, graph: &Graph, at: usize, edge: Edge) -> Mask {
        let automaton = &graph.automaton;
        let fired =
            automaton.fair_where(|id, _| graph.actions.get(edge.action).transitions.contains(&id));
        let (postponed, enabled) =
            (graph.handovers.get(edge.handover).postponed, self.enabled.get(at));
        automaton.paid(postponed, fired, enabled.copied().unwrap_or(0)) & automaton.server_debts
    }

    /// Those that any edge pays.
    pub(crate) fn payable(&self, graph: &Graph) -> Result<Mask, Halt> {
        let mut all = 0;
        for at in 0..self.states.len() {
            if all == graph.automaton.server_debts {
                break;
            }
            graph.budget.tick(
                1 + (self.starts[at + 1] - self.starts[at]) * (2 + graph.automaton.fair.len()) / 16,
            )?;
            all = self.leaving(at).fold(all, |all, (edge, _)| all | self.paid(graph, at, edge));
        }
        Ok(all)
    }

    /// The states of each strongly connected part that has a cycle.
    pub(crate) fn split(&self, graph: &Graph) -> Result<Vec<Vec<StateId>>, Halt> {
        /// Above every number, since a graph has fewer states.
        const DONE: u32 = u32::MAX;
        let mut found: Vec<Vec<StateId>> = Vec::new();
        // A state's number is its place on the stack, plus one.
        let mut low = vec![0_u32; self.states.len()];
        let (mut stack, mut path): (Vec<usize>, Vec<(usize, usize, u32)>) = Default::default();
        for root in 0..self.states.len() {
            let mut entered = Some(root).filter(|&root| low[root] == 0);
            loop {
                if let Some(at) = entered.take() {
                    graph.budget.tick(1 + (self.starts[at + 1] - self.starts[at]) / 8)?;
                    stack.push(at);
                    low[at] = stack.len() as u32;
                    path.push((at, self.starts[at], low[at]));
                }
                let Some((at, edge, number)) = path.last_mut() else { break };
                if *edge < self.starts[*at + 1] {
                    let to = self.edges[*edge].1 as usize;
                    if low[to] == 0 {
                        entered = Some(to);
                    } else {
                        low[*at] = low[*at].min(low[to]);
                        *edge += 1;
                    }
                    continue;
                }
                if low[*at] == *number {
                    let members = &stack[*number as usize - 1..];
                    members.iter().for_each(|&member| low[member] = DONE);
                    if members.len() > 1 || self.leaving(*at).any(|edge| edge.1 == *at) {
                        found.push(members.iter().map(|&member| self.states[member]).collect());
                    }
                    stack.truncate(*number as usize - 1);
                }
                path.pop();
            }
        }
        Ok(found)
    }
}
