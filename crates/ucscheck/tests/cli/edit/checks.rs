//! Checks in the background, their answers, and the report.

use serde_json::{Value, json};

use super::client::{Server, list, text};
use crate::support::Desk;

const NET: &str = "const K = 1\nserver a = K, b\ntransition t: a -> b\ntransition u: b -> a\n";

fn verdicts(check: &Value) -> Vec<&str> {
    list(&check["properties"]).iter().map(|one| one["verdict"].as_str().unwrap_or("-")).collect()
}

#[test]
fn the_parking_net_is_drawn_refuted_made_fair_proved_and_saved() {
    let desk = Desk::new();
    let server = Server::start(&desk, "parking.nu --timeout 600");
    let mut spots = (0..).map(|number| [200 * (number % 4), 150 * (number / 4)]);
    for name in ["SR", "PR", "OP", "ES", "PU", "EU"] {
        let (kind, [x, y]) =
            (if name == "SR" { "server" } else { "client" }, spots.next().unwrap());
        server.edit(json!({"op": "addPlace", "kind": kind, "name": name, "x": x, "y": y}));
    }
    for (name, inputs, outputs) in [
        ("src", "", "PR"),
        ("acc", "SR PR", "SR OP"),
        ("rej", "SR PR", "SR PU"),
        ("s_exit", "OP", "ES"),
        ("u_exit", "PU", "EU"),
        ("acc_sink", "ES", ""),
        ("rej_sink", "EU", ""),
    ] {
        let ([x, y], id) = (spots.next().unwrap(), format!("t:{name}"));
        server.edit(json!({"op": "addTransition", "name": name, "x": x, "y": y}));
        for place in outputs.split_whitespace() {
            server.edit(json!({"op": "addArc", "from": id, "to": format!("p:{place}")}));
        }
        for place in inputs.split_whitespace() {
            server.edit(json!({"op": "addArc", "from": format!("p:{place}"), "to": id}));
        }
    }
    server.edit(json!({"op": "set", "id": "p:SR", "field": "marking", "value": "1"}));
    server.edit(json!({"op": "set", "id": "p:PR", "field": "marking", "value": "{1, 2}"}));
    server.type_in("properties", "check psi1: G_s forall x (PR(x) -> F_c (ES(x) | EU(x)))\n");
    server.edit(json!({"op": "settings", "auto": true}));
    let check = server.settled();
    assert_eq!(verdicts(&check), ["violated"]);
    let answer = server.answer(&check, 0);
    assert!(text(&answer["story"]).contains("for ever") && answer["trace"].is_object());
    assert_eq!(answer["actions"][0]["kind"], "fairness");

    server.edit(json!({"op": "addLines", "text": answer["actions"][0]["text"]}));
    let check = server.settled();
    assert_eq!(verdicts(&check), ["holds"]);
    assert_eq!(server.answer(&check, 0)["lines"][0]["label"], "proof:");
    server.save().json();
    desk.run("check parking.nu parking.fotl --require-proof --timeout 600").exits(0);
    let convert = |file: &str| desk.run(&format!("convert {file}")).exits(0).out;
    assert_eq!(convert("parking.nu"), convert("fixtures/aps.nu"));
}

#[test]
fn verdicts_follow_the_meaning_and_nothing_else() {
    let desk = Desk::new();
    desk.write("net.nu", NET).write("net.fotl", "check one: G_s #a + #b = 1\n");
    let server = Server::spawn(&mut desk.command("edit net.nu --no-open --timeout 600"));
    let first = server.settled();
    assert_eq!(verdicts(&first), ["holds"]);
    server.move_to("p:a", [500.0, 500.0]);
    server.type_in("net", &format!("// A comment.\n\n{NET}"));
    server.type_in("properties", "//\ncheck one: G_s #a + #b = 1\n");
    let same = server.settled();
    assert_eq!((&same["id"], &same["outdated"]), (&first["id"], &json!(false)));
    assert_eq!(same["properties"][0]["span"][0], 3);
    let report = server.get("export/report").body;
    assert!(report.contains("translate(500 500)") && report.contains("1 holds"));

    server.type_in("net", "server a = ");
    assert_eq!(server.settled()["outdated"], true);
    server.get("export/report").refuses(422, "has not been checked");
    server.post("check", json!({"op": "start"})).refuses(422, "has mistakes");
    server.type_in("net", NET);
    assert_eq!(server.settled()["outdated"], false);

    server.edit(json!({"op": "define", "name": "K", "value": 2}));
    let defined = server.settled();
    assert_eq!(verdicts(&defined), ["violated"]);
    assert!(defined["notes"].to_string().contains('K'), "{defined}");
    server.get(&format!("answer?check={}&index=0", first["id"])).refuses(404, "no such verdict");
    server.edit(json!({"op": "define", "name": "K", "value": null}));
    assert_eq!(verdicts(&server.settled()), ["holds"]);

    desk.write("net.nu", NET.replace("b -> a", "b -> 2*a"));
    server.until("model", |model| text(&model["net"]["text"]).contains("2*a"));
    assert_eq!(verdicts(&server.settled()), ["violated"]);
}

