//! Damages saved results at random and replays them. `UCSCHECK_FUZZ_SECONDS` makes a long run of it.

use std::io::Write;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Desk, assert_printable};

const QUICK_ROUNDS: u64 = 300;

#[test]
fn fuzz_saved_results() {
    let desk = Desk::new();
    let sample = |(name, semantics): (&str, &str)| {
        let (net, properties) = (format!("fixtures/{name}.nu"), format!("fixtures/{name}.fotl"));
        let options = format!("--semantics {semantics} --engine bmc --steps 6 --clients 3");
        let run = desk.run(&format!("check {net} {properties} {options} --format json"));
        let mut results = run.exits(1).json();
        // Damage should land where it is read, and the time would make rounds unrepeatable.
        let entries = results["results"].as_array().unwrap().iter();
        let traces = entries.filter(|entry| entry.get("trace").is_some());
        results["results"] =
            traces.map(|e| json!({"name": e["name"], "trace": e["trace"]})).collect();
        (format!("replay {net} saved.json {properties}"), results)
    };
    let plain = ["aps", "halt", "counter", "ledger", "relay", "retry", "pairing"];
    let cases = plain.map(|name| (name, "interleaving")).into_iter().chain([("guarded", "step")]);
    let cases = cases.chain(
        ["examples/cache", "examples/election", "examples/pool"].map(|name| (name, "interleaving")),
    );
    let samples: Vec<(String, Value)> = cases.map(sample).collect();

    let seconds = std::env::var("UCSCHECK_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let end = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let mut statuses = [0; 3];
    for round in
        (0..).take_while(|&round| end.map_or(round < QUICK_ROUNDS, |end| Instant::now() < end))
    {
        let mut rng = Rng::with_seed(round);
        let (command, results) = &samples[rng.usize(..samples.len())];
        let bytes = damaged(results.clone(), &mut rng);
        let run = desk.write("saved.json", &bytes).run(command);
        let input = String::from_utf8_lossy(&bytes);
        let Some(status @ 0..=2) = run.status else { panic!("round {round}: {run:?} on {input}") };
        assert_eq!(
            status == 2,
            run.err.lines().any(|line| line.starts_with("error: ")),
            "round {round}: {run:?}"
        );
        assert_printable(&(run.out + &run.err));
        statuses[status as usize] += 1;
    }
    assert!(!statuses.contains(&0), "the damage is lopsided: {statuses:?}");
    if end.is_some() {
        let _ = writeln!(std::io::stderr(), "confirmed, rejected, refused: {statuses:?}");
    }
}

fn damaged(mut results: Value, rng: &mut Rng) -> Vec<u8> {
    for _ in 0..rng.usize(1..=3) {
        let mut all = Vec::new();
        pointers(&results, String::new(), &mut all);
        let target = &all[rng.usize(..all.len())];
        let old = results.pointer(target).unwrap();
        let kin = |other: &&Value| std::mem::discriminant(*other) == std::mem::discriminant(old);
        let kin: Vec<&Value> =
            all.iter().filter_map(|at| results.pointer(at)).filter(kin).collect();
        let odd =
            [json!(null), json!(u64::MAX), json!(-1), json!("\u{1b}[2J\n"), json!([]), json!({})];
        let new = match (rng.u8(..8), old.clone()) {
            (0, _) => odd[rng.usize(..odd.len())].clone(),
            (1..=3, Value::Number(_)) => json!(rng.u8(..6)),
            (1..=3, Value::Array(mut items)) if !items.is_empty() => {
                let item = items.remove(rng.usize(..items.len()));
                (0..rng.usize(..3))
                    .for_each(|_| items.insert(rng.usize(..=items.len()), item.clone()));
                Value::Array(items)
            }
            (1..=3, Value::Object(fields)) => {
                fields.into_iter().filter(|_| rng.u8(..4) > 0).collect()
            }
            _ => kin[rng.usize(..kin.len())].clone(),
        };
        *results.pointer_mut(target).unwrap() = new;
    }
    let mut bytes = results.to_string().into_bytes();
    let at = rng.usize(..bytes.len());
    match rng.u8(..16) {
        0 => bytes[at] = rng.u8(..),
        1 => bytes.truncate(at),
        2 => bytes.insert(at, rng.choice(*b"0129\"\\,:[]{}").unwrap()),
        _ => {}
    }
    bytes
}

fn pointers(value: &Value, own: String, all: &mut Vec<String>) {
    for (at, item) in value.as_array().into_iter().flatten().enumerate() {
        pointers(item, format!("{own}/{at}"), all);
    }
    for (key, field) in value.as_object().into_iter().flatten() {
        pointers(field, format!("{own}/{key}"), all);
    }
    all.push(own);
}
