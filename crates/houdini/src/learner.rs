//! The loop of guessing and checking. A guess is checked only once a check that matters has used it.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use system::{Circuit, Form, GateId, System};
use task::{Halt, Task};

use crate::checker::{Answer, Checker, Premise, Threat, may_break};
use crate::clause::{Clause, Counts};
use crate::guess::Guesser;
use crate::model::{Model, Move};
use crate::samples::{Origin, Samples, Sampling, Truths, moved};

/// The walks before the first guess. Later, walking keeps this part of all the work.
const FIRST_WALKS: usize = 8;
const WORK_PER_WALKING: u64 = 3;
/// A false guess breeds others, so each is first put to some walks that start near its limit.
const WALKS_PER_GUESS: usize = 3;
/// On fewer steps than these, a guess is too rash to be shown to the user unproved.
const STEPS_BEFORE_ADVICE: usize = 2_000;
/// As many lemmas as a user will try.
const MOST_ADVISED: usize = 3;
/// The solver is made anew once it knows of so many dropped guesses, since each leaves rows behind.
const MOST_STALE: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    /// No sample breaks it.
    Guessed,
    /// It is true of every reachable marking.
    Proved,
    /// It is not inductive with any guesses, but no marking that is known to be reachable breaks it.
    Unproved,
    Refuted,
}

/// One move that a guess must survive, or with `None` the start; and the premises by which it does.
type Obligation = (Option<usize>, Option<Vec<Premise>>);

struct Guess {
    standing: Standing,
    obligations: Vec<Obligation>,
    /// Whether the proof has leaned on it.
    was_needed: bool,
}

/// Proves that sets of markings are out of reach. What it has sampled and proved serves later
/// questions too, and survives a halt.
pub struct Learner<'a> {
    model: Model<'a>,
    sampling: Sampling,
    samples: Samples,
    guesser: Guesser,
    checker: Checker,
    guesses: IndexMap<Clause, Guess, FxBuildHasher>,
    /// The model's lemmas that the proofs rest on.
    lemmas: IndexSet<usize, FxBuildHasher>,
    /// The set of markings in question, and the origin of a sample that lies in it.
    target: (GateId, Option<Origin>),
    /// The work that has gone into walks, and into all questions before this one.
    walked: u64,
    spent: u64,
}

impl<'a> Learner<'a> {
    /// One for questions about these comparisons and their cone of influence. The system must have
    /// neither joint steps nor transfers by pattern.
    pub fn new(task: Task<'a>, system: &'a System, seen: Vec<Form>) -> Result<Self, Halt> {
        Self::with_lemmas(task, system, Default::default(), seen, Sampling::Walks)
    }

    pub(crate) fn with_lemmas(
        task: Task<'a>,
        system: &'a System,
        lemmas: (Circuit, Vec<(usize, GateId)>),
        seen: Vec<Form>,
        sampling: Sampling,
    ) -> Result<Self, Halt> {
        let model = Model::new(system, lemmas, seen, task.budget)?;
        let (samples, checker) = (Samples::new(task.problem.net), Checker::new(&model)?);
        let (guesser, guesses, lemmas, walked, spent) = Default::default();
        let target = (GateId::FALSE, None);
        Ok(Self {
            model,
            sampling,
            samples,
            guesser,
            checker,
            guesses,
            lemmas,
            target,
            walked,
            spent,
        })
    }

    /// Whether it can prove that no reachable marking is in the set, which `markings` describes.
    pub fn exclude(&mut self, markings: impl FnOnce(&mut Circuit) -> GateId) -> Result<bool, Halt> {
        let target = markings(&mut self.model.circuit);
        self.exclude_gate(target)
    }

    /// The invariants that have been proved. Together with the system's they are inductive.
    pub fn proved(&self) -> impl Iterator<Item = &Clause> {
        let proved = self.guesses.iter().filter(|entry| entry.1.standing == Standing::Proved);
        proved.map(|entry| entry.0)
    }

    /// The lemmas that they rest on, by their places in the notes.
    pub(crate) fn lemmas_used(&self) -> Vec<usize> {
        let used = (0..self.model.lemmas.len()).filter(|at| self.lemmas.contains(at));
        used.map(|at| self.model.lemmas[at].0).collect()
    }

    /// After a failure: guesses that would have helped, that seem true, and that a user can write.
    pub(crate) fn likely(&self) -> Vec<&Clause> {
        if self.samples.steps < STEPS_BEFORE_ADVICE || self.target.1 == Some(Origin::Reached) {
            return Vec::new();
        }
        // One that only repeats the goal is of no help.
        let of_goal = self.model.circuit.comparisons(self.target.0);
        let likely = self.guesses.iter().filter(|(clause, guess)| {
            guess.was_needed
                && guess.standing != Standing::Refuted
                && clause.is_within(self.model.system.places().len())
                && !clause.disjuncts().all(|form| of_goal.contains(&&system::opposite(&form)))
        });
        likely.take(MOST_ADVISED).map(|entry| entry.0).collect()
    }

