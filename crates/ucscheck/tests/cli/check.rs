//! `check`, `encode`, `info`, `list` and `convert`: options, formats and exit statuses.

use serde_json::json;

use crate::support::Desk;

const APS: &str = "check fixtures/aps.nu fixtures/aps.fotl";
const BMC: &str = "--engine bmc --steps 5 --clients 3";

#[test]
fn a_violation_exits_with_1() {
    let run =
        Desk::new().run(&format!("{APS} -p never_three_parked -p server_stays {BMC}")).exits(1);
    run.says("counterexample: 4 steps, 3 clients").says("At instant 4, OP holds 3 tokens");
}

#[test]
fn bounded_is_not_passed_off_as_a_proof() {
    let (desk, command) = (Desk::new(), format!("{APS} -p server_stays {BMC}"));
    let run = desk.run(&command).exits(0).says("`bounded` is not a proof");
    let run = run.says("not proved; no counterexample found up to 5 steps and 3 clients");
    assert!(!run.out.contains("holds"));
    desk.run(&format!("{command} --require-proof")).exits(3);
    desk.run(&format!("{command} -p psi1 --require-proof")).exits(1);
}

#[test]
fn a_proof_says_how_it_was_reached() {
    let run = Desk::new().run(&format!("{APS} -p server_stays --require-proof")).exits(0);
    run.says("proved for any number of clients").says("server_stays holds: G_s SR proof:");
}

#[test]
fn possible_is_shown_by_an_example_and_refuted_by_a_proof() {
    let desk = Desk::new();
    desk.write("p.fotl", "possible yes: F_s exists x EU(x)  possible no: F_s !SR");
    desk.run("check fixtures/aps.nu p.fotl -p yes").exits(0).says("example:").says("is in EU");
    desk.run("check fixtures/aps.nu p.fotl -p no").exits(1).says("proved impossible");
}

#[test]
fn a_formula_replaces_the_properties_and_keeps_the_fairness() {
    let (desk, formula) = (Desk::new(), "-f 'G_s forall x (OP(x) -> F_c ES(x))' --format json");
    desk.run(&format!("check fixtures/aps.nu {formula} {BMC}")).exits(1);
    let fair = desk.run(&format!("check fixtures/aps.nu fixtures/aps-fair.fotl {formula} {BMC}"));
    let results = fair.exits(0).json()["results"].take();
    assert_eq!((results.as_array().unwrap().len(), &results[0]["name"]), (1, &json!("formula")));
}

#[test]
fn either_file_may_come_from_standard_input() {
    let desk = Desk::new();
    desk.run_with_input("check - -f 'G_s !p'", "server p transition t: -> p").exits(1);
    desk.run_with_input("check fixtures/aps.nu -", "G_s #OP < 1").exits(1);
}

#[test]
fn the_contest_format_lists_decided_properties_only() {
    let desk = Desk::new();
    desk.write("p.fotl", "check 'a b': G_s !OP  check open: G_s SR  possible yes: F_s OP");
    let run = desk.run(&format!("check fixtures/aps.nu p.fotl --format mcc {BMC}")).exits(1);
    let lines = "FORMULA a\\u{20}b FALSE TECHNIQUES SAT_SMT\nFORMULA yes TRUE TECHNIQUES SAT_SMT\n";
    assert_eq!(run.complains("open: bounded").out, lines);
}

#[test]
fn dead_transitions_are_named() {
    let (desk, net) = (Desk::new(), "fixtures/travel-as-drawn.nu");
    for command in [format!("info {net}"), format!("check {net} -f 'G_s sr' {BMC}")] {
        desk.run(&command).exits(0).says("`vf`, `vb`, `vt`").says("can never fire");
        let dead = desk.run(&format!("{command} --format json")).json()["dead_transitions"].take();
        assert_eq!(dead.as_array().unwrap()[..3], ["vf", "vb", "vt"]);
    }
}

