//! What users see of sorts, tuples and variables, on traces that are given.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::schema::conforms;
use crate::support::{Desk, run, unwrapped};

const OFFICE: &str = "
    sort Printer
    ordered sort Job
    type Mode = {day, night}
    var mode: Mode = day, tray: 0..2 = 0
    server sheets[0..2]
    client waiting(Job), online(Printer), sent(Job, Printer), log(Printer, Job)
    transition install: -> online(nu)
    transition submit:  -> waiting(nu)
    transition send:    waiting(j) -> sent(j, a) if online(a) & mode = day
    transition print:   sent(j, a) -> sheets[tray]; tray := tray + 1 if tray < 2
    transition unplug:  online(p) ->
    transition remove:  online(p) -> ; all sent(j, p) -> waiting(j)
    transition note:    -> log(p, nu) if online(p)
    transition dusk:    -> ; mode := night";
const TWO_SENT: &str = "install submit submit send(j=2,a=1) send(j=3,a=1)";

fn office() -> Desk {
    let desk = Desk::new();
    desk.write("office.nu", OFFICE);
    desk
}

fn replayed(steps: &str, lasso: Value, options: &str) -> String {
    let desk = office();
    desk.write("saved.json", desk.trace("office.nu", steps, lasso).to_string());
    desk.run(&format!("replay office.nu saved.json {options}")).exits(0).out
}

fn sentence(steps: &str, lasso: Value, formula: &str) -> String {
    let text = replayed(steps, lasso, &format!("-f '{formula}'"));
    format!("{formula}\n  {}\n", unwrapped(text.rsplit("\n\n").next().unwrap()))
}

#[test]
fn both_layouts_show_sorts_tuples_and_variables() {
    let steps = format!("{TWO_SENT} print(j=2,a=1) dusk remove(1)");
    let shown = |layout: &str| {
        let options =
            format!("-f 'G forall j (waiting(j) -> online | mode = day)' --layout {layout}");
        replayed(&steps, Value::Null, &options)
    };
    assert_eq!(shown("auto"), shown("steps"));
    insta::assert_snapshot!(shown("chart") + "\n" + &shown("steps"));
}

#[test]
fn the_chart_is_chosen_while_it_fits() {
    let desk = Desk::new();
    let shown = |options: &str, columns: usize| {
        let mut command = desk.command(&format!("simulate fixtures/aps.nu --steps 6 {options}"));
        run(command.env("COLUMNS", columns.to_string())).exits(0).out
    };
    let chart = shown("--layout chart", 200);
    let needed = chart.lines().map(UnicodeWidthStr::width).max().unwrap();
    assert_eq!(shown("", needed), chart);
    assert_eq!(shown("", needed - 1), shown("--layout steps", needed - 1));
    assert!(shown("--layout steps", needed).contains("5→6"));
}

#[test]
fn a_list_of_steps_keeps_to_any_width() {
    let desk = office();
    for columns in [30, 41, 64] {
        let mut command = desk.command("simulate office.nu --steps 60 --semantics step");
        let out = run(command.env("COLUMNS", columns.to_string())).exits(0).out;
        assert!(out.lines().all(|line| line.width() <= columns), "{columns}:\n{out}");
    }
}

#[test]
fn explanations_name_those_who_break_a_formula() {
    let cases = [
        ("unplug(1)", "G forall j, p (sent(j, p) -> online(p))"),
        ("", "G forall a, b, p (sent(a, p) & sent(b, p) -> a = b)"),
        ("", "G forall p #sent(_, p) <= 1"),
        ("", "G forall p (online(p) -> forall a, b (sent(a, p) & sent(b, p) -> b <= a))"),
        ("unplug(1)", "G forall j (sent(j, _) -> exists p (sent(j, p) & online(p)))"),
        ("print(j=3,a=1)", "G forall old, new (old < new -> !fires(print(j), new))"),
        ("print(j=3,a=1)", "G forall p !fires(print(a), p)"),
        ("print(j=3,a=1)", "G forall j: Job X true"),
        ("dusk", "G (sent -> mode = day)"),
        ("print(j=2,a=1)", "G tray + #sheets < 2"),
    ];
    let line = |(more, formula): (&str, &str)| {
        sentence(format!("{TWO_SENT} {more}").trim(), Value::Null, formula)
    };
    insta::assert_snapshot!(cases.map(line).concat());
}

