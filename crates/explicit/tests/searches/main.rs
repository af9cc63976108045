//! Each engine of the crate by itself, on small nets that show one thing each.

mod random;

use explicit::{by_abstraction, by_invariants, by_plans, by_search, by_sizes, by_walks};
use fotl::{Specification, Witness};
use system::System;
use task::{Bounds, Budget, Finding, Halt, Notes, Problem, Race, Task};
use ucs_net::Semantics::{self, Interleaving, Step};
use ucs_net::{Firing, Net, TraceBuilder, TransitionId};

type Engine = fn(Task, &System) -> Result<Finding, Halt>;

const ENGINES: [Engine; 6] =
    [by_invariants, by_abstraction, by_search, by_sizes, by_walks, by_plans];

#[derive(Clone, Copy)]
struct Case<'a> {
    net: &'a str,
    property: &'a str,
    semantics: Semantics,
    certify: bool,
    work: u64,
}

fn case<'a>(net: &'a str, property: &'a str) -> Case<'a> {
    Case { net, property, semantics: Interleaving, certify: false, work: 150_000 }
}

fn budget() -> Budget {
    Race::new(1, None, 1 << 30).ticket().enter()
}

impl Case<'_> {
    /// What the engine finds within the work allowed, and what it notes as known.
    fn run(self, engine: Engine) -> (Finding, Option<String>) {
        let Case { net: text, property, semantics, certify, work } = self;
        let net =
            Net::read(text.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render(text)));
        let file = Specification::read(property.as_bytes(), &net).unwrap();
        let goal = file.goal(&file.properties[0].claim).unwrap();
        let notes = &Notes::default();
        let (budget, bounds) = (&budget(), Bounds::default());
        let system = System::new(&net, semantics, budget).unwrap();
        let problem = Problem { net: &net, semantics, goal: &goal };
        let task = Task { problem, bounds, budget, notes, certify, seed: 0 };
        let finding = budget.within(work, || engine(task, &system)).unwrap();
        (finding.unwrap_or(Finding::Nothing), notes.known().map(|sizes| sizes.to_string()))
    }

    fn verdict(self, engine: Engine) -> Option<bool> {
        match self.run(engine).0 {
            Finding::Proof(_) => Some(true),
            Finding::Run(_) | Finding::ShortestRun(_) => Some(false),
            Finding::Nothing => None,
        }
    }

    /// Under both semantics no engine contradicts the truth, and these establish it.
    fn is(self, truth: bool, deciding: &[Engine]) {
        for semantics in [Interleaving, Step] {
            let (case, property) = (Case { semantics, ..self }, self.property);
            let quick = Case { work: 20_000, ..case };
            assert!(ENGINES.iter().all(|&own| quick.verdict(own) != Some(!truth)), "{property}");
            let verdicts: Vec<Option<bool>> =
                deciding.iter().map(|&own| case.verdict(own)).collect();
            assert_eq!(verdicts, vec![Some(truth); deciding.len()], "{property}, {semantics:?}");
        }
    }
}

#[test]
fn a_total_past_64_bits_proves_nothing_false() {
    let text = "server store = 1000000000000000000, crumbs, lamp = 1
        transition grind: store -> 100*crumbs transition end: lamp -> if #store < 1";
    case(text, "G_s lamp").is(false, &[]);
    let (net, budget) = (Net::read(text.as_bytes()).unwrap(), budget());
    let system = System::new(&net, Interleaving, &budget).unwrap();
    assert_eq!(explicit::dead_transitions(&net, &system, Interleaving, &budget), []);
}

#[test]
fn a_state_left_out_for_its_size_spoils_the_proof() {
    let net = "server seed = 2, heap, out transition grow: seed -> 1000000000000000000*heap
        transition reap: heap -> out if !seed";
    let search = case(net, "G_s !out").verdict(by_search);
    assert_eq!(search, None);
}

#[test]
fn guards_read_the_marking_before_the_step() {
    let net = "server a = 1, b = 1, p, q transition one: a -> p if !q transition two: b -> q if !p";
    assert_eq!(case(net, "G_s !(p & q)").verdict(by_search), Some(true));
    for engine in [by_search, by_abstraction] {
        assert_eq!(
            Case { semantics: Step, ..case(net, "G_s !(p & q)") }.verdict(engine),
            Some(false)
        );
    }
}

#[test]
fn a_transfer_moves_counted_and_followed_clients() {
    let net = "server turn = 1, moved client A = {a, b}, B = {c}
        transition swap: turn, A(v) -> A(v); all A -> B, moved; all B -> A";
    case(net, "G_s (!turn -> #A = 2 & #B = 1 & #moved = 1)").is(true, &[by_search]);
    case(net, "G_s !moved").is(false, &[by_search, by_walks, by_plans]);
    case(net, "forall x (B(x) -> X_c A(x))").is(true, &[by_search]);
    case(net, "forall x (A(x) -> X_c B(x))").is(false, &[by_search, by_walks]);
}

