//! Certificates: a proof as an SMT-LIB2 script whose checks any solver can confirm.
//!
//! An invariant is certified as inductive, or k-inductive, over the counter abstraction with a few
//! named clients; liveness by a verification diagram with rankings. A script is near linear in the
//! net, except that it is cubic in the clients that it names: under step semantics those of all
//! transitions, and where the heads of queues matter, one for each queue.
//!
//! No prover uses this code, and it uses none of theirs, nor the reading of transitions that they
//! share. What a prover hands over is only a claim. `docs/certificates.md` says what is trusted.

mod cases;
mod checks;
mod firing;
mod invariant;
mod liveness;
mod locals;
mod marking;
mod model;
mod predicates;
mod projection;
mod ranks;
mod run_step;
mod script;
mod segments;
mod step;
mod terms;
mod truth;
mod universal;
mod words;

use std::collections::BTreeSet;

use fotl::{Goal, Node, Strength, Test};
use system::System;
use task::{Argument, Certificate, Finding, Grounds, Halt, Problem, Task};
use ucs_net::{Condition, Net, PlaceId, Semantics, TransitionId};

pub use crate::cases::Cases;
use crate::checks::Checks;
use crate::invariant::Invariant;
use crate::locals::Locals;
use crate::model::Model;
use crate::script::Script;
use crate::terms::Terms;
use crate::words::formula_text;

const HEADING: &str = "\
A certificate that no fair run shows the goal below, for any number of clients and any values of
the parameters. Run it with z3, cvc5 or yices-smt2; every check must say `unsat`.
P@0 is the total of place P at one instant, and P@1 at the next. clients.P.Q@0 counts the clients
whose tokens are one in P and one in Q. A few clients have names, such as mover1, whom a step takes
tokens from; mover1.P@0 are its tokens in P. A client without tokens is absent.";

/// The finding with its certificate, if it is a proof that has grounds for one. A proof whose
/// certificate is too large or too late stays a proof.
pub fn certified(task: Task, system: &System, mut finding: Finding) -> Result<Finding, Halt> {
    if let Finding::Proof(argument) = &mut finding
        && let Some(grounds) = argument.grounds.take()
    {
        task.budget.conclude();
        match script(task, system, argument, &grounds) {
            Ok(certificate) => argument.certificate = certificate,
            Err(fault @ Halt::Internal(_)) => return Err(fault),
            Err(halt) => argument.uncertified = Some(halt.to_string()),
        }
    }
    Ok(finding)
}

/// Without capacities, and guards that one firing could make false for another, the firings of a
/// step can be done one after another. So single firings reach the same markings.
fn is_serial(net: &Net) -> bool {
    let mut conditions =
        net.transitions().iter().flat_map(|transition| transition.guard.conditions());
    net.places().iter().all(|place| place.capacity.is_none())
        && conditions.all(|condition| match condition {
            Condition::Same(..) | Condition::Head(..) => true,
            Condition::Counts(_) | Condition::Holds(..) | Condition::Query(_) => false,
        })
}

/// The queues whose heads decide whether a transition that the goals ask about is enabled.
fn tested_heads<'g>(net: &Net, goals: impl Iterator<Item = &'g Goal>) -> BTreeSet<PlaceId> {
    let (mut asked, mut asks_all) = (BTreeSet::<TransitionId>::new(), false);
    for (_, node) in goals.flat_map(Goal::nodes) {
        match *node {
            Node::Literal(Test::Enabled(id) | Test::EnabledFor(id, _), _) => _ = asked.insert(id),
            Node::Literal(Test::Deadlock, _) => asks_all = true,
            _ => {}
        }
    }
    let asked = net.transition_ids().filter(|id| asks_all || asked.contains(id));
    let conditions = asked.flat_map(|id| net.transition(id).guard.conditions());
    let queue = |condition: &Condition| match *condition {
        Condition::Head(_, queue) => Some(queue),
        _ => None,
    };
    conditions.filter_map(queue).collect()
}

