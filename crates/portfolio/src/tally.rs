//! Collects what the engines report, checks that it fits together, and draws the conclusion.

use fotl::Witness;
use task::{Argument, Finding, Halt, Notes, Reasoning, Used};

use crate::arena::Arena;
use crate::engines::Entrant;
use crate::obstacle::Limits;
use crate::stats::{self, EngineStats};
use crate::{Error, Evidence, Method, Options, Proof, Reached, Solver, Warning, WarningKind};

/// What a race gave.
pub(crate) struct Settled {
    pub(crate) evidence: Evidence,
    pub(crate) warnings: Vec<Warning>,
    /// Whether a run in the evidence is known to be a shortest one.
    pub(crate) shortest: bool,
    /// Whether an overflow is why nothing was settled.
    pub(crate) overflowed: bool,
    /// How the provers ended, if nothing is settled and there may be a proof.
    pub(crate) limits: Option<Limits>,
    /// That of all engines together.
    pub(crate) work: u64,
    pub(crate) stats: Vec<EngineStats>,
}

/// How one engine ended.
pub(crate) struct Report {
    pub(crate) engine: &'static Entrant,
    pub(crate) result: Result<Finding, Halt>,
    /// How far bounded checking got.
    pub(crate) reached: Option<Reached>,
    pub(crate) used: Used,
}

impl Report {
    fn run(&self) -> Option<&Witness> {
        match &self.result {
            Ok(Finding::Run(witness) | Finding::ShortestRun(witness)) => Some(witness),
            _ => None,
        }
    }

    fn argument(&self) -> Option<&Argument> {
        if let Ok(Finding::Proof(argument)) = &self.result { Some(argument) } else { None }
    }

    /// Whether nothing that the other engines may find would be better.
    pub(crate) fn is_decisive(&self, options: &Options) -> bool {
        self.run().is_some_and(|witness| options.bounds.allows(witness.steps(), witness.clients()))
            || self
                .argument()
                .is_some_and(|argument| argument.certificate.is_some() || !options.certificates)
            || matches!(self.result, Err(Halt::Internal(_) | Halt::Watcher(_)))
    }
}