#[test]
fn info_adds_up_figures_beyond_64_bits() {
    let places: Vec<String> = (0..20).map(|at| format!("p{at} = 1000000000000000000")).collect();
    let net = format!("server {} transition t: 2*p0 -> if #p1 < 3", places.join(", "));
    let run = Desk::new().run_with_input("info - --format json", &net).exits(0);
    let run = run.says(r#""initial_tokens": 20000000000000000000,"#).says(r#""places": 20,"#);
    run.says(r#""arc_weight": 2,"#).says(r#""inhibitor_arcs": 1,"#);
}

#[test]
fn encode_writes_the_same_script_to_a_file() {
    let desk = Desk::new();
    let command = "encode fixtures/aps.nu fixtures/aps.fotl -p psi1 --steps 2 --clients 3";
    let printed = desk.run(command).exits(0).says("(check-sat)").out;
    assert_eq!(desk.run(&format!("{command} -o query.smt2")).exits(0).out, "");
    assert_eq!(desk.read("query.smt2"), printed);
    assert_ne!(desk.run(&format!("{command} --encoding direct")).exits(0).out, printed);
    assert_ne!(desk.run(&format!("{command} --semantics step")).exits(0).out, printed);
}

#[test]
fn dumps_and_certificates_are_named_after_their_properties() {
    let desk = Desk::new();
    desk.run(&format!("{APS} -p never_three_parked {BMC} --dump-smt2 a/b")).exits(1);
    assert!(desk.read("a/b/never_three_parked.steps4-clients3.smt2").contains("(check-sat"));
    desk.run(&format!("{APS} -p server_stays -p psi1 --certificate proofs")).exits(1);
    assert_eq!(desk.list("proofs"), ["server_stays.certificate.smt2"]);
}

#[test]
fn convert_goes_by_the_extension_and_loses_nothing() {
    let desk = Desk::new();
    desk.run("convert fixtures/guarded.nu -o net.PNML").exits(0);
    assert!(desk.read("net.PNML").contains("<pnml"));
    let text = desk.run("convert fixtures/guarded.nu").exits(0).says("transition write:").out;
    assert_eq!(desk.run("convert net.PNML").exits(0).out, text);
}

#[test]
fn quiet_prints_the_table_alone() {
    let desk = Desk::new();
    desk.write("net.nu", "server a = 1, b, c transition t: a -> b transition dead: c -> a");
    desk.write("net.fotl", "fair t check stays: G_s a check ends: F_s b");
    for (arguments, starts) in [
        ("net.fotl --quiet", &["property", "stays", "ends"][..]),
        (
            "-q",
            &["property", "no_deadlock", "ends_properly", "must_end", "can_end", "can_fire[dead]"],
        ),
    ] {
        let run = desk.run(&format!("check net.nu {arguments} --report r.html")).exits(1);
        let first_words: Vec<_> =
            run.out.lines().filter_map(|line| line.split(' ').next()).collect();
        assert_eq!((&first_words[..], run.err.as_str()), (starts, ""));
        assert!(desk.read("r.html").contains("can never fire"));
    }
}

#[test]
fn stats_name_the_engines_and_each_can_be_left_out() {
    let (desk, check) = (Desk::new(), "check fixtures/aps.nu -f 'G_s !OP' -j 1");
    let winner = |options: &str| {
        let results = desk.run(&format!("{check} --stats --format json {options}")).exits(1).json();
        assert!(crate::schema::conforms(&desk.run("schema").json(), &results));
        let stats = results["results"][0]["stats"].as_array().unwrap();
        assert!(
            stats
                .iter()
                .all(|row| options != format!("--without {}", row["engine"].as_str().unwrap()))
        );
        let found = stats.iter().find(|row| row["outcome"] == "run").unwrap();
        assert!(found["work"].as_u64().unwrap() > 0);
        found["engine"].as_str().unwrap().to_owned()
    };
    let first = winner("");
    assert_ne!(winner(&format!("--without {first}")), first);
    let row = format!("{first} run");
    desk.run(&format!("{check} --stats -q")).says("engine outcome work memory time").says(&row);
    assert!(!desk.run(&format!("{check} --stats --format mcc")).complains(&row).out.contains(&row));
    assert!(
        desk.run(&format!("{check} --format json")).json()["results"][0].get("stats").is_none()
    );

    let bmc = winner("--engine bmc");
    desk.run(&format!("{check} --engine bmc --without {bmc}")).exits(2).complains("no engine");
    desk.run(&format!("{check} --without nobody")).exits(2).complains(&first);
    desk.run(&format!("{check} --only-engine nobody")).exits(2).complains(&first);
}
