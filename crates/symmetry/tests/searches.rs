//! Both engines by themselves, on small nets that show one thing each.

use fotl::{Specification, Witness};
use symmetry::{by_search, by_walks, shorter_run};
use system::System;
use task::{Bounds, Finding, Halt, Notes, Problem, Race, Task};
use ucs_net::Net;
use ucs_net::Semantics::{self, Interleaving, Step};

#[derive(Clone, Copy)]
struct Case<'a> {
    net: &'a str,
    property: &'a str,
    semantics: Semantics,
    bounds: Bounds,
    work: u64,
}

fn case<'a>(net: &'a str, property: &'a str) -> Case<'a> {
    Case { net, property, semantics: Interleaving, bounds: Bounds::default(), work: 300_000 }
}

impl Case<'_> {
    /// What an engine gives within the work allowed, what it notes as known, and its work.
    fn run<T>(
        self,
        engine: impl FnOnce(Task, &System) -> Result<T, Halt>,
    ) -> (Option<T>, Option<String>, u64) {
        let Case { net: text, property, semantics, bounds, work } = self;
        let net = Net::read(text.as_bytes()).unwrap_or_else(|why| panic!("{}", why.render(text)));
        let file = Specification::read(property.as_bytes(), &net).unwrap();
        let goal = file.goal(&file.properties[0].claim).unwrap();
        let (budget, notes) = (&Race::new(1, None, 1 << 30).ticket().enter(), &Notes::default());
        let system = System::new(&net, semantics, budget).unwrap();
        let problem = Problem { net: &net, semantics, goal: &goal };
        let task = Task { problem, bounds, budget, notes, certify: false, seed: 0 };
        let before = budget.work();
        let result = budget.within(work, || engine(task, &system)).unwrap();
        (result, notes.known().map(|sizes| sizes.to_string()), budget.work() - before)
    }

    fn found_by(self, engine: fn(Task, &System) -> Result<Finding, Halt>) -> Witness {
        match self.run(engine).0 {
            Some(Finding::Run(run)) => run,
            other => panic!("`{}` has no run: {other:?}", self.property),
        }
    }

    /// Both engines find a run; returns that of the search.
    fn fails(self) -> Witness {
        self.found_by(by_walks);
        self.found_by(by_search)
    }

    /// The summary of the proof.
    fn holds(self) -> String {
        match self.run(by_search).0 {
            Some(Finding::Proof(argument)) => argument.summary,
            other => panic!("`{}` has no proof: {other:?}", self.property),
        }
    }

    /// The search neither proves nor refutes; returns what it knows.
    fn is_open(self) -> Option<String> {
        let (finding, known, _) = self.run(by_search);
        assert!(matches!(finding, None | Some(Finding::Nothing)), "{finding:?}");
        known
    }
}

#[test]
fn counted_problems_cost_nothing() {
    for engine in [by_search, by_walks] {
        let (finding, _, work) = case("client p transition t: -> p(nu)", "G !p").run(engine);
        assert!(matches!(finding, Some(Finding::Nothing)) && work == 0);
    }
}

#[test]
fn states_are_stored_up_to_renaming() {
    // A matching of eight names has 0 to 4 pairs.
    let pairs = "client free = 8, pair(Client, Client)
        transition join: free(a), free(b) -> pair(a, b)
        transition part: pair(a, b) -> free(a), free(b)";
    assert!(case(pairs, "G forall a !pair(a, a)").holds().contains(" 5 states "));
    // There are 11 simple graphs on four vertices.
    let graphs = "client node = 4, edge(Client, Client)
        transition link: -> edge(a, b), edge(b, a) if node(a) & node(b) & a != b & !edge(a, b)";
    assert!(case(graphs, "G forall a !edge(a, a)").holds().contains(" 11 states "));
}

#[test]
fn a_renaming_keeps_order_queues_and_mentioned_names() {
    let ordered = "ordered sort Id client a(Id) = 3, b(Id) transition t: a(x) -> b(x)";
    assert!(case(ordered, "G forall x !(a(x) & b(x))").holds().contains(" 8 states "));
    assert_eq!(case(ordered, "G forall x, y (a(x) & b(y) -> y < x)").fails().steps(), 1);
    let named = "client a = {ann, bo, cy}, b transition t: a(x) -> b(x)";
    for name in ["ann", "bo", "cy"] {
        assert_eq!(case(named, &format!("G !b({name})")).fails().steps(), 1);
    }
    let gone = "client a = {ann}, b transition t: a(x) -> b(nu)";
    case(gone, "G !b(ann)").holds();
    let line = "ordered sort Id queue q(Id) client done(Id)
        transition come: -> q(nu) if #q + #done < 3
        transition serve: q(x) -> done(x)
        transition go: done(x) ->";
    case(line, "G forall x, y (done(x) & q(y) -> x < y)").holds();
    case(
        &line.replace("serve: q(x)", "serve: any q(x)"),
        "G forall x, y (done(x) & q(y) -> x < y)",
    )
    .fails();
}

#[test]
fn fairness_binds_each_name() {
    let turns = "sort Desk client desk(Desk) = 1, waits = 3, at(Client, Desk)
        transition sit: waits(c), desk(d) -> at(c, d)
        transition rise: at(c, d) -> waits(c), desk(d)";
    let served = "check it: G forall c (waits(c) -> F at(c, _))";
    for (fairness, holds) in [
        ("", false),
        ("fair sit(c)", false),
        ("strongly fair sit()", false),
        ("strongly fair sit(d)", false),
        ("strongly fair sit(c)", true),
    ] {
        let property = format!("{fairness} {served}");
        if holds {
            drop(case(turns, &property).holds())
        } else {
            drop(case(turns, &property).fails())
        }
    }
    // A fair loop must serve all three, though one turn of the stored states serves only one.
    case(turns, "strongly fair sit(c) check it: F G desk").fails();
}

