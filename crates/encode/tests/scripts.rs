//! Snapshots of whole scripts, which are for people to read too.

use std::rc::Rc;

use encode::{Encoding, Printer, Purpose, Refusal, Settings, Size, Unrolling};
use fotl::Specification;
use system::System;
use task::Problem;
use ucs_net::{Net, Semantics};

const DESK: &str = "server desk = 1 client asking = {ann} transition arrive: desk -> asking(nu) transition serve: asking(c) -> desk";

fn script(
    net: &str,
    properties: &str,
    encoding: Encoding,
    semantics: Semantics,
    largest: Size,
) -> String {
    try_script(net, properties, encoding, semantics, largest).unwrap()
}

fn try_script(
    net: &str,
    properties: &str,
    encoding: Encoding,
    semantics: Semantics,
    largest: Size,
) -> Result<String, Refusal> {
    let net = Net::read(net.as_bytes()).unwrap();
    let specification = Specification::read(properties.as_bytes(), &net).unwrap();
    let goal = specification.goal(&specification.properties[0].claim).unwrap();
    let system = System::new(
        &net,
        ucs_net::Semantics::Step,
        &task::Race::new(1, None, 1 << 30).ticket().enter(),
    )
    .unwrap();
    let problem = Problem { net: &net, semantics, goal: &goal };
    let settings = Settings { encoding, purpose: Purpose::Exact, largest };
    let mut unrolling = Unrolling::new(problem, &system, settings, Rc::new(|_| true))?;
    let query = unrolling.query(largest.steps)?;
    Ok(Printer::script(unrolling.terms(), &unrolling.legend(), &[query.ends, query.whole]))
}

#[test]
fn fair_liveness_in_the_linear_encoding() {
    let properties = "fair serve check served: G_s forall x (asking(x) -> F_c !X_c true)";
    insta::assert_snapshot!(script(
        DESK,
        properties,
        Encoding::Linear,
        Semantics::Interleaving,
        Size { steps: 0, clients: 2 }
    ));
}

#[test]
fn liveness_in_the_direct_encoding() {
    insta::assert_snapshot!(script(
        DESK,
        "G_s F_s desk",
        Encoding::Direct,
        Semantics::Interleaving,
        Size { steps: 1, clients: 1 }
    ));
}

#[test]
fn an_invariant_under_step_semantics() {
    insta::assert_snapshot!(script(
        DESK,
        "G_s #asking < 2",
        Encoding::Linear,
        Semantics::Step,
        Size { steps: 1, clients: 2 }
    ));
}

#[test]
fn awkward_names_stay_text() {
    let net = r#"server and = 1, "a|b", "a b", "\"); (exit)\n" transition "not": and -> "a|b", "a b", "\"); (exit)\n""#;
    insta::assert_snapshot!(script(
        net,
        r#"G_s !"\"); (exit)\n""#,
        Encoding::Linear,
        Semantics::Interleaving,
        Size { steps: 0, clients: 0 }
    ));
}

const LINE: &str = "param N where N >= 1 server open = N queue line client served
    init N: line(nu)
    transition serve: line(c), N*open -> served(c) if !served(c)
    transition reset: -> ; all served -> open";

#[test]
fn parameters_queues_and_transfers_in_the_linear_encoding() {
    let size = Size { steps: 0, clients: 2 };
    let formula = "G_s #served < N";
    insta::assert_snapshot!(script(LINE, formula, Encoding::Linear, Semantics::Interleaving, size));
}

#[test]
fn parameters_queues_and_transfers_in_the_direct_encoding() {
    let size = Size { steps: 0, clients: 2 };
    let formula = "G_s #served < N";
    insta::assert_snapshot!(script(LINE, formula, Encoding::Direct, Semantics::Step, size));
}

#[test]
fn a_pair_and_a_fair_group() {
    let properties = "fair serve() | arrive check both: forall x, y F_c (x != y & !asking(x))";
    let size = Size { steps: 0, clients: 1 };
    insta::assert_snapshot!(script(
        DESK,
        properties,
        Encoding::Linear,
        Semantics::Interleaving,
        size
    ));
}

/// The brackets of a script, which unlike its bytes do not grow with the digits of an instant.
fn size(net: &str, properties: &str, steps: usize, clients: usize) -> usize {
    let size = Size { steps, clients };
    script(net, properties, Encoding::Linear, Semantics::Interleaving, size).matches('(').count()
}

const LOCK: &str = "server free = 1 queue line client inside
    transition ask: -> line(nu)
    transition enter: line(c), free -> inside(c)
    transition leave: inside(c) -> free";
const IN_TURN: &str =
    "fair enter, leave check it: G_s forall x, y (inside(x) & line(y) -> F_c inside(y))";

#[test]
fn every_step_adds_the_same_to_a_script() {
    let [a, b, c] = [10, 20, 30].map(|steps| size(LOCK, IN_TURN, steps, 4));
    assert_eq!(b - a, c - b);
}

#[test]
fn a_step_with_queues_and_pairs_is_at_most_cubic_in_the_clients() {
    let step = |clients| size(LOCK, IN_TURN, 17, clients) - size(LOCK, IN_TURN, 16, clients);
    assert!(step(16) < 8 * step(8));
}

