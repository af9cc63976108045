//! The CEGAR loop: abstract, check the product, and add predicates against its counterexample.
//!
//! Predicates are never removed, so a useless one makes all later rounds dearer. When a round outgrows
//! its work, the one before it is therefore continued without the source that was used last.

use automata::Automaton;
use fotl::{Goal, Test};
use system::System;
use task::{Argument, Halt, Problem, Task};

use crate::acceptance::Acceptance;
use crate::claim::Comparison;
use crate::liveness::{Refuter, Survivor};
use crate::model::{Counted, Model};
use crate::others::Others;
use crate::predicates::Predicates;
use crate::product::Product;
use crate::spurious::{Counterexample, Source};
use crate::states::Abstraction;
use crate::{diagram, words};

/// Each local state that is counted is a variable of every linear program, and splits the classes.
const MOST_LOCALS_COUNTED: usize = 48;
/// Preimages can go on without end: `#a > 0`, `#a > 1`, and so on.
const MOST_PREIMAGES: usize = 6;
/// Later components mostly give the same predicates, and each costs linear programs.
const MOST_SURVIVORS_ASKED: usize = 100;
/// Checking the product may take so many times the work allowed for finding the states: few states
/// can have a large product, and that is no sign of too many predicates.
const CHECKING_PER_FINDING: u64 = 300;

/// The choices that refinement does not make. Each variant gets an attempt of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub(crate) counted: Counted,
    /// How often the caps of the local states are raised.
    pub(crate) raises: usize,
    pub(crate) lemmas: bool,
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
}

enum Round {
    Ended(Progress),
    Refined(Source, Vec<Comparison>),
}

pub(crate) struct Attempt<'a> {
    task: Task<'a>,
    variant: Variant,
    goal: Goal,
    automaton: Automaton,
    model: Model<'a>,
    next: Precision,
    /// The round before `next`, avoiding the source that led on from it.
    detour: Option<Precision>,
}

impl<'a> Attempt<'a> {
    /// `None` if the variant does not suit the net.
    pub(crate) fn new(
        task: Task<'a>,
        system: &'a System,
        variant: Variant,
    ) -> Result<Option<Self>, Halt> {
        let Task { problem: Problem { net, goal, .. }, budget, notes, .. } = task;
        let system = system.finer(net, variant.raises, budget)?;
        let locals = system.locals().filter(|locals| {
            system.raises() == variant.raises
                && (variant.counted == Counted::Places
                    || locals.local_ids().count() <= MOST_LOCALS_COUNTED)
        });
        let Some(locals) = locals else { return Ok(None) };
        let goal =
            goal.and(notes.lemmas.iter().filter(|_| variant.lemmas).map(|lemma| &lemma.formula));
        let (automaton, model) =
            (Automaton::new(&goal)?, Model::new(net, system, locals, variant.counted, budget)?);
        let mut next = Precision::default();
        for test in goal.tests() {
            if let Test::AtMost(test) = test {
                next.predicates.add(model.arithmetic.of_test(test).comparisons());
            }
        }
        Ok(Some(Self { task, variant, goal, automaton, model, next, detour: None }))
    }

    /// Goes on for as long as no round takes more than this work.
    pub(crate) fn advance(&mut self, work: u64) -> Result<Progress, Halt> {
        let budget = self.task.budget;
        while let Some(round) = self.round(&self.next, work)? {
            match round {
                Round::Ended(progress) => return Ok(progress),
                Round::Refined(source, comparisons) => {
                    self.detour = Some(Precision { avoided: Some(source), ..self.next.clone() });
                    self.next.track(source, comparisons);
                }
            }
        }
        if let Some(obstacle) = self.task.notes.obstacle().filter(|_| self.reports()) {
            self.task.notes.set_obstacle(words::outgrown(&obstacle));
        }
        // What was added last may be costly and of no use.
        let Some(mut precision) = self.detour.clone() else { return Ok(Progress::Outgrown) };
        let end = budget.work() + work;
        while let Some(round) = self.round(&precision, end.saturating_sub(budget.work()) / 2)? {
            match round {
                Round::Ended(proof @ Progress::Proved(_)) => return Ok(proof),
                Round::Ended(_) => break,
                Round::Refined(source, comparisons) => precision.track(source, comparisons),
            }
        }
        Ok(Progress::Outgrown)
    }

    /// Whether its obstacles are the ones to show: they speak of the user's own places.
    fn reports(&self) -> bool {
        self.variant.counted == Counted::Places && !self.variant.lemmas
    }

    /// `None` if the work is not enough.
    fn round(&self, precision: &Precision, work: u64) -> Result<Option<Round>, Halt> {
        let (budget, tracked) = (self.task.budget, precision.predicates.clone());
        match budget.within(work, || Abstraction::explore(&self.model, &self.goal, tracked))? {
            Some(abstraction) => {
                budget.within(work * CHECKING_PER_FINDING, || self.check(precision, &abstraction))
            }
            None => Ok(None),
        }
    }

    fn check(&self, precision: &Precision, abstraction: &Abstraction) -> Result<Round, Halt> {
        let mut acceptance = Acceptance::new(abstraction, &self.automaton);
        let product = Product::build(&mut acceptance)?;
        if let Some(end) = product.open_end {
            let prefix = product.way_to(end);
            return self.refine(
                precision,
                &Counterexample {
                    acceptance: &acceptance,
                    product: &product,
                    prefix,
                    survivor: None,
                },
            );
        }
        // Following the other clients costs most, so it waits until the goal yields no predicates.
        let mut refuter = Refuter::new(&mut acceptance, &product, self.task.certify);
        let mut found = Vec::new();
        if precision.avoided != Some(Source::Goal) {
            for edges in refuter.unranked()?.into_iter().take(MOST_SURVIVORS_ASKED) {
                let survivor = Survivor { edges, others: Others::default() };
                let counterexample = Counterexample::of(refuter.acceptance, &product, survivor);
                found.extend(counterexample.predicates(Source::Goal)?);
            }
        }
        if !found.is_empty() {
            return Ok(Round::Refined(Source::Goal, found));
        }
        if let Some(survivor) = refuter.survivor(product.graph.edges().collect(), 0)? {
            return self.refine(precision, &Counterexample::of(&acceptance, &product, survivor));
        }
        let lemmas = (0..self.task.notes.lemmas.len()).filter(|_| self.variant.lemmas).collect();
        // The round has ended, so its limit no longer counts.
        self.task.budget.allow(None);
        let grounds = self.task.certify.then(|| diagram::grounds(&refuter)).transpose()?;
        let argument = Argument { lemmas, grounds, ..words::argument(&refuter) };
        Ok(Round::Ended(Progress::Proved(Box::new(argument))))
    }

    fn refine(
        &self,
        precision: &Precision,
        counterexample: &Counterexample,
    ) -> Result<Round, Halt> {
        if self.reports() && precision.avoided.is_none() {
            self.task.notes.set_obstacle(words::obstacle(counterexample));
        }
        for source in Source::ALL {
            let is_spent = source == Source::Preimages && precision.preimages >= MOST_PREIMAGES;
            if !is_spent && precision.avoided != Some(source) {
                let found = counterexample.predicates(source)?;
                if !found.is_empty() {
                    return Ok(Round::Refined(source, found));
                }
            }
        }
        Ok(Round::Ended(Progress::Exhausted))
    }
}

impl Precision {
    fn track(&mut self, source: Source, comparisons: Vec<Comparison>) {
        self.predicates.add(comparisons);
        self.preimages += usize::from(source == Source::Preimages);
    }
}
