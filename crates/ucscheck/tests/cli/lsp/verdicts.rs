//! Checking on save.

use serde_json::json;

use super::editor::{Editor, assert_starts};
use super::{NET, PROPERTIES};

const VERDICTS: [&str; 3] =
    ["hint [few] few holds", "error [served] served is violated", "hint [used] used[read] holds"];

/// Only a run of 10^17 steps refutes it, so no check of it ends by itself.
const ENDLESS: [&str; 2] = [
    "server a = 1, b, n transition t: a -> b, n transition u: b -> a",
    "check far: G #n < 50000000000000000",
];

fn labels(editor: &mut Editor, name: &str) -> Vec<String> {
    let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}});
    let hints = editor.ask("inlayHint", name, "^", json!({"range": range}))["result"].take();
    hints.as_array().unwrap().iter().map(|hint| hint["label"].as_str().unwrap().into()).collect()
}

#[test]
fn saving_either_file_gives_verdicts_and_editing_either_removes_them() {
    let mut editor = Editor::on_lock();
    assert_starts(&editor.diagnostics("lock.fotl"), &[]);
    for name in ["lock.fotl", "lock.nu"] {
        assert_starts(&editor.did("Save", name).awaited("lock.fotl", 3), &VERDICTS);
        assert_eq!(labels(&mut editor, "lock.fotl"), ["holds", "violated", "holds"]);
        let hover = editor.hover("lock.fotl", "^served");
        assert!(hover.contains("served is violated") && hover.contains("ask("), "{hover}");
        let edited = format!("{} ", editor.text(name));
        assert_starts(&editor.change(name, &edited).diagnostics("lock.fotl"), &[]);
        assert!(!editor.hover("lock.fotl", "^served").contains("violated"));
    }
}

#[test]
fn verdicts_outlast_a_look_at_the_net_but_not_its_change_on_the_disk() {
    let mut editor = Editor::new();
    editor.store("lock.nu", NET).open("lock.fotl", PROPERTIES).did("Save", "lock.fotl");
    editor.awaited("lock.fotl", 3);
    assert_starts(&editor.open("lock.nu", NET).diagnostics("lock.fotl"), &VERDICTS);
    assert_starts(&editor.did("Close", "lock.nu").diagnostics("lock.fotl"), &VERDICTS);
    editor.store("lock.nu", &NET.replace("1 + 1", "1"));
    assert_starts(&editor.diagnostics("lock.fotl"), &[]);
}

#[test]
fn each_verdict_stands_at_its_own_statement() {
    let mut editor = Editor::new();
    editor.open("a.nu", "server a = 1");
    for (text, expected) in [
        ("// bare\nG a", &["hint [G] formula holds"][..]),
        (
            "check \"p[3]\": G a check p[i: 1..2]: G #a < i",
            &["hint [\"p[3]\"]", "error [p] p[1] is"],
        ),
        ("check p[1]: G !a check p[2]: G a", &["error [p] p[1] is", "hint [p] p[2] holds"]),
        (
            "define d = G a check p[i: 1..2]: G (i < 2 -> d) check q: d check r[i: 1..2]: d & i = 1",
            &["hint [p]", "hint [q]", "error [r] r[2] is"],
        ),
        ("check p[i: 1..0]: G a check \"q[\": G !a", &["warning [p] the family", "error [\"q[\"]"]),
        ("check p: AG EF a check q: G EF !a", &["hint [p] p holds", "error [q] q is violated"]),
    ] {
        editor.open("a.fotl", text).did("Save", "a.fotl");
        while labels(&mut editor, "a.fotl").contains(&"checking".to_owned()) {
            editor.receive();
        }
        assert_starts(&editor.diagnostics("a.fotl"), expected);
    }
}

#[test]
fn a_vacuous_proof_is_a_warning() {
    let mut editor = Editor::new();
    editor.open("a.nu", "server a = 1, b transition t: a ->");
    editor.open("a.fotl", "check c: G (b -> F a)").did("Save", "a.fotl");
    assert_starts(&editor.awaited("a.fotl", 1), &["warning [c] c holds: proved\n"]);
}

/// The second check waits for the first, so it is answered only if the first is cancelled.
#[test]
fn an_edit_cancels_the_check() {
    let mut editor = Editor::with("--timeout 100000");
    editor.open("a.nu", ENDLESS[0]).open("a.fotl", &format!("check near: G !b {}", ENDLESS[1]));
    assert_starts(&editor.did("Save", "a.fotl").awaited("a.fotl", 1), &["error [near]"]);
    assert_eq!(labels(&mut editor, "a.fotl"), ["violated", "checking"]);
    editor.change("a.fotl", "check one: G #a + #b = 1").did("Save", "a.fotl");
    assert_starts(&editor.awaited("a.fotl", 1), &["hint [one] one holds"]);
}

#[test]
fn a_check_keeps_its_limit_and_can_be_turned_off() {
    let mut editor = Editor::with("--timeout 0.1");
    editor.open("a.nu", ENDLESS[0]).open("a.fotl", ENDLESS[1]).did("Save", "a.nu");
    assert_starts(&editor.awaited("a.fotl", 1), &["information [far] far is"]);

    let mut editor = Editor::with("--no-check");
    editor.open("a.nu", ENDLESS[0]).open("a.fotl", ENDLESS[1]).did("Save", "a.nu");
    assert_starts(&labels(&mut editor, "a.fotl"), &[]);
}
