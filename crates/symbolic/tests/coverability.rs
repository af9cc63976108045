//! Backward search alone, against exhaustive search forwards at several sizes.

use fastrand::Rng;
use fotl::Specification;
use system::System;
use task::{Bounds, Finding, Halt, Notes, Problem, Race, Task};
use ucs_net::{Net, Semantics};

/// Whether the engine finds that the target is reached.
fn reaches(
    engine: fn(Task, &System) -> Result<Finding, Halt>,
    net: &Net,
    target: &str,
    work: u64,
) -> Option<bool> {
    let file = Specification::read(format!("possible it: F_s ({target})").as_bytes(), net).unwrap();
    let goal = &file.goal(&file.properties[0].claim).unwrap();
    let budget = &Race::new(1, None, 1 << 30).ticket().enter();
    let system = System::new(net, Semantics::Interleaving, budget).unwrap();
    let problem = Problem { net, semantics: Semantics::Interleaving, goal };
    let (notes, bounds) = (&Notes::default(), Bounds::default());
    let task = Task { problem, bounds, budget, notes, certify: false, seed: 0 };
    match budget.within(work, || engine(task, &system)).unwrap()? {
        Finding::Run(_) | Finding::ShortestRun(_) => Some(true),
        Finding::Proof(_) => Some(false),
        Finding::Nothing => None,
    }
}

fn backwards(net: &str, target: &str) -> Option<bool> {
    reaches(symbolic::by_coverability, &Net::read(net.as_bytes()).unwrap(), target, 1_000_000)
}

/// The net, and whether more tokens never disable anything in it.
fn net(random: &mut Rng) -> (String, bool) {
    let place = |random: &mut Rng| format!("p{}", random.u8(..5));
    let allowed = ["N >= 0", "N >= 2", "N <= 2", "N = 1 | N = 3"][random.usize(..4)];
    let first = ["N", "N - 1", "2*N + 1", "3 - N", "2"][random.usize(..5)];
    let mut text = format!("param N where {allowed}\nserver p0 = {first}, p1 = 1, p2, p3, p4\n");
    let mut monotone = true;
    for at in 0..random.u8(3..7) {
        let [inputs, mut outputs] = [1, 0].map(|least| {
            let arcs = (0..random.u8(least..3)).map(|_| place(random));
            arcs.collect::<Vec<String>>().join(", ")
        });
        let (a, b, kind) = (place(random), place(random), random.u8(..16));
        match kind {
            0..3 => outputs += &format!("; all {a} -> {b}"),
            3 => outputs += &format!("; all {a} ->"),
            4 if a != b => outputs += &format!("; all {a} -> {a}, {b}"),
            5 => outputs += &format!(" if #{a} + 2*#{b} >= 3"),
            6 => outputs = format!("N*{a}"),
            7 => outputs += &format!(" if #{a} > #{b} | !{b}"),
            _ => {}
        }
        let inputs = if kind == 8 { format!("N*{a}") } else { inputs };
        monotone &= !matches!(kind, 7 | 8);
        text += &format!("transition t{at}: {inputs} -> {outputs}\n");
    }
    (text, monotone)
}

#[test]
fn it_decides_monotone_nets_and_loses_no_run_of_any() {
    let (mut runs, mut proofs) = (0, 0);
    for seed in 0..std::env::var("UCSCHECK_PROBLEMS").map_or(600, |count| count.parse().unwrap()) {
        let random = &mut Rng::with_seed(seed);
        let (text, monotone) = net(random);
        let [a, b] = [0; 2].map(|_| random.u8(1..5));
        let target = match random.u8(..4) {
            0 => format!("#p{a} >= 2"),
            1 => format!("p{a} & #p{b} >= 2 | #p4 >= 3"),
            2 => format!("#p{a} + 2*#p{b} > 4"),
            _ => format!("p{a} & p{b} & p3"),
        };
        let case = format!("seed {seed}\n{text}{target}");
        let net = Net::read(text.as_bytes()).expect(&case);
        match reaches(symbolic::by_coverability, &net, &target, 1_000_000) {
            Some(true) => runs += 1,
            Some(false) => {
                for instance in (0..5).filter_map(|size| net.instance(&[size]).ok()) {
                    assert_ne!(
                        reaches(explicit::by_search, &instance, &target, 10_000),
                        Some(true),
                        "{case}"
                    );
                }
                proofs += 1;
            }
            None => assert!(!monotone, "{case}"),
        }
    }
    assert!(runs >= 50 && proofs >= 50, "{runs} runs and {proofs} proofs");
}

#[test]
fn it_finds_the_size_that_a_run_needs() {
    let net = "param N server grain = N, sack, cart
        transition fill: 20*grain -> sack transition load: 30*sack -> cart";
    assert_eq!(backwards(net, "#cart >= 2"), Some(true));
    assert_eq!(
        backwards(&net.replace("param N", "param N where N < 1200"), "#cart >= 2"),
        Some(false)
    );
}

#[test]
fn a_target_that_more_tokens_spoil_is_left_to_others() {
    assert_eq!(backwards("server p = 1 transition t: p ->", "!p"), None);
}
