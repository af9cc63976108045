//! The proof by segments on random threshold automata: against exhaustive search, and with its
//! certificates put to problems that have a counterexample.

use fastrand::Rng;
use task::segments::{Cut, Rank, Segments};
use task::{Argument, Finding, Limits};
use ucs_net::{Semantics, TransitionId};

use crate::certificates::failures;
use crate::generate::Automaton;
use crate::hunt::{Tally, effort, seeds, within};
use crate::oracle::{Model, Size};
use crate::random::Findings;
use crate::support::{fixture, refuted_checks, rows};
use crate::table::Posed;

const WORK: u64 = 300_000;

fn posed(net: &str, properties: &str) -> Posed {
    Posed::read(net, properties, Semantics::Interleaving)
}

/// The engine's finding, with grounds in place of a certificate.
fn by_segments(posed: &Posed) -> Option<Finding> {
    let found = std::cell::Cell::new(None);
    let keep = |task: task::Task, system: &system::System| {
        found.set(Some(symbolic::by_segments(task::Task { certify: true, ..task }, system)?));
        Ok(Finding::Nothing)
    };
    posed.ask(&keep, WORK * effort());
    found.take()
}

fn segments(proof: &mut Argument) -> &mut Segments {
    proof.grounds.as_mut().and_then(|grounds| grounds.segments.as_mut()).unwrap()
}

/// Runs the test on each automaton with some properties.
fn for_each_automaton(
    title: &str,
    quick: u64,
    test: impl Fn(&Automaton, &str, &mut Rng, &Tally),
) -> Tally {
    let tally = Tally::default();
    for seed in seeds(quick) {
        let rng = &mut Rng::with_seed(seed);
        let automaton = Automaton::draw(rng);
        for _ in 0..4 {
            let properties = automaton.properties(rng);
            let subject = format!(
                "UCSCHECK_SEED={seed} UCSCHECK_PROBLEMS=1\n{}{properties}",
                automaton.net()
            );
            within(&subject, || test(&automaton, &properties, rng, &tally));
        }
    }
    tally.show(title);
    tally
}

#[test]
fn proofs_and_runs_agree_with_exhaustive_search() {
    let tally = for_each_automaton("threshold automata", 150, |automaton, properties, _, tally| {
        let posed = posed(&automaton.net(), properties);
        let model = Model::of(&posed.net, &posed.specification, posed.semantics);
        let (mut findings, found) = (Findings::default(), by_segments(&posed));
        findings.add("segments", found, (&posed, &model), tally);
        let links = 1_500 * effort() as usize;
        findings.stand_against(&model, (2..=4).map(|clients| Size { clients, links }), tally);
        tally.note(findings.label());
        tally.note(if findings.runs.iter().any(|run| run.1.trace().lasso.is_some()) {
            "lassos"
        } else {
            "no lasso"
        });
        for (_, proof) in &mut findings.proofs {
            if !proof.invariants.is_empty() {
                let shown = posed.restated(&format!("G (({}))", proof.invariants.join(") & (")));
                let model = Model::of(&shown.net, &shown.specification, shown.semantics);
                let mut claim = Findings::default();
                claim.add("its text", Some(Finding::Proof(proof.clone())), (&shown, &model), tally);
                claim.stand_against(&model, [Size { clients: 3, links }], tally);
            }
            let Segments { cuts, thresholds, ranks, barred, .. } = segments(proof);
            let parts = [
                ("cuts", cuts.len()),
                ("thresholds", thresholds.len()),
                ("ranks", ranks.len()),
                ("bars", barred.len()),
            ];
            parts
                .iter()
                .filter(|part| part.1 > 0)
                .for_each(|part| tally.note(format!("proved with {}", part.0)));
        }
    });
    tally.expect_at_least(
        20,
        &["proved with cuts", "proved with ranks", "proved with bars", "lassos"],
    );
    tally.expect_at_least(100, &["proved", "refuted", "instances exhausted"]);
    tally.expect_at_least(3, &["proved with thresholds"]);
}

/// A proof is confirmed for its problem. For a mutant of the net, or another property, on which there
/// is a counterexample, it is not.
#[test]
fn a_certificate_fits_only_what_is_true() {
    let is_false = |posed: &Posed| matches!(by_segments(posed), Some(Finding::Run(_)));
    let tally =
        for_each_automaton("certificates by segments", 15, |automaton, properties, rng, tally| {
            let problem = posed(&automaton.net(), properties);
            let Some(Finding::Proof(mut proof)) = by_segments(&problem) else { return };
            assert_eq!(failures(&problem, &proof), [""; 0]);
            tally.note("confirmed");
            let mutants = (0..20).map(|_| automaton.mutant(rng).net());
            if let Some((mutant, net)) =
                mutants.map(|net| (posed(&net, properties), net)).find(|each| is_false(&each.0))
            {
                assert!(!failures(&mutant, &proof).is_empty(), "confirmed for\n{net}");
                tally.note("mutants");
            }
            // The rest of the proof is true of the net, so only the last check can tell.
            segments(&mut proof).barred.clear();
            let others = (0..3).map(|_| automaton.properties(rng));
            if let Some((other, text)) =
                others.map(|text| (problem.restated(&text), text)).find(|each| is_false(&each.0))
            {
                let failed = failures(&other, &proof);
                assert!(
                    matches!(&failed[..], [only] if only.starts_with("No markings at")),
                    "{text}: {failed:?}"
                );
                tally.note("other properties");
            }
        });
    tally.expect_at_least(5, &["confirmed", "mutants", "other properties"]);
}