#[test]
fn the_semantics_and_the_first_questions_are_those_of_the_command_line() {
    let desk = Desk::new();
    desk.write("net.nu", "server a = 1, b = 1 transition t: a -> transition u: b ->");
    let server = Server::start(&desk, "net.nu --timeout 600");
    let check = server.check();
    assert_eq!(
        (&check["byDefault"], &check["properties"][0]["name"]),
        (&json!(true), &json!("no_deadlock"))
    );
    assert_eq!(verdicts(&check), ["violated"]);
    server.type_in("properties", "X_s (a | b)");
    assert_eq!(verdicts(&server.check()), ["holds"]);
    server.edit(json!({"op": "settings", "semantics": "step"}));
    assert_eq!(server.settled()["outdated"], true);
    assert_eq!(verdicts(&server.check()), ["violated"]);
}

#[test]
fn the_fairness_of_another_tools_file_counts() {
    let desk = Desk::new();
    let lola = "PLACE a, b; MARKING a: 1; TRANSITION idle CONSUME a: 1; PRODUCE a: 1;\n\
        TRANSITION go STRONG FAIR CONSUME a: 1; PRODUCE b: 1;";
    desk.write("net.lola", lola).write("net.fotl", "check goes: F_s b\n");
    let server = Server::start(&desk, "net.lola --timeout 600");
    assert_eq!(verdicts(&server.check()), ["holds"]);
    server.type_in("properties", "check goes: F_s b\n");
    let check = server.check();
    assert_eq!(verdicts(&check), ["violated"]);
    assert!(text(&check["notes"][0]).contains("declares `strongly fair go`"), "{check}");
}

#[test]
fn an_invariant_of_a_proof_is_offered_as_a_lemma_once() {
    let desk = Desk::new();
    desk.write("net.nu", NET.replace("const K = 1", "param K")).write("net.fotl", "G_s #b <= K");
    let server = Server::start(&desk, "net.nu --timeout 600");
    let lemma = server.answer(&server.check(), 0)["actions"][0].take();
    assert_eq!(lemma["kind"], "lemma");
    server.edit(json!({"op": "addLines", "text": lemma["text"]}));
    let check = server.check();
    assert_eq!(verdicts(&check), ["holds", "holds"]);
    let formula = text(&lemma["text"]).split_once(':').unwrap().1;
    assert!(!server.answer(&check, 0)["actions"].to_string().contains(formula));
}

/// Two counters play the Collatz game from every start. Nobody knows whether they always reach 1.
const COLLATZ: &str = "param N where N >= 1
server x = N, y, halving = 1, back, tripling
transition halve: halving, 2*x -> halving, y
transition even: halving -> back if #x = 0
transition odd: halving, x -> tripling, 4*x if #x = 1
transition copy: back, y -> back, x
transition triple: tripling, y -> tripling, 6*x
transition again: back -> halving if #y = 0
transition anew: tripling -> halving if #y = 0";

#[test]
fn verdicts_come_one_by_one_and_a_check_is_cancelled_by_hand_or_by_a_change() {
    let desk = Desk::new();
    desk.write("net.nu", COLLATZ);
    desk.write("net.fotl", "check easy: G_s halving\ncheck hard: F_s (halving & #x = 1 & #y = 0)");
    let server = Server::start(&desk, "net.nu --timeout 100000");
    let start = || {
        server.post("check", json!({"op": "start"})).json();
        server.until("check", |check| {
            check["properties"][1]["progress"].as_str().is_some_and(|it| !it.is_empty())
                && verdicts(check) == ["violated", "-"]
        })
    };
    assert!(server.answer(&start(), 0)["trace"].is_object());
    server.post("check", json!({"op": "cancel"})).json();
    let cancelled = server.settled();
    assert_eq!(
        (&cancelled["state"], verdicts(&cancelled)),
        (&json!("cancelled"), vec!["violated", "unknown"])
    );

    start();
    server.type_in("properties", "check easy: G_s #back <= 1");
    let outdated = server.settled();
    assert_eq!((&outdated["outdated"], verdicts(&outdated)), (&json!(true), vec!["violated", "-"]));
    server.edit(json!({"op": "undo"}));
    start();
    server.interrupt().exits(0);
}
