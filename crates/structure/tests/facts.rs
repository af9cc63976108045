//! What the analysis finds on small nets, and what it must not claim.

use structure::{Cone, Structure};
use task::{Halt, Race};
use ucs_net::{Net, PlaceId, TransitionId};

fn analysed(text: &str) -> (Net, Structure) {
    let net = Net::read(text.as_bytes()).unwrap();
    let structure = Structure::new(&net, &Race::new(1, None, 1 << 30).ticket().enter()).unwrap();
    (net, structure)
}

fn place(net: &Net, id: &str) -> PlaceId {
    net.place_ids().find(|&place| net.place(place).id == id).unwrap()
}

fn bound(text: &str, id: &str) -> Option<u64> {
    let (net, structure) = analysed(text);
    structure.bound(place(&net, id))
}

fn locals(text: &str) -> Vec<String> {
    let (net, structure) = analysed(text);
    let view = structure.view().unwrap();
    let tokens = |&(place, count): &(PlaceId, u64)| net.place(place).id.repeat(count as usize);
    let mut all: Vec<String> =
        view.local_ids().map(|id| view.local(id).iter().map(tokens).collect()).collect();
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
    let (net, structure) = analysed("server a = 1, b transition t: -> a, 2*b");
    let [equation] = structure.equations() else { panic!("{:?}", structure.equations()) };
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
    assert_eq!(Structure::new(&net, &budget).err(), Some(Halt::Spent));
}
