//! The paths from the initial state of a graph, by the step that first reached each state.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use task::Halt;

use super::graph::{Edge, Graph};
use crate::states::store::{INITIAL, StateId};

impl Graph<'_> {
    /// The step by which a state was first reached.
    pub(crate) fn arrival(&self, state: StateId) -> Edge {
        Edge { state, ..self.parents[state.index()] }
    }

    /// The steps from the initial state.
    pub(crate) fn path_to(&self, state: StateId) -> Vec<Edge> {
        let states =
            std::iter::successors(Some(state), |state| Some(self.parents[state.index()].state));
        let mut path: Vec<Edge> =
            states.take_while(|&state| state != INITIAL).map(|state| self.arrival(state)).collect();
        path.reverse();
        path
    }

    /// Makes the paths from the initial state as short as the known edges allow.
    pub(crate) fn straighten(&mut self) -> Result<(), Halt> {
        let mut seen = FixedBitSet::with_capacity(self.store.len());
        let (mut queue, mut parents) = (VecDeque::from([INITIAL]), self.parents.clone());
        seen.insert(INITIAL.index());
        while let Some(from) = queue.pop_front() {
            self.budget.tick(1 + self.leaving(from).len() / 16)?;
            for &edge in self.leaving(from).iter().filter(|edge| !seen.put(edge.state.index())) {
                parents[edge.state.index()] = Edge { state: from, ..edge };
                queue.push_back(edge.state);
            }
        }
        self.parents = parents;
        Ok(())
    }
}
