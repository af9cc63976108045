//! Quantified invariants and their certificates, on designs with and without one mistake.

use fotl::Formula;

use crate::support::{QUANTIFIED, Question, UNSAMPLED, confirmed, failures};

const LOANS: &str = "
    sort Reader, Book
    client member(Reader), shelf(Book), lent(Reader, Book), overdue(Reader, Book)
    transition enrol: -> member(nu)
    transition buy: -> shelf(nu)
    transition lend: shelf(b) -> lent(r, b) if member(r)
    transition remind: lent(r, b) -> overdue(r, b)
    transition give_back: lent(r, b) -> shelf(b)
    transition resign: member(r) -> if !lent(r, _) & !overdue(r, _)
    transition expel: member(r) -> ; all lent(r, b), overdue(r, b) -> shelf(b)";

const BAKERY: &str = "
    ordered sort Number
    client queued(Client, Number), served(Client, Number)
    transition arrive: -> queued(nu1, nu2)
    transition call: queued(c, n) -> served(c, n) if forall m (queued(_, m) | served(_, m) -> n <= m)
    transition leave: served(c, n) ->";

const AWARD: &str = "
    param N where N >= 1
    sort Judge, Film, Year
    client judge(Judge) = N, film(Film), year(Year), marked(Judge, Year)
    client ballot(Judge, Film, Year), wins(Film, Year)
    transition shoot: -> film(nu)
    transition begin: -> year(nu)
    transition cast: -> ballot(j, f, y), marked(j, y) if judge(j) & film(f) & year(y) & !marked(j, y)
    transition award: -> wins(f, y) if film(f) & year(y) & 2*#ballot(_, f, y) > N";

const METER: &str = "
    client account, credit, bought, used
    transition open: -> account(nu), 3*credit(nu)
    transition top_up: -> credit(a), bought(a) if account(a)
    transition call: credit(a) -> used(a)
    transition lapse: credit(a) ->";

const WIRING: &str = "
    sort Host, Port
    client spare(Host, Port), asked(Host, Port, Host), wire(Host, Port, Host, Port)
    transition build: -> spare(nu1, nu2), spare(nu1, nu3)
    transition ask: spare(a, p) -> asked(a, p, b) if spare(b, _) & a != b
    transition plug: asked(a, p, b), spare(b, q) -> wire(a, p, b, q), wire(b, q, a, p)
    transition pull: wire(a, p, b, q), wire(b, q, a, p) -> spare(a, p), spare(b, q)";

/// A net, an invariant, and a change that makes it false.
const DESIGNS: &[(&str, &str, [&str; 2])] = &[
    (LOANS, "forall r, b (lent(r, b) | overdue(r, b) -> member(r))", [" & !overdue(r, _)", ""]),
    (
        LOANS,
        "forall r (overdue(r, _) -> member(r))",
        ["lent(r, b), overdue(r, b) ->", "lent(r, b) ->"],
    ),
    (LOANS, "forall b #lent(_, b) <= 1", ["-> overdue(r, b)", "-> overdue(r, b), shelf(b)"]),
    (BAKERY, "#served <= 1", [" | served(_, m)", ""]),
    (BAKERY, "forall m, n (served(_, m) & queued(_, n) -> m < n)", ["n <= m", "n >= m"]),
    (AWARD, "forall f, g, y (wins(f, y) & wins(g, y) -> f = g)", ["> N", ">= N"]),
    (AWARD, "forall f, g, y (wins(f, y) & wins(g, y) -> f = g)", [" & !marked(j, y)", ""]),
    (METER, "forall a #used(a) <= #bought(a) + 3", ["3*credit", "4*credit"]),
    (
        WIRING,
        "forall p #wire(_, p, _, _) <= 1",
        ["-> asked(a, p, b)", "-> asked(a, p, b), spare(a, p)"],
    ),
    (WIRING, "forall a !wire(a, _, a, _)", [" & a != b", ""]),
];

fn invariant(net: &str, formula: &str) -> Question {
    Question::new(net, &format!("check it: G {formula}"))
}

#[test]
fn designs_are_proved_and_their_certificates_fail_after_one_mistake() {
    for &(net, formula, [right, wrong]) in DESIGNS {
        let question = invariant(net, formula);
        assert!(question.proof(QUANTIFIED).is_some(), "{formula}");
        let argument = confirmed(&question, QUANTIFIED);
        let faulty = invariant(&net.replacen(right, wrong, 1), formula);
        assert!(faulty.proof(QUANTIFIED).or(faulty.proof(UNSAMPLED)).is_none(), "{formula}");
        let script = faulty.certificate(&argument, &faulty.system());
        assert!(failures(&script).iter().all(|failed| !failed.is_empty()), "{formula}");
    }
}

#[test]
fn the_invariants_shown_can_be_stated_and_proved() {
    let mut shown = 0;
    for &(net, formula, _) in DESIGNS {
        for text in invariant(net, formula).proof(QUANTIFIED).unwrap().invariants {
            let question = Question::new(net, &format!("check it: {text}"));
            assert!(question.proof(QUANTIFIED).is_some(), "{text}");
            shown += 1;
        }
    }
    assert!(shown >= 5);
}

