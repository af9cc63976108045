//! Each rule alone, all together, and the proof by how runs end, against exhaustive search of the
//! original problem.

use fastrand::Rng;
use fotl::Specification;
use reduce::{Reduction, Rule};
use system::System;
use task::{Bounds, Budget, Finding, Halt, Notes, Problem, Race, Task};
use ucs_net::{Net, Semantics};

const PLACES: usize = 7;

/// Mostly chains, forks and joins, as the rules like them, with what must stop a rule mixed in.
fn net(random: &mut Rng) -> (String, usize) {
    let place = |random: &mut Rng| format!("p{}", random.usize(..PLACES));
    let (mut text, clients) = (String::new(), random.u8(..5) == 0);
    if clients {
        text += "client a = {ann, bo}, b\n";
    }
    for at in 0..PLACES {
        let tokens =
            if at == 0 { random.u8(1..3) } else { [0, 0, 0, 0, 0, 1, 2][random.usize(..7)] };
        text += &format!("server p{at} = {tokens}\n");
    }
    let count = random.usize(4..9);
    for at in 0..count {
        let mut side = |usual: usize| {
            let mut arcs = vec![format!("p{}", usual % PLACES)];
            match random.u8(..14) {
                0..3 => arcs[0] = place(random),
                3..5 => arcs.push(place(random)),
                5 => arcs[0].insert_str(0, "2*"),
                6 if at % 2 == 1 => arcs.clear(),
                _ => {}
            }
            arcs
        };
        let (mut inputs, mut outputs, mut rest) = (side(at), side(at + 1), String::new());
        match random.u8(..24) {
            0 => rest = format!(" if !{}", place(random)),
            1 => rest = format!("; all {} -> {}", place(random), place(random)),
            2..12 if clients => {
                let (from, to) = [("a", "b"), ("b", "a")][random.usize(..2)];
                inputs.push(format!("{from}(c)"));
                outputs.push(format!("{to}({})", ["c", "c", "nu"][random.usize(..3)]));
            }
            _ => {}
        }
        let twins = if random.u8(..8) == 0 { 2 } else { 1 };
        for name in &["t", "u"][..twins] {
            text += &format!(
                "transition {name}{at}: {} -> {}{rest}\n",
                inputs.join(", "),
                outputs.join(", ")
            );
            inputs.push("p0".to_owned());
            outputs.push("p0".to_owned());
        }
    }
    (text, count)
}

fn state(random: &mut Rng, transitions: usize, clients: bool) -> String {
    let [a, b] = [0; 2].map(|_| random.usize(..PLACES));
    let atom = match random.u8(..12) {
        0 => "deadlock".to_owned(),
        1 => format!("enabled(t{})", random.usize(..transitions)),
        2 => format!("#p{a} <= #p{b}"),
        3 => format!("#p{a} + #p{b} >= {}", random.u8(1..4)),
        4 => {
            return format!(
                "({} & {})",
                state(random, transitions, clients),
                state(random, transitions, clients)
            );
        }
        8 => {
            // Sums and junctions of many places, which a few steps cannot change.
            let places = [0; 4].map(|_| format!("#p{}", random.usize(..PLACES)));
            match random.u8(..3) {
                0 => format!("{} >= {}", places.join(" + "), random.u8(1..5)),
                1 => places.map(|place| place + " = 0").join(" | "),
                _ => places.map(|place| place + " >= 1").join(" | "),
            }
        }
        5..8 if clients => ["(exists x b(x))", "#a = 1"][random.usize(..2)].to_owned(),
        _ => format!("p{a}"),
    };
    format!("{}({atom})", if random.u8(..3) == 0 { "!" } else { "" })
}

fn temporal(random: &mut Rng, states: &[String], depth: usize) -> String {
    let kind = if depth == 0 { 0 } else { random.usize(..11) };
    let mut part = || temporal(random, states, depth - 1);
    match kind {
        0 => states[random.usize(..states.len())].clone(),
        1..7 => format!("{} {}", ["X_s", "F_s", "G_s"][kind % 3], part()),
        _ => format!("({} {} {})", part(), ["&", "|", "U_s", "R_s"][kind - 7], part()),
    }
}

fn property(random: &mut Rng, transitions: usize, clients: bool) -> String {
    let shapes = [
        "F_s A",
        "F_s A",
        "F_s (A & B)",
        "F_s (A | B)",
        "F_s (deadlock & A)",
        "G_s A",
        "G_s F_s A",
        "F_s G_s A",
        "A U_s B",
        "F_s (A & G_s B)",
        "G_s (A | F_s B)",
        "F_s (A & X_s B)",
        "X_s X_s A",
        "G_s (A | X_s B)",
        "X_s (A U_s B)",
        "X_s A & F_s G_s B",
        "G_s F_s X_s A",
        "F_s X_s (A & X_s G_s B)",
        "A R_s X_s B",
        "F_s exists x (a(x) & G_c A)",
        "G_s forall x (F_c b(x))",
        "F_s exists x (a(x) & X_c b(x))",
    ];
    if random.u8(..3) == 0 {
        let states = [0; 3].map(|_| state(random, transitions, clients));
        return format!("possible it: {}", temporal(random, &states, 4));
    }
    let shape = shapes[random.usize(..shapes.len() - if clients { 0 } else { 3 })];
    let [a, b] = [0; 2].map(|_| state(random, transitions, clients && !shape.contains('x')));
    format!("possible it: {}", shape.replace('A', &a).replace('B', &b))
}

