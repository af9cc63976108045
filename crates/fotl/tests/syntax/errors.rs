//! What people are told about a property that is refused, or doubtful.

use fotl::{Formula, Specification};

use crate::{net, refusal};

#[test]
fn syntax_errors() {
    let texts = [
        "check one: G (a &\n  | b)",
        "check one: G (a & b",
        "check one: G a b",
        "check one: a;",
        "check G a",
        "check: G a",
        "chek one: G a",
        "check one: a\nposible two: b",
        "check one: a\ncheck one: b",
        "fair t u",
        "fair t\nG a",
        "G a\ncheck two: b",
        "G (a and b)",
        "AG a",
        "GF a",
        "Gs(a)",
        "[] a",
        "True",
        "a <= 2",
        "1 <= #a <= 2",
        "#a",
        "F & a",
        "forall x: P(x)",
        "forall x, y P(x)",
        "Forall x P(x)",
        "my-place",
        "server a = 1",
        "#a < 1000000000000000001",
        "600000000*#a + 600000000*#a > 0",
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}

#[test]
fn unknown_names() {
    let texts = [
        "G exists x parkd(x)",
        "G #PARKED < 2",
        "G nowhere",
        "G t",
        "fires(a)",
        "fair arive",
        "F wait",
        "exists x a(x)",
        "exists x F(x)",
        "G 'new\\nline\u{1b}'",
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}

#[test]
fn outside_the_logic() {
    let texts = [
        "forall x exists y P(y)",
        "forall x G_s P(x)",
        "Ex P(x) U_s (Q(x))",
        "G_c a",
        "G P(x)",
        "forall x P(y)",
        "G forall x P(x) -> F_c Q(x)",
        "exists x P(x) & F_c a",
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}

#[test]
fn warnings() {
    let file = b"check one: G (p1 | #p1 > 2)\ncheck two: F deadlock\ncheck 3: Ex fires(arrive, x)";
    let (_, warnings) = Specification::read_with_warnings(file, &net()).unwrap();
    let rendered: Vec<String> = warnings.iter().map(|warning| warning.render("file")).collect();
    insta::assert_snapshot!(rendered.join("\n\n"));
    let clear = "p4 & 'deadlock' & true & exists x fires(t, x)";
    assert_eq!(Formula::read_with_warnings(clear, &net()).unwrap().1, []);
}
