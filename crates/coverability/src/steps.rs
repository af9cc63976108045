//! The net as backward search reads it: from which markings a firing leads above a floor.
//!
//! Whatever more tokens could break is ignored: inhibitor arcs, capacities, other upper bounds in
//! guards, and weights that a parameter takes. That only adds runs.

use fotl::{Node, NodeId, Test};
use system::Structure;
use task::{Budget, Halt, Problem};
use ucs_net::{Guard, Linear, Net, PlaceId, TransitionId};

use crate::upward::{Floor, demand, narrow, raise};

/// A target that shares its parts could grow without end when it is written out.
const LARGEST_TARGET: usize = 20_000;

pub(crate) struct Step {
    pub(crate) transition: TransitionId,
    enabled: Vec<Floor>,
    /// The count after the firing, for each place that it changes; sorted.
    after: Vec<(PlaceId, Linear)>,
}

pub(crate) struct Steps {
    pub(crate) all: Vec<Step>,
    /// By place: the steps that may add to it.
    raisers: Vec<Vec<usize>>,
}

impl Steps {
    pub(crate) fn new(net: &Net, structure: &Structure, budget: &Budget) -> Result<Self, Halt> {
        let (mut all, mut raisers) = (Vec::new(), vec![Vec::new(); net.places().len()]);
        for transition in net.transition_ids().filter(|&id| !structure.is_dead(id)) {
            let mut after = net.changes(transition);
            budget.tick(8 + 4 * after.len())?;
            for (place, change) in &mut after {
                if change.constant > 0 || change.terms.iter().any(|term| term.1 > 0) {
                    raisers[place.index()].push(all.len());
                }
                *change = change.plus(&Linear::count(*place));
            }
            let enabled = narrow(vec![Floor::new()], &net.enabling(transition), budget)?;
            all.push(Step { transition, enabled, after });
        }
        Ok(Self { all, raisers })
    }

    /// The steps that can lead above the floor from a marking that is not above it already.
    pub(crate) fn towards(&self, floor: &Floor) -> Vec<usize> {
        let mut steps: Vec<usize> =
            floor.iter().flat_map(|entry| &self.raisers[entry.0.index()]).copied().collect();
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}

impl Step {
    /// The markings from which it leads above the floor.
    pub(crate) fn before(&self, floor: &Floor, budget: &Budget) -> Result<Vec<Floor>, Halt> {
        budget.tick(2 + self.enabled.len() * floor.len() / 2)?;
        let mut floors = self.enabled.clone();
        for &(place, least) in floor {
            match self.after.binary_search_by_key(&place, |entry| entry.0) {
                Ok(at) => {
                    let Linear { terms, constant } = &self.after[at].1;
                    floors = demand(floors, terms, i128::from(least) - constant, budget)?;
                }
                Err(_) => floors.iter_mut().for_each(|own| raise(own, place, least)),
            }
        }
        Ok(floors)
    }
}

/// The goal's target, if more tokens never spoil it.
pub(crate) fn target(problem: Problem, budget: &Budget) -> Result<Option<Vec<Floor>>, Halt> {
    let mut room = LARGEST_TARGET;
    let guard = problem.goal.target().and_then(|id| as_guard(problem, id, &mut room));
    guard.map(|guard| narrow(vec![Floor::new()], &guard, budget)).transpose()
}

fn as_guard(problem: Problem, id: NodeId, room: &mut usize) -> Option<Guard> {
    *room = room.checked_sub(1)?;
    let mut each = |parts: &[NodeId]| {
        parts.iter().map(|&part| as_guard(problem, part, room)).collect::<Option<Vec<Guard>>>()
    };
    match problem.goal.node(id) {
        Node::Constant(value) => Some(Guard::constant(*value)),
        Node::Literal(Test::AtMost(test), false) if test.terms.iter().all(|term| term.1 > 0) => {
            Some(test.negated().into())
        }
        Node::Literal(Test::Enabled(transition), true) => Some(problem.net.enabling(*transition)),
        Node::And(parts) => each(parts).map(Guard::all),
        Node::Or(parts) => each(parts).map(Guard::any),
        _ => None,
    }
}
