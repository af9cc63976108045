//! Hover, definitions, references, renaming and completion.

use serde_json::json;

use super::editor::{Editor, assert_starts};
use super::{NET, PROPERTIES};

#[test]
fn hover_explains_names_and_keywords() {
    let mut editor = Editor::on_lock();
    for (name, place, expected) in [
        ("lock.fotl", "#fr^ee", "server place free\nfilled by free\ntaken by enter"),
        ("lock.fotl", "#fr^ee", "// Who may enter.\n"),
        ("lock.fotl", "#^holding", "client place holding, a family of 2"),
        ("lock.fotl", "<= Slots^", "constant Slots = 2"),
        ("lock.fotl", "(^busy(x)", "busy(x) = holding(x)"),
        ("lock.fotl", "fair ^enter", "waiting(c), free -> holding[m](c)"),
        ("lock.fotl", "F_^c", "eventually; while the quantified client"),
        ("lock.nu", "^client", "carry the names"),
    ] {
        let hover = editor.hover(name, place);
        assert!(hover.contains(expected), "{place}: {hover}");
    }
    assert_eq!(editor.hover("lock.nu", "Who ^may"), "");
    editor.change("lock.nu", "// ```[a](b)\nserver a = 1");
    assert!(editor.hover("lock.nu", "^a =").contains("````nunet\n// ```[a](b)\n"));
}

#[test]
fn definitions_are_found_across_files_and_past_mistakes() {
    let mut editor = Editor::on_lock();
    editor.change("lock.nu", &NET.replace("waiting(nu)", "waiting(("));
    for (name, place, expected) in [
        ("lock.fotl", "#^free", "lock.nu:4 free"),
        ("lock.fotl", "fires(^free", "lock.nu:9 free"),
        ("lock.fotl", "enter(^c)", "lock.nu:8 c"),
        ("lock.fotl", "[^read]", "lock.nu:2 read"),
        ("lock.fotl", "(^busy", "lock.fotl:2 busy"),
        ("lock.fotl", "waiting(^x)", "lock.fotl:4 x"),
        ("lock.nu", "holding[^m](c) ->", "lock.nu:9 m"),
    ] {
        let found = editor.result("definition", name, place);
        assert_eq!(editor.cite(&found), expected, "{place}");
    }
}

#[test]
fn references_and_renaming_reach_every_property_file_of_the_net() {
    let mut editor = Editor::on_lock();
    editor.store("lock.nu", NET).store("more/é.fotl", "// net: ../lock.nu\ncheck c: G free");
    editor.store("other.nu", "server free = 1").store("other.fotl", "check c: G free");
    let found = editor.result("references", "lock.nu", "server ^free");
    let found: Vec<String> = found.as_array().unwrap().iter().map(|at| editor.cite(at)).collect();
    let expected = ["lock.nu:4", "lock.nu:8", "lock.nu:9", "lock.fotl:3", "more/é.fotl:2"];
    assert_starts(&found, &expected);

    let edit = editor.ask("rename", "lock.fotl", "#^free", json!({"newName": "G"}));
    editor.apply(&edit["result"]);
    let net = NET.replace("server free", "server \"G\"").replace(", free", ", \"G\"");
    assert_eq!(editor.text("lock.nu"), net.replace("-> free", "-> \"G\""));
    assert_eq!(editor.text("lock.fotl"), PROPERTIES.replace("#free", "#\"G\""));
    assert!(editor.text("more/é.fotl").ends_with("G \"G\""));
    assert_eq!(editor.text("other.fotl"), "check c: G free");
}

#[test]
fn a_variable_is_renamed_in_its_transition_and_where_fairness_names_it() {
    let mut editor = Editor::on_lock();
    let edit = editor.ask("rename", "lock.nu", "waiting(^c)", json!({"newName": "who"}));
    editor.apply(&edit["result"]);
    assert_eq!(editor.text("lock.nu"), NET.replacen("(c)", "(who)", 2));
    assert_eq!(editor.text("lock.fotl"), PROPERTIES.replace("(c)", "(who)"));
}

#[test]
fn a_renaming_that_would_change_the_meaning_is_refused() {
    let mut editor = Editor::on_lock();
    editor.open("b.nu", "client p = 2 server q transition t: p(c), p(d) -> p(nu), p(c) if q");
    editor.open("b.fotl", "check a: G forall x, y (p(x) -> p(y)) check b: G Vz p(z) define r = q");
    for (name, place, new) in [
        ("lock.nu", "client ^waiting", "holding"),
        ("lock.nu", "client ^waiting", " "),
        ("lock.nu", "client ^waiting", "busy"),
        ("lock.nu", "^Slots", "read"),
        ("b.nu", "p(^d)", "c"),
        ("b.nu", "p(^nu)", "d"),
        ("b.nu", "p(^c)", "nu1"),
        ("b.fotl", "p(^y)", "x"),
        ("b.fotl", "p(^z)", "long"),
        ("b.fotl", "^check", "a"),
    ] {
        let response = editor.ask("rename", name, place, json!({"newName": new}));
        assert_eq!(response["error"]["code"], -32803, "{place} to {new}: {response}");
    }
}

#[test]
fn completion_offers_what_fits() {
    let mut editor = Editor::on_lock();
    for (name, typed, offered, left_out) in [
        ("lock.nu", "transition t: wai", "waiting free holding", "ask c check"),
        ("lock.nu", "transition t: waiting(who) -> waiting(", "who nu", "c free"),
        ("lock.nu", "transition t[k: Mode]: holding[", "k read Slots", "m free"),
        ("lock.nu", "tr", "transition server", "check"),
        ("lock.fotl", "check c: G #", "waiting free", "ask Slots G"),
        ("lock.fotl", "check c: G fires(", "ask enter free", "waiting"),
        ("lock.fotl", "check c: G forall y fires(ask, ", "y", "ask x"),
        ("lock.fotl", "check c: G forall y (holding[read](", "y", "free x"),
        ("lock.fotl", "check c: ", "G_s forall busy waiting Slots", "ask few x server"),
        ("lock.fotl", "fair ask, ", "enter", "waiting"),
        ("lock.fotl", "fair enter(", "c", "ask x"),
        ("lock.fotl", "// wai", "", "waiting"),
    ] {
        editor.change("lock.nu", NET);
        let text = format!("{}{typed}", if name == "lock.nu" { NET } else { PROPERTIES });
        let items = editor.change(name, &text).result("completion", name, &format!("{text}^"));
        let labels: Vec<&str> =
            items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
        assert!(
            offered.split_whitespace().all(|word| labels.contains(&word)),
            "{typed} {labels:?}"
        );
        assert!(!left_out.split(' ').any(|word| labels.contains(&word)), "{typed} {labels:?}");
    }
    editor.change("lock.nu", "server \"two words\" = 1").change("lock.fotl", "G #tw > 0");
    let item = editor.result("completion", "lock.fotl", "#t^w")[0].take();
    editor.edit("lock.fotl", &json!([item["textEdit"]]));
    assert_eq!(editor.text("lock.fotl"), "G #\"two words\" > 0");
}
