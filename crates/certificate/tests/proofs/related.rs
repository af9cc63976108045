//! The proof by projection alone. Each of its means proves something, which the solvers confirm, and
//! stops short of the false property next to it, on which they reject the certificate.

use task::Argument;

use crate::support::{Prover, Question, confirmed, failures};

const PROJECTION: Prover = projection::prove;

/// The last property holds, and fails once a text of the net or the properties is replaced.
#[track_caller]
fn holds_but_for(net: &str, properties: &str, (right, wrong): (&str, &str)) -> Argument {
    let argument = confirmed(&Question::new(net, properties), PROJECTION);
    assert!(net.contains(right) || properties.contains(right));
    let mutant = Question::new(&net.replace(right, wrong), &properties.replace(right, wrong));
    assert!(mutant.proof(PROJECTION).is_none(), "a false property is proved");
    let script = mutant.certificate(&argument, &mutant.system());
    assert!(
        failures(&script).iter().all(|failed| !failed.is_empty()),
        "a false proof is confirmed"
    );
    argument
}

fn says(argument: &Argument, words: &str) {
    assert!(argument.ranking.iter().any(|line| line.contains(words)), "{:?}", argument.ranking);
}

const DOCKS: &str = "sort Ship, Dock
    client outside(Ship), open(Dock), closing(Dock), moored(Ship, Dock)
    transition sight: -> outside(nu)
    transition build: -> open(nu)
    transition moor: outside(b) -> moored(b, d) if open(d)
    transition sail: moored(b, d) -> if open(d) | closing(d)
    transition warn: open(d) -> closing(d)
    transition shut: closing(d) -> if !moored(_, d)
    transition flood: open(d) -> ; all moored(b, d) -> outside(b)";
const SAILS: &str =
    "fair sail(b) check p: G forall b, d (moored(b, d) -> F (outside(b) | fires(sail, b)))";

#[test]
fn an_invariant_of_the_followed_names_keeps_a_group_enabled() {
    let argument = holds_but_for(DOCKS, SAILS, ("if !moored(_, d)", "if !outside"));
    says(&argument, "`sail");
    assert_eq!(argument.invariants, ["G forall x, y (moored(x, y) -> enabled(sail(b), x))"]);
    let pasted = Question::new(DOCKS, &format!("check p: {}", argument.invariants[0]));
    assert!(pasted.proof(PROJECTION).is_some());
}

#[test]
fn a_fault_that_needs_many_names_is_not_proved_away() {
    holds_but_for(DOCKS, SAILS, ("if !moored(_, d)", "if !moored(_, d) | #moored(_, d) >= 40"));
}

#[test]
fn a_token_that_is_asked_for_gets_a_witness() {
    let property =
        "fair sail(b) check p: G forall b (moored(b, _) -> F (outside(b) | fires(sail, b)))";
    holds_but_for(DOCKS, property, ("if !moored(_, d)", "if !outside"));
}

#[test]
fn a_count_falls_and_no_token_stays() {
    let property = "fair sail(b), shut check p: G forall d (closing(d) -> F fires(shut, d))";
    let argument = holds_but_for(DOCKS, property, ("fair sail(b)", "fair moor(b)"));
    says(&argument, "#moored(_, x)");
    says(&argument, "stays for ever in `moored`");
}

#[test]
fn an_unrelated_part_costs_no_proof() {
    let parts = (0..6).map(|n| {
        format!(
            "sort S{n} client a{n}(S{n}), b{n}(S{n}, S{n})
            transition t{n}: -> a{n}(nu) transition u{n}: a{n}(x) -> b{n}(x, y) if a{n}(y)\n"
        )
    });
    let net = format!("{DOCKS}\n{}", String::from_iter(parts));
    assert!(Question::new(&net, SAILS).proof(PROJECTION).is_some());
}

#[test]
fn older_names_only_become_fewer() {
    let net = "ordered sort Job client todo(Job)
        transition add: -> todo(nu)
        transition work: todo(j) -> if forall k (todo(k) -> j <= k)";
    let property = "fair work check p: G forall j F fires(work, j)";
    says(&holds_but_for(net, property, ("j <= k", "j >= k")), "#todo(below x)");
}

#[test]
fn three_names_and_a_majority_of_any_size() {
    let net = "param N where N >= 1 sort Judge, Case, Court
        client bench(Judge) = N, heard(Case, Court), ruled(Case, Court), nod(Judge, Case, Court)
        transition file: -> heard(nu1, nu2)
        transition agree: -> nod(j, c, k) if bench(j) & heard(c, k) & !nod(j, c, k)
        transition rule: heard(c, k) -> ruled(c, k) if 2*#nod(_, c, k) > N";
    let property = "check p: G forall c, k (ruled(c, k) -> G 2*#nod(_, c, k) > N)";
    holds_but_for(net, property, ("if 2*#nod(_, c, k) > N", "if 2*#nod(_, c, k) >= N"));
}

#[test]
fn initial_names_keep_their_order() {
    let net = "param N ordered sort Id client first(Id) = {ann}, later(Id) = N";
    holds_but_for(net, "check p: G forall j (later(j) -> ann < j)", ("ann < j", "j < ann"));
}

#[test]
fn a_lemma_speaks_of_the_names_that_are_not_followed() {
    let lemma = "check tied: G forall b, d (moored(b, d) -> open(d) | closing(d))";
    let property = "check p: G F (moored -> enabled(sail))";
    assert!(Question::new(DOCKS, property).proof(PROJECTION).is_none());
    assert_eq!(
        confirmed(&Question::new(DOCKS, &format!("{lemma} {property}")), PROJECTION).lemmas,
        [0]
    );
}

#[test]
fn steps_of_several_firings_are_declined() {
    assert!(Question::new(DOCKS, SAILS).in_steps().proof(PROJECTION).is_none());
}
