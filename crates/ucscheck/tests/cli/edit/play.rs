//! The token game.

use serde_json::{Value, json};

use super::client::{Server, list, text};
use crate::support::Desk;

const NET: &str = "param N where N >= 2
server bays = 1
client parked
queue line
init N: line(nu)
transition park: line(c), bays -> parked(c)
transition giveup: any line(c) ->
transition leave: parked(c) -> bays";

#[track_caller]
fn play(server: &Server, chosen: Value) -> Value {
    server.post("play", chosen).json()
}

fn choices(play: &Value) -> impl Iterator<Item = &Value> {
    list(&play["enabled"]).iter().flat_map(|node| list(&node["choices"]))
}

fn offered(play: &Value) -> Vec<&str> {
    choices(play).map(|choice| text(&choice["text"])).collect()
}

fn firing(play: &Value, wanted: &[&str]) -> Value {
    let chosen = choices(play).filter(|choice| wanted.contains(&text(&choice["text"])));
    json!({"op": "fire", "choices": Vec::from_iter(chosen.map(|choice| &choice["key"]))})
}

#[test]
fn steps_are_chosen_taken_back_and_made_at_random() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    let start = play(&server, json!({"op": "show"}));
    assert_eq!(offered(&start), ["park(1)", "giveup(1)", "giveup(2)"]);
    assert_eq!(start["parameters"], json!([{"name": "N", "value": 2}]));

    let parked = play(&server, firing(&start, &["park(1)"]));
    assert_eq!(offered(&parked), ["giveup(2)", "leave(1)"]);
    let both = ["giveup(2)", "leave(1)"];
    assert_eq!(server.post("play", firing(&parked, &both)).status, 422);
    server.post("play", firing(&start, &["giveup(2)"])).refuses(422, "no longer on offer");
    server.post("play", json!({"op": "goto", "instant": 2})).refuses(422, "no such instant");
    server.type_in("net", &format!("// The run goes on.\n{NET}"));
    assert_eq!(play(&server, json!({"op": "show"}))["steps"], json!(["park(1)"]));
    assert_eq!(play(&server, json!({"op": "back"}))["tokens"], start["tokens"]);
    let ended = play(&server, json!({"op": "random", "steps": u64::MAX}));
    assert_eq!((&ended["note"], offered(&ended)), (&json!("Nothing can fire."), vec![]));

    server
        .post("edit", json!({"op": "define", "name": "N", "value": 1}))
        .refuses(422, "does not allow these values");
    server.edit(json!({"op": "define", "name": "N", "value": 50}));
    server.edit(json!({"op": "settings", "semantics": "step"}));
    let many = play(&server, json!({"op": "show"}));
    assert_eq!((&many["instant"], &many["enabled"][1]["more"]), (&json!(0), &json!(true)));
    let parked = play(&server, firing(&many, &["park(1)"]));
    assert_eq!(play(&server, firing(&parked, &both))["instant"], 2);
}

#[test]
fn play_goes_on_from_any_instant_of_a_counterexample() {
    let desk = Desk::new();
    let arriving = format!("{NET}\ntransition arrive: -> line(nu) if !line");
    let properties = "check few: G_s !(parked & #line = 4)\n\
        check often: G_s F_s parked\n\
        check again: G_s (!line -> G_s !parked)";
    let server = Server::start(
        desk.write("net.nu", arriving).write("net.fotl", properties),
        "net.nu --timeout 600",
    );
    let check = server.check();
    let from = |index, instant| json!({"op": "from", "check": check["id"], "index": index, "instant": instant});
    let few = play(&server, from(0, 1));
    assert_eq!(few["parameters"], json!([{"name": "N", "value": 5}]));
    assert!(offered(&few).contains(&"leave(1)"));
    for index in 0..3 {
        let frames = server.answer(&check, index)["trace"]["frames"].take();
        for instant in 0..list(&frames).len() {
            let resumed = play(&server, from(index, instant));
            assert_eq!(resumed["instant"], instant);
            assert_eq!(play(&server, json!({"op": "random", "steps": 5}))["instant"], instant + 5);
        }
    }
    server.type_in("net", NET);
    server.post("play", from(0, 0)).refuses(422, "has changed");
}

#[test]
fn a_family_is_one_node_with_the_modes_of_all_its_members() {
    let desk = Desk::new();
    let net = "var n: 0..2 = 0 server s[1..2] = 1\n\
        transition take[i: 1..2]: s[i] -> ; n := n + 1 if n < 2\n\
        transition count: -> ; n := n + 1 if n < 2";
    let server = Server::start(desk.write("net.nu", net), "net.nu");
    let start = play(&server, json!({"op": "show"}));
    assert_eq!(offered(&start), ["take[1]", "take[2]", "count"]);
    let nodes = Vec::from_iter(list(&start["enabled"]).iter().map(|node| text(&node["node"])));
    assert_eq!(nodes, ["t:take", "t:count"]);
    let next = play(&server, firing(&start, &["count"]));
    assert_eq!((offered(&next), &next["enabled"][1]["node"]), (offered(&start), &json!("t:count")));
}

#[test]
fn a_net_that_is_dead_with_its_least_parameters_says_so() {
    let desk = Desk::new();
    desk.write("net.nu", "param N server a = N transition t: a ->");
    let start = play(&Server::start(&desk, "net.nu"), json!({"op": "show"}));
    assert!(text(&start["note"]).contains("with these values of the parameters"));
}
