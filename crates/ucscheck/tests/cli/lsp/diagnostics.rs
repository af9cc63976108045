//! Underlines and their fixes, the net of a property file, and answers about a whole file.

use serde_json::{Value, json};

use super::editor::{Editor, assert_starts};
use super::{NET, PROPERTIES};

#[test]
fn all_typos_are_underlined_and_can_be_fixed() {
    let mut editor = Editor::on_lock();
    editor
        .change("lock.nu", &NET.replace("waiting(nu)", "wating(nu)").replace("-> free", "-> fre"));
    let found = editor.diagnostics("lock.nu");
    assert_starts(&found, &["error [wating]", "error [fre]"]);
    assert!(found[0].ends_with("\nhint: did you mean `waiting`?"), "{found:?}");
    assert_starts(
        &editor.diagnostics("lock.fotl"),
        &["warning [fair enter(c), free] names are not"],
    );
    editor.change("lock.fotl", &PROPERTIES.replace("#holding", "#holdign"));
    for (name, place) in [("lock.nu", "wat^ing"), ("lock.nu", "^fre\n"), ("lock.fotl", "holdign^")]
    {
        let action = editor.result("codeAction", name, place)[0].take();
        assert_eq!(action["kind"], "quickfix");
        editor.apply(&action["edit"]);
    }
    assert_eq!((editor.text("lock.nu"), editor.text("lock.fotl")), (NET, PROPERTIES));
    assert_starts(&editor.diagnostics("lock.fotl"), &[]);
}

#[test]
fn positions_count_code_units_on_every_kind_of_line() {
    let mut editor = Editor::new();
    for start in ["", "\u{FEFF}"] {
        for line_break in ["\n", "\r\n", "\r", "\u{2028}"] {
            let text = format!(
                "{start}server \"😀\" = 1, cafe\u{301} // 漢{line_break}\ttransition 𝓉: \"😀\" → größe, café"
            );
            editor.open("é 😀#.nu", &text);
            assert_starts(&editor.diagnostics("é 😀#.nu"), &["error [größe]"]);
            let found = editor.result("definition", "é 😀#.nu", "caf^é");
            assert_eq!(editor.cite(&found), "é 😀#.nu:1 cafe\u{301}");
        }
    }
}

#[test]
fn a_mistake_at_the_end_is_visible_and_goes_with_its_file() {
    let mut editor = Editor::new();
    editor.open("a.nu", "server a =\n\n");
    let found = editor.diagnostics("a.nu");
    assert!(found.len() == 1 && !found[0].starts_with("error []"), "{found:?}");
    assert_starts(&editor.did("Close", "a.nu").diagnostics("a.nu"), &[]);
}

#[test]
fn a_property_file_finds_its_net() {
    let mut editor = Editor::new();
    editor
        .store("nets/other.nu", "server other = 1")
        .open("nets/a.fotl", "check a: G p\ncheck b: (");
    let found = editor.diagnostics("nets/a.fotl");
    assert_starts(&found, &["warning [check a: G p] there is no net `a.nu`", "error"]);
    editor.change("nets/a.fotl", "check a: G p");
    let action = editor.result("codeAction", "nets/a.fotl", "^check")[0].take();
    editor.apply(&action["edit"]);
    assert_eq!(editor.text("nets/a.fotl"), "// net: other.nu\ncheck a: G p");
    assert_starts(&editor.diagnostics("nets/a.fotl"), &["error [p] the net has no place"]);

    let pnml =
        r#"<pnml><net id="n"><place id="p1"><name><text>p</text></name></place></net></pnml>"#;
    editor.store("nets/a.pnml", pnml);
    assert_starts(&editor.diagnostics("nets/a.fotl"), &["error [p]"]);
    assert_starts(&editor.change("nets/a.fotl", "check a: G p").diagnostics("nets/a.fotl"), &[]);
    let found = editor.result("definition", "nets/a.fotl", "G ^p");
    assert_starts(&[editor.cite(&found)], &["nets/a.pnml:1 <place"]);
    let refusal = editor.ask("rename", "nets/a.fotl", "G ^p", json!({"newName": "q"}));
    assert!(refusal["error"]["message"].as_str().unwrap().contains("only `.nu`"));

    // The server notices this by itself.
    editor.store("nets/a.nu", "server q = 1");
    assert_starts(&editor.awaited("nets/a.fotl", 1), &["error [p]"]);
    assert_starts(&editor.open("nets/a.nu", "server p = 1").diagnostics("nets/a.fotl"), &[]);
    assert_starts(&editor.did("Close", "nets/a.nu").diagnostics("nets/a.fotl"), &["error [p]"]);

    for (path, cause) in
        [("gone.nu", "entity not found"), ("..", "it is no file"), ("a.fotl", "it is a")]
    {
        editor.change("nets/a.fotl", &format!("// net: {path}\ncheck a: G p"));
        let expected = format!("error [{path}] cannot read the net `{path}`: {cause}");
        assert_starts(&editor.diagnostics("nets/a.fotl"), &[&expected]);
    }
}

#[test]
fn formatting_is_that_of_the_command_line() {
    let mut editor = Editor::new();
    for (name, text) in [
        ("a.nu", "// é😀\nserver   a=1 // kept\ntransition t:a->a\n"),
        ("a.fotl", "check   x:G(a->F a)"),
    ] {
        editor.store(name, text).open(name, text).desk.run(&format!("fmt {name}")).exits(0);
        let edits = editor.result("formatting", name, "^");
        editor.edit(name, &edits);
        assert_ne!(editor.text(name), text);
        assert_eq!(editor.text(name), editor.desk.read(name));
        assert_eq!(editor.result("formatting", name, "^"), json!([]));
        assert_eq!(
            editor.change(name, "check server (").result("formatting", name, "^"),
            Value::Null
        );
    }
}

#[test]
fn the_outline_skips_only_what_is_broken() {
    let mut editor = Editor::on_lock();
    editor.change("lock.nu", &NET.replace("transition ask", "server = = transition ask"));
    let mut outline = |name| {
        let symbols = editor.result("documentSymbol", name, "^");
        let each = symbols.as_array().unwrap().iter().filter(|symbol| symbol["detail"] != "value");
        let line = |symbol: &Value| {
            assert_eq!(symbol["name"], editor.covered(name, &symbol["selectionRange"]));
            format!("{} {}", symbol["detail"].as_str().unwrap(), symbol["name"].as_str().unwrap())
        };
        each.map(line).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(
        outline("lock.nu"),
        "constant Slots, type Mode, place free, place waiting, place holding, transition ask, \
         transition enter, transition free"
    );
    assert_eq!(
        outline("lock.fotl"),
        "definition busy, property few, property served, property used"
    );
}

#[test]
fn names_are_coloured_by_what_they_are() {
    let mut editor = Editor::new();
    editor.open("a.nu", "param F server \"😀\" = F transition t: \"😀\" ->");
    editor.open("a.fotl", "// é\ncheck c: F #\"😀\" < F\n  | fires(t)");
    let data = editor.result("semanticTokens/full", "a.fotl", "^")["data"].take();
    let data: Vec<u64> = serde_json::from_value(data).unwrap();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let at = |character| json!({"line": line, "character": character});
        let text =
            editor.covered("a.fotl", &json!({"start": at(column), "end": at(column + token[2])}));
        let types = &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        found.push(format!("{text}:{}", types[token[3] as usize].as_str().unwrap()));
    }
    assert_eq!(
        found.join(" "),
        "// é:comment check:keyword c:method F:keyword #:operator \"😀\":variable <:operator \
         F:typeParameter |:operator fires:function t:function"
    );
}
