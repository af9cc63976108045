//! Runs the commands in the docs and compares their output. `UCSCHECK_UPDATE_DOCS=1` rewrites it;
//! use a release build for that, since the times are taken over too.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and what follows is its output;
//! a last line `...` stands for the rest. A block after `<!-- file: NAME -->` is saved as that file.

use std::fs;

use crate::support::{Desk, repository};

fn updates() -> bool {
    std::env::var_os("UCSCHECK_UPDATE_DOCS").is_some()
}

fn check_page(name: &str) {
    let path = repository().join(name);
    let (page, desk) = (fs::read_to_string(&path).unwrap(), Desk::new());
    let mut parts: Vec<String> = page.split("```").map(str::to_owned).collect();
    let mut commands = 0;
    for at in (1..parts.len()).step_by(2) {
        let (language, block) = parts[at].split_once('\n').unwrap();
        let comment = parts[at - 1].trim_end().lines().last().unwrap_or_default();
        if let Some(file) = comment.strip_prefix("<!-- file: ") {
            desk.write(file.trim_end_matches(" -->"), block);
        } else if language == "console" {
            let block = format!("\n{block}");
            let sessions = block.trim_end().split("\n$ ").skip(1).inspect(|_| commands += 1);
            let sessions: String = sessions.map(|session| rerun(&desk, session)).collect();
            parts[at] = format!("console\n{sessions}");
        }
    }
    assert!(commands > 0, "{name} has no command");
    let fresh = parts.join("```");
    if updates() {
        return fs::write(path, fresh).unwrap();
    }
    let difference = page.lines().zip(fresh.lines()).enumerate().find(|(_, (old, new))| old != new);
    assert_eq!(difference, None, "{name} is out of date; UCSCHECK_UPDATE_DOCS=1 rewrites it");
}

/// The command with its output. Outside an update, other times are no difference.
fn rerun(desk: &Desk, session: &str) -> String {
    let (command, old) = session.split_once('\n').unwrap_or((session, ""));
    let programs = ["ucscheck ", "cargo run --release -- "];
    let arguments =
        programs.iter().find_map(|program| command.strip_prefix(program)).expect(command);
    let (arguments, file) =
        arguments.rsplit_once(" > ").map_or((arguments, None), |(a, f)| (a, Some(f)));
    // With one core, the same engine finds the same trace every time.
    // The time is ample, so that a busy machine gives the same verdicts and hints.
    let jobs = if arguments.starts_with("check") { " --jobs 1 --timeout 300" } else { "" };
    let run = desk.run(&format!("{arguments}{jobs}"));
    let printed = match file {
        Some(file) => {
            desk.write(file, run.out);
            run.err
        }
        None => run.out + &run.err,
    };
    let (old, mut new): (Vec<&str>, Vec<&str>) = (old.lines().collect(), printed.lines().collect());
    if old.last() == Some(&"...") {
        new.truncate(old.len() - 1);
        new.push("...");
    }
    let same = old.iter().map(without_times).eq(new.iter().map(without_times));
    let lines = if same && !updates() { old } else { new };
    lines.iter().fold(format!("$ {command}\n"), |text, line| text + line + "\n")
}

fn without_times(line: &&str) -> String {
    let is_time =
        |word: &str| word.contains(['.', 'e']) && word.trim_end_matches(',').parse::<f64>().is_ok();
    // A time of 10 s or more widens its column of the table.
    if !line.starts_with("property ") && !line.split(' ').any(is_time) {
        return (*line).to_owned();
    }
    let words = line.split_whitespace().map(|word| if is_time(word) { "TIME" } else { word });
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn readme() {
    check_page("README.md");
}

#[test]
fn tutorial() {
    check_page("docs/tutorial.md");
}

#[test]
fn patterns() {
    check_page("docs/patterns.md");
}

#[test]
fn examples() {
    check_page("docs/examples.md");
}

#[test]
fn command_line() {
    check_page("docs/cli.md");
}

#[test]
fn json() {
    check_page("docs/json.md");
}

#[test]
fn the_readme_lists_every_page() {
    let (desk, docs) = (Desk::new(), repository().join("docs"));
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    for page in desk.list(docs.to_str().unwrap()).iter().filter(|name| name.ends_with(".md")) {
        assert!(readme.contains(&format!("](docs/{page})")), "README.md does not list {page}");
    }
}

#[test]
fn the_reference_names_every_option() {
    let page = fs::read_to_string(repository().join("docs/cli.md")).unwrap();
    for command in crate::conventions::COMMANDS {
        let help = Desk::new().run(&format!("{command} -h")).out;
        let usage = help.split("\nExample").next().unwrap();
        for option in usage.split_whitespace().filter(|word| word.starts_with("--")) {
            assert!(page.contains(option.trim_end_matches(']')), "{command} {option}");
        }
    }
}

/// Here the verdicts are stated, since the page would follow whatever the program printed.
#[test]
fn each_example_has_a_bug_that_is_found_and_a_repair_that_is_proved() {
    let desk = Desk::new();
    for (name, broken) in [
        ("pool", "served"),
        ("lease", "fenced"),
        ("broker", "processed"),
        ("cache", "coherent"),
        ("election", "one_leader"),
        ("shutdown", "clean"),
    ] {
        let check = |suffix: &str| {
            let files =
                format!("fixtures/examples/{name}{suffix}.nu fixtures/examples/{name}.fotl");
            desk.run(&format!("check {files} --require-proof --timeout 300"))
        };
        check("").exits(1).says(&format!("{broken} is violated")).says("1 violated");
        assert!(!check("-repaired").exits(0).out.contains("warning:"));
    }
}

#[test]
fn each_example_of_relations_has_a_bug_that_its_repair_has_not_within_the_same_bounds() {
    let desk = Desk::new();
    for (name, broken) in [("sharing", "entitled"), ("replica", "converges")] {
        let check = |suffix: &str| {
            let files =
                format!("fixtures/examples/{name}{suffix}.nu fixtures/examples/{name}.fotl");
            desk.run(&format!("check {files} --property {broken} --steps 6 --clients 3"))
        };
        check("").exits(1).says(&format!("{broken} is violated"));
        check("-repaired").exits(0);
    }
}

#[test]
fn properties() {
    check_page("docs/properties.md");
}