#[test]
fn each_forged_claim_fails_its_check() {
    let net = "param N server a = N, b, n transition go: a -> b, n transition stay: b -> b";
    let problem = posed(net, "F G !a | G #n <= N & F G !fires(go)");
    let Some(Finding::Proof(proof)) = by_segments(&problem) else { panic!("no proof") };
    assert_eq!(failures(&problem, &proof), [""; 0]);
    let place = |name: &str| {
        problem.net.place_ids().position(|id| problem.net.place_text(id) == name).unwrap()
    };
    let (a, n, places) = (place("a"), place("n"), problem.net.places().len());
    let at_most = |number: usize, most: i128| Limits {
        sum: vec![(number, 1)],
        least: None,
        most: Some(most),
    };
    let [go, stay] = [0, 1].map(TransitionId::new);
    let rank = |sum, transition| Rank { sum: vec![sum], floor: 0, transitions: vec![transition] };
    let cut = |limits| Cut { unless_idle: None, any: vec![limits] };
    type Forgery<'a> = &'a dyn Fn(&mut Segments);
    let forgeries: [(Forgery, &str); 9] = [
        (&|forged| forged.cuts.push(cut(at_most(n, 5))), "A segment without firings"),
        (&|forged| forged.cuts.push(cut(at_most(2 * places, 5))), "One more firing"),
        (&|forged| _ = forged.columns[0].effect.pop(), "One more firing"),
        (&|forged| forged.columns[0].transition = stay, "One more firing"),
        (&|forged| forged.thresholds.push(at_most(n, 5)), "A threshold"),
        (&|forged| forged.ranks.push(rank((a, 1), stay)), "A transition that ends"),
        (&|forged| forged.ranks = vec![rank((n, -1), go)], "A transition that ends"),
        (
            &|forged| forged.ranks.insert(0, Rank { transitions: Vec::new(), ..rank((n, 1), go) }),
            "A transition that ends",
        ),
        (&|forged| forged.barred.push((problem.goal.root(), vec![go])), "No barred transition"),
    ];
    for (forge, title) in forgeries {
        let mut forged = proof.clone();
        forge(segments(&mut forged));
        let failed = failures(&problem, &forged);
        assert!(failed.iter().any(|failed| failed.starts_with(title)), "{title}: {failed:?}");
    }
}

/// A flag and a crowd that go round for ever, and a counter that grows and is reset.
const UNRELATED: &str = "
    server lamp_on capacity 1, lamp_off = 1, ticks  client indoors, outdoors
    transition light: lamp_off -> lamp_on, ticks  transition dim: lamp_on -> lamp_off
    transition forget: -> ; all ticks -> if #ticks > 3  transition come: -> indoors(nu)
    transition go_out: indoors(c) -> outdoors(c)  transition go_in: outdoors(c) -> indoors(c)";

#[test]
fn algorithms_with_thresholds_are_settled_with_certificates_also_beside_unrelated_parts() {
    for row in rows("thresholds") {
        let [net, properties] = ["net", "properties"].map(|file| fixture(&row.path(file)));
        // Such a property asks for a deadlock, or fails on a loop, which must stay in one marking.
        let beside = (row["note"] != *"needs-rest").then(|| net.clone() + UNRELATED);
        for (solver, net) in (0..).zip([net].into_iter().chain(beside)) {
            let all = posed(&net, &properties);
            let mut claims = all.specification.properties.iter();
            let property = claims.find(|property| property.name == row["name"]).unwrap();
            let goal = all.specification.goal(&property.claim).unwrap();
            let problem = Posed { goal, certify: true, ..all.clone() };
            match (problem.ask(&symbolic::by_segments, WORK), &row["truth"][..]) {
                (Some(Finding::Run(_)), "violated") => {}
                (Some(Finding::Proof(proof)), "holds") => {
                    assert_eq!(refuted_checks(&proof.certificate.unwrap(), solver), [""; 0]);
                }
                (other, _) => panic!("{row:?}: {other:?} for\n{net}"),
            }
        }
    }
}

/// Fairness is owed to each client, and these can take turns at being enabled while no total changes.
#[test]
fn clients_that_change_places_are_not_at_rest() {
    let net = "client near = {ann}, far = {bo}, served  transition serve: near(c) -> served(c)";
    let exchange = " transition exchange: near(c), far(d) -> near(d), far(c)";
    let idle = " transition idle: near(c), far(d) -> near(c), far(d)";
    let properties = "fair serve check p: F served";
    let [resting, moving] = [idle, exchange].map(|more| posed(&format!("{net}{more}"), properties));
    let Some(Finding::Proof(proof)) = by_segments(&resting) else { panic!("no proof") };
    assert_eq!(failures(&resting, &proof), [""; 0]);
    assert!(!matches!(by_segments(&moving), Some(Finding::Proof(_))));
    assert!(!failures(&moving, &proof).is_empty());
}

#[test]
fn only_a_run_that_comes_to_rest_is_said_to() {
    let ranking = |more: &str, property: &str| {
        let net = format!("param N server a = N, b transition go: a -> b {more}");
        let Some(Finding::Proof(proof)) = by_segments(&posed(&net, property)) else { panic!() };
        proof.ranking.join(" ")
    };
    assert!(ranking("", "F !a").starts_with("every run ends in one marking"));
    assert_eq!(ranking("transition back: b -> a", "G #b <= N"), "");
}
