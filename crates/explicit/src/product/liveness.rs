//! The search for a part of the graph in which a fair run that shows the goal can stay for ever.
//!
//! A run ends up in one strongly connected component. Five rules remove states and steps that such a
//! run cannot visit infinitely often, and what is left is split again. If nothing is left, there is
//! no such run. The rules *unpaid debt*, *neglected group* and *counting down* are here; *stuck
//! client* and *neglected client* are in [`super::positions`].

use automata::Mask;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use system::{CounterId, Effect, lowered_for_good};
use task::Halt;
use ucs_net::Semantics;

use super::component::{Component, Places, Region};
use super::graph::Graph;
use super::positions::Positions;
use crate::states::action::ActionId;
use crate::states::counts::Certainty;
use crate::states::kept::CutOff;

const BYTES_PER_STATE: usize = 32;
const BYTES_PER_EDGE: usize = 16;

/// Yields the components that survive, those nearest to the initial state first.
pub(crate) struct Cycles {
    open: Vec<Region>,
    places: Places,
    /// Whether counting down was needed.
    pub(crate) counted_down: bool,
}

impl Cycles {
    pub(crate) fn new(graph: &Graph) -> Result<Self, Halt> {
        let own = graph.store.len() * BYTES_PER_STATE + graph.edges.len() * BYTES_PER_EDGE;
        graph.budget.fits(graph.bytes() + own)?;
        let mut cycles = Self { open: Vec::new(), places: Places::new(graph), counted_down: false };
        let states = graph.store.ids().filter(|&state| !graph.leaving(state).is_empty()).collect();
        cycles.split(graph, Region { states, banned: FxHashSet::default() })?;
        Ok(cycles)
    }

    pub(crate) fn next(
        &mut self,
        graph: &mut Graph,
    ) -> Result<Option<(Component, Positions)>, Halt> {
        while let Some(mut region) = self.open.pop() {
            let mut component = Component::new(graph, &region, &mut self.places)?;
            // The untils can be judged without loading any state.
            if unpaid_debt(graph, component.payable(graph)?) {
                continue;
            }
            note_enabled_groups(graph, &mut component)?;
            let payable = component.payable(graph)?;
            if unpaid_debt(graph, payable) {
                continue;
            }
            let positions = Positions::new(graph, &component)?;
            let viable = positions.viable(graph, &component)?;
            let stays = |at: usize| viable[at] && !neglected_group(&component, at, payable);
            if !(0..viable.len()).all(stays) {
                region.states = (0..viable.len())
                    .filter(|&at| stays(at))
                    .map(|at| component.states[at])
                    .collect();
            } else if counting_down(graph, &component, &mut region)? {
                self.counted_down = true;
            } else {
                return Ok(Some((component, positions)));
            }
            self.split(graph, region)?;
        }
        Ok(None)
    }

    fn split(&mut self, graph: &Graph, region: Region) -> Result<(), Halt> {
        let mut found = Component::new(graph, &region, &mut self.places)?.split(graph)?;
        found.iter_mut().for_each(|states| states.sort_unstable());
        found.sort_unstable_by_key(|states| std::cmp::Reverse(states[0]));
        for states in found {
            graph.budget.tick(1 + region.banned.len() / 16)?;
            self.open.push(Region { states, banned: region.banned.clone() });
        }
        Ok(())
    }
}

fn note_enabled_groups(graph: &mut Graph, component: &mut Component) -> Result<(), Halt> {
    let automaton = &graph.automaton;
    if automaton.fair.iter().any(|fair| fair.1 & automaton.server_debts != 0) {
        for &state in &component.states {
            graph.load(state)?;
            let Graph { automaton, loaded, space, .. } = &*graph;
            graph.budget.tick(automaton.fair.len() / 2)?;
            let surely = |id, _| loaded.counts.is_enabled(space, id, None, Certainty::Surely);
            component.enabled.push(automaton.fair_where(surely) & automaton.server_debts);
        }
    }
    Ok(())
}

/// An until of the run is never met, or a weakly fair group is always enabled and never fires.
fn unpaid_debt(graph: &Graph, payable: Mask) -> bool {
    graph.automaton.server_debts & !graph.automaton.strong & !payable != 0
}

/// A strongly fair group that never fires is enabled in this state.
fn neglected_group(component: &Component, at: usize, payable: Mask) -> bool {
    component.enabled.get(at).is_some_and(|enabled| enabled & !payable != 0)
}

/// Bans the actions that lower a sum of counts which nothing in the component raises, and says
/// whether there are any. On exact counts no cycle has such an action.
fn counting_down(graph: &Graph, component: &Component, region: &mut Region) -> Result<bool, Halt> {
    let space = &graph.space;
    if space.cut_off == CutOff::Exact || space.kept.finite {
        return Ok(false);
    }
    let mut used: IndexSet<ActionId, FxBuildHasher> =
        component.edges().map(|edge| edge.action).collect();
    if graph.settings.semantics == Semantics::Step {
        // These may fire as part of any step, although no edge says so.
        let unnoticed = space.unnoticed.ones().map(ActionId::new);
        used.extend(unnoticed.filter(|id| !region.banned.contains(id)));
    }
    let actions = || used.iter().map(|&id| graph.actions.get(id));
    graph.budget.tick(actions().map(|action| 2 * action.work()).sum())?;
    // What a transfer does to a count is not fixed, so no such count is in a sum.
    let assigned: FxHashSet<CounterId> =
        actions().flat_map(|action| &action.assignments).map(|own| own.counter).collect();
    let effects = actions().map(|action| {
        let fixed = action.changes.iter().filter(|change| !assigned.contains(&change.counter));
        fixed.map(|change| (change.counter, change.by)).collect()
    });
    let lowered = lowered_for_good(&effects.collect::<Vec<Effect>>(), graph.budget)?;
    let before = region.banned.len();
    region.banned.extend(used.iter().zip(lowered).filter(|entry| entry.1).map(|entry| *entry.0));
    Ok(region.banned.len() > before)
}
