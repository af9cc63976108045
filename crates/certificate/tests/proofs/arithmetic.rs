//! What each technique proves alone, and that it stops at the nearest falsehood.

use crate::support::{DIRECTED, EQUATION, INDUCTION, Prover, Question, confirmed};

/// The summary of the proof of the first invariant. No technique proves the second, which is false.
#[track_caller]
fn proves(prover: Prover, net: &str, [true_one, false_one]: [&str; 2]) -> String {
    let wrong = Question::new(net, &format!("G_s ({false_one})"));
    assert!(wrong.is_refuted());
    assert!([EQUATION, DIRECTED, INDUCTION].into_iter().all(|own| wrong.proof(own).is_none()));
    confirmed(&Question::new(net, &format!("G_s ({true_one})")), prover).summary
}

#[test]
fn the_state_equation_counts_whole_firings() {
    let net = "server a, b transition one: -> a, b transition two: -> 3*a, b";
    assert_eq!(proves(EQUATION, net, ["#a != #b + 7", "#a != #b + 6"]), "the state equation");
}

#[test]
fn a_trap_keeps_its_last_token() {
    let net = "server a = 2, b, out transition ab: a -> b transition ba: b -> a transition spend: a, b -> a, out";
    assert_eq!(proves(EQUATION, net, ["#out < 2", "#out < 1"]), "the state equation and 1 trap");
}

#[test]
fn a_count_stays_odd_through_a_reset() {
    let net = "server n = 1 transition up: -> 2*n transition down: 2*n -> transition reset: -> 3*n; all n ->";
    proves(symbolic::by_arithmetic, net, ["#n != 8", "#n != 9"]);
    let argument = Question::new(net, "G_s #n != 8").proof(symbolic::by_arithmetic).unwrap();
    assert_eq!(argument.invariants, ["#n is odd"]);
    let alarmed = format!("{net} server alarm transition ring: -> alarm if #n = 8");
    for prover in [DIRECTED, INDUCTION] {
        proves(prover, &alarmed, ["!alarm", "#n < 9"]);
    }
}

#[test]
fn induction_sees_guards() {
    let net = "server pool = 9, a, b transition one: pool -> a if !b transition two: pool -> b if !a transition back: a -> pool";
    assert!(proves(INDUCTION, net, ["!(a & b)", "#a < 9"]).starts_with("1-induction"));
}

#[test]
fn induction_looks_back_several_steps() {
    let net = "server a = 1, b, c, n transition up: a -> a, n transition ab: a -> b if !n transition bc: b -> c transition ca: c -> a";
    assert!(proves(INDUCTION, net, ["!(c & n)", "!(a & n)"]).starts_with("2-induction"));
}

#[test]
fn an_invariant_is_strengthened() {
    let net = "server a, b, alarm transition up: -> 2*a, 3*b transition down: 3*a, 2*b -> \
        transition copy: ->; all a -> a, b transition ring: -> alarm if #a > #b transition wipe: ->; all a ->; all b ->";
    assert!(proves(DIRECTED, net, ["!alarm", "#b <= 2*#a + 9"]).contains("property-directed"));
}

#[test]
fn parameters_have_all_their_values() {
    let net = "param N, T where N > 2*T server yes, no, left = N, won transition aye: left -> yes transition nay: left -> no \
        transition win: -> won if #yes >= N - T";
    proves(DIRECTED, net, ["won -> #no < N - T", "won -> #no < 2"]);
}

#[test]
fn a_step_may_pass_two_guards_at_once() {
    let net = "server a, b transition one: -> a if !b transition two: -> b if !a";
    for prover in [DIRECTED, INDUCTION] {
        let apart = Question::new(net, "G_s !(a & b)");
        confirmed(&apart, prover);
        assert!(apart.in_steps().proof(prover).is_none());
        confirmed(&Question::new(net, "G_s (#a <= 1 | #b <= 1)").in_steps(), DIRECTED);
    }
}

#[test]
fn a_lemma_is_used_and_named() {
    let net = "server a, b, go = 1, stop transition up: go -> go, a transition end: go -> stop transition move: a, stop -> b, stop";
    let question = Question::new(net, "check given: G_s #a <= 3 check it: G_s #b <= 3");
    let argument = confirmed(&question, DIRECTED);
    assert!(
        question
            .certificate(&argument, &question.system())
            .contains("; Rests on the certificate of: given\n")
    );
}

#[test]
fn too_many_local_states_leave_the_totals() {
    let marks: String = (0..12)
        .map(|at| format!(" client m{at} transition mark{at}: p(c) -> p(c), m{at}(c)"))
        .collect();
    let net =
        format!("client p = {{1}}, never transition idle: -> transition lost: never(c) -> {marks}");
    let question = |invariant: &str| Question::new(&net, &format!("G_s {invariant}"));
    assert!(question("true | p").system().locals().is_none());
    for invariant in [
        "!deadlock",
        "!enabled(lost)",
        "forall x !(never(x) | enabled(lost, x) | enabled(idle, x))",
    ] {
        confirmed(&question(invariant), symbolic::by_arithmetic);
    }
    for invariant in
        ["deadlock", "forall x !m3(x)", "forall x m3(x)", "exists x m3(x)", "!enabled(mark3)"]
    {
        assert!(question(invariant).proof(symbolic::by_arithmetic).is_none(), "{invariant}");
    }
}
