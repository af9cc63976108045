//! Counterexamples are minimal, and finite problems are decided.

use std::num::NonZeroUsize;

use fotl::Witness;
use portfolio::{Evidence, Options, Verdict};
use task::Finding;
use ucs_net::{ClientId, Firing, Loop, Net, Semantics, Step, Trace, TraceBuilder};

use crate::hunt::{Case, effort, for_each_problem};
use crate::oracle::{Judgement, Search, Size};
use crate::random::confirm;
use crate::support::{auto, check, read, refuted_checks, run};
use crate::table::{Posed, engines};

/// On one core, with only this engine if one is named.
fn by(engine: Option<&str>, seed: u64) -> Options {
    let mut options = auto();
    (options.jobs, options.only, options.seed) =
        (NonZeroUsize::new(1), engine.map(From::from), seed);
    options
}

fn values(net: &Net, run: &Witness) -> Vec<u64> {
    net.start().open.iter().map(|&id| run.trace().start.count(id)).collect()
}

/// The trace without some firings, if all the others can still fire. A loop must return to the very
/// same marking.
fn without(
    (instance, semantics): (&Net, Semantics),
    trace: &Trace,
    drops: impl Fn(usize, &Firing) -> bool,
) -> Option<Trace> {
    let mut builder = TraceBuilder::new(instance, semantics);
    trace.names[instance.client_names().len()..].iter().for_each(|name| _ = builder.add_name(name));
    let mut live: Vec<ClientId> = trace.start.clients().collect();
    let mut to = 0;
    for (instant, step) in trace.steps.iter().enumerate() {
        if trace.lasso.as_ref().is_some_and(|lasso| lasso.to == instant) {
            to = builder.trace().steps.len();
        }
        let kept: Step = step.iter().filter(|firing| !drops(instant, firing)).cloned().collect();
        if kept.iter().flat_map(|firing| firing.chosen(instance)).any(|name| !live.contains(name)) {
            return None;
        }
        live.extend(kept.iter().flat_map(|firing| firing.arrivals(instance)));
        if step.is_empty() || !kept.is_empty() {
            builder.fire_named(kept).ok()?;
        }
    }
    if trace.lasso.is_none() {
        return Some(builder.finish());
    }
    let rename = builder.marking().clients().map(|client| (client, client)).collect();
    let returns = to < builder.trace().steps.len() && builder.marking_at(to) == *builder.marking();
    returns.then(|| builder.close(Loop { to, rename }))
}

/// The oracle must not accept the run without any one firing, step or client.
fn nothing_can_be_left_out(case: &Case, posed: &Posed, run: &Witness) {
    let (net, model, trace) = (&posed.net, &case.drawn.model, run.trace());
    let instance = (&net.instance(&values(net, run)).unwrap(), posed.semantics);
    let needs = |part: String, drops: &dyn Fn(usize, &Firing) -> bool| {
        let Some(less) = without(instance, trace, drops) else { return };
        case.tally.note("variants judged");
        // The oracle also accepts prefixes whose truth the product's gate cannot see.
        let is_witness = Witness::new(net, posed.semantics, &posed.goal, less.clone()).is_ok();
        let shows = is_witness && matches!(model.judge_trace(net, &less), Judgement::Shown);
        assert!(!shows, "{part} can be left out of {}", model.spell_trace(net, trace));
    };
    for (instant, step) in trace.steps.iter().enumerate().filter(|step| !step.1.is_empty()) {
        needs(format!("step {instant}"), &|at, _| at == instant);
        for one in step.iter().filter(|_| step.len() > 1) {
            needs(format!("a firing of step {instant}"), &|at, firing| {
                at == instant && firing == one
            });
        }
    }
    let mut acting = Vec::from_iter(trace.steps.iter().flatten().flat_map(|one| one.mode.clone()));
    acting.sort_unstable();
    acting.dedup();
    for client in acting {
        needs(format!("client {}", trace.name(client)), &|_, firing| firing.mode.contains(&client));
    }
}

/// With one parameter, the oracle must find no run below the κ of this one, if that is the parameter.
fn no_value_is_lower(case: &Case, net: &Net, run: &Witness) {
    let (model, &[value]) = (&case.drawn.model, &values(net, run)[..]) else { return };
    let Some(lower) = (value as usize).checked_sub(1).filter(|&lower| lower < 4) else { return };
    match model.search(Size { clients: lower, links: 300 }) {
        Search::Found(other) => panic!("the value is {value}, but the oracle finds {other}"),
        Search::Exhausted => case.tally.note("lower values exhausted"),
        Search::CutOff => case.tally.note("lower values cut off"),
    }
}

