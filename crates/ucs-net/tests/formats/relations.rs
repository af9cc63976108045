//! Sorts, tuples, patterns, definitions and variables in `.nu` text.

use fastrand::Rng;
use ucs_net::{
    Access, Binding, ClientId, Condition, Net, ReadOptions, Transition, TransitionId, Update,
};

use crate::support::mutate::fuzz;
use crate::support::{read, refusal};

const WHOLE: &str = "
param N where N >= 1
sort Node ordered sort Term
type Phase = {idle, busy, done} const Top = 5 / 2
var phase: Phase = idle, tries: 0..Top = 0, coin: {heads, tails} = tails
server slot[0..Top], bin
client zero(Term) = {first}, term(Node, Term), vote[Phase](Node, Node, Term), up(Node)
queue line(Node)
init N: term(nu, first), up(nu)
init line(ann), vote[idle](ann, bo, last)
define quorum(c, t) = 2*#vote(_, c, t) > N
define newest(t) = forall u (term(_, u) -> u <= t)
transition run: term(c, t) -> term(c, nu), vote[busy](c, c, nu) if newest(t) & phase != done
transition learn: term(v, t) -> term(v, u) if u > t & term(_, u)
transition win[p: Phase]: line(c) -> slot[tries]; phase := p if term(c, t) & quorum(c, t)
transition retry: -> ; tries := (tries + 1) % 3; coin := heads if tries < Top | slot[tries]
transition crash: up(c) -> ; all term(c, _) -> bin; all vote(v, c, t) -> term(v, t), zero(nu)
transition tidy: up(c) -> if #term(c, _) = #up(c) & !exists d: Node, t. d != c & term(d, t)
";

const HEAD: &str = "param N sort A, B ordered sort T type Mode = {read, write} var x: 0..2 = 0, m: Mode = read \
                    server p, f[0..1] client a(A), b(B), on(A, B), t(T) queue q(A)";

fn with_head(text: &str) -> Net {
    read(&format!("{HEAD}\n{text}"))
}

fn last(net: &Net) -> &Transition {
    net.transitions().last().unwrap()
}

fn ascending(net: &Net) -> Vec<&str> {
    let mut names: Vec<_> = (0..).map(ClientId::new).zip(net.client_names()).collect();
    names.sort_by_key(|name| net.initial().rank(name.0));
    names.into_iter().map(|name| name.1.as_str()).collect()
}

#[test]
fn what_is_written_reads_back() {
    let net = read(WHOLE);
    assert_eq!(read(&net.to_text()), net);
    insta::assert_snapshot!(net.to_text());
    let fixed = net.instance(&[2]).unwrap();
    let again = read(&fixed.to_text());
    assert_eq!(ascending(&again), ["first", "1", "2", "ann", "bo", "last"]);
    assert_eq!((ascending(&again), again.transitions()), (ascending(&fixed), fixed.transitions()));
}

#[test]
fn the_printer_of_guards_gives_the_same_guard() {
    let net = read(WHOLE);
    let declarations = WHOLE.split("transition").next().unwrap();
    for (id, inputs) in [("learn", "term(v, t) -> term(v, u)"), ("tidy", "up(c) ->")] {
        let transition = net.transitions().iter().find(|one| one.id == id).unwrap();
        let guard = net.guard_text(&transition.guard, Some(transition));
        let again = read(&format!("{declarations} transition {id}: {inputs} if {guard}"));
        assert_eq!(last(&again), transition, "{guard}");
    }
}

#[test]
fn new_words_stay_names_where_they_could_be() {
    for (text, places) in [
        ("server sort, ordered, var, define transition t: sort -> var transition u: -> ordered", 4),
        ("server forall, exists transition t: -> if forall & !exists queue line", 3),
        ("server exists transition t: -> if exists queue sort", 2),
        ("server a transition t: a -> queue var capacity 3", 2),
        ("server a transition t: a -> queue define as d transition u:=> a", 2),
        ("server ordered transition t: -> ordered\nsort S", 1),
        ("client var, sort transition t: -> if forall type (var(type)) | exists x sort(x)", 2),
        ("client P transition t: P(_) -> P(_) if #P(_) > 1", 1),
        ("type Client = 1..2 server Client2[Client] client P(Client)", 3),
    ] {
        let net = read(text);
        assert_eq!((net.places().len(), read(&net.to_text())), (places, net), "{text}");
    }
    assert!(read("server a transition t: a -> ordered sort S").sorts()[1].ordered);
    assert!(!read("client P transition t: P(_) -> if #P(_) > 1").is_relational());
}

