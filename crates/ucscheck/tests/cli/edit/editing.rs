//! The open model: its texts, its drawing and its history.

use serde_json::{Value, json};

use super::client::{Server, list, position, text};
use crate::support::Desk;

const NET: &str = "server a = 1, b\ntransition t: a -> b\n";

#[test]
fn a_new_file_offers_examples_that_have_no_mistake() {
    let desk = Desk::new();
    let server = Server::start(&desk, "new.nu");
    let empty = server.model();
    assert_eq!((&empty["unsaved"], &empty["net"]["diagnostics"]), (&json!(false), &json!([])));
    assert!(list(&empty["examples"]).len() >= 5);
    for example in list(&empty["examples"]) {
        assert!(!text(&example["title"]).is_empty());
        let model = server.edit(json!({"op": "example", "name": example["name"]}));
        let file = format!("fixtures/examples/{}.nu", text(&example["name"]));
        assert_eq!(model["net"]["text"], desk.read(&file));
        assert_eq!(model["properties"]["diagnostics"], json!([]));
        assert_eq!(model["drawing"]["stale"], false);
        assert_eq!(server.edit(json!({"op": "undo"}))["net"]["text"], "");
    }
    server.interrupt().exits(0);
    assert_eq!(desk.list(""), ["fixtures"]);
}

#[test]
fn a_mistake_is_marked_in_the_browsers_units_and_the_last_drawing_stays() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    let drawn = server.model()["drawing"]["svg"].take();
    let typed = "// é 𝛎\nserver bays = 1\ntransition t: byas ->";
    let model = server.type_in("net", typed);
    let cited = |span: &Value| {
        let [start, end] = [0, 1].map(|at| span[at].as_u64().unwrap() as usize);
        String::from_utf16(&Vec::from_iter(typed.encode_utf16())[start..end]).unwrap()
    };
    let mistake = &model["net"]["diagnostics"][0];
    assert_eq!((cited(&mistake["span"]), &mistake["line"]), ("byas".into(), &json!(3)));
    assert_eq!(mistake["fix"]["text"], "bays");
    assert_eq!(cited(&model["net"]["tokens"][0]), "// é 𝛎");
    assert_eq!(cited(&model["nodes"][0]["span"]), "bays = 1");
    assert_eq!(model["drawing"], json!({"svg": drawn, "stale": true}));
    server.get("export/svg").refuses(422, "has mistakes");
    server.post("play", json!({"op": "show"})).refuses(422, "has mistakes");
}

#[test]
fn nodes_stay_where_they_are_put_and_every_change_can_be_undone() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    let seen = |model: &Value| {
        json!([model["net"]["text"], model["properties"]["text"], model["drawing"]])
    };
    let mut models = vec![server.model()];
    for edit in [
        json!({"op": "move", "nodes": [{"id": "p:a", "x": -500, "y": 300}]}),
        json!({"op": "addPlace", "kind": "client", "x": 900, "y": 900}),
        json!({"op": "addLines", "text": "check safe: G_s #a <= 1"}),
        json!({"op": "rename", "node": "p:a", "name": "free bays"}),
        json!({"op": "delete", "ids": ["t:t"]}),
        json!({"op": "arrange"}),
    ] {
        models.push(server.edit(edit));
    }
    assert_eq!(position(&models[5], "p:free bays"), [-500.0, 300.0]);
    assert_eq!(position(&models[5], "p:p1"), [900.0, 900.0]);
    assert_eq!(position(&models[5], "p:b"), position(&models[0], "p:b"));
    assert_ne!(position(&models[6], "p:p1"), [900.0, 900.0]);
    for earlier in models.iter().rev().skip(1) {
        assert_eq!(seen(&server.edit(json!({"op": "undo"}))), seen(earlier));
    }
    assert_eq!(
        (&server.model()["unsaved"], &server.model()["canUndo"]),
        (&json!(false), &json!(false))
    );
    for later in &models[1..] {
        assert_eq!(seen(&server.edit(json!({"op": "redo"}))), seen(later));
    }
}

#[test]
fn a_name_that_is_retyped_keeps_its_position() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    server.move_to("p:b", [700.0, 700.0]);
    server.type_in("net", "server a = 1, c\ntransition t: a -> b\n");
    let model = server.type_in("net", "server a = 1, c\ntransition t: a -> c\n");
    assert_eq!(position(&model, "p:c"), [700.0, 700.0]);
}

#[test]
fn a_refused_edit_changes_nothing() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    let before = server.model();
    let long = " ".repeat((4 << 20) + 1);
    for (edit, words) in [
        (
            json!({"op": "move", "nodes": [{"id": "p:a", "x": 1, "y": 1}, {"id": "p:z", "x": 1, "y": 1}]}),
            "no longer",
        ),
        (json!({"op": "addTransition", "x": 1e300, "y": 0}), "too far away"),
        (json!({"op": "rename", "node": "p:a", "name": "b"}), "is taken"),
        (json!({"op": "define", "name": "N", "value": 1}), "`N`"),
        (json!({"op": "settings", "timeout": -1, "semantics": "step"}), "above 0"),
        (json!({"op": "example", "name": "../aps"}), "no such example"),
        (json!({"op": "text", "file": "net", "text": long, "version": 1}), "at most 4 MiB"),
    ] {
        server.post("edit", edit).refuses(422, words);
    }
    assert_eq!(server.model(), before);
}

#[test]
fn what_another_tab_has_typed_is_one_undo_away() {
    let desk = Desk::new();
    let server = Server::start(desk.write("net.nu", NET), "net.nu");
    let version = server.model()["net"]["version"].take();
    for typed in ["server first", "server second"] {
        server.edit(json!({"op": "text", "file": "net", "text": typed, "version": version}));
    }
    assert_eq!(server.edit(json!({"op": "undo"}))["net"]["text"], "server first");
}

#[test]
fn a_net_too_large_to_draw_can_still_be_edited() {
    let desk = Desk::new();
    let places = String::from_iter((0..2001).map(|number| format!("server p{number} = 1\n")));
    let server = Server::start(desk.write("net.nu", &places), "net.nu");
    let model = server.edit(json!({"op": "rename", "node": "p:p0", "name": "first"}));
    assert_eq!(model["drawing"], json!(null));
    assert_eq!(model["notices"], json!(["A net of more than 2000 nodes is not drawn."]));
    assert_eq!(server.post("play", json!({"op": "show"})).json()["svg"], json!(null));
    server.save().json();
    assert_eq!(desk.read("net.nu"), places.replacen("p0", "first", 1));
}
