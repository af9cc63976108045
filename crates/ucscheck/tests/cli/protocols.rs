//! Parameters, families, queues, transfers and pairs, in every command and every kind of output.

use serde_json::{Value, json};

use crate::schema::conforms;
use crate::support::{Desk, unwrapped};

pub const NET: &str = "
    const Slots = 3
    param N where N >= 2
    type Slot = 1..Slots
    server free[Slot] = 1, spare[Slot]
    client idle = N, has[Slot]
    queue line
    transition ask: idle(c) -> line(c)
    transition take[s: Slot]: line(c), free[s] -> has[s](c)
    transition push: any line(c) -> line(c) if #line > 1
    transition revoke: -> ; all has -> idle if has
    transition swap[s: Slot]: spare[s] -> free[s]";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("net.nu", NET);
    desk
}

/// Saves the run of these steps, and replays it against the formula.
fn explained(desk: &Desk, steps: &str, formula: &str) -> String {
    desk.write("saved.json", desk.trace("net.nu", steps, Value::Null).to_string());
    desk.run(&format!("replay net.nu saved.json -f '{formula}'")).exits(0).out
}

#[test]
fn a_chart_shows_values_order_families_and_both_clients() {
    let formula = "G_s forall x, y (line(x) & idle(y) -> !has(y) W_c has(x))";
    let steps = "ask(1) ask(2) push(1) take[2](2) revoke";
    insta::assert_snapshot!(explained(&desk(), steps, formula));
}

#[test]
fn pairs_and_parameters_are_put_in_words() {
    let (desk, steps) = (desk(), "ask(1) ask(2) take[1](1) take[3](2) revoke");
    let formulas = [
        "G_s forall x, y (has(x) & has(y) -> x = y)",
        "G_s forall x, y (has[1](x) -> !has[1](y))",
        "G_s forall x, y (line(x) & line(y) & enabled(take, x) -> enabled(take, y))",
        "G_s exists x, y (x != y & idle(x))",
        "G_s #has < N",
        "G_s #has + #line + 1 <= 2*N - 2",
        "G_s #free > 1",
        "G_s forall x #has(x) = 0",
        "G_s (fires(revoke) -> X_s has)",
        "G_s N > 2",
    ];
    let line = |formula: &str| {
        let text = explained(&desk, steps, formula);
        format!("{formula}\n  {}\n", unwrapped(text.rsplit("\n\n").next().unwrap()))
    };
    insta::assert_snapshot!(formulas.map(line).concat());
}

#[test]
fn every_command_takes_a_net_with_open_parameters() {
    let desk = desk();
    for command in
        ["simulate", "simulate -i", "simulate --format itf", "draw", "draw --format dot", "info"]
    {
        desk.run(&format!("{command} net.nu"))
            .exits(0)
            .complains("taking N = 2, the least allowed");
        assert!(!desk.run(&format!("{command} net.nu -D N=4")).exits(0).err.contains("least"));
    }
    desk.run("list net.nu").exits(0).says("no_deadlock");
    desk.run("convert net.nu").exits(0).says("param N");
    desk.run("encode net.nu -f 'G_s !has' --steps 2 --clients 2").exits(0).says("(check-sat)");
    desk.run("check net.nu -f 'G_s !has' -f 'G_s !spare' --report r.html --itf i --dump-smt2 d")
        .exits(1);
    desk.write("plain.nu", "param N server p = N");
    desk.run("encode plain.nu -f 'G_s p' --steps 1").exits(2).complains("fix them with `-D`");
}

#[test]
fn a_definition_changes_the_verdict_and_is_said() {
    let desk = desk();
    let check = |options: &str| desk.run(&format!("check net.nu -f 'G_s #has <= 2' {options}"));
    check("").exits(1).says("N = 3");
    check("-D N=2").exits(0).says("proved for N = 2").says("about N = 2 only");
    check("--define Slots=2")
        .exits(0)
        .says("proved for every allowed N")
        .says("about Slots = 2 only");
    check("-D N=1").exits(2).complains("N");
    check("-D Slot=x").exits(2).complains("whole number");
    check("-D Slotz=1").exits(2).complains("`Slots`");
}

#[test]
fn json_has_the_values_and_the_order_and_is_replayed_with_them() {
    let desk = desk();
    let formula = "G_s !(has[4] & #line = 2)";
    let run = desk.run(&format!("check net.nu -D Slots=4 -f '{formula}' --format json")).exits(1);
    let mut results = run.json();
    assert!(conforms(&desk.run("schema").json(), &results));
    assert_eq!(results["definitions"], json!({"Slots": 4}));
    let replay = |results: &Value, options: &str| {
        desk.write("saved.json", results.to_string())
            .run(&format!("replay net.nu saved.json {options}"))
    };
    replay(&results, "").exits(0).complains("taking Slots = 4");
    replay(&results, "-D N=9").exits(1).says("`N` is 9");

    let trace = &mut results["results"][0]["trace"];
    assert!(trace["parameters"]["N"].as_u64() >= Some(3));
    let last = trace["markings"].as_array_mut().unwrap().last_mut().unwrap();
    last["line"].as_array_mut().unwrap().reverse();
    replay(&results, "").exits(1).says("the order in `line` is");
    results["results"][0]["trace"]["parameters"] = json!({"N": 1});
    replay(&results, "").exits(1).says("it has N = 1, but");
    results["results"][0]["trace"]["parameters"] = json!({});
    replay(&results, "").exits(1).says("no value for `N`");
}

