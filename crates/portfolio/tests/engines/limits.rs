//! The bounds, the memory limit, counts that overflow, and panics.

use std::num::NonZeroUsize;

use portfolio::{
    Alone, Bounds, Ending, Engine, Error, Evidence, Method, Observer, Outcome, Reached, Verdict,
};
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

#[test]
fn the_engines_share_one_pool_and_account_for_it() {
    const LIMIT: u64 = 4 << 20;
    let mut options = auto();
    (options.memory, options.work, options.jobs) =
        (Some(LIMIT), Some(3_000_000), NonZeroUsize::new(1));
    // True, so the searches fill all the memory they get; the provers are left out.
    let kept = ["explicit", "bmc"];
    options.without = Alone::all()
        .map(|engine| engine.key().to_owned())
        .filter(|key| !kept.contains(&&**key))
        .collect();
    let ring = "server p[0..9] = 9, n, alarm transition t[i: 0..9]: p[i] -> p[(i + 1) % 10], 2*n
        transition ring: -> alarm if #n = #p[0] + #p[0] + 1";
    let stats = check(&read(ring, "G_s !alarm"), &options).stats;
    assert_eq!(Vec::from_iter(stats.iter().map(|engine| &engine.key)), kept);
    assert!(stats.iter().all(|engine| engine.work > 0 && engine.memory <= LIMIT), "{stats:?}");
    assert!(stats.iter().any(|engine| engine.ending == Ending::OutOfMemory), "{stats:?}");
    // One got more than an equal share, once the other had gone.
    assert!(stats.iter().any(|engine| engine.memory > LIMIT / 2), "{stats:?}");
}

#[test]
fn a_panic_is_an_internal_error() {
    enum Bomb {
        InAnEngine,
        AfterTheRace,
    }
    impl Observer for Bomb {
        fn progress(&self, _: usize, _: Method, _: Option<Reached>) {
            assert!(!matches!(self, Bomb::InAnEngine), "boom");
        }

        fn finished(&self, _: usize, _: &Outcome) {
            panic!("boom");
        }
    }
    let (net, specification) = case("aps.nu", "aps.fotl", "never_three_parked");
    for bomb in [Bomb::InAnEngine, Bomb::AfterTheRace] {
        for options in [auto(), bmc(4, 3)] {
            let Err(Error::Internal { cause, .. }) =
                portfolio::check(&net, &specification, &options, &bomb)
            else {
                panic!("the panic is lost")
            };
            assert!(cause.ends_with("panicked: boom"), "{cause}");
        }
    }
}
