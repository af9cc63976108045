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

use crate::generate::weighted_net;
use crate::hunt::{Case, Tally, effort, for_each_problem, for_each_problem_without, seeds, within};
use crate::oracle::{Model, Size};
use crate::random::Findings;
use crate::support::{auto, fixture, read, refuted_checks, rows};
use crate::table::{Posed, engines};

const WORK: u64 = 150_000;
const LONGEST_FORGED: usize = 4;
/// Larger certificates take a solver minutes. They are counted, and confirmed with more effort.
const MOST_BYTES: u64 = 1 << 20;
const LAST_CHECK: &str = "No such marking shows the goal.";

/// The drawn net with invariants of the kinds that the techniques are for, some true and some false.
pub fn invariants(case: &Case) -> Vec<(String, Posed)> {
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
    let names = ["the state equation", "PDR on the equation", "PDR", "induction"];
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
        for (name, proof) in &findings.proofs {
            let refuted = refuted_checks(proof.certificate.as_ref().unwrap(), 0);
            assert!(refuted.is_empty(), "{name}: {refuted:?}");
        }
    };
    let tally = for_each_problem_without(&["relations", "vars"], "techniques", 200, |case| {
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
pub fn failures(posed: &Posed, argument: &Argument) -> Vec<String> {
    let found = posed.ask(&|_, _| Ok(Finding::Proof(argument.clone())), WORK);
    let Some(Finding::Proof(Argument { certificate: Some(script), .. })) = found else {
        panic!("no certificate")
    };
    refuted_checks(&script, 0)
}

/// Claims that no run of this length has only the totals of this one, and that they are not bad.
fn forge_against_prefix(case: &Case, posed: &Posed, run: &Witness) {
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
        (0, there.collect(), LAST_CHECK.to_owned()),
    ] {
        let grounds =
            Some(Grounds { induction: Some(Induction { depth, safe }), ..Grounds::default() });
        let failed =
            failures(posed, &Argument { grounds, ..Argument::new(Reasoning::Induction, "forged") });
        assert!(failed.contains(&title), "a real run is missed by: {title}");
    }
    case.tally.note(if is_joint { "joint steps" } else { "prefixes" });
}

/// Puts a proof that needs strong fairness to the same goal with weak.
fn forge_against_loop(case: &Case, posed: &Posed) {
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
    let Ok(Finding::Proof(argument)) = cegar::by_predicates(task, &fair.system) else { return };
    let mut weak = fair.specification.clone();
    weak.fairness.iter_mut().for_each(|own| own.strength = Strength::Weak);
    let mut none = weak.clone();
    none.fairness.iter_mut().for_each(|own| own.group.members.clear());
    for (file, label) in [(weak, "weak fairness"), (none, "no fairness")] {
        let goal: Goal = file.goal(&file.properties[0].claim).unwrap();
        fair = Posed { goal, ..fair };
        if run(&fair).is_some() {
            assert!(!failures(&fair, &argument).is_empty(), "confirmed, though false with {label}");
            return case.tally.note(label);
        }
    }
}

#[test]
fn certificates_for_what_is_false_are_rejected() {
    let tally = for_each_problem_without(&["relations"], "forged certificates", 400, |case| {
        let posed = case.posed();
        match posed.goal.target().map(|_| run(&posed)) {
            Some(Some(run)) => forge_against_prefix(case, &posed, &run),
            Some(None) => {}
            None => forge_against_loop(case, &posed),
        }
    });
    tally.expect(&["prefixes", "no fairness"]);
}

#[test]
fn known_answers_have_certificates() {
    let protocols = rows("protocols").into_iter().filter(|row| row["note"] != *"stretch");
    let cases = rows(".")
        .into_iter()
        .filter(|row| row["semantics"] != *"step" && row["note"] != *"proof-optional");
    let tally = Tally::default();
    for row in cases.chain(protocols).filter(|row| row["truth"] == *"holds") {
        let posed = Posed { certify: true, ..Posed::new(row.case(), Semantics::Interleaving) };
        let Some(Finding::Proof(argument)) = posed.ask(&cegar::by_predicates, 20_000_000) else {
            // An invariant may need another prover.
            assert!(posed.goal.target().is_some(), "{row:?}");
            tally.note("left to another prover");
            continue;
        };
        let certificate = argument.certificate.unwrap();
        if certificate.bytes() > MOST_BYTES * effort() {
            tally.note("too large");
            tally.note(format!("skipped {} of {}", &row["name"], &row["net"]));
            continue;
        }
        assert_eq!(refuted_checks(&certificate, 0), [""; 0], "{row:?}");
        tally.note("confirmed");
    }
    tally.show("certificates of known answers");
    let skipped = tally.count("too large") + tally.count("left to another prover");
    assert!(tally.count("confirmed") > 5 * skipped, "too few certificates are tested");
}

/// Has the certificate of every engine's proof confirmed, and returns how many there were.
pub fn confirm_all(posed: &Posed, seed: u64, effort: u64, tally: &Tally) -> usize {
    let mut confirmed = Vec::new();
    for engine in engines().filter(|engine| engine.proves) {
        let Some(Finding::Proof(proof)) = posed.alone(engine, effort) else { continue };
        let Some(certificate) = &proof.certificate else {
            let why = proof.uncertified.as_deref().unwrap_or("no grounds");
            tally.note(format!("no certificate from {}: {why}", engine.name));
            continue;
        };
        // Engines often agree on all but the heading.
        let text =
            certificate.text().unwrap().split_off(certificate.checks()[0].commands.start as usize);
        if !confirmed.contains(&text) {
            let refuted = refuted_checks(certificate, seed);
            assert!(refuted.is_empty(), "{} ({}): {refuted:?}", engine.name, proof.summary);
            confirmed.push(text);
        }
        tally.note("confirmed");
    }
    confirmed.len()
}

#[test]
fn outside_solvers_confirm_certificates() {
    let tally = for_each_problem("certificates", 300, |case| {
        confirm_all(&Posed { certify: true, ..case.posed() }, case.seed, effort(), case.tally);
    });
    tally.expect_at_least(100, &["confirmed"]);
}

/// A certificate claims the facts of the system whether or not a prover names them. So they must
/// be inductive by themselves at every cap, and must explain each transition that is called dead.
pub fn structure_is_certified(posed: &Posed, seed: u64, tally: &Tally) {
    let (net, budget) = (&posed.net, crate::table::budget());
    let raises = seed as usize % 3;
    budget.allow(Some(WORK));
    let Ok(system) = posed.system.finer(net, raises, &budget) else {
        return tally.note("no finer structure");
    };
    let (dead, live): (Vec<_>, Vec<_>) = net.transition_ids().partition(|&id| system.is_dead(id));
    let asked = if dead.is_empty() { &live[..1] } else { &dead[..] };
    let tests = asked.iter().map(|&id| format!("enabled({})", net.transition_id_text(id)));
    let posed = posed.restated(&format!("G_s !({})", Vec::from_iter(tests).join(" | ")));
    let grounds = Some(Grounds { raises, ..Grounds::default() });
    let mut refuted =
        failures(&posed, &Argument { grounds, ..Argument::new(Reasoning::Structure, "the facts") });
    refuted.retain(|title| !(dead.is_empty() && title == LAST_CHECK));
    assert!(refuted.is_empty(), "after {raises} raises: {refuted:?}");
    tally.note(if dead.is_empty() { "facts" } else { "facts and dead transitions" });
}

#[test]
fn capacities_resets_and_large_weights_are_certified() {
    let tally = Tally::default();
    for seed in seeds(200) {
        let (net, properties) = weighted_net(seed);
        within(&format!("UCSCHECK_SEED={seed} UCSCHECK_PROBLEMS=1\n{net}"), || {
            let posed = Posed::read(&net, &properties[0], Semantics::Interleaving);
            structure_is_certified(&posed, seed, &tally);
            for property in &properties {
                let posed = Posed { certify: true, ..posed.restated(property) };
                within(property, || {
                    if confirm_all(&posed, 0, effort(), &tally) > 0 {
                        let kind = posed.goal.target().map_or("liveness", |_| "invariants");
                        tally.note(kind);
                    }
                });
            }
        });
    }
    tally.show("certificates of weighted nets");
    tally.expect_at_least(20, &["liveness", "invariants", "facts", "facts and dead transitions"]);
}

/// In turn, these need the invariant that pruned the local states, a constant place under a
/// remainder, and a ranking whose floor is below -10^30.
#[test]
fn every_fact_of_a_proof_reaches_its_certificate() {
    for (net, property) in
        [("capped", "G #P <= 2"), ("remainder", "G #p != 1000001"), ("cascade", "F deadlock")]
    {
        let posed =
            Posed::read(&fixture(&format!("faults/{net}.nu")), property, Semantics::Interleaving);
        let (posed, tally) = (Posed { certify: true, ..posed }, Tally::default());
        within(net, || {
            assert!(confirm_all(&posed, 0, 10, &tally) > 0);
            (0..3).for_each(|raises| structure_is_certified(&posed, raises, &tally));
        });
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
