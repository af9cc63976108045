//! Certificates are confirmed by every solver, and a damaged one is not.

use portfolio::{Bounds, Evidence, Solver};
use structure::Structure;
use task::Problem;
use task::{Finding, Reasoning, Task};
use ucs_net::Semantics;

use crate::random::budget;
use crate::support::{answers, auto, case, check, read, solvers};

/// Gives a function of the script another body.
fn redefined(script: &str, function: &str, body: &str) -> String {
    let head =
        script.lines().find(|line| line.starts_with(&format!("(define-fun {function} "))).unwrap();
    script.replace(head, &format!("{head} {body})\n{}", head.replacen(function, "unused", 1)))
}

fn confirm(certificate: &str) {
    for solver in solvers() {
        let checks = certificate.matches("(check-sat)").count();
        assert!(checks >= 3);
        assert_eq!(
            answers(&solver, certificate),
            vec!["unsat"; checks],
            "{solver:?}\n{certificate}"
        );
        assert_eq!(answers(&solver, &redefined(certificate, "invariant", "false"))[0], "sat");
        assert_eq!(answers(&solver, &redefined(certificate, "step", "true"))[1], "sat");
        assert_eq!(
            answers(&solver, &redefined(certificate, "invariant", "true"))[checks - 1],
            "sat"
        );
    }
}

#[test]
fn invariants_of_the_fixtures_have_certificates() {
    for (net, properties, name, semantics) in [
        ("travel.nu", "travel.fotl", "one_payer", Semantics::Interleaving),
        ("travel.nu", "travel.fotl", "one_payer", Semantics::Step),
        ("lot.nu", "lot.fotl", "nearly_fits", Semantics::Interleaving),
        ("guarded.nu", "guarded.fotl", "apart", Semantics::Interleaving),
        ("pairing.nu", "pairing.fotl", "balanced", Semantics::Step),
    ] {
        let mut options = auto();
        (options.certificates, options.semantics) = (true, semantics);
        let Evidence::Proof(proof, _) = check(&case(net, properties, name), &options).evidence
        else {
            panic!("{name}")
        };
        confirm(&proof.certificate.unwrap());
    }
}

#[test]
fn a_net_with_too_many_local_states_has_certificates_too() {
    let marks: String = (0..12)
        .map(|at| format!(" client m{at} transition mark{at}: p(c) -> p(c), m{at}(c)"))
        .collect();
    let net =
        format!("client p = {{1}}, never transition idle: -> transition lost: never(c) -> {marks}");
    for property in [
        "!deadlock",
        "!enabled(lost)",
        "forall x !(never(x) | enabled(lost, x) | enabled(idle, x))",
    ] {
        let (problem, mut options) = (read(&net, &format!("G_s {property}")), auto());
        assert!(Structure::new(&problem.0, &crate::random::budget()).unwrap().view().is_none());
        options.certificates = true;
        let Evidence::Proof(proof, _) = check(&problem, &options).evidence else {
            panic!("{property}")
        };
        let certificate = proof.certificate.unwrap();
        solvers().iter().for_each(|solver| {
            assert_eq!(answers(solver, &certificate), ["unsat"; 3], "{property}")
        });
    }
    for property in [
        "deadlock",
        "forall x !m3(x)",
        "forall x m3(x)",
        "exists x m3(x)",
        "!enabled(mark3)",
        "enabled(lost)",
    ] {
        for solver in solvers() {
            assert!(by_solver(&net, &format!("G_s {property}"), &solver).is_none(), "{property}");
        }
    }
}

fn by_solver(net: &str, property: &str, solver: &Solver) -> Option<task::Argument> {
    let (net, specification) = read(net, property);
    let goal = specification.goal(&specification.properties[0].claim).unwrap();
    let problem = Problem { net: &net, semantics: Semantics::Interleaving, goal: &goal };
    match prove::by_solver(
        Task {
            problem,
            bounds: Bounds::default(),
            notes: &task::Notes::default(),
            budget: &budget(),
            certify: true,
            seed: 0,
        },
        &Structure::new(&net, &crate::random::budget()).unwrap(),
        solver,
    ) {
        Ok(Finding::Proof(argument)) => Some(argument),
        Ok(Finding::Nothing) => None,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_state_equation_knows_parity() {
    for solver in solvers() {
        let argument = by_solver(
            "server n transition up: -> 2*n transition down: 2*n ->",
            "G_s #n != 7",
            &solver,
        )
        .unwrap();
        assert_eq!(argument.reasoning, Reasoning::StateEquation);
        confirm(&argument.certificate.unwrap());
    }
}

#[test]
fn a_trap_keeps_its_last_token() {
    let net = "server a = 2, b, out transition ab: a -> b transition ba: b -> a transition spend: a, b -> a, out";
    for solver in solvers().into_iter().chain([Solver::Builtin]) {
        let argument = by_solver(net, "G_s #out < 2", &solver).unwrap();
        assert_eq!(argument.invariants, ["1 <= #a + #b"], "{}", argument.summary);
        confirm(&argument.certificate.unwrap());
    }
}

#[test]
fn induction_sees_inhibitor_arcs() {
    let net = "server pool = 9, a, b transition one: pool -> a if #b < 1 transition two: pool -> b if #a < 1 transition back: a -> pool";
    for solver in solvers().into_iter().chain([Solver::Builtin]) {
        let argument = by_solver(net, "G_s !(a & b)", &solver).unwrap();
        assert_eq!(argument.reasoning, Reasoning::Induction);
        let certificate = argument.certificate.unwrap();
        solvers().iter().for_each(|solver| assert_eq!(answers(solver, &certificate), ["unsat"; 4]));
        solvers().iter().for_each(|solver| {
            assert_eq!(answers(solver, &redefined(&certificate, "step", "true"))[3], "sat")
        });
    }
}
