//! What the property language accepts, and what it means by it.

use fotl::{
    Atom, Binary, Claim, Comparison, Expr, Formula, Level, MAX_FORMULA_DEPTH, Quantifier, Relation,
    Strength, Subject, Unary,
};
use ucs_net::{Holds, Net, PlaceId, TransitionId, quoted};

use crate::{formula, printed, refusal, specification};

fn assert_alike(pairs: &[(&str, &str)]) {
    for (text, explicit) in pairs {
        assert_eq!(formula(text), formula(explicit), "{text}");
    }
}

#[test]
fn operators_and_atoms_become_what_they_say() {
    let mut expected = Formula::default();
    let inside =
        expected.push(Expr::Atom(Atom::Holds(Subject::Only, Holds::token_in(PlaceId::new(10)))));
    let fires = expected.push(Expr::Atom(Atom::FiresFor(TransitionId::new(0), Subject::Only)));
    let until = expected.push(Expr::Binary(Binary::WeakUntil, Level::Client, inside, fires));
    let some = expected.push(Expr::Quantified(Quantifier::Exists, Level::Client, until));
    let next = expected.push(Expr::Unary(Unary::Next, Level::Server, some));
    let terms = vec![(PlaceId::new(0), 2), (PlaceId::new(1), -3)];
    let comparison = Comparison { terms, relation: Relation::Less, constant: 6 };
    let less = expected.push(Expr::Atom(Atom::Compare(comparison)));
    expected.push(Expr::Implies(next, less));
    assert_eq!(
        formula("X exists y (P(y) W fires(t, y)) -> #a + #c + 1 < 3*#b - #a + #c + 7"),
        expected
    );
}

