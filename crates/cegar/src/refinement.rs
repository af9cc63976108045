//! The CEGAR loop: abstract, check the product, and add predicates against its counterexample.
//!
//! Predicates are never removed, so a useless one makes all later rounds dearer. Those in the goal's
//! cone of influence therefore come first, and parts of the net that the goal cannot see add no states.
//! When a round outgrows its work, earlier ones are continued in other ways: without the source that
//! was used last, and with the causes outside the cone.

use std::cell::{Cell, RefCell};

use automata::Automaton;
use fotl::{Goal, Test};
use system::{Cone, Form, Influence, System};
use task::{Argument, Halt, Problem, Task, shrunk};

use crate::acceptance::Acceptance;
use crate::claim::Comparison;
use crate::guesses::Guesses;
use crate::liveness::{Refuter, Survivor};
use crate::model::{Counted, Model};
use crate::occupancy::emptying;
use crate::others::Others;
use crate::predicates::Predicates;
use crate::product::Product;
use crate::spurious::{Counterexample, Source};
use crate::states::Abstraction;
use crate::{diagram, words};

/// Preimages can go on without end: `#a > 0`, `#a > 1`, and so on.
const MOST_PREIMAGES: usize = 6;
/// Later components mostly give the same predicates, and each costs linear programs.
const MOST_SURVIVORS_ASKED: usize = 100;
/// Checking the product may take so many times the work allowed for finding the states: few states
/// can have a large product, and that is no sign of too many predicates.
const CHECKING_PER_FINDING: u64 = 300;

/// Trying a round's new predicates one by one may take the work of so many rounds. Only where local
/// states are counted is that done, so it holds up no plainer variant for long.
const ROUNDS_FOR_SINGLES: u64 = 8;

/// The choices that refinement does not make. Each variant gets an attempt of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub(crate) counted: Counted,
    /// How often the caps of the local states are raised.
    pub(crate) raises: usize,
    pub(crate) lemmas: bool,
    /// Whether a counterexample is met with guessed invariants before predicates.
    pub(crate) guesses: bool,
}

pub(crate) enum Progress {
    Proved(Box<Argument>),
    /// No source has a new predicate.
    Exhausted,
    /// A round took more work than it was given.
    Outgrown,
}

/// What a round starts from.
#[derive(Clone, Default)]
struct Precision {
    predicates: Predicates,
    preimages: usize,
    /// A source that is not asked.
    avoided: Option<Source>,
    /// Whether comparisons outside the cone are as welcome as those in it.
    is_wide: bool,
}

enum Round {
    Ended(Progress),
    Refined(Source, Vec<Comparison>),
    /// The model has gained invariants.
    Strengthened,
}

pub(crate) struct Attempt<'a> {
    task: Task<'a>,
    variant: Variant,
    goal: Goal,
    automaton: Automaton,
    model: Model<'a>,
    guesses: Option<Guesses<'a>>,
    first: Precision,
    next: Precision,
    /// The round before `next`, avoiding the source that led on from it.
    detour: Option<Precision>,
    /// The first round that preferred a guess in the cone to a cause outside it, made wide.
    wider: RefCell<Option<Precision>>,
    /// The work that has gone into trying out guards.
    tried: Cell<u64>,
}

/// The cone of influence of a goal's atoms.
pub(crate) fn cone(task: Task, system: &System) -> Result<Influence, Halt> {
    let seen = Cone::named_by(task.problem.net, task.problem.goal);
    Influence::new(system, seen.into_iter().map(Into::into).collect(), task.budget)
}

impl<'a> Attempt<'a> {
    /// `system` has the variant's caps.
    pub(crate) fn new(task: Task<'a>, system: &'a System, variant: Variant) -> Result<Self, Halt> {
        let Task { problem: Problem { net, goal, .. }, budget, notes, .. } = task;
        let locals = system.locals().expect("the fragment has no uncounted clients");
        let goal =
            goal.and(notes.lemmas.iter().filter(|_| variant.lemmas).map(|lemma| &lemma.formula));
        let automaton = Automaton::new(&goal)?;
        let model =
            Model::new(net, system, locals, (variant.counted, cone(task, system)?), budget)?;
        let (mut first, mut seen) = (Precision::default(), Vec::new());
        for test in goal.tests() {
            if let Test::AtMost(test) = test {
                let comparisons = model.arithmetic.of_test(test).comparisons();
                let form = |it: &Comparison| Form {
                    terms: model.arithmetic.terms(it.sum),
                    constant: -it.cut,
                };
                seen.extend(comparisons.iter().map(form));
                first.predicates.add(comparisons);
            }
        }
        seen.extend(Cone::named_by(net, &goal).into_iter().map(Form::count));
        let guesses = variant.guesses.then(|| Guesses::new(task, &model, seen)).transpose()?;
        let (next, (detour, wider, tried)) = (first.clone(), Default::default());
        Ok(Self {
            task,
            variant,
            goal,
            automaton,
            model,
            guesses,
            first,
            next,
            detour,
            wider,
            tried,
        })
    }

