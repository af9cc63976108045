//! `var`, `define` and `/` must cost no proof.

use task::Finding;

use crate::certificates::confirm_all;
use crate::generate::Spelling;
use crate::hunt::{Case, effort, for_each_problem_without, within};
use crate::table::{Posed, engines};

/// A `var` has a place for each value, so the same proof may take some times the work.
const MORE_WORK: u64 = 20;

/// Whether the first engine that settles it has a proof.
fn verdict(posed: &Posed, effort: u64) -> Option<bool> {
    engines().find_map(|engine| match posed.alone(engine, effort)? {
        Finding::Proof(_) => Some(true),
        Finding::Run(_) | Finding::ShortestRun(_) => Some(false),
        Finding::Nothing => None,
    })
}

fn loses_no_proof(case: &Case) {
    let [bare, sugared] = [Spelling::Bare, Spelling::Sugared].map(|own| case.spelt(own));
    let semantics = bare.model.semantics;
    if bare.model.starts(0).is_empty() || bare.net() == sugared.net() {
        return case.tally.note("nothing to compare");
    }
    let Some(holds) = verdict(&Posed::read(&bare.net(), &bare.properties(), semantics), effort())
    else {
        return case.tally.note("open");
    };
    within(&format!("written as\n{sugared}\nin place of\n{bare}"), || {
        let posed = Posed::read(&sugared.net(), &sugared.properties(), semantics);
        if !holds {
            assert_ne!(verdict(&posed, effort()), Some(true));
            return case.tally.note("refuted");
        }
        let posed = Posed { certify: true, ..posed };
        let confirmed =
            |factor: u64| confirm_all(&posed, case.seed, factor * effort(), case.tally) > 0;
        assert!(confirmed(1) || confirmed(MORE_WORK), "the proof is lost");
        for word in
            ["var ", "define ", "Two*"].into_iter().filter(|own| sugared.net().contains(own))
        {
            case.tally.note(format!("proved with `{word}`"));
        }
    });
}

#[test]
fn vars_definitions_and_quotients_cost_no_proof() {
    let omitted =
        ["relations", "vars", "parameters", "transfers", "groups", "huge", "step", "large"];
    for_each_problem_without(&omitted, "sugar", 200, loses_no_proof).expect(&[
        "proved with `var `",
        "proved with `define `",
        "proved with `Two*`",
        "refuted",
    ]);
}
