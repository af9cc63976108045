//! All mistakes of a net or a property file are reported in one run, in order and without echoes.
//!
//! In these texts `‸` stands before each place that must be blamed, and no other may be.

use fotl::Specification;
use ucs_net::{InputError, MAX_ERRORS, Net, ReadOptions};

fn read_net(text: &str) -> Result<(), InputError> {
    Net::read(text.as_bytes()).map(drop)
}

fn read_properties(text: &str) -> Result<(), InputError> {
    Specification::read(text.as_bytes(), &Net::read(crate::format::NET.as_bytes())?).map(drop)
}

fn assert_blamed(read: fn(&str) -> Result<(), InputError>, cases: &[&str]) {
    let outcome = |marked: &&str| {
        let mut text = marked.replace('‸', "");
        let error = read(&text).expect_err(marked);
        error
            .diagnostics()
            .iter()
            .rev()
            .for_each(|each| text.insert(each.span().start as usize, '‸'));
        (text != *marked).then(|| format!("{text}\n{error}"))
    };
    let wrong: Vec<String> = cases.iter().filter_map(outcome).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn every_mistake_of_a_net_is_found() {
    assert_blamed(
        read_net,
        &[
            "client a, b\ntransition t: a(c) -> ‸x(c)\ntransition u: a(c) ‸b(c) ->\ntransition v: -> ‸y",
            "server a transition t: ‸x, a -> ‸y; all ‸z -> ‸w if #‸p + #‸q < ‸R & ‸r",
            "server a ‸b server c ‸d client e = {‸0}",
            "server a\ntransition t: ‸x -> a\n‸transiton u: a ->\n‸transiton v: a ->\ntransition w: ‸y ->",
            "server a = ‸3 capacity 2, b = ‸5 capacity 4\ntransition t: ‸x ->",
            "server a, ‸a, b, ‸b\ntransition t: ->\ntransition ‸t: ->",
            "const ‸A = B, B = A, ‸C = C, D = ‸E\ntype T = {x, ‸x}, U = ‸F..‸G",
            "server ‸'a\nserver b\ntransition t: ‸x ->",
            "server a,\n‸param N\nserver b = N\ntransition t: ‸x ->",
            "server a[1\n‸queue q\ntransition t: q(c) -> ‸x",
            "server a\ntransition t: a,\n‸transition u: ‸x ->",
            "client P\ntransition t: ‸P(nu) -> ‸P(c), ‸P(d), P(d)",
            "param N where N > ‸M\ninit ‸K: ‸x, ‸y",
        ],
    );
}

#[test]
fn a_net_has_no_echoes() {
    assert_blamed(
        read_net,
        &[
            "‸sever a, b\ntransition t: a -> b",
            "server a ‸b, c\ntransition t: a, b -> c",
            "server a\ntransition t: ‸x -> x\ntransition u: x -> if x",
            "const K = ‸L\ntype T = 1..K\nserver p[T] = K\ntransition t[i: T]: p[i] -> p[K]",
            "type M = {r, w\n‸server p[M]\ntransition t[m: M]: p[r] -> if m = w",
            "const K = 2 +\n‸type T = {1, K}",
            "server p[1..3]\ntransition t[i: 1..3]: p[i] -> p[i+1] if i < ‸Last & p[i+1]",
            "server p[1..3]\ntransition t[i: 1..3]: p[i+1] ->\n    when ‸i < 3",
            "server a\nclient ‸a\ntransition t: a(c) -> a",
            "server p[1..900]\nserver ‸p[1..900]",
            "server p[1..900] = ‸2 capacity 1",
            "client P\ntransition t: ‸Q(c) -> P(c) if P(c)",
            "server ‸client, b\ntransition t: b ->",
            "server a\n‸# the server asks a client\ntransition t: a ->",
            "server ‸\"two words, b\ntransition t: \"two words\" -> b",
            "server a\ntransition t: a ‸a ->\nplace b\ntransition u: b ->",
            "type M = {read}\ntransition t[m: M]: -> if m = ‸raed",
        ],
    );
}

#[test]
fn every_mistake_of_a_property_file_is_found() {
    assert_blamed(
        read_properties,
        &[
            "check a: G ‸x\ncheck b: G (idle ‸line)\ncheck c: ‸y U #‸z + #‸w > 0",
            "fair ‸x, meet | ‸y\nstrongly fair * except ‸z\nassume a: fires(‸w)",
            "check a: ‸x\n‸chek b: idle\nposible ‸c: idle\ncheck ‸a: ‸y",
            "check a: G (idle\n‸check b: ‸x",
            "check a: s[1\n‸check b: ‸x",
            "check a: ‸x & ‸G_c idle\ndefine d = ‸y\ndefine ‸d = idle",
            "check a: ‸lok[read] & fires(‸tt[read, 1])",
            "check a: idle ‸line check b: ‸x",
        ],
    );
}

#[test]
fn a_property_file_has_no_echoes() {
    assert_blamed(
        read_properties,
        &[
            "check a: G ‸x\ncheck b: F x & #x > 1",
            "define d(x) = idle(x) &\n‸check a: forall x d(x)",
            "define d = ‸x\ncheck a: d\ncheck b: d",
            "define ‸d = e\ndefine e = d\ncheck a: d & e",
            "check a: forall x idle(x) -> line(‸x) & F_c P(x)",
            "check a[i: 0..K]: i < ‸Last -> s[i+1]",
            "check a[m: Mode]: ‸x",
            "strongly fair meet ‸t\ncheck a: idle",
        ],
    );
}

#[test]
fn the_first_mistakes_are_reported_whichever_pass_finds_them() {
    let line = |n: usize| match n % 3 {
        0 => format!("transition t{n}: x{n} ->\n"),
        1 => format!("server p{n} ?\n"),
        _ => format!("const C{n} = D{n}\n"),
    };
    for count in [MAX_ERRORS, MAX_ERRORS + 1, 5_000] {
        let error = read_net(&(0..count).map(line).collect::<String>()).unwrap_err();
        assert!(error.diagnostics().iter().map(|each| each.line()).eq(1..=MAX_ERRORS), "{error}");
        assert_eq!(error.is_cut_short(), count > MAX_ERRORS);
    }
}

#[test]
fn the_fixes_mend_the_text() {
    for (read, text) in [
        (read_net as fn(&str) -> _, "cleint wait\nconst Size = 1\ntype Mode = {r}"),
        (read_net, "client wait const Size = 1 type Mode = {r} server p[Mdoe] = 1, q = size"),
        (read_net, "client wait, 'a b' transition t: wiat(c) -> wait, 'a c'(c) if wait > 1"),
        (
            read_properties,
            "define busy = idel fair mete, meet(D) check a: bsy & lok[read]\nchek b: busy",
        ),
    ] {
        let mut text = text.to_owned();
        for mistake in read(&text).unwrap_err().diagnostics().iter().rev() {
            let fix = mistake.fix().unwrap_or_else(|| panic!("{mistake}"));
            text.replace_range(fix.span.start as usize..fix.span.end as usize, &fix.replacement);
        }
        assert_eq!(read(&text), Ok(()), "{text}");
    }
}

#[test]
fn each_faulty_definition_is_blamed_on_its_option() {
    let defines = vec![("n".to_owned(), 1), ("K".to_owned(), 2), ("N".to_owned(), -1)];
    let options = ReadOptions { defines, ..ReadOptions::default() };
    let error = Net::read_with(crate::format::NET.as_bytes(), &options).unwrap_err();
    let blamed = error.diagnostics().iter().map(|each| each.span().of(each.option().unwrap()));
    assert_eq!(blamed.collect::<Vec<&str>>(), ["n", "-1"]);
}

#[test]
fn foreign_modalities_get_their_hint_wherever_they_stand() {
    for (text, hint) in [
        ("always (idle -> eventually line)", "`G`"),
        ("always(idle)", "`G`"),
        ("G (idle -> eventually (line & idle))", "`F`"),
        ("not (idle | line)", "`!`"),
        ("G (idle -> O line)", "past"),
        ("G (idle -> O(line))", "past"),
        ("G H (idle -> line)", "past"),
        ("G (idle -> Y !line)", "past"),
        ("G (idle S line)", "past"),
        ("G once (idle & line)", "past"),
    ] {
        let error = read_properties(text).unwrap_err();
        assert!(error.hint().is_some_and(|given| given.contains(hint)), "{text}: {error}");
    }
}
