//! What is said beside a verdict: vacuity, hints on fairness, and dead transitions.

use portfolio::WarningKind;
use ucs_net::Semantics;

use crate::support::{auto, case, check, read};

fn warning(net: &str, properties: &str, kind: WarningKind) -> Option<String> {
    check(&read(net, properties), &auto())
        .warnings
        .into_iter()
        .find(|warning| warning.kind == kind)
        .map(|warning| warning.message)
}

#[test]
fn vacuity_names_the_part() {
    let net = "server p = 1, q, r client c transition t: p -> q";
    let vacuous = |properties| warning(net, properties, WarningKind::Vacuous);
    assert!(vacuous("G_s (p -> F_s q) & G_s (r -> F_s p)").unwrap().contains("`r` never holds"));
    assert!(vacuous("q -> r").unwrap().contains("`q` never holds where it is asked"));
    assert!(vacuous("G_s forall x c(x)").unwrap().contains("no client"));
    assert!(vacuous("assume idle: G_s p check it: G_s r").unwrap().contains("`idle`"));
    assert_eq!(vacuous("assume moves: F_s q check it: G_s (p -> X_s q)"), None);
}

#[test]
fn a_net_that_cannot_go_quiet_is_told_how_to() {
    let net = "server p transition come: -> p transition go: p ->";
    let premise = "fair go check it: (F_s G_s !fires(come)) -> F_s G_s !p";
    for properties in [premise, "assume ends: F_s G_s !fires(come) check it: F_s G_s !p"] {
        let said = warning(net, properties, WarningKind::Vacuous).unwrap();
        assert!(said.ends_with("add `transition rest: ->`"), "{said}");
    }
    assert_eq!(warning(&format!("{net} transition rest: ->"), premise, WarningKind::Vacuous), None);
}

#[test]
fn a_premise_may_hold_only_after_one_of_a_pair_has_left() {
    let net = "client p transition come: -> p(nu) transition go: p(c) ->";
    let property = "G_s forall x, y ((!p(x) -> p(y)) W_c false)";
    assert_eq!(warning(net, property, WarningKind::Vacuous), None);
}

#[test]
fn a_hint_names_one_member_where_their_variables_differ() {
    let net = "client z = {zed}, w = {ann, bo}, v = {ann, bo}, got \
        transition t[i: 0..1]: i*z(a), w(b), v(c) -> i*z(a), w(b), v(c), (1 - i)*got(b); all got ->";
    let hint = warning(net, "forall x (w(x) -> F_c got(x))", WarningKind::Fairness).unwrap();
    assert!(hint.contains("fair t[0]") && !hint.contains(" t("), "{hint}");
}

#[test]
fn a_neglected_transition_is_named() {
    let hint = |net, properties| warning(net, properties, WarningKind::Fairness);
    assert!(
        hint("server p = 1, q transition spin: p -> p transition go: p -> q", "F_s q")
            .unwrap()
            .contains("`fair go`")
    );
    let ring =
        "server p = 1, o, q transition po: p -> o transition op: o -> p transition go: p -> q";
    assert!(hint(ring, "fair go check it: F_s q").unwrap().contains("`strongly fair go`"));
    assert_eq!(hint(ring, "G_s !q"), None);
    assert_eq!(hint("server p, q transition t: -> p transition u: -> q if #p < 5", "F_s q"), None);
}

#[test]
fn dead_transitions_are_named() {
    let dead = |net: &ucs_net::Net| {
        portfolio::dead_transitions(net, Semantics::Interleaving)
            .into_iter()
            .map(|id| net.transition(id).id.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        dead(&case("travel-as-drawn.nu", "travel.fotl", "phi1").0),
        ["vf", "vb", "vt", "vp", "exit", "udb"]
    );
    assert_eq!(
        dead(&read("server a = 1, b transition ab: a -> b transition both: a, b ->", "true").0),
        ["both"]
    );
    assert!(dead(&case("travel.nu", "travel.fotl", "phi1").0).is_empty());
}

#[test]
fn a_transition_is_dead_only_if_all_its_cases_are() {
    let text = "var n: 0..3 = 0 server never
        transition up: -> ; n := n + 1 if n < 2 transition stuck: never -> ; n := 0";
    let net = read(text, "true").0;
    let dead = portfolio::dead_transitions(&net, Semantics::Interleaving);
    assert_eq!(Vec::from_iter(dead.iter().map(|&id| &net.transition(id).id)), ["stuck"]);
}

#[test]
fn hints_speak_of_sorts_read_variables_and_whole_transitions() {
    let mut options = auto();
    options.try_hints = true;
    let hint = |net, property| check(&read(net, property), &options).warnings.remove(0).message;
    let books = "sort Book client reader = 1, book(Book) = 2, holds(Client, Book)
        transition take: reader(c) -> holds(c, b) if book(b)
        transition give: holds(c, b) -> reader(c)";
    let said = hint(books, "G forall b (book(b) -> F holds(_, b))");
    assert!(said.contains(" for book ") && said.contains("`strongly fair take(b)` the"), "{said}");
    let dial = "var n: 0..3 = 0 transition up: -> ; n := n + 1 if n < 3 transition rest: ->";
    let said = hint(dial, "F n = 3");
    assert!(said.ends_with("with the line `fair up` the property holds"), "{said}");
}

#[test]
fn vacuity_looks_past_sorts_and_into_long_quantifiers() {
    let net = "sort Cat, Dog client cat(Cat) = 2, dog(Dog), likes(Cat, Cat), chases(Dog, Cat)
        transition meet: -> likes(a, b) if cat(a) & cat(b) & a != b & !likes(a, b)";
    let vacuous = |property| warning(net, property, WarningKind::Vacuous);
    assert!(vacuous("G forall d: Dog X dog(d)").unwrap().starts_with("no such name"));
    assert_eq!(vacuous("G forall c: Cat X cat(c)"), None);
    let said = vacuous("G forall c (likes(c, c) -> F !cat(c))").unwrap();
    assert!(said.contains("`likes(c, c)` never holds"), "{said}");
    let said = vacuous("G forall a, b, d (likes(a, b) & chases(d, a) -> a = b)").unwrap();
    assert!(said.starts_with("the premise in `forall a, b, d"), "{said}");
    assert_eq!(vacuous("G forall a, b, c (likes(a, b) & likes(b, c) -> a = c)"), None);
}
