//! The conversation with an outside solver, in incremental SMT-LIB2, and whom to blame for what
//! goes wrong in it.

use std::time::Duration;

use encode::{Addend, Bit, Printer, Terms};
use rustc_hash::FxHashMap;
use task::{Budget, Certificate, Check, Halt};

use crate::reply::{Fault, quote};
use crate::solver::Solver;
use crate::worker::{Reply, Request, Worker};

/// The budget is looked at between two writes.
const COMMANDS_PER_WRITE: usize = 4_096;
/// How long a solver may at first go without reading. One that was only slow is started again,
/// and given longer.
const FIRST_PATIENCE: Duration = Duration::from_secs(3);

struct Running {
    worker: Worker,
    logic: &'static str,
    /// What the solver has been told.
    printer: Printer,
}

pub(crate) struct Smt {
    solver: Solver,
    running: Option<Running>,
    patience: Duration,
    has_answered: bool,
}

impl Smt {
    pub(crate) fn new(solver: &Solver) -> Self {
        Self {
            solver: solver.clone(),
            running: None,
            patience: FIRST_PATIENCE,
            has_answered: false,
        }
    }

    pub(crate) fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Bit],
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let logic = Printer::logic(terms);
        loop {
            // A logic cannot be changed, so the first arithmetic means starting over.
            let mut running = match self.running.take().filter(|running| running.logic == logic) {
                Some(running) => running,
                None => self.start(logic)?,
            };
            running.ask(terms, assumptions, budget)?;
            if let Some(answer) = self.answer(&running.worker, budget)? {
                self.running = Some(running);
                return Ok(answer);
            }
        }
    }

    /// `None` if the solver was killed for reading too slowly, and deserves another try.
    fn answer(&mut self, worker: &Worker, budget: &Budget) -> Result<Option<bool>, Halt> {
        match self.receive(worker, budget)? {
            Reply::Answer(answer) => {
                self.has_answered = true;
                answer.map(Some).ok_or_else(|| self.solver.blame("answered `unknown`"))
            }
            Reply::Stalled(Some(Fault::Ended(text))) if text.is_empty() => {
                self.patience *= 8;
                Ok(None)
            }
            other => {
                let garbled = |text| format!("printed {text} where `sat` or `unsat` was due");
                Err(self.blame(other, garbled))
            }
        }
    }

    pub(crate) fn values(&self, variables: &[Addend], budget: &Budget) -> Result<Vec<u128>, Halt> {
        let Some(running) = self.running.as_ref().filter(|_| !variables.is_empty()) else {
            return Ok(Vec::new());
        };
        let symbol = |&variable: &Addend| running.printer.symbol(variable).unwrap_or_default();
        let symbols = variables.iter().map(symbol);
        running.worker.send(Request::Values(symbols.clone().map(str::to_owned).collect()));
        let model: FxHashMap<String, u128> = match self.receive(&running.worker, budget)? {
            Reply::Values(values) => values.into_iter().collect(),
            other => {
                let garbled = |text| format!("answered `sat`, but gave {text} as its model");
                return Err(self.blame(other, garbled));
            }
        };
        let value = |symbol: &str| {
            model.get(symbol).copied().ok_or_else(|| {
                self.solver.blame(&format!("answered `sat`, but its model lacks `{symbol}`"))
            })
        };
        symbols.map(value).collect()
    }

    fn launch(&self) -> Result<Worker, Halt> {
        let program = self.solver.locate().map_err(|missing| Halt::Solver(missing.to_string()))?;
        Worker::start(&program.unwrap_or_default(), &self.solver.arguments())
            .map_err(|error| self.solver.blame(&format!("could not be started: {error}")))
    }

    fn start(&self, logic: &'static str) -> Result<Running, Halt> {
        let worker = self.launch()?;
        worker.send(Request::Script(logic.to_owned()));
        Ok(Running { worker, logic, printer: Printer::default() })
    }

    fn receive(&self, worker: &Worker, budget: &Budget) -> Result<Reply, Halt> {
        worker.receive(self.patience, budget).map_err(|halt| match worker.complaints().trim() {
            // What a silent solver wrote to its standard error is likely the real cause.
            words if halt == Halt::Deadline && !self.has_answered && !words.is_empty() => {
                let words = quote(words);
                let deed =
                    format!("gave no answer before the time ran out, and complained {words}");
                self.solver.blame(&deed)
            }
            _ => halt,
        })
    }

    /// For a reply that was not the one due.
    fn blame(&self, reply: Reply, garbled: impl Fn(String) -> String) -> Halt {
        let deed = match reply {
            Reply::Fault(fault) | Reply::Stalled(Some(fault)) => match fault {
                Fault::Endless(text) => format!("printed endless text: {}", quote(&text)),
                Fault::Reported(text) => format!("reported {}", quote(&text)),
                Fault::Garbled(text) => garbled(quote(&text)),
                Fault::Ended(_) => "stopped reading its input".to_owned(),
            },
            Reply::Died(fate, words) if words.trim().is_empty() => {
                format!("{fate} before it answered")
            }
            Reply::Died(fate, words) => format!("{fate} before it answered: {}", quote(&words)),
            Reply::Stalled(None) | Reply::Answer(_) | Reply::Values(_) => {
                "answered before it had read the question".to_owned()
            }
        };
        self.solver.blame(&deed)
    }
}

