//! `ucscheck fmt`, as far as files go. The layout and its laws are tested in the crate `fotl`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use crate::support::{Desk, repository};

const UNTIDY: &str = "server  café=1 // thé\ntransition t:café->";
const TIDY: &str = "server café = 1 // thé\ntransition t: café ->\n";

#[test]
fn files_are_formatted_in_place_and_check_only_reports() {
    let desk = Desk::new();
    desk.write("a.nu", UNTIDY).write("a.fotl", "fair t\ncheck p:G(café)\n").write("b.nu", TIDY);
    let run = desk.run("fmt --check a.nu b.nu a.fotl").exits(1);
    assert_eq!(run.out, "a.nu:1: not formatted\na.fotl:2: not formatted\n");
    assert_eq!(desk.read("a.nu"), UNTIDY);

    let inode = || desk.path("b.nu").metadata().unwrap().ino();
    let before = inode();
    assert_eq!(desk.run("fmt a.nu b.nu a.fotl").exits(0).out, "");
    assert_eq!([desk.read("a.nu"), desk.read("a.fotl")], [TIDY, "fair t\ncheck p: G (café)\n"]);
    assert_eq!(inode(), before, "a formatted file is not written");
    desk.run("fmt --check a.nu b.nu a.fotl").exits(0);
    assert_eq!(desk.list("."), ["a.fotl", "a.nu", "b.nu", "fixtures"]);
}

#[test]
fn a_file_that_fails_is_untouched_and_the_others_are_done() {
    let desk = Desk::new();
    let files = [
        ("bad.nu", "server  a b"),
        ("word.nu", "server "),
        ("net.pnml", "<pnml/>"),
        ("t.net", "pl  p (1)"),
    ];
    files.iter().for_each(|(name, content)| _ = desk.write(name, content));
    desk.write("good.nu", UNTIDY).write("locked.nu", UNTIDY);
    fs::set_permissions(desk.path("locked.nu"), Permissions::from_mode(0o444)).unwrap();
    desk.run("fmt --check bad.nu good.nu").exits(2).says("good.nu:1");
    (desk.run("fmt bad.nu word.nu net.pnml t.net missing.nu locked.nu good.nu").exits(2))
        .complains("bad.nu:1:11: expected")
        .complains("word.nu:1:7: expected a name")
        .complains("net.pnml:1:1: only `.nu` and `.fotl`")
        .complains("t.net:1:1: only `.nu` and `.fotl`")
        .complains("cannot read `missing.nu`")
        .complains("cannot write `locked.nu`");
    files.iter().for_each(|(name, content)| assert_eq!(desk.read(name), *content));
    assert_eq!([desk.read("locked.nu"), desk.read("good.nu")], [UNTIDY, TIDY]);
}

#[test]
fn links_and_permissions_stay() {
    let desk = Desk::new();
    desk.write("real.nu", UNTIDY);
    fs::set_permissions(desk.path("real.nu"), Permissions::from_mode(0o640)).unwrap();
    symlink("real.nu", desk.path("link.nu")).unwrap();
    desk.run("fmt link.nu").exits(0);
    assert!(desk.path("link.nu").is_symlink());
    assert_eq!(desk.read("real.nu"), TIDY);
    assert_eq!(desk.path("real.nu").metadata().unwrap().mode() & 0o777, 0o640);
}

#[test]
fn the_encoding_and_the_line_endings_stay() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for encode in encodings {
        let tidy = ucscheck::format(ucscheck::Source::new("a.nu", &encode(UNTIDY)));
        assert_eq!(tidy, Ok(encode(TIDY)));
    }
}

#[test]
fn standard_input_is_told_by_its_content() {
    let desk = Desk::new();
    for (input, tidy) in
        [(UNTIDY, TIDY), ("fair a,b", "fair a, b\n"), ("queue|b", "queue | b\n"), (" \n", "")]
    {
        assert_eq!(desk.run_with_input("fmt -", input).exits(0).out, tidy);
    }
    desk.run_with_input("fmt --check -", UNTIDY).exits(1).says("<stdin>:1");
    assert_eq!(desk.run_with_input("fmt --check -", TIDY).exits(0).out, "");
}

/// Those under `released` must stay as the releases read and wrote them.
#[test]
fn the_fixtures_are_formatted() {
    fn sources(folder: &Path, found: &mut Vec<std::path::PathBuf>) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() && !path.ends_with("released") {
                sources(&path, found);
            } else if path.extension().is_some_and(|ending| ending == "nu" || ending == "fotl") {
                found.push(path);
            }
        }
    }
    let mut found = Vec::new();
    sources(&repository().join("fixtures"), &mut found);
    crate::support::run(Desk::new().command("fmt --check").args(found)).exits(0);
}
