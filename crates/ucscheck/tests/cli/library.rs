//! The library, beyond the example in its documentation.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use ucscheck::{
    Answer, Engine, Error, Judgement, Limits, Net, Observer, Options, Progress, Properties, Query,
    ReadOptions, Saved, Semantics, Severity, Simulation, Source, Stop, Style, Verdict,
};

const NET: &str = "client a = {ann}, b transition go: a(c) -> b(c) transition stay: b(c) -> b(c)";

#[test]
fn a_lasso_is_handed_out_with_names() {
    let net = Net::read(NET).unwrap();
    let outcomes = net.check("check back: G_s F_s a  check one: G_s #b <= 1", &Limits::default());
    let [back, one] = &outcomes.unwrap()[..] else { panic!("two outcomes") };
    assert_eq!((one.verdict, one.trace.is_none()), (Verdict::Holds, true));
    let trace = back.trace.as_ref().unwrap();
    let looping = &trace.instants[trace.loops_to.unwrap()];
    assert_eq!((looping.clients["b"]["ann"], looping.tokens.get("a")), (1, None));
    assert_eq!([&looping.step[0].transition, &looping.step[0].mode["c"]], ["stay", "ann"]);
}

#[test]
fn bad_input_and_bad_limits_are_errors() {
    let names =
        |error: Error, text: &str| matches!(error, Error::Input(message) if message.contains(text));
    assert!(names(Net::read("server\n= 1").unwrap_err(), "line 2"));
    let (net, mut limits) = (Net::read(NET).unwrap(), Limits::default());
    assert!(names(net.check("G_s nowhere", &limits).unwrap_err(), "`nowhere`"));
    limits.clients = Some(0);
    assert!(names(net.check("G_s a", &limits).unwrap_err(), "clients"));
}

#[test]
fn parameters_are_fixed_or_named_by_the_trace() {
    let text = "param N client idle = N queue line transition ask: idle(c) -> line(c)";
    let check = |net: Net| net.check("G_s #line <= 1", &Limits::default()).unwrap().remove(0);
    assert_eq!(check(Net::read_with(text, &[("N", 1)]).unwrap()).verdict, Verdict::Holds);
    let trace = check(Net::read(text).unwrap()).trace.unwrap();
    assert_eq!(trace.parameters["N"], 2);
    let askers =
        trace.instants.iter().flat_map(|at| &at.step).map(|firing| firing.mode["c"].clone());
    assert_eq!(trace.instants[2].queues["line"], Vec::from_iter(askers));
    assert!(matches!(Net::read_with(text, &[("M", 1)]), Err(Error::Input(_))));
}

#[test]
fn a_files_own_property_and_fairness_count() {
    let verdict = |net: &str, properties: &str| {
        Net::read(net).unwrap().check(properties, &Limits::default()).unwrap()[0].verdict
    };
    let spec = "vars a b rules a >= 1 -> a' = a - 1, b' = b + 1; init a >= 1, b = 0 target b >= 3";
    assert_eq!(verdict(spec, ""), Verdict::Violated);
    let lola = "PLACE a, b; MARKING a: 1; TRANSITION go WEAK FAIR CONSUME a: 1; PRODUCE b: 1;
                TRANSITION spin CONSUME a: 1; PRODUCE a: 1;";
    assert_eq!(verdict(lola, "F_s b"), Verdict::Holds);
    assert_eq!(verdict(&lola.replace("WEAK FAIR", ""), "F_s b"), Verdict::Violated);
}

fn properties(text: &str) -> Properties {
    Properties::load(&Net::read(NET).unwrap(), Some(Source::new("p.fotl", text)), &[]).unwrap()
}

/// Bounded checking alone never settles a true property.
fn endless() -> Options {
    let mut options = Options::default();
    (options.engine, options.limits.timeout) = (Engine::Bmc, Some(Duration::MAX));
    options
}

#[test]
fn mistakes_come_with_their_source_and_span() {
    let (net, formulas) = (Net::read(NET).unwrap(), ["G_s ¬ä", "G_s a", "F_s zz"]);
    let Err(Error::Mistakes { diagnostics, cut_short: false }) =
        Properties::load(&net, None, &formulas)
    else {
        panic!("two formulas are wrong")
    };
    let [first, third] = &diagnostics[..] else { panic!("{diagnostics:?}") };
    assert_eq!((first.source(), &formulas[0][first.span()], first.column()), ("<formula>", "ä", 6));
    assert_eq!((third.source(), &formulas[2][third.span()]), ("<formula3>", "zz"));
    assert_eq!(first.severity(), Severity::Error);

    let empty =
        Net::load(Source::new("e.nu", "server a transition t: a ->"), &ReadOptions::default());
    let warning = empty.unwrap().warnings()[0].clone();
    assert_eq!((warning.source(), warning.severity()), ("e.nu", Severity::Warning));
}

