//! Seeded random problems: every engine against enumeration, and against the others.

use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use drive::{Search, Solver};
use encode::Encoding;
use fotl::Witness;
use structure::Structure;
use task::Problem;
use task::{Bounds, Budget, Halt, Race};
use task::{Finding, Task};

use crate::generate::{Drawn, draw};
use crate::oracle::Oracle;
use crate::support::{answers_within, read, seeds, solvers};

pub fn budget() -> Budget {
    Race::new(1, None, 1 << 30).ticket().enter()
}

/// Runs `test` on each drawn problem, says which one fails, and prints how often each label came up.
pub fn for_each_problem(
    title: &str,
    quick: u64,
    test: impl Fn(u64, &Drawn) -> &'static str,
) -> BTreeMap<&'static str, u64> {
    let mut tally = BTreeMap::new();
    for seed in seeds(quick) {
        let drawn = draw(seed);
        let label = catch_unwind(AssertUnwindSafe(|| test(seed, &drawn)))
            .unwrap_or_else(|_| panic!("UCSCHECK_SEED={seed}: {drawn}"));
        *tally.entry(label).or_default() += 1;
    }
    // Not `eprintln!`, which the test harness would hide.
    let line = format!("{title}, seeds {:?}: {tally:?}\n", seeds(quick));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    tally
}

fn with_problem<T>(drawn: &Drawn, test: impl FnOnce(Problem, Oracle) -> T) -> T {
    let (net, specification) = read(&drawn.net.join("\n"), &drawn.properties());
    let goal = specification.goal(&specification.properties[0].claim).unwrap();
    let semantics = drawn.semantics;
    test(
        Problem { net: &net, semantics, goal: &goal },
        Oracle { net: &net, specification: &specification, goal: &goal, semantics },
    )
}

fn bounded(
    problem: Problem,
    (steps, clients): (usize, usize),
    encoding: Encoding,
    solver: &Solver,
    work: Option<u64>,
) -> Option<Witness> {
    let (bounds, budget) =
        (Bounds { steps: Some(steps), clients: Some(clients), sum: None }, budget());
    budget.allow(work);
    match (Search {
        problem,
        structure: &Structure::new(problem.net, &crate::random::budget()).unwrap(),
        bounds,
        solver,
        encoding,
        budget: &budget,
    })
    .run(&mut ())
    {
        Err(Halt::Spent) => None,
        other => other.unwrap(),
    }
}

fn confirm(oracle: Oracle, witness: &Witness) {
    if witness.trace().lasso.is_some() && witness.steps() <= 12 {
        oracle.compare(witness.trace(), true);
    }
}

/// Bounded checking must find what enumeration does, or something shorter that enumeration omits.
fn agrees_with_enumeration(seed: u64, drawn: &Drawn, solvers: &[Solver]) -> &'static str {
    with_problem(drawn, |problem, oracle| {
        let size =
            (2 + seed as usize % 4, problem.net.client_names().len() + seed as usize / 4 % 3);
        let Some(least) = oracle.least(size.0, size.1) else { return "too many runs" };
        for (solver, encoding) in solvers
            .iter()
            .flat_map(|solver| [(solver, Encoding::Linear), (solver, Encoding::Direct)])
        {
            let found = bounded(problem, size, encoding, solver, None);
            let own = found.as_ref().map(|found| (found.steps(), found.clients()));
            let renames =
                found.iter().inspect(|found| confirm(oracle, found)).any(|found| !found.is_plain());
            let fits =
                if renames { least.is_none_or(|least| own <= Some(least)) } else { own == least };
            assert!(
                fits,
                "{encoding:?} on {solver:?} within {size:?} gives {own:?}, enumeration {least:?}"
            );
        }
        if least.is_some() { "violated" } else { "none by enumeration" }
    })
}

#[test]
fn both_encodings_agree_with_enumeration() {
    let tally = for_each_problem("encodings", 1_200, |seed, drawn| {
        agrees_with_enumeration(seed, drawn, &[Solver::Builtin])
    });
    assert!(tally["violated"] > 0 && tally["none by enumeration"] > 0);
}

