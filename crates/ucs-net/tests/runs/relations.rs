//! The firing rule and the replay of nets that relate names, sentence by sentence.

use std::cell::Cell;

use ucs_net::{
    ClientId, Firing, Group, Meter, Net, Role, Semantics, Stopped, TraceBuilder, TransitionId,
};

use crate::lassos::check;
use crate::support::{net, run};

const NOT_CLOSED: &str = "does not give the marking of instant";

/// The tokens at the end of a run, sorted, and after `|` the queues; or why it is refused.
fn outcome(net: &Net, semantics: Semantics, steps: &str) -> String {
    let trace = match run(net, semantics, steps) {
        Ok(trace) => trace,
        Err(refusal) => return refusal.to_string(),
    };
    trace.replay(net, semantics).unwrap();
    let end = trace.marking_at(trace.steps.len());
    let named = end.holdings().map(|held| {
        let names: Vec<&str> = held.names.iter().map(|&name| trace.name(name)).collect();
        (format!("{}({})", net.place(held.place).id, names.join(",")), held.count)
    });
    let server = net.place_ids().filter(|&id| !net.place(id).has_names());
    let tokens = named.chain(server.map(|id| (net.place(id).id.clone(), end.count(id))));
    let mut words: Vec<String> =
        tokens.flat_map(|(token, count)| vec![token; count as usize]).collect();
    words.sort();
    words.extend(end.lines().map(|(_, name)| format!("|{}", trace.name(name))));
    words.join(" ")
}

/// Each row has a run and its outcome, or a part of the refusal in brackets.
fn expect(text: &str, semantics: Semantics, rows: &[(&str, &str)]) {
    let net = net(text);
    for (steps, expected) in rows {
        let found = outcome(&net, semantics, steps);
        match expected.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(refusal) => assert!(found.contains(refusal), "{steps}: {found}"),
            None => assert_eq!(&found, expected, "{steps}"),
        }
    }
}

#[test]
fn a_tuple_is_taken_whole_and_a_read_name_is_not_taken() {
    let text = "client P = {a, b}, E(Client, Client) transition link: P(x) -> E(x, y) if P(y)
                transition cut: E(x, y) -> P(y) transition both: E(x, y), E(y, x) ->";
    expect(
        text,
        Semantics::Interleaving,
        &[
            ("link a b", "E(a,b) P(b)"),
            ("link a a", "E(a,a) P(b)"),
            ("link a b; link b a", "[guard of `link` is false]"),
            ("link a", "[does not bind exactly]"),
            ("link a b; cut a b", "P(b) P(b)"),
            ("link a b; cut b a", "[lacks tokens in `E`]"),
            ("link a a; both a a", "[lacks tokens in `E`]"),
        ],
    );
}

#[test]
fn a_pattern_takes_what_the_inputs_leave_and_a_token_goes_by_the_first() {
    let text = "server n client P = {a}, E(Client, Client), Out, In
                init E(a, a), 2*E(a, b), E(c, a), E(b, c)
                transition split: P(x) -> ; all E(x, y) -> Out(y); all E(y, x) -> In(y)
                transition rest: E(x, y) -> P(y); all E(x, _) -> n
                transition flip: -> ; all E(x, y) -> E(y, x)
                transition loops: -> ; all E(x, x) -> In(x), n
                transition rename: P(x) -> ; all E(x, y) -> E(nu, y)";
    expect(
        text,
        Semantics::Interleaving,
        &[
            ("split a", "E(b,c) In(c) Out(a) Out(b) Out(b)"),
            ("rest a b", "E(b,c) E(c,a) P(a) P(b) n n"),
            ("flip", "E(a,a) E(a,c) E(b,a) E(b,a) E(c,b) P(a)"),
            ("loops", "E(a,b) E(a,b) E(b,c) E(c,a) In(a) P(a) n"),
            ("rename a", "E(1,a) E(1,b) E(1,b) E(b,c) E(c,a)"),
        ],
    );
}

#[test]
fn capacities_and_queues_count_what_a_pattern_moves() {
    let text = "client P = {a, b}, E(Client, Client), Q capacity 1 queue L = {c, a, d, b}
                init E(a, c), E(a, d), E(b, c)
                transition fill: P(x) -> ; all E(x, y) -> Q(y)
                transition back: P(x) -> L(x); all L(x) ->
                transition skip: P(x), L(y) -> ; all L(x) ->";
    expect(
        text,
        Semantics::Interleaving,
        &[
            ("fill a", "[`Q` would exceed its capacity]"),
            ("fill b", "E(a,c) E(a,d) L(a) L(b) L(c) L(d) P(a) Q(c) |c |a |d |b"),
            ("back a", "E(a,c) E(a,d) E(b,c) L(a) L(b) L(c) L(d) P(b) |c |d |b |a"),
            ("skip b c", "E(a,c) E(a,d) E(b,c) L(a) L(d) P(a) |a |d"),
        ],
    );
    let net = net(text);
    assert_eq!(net.modes(net.initial(), TransitionId::new(0), 9), [[ClientId::new(1)]]);
}