    /// Goes on for as long as no round takes more than this work.
    pub(crate) fn advance(&mut self, work: u64) -> Result<Progress, Halt> {
        // With more work for the guesses, the predicates so far may turn out needless.
        if self.guesses.is_some() {
            self.next = self.first.clone();
        }
        while let Some(round) = self.round(&self.next, work)? {
            match round {
                Round::Ended(Progress::Exhausted)
                    if self.guesses.as_ref().is_some_and(Guesses::wants_more) =>
                {
                    return Ok(Progress::Outgrown);
                }
                Round::Ended(progress) => return Ok(progress),
                Round::Refined(source, comparisons) => {
                    self.detour = Some(Precision { avoided: Some(source), ..self.next.clone() });
                    self.next.track(source, comparisons);
                }
                Round::Strengthened => {}
            }
        }
        if let Some(obstacle) = self.task.notes.obstacle().filter(|_| self.reports()) {
            self.task.notes.set_obstacle(words::outgrown(&obstacle));
        }
        if let Some(argument) = self.with_one_of_the_last(work)? {
            return Ok(Progress::Proved(argument));
        }
        // What was added last may be costly and of no use, and what was passed over may be the cause.
        let wider = self.wider.borrow().clone();
        for precision in [self.detour.clone(), wider].into_iter().flatten() {
            if let Some(argument) = self.follow(precision, work)? {
                return Ok(Progress::Proved(argument));
            }
        }
        Ok(Progress::Outgrown)
    }

    /// Where local states are counted, a source may name a predicate for each, though one is enough.
    fn with_one_of_the_last(&self, work: u64) -> Result<Option<Box<Argument>>, Halt> {
        let counts_locals = self.variant.counted == Counted::PlacesAndLocalStates;
        let Some(before) = self.detour.as_ref().filter(|_| counts_locals) else { return Ok(None) };
        let end = self.task.budget.work() + ROUNDS_FOR_SINGLES * work;
        let is_of_locals = |sum| {
            self.model
                .arithmetic
                .terms(sum)
                .iter()
                .all(|term| self.model.locals.local_of(term.0).is_some())
        };
        for (sum, cuts) in self.next.predicates.sums.iter().filter(|it| is_of_locals(it.0)) {
            let all = cuts.iter().map(|&cut| Comparison { sum: *sum, cut, above: false });
            let new: Vec<Comparison> = all.filter(|&it| !before.predicates.contains(it)).collect();
            if new.is_empty() || self.task.budget.work() >= end {
                continue;
            }
            let mut precision = before.clone();
            precision.predicates.add(new);
            if let Some(argument) = self.follow(precision, work)? {
                return Ok(Some(argument));
            }
        }
        Ok(None)
    }

    /// Refines with so much work in all.
    fn follow(&self, mut precision: Precision, work: u64) -> Result<Option<Box<Argument>>, Halt> {
        let budget = self.task.budget;
        let end = budget.work() + work;
        while let Some(round) = self.round(&precision, end.saturating_sub(budget.work()) / 2)? {
            match round {
                Round::Ended(Progress::Proved(argument)) => return Ok(Some(argument)),
                Round::Ended(_) => break,
                Round::Refined(source, comparisons) => precision.track(source, comparisons),
                Round::Strengthened => {}
            }
        }
        Ok(None)
    }

    /// Whether its obstacles are the ones to show: they speak of the user's own places.
    fn reports(&self) -> bool {
        self.variant.counted == Counted::Places && !self.variant.lemmas && !self.variant.guesses
    }

    /// `None` if the work is not enough.
    fn round(&self, precision: &Precision, work: u64) -> Result<Option<Round>, Halt> {
        let (budget, tracked) = (self.task.budget, precision.predicates.clone());
        let explore = || Abstraction::explore(&self.model, &self.goal, tracked);
        let Some(abstraction) = budget.within(work, explore)? else { return Ok(None) };
        // An easy goal is proved in the first round, and later the trials get half of the work.
        if self.detour.is_some() && precision.avoided != Some(Source::Occupancy) {
            let began = budget.work();
            let found = emptying(&abstraction, began.saturating_sub(2 * self.tried.get()))?;
            self.tried.set(self.tried.get() + budget.work() - began);
            if !found.is_empty() {
                return Ok(Some(Round::Refined(Source::Occupancy, found)));
            }
        }
        let round = budget
            .within(work * CHECKING_PER_FINDING, || self.check(precision, &abstraction, work))?;
        let Some(Round::Ended(Progress::Proved(mut argument))) = round else { return Ok(round) };
        if self.task.certify {
            let sums = abstraction.tracked.sums.clone();
            drop(abstraction);
            *argument = shrunk(*argument, sums, budget, |sums| {
                self.proof_by(Predicates { sums: sums.to_vec() })
            })?;
        }
        if let Some(guesses) = &self.guesses {
            guesses.support(&self.model, &mut argument);
        }
        Ok(Some(Round::Ended(Progress::Proved(argument))))
    }

