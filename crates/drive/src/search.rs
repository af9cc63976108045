//! The search over λ and κ, for the least λ that has a counterexample and the least κ for it.
//!
//! A round fixes the number of slots and lengthens the trace step by step in one solver. Where κ
//! is open or large, rounds with twice as many spare slots follow each other, so that neither
//! bound runs away from the other and a large one costs nothing before it is reached.

use encode::{Bit, Encoding, Printer, Purpose, Query, Refusal, Unrolling};
use fotl::Witness;
use structure::Structure;
use task::Problem;

use crate::{Session, Solver, model};
use task::{Bounds, Budget, Halt, Reached};

/// With at most this many slots beyond the initial clients, one round does it all.
const FEW_SPARE_SLOTS: usize = 16;
const STEPS_PER_SPARE_SLOT: usize = 4;
/// A round goes at least this far towards a λ that was asked for.
const FEW_STEPS: usize = 64;
const MOST_STEPS: usize = 1_000_000;

/// Follows a search.
pub trait Watcher {
    /// Nothing exists within these bounds. Each call is better than the one before.
    fn reached(&mut self, reached: Reached);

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
    pub structure: &'a Structure,
    /// They must admit the initial marking.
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
    slots: usize,
    /// Whether every query so far was refuted even without [`Query::whole`].
    relaxed: bool,
    /// The families of [`Unrolling::cases`] of which all were refuted so far.
    cases: Vec<Vec<Vec<Bit>>>,
}

