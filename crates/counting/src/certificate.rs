//! Certificates: an invariant as an SMT-LIB2 script that any solver can confirm.

use std::fmt::Write;

use encode::{Addend, Bit, Command, Printer, Sum, Terms};
use structure::{Invariant, Structure};
use task::Halt;

use crate::gauge::{Gauge, Source};
use crate::graph::Graph;
use crate::store::StateId;
use crate::symbolic::{Snapshot, System};
use task::Task;

const HEADING: &str = "\
A certificate that an invariant holds for every number of clients. Run it with z3, cvc5 or
yices-smt2; every check must say `unsat`. Each check stands alone, after the same definitions.
A marking is the number of tokens in each place, and of clients in each local state (the places
that a client has tokens in); other_clients are those in any state not listed. `step` follows
the net's arcs: clientN.P are the tokens in P of the N-th client that a step may take tokens from.
`bad` is the negated property.";

/// What the invariant consists of, beside the structure's facts.
#[derive(Default)]
pub(crate) struct Claim<'a> {
    pub(crate) extra: &'a [Invariant],
    pub(crate) state_equation: bool,
    /// The marking is one of these states.
    pub(crate) reached: Option<&'a Graph<'a>>,
    /// With k > 0, the invariant excludes the target only after k markings that avoid it.
    pub(crate) depth: usize,
}

impl Claim<'_> {
    /// The script, if the task asks for one and is about an invariant.
    pub(crate) fn certificate(
        &self,
        task: Task,
        structure: &Structure,
    ) -> Result<Option<String>, Halt> {
        let Some(target) = task.problem.goal.target().filter(|_| task.certify) else {
            return Ok(None);
        };
        let system =
            System { problem: task.problem, structure, state_equation: self.state_equation };
        let mut terms = Terms::new(task.budget.for_terms());
        let (now, next) = (system.snapshot(&mut terms, "now"), system.snapshot(&mut terms, "next"));
        let step = system.step(&mut terms, &now, &next, "step");
        let (initial, bad) =
            (system.initial(&mut terms, &now), system.shows(&mut terms, &now, target));
        let mut parts = vec![
            system.facts(&mut terms, &now),
            terms.all(self.extra, |terms, invariant| now.satisfies(terms, invariant)),
        ];
        if let Some(graph) = self.reached {
            let mut states: Vec<&[u64]> =
                (0..graph.store.len()).map(|at| graph.store.get(StateId::new(at))).collect();
            parts.push(one_of(&mut terms, &now, &graph.world.gauges.all, &mut states));
        }
        let invariant = terms.and(parts);
        if terms.is_stopped() {
            return Err(task.budget.why_stopped());
        }

        let mut printer = Printer::default();
        printer.catch_up(&terms, usize::MAX, &mut String::new());
        let declared = terms.commands().iter().filter_map(|command| match *command {
            Command::Declare(bit) => Some(Addend::Bit(bit)),
            Command::DeclareInt(id) => Some(Addend::Int(id)),
            _ => None,
        });
        let variables: Vec<Addend> = declared.collect();
        let width = now.variables().count();
        let mut out = String::from("(set-logic QF_LIA)\n");
        for (name, parameters, body) in [
            ("initial", &variables[..width], initial),
            ("step", &variables, step),
            ("bad", &variables[..width], bad),
            ("invariant", &variables[..width], invariant),
        ] {
            printer.clone().function(&terms, name, parameters, body, &mut out);
        }
        Ok(Some(self.script(&printer, (&variables[..width], &variables[2 * width..]), out)))
    }

    /// Not every solver takes `push` without a flag, so the checks are parted by `reset`.
    fn script(
        &self,
        printer: &Printer,
        (marking, choices): (&[Addend], &[Addend]),
        mut definitions: String,
    ) -> String {
        let symbol = |variable: Addend, instant: usize| {
            format!(
                "{}.{instant}",
                printer.symbol(variable).unwrap_or_default().replace("@now", "@at")
            )
        };
        let list = |variables: &[Addend], instant: usize| {
            variables
                .iter()
                .map(|&variable| format!(" {}", symbol(variable, instant)))
                .collect::<String>()
        };
        let call = |name: &str, arguments: String| {
            if arguments.is_empty() { name.to_owned() } else { format!("({name}{arguments})") }
        };
        let at = |name: &str, instant: usize| call(name, list(marking, instant));
        let not = |name: &str, instant: usize| format!("(not {})", at(name, instant));
        let step = |from: usize| {
            call("step", list(marking, from) + &list(marking, from + 1) + &list(choices, from))
        };
        for instant in 0..=self.depth.max(1) {
            for &variable in
                marking.iter().chain(choices.iter().filter(|_| instant < self.depth.max(1)))
            {
                let symbol = symbol(variable, instant);
                let _ = match variable {
                    Addend::Int(_) => {
                        writeln!(
                            definitions,
                            "(declare-const {symbol} Int) (assert (<= 0 {symbol}))"
                        )
                    }
                    Addend::Bit(_) => writeln!(definitions, "(declare-const {symbol} Bool)"),
                };
            }
        }
        let mut checks: Vec<String> = Vec::new();
        let mut check = |title: &str, assertions: Vec<String>| {
            checks.push(format!(
                "\n; {title}\n{definitions}(assert {})\n(check-sat)\n",
                assertions.join(")\n(assert ")
            ));
        };
        check(
            "Initial: the first marking satisfies the invariant.",
            vec![at("initial", 0), not("invariant", 0)],
        );
        check(
            "Inductive: every step keeps it.",
            vec![at("invariant", 0), step(0), not("invariant", 1)],
        );
        for last in 0..self.depth {
            check(
                &format!("Instant {last} is not bad."),
                [at("initial", 0), at("bad", last)]
                    .into_iter()
                    .chain((0..last).map(step))
                    .collect(),
            );
        }
        let before = (0..self.depth)
            .flat_map(|instant| [at("invariant", instant), not("bad", instant), step(instant)]);
        let title = match self.depth {
            0 => "It implies the property.".to_owned(),
            depth => format!("It implies the property, after {depth} markings that are not bad."),
        };
        check(&title, before.chain([at("invariant", self.depth), at("bad", self.depth)]).collect());
        let mut script = String::new();
        HEADING.lines().for_each(|line| Printer::comment(line, &mut script));
        script + &checks.join("(reset)\n")
    }
}

/// Whether the marking reads like one of the states: a decision tree, whose equal branches are shared.
fn one_of(terms: &mut Terms, at: &Snapshot, gauges: &[Gauge], states: &mut [&[u64]]) -> Bit {
    let Some((gauge, later)) = gauges.split_first() else { return Bit::TRUE };
    let measured = match &gauge.source {
        Source::Counter(counter) => at.count(*counter),
        Source::Sum(test) => at.weighted(&test.terms),
    };
    states.sort_unstable_by_key(|words| gauge.field.get(words));
    terms.any(
        states.chunk_by_mut(|a, b| gauge.field.get(a) == gauge.field.get(b)),
        |terms, same| {
            let reading = gauge.field.get(same[0]);
            let value = Sum::number(gauge.base + reading);
            let here = match reading {
                0 if gauge.open_below => terms.at_most(measured.clone(), value),
                _ if gauge.open_above && reading == gauge.top => {
                    terms.at_most(value, measured.clone())
                }
                _ => terms.equal(measured.clone(), value),
            };
            let rest = one_of(terms, at, later, same);
            terms.and([here, rest])
        },
    )
}
