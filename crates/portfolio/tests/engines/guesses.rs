//! Guessed invariants, local states with bounds on trial, and the proofs that rest on them.

use std::rc::Rc;

use fotl::Claim;
use houdini::Sampling;
use system::System;
use task::{Argument, Finding, Notes, Task};
use ucs_net::{Net, Semantics};

use crate::certificates::{invariants, structure_is_certified};
use crate::hunt::{Tally, effort, for_each_problem_without, within};
use crate::oracle::{Model, Size};
use crate::protocols::mutants;
use crate::random::{Findings, lemma};
use crate::support::{case, fixture, refuted_checks};
use crate::table::{Posed, Run, budget};

const WORK: u64 = 5_000_000;
const UNSAMPLED: Run = &|task, system| houdini::prove(task, system, Sampling::Counterexamples);

fn posed(net: &str, properties: &str) -> Posed {
    Posed { certify: true, ..Posed::read(net, properties, Semantics::Interleaving) }
}

fn proof(posed: &Posed, prover: Run) -> Option<Argument> {
    if let Finding::Proof(argument) = posed.ask(prover, WORK)? { Some(argument) } else { None }
}

#[track_caller]
fn confirmed(posed: &Posed, prover: Run) -> Argument {
    let argument = proof(posed, prover).expect("no proof");
    assert_eq!(refuted_checks(argument.certificate.as_ref().unwrap(), 0), [""; 0]);
    argument
}

/// A walk that meets a violation would hide a faulty check, so here there are no walks.
#[test]
fn the_checks_alone_keep_guesses_sound() {
    let tally = for_each_problem_without(&["relations", "vars"], "guesses", 100, |case| {
        for (text, posed) in invariants(case) {
            within(&text, || {
                let model = Model::of(&posed.net, &posed.specification, posed.semantics);
                let (found, mut findings) = (posed.ask(UNSAMPLED, 20_000), Findings::default());
                findings.add("guesses", found, (&posed, &model), case.tally);
                let links = 1_000 * effort() as usize;
                let sizes = (1..=3).map(|more| Size { clients: case.least_clients + more, links });
                findings.stand_against(&model, sizes, case.tally);
                for (_, proof) in findings.proofs.iter().filter(|it| !it.1.invariants.is_empty()) {
                    let refuted = refuted_checks(proof.certificate.as_ref().unwrap(), case.seed);
                    assert!(refuted.is_empty(), "{refuted:?}");
                    case.tally.note("with a guess");
                }
            });
        }
    });
    tally.expect_at_least(5, &["with a guess"]);
}

#[test]
fn two_phase_commit_needs_no_lemma() {
    let (net, atomic) = (fixture("protocols/commit.nu"), fixture("protocols/commit.fotl"));
    let argument = confirmed(&posed(&net, &atomic), &houdini::by_guessed_invariants);
    assert!(!argument.invariants.is_empty());
    // One vote is not enough.
    let hasty = posed(&net.replace("N*tally", "tally"), &atomic);
    for prover in [&houdini::by_guessed_invariants as Run, UNSAMPLED] {
        assert!(!matches!(hasty.ask(prover, WORK / 10), Some(Finding::Proof(_))));
    }
}

#[test]
fn a_loop_is_ruled_out_by_a_guessed_invariant() {
    let net = fixture("protocols/commit.nu");
    let claim = "check it: G_s (to_commit -> F_s #committed = N)";
    let fair = posed(&net, &format!("fair send_commit, finish {claim}"));
    let argument = confirmed(&fair, &cegar::by_predicates_and_guesses);
    assert!(
        argument.invariants.iter().any(|line| line.contains(" -> ")),
        "{:?}",
        argument.invariants
    );
    // The order need never be sent.
    let unfair = posed(&net, &format!("fair finish {claim}"));
    let found = unfair.ask(&cegar::by_predicates_and_guesses, WORK / 5);
    assert!(!matches!(found, Some(Finding::Proof(_))));
}

