//! Quantified invariants alone against exhaustive search, on random nets that relate names.
//!
//! Each net is also given more transitions. Where that breaks a proved invariant, the old
//! certificate must fail.

use std::collections::HashSet;

use fastrand::Rng;
use fotl::Witness;
use ucs_net::{ClientId, Firing, Net, Semantics, TraceBuilder};

use crate::support::{Question, SAMPLED_BRIEFLY, UNSAMPLED, failures};

/// `X` stands for any variable of sort `A`, and `U` for any of the ordered sort `B`.
const TOKENS: &[&str] =
    &["s", "a(X)", "c(X)", "b(U)", "r(X, U)", "r(X, U)", "e(X, X)", "w(X, X, U)"];
const TESTS: &[&str] = &[
    "s",
    "!s",
    "!a(X)",
    "c(X)",
    "r(X, _)",
    "!r(X, _)",
    "!r(_, U)",
    "!r(X, U)",
    "!e(X, X)",
    "X != X",
    "U < U",
    "U <= U",
    "#r(X, _) <= 1",
    "#a(X) = #r(X, _)",
    "2*#r(_, U) > N",
    "#e(X, X) + #c(X) <= 1",
    "#a <= 1",
    "(forall m (b(m) -> m <= U))",
    "(forall m (r(X, m) -> U < m))",
    "(exists k (e(X, k) & !a(k)))",
    "(forall k: A a(k))",
    "(exists m: B U < m)",
    "(forall k (a(k) -> exists m r(k, m)))",
];
const ONLY_IN_PROPERTIES: &[&str] =
    &["enabled(t0)", "!enabled(t1)", "!enabled(t1, X)", "!deadlock"];
const TRANSFERS: &[&str] = &[
    "all a -> c",
    "all c ->",
    "all r(X, m) -> b(m)",
    "all r(_, U) ->",
    "all e(k, X) -> e(X, k)",
    "all a(k) -> a(k), r(k, U)",
    "all w(k, _, U) -> r(k, U), s",
    "all e(X, _) -> s; all e(k, _) -> c(k)",
    "all e(k, k) -> a(k)",
];
/// Without some of these, most random transitions would be dead.
const FEEDERS: &[&str] = &[
    "-> a(nu1), b(nu2)",
    "-> r(nu1, nu2), c(nu1)",
    "-> e(nu1, nu2), a(nu1)",
    "-> w(nu1, nu2, nu3), s",
    "-> r(nu1, nu2), b(nu2), a(nu1)",
    "-> c(nu1), e(nu1, nu1)",
];
const STARTS: &[&str] = &[
    "",
    "init 1: s",
    "init N: a(nu)",
    "init N: r(nu, first)",
    "init 1: b(first), a(ann)",
    "init N: b(nu)",
    "init N: r(nu1, nu2), c(nu1)",
    "init 2: e(ann, nu)",
    "init N: b(nu) init 1: r(ann, last)",
    "init N: a(ann)",
];

/// The template with variables from the lists; `None` if it needs one and there is none.
fn filled(template: &str, [of_a, of_b]: &[Vec<&str>; 2], random: &mut Rng) -> Option<String> {
    let piece = |letter: char| match letter {
        'X' => random.choice(of_a).map(|name| name.to_string()),
        'U' => random.choice(of_b).map(|name| name.to_string()),
        other => Some(other.to_string()),
    };
    template.chars().map(piece).collect()
}

fn some(from: &[&str], count: usize, names: &[Vec<&str>; 2], random: &mut Rng) -> Vec<String> {
    (0..count).filter_map(|_| filled(from[random.usize(..from.len())], names, random)).collect()
}

fn variables_in(parts: &[String]) -> [Vec<&'static str>; 2] {
    let words = || parts.iter().flat_map(|part| part.split(|c: char| !c.is_alphabetic()));
    [["x", "y"], ["u", "v"]]
        .map(|all| all.into_iter().filter(|&it| words().any(|word| word == it)).collect())
}

fn transition(number: usize, random: &mut Rng) -> String {
    let all = [vec!["x", "y"], vec!["u", "v"]];
    let inputs = some(TOKENS, random.usize(..3), &all, random);
    let mut guard = some(TOKENS, random.usize(..3) / 2, &all, random);
    let mut names = variables_in(&[&inputs[..], &guard].concat());
    guard.extend(some(TESTS, random.usize(..3), &names, random));
    names.iter_mut().zip(["nu1", "nu2"]).for_each(|(list, new)| list.push(new));
    let outputs = some(TOKENS, random.usize(1..4), &names, random).join(", ");
    let transfers: String = some(TRANSFERS, random.usize(..4) / 3, &names, random)
        .iter()
        .map(|it| format!("; {it}"))
        .collect();
    let guard = if guard.is_empty() { String::new() } else { format!(" if {}", guard.join(" & ")) };
    format!("transition t{number}: {} -> {outputs}{transfers}{guard}\n", inputs.join(", "))
}

