//! Stubborn sets and abstractions against the search that takes all steps, on random nets and formulas.

use explicit::{by_abstraction, by_search};
use fastrand::Rng;
use task::Finding;
use ucs_net::Semantics::{Interleaving, Step};

use crate::{Case, case};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("UCSCHECK_PROBLEMS").map_or(usual, |count| count.parse().unwrap())
}

fn random_net(rng: &mut Rng) -> String {
    let mut text = String::new();
    for at in 0..7 {
        text += &format!("server p{at} = {} capacity {} ", rng.u8(..2), [1, 2, 3][rng.usize(..3)]);
    }
    for at in 0..rng.usize(3..11) {
        let mut arcs = || {
            (0..rng.usize(..3)).map(|_| format!("p{}", rng.u8(..7))).collect::<Vec<_>>().join(", ")
        };
        text += &format!("transition t{at}: {} -> {} ", arcs(), arcs());
        if rng.u8(..4) == 0 {
            text += &format!("if {} ", random_formula(rng, 1, 2));
        }
    }
    text
}

/// With only the first `atoms` kinds of atom.
fn random_formula(rng: &mut Rng, depth: usize, atoms: u8) -> String {
    let not = ["", "!"][rng.usize(..2)];
    if depth > 0 {
        let [a, b] = [(); 2].map(|()| random_formula(rng, depth - 1, atoms));
        return format!("{not}({a} {} {b})", ["&", "|"][rng.usize(..2)]);
    }
    match rng.u8(..atoms) {
        0 => format!("{not}p{}", rng.u8(..7)),
        1 => format!("{not}(#p{} + #p{} > #p{} + 1)", rng.u8(..2), rng.u8(2..5), rng.u8(5..7)),
        2 => format!("{not}enabled(t{})", rng.u8(..3)),
        _ => format!("{not}deadlock"),
    }
}

/// A search for a certificate takes all steps.
#[test]
fn stubborn_sets_keep_the_verdict_and_the_least_length() {
    let (mut runs, mut savings) = (0, 0);
    for seed in seeds(2_000) {
        let rng = &mut Rng::with_seed(seed);
        let (net, property) =
            (random_net(rng), format!("G_s {}", random_formula(rng, seed as usize % 3, 4)));
        let search =
            |certify| Case { certify, work: u64::MAX, ..case(&net, &property) }.run(by_search).0;
        match (search(false), search(true)) {
            (Finding::Proof(few), Finding::Proof(all)) => {
                savings += usize::from(few.summary != all.summary)
            }
            (Finding::ShortestRun(one), Finding::ShortestRun(other)) => {
                assert_eq!(one.steps(), other.steps(), "{net}\n{property}");
                runs += usize::from(one.steps() > 1);
            }
            (
                Finding::Run(_) | Finding::ShortestRun(_),
                Finding::Run(_) | Finding::ShortestRun(_),
            ) => {}
            other => panic!("{other:?}\n{net}\n{property}"),
        }
    }
    assert!(runs > 50 && savings > 50, "{runs} runs, {savings} savings");
}

/// Three machines that mostly keep to themselves. The first has the places that formulas read.
fn concurrent_net(rng: &mut Rng) -> String {
    let mut text = "server lock = 1 capacity 2 ".to_owned();
    for (machine, places) in [("p", 7), ("q", 4), ("r", 4)] {
        let name = if machine == "p" { "t" } else { &format!("{machine}t") };
        for at in 0..places {
            text += &format!("server {machine}{at} = {} ", u8::from(at == 0));
        }
        for at in 0..places + rng.u8(..2) {
            let (from, other) =
                (at % places, format!("{}{}", ["p", "q", "r"][rng.usize(..3)], rng.u8(..4)));
            let to = if at + 1 < places { at + 1 } else { rng.u8(..places) };
            let (input, output, guard) = match rng.u8(..20) {
                0 => (", lock".to_owned(), String::new(), String::new()),
                1 => (String::new(), ", lock".to_owned(), String::new()),
                2 => (String::new(), String::new(), format!("if !{other}")),
                3 => (String::new(), String::new(), format!("if {other} | !lock")),
                4 if !other.starts_with(machine) => {
                    (format!(", {other}"), format!(", {other}"), String::new())
                }
                _ => Default::default(),
            };
            if at + 1 != places || rng.u8(..3) == 0 {
                text += &format!(
                    "transition {name}{at}: {machine}{from}{input} -> {machine}{to}{output} {guard} "
                );
            }
        }
    }
    text
}

fn temporal_formula(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return match rng.u8(..4) {
            0 => format!(
                "{}{}{}",
                ["", "!"][rng.usize(..2)],
                ["q", "r"][rng.usize(..2)],
                rng.u8(..4)
            ),
            _ => random_formula(rng, 0, 3),
        };
    }
    let [a, b] = [(); 2].map(|()| temporal_formula(rng, depth - 1));
    match rng.u8(..9) {
        0 => format!("X_s ({a})"),
        1 => format!("F_s ({a})"),
        2 => format!("G_s F_s ({a})"),
        3 => format!("F_s G_s ({a})"),
        4 => format!("G_s ({a} -> F_s ({b}))"),
        5 => format!("G_s ({a} -> G_s ({b}))"),
        6 => format!("F_s (({a}) U_s ({b}))"),
        7 => format!("F_s ({a} & {b})"),
        _ => format!("(G_s ({a}) | F_s ({b}))"),
    }
}

#[test]
fn what_some_places_prove_holds_of_the_whole_net() {
    let mut local_proofs = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (net, property) = (concurrent_net(rng), temporal_formula(rng, 1 + seed as usize % 2));
        let semantics = if seed % 3 == 0 { Step } else { Interleaving };
        let case = Case { semantics, work: 20_000, ..case(&net, &property) };
        if let Finding::Proof(argument) = case.run(by_abstraction).0 {
            let truth = Case { certify: true, work: u64::MAX, ..case }.verdict(by_search);
            assert_eq!(truth, Some(true), "{semantics:?}\n{net}\n{property}");
            local_proofs += usize::from(argument.summary.contains(" kept"));
        }
    }
    assert!(local_proofs > 20, "{local_proofs} proofs from some places");
}
