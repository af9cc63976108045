//! Snapshots of whole scripts, which are for people to read too.

use std::rc::Rc;

use encode::{Encoding, Printer, Purpose, Settings, Size, Unrolling};
use fotl::Specification;
use structure::Structure;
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
    let structure = Structure::new(
        &net,
        ucs_net::Semantics::Step,
        &task::Race::new(1, None, 1 << 30).ticket().enter(),
    )
    .unwrap();
    let problem = Problem { net: &net, semantics, goal: &goal };
    let settings = Settings { encoding, purpose: Purpose::Exact, largest };
    let mut unrolling = Unrolling::new(problem, &structure, settings, Rc::new(|_| true)).unwrap();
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
