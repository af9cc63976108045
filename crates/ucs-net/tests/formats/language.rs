//! Constants, parameters, families, guards, transfers and queues in the `.nu` format.

use ucs_net::{InputError, Net, ReadOptions, Reading};

use crate::support::{assert_same, assert_well_formed, read, refusal};

/// Every construct at least once.
pub const WHOLE: &str = "
    const Retries = Half * 2 - 7 % 6, Half = 2
    param N, T where N > 3*T & (T = 0 -> N != 2)
    type Mode = {read, write}
    type Try = 1..Retries
    server free = N - T capacity 90, up = 1, down, gate[Mode] as Gate = 1, none[1..0]
    client idle, wants[Mode], tries[Try], served = {ann, 2*bo}, spare = T
    queue line = {bo, ann}
    init idle(nu), 2*served(nu), line(nu1), 3*down
    init N: idle(nu), tries[1](nu), gate[read]
    init 2: line(nu)
    transition ask[m: Mode]: idle(c) -> line(c), wants[m](c) if !wants(c) | #served(c) >= 2
    transition serve[m: Mode]: line(c), wants[m](c), free, up -> served(c), up, (N - 1)*gate[m]
        if m = read | 2*#gate + 1 > N - #down
    transition giveup[i: Try]: any line(c), tries[i](c) -> idle(c), tries[i+1](c) if i < Retries
    transition meet: served(c), served(d), T*free -> served(c) if c != d & #idle < 3
    transition never: -> if Retries = 0
    transition crash: up -> down; all line -> idle; all wants ->; all down -> down, up if #served = 0
";

fn with(text: &str, defines: &[(&str, i64)]) -> Result<Reading, InputError> {
    let defines = defines.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    Net::read_with(text.as_bytes(), &ReadOptions { defines, ..ReadOptions::default() })
}

#[test]
fn every_construct_is_written_and_read_back() {
    let net = read(WHOLE);
    assert_well_formed(&net);
    insta::assert_snapshot!(net.to_text());
    assert_same(&read(&net.to_text()), &net);
    let fixed = with(WHOLE, &[("N", 4), ("Half", 3)]).unwrap().net;
    assert_eq!(read(&fixed.to_text()).transitions(), fixed.transitions());
    assert_eq!(read(&fixed.to_text()).start().open, fixed.start().open);
}

#[test]
fn other_spellings_give_the_same_transitions() {
    for (spelling, plain) in [
        ("t: -> if p", "t: -> if #p > 0"),
        ("t: -> if true & (p | false)", "t: -> if p"),
        ("t: -> if !p & #p < 3", "t: -> if #p = 0"),
        ("t: -> if p -> q", "t: -> if #p <= 0 | #q >= 1"),
        ("t: -> if 2*(#p - 1) + K*#q >= -#p", "t: -> if 3*#p + 2*#q > 1"),
        ("t: -> if #f > 1 & K = 2", "t: -> if #f[0] + #f[(0 - 3) % 2] > 1"),
        ("t: P(c) -> if 2*#P(c) > 3", "t: P(c) -> if !(#P(c) <= 1)"),
        ("t: P(c) -> if #P(c) != 0", "t: P(c) -> if P(c)"),
        ("t: P(c), P(d) -> if d = c", "t: P(c), P(d) -> if !(c != d)"),
        ("t: K*p, (K - 2)*q -> 2*K*q", "t: 2*p -> 4*q"),
        ("t: N*p, N*p ->", "t: 2*N*p ->"),
        ("t: N*p, (3 - N)*p ->", "t: 3*p ->"),
        ("t: ->; all f -> q, p", "t: ->; all f[1] -> p, q; all f[0] -> p, q"),
        ("t[i: 0..5]: f[i] -> if i*i < K", "t[0]: f[0] -> transition t[1]: f[1] ->"),
    ] {
        let net = |text| {
            read(&format!("const K = 2 param N server p, q, f[0..1] client P transition {text}"))
        };
        assert_eq!(net(spelling).transitions(), net(plain).transitions(), "{spelling}");
    }
}

