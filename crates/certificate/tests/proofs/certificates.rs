//! A certificate can fail: put to a mutant on which the property is false, each is rejected.

use crate::support::{DIRECTED, EQUATION, INDUCTION, Prover, Question, confirmed, failures};

const PREDICATES: Prover = cegar::by_predicates;
const KEEPS: &str = "Every step keeps";
const FITS: &str = "Every step from these vertices";

/// A mutation is a piece of the net or of the properties, what replaces it, and how the title of a
/// check that must then fail begins.
#[track_caller]
fn rejected(prover: Prover, net: &str, properties: &str, mutations: &[(&str, &str, &str)]) {
    let original = Question::new(net, properties);
    let argument = confirmed(&original, prover);
    for &(old, new, title) in mutations {
        let mutant = Question::new(&net.replace(old, new), &properties.replace(old, new));
        assert!(mutant.is_refuted(), "`{new}` for `{old}` changes nothing");
        for failed in failures(&mutant.certificate(&argument, &original.system())) {
            assert!(
                failed.iter().any(|own| own.starts_with(title)),
                "`{new}` for `{old}`: {failed:?}"
            );
        }
    }
}

const LOCK: &str = "server free = 1 client idle, inside queue line transition come: -> idle(nu) \
    transition ask: idle(c) -> line(c) transition enter: line(c), free -> inside(c) \
    transition leave: inside(c) -> idle(c), free";

#[test]
fn linear_invariants() {
    let mutations = [
        ("free = 1", "free = 2", "The invariant is true at the start"),
        ("idle(c), free", "idle(c), 2*free", KEEPS),
        ("#inside <= 1", "#inside < 1", "No such marking"),
    ];
    rejected(explicit::by_invariants, LOCK, "G_s #inside <= 1", &mutations);
}

#[test]
fn local_states() {
    let mutations = [
        ("idle(c) -> line(c)", "idle(c) -> line(c), idle(c)", "No step takes a client out"),
        ("queue line", "queue line init line(nu), idle(nu)", "Every initial client"),
    ];
    rejected(symbolic::by_arithmetic, LOCK, "G_s forall x !(idle(x) & line(x))", &mutations);
}

#[test]
fn explicit_states() {
    let net = "server a capacity 2, b capacity 2 transition one: -> a if #b < 2 transition two: -> b if #a < 2";
    let mutation = [("if #b < 2", "if #b < 3", KEEPS)];
    rejected(explicit::by_search, net, "G_s #a + #b < 4", &mutation);
    rejected(
        explicit::by_abstraction,
        &net.replace(" capacity 2", ""),
        "G_s (#a < 2 | #b < 2)",
        &mutation,
    );
}

#[test]
fn the_state_equation_traps_and_remainders() {
    let net = "server a, b transition one: -> a, b transition two: -> 3*a, b";
    rejected(EQUATION, net, "G_s #a != #b + 7", &[("3*a", "2*a", KEEPS)]);
    let net = "server a = 2, b, out transition ab: a -> b transition spend: a, b -> a, out";
    rejected(EQUATION, net, "G_s #out < 2", &[("a, b -> a, out", "b -> out", KEEPS)]);
    let net = "server n = 1 transition up: -> 2*n transition reset: -> 3*n; all n ->";
    rejected(EQUATION, net, "G_s #n != 8", &[("; all n ->", "", KEEPS)]);
}

#[test]
fn induction_and_directed_reachability() {
    let net = "server a = 1, b, c, n transition up: a -> a, n transition ab: a -> b if !n transition bc: b -> c";
    rejected(INDUCTION, net, "G_s !(c & n)", &[("if !n", "if #n < 2", "After 2 safe markings")]);
    rejected(DIRECTED, net, "G_s !(c & n)", &[("if !n", "if #n < 2", KEEPS)]);
}

#[test]
fn parameters_and_transfers() {
    let net = "param N, T where N > 2*T server yes, no, left = N, won transition aye: left -> yes \
        transition nay: left -> no transition win: -> won if #yes >= N - T";
    rejected(DIRECTED, net, "G_s (won -> #no < N - T)", &[("N > 2*T", "N >= 2*T", KEEPS)]);
    let net = "param N client I = N, S, M transition read: I(c) -> S(c); all M -> S \
        transition write: I(c) -> M(c); all S -> I; all M -> I";
    let property = "G_s forall x, y (M(x) & x != y -> I(y))";
    rejected(DIRECTED, net, property, &[("; all M -> S", "", KEEPS)]);
    rejected(PREDICATES, net, property, &[("; all S -> I", "", FITS)]);
}

#[test]
fn a_proof_for_interleaving_is_none_for_steps() {
    let net = "client a = {1}, e = {1}, b, d transition one: a(c) -> b(c) if !d(c) transition two: e(c) -> d(c) if !b(c)";
    let original = Question::new(net, "G_s !(b & d)");
    let (argument, structure) = (confirmed(&original, DIRECTED), original.system());
    let script = original.in_steps().certificate(&argument, &structure);
    assert!(
        failures(&script).iter().all(|failed| failed[0].starts_with("No step takes a client out"))
    );
}

#[test]
fn unanswered_streett_pairs() {
    let net = "server on = 1, off client asks, served transition come: -> asks(nu) \
        transition serve: asks(c) -> served(c) if on transition dim: on -> off transition light: off -> on";
    let properties =
        "fair light strongly fair serve check it: G_s forall x (asks(x) -> F_c served(x))";
    let mutations = [
        ("strongly fair serve", "fair serve", FITS),
        ("fair light", "fair dim", FITS),
        ("-> served(c) if", "-> if", FITS),
    ];
    rejected(PREDICATES, net, properties, &mutations);
}