#[test]
fn firings_of_one_step_share_no_assigned_variable_and_no_order() {
    let text = "ordered sort Id var v: 0..1 = 0 client T(Id), P
                transition set: -> ; v := 1 transition reset: -> ; v := 0
                transition look: -> if v = 0 transition peek: -> if v < 1
                transition one: -> T(nu) transition two: -> T(nu) transition plain: -> P(nu)";
    expect(
        text,
        Semantics::Step,
        &[
            ("set + look", "[shares a variable]"),
            ("look + set", "[shares a variable]"),
            ("set + reset", "[shares a variable]"),
            ("look + peek", "v[0]"),
            ("one + two", "[create names of the ordered sort `Id`]"),
            ("set + one + plain", "P(2) T(1) v[1]"),
        ],
    );
}

#[test]
fn new_names_of_an_ordered_sort_must_ascend() {
    let net = net(
        "ordered sort Id client T(Id), U(Id), P transition two: -> T(nu1), U(nu2) transition plain: -> P(nu)",
    );
    let mut builder = TraceBuilder::new(&net, Semantics::Interleaving);
    let names = ["a", "b", "c", "d", "e"].map(|name| builder.add_name(name));
    let mut fire = |transition, mode: &[usize]| {
        let mode = mode.iter().map(|&at| names[at]).collect();
        builder.fire_named(vec![Firing { transition: TransitionId::new(transition), mode }]).is_ok()
    };
    assert_eq!(
        [fire(0, &[3, 2]), fire(0, &[2, 3]), fire(0, &[1, 4]), fire(1, &[0])],
        [false, true, false, true]
    );
}

