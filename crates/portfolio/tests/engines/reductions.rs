//! Reductions on small problems, which in the race are settled before any is tried.

use reduce::{Reduction, Rule};
use task::{Finding, Halt};

use crate::hunt::{Case, effort, for_each_problem};
use crate::random::{Findings, sizes};
use crate::table::{Posed, budget, engines};

fn keeps_the_answer(case: &Case) {
    let (model, tally, posed) = (&case.drawn.model, case.tally, case.posed());
    let reduction = Reduction::new(posed.problem(), &posed.system, &Rule::ALL, 100_000, &budget());
    let reduction = match reduction {
        Ok(Some(reduction)) => reduction,
        Ok(None) | Err(Halt::TooLarge(_)) => return tally.note("not reduced"),
        Err(halt) => panic!("{halt}"),
    };
    let problem = reduction.problem();
    if problem.net.transitions().len() < posed.net.transitions().len() {
        tally.note("fewer transitions");
    }
    let small = Posed::of(
        problem.net.clone(),
        posed.specification.clone(),
        problem.goal.clone(),
        problem.semantics,
    );
    let finding = engines().find_map(|engine| {
        small.alone(engine, effort()).filter(|finding| !matches!(finding, Finding::Nothing))
    });
    let finding = match finding {
        Some(Finding::Run(run) | Finding::ShortestRun(run)) => {
            match reduction.carry_back(posed.problem(), &run, &budget()) {
                Ok(Some(run)) => Finding::Run(run),
                Ok(None) | Err(Halt::TooLarge(_) | Halt::Overflow(_)) => {
                    return tally.note("not carried back");
                }
                Err(halt) => panic!("{halt}"),
            }
        }
        Some(proof) => proof,
        None => return tally.note("open"),
    };
    let is_proof = matches!(finding, Finding::Proof(_));
    let mut findings =
        if is_proof { Findings::of(&posed, model, effort(), tally) } else { Findings::default() };
    findings.add("the reduced problem", Some(finding), (&posed, model), tally);
    findings.stand_against(model, sizes(case, 1), tally);
}

#[test]
fn a_reduced_problem_has_the_same_answer() {
    let labels =
        ["fewer transitions", "proved by the reduced problem", "refuted by the reduced problem"];
    for_each_problem("reductions", 1_000, keeps_the_answer).expect_at_least(30, &labels);
}
