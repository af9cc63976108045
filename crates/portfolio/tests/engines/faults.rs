//! Faults that users of other checkers have met, and corners of our own, each on every engine.

use portfolio::{Encoding, Evidence, Solver, Verdict};
use task::Finding;
use ucs_net::Semantics;

use crate::hunt::Tally;
use crate::oracle::Model;
use crate::random::{Findings, lemma};
use crate::support::{auto, bmc, check, fixture, read, rows, run, solvers};
use crate::table::{Posed, engines};

/// Each engine on its own: none may contradict the truth, and one must establish it.
fn counting_engines_agree(net: &str, properties: &str, semantics: Semantics, violated: bool) {
    let posed = Posed::read(net, properties, semantics);
    let settled: Vec<(&str, bool)> = engines()
        .filter_map(|engine| match posed.alone(engine, 60)? {
            Finding::Run(_) | Finding::ShortestRun(_) => Some((engine.name, true)),
            Finding::Proof(_) => Some((engine.name, false)),
            Finding::Nothing => None,
        })
        .collect();
    let is_right = !settled.is_empty() && settled.iter().all(|own| own.1 == violated);
    assert!(is_right, "{properties}: {settled:?}");
}

/// `steps` is the least λ of a counterexample, under both semantics; `None` if the property holds.
fn everywhere(net: &str, properties: &str, steps: Option<usize>) {
    let problem = read(net, properties);
    for semantics in [Semantics::Interleaving, Semantics::Step] {
        counting_engines_agree(net, properties, semantics, steps.is_some());
        let mut options = auto();
        options.semantics = semantics;
        assert_eq!(
            check(&problem, &options).verdict,
            if steps.is_some() { Verdict::Violated } else { Verdict::Holds },
            "{properties}"
        );
        let outside = solvers()
            .into_iter()
            .filter(|_| semantics == Semantics::Interleaving)
            .map(|solver| (solver, Encoding::Linear));
        for (solver, encoding) in outside
            .chain([(Solver::Builtin, Encoding::Linear), (Solver::Builtin, Encoding::Direct)])
        {
            for bound in steps.map_or(vec![5], |steps| vec![steps, steps + 40]) {
                let mut options = bmc(bound, 4);
                (options.semantics, options.solver, options.encoding) =
                    (semantics, solver.clone(), encoding);
                let found = match check(&problem, &options).evidence {
                    Evidence::Run(witness, _) => Some(witness.steps()),
                    Evidence::NoneWithin(_) => None,
                    other => panic!("{properties}: {other:?}"),
                };
                assert_eq!(found, steps, "{properties} on {solver:?}, {encoding:?}, {semantics:?}");
            }
        }
    }
}

/// Each row has misled some version of an engine. Not all can be decided.
#[test]
fn no_engine_contradicts_the_problems_that_once_went_wrong() {
    for row in rows("faults") {
        let is_step = row["semantics"] == *"step";
        let semantics = if is_step { Semantics::Step } else { Semantics::Interleaving };
        let posed = Posed::read(&fixture(&row.path("net")), &row["property"], semantics);
        let wrong = if row["truth"] == *"holds" { "refuted" } else { "proved" };
        let model = Model::of(&posed.net, &posed.specification, semantics);
        assert_ne!(Findings::of(&posed, &model, 20, &Tally::default()).label(), wrong, "{row:?}");
    }
}

#[test]
fn a_lemma_may_be_larger_than_the_goal() {
    let properties = "assume given: G_s ((forall x c(x)) -> !c) check it: G_s c";
    let net = "client c = {a} transition t: ->";
    let mut posed = Posed::read(net, properties, Semantics::Interleaving);
    posed.lemmas = posed.specification.assumptions.iter().cloned().map(lemma).collect();
    let model = Model::of(&posed.net, &posed.specification, posed.semantics);
    assert_eq!(Findings::of(&posed, &model, 1, &Tally::default()).label(), "proved");
}

#[test]
fn a_total_beyond_64_bits_makes_no_transition_dead() {
    let (net, _) = read(&fixture("faults/vast.nu"), "true");
    assert_eq!(portfolio::dead_transitions(&net, Semantics::Interleaving), []);
}

#[test]
fn an_invariant_where_no_marking_repeats() {
    everywhere("server n transition tick: -> n", "G_s #n < 3", Some(3));
    everywhere("server n, m transition tick: -> n, m", "G_s #n = #m", None);
}