#[test]
fn the_order_of_a_queue_is_in_the_simulator_the_itf_and_the_drawings() {
    let desk = desk();
    let run = desk.run_with_input("simulate net.nu -i --format itf", "ask(2)\nask(1)\n");
    let last = &run.exits(0).complains("line = 2 then 1").json()["states"][2];
    assert_eq!(last["queues"], json!({"#map": [["line", ["2", "1"]]]}));
    assert_eq!(last["parameters"], json!({"#map": [["N", {"#bigint": "2"}]]}));
    desk.write("line.nu", "client p = {a} queue q = {b, a}");
    for format in ["svg", "dot"] {
        desk.run(&format!("draw line.nu --format {format}")).exits(0).says("b←a").says("queue q");
    }
}

#[test]
fn a_family_is_folded_where_it_is_listed_and_picked_by_its_name() {
    let desk = desk();
    insta::assert_snapshot!(desk.run("info net.nu").exits(0).out);
    desk.write("p.fotl", "check one[s: Slot]: G_s #has[s] <= 1 check other: G_s true");
    assert_eq!(desk.run("list net.nu p.fotl -p one").exits(0).out, "one[1]\none[2]\none[3]\n");
    desk.run("check net.nu p.fotl -p 'one[2]'").exits(0).says("`swap[1..3]` can never fire");
}

#[test]
fn convert_says_what_other_tools_will_not_see() {
    let desk = desk();
    desk.run("convert net.nu -o net.pnml").exits(0).complains("other tools");
    assert_eq!(desk.run("convert net.pnml").out, desk.run("convert net.nu").out);
    assert_eq!(desk.run("convert fixtures/aps.nu --to pnml").exits(0).err, "");
}

#[test]
fn a_formula_on_the_command_line_sees_the_files_definitions() {
    let desk = desk();
    desk.write("p.fotl", "define busy(x) = has(x) | line(x)");
    desk.run("check net.nu p.fotl -f 'G_s forall x !busy(x)'").exits(1).says("is in line");
}

#[test]
fn the_simulator_folds_a_large_family_and_takes_any_member() {
    let run = desk().run_with_input("simulate net.nu -i -D Slots=500", "ask\ntake[377](1)\n");
    let run = run.exits(0).complains("free = [1..500]").complains("and 460 more");
    assert!(run.says("has[377]").err.lines().count() < 80);
}

#[test]
fn the_report_has_the_values_the_order_and_both_culprits() {
    let (desk, formula) = (desk(), "G_s forall x, y (line(x) & line(y) -> x = y)");
    let net = desk.path("net.nu").display().to_string();
    desk.run(&format!("check {net} -f '{formula}' --engine bmc --report r.html")).exits(1);
    let page = desk.read("r.html");
    assert!(
        page.contains("<title>net.nu: 1 violated</title>") && page.contains("<b>with</b> N = 2")
    );
    assert!(page.contains("line, head first") && (page.contains("1←2") || page.contains("2←1")));
    assert_eq!(page.matches("<tr class=\"culprit\">").count(), 2);
}

#[test]
fn a_fixed_parameter_may_size_a_family_of_properties() {
    let desk = Desk::new();
    desk.write("net.nu", "param N  server a = N, b  transition t: a -> b");
    desk.write("asked.fotl", "possible reaches[i: N..N + 1]: F #b = i");
    let run = desk.run("check net.nu asked.fotl -D N=2 --timeout 100");
    let out = run.out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(out.contains("reaches[2] holds") && out.contains("reaches[3] violated"), "{run:?}");
    let run = desk.run("check net.nu asked.fotl");
    assert!(run.status == Some(2) && run.err.contains("a value with `-D`"), "{run:?}");
}

#[test]
fn a_transition_that_is_dead_by_the_rule_of_queues_says_so() {
    let desk = Desk::new();
    let net = "client idle = 1, sent, never queue line
        transition send: idle(c) -> sent(c), line(c)
        transition starved: never(c) -> line(c)";
    desk.write("net.nu", format!("{net} transition again: sent(c) -> line(c)"));
    let out = desk.run("info net.nu").out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(out.contains("`again` would put a client into the queue `line` twice"), "{out}");
    assert!(out.contains("`starved`") && !out.contains("`starved` would"), "{out}");
}