#[test]
fn lassos_are_put_in_words() {
    let lasso = json!({"to": 2, "rename": {"1": "1", "2": "2"}});
    let formulas = [
        "G forall j (waiting(j) -> F exists p sent(j, p))",
        "F exists j sent(j, _)",
        "F mode = night",
        "G F forall j: Job !waiting(j)",
        "F exists j: Job fires(send, j)",
        "F exists j: Job !X true",
        "F fires(print)",
    ];
    let lines = formulas.map(|formula| sentence("install submit note(1)", lasso.clone(), formula));
    let list = replayed("install submit note(1)", lasso, "--layout steps");
    insta::assert_snapshot!(lines.concat() + &list);
}

fn random_formula(rng: &mut fastrand::Rng, depth: u8, atoms: &[&str]) -> String {
    if depth == 0 {
        return atoms[rng.usize(..atoms.len())].to_owned();
    }
    let [a, b] = [(); 2].map(|()| random_formula(rng, depth - 1, atoms));
    match rng.bool() {
        true => format!("{} ({a})", ["!", "X", "F", "G"][rng.usize(..4)]),
        false => format!("({a}) {} ({b})", ["&", "|", "->", "U", "R"][rng.usize(..5)]),
    }
}

#[test]
fn every_trace_of_random_formulas_has_a_short_explanation() {
    let atoms = [
        "mode = day",
        "tray + #sheets < 1",
        "waiting(j)",
        "sent(j, _)",
        "#log(_, j) + #waiting(j) = 1",
        "enabled(print, j)",
        "fires(send, j)",
        "exists q (online(q) & !log(q, j))",
        "forall other (waiting(other) -> j <= other)",
        "j < k",
        "j != k",
        "fires(send(j), k)",
    ];
    let (desk, mut rng) = (office(), fastrand::Rng::with_seed(3));
    let line = |at: usize| {
        let (variables, atoms) = [("j: Job", &atoms[..9]), ("j: Job, k: Job", &atoms[..])][at % 2];
        let lead = ["G forall", "F exists", "G F forall", "F G exists", "X G !exists"][at % 5];
        format!(
            "check p{at}: {lead} {variables} ({})\n",
            random_formula(&mut rng, (at % 3) as u8, atoms)
        )
    };
    desk.write("p.fotl", (0..90).map(line).collect::<String>());
    let options = "--engine bmc --steps 3 --clients 3 --format json --report report.html";
    let results = desk.run(&format!("check office.nu p.fotl {options}")).exits(1).json();
    assert!(conforms(&desk.run("schema").json(), &results));
    let results = results["results"].as_array().unwrap();
    let texts: Vec<&str> = results.iter().filter_map(|one| one["explanation"].as_str()).collect();
    assert!(texts.len() > 45);
    for text in texts {
        assert!((20..800).contains(&text.len()) && !text.contains("client"), "{text}");
    }
}

#[test]
fn json_has_tuples_as_lists_and_one_name_for_each() {
    let desk = office();
    let results = desk.trace("office.nu", &format!("{TWO_SENT} print(j=2,a=1)"), Value::Null);
    assert!(conforms(&desk.run("schema").json(), &results));
    let trace = &results["results"][0]["trace"];
    assert_eq!(trace["sorts"], json!({"1": "Printer", "2": "Job", "3": "Job"}));
    assert_eq!(trace["steps"][3], json!([{"transition": "send", "mode": {"j": "2", "a": "1"}}]));
    assert_eq!(trace["steps"][5][0]["transition"], "print");
    let last = json!({
        "mode[day]": 1, "tray[1]": 1, "sheets[0]": 1, "online": ["1"], "sent": [["3", "1"]]
    });
    assert_eq!(trace["markings"][6], last);
}