    fn check(
        &self,
        precision: &Precision,
        abstraction: &Abstraction,
        work: u64,
    ) -> Result<Round, Halt> {
        let mut acceptance = Acceptance::new(abstraction, &self.automaton);
        let product = Product::build(&mut acceptance)?;
        if let Some(end) = product.open_end {
            let (prefix, product) = (product.way_to(end), &product);
            let path = Counterexample { acceptance: &acceptance, product, prefix, survivor: None };
            return self.refine(precision, &path, work);
        }
        // Following the other clients costs most, so it waits until the goal yields no predicates.
        let mut refuter = Refuter::new(&mut acceptance, &product, self.task.certify);
        let (mut found, end) = (Vec::new(), self.task.budget.work() + work);
        if precision.avoided != Some(Source::Goal) {
            for edges in refuter.unranked()?.into_iter().take(MOST_SURVIVORS_ASKED) {
                let survivor = Survivor { edges, others: Others::default() };
                let counterexample = Counterexample::of(refuter.acceptance, &product, survivor);
                if self.task.budget.work() < end && self.is_strengthened(&counterexample, work)? {
                    return Ok(Round::Strengthened);
                }
                found.extend(counterexample.predicates(Source::Goal)?);
            }
        }
        found.retain(|&comparison| precision.is_wide || self.model.is_in_cone(comparison));
        if !found.is_empty() {
            return Ok(Round::Refined(Source::Goal, found));
        }
        if let Some(survivor) = refuter.survivor(product.graph.edges().collect(), 0)? {
            let counterexample = Counterexample::of(&acceptance, &product, survivor);
            return self.refine(precision, &counterexample, work);
        }
        // The round has ended, so its limit no longer counts.
        self.task.budget.allow(None);
        Ok(Round::Ended(Progress::Proved(Box::new(self.argument(&refuter)?))))
    }

    fn argument(&self, proof: &Refuter) -> Result<Argument, Halt> {
        let lemmas = (0..self.task.notes.lemmas.len()).filter(|_| self.variant.lemmas).collect();
        let grounds = self.task.certify.then(|| diagram::grounds(proof)).transpose()?;
        Ok(Argument { lemmas, grounds, ..words::argument(proof) })
    }

    /// The proof with just these predicates, if they are enough.
    fn proof_by(&self, predicates: Predicates) -> Result<Option<Argument>, Halt> {
        let abstraction = Abstraction::explore(&self.model, &self.goal, predicates)?;
        let mut acceptance = Acceptance::new(&abstraction, &self.automaton);
        let product = Product::build(&mut acceptance)?;
        let mut refuter = Refuter::new(&mut acceptance, &product, self.task.certify);
        let is_proof = product.open_end.is_none()
            && refuter.survivor(product.graph.edges().collect(), 0)?.is_none();
        is_proof.then(|| self.argument(&refuter)).transpose()
    }

    fn is_strengthened(&self, counterexample: &Counterexample, work: u64) -> Result<bool, Halt> {
        self.guesses.as_ref().map_or(Ok(false), |guesses| guesses.refute(counterexample, work))
    }

    fn refine(
        &self,
        precision: &Precision,
        counterexample: &Counterexample,
        work: u64,
    ) -> Result<Round, Halt> {
        if self.reports() && precision.avoided.is_none() {
            self.task.notes.set_obstacle(words::obstacle(counterexample));
        }
        if self.is_strengthened(counterexample, work)? {
            return Ok(Round::Strengthened);
        }
        let mut outside = None;
        for source in Source::ALL {
            let is_spent = source == Source::Preimages && precision.preimages >= MOST_PREIMAGES;
            if is_spent || precision.avoided == Some(source) {
                continue;
            }
            // A balance may need a count that nothing reads.
            let is_welcome = |comparison: &Comparison| {
                precision.is_wide
                    || source == Source::Balances
                    || self.model.is_in_cone(*comparison)
            };
            let (found, others): (Vec<_>, Vec<_>) =
                counterexample.predicates(source)?.into_iter().partition(is_welcome);
            if !found.is_empty() {
                // The sources up to here name causes; the later ones only guess.
                if outside
                    .as_ref()
                    .is_some_and(|&(first, _)| first <= Source::Needs && source > Source::Needs)
                {
                    self.wider
                        .borrow_mut()
                        .get_or_insert(Precision { is_wide: true, ..precision.clone() });
                }
                return Ok(Round::Refined(source, found));
            }
            outside = outside.or((!others.is_empty()).then_some((source, others)));
        }
        Ok(outside
            .map_or(Round::Ended(Progress::Exhausted), |(from, all)| Round::Refined(from, all)))
    }
}

impl Precision {
    fn track(&mut self, source: Source, comparisons: Vec<Comparison>) {
        self.predicates.add(comparisons);
        self.preimages += usize::from(source == Source::Preimages);
    }
}
