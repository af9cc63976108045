//! Partial-order reduction by stubborn sets (Valmari; Schmidt): of the enabled rules, only those
//! that the target may depend on.
//!
//! They are for interleaving on exact counts, without transfers, queues, capped local states,
//! quantifiers or a bound on clients. [`target`] says what they preserve. Taking all enabled rules
//! in a state is always sound, and is done while the sets do not pay.

mod closure;
mod target;

use fotl::Node;
use task::Halt;
use ucs_net::Semantics;

use self::closure::Closure;
use self::target::ForTarget;
use crate::product::graph::Graph;
use crate::states::kept::CutOff;
use crate::states::store::StateId;

/// After this many sets, what they saved is weighed against what they cost.
const TRIAL: usize = 256;
/// If they do not pay, this many states get none.
const REST: usize = 8 * TRIAL;

pub(super) struct Stubborn {
    target: ForTarget,
    closure: Closure,
    trial: Trial,
}

#[derive(Default)]
struct Trial {
    sets: usize,
    enabled: usize,
    taken: usize,
    resting: usize,
}

impl Trial {
    fn record(&mut self, enabled: usize, taken: usize) {
        (self.sets, self.enabled, self.taken) =
            (self.sets + 1, self.enabled + enabled, self.taken + taken);
        if self.sets == TRIAL {
            let resting = if 20 * self.taken > 19 * self.enabled { REST } else { 0 };
            *self = Trial { resting, ..Trial::default() };
        }
    }
}

impl Stubborn {
    /// `None` where stubborn sets are not sound.
    pub(super) fn new(graph: &Graph) -> Option<Self> {
        let (space, settings) = (&graph.space, graph.settings);
        let (rules, goal) = (space.rules, space.goal);
        let sound = settings.semantics == Semantics::Interleaving
            && settings.cut_off == CutOff::Exact
            && (settings.most_clients.is_none() || !space.has_clients())
            && space.locals.is_exact()
            && rules.ids().map(|id| rules.get(id)).all(|action| {
                action.assignments.is_empty()
                    && action.transfer.is_none()
                    && action.queueing.is_none()
            })
            && !goal.nodes().any(|(_, node)| matches!(node, Node::Quantified(..)));
        let target = ForTarget::new(space, space.target.filter(|_| sound)?);
        Some(Self { target, closure: Closure::new(space), trial: Trial::default() })
    }

    /// Adds the steps of a stubborn set to the state that has been entered; false if it has added
    /// none, and the state needs all.
    pub(super) fn expand(&mut self, graph: &mut Graph, state: StateId) -> Result<bool, Halt> {
        let enabled = graph.loaded.counts.enabled().len();
        self.trial.resting = self.trial.resting.saturating_sub(1);
        if self.trial.resting > 0 || enabled <= 1 {
            return Ok(false);
        }
        let chosen = self.target.choose(graph, &mut self.closure);
        graph.budget.tick(self.closure.take_work())?;
        let Some(mut chosen) = chosen else {
            self.trial.record(enabled, enabled);
            return Ok(false);
        };
        chosen.sort_unstable();
        graph.add_steps(state, &chosen)?;
        // Every cycle has an edge like this, so none puts a rule off for ever.
        if graph.leaving(state).iter().any(|edge| edge.state <= state) {
            let mut others = graph.steps()?;
            others.retain(|id| chosen.binary_search(id).is_err());
            graph.add_steps(state, &others)?;
            chosen.extend(others);
        }
        self.trial.record(enabled, chosen.len());
        Ok(true)
    }
}