#[test]
fn progress_is_reported_and_a_check_can_be_cancelled() {
    #[derive(Default)]
    struct UntilProgress(AtomicBool, Mutex<Vec<Answer>>);
    impl Observer for UntilProgress {
        fn progress(&self, progress: Progress) {
            assert_eq!((progress.name(), progress.index()), ("one", 0));
            self.0.fetch_or(progress.to_string().contains("none up to"), Relaxed);
        }
        fn cancelled(&self) -> bool {
            self.0.load(Relaxed)
        }
        fn finished(&self, answer: Answer) {
            self.1.lock().unwrap().push(answer);
        }
    }
    let observer = UntilProgress::default();
    let results = properties("check one: G_s #b <= 1").check(&endless(), &observer).unwrap();
    assert_eq!(results.answers()[0].verdict(), Verdict::Unknown);
    assert_eq!(observer.1.into_inner().unwrap()[0].basis(), results.answers()[0].basis());
}

#[test]
fn a_panic_ends_one_check_and_no_more() {
    struct PanicsIn(&'static str);
    impl Observer for PanicsIn {
        fn cancelled(&self) -> bool {
            assert!(self.0 != "cancelled", "in cancelled");
            false
        }
        fn progress(&self, _: Progress) {
            assert!(self.0 != "progress", "in progress");
        }
        fn finished(&self, _: Answer) {
            assert!(self.0 != "finished", "in finished");
        }
        fn query(&self, _: Query) -> Result<(), String> {
            assert!(self.0 != "query", "in query");
            Ok(())
        }
    }
    let (properties, mut options) =
        (properties("check stays: G_s a  check one: G_s #b <= 1"), endless());
    options.queries = true;
    for place in ["cancelled", "progress", "finished", "query"] {
        let error = properties.check(&options, &PanicsIn(place)).unwrap_err();
        assert_eq!(error, Error::Internal(format!("internal error: in {place}")));
    }
    let results = properties.check(&Options::default(), &()).unwrap();
    let verdicts: Vec<Verdict> = results.answers().iter().map(Answer::verdict).collect();
    assert_eq!(verdicts, [Verdict::Violated, Verdict::Holds]);
}

#[test]
fn a_host_with_a_small_stack_can_check_and_explain_a_deep_formula() {
    let work = || {
        let results =
            properties(&format!("{} a", "X_s ".repeat(150))).check(&Options::default(), &());
        results.unwrap().text(&Style::default()).unwrap()
    };
    let thread = std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap();
    assert!(thread.join().unwrap().contains("is violated"));
}

#[test]
fn results_are_saved_and_replayed_against_their_properties() {
    let asked = properties("fair go  check back: G_s F_s a");
    assert_eq!(asked.assumptions().unwrap(), ["fair go"]);
    let mut json = Vec::new();
    asked.check(&Options::default(), &()).unwrap().write_json(&mut json).unwrap();
    let saved = Saved::load(Source::new("saved.json", &json)).unwrap();
    let replay =
        |asked: &Properties| saved.replay_against(asked, saved.semantics()).unwrap().remove(0);
    let confirmed = replay(&asked);
    assert_eq!(confirmed.judgement, Judgement::Confirmed);
    assert!(confirmed.run.unwrap().explanation().unwrap().contains("for ever"));
    assert_eq!(replay(&properties("check back: F_s b")).judgement, Judgement::Rejected);
}

#[test]
fn a_simulation_refuses_what_is_not_allowed_and_goes_back() {
    let text = "server key = 1 client a = {ann, bo}, b, c
        transition go: a(x), key -> b(x)  transition twin: a(x) -> c(x), c(nu)";
    let mut options = Options::default();
    options.semantics = Semantics::Step;
    let start = || Simulation::new(&Net::read(text).unwrap(), &options).unwrap();
    let mut simulation = start();
    let choices = simulation.choices(9).unwrap();
    let listed: Vec<String> = choices.iter().map(ToString::to_string).collect();
    assert_eq!(listed, ["go(ann)", "go(bo)", "twin(ann)", "twin(bo)"]);
    for refused in [&choices[..2], &[], &start().choices(1).unwrap()[..1]] {
        assert!(matches!(simulation.fire(refused), Err(Error::Input(_))));
    }
    assert!(!simulation.undo());
    for _ in 0..2 {
        simulation.undo();
        simulation.fire(&choices[1..3]).unwrap();
        assert_eq!(simulation.marking_text(), "b = {bo}, c = {ann, 1}");
    }
    assert_eq!((simulation.fire_at_random(5), simulation.steps()), (Some(Stop::Deadlock), 1));
    assert_eq!(simulation.run().trace().instants[0].step.len(), 2);
}

/// Losing one of these traits would break a caller, so this must go on compiling.
const _: () = {
    const fn shareable<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    const fn sendable<T: Send + Sync>() {}
    shareable::<(Net, Limits, Error, ucscheck::Outcome, Properties)>();
    sendable::<(ucscheck::Results, Answer, Simulation, ucscheck::Run, Saved)>();
};
