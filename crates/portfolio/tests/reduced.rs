//! The race on a reduced net: what it settles, and what the user is shown of it.

use fotl::Specification;
use portfolio::{Evidence, Options, Outcome, Verdict};
use ucs_net::Net;

/// Two workers who share a lock, each on a long way round, and many that only add interleavings.
fn works() -> Net {
    let mut text = "server lock = 1\n".to_owned();
    for worker in 0..12 {
        for stage in 0..30 {
            let takes = if worker < 2 && stage == 27 { ", lock" } else { "" };
            let gives = if worker < 2 && stage == 29 { ", lock" } else { "" };
            let (here, next) =
                (format!("p{worker}_{stage}"), format!("p{worker}_{}", (stage + 1) % 30));
            text += &format!("server {here} = {}\n", u8::from(stage == 0));
            text += &format!("transition t{worker}_{stage}: {here}{takes} -> {next}{gives}\n");
        }
    }
    Net::read(text.as_bytes()).unwrap()
}

fn check(net: &Net, formula: &str) -> Outcome {
    let mut options = Options::default();
    (options.only, options.work) = (Some("explicit".to_owned()), Some(400_000));
    options.timeout = Some(std::time::Duration::from_secs(600));
    let file = Specification::read(format!("check it: {formula}").as_bytes(), net).unwrap();
    portfolio::check(net, &file, &options, &()).unwrap().remove(0)
}

#[test]
fn a_proof_says_that_the_net_was_reduced() {
    let outcome = check(&works(), "G_s (p0_28 -> (!p1_28 W_s lock))");
    let Evidence::Proof(proof, _) = &outcome.evidence else { panic!("{outcome:?}") };
    assert!(proof.summary.contains("on the net reduced to"), "{}", proof.summary);
}

#[test]
fn a_run_is_one_of_the_whole_net() {
    let (net, formula) = (works(), "G_s (p0_28 & p2_20 -> F_s p1_28)");
    let outcome = check(&net, formula);
    assert_eq!(outcome.verdict, Verdict::Violated);
    let Evidence::Run(witness, _) = &outcome.evidence else { panic!("{outcome:?}") };
    assert!(witness.steps() >= 48 && witness.trace().replay(&net, Default::default()).is_ok());
}
