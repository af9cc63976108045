//! What the user is told when nothing is settled.

use fotl::Specification;
use portfolio::{Engine, Error, Evidence, Options, Outcome, Verdict, WarningKind};
use ucs_net::Net;

fn check(net: &str, properties: &str, set: impl Fn(&mut Options)) -> Result<Outcome, Error> {
    let net = Net::read(net.as_bytes()).unwrap();
    let specification = Specification::read(properties.as_bytes(), &net).unwrap();
    let mut options = Options::default();
    (options.jobs, options.work) = (std::num::NonZeroUsize::new(1), Some(2_000_000));
    options.timeout = Some(std::time::Duration::from_secs(120));
    set(&mut options);
    Ok(portfolio::check(&net, &specification, &options, &())?.remove(0))
}

const CROWD: &str = "param N where N >= 2 client idle, done init 3*N: idle(nu)
    transition go: idle(c) -> done(c)";

#[test]
fn bounds_that_leave_no_values_are_refused() {
    let within = |most| check(CROWD, "G_s !done", |options| options.bounds.clients = Some(most));
    assert_eq!(within(5).err(), Some(Error::ValuesBeyondBounds { least: 6, allowed: 5 }));
    assert_eq!(within(6).unwrap().verdict, Verdict::Violated);
}

#[test]
fn a_search_says_which_sizes_it_has_covered_and_which_limit_it_met() {
    let outcome = check(CROWD, "fair go check it: forall x F_c done(x)", |options| {
        (options.only, options.work) = (Some("explicit".to_owned()), Some(200_000));
    });
    let Outcome { known, obstacle, .. } = outcome.unwrap();
    assert!(known.unwrap().starts_with("for every N up to "));
    assert!(obstacle.is_some());
}

#[test]
fn provers_that_give_up_do_not_ask_for_time() {
    let outcome = check(CROWD, "fair go check it: forall x F_c done(x)", |options| {
        options.only = Some("invariants".to_owned());
    });
    assert!(outcome.unwrap().obstacle.unwrap().contains("more time will not help"));
}

#[test]
fn a_run_beyond_the_bounds_is_no_obstacle_to_a_proof() {
    let outcome = check("server n transition tick: -> n", "G_s #n < 9", |options| {
        (options.bounds.steps, options.bounds.clients) = (Some(2), Some(0));
    });
    let Outcome { verdict, warnings, obstacle, .. } = outcome.unwrap();
    assert_eq!((verdict, obstacle), (Verdict::Bounded, None));
    assert!(warnings.iter().any(|warning| warning.kind == WarningKind::BeyondBounds));
}

#[test]
fn bounded_checking_stops_at_the_memory_limit() {
    let net = "server n queue line init 400: line(nu) transition turn: line(c) -> line(c), n";
    let outcome = check(net, "G_s #n < 1000", |options| {
        (options.engine, options.memory) = (Engine::Bmc, Some(1 << 20));
    });
    let Evidence::Undecided { reason, .. } = outcome.unwrap().evidence else { panic!() };
    assert_eq!(reason, "the memory limit of 1 MB was reached");
}