#[test]
fn new_keywords_are_still_names() {
    let words = ["param", "const", "type", "queue", "init", "all", "any", "where", "define"];
    for word in words {
        for text in [
            "server @ = 1 transition @: @ -> @ transition t: @, @ -> @, 2*@ if #@ < 1",
            "client @ as @ = {@} transition t: @(@) -> @(@) transition u: -> @(nu), @(nu1)",
            "server @ transition t: -> @ if #@ < 1 transition u: -> @",
            "server @ transition t: -> @ queue @_ transition u: -> @ init 2: @ param N",
            "server @ transition t: -> init @ transition u: -> init (1): @ transition v: -> type T = {@}",
            "queue @ transition t: any @(c) ->; all @ -> init @(nu)",
        ] {
            let quoted = text.replace("@_", "other").replace('@', &format!("'{word}'"));
            assert_same(&read(&text.replace("@_", "other").replace('@', word)), &read(&quoted));
        }
    }
    assert!(read(r#"server "a[1]" transition t: "a[1]" -> a[1]"#).place_families().is_empty());
}

#[test]
fn plain_statements_mean_the_same_to_the_grammar() {
    let text = "server a = 3 capacity 5, b // é\nclient servers, as capacity 1\r\n\
                transition t: 2*a, servers(c)->b, as(c), 3 * servers ( nu ) transition _1:->";
    // A non-breaking space is white space to the lexer only.
    assert_same(&read(text), &read(&text.replace([' '], "\u{a0}")));
}

#[test]
fn new_clients_are_numbered_in_the_order_of_the_file() {
    let text =
        "@ queue line = {2} client a = 1, b init N: line(nu), b(nu) client c = 1 init line(nu)";
    for declaration in ["param N", "const N = 0"] {
        let net = with(&text.replace('@', declaration), &[("N", 2)]).unwrap().net;
        let written = net.to_text();
        assert!(written.contains("line = {2, 3, 4, 6}"), "{written}");
        assert!(written.contains("a = {1}, b = {3, 4}, c = {5}"), "{written}");
    }
}

#[test]
fn allowed_values_keep_counts_and_weights_in_range() {
    let allowed = |text: &str| {
        let mut values = Vec::new();
        read(&format!("param N {text}")).start().for_each_values(5, |own| {
            values.push(own[0]);
            true
        });
        values
    };
    assert_eq!(allowed("where N != 1 server p = 3 - N"), [0, 2, 3]);
    assert_eq!(allowed("server p = 1 capacity 4 init N: p"), [0, 1, 2, 3]);
    assert_eq!(allowed("client p capacity 5 init N - 1: 2*p(nu)"), [1, 2, 3]);
    assert_eq!(allowed("server p transition t: (N - 2)*p -> (4 - N)*p"), [2, 3, 4]);
}

#[test]
fn the_least_values_are_found_however_large() {
    for (parameters, least) in [
        ("N, T where N > 3*T & T >= 1000000", &[3_000_001, 1_000_000][..]),
        (
            "N, A, B, C, D where N = A + B + C + D & A > 9 & B > A & C > B & D > C",
            &[46, 10, 11, 12, 13],
        ),
        ("N, T where (N = 7 | T = 5) & 2*N + 3*T = 23", &[4, 5]),
    ] {
        assert_eq!(read(&format!("param {parameters}")).start().least_values().unwrap(), least);
    }
}

#[test]
fn every_allowed_choice_of_values_is_listed() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut test = || {
            let ([a, b, c], relation) =
                ([(); 3].map(|()| rng.i8(-3..=3)), rng.choice(["<", "<=", "=", "!="]));
            format!("{a}*A + {b}*B + {c}*C {} {}", relation.unwrap(), rng.i8(-2..9))
        };
        let text = format!("param A, B, C where {} & {} & ({} | A = 1)", test(), test(), test());
        let Ok(net) = Net::read(text.as_bytes()) else { continue };
        let mut listed = Vec::new();
        assert!(net.start().for_each_values(4, |values| {
            listed.push(values.to_vec());
            true
        }));
        let all = (0..125).map(|n| vec![n / 25, n / 5 % 5, n % 5]);
        assert!(all.filter(|values| net.instance(values).is_ok()).eq(listed), "{text}");
    }
}

