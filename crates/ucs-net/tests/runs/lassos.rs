//! Which traces the replay accepts. Each forged one breaks one rule.

use ucs_net::{Marking, ReplayError, Semantics, ValuesError};

use crate::support::{net, run};

const NOT_CLOSED: &str = "does not give the marking of instant";
const NO_TWIN: &str = "has no twin";

/// Each row has a net, a lasso, and a part of the refusal; that is empty for a lasso that is legal.
pub fn check(rows: &[(&str, &str, &str)]) {
    for (text, steps, refusal) in rows {
        let net = net(text);
        let trace = run(&net, Semantics::Interleaving, steps).unwrap();
        let found = trace.replay(&net, Semantics::Interleaving).err().map(|own| own.to_string());
        let agrees = found
            .as_ref()
            .map_or(refusal.is_empty(), |own| !refusal.is_empty() && own.contains(refusal));
        assert!(agrees, "{text}: {steps}: {found:?}");
    }
}

#[test]
fn a_renaming_is_one_to_one_and_keeps_local_states_and_order() {
    let swap = "client P = {a}, Q = {b} transition t: P(c), Q(d) -> Q(c), P(d)";
    let round = "queue L = {a, b} transition t: L(c) -> L(c) transition u: L(c) -> L(nu)";
    let two = "queue L = {a, b}, M = {a, b} transition t: L(c) -> L(c) transition u: M(c) -> M(c)";
    check(&[
        (swap, "[t a b] a>b b>a", ""),
        (swap, "[t a b] a b", NOT_CLOSED),
        (swap, "[t a b] a>b", NOT_CLOSED),
        (round, "[t a] b>a a>b", ""),
        (round, "[t a] a b", NOT_CLOSED),
        (round, "[t a] a b>a", NOT_CLOSED),
        (round, "[t a; t b] a b", ""),
        (round, "[u a] b>a 1>b", ""),
        (round, "[u a] b 1>a", NOT_CLOSED),
        (round, "[u a] a b", NOT_CLOSED),
        (two, "[t a] b>a a>b", NOT_CLOSED),
        (two, "[t a; u a] b>a a>b", ""),
        ("server s = 9 transition t: s ->", "[t]", NOT_CLOSED),
    ]);
}

#[test]
fn a_client_left_behind_needs_a_twin_at_rest() {
    let pile = "client P = {a, b}, Q transition t: -> P(nu) transition u: P(c) -> P(c)
                transition v: -> Q(nu) transition w: -> 2*P(nu)";
    let line = "queue L = {a, b} transition t: -> L(nu) transition u: any L(c) -> L(c)
                transition v: L(c) ->";
    check(&[
        (pile, "[t] a b", ""),
        (pile, "[t; u a] a b", ""),
        (pile, "[t; u a; u b] a b", NO_TWIN),
        (pile, "[t] a>b b>a", NO_TWIN),
        (pile, "[v] a b", NO_TWIN),
        (pile, "v [v] a b 1", ""),
        (pile, "[w] a b", NO_TWIN),
        (line, "[t] a b", ""),
        (line, "v a [t] b", NO_TWIN),
        (line, "[t; u b] a b", NO_TWIN),
        (line, "t [t; u 1] a b 1", ""),
        (line, "t [t] a 1 2>b", NOT_CLOSED),
        // The only twin that is not the head stands behind it.
        (line, "t [t; t; u b] a 1>b b>1", NO_TWIN),
        (line, "[t; t; v a] b>a 1>b", NO_TWIN),
    ]);
}

#[test]
fn every_larger_pile_must_allow_the_loop() {
    let (inhibits, moved) = ("would come to inhibit `t`", "`u` transfers its tokens");
    let guarded = |guard: &str| {
        format!(
            "server s, r = 1 client P = {{a}}, Q = {{a}} transition t: P(c) -> P(c), s, 2*r if {guard}"
        )
    };
    for (guard, refusal) in [
        ("#s < 1000000000000", inhibits),
        ("#s != 700", inhibits),
        ("#s < 5 | #s > 5", inhibits),
        ("#s < 5 | #r > 10", ""),
        ("#s < 5 | #r > 11", inhibits),
        ("#s < 5 | Q(c)", ""),
        ("#s < 5 | !Q(c)", inhibits),
        ("#s < #r", ""),
        ("2*#s + 1 = #r", ""),
        ("3*#s < #r + 99", inhibits),
    ] {
        check(&[(&guarded(guard), "[t a] a", refusal)]);
    }
    check(&[
        ("client P = {a} transition t: -> P(nu) if #P < 99", "[t] a", inhibits),
        ("server s capacity 99 transition t: -> s", "[t]", "has a capacity"),
        ("client P = {a} capacity 99 transition t: -> P(nu)", "[t] a", "has a capacity"),
        ("server s transition t: -> s transition u: ->; all s ->", "[u; t]", moved),
        ("server s transition t: -> s transition u: ->; all s ->", "t [u; t]", ""),
        ("server s, r transition t: -> s transition u: ->; all s -> r", "[t; u]", ""),
        (
            "server s client P = {a} transition t: -> P(nu) transition u: ->; all P -> P, s",
            "[t; u] a",
            moved,
        ),
    ]);
}

#[test]
fn a_trace_starts_in_an_allowed_marking_and_follows_its_steps() {
    let open = net("param N where N != 1 server s = 5 - N client P init N: P(nu)
                    transition t: P(c) -> N*s transition u: -> P(nu)");
    let trace = run(&open.instance(&[2]).unwrap(), Semantics::Interleaving, "t 1; u").unwrap();
    assert_eq!(trace.replay(&open, Semantics::Interleaving).unwrap().peak_clients(), 2);
    let refusal = |forge: &dyn Fn(&mut ucs_net::Trace)| {
        let mut forged = trace.clone();
        forge(&mut forged);
        forged.replay(&open, Semantics::Interleaving).unwrap_err()
    };
    let with_value = |value: u64| {
        let named = trace.start.holdings();
        refusal(&|own| own.start = Marking::new(vec![value, 3, 0], named.clone()))
    };
    assert_eq!(with_value(3), ReplayError::Initial);
    assert_eq!(with_value(1), ReplayError::Values(ValuesError::NotAllowed));
    assert_eq!(with_value(6), ReplayError::Values(ValuesError::NotAllowed));
    assert_eq!(
        refusal(&|own| own.steps[0][0].mode[0] = ucs_net::ClientId::new(1)),
        ReplayError::Marking { instant: 0 }
    );
    assert_eq!(refusal(&|own| drop(own.steps.pop())), ReplayError::Shape);
    let reused = refusal(&|own| own.steps[1][0].mode = own.steps[0][0].mode.clone());
    assert!(reused.to_string().contains("a name that is not new"), "{reused}");
    assert!(refusal(&|own| own.steps[1].clear()).to_string().contains("is no deadlock"));
}