    pub(crate) fn exclude_gate(&mut self, target: GateId) -> Result<bool, Halt> {
        let (budget, mut truths) = (self.model.budget, Truths::default());
        let began = budget.work();
        self.target = (target, None);
        let size = self.model.circuit.comparisons(target).len();
        for sample in &self.samples.all {
            budget.tick(1 + size / 16)?;
            truths.clear();
            if truths.of(&self.model, target, &sample.counts) {
                self.target.1 = Some(sample.origin);
                return Ok(false);
            }
        }
        let result = self.search(began);
        self.spent += budget.work() - began;
        result
    }

    fn search(&mut self, began: u64) -> Result<bool, Halt> {
        let (budget, target) = (self.model.budget, self.target.0);
        let mut support: Option<Vec<Premise>> = None;
        if self.samples.steps == 0 {
            (0..FIRST_WALKS).try_for_each(|_| self.walk(None))?;
        }
        while self.target.1.is_none() {
            if self.sampling == Sampling::Walks
                && self.walked * WORK_PER_WALKING < self.spent + budget.work() - began
            {
                self.walk(None)?;
                continue;
            }
            if self.checker.premises() > self.premises().len() + MOST_STALE {
                self.checker = self.new_checker(&self.premises())?;
            }
            let Some(premises) = support.as_ref().filter(|all| self.all_stand(all)) else {
                match self.checker.check(&self.model, Threat::Target(target), &self.premises())? {
                    Answer::Refuted(premises) => support = Some(premises),
                    Answer::Possible(Some(counts)) if self.guess_against(&counts)? => {}
                    Answer::Possible(_) => break,
                }
                continue;
            };
            let needed = self.closure(premises)?;
            match needed.iter().find_map(|&premise| self.open_obligation(premise)) {
                Some((guess, obligation)) => self.work_on(guess, obligation)?,
                None => return self.conclude(needed.into_iter().collect()),
            }
        }
        // The guesses on offer as lemmas should have met many markings.
        while self.sampling == Sampling::Walks
            && self.target.1 != Some(Origin::Reached)
            && (1..STEPS_BEFORE_ADVICE).contains(&self.samples.steps)
            && !self.guesses.is_empty()
        {
            self.walk(None)?;
        }
        Ok(false)
    }

    fn stands(&self, premise: Premise) -> bool {
        let Premise::Guess(at) = premise else { return true };
        matches!(self.guesses[at].standing, Standing::Guessed | Standing::Proved)
    }

    fn all_stand(&self, premises: &[Premise]) -> bool {
        premises.iter().all(|&premise| self.stands(premise))
    }

    /// All that stand.
    fn premises(&self) -> Vec<Premise> {
        let lemmas = (0..self.model.lemmas.len()).map(Premise::Lemma);
        let all = (0..self.guesses.len()).map(Premise::Guess).chain(lemmas);
        all.filter(|&premise| self.stands(premise)).collect()
    }

    fn new_checker(&self, premises: &[Premise]) -> Result<Checker, Halt> {
        let mut checker = Checker::new(&self.model)?;
        for &premise in premises {
            if let Premise::Guess(at) = premise {
                checker.tell(at, self.clause(at));
            }
        }
        Ok(checker)
    }

    fn clause(&self, at: usize) -> &Clause {
        self.guesses.get_index(at).expect("guesses are never removed").0
    }

    /// These premises and all that their checks have used, nearest first.
    fn closure(&self, premises: &[Premise]) -> Result<IndexSet<Premise, FxBuildHasher>, Halt> {
        let (mut needed, mut next): (IndexSet<_, _>, _) = (premises.iter().copied().collect(), 0);
        while let Some(&premise) = needed.get_index(next) {
            next += 1;
            let Premise::Guess(at) = premise else { continue };
            let obligations = &self.guesses[at].obligations;
            self.model.budget.tick(1 + obligations.len() / 4)?;
            let supports = obligations.iter().filter_map(|obligation| obligation.1.as_ref());
            needed.extend(supports.filter(|all| self.all_stand(all)).flatten().copied());
        }
        Ok(needed)
    }

    /// The guess, and the first of its obligations that is not met.
    fn open_obligation(&self, premise: Premise) -> Option<(usize, usize)> {
        let Premise::Guess(at) = premise else { return None };
        let is_open = |one: &Obligation| !one.1.as_ref().is_some_and(|all| self.all_stand(all));
        Some((at, self.guesses[at].obligations.iter().position(is_open)?))
    }

