//! The life of a session, and input that must not end it.

use serde_json::{Value, json};

use super::editor::{Editor, assert_starts};
use super::{NET, PROPERTIES};

fn code(response: Value) -> Value {
    response["error"]["code"].clone()
}

#[test]
fn the_status_tells_whether_the_editor_said_goodbye() {
    let mut editor = Editor::launch("--stdio");
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32002);
    assert_eq!(editor.request("initialize", json!({}))["result"]["serverInfo"]["name"], "ucscheck");
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.status(), Some(0));

    let mut editor = Editor::new();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.status(), Some(1));

    let mut editor = Editor::new();
    editor.write(b"Content-Length: 99999999999999\r\n\r\n{");
    assert_eq!(editor.status(), Some(1));
}

#[test]
fn broken_and_unknown_messages_get_errors() {
    let mut editor = Editor::new();
    for (body, expected) in [("{", -32700), ("", -32700), ("[1]", -32600), ("{}", -32600)] {
        editor.send(body.as_bytes());
        assert_eq!(code(editor.receive()), expected, "{body}");
    }
    editor.write(b"noise\r\n\r\nContent-Length: 1\r\nContent-Type: text\r\n\r\n{}");
    assert_eq!(code(editor.receive()), -32700);
    editor.notify("unknown", json!(1)).notify("textDocument/didOpen", json!({"textDocument": 1}));
    editor.change("closed.nu", "").did("Save", "closed.nu").open("lock.nu", NET);
    assert_eq!(code(editor.request("textDocument/unknown", json!({}))), -32601);
    assert_eq!(code(editor.request("textDocument/hover", json!([]))), -32602);
    assert_eq!(editor.result("hover", "closed.nu", "^"), Value::Null);
    let beyond = json!({"line": u32::MAX, "character": u32::MAX});
    let params = json!({"textDocument": {"uri": editor.uri("lock.nu")}, "position": beyond});
    assert_eq!(editor.request("textDocument/hover", params).get("result"), Some(&Value::Null));
    assert!(editor.hover("lock.nu", "^waiting").contains("client place"));
}

#[test]
fn text_that_is_no_unicode_keeps_its_positions() {
    for broken in [&b"\\ud83d"[..], b"\\ude00", b"\xFF"] {
        let mut editor = Editor::new();
        editor.open("a.nu", "").change("a.nu", "server \"\u{FFFD}😀\\\\\" = 1 transition t: b ->");
        let uri = editor.uri("a.nu");
        let head = format!(
            r#"{{"method": "textDocument/didOpen", "params": {{"textDocument": {{"uri": "{uri}", "text": "server \""#
        );
        let tail = br#"\ud83d\ude00\\\\\" = 1 transition t: c ->"}}}"#;
        editor.send(&[head.as_bytes(), broken, tail].concat());
        let found = editor.diagnostics("a.nu");
        assert_starts(&found, &["error [b]"]);
        assert!(found[0].contains("`c`"), "{found:?}");
    }
}

#[test]
fn changes_may_come_as_ranges() {
    let mut editor = Editor::new();
    editor.open("a.nu", "server \"😀\", a = 1\r\ntransition t: \"😀\", b ->");
    let at = |line, character| json!({"line": line, "character": character});
    let changes = json!([
        {"range": {"start": at(0, 13), "end": at(0, 14)}, "text": "\nb"},
        {"range": {"start": at(2, 99), "end": at(9, 0)}, "text": " b"},
    ]);
    let document = json!({"uri": editor.uri("a.nu"), "version": 1});
    assert_starts(&editor.diagnostics("a.nu"), &["error [b]"]);
    editor.notify(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": changes}),
    );
    assert_eq!(editor.receive()["params"]["diagnostics"], json!([]));
}

/// Types both files letter by letter, and then spoils them at random.
#[test]
fn every_request_is_answered_on_half_typed_text() {
    const METHODS: [&str; 12] = [
        "codeAction",
        "completion",
        "definition",
        "documentHighlight",
        "documentSymbol",
        "formatting",
        "hover",
        "inlayHint",
        "prepareRename",
        "references",
        "rename",
        "semanticTokens/full",
    ];
    const PIECES: [&str; 16] = [
        "\"", "'", "(", ")", "[", "]", "\r", "\n", "😀", "e\u{301}", "\u{FEFF}", "\0", "//", "<",
        " Vx ", "\u{2028}",
    ];
    let (mut editor, mut random) = (Editor::on_lock(), fastrand::Rng::with_seed(1));
    for (name, whole) in [("lock.nu", NET), ("lock.fotl", PROPERTIES)] {
        for round in 0..2 * whole.len() {
            let mut text = whole[..whole.len().min(round)].to_owned();
            let mut cursor = text.len();
            for _ in (0..3).filter(|_| round >= whole.len()) {
                cursor = random.usize(..=cursor);
                text.insert_str(cursor, PIECES[random.usize(..PIECES.len())]);
            }
            editor.change(name, &text);
            for method in METHODS {
                let place = format!("{}^", &text[..cursor]);
                let response = editor.ask(method, name, &place, json!({"newName": "other"}));
                let is_refused = method.ends_with("ename") && response["error"]["code"] == -32803;
                assert!(response["error"].is_null() || is_refused, "{method} {text:?} {response}");
            }
        }
        editor.change(name, whole);
        assert_starts(&editor.diagnostics(name), &[]);
    }
}