#[test]
fn a_count_that_a_transfer_refills_does_not_run_out() {
    let net = "server a = 99, b transition use: a -> b transition refill: ->; all b -> a if !a";
    case(net, "F_s G_s !fires(use)").is(false, &[by_search]);
}

#[test]
fn a_queue_keeps_its_order() {
    let net = "client first = {a}, out queue line = {a, b, c} transition serve: line(v) -> out(v)";
    case(net, "G_s forall x (first(x) & line(x) -> !out)").is(true, &[by_search]);
    case(net, "G_s forall x, y (enabled(serve, x) & enabled(serve, y) -> x = y)")
        .is(true, &[by_search]);
    case(net, "G_s #out < 3").is(false, &[by_search, by_walks, by_plans]);
    let ring = "queue line = {a, b, c} transition turn: line(v) -> line(v) transition wait: ->";
    case(ring, "fair turn check it: G_s forall x F_c fires(turn, x)").is(true, &[by_search]);
    case(ring, "G_s forall x F_c fires(turn, x)").is(false, &[by_search, by_walks]);
}

#[test]
fn a_line_that_is_not_served_grows_for_ever() {
    let net = "server free = 2 client in queue line transition come: -> line(nu)
        transition enter: line(c), free -> in(c) transition leave: in(c) -> free
        transition lose: in(c) ->";
    let served = "check it: G_s forall x (line(x) -> F_c in(x))";
    case(net, &format!("fair enter, leave | lose {served}")).is(false, &[by_sizes, by_walks]);
}

#[test]
fn a_pair_is_followed_until_both_have_left() {
    let net = "server open = 1 client first = {a}, second = {b}, late
        transition one: first(c), open -> transition two: second(c) -> late(c) if !open";
    case(net, "forall x, y (first(x) & second(y) -> F_c (late(y) & !first(x)))")
        .is(true, &[by_search]);
    case(net, "exists x, y (x != y & F_c late(x))").is(true, &[by_search]);
    case(net, "forall x, y (x != y -> F_c !X_c true)").is(false, &[by_search, by_walks]);
    case(net, "forall x, y x != y").is(false, &[by_search, by_walks]);
}

#[test]
fn fairness_binds_a_client_in_its_role() {
    let net = "client idle = {a, b}, busy
        transition step: idle(c), idle(d) -> busy(c), idle(d) transition back: busy(c) -> idle(c)";
    case(net, "strongly fair step(c) check it: G_s forall x F_c busy(x)").is(true, &[by_search]);
    case(net, "strongly fair step check it: G_s forall x F_c busy(x)").is(false, &[by_search]);
}

#[test]
fn a_capped_count_may_be_any_number() {
    let net = "client key = {a}, pile transition add: key(c) -> key(c), pile(c)";
    case(net, "G_s forall x #pile(x) < 12").is(false, &[by_search, by_walks]);
    case(net, "G_s forall x #pile(x) < 900").is(false, &[]);
}

#[test]
fn instances_give_runs_but_no_proofs() {
    let net =
        "param N, K where N >= 2*K & K >= 1 server left = N, used transition use: K*left -> used";
    case(net, "G_s #used < 7").is(false, &[by_search, by_walks]);
    case(net, "G_s #used < 200").is(false, &[by_walks, by_plans]);
    let (finding, known) = case(net, "G_s #used <= N").run(by_search);
    assert!(matches!(finding, Finding::Nothing));
    assert!(known.unwrap().starts_with("for all N and K up to "));
}

#[test]
fn shortening_lowers_parameters_that_are_larger_than_needed() {
    let text = "param N, K server left = N, spare = K, used transition use: left -> used";
    let (net, budget) = (Net::read(text.as_bytes()).unwrap(), budget());
    let file = Specification::read(b"G_s #used < 4", &net).unwrap();
    let goal = file.goal(&file.properties[0].claim).unwrap();
    let instance = net.instance(&[1 << 40, 77]).unwrap();
    let mut run = TraceBuilder::new(&instance, Interleaving);
    for _ in 0..9 {
        run.fire(vec![Firing { transition: TransitionId::new(0), mode: Vec::new() }]).unwrap();
    }
    let found = Witness::new(&net, Interleaving, &goal, run.finish()).unwrap();
    let problem = Problem { net: &net, semantics: Interleaving, goal: &goal };
    let short = explicit::shorten(problem, found, &budget);
    let values = net.parameters().map(|place| short.trace().start.count(place));
    assert_eq!((short.steps(), values.collect()), (4, vec![4, 0]));
}

