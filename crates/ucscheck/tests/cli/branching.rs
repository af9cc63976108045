//! `EF` in the results, the report and the replay; and the soundness of workflows.

use crate::support::Desk;

const JOBS: &str = "server desk = 1  client new, open, lost, done
    transition arrive: -> new(nu)
    transition take: new(c), desk -> open(c)
    transition finish: open(c) -> done(c), desk
    transition mislay: open(c) -> lost(c), desk
    transition file: done(c) ->";

#[test]
fn a_stuck_client_is_shown_proved_and_replayed() {
    let desk = Desk::new();
    desk.write("jobs.nu", JOBS).write("p.fotl", "check doable: G forall job EF done(job)");
    let run = desk.run("check jobs.nu p.fotl --report r.html").exits(1);
    run.says("After mislay, at instant 3, no run can make `done(job)` true for client 1 any more")
        .says("proof: from that marking on");
    assert!(desk.read("r.html").contains("true for client 1 any more"));
    let saved = desk.run("check jobs.nu p.fotl --format json").exits(1);
    let result = &saved.json()["results"][0];
    assert_eq!(result["stuck"], serde_json::json!({"instant": 3, "client": "1"}));
    assert!(result["proof"]["summary"].is_string());
    desk.write("saved.json", saved.out);
    desk.run("replay jobs.nu saved.json p.fotl").exits(0).says("confirmed");
    desk.write("mended.nu", format!("{JOBS} transition find: lost(c) -> new(c)"));
    desk.run("replay mended.nu saved.json p.fotl").exits(1).says("only 3 steps from its end");
    desk.run("check mended.nu p.fotl --require-proof --timeout 100").exits(0);
    desk.run("encode jobs.nu p.fotl --steps 1 --clients 1")
        .exits(2)
        .complains("no bounded encoding");
}

#[test]
fn parts_that_may_miss_each_other_for_ever_are_sound() {
    let net = "server start = 1, a, a_done, b, b_done, end
        transition split: start -> a, b
        transition work_a: a -> a_done  transition redo_a: a_done -> a
        transition work_b: b -> b_done  transition redo_b: b_done -> b
        transition join: a_done, b_done -> end";
    Desk::new().write("net", net).run("check net --require-proof").exits(0).says("4 hold");
}

#[test]
fn a_hundred_parallel_loops_are_reduced_away() {
    let all = |place: &str| Vec::from_iter((1..=100).map(|i| format!("{place}[{i}]"))).join(", ");
    let net = format!(
        "type Part = 1..100  server start = 1, todo[Part], busy[Part], seen[Part], ok[Part], end
         transition split: start -> {}
         transition skip[i: Part]: todo[i] -> ok[i]
         transition begin[i: Part]: todo[i] -> busy[i]
         transition work[i: Part]: busy[i] -> seen[i]
         transition again[i: Part]: seen[i] -> busy[i]
         transition finish[i: Part]: seen[i] -> ok[i]
         transition join: {} -> end",
        all("todo"),
        all("ok")
    );
    let desk = Desk::new();
    let check = "check net -p must_end --require-proof --timeout 100";
    desk.write("net", &net).run(check).exits(0).says("reduced to 2 transitions");
    desk.write("net", net + " transition drop: seen[77] ->").run(check).exits(1).says("After drop");
}

#[test]
fn stray_transitions_leave_a_workflow_one() {
    let desk = Desk::new();
    let net =
        "server start = 1, busy, end  transition go: start -> busy  transition stop: busy -> end";
    desk.write("net", format!("{net} transition note: ->"))
        .run("check net")
        .exits(0)
        .says("must_end holds");
    for stray in ["transition more: -> busy", "server log transition note: -> log"] {
        desk.write("net", format!("{net} {stray}"));
        desk.run("check net -p ends_properly").exits(1);
    }
    desk.write("net", format!("{net} server a, b transition apart: a -> b"));
    desk.run("check net -p must_end").exits(0);
}

#[test]
fn a_net_that_is_no_workflow_is_told_why() {
    let desk = Desk::new();
    for (net, why) in [
        (
            "server a = 1, b, c transition s: a -> b transition t: a -> c",
            "ends in more than one place: `b` and `c`",
        ),
        (
            "server a = 1, b = 1, c transition t: a, b -> c",
            "start in more than one place: `a` and `b`",
        ),
        ("server a, b transition t: a -> b", "no place has a token at the start"),
        ("server a = 1, b transition t: a -> a, b", "`t` puts a token back into `a`"),
    ] {
        desk.write("net", net).run("check net").says("not checked as a workflow").says(why);
    }
    assert!(!desk.write("net", JOBS).run("check net").out.contains("workflow"));
}

#[test]
fn the_token_that_is_left_over_is_shown_and_named() {
    let unused = String::from_iter((0..30).map(|at| format!("unused{at}, ")));
    let net = format!(
        "server start = 1, {unused}over, end  transition go: start -> end, over  transition tidy: over ->"
    );
    let desk = Desk::new();
    let run = desk.write("net", net).run("check net -p ends_properly").exits(1);
    assert!(run.out.contains("Not shown") && run.out.contains("\n  over "), "{}", run.out);
    run.says("by what is in over");
}
