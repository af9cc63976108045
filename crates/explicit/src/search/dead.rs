//! Transitions that can never fire.

use fotl::{Atom, Expr, Formula, Goal, Level, Unary};
use system::System;
use task::{Budget, Halt};
use ucs_net::{Net, Semantics, TransitionId};

use crate::product::graph::{Graph, Settings};
use crate::states::counts::Certainty;
use crate::states::kept::CutOff;
use crate::states::rules::Rules;
use crate::states::space::Prepared;
use crate::states::store::StateId;

const CUT_OFF: CutOff = CutOff::At(2);

/// Those that the system rules out and, if the net has no open parameters and the budget allows
/// a coarse search to finish, those that are enabled in none of its states. One with several cases
/// is dead only if all are, and its first case stands for it.
pub fn dead_transitions(
    net: &Net,
    system: &System,
    semantics: Semantics,
    budget: &Budget,
) -> Vec<TransitionId> {
    let (mut dead, others): (Vec<_>, Vec<_>) =
        net.transition_ids().partition(|&id| system.is_dead(id));
    dead.extend(never_enabled(net, system, semantics, others, budget).unwrap_or_default());
    dead.sort_unstable();
    let cases = dead.chunk_by(|&a, &b| net.transition(a).id == net.transition(b).id);
    cases.filter(|some| some.len() == net.cases(some[0]).count()).map(|all| all[0]).collect()
}

fn never_enabled(
    net: &Net,
    system: &System,
    semantics: Semantics,
    mut unseen: Vec<TransitionId>,
    budget: &Budget,
) -> Result<Vec<TransitionId>, Halt> {
    let Some(locals) = system.locals().filter(|_| !net.is_open()) else { return Ok(Vec::new()) };
    let mut formula = Formula::default();
    let never = formula.push(Expr::Atom(Atom::Constant(false)));
    formula.push(Expr::Unary(Unary::Eventually, Level::Server, never));
    let (goal, rules) = (&Goal::of([(&formula, true)], &[]), &Rules::new(system, budget)?);
    let Some(initial) = &locals.counts(net.initial()) else { return Ok(Vec::new()) };
    let prepared =
        Prepared { net, system, locals, rules, initial, goal, target: goal.target(), cone: None };
    let settings = Settings { semantics, cut_off: CUT_OFF, followed: 0, most_clients: None };
    let (mut graph, mut next) = (Graph::new(prepared, settings, budget)?, 0);
    while next < graph.store.len() && !unseen.is_empty() {
        graph.expand(StateId::new(next))?;
        budget.tick(unseen.len() / 16)?;
        unseen.retain(|&id| {
            !graph.loaded.counts.is_enabled(&graph.space, id, None, Certainty::Possibly)
        });
        next += 1;
    }
    Ok(unseen)
}
