//! `draw`.

use std::collections::BTreeSet;
use std::process::Command;

use crate::support::{Desk, repository, run};

/// The centres of the places, and then of the transitions.
fn centres(svg: &str) -> Vec<(i64, i64)> {
    let centre = |rest: &str| {
        let (x, y) = rest.split(')').next().unwrap().split_once(' ').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    svg.split("translate(").skip(1).map(centre).collect()
}

fn assert_all_apart(desk: &Desk, net: &str) {
    let svg = desk.run(&format!("draw {net}")).exits(0).out;
    let figures = desk.run(&format!("info {net} --format json")).json();
    let nodes = figures["places"].as_u64().unwrap() + figures["transitions"].as_u64().unwrap();
    assert_eq!(BTreeSet::from_iter(centres(&svg)).len() as u64, nodes, "{net}");
    assert!(!svg.contains("NaN"), "{net}");
}

#[test]
fn every_text_fixture_is_laid_out() {
    let desk = Desk::new();
    let names = desk.list(repository().join("fixtures").to_str().unwrap());
    let nets: Vec<&String> = names.iter().filter(|name| name.ends_with(".nu")).collect();
    assert!(nets.len() > 10);
    nets.iter().for_each(|net| assert_all_apart(&desk, &format!("fixtures/{net}")));
}

#[test]
fn random_nets_of_any_size_are_laid_out() {
    let (desk, mut rng) = (Desk::new(), fastrand::Rng::with_seed(1));
    for size in (1..30).chain([400]) {
        let mut net: String = (0..size).map(|at| format!("server p{at}\n")).collect();
        for at in 0..rng.usize(..=size) {
            let mut arcs = || {
                let places = (0..rng.usize(..3)).map(|_| format!("p{}", rng.usize(..size)));
                places.collect::<Vec<_>>().join(", ")
            };
            net += &format!("transition t{at}: {} -> {}\n", arcs(), arcs());
        }
        assert_all_apart(desk.write("net.nu", net), "net.nu");
    }
    assert_all_apart(desk.write("empty.pnml", "<pnml><net id='n'/></pnml>"), "empty.pnml");
}

#[test]
fn the_arcs_round_a_hub_take_no_quadratic_room() {
    let worker = |at| {
        format!(
            "server a{at} = 1, b{at}
             transition in{at}: a{at}, lock -> b{at} transition out{at}: b{at} -> a{at}, lock\n"
        )
    };
    let desk = Desk::new();
    desk.write("net.nu", (0..2000).map(worker).collect::<String>() + "server lock = 1");
    // Keeping all of them clear would take gigabytes.
    let mut command = Command::new("sh");
    command.args([
        "-c",
        "ulimit -d 500000; exec \"$0\" draw \"$1\"",
        env!("CARGO_BIN_EXE_ucscheck"),
    ]);
    let svg = run(command.arg(desk.path("net.nu"))).exits(0).out;
    assert_eq!([centres(&svg).len(), svg.matches("data-kind").count()], [8001, 12_000]);
}

#[test]
fn an_editors_positions_are_kept_unless_they_coincide() {
    let draw = |x: i64, y: i64| {
        let at = |x, y| format!("<graphics><position x='{x}' y='{y}'/></graphics>");
        let (place, transition) = (at(500, 300), at(x, y));
        let net = format!(
            "<pnml><net id='n'><place id='p'>{place}</place><transition id='t'>{transition}\
             </transition><arc id='a' source='p' target='t'/></net></pnml>"
        );
        centres(&Desk::new().run_with_input("draw -", &net).exits(0).out)
    };
    assert_eq!(draw(100, 40), [(500, 300), (100, 40)]);
    let laid_out = draw(500, 300);
    assert!(laid_out[0].0 < laid_out[1].0);
}

#[test]
fn dot_has_every_kind_of_arc() {
    let desk = Desk::new();
    let net = "server up = 1, load = 7 capacity 9  client queue = {ann, bo}
               transition t: up, 2*load, queue(a), queue(b) -> up, load, queue(nu) if #queue < 5";
    desk.run_with_input("draw - -o net.dot", net).exits(0);
    insta::assert_snapshot!(desk.read("net.dot"));
}

#[test]
fn no_dot_label_is_too_long_for_graphviz() {
    for letter in ["a", "&", "\\\\", "a\u{301}", "\u{301}"] {
        let long = format!("'{}'", letter.repeat(20_000));
        let net = format!("client {long} = {{{long}}} transition {long}: {long}({long}) ->");
        let dot = Desk::new().run_with_input("draw - --format dot", &net).exits(0).out;
        assert!(dot.lines().all(|line| line.len() < 16_000) && dot.contains('…'), "{letter}");
    }
}
