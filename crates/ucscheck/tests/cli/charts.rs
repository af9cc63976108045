//! Charts and their sentences, on traces that are given, so that no engine chooses them.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::support::{Desk, run, unwrapped};

fn explained(net: &str, steps: &str, lasso: Value, formula: &str) -> String {
    let (desk, net) = (Desk::new(), format!("fixtures/{net}.nu"));
    desk.write("saved.json", desk.trace(&net, steps, lasso).to_string());
    desk.run(&format!("replay {net} saved.json -f '{formula}'")).exits(0).out
}

fn sentence(net: &str, steps: &str, lasso: Value, formula: &str) -> String {
    unwrapped(explained(net, steps, lasso, formula).rsplit("\n\n").next().unwrap())
}

fn on_prefix(steps: &str, formula: &str) -> String {
    sentence("aps", steps, Value::Null, formula)
}

fn starving(formula: &str) -> String {
    let lasso = json!({"to": 0, "rename": {"2": "2", "3": "1"}});
    explained("aps", "acc(1) s_exit(1) acc_sink(1) src", lasso, formula)
}

#[test]
fn a_lasso_shows_its_loop_and_its_culprit() {
    insta::assert_snapshot!(starving("G_s forall x (PR(x) -> F_c (ES(x) | EU(x)))"));
}

#[test]
fn prefixes_are_explained() {
    let cases = [
        ("acc(1) acc(2)", "G_s #OP <= 1"),
        ("acc(1) acc(2)", "G_s #OP + 2*#SR != 4"),
        ("acc(1) acc(2)", "G_s exists x PR(x)"),
        ("acc(1) rej(2)", "G_s exists x (PR(x) & F_c OP(x))"),
        ("acc(2)", "G_s forall x (PR(x) -> X_c PR(x))"),
        ("acc(2)", "G_s forall x !fires(acc, x)"),
        ("acc(2)", "G_s !enabled(s_exit)"),
        ("acc(1) s_exit(1) acc_sink(1)", "G_s forall x (ES(x) -> X_c true)"),
        ("acc(1) s_exit(1) acc_sink(1)", "forall x F_c EU(x)"),
        ("rej(2) src src u_exit(2)", "G_s forall x !(PU(x) U_c EU(x))"),
        ("src acc(1)", "forall x (PR(x) U_c PU(x))"),
        ("acc(1) s_exit(1)", "G_s (OP -> X_s !ES)"),
        ("acc(1) s_exit(1) acc_sink(1)", "forall x F_c PU"),
        ("acc(1) rej(2)", "exists x G_c X_c G_c PR(x)"),
        ("", "false"),
    ];
    let lines =
        cases.map(|(steps, formula)| format!("{formula}\n  {}\n", on_prefix(steps, formula)));
    insta::assert_snapshot!(lines.concat());
}

#[test]
fn lassos_are_explained() {
    let formulas = [
        "F_s fires(rej)",
        "F_s PU",
        "F_s G_s !OP",
        "F_s exists x EU(x)",
        "F_s (OP & ES)",
        "F_s X_s F_s PU",
        "F_s G_s (OP | X_s X_s OP)",
        "forall x F_c !X_c true",
        "forall x F_c !PR(x)",
        "G_s forall x (enabled(rej, x) -> F_c fires(rej, x))",
        "X_s X_s X_s X_s X_s forall x !OP(x)",
        "X_s X_s X_s forall x (PR(x) -> X_c X_c OP(x))",
    ];
    let line = |formula: &str| {
        let text = unwrapped(starving(formula).rsplit("\n\n").next().unwrap());
        format!("{formula}\n  {}\n", text.split(" Instants 0–3 repeat").next().unwrap())
    };
    insta::assert_snapshot!(formulas.map(line).concat());
}

#[test]
fn a_growing_lasso_says_what_piles_up() {
    let text = sentence("counter", "tick", json!({"to": 0, "rename": {}}), "F_s false");
    assert!(text.ends_with("Each turn of the loop leaves 1 more token in n."), "{text}");
    let lasso = json!({"to": 0, "rename": {"1": "1"}});
    let formula = "G_s forall x (il(x) -> F_c es(x))";
    insta::assert_snapshot!(explained("travel-as-drawn", "src", lasso, formula));
}

#[test]
fn a_deadlock_is_not_called_a_loop() {
    let desk = Desk::new();
    let run = desk.run("check fixtures/halt.nu -f 'G_s F_s fires(spin)' --engine bmc").exits(1);
    run.says("1 step, then a deadlock").says("Nothing can fire at instant 1");
}