#[test]
fn definitions_are_checked() {
    let text = "const Size = 2 param N, T = 1 where N > T server p = Size";
    assert_eq!(
        with(text, &[("Size", 7), ("T", 0), ("N", 1)]).unwrap().net.to_text(),
        "const Size = 7\nparam N = 1, T = 0\nserver p = 7\n"
    );
    let refusals = [
        &[("size", 1)][..],
        &[("p", 1)],
        &[("N", -1)],
        &[("N", 1)],
        &[("Size", -1)],
        &[("N", 2), ("N", 3)],
    ]
    .map(|defines| with(text, defines).unwrap_err().render("net"));
    insta::assert_snapshot!(refusals.join("\n\n"));
}

#[test]
fn habits_from_other_languages_get_the_right_hint() {
    for (text, hint) in [
        ("server a transition t: -> a if not a", "Boolean operators"),
        ("param N, T where N > 3*T, T >= 1", "with `&`"),
        ("server a transition t: -> a if a, #a < 3", "with `&`"),
        ("param N server a capacity N", "guard the transitions"),
        ("client p[i: 1..2] = {i}", "a new client"),
    ] {
        let error = with(text, &[]).unwrap_err();
        assert!(error.hint().is_some_and(|own| own.contains(hint)), "{error}");
    }
}

#[test]
fn values_that_only_a_weight_rules_out_are_named() {
    let text = "param N @ server g = 1, a transition t: g -> g, (N - 1)*a if N > 0";
    let warnings = |more, defines| with(&text.replace('@', more), defines).unwrap().warnings;
    assert!(warnings("", &[])[0].message().contains("negative, as with N = 0"));
    assert_eq!(warnings("", &[("N", 2)]), []);
    for said in ["where N >= 1", "server b = N - 1", "= 2"] {
        assert_eq!(warnings(said, &[]), [], "{said}");
    }
}

#[test]
fn an_input_of_weight_zero_is_written_too() {
    for input in ["server g transition t: K*g -> g", "client g transition t: K*g(c) -> g(nu)"] {
        let net = read(&format!("const K = 0 {input}"));
        for written in [net.to_text(), net.to_pnml()] {
            assert!(read(&written).has_input_arc(ucs_net::TransitionId::new(0)), "{written}");
        }
    }
}

#[test]
fn likely_slips_draw_warnings() {
    let warnings = |text| with(text, &[]).unwrap().warnings;
    let texts = [
        "server p, q transition t: p -> q",
        "client P = {ann} transition t: P(ann) ->",
        "param N client P = {N}",
    ];
    let rendered = texts.into_iter().flat_map(warnings).map(|warning| warning.render("net"));
    insta::assert_snapshot!(rendered.collect::<Vec<String>>().join("\n\n"));
    for quiet in ["client P transition t: -> P(nu)", "param N server p = N", WHOLE] {
        assert_eq!(warnings(quiet), []);
    }
}