#[test]
fn initial_names_ascend_as_the_file_makes_them_whatever_is_fixed_first() {
    let net = net("param N, M ordered sort Client client A = {early}, B = N, C = {middle}, E(Client, Client), D
                   init M: E(nu, late) init D(last)");
    let [n, m] = net.start().open[..] else { panic!("two parameters are open") };
    let at_once = net.instance(&[2, 1]).unwrap();
    for first in [(n, 2), (m, 1)] {
        let rest = if first.0 == n { 1 } else { 2 };
        assert_eq!(
            net.fixed(&[first]).unwrap().instance(&[rest]).unwrap().initial(),
            at_once.initial()
        );
    }
    let mut names: Vec<ClientId> = at_once.initial().clients().collect();
    names.sort_by_key(|&name| at_once.initial().rank(name));
    let names: Vec<&str> =
        names.iter().map(|name| &*at_once.client_names()[name.index()]).collect();
    assert_eq!(names, ["early", "1", "2", "middle", "late", "3", "last"]);
}

#[test]
fn a_name_that_was_never_live_is_not_new_either() {
    let open =
        net("param N client E(Client, Client), P init N: E(nu, root) transition t: -> P(nu)");
    let net = open.instance(&[0]).unwrap();
    let mut builder = TraceBuilder::new(&net, Semantics::Interleaving);
    builder
        .fire_named(vec![Firing { transition: TransitionId::new(0), mode: vec![ClientId::new(0)] }])
        .unwrap();
    let refusal = builder.finish().replay(&open, Semantics::Interleaving).unwrap_err();
    assert!(refusal.to_string().contains("not new"), "{refusal}");
}

#[test]
fn fairness_covers_all_cases_and_by_default_those_that_read_or_assign() {
    let net = net("var v: 0..2 = 0 server s client P = {a}, E(Client, Client)
                   transition assigns: -> ; v := 1 transition reads: -> P(c) if P(c)
                   transition takes: P(c) -> P(nu); v := 0 transition source: -> s if v = 0
                   transition creates: -> P(nu); v := 0 transition ties: -> E(c, nu) if P(c)");
    let mut covered: Vec<&str> = net
        .transition_ids()
        .filter(|&id| net.is_fair_by_default(id))
        .map(|id| net.transition(id).name())
        .collect();
    covered.dedup();
    assert_eq!(covered, ["assigns", "reads", "takes"]);
    for id in net.transition_ids() {
        let name = net.transition(id).name();
        let cases = net.transition_ids().filter(|&case| net.transition(case).name() == name);
        let role = if name == "takes" { Role::AnyVariable } else { Role::Whole };
        assert_eq!(Group::of(&net, id).members, Vec::from_iter(cases.map(|case| (case, role))));
    }
}

#[test]
fn a_renaming_keeps_tuples_sorts_and_order() {
    let ring = "client E(Client, Client) init E(a, b), E(b, c), E(c, a) transition t: ->";
    let line = "ordered sort Client client P = {a, b} transition t: P(x) -> P(nu)";
    let sorts = "sort A, B client E(A, B) init E(a, b) transition t: ->";
    check(&[
        (ring, "[t] a>b b>c c>a", ""),
        (ring, "[t] a>b b>a c", NOT_CLOSED),
        (ring, "[t] a b", NOT_CLOSED),
        (sorts, "[t] a>b b>a", NOT_CLOSED),
        (line, "[t a] b>a 1>b", ""),
        (line, "[t a] b 1>a", "does not keep the order of b and 1"),
        (line, "[t b] a 1>b", ""),
    ]);
}

#[test]
fn a_pile_must_stay_where_it_is_and_no_guard_may_see_it() {
    let with =
        |more: &str| format!("client P = {{a, b}}, E(Client, Client), Q transition t: {more}");
    let (inhibits, moves) = ("would come to inhibit", "transfers its tokens");
    for (more, steps, refusal) in [
        ("-> E(x, nu) if P(x)", "[t a] a b", ""),
        ("-> E(x, nu) if P(x) & #E(x, _) < 5", "[t a] a b", inhibits),
        ("-> E(x, nu) if P(x) & !E(_, x)", "[t a] a b", ""),
        ("-> E(x, nu) if P(x) & P(y) & !E(y, _)", "[t a b] a b", ""),
        ("-> E(x, nu) if P(x) & P(y) & !E(y, _)", "[t a a] a b", inhibits),
        ("-> E(x, nu) if P(x) & forall y P(y)", "[t a] a b", inhibits),
        ("-> E(x, nu) if P(x) & forall y (P(y) | E(x, y))", "[t a] a b", ""),
        ("P(x) -> P(x), E(x, nu); all E(y, x) -> Q(y)", "[t a] a b", ""),
        ("P(x) -> P(x), E(x, nu); all E(x, y) -> Q(y)", "[t a] a b", moves),
        // The counts of names that go on may not grow by themselves.
        ("-> E(x, x) if P(x)", "[t a] a b", NOT_CLOSED),
        // A chain: the name that the last link is tied to is left behind in its turn.
        ("P(x) -> P(nu), E(x, nu)", "[t a] 1>a b", ""),
        ("P(x) -> P(nu), E(x, nu) if !E(_, x)", "[t a] 1>a b", inhibits),
        ("P(x) -> P(nu1), E(nu2, nu1)", "[t a] 1>a b", "would keep it live"),
    ] {
        check(&[(&with(more), steps, refusal)]);
    }
    let queue = "ordered sort Client queue L = {a}
                 transition join: -> L(nu) transition spin: L(x) -> L(x)";
    check(&[(queue, "[join] a", ""), (queue, "[spin a; join] a", inhibits)]);
    check(&[(
        "client P = {a}, E(Client, Client) capacity 9 transition t: -> E(x, nu) if P(x)",
        "[t a] a",
        "has a capacity",
    )]);
}

/// Allows so much work.
struct Allowance(Cell<usize>);

impl Meter for Allowance {
    fn tick(&self, work: usize) -> Result<(), Stopped> {
        self.0.set(self.0.get().checked_sub(work).ok_or(Stopped)?);
        Ok(())
    }

    fn fits(&self, _: usize) -> Result<(), Stopped> {
        Ok(())
    }
}

#[test]
fn modes_cost_the_tokens_that_match_and_a_meter_stops_the_rest() {
    let net = net("client E(Client, Client), P = 2000, Q = {a} init E(a, b), E(b, c), E(c, d) init 2000: E(nu1, nu2)
                   transition path: Q(x), E(x, y) -> if E(y, z) & E(z, w) & exists u, v (E(u, v) & E(v, w))
                   transition hard: Q(x) -> if exists u, v, w (#E(u, v) + #E(v, w) + #P(w) > 5)");
    let work = || Allowance(Cell::new(1_000));
    assert_eq!(net.modes_within(net.initial(), TransitionId::new(0), 9, &work()).unwrap().len(), 1);
    assert_eq!(
        net.is_enabled_within(net.initial(), TransitionId::new(1), None, &work()),
        Err(Stopped)
    );
    let a = net.client_names().iter().position(|name| name == "a").unwrap();
    let hard = Firing { transition: TransitionId::new(1), mode: vec![ClientId::new(a)] };
    assert_eq!(
        net.effect_within(net.initial(), &[hard], Semantics::Interleaving, &work()),
        Err(Stopped)
    );
}
