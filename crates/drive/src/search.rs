//! The search over λ and κ, for the least λ that has a counterexample and the least κ for it.
//!
//! A round fixes κ and lengthens the trace step by step in one solver. Where κ
//! is open or large, rounds with twice as many spare slots follow each other, so that neither
//! bound runs away from the other and a large one costs nothing before it is reached.

use encode::{Bit, Cases, Encoding, Printer, Purpose, Query, Refusal, Settings, Size, Unrolling};
use fotl::Witness;
use system::System;
use task::{Bounds, Budget, Halt, Problem, Reached};
use ucs_net::MAX_COUNT;

use crate::model;
use crate::session::Session;
use crate::solver::Solver;

/// With at most this many slots beyond the least κ, one round does it all: each further round
/// would start a solver afresh.
const FEW_SPARE_SLOTS: usize = 16;
/// While λ and κ both grow, λ grows so much faster: a client takes several steps.
const STEPS_PER_SPARE_SLOT: usize = 4;
/// A round goes at least this far towards a λ that was asked for, as few clients often suffice.
const FEW_STEPS: usize = 64;
/// Far beyond what a solver gets through; it keeps the arithmetic on λ from overflowing.
const MOST_STEPS: usize = 1_000_000;

/// Follows a search.
pub trait Watcher {
    /// Nothing exists within these bounds. Each call is better than the one before.
    fn reached(&mut self, reached: Reached);

    /// There is a counterexample. What follows only seeks a smaller one, and may be cut short.
    fn found(&mut self) {}

    /// A query is about to be asked; `script` writes it out. An error ends the search.
    fn query(
        &mut self,
        steps: usize,
        clients: usize,
        script: &dyn Fn() -> String,
    ) -> Result<(), String>;
}

/// Watches nothing.
impl Watcher for () {
    fn reached(&mut self, _: Reached) {}

    fn query(&mut self, _: usize, _: usize, _: &dyn Fn() -> String) -> Result<(), String> {
        Ok(())
    }
}

/// Bounded model checking of one goal.
pub struct Search<'a> {
    /// What is sought.
    pub problem: Problem<'a>,
    /// What is known of the net.
    pub system: &'a System,
    /// If they admit no initial marking, nothing is found within them.
    pub bounds: Bounds,
    /// Who answers.
    pub solver: &'a Solver,
    /// How it is asked.
    pub encoding: Encoding,
    /// When to stop.
    pub budget: &'a Budget,
}

/// One script with its solver.
struct Attempt<'a> {
    unrolling: Unrolling<'a>,
    session: Session,
    /// Its κ.
    clients: usize,
    /// Whether every query so far was refuted even without [`Query::whole`].
    relaxed: bool,
    /// The families of [`Unrolling::cases`] of which all were refuted so far.
    cases: Vec<Cases>,
}

impl Attempt<'_> {
    /// Whether the query has a model. Easier questions come first, for as long as they have none.
    fn check(&mut self, whole: Bit, assumptions: &[Bit]) -> Result<bool, Halt> {
        let Attempt { unrolling, session, relaxed, cases, .. } = self;
        'families: for family in std::mem::take(cases).into_iter().filter(|_| *relaxed) {
            for case in &family.each {
                if session.check(unrolling.terms(), &[assumptions, case].concat())? {
                    continue 'families;
                }
            }
            unrolling.exclude(&family, assumptions);
            cases.push(family);
        }
        *relaxed =
            *relaxed && whole != Bit::TRUE && !session.check(unrolling.terms(), assumptions)?;
        Ok(!*relaxed && session.check(unrolling.terms(), &[assumptions, &[whole]].concat())?)
    }
}

fn halt(refusal: Refusal, budget: &Budget) -> Halt {
    match refusal {
        Refusal::Stopped => budget.why_stopped(),
        Refusal::TooLarge(reason) => Halt::TooLarge(reason),
    }
}

fn printed(unrolling: &Unrolling, Size { steps, clients }: Size, assumptions: &[Bit]) -> String {
    let heading = format!(
        "Traces whose last instant is {steps}, with at most {clients} clients at once{}.\nEach model is a counterexample.\n\n",
        if unrolling.parameters().is_empty() { "" } else { ", and no open parameter larger" }
    );
    Printer::script(unrolling.terms(), &(heading + &unrolling.legend()), assumptions)
}

/// One script whose models are the traces of exactly `steps` steps, with at most `clients` clients.
pub fn script(
    problem: Problem,
    system: &System,
    encoding: Encoding,
    steps: usize,
    clients: usize,
    budget: &Budget,
) -> Result<String, Halt> {
    if steps > MOST_STEPS {
        return Err(Halt::TooLarge(format!("a script can have at most {MOST_STEPS} steps")));
    }
    let largest = Size { steps, clients };
    let settings = Settings { encoding, purpose: Purpose::Exact, largest };
    let built =
        Unrolling::new(problem, system, settings, budget.for_terms()).and_then(|mut unrolling| {
            let query = unrolling.query(steps)?;
            Ok(printed(&unrolling, largest, &[query.ends, query.whole]))
        });
    built.map_err(|refusal| halt(refusal, budget))
}

