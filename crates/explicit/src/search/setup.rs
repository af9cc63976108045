//! What every search starts from: the goal without its constant atoms, and the rules of one net.

use std::sync::Arc;

use fotl::{Goal, Test};
use system::Feature::{
    Clients, JointSteps, OpenParameters, Queues, Temporal, Transfers, UncountedClients,
};
use system::{Cone, Fragment, LocalStates, System};
use task::{Halt, Problem, Task};
use ucs_net::{Net, Semantics};

use crate::constants::{Reduced, reduce};
use crate::product::graph::{Graph, Settings};
use crate::runs::judge::Judge;
use crate::states::kept::CutOff;
use crate::states::rules::Rules;
use crate::states::space::Prepared;

/// That of every search here. The clients of an instance may be counted although those of its open
/// net are not.
pub(crate) const FRAGMENT: Fragment =
    Fragment(&[Clients, UncountedClients, Queues, Transfers, OpenParameters, JointSteps, Temporal]);

/// The most clients whose obligations are kept.
pub(crate) const MOST_FOLLOWED: usize = 4;
/// How often exact searches raise the caps of local states, at least and at most.
const RAISES: std::ops::RangeInclusive<usize> = 2..=6;

pub(crate) struct Setup<'a> {
    pub(crate) task: Task<'a>,
    /// The task's net, or an instance of it.
    net: &'a Net,
    pub(crate) system: &'a System,
    locals: &'a LocalStates,
    pub(crate) reduced: Reduced,
    /// Only if a kind of marking is all that is sought.
    cone: Option<Cone>,
    rules: Arc<Rules>,
    initial: Vec<u64>,
}

impl<'a> Setup<'a> {
    /// `None` if the problem is outside the fragment, or the clients are not counted.
    pub(crate) fn new(
        task: Task<'a>,
        net: &'a Net,
        system: &'a System,
    ) -> Result<Option<Self>, Halt> {
        let is_ours = FRAGMENT.covers(task.problem, system);
        let Some(locals) = system.locals().filter(|_| is_ours) else { return Ok(None) };
        let rules = system.cached(|| Rules::new(system, task.budget))?;
        task.budget.tick(2 * net.client_names().len())?;
        let initial =
            locals.counts(net.initial()).expect("the local states include the first ones");
        let reduced = reduce(Problem { net, ..task.problem }, system, task.budget)?;
        // Where constants have turned a goal into a mere target, a trace still needs its loop.
        let target = task.problem.goal.target().and(reduced.goal.target());
        let cone = target.map(|_| Cone::new(net, Cone::seen_by(net, &reduced.goal), usize::MAX));
        Ok(Some(Self { task, net, system, locals, reduced, cone, rules, initial }))
    }

    /// With caps high enough for an exact search.
    pub(crate) fn exact(
        task: Task<'a>,
        net: &'a Net,
        system: &'a System,
    ) -> Result<Option<Self>, Halt> {
        Self::new(task, net, system.finer(net, raises(task.problem.goal), task.budget)?)
    }

    pub(crate) fn prepared(&self) -> Prepared<'_> {
        let Self { net, system, locals, .. } = *self;
        let (goal, cone) = (&self.reduced.goal, self.cone.as_ref());
        Prepared {
            net,
            system,
            locals,
            rules: &self.rules,
            initial: &self.initial,
            goal,
            target: cone.and(goal.target()),
            cone,
        }
    }

    pub(crate) fn judge(&self) -> Judge<'a> {
        Judge { problem: self.task.problem, budget: self.task.budget }
    }

    pub(crate) fn graph(&self, settings: Settings) -> Result<Graph<'_>, Halt> {
        Graph::new(self.prepared(), settings, self.task.budget)
    }

    /// Those of an exact search within the task's bounds.
    pub(crate) fn exactly(&self) -> Settings {
        Settings {
            semantics: self.task.problem.semantics,
            cut_off: CutOff::Exact,
            followed: MOST_FOLLOWED,
            most_clients: most_clients(self.task),
        }
    }

    /// The simplest semantics that has the same answer, if not the same shortest run. Where rules
    /// only need tokens, a step reaches nothing that its firings could not reach one by one.
    pub(crate) fn simplest_semantics(&self) -> Semantics {
        if self.cone.is_some() && !self.system.has_joint_steps() {
            Semantics::Interleaving
        } else {
            self.task.problem.semantics
        }
    }
}

/// Caps that are raised n times lie 2^(n+1) - 2 higher; they should pass what the goal asks for.
fn raises(goal: &Goal) -> usize {
    let asked =
        goal.tests().map(|test| if let Test::Holds(_, holds) = test { holds.least } else { 1 });
    (asked.max().unwrap_or(1).ilog2() as usize + 1).clamp(*RAISES.start(), *RAISES.end())
}

/// The bound on κ that was given, if any.
pub fn most_clients(task: Task) -> Option<usize> {
    task.bounds.clients.into_iter().chain(task.bounds.sum).min()
}

/// The bound on λ that was given, if any.
pub fn most_steps(task: Task) -> Option<usize> {
    task.bounds.steps.into_iter().chain(task.bounds.sum).min()
}

/// Whether clients can arrive.
pub fn has_arrivals(net: &Net) -> bool {
    net.transitions().iter().any(|transition| transition.fresh_variables() > 0)
}
