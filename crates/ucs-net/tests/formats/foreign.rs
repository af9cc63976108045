//! The text formats of Tina, LoLA and mist. Beside each sample lies the same net as `.nu` text.

use std::fs;

use fastrand::Rng;
use ucs_net::{Firing, Net, PlaceId, ReadOptions, Reading, Semantics};

use crate::support::mutate::files;
use crate::support::{assert_same, assert_well_formed, read, refusal};

pub const SAMPLES: &str = "crates/ucs-net/tests/formats/samples/foreign";
pub const EXTENSIONS: [&str; 3] = ["net", "lola", "spec"];

pub fn without_time(text: &str) -> Reading {
    let options = ReadOptions { ignore_time: true, ..ReadOptions::default() };
    Net::read_with(text.as_bytes(), &options).unwrap()
}

#[test]
fn samples_are_the_nets_beside_them_however_lines_end() {
    for path in EXTENSIONS.iter().flat_map(|extension| files(SAMPLES, extension)) {
        let expected = read(&fs::read_to_string(path.with_extension("nu")).unwrap());
        for end in ["\n", "\r\n", "\r"] {
            let net =
                read(&format!("\u{feff}{}", fs::read_to_string(&path).unwrap()).replace('\n', end));
            assert_well_formed(&net);
            assert_same(&net, &expected);
        }
    }
}

#[test]
fn a_file_brings_its_own_fairness_and_property() {
    let own = |extension| {
        without_time(&fs::read_to_string(&files(SAMPLES, extension)[0]).unwrap()).properties
    };
    assert_eq!(own("net"), "");
    assert_eq!(own("lola"), "strongly fair \"board#1\"\nfair cross\n");
    assert_eq!(
        own("spec"),
        "check safe: G_s !(#leading >= 2 | #leading = 1 & #\"F\" >= 3 & #\"F\" <= 4)\n"
    );
}

#[test]
fn time_and_priority_are_dropped_on_request_only() {
    let plain = "tr a p -> q tr b p ->\n";
    assert!(!without_time(plain).time_ignored);
    for more in
        ["tr a [1,w[", "tr a ]0,w[", "tr b [0,3]", "pr a > b", "tr a q!1 ->", "pl q -> b!-2"]
    {
        let text = format!("{plain}{more}");
        assert!(refusal(&text).contains("--ignore-time"), "{more}");
        let reading = without_time(&text);
        assert!(reading.time_ignored && reading.net == read(plain), "{more}");
    }
}

fn warnings(text: &str) -> Vec<String> {
    without_time(text).warnings.iter().map(|warning| warning.message().to_owned()).collect()
}

#[test]
fn a_hash_in_a_tina_line_never_drops_arcs_in_silence() {
    for text in ["tr t a -> b#1 c", "tr t#1 a -> b", "tr t : go#1 a -> b", "tr t a#1 -> b"] {
        assert!(refusal(text).contains("this `#` could be part of a name"), "{text}");
    }
    for text in ["tr t a -> b #1 c", "tr t a -> {b}#1", "tr t #1 a -> b", "tr t a #1\n -> b"] {
        assert!(warnings(text).concat().contains("a comment begins a line"), "{text}");
    }
    let text = "# a -> b\ntr t a -> {b#1} c\n  # a -> b\npl a (1) # one";
    assert!(warnings(text).is_empty());
    assert_eq!(read(text).places()[1].id, "b#1");
}

#[test]
fn lola_cuts_names_and_comments_as_its_lexer_does() {
    let places = |list: &str| -> Vec<String> {
        let net = read(&format!("PLACE {list}; MARKING;"));
        net.places().iter().map(|place| place.id.clone()).collect()
    };
    assert_eq!(places("a/*b, c, d*/e"), ["a/*b", "c", "d*/e"]);
    assert_eq!(places("/*a, b*/"), ["/*a", "b*/"]);
    assert_eq!(places("a/*, b /* , c */"), ["a/*", "b"]);
    // LoLA refuses these, so they have only one meaning.
    assert_eq!(places("a/* first */, /*b,*/ c"), ["a", "c"]);
    assert!(refusal("PLACE a/* first */; MARKING b;").contains("there is no place `b`"));
    assert!(warnings("PLACE a, {one} b, {two} c; MARKING a;")[0].contains("LoLA skips"));
    assert!(warnings("PLACE a, {one} {two} b,\n{three} c; MARKING a;").is_empty());
}

