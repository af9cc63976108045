//! Names that would do harm if any output took them for more than text.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::{Desk, assert_printable, run, tool};

const NAMES: [&str; 14] = [
    "and",
    "AND",
    "a|b",
    "a_b",
    "../x",
    "/x",
    "..",
    "-rf",
    "\"); (exit)",
    "two\nlines",
    "two\\nlines",
    "\u{1b}[2J\u{7}\u{9b}\u{7f}\u{202e}",
    "</script><img src=x onerror=alert(1)>&amp;'",
    "]]><!-- \\N\" -> x",
];

fn quote(name: &str) -> String {
    format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n"))
}

/// Each name is that of a place, a transition, a client and a violated property; one more
/// property holds, vacuously, and one transition is dead.
pub fn desk() -> Desk {
    let (mut net, mut properties) = (String::new(), String::new());
    for name in NAMES {
        let (own, step) = (quote(name), quote(&format!("{name} t")));
        net += &format!("client {own} = {{{own}}} transition {step}: {own}(c) ->\n");
        properties += &format!("check {own}: G_s forall x ({own}(x) -> X_c true)\n");
    }
    let (never, dead) = (quote("\u{1b}]0;never\u{7}"), quote("\u{1b}[5mdead"));
    net += &format!("server {never} transition {dead}: {never} -> {never}");
    properties += &format!("check {}: G_s ({never} -> deadlock)", quote(&"\u{8}long".repeat(80)));
    let desk = Desk::new();
    desk.write("net.nu", net).write("p.fotl", properties);
    desk
}

#[test]
fn no_command_passes_a_control_character_on() {
    let desk = desk();
    let results = desk.run("check net.nu p.fotl --format json").exits(1).out;
    desk.write("saved.json", &results).write("other.nu", "server p");
    let commands = [
        ("check net.nu p.fotl", 1),
        ("check net.nu p.fotl --format mcc", 1),
        ("check net.nu p.fotl --engine bmc --solver-cmd '/bin/echo \u{1b}[2J'", 3),
        ("encode net.nu p.fotl -p and --steps 1 --clients 14", 0),
        ("info net.nu", 0),
        ("info net.nu --format json", 0),
        ("list net.nu p.fotl", 0),
        ("draw net.nu", 0),
        ("draw net.nu --format dot", 0),
        ("simulate net.nu", 0),
        ("simulate net.nu --interactive", 0),
        ("simulate net.nu --format itf", 0),
        ("replay net.nu saved.json p.fotl", 0),
        ("replay other.nu saved.json", 1),
        ("check other.nu p.fotl", 2),
        ("check net.nu p.fotl -p '\u{1b}[2J'", 2),
        ("check net.nu -f '\u{1b}[2J'", 2),
        ("check '\u{1b}[2J.nu' p.fotl", 2),
        ("check net.nu p.fotl --report '\u{1b}[2J/x'", 2),
        ("check net.nu p.fotl --solver-cmd '\u{1b}[2J'", 2),
        ("check net.nu --steps '\u{7}\u{9b}2J'", 2),
    ];
    assert_printable(&results);
    for (command, status) in commands {
        let run = desk.run(command).exits(status);
        assert_printable(&(run.out + &run.err));
    }
}

#[test]
fn verdicts_and_names_come_through_unchanged() {
    let results = desk().run("check net.nu p.fotl --format json").exits(1).json()["results"].take();
    for (result, name) in results.as_array().unwrap().iter().zip(NAMES) {
        assert_eq!([&result["name"], &result["verdict"]], [name, "violated"]);
        assert_eq!(result["trace"]["markings"][0][name][0], name);
    }
    assert_eq!(results[NAMES.len()]["verdict"], "holds");
}

#[test]
fn each_listed_line_selects_its_own_property() {
    let desk = desk();
    let listed = desk.run("list net.nu p.fotl").exits(0).out;
    assert_eq!(BTreeSet::from_iter(listed.lines()).len(), NAMES.len() + 1);
    for (line, name) in listed.lines().zip(NAMES) {
        let run = run(desk.command("check net.nu p.fotl --format json --property").arg(line));
        assert_eq!(run.exits(1).json()["results"][0]["name"], name);
    }
}

#[test]
fn files_stay_in_their_folder_and_do_not_collide() {
    let desk = desk();
    desk.run("check net.nu p.fotl --itf a/itf --certificate a/proofs").exits(1);
    assert_eq!(desk.list("."), ["a", "fixtures", "net.nu", "p.fotl"]);
    assert_eq!(desk.list("a"), ["itf", "proofs"]);
    assert_eq!(desk.list("a/proofs").len(), 1);
    let traces = desk.list("a/itf");
    assert_eq!(
        BTreeSet::from_iter(traces.iter().map(|name| name.to_lowercase())).len(),
        NAMES.len()
    );
    assert!(traces.iter().all(|name| !name.starts_with(['.', '-'])), "{traces:?}");

    // A job that checks one property writes the file that the whole run would.
    desk.run("check net.nu p.fotl -p 'a|b' --itf one").exits(1);
    assert_eq!(desk.list("one"), ["a_b.3.itf.json"]);
    assert!(traces.contains(&"a_b.3.itf.json".to_owned()));
}

#[test]
fn dumps_and_certificates_still_run() {
    let Some(z3) = tool(&["z3"]) else { return };
    for name in NAMES {
        let (desk, own) = (Desk::new(), quote(name));
        let (other, step) = (quote(&format!("{name} p")), quote(&format!("{name} t")));
        let net =
            format!("client {own} = {{{own}}}, {other} transition {step}: {own}(c) -> {other}(c)");
        let properties = format!("check {own}: G_s !{other} check {other}: G_s #{own} <= 1");
        desk.write("net.nu", net).write("p.fotl", properties);
        desk.run("check net.nu p.fotl --engine bmc --steps 1 --clients 1 --dump-smt2 out").exits(1);
        desk.run("check net.nu p.fotl --certificate out --jobs 1").exits(1);
        let solve = |file: &String| run(Command::new(&z3).arg(desk.path("out").join(file))).out;
        let files = desk.list("out");
        let answers: String = files.iter().map(solve).collect();
        let others: Vec<&str> = answers.lines().filter(|&answer| answer != "unsat").collect();
        assert_eq!(others, ["sat"], "{name}: {files:?}");
        assert!(files.iter().any(|file| file.ends_with("certificate.smt2")));
    }
}

#[test]
fn drawings_keep_names_as_text() {
    let desk = desk();
    let svg = desk.run("draw net.nu").exits(0).out;
    assert!(svg.contains(
        "<title>&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;&amp;amp;&#39;</title>"
    ));
    assert!(!svg.contains("<img") && !svg.contains("<!--") && !svg.contains("]]>"));
    let dot = desk.run("draw net.nu --format dot").exits(0).out;
    assert!(dot.contains(r#"[shape=box, label="]]><!-- \\N\" -> x t"]"#), "{dot}");
    assert!(dot.contains("&amp;amp;' t"));
}
