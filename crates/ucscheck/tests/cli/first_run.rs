//! A net that comes without a property file: the first questions, a workflow's end, and what files
//! of other tools bring with them.

use crate::support::Desk;

const WORKFLOW: &str = "
    server start = 1, left, right, done_left, done_right, end
    transition split: start -> left, right
    transition l: left -> done_left
    transition r: right -> done_right
    transition join: done_left, done_right -> end";

fn verdicts(desk: &Desk, net: &str) -> Vec<String> {
    let results = desk.write("net", net).run("check net --format json").json();
    let line =
        |each: &serde_json::Value| format!("{} {}", each["name"], each["verdict"]).replace('"', "");
    results["results"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn deadlocks_and_dead_transitions_are_asked_about() {
    let (desk, net) =
        (Desk::new(), "server p = 1, q transition spin: p -> p transition both: p, q ->");
    assert_eq!(verdicts(&desk, net), ["no_deadlock holds", "can_fire[both] violated"]);
    let run = desk.run("check net").exits(1).says("check no_deadlock: G_s !deadlock");
    run.says("F_s enabled(both)");
    let deep = "server n transition up: -> n transition top: 400*n ->";
    assert_eq!(verdicts(&desk, deep), ["no_deadlock holds", "can_fire[top] holds"]);
    assert_eq!(
        verdicts(&desk, "param N server p = N transition t: p -> p"),
        ["no_deadlock violated"]
    );
}

#[test]
fn a_workflow_must_end_properly() {
    let desk = Desk::new();
    let sound = ["no_deadlock holds", "ends_properly holds", "must_end holds", "can_end holds"];
    assert_eq!(verdicts(&desk, WORKFLOW), sound);
    let hasty = format!("{WORKFLOW} transition hurry: done_left -> end");
    assert_eq!(
        verdicts(&desk, &hasty),
        ["no_deadlock violated", "ends_properly violated", "must_end violated", sound[3]]
    );
    let redo = format!("{WORKFLOW} transition redo: done_left -> left");
    assert_eq!(verdicts(&desk, &redo), sound);
    let trap = format!("{WORKFLOW} server a transition stray: left -> a transition spin: a -> a");
    assert_eq!(verdicts(&desk, &trap), [sound[0], sound[1], "must_end violated", sound[3]]);
}

#[test]
fn a_deadlock_at_the_proper_end_gets_the_formula_that_allows_it() {
    let desk = Desk::new();
    let run = desk.write("net", WORKFLOW).run("check net -f 'G_s !deadlock' --format json");
    let hint = run.exits(1).json()["results"][0]["warnings"][0].clone();
    assert_eq!(hint["kind"], "proper-end");
    let meant = hint["message"].as_str().unwrap().split('`').nth(1).unwrap();
    desk.run(&format!("check net -f '{meant}' --require-proof")).exits(0);
    let stuck =
        WORKFLOW.replace("start -> left, right", "start -> left transition other: start -> right");
    assert!(
        !desk.write("net", stuck).run("check net -f 'G_s !deadlock'").exits(1).out.contains("hint")
    );
}

#[test]
fn a_files_own_property_and_fairness_count() {
    let desk = Desk::new();
    desk.write(
        "m.spec",
        "vars a b rules a >= 1 -> a' = a - 1, b' = b + 1; init a >= 1, b = 0 target b >= 3",
    );
    let run = desk.run("check m.spec").exits(1).says("safe is violated");
    assert!(!run.out.contains("no_deadlock"));
    desk.run("convert m.spec").exits(0).complains("check safe");
    let lola = "PLACE a, b; MARKING a: 1; TRANSITION go WEAK FAIR CONSUME a: 1; PRODUCE b: 1;
                TRANSITION spin CONSUME a: 1; PRODUCE a: 1;";
    desk.write("n.lola", lola).write("p.fotl", "check gone: F_s b");
    desk.run("check n.lola -f 'F_s b' --require-proof").exits(0);
    desk.run("check n.lola p.fotl --require-proof").exits(0);
}

#[test]
fn time_is_ignored_only_on_request_and_then_said() {
    let desk = Desk::new();
    desk.write("t.net", "net race\ntr fast [0,1] p -> a\ntr slow [5,6] p -> b\npl p (1)\n");
    desk.run("check t.net -f 'G_s !b'").exits(2).complains("--ignore-time");
    let check = "check t.net -f 'G_s !b' --ignore-time";
    desk.run(&format!("{check} --report r.html")).exits(1).says("A trace may be impossible there");
    assert!(desk.read("r.html").contains("priorities are ignored"));
    let results = desk.run(&format!("{check} --format json")).json();
    assert!(results["notes"][0].as_str().unwrap().contains("priorities are ignored"));
    desk.run("simulate t.net --ignore-time").exits(0).complains("priorities are ignored");
}

#[test]
fn an_overflow_costs_only_its_own_property_the_verdict() {
    let desk = Desk::new();
    desk.write(
        "net",
        "server lamp = 1, heap transition add: lamp -> lamp, 999999999999999999*heap",
    );
    desk.write("p.fotl", "check lit: G_s lamp check heap: X_s X_s X_s !heap");
    let results = desk.run("check net p.fotl --format json --timeout 2").exits(2).json();
    assert_eq!(results["results"][0]["verdict"], "holds");
    assert_eq!(results["results"][1]["verdict"], "unknown");
    assert!(results["results"][1]["reason"].as_str().unwrap().contains("`heap`"));
}
