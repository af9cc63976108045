//! Long runs of large nets, at sizes where a marking for each instant would not fit the limits.

use std::io::Read;

use crate::support::Desk;

const CORRIDOR: &str =
    "const K = 8000 server room[0..K] init room[0] transition walk[i: 1..K]: room[i-1] -> room[i]";

#[test]
fn a_long_counterexample_is_shown_saved_and_replayed() {
    let desk = Desk::new();
    desk.write("net.nu", CORRIDOR);
    let check = "check net.nu -f 'G !room[K]' --timeout 600 --memory 400M --format json";
    let saved = desk.run(check).exits(1);
    assert_eq!(saved.json()["results"][0]["trace"]["markings"][7999]["room[7999]"], 1);
    let replayed = |layout: &str| {
        let command = format!("replay net.nu - -f 'G !room[K]' --full --layout {layout}");
        let run = desk.run_with_input(&command, &saved.out).exits(0);
        run.says("a counterexample (8000 steps)").says("At instant 8000, room[8000] holds 1 token")
    };
    replayed("chart").says("too large for a chart");
    replayed("auto").says("3999→4000 walk[4000] room[3999] = 0 room[4000] = 1");
}

#[test]
fn a_long_lasso_of_many_clients_is_explained() {
    let desk = Desk::new();
    desk.write("net.nu", "client idle, done init 3000: idle(nu) transition go: idle(c) -> done(c)");
    let run = desk.run("check net.nu -f 'G F exists x idle(x)' --timeout 600 --memory 400M");
    run.exits(1).says("3000 clients").says("Nothing can fire at instant");
}

#[test]
fn a_chart_counts_the_others_in_a_few_places_only() {
    let places: Vec<String> = (0..40).map(|at| format!("p{at} = {{c{at}}}")).collect();
    let net = format!("client {}", places.join(", "));
    let rows = |options: &str| {
        let run = Desk::new()
            .run_with_input(&format!("simulate - --layout chart {options}"), &net)
            .exits(0);
        (run.out.matches("others in").count(), run.out.contains("Not shown: 30 more places"))
    };
    assert_eq!((rows(""), rows("--full")), ((10, true), (0, false)));
}

/// Every marking of this net has 20,000 places with tokens, so its long runs fill gigabytes.
fn wide_net(desk: &Desk) {
    let places: String = (0..20_000).map(|at| format!(", p{at} = 1")).collect();
    desk.write("wide.nu", format!("server count{places} transition t: -> count"));
}

#[test]
fn json_and_itf_come_before_the_whole_is_worked_out() {
    let desk = Desk::new();
    wide_net(&desk);
    for format in ["json", "itf"] {
        let command = format!("simulate wide.nu --steps 100000 --format {format}");
        let mut child = desk.command(&command).spawn().unwrap();
        let mut start = String::new();
        child.stdout.take().unwrap().take(2 << 20).read_to_string(&mut start).unwrap();
        assert!(start.matches("\"p19999\"").count() > 1, "{format}");
        assert_eq!(child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn a_signal_ends_the_writing_of_a_huge_trace_and_leaves_no_part_of_it() {
    let desk = Desk::new();
    wide_net(&desk);
    let command = "check wide.nu -f 'G #count < 2000' --timeout 600 --itf traces";
    let mut child = desk.command(command).spawn().unwrap();
    let is_written = |file: std::fs::DirEntry| file.metadata().is_ok_and(|file| file.len() > 0);
    while !std::fs::read_dir(desk.path("traces")).into_iter().flatten().flatten().any(is_written) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    // SAFETY: the process is our child, and has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let run = crate::support::Run::from(child.wait_with_output().unwrap());
    run.exits(2).says("is violated").complains("interrupted");
    assert!(desk.list("traces").is_empty());
}

#[test]
fn many_transfers_of_many_clients_take_little_memory() {
    let each = |part: fn(usize) -> String| (0..2_000).map(part).collect::<String>();
    let places = each(|at| format!(", a{at} = {{c{at}}}, b{at}"));
    let transfers = each(|at| format!("; all a{at} -> b{at}"));
    let net = format!("server go = 1 client spare{places} transition t: go -> {transfers}");
    let command = "check - -f 'G go' --timeout 600 --jobs 1 --stats --format json";
    let results = Desk::new().run_with_input(command, &net).exits(1).json();
    let engines = results["results"][0]["stats"].as_array().unwrap();
    let bytes: u64 = engines.iter().map(|engine| engine["memory"].as_u64().unwrap()).sum();
    // A table of all clients by all places would take more than this.
    assert!(!engines.is_empty() && bytes < 2_000 * 4_000 * 8, "{engines:?}");
}