#[test]
fn nothing_can_be_left_out_of_a_counterexample() {
    let tally = for_each_problem("minimal runs", 400, |case| {
        let posed = case.posed();
        // Walks wander most, and one of the two takes each problem.
        for engine in ["random-walk", "symmetry-walk"] {
            let mut options = by(Some(engine), case.seed);
            (options.semantics, options.work) = (posed.semantics, Some(6_000 * effort()));
            let outcomes = portfolio::check(&posed.net, &posed.specification, &options, &());
            let Ok(outcomes) = outcomes else {
                assert!(matches!(outcomes, Err(portfolio::Error::TooLarge(_))), "{outcomes:?}");
                return case.tally.note("beyond a limit");
            };
            let Evidence::Run(run, _) = &outcomes[0].evidence else { continue };
            confirm(&posed.net, &case.drawn.model, run, case.tally);
            if run.steps() > explicit::READABLE {
                return case.tally.note("too long to read");
            }
            case.tally.note(if run.trace().lasso.is_some() { "lassos" } else { "prefixes" });
            nothing_can_be_left_out(case, &posed, run);
            no_value_is_lower(case, &posed.net, run);
        }
    });
    tally.expect_at_least(10, &["lassos", "prefixes", "variants judged", "lower values exhausted"]);
}

/// The problem with no parameter above `most`.
fn narrowed(case: &Case, most: usize) -> Posed {
    let posed = case.posed();
    let open = posed.net.start().open.iter().map(|&id| posed.net.place(id).name());
    let limits: String = open.map(|name| format!(" & {name} <= {most}")).collect();
    if limits.is_empty() {
        return posed;
    }
    let net = format!("{}\nparam unused where unused = 0{limits}", case.drawn.net());
    Posed::read(&net, &case.drawn.properties(), posed.semantics)
}

#[test]
fn a_finite_problem_is_decided_by_search() {
    const MOST: usize = 2;
    let tally = for_each_problem("finite problems", 700, |case| {
        let (model, net) = (&case.drawn.model, &case.posed().net);
        let Some(clients) = model.starts(MOST).iter().map(|start| model.size(start)).max() else {
            return case.tally.note("no small values");
        };
        let arrive = net.transitions().iter().any(|transition| transition.fresh_variables() > 0);
        if arrive && !net.is_open() {
            return case.tally.note("endless");
        }
        // The oracle bounds the values and the clients together.
        let has_larger = model.starts(clients).len() > model.starts(MOST).len();
        let size = Size { clients: if has_larger { MOST } else { clients }, links: 400 };
        let truth = case.tally.timed("exhaustive search", || model.search(size));
        let is_finite = truth == Search::Exhausted && !arrive && !has_larger;
        if !is_finite && !net.is_open() {
            return case.tally.note("not known to be finite and safe");
        }
        let (posed, effort) = (narrowed(case, MOST), if is_finite { 200 } else { 4 });
        let searches = engines().filter(|engine| ["explicit", "symmetry"].contains(&engine.name));
        let mut findings = searches.filter_map(|engine| posed.alone(engine, effort));
        let is_proved = findings.any(|finding| matches!(finding, Finding::Proof(_)));
        if let Search::Found(run) = truth {
            assert!(!is_proved, "every instance was searched, but the oracle finds {run}");
            case.tally.note("refuted with parameters");
        } else if is_finite {
            assert!(is_proved, "no search ends");
            case.tally.note(if net.is_open() { "with parameters" } else { "without parameters" });
            case.tally.note(if posed.goal.target().is_some() { "invariants" } else { "others" });
        }
    });
    tally.expect(&["invariants", "others"]);
    tally.expect_at_least(3, &["with parameters", "without parameters", "refuted with parameters"]);
}

/// Tickets that wrap round at 3, which is right for up to 3 clients.
fn tickets(allowed: &str) -> String {
    format!(
        "param N where {allowed} type T = 0..2 server next[T], now[T]
        client idle = N, holds[T], inside init next[0], now[0]
        transition draw[i: T]: idle(c), next[i] -> holds[i](c), next[(i+1) % 3]
        transition enter[i: T]: holds[i](c) -> inside(c) if now[i]
        transition leave[i: T]: inside(c), now[i] -> idle(c), now[(i+1) % 3]"
    )
}

const ALONE: &str = "check alone: G #inside <= 1";

#[test]
fn finitely_many_values_are_a_proof_with_a_certificate() {
    let served = "fair enter, leave check served: G forall x (holds(x) -> F inside(x))";
    for (allowed, property, cases) in [("N <= 3", ALONE, 4), ("N = 1 | N = 2", served, 2)] {
        let mut options = by(Some("explicit"), 0);
        options.certificates = true;
        let outcome = check(&read(&tickets(allowed), property), &options);
        let Evidence::Proof(proof, _) = outcome.evidence else { panic!("{outcome:?}") };
        assert!(proof.summary.ends_with(&format!("each of the {cases} allowed values of N")));
        let certificate = proof.certificate.unwrap();
        assert!(certificate.checks().iter().any(|check| check.title.starts_with("With N = 2: ")));
        assert_eq!(refuted_checks(&certificate, 0), [""; 0]);
    }
}

