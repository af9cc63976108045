//! `replay`, on nets and traces that have changed.

use serde_json::{Value, json};

use crate::support::{Desk, Run};

fn on_changed_net(old: &str, new: &str) -> Run {
    let desk = Desk::new();
    let net = desk.read("fixtures/aps.nu");
    assert!(net.contains(old));
    desk.write("saved.json", desk.starvation().to_string()).write("net.nu", net.replace(old, new));
    desk.run("replay net.nu saved.json")
}

fn on_changed_trace(pointer: &str, value: Value) -> Run {
    let desk = Desk::new();
    let mut saved = desk.starvation();
    *saved["results"][0]["trace"].pointer_mut(pointer).unwrap() = value;
    desk.write("saved.json", saved.to_string()).run("replay fixtures/aps.nu saved.json")
}

#[test]
fn whatever_check_finds_is_confirmed() {
    let desk = Desk::new();
    let cases = [
        ("aps", "aps", "step"),
        ("halt", "halt", "interleaving"),
        ("ledger", "ledger", "interleaving"),
        ("retry", "retry", "interleaving"),
    ];
    for (net, properties, semantics) in cases {
        let (net, properties) =
            (format!("fixtures/{net}.nu"), format!("fixtures/{properties}.fotl"));
        let options = format!("--semantics {semantics} --steps 8 --clients 4 --format json");
        let found = desk.run(&format!("check {net} {properties} {options}")).exits(1).out;
        let run = desk.run_with_input(&format!("replay {net} - {properties}"), &found).exits(0);
        let confirmed = run.out.matches("is confirmed: a counterexample").count();
        assert_eq!(confirmed, found.matches("\"trace\"").count());
    }
}

#[test]
fn the_first_step_that_is_no_longer_allowed_is_named() {
    on_changed_net("OP(c) -> ES(c)", "OP(c) -> ES(c) if #PR < 1")
        .exits(1)
        .says("the step from instant 1, s_exit(1), is not allowed: `s_exit` is inhibited by `PR`");
    on_changed_net("acc_sink", "gone").exits(1).says("instant 2").says("no transition `acc_sink`");
    on_changed_net("ES(c) ->\n", "ES(d) ->\n").exits(1).says("the variables of `acc_sink`");
    on_changed_net("ES(c) ->\n", "ES(c) -> EU(c)\n").exits(1).says("the loop cannot repeat");
}

#[test]
fn other_markings_are_not_passed_over() {
    on_changed_net("SR = 1", "SR = 2")
        .exits(1)
        .says("differs:")
        .says("at instant 0, `SR` holds 2 tokens, where the saved trace has 1 token");
    on_changed_trace("/markings/2/ES", json!(["2"]))
        .exits(1)
        .says("at instant 2, `ES` holds client 1");
    on_changed_trace("/markings/0/PR", json!(["2", {"client": "1", "count": 1}])).exits(0);
}

#[test]
fn a_forged_trace_is_rejected() {
    on_changed_trace("/steps/3/0/mode/nu", json!("1")).exits(1).says("a name that is not new");
    on_changed_trace("/steps/0/0/mode/c", json!("9")).exits(1).says("lacks tokens in `PR`");
    on_changed_trace("/steps/1", json!([])).exits(1).says("no deadlock");
    on_changed_trace("/loop/to", json!(1)).exits(1).says("the loop cannot repeat");
    on_changed_trace("/loop/rename/3", json!("2")).exits(1).says("the loop cannot repeat");
}

#[test]
fn the_property_and_its_fairness_are_checked_again() {
    let desk = Desk::new();
    let mut saved = desk.starvation();
    saved["results"][0]["name"] = json!("psi1");
    let replay = |rest: &str| desk.run(&format!("replay fixtures/aps.nu saved.json {rest}"));
    desk.write("saved.json", saved.to_string());
    replay("fixtures/aps.fotl").exits(0).says("psi1 is confirmed: a counterexample");
    replay("fixtures/aps-fair.fotl").exits(1).says("the loop is not fair to `acc`");
    replay("-f 'G_s SR'").exits(1).says("does not settle the property");
    replay("fixtures/aps-closing.fotl")
        .exits(2)
        .complains("a trace for `psi1`, but no such property");
}

#[test]
fn what_is_no_trace_is_bad_input() {
    on_changed_trace("/loop", Value::Null).exits(2).complains("4 markings and 4 steps");
    on_changed_trace("/loop/to", json!(4)).exits(2).complains("returns to instant 4");
    on_changed_trace("/markings/0/SR", json!(-1)).exits(2).complains("a number of tokens");
    let refusals = [
        ("{\"version\": 1,\n \"results\": [}", "<stdin>:2:14:"),
        ("// saved\n{}", "this is not JSON at `//`"),
        ("{\"version\": NaN }", "this is not JSON at `NaN`"),
        ("{\"version\": 1.0}", "`1.0`, expected digits alone"),
        ("{\"version\": 2, \"results\": []}", "version 2"),
        ("{\"version\": 1, \"results\": [{\"name\": \"p\"}]}", "holds no trace"),
        (
            r#"{"results": [{"trace": {"markings": [{"a": 1, "a": 2}]}}]}"#,
            "the key `a` comes twice",
        ),
        (&"[".repeat(100_000), "<stdin>:1:"),
    ];
    for (text, message) in refusals {
        Desk::new().run_with_input("replay fixtures/aps.nu -", text).exits(2).complains(message);
    }
}

#[test]
fn results_that_powershell_saved_are_read() {
    let desk = Desk::new();
    let text = format!("\u{feff}{:#}", desk.starvation()).replace('\n', "\r\n");
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("saved.json", bytes).run("replay fixtures/aps.nu saved.json").exits(0);
}