#[test]
fn six_hundred_steps_of_three_hundred_clients_fit_on_a_screen() {
    let desk = Desk::new();
    let net = "client waiting, parked transition arrive: -> waiting(nu)
               transition park: waiting(c) -> parked(c)";
    let steps = "arrive park ".repeat(300);
    desk.write("lot.nu", net);
    desk.write("saved.json", desk.trace("lot.nu", steps.trim(), Value::Null).to_string());
    let command = "replay lot.nu saved.json -f 'G_s #parked < 300'";
    let shown = |options: &str| desk.run(&format!("{command} {options}")).exits(0);
    insta::assert_snapshot!(shown("--layout chart").out + "\n" + &shown("--layout steps").out);
    for layout in ["chart", "steps"] {
        let full = shown(&format!("--full --layout {layout}")).says("park(150)");
        assert!(!full.out.contains("--full"));
    }
}

#[test]
fn of_four_hundred_places_those_that_matter_are_shown() {
    let places: String = (1..400).map(|at| format!(", p{at}")).collect();
    let moves = (1..400).map(|at| format!("transition t{at}: p{} -> p{at}\n", at - 1));
    let desk = Desk::new();
    desk.write("line.nu", format!("server p0 = 1{places}\n{}", moves.collect::<String>()));
    desk.write("saved.json", desk.trace("line.nu", "t1 t2 t3", Value::Null).to_string());
    insta::assert_snapshot!(
        desk.run("replay line.nu saved.json -f 'G_s (p3 -> p250)'").exits(0).out
    );
}

#[test]
fn no_line_is_wider_than_asked() {
    let desk = Desk::new();
    desk.write("wide.nu", "client 待機中の車両 = {1}, 駐車中 transition 入る: 待機中の車両(c) -> 駐車中(c), 待機中の車両(nu)");
    for command in [
        "simulate wide.nu --layout chart",
        "simulate wide.nu",
        "check fixtures/aps.nu fixtures/aps.fotl --steps 6 --clients 3",
    ] {
        for columns in [40, 57, 80] {
            let run = run(desk.command(command).env("COLUMNS", columns.to_string()));
            let widest = run.out.lines().map(UnicodeWidthStr::width).max().unwrap();
            assert!((columns / 2..=columns).contains(&widest), "{columns}:\n{}", run.out);
        }
    }
}

fn random_formula(rng: &mut fastrand::Rng, depth: u8, below_quantifier: bool) -> String {
    let atoms = [
        "OP",
        "#PR + #ES <= 1",
        "true",
        "fires(src)",
        "enabled(acc)",
        "PR(x)",
        "ES(x)",
        "fires(acc, x)",
    ];
    if depth == 0 {
        return atoms[rng.usize(..if below_quantifier { atoms.len() } else { 5 })].to_owned();
    }
    let quantifies = !below_quantifier && rng.u8(..3) == 0;
    let mut operand = || random_formula(rng, depth - 1, below_quantifier || quantifies);
    let (a, b) = (operand(), operand());
    match rng.bool() {
        _ if quantifies => format!("{} x ({a})", ["forall", "exists"][rng.usize(..2)]),
        true => format!("{} ({a})", ["!", "X", "F", "G"][rng.usize(..4)]),
        false => format!("({a}) {} ({b})", ["&", "|", "->", "<->", "U", "R", "W"][rng.usize(..7)]),
    }
}

#[test]
fn every_trace_of_random_formulas_has_a_short_explanation() {
    let (desk, mut rng) = (Desk::new(), fastrand::Rng::with_seed(6));
    let line =
        |at: u16| format!("check p{at}: {}\n", random_formula(&mut rng, 1 + (at % 5) as u8, false));
    desk.write("p.fotl", (0..300).map(line).collect::<String>());
    let options = "--engine bmc --steps 4 --clients 3 --format json --report report.html";
    let results = desk.run(&format!("check fixtures/aps.nu p.fotl {options}")).exits(1).json();
    let texts =
        results["results"].as_array().unwrap().iter().filter_map(|r| r["explanation"].as_str());
    let texts: Vec<&str> = texts.collect();
    assert!(texts.len() > 100);
    for text in texts {
        assert!((20..700).contains(&text.len()) && !text.contains(", ."), "{text}");
    }
}
