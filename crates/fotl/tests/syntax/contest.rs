//! Property files of the Model Checking Contest.

use fotl::{Claim, MAX_FORMULA_DEPTH};

use crate::{printed, refusal, specification};

fn claims(xml: &str) -> Vec<String> {
    let line = |property: fotl::Property| match &property.claim {
        Claim::Check(formula) => format!("check {}: {}", property.name, printed(formula)),
        Claim::Possible(formula) => format!("possible {}: {}", property.name, printed(formula)),
        Claim::Unsupported(reason) => format!("{}: {reason}", property.name),
        Claim::Recovery(_) => panic!("the contest has no such query"),
    };
    specification(xml).properties.into_iter().map(line).collect()
}

fn file(formula: &str) -> String {
    format!(
        "<property-set><property><id>one</id><formula>\n{formula}\n</formula></property></property-set>"
    )
}

#[test]
fn reachability() {
    let expected = [
        "check safe: G_s #a + #b <= 3",
        "possible reach: F_s ((enabled(t) | enabled(u)) & !(2 <= #a) & true)",
        "possible stuck: F_s deadlock",
    ];
    assert_eq!(claims(include_str!("samples/reachability.xml")), expected);
}

#[test]
fn ltl() {
    let expected = [
        "check until: enabled(t) U_s X_s #a <= #b",
        "check swapped: enabled(t) U_s enabled(u)",
        "check often: G_s F_s enabled(t) | false",
    ];
    assert_eq!(claims(include_str!("samples/ltl.xml")), expected);
}

#[test]
fn unsupported_queries_leave_the_others_alone() {
    let expected = [
        "ctl: it is a CTL formula, with a path quantifier inside it",
        "negated: it is a CTL formula, with a path quantifier inside it",
        "bound: it asks for an upper bound, not for true or false",
        "bare: its modalities have no path quantifier",
        "check still-read: F_s enabled(u)",
    ];
    assert_eq!(claims(include_str!("samples/unsupported.xml")), expected);
}

#[test]
fn a_deadlock_has_no_successor_in_ctl() {
    let query = |id: &str, path: &str, inside: &str| {
        let formula = format!("<{path}><next>{inside}</next></{path}>");
        format!("<property><id>{id}</id><formula>{formula}</formula></property>")
    };
    let nested = query("other", "all-paths", "<exists-path><next><true/></next></exists-path>");
    let cases = [
        (query("n-CTLFireability-0", "all-paths", "<false/>"), "deadlock | X_s false"),
        (query("n", "all-paths", "<false/>") + &nested, "deadlock | X_s false"),
        (query("n", "exists-path", "<true/>"), "!deadlock & X_s true"),
        (query("n", "all-paths", "<false/>"), "X_s false"),
        (query("CTLnet-LTLFireability-0", "all-paths", "<false/>") + &nested, "X_s false"),
        (query("n", "exists-path", "<next><true/></next>"), "X_s X_s true"),
    ];
    for (queries, expected) in cases {
        let read = claims(&format!("<property-set>{queries}</property-set>"));
        assert_eq!(read[0].split_once(": ").unwrap().1, expected, "{queries}");
    }
}

#[test]
fn an_element_of_another_namespace_is_no_operator() {
    let read = claims(&file("<all-paths><next xmlns='urn:other'><true/></next></all-paths>"));
    assert_eq!(read, ["one: it uses `<next>` of another namespace"]);
    let place = "<x:transition xmlns:x='urn:other'>t</x:transition>";
    assert!(refusal(file(&format!("<is-fireable>{place}</is-fireable>"))).contains("namespace"));
}

#[test]
fn depth_is_limited() {
    let nested = |depth: usize| {
        let [open, close] = ["<next>", "</next>"].map(|tag| tag.repeat(depth - 1));
        file(&format!("<all-paths>{open}<true/>{close}</all-paths>"))
    };
    assert_eq!(claims(&nested(MAX_FORMULA_DEPTH))[0].matches("X_s").count(), MAX_FORMULA_DEPTH - 1);
    assert!(refusal(nested(MAX_FORMULA_DEPTH + 1)).contains("deeper than the limit of 1000"));
}

#[test]
fn malformed_files() {
    let texts = [
        "<pnml/>".to_owned(),
        "<property-set><property><id>one</id></property></property-set>".to_owned(),
        file(""),
        file("<negation><true/><false/></negation>"),
        file("<conjunction/>"),
        file("<until><true/><true/></until>"),
        file("<is-fireable/>"),
        file("<is-fireable><transition>T</transition></is-fireable>"),
        file("<integer-le><integer-constant>1</integer-constant></integer-le>"),
        file("<integer-le><integer-constant>1.5</integer-constant></integer-le>"),
        file("<integer-le><tokens-count><transition>t</transition></tokens-count></integer-le>"),
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}