#[test]
fn variables_are_inputs_read_or_fresh() {
    let net = with_head("transition u: on(z, y) -> t(nu10), t(nu2), a(w) if a(w)");
    let names = |order: Vec<usize>| {
        order.into_iter().map(|at| last(&net).variables[at].name.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(names((0..5).collect()), ["y", "z", "w", "nu2", "nu10"]);
    let written = last(&net).written_order().iter().map(|id| id.index()).collect();
    assert_eq!(names(written), ["z", "y", "nu10", "nu2", "w"]);
    assert_eq!(last(&net).variables[2].binding, Binding::Read);
    assert!(matches!(last(&net).accesses[..], [Access::Creates(_)]));
    // A definition is written out first, and so uses its variable twice.
    let net = with_head("define free(s) = a(s) & !on(s, _) transition u: -> p if free(y)");
    assert_eq!(last(&net).chosen_variables(), 1);
}

#[test]
fn what_needs_no_query_or_pattern_gets_none() {
    let net = read(
        "sort A client a(A), b(A) server p define busy(c) = a(c) | #b(c) + #a(c) >= 2
         transition t: a(c), a(d) -> ; all b(y) -> a(y), p if busy(c) & c != d & a(_)",
    );
    assert!(!net.is_relational());
    assert!(matches!(last(&net).updates[..], [Update::Transfer { .. }]));
}

#[test]
fn initial_names_ascend_as_they_are_mentioned() {
    let net = read(
        "ordered sort Client client e(Client, Client) init e(nu1, z), e(nu, y) client P = {w}",
    );
    assert_eq!(ascending(&net), ["z", "y", "1", "2", "w"]);
    assert!(net.to_text().contains("e(1, y), e(2, z)"), "{}", net.to_text());
    assert_eq!(ascending(&read(&net.to_text())), ascending(&net));
}

#[test]
fn init_fills_a_queue_in_the_order_of_the_file() {
    let net = read("init line(nu) init line(bo) queue line = {ann}");
    let line = net.initial().line(ucs_net::PlaceId::new(0));
    let line: Vec<&String> = line.map(|client| &net.client_names()[client.index()]).collect();
    assert_eq!(line, ["ann", "1", "bo"]);
}

#[test]
fn division_rounds_down() {
    let net = read("const A = 7 / 2, B = -7 / 2, C = 7 / -2, D = 2*7/4*2 server p init A/2: p");
    let values: Vec<i128> = net.definitions().constants().map(|constant| constant.1).collect();
    assert_eq!(values, [3, -4, -4, 6]);
}

#[test]
fn a_transition_is_split_only_on_the_values_that_matter() {
    for (text, cases) in [
        ("-> p if x < 2 & m = read", 1),
        ("-> ; m := write", 2),
        ("-> ; m := write if m = read & x != 1", 1),
        ("-> f[x] if !(x = 2 | m = write)", 2),
        ("-> ; x := x + 1 if x < 2", 2),
        ("-> ; x := 0 if x = 1 & x = 2", 1),
    ] {
        let net = with_head(&format!("transition u: {text}"));
        assert_eq!(net.cases(TransitionId::new(0)).count(), cases, "{text}");
        assert!(!net.has_input_arc(TransitionId::new(0)));
        for condition in net.transitions().iter().flat_map(|case| case.guard.conditions()) {
            let asks = |test: &ucs_net::AtMost| test.terms.iter().all(|term| term.1 == -1);
            assert!(matches!(condition, Condition::Counts(test) if asks(test)), "{text}");
        }
    }
}

/// A random number or condition over `x`, `y` and `#p`, and its value where they have these.
fn number(rng: &mut Rng, values: [i64; 3], depth: u8, counts: bool) -> (String, i64) {
    let constant = rng.i64(1..4);
    let kind = rng.u8(..if depth == 0 { 4 } else { 9 });
    let mut part = |counts| number(rng, values, depth.saturating_sub(1), counts);
    match kind {
        0 => ("x".into(), values[0]),
        1 => ("y".into(), values[1]),
        2 if counts => ("#p".into(), values[2]),
        2 | 3 => (constant.to_string(), constant),
        _ => {
            let ((a, m), (b, n)) = (part(counts && kind < 7), part(counts && kind < 6));
            match kind {
                4 => (format!("({a} + {b})"), m + n),
                5 => (format!("({a} - {b})"), m - n),
                6 => (format!("({a}*{b})"), m * n),
                7 => (format!("({a} / {constant})"), m.div_euclid(constant)),
                _ => (format!("({a} % {constant})"), m.rem_euclid(constant)),
            }
        }
    }
}

fn condition(rng: &mut Rng, values: [i64; 3], depth: u8) -> (String, bool) {
    let kind = rng.u8(..if depth == 0 { 4 } else { 7 });
    if kind < 4 {
        let ((a, m), (b, n)) = (number(rng, values, 2, true), number(rng, values, 1, true));
        return match kind {
            0 => (format!("{a} = {b}"), m == n),
            1 => (format!("{a} != {b}"), m != n),
            2 => (format!("{a} <= {b}"), m <= n),
            _ => (format!("f[x + y] & {a} > {b}"), values[0] + values[1] == 1 && m > n),
        };
    }
    let ((a, m), (b, n)) = (condition(rng, values, depth - 1), condition(rng, values, depth - 1));
    match kind {
        4 => (format!("(({a}) & !({b}))"), m && !n),
        5 => (format!("(({a}) | ({b}))"), m || n),
        _ => (format!("!(({a}) -> ({b}))"), m && !n),
    }
}

#[test]
fn the_cases_do_what_the_text_says() {
    let mut fired = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let values @ [x, y, p] =
            [rng.i64(-1..=2), [5, 0, 2][rng.usize(..3)], rng.i64(..3).rem_euclid(3)];
        let ((guard, holds), (value, new)) =
            (condition(&mut rng, values, 2), number(&mut rng, values, 1, false));
        let declarations =
            format!("var x: -1..2 = {x}, y: {{5, 0, 2}} = {y} server p = {p}, f[i: 0..1] = i");
        let text = format!("{declarations} transition t: -> ; x := {value} + x - x if {guard}");
        let net = read(&text);
        let count = |place| net.initial().count(place);
        let is_true =
            |guard: &ucs_net::Guard| guard.given(|at| Some(count(at))).as_constant().unwrap();
        let enabled = net.transition_ids().filter(|&id| is_true(&net.enabling(id)));
        let results: Vec<_> =
            enabled.map(|id| net.value_text(net.transition(id).outputs[0].place)).collect();
        let expected = (holds && (-1..=2).contains(&new)).then(|| new.to_string());
        assert_eq!(results, Vec::from_iter(expected.as_deref().map(Some)), "{text}");
        fired += results.len();
        for case in net.transitions() {
            let printed = net.guard_text(&case.guard, Some(case));
            let again = read(&format!("{declarations} transition t: -> if {printed}"));
            let value = again.transitions().first().is_some_and(|one| is_true(&one.guard));
            assert_eq!(value, is_true(&case.guard), "{text}\n{printed}");
        }
    }
    assert!(fired > 200, "{fired}");
}

#[test]
fn errors_are_at_their_place() {
    let doubling: String = (0..60).map(|n| format!("define d{n} = d{0} & d{0}\n", n + 1)).collect();
    let nested: String = (0..20).map(|n| format!("define e{n} = exists y e{}\n", n + 1)).collect();
    let texts = [
        "sort A",
        "client c(Z)",
        "client c(Mode)",
        "server c(A)",
        "queue c(A, B)",
        "client c(A, A, A, A, A)",
        "client c(A, B) = 2",
        "client c(A) = {ann}, d(B) = {ann}",
        "init on(nu, nu)",
        "init on(ann, _)",
        "init N: q(ann)",
        "transition u: on(y) ->",
        "transition u: on ->",
        "transition u: a(y) -> b(y)",
        "transition u: a(y) ->\n  if on(_, y)",
        "transition u: -> on(nu, nu)",
        "transition u: on(y, z) -> if y = z",
        "transition u: a(y), a(z) -> if y < z",
        "transition u: t(y) -> if y + 1 > 2",
        "transition u: -> if forall y, z y < z",
        "transition u: -> if a(y)",
        "init a(ann) transition u: -> if a(ann)",
        "transition u: -> a(y) if a(y) | on(y, _)",
        "transition u: -> a(y) if #a(y) > 0",
        "transition u: a(y) -> if y = _",
        "transition u: -> if #p > N/2",
        "transition u: -> ; all on(y, z) -> a(y)",
        "transition u: -> ; all on(y, _) -> on(y, z)",
        "transition u: -> ; all on(y, _) -> a",
        "transition u: -> ; all on(y, _) -> b(y)",
        "transition u: -> ; all on(y, _) -> q(y)",
        "transition u: -> ; all on -> a",
        "transition u: a(y) -> ; all on -> a(y)",
        "transition u: -> ; all a(nu) ->",
        "transition u: -> ; all on(_, _) -> p; all on ->",
        "define d(y) = a(y) transition u: b(z) -> if d(z)",
        "define d(y) = a(y) transition u: -> if d",
        "define d(y) = a(y) transition u: -> if d(_)",
        "define d(y, z) = y < z transition u: a(y), a(z) -> if d(y, z)",
        "define d = a(y)",
        "define d = !e define e = d",
        "define p = true",
        "var p: 0..1 = 0",
        "var read: 0..1 = 0",
        "var N: 0..1 = 0",
        "var y: 1..0 = 0",
        "var y: 0..1 = 2",
        "var y: 0..1",
        "var y: A = 0",
        "var y: 0..1000000 = 0",
        "server c = x",
        "transition u: a(x) ->",
        "transition u[x: Mode]: ->",
        "transition u: -> if exists x a(_)",
        "transition u: x ->",
        "transition u: -> ; all \"x[0]\" ->",
        "transition u: -> if x",
        "transition u: -> if m < write",
        "transition u: -> if m = 1",
        "transition u: -> f[m]",
        "transition u: -> ; x := 1; x := 2",
        "type Side = {left} transition u: -> ; m := left",
        "transition u: -> ; m := x",
        "transition u: -> ; x := #p",
        "transition u: -> ; p := 1",
        "transition u: -> ; x = 1",
        "transition u: -> x := 1",
        "transition u: -> if p; x := 1",
        "var y: 1..1000 = 1, z: 1..1000 = 1 transition u: -> ; y := z",
        "var y: 1..1000 = 1, z: 1..1000 = 1 transition u: -> if y*z = 6",
        &format!("{doubling}define d60 = p"),
        &format!("{nested}define e20 = a"),
    ];
    insta::assert_snapshot!(texts.map(|text| refusal(format!("{HEAD}\n{text}"))).join("\n\n"));
}

#[test]
fn doubtful_text_draws_a_warning() {
    let warnings = |text: &str| {
        let read = Net::read_with(format!("{HEAD}\n{text}").as_bytes(), &ReadOptions::default());
        read.unwrap().warnings.iter().map(|warning| warning.render("net")).collect::<Vec<_>>()
    };
    let doubtful = "type Side = {left} init a(ann)
transition u: -> ; x := x + 1
transition v: -> f[x] if m != left
transition w: a(ann) -> ; x := 3 if x = 0";
    insta::assert_snapshot!(warnings(doubtful).join("\n\n"));
    let plain = "var y: 0..2 = 0 transition u: -> f[x]; x := x + 1 if x < y | x = 0 & f[y]";
    assert_eq!(warnings(plain), [""; 0]);
}

#[test]
fn fuzz_relational_nets() {
    let small = "ordered sort Client var x: 0..1 = 0 client a = {z}, e(Client, Client) init e(nu, z), 2*e(y, nu1)
                 transition t[i: 0..1]: a(c) -> e(c, nu); all e(c, d) -> a(d); x := i - x if #e(c, _) > x";
    fuzz(&[WHOLE, small].map(Vec::from), |bytes| {
        let net = Net::read(bytes)?;
        let again = read(&net.to_text());
        assert_eq!(again.transitions(), net.transitions());
        assert_eq!((again.places(), again.start().totals()), (net.places(), net.start().totals()));
        Ok(())
    });
}
