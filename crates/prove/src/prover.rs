//! Proofs of invariants by a solver: the state equation with traps, and k-induction.
//!
//! The built-in solver has no unbounded numbers. It can stand in for plain nets whose places all
//! have bounds, with the linear invariants in place of the state equation.

use drive::{Session, Solver};
use encode::{Addend, Bit, Sum, Terms};
use fotl::NodeId;
use structure::{Invariant, shown};
use task::Halt;
use task::Problem;
use ucs_net::{Net, PlaceId, PlaceKind};

use crate::certificate::Claim;
use crate::symbolic::{Snapshot, System};
use task::{Argument, Finding, Reasoning, Task};

const MOST_TRAPS: usize = 200;
const DEEPEST: usize = 12;

/// Tries to prove that the goal's target is out of reach.
pub fn by_solver(
    task: Task,
    structure: &structure::Structure,
    solver: &Solver,
) -> Result<Finding, Halt> {
    let Problem { net, goal, .. } = task.problem;
    let outside = *solver != Solver::Builtin;
    let finite = net.place_ids().all(|place| {
        net.place(place).kind == PlaceKind::Server && structure.bound(place).is_some()
    });
    let Some(target) = goal.target().filter(|_| outside || finite) else {
        return Ok(Finding::Nothing);
    };
    let mut traps: Vec<Invariant> = Vec::new();
    let with_equation = System { problem: task.problem, structure, state_equation: outside };
    let depth = match excluded(task, solver, with_equation, target, &mut traps)? {
        true => Some(0),
        false => induction(
            task,
            solver,
            System { state_equation: false, ..with_equation },
            target,
            &traps,
        )?,
    };
    let Some(depth) = depth else { return Ok(Finding::Nothing) };
    let state_equation = outside && depth == 0;
    let (reasoning, method) = match depth {
        0 if outside => (Reasoning::StateEquation, "the state equation".to_owned()),
        0 => (Reasoning::Structure, "linear invariants of the net".to_owned()),
        _ => (Reasoning::Induction, format!("{depth}-induction on the linear invariants")),
    };
    let with_traps = match traps.len() {
        0 => String::new(),
        count => format!(" and {count} trap{}", if count == 1 { "" } else { "s" }),
    };
    let extra: Vec<task::Limits> = traps.iter().map(Into::into).collect();
    let certificate = Claim { extra: &extra, state_equation, depth, reached: None }
        .certificate(task, structure)?;
    let summary = format!("{method}{with_traps}, by the solver {}", solver.name());
    Ok(Finding::Proof(Argument {
        reasoning,
        summary,
        invariants: shown(net, structure, &traps),
        grounds: None,
        certificate,
    }))
}

/// A marking that satisfies all that is known.
fn known(system: System, terms: &mut Terms, traps: &[Invariant], when: usize) -> Snapshot {
    let snapshot = system.snapshot(terms, &when.to_string());
    let facts = [
        system.facts(terms, &snapshot),
        terms.all(traps, |terms, trap| snapshot.satisfies(terms, trap)),
    ];
    facts.into_iter().for_each(|fact| terms.assert([fact]));
    snapshot
}

/// Whether the facts exclude the target, once the traps that a solution leaves empty are added.
fn excluded(
    task: Task,
    solver: &Solver,
    system: System,
    target: NodeId,
    traps: &mut Vec<Invariant>,
) -> Result<bool, Halt> {
    let net = task.problem.net;
    let (mut terms, mut session) =
        (Terms::new(task.budget.for_terms()), Session::new(solver, task.budget));
    let marking = known(system, &mut terms, traps, 0);
    let (initial, bad) =
        (system.initial(&mut terms, &marking), system.shows(&mut terms, &marking, target));
    let (initial, bad) =
        (terms.named("initial@0".into(), initial), terms.named("bad@0".into(), bad));
    // A solver that says `unsat` to everything must not get to prove anything.
    if !session.check(&terms, &[initial])? {
        return Err(solver.blame("denies that the initial marking satisfies the net's invariants"));
    }
    let totals: Vec<Addend> =
        marking.counters[..net.places().len()].iter().copied().map(Addend::Int).collect();
    while session.check(&terms, &[bad])? {
        let empty = session.values(&totals)?.into_iter().map(|count| count == 0).collect();
        task.budget.tick(4 * (net.places().len() + net.transitions().len()))?;
        let Some(trap) = marked_trap(net, empty).filter(|_| traps.len() < MOST_TRAPS) else {
            return Ok(false);
        };
        let tokens: Sum = trap.iter().map(|&place| marking.count(place)).sum();
        let marked = terms.at_most(Sum::number(1), tokens);
        terms.assert([marked]);
        traps.push(Invariant {
            terms: trap.into_iter().map(|place| (place.into(), -1)).collect(),
            total: -1,
            exact: false,
        });
    }
    Ok(true)
}

/// Places among these that start with a token and can never lose all: whatever takes from them
/// also puts into them.
fn marked_trap(net: &Net, mut within: Vec<bool>) -> Option<Vec<PlaceId>> {
    let mut takers = vec![Vec::new(); within.len()];
    let mut givers = takers.clone();
    for transition in net.transitions() {
        transition.inputs.iter().for_each(|arc| takers[arc.place.index()].push(transition));
        transition.outputs.iter().for_each(|arc| givers[arc.place.index()].push(transition));
    }
    let mut suspects: Vec<&ucs_net::Transition> = net.transitions().iter().collect();
    while let Some(transition) = suspects.pop() {
        if !transition.outputs.iter().any(|arc| within[arc.place.index()]) {
            for arc in &transition.inputs {
                if std::mem::take(&mut within[arc.place.index()]) {
                    suspects.extend(&givers[arc.place.index()]);
                }
            }
        }
    }
    // That is the largest trap. A small one inside it says more.
    let mut trap = vec![
        net.place_ids().find(|&place| within[place.index()] && net.initial().count(place) > 0)?,
    ];
    let mut done = 0;
    while let Some(&place) = trap.get(done) {
        done += 1;
        for transition in &takers[place.index()] {
            if !transition.outputs.iter().any(|arc| trap.contains(&arc.place)) {
                trap.push(transition.outputs.iter().find(|arc| within[arc.place.index()])?.place);
            }
        }
    }
    trap.sort_unstable();
    Some(trap)
}

/// The least k for which the target is not met in the first k instants, and not met after any k
/// markings that avoid it.
fn induction(
    task: Task,
    solver: &Solver,
    system: System,
    target: NodeId,
    traps: &[Invariant],
) -> Result<Option<usize>, Halt> {
    let (mut terms, mut session) =
        (Terms::new(task.budget.for_terms()), Session::new(solver, task.budget));
    let mut now = known(system, &mut terms, traps, 0);
    let (initial, bad) = (system.initial(&mut terms, &now), system.shows(&mut terms, &now, target));
    let (initial, mut bad) =
        (terms.named("initial@0".into(), initial), terms.named("bad@0".into(), bad));
    for depth in 1..=DEEPEST {
        if session.check(&terms, &[initial, bad])? {
            return Ok(None);
        }
        let next = known(system, &mut terms, traps, depth);
        let step = system.step(&mut terms, &now, &next, &depth.to_string());
        [!bad, step].into_iter().for_each(|fact: Bit| terms.assert([fact]));
        let shown = system.shows(&mut terms, &next, target);
        (now, bad) = (next, terms.named(format!("bad@{depth}"), shown));
        if !session.check(&terms, &[bad])? {
            return Ok(Some(depth));
        }
    }
    Ok(None)
}
