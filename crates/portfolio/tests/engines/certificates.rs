//! The techniques of the proof by arithmetic one by one, and certificates for what is false.
//!
//! A certificate whose step relation left out a real step would confirm anything. So claims are
//! forged against runs that exist, and a solver must see through each.

use std::time::Duration;

use fotl::{Goal, Strength, Witness};
use portfolio::{Error, Evidence, Solver};
use symbolic::Technique;
use task::{Argument, Finding, Grounds, Induction, Limits, Part, Reasoning};
use ucs_net::{PlaceKind, Semantics};

use crate::hunt::{Case, effort, for_each_problem, within};
use crate::oracle::{Model, Size};
use crate::random::Findings;
use crate::support::{answers, auto, read, rows, solvers};
use crate::table::Posed;

const WORK: u64 = 150_000;
const LONGEST_FORGED: usize = 4;

/// The drawn net with invariants of the kinds that the techniques are for, some true and some false.
fn invariants(case: &Case) -> Vec<(String, Posed)> {
    let (posed, mut rng) = (case.posed(), fastrand::Rng::with_seed(case.seed));
    let places =
        posed.net.place_ids().filter(|&id| posed.net.place(id).kind != PlaceKind::Parameter);
    let names: Vec<String> = places.map(|id| posed.net.place_text(id)).collect();
    let each = (0..4).filter_map(|kind| {
        let (p, q, n) = (rng.choice(&names)?, rng.choice(&names)?, rng.u8(..4));
        let text = match kind {
            0 => format!("G_s (#{p} > {n} -> #{q} > {})", rng.u8(..2)),
            1 => format!("G_s !(#{p} > {n} & #{q} > 0)"),
            2 => format!("G_s #{p} != 2*#{q} + {n}"),
            _ => format!("G_s #{p} <= #{q} + {n}"),
        };
        Some((text.clone(), Posed { certify: true, ..posed.restated(&text) }))
    });
    each.collect()
}

#[test]
fn each_technique_is_sound_alone() {
    let (names, solver) = (
        ["the state equation", "directed reachability", "induction"],
        solvers().into_iter().next(),
    );
    let test = |case: &Case, posed: &Posed| {
        let (model, mut findings) =
            (Model::of(&posed.net, &posed.specification, posed.semantics), Findings::default());
        for (technique, name) in Technique::ALL.into_iter().zip(names) {
            match posed
                .ask(&|task, own| symbolic::by_techniques(task, own, &[technique]), WORK * effort())
            {
                // A few linear invariants come before any technique, and are tested with the engines.
                Some(Finding::Proof(own)) if own.reasoning == Reasoning::Structure => return,
                found => findings.add(name, found, (posed, &model), case.tally),
            }
        }
        let links = 2_000 * effort() as usize;
        let sizes = (1..=3).map(|more| Size { clients: case.least_clients + more, links });
        findings.stand_against(&model, sizes, case.tally);
        for (solver, (name, proof)) in solver.iter().cycle().zip(&findings.proofs) {
            let said = answers(solver, &proof.certificate.as_ref().unwrap().text().unwrap());
            assert!(said.iter().all(|answer| answer == "unsat"), "{name}: {said:?}");
        }
    };
    let tally = for_each_problem("techniques", 200, |case| {
        invariants(case).iter().for_each(|(text, posed)| within(text, || test(case, posed)));
    });
    tally.expect(&names.map(|name| format!("proved by {name}")).each_ref().map(String::as_str));
}

fn run(posed: &Posed) -> Option<Witness> {
    [explicit::by_search, explicit::by_walks].iter().find_map(|search| {
        match posed.ask(search, 10_000)? {
            Finding::Run(witness) | Finding::ShortestRun(witness) => Some(witness),
            Finding::Proof(_) | Finding::Nothing => None,
        }
    })
}

/// The titles of the checks that fail when the argument is put to the problem.
fn failures(solver: &Solver, posed: &Posed, argument: &Argument) -> Vec<String> {
    let found = posed.ask(&|_, _| Ok(Finding::Proof(argument.clone())), WORK);
    let Some(Finding::Proof(Argument { certificate: Some(script), .. })) = found else {
        panic!("no certificate")
    };
    let script = script.text().unwrap();
    let titles =
        script.lines().filter_map(|line| Some(line.strip_prefix("; Check ")?.split_once(": ")?.1));
    titles
        .zip(answers(solver, &script))
        .filter(|own| own.1 == "sat")
        .map(|own| own.0.to_owned())
        .collect()
}

