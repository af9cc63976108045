//! The search for a part of the graph in which a fair run that shows the goal can stay for ever.
//!
//! A run ends up in one strongly connected component. States and edges that such a run cannot
//! visit infinitely often are removed, and what is left is split again. If nothing is left, there
//! is no such run.

use rustc_hash::FxHashSet;
use structure::{Effect, lowered_for_good};
use task::Halt;

use crate::action::ActionId;
use crate::automaton::Mask;
use crate::graph::{Edge, Graph};
use crate::store::StateId;
use crate::threads::Threads;

const BYTES_PER_STATE: usize = 32;

/// Strongly connected states, with the edges between them that remain.
pub(crate) struct Component {
    /// Sorted.
    pub(crate) states: Vec<StateId>,
    /// For each state, its edges, each with the position of the state that it leads to.
    edges: Vec<(Edge, u32)>,
    starts: Vec<usize>,
    /// For each state, the fair transitions without variables that are surely enabled.
    enabled: Vec<Mask>,
}

impl Component {
    pub(crate) fn leaving(&self, at: usize) -> impl Iterator<Item = (Edge, usize)> + '_ {
        self.edges[self.starts[at]..self.starts[at + 1]]
            .iter()
            .map(|&(edge, to)| (edge, to as usize))
    }

    /// The run's debts that an edge from a state pays.
    pub(crate) fn paid(&self, graph: &Graph, at: usize, edge: Edge) -> Mask {
        let fired = graph
            .automaton
            .fair_where(|id, _| graph.world.actions.get(edge.action).transitions.contains(&id));
        graph.automaton.paid(
            graph.script(edge.script).postponed,
            fired,
            self.enabled.get(at).copied().unwrap_or(0),
        ) & graph.automaton.server_debts
    }

    /// Those that any edge pays.
    pub(crate) fn payable(&self, graph: &Graph) -> Mask {
        (0..self.states.len())
            .flat_map(|at| self.leaving(at).map(move |(edge, _)| self.paid(graph, at, edge)))
            .fold(0, |all, paid| all | paid)
    }
}

/// States, and the actions that are no longer allowed among them.
struct Region {
    states: Vec<StateId>,
    banned: FxHashSet<ActionId>,
}

/// Yields the components that survive, those nearest to the initial state first.
pub(crate) struct Cycles {
    open: Vec<Region>,
    /// By state: its position in the region at hand, if it is in there.
    positions: Vec<u32>,
    /// Whether an argument by counting down was needed.
    pub(crate) counted_down: bool,
}

const OUTSIDE: u32 = u32::MAX;

impl Cycles {
    pub(crate) fn new(graph: &Graph) -> Result<Self, Halt> {
        graph
            .budget
            .fits(graph.bytes() + graph.store.len() * BYTES_PER_STATE + graph.edges.len() * 16)?;
        let mut cycles = Self {
            open: Vec::new(),
            positions: vec![OUTSIDE; graph.store.len()],
            counted_down: false,
        };
        let states = (0..graph.store.len())
            .map(StateId::new)
            .filter(|&state| !graph.leaving(state).is_empty())
            .collect();
        cycles.split(graph, Region { states, banned: FxHashSet::default() })?;
        Ok(cycles)
    }

    pub(crate) fn next(&mut self, graph: &mut Graph) -> Result<Option<(Component, Threads)>, Halt> {
        while let Some(mut region) = self.open.pop() {
            let mut component = self.component(graph, &region)?;
            let debts = graph.automaton.server_debts & !graph.automaton.strong;
            if debts & !component.payable(graph) != 0 {
                continue;
            }
            if graph.automaton.fair.iter().any(|fair| fair.1 & graph.automaton.server_debts != 0) {
                for &state in &component.states {
                    graph.load(state)?;
                    component.enabled.push(graph.automaton.fair_where(|id, _| {
                        graph.situation.is_enabled(&graph.world, id, None, true)
                    }));
                }
            }
            let unpaid = graph.automaton.server_debts & !component.payable(graph);
            if debts & unpaid != 0 {
                continue;
            }
            let threads = Threads::new(graph, &component)?;
            let mut kept = threads.viable(graph, &component)?;
            kept.iter_mut()
                .zip(&component.enabled)
                .for_each(|(kept, enabled)| *kept &= enabled & unpaid == 0);
            if kept.contains(&false) {
                region.states = component
                    .states
                    .iter()
                    .zip(kept)
                    .filter(|entry| entry.1)
                    .map(|entry| *entry.0)
                    .collect();
            } else if !self.count_down(graph, &component, &mut region) {
                return Ok(Some((component, threads)));
            }
            self.split(graph, region)?;
        }
        Ok(None)
    }

