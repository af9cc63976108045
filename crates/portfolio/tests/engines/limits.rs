//! The bounds, the memory limit, and counts that overflow.

use portfolio::{Bounds, Engine, Error, Evidence, Reached, Verdict};
use ucs_net::Semantics;

use crate::support::{auto, bmc, case, check, read, run};

#[test]
fn every_engine_keeps_the_bounds() {
    let parking = case("aps.nu", "aps.fotl", "never_three_parked");
    for engine in [Engine::Auto, Engine::Bmc] {
        for (steps, clients, sum, reached) in [
            (Some(3), Some(3), None, Some(Reached::Pair { steps: 3, clients: 3 })),
            (Some(9), Some(2), None, Some(Reached::Pair { steps: 9, clients: 2 })),
            (None, None, Some(6), Some(Reached::Sum(6))),
            (None, None, Some(7), None),
            (
                Some(3),
                Some(usize::MAX),
                None,
                Some(Reached::Pair { steps: 3, clients: usize::MAX }),
            ),
            (Some(4), None, None, None),
            (Some(usize::MAX), Some(usize::MAX), None, None),
        ] {
            let mut options = auto();
            (options.engine, options.bounds) = (engine, Bounds { steps, clients, sum });
            match check(&parking, &options).evidence {
                Evidence::Run(witness, _) => {
                    assert_eq!((witness.steps(), witness.clients(), reached), (4, 3, None))
                }
                other => assert_eq!(Some(other), reached.map(Evidence::NoneWithin)),
            }
        }
    }
}

#[test]
fn more_clients_can_give_a_shorter_trace() {
    let net = "server a = 1, b, c, bad client crowd transition ab: a -> b transition bc: b -> c transition cd: c -> bad
        transition rush: a -> bad, crowd(nu1), crowd(nu2), crowd(nu3) transition more: -> crowd(nu)";
    let mut options = auto();
    options.engine = Engine::Bmc;
    let witness = run(&read(net, "G_s !bad"), &options);
    assert_eq!((witness.steps(), witness.clients()), (1, 3));
}

#[test]
fn an_engine_at_its_memory_limit_gives_up_and_says_so() {
    let mut options = bmc(1_000_000, 6);
    options.memory = Some(8 << 20);
    let Evidence::Undecided { reason, reached } =
        check(&case("travel.nu", "travel.fotl", "one_payer"), &options).evidence
    else {
        panic!()
    };
    assert!(reason.contains("memory limit of 8 MB") && reached.is_some(), "{reason}");
}

#[test]
fn an_overflow_costs_one_property_its_verdict() {
    let (net, specification) = read(
        "server p, turns transition t: -> 600000000000000000*p, turns",
        "check few: G_s #turns < 2 check none: G_s !p",
    );
    for mut options in [auto(), bmc(4, 0)] {
        options.work = Some(5_000_000);
        let outcomes = portfolio::check(&net, &specification, &options, &()).unwrap();
        let Evidence::Undecided { reason, .. } = &outcomes[0].evidence else { panic!() };
        assert!(outcomes[0].overflowed && reason.contains("`p` would overflow"), "{reason}");
        assert_eq!(outcomes[1].verdict, Verdict::Violated);
    }
}

#[test]
fn a_step_of_huge_firings_is_no_internal_error() {
    let transitions: String =
        (0..10).map(|at| format!(" transition t{at}: -> 1000000000000000000*p")).collect();
    let (net, specification) = read(&format!("server p{transitions}"), "G_s F_s p");
    let mut options = bmc(2, 0);
    (options.engine, options.semantics) = (Engine::Auto, Semantics::Step);
    let result = portfolio::check(&net, &specification, &options, &());
    assert!(!matches!(result, Err(Error::Internal { .. })), "{result:?}");
}

#[test]
fn wide_transitions_share_a_step_cheaply() {
    let arcs =
        |place: &str| (0..12).map(|at| format!("{place}(x{at})")).collect::<Vec<_>>().join(", ");
    let (p, q) = (arcs("p"), arcs("q"));
    let net = format!(
        "client p, q transition src: -> p(nu) transition a: {p} -> {q} transition b: {q} ->"
    );
    let mut options = auto();
    (options.semantics, options.memory) = (Semantics::Step, Some(200 << 20));
    assert_eq!(check(&read(&net, "G_s F_s (p | q)"), &options).verdict, Verdict::Holds);
}
