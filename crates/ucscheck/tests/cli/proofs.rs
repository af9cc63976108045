//! What is said of a proof, and of a property that has none.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::schema::conforms;
use crate::support::{Desk, tool};

const CHECK: &str =
    "check fixtures/examples/pool-repaired.nu fixtures/examples/pool.fotl --timeout 300";

fn desk() -> Desk {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("bin")).unwrap();
    desk
}

#[test]
fn a_long_proof_is_cut_only_on_the_terminal() {
    let (desk, steps) = (desk(), 12);
    let step = |at| format!("client p{} transition t{at}: p{at}(c) -> p{}(c)\n", at + 1, at + 1);
    let line: String = (0..steps).map(step).collect();
    desk.write("net.nu", format!("client p0 transition come: -> p0(nu) {line}"));
    desk.write("p.fotl", format!("fair * check ends: G_s forall x (p0(x) -> F_c p{steps}(x))"));
    let check = "check net.nu p.fotl --only-engine cegar --timeout 300";
    let short = desk.run(&format!("{check} --report r.html")).exits(0).says("more (see `--full`)");
    let (full, page) = (desk.run(&format!("{check} --full")).exits(0).out, desk.read("r.html"));
    let named = |text: &str, open: &str, close: &str| {
        (0..steps).filter(|at| text.contains(&format!("{open}t{at}{close}"))).count()
    };
    assert!(named(&short.out, "`", "`") < steps);
    assert_eq!([named(&full, "`", "`"), named(&page, "<code>", "</code>")], [steps; 2]);
}

#[test]
fn a_confirmed_proof_says_so_in_every_format() {
    let (desk, check) = (desk(), format!("{CHECK} -p within_size --certify"));
    desk.run(&check).exits(2).complains("confirming proofs needs");
    let Some(z3) = tool(&["z3"]) else { return };
    symlink(z3, desk.path("bin/z3")).unwrap();
    let run = desk.run(&format!("{check} --report r.html")).exits(0);
    run.says("confirmed by z3").says("certified: z3 confirms the proof");
    assert!(desk.read("r.html").contains("z3 confirms the proof"));
    let results = desk.run(&format!("{check} --format json")).json();
    assert_eq!(results["results"][0]["proof"]["confirmed_by"], "z3");
    assert!(conforms(&desk.run("schema").json(), &results));
    assert!(!desk.run(&format!("{CHECK} -p within_size")).exits(0).out.contains("z3"));
}

#[test]
fn a_solver_that_fails_confirms_nothing() {
    let desk = desk();
    desk.write("bin/z3", "#!/bin/sh\nexit 1\n");
    std::fs::set_permissions(desk.path("bin/z3"), PermissionsExt::from_mode(0o755)).unwrap();
    let run = desk.run(&format!("{CHECK} -p within_size --certify --format json")).exits(0);
    let result = &run.json()["results"][0];
    assert!(result["proof"].get("confirmed_by").is_none());
    assert_eq!(result["warnings"][0]["kind"], "gave-up");
}

#[test]
fn a_proof_of_liveness_gives_its_reasons() {
    let desk = desk();
    let results = desk.run(&format!("{CHECK} -p served --format json")).exits(0).json();
    assert!(conforms(&desk.run("schema").json(), &results));
    assert!(results["results"][0]["proof"]["ranking"].to_string().contains("acquire"));
    desk.run(&format!("{CHECK} -p served")).says("progress:");
}

/// Both parts add up the first N odd numbers, which no linear argument can follow.
#[test]
fn an_open_property_says_why_and_what_is_known() {
    let desk = desk();
    let net =
        "param N server left = N, right = N, done, done_too, odd = 1, square, square_too, even
               transition a: left -> done, 2*odd; all odd -> odd, square
               transition b: right -> done_too, square_too, 2*even; all even -> even, square_too";
    let check = "check net.nu -f 'G_s (deadlock -> #square = #square_too)' --timeout 5";
    let results = desk.write("net.nu", net).run(&format!("{check} --format json")).exits(0).json();
    assert!(conforms(&desk.run("schema").json(), &results));
    let result = &results["results"][0];
    assert_eq!(result["verdict"], "bounded");
    assert!(
        result["known"].as_str().unwrap().contains("N up to") && result["obstacle"].is_string()
    );
    assert!(
        !desk.run(check).exits(0).says("known: it holds for").says("why:").out.contains("first:")
    );
    desk.run(&format!("{check} --clients 3")).exits(0).says("first: check it without bounds");
}

#[test]
fn a_required_certificate_must_be_confirmed() {
    let (desk, check) = (desk(), format!("{CHECK} -p within_size --require-certificate"));
    desk.run(&check).exits(2).complains("confirming proofs needs");
    for format in ["text", "json", "mcc"] {
        let run = desk.run(&format!("{check} --solver-cmd /bin/false --format {format}"));
        run.exits(3).complains("none is confirmed for `within_size`");
    }
    let other =
        |rest: &str| desk.run(&format!("check fixtures/aps.nu --require-certificate {rest}"));
    let Some(z3) = tool(&["z3"]) else { return };
    symlink(z3, desk.path("bin/z3")).unwrap();
    assert_eq!(desk.run(&check).exits(0).says("confirmed by z3").err, "");
    other("-f 'G_s SR' --engine bmc --steps 2 --clients 2").exits(3).says("bounded");
    other("-f 'G_s !OP' -f 'G_s SR' --solver-cmd /bin/false").exits(1);
    // An example is replayed, and needs no certificate. That there is none is a proof.
    desk.write("net.fotl", "possible parked: F_s OP  possible gone: F_s !SR");
    other("net.fotl -p parked --solver-cmd /bin/false").exits(0);
    other("net.fotl -p gone --solver-cmd /bin/false").exits(1).complains("confirmed for `gone`");
}
