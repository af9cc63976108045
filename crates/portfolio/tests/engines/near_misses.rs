//! Properties at the edge of what the provers claim, which is where a wrong proof would hide.
//!
//! A claim is made stronger step by step, by taking fairness away or by lowering a bound, for as
//! long as some prover still accepts it. If any claim on the way was wrong, the last one is, so only
//! that one needs a thorough search.

use std::collections::BTreeSet;

use task::Finding;

use crate::hunt::{Case, effort, for_each_problem, for_each_problem_without, within};
use crate::oracle::{Kind, Model};
use crate::random::proofs_stand;
use crate::table::{Posed, engines};

fn is_claimed(case: &Case, posed: &Posed) -> bool {
    engines().filter(|engine| engine.proves).any(|engine| {
        let finding = case.tally.timed(engine.name, || posed.alone(engine, effort()));
        matches!(finding, Some(Finding::Proof(_)))
    })
}

fn weaken(case: &Case) {
    let (drawn, tally, posed) = (&case.drawn, case.tally, case.posed());
    let is_fairness = |line: &&str| line.starts_with("fair ") || line.starts_with("strongly fair ");
    let (own, rest): (Vec<&str>, Vec<&str>) = drawn.context.lines().partition(is_fairness);
    let text = |items: &[String]| {
        format!("{}\n{}\ncheck it: {}", rest.join("\n"), items.join("\n"), drawn.formula)
    };
    let claims = |items: &[String]| is_claimed(case, &posed.restated(&text(items)));
    let families = drawn.model.transitions.iter().filter_map(|own| own.id.split('[').next());
    let all: BTreeSet<String> = families.map(|name| format!("strongly fair {name}")).collect();
    let mut items: Vec<String> = own.into_iter().map(str::to_owned).collect();
    items.retain(|item| !all.contains(item));
    items.extend(all);
    if posed.goal.target().is_some() || !claims(&items) || claims(&[]) {
        return tally.note("fairness makes no difference");
    }
    fastrand::Rng::with_seed(case.seed).shuffle(&mut items);
    for at in 0..items.len() {
        let item = std::mem::take(&mut items[at]);
        if claims(&items) {
            continue;
        }
        tally.note("near misses");
        items[at] = item.trim_start_matches("strongly ").to_owned();
        if items[at] != item && !claims(&items) {
            items[at] = item;
        }
    }
    items.retain(|item| !item.is_empty());
    let posed = posed.restated(&text(&items));
    let model = Model::of(&posed.net, &posed.specification, posed.semantics);
    tally.note(if model.fairness.iter().any(|own| own.strong) {
        "needs strong fairness"
    } else {
        "needs weak fairness"
    });
    for construct in ["queues", "pairs"].into_iter().filter(|own| drawn.constructs.contains(own)) {
        tally.note(format!("needs fairness, with {construct}"));
    }
    within(&format!("with {items:?} as all the fairness"), || {
        proofs_stand(case, &posed, &model, true);
    });
}

#[test]
fn proofs_stand_with_the_least_fairness_that_they_accept() {
    let tally = for_each_problem_without(&["relations"], "near misses", 600, weaken);
    tally.expect_at_least(30, &["near misses"]);
    tally.expect_at_least(5, &["needs strong fairness", "needs weak fairness"]);
    tally.expect_at_least(2, &["needs fairness, with queues", "needs fairness, with pairs"]);
}

/// An invariant that a sum of two counts stays at most some number, perhaps under a condition.
fn tighten(case: &Case) {
    let (posed, mut rng) = (case.posed(), fastrand::Rng::with_seed(case.seed));
    let places =
        Vec::from_iter(case.drawn.model.places.iter().filter(|own| own.kind != Kind::Variable));
    let mut place = || &rng.choice(&places).unwrap().id;
    let [a, b, c] = [place(), place(), place()];
    let condition = match rng.usize(..5) {
        0 => format!("#{c} > 0"),
        1 => format!("#{c} = 0"),
        2 => "deadlock".to_owned(),
        _ => "true".to_owned(),
    };
    let comparison = match rng.usize(..4) {
        0 => format!("#{a} <= #{b} + "),
        1 => format!("#{a} + #{b} <= "),
        2 => format!("2*#{a} <= #{b} + #{c} + "),
        _ => format!("#{a} <= "),
    };
    // A parameter is written without the sign.
    let text = |most: u8| {
        format!("G_s ({condition} -> {comparison}{most})").replace("#N", "N").replace("#K", "K")
    };
    let claimed = (0..=4).rev().take_while(|&most| is_claimed(case, &posed.restated(&text(most))));
    let Some(least) = claimed.last() else { return case.tally.note("no bound") };
    case.tally.note(if least > 0 { "tight bounds" } else { "the lowest bound" });
    let posed = posed.restated(&text(least));
    let model = Model::of(&posed.net, &posed.specification, posed.semantics);
    within(&text(least), || {
        proofs_stand(case, &posed, &model, true);
    });
}

#[test]
fn proofs_stand_with_the_lowest_bound_that_they_accept() {
    for_each_problem("bounds", 500, tighten).expect_at_least(50, &["tight bounds"]);
}
