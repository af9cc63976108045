//! A program that uses what the library gained with the protocol language. It must compile and pass
//! as it stands: add to `library.rs`, and leave this alone.

use std::collections::BTreeMap;
use std::time::Duration;

use ucscheck::{Error, Limits, Net, Outcome, Trace, Verdict};

const NET: &[u8] = include_bytes!("../../../../fixtures/released/protocols/kinds.nu");
const PROPERTIES: &str = include_str!("../../../../fixtures/released/protocols/kinds.fotl");

fn ample() -> Limits {
    let mut limits = Limits::default();
    limits.timeout = Some(Duration::from_secs(300));
    limits
}

#[test]
fn values_are_given_and_handed_out() -> Result<(), Error> {
    let values: &[(&str, i64)] = &[("var", 3), ("ordered", 1)];
    let outcomes: Vec<Outcome> = Net::read_with(NET, values)?.check(PROPERTIES, &ample())?;
    let violated = outcomes.iter().filter(|outcome| outcome.verdict == Verdict::Violated);
    let names: Vec<&str> = violated.map(|outcome| outcome.name.as_str()).collect();
    assert_eq!(names, ["pile[define]", "pile[EF]", "bays", "served", "ends", "ann"]);
    let parameters: &BTreeMap<String, u64> = &outcomes[0].trace.as_ref().unwrap().parameters;
    assert_eq!(parameters["ordered"], 1);
    let unknown = Net::read_with(NET, &[("M", 1)]);
    assert!(matches!(unknown, Err(Error::Input(text)) if text.contains("`M`")));
    Ok(())
}

#[test]
fn a_queue_is_handed_out_in_order() -> Result<(), Error> {
    let outcome = Net::read(NET)?.check("G #line <= 1", &ample())?.remove(0);
    let trace: Trace = outcome.trace.expect("a counterexample");
    let firings = trace.instants.iter().flat_map(|instant| &instant.step);
    let comers = firings.filter(|firing| firing.transition == "come").map(|f| f.mode["nu"].clone());
    let queues: &BTreeMap<String, Vec<String>> = &trace.instants.last().unwrap().queues;
    assert_eq!(queues["line"], Vec::from_iter(comers));

    let (known, obstacle): (Option<String>, Option<String>) = (outcome.known, outcome.obstacle);
    assert_eq!((known, obstacle), (None, None));
    Ok(())
}

#[test]
fn a_nets_file_may_bring_its_property() -> Result<(), Error> {
    let spec = "vars a b rules a >= 1 -> a' = a - 1, b' = b + 1; init a >= 1, b = 0 target b >= 3";
    assert_eq!(Net::read(spec)?.check("", &ample())?[0].verdict, Verdict::Violated);
    Ok(())
}
