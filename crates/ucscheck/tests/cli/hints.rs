//! Fairness hints: which lines they name, and what they say of the property with those lines.

use crate::support::Desk;

const DESK: &str = "
    server free = 1 client waiting, served
    transition arrive: -> waiting(nu)
    transition start: waiting(c), free -> served(c)
    transition finish: served(c) -> free";
const SERVED: &str = "check it: G_s forall x (waiting(x) -> F_c served(x))";

/// What the hint says after its complaint. Lines that are said to be enough are tried.
fn advice(net: &str, properties: &str, options: &str) -> Option<String> {
    let desk = Desk::new();
    desk.write("net.nu", net).write("p.fotl", properties);
    let options = format!("--format json --report r.html -j 1 --timeout 600 {options}");
    let run = desk.run(&format!("check net.nu p.fotl {options}"));
    let results = run.exits(1).json();
    let advice = results["results"][0]["warnings"][0]["message"].as_str()?.split_once("; ")?.1;
    if advice.ends_with("holds") {
        let lines: Vec<&str> = advice.split('`').skip(1).step_by(2).collect();
        desk.write("p.fotl", format!("{}\n{properties}", lines.join("\n")));
        desk.run("check net.nu p.fotl --require-proof --timeout 600").exits(0);
    }
    Some(advice.to_owned())
}

#[track_caller]
fn assert_cure(net: &str, properties: &str, lines: &str) {
    assert_eq!(advice(net, properties, ""), Some(format!("with the {lines} the property holds")));
}

#[test]
fn the_starved_clients_own_step_comes_before_arrivals() {
    assert_cure(DESK, &format!("fair start, finish {SERVED}"), "line `strongly fair start`");
    assert_cure(DESK, SERVED, "lines `fair finish` and `strongly fair start`");
    assert_cure(
        &DESK.replace("client waiting,", "queue waiting client"),
        SERVED,
        "line `fair start, finish`",
    );
}

#[test]
fn a_group_is_named_where_either_step_will_do() {
    let net = "client asked = 1, yes, no transition idle: ->
               transition grant: asked(c) -> yes(c) transition refuse: asked(c) -> no(c)";
    assert_cure(net, "check it: forall x F_c (yes(x) | no(x))", "line `fair grant | refuse`");
}

#[test]
fn a_family_is_one_item_or_one_for_each_member() {
    let net = "type K = 1..3 server at[K] transition visit[k: K]: lamp -> lamp, at[k] if !at[k]
               server lamp = 1 transition idle: lamp -> lamp";
    assert_cure(net, "check it: F_s at", "line `fair visit`");
    let net = "type K = 1..3 server lamp = 1 transition visit[k: K]: lamp -> lamp";
    assert_cure(net, "fair visit check it: G_s F_s fires(visit[2])", "line `fair visit[*]`");
}

#[test]
fn a_role_is_named_where_the_client_moves_only_in_another() {
    let net = "client member = {a, b} transition call: member(c), member(d) -> member(c), member(d), calls(c)
               ; all calls -> if c != d client calls";
    let properties = "strongly fair call check it: forall x F_c calls(x)";
    assert_cure(net, properties, "line `fair call(c)`");
}

#[test]
fn a_line_that_is_not_enough_is_said_not_to_be() {
    let net = "server p = 1, q, lost transition spin: p -> p transition go: p -> q
               transition a: p -> lost transition b: lost -> lost";
    let advice = |options| advice(net, "check it: F_s q", options).unwrap();
    assert!(advice("--steps 0").ends_with("but the property would still be violated"));
    assert_eq!(advice("--engine bmc"), "the line `fair go` would rule this run out");
}

#[test]
fn arrivals_are_named_only_if_they_are_the_cure() {
    let net = "server p, lamp = 1 transition idle: lamp -> lamp transition come: -> p";
    assert_cure(net, "check it: F_s p", "line `fair come`");
    assert_eq!(advice(net, "check it: F_s !lamp", ""), None);
    assert_eq!(advice(net, "assume shut: G_s !p check it: F_s p", ""), None);
}
