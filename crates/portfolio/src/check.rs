//! Checks the properties of a specification, several at once where there are cores for it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use fotl::{Claim, Property, Specification};
use structure::Structure;
use task::Problem;
use task::{Halt, Race};
use ucs_net::{Net, Semantics, TransitionId};

use crate::race::{Arena, PATIENCE, Settled, spawn};
use crate::{
    Bounds, Error, Evidence, Method, Observer, Options, Outcome, Verdict, hints, polish, vacuity,
};

/// The work that the search for dead transitions may take.
const DEAD_SEARCH: u64 = 200_000;

/// Checks every property of the specification; the outcomes come in the same order.
pub fn check(
    net: &Net,
    specification: &Specification,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<Outcome>, Error> {
    admit_initial(net, options.bounds)?;
    options.solver.locate()?;
    let structure = Structure::new(net, &Race::new(1, None, u64::MAX).ticket().enter())
        .map_err(|halt| Error::TooLarge(halt.to_string()))?;
    let workers = options.properties_at_once().min(specification.properties.len()).max(1);
    let (next, failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    let memory = options.memory_per_engine(workers);
    let work = |cores: usize| -> Result<Vec<(usize, Outcome)>, Error> {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(property) = specification.properties.get(index) else { return Ok(done) };
            let time = options.timeout.or((!options.bounds.is_finite()).then_some(PATIENCE));
            let deadline = time.and_then(|time| Instant::now().checked_add(time));
            let arena = Arena {
                net,
                structure: &structure,
                options,
                observer,
                failed: &failed,
                notes: &task::Notes::default(),
                index,
                name: &property.name,
                cores,
                memory,
                deadline,
            };
            let outcome = check_one(arena, specification, property)
                .inspect_err(|_| failed.store(true, Ordering::Relaxed))?;
            if !failed.load(Ordering::Relaxed) {
                observer.finished(index, &outcome);
            }
            done.push((index, outcome));
        }
    };
    let mut outcomes = Vec::new();
    std::thread::scope(|scope| {
        let shares = (0..workers).map(|worker| (options.cores() + worker) / workers);
        let threads: Vec<_> =
            shares.map(|cores| spawn(scope, move || work(cores))).collect::<Result<_, _>>()?;
        threads.into_iter().try_for_each(|thread| {
            outcomes
                .extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            Ok::<(), Error>(())
        })
    })?;
    outcomes.sort_by_key(|entry| entry.0);
    Ok(outcomes.into_iter().map(|entry| entry.1).collect())
}

fn admit_initial(net: &Net, bounds: Bounds) -> Result<(), Error> {
    let (initial, allowed) = (net.client_names().len(), bounds.clients_at(0).unwrap_or(0));
    if initial > allowed { Err(Error::TooFewClients { initial, allowed }) } else { Ok(()) }
}

fn check_one(
    arena: Arena,
    specification: &Specification,
    property: &Property,
) -> Result<Outcome, Error> {
    let began = Instant::now();
    let outcome = |verdict, evidence, warnings| Outcome {
        name: property.name.clone(),
        verdict,
        evidence,
        warnings,
        time: began.elapsed(),
    };
    let goal = match specification.goal(&property.claim) {
        Ok(goal) => goal,
        Err(reason) => {
            return Ok(outcome(
                Verdict::Unknown,
                Evidence::Undecided { reason: reason.to_owned(), reached: None },
                Vec::new(),
            ));
        }
    };
    let Settled { mut evidence, mut warnings, shortest } = arena.settle(&goal)?;
    let possible = matches!(property.claim, Claim::Possible(_));
    if !arena.options.verdicts_only {
        match &mut evidence {
            Evidence::Run(witness, _) => {
                *witness = polish::polish(arena, &goal, witness.clone(), shortest)?;
                warnings.extend(hints::fairness(arena, witness).filter(|_| !possible));
            }
            Evidence::Proof(..) => {
                warnings.extend(vacuity::warnings(arena, specification, &property.claim)?)
            }
            _ => {}
        }
    }
    if arena.options.dump {
        dump_answer(arena, &goal, &evidence)?;
    }
    let verdict = match evidence {
        Evidence::Run(..) if possible => Verdict::Holds,
        Evidence::Proof(..) if possible => Verdict::Violated,
        Evidence::Run(..) => Verdict::Violated,
        Evidence::Proof(..) => Verdict::Holds,
        Evidence::NoneWithin(reached) if possible => {
            let reason = "no such run was found within the bounds, and no proof that there is none"
                .to_owned();
            evidence = Evidence::Undecided { reason, reached: Some(reached) };
            Verdict::Unknown
        }
        Evidence::NoneWithin(_) => Verdict::Bounded,
        Evidence::Undecided { .. } => Verdict::Unknown,
    };
    Ok(outcome(verdict, evidence, warnings))
}

/// Where another engine was quicker than bounded checking, a dump still gets the query that
/// matches the answer.
fn dump_answer(arena: Arena, goal: &fotl::Goal, evidence: &Evidence) -> Result<(), Error> {
    let bounds = arena.options.bounds;
    let (steps, clients) = match evidence {
        Evidence::Run(witness, method) if *method != Method::Bounded => {
            (witness.steps(), witness.clients())
        }
        Evidence::Proof(..) => {
            (bounds.steps.unwrap_or(0), bounds.clients.unwrap_or(arena.net.client_names().len()))
        }
        _ => return Ok(()),
    };
    let script = arena.alone(|budget| {
        drive::script(
            arena.problem(goal),
            arena.structure,
            arena.options.encoding,
            steps,
            clients,
            budget,
        )
    })?;
    script.map_or(Ok(()), |script| {
        arena.observer.query(arena.index, steps, clients, &script).map_err(Error::Dump)
    })
}

/// One self-contained script whose models are the property's counterexamples of exactly `steps`
/// steps with at most `clients` clients. Of the options, the semantics, the encoding and the
/// memory limit count.
pub fn script(
    net: &Net,
    specification: &Specification,
    property: &Property,
    steps: usize,
    clients: usize,
    options: &Options,
) -> Result<String, Error> {
    admit_initial(net, Bounds { clients: Some(clients), ..Bounds::default() })?;
    let goal = specification
        .goal(&property.claim)
        .map_err(|reason| Error::Unsupported(reason.to_owned()))?;
    let problem = Problem { net, semantics: options.semantics, goal: &goal };
    let budget = Race::new(1, None, options.memory_per_engine(1)).ticket().enter();
    let too_large = |halt: Halt| {
        Error::TooLarge(format!(
            "the script for {steps} steps and {clients} clients is too large: {halt}"
        ))
    };
    let structure = Structure::new(net, &budget).map_err(too_large)?;
    drive::script(problem, &structure, options.encoding, steps, clients, &budget).map_err(too_large)
}

/// Transitions that are proved never to fire. The list need not be complete.
pub fn dead_transitions(net: &Net, semantics: Semantics) -> Vec<TransitionId> {
    let budget = Race::new(1, None, u64::MAX).ticket().enter();
    let Ok(structure) = Structure::new(net, &budget) else { return Vec::new() };
    budget.allow(Some(DEAD_SEARCH));
    counting::dead_transitions(net, &structure, semantics, &budget)
}
