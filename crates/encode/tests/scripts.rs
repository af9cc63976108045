//! Snapshots of whole scripts, which are for people to read too.

use std::rc::Rc;

use encode::{Encoding, Printer, Purpose, Settings, Size, Unrolling};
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
    let mut unrolling = Unrolling::new(problem, &system, settings, Rc::new(|_| true)).unwrap();
    let query = unrolling.query(largest.steps).unwrap();
    Printer::script(unrolling.terms(), &unrolling.legend(), &[query.ends, query.whole])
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