#[test]
fn variables_come_in_the_order_in_which_they_are_written() {
    let net = "client rider = {r1}, driver = {d1} transition offer: rider(r), driver(d) ->";
    let shown = |options: &str| Desk::new().run_with_input(&format!("simulate - {options}"), net);
    shown("").exits(0).says("offer(r=r1, d=d1)");
    shown("--format json").exits(0).says(r#""mode": {"r": "r1", "d": "d1"}"#);
}

#[test]
fn many_equal_tuples_are_counted_and_read_back() {
    let desk = Desk::new();
    desk.write("n.nu", "client p = {a}, q(Client, Client) transition t: p(x) -> 2000*q(x, nu)");
    let results = desk.trace("n.nu", "t", Value::Null);
    let tokens = &results["results"][0]["trace"]["markings"][1]["q"];
    assert_eq!(*tokens, json!([{"client": ["a", "1"], "count": 2000}]));
    assert!(conforms(&desk.run("schema").json(), &results));
    desk.run_with_input("replay n.nu -", &results.to_string()).exits(0);
}

#[test]
fn itf_has_tuples_and_variables() {
    let input = format!("{TWO_SENT} dusk").replace(' ', "\n");
    let itf = office().run_with_input("simulate office.nu -i --format itf", &input).json();
    let (state, one) = (&itf["states"][6], json!({"#bigint": "1"}));
    let sent = json!(["sent", {"#map": [[["2", "1"], one], [["3", "1"], one]]}]);
    assert_eq!(state["tuples"]["#map"][0], sent);
    assert_eq!(state["variables"]["#map"], json!([["mode", "night"], ["tray", "0"]]));
    assert_eq!(state["servers"]["#map"].as_array().unwrap().len(), 3);
    assert_eq!(itf["vars"].as_array().unwrap().len(), state.as_object().unwrap().len() - 1);
}

#[test]
fn a_replay_says_how_tuples_and_variables_differ() {
    let desk = office();
    let saved = desk.trace("office.nu", &format!("{TWO_SENT} dusk remove(1)"), Value::Null);
    let on = |old: &str, new: &str| {
        desk.write("changed.nu", OFFICE.replace(old, new));
        desk.run_with_input("replay changed.nu -", &saved.to_string()).exits(1)
    };
    on("mode := night", "mode := day").says("`mode` is day, where the saved trace has night");
    on("Mode = day", "Mode = night")
        .says("send(j=2, a=1), is not allowed: the values of the variables do not allow `send`");
    on("all sent(j, p) -> waiting(j)", "all sent(j, p) -> waiting(j), sent(j, p)")
        .says("`sent` holds (2, 1) and (3, 1), where the saved trace has nothing");

    // A job cannot stand where a printer must.
    let mut swapped = saved.clone();
    swapped["results"][0]["trace"]["steps"][3][0]["mode"] = json!({"j": "2", "a": "3"});
    desk.run_with_input("replay office.nu -", &swapped.to_string()).exits(1).says("is rejected");
}

#[test]
fn random_runs_of_relations_pass_the_replay() {
    let desk = office();
    for semantics in ["interleaving", "step"] {
        let options = format!("--steps 80 --clients 6 --semantics {semantics} --format json");
        let run = desk.run(&format!("simulate office.nu {options}")).exits(0);
        desk.run_with_input("replay office.nu -", &run.out).exits(0);
    }
}

#[test]
fn the_dialogue_shows_relations_and_takes_either_spelling() {
    let input = "install\nsubmit\nsubmit\nsend(j=2, a=1)\nsend(1,3)\nremove(1)\nu\nq\n";
    let run = office().run_with_input("simulate office.nu -i", input).exits(0);
    assert!(!run.err.contains("not on the list"), "{}", run.err);
    run.complains(
        "mode = day, tray = 0, online = {printer 1}, sent = {(job 2, printer 1), (job 3,",
    )
    .complains("That moves (job 2, printer 1) and (job 3, printer 1) from sent to waiting.");
}

#[test]
fn the_search_for_a_mode_ends_at_the_timeout() {
    // No names meet the guard, and that shows only once all six have been chosen.
    let net = "client p = 200, q
               transition t: -> q(a) if p(a) & p(b) & p(c) & p(d) & p(e) & p(f)
                   & #p(a) + #p(b) + #p(c) + #p(d) + #p(e) + #p(f) = 7";
    let desk = Desk::new();
    desk.write("hard.nu", net);
    desk.run("simulate hard.nu --timeout 0.05").exits(0).complains("in the time allowed");
    let by_hand = desk.run_with_input("simulate hard.nu -i --timeout 0.05", "q\n");
    by_hand.exits(0).complains("There is no list");
}

#[test]
fn a_variable_is_one_node_and_a_transition_has_no_cases() {
    let desk = office();
    let figures = desk.run("info office.nu --format json").exits(0).json();
    let counts = ["places", "transitions", "variables", "transfers"].map(|key| &figures[key]);
    assert_eq!(counts, [7, 8, 2, 1]);
    assert_eq!(figures["dead_transitions"], json!([]));
    let svg = desk.run("draw office.nu").exits(0).out;
    let nodes = svg.split("data-node=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(
        Vec::from_iter(nodes).join(" "),
        "p:mode p:tray p:sheets p:waiting p:online p:sent p:log \
         t:install t:submit t:send t:print t:unplug t:remove t:note t:dusk"
    );
    let dot = desk.run("draw office.nu --format dot").exits(0).out;
    insta::assert_snapshot!(desk.run("info office.nu").out + &dot);
}

#[test]
fn a_transition_is_dead_only_in_all_its_cases_and_a_family_in_all_its_members() {
    let net = "var n: 0..2 = 0  server on = 1, off, at[1..2]
               transition up: on -> on; n := n + 1 if n < 2 & (n = 0 | off)
               transition never: off -> ; n := 0
               transition fill: -> at[1]
               transition some[i: 1..2]: at[i] ->
               transition none[i: 1..2]: off, at[i] ->";
    let run = Desk::new().run_with_input("info - --format json", net).exits(0);
    assert_eq!(run.json()["dead_transitions"], json!(["never", "some[2]", "none[1]", "none[2]"]));
    let run = Desk::new().run_with_input("info -", net).exits(0);
    run.says("dead members 1: some[2]")
        .says("warning: the transitions `never` and `none[1|2]` can never fire");
}

#[test]
fn the_standard_questions_ask_of_each_transition_once() {
    let net = "var n: 0..2 = 0  server off
               transition up: -> ; n := 1 - n if n < 2
               transition never: off -> ; n := 0";
    let results = Desk::new().run_with_input("check - --format json", net).json();
    let names = results["results"].as_array().unwrap().iter().map(|one| one["name"].clone());
    assert_eq!(Vec::from_iter(names), ["no_deadlock", "can_fire[never]"]);
    assert_eq!(results["dead_transitions"], json!(["never"]));
}

#[test]
fn the_library_hands_out_tuples_and_values() {
    use ucscheck::{Net, Options, Simulation};
    let mut simulation = Simulation::new(&Net::read(OFFICE).unwrap(), &Options::default()).unwrap();
    for wanted in ["install", "submit", "send(j=2, a=1)", "dusk"] {
        let mut choices = simulation.choices(9).unwrap();
        choices.retain(|choice| choice.to_string() == wanted);
        simulation.fire(&choices).unwrap();
    }
    let now = simulation.marking();
    assert_eq!(now.tuples["sent"][&["2", "1"].map(str::to_owned)[..]], 1);
    assert_eq!((now.variables["mode"].as_str(), now.clients.len()), ("night", 1));
    assert_eq!(simulation.run().trace().sorts["2"], "Job");
}
