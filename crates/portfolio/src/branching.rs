//! Properties with `EF`. The crate `recover` decides them, and puts its questions about single runs
//! to the race. No assumption or fairness of the file gets into those.

use std::time::Instant;

use fotl::{Expr, Goal, Level, Parts, Quantifier, Recovery, Specification, Unary};
use recover::{Decision, Engines, Inquiry, Query};
use task::{Argument, Finding, Halt, Notes, Reasoning};

use crate::arena::{Arena, PATIENCE};
use crate::polish::{Found, polish};
use crate::{
    Bounds, Ending, Engine, EngineStats, Error, Evidence, Method, Options, Outcome, Proof, Stuck,
    Verdict, Warning, WarningKind, confirm, tally,
};

/// The work for showing that the premise never holds, which is easy where it is so.
const WORK_FOR_VACUITY: u64 = 300_000;

const NO_PROOF: &str = "no way to the aim was found that works at every size; if there are related \
                        names or a queue, fix the parameters with `-D` and limit the arrivals, so \
                        that a search can be complete";

/// The keys of the methods for `EF`, for [`Options::only`] and [`Options::without`].
pub fn branching_keys() -> impl Iterator<Item = &'static str> {
    recover::Method::ALL.into_iter().map(recover::Method::key)
}

struct Race<'a> {
    arena: Arena<'a>,
    /// Whether the lemmas are true of all runs, and not only of the fair or assumed ones.
    has_lemmas: bool,
}

impl Engines for Race<'_> {
    fn settle(&self, query: Query) -> Result<(Finding, u64), Halt> {
        let Query { problem, system, work, certify, shorten } = query;
        let given = self.arena.options;
        let options = &Options {
            bounds: Bounds::default(),
            semantics: problem.semantics,
            engine: Engine::Auto,
            only: given.only.clone().filter(|only| branching_keys().all(|key| key != only)),
            dump: false,
            certificates: certify,
            ..given.clone()
        };
        let is_same =
            std::ptr::eq(problem.net, self.arena.net) && problem.semantics == given.semantics;
        let lemmas = &self.arena.notes.lemmas;
        let notes =
            &Notes::with(if self.has_lemmas && is_same { lemmas.clone() } else { Vec::new() });
        let arena = Arena { net: problem.net, system, options, notes, observer: &(), ..self.arena };
        let failure = |error: Error| match error {
            Error::Internal { cause, .. } => Halt::Internal(cause),
            other => Halt::TooLarge(other.to_string()),
        };
        let settled = arena.settle(problem.goal, work).map_err(failure)?;
        let finding = match settled.evidence {
            Evidence::Run(witness, _) if shorten => {
                let found = Found { witness, shortest: settled.shortest, work: settled.work };
                Finding::Run(polish(arena, problem.goal, found).map_err(failure)?)
            }
            Evidence::Run(witness, _) => Finding::Run(witness),
            Evidence::Proof(proof, method) => Finding::Proof(argument(proof, method, notes)),
            Evidence::NoneWithin(_) | Evidence::Undecided { .. } => Finding::Nothing,
        };
        Ok((finding, settled.work))
    }
}

fn argument(proof: Proof, method: Method, notes: &Notes) -> Argument {
    let reasoning = match method {
        Method::Structure => Reasoning::Structure,
        Method::Abstraction => Reasoning::Abstraction,
        Method::StateEquation => Reasoning::StateEquation,
        Method::Induction => Reasoning::Induction,
        Method::Search | Method::Walk | Method::Bounded => Reasoning::Exhaustion,
    };
    let Proof { summary, invariants, ranking, lemmas, certificate, .. } = proof;
    let used = notes.lemmas.iter().enumerate().filter(|entry| lemmas.contains(&entry.1.name));
    let lemmas = used.map(|entry| entry.0).collect();
    Argument { invariants, ranking, lemmas, certificate, ..Argument::new(reasoning, summary) }
}

fn methods(Options { only, without, .. }: &Options) -> Vec<recover::Method> {
    let only = only.as_deref().filter(|only| branching_keys().any(|key| key == *only));
    let is_wanted = |method: &recover::Method| {
        only.is_none_or(|only| only == method.key())
            && !without.iter().any(|left| left == method.key())
    };
    recover::Method::ALL.into_iter().filter(is_wanted).collect()
}

/// One try at a property, until `end`. The arena's deadline is for what is done with its result.
pub(crate) fn attempt(
    arena: Arena,
    specification: &Specification,
    recovery: &Recovery,
    (end, work): (Option<Instant>, Option<u64>),
) -> Result<Outcome, Error> {
    let Arena { net, system, options, name, .. } = arena;
    // No bound limits the way from a marking to the aim.
    let deadline = end.or_else(|| Instant::now().checked_add(PATIENCE));
    let racing = Arena { deadline, ..arena };
    let has_lemmas = specification.assumptions.is_empty() && specification.fairness.is_empty();
    let budget = &racing.race(1, work.into_iter().chain(options.work).min()).ticket().enter();
    let engines = &Race { arena: racing, has_lemmas };
    let Options { semantics, bounds, certificates: certify, .. } = *options;
    let inquiry = Inquiry { net, system, semantics, recovery, bounds, certify, budget, engines };
    arena.observer.progress(arena.index, Method::Search, None);
    let decision = recover::decide(inquiry, &methods(options))
        .map_err(|cause| Error::Internal { property: name.to_owned(), cause })?;
    let stats = stats(&decision);
    let mut outcome = Outcome { stats, ..conclude(arena, decision)? };
    if outcome.verdict == Verdict::Holds && !options.verdicts_only {
        outcome.warnings.extend(vacuity(racing, recovery)?);
    }
    Ok(outcome)
}

