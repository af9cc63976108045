//! The fixtures' known answers.

use portfolio::{Encoding, Evidence, Options, Solver, Verdict, WarningKind};
use ucs_net::Semantics;

use crate::support::{Row, answers, auto, bmc, case, check, fixture, read, rows, solvers};

/// Calls `test` with each row of the tables, its net and property, and its semantics.
fn for_each_row(test: impl Fn(&Row, &(ucs_net::Net, fotl::Specification), Semantics)) {
    for row in [".", "rules"].into_iter().flat_map(rows) {
        let is_step = row["semantics"] == *"step";
        test(&row, &row.case(), if is_step { Semantics::Step } else { Semantics::Interleaving });
    }
}

/// Rows that hold are searched to at most `most_steps`.
fn bounded_checking(solver: &Solver, encoding: Encoding, most_steps: usize) {
    for_each_row(|row, case, semantics| {
        let limit: Option<usize> = row["length"].trim_start_matches(['<', '=']).parse().ok();
        if limit > Some(most_steps) {
            return;
        }
        let steps: usize = row["steps"].parse().unwrap();
        let mut options = bmc(
            if row["truth"] == *"holds" { steps.min(most_steps) } else { steps },
            row["clients"].parse().unwrap(),
        );
        (options.semantics, options.solver, options.encoding) =
            (semantics, solver.clone(), encoding);
        match check(case, &options).evidence {
            Evidence::Run(witness, _) if row["truth"] == *"violated" => {
                let fits = limit.is_none_or(|limit| {
                    witness.steps() == limit
                        || witness.steps() < limit && row["length"].starts_with('<')
                });
                assert!(fits, "{row:?} on {solver:?} has {} steps", witness.steps());
            }
            Evidence::NoneWithin(_) if row["truth"] == *"holds" => {}
            other => panic!("{row:?} on {solver:?} gives {other:?}"),
        }
    });
}

#[test]
fn bounded_checking_built_in() {
    bounded_checking(&Solver::Builtin, Encoding::Linear, usize::MAX);
}

#[test]
fn bounded_checking_in_the_direct_encoding() {
    bounded_checking(&Solver::Builtin, Encoding::Direct, 5);
}

#[test]
fn bounded_checking_on_outside_solvers() {
    solvers().iter().for_each(|solver| bounded_checking(solver, Encoding::Linear, 4));
}

#[test]
fn without_bounds_every_case_gets_its_true_verdict() {
    for_each_row(|row, case, semantics| {
        let mut options = auto();
        options.semantics = semantics;
        if row["note"] == *"proof-optional" {
            options.bounds = bmc(4, 6).bounds;
            options.work = Some(20_000_000);
            return assert_ne!(check(case, &options).verdict, Verdict::Violated);
        }
        let outcome = check(case, &options);
        assert_eq!(
            outcome.verdict,
            if row["truth"] == *"holds" { Verdict::Holds } else { Verdict::Violated },
            "{row:?}"
        );
        assert_eq!(
            outcome.warnings.iter().any(|warning| warning.kind == WarningKind::Vacuous),
            row["note"] == *"vacuous",
            "{row:?}"
        );
        if let (Evidence::Run(witness, _), Some(steps)) =
            (&outcome.evidence, row["length"].strip_prefix('='))
        {
            assert_eq!(witness.steps().to_string(), steps, "{row:?}");
        }
    });
}

#[test]
fn the_papers_formulas_under_fairness() {
    for (net, properties, violated) in [
        ("aps.pnml", "aps-paper-fair.fotl", &["psi3", "psi4", "psi5", "psi7"][..]),
        ("travel-as-drawn.pnml", "travel-paper-fair.fotl", &["phi1", "phi5"]),
        ("travel.pnml", "travel-paper-fair.fotl", &[]),
    ] {
        let (net, specification) = read(&fixture(net), &fixture(properties));
        for outcome in portfolio::check(&net, &specification, &auto(), &()).unwrap() {
            let truth = if violated.contains(&outcome.name.as_str()) {
                Verdict::Violated
            } else {
                Verdict::Holds
            };
            assert_eq!(outcome.verdict, truth, "{} of {properties}", outcome.name);
        }
    }
}

#[test]
fn a_script_has_a_model_from_the_least_length_on() {
    let (net, specification) = case("aps.nu", "aps.fotl", "never_three_parked");
    for encoding in [Encoding::Linear, Encoding::Direct] {
        let mut options = Options::default();
        options.encoding = encoding;
        for (steps, clients, answer) in
            [(3, 3, "unsat"), (4, 3, "sat"), (6, 3, "sat"), (6, 2, "unsat")]
        {
            let script = portfolio::script(
                &net,
                &specification,
                &specification.properties[0],
                steps,
                clients,
                &options,
            )
            .unwrap();
            solvers().iter().for_each(|solver| {
                assert_eq!(answers(solver, &script), [answer], "{solver:?} at {steps}")
            });
        }
    }
}

#[test]
fn ten_times_the_steps_give_at_most_eleven_times_the_script() {
    for (net, properties, name) in [
        ("aps.nu", "aps-fair.fotl", "psi1"),
        ("travel.nu", "travel.fotl", "one_payer"),
        ("retry.nu", "retry.fotl", "done_is_final"),
    ] {
        let (net, specification) = case(net, properties, name);
        let size = |steps| {
            portfolio::script(
                &net,
                &specification,
                &specification.properties[0],
                steps,
                4,
                &Options::default(),
            )
            .unwrap()
            .len()
        };
        assert!(size(100) <= 11 * size(10), "{name}: {} and {}", size(10), size(100));
    }
}
