//! What the analysis finds on small nets, and what it must not claim.

use system::{Cone, System};
use task::{Halt, Race};
use ucs_net::{Net, PlaceId, Semantics, TransitionId};

fn analysed(text: &str) -> (Net, System) {
    under(Semantics::Interleaving, text)
}

fn under(semantics: Semantics, text: &str) -> (Net, System) {
    let net = Net::read(text.as_bytes()).unwrap();
    let system =
        System::new(&net, semantics, &Race::new(1, None, 1 << 30).ticket().enter()).unwrap();
    (net, system)
}

fn place(net: &Net, id: &str) -> PlaceId {
    net.place_ids().find(|&place| net.place(place).id == id).unwrap()
}

fn bound(text: &str, id: &str) -> Option<u64> {
    let (net, system) = analysed(text);
    system.bound(place(&net, id))
}

fn locals(text: &str) -> Vec<String> {
    let (net, system) = analysed(text);
    let locals = system.locals().unwrap();
    let tokens = |&(place, count): &(PlaceId, u64)| net.place(place).id.repeat(count as usize);
    let mut all: Vec<String> =
        locals.local_ids().map(|id| locals.local(id).iter().map(tokens).collect()).collect();
    all.sort();
    all
}

#[test]
fn sums_that_are_kept_or_only_lowered_give_bounds() {
    assert_eq!(
        bound("server a = 3, b transition t: a -> 2*b transition u: 2*b -> a", "b"),
        Some(6)
    );
    assert_eq!(bound("server a = 3, b transition t: a -> b transition u: b ->", "b"), Some(3));
    assert_eq!(bound("server a = 3, b transition t: a -> a, b", "b"), None);
}

#[test]
fn counts_that_grow_together_have_an_equation() {
    let (net, system) = analysed("server a = 1, b transition t: -> a, 2*b");
    let [equation] = system.equations() else { panic!("{:?}", system.equations()) };
    let sign = equation.total.signum();
    let terms = [(place(&net, "a").into(), 2 * sign), (place(&net, "b").into(), -sign)];
    assert_eq!((&equation.terms[..], equation.total * sign), (&terms[..], 2));
}

#[test]
fn a_bound_on_a_place_keeps_a_client_from_gathering() {
    let net = "server s = 1 client a = {x}, b transition t: s, a(c) -> a(c), b(c)";
    assert_eq!(locals(net), ["a", "ab"]);
}

#[test]
fn the_cone_has_what_can_hold_a_writer_back() {
    let (net, _) = analysed("server a, b, c transition t: -> a if #b < 1 transition u: -> c");
    let cone = Cone::new(&net, vec![place(&net, "a")], usize::MAX);
    assert!(cone.has_place(place(&net, "b")) && !cone.has_place(place(&net, "c")));
    assert!(!cone.has_transition(TransitionId::new(1)));
}

#[test]
fn the_analysis_is_under_the_budget() {
    let places: Vec<String> = (0..5_000).map(|at| format!("p{at}")).collect();
    let text = format!("server {0} transition t: -> {0}", places.join(", "));
    let budget = Race::new(1, None, 1 << 30).ticket().enter();
    budget.allow(Some(2_000));
    let net = Net::read(text.as_bytes()).unwrap();
    assert_eq!(System::new(&net, Semantics::Step, &budget).err(), Some(Halt::Spent));
}

#[test]
fn a_step_can_reach_what_no_sequence_of_its_firings_can() {
    let places = "client a = {1}, e = {1}, b, d transition both: b(c), d(c) ->";
    for (not_d, not_b) in [("!d(c)", "!b(c)"), ("#d < 1", "#b < 1")] {
        let text = format!(
            "{places} transition t: a(c) -> b(c) if {not_d} transition u: e(c) -> d(c) if {not_b}"
        );
        assert!(analysed(&text).1.is_dead(TransitionId::new(0)));
        assert!(!under(Semantics::Step, &text).1.is_dead(TransitionId::new(0)));
    }
}

#[test]
fn a_step_may_pass_a_capacity_on_its_way() {
    let text = "client a = {1} capacity 2, b = {1} capacity 2, d = {1} capacity 2
        transition full: 2*a(c), 2*b(c), 2*d(c) ->
        transition t: d(c) -> a(c), b(c)
        transition u: a(c) -> b(c), d(c)
        transition v: b(c) -> d(c), a(c)";
    assert!(!under(Semantics::Step, text).1.is_dead(TransitionId::new(0)));
}

#[test]
fn transfers_and_parameters_leave_only_the_bounds_that_survive_them() {
    assert_eq!(bound("server a = 3, b transition t: -> ; all a -> b", "b"), Some(3));
    assert_eq!(bound("server a = 3, b transition t: -> ; all a -> a, b", "b"), None);
    assert_eq!(bound("param N server a = 1, b transition t: a -> N*b", "b"), None);
    assert_eq!(bound("param N server a = N, b transition t: a -> b", "b"), None);
    assert_eq!(locals("client a = {1}, b, d transition t: -> ; all a -> b, d"), ["a", "bd"]);
}

#[test]
fn a_ceiling_heeds_just_the_transitions_that_change_its_places() {
    let (net, system) = analysed(
        "server a = 2, b, c = 1, d, more[1..50]  transition t: a -> b  transition u: c ->
         transition flush: -> ; all b -> d  transition grow[i: 1..50]: -> more[i]",
    );
    let sum = |terms: &[(&str, i64)]| Vec::from_iter(terms.iter().map(|t| (place(&net, t.0), t.1)));
    let most = |terms| system.ceiling(&sum(terms)).map(|ceiling| ceiling.most);
    assert_eq!(most(&[("a", 1), ("more[7]", -1)]), Some(2));
    assert_eq!(most(&[("c", 1), ("d", 1)]), Some(3));
    assert_eq!(most(&[("c", 1), ("more[7]", 1)]), None);
    assert_eq!(system.ceiling_work(&sum(&[("b", 1), ("more[7]", 1)])), 3);
}

#[test]
fn a_long_ring_costs_about_its_length() {
    let length = 20_000;
    let step = |at| format!("server p{at} transition t{at}: p{at} -> p{} ", (at + 1) % length);
    let net =
        Net::read(((0..length).map(step).collect::<String>() + "init p0").as_bytes()).unwrap();
    let budget = Race::new(1, None, 1 << 30).ticket().enter();
    let system = System::new(&net, Semantics::Interleaving, &budget).unwrap();
    assert_eq!(system.bound(place(&net, "p7")), Some(1));
    assert!(budget.work() < 100 * length, "{}", budget.work());
}
