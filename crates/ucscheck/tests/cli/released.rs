//! What earlier releases read and wrote keeps its meaning. `fixtures/released` has the files.

use serde_json::Value;

use crate::schema::conforms;
use crate::support::Desk;

/// Three of the first release, and four in the protocol language.
const NETS: [&str; 7] = [
    "fixtures/released/words",
    "fixtures/released/ends",
    "fixtures/released/parking",
    "fixtures/released/protocols/desk",
    "fixtures/released/protocols/votes",
    "fixtures/released/protocols/reserved",
    "fixtures/released/protocols/kinds",
];
/// The same net as its author wrote it, and as `convert` did.
const FORMS: [&str; 3] = ["nu", "converted.nu", "pnml"];

fn saved(desk: &Desk, net: &str, what: &str) -> Value {
    serde_json::from_str(&desk.read(&format!("{net}.{what}.json"))).unwrap()
}

/// Each field of `old` is in `new` with a value of the same type; for those `kept`, the same value.
#[track_caller]
fn assert_extends(new: &Value, old: &Value, kept: &[&str]) {
    for (key, value) in old.as_object().unwrap() {
        assert_eq!(std::mem::discriminant(&new[key]), std::mem::discriminant(value), "{key}");
        assert!(!kept.contains(&key.as_str()) || new[key] == *value, "{key}: {new}");
    }
}

#[test]
fn nets_are_read_as_they_were() {
    let desk = Desk::new();
    for net in NETS {
        for form in FORMS {
            let text = desk.run(&format!("convert {net}.{form}")).exits(0).out;
            assert_eq!(text, desk.read(&format!("{net}.converted.nu")), "{net}.{form}");
            let figures = desk.run(&format!("info {net}.{form} --format json")).exits(0).json();
            let old = saved(&desk, net, "info");
            let keys = old.as_object().unwrap().keys().map(String::as_str);
            // More transitions may be proved dead than then.
            let kept: Vec<&str> = keys.filter(|&key| key != "dead_transitions").collect();
            assert_extends(&figures, &old, &kept);
        }
    }
}

#[test]
fn properties_get_the_same_verdicts_in_the_same_fields() {
    let desk = Desk::new();
    for net in NETS {
        // The time is ample, so that a busy machine gives the same verdicts.
        let check = format!("check {net}.nu {net}.fotl --format json --timeout 300");
        let new = desk.run(&check).exits(1).json();
        let old = saved(&desk, net, "results");
        assert_extends(&new, &old, &["version", "semantics"]);
        let [new, old] = [&new, &old].map(|both| both["results"].as_array().unwrap());
        assert_eq!(new.len(), old.len());
        for (new, old) in new.iter().zip(old) {
            assert_extends(new, old, &["name", "kind", "formula", "verdict"]);
        }
    }
}

#[test]
fn saved_results_and_runs_meet_the_schema_and_are_confirmed() {
    let desk = Desk::new();
    let schema = desk.run("schema").json();
    for net in NETS {
        assert!(["results", "run"].iter().all(|what| conforms(&schema, &saved(&desk, net, what))));
        let traces = desk.read(&format!("{net}.results.json")).matches("\"trace\"").count();
        for form in FORMS {
            let run = desk.run(&format!("replay {net}.{form} {net}.results.json {net}.fotl"));
            assert_eq!(run.exits(0).out.matches("is confirmed").count(), traces);
            desk.run(&format!("replay {net}.{form} {net}.run.json")).exits(0).says("is confirmed");
        }
    }
}

#[test]
fn every_command_and_option_is_still_taken() {
    let (desk, net) = (Desk::new(), "fixtures/released/parking.nu");
    let both = format!("{net} fixtures/released/parking.fotl");
    let commands = [
        format!("check {both} -p server_stays --require-proof --certificate c --report r.html"),
        format!("check {both} --property refusal --steps 4 --clients 3 --itf i --full --seed 1"),
        format!("check {net} --formula 'G_s SR' --bound 4 --engine bmc --encoding direct -j 1"),
        format!("check {net} -f 'G_s SR' --solver builtin --timeout 9 --memory 1G --format mcc"),
        format!("check {net} -f 'G_s SR' --semantics step --jobs 2 --dump-smt2 d --color never"),
        format!("encode {both} -p lonely --steps 1 --clients 2 --encoding direct --output q"),
        format!("simulate {net} --steps 3 --clients 3 --seed 1 --format itf --full"),
        format!("simulate {net} --interactive --semantics step"),
        format!("replay {net} fixtures/released/parking.run.json --semantics step --full"),
        format!("draw {net} --format dot -o n"),
        format!("info {net} --semantics step --format text"),
        format!("convert {net} --to pnml"),
        format!("list {both} -p lonely"),
    ];
    commands.iter().for_each(|command| drop(desk.run(command).exits(0)));
}

