//! Nothing is lost: saving, changes on the disk, a server that stops, and files that are not ours.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use serde_json::{Value, json};

use super::client::{Server, list, position, text};
use crate::support::Desk;

const NET: &str = "// <Mine> & \"é\"\nserver a = 1, b\ntransition t: a -> b\n";
const MINE: &str = "server mine = 1\n";
const THEIRS: &str = "server theirs = 1\n";

fn serve(desk: &Desk) -> Server {
    Server::start(desk.write("net.nu", NET), "net.nu")
}

fn save_as(server: &Server, name: &str) -> super::client::Reply {
    server.post("save", json!({"as": name}))
}

fn has_notice(model: &Value, words: &str) -> bool {
    list(&model["notices"]).iter().any(|notice| text(notice).contains(words))
}

#[test]
fn a_file_is_replaced_whole_and_keeps_its_form() {
    let desk = Desk::new();
    let utf16 = |text: &str| {
        let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))
    };
    desk.write("real.nu", utf16(NET));
    fs::set_permissions(desk.path("real.nu"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.nu", desk.path("net.nu")).unwrap();
    let file = || desk.path("real.nu").metadata().unwrap();
    let (server, inode) = (Server::start(&desk, "net.nu"), file().ino());
    assert_eq!(server.save().json()["model"]["net"]["text"], NET);
    assert_eq!(file().ino(), inode, "an unchanged file is not written");
    server.edit(json!({"op": "set", "id": "p:b", "field": "marking", "value": "2"}));
    assert_eq!(server.save().json()["model"]["unsaved"], false);
    assert_eq!(fs::read(desk.path("real.nu")).unwrap(), utf16(&NET.replace(", b", ", b = 2")));
    assert_ne!(file().ino(), inode, "it was written in place");
    assert_eq!(file().mode() & 0o777, 0o640);
    assert!(desk.path("net.nu").is_symlink());
    assert_eq!(desk.list(""), ["fixtures", "net.nu", "real.nu"]);
}

#[test]
fn if_one_file_cannot_be_written_none_is() {
    let desk = Desk::new();
    desk.write("net.fotl", "G_s a");
    fs::set_permissions(desk.path("net.fotl"), PermissionsExt::from_mode(0o444)).unwrap();
    let server = serve(&desk);
    server.edit(json!({"op": "rename", "node": "p:a", "name": "c"}));
    server.save().refuses(422, "Cannot write `net.fotl`: it is read-only");
    assert_eq!((desk.read("net.nu"), &server.model()["unsaved"]), (NET.into(), &json!(true)));
    assert_eq!(
        desk.list(""),
        [".net.fotl.unsaved", ".net.nu.unsaved", "fixtures", "net.fotl", "net.nu"]
    );
}

#[test]
fn the_disk_is_followed_until_both_have_changed() {
    let desk = Desk::new();
    let server = serve(&desk);
    desk.write("next", THEIRS).write("net.fotl", "G_s theirs");
    fs::rename(desk.path("next"), desk.path("net.nu")).unwrap();
    let model = server.until("model", |it| {
        it["net"]["text"] == THEIRS && it["properties"]["text"] == "G_s theirs"
    });
    assert_eq!(model["unsaved"], false);

    server.type_in("net", MINE);
    desk.write("net.nu", NET);
    server.save().refuses(409, "`net.nu` has changed on the disk");
    let model = server.model();
    assert_eq!(
        (&model["net"]["text"], &model["net"]["clash"]["text"]),
        (&json!(MINE), &json!(NET))
    );
    assert_eq!(desk.read("net.nu"), NET);

    let resolve = |keep| server.edit(json!({"op": "resolve", "file": "net", "keep": keep}));
    // The choice is about the text that was shown, and not about a later one.
    resolve("mine");
    desk.write("net.nu", THEIRS);
    server.save().refuses(409, "has changed on the disk");
    assert_eq!(resolve("disk")["net"]["text"], THEIRS);
    assert_eq!(server.edit(json!({"op": "undo"}))["net"]["text"], MINE);
    server.save().json();
    assert_eq!(desk.read("net.nu"), MINE);
}

#[test]
fn typing_that_has_not_seen_a_change_on_the_disk_clashes_with_it() {
    let desk = Desk::new();
    let server = serve(&desk);
    let version = server.model()["net"]["version"].take();
    desk.write("net.nu", THEIRS);
    server.until("model", |model| model["net"]["text"] == THEIRS);
    server.edit(json!({"op": "text", "file": "net", "text": MINE, "version": version}));
    server.save().refuses(409, "has changed on the disk");
    save_as(&server, "copy.nu").json();
    assert_eq!([desk.read("net.nu"), desk.read("copy.nu")], [THEIRS, MINE]);
}

#[test]
fn a_file_that_is_removed_or_spoilt_keeps_its_text() {
    let desk = Desk::new();
    let server = serve(&desk);
    fs::remove_file(desk.path("net.nu")).unwrap();
    assert_eq!(server.until("model", |model| model["unsaved"] == true)["net"]["text"], NET);
    drop(server);
    let server = Server::start(&desk, "net.nu");
    server.save().json();
    assert_eq!(desk.read("net.nu"), NET);

    server.type_in("net", MINE);
    desk.write("net.nu", "<pnml><net");
    server.save().refuses(422, "not overwritten; save a copy");
    assert!(has_notice(&server.model(), "Cannot read `net.nu`"));
    assert_eq!(desk.read("net.nu"), "<pnml><net");
}

#[test]
fn unsaved_work_outlasts_a_server_that_is_killed() {
    let desk = Desk::new();
    let server = serve(&desk);
    server.move_to("p:a", [-300.0, 40.0]);
    let typed = format!("{NET}server c\n");
    server.type_in("net", &typed);
    server.type_in("properties", "check half: G_s (");
    drop(server);
    assert_eq!(desk.path(".net.nu.unsaved").metadata().unwrap().mode() & 0o777, 0o600);
    assert_eq!(desk.read("net.nu"), NET);

    let server = Server::start(&desk, "net.nu");
    let model = server.model();
    assert_eq!(model["net"]["text"], typed);
    assert_eq!(model["properties"]["text"], "check half: G_s (");
    assert_eq!(position(&model, "p:a"), [-300.0, 40.0]);
    assert!(has_notice(&model, "was restored"));
    server.interrupt().exits(0).complains("there is unsaved work");

    desk.write("net.nu", THEIRS);
    let server = Server::start(&desk, "net.nu");
    server.save().refuses(409, "has changed on the disk");
    assert_eq!(server.model()["net"]["text"], typed);
    assert_eq!(server.edit(json!({"op": "revert"}))["net"]["text"], THEIRS);
    assert_eq!(desk.list(""), ["fixtures", "net.nu"]);
}

#[test]
fn two_servers_on_one_file_lose_no_work() {
    let desk = Desk::new();
    let (first, second) = (serve(&desk), serve(&desk));
    first.type_in("net", MINE);
    second.type_in("net", THEIRS);
    first.save().json();
    second.save().refuses(409, "has changed on the disk");
    drop((first, second));
    let model = Server::start(&desk, "net.nu").model();
    assert_eq!(
        (&model["net"]["text"], &model["net"]["clash"]["text"]),
        (&json!(THEIRS), &json!(MINE))
    );
}

#[test]
fn positions_are_kept_beside_a_text_file() {
    let desk = Desk::new();
    let server = serve(&desk);
    let moved = server.move_to("t:t", [400.0, -200.0]);
    desk.write("net.nu.layout.json", "{\"other\": 1}");
    server.save().refuses(422, "does not hold positions");
    fs::remove_file(desk.path("net.nu.layout.json")).unwrap();
    server.save().json();
    assert_eq!(desk.read("net.nu"), NET);
    assert!(desk.read("net.nu.layout.json").contains("\"t\": [400, -200]"));
    let server = Server::start(&desk, "net.nu");
    assert_eq!(server.model()["drawing"], moved["drawing"]);
    server.edit(json!({"op": "arrange"}));
    server.save().json();
    assert_eq!(desk.list(""), ["fixtures", "net.nu"]);
}

#[test]
fn pnml_keeps_the_text_and_the_positions_and_is_the_same_net() {
    for fixture in ["aps", "protocols/directory", "relations/synod"] {
        let desk = Desk::new();
        let (source, server) =
            (desk.read(&format!("fixtures/{fixture}.nu")), Server::start(&desk, "net.pnml"));
        let model = server.type_in("net", &format!("// </source> & ]]>\n{source}"));
        let moved = server.move_to(text(&model["nodes"][0]["id"]), [-2000.0, -2000.0]);
        assert_eq!(server.save().json()["model"]["unsaved"], false);
        assert_eq!(server.get("export/pnml").body, desk.read("net.pnml"));
        let again = Server::start(&desk, "net.pnml").model();
        assert_eq!(
            (&again["format"], &again["net"]["text"]),
            (&json!("pnml"), &moved["net"]["text"])
        );
        assert_eq!(again["drawing"], moved["drawing"]);
        let convert = |file: &str| desk.run(&format!("convert {file}")).exits(0).out;
        assert_eq!(convert("net.pnml"), convert(&format!("fixtures/{fixture}.nu")));
    }
}

#[test]
fn pnml_that_was_changed_by_hand_wins_over_the_text_that_it_carries() {
    let desk = Desk::new();
    let server = Server::start(&desk, "net.pnml");
    server.type_in("net", "server a = 41 transition t: a -> b");
    server.save().refuses(422, "PNML cannot hold a net with mistakes");
    server.type_in("net", "server a = 41 // Why so many?");
    server.save().json();
    desk.write("net.pnml", desk.read("net.pnml").replace("<text>41</text>", "<text>42</text>"));
    let model = server.until("model", |model| text(&model["net"]["text"]).contains("a = 42"));
    assert_eq!(model["format"], "foreign");
}

#[test]
fn a_file_of_another_tool_or_format_is_never_overwritten() {
    let desk = Desk::new();
    let ours = desk.write("ours.nu", NET).run("convert ours.nu --format pnml").exits(0).out;
    let theirs = ours.replace("</net>", "<toolspecific tool=\"other\" version=\"1\"/></net>");
    for (name, content) in [
        ("theirs.pnml", &*theirs),
        ("comment.pnml", &ours.replace("</net>", "<!-- mine --></net>")),
        ("tina.nu", "pl a (1)\ntr t a -> b\n"),
        ("lola.lola", "PLACE a, b; MARKING a: 1; TRANSITION t CONSUME a: 1; PRODUCE b: 1;"),
    ] {
        let server = Server::start(desk.write(name, content), name);
        let model = server.edit(json!({"op": "rename", "node": "t:t", "name": "go"}));
        assert_eq!(model["format"], "foreign", "{name}");
        server.save().refuses(422, "is of another tool or format");
        let copy = text(&model["copyName"]);
        let saved = save_as(&server, copy).json()["model"].take();
        assert_eq!((&saved["format"], &saved["unsaved"]), (&json!("nu"), &json!(false)));
        assert!(desk.read(copy).contains("transition go: a -> b"));
        assert_eq!(desk.read(name), content);
    }
    assert_eq!(Server::start(desk.write("ours.pnml", ours), "ours.pnml").model()["format"], "pnml");
}

#[test]
fn a_contests_properties_are_checked_and_not_edited() {
    let desk = Desk::new();
    let xml = "<property-set><property><id>p</id><formula><exists-path><finally><is-fireable>\
        <transition>t</transition></is-fireable></finally></exists-path></formula></property></property-set>";
    let server = Server::start(desk.write("net.nu", NET).write("p.xml", xml), "net.nu p.xml");
    assert_eq!(server.check()["properties"][0]["verdict"], "holds");
    let typed = json!({"op": "text", "file": "properties", "text": "G_s a", "version": 1});
    server.post("edit", typed).refuses(422, "is of another format");
    server.save().json();
    assert_eq!(desk.read("p.xml"), xml);
}

#[test]
fn a_copy_stays_in_the_folder_and_replaces_nothing() {
    let desk = Desk::new();
    fs::create_dir(desk.path("model")).unwrap();
    desk.write("model/net.nu", NET)
        .write("model/taken.nu", THEIRS)
        .write("model/half.fotl", "G_s x");
    symlink("../outside.nu", desk.path("model/link.nu")).unwrap();
    let server = Server::start(&desk, "model/net.nu");
    let outside = desk.path("outside.nu").display().to_string();
    for name in ["../outside.nu", &outside, "./a.nu", "a.nu/", ".nu", "", "..", "run.sh", "a\0.nu"]
    {
        save_as(&server, name).refuses(422, "without a folder");
    }
    for name in ["net.nu", "taken.nu", "half.nu", "link.nu"] {
        save_as(&server, name).refuses(422, "exists already");
    }
    assert_eq!(desk.list(""), ["fixtures", "model"]);
    assert_eq!(desk.list("model"), ["half.fotl", "link.nu", "net.nu", "taken.nu"]);
}

#[test]
fn text_of_another_format_is_not_saved_as_ours() {
    let desk = Desk::new();
    let server = serve(&desk);
    let model = server.type_in("net", "<pnml/>");
    assert_eq!(model["net"]["diagnostics"][0]["message"], "this is not `.nu` text");
    server.save().refuses(422, "not `.nu`");
    assert_eq!(desk.read("net.nu"), NET);
}
