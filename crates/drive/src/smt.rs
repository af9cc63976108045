//! The conversation with an outside solver, in incremental SMT-LIB2.

use encode::{Addend, Bit, Printer, Terms};

use crate::process::Process;
use crate::{Solver, reply};
use task::{Budget, Halt};

const COMMANDS_PER_WRITE: usize = 4_096;
const LONGEST_ANSWER: usize = 1 << 16;
const BYTES_PER_VALUE: usize = 512;

pub(crate) struct Smt {
    solver: Solver,
    /// The process, the logic that it was given, and what it has been told.
    running: Option<(Process, &'static str, Printer)>,
    has_answered: bool,
}

impl Smt {
    pub(crate) fn new(solver: &Solver) -> Self {
        Self { solver: solver.clone(), running: None, has_answered: false }
    }

    pub(crate) fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Bit],
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let logic = Printer::logic(terms);
        // A logic cannot be changed, so the first arithmetic means starting over.
        let (process, _, printer) = match self.running.take().filter(|running| running.1 == logic) {
            Some(running) => self.running.insert(running),
            None => self.running.insert((start(&self.solver, logic)?, logic, Printer::default())),
        };
        loop {
            let mut text = String::new();
            if printer.catch_up(terms, COMMANDS_PER_WRITE, &mut text) == 0 {
                break;
            }
            budget.tick(text.len() / 8)?;
            process.send(text);
        }
        let mut text = String::from(if assumptions.is_empty() {
            "(check-sat"
        } else {
            "(check-sat-assuming ("
        });
        for &bit in assumptions {
            printer.write(terms, bit, &mut text);
            text.push(' ');
        }
        process.send(text + if assumptions.is_empty() { ")\n" } else { "))\n" });
        let answer = self.receive(LONGEST_ANSWER, budget)?;
        self.has_answered = true;
        match answer.as_str() {
            "sat" => Ok(true),
            "unsat" => Ok(false),
            "unknown" => Err(self.blame("answered `unknown`")),
            other => Err(self
                .blame(&format!("printed {} where `sat` or `unsat` was due", reply::quote(other)))),
        }
    }

    pub(crate) fn values(
        &mut self,
        variables: &[Addend],
        budget: &Budget,
    ) -> Result<Vec<u128>, Halt> {
        let Some((process, _, printer)) = self.running.as_ref().filter(|_| !variables.is_empty())
        else {
            return Ok(Vec::new());
        };
        let symbols: Vec<String> = variables
            .iter()
            .map(|&variable| printer.symbol(variable).unwrap_or_default().to_owned())
            .collect();
        process.send(format!("(get-value ({}))\n", symbols.join(" ")));
        let text = self.receive(LONGEST_ANSWER + BYTES_PER_VALUE * symbols.len(), budget)?;
        let model = reply::values(&text).ok_or_else(|| {
            self.blame(&format!("answered `sat`, but gave {} as its model", reply::quote(&text)))
        })?;
        let value = |symbol: &String| {
            model.get(symbol.as_str()).copied().ok_or_else(|| {
                self.blame(&format!("answered `sat`, but its model lacks `{symbol}`"))
            })
        };
        symbols.iter().map(value).collect()
    }

    fn receive(&mut self, longest: usize, budget: &Budget) -> Result<String, Halt> {
        let Some((process, ..)) = &mut self.running else { return Err(Halt::Cancelled) };
        loop {
            match process.receive(longest, budget) {
                Ok(text) if text == "success" => budget.tick(text.len())?,
                Ok(text) if text.starts_with("(error") => {
                    return Err(self.blame(&format!("reported {}", reply::quote(&text))));
                }
                Err(Halt::Solver(deed)) => return Err(self.blame(&deed)),
                // What a silent solver wrote to its standard error is likely the real cause.
                Err(Halt::Deadline) if !self.has_answered && process.complaints().is_some() => {
                    let deed = format!(
                        "gave no answer before the time ran out, and complained {}",
                        process.complaints().unwrap_or_default()
                    );
                    return Err(self.blame(&deed));
                }
                other => return other,
            }
        }
    }

    fn blame(&self, deed: &str) -> Halt {
        self.solver.blame(deed)
    }
}

fn start(solver: &Solver, logic: &str) -> Result<Process, Halt> {
    let program =
        solver.locate().map_err(|missing| Halt::Solver(missing.to_string()))?.unwrap_or_default();
    let process = Process::start(&program, &solver.arguments())
        .map_err(|error| solver.blame(&format!("could not be started: {error}")))?;
    process.send(format!(
        "(set-option :print-success false)\n(set-option :produce-models true)\n{logic}"
    ));
    Ok(process)
}
