//! The JSON results, their schema, and the Informal Trace Format.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::schema::conforms;
use crate::support::Desk;

const APS: &str = "check fixtures/aps.nu fixtures/aps.fotl";

#[test]
fn every_kind_of_result_meets_the_schema() {
    let desk = Desk::new();
    let schema = desk.run("schema").exits(0).json();
    desk.write("heavy.nu", "client p transition t: -> 1000000000000*p(nu)");
    let commands = [
        APS,
        &format!("{APS} --engine bmc --steps 4 --clients 3 --semantics step"),
        &format!("{APS} --engine bmc --bound 5"),
        "check fixtures/aps.nu -f 'G_s SR' --engine bmc --solver-cmd /bin/true",
        "check fixtures/travel-as-drawn.nu fixtures/travel.fotl -p phi1 -p phi2",
        "check fixtures/halt.nu fixtures/halt.fotl",
        "check fixtures/aps.nu -f 'G forall x EF PR(x)' -f 'G EF true'",
        "simulate heavy.nu --steps 2",
    ];
    let mut verdicts = BTreeSet::new();
    for command in commands {
        let output = desk.run(&format!("{command} --format json")).json();
        assert!(conforms(&schema, &output), "{command}: {output}");
        let results = output["results"].as_array().unwrap().iter();
        verdicts.extend(results.filter_map(|result| Some(result["verdict"].as_str()?.to_owned())));
    }
    assert_eq!(Vec::from_iter(verdicts), ["bounded", "holds", "unknown", "violated"]);
}

#[test]
fn damaged_results_do_not_meet_the_schema() {
    let desk = Desk::new();
    let schema = desk.run("schema").json();
    let sound = desk.run(&format!("{APS} -p psi1 --format json")).json();
    let damages = [
        ("/version", json!(2)),
        ("/results/0/verdict", json!("unknown")),
        ("/results/0/steps", json!(-1)),
        ("/results/0/trace/markings/0/PR", json!([1])),
        ("/results/0/trace/loop", json!({"to": 0})),
        ("/results/0/trace/loop", json!({"to": 0, "rename": {}, "extra": 1})),
    ];
    assert!(conforms(&schema, &sound));
    for (pointer, value) in damages {
        let mut damaged = sound.clone();
        *damaged.pointer_mut(pointer).unwrap() = value;
        assert!(!conforms(&schema, &damaged), "{pointer}");
    }
}

#[test]
fn the_bounds_are_those_of_the_trace_or_those_completed() {
    let desk = Desk::new();
    let extent = |options: &str| {
        let output = desk.run(&format!("{APS} --engine bmc --format json {options}")).json();
        json!(["steps", "clients", "bound"].map(|key| &output["results"][0][key]))
    };
    assert_eq!(extent("-p never_three_parked --steps 9 --clients 5"), json!([4, 3, null]));
    assert_eq!(extent("-p server_stays --steps 6 --clients 4"), json!([6, 4, null]));
    assert_eq!(extent("-p server_stays --bound 7"), json!([null, null, 7]));
}

#[test]
fn people_see_labels_and_json_has_ids() {
    let desk = Desk::new();
    let net = r#"<pnml><net id="n"><place id="p1"><name><text>Queue</text></name></place>
        <transition id="t1"><name><text>Arrive</text></name></transition>
        <arc id="a" source="t1" target="p1"/></net></pnml>"#;
    let command = "check net.pnml -f 'G_s !Queue' --engine bmc";
    desk.write("net.pnml", net)
        .run(command)
        .exits(1)
        .says("fires Arrive")
        .says("Queue holds 1 token");
    let trace = desk.run(&format!("{command} --format json")).json()["results"][0]["trace"].take();
    let steps = json!([[{"transition": "t1", "mode": {}}]]);
    assert_eq!(trace, json!({"markings": [{}, {"p1": 1}], "steps": steps, "loop": null}));
}

#[test]
fn itf_has_a_loop_only_where_the_very_state_returns() {
    let desk = Desk::new();
    let itf = |net: &str, formula: &str| -> Value {
        desk.run(&format!("check fixtures/{net}.nu -f '{formula}' --engine bmc --itf out"))
            .exits(1);
        serde_json::from_str(&desk.read("out/formula.itf.json")).unwrap()
    };
    let ring = itf("until-wrap", "F_s G_s a");
    assert_eq!((&ring["loop"], ring["states"].as_array().unwrap().len()), (&json!(0), 3));
    assert_eq!(ring["states"][1]["servers"]["#map"][1], json!(["b", {"#bigint": "1"}]));
    itf("respawn", "F_s exists x X_c true");
    insta::assert_snapshot!(desk.read("out/formula.itf.json"));
}

#[test]
fn only_a_deadlock_looks_like_one_in_itf() {
    let desk = Desk::new();
    let last = |net: &str, formula: &str| -> Value {
        desk.write("net.nu", net).run(&format!("check net.nu -f '{formula}' --itf out")).exits(1);
        let itf: Value = serde_json::from_str(&desk.read("out/formula.itf.json")).unwrap();
        let state = itf["states"].as_array().unwrap().last().unwrap();
        json!([state["fires"][0]["transition"], state["deadlock"]])
    };
    assert_eq!(last("server p, q transition t: -> p", "F_s q"), json!(["t", false]));
    assert_eq!(last("client p server q transition t: -> p(nu)", "F_s q"), json!(["t", false]));
    assert_eq!(last("server p transition t: -> p", "G_s !p"), json!([null, false]));
    assert_eq!(last("server p = 1, q transition t: p ->", "F_s q"), json!([null, true]));
}