#[test]
fn errors_name_the_rule_and_the_member() {
    let deep = format!("transition t: -> if {}p", "!".repeat(100_000));
    let texts = [
        "const A = B + 1, B = A",
        "const A = N",
        "const A = 1 % 0",
        "const A = 1000000000000 * 1000000000000",
        "const A = 4 / 0",
        "const A = 1\n% retries",
        "type N = 1..2",
        "type T = 1..N",
        "type T = {a, 1}",
        "type T = {a, a}",
        "param M where M > N & N > M",
        "param M where M < 2 server a = M - 2",
        "param M where #p > 0",
        "server a = N*N",
        "server a = #p",
        "server a = 2000000000*N",
        "server a capacity N",
        "server N",
        "server f",
        "server \"f[1]\"",
        "server a[N]",
        "server a[Mod]",
        "server a[1..1001, 1..1000]",
        "queue l = {a, a}",
        "init P",
        "init N: N*p",
        "init 0 - 1: p",
        "init q(nu), q(nu)",
        "transition t[i: 1..2]: f[i] -> f[i+1]",
        "transition t[m: Mode]: f[m+1] ->",
        "transition t[m: Mode]: -> if m = wrote",
        "transition t[m: Mode]: -> if m < write",
        "transition t[m: Mode]: P(m) ->",
        "transition t[i: 1..2, i: 1..2]: ->",
        "transition t: f ->",
        "transition t: p[1] ->",
        "transition t: N ->",
        "transition t: N*P(c) ->",
        "transition t: any P(c) ->",
        "transition t: q(c), q(d) ->",
        "transition t: P(c) -> 2*q(c)",
        "transition t: ->; all p -> P",
        "transition t: ->; all P -> q",
        "transition t: ->; all p -> f",
        "transition t: ->; all f ->; all f[1] -> p",
        "transition t: -> all p ->",
        "transition t: -> if p; all p ->",
        "transition t: -> if p > 1",
        "transition t: -> if #p",
        "transition t: -> if #N > 1",
        "transition t: -> if 1 < #p < 3",
        "transition t: -> if p &",
        "transition t: -> P(nu) if P(nu)",
        "transition t: P(c) -> if c = d",
        "transition t: P(c) -> if p(c)",
        "-- a comment",
        "param M >= 1",
        "const A := 1",
        "type T = a | b",
        "queue l = [a, b]",
        "init N P(nu)",
        "init N*P(nu)",
        "server a[3] transition t: a[0] ->",
        "transition t[m: Mode](c): ->",
        "transition t[m]: ->",
        "transition t[Mode]: f[Mode] ->",
        "transition t: f[m] ->",
        "transition t: N-1*p ->",
        "transition t: ->; all P(c) ->",
        "transition t: -> if f = 0",
        "transition t: p -> p\n u: p -> p",
        &deep,
    ];
    let net = "param N type Mode = {read, write} server p, f[1..2] client P queue q";
    insta::assert_snapshot!(texts.map(|text| refusal(format!("{net}\n{text}"))).join("\n\n"));
}

#[test]
fn a_vast_bound_is_written_briefly() {
    let net = read("param N = 1000000000000000000 server p transition t: -> if #p < 1000000000*N");
    assert!(net.to_text().ends_with(&format!("if #p < 1{}\n", "0".repeat(27))));
}

#[test]
fn expansion_is_refused_before_it_starts() {
    let text = format!("server p transition t[i: 1..1000000]: {} ->", ["p"; 1000].join(", "));
    assert!(refusal(text).contains("written out, the file would pass the limit"));
}

#[test]
fn a_parameter_that_has_a_value_may_size_a_type() {
    let ring = "param N, K where N >= 2 & K < N  type Seat = 1..N  server at[Seat] = K
        transition pass[i: Seat]: at[i] -> at[i + 1] if i < N";
    let constant = read(&ring.replace("param N,", "const N = 3 param"));
    assert_same(&with(ring, &[("N", 3)]).unwrap().net, &constant);
    assert_same(&read(&ring.replace("N, K", "N = 1 + 2, K")), &constant);
    assert_same(&with(&ring.replace("N, K", "N = 7, K"), &[("N", 3)]).unwrap().net, &constant);
    let refusal = |defines| with(ring, defines).unwrap_err().render("net");
    assert!(refusal(&[]).contains("`const`") && refusal(&[("K", 1)]).contains("`const`"));
    assert!(refusal(&[("N", -1)]).contains("at least 0"));
    assert!(refusal(&[("N", 1)]).contains("no values"), "{}", refusal(&[("N", 1)]));
}
