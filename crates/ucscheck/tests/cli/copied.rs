//! What is printed for the user to copy is read back, on nets with awkward labels.

use crate::support::Desk;

/// The labels of four places and four transitions: shared, keywords, other nodes' ids, and names
/// with what quotes must protect.
const LABELS: [[&str; 4]; 5] = [
    ["wait", "wait", "wait", "wait"],
    ["G", "fair", "deadlock", "Ex"],
    ["p1", "p0", "t3", "t2"],
    ["EF", "AG", "V", "except"],
    [
        "send the order to the warehouse, and  wait for it",
        r#"say \"no\" \\ or | else"#,
        "a // b % c, d [1] (x) and a good many words more",
        "3rd\\ttry",
    ],
];

/// A workflow in which `t1` and `t2` are a loop.
fn workflow([a, b, c, d]: [&str; 4]) -> String {
    format!(
        r#"server p0 as "{a}" = 1, p1 as "{b}", p2 as "{c}", p3 as "{d}"
           transition t0 as "{a}": p0 -> p1
           transition t1 as "{b}": p1 -> p2
           transition t2 as "{c}": p2 -> p1
           transition t3 as "{d}": p2 -> p3"#
    )
}

/// The indented lines below a heading, just as they were printed.
fn block(text: &str, heading: &str) -> String {
    let lines = text.lines().skip_while(|line| !line.starts_with(heading)).skip(1);
    let lines = lines.skip_while(|line| line.is_empty()).take_while(|line| line.starts_with(' '));
    let block = lines.collect::<Vec<_>>().join("\n");
    assert!(!block.is_empty(), "nothing is below `{heading}` in:\n{text}");
    block
}

/// What stands in backticks in the hint, with its line breaks.
fn hinted(text: &str) -> Vec<&str> {
    text.split_once("hint:").expect(text).1.split('`').skip(1).step_by(2).collect()
}

#[test]
fn the_questions_and_their_invariants_are_read_back() {
    for labels in LABELS {
        let desk = Desk::new();
        let asked = desk.write("net", workflow(labels)).run("check net --full").exits(0);
        desk.write("p.fotl", block(&asked.out, "No property is given"));
        let results = desk.run("check net p.fotl --require-proof --format json").exits(0).json();
        assert_eq!(results["results"].as_array().unwrap().len(), 4);
        let results = desk
            .run("check net -f 'G #p0 + #p3 <= 1' --format json --only-engine cegar")
            .exits(0)
            .json();
        let invariants = results["results"][0]["proof"]["invariants"].as_array().unwrap();
        assert!(!invariants.is_empty());
        for invariant in invariants {
            desk.write("p.fotl", format!("G ({})", invariant.as_str().unwrap()));
            desk.run("check net p.fotl --require-proof").exits(0);
        }
    }
}

#[test]
fn hints_and_assumptions_are_read_back() {
    for labels in LABELS {
        let desk = Desk::new();
        let ended = desk.write("net", workflow(labels)).run("check net -f 'G !deadlock'").exits(1);
        desk.write("p.fotl", hinted(&ended.out)[0])
            .run("check net p.fotl --require-proof")
            .exits(0);

        let unfair = desk.run("check net -f 'F p3' --timeout 100").exits(1);
        let lines = hinted(&unfair.out)[1..].join("\n");
        desk.write("p.fotl", lines).run("check net p.fotl -f 'F p3' --require-proof").exits(0);

        desk.write("p.fotl", "fair t0 | t1, t2()  strongly fair t3  assume \"a b\": F p2");
        let check = "check net p.fotl -f 'F p3' --require-proof --full";
        let assumed = block(&desk.run(check).exits(0).out, "The verdicts assume");
        assert_eq!(
            block(&desk.write("p.fotl", &assumed).run(check).exits(0).out, "The verdicts assume"),
            assumed
        );
    }
}

#[test]
fn a_fair_line_names_the_members_that_it_covers() {
    let desk = Desk::new();
    desk.write(
        "net",
        "client \"a b\" = {ann}  transition \"t u\"[i: 1..3]: \"a b\"(\"c d\") -> \"a b\"(\"c d\")",
    );
    for (given, shown) in [
        ("fair *", r#"fair "t u""#),
        (r#"fair * except "t u"[2]"#, r#"fair "t u"[1] | "t u"[3]"#),
        (r#"fair "t u"[1]("c d"), "t u"()"#, r#"fair "t u"[1]("c d"), "t u"()"#),
    ] {
        for line in [given, shown] {
            let run = desk.write("p.fotl", line).run("check net p.fotl -f 'G true'");
            assert_eq!(block(&run.out, "The verdicts assume").trim(), shown);
        }
    }
}

#[test]
fn the_hints_of_errors_are_read_back() {
    let desk = Desk::new();
    let net = r#"server "a b" = 1  client c
        transition t1 as "go on": c(x) ->  transition t2 as "go on": "a b" ->"#;
    desk.write("net", net);
    for (wrong, around) in [
        ("fair t1 | t2  check it: G c", "fair HINT | t2  check it: G c"),
        (r#"G "a b"(x)"#, "G HINT"),
        (r#"G "a bb""#, "G HINT"),
        (r#"G c("x y")"#, r#"G HINT c("x y")"#),
        (r#"G fires("go on")"#, "G fires(HINT)"),
    ] {
        let refused = desk.write("p.fotl", wrong).run("list net p.fotl").exits(2);
        desk.write("p.fotl", around.replace("HINT", hinted(&refused.err)[0]));
        desk.run("list net p.fotl").exits(0);
    }
}
