//! `EF` and `AG`, and the quantifiers that are written with a space.

use fotl::{Claim, Recovery, Specification, format_properties};
use ucs_net::Net;

use crate::{formula, net, refusal, specification};

fn claim(text: &str, net: &Net) -> Claim {
    let read = Specification::read(text.as_bytes(), net);
    read.unwrap_or_else(|error| panic!("{}", error.render(text))).properties.remove(0).claim
}

fn recovery(text: &str, net: &Net) -> Recovery {
    match claim(text, net) {
        Claim::Recovery(recovery) => recovery,
        other => panic!("{text} is {other:?}"),
    }
}

#[test]
fn ef_stands_in_three_shapes() {
    for (text, printed) in [
        ("AG EF a", "G_s EF a"),
        ("G EF(a)", "G_s EF a"),
        ("G EF !deadlock", "G_s EF !deadlock"),
        ("AG(a & enabled(t) -> EF #b = 0)", "G_s (a & enabled(t) -> EF #b = 0)"),
        ("G EF exists x P(x)", "G_s EF exists x P(x)"),
        ("G forall x EF Q(x)", "G_s forall x EF Q(x)"),
        ("G Vx P(x) % EF (Q(x) | a)", "G_s forall x (P(x) -> EF (Q(x) | a))"),
        ("define back = EF a  check it: G (b -> back)", "G_s (b -> EF a)"),
    ] {
        let net = &net();
        assert_eq!(recovery(text, net).text(net), printed);
        assert_eq!(recovery(printed, net), recovery(text, net), "{text}");
        assert_eq!(recovery(&format_properties(text).unwrap(), net), recovery(text, net), "{text}");
        assert_eq!(recovery(text, net).is_per_client(), printed.starts_with("G_s forall"));
    }
}

#[test]
fn other_ctl_is_refused() {
    for text in [
        "EF a",
        "G !EF a",
        "G (EF a -> b)",
        "G (EF a -> EF b)",
        "G (EF a & EF b)",
        "G EF EF a",
        "G EF AG a",
        "G EF F a",
        "G (X a -> EF b)",
        "F G EF a",
        "G EF fires(t)",
        "G (fires(t) -> EF a)",
        "G exists x EF P(x)",
        "G forall x, y EF (P(x) & P(y))",
        "G EF a & G EF b",
        "possible it: G EF a",
        "assume it: G EF a",
        "define back = EF a  check it: G (back -> back)",
    ] {
        assert!(refusal(text).contains("CTL"), "{text}: {}", refusal(text));
    }
    assert!(refusal("AG a").contains("only above `EF`"));
}

#[test]
fn places_called_like_these_operators_keep_their_meaning() {
    let plain = Net::read(b"server EF, AG, V, E, a  client x").unwrap();
    let named = Net::read(b"client EF, AG, V, E  server a").unwrap();
    let quoted = |text: &str| {
        let words = text.split_inclusive([' ', '(', ')']).map(|word| {
            let (name, rest) = word.split_at(word.trim_end_matches([' ', '(', ')']).len());
            let is_meant = ["EF", "AG", "V", "E"].contains(&name);
            if is_meant { format!("\"{name}\"{rest}") } else { word.to_owned() }
        });
        words.collect::<String>()
    };
    for (net, text) in [
        (&plain, "G EF"),
        (&plain, "G (AG -> F EF)"),
        (&plain, "EF U AG"),
        (&plain, "AG W (V R E)"),
        (&plain, "check one: G EF  check two: F AG  fair *"),
        (&plain, "check one: G V  define it = EF  check two: it"),
        (&plain, "G #EF - #AG < 1"),
        (&named, "G forall x (EF(x) -> F AG (x))"),
        (&named, "G forall x (V(x) | E(x))"),
    ] {
        assert!(matches!(claim(text, net), Claim::Check(_)), "{text}");
        assert_eq!(claim(text, net), claim(&quoted(text), net), "{text}");
        assert_eq!(claim(text, net), claim(&format_properties(text).unwrap(), net), "{text}");
    }
    assert_eq!(recovery("AG (AG -> EF EF)", &plain).text(&plain), "G_s (AG -> EF EF)");
    assert_eq!(recovery("G forall x EF EF(x)", &named).text(&named), "G_s forall x EF EF(x)");
}

#[test]
fn the_papers_quantifiers_may_have_a_space() {
    assert_eq!(formula("G_s(V x P(x) % F_c Q(x))"), formula("G_s forall x (P(x) -> F_c Q(x))"));
    assert_eq!(formula("F E x P(x) & Q(x)"), formula("F exists x (P(x) & Q(x))"));
    assert!(refusal("a V b").contains("`R`"), "after an operand it is Spin's release");
}

#[test]
fn an_empty_family_is_said_to_be_empty() {
    let text = "check none[i: 1..0]: G a  check some[i: 1..1]: G a";
    let (read, warnings) = Specification::read_with_warnings(text.as_bytes(), &net()).unwrap();
    assert_eq!((read.properties.len(), &read.empty_families[..]), (1, &["none".to_owned()][..]));
    assert!(format!("{warnings:?}").contains("the family `none` is empty"), "{warnings:?}");
    assert!(specification("check some[i: 1..1]: G a").empty_families.is_empty());
}