#[test]
fn a_deadlock_in_the_first_marking() {
    everywhere("server p, q transition t: p -> q", "G_s !deadlock", Some(0));
    everywhere("server p, q transition t: p -> q", "F_s q", Some(0));
    everywhere("server p, q transition t: p -> q", "X_s X_s deadlock", None);
}

#[test]
fn a_deadlock_on_one_branch_while_another_goes_on() {
    let net = "server p = 1, dead, live transition a: p -> dead transition b: p -> live transition c: live -> live";
    everywhere(net, "G_s !deadlock", Some(1));
    everywhere(net, "F_s deadlock", Some(1));
}

#[test]
fn a_liveness_violation_that_ends_in_a_deadlock() {
    let net = "server a = 1, b, c, d, goal transition ab: a -> b transition bc: b -> c transition cd: c -> d transition win: a -> goal";
    everywhere(net, "fair ab, bc, cd, win check it: F_s goal", Some(3));
}

#[test]
fn next_sees_both_of_two_independent_transitions() {
    let net = "server p = 1, q, r = 1, u transition mark: p -> q transition other: r -> u";
    everywhere(net, "X_s q", Some(1));
    everywhere(net, "X_s !q", Some(1));
}

#[test]
fn two_recurrences_on_a_ring_do_not_imply_a_third() {
    everywhere(
        "server p = 1, q, r transition pq: p -> q transition qp: q -> p",
        "(G F p & G F q) -> F r",
        Some(1),
    );
}

#[test]
fn a_ring_with_a_self_loop() {
    let net = "server a = 1, b, c transition ab: a -> b transition stay: b -> b transition bc: b -> c transition ca: c -> a";
    everywhere(net, "G_s F_s c", Some(1));
    everywhere(net, "!(G_s F_s fires(stay) & G_s F_s c)", Some(3));
    everywhere(net, "fair bc check it: G_s F_s c", None);
}

#[test]
fn constants_and_empty_nets() {
    for net in ["server p = 1", "transition t: ->", "client c = {1} transition t: c(x) -> c(x)"] {
        everywhere(net, "true", None);
        everywhere(net, "false", Some(0));
        everywhere(net, "F_s false", Some(0));
    }
    everywhere("server p = 1", "G_s (deadlock & p)", None);
    everywhere("transition t: ->", "G_s (fires(t) & !exists x true)", None);
}

#[test]
fn markings_in_the_millions() {
    let net = "server p = 5000000, q transition t: 2000000*p -> 3000000*q";
    everywhere(net, "G_s #q < 6000000", Some(2));
    everywhere(net, "G_s 3*#p + 2*#q = 15000000", None);
}

#[test]
fn a_difference_may_stay_while_both_counts_grow() {
    let (net, properties) = ("server n, m transition tick: -> n, m", "F_s #n != #m");
    everywhere(net, properties, Some(0));
    let witness = run(&read(net, properties), &bmc(0, 0));
    assert!(witness.grows() && !witness.is_plain());
}

#[test]
fn a_newcomer_takes_a_role_without_an_extra_turn() {
    let net = "client now = {1}, next, old transition call: now(c) -> old(c), next(nu)
        transition replace: old(c), next(d) -> now(d)";
    let witness = run(&read(net, "F_s deadlock"), &bmc(6, 2));
    assert_eq!((witness.steps(), witness.is_plain()), (1, false));
    let witness = run(&read(net, "G_s now"), &bmc(6, 2));
    assert!(witness.is_plain());
}

#[test]
fn a_newcomer_takes_no_two_roles() {
    everywhere("client p = {1, 2} transition merge: p(a), p(b) -> p(nu)", "F_s deadlock", None);
}

#[test]
fn strong_fairness_reaches_into_an_endless_crowd() {
    let net = "server on = 1, off client waiting transition arrive: on -> off, waiting(nu)
        transition wake: off -> on transition serve: on, waiting(c) -> on";
    counting_engines_agree(
        net,
        "strongly fair serve check it: G_s F_s fires(serve)",
        Semantics::Interleaving,
        false,
    );
    counting_engines_agree(
        net,
        "fair serve check it: G_s F_s fires(serve)",
        Semantics::Interleaving,
        true,
    );
}

