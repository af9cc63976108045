//! What one step does, and which steps are refused.

use ucs_net::Semantics;

use crate::support::{net, run};

/// The last marking of a run, or why it is refused.
fn outcome(semantics: Semantics, text: &str, steps: &str) -> String {
    let net = net(text);
    let trace = match run(&net, semantics, steps) {
        Ok(trace) => trace,
        Err(error) => return error.to_string(),
    };
    trace.replay(&net, semantics).unwrap();
    let marking = trace.marking_at(trace.last_instant());
    let place = |id| {
        let owners = marking.clients().flat_map(|own| vec![own; marking.tokens(own, id) as usize]);
        let owners: Vec<_> =
            if net.place(id).queue { marking.line(id).collect() } else { owners.collect() };
        let names: String = owners.into_iter().map(|own| trace.name(own)).collect();
        let tokens = if names.is_empty() { marking.count(id).to_string() } else { names };
        format!("{}={tokens}", net.place(id).id)
    };
    net.place_ids().filter(|&id| marking.count(id) > 0).map(place).collect::<Vec<_>>().join(" ")
}

fn check(semantics: Semantics, places: &str, rows: &[(&str, &str, &str)]) {
    for (transitions, steps, expected) in rows {
        let text = format!("{places} transition t: {}", transitions.replace("u:", "transition u:"));
        assert_eq!(outcome(semantics, &text, steps), *expected, "{text}: {steps}");
    }
}

#[test]
fn a_guard_reads_the_marking_before_the_step() {
    let refused = "the guard of `t` is false";
    check(
        Semantics::Interleaving,
        "param N = 2 server s = 2 client P = {a, a, b}, Q = {b}",
        &[
            ("s -> if #s >= N", "t", "N=2 s=1 P=aab Q=b"),
            ("s -> if #s >= N", "t; t", refused),
            ("P(c) -> if Q(c)", "t b", "N=2 s=2 P=aa Q=b"),
            ("P(c) -> if Q(c)", "t a", refused),
            ("P(c) -> if #P(c) = 2", "t a", "N=2 s=2 P=ab Q=b"),
            ("P(c) -> if #P(c) = 2", "t a; t a", refused),
            ("P(c) -> if #P(c) + #Q(c) <= 1", "t b", refused),
            ("P(c), P(d) -> if c = d", "t a a", "N=2 s=2 P=b Q=b"),
            ("P(c), P(d) -> if c != d", "t a a", refused),
            ("P(c) -> if Q(c) -> #s > 2", "t a; t a; wait", "N=2 s=2 P=b Q=b"),
            ("N*s -> (N + 1)*s", "t; t", "N=2 s=4 P=aab Q=b"),
            ("(N + 1)*s ->", "t", "`t` lacks tokens in `s`"),
        ],
    );
}

#[test]
fn transfers_come_between_the_inputs_and_the_outputs() {
    let places = "server s = 2, few capacity 2 client P = {a, a, b}, Q = {c}, R";
    check(
        Semantics::Interleaving,
        places,
        &[
            ("P(c) -> P(c); all P -> Q", "t b", "s=2 P=b Q=aac"),
            ("->; all P -> Q; all Q -> P", "t", "s=2 P=c Q=aab"),
            ("->; all P -> Q; all Q -> R", "t", "s=2 Q=aab R=c"),
            ("->; all P -> P, R", "t; t", "s=2 P=aab Q=c R=aaaabb"),
            ("->; all P -> s; all s ->", "t", "s=3 Q=c"),
            ("->; all R -> Q", "t", "s=2 P=aab Q=c"),
            ("P(c) ->; all P -> few", "t a", "s=2 few=2 Q=c"),
            ("->; all P -> few", "t", "`few` would exceed its capacity"),
            ("->; all P -> few", "wait", "s=2 P=aab Q=c"),
            ("-> few; all s -> few", "t", "`few` would exceed its capacity"),
            ("-> 2*few; all few ->", "t; t", "s=2 few=2 P=aab Q=c"),
            ("->; all Q -> u: Q(c) ->", "t; u c", "`u` lacks tokens in `Q`"),
        ],
    );
}

#[test]
fn a_queue_keeps_its_order() {
    let twice = "`t` would put a client into the queue `L` twice";
    check(
        Semantics::Interleaving,
        "queue L = {c, a, b} client P = {a, d}",
        &[
            ("L(c) ->", "t c; t a", "L=b P=ad"),
            ("L(c) ->", "t a", "`t` takes a client that is not the head of `L`"),
            ("any L(c) ->", "t a", "L=cb P=ad"),
            ("L(c) -> L(c)", "t c", "L=abc P=ad"),
            ("any L(c) -> L(c)", "t a", "L=cba P=ad"),
            ("-> L(nu)", "t; t", "L=cab12 P=ad"),
            ("P(c) -> L(c)", "t a", twice),
            ("P(c) -> L(c)", "t d; wait", "L=cabd P=a"),
            ("L(c), P(d) -> L(d)", "t c a", twice),
            ("any L(c), P(d) -> L(d)", "t a a", "L=cba P=d"),
            ("P(c) -> L(c); all L -> P", "t a", "L=a P=cabd"),
        ],
    );
}

#[test]
fn wide_families_and_long_queues_fire() {
    let text = "param N = 50000 server s[1..50000] = 1 capacity 1, few capacity 50000 queue L, M
                init N: L(nu), M(nu) transition t: L(c) -> ; all s -> few";
    let net = net(text);
    let trace = run(&net, Semantics::Interleaving, "t 1").unwrap();
    let [few, line, other] = [50_001, 50_002, 50_003].map(ucs_net::PlaceId::new);
    assert_eq!(trace.marking_at(1).count(few), 50_000);
    assert!(trace.marking_at(1).line(line).eq(trace.marking_at(1).line(other).skip(1)));
}

#[test]
fn what_may_share_a_step() {
    let shared = "the step has two firings with arcs to the queue `L`";
    check(
        Semantics::Step,
        "server s = 1, few = 1 capacity 2 queue L = {a, b}, M",
        &[
            ("s -> u: -> if s", "t + u", "few=1 L=ab"),
            ("-> s u: -> if #s > 1", "t + u", "the guard of `u` is false"),
            ("s -> u: s ->", "t + u", "`u` lacks tokens in `s`"),
            ("-> few u: -> few", "t + u", "`few` would exceed its capacity"),
            ("few -> u: -> 2*few", "t + u", "`few` would exceed its capacity"),
            ("s -> u: ->; all M ->", "t + u", "`u` has a transfer, so it fires alone"),
            ("L(c) -> u: -> L(nu)", "t a + u", shared),
            ("L(c) -> u: any L(c) ->", "t a + u b", shared),
            ("L(c) -> u: -> M(nu) if L", "t a + u", "s=1 few=1 L=b M=1"),
        ],
    );
}