const LOANS: &str = "ordered sort Book
    client reader = {ann}, shelf(Book) = 1, loan(Client, Book)
    transition buy: -> shelf(nu) if !shelf
    transition lend: shelf(b) -> loan(r, b) if reader(r) & forall c (loan(r, c) -> c < b)
    transition quit: reader(r) -> ; all loan(r, b) -> shelf(b)";

#[test]
fn tuples_order_and_patterns_in_the_linear_encoding() {
    let (formula, size) = ("G F loan(ann, _)", Size { steps: 0, clients: 2 });
    insta::assert_snapshot!(script(
        LOANS,
        formula,
        Encoding::Linear,
        Semantics::Interleaving,
        size
    ));
}

#[test]
fn tuples_order_and_patterns_in_the_direct_encoding() {
    let (formula, size) = ("G forall r #loan(r, _) < 2", Size { steps: 1, clients: 2 });
    insta::assert_snapshot!(script(
        LOANS,
        formula,
        Encoding::Direct,
        Semantics::Interleaving,
        size
    ));
}

#[test]
fn a_variable_under_step_semantics() {
    let net = "var lit: 0..1 = 0 server seen
        transition flip: -> ; lit := 1 - lit
        transition look: -> seen if lit = 1";
    let size = Size { steps: 1, clients: 0 };
    insta::assert_snapshot!(script(net, "G !seen", Encoding::Linear, Semantics::Step, size));
}

/// A net whose tokens have so many names, all of which may come to be anywhere.
fn tuples(arity: usize) -> String {
    let [sorts, names] = [["Client"; 4], ["a", "b", "c", "d"]].map(|all| all[..arity].join(", "));
    let read = ["a", "b", "c", "d"].map(|name| format!("node({name})"))[..arity].join(" & ");
    format!(
        "param N client node = N, link({sorts})
        transition tie: -> link({names}) if {read} & !link({names})
        transition cut: link({names}) ->"
    )
}

/// The exponent `e` for which doubling κ multiplies a size by about 2^e.
fn degree(size: impl Fn(usize) -> usize, clients: usize) -> f64 {
    (size(2 * clients) as f64 / size(clients) as f64).log2()
}

#[test]
fn a_step_grows_with_the_arity_and_the_loop_by_one_more() {
    // Symmetry compares a slot with at most 16 others; below that it adds a factor of κ.
    for (arity, clients, symmetry) in [(2, 24, 0.0), (3, 4, 1.0)] {
        let net = tuples(arity);
        let step = |clients| size(&net, "G !link", 2, clients) - size(&net, "G !link", 1, clients);
        let once = |clients| size(&net, "G F link", 0, clients);
        let (step, once, arity) = (degree(step, clients), degree(once, 12 / arity), arity as f64);
        assert!(arity - 0.5 < step && step < arity + symmetry + 0.5, "{step}");
        assert!(arity < once && once < arity + 1.5, "{once}");
    }
}

#[test]
fn every_step_adds_the_same_to_a_script_with_relations() {
    let [a, b, c] = [10, 20, 30].map(|steps| size(LOANS, "G F loan(ann, _)", steps, 3));
    assert_eq!(b - a, c - b);
}

#[test]
fn a_chain_of_quantifiers_ties_two_variables_at_a_time() {
    let chain = |more: &str, clients| {
        let formula = format!("G !exists a, b, c (link(a, b) & link(b, c){more})");
        size(&tuples(2), &formula, 1, clients)
    };
    let longer = " & exists d, e, f (link(c, d) & link(d, e) & link(e, f))";
    let extra = |clients| chain(longer, clients) - chain("", clients);
    assert!(degree(extra, 4) < 2.5);
}

#[test]
fn a_tuple_that_cannot_repeat_is_a_boolean() {
    let logic = |net: &str| {
        let size = Size { steps: 2, clients: 3 };
        let formula = "G forall r !loan(r, _)";
        script(net, formula, Encoding::Linear, Semantics::Interleaving, size).contains("QF_UF")
    };
    let net = "client reader = 2, shelf, loan(Client, Client)
        transition buy: -> shelf(nu)
        transition lend: shelf(b) -> loan(r, b) if reader(r)";
    assert!(logic(net));
    assert!(!logic(&format!("{net} transition copy: loan(r, b) -> 2*loan(r, b)")));
}

#[test]
fn what_would_be_too_large_is_refused_with_its_cause() {
    let refusal = |net: &str, formula: &str, clients: usize| {
        let largest = Size { steps: 1, clients };
        match try_script(net, formula, Encoding::Linear, Semantics::Interleaving, largest) {
            Err(Refusal::TooLarge(reason)) => reason,
            other => panic!("{:?}", other.err()),
        }
    };
    assert!(refusal(&tuples(4), "G !link", 100).contains("the tokens of `link` have 4 names"));
    let wide = "G forall a, b, c, d, e, f #link(a, b) + #link(c, d) + #link(e, f) < 3";
    assert!(refusal(&tuples(2), wide, 20).contains("relate 6 names at once"));
}