/// The net with one more transition that the reader accepts.
fn extended(net: &str, number: usize, random: &mut Rng) -> String {
    let mut tries =
        std::iter::repeat_with(|| format!("{net}{}", transition(number, random))).take(200);
    tries.find(|text| Net::read(text.as_bytes()).is_ok()).expect(net)
}

fn property(random: &mut Rng) -> String {
    let premises = some(TOKENS, random.usize(1..3), &[vec!["x", "y"], vec!["u", "v"]], random);
    let names = variables_in(&premises);
    let from = if random.u8(..8) == 0 { ONLY_IN_PROPERTIES } else { TESTS };
    let mut conclusions = some(from, random.usize(1..3), &names, random);
    conclusions.push("false".to_owned());
    let names = names.concat().join(", ");
    let prefix = if names.is_empty() { names } else { format!("forall {names}") };
    format!("check it: G {prefix} ({} -> {})", premises.join(" & "), conclusions.join(" | "))
}

/// Whether breadth-first search, with N at 2, soon finds a run that passes the replay.
fn is_violated(question: &Question) -> bool {
    const MARKINGS: usize = 60;
    question.net.instance(&[2]).is_ok_and(|net| {
        let mut runs =
            vec![(net.initial().clone(), Vec::<Firing>::new(), net.client_names().len())];
        let mut seen = HashSet::from([net.initial().clone()]);
        let mut next = 0;
        while let Some((marking, run, unused)) = runs.get(next).cloned() {
            next += 1;
            if shows(question, &net, &run) {
                return true;
            }
            let has_room = runs.len() < MARKINGS;
            for transition in net.transition_ids().filter(|_| has_room) {
                let new = unused..unused + net.transition(transition).fresh_variables();
                for mut mode in net.modes(&marking, transition, 4) {
                    mode.extend(new.clone().map(ClientId::new));
                    let step = [Firing { transition, mode }];
                    let after = net.fire(&marking, &step, Semantics::Interleaving).unwrap();
                    if seen.insert(after.clone()) {
                        runs.push((after, [&run[..], &step].concat(), new.end));
                    }
                }
            }
        }
        false
    })
}

fn shows(question: &Question, net: &Net, run: &[Firing]) -> bool {
    let mut trace = TraceBuilder::new(net, Semantics::Interleaving);
    for firing in run {
        trace.fire(vec![Firing { mode: firing.chosen(net).to_vec(), ..*firing }]).unwrap();
    }
    Witness::new(net, Semantics::Interleaving, &question.goal, trace.finish()).is_ok()
}

#[test]
fn proofs_agree_with_exhaustive_search_and_with_the_solvers() {
    let rounds = std::env::var("UCSCHECK_RELATIONAL_NETS").map_or(30, |text| text.parse().unwrap());
    let (mut proved, mut helped, mut violated, mut mutants, mut open) = (0, 0, 0, 0, 0);
    for seed in 0..rounds {
        let random = &mut Rng::with_seed(seed);
        let capacity = ["", "", "", " capacity 2"][random.usize(..4)];
        let mut net = format!(
            "param N sort A ordered sort B server s
            client a(A), c(A), b(B), r(A, B){capacity}, e(A, A), w(A, A, B) {}\n",
            STARTS[random.usize(..STARTS.len())]
        );
        for number in 0..3 {
            net +=
                &format!("transition feed{number}: {}\n", FEEDERS[random.usize(..FEEDERS.len())]);
        }
        for number in 0..random.usize(2..5) {
            net = extended(&net, number, random);
        }
        let mut scripts = String::new();
        for _ in 0..6 {
            let property = property(random);
            let (question, context) =
                (Question::new(&net, &property), format!("{seed}: {net}{property}"));
            let is_false = is_violated(&question);
            violated += usize::from(is_false);
            let sampled = || (!is_false).then(|| question.proof(SAMPLED_BRIEFLY)).flatten();
            let Some(argument) = question.proof(UNSAMPLED).or_else(sampled) else {
                open += usize::from(!is_false);
                continue;
            };
            assert!(!is_false, "{context}");
            proved += 1;
            helped += usize::from(!argument.invariants.is_empty());
            scripts += &(question.certificate(&argument, &question.system()) + "(reset)\n");
            let larger = (7..10).fold(net.clone(), |net, number| extended(&net, number, random));
            let mutant = Question::new(&larger, &property);
            if !property.contains("deadlock") && !larger.contains("e(k, k)") && is_violated(&mutant)
            {
                mutants += 1;
                let script = mutant.certificate(&argument, &mutant.system());
                assert!(
                    failures(&script).iter().all(|it| !it.is_empty()),
                    "{seed}: {larger}{property}"
                );
            }
        }
        assert_eq!(failures(&scripts).concat(), [""; 0], "{seed}: {net}");
    }
    let counts = format!(
        "{proved} proved ({helped} with help), {violated} violated, {open} open, {mutants} mutants"
    );
    assert!(helped >= 20 && violated >= 20 && mutants >= 5 && open * 4 < proved, "{counts}");
}