/// No guess says that `#a` stays even.
#[test]
fn a_guess_that_seems_true_and_is_not_proved_is_offered_as_a_lemma() {
    let net = "server a, odd, alarm transition up: -> 2*a
        transition slip: -> odd if #a = 21 transition ring: odd -> alarm";
    let mut posed = posed(net, "G_s !alarm");
    let (budget, notes) = (&budget(), &Notes::default());
    budget.allow(Some(WORK));
    let (problem, bounds) = (posed.problem(), Default::default());
    let task = Task { problem, bounds, budget, notes, certify: false, seed: 0 };
    assert!(matches!(houdini::by_guessed_invariants(task, &posed.system), Ok(Finding::Nothing)));
    for text in notes.likely_lemmas() {
        let stated = posed.restated(&text);
        assert!(proof(&stated, &symbolic::by_arithmetic).is_some(), "{text}");
        let Claim::Check(formula) = stated.specification.properties[0].claim.clone() else {
            panic!()
        };
        posed.lemmas.push(lemma((text, formula)));
    }
    assert!(!proof(&posed, &houdini::by_guessed_invariants).unwrap().lemmas.is_empty());
}

/// Counts aside, one client could take each tool again and again.
const WORKSHOP: &str = "type Tool = 1..3
server rack[Tool] = 1
client worker, lent[Tool], used[Tool], gone
transition come: -> worker(nu)
transition lend[t: Tool]: rack[t], worker(w) -> worker(w), lent[t](w)
transition use[t: Tool]: lent[t](w) -> used[t](w)
transition back[t: Tool]: used[t](w) -> rack[t] if worker(w)
transition quit[t: Tool]: worker(w), used[t](w) -> gone(w), used[t](w), rack[t] if #used(w) = 1 & !lent(w)";

#[test]
fn bounds_on_trial_are_certified_or_lifted() {
    let once = "G_s forall x #used[1](x) <= 1";
    let workshop = posed(WORKSHOP, once);
    assert!(workshop.system.locals().unwrap().is_exact());
    confirmed(&workshop, &cegar::by_predicates);
    // A tool that is put back twice can be had twice.
    let twice = WORKSHOP.replace("-> rack[t] if", "-> 2*rack[t] if").replace("1..3", "1..1");
    let mut twice = posed(&twice, once);
    twice.system = System::with_bounds_on_trial(&twice.net, &budget()).unwrap().unwrap().into();
    let model = Model::of(&twice.net, &twice.specification, twice.semantics);
    assert_eq!(Findings::of(&twice, &model, 2, &Default::default()).label(), "refuted");
}

/// Random nets seldom have a local state that only the counts rule out, so these are mutants.
#[test]
fn bounds_on_trial_lose_no_run() {
    let recall = "\ntransition recall: -> ; all lent[1] -> used[1]\n";
    let (net, tally) = (WORKSHOP.replace("1..3", "1..1") + recall, Tally::default());
    for (seed, text) in (0..).zip(mutants(&net).into_iter().chain([net])) {
        let Ok(net) = Net::read(text.as_bytes()) else { continue };
        let tried = Rc::new(System::with_bounds_on_trial(&net, &budget()).unwrap().unwrap());
        within(&text, || {
            for place in ["lent", "used"] {
                let plain = posed(&text, &format!("G_s forall x #{place}[1](x) <= 1"));
                let is_less = tried.counters() < plain.system.counters();
                tally.note(if is_less { "left out" } else { "lifted" });
                let posed = Posed { system: tried.clone(), certify: false, ..plain };
                let model = Model::of(&posed.net, &posed.specification, posed.semantics);
                let (found, mut findings) =
                    (posed.ask(&cegar::by_predicates, 50_000), Findings::default());
                findings.add("cegar", found, (&posed, &model), &tally);
                findings.stand_against(&model, [Size { clients: 2, links: 500 }], &tally);
                if is_less && place == "lent" {
                    structure_is_certified(&Posed { certify: true, ..posed }, seed, &tally);
                }
            }
        });
    }
    tally.show("bounds on trial");
    tally.expect(&["left out", "lifted", "proved by cegar"]);
}

#[test]
fn a_proof_is_shrunk_before_it_is_written() {
    let directory = case("protocols/directory.nu", "protocols/directory.fotl", "gets_exclusive");
    let posed = Posed { certify: true, ..Posed::new(directory, Semantics::Interleaving) };
    let Some(Finding::Proof(argument)) = posed.ask(&cegar::by_predicates, 20 * WORK) else {
        panic!("no proof")
    };
    let bytes = argument.certificate.unwrap().bytes();
    assert!(bytes < 4 << 20, "{bytes} bytes");
}