#[test]
fn rules_that_the_mist_program_reads_otherwise_draw_a_warning() {
    let of = |rule: &str| warnings(&format!("vars x y z rules {rule}; init target x >= 1"));
    for (rule, cause) in [
        ("true -> y' = 0", "keeps the old value of `y`"),
        ("true -> x' = y, y' = 0", "keeps the old value of `x`"),
        ("true -> x' = x + y", "also empties `y`"),
        ("true -> x' = x + y, y' = y + 1", "also empties `y`"),
        ("true -> x' = y, y' = x", "moves the tokens of `x`"),
        ("true -> x' = x + y, z' = z + y, y' = 0", "moves the tokens of `y`"),
        ("x >= 2, x >= 1 -> ", "only the last guard on `x`"),
    ] {
        assert!(matches!(&of(rule)[..], [only] if only.contains(cause)), "{rule}: {:?}", of(rule));
    }
    for rule in [
        "x >= 1 -> x' = x - 1, y' = y + 1",
        "y >= 1 -> x' = x + y + z - 1, y' = 0, z' = 0",
        "y = 0 -> y' = 0",
        "x >= 1, x = 2 -> y' = 1",
    ] {
        assert!(of(rule).is_empty(), "{rule}");
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    let mistakes = [
        "tr t a, b -> c",
        "tr t a b\npl a (1)",
        "tr t a -> b?1",
        "tr t a?",
        "tr t {a -> b\ntr u {c} ->",
        "pl net",
        "pl a (2.5)",
        "pl a (2E)",
        "tr go\nlb og label",
        "tr a\npr a > b",
        "PLACE a, a;",
        "PLACE ready; MARKING redy;",
        "PLACE a; MARKING a: -1;",
        "PLACE a MARKING;",
        "{ never closed\nPLACE a; { another } MARKING;",
        "/* PLACE a;",
        "PLACE a; MARKING; TRANSITION t CONSUME a; PRODUCES a;",
        "PLACE a; MARKING; FORMULA a > 0",
        "vars x, y",
        "vars x rules x >= 1 -> y' = 0;",
        "vars x rules x > 1 -> ;",
        "vars x rules true -> x' = 1, x' = 2;",
        "vars x rules true -> x' = x + x;",
        "vars x y rules true -> x' = x + y - 1000;",
        "vars x rules init x >= 2, x = 1 target x >= 1",
        "vars x rules init x = 1",
    ];
    insta::assert_snapshot!(mistakes.map(refusal).join("\n\n"));
}

/// A rule's transitions do what its assignments say, and fire exactly if no value turns negative.
#[test]
fn rules_of_mist_assign_sums_of_the_old_values() {
    for seed in 0..3_000 {
        let rng = &mut Rng::with_seed(seed);
        let old: Vec<i64> = (0..3).map(|_| rng.i64(0..4)).collect();
        let (mut new, mut enabled) = (old.clone(), true);
        let (mut guards, mut updates) = (vec!["true".to_owned()], Vec::new());
        for at in 0..3 {
            let (least, most) = (rng.i64(0..3), rng.i64(1..6));
            if rng.u8(..3) == 0 {
                guards.push(format!("x{at} in [{least}, {most}]"));
                enabled &= (least..=most).contains(&old[at]);
            }
            if rng.bool() {
                let summed: Vec<usize> = (0..3).filter(|_| rng.bool()).collect();
                let constant = rng.i64(if summed.is_empty() { 0 } else { -2 }..3);
                new[at] = summed.iter().map(|&other| old[other]).sum::<i64>() + constant;
                let sum: String = summed.iter().map(|other| format!("x{other} + ")).collect();
                updates.push(format!("x{at}' = {sum}{constant}").replace("+ -", "- "));
            }
        }
        let (guards, updates, [a, b, c]) =
            (guards.join(","), updates.join(","), [0, 1, 2].map(|at| old[at]));
        let text = format!(
            "vars x0 x1 x2 rules {guards} -> {updates}; init x0={a},x1={b},x2={c} target x0=0"
        );
        let net = read(&text);
        let mut results: Vec<Vec<i64>> = Vec::new();
        for transition in net.transition_ids() {
            let step = [Firing { transition, mode: Vec::new() }];
            let next = net.fire(net.initial(), &step, Semantics::Interleaving).ok();
            results.extend(
                next.map(|next| (0..3).map(|at| next.count(PlaceId::new(at)) as i64).collect()),
            );
        }
        results.dedup();
        let fires = enabled && new.iter().all(|&value| value >= 0);
        assert_eq!(results, Vec::from_iter(fires.then_some(new)), "{text}");
    }
}

#[test]
fn any_number_of_variables_may_start_with_any_value() {
    let names: String = (0..60_000).map(|at| format!(" x{at}")).collect();
    let text = format!("vars{names} rules init x0 >= 2 target x1 >= 1");
    let least = Net::read(text.as_bytes()).unwrap().start().least_values().unwrap();
    assert_eq!((least.len(), least[0], least.iter().sum::<u64>()), (60_000, 2, 2));
}

#[test]
fn a_comment_in_braces_may_take_several_lines() {
    let net = read("{\n  made by: a tool\n}\nPLACE a, { gone,\n too } b; MARKING a;");
    assert_eq!(net.to_text(), read("server a = 1, b").to_text());
}

#[test]
fn formats_that_are_not_read_are_named() {
    for (text, name) in [
        ("# drawn\np 30.0 50.0 start 1 n\nt 90.0 50.0 go 0 w n\ne start go 1 n\nh net", "ndrio"),
        ("{ sorts\n}\nSORT seat = [1, 3];\nPLACE free : seat;", "high-level"),
        ("PLACE free : BOOLEAN; MARKING;", "high-level"),
        ("PLACE a; MARKING; TRANSITION t VAR x : BOOLEAN; CONSUME; PRODUCE;", "high-level"),
        ("PLACE free : 2; MARKING;", "under `MARKING`"),
        ("<?xml version='1.0'?><workspaceElements/>", "CPN Tools"),
        ("<b:definitions xmlns:b='http://www.omg.org/spec/BPMN/20100524/MODEL'/>", "BPMN"),
        ("PEP\r\nPTNet\r\nFORMAT_N", "`.ll_net`"),
    ] {
        assert!(refusal(text).contains(name), "{}", refusal(text));
    }
}
