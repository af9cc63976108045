//! One attempt at a proof: rounds of abstracting, and of tracking what a surviving run is blamed on.

use automata::Automaton;
use fotl::{Goal, Test};
use system::Structure;
use task::{Argument, Halt, Problem, Task};

use crate::acceptance::Acceptance;
use crate::blame::{Source, Suspect};
use crate::claim::Comparison;
use crate::liveness::{Refuter, Survivor};
use crate::model::{Counted, Model};
use crate::others::Others;
use crate::predicates::Predicates;
use crate::product::Product;
use crate::states::Abstraction;
use crate::{diagram, words};

const MOST_LOCALS_COUNTED: usize = 48;
/// Preimages can go on without end: `#a > 0`, `#a > 1`, and so on.
const MOST_PREIMAGES: usize = 6;
const MOST_SURVIVORS_BLAMED: usize = 100;
/// Few states can have a large product, and that is no sign of having tracked too much.
const JUDGING_PER_FINDING: u64 = 300;

/// What an attempt works with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) counted: Counted,
    /// How often the caps of the local states are raised.
    pub(crate) raises: usize,
    pub(crate) lemmas: bool,
}

pub(crate) enum Progress {
    Proved(Box<Argument>),
    /// Nothing is left to blame.
    Exhausted,
    /// A round took more work than it was given.
    Outgrown,
}

/// What a round starts from.
#[derive(Clone, Default)]
struct Line {
    predicates: Predicates,
    preimages: usize,
    /// A source that is not asked.
    avoided: Option<Source>,
}

enum Round {
    Ended(Progress),
    Blamed(Source, Vec<Comparison>),
}

pub(crate) struct Attempt<'a> {
    task: Task<'a>,
    plan: Plan,
    goal: Goal,
    automaton: Automaton,
    model: Model<'a>,
    next: Line,
    /// The round before `next`, avoiding the source that led on from it.
    detour: Option<Line>,
}

impl<'a> Attempt<'a> {
    /// `None` if the plan does not suit the net.
    pub(crate) fn new(
        task: Task<'a>,
        structure: &'a Structure,
        plan: Plan,
    ) -> Result<Option<Self>, Halt> {
        let Task { problem: Problem { net, goal, .. }, budget, notes, .. } = task;
        let structure = structure.finer(net, plan.raises, budget)?;
        let view = structure.view().filter(|view| {
            structure.raises() == plan.raises
                && (plan.counted == Counted::Places
                    || view.local_ids().count() <= MOST_LOCALS_COUNTED)
        });
        let Some(view) = view else { return Ok(None) };
        let goal =
            goal.and(notes.lemmas.iter().filter(|_| plan.lemmas).map(|lemma| &lemma.formula));
        let (automaton, model) =
            (Automaton::new(&goal)?, Model::new(net, structure, view, plan.counted, budget)?);
        let mut next = Line::default();
        for test in goal.tests() {
            if let Test::AtMost(test) = test {
                next.predicates.add(model.arithmetic.of_test(test).comparisons());
            }
        }
        Ok(Some(Self { task, plan, goal, automaton, model, next, detour: None }))
    }

    /// Goes on for as long as no round takes more than this work.
    pub(crate) fn advance(&mut self, work: u64) -> Result<Progress, Halt> {
        let budget = self.task.budget;
        while let Some(round) = self.round(&self.next, work)? {
            match round {
                Round::Ended(progress) => return Ok(progress),
                Round::Blamed(source, comparisons) => {
                    self.detour = Some(Line { avoided: Some(source), ..self.next.clone() });
                    self.next.track(source, comparisons);
                }
            }
        }
        if let Some(obstacle) = self.task.notes.obstacle().filter(|_| self.reports()) {
            self.task.notes.set_obstacle(words::outgrown(&obstacle));
        }
        // What was added last may be costly and of no use.
        let Some(mut line) = self.detour.clone() else { return Ok(Progress::Outgrown) };
        let end = budget.work() + work;
        while let Some(round) = self.round(&line, end.saturating_sub(budget.work()) / 2)? {
            match round {
                Round::Ended(proof @ Progress::Proved(_)) => return Ok(proof),
                Round::Ended(_) => break,
                Round::Blamed(source, comparisons) => line.track(source, comparisons),
            }
        }
        Ok(Progress::Outgrown)
    }

    /// Whether its obstacles are the ones to show: they speak of the user's own places.
    fn reports(&self) -> bool {
        self.plan.counted == Counted::Places && !self.plan.lemmas
    }

    /// `None` if the work is not enough.
    fn round(&self, line: &Line, work: u64) -> Result<Option<Round>, Halt> {
        let (budget, tracked) = (self.task.budget, line.predicates.tracked());
        match budget.within(work, || Abstraction::explore(&self.model, &self.goal, tracked))? {
            Some(abstraction) => {
                budget.within(work * JUDGING_PER_FINDING, || self.judge(line, &abstraction))
            }
            None => Ok(None),
        }
    }

    fn judge(&self, line: &Line, abstraction: &Abstraction) -> Result<Round, Halt> {
        let mut acceptance = Acceptance::new(abstraction, &self.automaton);
        let product = Product::build(&mut acceptance)?;
        if let Some(end) = product.open_end {
            let prefix = product.way_to(end);
            return self.blame(
                line,
                &Suspect { acceptance: &acceptance, product: &product, prefix, survivor: None },
            );
        }
        // Following the other clients costs most, so it waits until the goal has no doubts left.
        let mut refuter = Refuter::new(&mut acceptance, &product, self.task.certify);
        let mut doubts = Vec::new();
        if line.avoided != Some(Source::Goal) {
            for edges in refuter.unranked()?.into_iter().take(MOST_SURVIVORS_BLAMED) {
                let survivor = Survivor { edges, others: Others::default() };
                let suspect = Suspect::of(refuter.acceptance, &product, survivor);
                doubts.extend(suspect.blame(Source::Goal, &line.predicates)?);
            }
        }
        if !doubts.is_empty() {
            return Ok(Round::Blamed(Source::Goal, doubts));
        }
        if let Some(survivor) = refuter.survivor(product.graph.edges().collect(), 0)? {
            return self.blame(line, &Suspect::of(&acceptance, &product, survivor));
        }
        let lemmas = (0..self.task.notes.lemmas.len()).filter(|_| self.plan.lemmas).collect();
        // The round has ended, so its limit no longer counts.
        self.task.budget.allow(None);
        let grounds = self.task.certify.then(|| diagram::grounds(&refuter)).transpose()?;
        let argument = Argument { lemmas, grounds, ..words::argument(&refuter) };
        Ok(Round::Ended(Progress::Proved(Box::new(argument))))
    }

    fn blame(&self, line: &Line, suspect: &Suspect) -> Result<Round, Halt> {
        if self.reports() && line.avoided.is_none() {
            self.task.notes.set_obstacle(words::obstacle(suspect));
        }
        for source in Source::ALL {
            let is_spent = source == Source::Preimages && line.preimages >= MOST_PREIMAGES;
            if !is_spent && line.avoided != Some(source) {
                let blamed = suspect.blame(source, &line.predicates)?;
                if !blamed.is_empty() {
                    return Ok(Round::Blamed(source, blamed));
                }
            }
        }
        Ok(Round::Ended(Progress::Exhausted))
    }
}

impl Line {
    fn track(&mut self, source: Source, comparisons: Vec<Comparison>) {
        self.predicates.add(comparisons);
        self.preimages += usize::from(source == Source::Preimages);
    }
}