/// Gives an outside solver each check of a certificate. Returns the position of the first that has a
/// model.
pub fn first_satisfiable(
    solver: &Solver,
    certificate: &Certificate,
    budget: &Budget,
) -> Result<Option<usize>, Halt> {
    let (mut smt, mut kept) = (Smt::new(solver), None::<Worker>);
    for (at, Check { commands, .. }) in certificate.checks().iter().enumerate() {
        kept = loop {
            let reset = |worker: &Worker| worker.send(Request::Script("(reset)\n".into()));
            let worker = kept.take().inspect(reset).map_or_else(|| smt.launch(), Ok)?;
            let text = Box::new(certificate.section(commands.clone()));
            worker.send(Request::Stream(text, commands.end - commands.start));
            worker.send(Request::Check(Vec::new()));
            match smt.answer(&worker, budget)? {
                Some(true) => return Ok(Some(at)),
                Some(false) => break Some(worker),
                None => {}
            }
        };
    }
    Ok(None)
}

impl Running {
    /// Sends what is new in the script, and the question.
    fn ask(&mut self, terms: &Terms, assumptions: &[Bit], budget: &Budget) -> Result<(), Halt> {
        loop {
            let mut text = String::new();
            if self.printer.catch_up(terms, COMMANDS_PER_WRITE, &mut text) == 0 {
                break;
            }
            budget.tick(text.len() / 8)?;
            self.worker.send(Request::Script(text));
        }
        let literals = assumptions.iter().map(|&bit| {
            let mut text = String::new();
            self.printer.write(terms, bit, &mut text);
            text
        });
        self.worker.send(Request::Check(literals.collect()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_check_of_a_script_stands_alone() {
        let [odd, below, zero] = ["(= (* 2 n) 1)", "(< n n)", "(= n 0)"];
        let budget = task::Race::new(1, None, u64::MAX).ticket().enter();
        let solvers = Solver::KNOWN.map(|solver| solver.locate().is_ok().then_some(solver));
        assert!(solvers.iter().any(Option::is_some), "this test needs z3, cvc5 or yices-smt2");
        for solver in solvers.iter().flatten() {
            let run = |assertions: &[&str]| {
                let mut spool = task::Spool::default();
                for assertion in assertions {
                    let start = spool.bytes();
                    spool.push("(set-logic QF_LIA)\n(declare-const n Int)\n");
                    spool.push(&format!("(assert {assertion})\n"));
                    spool.end_check(assertion, start);
                }
                first_satisfiable(solver, &spool.finish(), &budget)
            };
            assert_eq!(run(&[odd, below]), Ok(None));
            assert_eq!(run(&[odd, below, zero, odd]), Ok(Some(2)));
            assert!(matches!(run(&[odd, "(= m 0)"]), Err(Halt::Solver(_))));
        }
    }
}
