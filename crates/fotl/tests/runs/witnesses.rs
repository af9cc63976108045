//! Pair windows, fair groups, and what a growing lasso must not change.

use fotl::{Specification, Witness};
use ucs_net::Semantics;

use crate::support::{net, run};

pub const NOT_SHOWN: &str = "does not settle";
pub const UNFAIR: &str = "is not fair";
pub const CHANGES: &str = "what piles up changes";

/// Each row has a run, fairness, a formula to be shown, and a part of the refusal if there is one.
pub fn check(text: &str, rows: &[(&str, &str, &str, &str)]) {
    let net = net(text);
    for (steps, fairness, formula, refusal) in rows {
        let file = format!("{fairness} possible it: {formula}");
        let file = Specification::read(file.as_bytes(), &net).unwrap();
        let goal = file.goal(&file.properties[0].claim).unwrap();
        let trace = run(&net, Semantics::Interleaving, steps).unwrap();
        let flaw = Witness::new(&net, Semantics::Interleaving, &goal, trace).err();
        let found = flaw.map(|own| own.to_string());
        let agrees = found
            .as_ref()
            .map_or(refusal.is_empty(), |own| !refusal.is_empty() && own.contains(refusal));
        assert!(agrees, "{steps}: {fairness} {formula}: {found:?}");
    }
}

#[test]
fn the_window_of_a_pair_lasts_while_one_is_live() {
    let text = "client A = {a}, B = {b} transition t: A(c) -> transition u: B(c) ->
                transition v: -> A(nu) transition w: B(c) -> B(c)";
    let pair = |body: &str| format!("exists x, y (A(x) & B(y) & {body})");
    for (steps, body, refusal) in [
        ("t a", "X (!A(x) & B(y) & x != y & #A(x) = 0 & !enabled(t, x) & enabled(u, y))", ""),
        ("t a; u b", "X (!fires(u, x) & fires(u, y) & !X true)", ""),
        ("t a; u b", "X X true", NOT_SHOWN),
        ("t a; u b", "G B(y)", ""),
        ("t a", "G B(y)", NOT_SHOWN),
        ("u b; t a", "G B(y)", NOT_SHOWN),
        ("t a; v", "X F A(x)", NOT_SHOWN),
        // The next client in its role is another one.
        ("[t a; v] 1>a b", "X G !A(x)", ""),
        ("[t a; v] 1>a b", "G F A(x)", NOT_SHOWN),
        ("[t a; v] 1>a b", "G F A", ""),
    ] {
        check(text, &[(steps, "", &pair(body), refusal)]);
    }
    check(
        text,
        &[
            ("t a", "", "exists x, y (A(x) & x = y & !X true)", ""),
            ("t a", "", "X forall x, y x = y", ""),
            ("t a", "", "X exists x, y x != y", NOT_SHOWN),
            ("t a; u b", "", "X X forall x, y false", ""),
        ],
    );
}

#[test]
fn a_pair_follows_the_renaming() {
    let text = "queue L = {a, b, c} transition t: L(c) -> L(c)";
    let (round, head) = ("[t a] b>a c>b a>c", "enabled(t, x)");
    check(
        text,
        &[
            (round, "", &format!("G forall x G F {head}"), ""),
            (round, "", &format!("G forall x, y (x != y -> G !({head} & enabled(t, y)))"), ""),
            (round, "", &format!("exists x, y G F ({head} & X enabled(t, y))"), ""),
            (
                round,
                "",
                &format!("forall x, y (x != y -> F ({head} & X enabled(t, y)))"),
                NOT_SHOWN,
            ),
        ],
    );
}

#[test]
fn those_who_never_move_are_told_apart_without_listing_all_pairs() {
    let text = "client P = 100000, Q = 2 transition t: P(c) -> Q(c)";
    check(
        text,
        &[
            ("t 7", "", "exists x, y (x != y & X (P(x) & P(y)))", ""),
            ("t 7", "", "exists x, y (x != y & P(x) & P(y) & X (Q(x) & Q(y)))", NOT_SHOWN),
            ("t 7; t 9", "", "exists x, y (x != y & P(x) & P(y) & F (Q(x) & Q(y)))", ""),
        ],
    );
}

#[test]
fn fairness_is_owed_to_groups_and_roles() {
    let text = "server on = 1 client P = {a, b}
        transition t: P(c) -> P(c) transition u: P(c), on -> P(c), on transition meet: P(c), P(d) -> P(c), P(d)
        transition off: on -> transition up: -> on transition swap: P(c) -> P(nu)";
    for (steps, fairness, refusal) in [
        ("[t a] a b", "fair t", UNFAIR),
        ("[t a] a b", "fair t()", ""),
        ("[t a] a>b b>a", "fair t", ""),
        ("[t a; u b] a b", "fair t, u", UNFAIR),
        ("[t a; u b] a b", "fair t | u", ""),
        ("[meet a b] a b", "fair meet", ""),
        ("[meet a b] a b", "fair meet(c)", UNFAIR),
        ("[meet a b; t b] a b", "fair meet(c) | t", ""),
        ("[meet a b; t b] a b", "fair meet(d) | t", UNFAIR),
        ("[off; up] a b", "fair u", ""),
        ("[off; up] a b", "fair u | t", UNFAIR),
        ("[off; up] a b", "strongly fair u()", UNFAIR),
        ("[swap a] 1>a b", "fair t", UNFAIR),
        ("[swap a] b>a 1>b", "strongly fair t", ""),
        ("t a", "strongly fair *", ""),
    ] {
        check(text, &[(steps, fairness, "true", refusal)]);
    }
}

#[test]
fn a_pile_must_not_change_the_goal_or_fairness() {
    let text = "server s, few capacity 50 client P = {a}, Q = {b} queue L = {h, i}
        transition t: -> s transition come: -> P(nu) transition join: -> L(nu)
        transition late: Q(c) -> Q(c) if #s = 40 transition three: P(c), P(d), P(e) ->
        transition flush: ->; all s -> few transition serve: L(c) -> transition quit: any L(c) ->";
    check(
        text,
        &[
            ("[t] a b h i", "", "G #s < 1000", CHANGES),
            ("[t] a b h i", "", "G #s + 1 > #few", ""),
            ("[t] a b h i", "fair late", "true", CHANGES),
            ("[t] a b h i", "fair late() | t", "true", ""),
            ("[t] a b h i", "", "G enabled(flush)", CHANGES),
            ("[come] a b h i", "fair three", "true", CHANGES),
            ("[come] a b h i", "", "G !enabled(three)", CHANGES),
            ("come [come] a b h i 1", "", "G forall x !enabled(three, x)", CHANGES),
            ("[come] a b h i", "", "G forall x, y (P(x) & P(y) -> x = y)", "needs two twins"),
            ("come [come] a b h i 1", "", "G forall x, y (x != y -> G x != y)", ""),
            (
                "[join] a b h i",
                "",
                "G forall x (L(x) & !enabled(serve, x) -> G !enabled(serve, x))",
                "",
            ),
            ("[join] a b h i", "fair serve", "true", UNFAIR),
            ("[join] a b h i", "", "G forall x, y true", "needs two twins"),
        ],
    );
}