/// What the rounds of one search share.
struct Progress<'a> {
    watcher: &'a mut dyn Watcher,
    /// No initial marking has a smaller κ.
    least_clients: usize,
    /// Of the best report so far: whether it met the bounds, and how many pairs it covered.
    best: Option<(bool, usize)>,
}

impl<'a> Search<'a> {
    /// A counterexample, or `None` once the watcher has been told that the bounds are exhausted.
    pub fn run(&self, watcher: &mut dyn Watcher) -> Result<Option<Witness>, Halt> {
        let net = self.problem.net;
        let least = task::least_clients(net).unwrap_or(net.start().names.len());
        let mut progress = Progress { watcher, least_clients: least, best: None };
        let by_sum = self.bounds.sum.map(|sum| sum.saturating_sub(least));
        let last = self.bounds.steps.into_iter().chain(by_sum).min();
        // One more than can be searched, so that an open λ ends with a refusal.
        let beyond = MOST_STEPS + 1;
        let most = self.enough_clients(last.unwrap_or(usize::MAX));
        let mut spare =
            if most.saturating_sub(least) <= FEW_SPARE_SLOTS { FEW_SPARE_SLOTS } else { 2 };
        loop {
            let clients = most.min(least.saturating_add(spare));
            let deep = STEPS_PER_SPARE_SLOT.saturating_mul(spare);
            let steps = match last {
                _ if clients == most => last.unwrap_or(beyond),
                Some(last) => last.min(FEW_STEPS.max(deep)),
                None => deep,
            };
            spare = spare.saturating_mul(2);
            if let Some(found) = self.round(Size { steps, clients }, &mut progress)? {
                let next_round = least.saturating_add(spare);
                return self.shorten(found, clients, next_round, &mut progress).map(Some);
            }
            if clients == most {
                let sums = self.bounds.sum.into_iter();
                sums.for_each(|sum| progress.watcher.reached(Reached::Sum(sum)));
                return Ok(None);
            }
        }
    }

    /// With more than the `searched` clients there may be a shorter trace. No κ is enough for all
    /// values of a parameter, so without a bound that of the `next_round` has to do.
    fn shorten(
        &self,
        found: Witness,
        searched: usize,
        next_round: usize,
        progress: &mut Progress,
    ) -> Result<Witness, Halt> {
        let Some(steps) = found.steps().checked_sub(1) else { return Ok(found) };
        let mut clients = self.enough_clients(steps);
        if self.problem.net.is_open() && self.bounds.clients.or(self.bounds.sum).is_none() {
            clients = clients.min(next_round.max(self.problem.most_clients(steps, 0)));
        }
        if clients <= searched {
            return Ok(found);
        }
        match self.round(Size { steps, clients }, progress) {
            Ok(shorter) => Ok(shorter.unwrap_or(found)),
            Err(halt) => keep(found, halt),
        }
    }

    /// A larger κ is not allowed, or makes no difference to traces up to this λ.
    fn enough_clients(&self, steps: usize) -> usize {
        let system = Some(self.system).filter(|_| self.encoding == Encoding::Linear);
        let values = self.problem.net.start().open.iter().map(|&parameter| {
            let most = system.and_then(|known| known.bound(parameter)).unwrap_or(MAX_COUNT);
            usize::try_from(most).unwrap_or(usize::MAX)
        });
        let value = values.max().unwrap_or(0);
        let known = system.and_then(System::most_clients).into_iter();
        let live = known.fold(self.problem.most_clients(steps, value), usize::min);
        self.bounds.clients_at(0).into_iter().fold(live.max(value), usize::min)
    }

