//! The predicate abstraction alone: each of its means proves something, and stops short of the
//! false property next to it.

use fotl::Specification;
use system::System;
use task::{Argument, Bounds, Finding, Lemma, Notes, Problem, Race, Task};
use ucs_net::{Net, Semantics};

/// The proof of the last property, with the others as lemmas; or else the obstacle.
fn attempt(net: &str, properties: &str) -> Result<Argument, Option<String>> {
    let net = Net::read(net.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(net)));
    let file = Specification::read(properties.as_bytes(), &net).unwrap();
    let (last, earlier) = file.properties.split_last().unwrap();
    let lemmas = earlier.iter().map(|own| {
        let fotl::Claim::Check(formula) = own.claim.clone() else { panic!("not a check") };
        Lemma { name: own.name.clone(), formula, certified: false, confirmed: false }
    });
    let (goal, notes) = (&file.goal(&last.claim).unwrap(), &Notes::with(lemmas.collect()));
    let budget = &Race::new(1, None, 1 << 30).ticket().enter();
    budget.allow(Some(3_000_000));
    let problem = Problem { net: &net, semantics: Semantics::Interleaving, goal };
    let system = System::new(&net, problem.semantics, budget).unwrap();
    let task = Task { problem, bounds: Bounds::default(), budget, notes, certify: false, seed: 0 };
    match cegar::by_predicates(task, &system) {
        Ok(Finding::Proof(argument)) => Ok(argument),
        _ => Err(notes.obstacle()),
    }
}

fn says(net: &str, properties: &str, words: &str) {
    let argument = attempt(net, properties).unwrap();
    assert!(argument.ranking.iter().any(|own| own.contains(words)), "{:?}", argument.ranking);
}

const LOCK: &str = "server free = 1 client inside queue line
    transition ask: -> line(nu)
    transition enter: line(c), free -> inside(c)
    transition leave: inside(c) -> free";
const SERVED: &str = "check served: G_s forall x (line(x) -> F_c inside(x))";

#[test]
fn the_stretch_ahead_shrinks_unless_the_queue_is_jumped() {
    says(LOCK, &format!("fair enter, leave {SERVED}"), "stretch ahead in `line`");
    let jumped = LOCK.replace("enter: line", "enter: any line");
    assert!(attempt(&jumped, &format!("fair enter, leave {SERVED}")).is_err());
}

#[test]
fn another_client_is_not_trapped_unless_it_may_rest() {
    says(LOCK, &format!("fair enter, leave {SERVED}"), "no other client");
    let obstacle = attempt(LOCK, &format!("fair enter {SERVED}")).unwrap_err().unwrap();
    assert!(obstacle.contains("fair loop of `ask` while a client is in `line`"), "{obstacle}");
}

#[test]
fn an_assumption_binds_the_other_clients_too() {
    let leaves = "assume leaves: G_s forall x (inside(x) -> F_c !X_c true)";
    assert!(attempt(LOCK, &format!("fair enter {leaves} {SERVED}")).is_ok());
}

#[test]
fn a_pair_keeps_its_order() {
    let net = "client idle, inside queue line transition come: -> idle(nu)
        transition ask: idle(c) -> line(c) transition enter: line(c) -> inside(c)";
    let property = "check p: G_s forall x, y (line(x) & idle(y) -> !inside(y) W_c inside(x))";
    assert!(attempt(net, property).is_ok());
    assert!(attempt(&net.replace("enter: line", "enter: any line"), property).is_err());
}

#[test]
fn a_chain_of_waiting_clients_ends_only_if_locks_are_ordered() {
    let net = "server a = 1, b = 1 client new, has_a, has_b, both
        transition come: -> new(nu)
        transition first: new(c), a -> has_a(c)
        transition other: new(c), b -> has_b(c)
        transition second: has_a(c), b -> both(c)
        transition done: both(c) -> a, b
        transition back: has_b(c) -> b";
    let property = "fair done strongly fair first, second, back
        check p: G_s forall x (new(x) -> F_c !new(x))";
    assert!(attempt(net, property).is_ok());
    assert!(attempt(&net.replace("has_b(c) -> b", "has_b(c), a -> a, b"), property).is_err());
}

#[test]
fn a_ranking_survives_a_transfer_but_not_a_copy() {
    let net = "param N server a = N, b transition move: a -> b; all a -> b transition eat: b ->";
    says(net, "check p: F_s deadlock", "cannot fall for ever");
    let copying = net.replace("eat: b ->", "eat: b -> ; all b -> a, b");
    assert!(attempt(&copying, "check p: F_s deadlock").is_err());
}

#[test]
fn a_proof_is_for_every_value_of_the_parameters() {
    let net = "param N where N < 40 server a = N, b transition t: a -> b";
    assert!(attempt(net, "check p: G_s #b < 40").is_ok());
    assert!(attempt(net, "check p: G_s #b < 39").is_err());
}

#[test]
fn an_order_between_counts_is_guessed_and_then_proved() {
    let net = "server a, b, alarm transition up: -> a, b transition both: a, b ->
        transition one: a -> transition ring: a -> alarm if !b";
    assert!(attempt(net, "check p: G_s !alarm").is_ok());
    assert!(attempt(&net.replace("one: a", "one: b"), "check p: G_s !alarm").is_err());
}

#[test]
fn a_lemma_closes_a_gap() {
    let net = "server a, b, alarm transition up: -> 7*a, 11*b transition both: 7*a, 11*b ->
        transition one: a -> transition more: -> b transition ring: 70*a -> alarm if #b < 110";
    let lemma = "check help: G_s 11*#a <= 7*#b";
    let argument = attempt(net, &format!("{lemma} check p: G_s !alarm")).unwrap();
    assert_eq!(argument.lemmas, [0]);
}

#[test]
fn a_full_ring_keeps_turning() {
    let place = |at| format!("server p{at} = 1 transition t{at}: p{at} -> p{} ", (at + 1) % 24);
    let ring: String = (0..24).map(place).collect();
    assert!(attempt(&ring, "check p: G_s F_s p0").is_ok());
    let blocked = ring.replace("p7 -> p8", "p7 -> p8 if #p7 > 24");
    assert!(attempt(&blocked, "check p: G_s F_s p0").is_err());
}

#[test]
fn a_client_is_owed_its_group_however_many_come_before() {
    let net = format!("transition idle[i: 1..200]: -> {LOCK}");
    says(&net, &format!("fair idle[*], enter, leave {SERVED}"), "stretch ahead in `line`");
    assert!(attempt(&net, &format!("fair idle[*], enter {SERVED}")).is_err());
}
