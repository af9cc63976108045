//! The `.nu` format.

use ucs_net::{Arc, ClientId, Inhibitor, PlaceId, PlaceKind, VariableId};

use crate::support::{assert_same, read, refusal};

#[test]
fn every_part_of_the_format_reaches_the_net() {
    let net = read(
        "server bays as 'Free bays' = 12 capacity 20
         transition pair: 2*bays, Q(b), Q(a), Q(a) -> Q(nu), bays if #Q < 5 & #bays <= 8
         client Q = {ann, 7, 2*ann}",
    );
    let (bays, queue) = (PlaceId::new(0), PlaceId::new(1));
    let place = net.place(bays);
    assert_eq!(
        (place.name(), place.kind, place.capacity),
        ("Free bays", PlaceKind::Server, Some(20))
    );
    assert_eq!(net.initial().count(bays), 12);
    assert_eq!(net.client_names(), ["ann", "7"]);
    assert_eq!(net.initial().tokens(ClientId::new(0), queue), 3);

    let pair = &net.transitions()[0];
    let variables: Vec<_> =
        pair.variables.iter().map(|v| (v.name.as_str(), v.is_fresh())).collect();
    assert_eq!(variables, [("a", false), ("b", false), ("nu", true)]);
    let arc = |place, variable: Option<usize>, weight| Arc {
        place,
        names: (variable.map(VariableId::new)).into(),
        weight,
    };
    assert_eq!(pair.inputs, [arc(bays, None, 2), arc(queue, Some(0), 2), arc(queue, Some(1), 1)]);
    assert_eq!(pair.outputs, [arc(bays, None, 1), arc(queue, Some(2), 1)]);
    let inhibitor = |place, threshold| Inhibitor { place, threshold };
    assert_eq!(pair.inhibitors().collect::<Vec<_>>(), [inhibitor(bays, 9), inhibitor(queue, 5)]);
}

#[test]
fn other_spellings_give_the_same_net() {
    for (spelling, plain) in [
        (
            "client P transition t: -> P(ν), P(ν₂), P(nu)",
            "client P transition t: -> 2*P(nu), P(nu2)",
        ),
        ("client P = 2, Q = {1}", "client P = {2, 3}, Q = {1}"),
        ("client P = {}, Q = 0, T = {0*a}", "client P, Q, T"),
        ("server p transition t: 2×p → p if #p = 0", "server p transition t: p, p -> p if #p < 1"),
        ("server p transition t: –> if #p < 3 && #p ≤ 1", "server p transition t: -> if #p < 2"),
        ("server\n'p'\n=\n1 // x\rserver q", "server p = 1, q"),
        ("server as, capacity capacity 1", "server 'as', 'capacity' capacity 1"),
    ] {
        assert_same(&read(spelling), &read(plain));
    }
}

#[test]
fn quotes_let_a_name_be_anything() {
    let net = read(r#"server "server", 'a "b"', "it\'s\\\n", "\u{1b}", "// no comment""#);
    let ids: Vec<&str> = net.places().iter().map(|place| place.id.as_str()).collect();
    assert_eq!(ids, ["server", "a \"b\"", "it's\\\n", "\u{1b}", "// no comment"]);
}

#[test]
fn a_backslash_before_the_end_or_a_wide_character_is_an_error() {
    for text in ["server 'a\\", "server 'a\\¬'"] {
        assert!(refusal(text).starts_with("net:1:10: this escape is not known"));
    }
}

#[test]
fn errors_say_what_and_where() {
    let long_line = format!("server {} ? {}", "a".repeat(100), "b".repeat(100));
    let texts = [
        "server a b",
        "sever a",
        "place a",
        "server a;",
        "server client",
        "server my-place",
        "server a = 1.5",
        "server a = 1,000",
        "server a = -1",
        "server a = 1000000000000000001",
        "server a = 3 capacity 2",
        "server a = {1}",
        "server a\r\nclient a",
        "server 'a",
        "server ''",
        "server 'a\\b'",
        "server\t漢字 \u{1b}[2J",
        "# a comment",
        "client a = {0}",
        "check safe: G p",
        "transition t: ->\ntransition t: ->",
        "server a\ntransition t a -> a",
        "server a\ntransition t: a",
        "server a\ntransition t: a % a",
        "server a\ntransition t: a + a ->",
        "server a\ntransition t: 0*a ->",
        "server a\ntransition t: 1000000000000000000*a, a ->",
        "server a\ntransition t: a(c) ->",
        "server bays\ntransition t: Bays ->",
        "server bays\ntransition t: queue ->",
        "client P\ntransition t: P ->",
        "client P\ntransition t: P(s) ->",
        "client P\ntransition t: P(a, b) ->",
        "client P\ntransition t: P(nu1) ->",
        "client P\ntransition t: P(c) -> P(d)",
        &long_line,
    ];
    insta::assert_snapshot!(texts.map(refusal).join("\n\n"));
}