#[test]
fn precedence() {
    assert_alike(&[
        ("!a U b & c | a -> b <-> c", "(((((!a) U b) & c) | a) -> b) <-> c"),
        ("a <-> b -> c | a & b U !c", "a <-> (b -> (c | (a & (b U (!c)))))"),
        ("a U b R c W a", "a U (b R (c W a))"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("G a U X b", "(G a) U (X b)"),
        ("G #a <= 2 & !#b = 0", "(G (#a <= 2)) & (!(#b = 0))"),
    ]);
}

#[test]
fn reach_of_quantifiers() {
    assert_alike(&[
        ("forall x P(x) & a", "(forall x P(x)) & a"),
        ("(∀x) P(x) U a", "(forall x P(x)) U_s a"),
        ("∃x F P(x) -> a", "(exists x F_c P(x)) -> a"),
        ("forall x. P(x) U a <-> Q(x)", "forall x ((P(x) U_c a) <-> Q(x))"),
        ("a & G !exists x. P(x) | Q(x)", "a & (G (!(exists x (P(x) | Q(x)))))"),
        ("(exists x. P(x)) | a", "(exists x P(x)) | a"),
        ("G_s Vx P(x) % F_c Q(x)", "G_s forall x (P(x) -> F_c Q(x))"),
        ("(Ex P(x)) U_s (Ey ES(y))", "(exists x P(x)) U_s (exists x ES(x))"),
    ]);
}

#[test]
fn other_spellings() {
    assert_alike(&[
        ("¬a ∧ ~b && c ∨ a || b", "!a & !b & c | a | b"),
        ("a → b ⇒ c => a % b ↔ c <=> a", "a -> b -> c -> a -> b <-> c <-> a"),
        ("#a == 1 & #a ≤ 2 & #a ≥ 0 & #a ≠ 3", "#a = 1 & #a <= 2 & #a >= 0 & #a != 3"),
        ("(#a*2 − #b) <-1", "2*#a + 1 < #b"),
        ("G\u{a0}(“two words”\t// why\r\n| ‘a’)", "G_s ('two words' | a)"),
        ("#F > 0 & 'F' & exists x \"Ex\"(x)", "#'F' > 0 & \"F\" & exists x 'Ex'(x)"),
        ("done & enabled(arrive)", "p3 & enabled(t7)"),
    ]);
}

#[test]
fn printing_gives_the_text_back() {
    for text in [
        "G_s forall x (P(x) -> F_c (Q(x) | ES(x)))",
        "!(#a + 2*#c <= #b + 3) & #a + 1 != 0 & 0 > #b",
        "(a U_s b) R_s (c W_s a) <-> (a -> b) -> (a | b) & true",
        "exists x (enabled(t, x) U_c X_c fires(t, x)) | deadlock | \"deadlock\"",
        "\"F\" & \"two words\" & done & p1 & p2 & p4 & fires(arrive) & enabled(u) & false",
        "#a = 1000000000000000000 + 5",
    ] {
        assert_eq!(printed(&formula(text)), text);
    }
}

#[test]
fn every_keyword_is_quoted_when_it_is_a_name() {
    let words = "server client transition if as capacity check possible assume fair strongly forall \
                 exists enabled fires deadlock true false X F_s G_c U R_s W_c Vx Ez 7 ES";
    for word in words.split(' ') {
        let name = quoted(word);
        let net = Net::read(format!("server {name} transition t: {name} ->").as_bytes()).unwrap();
        let marked = Expr::Atom(Atom::Marked(PlaceId::new(0)));
        assert_eq!(Formula::read(&name, &net).unwrap().exprs(), [marked], "{word}");
    }
}

#[test]
fn statements_apply_to_the_whole_file() {
    let file = specification(
        "check deadlock: G a  fair u, t  possible 'a b': F b\n\
         strongly fair t  assume quiet: G !c  fair t, arrive",
    );
    let fair: Vec<_> =
        file.fairness.iter().map(|f| (f.group.members[0].0.index(), f.strength)).collect();
    assert_eq!(fair, [(1, Strength::Weak), (0, Strength::Strong), (2, Strength::Weak)]);
    assert_eq!(file.assumptions, [("quiet".to_owned(), formula("G !c"))]);
    let claims: Vec<_> =
        file.properties.iter().map(|p| (p.name.as_str(), p.claim.clone())).collect();
    assert_eq!(
        claims,
        [("deadlock", Claim::Check(formula("G a"))), ("a b", Claim::Possible(formula("F b")))]
    );
}

#[test]
fn a_file_may_be_one_formula_in_any_encoding() {
    let utf16: Vec<u8> = "\u{feff}G ¬a\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&utf16[..], b"G \xaca", b"// note\nG !a"] {
        assert_eq!(specification(bytes), specification("check formula: G !a"));
    }
}

#[test]
fn depth_is_limited_but_length_is_not() {
    for operator in ["!", "X ", "a U ", "a -> ", "a <-> "] {
        let deepest = formula(&(operator.repeat(MAX_FORMULA_DEPTH - 1) + "a"));
        assert_eq!(formula(&printed(&deepest)), deepest);
        for depth in [MAX_FORMULA_DEPTH, 100_000] {
            assert!(
                refusal(operator.repeat(depth) + "a").contains("deeper than the limit of 1000")
            );
        }
    }
    assert_eq!(formula(&format!("{}a{}", "(".repeat(10_000), ")".repeat(10_000))), formula("a"));
    assert!(refusal("(".repeat(10_001)).contains("deeper than the limit of 10000"));
    assert!(refusal("forall x ".repeat(100_000) + "a").contains("two variables have"));
    let file: String = (0..2_000).map(|n| format!("check p{n}: G (a U b) -> !a U X b\n")).collect();
    assert_eq!(specification(file).properties.len(), 2_000);
    assert_eq!(formula(&("!a U G (a -> b) & ".repeat(5_000) + "c")).exprs().len(), 35_002);
    assert_eq!(formula(&("a & b | ".repeat(50_000) + "c")).exprs().len(), 150_002);
    assert_eq!(formula(&("#a + ".repeat(100_000) + "0 > 1")), formula("100000*#a > 1"));
}
