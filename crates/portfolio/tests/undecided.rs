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
    let why = obstacle.unwrap();
    assert!(why.starts_with("no search can try all values of N, and "), "{why}");
    assert!(
        why.contains("`-D N=") && why.contains("`N <= ") && !why.contains("--timeout"),
        "{why}"
    );
}

fn why(net: &str, property: &str, set: impl Fn(&mut Options)) -> String {
    check(net, property, set).unwrap().obstacle.unwrap()
}

fn only(engine: &'static str, work: u64) -> impl Fn(&mut Options) {
    move |options| (options.only, options.work) = (Some(engine.to_owned()), Some(work))
}

#[test]
fn the_options_that_are_suggested_settle_it() {
    let net = "param N, M where N > M server a = N, b = M transition t: a -> b";
    let property = "G #b <= N + M";
    let why = why(net, property, only("explicit", 30_000));
    let mut quoted = why.split('`').skip(1).step_by(2).skip_while(|text| !text.starts_with("-D"));
    let values = quoted.next().unwrap().replace("-D ", "& ");
    for limit in [values, format!("& {}", quoted.next().unwrap())] {
        let narrower = net.replace("N > M", &format!("N > M {limit}"));
        let outcome = check(&narrower, property, only("explicit", 200_000)).unwrap();
        assert_eq!(outcome.verdict, Verdict::Holds, "{narrower}");
    }
}

#[test]
fn the_limit_that_was_met_is_named() {
    let finite = "server a = 900, b, c, d transition s: a -> b transition t: b -> c
        transition u: c -> d transition v: d -> a";
    let live = "strongly fair s, t, u, v check it: G F a";
    let said = why(finite, live, only("explicit", 20_000));
    assert!(said.starts_with("the net has finitely many states, but"), "{said}");
    assert!(said.contains("raise `--timeout`") && !said.contains("client"), "{said}");
    let said = why(finite, live, |options| {
        only("explicit", u64::MAX)(options);
        options.memory = Some(1 << 20);
    });
    assert!(said.contains("the memory limit of 1 MB was reached; raise `--memory`"), "{said}");
    let endless = "server a, b transition s: -> a, b transition t: a, b ->";
    let said = why(endless, "G F (#a = #b)", only("coverability", 20_000));
    assert!(said.starts_with("`a` has no known bound") && !said.contains("client"), "{said}");
}

const DESK: &str = "client waits = 1, served
    transition serve: waits(c) -> served(c) transition give_up: waits(c) ->";

fn departure(net: &str, property: &str, tries: bool) -> Option<String> {
    let outcome = check(net, property, |options| options.try_hints = tries).unwrap();
    assert_eq!(outcome.verdict, Verdict::Violated);
    let mut hints = outcome.warnings.into_iter();
    hints.find(|hint| hint.kind == WarningKind::Departure).map(|hint| hint.message)
}

#[test]
fn a_client_that_leaves_too_soon_is_named_as_the_cause() {
    let served = "G forall x (waits(x) -> F served(x))";
    let hint = departure(DESK, served, true).unwrap();
    assert!(
        hint.starts_with("the property fails only because a client leaves before `F_c served(x)`")
    );
    let pairs = "G forall x, y (waits(x) & waits(y) -> F (served(x) | served(y)))";
    let twice = "G forall x (waits(x) -> F served(x) & F fires(end, x))";
    for property in [served, "forall x (waits(x) U served(x))", pairs, twice] {
        let net = DESK.replace("= 1", "= 2") + " transition end: served(c) ->";
        let hint =
            departure(&net, &format!("fair serve check or_leaves1: {property}"), true).unwrap();
        let weaker = hint.rsplit('`').nth(1).unwrap();
        assert!(weaker.starts_with("check or_leaves2: ") && hint.ends_with(" holds"), "{hint}");
        let outcome = check(&net, &format!("fair serve {weaker}"), |_| {});
        assert_eq!(outcome.unwrap().verdict, Verdict::Holds);
    }
    assert!(departure(DESK, served, false).unwrap().starts_with("this run fails only because"));
}

#[test]
fn leaving_is_not_blamed_for_other_faults() {
    assert_eq!(departure(DESK, "G forall x (waits(x) -> X served(x))", true), None);
    assert_eq!(departure(DESK, "forall x !F fires(give_up, x)", true), None);
    assert_eq!(departure(DESK, "forall x (!fires(give_up, x) U served(x))", true), None);
    let idle = format!("{DESK} server a = 1, b transition s: a -> b transition t: b -> a");
    assert_eq!(departure(&idle, "G forall x (waits(x) -> F served(x))", true), None);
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