#[test]
fn a_proof_shows_its_invariant() {
    let net = "server free = 3, busy transition take: free -> busy transition give: busy -> free";
    let mut options = auto();
    options.jobs = std::num::NonZeroUsize::new(1);
    let Evidence::Proof(proof, _) = check(&read(net, "G_s #busy <= 3"), &options).evidence else {
        panic!()
    };
    assert_eq!(proof.invariants, ["#free + #busy = 3"]);
}

#[test]
fn a_capacity_binds_the_whole_step() {
    let room =
        "server a = 1, b = 1, room capacity 1 transition one: a -> room transition two: b -> room";
    everywhere(room, "G_s (a | b)", None);
    everywhere(
        "client room capacity 1 transition one: -> room(nu) transition two: -> room(nu)",
        "G_s !(fires(one) & fires(two))",
        None,
    );
}

#[test]
fn an_obligation_of_every_client_is_followed() {
    let net = "client p = {1}, q transition come: -> p(nu) transition go: p(c) -> q(c)";
    everywhere(net, "fair go check it: exists x F_c q(x)", None);
    everywhere(net, "exists x F_c q(x)", Some(0));
}

#[test]
fn one_client_can_serve_two_transitions_of_a_step() {
    let net =
        "client a = {1}, b = {1}, c, d transition ac: a(x) -> c(x) transition bd: b(x) -> d(x)";
    let properties = "G_s forall x (a(x) & b(x) -> !X_c (c(x) & d(x)))";
    counting_engines_agree(net, properties, Semantics::Interleaving, false);
    counting_engines_agree(net, properties, Semantics::Step, true);
}

#[test]
fn one_client_can_serve_more_transitions_than_its_cap() {
    let uses: String = (0..4).map(|at| format!(" transition use{at}: pile(c) ->")).collect();
    let net = format!("client key = {{1}}, pile transition add: key(c) -> key(c), pile(c){uses}");
    let properties = "G_s !(fires(use0) & fires(use1) & fires(use2) & fires(use3))";
    counting_engines_agree(&net, properties, Semantics::Step, true);
}

#[test]
fn a_difference_of_endless_counts_is_followed() {
    let net =
        "server n, m, open transition ask: -> n, open if #open < 1 transition answer: open -> m";
    counting_engines_agree(net, "G_s #n <= #m + 1", Semantics::Interleaving, false);
}

#[test]
fn a_difference_that_is_cut_off_may_lie_far_below() {
    let net = "server go = 1, mid, done, n, m transition tick: -> n, m
        transition sink: go -> mid, 10*m transition rise: mid -> done, 5*n";
    everywhere(net, "G_s (done -> #n >= #m)", Some(2));
}

#[test]
fn strong_fairness_lets_ever_new_clients_miss_their_chance() {
    let net = "server door = 1 client offered, late, served
        transition arrive: door -> offered(nu) transition serve: offered(c) -> served(c), door transition miss: offered(c) -> late(c), door";
    everywhere(net, "strongly fair serve check it: F_s served", Some(3));
}

#[test]
fn a_count_that_is_only_lowered_runs_out() {
    let net = "server open = 1 client a, b transition arrive: open -> open, a(nu) transition close: open ->
        transition ab: a(c) -> b(c) transition ba: b(c) -> a(c) transition leave: b(c) ->";
    everywhere(net, "fair close check it: F_s G_s !fires(leave)", None);
    everywhere(net, "F_s G_s !fires(leave)", Some(2));
}

#[test]
fn counts_that_are_cut_off_keep_their_balance() {
    let net = "server free = 40, busy client asking, served transition arrive: -> asking(nu)
        transition serve: asking(c), free -> served(c), busy transition leave: served(c), busy -> free";
    counting_engines_agree(
        net,
        "fair leave strongly fair serve check it: G_s forall x F_c !X_c true",
        Semantics::Interleaving,
        false,
    );
}

#[test]
fn possible_swaps_the_verdicts() {
    let net = "server p = 1, q, r transition t: p -> q";
    assert_eq!(check(&read(net, "possible it: F_s q"), &auto()).verdict, Verdict::Holds);
    assert_eq!(check(&read(net, "possible it: F_s r"), &auto()).verdict, Verdict::Violated);
    assert_eq!(check(&read(net, "possible it: F_s r"), &bmc(3, 0)).verdict, Verdict::Unknown);
}