pub(crate) struct Tally<'a> {
    arena: Arena<'a>,
    running: Vec<&'static Entrant>,
    reports: Vec<Report>,
    pub(crate) stats: Vec<EngineStats>,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(arena: Arena<'a>, running: Vec<&'static Entrant>) -> Self {
        Self { arena, running, reports: Vec::new(), stats: Vec::new() }
    }

    /// Takes note of what an engine has used, which may run again.
    pub(crate) fn count(&mut self, report: &Report) {
        let latest = EngineStats::new(report.engine.key.to_owned(), report.used, &report.result);
        self.stats = stats::merged(std::mem::take(&mut self.stats), [latest]);
    }

    pub(crate) fn add(&mut self, report: Report) {
        self.count(&report);
        self.running.retain(|engine| engine.name != report.engine.name);
        self.reports.push(report);
    }

    fn bounded(&self) -> Option<&Report> {
        self.reports.iter().find(|report| report.engine.method == Method::Bounded)
    }

    /// Whether waiting for the engines that still run is pointless. `impatient` says that there is
    /// no deadline, and that they have had a fair time.
    pub(crate) fn is_over(&self, impatient: bool) -> bool {
        let no_proof_to_come = !self.running.iter().any(|engine| engine.proves);
        if self.reports.iter().any(|report| report.argument().is_some()) {
            // Only a certificate is still sought.
            return impatient || no_proof_to_come;
        }
        match self.bounded().map(|report| &report.result) {
            Some(Ok(_)) => {
                impatient
                    || no_proof_to_come
                    || self.reports.iter().any(|report| report.run().is_some())
            }
            Some(Err(_)) => {
                let exhausts = |engine: &&Entrant| engine.proves && engine.method == Method::Search;
                impatient && !self.running.iter().any(exhausts)
            }
            // Bounded checking is still at work, or takes no part.
            None => {
                impatient && !self.running.iter().any(|engine| engine.method == Method::Bounded)
            }
        }
    }

    pub(crate) fn settled(self, work: u64) -> Result<Settled, Error> {
        self.check_consistency()?;
        let options = self.arena.options;
        let mut warnings: Vec<Warning> = Vec::new();
        let mut warn =
            |kind: WarningKind, message: String| warnings.push(Warning { kind, message });
        let runs = self.reports.iter().filter_map(|report| Some((report.run()?, report)));
        let shown = runs
            .clone()
            .filter(|run| options.bounds.allows(run.0.steps(), run.0.clients()))
            .min_by_key(|run| run.0.steps());
        let argument = self.reports.iter().filter_map(Report::argument).min_by_key(|argument| {
            (argument.certificate.is_none(), argument.uncertified.is_none())
        });
        let evidence = match (shown, argument) {
            (Some((witness, report)), _) => Evidence::Run(witness.clone(), report.engine.method),
            (None, Some(argument)) => {
                if options.certificates && argument.certificate.is_none() {
                    let usual = "this proof has none, and no other that has one was found";
                    let why = argument.uncertified.as_deref().unwrap_or(usual);
                    warn(WarningKind::GaveUp, format!("there is no certificate: {why}"));
                }
                let (proof, method) = proof(argument, self.arena.notes);
                Evidence::Proof(proof, method)
            }
            (None, None) => {
                if let Some((witness, _)) = runs.min_by_key(|run| run.0.steps()) {
                    let (steps, clients) = (witness.steps(), witness.clients());
                    let size = match (self.arena.net.is_open(), self.arena.system.has_clients()) {
                        (true, true) => format!(" with clients and parameters up to {clients}"),
                        (true, false) => format!(" with parameters up to {clients}"),
                        (false, true) => format!(" and {clients} clients at once"),
                        (false, false) => String::new(),
                    };
                    warn(
                        WarningKind::BeyondBounds,
                        format!(
                            "a run of {steps} steps{size} settles it, outside the bounds given"
                        ),
                    );
                }
                self.undecided()
            }
        };
        let is_unsettled = !evidence.settles();
        for report in &self.reports {
            let in_reason = report.engine.method == Method::Bounded
                && matches!(evidence, Evidence::Undecided { .. });
            match &report.result {
                Err(halt @ (Halt::Memory(_) | Halt::TooLarge(_) | Halt::Solver(_)))
                    if !in_reason && (is_unsettled || !matches!(halt, Halt::TooLarge(_))) =>
                {
                    warn(WarningKind::GaveUp, format!("{} gave up: {halt}", report.engine.name));
                }
                _ => {}
            }
        }
        Ok(Settled {
            shortest: shown.is_some_and(|run| matches!(run.1.result, Ok(Finding::ShortestRun(_)))),
            overflowed: is_unsettled && self.overflow().is_some(),
            limits: self.limits().filter(|_| is_unsettled),
            evidence,
            warnings,
            work,
            stats: self.stats,
        })
    }

    /// How the provers ended, if there may be a proof.
    fn limits(&self) -> Option<Limits> {
        let mut provers = self.reports.iter().filter(|report| report.engine.proves).peekable();
        let runs = self.reports.iter().any(|report| report.run().is_some());
        (!runs && provers.peek().is_some() && self.overflow().is_none())
            .then(|| Limits::of(provers))
    }

    fn overflow(&self) -> Option<&String> {
        self.reports.iter().find_map(|report| match &report.result {
            Err(Halt::Overflow(cause)) => Some(cause),
            _ => None,
        })
    }

    /// Without a run or a proof, all that can be said is how far bounded checking got.
    fn undecided(&self) -> Evidence {
        let (reached, halt) = self
            .bounded()
            .map_or((None, None), |report| (report.reached, report.result.as_ref().err()));
        if let Some(overflow) = self.overflow() {
            return Evidence::Undecided { reason: overflow.clone(), reached };
        }
        let covered = reached.filter(|&reached| self.arena.options.bounds.are_met_by(reached));
        match (covered, halt) {
            (Some(reached), None | Some(Halt::Deadline | Halt::Memory(_) | Halt::TooLarge(_))) => {
                Evidence::NoneWithin(reached)
            }
            (None, Some(Halt::Deadline))
                if reached.is_none() && self.arena.options.solver != Solver::Builtin =>
            {
                Evidence::Undecided {
                    reason: format!(
                        "the time ran out before the solver `{}` answered",
                        self.arena.options.solver.name()
                    ),
                    reached,
                }
            }
            _ => {
                // Bounded checking may have been left out of the race.
                let others = || self.reports.iter().find_map(|report| report.result.as_ref().err());
                let reason = match self.bounded() {
                    Some(_) => halt.unwrap_or(&Halt::Deadline).to_string(),
                    None => others().map_or("the engine gave up".to_owned(), Halt::to_string),
                };
                Evidence::Undecided { reason, reached }
            }
        }
    }

    /// If two engines disagree, neither is believed.
    fn check_consistency(&self) -> Result<(), Error> {
        let internal =
            |cause: String| Err(Error::Internal { property: self.arena.name.to_owned(), cause });
        for report in &self.reports {
            match &report.result {
                Err(Halt::Internal(cause)) => return internal(cause.clone()),
                Err(Halt::Watcher(cause)) => return Err(Error::Dump(cause.clone())),
                _ => {}
            }
            let Some(witness) = report.run() else { continue };
            let finder = report.engine.name;
            if let Some(argument) = self.reports.iter().find_map(Report::argument) {
                return internal(format!(
                    "{finder} found a run, but there is a proof that none exists ({})",
                    argument.summary
                ));
            }
            let searched = self
                .bounded()
                .and_then(|bounded| bounded.reached)
                .is_some_and(|reached| reached.covers(witness.steps(), witness.clients()));
            let within = self.arena.options.bounds.allows(witness.steps(), witness.clients());
            if searched
                && within
                && self.arena.options.solver == Solver::Builtin
                && witness.is_plain()
            {
                return internal(format!(
                    "{finder} found a run of {} steps that bounded checking missed",
                    witness.steps()
                ));
            }
        }
        Ok(())
    }
}

pub(crate) fn proof(argument: &Argument, notes: &Notes) -> (Proof, Method) {
    let Argument { reasoning, summary, invariants, ranking, certificate, .. } = argument.clone();
    let lemmas = argument.lemmas.iter().map(|&at| notes.lemmas[at].name.clone()).collect();
    let method = match reasoning {
        Reasoning::Structure => Method::Structure,
        Reasoning::Exhaustion => Method::Search,
        Reasoning::Abstraction => Method::Abstraction,
        Reasoning::StateEquation => Method::StateEquation,
        Reasoning::Induction => Method::Induction,
    };
    let proof = Proof { summary, invariants, ranking, lemmas, certificate, confirmed_by: None };
    (proof, method)
}