#[test]
fn definitions_are_saved_and_taken_up_again() {
    let (desk, net) = (Desk::new(), "fixtures/released/protocols/desk");
    let check = format!("check {net}.nu {net}.fotl -D Retries=3 --define N=2 -p next");
    let new = desk.run(&format!("{check} --format json --timeout 300")).exits(1).json();
    let old = saved(&desk, net, "defined");
    assert_extends(&new, &old, &["definitions"]);
    for at in 0..3 {
        assert_extends(&new["results"][at], &old["results"][at], &["name", "formula", "verdict"]);
    }
    let run = desk.run(&format!("replay {net}.nu {net}.defined.json {net}.fotl"));
    assert_eq!(run.exits(0).out.matches("is confirmed").count(), 2);
}

#[test]
fn a_seed_gives_the_same_run_in_json_and_itf() {
    let desk = Desk::new();
    for net in &NETS[3..] {
        let simulate = format!("simulate {net}.nu --seed 1 --semantics step --format");
        let (new, old) = (desk.run(&format!("{simulate} json")).json(), saved(&desk, net, "run"));
        assert_extends(&new["results"][0], &old["results"][0], &["steps", "clients", "trace"]);
        let new = desk.run(&format!("{simulate} itf")).json();
        assert_extends(&new, &saved(&desk, net, "run.itf"), &["vars", "states"]);
    }
}

#[test]
fn the_options_of_the_protocol_language_are_still_taken() {
    let (desk, net) = (Desk::new(), "fixtures/released/protocols/kinds");
    for command in ["simulate", "draw", "info", "convert", "list", "check -f 'G #bays = 2'"] {
        desk.run(&format!("{command} {net}.nu -D ordered=1 --define var=2 --ignore-time")).exits(0);
    }
    desk.run(&format!("check {net}.nu {net}.fotl -p bays --certify")).exits(2).complains("`z3`");
}

/// No prefix of a flag or of a command is accepted, so a new one cannot change what an old line means.
#[test]
fn flags_keep_their_names_and_letters() {
    let reading = "-D,--define= --ignore-time --color=";
    let asking = "-f,--formula= -p,--property=";
    let checking =
        "--steps= --clients= --bound= --timeout= --memory= --semantics= --engine= --solver=
        --solver-cmd= --encoding= -j,--jobs= --seed= --certify --format= --require-proof --full
        --report= --itf= --certificate= --dump-smt2=";
    let simulating = "--steps= --clients= --seed= -i,--interactive --semantics= --format= --full";
    let encoding = "--steps= --clients= --semantics= --encoding= -o,--output=";
    let desk = Desk::new();
    for (command, flags) in [
        ("check", &[reading, asking, checking][..]),
        ("simulate", &[reading, simulating]),
        ("replay", &[reading, asking, "--semantics= --full"]),
        ("draw", &[reading, "--format= -o,--output="]),
        ("info", &[reading, "--format= --semantics="]),
        ("convert", &[reading, "--format= -o,--output="]),
        ("encode", &[reading, asking, encoding]),
        ("list", &[reading, asking]),
        ("man", &["--into="]),
    ] {
        let help = desk.run(&format!("{command} -h")).exits(0).out;
        let help = help.replace(", --", ",--").replace(" <", "= ");
        let now: Vec<&str> =
            help.lines().filter_map(|line| line.split_whitespace().next()).collect();
        for flag in flags.iter().flat_map(|flags| flags.split_whitespace()) {
            assert!(now.contains(&flag), "{command} {flag}");
        }
    }
    desk.run("check fixtures/aps.nu --require-p").exits(2).complains("unexpected argument");
    desk.run("che fixtures/aps.nu").exits(2).complains("unrecognized subcommand");
}

#[test]
fn engines_answer_to_their_released_names() {
    let names = "proof-from-invariants abstraction predicate-abstraction proof-by-arithmetic
        explicit-search random-search search-by-plans search-by-sizes backward-search bounded-checking";
    let desk = Desk::new();
    desk.write("net.nu", "server a = 1, b transition t: a -> b");
    for name in names.split_whitespace() {
        let run = desk.run(&format!("check net.nu -f 'G_s a' --only-engine {name}"));
        assert!(matches!(run.status, Some(1 | 3)), "{name}: {run:?}");
    }
}
