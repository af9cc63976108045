//! The replay and the evaluator refuse forged traces. Engines that work never offer them one.

use fotl::Witness;
use ucs_net::{ClientId, Firing, Loop, Semantics, Trace, TraceBuilder};

use crate::support::read;

/// Why a lasso back to instant 0 is refused after `forge` has changed it; empty if it is not.
/// A step is a transition with the positions of its clients.
fn refusal(
    net: &str,
    properties: &str,
    steps: &[(&str, &[usize])],
    forge: fn(&mut Trace),
) -> String {
    let (net, specification) = read(net, properties);
    let mut builder = TraceBuilder::new(&net, Semantics::Interleaving);
    for &(name, clients) in steps {
        let transition = net.transition_ids().find(|&id| net.transition(id).id == name).unwrap();
        let mode = clients.iter().copied().map(ClientId::new).collect();
        builder.fire(vec![Firing { transition, mode }]).unwrap();
    }
    let rename = net.initial().clients().map(|client| (client, client)).collect();
    let mut trace = builder.close(Loop { to: 0, rename });
    forge(&mut trace);
    let goal = specification.goal(&specification.properties[0].claim).unwrap();
    let witness = Witness::new(&net, Semantics::Interleaving, &goal, trace);
    witness.err().map_or(String::new(), |flaw| flaw.to_string())
}

#[track_caller]
fn says(refusal: String, words: &str) {
    assert!(refusal.contains(words) && refusal.is_empty() == words.is_empty(), "{refusal:?}");
}

#[test]
fn a_trace_must_be_a_run() {
    let ring = "client p = {a}, q transition pq: p(c) -> q(c) transition qp: q(c) -> p(c)";
    let forged = |forge| refusal(ring, "false", &[("pq", &[0]), ("qp", &[0])], forge);
    says(forged(|_| ()), "");
    says(forged(|trace| trace.changes = Default::default()), "do not fit");
    says(forged(|trace| trace.steps.truncate(1)), "do not fit");
    says(forged(|trace| trace.lasso.as_mut().unwrap().to = 2), "do not fit");
    says(forged(|trace| trace.start = trace.marking_at(1)), "not the net's initial marking");
    let twins = "client p = {a, b} transition t: p(c) ->";
    let other_client = |trace: &mut Trace| trace.steps[0][0].mode[0] = ClientId::new(1);
    says(
        refusal(twins, "false", &[("t", &[0])], other_client),
        "does not give the marking that follows",
    );
    says(forged(|trace| trace.steps.swap(0, 1)), "lacks tokens");
    says(forged(|trace| trace.steps[0].clear()), "no deadlock");
    says(forged(|trace| trace.lasso.as_mut().unwrap().to = 1), "up to the renaming");
    says(forged(|trace| trace.lasso.as_mut().unwrap().rename.clear()), "up to the renaming");
}

#[test]
fn a_role_goes_to_a_client_in_the_same_local_state() {
    let net = "client p = {a}, q = {b} transition swap: p(c), q(d) -> q(c), p(d)";
    let swapped = |trace: &mut Trace| {
        let [a, b] = [0, 1].map(ClientId::new);
        trace.lasso.as_mut().unwrap().rename = [(a, b), (b, a)].into();
    };
    says(refusal(net, "false", &[("swap", &[0, 1])], swapped), "");
    says(refusal(net, "false", &[("swap", &[0, 1])], |_| ()), "up to the renaming");
}

#[test]
fn a_growing_loop_must_stay_legal() {
    let once = |net| refusal(net, "false", &[("t", &[])], |_| ());
    says(once("server n transition t: -> n"), "");
    says(once("server n = 9 transition t: n ->"), "up to the renaming");
    says(once("server n capacity 9 transition t: -> n"), "has a capacity");
    says(once("server n transition t: -> n if #n < 9"), "come to inhibit");
    says(once("client p = {a} transition t: -> p(nu) if #p < 9"), "come to inhibit");
}

#[test]
fn a_client_left_behind_needs_a_resting_twin() {
    let net = "client p = {a}, q transition come: -> p(nu) transition stray: -> q(nu) transition stir: p(c) -> p(c)";
    says(refusal(net, "false", &[("come", &[])], |_| ()), "");
    says(refusal(net, "false", &[("stray", &[])], |_| ()), "no twin");
    says(refusal(net, "false", &[("come", &[]), ("stir", &[0])], |_| ()), "no twin");
    let newcomer_takes_over = |trace: &mut Trace| {
        trace.lasso.as_mut().unwrap().rename = [(ClientId::new(1), ClientId::new(0))].into()
    };
    says(refusal(net, "false", &[("come", &[])], newcomer_takes_over), "no twin");
}

#[test]
fn growth_must_not_change_what_is_observed() {
    let net =
        "server n, k capacity 0 client p = {a} transition tick: -> n transition come: -> p(nu)
        transition later: 5*n -> transition pair: p(c), p(d) -> transition early: -> if #n < 5
        transition never: -> if #n < 5 & #p < 1 transition full: 5*n -> k";
    let repeating = |transition, properties| refusal(net, properties, &[(transition, &[])], |_| ());
    says(repeating("tick", "F_s #n < 0"), "");
    says(repeating("tick", "F_s #n > 5"), "changes the value of an atom");
    says(repeating("tick", "F_s #n >= #p + 5"), "changes the value of an atom");
    says(repeating("come", "F_s #n >= #p + 5"), "");
    says(repeating("tick", "F_s enabled(later)"), "whether `later` is enabled");
    says(repeating("tick", "F_s !enabled(early)"), "whether `early` is enabled");
    says(repeating("tick", "F_s (enabled(never) | enabled(full))"), "");
    says(repeating("tick", "fair later check it: false"), "whether `later` is enabled");
    says(repeating("come", "F_s exists x enabled(pair, x)"), "whether `pair` is enabled");
    says(repeating("tick", "F_s exists x enabled(pair, x)"), "");
}

#[test]
fn a_loop_must_be_fair_to_each_client_and_show_the_goal() {
    let net = "client p = {a, b}, q transition pq: p(c) -> q(c) transition qp: q(c) -> p(c) transition go: q(c) ->";
    let under = |properties| refusal(net, properties, &[("pq", &[0]), ("qp", &[0])], |_| ());
    says(under("fair qp, go check it: false"), "");
    says(under("fair pq check it: false"), "not fair to `pq`");
    says(under("strongly fair go check it: false"), "not fair to `go`");
    says(under("G_s F_s q"), "does not settle");
}