#[test]
fn a_fair_loop_may_avoid_what_a_name_is_owed() {
    let door = "sort Key client key(Key) = 1, waits = 2, has(Client, Key) server shut = 1, open
        transition idle: shut -> shut
        transition unlock: shut -> open
        transition lock: open -> shut
        transition pass: waits(c) -> has(c, k) if open & key(k)";
    case(door, "strongly fair pass check it: F has").fails();
    case(door, "strongly fair pass, unlock check it: F !waits").holds();
}

#[test]
fn obligations_follow_names_and_pairs() {
    let serving = |order: &str| {
        format!(
            "ordered sort Id client waits(Id) = 2
            transition come: -> waits(nu) if #waits < 2
            transition serve: waits(i) -> if #waits = 2 & forall j (waits(j) -> i {order} j)"
        )
    };
    let (oldest, newest) = (serving("<="), serving(">="));
    case(&oldest, "G forall i F fires(serve, i)").holds();
    case(&newest, "G forall i F fires(serve, i)").fails();
    // Negated, these give every name or pair an eventuality.
    case(&oldest, "F exists i G !fires(serve, i)").fails();
    case(&newest, "F exists i G !fires(serve, i)").holds();
    case(&oldest, "F exists i, j (i != j & G !fires(serve, j))").fails();
    case(&newest, "F exists i, j (i != j & G !fires(serve, j))").holds();
}

#[test]
fn a_deadlock_is_told_from_a_marking_that_goes_on() {
    let net = "client a = 2, ab(Client, Client) transition t: a(x) -> ab(x, x)";
    assert_eq!(case(net, "G deadlock").fails().steps(), 0);
    assert_eq!(case(net, "G !deadlock").fails().steps(), 2);
    case(net, "G (deadlock <-> !a)").holds();
    case(net, "F G deadlock").holds();
    case(net, "G F a").fails();
}

#[test]
fn steps_join_firings() {
    let net = "client a = 1, b = 1, ab(Client, Client) server p
        transition s: a(x) -> ab(x, x)
        transition t: b(x) -> ab(x, x)";
    case(net, "G !(fires(s) & fires(t))").holds();
    Case { semantics: Step, ..case(net, "G !(fires(s) & fires(t))") }.fails();
}

#[test]
fn what_is_cut_off_is_no_proof() {
    let net = "client node, edge(Client, Client)
        transition come: -> node(nu)
        transition link: node(a), node(b) -> edge(a, b)";
    let known = case(net, "G forall a !edge(a, a)").is_open().unwrap();
    assert!(known.starts_with("for up to ") && known.ends_with(" clients at once"), "{known}");
    assert_eq!(case(net, "G #edge < 3").fails().steps(), 9);
    let closed =
        "client node = 6, edge(Client, Client) transition link: node(a), node(b) -> edge(a, b)";
    let bounds = Bounds { steps: Some(2), ..Bounds::default() };
    Case { bounds, ..case(closed, "G #edge < 3") }.is_open();
    let bounds = Bounds { clients: Some(5), ..Bounds::default() };
    Case { bounds, ..case(net, "G #edge < 3") }.is_open();
    let open = "param N client node = N, edge(Client, Client) transition t: node(a) -> edge(a, a)";
    assert!(case(open, "G #edge <= N").is_open().unwrap().starts_with("for every N up to "));
    assert_eq!(case(open, "G #edge < 3").fails().clients(), 3);
}

#[test]
fn a_lasso_may_grow() {
    let net = "sort Owner client owner(Owner) = 1, owns(Owner, Client), rests(Owner)
        transition gain: -> owns(o, nu) if owner(o)";
    assert!(case(net, "F exists o rests(o)").fails().grows());
    case(net, "F exists o #owns(o, _) >= 4").holds();
}

#[test]
fn a_walk_is_shortened() {
    let net = "param N where N >= 2
        client voter = N, runs = {ann, bo}, vote(Client, Client), wins
        transition cast: voter(v) -> vote(v, c) if runs(c)
        transition undo: vote(v, c) -> voter(v)
        transition win: -> wins(c) if runs(c) & 2*#vote(_, c) > N & !wins(c)";
    for seed in 0..8 {
        let shortest = |task: Task, system: &System| {
            let Finding::Run(run) = by_walks(Task { seed, ..task }, system)? else { panic!() };
            let run = explicit::shorten(task.problem, run, task.budget);
            Ok(shorter_run(task, system, run)?.steps())
        };
        assert_eq!(case(net, "G !wins(bo)").run(shortest).0, Some(3));
    }
}

#[test]
fn clients_with_too_many_local_states_are_searched() {
    // A client can have any subset of twelve flags.
    let net = "type T = 1..12 server stop client key = {a}, flag[T]
        transition set[t: T]: key(c) -> key(c), flag[t](c) if !flag[t](c)";
    let case = |property| Case { work: 5_000_000, ..case(net, property) };
    assert_eq!(case("G #flag < 9").fails().steps(), 9);
    case("F stop").found_by(by_walks);
    assert!(case("G #flag < 13").holds().contains(" 4096 states "));
}
