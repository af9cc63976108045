//! `var`, `define` and `/` must cost no proof.

use task::Finding;

use crate::certificates::confirm_all;
use crate::generate::Spelling;
use crate::hunt::{Case, effort, for_each_problem_without, within};
use crate::table::{Posed, engines};

/// A `var` has a place for each value, so the same proof may take some times the work.
const MORE_WORK: u64 = 20;
const CERTIFIED: [&str; 3] =
    ["certified with `var`", "certified with `define`", "certified with `/`"];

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
        let is_proved = |factor: u64| verdict(&posed, factor * effort()) == Some(true);
        let factor =
            [1, MORE_WORK].into_iter().find(|&own| is_proved(own)).expect("the proof is lost");
        let posed = Posed { certify: true, ..posed };
        if confirm_all(&posed, case.seed, factor * effort(), case.tally) == 0 {
            return case.tally.note("proved without a certificate");
        }
        let text = sugared.net() + &sugared.properties();
        let uses = [
            text.contains("var "),
            text.contains("define "),
            sugared.features.contains("division"),
        ];
        for (label, _) in CERTIFIED.into_iter().zip(uses).filter(|own| own.1) {
            case.tally.note(label);
        }
    });
}

#[test]
fn vars_definitions_and_quotients_cost_no_proof() {
    let omitted =
        ["relations", "vars", "parameters", "transfers", "groups", "huge", "step", "large"];
    let tally = for_each_problem_without(&omitted, "sugar", 200, loses_no_proof);
    tally.expect(&CERTIFIED);
    tally.expect(&["refuted"]);
}
