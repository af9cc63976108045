//! A program that uses all of the library as it was first released. It must compile and pass as it
//! stands: add to `library.rs`, and leave this alone.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::time::Duration;

use ucscheck::{Error, Firing, Instant, Limits, Net, Outcome, Trace, Verdict};

fn is_plain_data<T: Clone + Debug + Send + Sync + 'static>() {}

fn is_comparable<T: Eq>() {}

fn exit_status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Holds | Verdict::Bounded => 0,
        Verdict::Violated => 1,
        Verdict::Unknown => 3,
    }
}

#[test]
fn the_types_keep_their_traits() {
    is_plain_data::<(Net, Limits, Error, Verdict, Outcome, Trace, Instant, Firing)>();
    is_comparable::<(Error, Verdict)>();
    let error: Box<dyn std::error::Error> = Box::new(Error::Internal(String::from("cause")));
    assert_eq!(error.to_string(), "cause");
    assert!(matches!(Net::read("server ="), Err(Error::Input(text)) if text.contains("line 1")));
}

#[test]
fn a_check_hands_out_the_same_fields() -> Result<(), Error> {
    let net: Net = Net::read(include_bytes!("../../../../fixtures/released/words.pnml"))?;
    let mut limits = Limits::default();
    (limits.steps, limits.clients) = (Some(12_usize), Some(3_usize));
    limits.timeout = Some(Duration::from_secs(60));
    let properties = String::from(
        "check const: G_s #const + #init = 2
         check queue: G_s F_s queue
         check type: G_s (#param > 1 -> type)",
    );
    let outcomes: Vec<Outcome> = net.check(&properties, &limits)?;
    let statuses = outcomes.iter().map(|each| (each.name.as_str(), exit_status(each.verdict)));
    assert_eq!(Vec::from_iter(statuses), [("const", 0), ("queue", 1), ("type", 0)]);

    let Outcome { reason, warnings, .. } = &outcomes[2];
    let (reason, warnings): (&Option<String>, &Vec<String>) = (reason, warnings);
    assert!(reason.is_none() && warnings[0].contains("never holds"));

    let trace: &Trace = outcomes[1].trace.as_ref().expect("a counterexample");
    let (instants, loops_to): (&Vec<Instant>, Option<usize>) = (&trace.instants, trace.loops_to);
    assert!(loops_to.is_some_and(|to| to < instants.len()));
    let tokens: &BTreeMap<String, u64> = &instants[0].tokens;
    let clients: &BTreeMap<String, BTreeMap<String, u64>> = &instants[0].clients;
    assert_eq!((tokens["param"], tokens["queue"], clients["queue"]["any"]), (1, 2, 1));
    let firings: Vec<&Firing> = instants.iter().flat_map(|instant| &instant.step).collect();
    let taking = firings.iter().find(|firing| firing.transition == "param").expect("a firing");
    let mode: &BTreeMap<String, String> = &taking.mode;
    assert!(["any", "all"].contains(&mode["c"].as_str()));
    Ok(())
}
