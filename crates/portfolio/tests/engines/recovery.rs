//! `EF`: each of its methods alone, against the oracle and against the others.

use std::num::NonZeroUsize;

use fastrand::Rng;
use fotl::Specification;
use portfolio::{Evidence, Options, Outcome, Reached, Verdict};
use ucs_net::{Net, Semantics};

use crate::generate::{CONSTRUCTS, Spelling};
use crate::hunt::{Tally, effort, for_each_problem, seeds, within};
use crate::oracle::{Model, Prospect, Question};
use crate::random::confirm;
use crate::support::{auto, check, read, refuted_checks};

/// Each with the methods that it leaves out. The reduction settles nothing by itself.
const METHODS: [(&str, &[&str]); 4] = [
    ("search", &["ef-reduction", "ef-strategy", "ef-fairness"]),
    ("strategy", &["ef-reduction", "ef-search", "ef-fairness"]),
    ("fairness", &["ef-reduction", "ef-search", "ef-strategy"]),
    ("reduction", &["ef-strategy", "ef-fairness"]),
];

fn without(methods: &[&str], semantics: Semantics, work: u64) -> Options {
    let mut options = auto();
    options.without = methods.iter().map(|&key| key.to_owned()).collect();
    (options.semantics, options.work) = (semantics, Some(work));
    (options.jobs, options.verdicts_only) = (NonZeroUsize::new(1), true);
    options
}

/// Checks the property with each of the methods. No verdict may contradict the oracle or another.
fn verdict(
    problem: &(Net, Specification),
    (model, question): (&Model, Question),
    methods: &[(&str, &[&str])],
    (clients, markings): (usize, usize),
    tally: &Tally,
) -> Option<Verdict> {
    let (net, patience) = (&problem.0, 10 * markings * effort() as usize);
    let doubt = std::cell::LazyCell::new(|| {
        tally.timed("the oracle", || model.ask_everywhere(question, clients, markings, patience))
    });
    let stuck = || doubt.as_ref().filter(|asked| asked.prospect == Prospect::Stuck);
    let mut settled: Option<(&str, Verdict)> = None;
    for &(name, others) in methods {
        let options = without(others, model.semantics, 30_000 * effort());
        let outcome =
            match tally.timed("checks", || portfolio::check(net, &problem.1, &options, &())) {
                Err(portfolio::Error::TooLarge(_)) => continue,
                other => other.unwrap().remove(0),
            };
        match &outcome.evidence {
            Evidence::Proof(proof, _) => {
                let marking = stuck().map(|asked| &asked.marking);
                assert_eq!(marking, None, "WRONG PROOF by {name}: {}", proof.summary);
                tally.note(if doubt.is_none() {
                    "proofs confirmed"
                } else {
                    "proofs beyond the oracle"
                });
                if proof.summary.contains("reduced") {
                    tally.note("proved on a reduced net");
                }
            }
            Evidence::Run(witness, _) => {
                confirm(net, model, witness, tally);
                let trace = witness.trace();
                let last = &model.marking(net, &trace.marking_at(trace.last_instant()));
                let client = outcome.stuck_client().map(|client| client.index());
                let run = format!(
                    "WRONG RUN by {name}, for {client:?}: {}",
                    model.spell_trace(net, trace)
                );
                assert_eq!(client.is_some(), question.each.is_some(), "{run}");
                if model.size(last) <= 12 {
                    assert!(model.is_true(question.premise, last, client), "{run}");
                    let prospect = tally.timed("the oracle", || {
                        model.prospect(question.aim, last, client, markings)
                    });
                    assert_ne!(prospect, Prospect::Recovers, "{run}");
                    tally.note(format!("counterexamples {prospect:?}"));
                }
            }
            &Evidence::NoneWithin(Reached::Pair { steps, clients }) => {
                let is_missed =
                    stuck().is_some_and(|asked| asked.steps <= steps && asked.clients <= clients);
                assert!(!is_missed, "WRONG BOUNDS by {name}: {steps} steps, κ = {clients}");
                continue;
            }
            _ => continue,
        }
        tally.note(format!("{:?} by {name}", outcome.verdict));
        let first = *settled.get_or_insert((name, outcome.verdict));
        assert_eq!(first.1, outcome.verdict, "{} and {name} disagree", first.0);
    }
    settled.map(|first| first.1)
}