#[test]
fn outside_solvers_agree_with_enumeration() {
    for_each_problem("outside solvers", 16, |seed, drawn| {
        agrees_with_enumeration(seed, drawn, &solvers())
    });
}

pub type Counting<'a> = &'a dyn Fn(Task, &Structure) -> Result<Finding, Halt>;

/// Nothing that one engine proves has a counterexample by any other, or by enumeration.
fn proofs_stand(seed: u64, drawn: &Drawn, prover: &Solver, certify: bool) -> &'static str {
    with_problem(drawn, |problem, oracle| {
        let engines: [(Counting, u64); 5] = [
            (&counting::by_structure, u64::MAX),
            (&counting::by_abstraction, 150_000),
            (&counting::by_search, 15_000),
            (&counting::by_walks, 5_000),
            (&prove::by_arithmetic, 300_000),
        ];
        let structure = Structure::new(problem.net, &crate::random::budget()).unwrap();
        let (mut proofs, mut runs) = (Vec::new(), Vec::new());
        for (engine, work) in engines {
            let budget = budget();
            budget.allow(Some(work));
            let notes = &task::Notes::default();
            let task =
                Task { problem, bounds: Bounds::default(), notes, budget: &budget, certify, seed };
            match engine(task, &structure)
                .and_then(|found| prove::certified(task, &structure, found))
            {
                Ok(Finding::Proof(argument)) => proofs.push(argument),
                Ok(Finding::Run(witness) | Finding::ShortestRun(witness)) => {
                    runs.push(counting::shorten(problem, witness, &budget))
                }
                Ok(Finding::Nothing) | Err(Halt::Spent) => {}
                Err(halt) => panic!("{halt}"),
            }
        }
        let initial = problem.net.client_names().len();
        if runs.is_empty() {
            // The direct encoding takes nothing from the structure, on which the proofs rest.
            runs.extend(bounded(
                problem,
                (7, initial + 2),
                Encoding::Linear,
                &Solver::Builtin,
                Some(60_000),
            ));
            runs.extend(bounded(
                problem,
                (3, initial + 1),
                Encoding::Direct,
                &Solver::Builtin,
                Some(25_000),
            ));
        }
        runs.iter().take(2).for_each(|run| confirm(oracle, run));
        let Some(proof) = proofs.first() else {
            return if runs.is_empty() { "open" } else { "refuted" };
        };
        assert_eq!(runs.first(), None, "proved by {}", proof.summary);
        assert_eq!(oracle.least(3, initial + 2).flatten(), None, "proved by {}", proof.summary);
        for (proof, certificate) in
            proofs.iter().filter_map(|proof| Some((proof, proof.certificate.as_ref()?)))
        {
            let answers = answers_within(prover, certificate, std::time::Duration::from_secs(3));
            assert!(
                answers.iter().all(|answer| answer == "unsat"),
                "{answers:?} for {}",
                proof.summary
            );
            if answers.len() < certificate.matches("(check-sat)").count() {
                return "proved, but the certificate is slow";
            }
        }
        "proved"
    })
}

#[test]
fn nothing_proved_has_a_counterexample() {
    let tally = for_each_problem("proofs", 1_200, |seed, drawn| {
        proofs_stand(seed, drawn, &Solver::Builtin, false)
    });
    assert!(tally["proved"] > 0 && tally["refuted"] > 0);
    assert!(
        tally.get("open").is_none_or(|open| 10 * open < tally.values().sum()),
        "too few problems are settled"
    );
}

#[test]
fn outside_solvers_prove_soundly_and_confirm_certificates() {
    let solvers = solvers();
    let tally = for_each_problem("certificates", 600, |seed, drawn| {
        match solvers.get(seed as usize % solvers.len().max(1)) {
            Some(solver) if with_problem(drawn, |problem, _| problem.goal.target().is_some()) => {
                proofs_stand(seed, drawn, solver, true)
            }
            _ => "no invariant",
        }
    });
    assert!(solvers.is_empty() || tally.contains_key("proved"));
}
