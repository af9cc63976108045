//! Changes to a problem that must not change its answer.

use std::num::NonZeroUsize;

use fotl::Specification;
use portfolio::{Evidence, Verdict};
use ucs_net::Net;

use crate::generate::{Drawn, draw_in_units};
use crate::random::for_each_problem;
use crate::support::{auto, bmc, case, check, read};

/// Replaces the places, transitions and clients by awkward names, whose order is the reverse.
fn renamed(text: &str) -> String {
    let awkward = ["\\\"); (exit)", "and", "a|b", "../x", "line\\nbreak", "é"];
    let words = text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    let rename = |word: &str| match word.as_bytes() {
        [kind @ (b's' | b'c' | b't'), digit @ b'0'..=b'5', rest @ ..] if rest.len() < 2 => {
            format!(
                "\"{}{}\"{}",
                awkward[usize::from(b'5' - digit)],
                "|".repeat(usize::from(kind % 3) + usize::from(*kind == b't') * 3),
                &word[2..]
            )
        }
        [client @ (b'a' | b'b'), b',' | b'}'] => {
            format!("{}{}", 200 - u32::from(*client), &word[1..])
        }
        _ => word.to_owned(),
    };
    words.map(rename).collect()
}

/// The variants, each with whether its shortest traces are the same too.
fn variants(seed: u64, drawn: &Drawn) -> Vec<(&'static str, (Net, Specification), bool)> {
    let (net, properties, formula) = (drawn.net.join("\n"), drawn.properties(), &drawn.formula);
    let reversed: Vec<&str> = drawn.net.iter().rev().map(String::as_str).collect();
    let unrelated = format!(
        "{net}\nserver fuel, spare = 3 client ghost transition haunt: fuel, spare -> ghost(nu), 2*fuel"
    );
    let with = |formula: String| read(&net, &format!("{}check it: {formula}", drawn.context));
    // These take counts from Booleans to integers, up to the largest factor allowed.
    let larger = draw_in_units(seed, [7, 50, 1_000_003, 300_000_007][seed as usize % 4]);
    vec![
        ("renamed", read(&renamed(&net), &renamed(&properties)), true),
        ("reordered", read(&reversed.join("\n"), &properties), true),
        ("with a part that cannot fire", read(&unrelated, &properties), true),
        ("in larger units", read(&larger.net.join("\n"), &larger.properties()), true),
        ("as PNML", read(&read(&net, "true").0.to_pnml(), &properties), true),
        ("negated twice", with(format!("!(true -> !({formula}))")), true),
        ("below an until", with(format!("false U_s (({formula}) & X_s G_s true)")), false),
    ]
}

#[test]
fn equivalent_problems_get_the_same_answer() {
    for_each_problem("equivalent problems", 100, |seed, drawn| {
        let (mut bounded, mut everything) = (bmc(4, 3), auto());
        (bounded.semantics, everything.semantics, everything.verdicts_only) =
            (drawn.semantics, drawn.semantics, true);
        everything.timeout = Some(std::time::Duration::from_millis(200));
        // Which lassos with a renaming are found at which length may depend on the slots.
        let size = |problem: &(Net, Specification)| match check(problem, &bounded).evidence {
            Evidence::Run(witness, _) => {
                witness.is_plain().then(|| Some((witness.steps(), witness.clients())))
            }
            _ => Some(None),
        };
        let verdict = |problem: &(Net, Specification)| {
            Some(check(problem, &everything).verdict)
                .filter(|verdict| matches!(verdict, Verdict::Holds | Verdict::Violated))
        };
        let original = read(&drawn.net.join("\n"), &drawn.properties());
        let (own_size, own_verdict) = (size(&original), verdict(&original));
        for (change, variant, same_traces) in variants(seed, drawn) {
            if let Some((own, other)) = own_size.filter(|_| same_traces).zip(size(&variant)) {
                assert_eq!(own, other, "{change}");
            }
            if let Some((own, other)) = own_verdict.and_then(|own| Some((own, verdict(&variant)?)))
            {
                assert_eq!(own, other, "{change}");
            }
        }
        if own_verdict.is_some() { "settled" } else { "open" }
    });
}

#[test]
fn one_job_gives_the_same_trace_every_time() {
    let mut options = auto();
    options.jobs = NonZeroUsize::new(1);
    for problem in [
        case("travel.nu", "travel-weak.fotl", "phi1"),
        case("lot.nu", "lot.fotl", "fits"),
        case("ledger.nu", "ledger.fotl", "someone_served"),
    ] {
        let first = check(&problem, &options).evidence;
        assert!(matches!(first, Evidence::Run(..)));
        (0..4).for_each(|_| assert_eq!(check(&problem, &options).evidence, first));
    }
}

#[test]
fn within_bounds_the_verdict_does_not_depend_on_who_wins() {
    for_each_problem("jobs and seeds", 60, |seed, drawn| {
        let problem = read(&drawn.net.join("\n"), &drawn.properties());
        let verdicts = [1, 2, 5].map(|jobs| {
            let mut options = auto();
            options.bounds = bmc(seed as usize % 4, 2 + seed as usize / 4 % 2).bounds;
            (options.semantics, options.verdicts_only) = (drawn.semantics, true);
            (options.jobs, options.seed) = (NonZeroUsize::new(jobs), jobs as u64);
            let patience = std::time::Duration::from_millis(300);
            options.timeout = Some(patience);
            let outcome = check(&problem, &options);
            (outcome.time < patience).then_some(outcome.verdict)
        });
        let verdicts: Vec<Verdict> = verdicts.into_iter().flatten().collect();
        assert!(verdicts.windows(2).all(|pair| pair[0] == pair[1]), "{verdicts:?}");
        if verdicts.len() > 1 { "same" } else { "slow" }
    });
}
