//! Transitions that can never fire.

use fotl::{Atom, Expr, Formula, Goal, Level, Unary};
use structure::{Cone, Structure};
use task::Problem;
use task::{Budget, Halt};
use ucs_net::{Net, Semantics, TransitionId};

use crate::gauge::Precision;
use crate::graph::Graph;
use crate::store::StateId;

const CUT_OFF: u64 = 2;

/// Those that the structure rules out and, if the budget allows a coarse search to finish, those
/// that are enabled in none of its states.
pub fn dead_transitions(
    net: &Net,
    structure: &Structure,
    semantics: Semantics,
    budget: &Budget,
) -> Vec<TransitionId> {
    let mut formula = Formula::default();
    let never = formula.push(Expr::Atom(Atom::Constant(false)));
    formula.push(Expr::Unary(Unary::Eventually, Level::Server, never));
    let goal = Goal::of([(&formula, true)], &[]);
    let unseen = never_enabled(Problem { net, semantics, goal: &goal }, structure, budget)
        .unwrap_or_default();
    net.transition_ids()
        .filter(|&id| structure.is_dead(id) || unseen.get(id.index()) == Some(&true))
        .collect()
}

fn never_enabled(
    problem: Problem,
    structure: &Structure,
    budget: &Budget,
) -> Result<Vec<bool>, Halt> {
    let net = problem.net;
    let Some(view) = structure.view() else { return Ok(Vec::new()) };
    budget.tick(net.places().len() + net.transitions().len())?;
    let precision = Precision {
        cut_off: Some(CUT_OFF),
        followed: 0,
        cone: Some(Cone::new(net, net.place_ids().collect(), 0)),
    };
    let mut graph = Graph::new(problem, structure, view, &precision, None, budget)?;
    let mut unseen: Vec<bool> = net.transition_ids().map(|id| !structure.is_dead(id)).collect();
    let mut next = 0;
    while next < graph.store.len() && unseen.contains(&true) {
        graph.expand(StateId::new(next))?;
        graph
            .situation
            .enabled
            .iter()
            .for_each(|&id| unseen[graph.world.actions.get(id).transitions[0].index()] = false);
        next += 1;
    }
    Ok(unseen)
}