#[test]
fn each_method_for_ef_agrees_with_the_oracle() {
    let tally = for_each_problem("EF", 60, |case| {
        let drawn = case.spelt(Spelling::Branching);
        within(&drawn.to_string(), || {
            let (problem, question) =
                (read(&drawn.net(), &drawn.properties()), drawn.question.unwrap());
            let size = (case.least_clients + 2, 40);
            let verdict = verdict(&problem, (&drawn.model, question), &METHODS, size, case.tally);
            let whom = if question.each.is_some() { "each client" } else { "the net" };
            case.tally.note(format!("{whom}: {verdict:?}"));
            verdict.iter().for_each(|_| case.note_each("settled"));
        });
    });
    for verdict in ["Holds", "Violated"] {
        for label in METHODS.map(|method| format!("{verdict} by {}", method.0)) {
            tally.expect_at_least(3, &[&label]);
        }
        tally.expect_at_least(
            3,
            &[&format!("each client: Some({verdict})"), &format!("the net: Some({verdict})")],
        );
    }
    CONSTRUCTS
        .iter()
        .for_each(|construct| tally.expect(&[&format!("with {}: settled", construct.0)]));
    // A search of endlessly many markings can refute no proof, so it must find the ways instead.
    let [confirmed, beyond] =
        ["proofs confirmed", "proofs beyond the oracle"].map(|label| tally.count(label));
    assert!(
        10 * beyond <= confirmed,
        "{beyond} proofs are beyond the oracle, and {confirmed} are not"
    );
}

/// A workflow net that is built from a process tree, and so is sound.
struct Workflow {
    places: usize,
    /// The inputs and outputs of each.
    transitions: Vec<[Vec<usize>; 2]>,
}

impl Workflow {
    fn new(rng: &mut Rng, depth: u8) -> Self {
        let mut workflow = Self { places: 2, transitions: Vec::new() };
        workflow.block(rng, depth, [0, 1]);
        workflow
    }

    fn fresh(&mut self) -> [usize; 2] {
        self.places += 2;
        [self.places - 2, self.places - 1]
    }

    /// A task, a sequence, a choice, a loop, or two blocks side by side.
    fn block(&mut self, rng: &mut Rng, depth: u8, [from, to]: [usize; 2]) {
        let parts = match if depth == 0 { 0 } else { rng.u8(0..7) } {
            0 => return self.transitions.push([vec![from], vec![to]]),
            1 => {
                self.places += 1;
                [[from, self.places - 1], [self.places - 1, to]]
            }
            2 => [[from, to]; 2],
            3 | 4 => {
                let [head, foot] = self.fresh();
                self.transitions.extend([[vec![from], vec![head]], [vec![foot], vec![to]]]);
                [[head, foot], [foot, head]]
            }
            _ => {
                let [left, right] = [self.fresh(), self.fresh()];
                self.transitions.push([vec![from], vec![left[0], right[0]]]);
                self.transitions.push([vec![left[1], right[1]], vec![to]]);
                [left, right]
            }
        };
        parts.into_iter().for_each(|ends| self.block(rng, depth - 1, ends));
    }

    /// An arc more, less or elsewhere, or a further task.
    fn spoil(&mut self, rng: &mut Rng) {
        let [one, other] = [(); 2].map(|()| rng.usize(1..self.places));
        let at = rng.usize(..self.transitions.len());
        let arcs = &mut self.transitions[at][rng.usize(..2)];
        match rng.u8(..4) {
            0 => arcs.push(one),
            1 if arcs.len() > 1 => drop(arcs.pop()),
            1 | 2 => arcs[0] = one,
            _ => self.transitions.push([vec![one], vec![other]]),
        }
    }

    fn text(&self, cases: u8) -> String {
        let list = |places: &[usize]| {
            places.iter().map(|at| format!("p{at}")).collect::<Vec<_>>().join(", ")
        };
        let transitions = self.transitions.iter().enumerate();
        let lines = transitions
            .map(|(at, [from, to])| format!("transition t{at}: {} -> {}\n", list(from), list(to)));
        format!(
            "server p0 = {cases}, {}\n{}",
            list(&Vec::from_iter(1..self.places)),
            String::from_iter(lines)
        )
    }

    fn has_ended(&self, cases: u8) -> String {
        let others = String::from_iter((2..self.places).map(|at| format!(" + #p{at}")));
        format!("#p1 = {cases} & #p0{others} = 0")
    }
}