    fn attempt(&self, size: Size) -> Result<Attempt<'a>, Halt> {
        let largest = Size { steps: size.steps.min(MOST_STEPS), ..size };
        let settings = Settings { encoding: self.encoding, purpose: Purpose::Shortest, largest };
        let unrolling =
            Unrolling::new(self.problem, self.system, settings, self.budget.for_terms());
        let mut unrolling = unrolling.map_err(|refusal| halt(refusal, self.budget))?;
        Ok(Attempt {
            cases: unrolling.cases(),
            unrolling,
            session: Session::new(self.solver, self.budget),
            clients: size.clients,
            relaxed: true,
        })
    }

    fn round(&self, largest: Size, progress: &mut Progress) -> Result<Option<Witness>, Halt> {
        let mut attempt = self.attempt(largest)?;
        for steps in 0..=largest.steps.min(MOST_STEPS) {
            let allowed = self.bounds.clients_at(steps).unwrap_or(0);
            let size = Size { steps, clients: largest.clients.min(allowed) };
            if self.encoding == Encoding::Direct {
                attempt = self.attempt(size)?;
            }
            let query =
                attempt.unrolling.query(steps).map_err(|refusal| halt(refusal, self.budget))?;
            if let Some(found) =
                self.ask(&mut attempt, size, query, Bit::FALSE, progress.watcher)?
            {
                progress.watcher.found();
                return self.improve(attempt, query, found, progress).map(Some);
            }
            // Where a larger κ would change nothing, the one that was asked for is covered.
            let limited = self.bounds.clients.or(self.bounds.sum).is_some();
            let covered = limited && size.clients >= self.enough_clients(steps);
            let clients = if covered { allowed } else { size.clients };
            let reached = Reached::Pair { steps, clients };
            let merit = Some((
                self.bounds.are_met_by(reached),
                (steps + 1).saturating_mul(clients.saturating_add(1)),
            ));
            if merit >= progress.best {
                progress.best = merit;
                progress.watcher.reached(reached);
            }
        }
        if largest.steps > MOST_STEPS {
            Err(Halt::TooLarge(format!("a trace can have at most {MOST_STEPS} steps")))
        } else {
            Ok(None)
        }
    }

    /// A trace of these dimensions that does not have `flaw`.
    fn ask(
        &self,
        attempt: &mut Attempt,
        size: Size,
        query: Query,
        flaw: Bit,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Witness>, Halt> {
        let Size { steps, clients } = size;
        let mut assumptions = vec![query.ends, !flaw];
        if clients < attempt.clients {
            assumptions.push(
                attempt
                    .unrolling
                    .at_most_clients(clients)
                    .map_err(|refusal| halt(refusal, self.budget))?,
            );
        }
        // A dump holds the question itself, and not the later ones for a plainer trace.
        if flaw == Bit::FALSE {
            let script =
                || printed(&attempt.unrolling, size, &[&assumptions[..], &[query.whole]].concat());
            watcher.query(steps, clients, &script).map_err(Halt::Watcher)?;
        }
        if !attempt.check(query.whole, &assumptions)? {
            return Ok(None);
        }
        let found = model::witness(
            self.problem,
            &attempt.unrolling,
            steps,
            &mut attempt.session,
            self.solver,
        )?;
        if found.clients() > clients {
            return Err(self.solver.blame("answered `sat`, but its model has too many clients"));
        }
        Ok(Some(found))
    }

    /// At the same λ: fewer clients, and then a prefix, or else a loop that does not grow.
    fn improve(
        &self,
        mut attempt: Attempt<'a>,
        mut query: Query,
        mut found: Witness,
        progress: &mut Progress,
    ) -> Result<Witness, Halt> {
        let (steps, mut least) = (found.steps(), progress.least_clients);
        let watcher = &mut *progress.watcher;
        let mut improve = |found: &mut Witness| -> Result<(), Halt> {
            while found.clients() > least {
                // Going down by one needs a single refutation, but a parameter may be far too large.
                let gap = found.clients() - least;
                let less = if gap > FEW_SPARE_SLOTS { gap / 2 } else { 1 };
                let fewer = Size { steps, clients: found.clients() - less };
                let better = if self.encoding == Encoding::Direct {
                    let mut fresh = self.attempt(fewer)?;
                    let asked = fresh
                        .unrolling
                        .query(steps)
                        .map_err(|refusal| halt(refusal, self.budget))?;
                    let better = self.ask(&mut fresh, fewer, asked, Bit::FALSE, watcher)?;
                    if better.is_some() {
                        (attempt, query) = (fresh, asked);
                    }
                    better
                } else {
                    self.ask(&mut attempt, fewer, query, Bit::FALSE, watcher)?
                };
                match better {
                    Some(better) => *found = better,
                    None => least = fewer.clients + 1,
                }
            }
            let flaws =
                [(found.trace().lasso.is_some(), query.looped), (found.grows(), query.growing)];
            for (_, flaw) in flaws.into_iter().filter(|flaw| flaw.0) {
                if let Some(plainer) = self.ask(
                    &mut attempt,
                    Size { steps, clients: found.clients() },
                    query,
                    flaw,
                    watcher,
                )? {
                    *found = plainer;
                    break;
                }
            }
            Ok(())
        };
        match improve(&mut found) {
            Ok(()) => Ok(found),
            Err(halt) => keep(found, halt),
        }
    }
}

/// A counterexample stands even if the search for a smaller one is cut short.
fn keep(found: Witness, halt: Halt) -> Result<Witness, Halt> {
    if matches!(halt, Halt::Internal(_) | Halt::Watcher(_)) { Err(halt) } else { Ok(found) }
}
