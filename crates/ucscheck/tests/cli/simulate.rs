//! `simulate`, at random and by hand.

use serde_json::Value;

use crate::support::{Desk, Run};

fn steps(run: Run) -> Vec<Value> {
    run.exits(0).json()["results"][0]["trace"]["steps"].as_array().unwrap().clone()
}

#[test]
fn the_seed_decides_the_run() {
    let run =
        |seed: u8| Desk::new().run(&format!("simulate fixtures/aps.nu --seed {seed}")).exits(0).out;
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn a_random_run_keeps_its_bounds_and_passes_the_replay() {
    let desk = Desk::new();
    let options = "--steps 200 --clients 4 --semantics step --format json";
    let run = desk.run(&format!("simulate fixtures/travel.nu {options}"));
    assert_eq!(run.json()["results"][0]["clients"], 4);
    desk.run_with_input("replay fixtures/travel.nu -", &run.out).exits(0).says("(200 steps)");
    let interleaved = "replay fixtures/travel.nu - --semantics interleaving";
    desk.run_with_input(interleaved, &run.out).exits(1).says("needs step semantics");
}

#[test]
fn a_run_that_ends_early_says_why() {
    let end = |net: &str, options: &str| {
        Desk::new().run_with_input(&format!("simulate - {options}"), net).exits(0)
    };
    end("server p = 2 transition t: p ->", "").complains("at instant 2: nothing can fire");
    end("client p transition t: -> p(nu)", "--clients 3")
        .complains("at instant 3: whatever can fire");
    end("server p transition t: -> 1000000000000000000*p", "").complains("`p` would overflow");
    end("server q transition t: -> q", "--steps 99999999999").complains("memory");
}

#[test]
fn steps_are_chosen_by_number_or_name_and_can_be_undone() {
    let command = "simulate fixtures/aps.nu --interactive --format json";
    let run = Desk::new().run_with_input(command, "3\nsrc\nu\n0\n1 2\nrej(1)\nc\nq\n1\n");
    let run = run.complains("instant 0: SR = 1, PR = {1, 2} 1 src 2 acc(1) 3 acc(2)");
    let run = run.complains("`0` is not on the list").complains("needs step semantics");
    let fired = steps(run.complains("client 2 PR OP OP"));
    let fired =
        fired.iter().map(|step| format!("{} {}", step[0]["transition"], step[0]["mode"]["c"]));
    assert_eq!(Vec::from_iter(fired), [r#""acc" "2""#, r#""rej" "1""#]);
}

#[test]
fn under_step_semantics_several_choices_make_one_step() {
    let command = "simulate fixtures/aps.nu -i --semantics step --format json";
    let fired = steps(Desk::new().run_with_input(command, "src acc(1)\nr\n"));
    assert_eq!((fired.len(), fired[0].as_array().unwrap().len()), (2, 2));
}