#[test]
fn a_case_that_is_left_out_is_noticed() {
    let posed = Posed::read(&tickets("N <= 3 & N != 1"), ALONE, Semantics::Interleaving);
    for (cases, faults) in [(&[0, 2, 3][..], 0), (&[0, 1, 3], 1)] {
        let cover = |task: task::Task, _: &system::System| {
            let cases = Vec::from_iter(cases.iter().map(|&value| vec![value]));
            let certificate = certificate::Cases::new(task, "", &cases)?.finish();
            assert_eq!(refuted_checks(&certificate, 0).len(), faults);
            Ok(Finding::Nothing)
        };
        assert!(posed.ask(&cover, u64::MAX / 2).is_some());
    }
}

#[test]
fn no_allowed_value_is_skipped() {
    let verdict = |allowed: &str, bound: &str| {
        let net = format!("param N, M where {allowed} server a = N, b transition t: a -> b");
        let mut options = by(Some("explicit"), 0);
        options.work = Some(3_000_000);
        check(&read(&net, &format!("G #b < {bound}")), &options).verdict
    };
    assert_eq!(verdict("M = 0 & (N = 1 | N = 5000)", "5001"), Verdict::Holds);
    assert_eq!(verdict("M = 0 & (N = 1 | N = 5000)", "5000"), Verdict::Violated);
    assert_eq!(verdict("N + M <= 4", "5"), Verdict::Holds);
    assert_eq!(verdict("N + M <= 4", "4"), Verdict::Violated);
    assert_eq!(
        verdict("M <= 1 & (N <= 2 | N >= 1000000000000)", "1000000000000"),
        Verdict::Unknown
    );
}

#[test]
fn the_parameters_are_the_least() {
    // The second net fires differently for each N, so no run of one instance fits another.
    let votes = "param N where N >= 1 server yes, done client idle = N, voted
        transition vote: idle(c) -> voted(c), yes
        transition close: N*yes -> done";
    let cases =
        [(tickets("N >= 0"), ALONE, 4, 6), (votes.to_owned(), "G (done -> #voted < 3)", 3, 4)];
    for (net, property, least, steps) in cases {
        let problem = read(&net, property);
        for (engine, seed) in [("random-walk", 0), ("random-walk", 1), ("best-first", 2)] {
            let found = run(&problem, &by(Some(engine), seed));
            assert_eq!((values(&problem.0, &found), found.steps()), (vec![least], steps));
        }
    }
    let large = read("param N server a = N, b transition t: 1000*a -> b", "G #b < 3");
    assert_eq!(values(&large.0, &run(&large, &by(Some("random-walk"), 0))), [3000]);
}

#[test]
fn a_fault_at_a_small_size_waits_for_no_prover() {
    let mut options = by(None, 0);
    options.without = vec!["random-walk".to_owned()];
    let outcome = check(&read(&tickets("N >= 0"), ALONE), &options);
    assert_eq!(outcome.verdict, Verdict::Violated);
    // Those without an opening start only if that settles nothing.
    assert!(outcome.stats.iter().all(|engine| engine.key != "induction"), "{:?}", outcome.stats);
}

#[test]
fn a_lower_value_is_worth_more_steps() {
    let net = "param N server a = N, slow = 1, n, hit
        transition quick: 3*a -> hit
        transition tick: slow -> slow, n
        transition late: a, 5*n -> hit";
    let problem = read(net, "G !hit");
    for engine in [None, Some("bmc"), Some("random-walk")] {
        let found = run(&problem, &by(engine, 0));
        assert_eq!((values(&problem.0, &found), found.steps()), (vec![1], 6));
    }
    let mut within = by(None, 0);
    within.bounds.steps = Some(5);
    assert_eq!(values(&problem.0, &run(&problem, &within)), [3]);
}

#[test]
fn a_fixed_instance_is_decided_where_counts_give_up() {
    // Six clients each have an eventuality, which is more than counts follow.
    let net = "client a = 6, b, c transition s: a(x) -> b(x) transition t: b(x) -> a(x)";
    let problem = read(net, "strongly fair s, t check it: F exists x G !b(x)");
    assert_eq!(check(&problem, &by(Some("explicit"), 0)).verdict, Verdict::Violated);
    let problem = read(net, "check it: F exists x G !c(x) | F G !a");
    assert_eq!(check(&problem, &by(Some("explicit"), 0)).verdict, Verdict::Holds);
}
