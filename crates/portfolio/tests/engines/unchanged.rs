//! Changes to a problem that must not change its answer.

use std::num::NonZeroUsize;

use fotl::Specification;
use portfolio::{Evidence, Verdict};
use ucs_net::Net;

use crate::hunt::{Case, for_each_problem};
use crate::support::{auto, bmc, case, check, read};

/// Replaces the places, transitions and clients by awkward names, whose order is the reverse.
fn renamed(text: &str) -> String {
    let awkward = ["\\\"); (exit)", "and", "a|b", "../x", "line\\nbreak", "é"];
    let words = text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    let rename = |word: &str| match word.as_bytes() {
        [kind @ (b's' | b'c' | b'q' | b't'), digit @ b'0'..=b'5', rest @ ..]
            if rest.len() < 2 && !rest.iter().any(u8::is_ascii_digit) =>
        {
            let bars = "|".repeat(usize::from(kind % 16));
            let tail = if *kind == b'c' { "'" } else { "" };
            format!("\"{}{bars}{tail}\"{}", awkward[usize::from(b'5' - digit)], &word[2..])
        }
        [client @ (b'a' | b'b'), b',' | b'}'] => {
            format!("{}{}", 200 - u32::from(*client), &word[1..])
        }
        _ => word.to_owned(),
    };
    words.map(rename).collect()
}

/// The variants, each with whether its shortest traces are the same too.
fn variants(case: &Case) -> Vec<(&'static str, (Net, Specification), bool)> {
    let drawn = &case.drawn;
    let (net, properties, formula) = (drawn.net(), drawn.properties(), &drawn.formula);
    let mut reversed = drawn.sections.clone();
    reversed[3].reverse();
    // Initial names ascend as the places mention them.
    if drawn.model.ordered.is_empty() {
        reversed[1].reverse();
    }
    let unrelated = format!(
        "{net}\nserver fuel, spare = 3 client ghost transition haunt: fuel, spare -> ghost(nu), 2*fuel"
    );
    let with = |formula: String| read(&net, &format!("{}check it: {formula}", drawn.context));
    let original = read(&net, "true").0;
    let mut variants = vec![
        ("renamed", read(&renamed(&net), &renamed(&properties)), true),
        ("reordered", read(&reversed.concat().join("\n"), &properties), true),
        ("with a part that cannot fire", read(&unrelated, &properties), true),
        ("as PNML", read(&original.to_pnml(), &properties), true),
        ("written out again", read(&original.to_text(), &properties), true),
        ("negated twice", with(format!("!(true -> !({formula}))")), true),
        ("below an until", with(format!("false U_s (({formula}) & X_s G_s true)")), false),
    ];
    // These take counts from Booleans to integers, up to the largest factor allowed.
    let larger = case.in_units([7, 50, 1_000_003, 300_000_007][case.seed as usize % 4]);
    variants
        .extend(larger.map(|own| ("in larger units", read(&own.net(), &own.properties()), true)));
    variants
}

#[test]
fn equivalent_problems_get_the_same_answer() {
    for_each_problem("equivalent problems", 100, |case| {
        let (drawn, semantics) = (&case.drawn, case.drawn.model.semantics);
        let (mut bounded, mut everything) = (bmc(3, case.least_clients + 1), auto());
        (bounded.semantics, everything.semantics, everything.verdicts_only) =
            (semantics, semantics, true);
        (everything.work, everything.jobs) = (Some(500_000), NonZeroUsize::new(1));
        // The scripts for tuples of several names can take minutes.
        bounded.work = Some(500_000);
        if drawn.constructs.contains("huge") {
            return case.tally.note("may overflow");
        }
        // Which lassos with a renaming are found at which length may depend on the slots.
        let size = |problem: &(Net, Specification)| {
            let outcome = check(problem, &bounded);
            if outcome.verdict == Verdict::Unknown {
                case.tally.note("beyond the limit of work");
                return None;
            }
            case.tally.note("searched within the bounds");
            match outcome.evidence {
                Evidence::Run(witness, _) => {
                    witness.is_plain().then(|| Some((witness.steps(), witness.clients())))
                }
                _ => Some(None),
            }
        };
        let verdict = |problem: &(Net, Specification)| {
            Some(check(problem, &everything).verdict)
                .filter(|verdict| matches!(verdict, Verdict::Holds | Verdict::Violated))
        };
        let original = read(&drawn.net(), &drawn.properties());
        let (own_size, own_verdict) = (size(&original), verdict(&original));
        for (change, variant, same_traces) in variants(case) {
            if let Some((own, other)) = own_size.filter(|_| same_traces).zip(size(&variant)) {
                assert_eq!(own, other, "{change}");
            }
            if let Some((own, other)) = own_verdict.and_then(|own| Some((own, verdict(&variant)?)))
            {
                assert_eq!(own, other, "{change}");
            }
        }
        case.tally.note(if own_verdict.is_some() { "settled" } else { "open" });
    })
    .expect(&["searched within the bounds", "settled"]);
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
    for_each_problem("jobs and seeds", 60, |case| {
        let (drawn, seed) = (&case.drawn, case.seed as usize);
        if drawn.constructs.contains("huge") {
            return case.tally.note("may overflow");
        }
        let problem = read(&drawn.net(), &drawn.properties());
        let found = [1, 2, 5].map(|jobs| {
            let mut options = auto();
            options.bounds = bmc(seed % 4, case.least_clients + seed / 4 % 2).bounds;
            (options.semantics, options.verdicts_only) = (drawn.model.semantics, true);
            (options.jobs, options.seed) = (NonZeroUsize::new(jobs), jobs as u64);
            options.work = Some(1_000_000);
            check(&problem, &options).evidence
        });
        // When the work is spent, a proof or a lasso with a renaming may have come for one only.
        for (one, other) in found.iter().flat_map(|one| found.iter().map(move |own| (one, own))) {
            match (one, other) {
                (Evidence::Run(..), Evidence::Proof(..)) => panic!("{found:?}"),
                (Evidence::Run(run, _), Evidence::NoneWithin(_)) => {
                    assert!(!run.is_plain(), "{found:?}")
                }
                (Evidence::Run(..), Evidence::Run(..)) => case.tally.note("both violated"),
                _ => {}
            }
        }
    })
    .expect(&["both violated"]);
}