    fn step(&self, step: Option<usize>) -> &Move {
        step.map_or(&self.model.start, |at| &self.model.moves[at].1)
    }

    /// Checks a guess against the start or a move. No guess is a premise at the start.
    fn check(
        &self,
        checker: &mut Checker,
        (guess, step): (usize, Option<usize>),
        premises: &[Premise],
    ) -> Result<Answer, Halt> {
        let threat = Threat::Breach(self.clause(guess), self.step(step));
        checker.check(&self.model, threat, if step.is_some() { premises } else { &[] })
    }

    /// Meets the guess's obligations from this one on, until a check fails. That leads to a new guess,
    /// or to the end of this one.
    fn work_on(&mut self, guess: usize, from: usize) -> Result<(), Halt> {
        self.guesses[guess].was_needed = true;
        let premises = self.premises();
        for at in from..self.guesses[guess].obligations.len() {
            let (step, support) = &self.guesses[guess].obligations[at];
            if support.as_ref().is_some_and(|all| self.all_stand(all)) {
                continue;
            }
            let step = *step;
            let one = step.map_or(&self.model.start, |at| &self.model.moves[at].1);
            let (clause, _) = self.guesses.get_index(guess).expect("guesses are never removed");
            let given = if step.is_some() { &premises[..] } else { &[] };
            match self.checker.check(&self.model, Threat::Breach(clause, one), given)? {
                Answer::Refuted(support) => self.guesses[guess].obligations[at].1 = Some(support),
                Answer::Possible(before) => return self.mend(guess, step, before),
            }
        }
        Ok(())
    }

    /// Excludes the marking from which the move breaks the guess, or else concedes it.
    fn mend(
        &mut self,
        guess: usize,
        step: Option<usize>,
        before: Option<Counts>,
    ) -> Result<(), Halt> {
        if let Some(before) = before {
            let mut origin = Origin::Reached;
            if step.is_some() {
                if self.guess_against(&before)? {
                    return Ok(());
                }
                let mut known = self.samples.all.iter().filter(|sample| sample.counts == before);
                origin = known.next().map_or(Origin::Conceded, |sample| sample.origin);
                self.add_sample(before.clone(), origin)?;
            }
            if let Some(after) = moved(self.step(step), &before) {
                self.add_sample(after.clone(), origin)?;
                self.walk(Some((after, origin)))?;
            }
        }
        if self.guesses[guess].standing == Standing::Guessed {
            self.guesses[guess].standing = Standing::Unproved;
        }
        Ok(())
    }

    /// Whether there is a new guess that the marking breaks.
    fn guess_against(&mut self, counts: &Counts) -> Result<bool, Halt> {
        let is_new = |clause: &Clause| !self.guesses.contains_key(clause);
        let clause = self.guesser.guess(&self.model, &self.samples, counts, &is_new)?;
        let Some(clause) = clause else { return Ok(false) };
        let steps = self.threats(&clause)?.into_iter();
        let obligations = steps.map(|step| (step, None)).collect();
        self.checker.tell(self.guesses.len(), &clause);
        let guess = Guess { standing: Standing::Guessed, obligations, was_needed: false };
        let (at, _) = self.guesses.insert_full(clause, guess);
        for _ in 0..WALKS_PER_GUESS {
            let from = self.samples.near(self.guesses.keys().nth(at).expect("it has been added"));
            if self.guesses[at].standing == Standing::Guessed {
                self.walk(from)?;
            }
        }
        Ok(true)
    }

    /// The start, and the moves that may break the clause.
    fn threats(&self, clause: &Clause) -> Result<Vec<Option<usize>>, Halt> {
        let (disjuncts, mut steps) = (clause.disjuncts().collect::<Vec<Form>>(), vec![None]);
        for (at, (_, one)) in self.model.moves.iter().enumerate() {
            self.model.budget.tick(1 + disjuncts.len())?;
            steps.extend(may_break(one, &disjuncts)?.then_some(Some(at)));
        }
        Ok(steps)
    }

    fn add_sample(&mut self, counts: Counts, origin: Origin) -> Result<(), Halt> {
        let mut judge = Judge::new(&self.model, &mut self.guesses, &mut self.target);
        judge.is_news(&counts, origin);
        self.samples.keep(&self.model, counts, origin)
    }

    fn walk(&mut self, from: Option<(Counts, Origin)>) -> Result<(), Halt> {
        if self.sampling == Sampling::Counterexamples {
            return Ok(());
        }
        let (budget, began) = (self.model.budget, self.model.budget.work());
        let mut judge = Judge::new(&self.model, &mut self.guesses, &mut self.target);
        self.samples
            .walk(&self.model, from, &mut |counts, origin| judge.is_news(counts, origin))?;
        budget.tick(judge.work / 8)?;
        self.walked += budget.work() - began;
        Ok(())
    }

