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
        "forall x exists y F P(y)",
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
    let clear = "G p4 & 'deadlock' & true & exists x fires(t, x)";
    assert_eq!(Formula::read_with_warnings(clear, &net()).unwrap().1, []);
}

#[test]
fn other_notations() {
    let texts = [
        "G (a -> Fb)",
        "GFb",
        "exists x F_cP(x)",
        "aUb",
        "E<> a",
        "A[] !a",
        "A<> a",
        "[]<> a",
        "G (a -> <> b)",
        "always !a",
        "Eventually(a)",
        "a until b",
        "a ~> b",
        "a --> b",
        "G !(a /\\ b)",
        "a \\/ b",
        "EF(a)",
        "E[a U b]",
        "AG EG a",
        "AGEF a",
        "AG(a -> AF b)",
        "A G (a -> E F b)",
        "LTLSPEC G a",
        "check one: G a\n% it comes round\ncheck two: F b",
        "check one: G a\n% note\ncheck two: F b",
        "check one: G a % it comes round",
        "fair t\n% note",
        "% note\ncheck one: G a",
        "# note\ncheck one: G a",
        "check one: G a # it comes round",
        "check one: G #a < 2\n-- 1",
        "/* note */ G a",
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}

#[test]
fn likely_slips_draw_warnings() {
    let warnings =
        |text: &str| Specification::read_with_warnings(text.as_bytes(), &net()).unwrap().1;
    let texts = [
        "G a\n% b",
        "check one: G a % b",
        "G (a -> b) % c",
        "G !a % done",
        "!a",
        "check two: a | b",
    ];
    let rendered = texts.into_iter().flat_map(warnings).map(|warning| warning.render("file"));
    insta::assert_snapshot!(rendered.collect::<Vec<String>>().join("\n\n"));
    for quiet in ["G_s Vx (P(x) % (F_c Q(x)))", "a % (F b)", "assume one: a possible two: b"] {
        assert_eq!(warnings(quiet), []);
    }
}

#[test]
fn a_family_and_a_property_have_different_names() {
    for text in ["check p[i: 1..2]: G a check p: G a", "check p: G a possible p[i: 1..2]: F a"] {
        assert!(refusal(text).contains("the name `p` is already used"), "{text}");
    }
}

#[test]
fn a_family_lacks_a_modality_only_if_every_member_does() {
    let warnings = |text: &str| {
        Specification::read_with_warnings(text.as_bytes(), &crate::net()).unwrap().1.len()
    };
    assert_eq!(warnings("check p[i: 1..3]: i = 2 -> G a"), 0);
    assert_eq!(warnings("check p[i: 1..3]: i = 2 -> a"), 1);
}