fn conclude(arena: Arena, decision: Decision) -> Result<Outcome, Error> {
    let Decision { proof, stuck, reached, known, halt, .. } = decision;
    let (name, mut warnings) = (arena.name, Vec::new());
    let mut confirmed = |argument: &Argument| {
        let (mut proof, method) = tally::proof(argument, arena.notes);
        if arena.options.certificates && proof.certificate.is_none() {
            let message =
                "there is no certificate: this proof has none, and no other that has one was found";
            warnings.push(Warning { kind: WarningKind::GaveUp, message: message.to_owned() });
        }
        warnings.extend(confirm::confirm(arena, &mut proof)?);
        Ok::<_, Error>((proof, method))
    };
    let outcome = match (proof, stuck) {
        (Some(argument), _) => {
            let (proof, method) = confirmed(&argument)?;
            Outcome::new(name, Verdict::Holds, Evidence::Proof(proof, method))
        }
        (None, Some(recover::Stuck { witness, client, argument }))
            if arena.options.bounds.allows(witness.steps(), witness.clients()) =>
        {
            let (proof, method) = confirmed(&argument)?;
            let outcome = Outcome::new(name, Verdict::Violated, Evidence::Run(witness, method));
            Outcome { stuck: Some(Stuck { client, proof }), ..outcome }
        }
        (None, beyond) => {
            let obstacle = match halt {
                Some(Halt::Memory(_)) => {
                    "the search for a proof met the memory limit; raise `--memory`".to_owned()
                }
                Some(_) => format!(
                    "the search for a proof was not finished; raise `--timeout`. So far {NO_PROOF}"
                ),
                None => {
                    format!("every method of proof gave up, so more time will not help: {NO_PROOF}")
                }
            };
            let obstacle = beyond.is_none().then_some(obstacle);
            warnings.extend(beyond.map(|stuck| {
                let (steps, clients) = (stuck.witness.steps(), stuck.witness.clients());
                let message = format!(
                    "a run of {steps} steps, with clients and parameters up to {clients}, settles it, outside the bounds given"
                );
                Warning { kind: WarningKind::BeyondBounds, message }
            }));
            let outcome = match reached.filter(|_| halt != Some(Halt::Cancelled)) {
                Some(reached) => {
                    Outcome::new(name, Verdict::Bounded, Evidence::NoneWithin(reached))
                }
                None => {
                    let reason =
                        halt.map_or("no method settles it".to_owned(), |halt| halt.to_string());
                    Outcome::new(name, Verdict::Unknown, Evidence::Undecided { reason, reached })
                }
            };
            Outcome { obstacle, known: known.map(|sizes| sizes.to_string()), ..outcome }
        }
    };
    Ok(Outcome { warnings, ..outcome })
}

fn stats(decision: &Decision) -> Vec<EngineStats> {
    let entry = |report: &recover::Report| {
        let used = task::Used { work: report.work, memory: 0, time: report.time };
        let result = report.ending.clone().map(|_| Finding::Nothing);
        let stats = EngineStats::new(report.method.key().to_owned(), used, &result);
        match report.ending {
            Ok(true) if decision.proof.is_some() => EngineStats { ending: Ending::Proof, ..stats },
            Ok(true) => EngineStats { ending: Ending::Run, ..stats },
            _ => stats,
        }
    };
    decision.reports.iter().map(entry).collect()
}

/// A warning if it is proved that no reachable marking has the premise.
fn vacuity(arena: Arena, recovery: &Recovery) -> Result<Option<Warning>, Error> {
    let Parts { mut formula, mut premise, .. } = recovery.parts();
    if recovery.is_per_client() {
        premise = formula.push(Expr::Quantified(Quantifier::Exists, Level::Client, premise));
    } else if *formula.expr(premise) == Expr::And(Vec::new()) {
        return Ok(None);
    }
    formula.push(Expr::Unary(Unary::Eventually, Level::Server, premise));
    let goal = &Goal::of([(&formula, true)], &[]);
    let problem = arena.problem(goal);
    let query = Query {
        problem,
        system: arena.system,
        work: Some(WORK_FOR_VACUITY),
        certify: false,
        shorten: false,
    };
    match (Race { arena, has_lemmas: false }).settle(query) {
        Err(Halt::Internal(cause)) => {
            Err(Error::Internal { property: arena.name.to_owned(), cause })
        }
        Ok((Finding::Proof(_), _)) => {
            let message = "the premise never holds, so `EF` is not tested".to_owned();
            Ok(Some(Warning { kind: WarningKind::Vacuous, message }))
        }
        _ => Ok(None),
    }
}

/// The length of a way from the end of a run to the aim, if a short search finds one.
pub fn escape(
    (net, semantics): (&ucs_net::Net, ucs_net::Semantics),
    recovery: &Recovery,
    end: (&fotl::Witness, Option<ucs_net::ClientId>),
) -> Option<usize> {
    /// About a tenth of a second, which also bounds the memory.
    const WORK: u64 = 1_000_000;
    let budget = task::Race::new(1, None, u64::MAX).ticket().enter();
    budget.allow(Some(WORK));
    recover::escape((net, semantics), recovery, end, &budget)
}