impl Attempt<'_> {
    /// Whether the query has a model. Easier questions come first, for as long as they have none.
    fn check(&mut self, whole: Bit, assumptions: &[Bit]) -> Result<bool, Halt> {
        let Attempt { unrolling, session, relaxed, cases, .. } = self;
        for family in cases.iter_mut().filter(|_| *relaxed) {
            for case in family.clone() {
                let case = [assumptions, &case].concat();
                if session.check(unrolling.terms(), &case)? {
                    family.clear();
                    break;
                }
                unrolling.exclude(&case);
            }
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

fn printed(unrolling: &Unrolling, (steps, clients): (usize, usize), assumptions: &[Bit]) -> String {
    let heading = format!(
        "Traces whose last instant is {steps}, with at most {clients} clients at once.\nEach model is a counterexample.\n\n"
    );
    Printer::script(unrolling.terms(), &(heading + &unrolling.legend()), assumptions)
}

/// One script whose models are the traces of exactly `steps` steps, with at most `clients` clients.
pub fn script(
    problem: Problem,
    structure: &Structure,
    encoding: Encoding,
    steps: usize,
    clients: usize,
    budget: &Budget,
) -> Result<String, Halt> {
    if steps > MOST_STEPS {
        return Err(Halt::TooLarge(format!("a script can have at most {MOST_STEPS} steps")));
    }
    let slots = clients.min(problem.most_clients(steps));
    let built = Unrolling::new(
        problem,
        structure,
        encoding,
        Purpose::Exact,
        (steps, slots),
        budget.for_terms(),
    )
    .and_then(|mut unrolling| {
        let query = unrolling.query(steps)?;
        Ok(printed(&unrolling, (steps, clients), &[query.ends, query.whole]))
    });
    built.map_err(|refusal| halt(refusal, budget))
}

impl<'a> Search<'a> {
    /// A counterexample, or `None` once the watcher has been told that the bounds are exhausted.
    pub fn run(&self, watcher: &mut dyn Watcher) -> Result<Option<Witness>, Halt> {
        let initial = self.problem.net.client_names().len();
        let by_sum = self.bounds.sum.map(|sum| sum.saturating_sub(initial));
        let last = self.bounds.steps.into_iter().chain(by_sum).min();
        let most_slots = self.enough_slots(last.unwrap_or(usize::MAX));
        let mut spare = if most_slots - initial <= FEW_SPARE_SLOTS { FEW_SPARE_SLOTS } else { 2 };
        let mut best = None;
        loop {
            let slots = most_slots.min(initial + spare);
            let horizon = match last {
                _ if slots == most_slots => last.unwrap_or(usize::MAX),
                Some(last) => last.min(FEW_STEPS.max(STEPS_PER_SPARE_SLOT * spare)),
                None => STEPS_PER_SPARE_SLOT * spare,
            };
            if let Some(found) = self.round(horizon, slots, &mut best, watcher)? {
                // With more clients there may be a shorter one.
                let shorter =
                    found.steps().checked_sub(1).filter(|&steps| self.enough_slots(steps) > slots);
                return match shorter
                    .map(|steps| self.round(steps, self.enough_slots(steps), &mut best, watcher))
                {
                    Some(Ok(Some(shorter))) => Ok(Some(shorter)),
                    Some(Err(halt)) => keep(found, halt).map(Some),
                    _ => Ok(Some(found)),
                };
            }
            if slots == most_slots {
                self.bounds.sum.into_iter().for_each(|sum| watcher.reached(Reached::Sum(sum)));
                return Ok(None);
            }
            spare *= 2;
        }
    }

    /// More slots than these make no difference to traces up to this λ.
    fn enough_slots(&self, steps: usize) -> usize {
        let known = self.structure.most_clients().filter(|_| self.encoding == Encoding::Linear);
        let limits = known.into_iter().chain(self.bounds.clients_at(0));
        limits.fold(self.problem.most_clients(steps), usize::min)
    }

    fn attempt(&self, horizon: usize, slots: usize) -> Result<Attempt<'a>, Halt> {
        let size = (horizon.min(MOST_STEPS), slots);
        let unrolling = Unrolling::new(
            self.problem,
            self.structure,
            self.encoding,
            Purpose::Shortest,
            size,
            self.budget.for_terms(),
        );
        let unrolling = unrolling.map_err(|refusal| halt(refusal, self.budget))?;
        Ok(Attempt {
            cases: unrolling.cases(),
            unrolling,
            session: Session::new(self.solver, self.budget),
            slots,
            relaxed: true,
        })
    }

    fn round(
        &self,
        horizon: usize,
        slots: usize,
        best: &mut Option<(bool, usize)>,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Witness>, Halt> {
        let mut attempt = self.attempt(horizon, slots)?;
        for steps in 0..=horizon.min(MOST_STEPS) {
            let allowed = self.bounds.clients_at(steps).unwrap_or(0);
            let clients = slots.min(allowed);
            if self.encoding == Encoding::Direct {
                attempt = self.attempt(steps, clients)?;
            }
            let query =
                attempt.unrolling.query(steps).map_err(|refusal| halt(refusal, self.budget))?;
            if let Some(found) =
                self.ask(&mut attempt, (steps, clients), query, Bit::FALSE, watcher)?
            {
                return self.improve(attempt, query, found, watcher).map(Some);
            }
            // Where more slots would change nothing, the κ that was asked for is covered.
            let limited = self.bounds.clients.or(self.bounds.sum).is_some();
            let clients =
                if limited && clients >= self.enough_slots(steps) { allowed } else { clients };
            let reached = Reached::Pair { steps, clients };
            let merit = Some((
                self.bounds.are_met_by(reached),
                (steps + 1).saturating_mul(clients.saturating_add(1)),
            ));
            if merit >= *best {
                *best = merit;
                watcher.reached(reached);
            }
        }
        if horizon > MOST_STEPS {
            Err(Halt::TooLarge(format!("a trace can have at most {MOST_STEPS} steps")))
        } else {
            Ok(None)
        }
    }

    /// A trace of these dimensions that does not have `flaw`.
    fn ask(
        &self,
        attempt: &mut Attempt,
        (steps, clients): (usize, usize),
        query: Query,
        flaw: Bit,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Witness>, Halt> {
        let mut assumptions = vec![query.ends, !flaw];
        if clients < attempt.slots {
            assumptions.push(
                attempt
                    .unrolling
                    .at_most_clients(clients)
                    .map_err(|refusal| halt(refusal, self.budget))?,
            );
        }
        // A dump holds the question itself, and not the later ones for a plainer trace.
        if flaw == Bit::FALSE {
            let script = || {
                printed(
                    &attempt.unrolling,
                    (steps, clients),
                    &[&assumptions[..], &[query.whole]].concat(),
                )
            };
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
        watcher: &mut dyn Watcher,
    ) -> Result<Witness, Halt> {
        let (steps, initial) = (found.steps(), self.problem.net.client_names().len());
        let mut improve = |found: &mut Witness| -> Result<(), Halt> {
            while found.clients() > initial {
                let fewer = (steps, found.clients() - 1);
                let better = if self.encoding == Encoding::Direct {
                    let mut fresh = self.attempt(steps, fewer.1)?;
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
                let Some(better) = better else { break };
                *found = better;
            }
            let flaws =
                [(found.trace().lasso.is_some(), query.looped), (found.grows(), query.growing)];
            for (_, flaw) in flaws.into_iter().filter(|flaw| flaw.0) {
                if let Some(plainer) =
                    self.ask(&mut attempt, (steps, found.clients()), query, flaw, watcher)?
                {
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
