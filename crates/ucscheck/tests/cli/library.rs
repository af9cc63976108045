//! The library, beyond the example in its documentation.

use ucscheck::{Error, Limits, Net, Verdict};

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
    let names = |error: Error, text: &str| matches!(error, Error::Input(own) if own.contains(text));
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
    let askers = trace.instants.iter().flat_map(|at| &at.step).map(|own| own.mode["c"].clone());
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