/// Claims that no run of this length has only the totals of this one, and that they are not bad.
fn forge_against_prefix(case: &Case, solver: &Solver, posed: &Posed, run: &Witness) {
    let markings = Vec::from_iter((0..=run.steps()).map(|at| run.trace().marking_at(at)));
    let (last, steps) = (&markings[markings.len() - 1], markings.len() - 1);
    // Where steps are read as single firings, a run has more instants.
    let is_joint = run.trace().steps.iter().any(|step| step.len() != 1);
    let is_read_so = || posed.net.places().iter().any(|place| place.capacity.is_some());
    if steps > LONGEST_FORGED
        || is_joint && !is_read_so()
        || markings[..steps]
            .iter()
            .any(|own| posed.net.place_ids().all(|id| own.count(id) == last.count(id)))
    {
        return;
    }
    let limits = |shift: [Option<i128>; 2]| {
        posed.net.place_ids().map(move |id| {
            let [least, most] = shift.map(|by| Some(i128::from(last.count(id)) + by?));
            Part::Within(Limits { sum: vec![(id.index(), 1)], least, most })
        })
    };
    let places = posed.net.places().len();
    let elsewhere = limits([Some(1), None])
        .chain(limits([None, Some(-1)]))
        .chain([Part::Any((0..2 * places).collect())]);
    let there = limits([Some(0); 2]).chain([Part::All((0..places).collect())]);
    for (depth, safe, title) in [
        (steps + 1, elsewhere.collect(), format!("The marking at instant {steps} is safe.")),
        (0, there.collect(), "No such marking shows the goal.".to_owned()),
    ] {
        let grounds =
            Some(Grounds { induction: Some(Induction { depth, safe }), ..Grounds::default() });
        let failed = failures(
            solver,
            posed,
            &Argument { grounds, ..Argument::new(Reasoning::Induction, "forged") },
        );
        assert!(failed.contains(&title), "a real run is missed by: {title}");
    }
    case.tally.note(if is_joint { "joint steps" } else { "prefixes" });
}

/// Puts a proof that needs strong fairness to the same goal with weak.
fn forge_against_loop(case: &Case, solver: &Solver, posed: &Posed) {
    let families = case.drawn.model.transitions.iter().filter_map(|own| own.id.split('[').next());
    let items: String = families.map(|name| format!("strongly fair {name}\n")).collect();
    let mut fair = posed.restated(&(items + &case.drawn.properties()));
    fair.certify = true;
    let budget = crate::table::budget();
    budget.allow(Some(WORK));
    let notes = &Default::default();
    let task = task::Task {
        problem: fair.problem(),
        bounds: Default::default(),
        budget: &budget,
        notes,
        certify: true,
        seed: 0,
    };
    let Ok(Finding::Proof(argument)) = cegar::by_predicates(task, &fair.structure) else { return };
    let mut weak = fair.specification.clone();
    weak.fairness.iter_mut().for_each(|own| own.strength = Strength::Weak);
    let mut none = weak.clone();
    none.fairness.iter_mut().for_each(|own| own.group.members.clear());
    for (file, label) in [(weak, "weak fairness"), (none, "no fairness")] {
        let goal: Goal = file.goal(&file.properties[0].claim).unwrap();
        fair = Posed { goal, ..fair };
        if run(&fair).is_some() {
            assert!(
                !failures(solver, &fair, &argument).is_empty(),
                "confirmed, though false with {label}"
            );
            return case.tally.note(label);
        }
    }
}

#[test]
fn certificates_for_what_is_false_are_rejected() {
    let Some(solver) = solvers().into_iter().next() else { return };
    let tally = for_each_problem("forged certificates", 400, |case| {
        let posed = case.posed();
        match posed.goal.target().map(|_| run(&posed)) {
            Some(Some(run)) => forge_against_prefix(case, &solver, &posed, &run),
            Some(None) => {}
            None => forge_against_loop(case, &solver, &posed),
        }
    });
    tally.expect(&["prefixes", "no fairness"]);
}

#[test]
fn known_answers_have_certificates() {
    let Some(solver) = solvers().into_iter().next() else { return };
    let protocols = rows("protocols").into_iter().filter(|row| row["note"] != *"stretch");
    let cases = rows(".")
        .into_iter()
        .filter(|row| row["semantics"] != *"step" && row["note"] != *"proof-optional");
    for row in cases.chain(protocols).filter(|row| row["truth"] == *"holds") {
        let posed = Posed { certify: true, ..Posed::new(row.case(), Semantics::Interleaving) };
        let Some(Finding::Proof(argument)) = posed.ask(&cegar::by_predicates, 20_000_000) else {
            // An invariant may need another prover.
            assert!(posed.goal.target().is_some(), "{row:?}");
            continue;
        };
        let script = argument.certificate.unwrap().text().unwrap();
        // The few largest take minutes, and are left to `scripts/bench certificates`.
        if script.len() > 1 << 20 {
            continue;
        }
        assert_eq!(
            answers(&solver, &script),
            vec!["unsat"; script.matches("(check-sat)").count()],
            "{row:?}"
        );
    }
}

#[test]
fn a_refuted_certificate_is_an_error_and_a_late_one_a_warning() {
    let (net, specification) = read("server a = 1, b transition t: a -> b", "G_s #b <= 1");
    let check = |answer: &str| {
        let script =
            format!("while read -r line; do case $line in *check-sat*) {answer};; esac; done");
        let mut options = auto();
        options.solver = Solver::Command(vec!["sh".into(), "-c".into(), script.into()]);
        (options.confirm, options.timeout) = (true, Some(Duration::from_secs(3)));
        portfolio::check(&net, &specification, &options, &())
    };
    let Err(Error::Internal { cause, .. }) = check("echo sat") else { panic!("it is believed") };
    assert!(cause.ends_with("at check 1: The invariant is true at the start."), "{cause}");
    let outcome = check(":").unwrap().remove(0);
    assert!(matches!(outcome.evidence, Evidence::Proof(proof, _) if proof.confirmed_by.is_none()));
    assert!(
        outcome.warnings[0].message.starts_with("the proof is not confirmed: the time ran out")
    );
}