fn script(
    task: Task,
    system: &System,
    argument: &Argument,
    grounds: &Grounds,
) -> Result<Option<Certificate>, Halt> {
    if let Some(universal) = &grounds.universal {
        return universal::script(task, argument, universal).map(Some);
    }
    if let Some(proof) = &grounds.projection {
        return projection::script(task, argument, proof).map(Some);
    }
    let Problem { net, semantics, goal } = task.problem;
    if goal.target().is_none() && grounds.diagram.is_none() && grounds.segments.is_none() {
        return Ok(None);
    }
    let leaned_on = argument.lemmas.iter().map(|&at| &task.notes.lemmas[at].formula);
    if net.is_relational() || goal.and(leaned_on).is_relational() {
        return Err(Halt::TooLarge("certificates do not speak of related names".to_owned()));
    }
    let system = system.finer(net, grounds.raises, task.budget)?;
    let mut script = Script::default();
    HEADING.lines().for_each(|line| script.comment(line));
    script.comment("");
    script.comment(&format!(
        "Goal (the assumptions, and the property negated unless it is a `possible`): {}",
        formula_text(net, goal, goal.root())
    ));
    for fair in goal.fairness() {
        let strongly = if fair.strength == Strength::Strong { "strongly " } else { "" };
        script.comment(&format!("Assumed: {strongly}fair {}", fair.name));
    }
    script.comment(&format!("Proof: {}", argument.summary));
    // A diagram would take a lemma for granted of runs that it does not speak of.
    let of_markings =
        goal.target().is_some() && (grounds.diagram.is_none() || argument.lemmas.is_empty());
    let serial = semantics == Semantics::Step && of_markings && is_serial(net);
    if grounds.segments.is_some() && semantics == Semantics::Step && !serial {
        return Ok(None);
    }
    script.comment(match semantics {
        Semantics::Interleaving => "Semantics: interleaving",
        Semantics::Step if serial => {
            "Semantics: step, which on this net reaches the same markings as interleaving"
        }
        Semantics::Step => "Semantics: step",
    });
    let mut lemmas = Vec::new();
    for lemma in argument.lemmas.iter().map(|&at| &task.notes.lemmas[at]) {
        if !lemma.certified {
            return Err(Halt::TooLarge(format!("it rests on `{}`, which has none", lemma.name)));
        }
        script.comment(&format!("Rests on the certificate of: {}", lemma.name));
        lemmas.push((lemma.name.as_str(), Goal::of([(&lemma.formula, true)], &[])));
    }
    // A diagram mostly needs few of the local states, and each costs terms for every named client.
    let regions = grounds.diagram.iter().flat_map(|diagram| &diagram.regions);
    let occupied: BTreeSet<usize> = regions.flat_map(|it| it.occupied.iter().copied()).collect();
    let is_needed = |local: usize| {
        grounds.diagram.is_none()
            || occupied.contains(&local)
            || system.first()[net.places().len() + local] != Default::default()
    };
    let model = &Model {
        net,
        semantics: if serial { Semantics::Interleaving } else { semantics },
        locals: Locals::new(net, system.locals(), &is_needed),
        named_heads: match grounds.diagram.is_some() || grounds.segments.is_some() {
            true => net.place_ids().filter(|&place| net.place(place).queue).collect(),
            false => tested_heads(net, lemmas.iter().map(|(_, lemma)| lemma).chain([goal])),
        },
        terms: Terms::new(task.budget),
    };
    let mut checks =
        Checks { model, invariant: Invariant { model, system, grounds }, lemmas: &lemmas, script };
    checks.invariant_is_kept()?;
    if let Some(segments) = &grounds.segments {
        checks.no_segments_show(goal, segments)?;
        return Ok(Some(checks.script.finish()));
    }
    match (&grounds.diagram, goal.target()) {
        (Some(diagram), _) => {
            let formulas = argument.lemmas.iter().map(|&at| &task.notes.lemmas[at].formula);
            checks.no_run_follows(&goal.and(formulas), diagram)?;
        }
        (None, Some(target)) => checks.target_is_excluded(goal, target)?,
        (None, None) => return Ok(None),
    }
    Ok(Some(checks.script.finish()))
}