    /// Leaves out the premises that the proof can do without, and confirms the rest.
    fn conclude(&mut self, mut needed: Vec<Premise>) -> Result<bool, Halt> {
        let is_proved = |premise: &Premise| matches!(*premise, Premise::Guess(at) if self.guesses[at].standing == Standing::Proved);
        // Lemmas go first, since a proof without them stands alone; then the latest guesses.
        let mut spare: Vec<Premise> = needed.iter().copied().filter(|it| !is_proved(it)).collect();
        spare.sort_by_key(|&it| (matches!(it, Premise::Guess(_)), std::cmp::Reverse(it)));
        let mut checker = self.new_checker(&needed)?;
        for premise in spare {
            let fewer: Vec<Premise> = needed.iter().copied().filter(|&it| it != premise).collect();
            if self.does_without(&mut checker, premise, &fewer)? {
                needed = fewer;
            }
        }
        if !self.confirm(&needed)? {
            return Ok(false);
        }
        for premise in needed {
            match premise {
                Premise::Guess(at) => self.guesses[at].standing = Standing::Proved,
                Premise::Lemma(at) => _ = self.lemmas.insert(at),
            }
        }
        Ok(true)
    }

    /// Whether the checks that have used a premise succeed with only the others.
    fn does_without(
        &mut self,
        checker: &mut Checker,
        premise: Premise,
        others: &[Premise],
    ) -> Result<bool, Halt> {
        let excluded = checker.check(&self.model, Threat::Target(self.target.0), others)?;
        if matches!(excluded, Answer::Possible(_)) {
            return Ok(false);
        }
        for &other in others {
            let Premise::Guess(guess) = other else { continue };
            for at in 0..self.guesses[guess].obligations.len() {
                let (step, support) = &self.guesses[guess].obligations[at];
                if support.as_ref().is_some_and(|all| all.contains(&premise)) {
                    match self.check(checker, (guess, *step), others)? {
                        Answer::Refuted(all) => self.guesses[guess].obligations[at].1 = Some(all),
                        Answer::Possible(_) => return Ok(false),
                    }
                }
            }
        }
        Ok(true)
    }

    /// Whether these are true at the start, kept by every move, and exclude the target. It asks a new
    /// solver and trusts none of the bookkeeping above.
    fn confirm(&self, premises: &[Premise]) -> Result<bool, Halt> {
        let mut checker = self.new_checker(premises)?;
        let is_refuted = |answer| matches!(answer, Answer::Refuted(_));
        for &premise in premises {
            let Premise::Guess(guess) = premise else { continue };
            if self.guesses[guess].standing == Standing::Proved {
                continue;
            }
            for step in self.threats(self.clause(guess))? {
                if !is_refuted(self.check(&mut checker, (guess, step), premises)?) {
                    return Ok(false);
                }
            }
        }
        Ok(is_refuted(checker.check(&self.model, Threat::Target(self.target.0), premises)?))
    }
}

/// Holds new markings against the guesses and the target.
struct Judge<'j> {
    model: &'j Model<'j>,
    /// Those that a marking can still tell something about.
    guesses: Vec<(&'j Clause, &'j mut Guess)>,
    target: &'j mut (GateId, Option<Origin>),
    truths: Truths,
    work: usize,
}

impl<'j> Judge<'j> {
    fn new(
        model: &'j Model,
        guesses: &'j mut IndexMap<Clause, Guess, FxBuildHasher>,
        target: &'j mut (GateId, Option<Origin>),
    ) -> Self {
        let is_open =
            |guess: &Guess| matches!(guess.standing, Standing::Guessed | Standing::Unproved);
        let guesses = guesses.iter_mut().filter(|entry| is_open(entry.1)).collect();
        Self { model, guesses, target, truths: Truths::default(), work: 0 }
    }

    /// Whether the marking breaks a guess or is in the target, which is then noted.
    fn is_news(&mut self, counts: &Counts, origin: Origin) -> bool {
        self.work += self.guesses.len();
        self.truths.clear();
        let mut is_news = self.target.1 != Some(Origin::Reached)
            && self.truths.of(self.model, self.target.0, counts);
        if is_news {
            self.target.1 = Some(origin);
        }
        for (_, guess) in self.guesses.iter_mut().filter(|entry| !entry.0.holds(counts)) {
            is_news |= guess.standing == Standing::Guessed;
            guess.standing = match origin {
                Origin::Conceded if guess.standing != Standing::Refuted => Standing::Unproved,
                Origin::Conceded | Origin::Reached => Standing::Refuted,
            };
        }
        is_news
    }
}
