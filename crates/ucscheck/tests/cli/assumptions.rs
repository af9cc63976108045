//! A verdict comes with the `where`, `fair` and `assume` lines that it rests on, once.

use serde_json::json;

use crate::schema::conforms;
use crate::support::{Desk, assert_printable, unwrapped};

const NET: &str = "param N where N >= 2
    server a = N, b, c
    transition go: a -> b  transition on: b -> c  transition back: c -> a";
const PROPERTIES: &str = "fair go  strongly fair on | back  assume '<b>': G_s F_s a
    check kept: G_s #a + #b + #c >= 2  check idle: G_s !c";
const LINES: [&str; 4] = ["where N >= 2", "fair go", "strongly fair on | back", ": G_s F_s a"];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("net.nu", NET).write("net.fotl", PROPERTIES);
    desk
}

#[test]
fn text_and_report_show_each_line_once() {
    let desk = desk();
    for selection in ["", "-p kept", "-f 'G_s !c'"] {
        let text = desk.run(&format!("check net.nu net.fotl --report r.html {selection}")).out;
        let report = desk.read("r.html");
        for line in LINES {
            assert_eq!(text.matches(line).count(), 1, "{line}:\n{text}");
            assert_eq!(report.matches(&line.replace('>', "&gt;")).count(), 1, "{line}");
        }
        assert!(text.contains("<b>") && report.contains("&lt;b&gt;"));
    }
}

#[test]
fn json_lists_them_beside_the_results() {
    let desk = desk();
    let results = desk.run("check net.nu net.fotl --format json").exits(1).json();
    let expected = json!([
        {"kind": "where", "formula": "N >= 2"},
        {"kind": "fair", "name": "go"},
        {"kind": "strongly-fair", "name": "on | back"},
        {"kind": "assume", "name": "<b>", "formula": "G_s F_s a"},
    ]);
    assert_eq!(results["assumptions"], expected);
    assert!(conforms(&desk.run("schema").json(), &results));
}

#[test]
fn nothing_is_said_where_nothing_is_assumed() {
    let (desk, check) = (desk(), "check net.nu -D N=2 -f 'G_s !c'");
    assert!(!desk.run(check).exits(1).out.contains("assume"));
    assert!(desk.run(&format!("{check} --format json")).json().get("assumptions").is_none());
}

#[test]
fn the_standard_questions_and_a_nets_own_fairness_count_too() {
    let desk = desk();
    assert_eq!(desk.run("check net.nu").exits(0).out.matches("where N >= 2").count(), 1);
    let lola = "PLACE a, b; MARKING a: 1; TRANSITION go WEAK FAIR CONSUME a: 1; PRODUCE b: 1;";
    desk.write("net.lola", lola).run("check net.lola -f 'F_s b'").says("assume: fair go");
}

#[test]
fn long_lists_are_cut_in_text_and_say_so() {
    let desk = Desk::new();
    let each = |line: &dyn Fn(usize) -> String| (0..200).map(line).collect::<String>();
    desk.write(
        "net.nu",
        format!("server a = 1 {}", each(&|n| format!("transition t{n}: a -> a\n"))),
    );
    let assumed = each(&|n| format!("assume 'a\u{1b}{n}': a\n"));
    desk.write("net.fotl", format!("fair *\n{assumed} check c: !a"));
    let check = "check net.nu net.fotl --engine bmc --steps 0";
    let cut = desk.run(check).says("fair t0, t1,").says("and 188 more `assume` lines").out;
    assert_printable(&cut);
    let fair = unwrapped(cut.split("fair ").nth(1).unwrap().split(" more").next().unwrap());
    let (shown, others) = fair.split_once(" and ").unwrap();
    assert_eq!(shown.split(',').count() + others.parse::<usize>().unwrap(), 200);
    desk.run(&format!("{check} --full")).says("t198, t199 assume").says("199\": a");
}