#[test]
fn a_certificate_fails_without_any_one_of_its_parts() {
    let question = invariant(AWARD, DESIGNS[5].1);
    let argument = question.proof(QUANTIFIED).unwrap();
    let forgeries: [fn(&mut task::Universal); 3] = [
        |grounds| grounds.witnesses.clear(),
        |grounds| *grounds = task::Universal::default(),
        |grounds| grounds.excluded.push(ucs_net::Query::All(Vec::new())),
    ];
    for forge in forgeries {
        let mut forged = argument.clone();
        forge(forged.grounds.as_mut().unwrap().universal.as_mut().unwrap());
        let script = question.certificate(&forged, &question.system());
        assert!(failures(&script).iter().all(|failed| !failed.is_empty()));
    }
}

#[test]
fn a_fault_that_needs_many_names_is_not_proved_away() {
    let crowded = format!("{LOANS} transition riot: member(r) -> if #lent(r, _) >= 40");
    let late = format!("{LOANS} param N init N - 30: lent(nu1, nu2)");
    let either = "param N client p, q init N: p(nu) transition t: p(x) -> q(x) if #p >= 25";
    let cases = [
        (crowded.as_str(), DESIGNS[0].1),
        (&late, DESIGNS[0].1),
        (either, "!q"),
        (
            &AWARD
                .replace("> N", "> N | 2*#ballot(_, f, y) >= N & N >= 12")
                .replace("& 2*", "& (2*")
                .replace("12", "12)"),
            DESIGNS[5].1,
        ),
        (
            "param N ordered sort T client p(T) = N",
            "!(exists a, b, c, d, e, f (p(a) & a < b & b < c & c < d & d < e & e < f))",
        ),
        (
            "param N ordered sort T client p(T) = N",
            "(#p >= 9 -> exists a (p(a) & forall b (p(b) -> exists c (p(c) & c < b))))",
        ),
    ];
    for (net, formula) in cases {
        let question = invariant(net, formula);
        assert!(question.proof(QUANTIFIED).or(question.proof(UNSAMPLED)).is_none(), "{net}");
    }
}

#[test]
fn an_unrelated_part_changes_no_invariant() {
    let more = "sort Car client parked(Car), behind(Car, Car)
        transition park: -> parked(nu)
        transition block: -> behind(nu, c) if parked(c)";
    let shown = |net: &str| invariant(net, DESIGNS[2].1).proof(QUANTIFIED).unwrap().invariants;
    assert_eq!(shown(LOANS), shown(&format!("{LOANS} {more}")));
}

#[test]
fn steps_that_do_more_than_their_firings_are_declined() {
    let net = "client idle = 2, a, b transition s: idle(x) -> a(x) if !b transition t: idle(x) -> b(x) if !a";
    confirmed(&invariant(net, "!(a & b)"), QUANTIFIED);
    assert!(invariant(net, "!(a & b)").in_steps().proof(QUANTIFIED).is_none());
}

#[test]
fn a_lemma_is_used_and_named() {
    let net = "client on(Client, Client), bad
        transition link: -> on(nu1, nu2)
        transition grow: -> on(b, nu) if on(_, b)
        transition spoil: on(a, b), on(b, a) -> bad(a)";
    let acyclic = "forall a, b (on(a, b) -> !on(b, a))";
    let question = Question::new(net, &format!("check lemma: G {acyclic} check it: G !bad"));
    let argument = confirmed(&question, QUANTIFIED);
    assert_eq!((argument.lemmas, argument.invariants), (vec![0], vec![]));
}

#[test]
fn paxos_follows_from_its_lemmas() {
    let net = include_str!("../../../../fixtures/relations/synod.nu");
    let checks = include_str!("../../../../fixtures/relations/synod.fotl");
    // The last check, and the one with an `exists` below a `forall`.
    for end in [checks.len(), checks.find("check carried").unwrap()] {
        confirmed(&Question::new(net, &checks[..end]), QUANTIFIED);
    }
}

#[test]
fn a_likely_lemma_is_offered() {
    // No cycle ever forms, but only reachability along `next` says why.
    let net = "client next(Client, Client), end, bad
        transition start: -> next(nu1, nu2)
        transition append: -> next(b, nu) if next(_, b) & !next(b, _)
        transition skip: next(a, b), next(b, c) -> next(a, c)
        transition spoil: next(a, a) -> bad(a)";
    let question = invariant(net, "!bad");
    assert!(question.proof(QUANTIFIED).is_none());
    let first = &question.notes.likely_lemmas()[0];
    assert_eq!(first, "G forall c (!next(c, c))");
    assert!(Formula::read(first, &question.net).is_ok());
}

#[test]
fn a_firing_with_millions_of_cells_is_stopped_by_the_budget() {
    let token = |at: usize| format!("w(nu{}, nu{}, nu{}, nu{})", at, at + 1, at + 2, at + 3);
    let tokens: Vec<String> = (1..64).step_by(4).map(token).collect();
    let net = format!(
        "param K client w(Client, Client, Client, Client) transition t: -> {} if K >= 50",
        tokens.join(", ")
    );
    assert!(invariant(&net, "!w").proof(UNSAMPLED).is_none());
}