#[test]
fn reduced_workflows_keep_their_ef_verdict() {
    let tally = Tally::default();
    for seed in seeds(50) {
        let rng = &mut Rng::with_seed(seed);
        let (mut workflow, cases) = (Workflow::new(rng, 3), if seed % 5 == 0 { 2 } else { 1 });
        (0..rng.u8(..3)).for_each(|_| workflow.spoil(rng));
        let [one, other] = [(); 2].map(|()| rng.usize(..workflow.places));
        let (premise, aim) = match seed % 4 {
            0 => (format!("p{one}"), format!("p{other}")),
            1 => (format!("#p{one} + #p{other} <= 1"), format!("p1 | #p{other} > #p{one}")),
            _ => ("true".to_owned(), workflow.has_ended(cases)),
        };
        let (text, property) = (workflow.text(cases), format!("G ({premise} -> EF ({aim}))"));
        within(&format!("UCSCHECK_SEED={seed}\n{text}{property}"), || {
            let (net, shortfall) = read(&text, &format!("possible it: F (({premise}) & !({aim}))"));
            let mut model = Model::of(&net, &shortfall, Semantics::Interleaving);
            let [premise, aim] = [&premise, &aim]
                .map(|part| model.formula(&fotl::Formula::read(part, &net).unwrap()));
            let question = (&model, Question { each: None, premise, aim });
            verdict(&read(&text, &property), question, &[METHODS[0], METHODS[3]], (0, 200), &tally);
        });
    }
    tally.show("workflows");
    tally.expect_at_least(
        10,
        &["proved on a reduced net", "Violated by reduction", "counterexamples Stuck"],
    );
}

#[test]
fn reductions_leave_no_search_for_ef_on_process_trees() {
    for seed in seeds(8) {
        let workflow = Workflow::new(&mut Rng::with_seed(seed), 7);
        let problem = read(&workflow.text(1), &format!("G EF ({})", workflow.has_ended(1)));
        let outcome = check(&problem, &without(METHODS[3].1, Semantics::Interleaving, 2_000_000));
        assert_eq!(outcome.verdict, Verdict::Holds, "seed {seed}");
        let search = outcome.stats.iter().find(|engine| engine.key == "ef-search").unwrap();
        assert!(search.work < 100 * workflow.places as u64, "seed {seed}: {search:?}");
    }
}

const JOBS: &str = "server desk = 1  client new, open, lost, done
    transition arrive: -> new(nu)
    transition take: new(c), desk -> open(c)
    transition finish: open(c) -> done(c), desk
    transition mislay: open(c) -> lost(c), desk
    transition file: done(c) ->";

fn decide(net: &str, properties: &str) -> Outcome {
    check(&read(net, properties), &auto())
}

#[test]
fn ef_is_decided_for_every_size() {
    let late = "param N  server stock, jam, idle = 1  init N: stock
        transition use: stock, idle -> idle
        transition clog: 9*stock, idle -> jam";
    let leaves = "client here = {ann}, there  server bell  transition go: here(c) -> bell";
    for (net, property, steps) in [
        (JOBS, "G EF desk", None),
        (JOBS, "G EF #new + #open + #done = 0", None),
        (JOBS, "G forall x (new(x) -> EF done(x))", None),
        (JOBS, "G forall x EF done(x)", Some(3)),
        (JOBS, "G EF !lost", Some(3)),
        // Neither fairness nor an assumption hides a run.
        (JOBS, "strongly fair *  assume careful: G !lost  check it: G EF !lost", Some(3)),
        (late, "G EF idle", Some(1)),
        (late, "G (idle -> EF #stock = 0)", None),
        // The aim counts only while the client is live.
        (leaves, "G forall x EF bell", Some(0)),
        (leaves, "G EF bell", None),
    ] {
        let outcome = decide(net, property);
        let found =
            if let Evidence::Run(run, _) = &outcome.evidence { Some(run.steps()) } else { None };
        let verdict = if steps.is_some() { Verdict::Violated } else { Verdict::Holds };
        assert_eq!((outcome.verdict, found), (verdict, steps), "{property}");
    }
}

#[test]
fn solvers_confirm_that_a_marking_is_stuck_for_ef() {
    let mut options = auto();
    options.certificates = true;
    for property in ["G EF !lost", "G forall x EF done(x)"] {
        let outcome = check(&read(JOBS, property), &options);
        let certificate = outcome.stuck.unwrap().proof.certificate.unwrap();
        assert_eq!(refuted_checks(&certificate, 0), [""; 0], "{property}");
    }
}

#[test]
fn a_counterexample_to_ef_keeps_to_the_bounds() {
    // With more stock the way to a stuck marking is shorter.
    let net = "param N  server stock, jam, idle = 1, a, b  init N: stock
        transition slow: idle -> a  transition slower: a -> b  transition back: a -> idle
        transition undo: b -> idle  transition stick: b -> jam
        transition clog: 3*stock, idle -> jam";
    for (steps, clients, verdict) in
        [(2, 2, Verdict::Bounded), (2, 3, Verdict::Violated), (3, 0, Verdict::Violated)]
    {
        let mut options = auto();
        (options.bounds.steps, options.bounds.clients) = (Some(steps), Some(clients));
        assert_eq!(check(&read(net, "G EF idle"), &options).verdict, verdict, "{steps}, {clients}");
    }
}