fn answer(
    engine: fn(Task, &System) -> Result<Finding, Halt>,
    problem: Problem,
    system: &System,
    budget: &Budget,
) -> Finding {
    let (notes, bounds) = (&Notes::default(), Bounds::default());
    let task = Task { problem, bounds, budget, notes, certify: false, seed: 0 };
    budget.within(10_000, || engine(task, system)).unwrap().unwrap_or(Finding::Nothing)
}

fn searched(problem: Problem, system: &System, budget: &Budget) -> Finding {
    answer(explicit::by_search, problem, system, budget)
}

/// Calls `check` with the seed, the text and the parts of each random problem.
fn each_problem(mut check: impl FnMut(u64, &str, Problem, &System, &Budget)) {
    let seeds = std::env::var("UCSCHECK_PROBLEMS").map_or(1_000, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let (text, transitions) = net(random);
        let claim = property(random, transitions, text.starts_with("client"));
        let case = format!("seed {seed}\n{text}{claim}");
        let net = &Net::read(text.as_bytes()).expect(&case);
        let file = Specification::read(claim.as_bytes(), net).expect(&case);
        let goal = &file.goal(&file.properties[0].claim).unwrap();
        let problem = Problem { net, semantics: Semantics::Interleaving, goal };
        let budget = &Race::new(1, None, 1 << 30).ticket().enter();
        let system = &System::new(net, Semantics::Interleaving, budget).unwrap();
        check(seed, &case, problem, system, budget);
    }
}

fn size(problem: Problem) -> (usize, usize, usize) {
    (problem.net.places().len(), problem.net.transitions().len(), problem.goal.nodes().len())
}

/// Checks the rules on random problems, and demands that they changed many of either answer.
fn keep_the_answer(rules: &[Rule]) {
    let (mut runs, mut stranded, mut proofs) = (0, 0, 0);
    each_problem(|seed, case, problem, system, budget| {
        let reduce = |rules| Reduction::new(problem, system, rules, 100_000, budget).unwrap();
        let (Some(reduction), Some(unchanged)) = (reduce(rules), reduce(&[])) else { return };
        let small = reduction.problem();
        if size(small) == size(unchanged.problem()) {
            return;
        }
        let own = match seed % 2 {
            0 => reduction.inherited_system(budget).unwrap(),
            _ => System::new(small.net, small.semantics, budget).unwrap(),
        };
        match searched(small, &own, budget) {
            Finding::Run(witness) | Finding::ShortestRun(witness) => {
                let carried = reduction.carry_back(problem, &witness, budget).unwrap();
                // What a loop piles up may change an atom that only the original goal has.
                let may_fail = witness.trace().lasso.is_some()
                    && small.goal.tests().count() < problem.goal.tests().count();
                assert!(carried.is_some() || may_fail, "{case}\n{witness:?}");
                *(if carried.is_some() { &mut runs } else { &mut stranded }) += 1;
            }
            Finding::Proof(_) => match searched(problem, system, budget) {
                Finding::Run(_) | Finding::ShortestRun(_) => panic!("a run was lost: {case}"),
                Finding::Proof(_) => proofs += 1,
                Finding::Nothing => {}
            },
            Finding::Nothing => {}
        }
    });
    assert!(runs >= 10 && proofs >= 10, "{runs} runs and {proofs} proofs");
    assert!(50 * stranded <= runs, "{stranded} runs were not carried back, and {runs} were");
}

#[test]
fn dead_transitions() {
    keep_the_answer(&[Rule::DeadTransitions]);
}

#[test]
fn twin_transitions() {
    keep_the_answer(&[Rule::TwinTransitions]);
}

#[test]
fn implicit_places() {
    keep_the_answer(&[Rule::ImplicitPlaces]);
}

#[test]
fn irrelevant_parts() {
    keep_the_answer(&[Rule::IrrelevantParts]);
}

#[test]
fn fire_early() {
    keep_the_answer(&[Rule::FireEarly]);
}

#[test]
fn fire_late() {
    keep_the_answer(&[Rule::FireLate]);
}

#[test]
fn state_equation() {
    keep_the_answer(&[Rule::StateEquation]);
}

#[test]
fn pairs() {
    keep_the_answer(&[Rule::Pairs]);
}

#[test]
fn laws() {
    keep_the_answer(&[Rule::Laws]);
}

#[test]
fn first_steps() {
    keep_the_answer(&[Rule::FirstSteps]);
}

#[test]
fn all_rules() {
    keep_the_answer(&Rule::ALL);
}

#[test]
fn a_proof_by_endings_denies_no_run() {
    let (mut confirmed, mut beyond_search) = (0, 0);
    each_problem(|_, case, problem, system, budget| {
        if let Finding::Proof(_) = answer(reduce::by_endings, problem, system, budget) {
            match searched(problem, system, budget) {
                Finding::Run(_) | Finding::ShortestRun(_) => panic!("there is a run: {case}"),
                Finding::Proof(_) => confirmed += 1,
                Finding::Nothing => beyond_search += 1,
            }
        }
    });
    assert!(confirmed >= 30, "{confirmed} proofs confirmed, and {beyond_search} beyond the search");
}