#[test]
fn shortening_keeps_the_clients_that_act() {
    let text = "param A, B client a = A, b = B, met transition meet: a(c), b(d) -> met(c)";
    let net = Net::read(text.as_bytes()).unwrap();
    let file = Specification::read(b"G_s !met", &net).unwrap();
    let goal = file.goal(&file.properties[0].claim).unwrap();
    let instance = net.instance(&[8, 8]).unwrap();
    let mut run = TraceBuilder::new(&instance, Interleaving);
    let mode = [7, 15].map(ucs_net::ClientId::new).to_vec();
    run.fire(vec![Firing { transition: TransitionId::new(0), mode }]).unwrap();
    let found = Witness::new(&net, Interleaving, &goal, run.finish()).unwrap();
    let problem = Problem { net: &net, semantics: Interleaving, goal: &goal };
    assert_eq!(explicit::shorten(problem, found, &budget()).clients(), 2);
}

#[test]
fn what_is_known_stops_short_of_a_counterexample() {
    let net = "client in transition come: -> in(nu) transition go: in(c) ->";
    let (finding, known) = case(net, "G_s #in < 5").run(by_sizes);
    assert!(matches!(finding, Finding::Run(run) if run.clients() == 5));
    assert_eq!(known.as_deref(), Some("for up to 4 clients at once"));
}

#[test]
fn a_full_ring_keeps_turning_unless_it_is_blocked() {
    let place = |at| format!("server p{at} = 1 transition t{at}: p{at} -> p{} ", (at + 1) % 24);
    let ring: String = (0..24).map(place).collect();
    case(&ring, "G_s F_s p0").is(true, &[by_abstraction]);
    let blocked = ring.replace("p7 -> p8", "p7 -> p8 if #p7 > 24");
    case(&blocked, "G_s F_s p0").is(false, &[by_walks]);
}

#[test]
fn every_fair_group_counts_however_many_there_are() {
    let net = "server off[1..70] = 1, on[1..70]
        transition up[i: 1..70]: off[i] -> on[i] transition down[i: 1..70]: on[i] -> off[i]";
    let verdict =
        |property, engine| Case { work: 2_000_000, ..case(net, property) }.verdict(engine);
    assert_eq!(
        verdict("fair up[*], down[*] check it: G_s F_s off[70]", by_abstraction),
        Some(true)
    );
    assert_ne!(
        verdict("fair up[*], down[1] check it: G_s F_s off[70]", by_abstraction),
        Some(true)
    );
    assert_eq!(verdict("fair up[*], down[*] check it: F_s G_s on[1]", by_search), Some(false));
}

#[test]
fn a_deep_target_costs_about_its_depth() {
    let lot = "server bays = 300, gate = 1 client waiting, parked transition come: -> waiting(nu)
        transition park: waiting(c), bays -> parked(c) transition sneak: waiting(c), gate -> parked(c)
        transition quit: waiting(c) -> transition leave: parked(c) -> bays";
    for engine in [by_search, by_plans] {
        let (finding, _) = case(lot, "G_s #parked <= 300").run(engine);
        assert!(
            matches!(finding, Finding::Run(run) | Finding::ShortestRun(run) if run.steps() == 602)
        );
    }
}

/// Thirty tokens, each on a ring of twenty places with a trap beside every one.
fn rings() -> String {
    let place = |ring: usize, at: usize| {
        let (here, next) = (format!("p{ring}_{at}"), format!("p{ring}_{}", (at + 1) % 20));
        format!(
            "server {here} = {} transition on{ring}_{at}: {here} -> {next}
            transition off{ring}_{at}: {here} -> lost ",
            u8::from(at == 0)
        )
    };
    "server lost ".to_owned() + &(0..600).map(|at| place(at / 20, at % 20)).collect::<String>()
}

#[test]
fn a_plan_meets_many_deep_atoms_at_once() {
    let all: Vec<String> = (0..30).map(|ring| format!("p{ring}_19")).collect();
    let (finding, _) = case(&rings(), &format!("G_s !({})", all.join(" & "))).run(by_plans);
    assert!(matches!(finding, Finding::Run(run) if run.steps() == 30 * 19));
}

#[test]
fn a_walk_closes_a_loop_that_piles_up_tokens() {
    let stage = |at| format!("server p{0} transition t{at}: p{at} -> p{at}, p{0} ", at + 1);
    let net = "server p0 = 1 ".to_owned() + &(0..40).map(stage).collect::<String>();
    let (finding, _) = case(&net, "G_s F_s #p40 <= #p7").run(by_walks);
    assert!(matches!(finding, Finding::Run(run) if run.grows()));
}

#[test]
fn a_walk_finds_a_loop_among_much_that_is_concurrent() {
    let net = rings();
    for property in ["G_s F_s (!p3_17 | !p8_11 | lost)", "F_s lost | F_s G_s !p5_19"] {
        assert_eq!(Case { work: 600_000, ..case(&net, property) }.verdict(by_walks), Some(false));
    }
}
