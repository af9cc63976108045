//! Atoms whose value never changes, by the net's invariants alone, and goals that they settle.

use std::cell::RefCell;

use fotl::{Goal, Node, Test};
use system::Feature::*;
use system::{Fragment, Invariant, System, shown};
use task::{Argument, Budget, Finding, Grounds, Halt, Limits, Problem, Reasoning, Task};
use ucs_net::AtMost;

const FRAGMENT: Fragment = Fragment(&[
    Clients,
    UncountedClients,
    Queues,
    Transfers,
    Relations,
    PatternTransfers,
    OpenParameters,
    JointSteps,
    Temporal,
]);

/// A goal that the same runs satisfy, and the invariants that make it so.
pub(crate) struct Reduced {
    pub(crate) goal: Goal,
    pub(crate) because: Vec<Invariant>,
}

/// A proof from linear invariants and dead transitions alone, if the goal needs no more.
pub fn by_invariants(task: Task, system: &System) -> Result<Finding, Halt> {
    if !FRAGMENT.covers(task.problem, system) {
        return Ok(Finding::Nothing);
    }
    let Reduced { goal, because } = reduce(task.problem, system, task.budget)?;
    if *goal.node(goal.root()) != Node::Constant(false) {
        return Ok(Finding::Nothing);
    }
    let summary = if because.is_empty() {
        "the formula and the net's structure leave no other way"
    } else {
        "linear invariants of the net"
    };
    let invariants = because.iter().map(Limits::from).collect();
    Ok(Finding::Proof(Argument {
        invariants: shown(task.problem.net, system, &because),
        grounds: task.certify.then(|| Grounds { invariants, ..Grounds::default() }),
        ..Argument::new(Reasoning::Structure, summary)
    }))
}

pub(crate) fn reduce(problem: Problem, system: &System, budget: &Budget) -> Result<Reduced, Halt> {
    let because: RefCell<Vec<Invariant>> = RefCell::default();
    let always = |test: &AtMost| {
        budget.tick(4 + 2 * test.terms.len() + system.ceiling_work(&test.terms) / 16).ok()?;
        let ceiling = system.ceiling(&test.terms).filter(|ceiling| ceiling.most <= test.bound)?;
        let mut because = because.borrow_mut();
        for invariant in ceiling.because {
            budget.tick(because.len() / 16).ok()?;
            if !because.contains(&invariant) {
                because.push(invariant);
            }
        }
        Some(())
    };
    let goal = problem.goal.simplified(|test| match *test {
        Test::AtMost(ref test) => {
            always(test).map(|()| true).or_else(|| always(&test.negated()).map(|()| false))
        }
        Test::Holds(_, ref holds) => {
            let most =
                holds.places.iter().map(|&place| system.bound_per_client(place).map(u128::from));
            (most.sum::<Option<u128>>()? < holds.least.into()).then_some(false)
        }
        Test::Same | Test::Query(_) => None,
        Test::Enabled(id) if system.transition(id).is_always_enabled() => Some(true),
        Test::Enabled(id) | Test::EnabledFor(id, _) | Test::Fires(id) | Test::FiresFor(id, _) => {
            system.is_dead(id).then_some(false)
        }
        Test::Deadlock => system
            .transition_ids()
            .any(|id| system.transition(id).is_always_enabled())
            .then_some(false),
    });
    budget.check()?;
    Ok(Reduced { goal, because: because.into_inner() })
}