#[test]
fn a_sum_that_runs_out() {
    let net =
        "param N server work = N, done transition act: work -> transition end: -> done if !work";
    rejected(
        PREDICATES,
        net,
        "F_s done",
        &[("act: work ->", "act: work -> work", FITS), ("if !work", "if #work > 5", FITS)],
    );
}

#[test]
fn the_queue_ahead_and_starving_clients() {
    let properties = "fair enter, leave check it: G_s forall x (line(x) -> F_c inside(x))";
    let mutations = [
        ("enter: line(c)", "enter: any line(c)", FITS),
        ("fair enter, leave", "fair enter, come", "A starving client"),
    ];
    rejected(PREDICATES, LOCK, properties, &mutations);
}

/// A client may have any number of calls open, while others go on making theirs.
const CALLS: &str = "client open, closing, asked, served transition come: -> open(nu) \
    transition call: open(c) -> open(c), asked(c) transition serve: asked(c) -> served(c) \
    transition read: served(c) -> transition close: open(c) -> closing(c)";

#[test]
fn a_ranking_of_one_clients_tokens() {
    let properties =
        "fair serve, read check it: G_s forall x (closing(x) -> F_c !(asked(x) | served(x)))";
    let mutations = [
        ("read: served(c) ->", "read: served(c) -> asked(c)", FITS),
        ("fair serve, read", "fair serve, come", FITS),
    ];
    rejected(PREDICATES, CALLS, properties, &mutations);
}

#[test]
fn tokens_beyond_a_cap_have_an_owner() {
    let net = "param W where W >= 1 server slots = W client open = 1, asked \
        transition call: open(c), slots -> open(c), asked(c) transition got: asked(c) -> slots";
    rejected(PREDICATES, net, "G_s !deadlock", &[("asked(c) -> slots", "asked(c) ->", KEEPS)]);
}

#[test]
fn the_order_of_a_pair() {
    let property = "G_s forall x, y (line(x) & idle(y) -> !inside(y) W_c inside(x))";
    rejected(PREDICATES, LOCK, property, &[("enter: line(c)", "enter: any line(c)", FITS)]);
}

#[test]
fn assumptions() {
    let properties =
        "assume polite: G_s forall x (inside(x) -> F_c idle(x)) check it: G_s F_s free";
    rejected(
        PREDICATES,
        LOCK,
        properties,
        &[("F_c idle(x)", "F_c inside(x)", "A starving client")],
    );
}

#[test]
fn what_is_asked_of_a_client_without_a_name() {
    let net = "client a = {ann}, b server s transition t: s, a(c) -> b(c)";
    let mutation = ("server s", "server s = 1", "The invariant is true at the start");
    rejected(PREDICATES, net, "F_s G_s exists x !X_c b(x)", &[mutation]);
}

#[test]
fn a_source_that_is_never_marked() {
    let net = "server a = 2, b transition t: a -> a; all b -> a transition u: b ->";
    rejected(PREDICATES, net, "G_s a", &[("u: b ->", "u: a ->", KEEPS)]);
}

#[test]
fn a_lemma_is_needed_where_it_is_named() {
    let net = "server a, on = 1, off transition up: -> a transition ring: 9*a, on -> \
        transition dim: on -> off transition light: off -> on";
    // Only what is taken for granted keeps `ring` from firing.
    let properties = "fair light check given: G_s #a <= 3 check it: G_s F_s on";
    let question = Question::new(net, properties);
    let argument = confirmed(&question, PREDICATES);
    assert_eq!(argument.lemmas, [0]);
    let weaker = Question::new(net, &properties.replace("<= 3", "<= 9"));
    let script = weaker.certificate(&argument, &question.system());
    assert!(failures(&script).iter().all(|failed| failed[0].starts_with(FITS)));
}

#[test]
fn names_stay_apart_and_stay_text() {
    let net = "server a = 1, 'a@0', 'a@1', 'a@0~2', t3, '0', 'x\\n(assert false) |é|' \
        transition 'go\\n(exit)': a -> 'a@0' transition 'go (exit)': 'a@0' -> 'x\\n(assert false) |é|'";
    let mutation = ("a -> 'a@0'", "a -> 'a@0', 'a@1', 'a@0~2', t3, '0'", KEEPS);
    rejected(DIRECTED, net, "G_s #a + #'a@0' + #'a@1' <= 1", &[mutation]);
}

#[test]
fn a_wide_state_does_not_nest_deeply() {
    let places: String = (0..3_000).map(|at| format!("server p{at} = 1 ")).collect();
    let question = Question::new(&format!("{places} transition t: p0 ->"), "G_s p1");
    let mut argument = question.proof(explicit::by_invariants).unwrap();
    let columns = (1..3_000).map(|at| task::Limits { sum: vec![(at, 1)], least: None, most: None });
    let reached = task::States { columns: columns.collect(), rows: vec![vec![1; 2_999]] };
    argument.grounds.as_mut().unwrap().reached = Some(reached);
    let script = question.certificate(&argument, &question.system());
    let depths = script.bytes().scan(0, |depth, byte| {
        *depth += i32::from(byte == b'(') - i32::from(byte == b')');
        Some(*depth)
    });
    assert!(depths.max() < Some(40));
}
