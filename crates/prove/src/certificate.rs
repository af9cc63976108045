//! Certificates: an invariant as an SMT-LIB2 script that any solver can confirm.

use std::fmt::Write;

use encode::{Addend, Bit, Command, Printer, Sum, Terms};
use structure::{CounterId, Structure};
use task::{CounterSum, Finding, Halt, Limits, States, Task};

use crate::symbolic::{Snapshot, System};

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
    pub(crate) extra: &'a [Limits],
    pub(crate) state_equation: bool,
    /// The marking is one of these states.
    pub(crate) reached: Option<&'a States>,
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
            terms.all(self.extra, |terms, limits| {
                within(terms, &now, &limits.sum, [limits.least, limits.most])
            }),
        ];
        parts.extend(self.reached.map(|states| one_of(&mut terms, &now, states)));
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

/// The finding with its certificate, if it is a proof that has grounds for one.
pub fn certified(task: Task, structure: &Structure, mut finding: Finding) -> Result<Finding, Halt> {
    if let Finding::Proof(argument) = &mut finding
        && let Some(grounds) = argument.grounds.take()
    {
        let claim = Claim {
            extra: &grounds.invariants,
            reached: grounds.reached.as_ref(),
            ..Claim::default()
        };
        argument.certificate = claim
            .certificate(task, structure.finer(task.problem.net, grounds.raises, task.budget)?)?;
    }
    Ok(finding)
}

fn within(terms: &mut Terms, at: &Snapshot, sum: &CounterSum, limits: [Option<i128>; 2]) -> Bit {
    let sum: Sum = sum.iter().map(|&(counter, n)| at.count(CounterId::new(counter)) * n).sum();
    let least = limits[0].map(|least| terms.at_most(Sum::number(least), sum.clone()));
    let most = limits[1].map(|most| terms.at_most(sum, Sum::number(most)));
    terms.and(least.into_iter().chain(most))
}

/// Whether the marking reads like one of the states: a decision tree, whose equal branches are shared.
fn one_of(terms: &mut Terms, at: &Snapshot, states: &States) -> Bit {
    let mut rows: Vec<(&[i64], Bit)> =
        states.rows.iter().map(|row| (&row[..], Bit::TRUE)).collect();
    rows.sort_unstable_by_key(|row| row.0);
    for (column, limits) in states.columns.iter().enumerate().rev() {
        let merged = rows.chunk_by(|a, b| a.0[..column] == b.0[..column]).map(|same| {
            let any = terms.any(same, |terms, &(row, rest)| {
                let value = Some(row[column].into());
                let ends = [limits.least, limits.most].map(|open| value.filter(|_| open != value));
                let here = within(terms, at, &limits.sum, ends);
                terms.and([here, rest])
            });
            (same[0].0, any)
        });
        rows = merged.collect();
    }
    terms.or(rows.into_iter().map(|row| row.1))
}