    /// Bans the actions that lower a count which nothing in the component raises.
    fn count_down(&mut self, graph: &Graph, component: &Component, region: &mut Region) -> bool {
        if !graph.abstracted {
            return false;
        }
        let effect = |id: ActionId| graph.world.actions.get(id).effect.clone();
        let used: FxHashSet<ActionId> = component.edges.iter().map(|edge| edge.0.action).collect();
        let (actions, effects): (Vec<ActionId>, Vec<Effect>) =
            used.into_iter().map(|id| (id, effect(id))).unzip();
        let before = region.banned.len();
        region.banned.extend(
            actions
                .into_iter()
                .zip(lowered_for_good(&effects, graph.budget).unwrap_or_default())
                .filter(|entry| entry.1)
                .map(|entry| entry.0),
        );
        self.counted_down |= region.banned.len() > before;
        region.banned.len() > before
    }

    fn component(&mut self, graph: &Graph, region: &Region) -> Result<Component, Halt> {
        region
            .states
            .iter()
            .enumerate()
            .for_each(|(at, state)| self.positions[state.index()] = at as u32);
        let mut component = Component {
            states: region.states.clone(),
            edges: Vec::new(),
            starts: vec![0],
            enabled: Vec::new(),
        };
        for &state in &region.states {
            let edges = &graph.edges[graph.leaving(state)];
            graph.budget.tick(1 + edges.len() / 4)?;
            let allowed = edges.iter().filter(|edge| !region.banned.contains(&edge.action));
            component.edges.extend(
                allowed
                    .map(|&edge| (edge, self.positions[edge.state.index()]))
                    .filter(|entry| entry.1 != OUTSIDE),
            );
            component.starts.push(component.edges.len());
        }
        region.states.iter().for_each(|state| self.positions[state.index()] = OUTSIDE);
        Ok(component)
    }

    /// Queues the region's components that have a cycle: Tarjan's method, without recursion.
    fn split(&mut self, graph: &Graph, region: Region) -> Result<(), Halt> {
        const DONE: u32 = u32::MAX;
        let whole = self.component(graph, &region)?;
        let mut found: Vec<Vec<StateId>> = Vec::new();
        // A state's number is its place on the stack, plus one.
        let mut low = vec![0_u32; whole.states.len()];
        let mut stack: Vec<usize> = Vec::new();
        for root in 0..whole.states.len() {
            let mut path: Vec<(usize, usize, u32)> = Vec::new();
            let mut entered = Some(root).filter(|&root| low[root] == 0);
            loop {
                if let Some(at) = entered.take() {
                    graph.budget.tick(1)?;
                    stack.push(at);
                    low[at] = stack.len() as u32;
                    path.push((at, whole.starts[at], low[at]));
                }
                let Some((at, edge, number)) = path.last_mut() else { break };
                if *edge < whole.starts[*at + 1] {
                    let to = whole.edges[*edge].1 as usize;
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
                    if members.len() > 1 || whole.leaving(*at).any(|edge| edge.1 == *at) {
                        found.push(members.iter().map(|&member| whole.states[member]).collect());
                    }
                    stack.truncate(*number as usize - 1);
                }
                path.pop();
            }
        }
        found.iter_mut().for_each(|states| states.sort_unstable());
        found.sort_unstable_by_key(|states| std::cmp::Reverse(states[0]));
        self.open.extend(
            found.into_iter().map(|states| Region { states, banned: region.banned.clone() }),
        );
        Ok(())
    }
}
