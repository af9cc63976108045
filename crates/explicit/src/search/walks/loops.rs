//! Walks towards a loop that shows a goal about the run alone.
//!
//! Where much is concurrent, a random walk never comes back to a marking. So a walk has stages: it
//! settles on one alternative of what is due, follows plans to a subformula that this asks for, and
//! then keeps to a few rules until it meets its own track. Steps that spoil the goal are taken back.

use automata::bits;
use fotl::Witness;
use rustc_hash::FxHashMap;
use task::Halt;

use super::walker::Walker;
use super::words::{FIRST, HOPELESS, Letter, Prospect, Reader};
use super::{SHORTEST_WALK, length};
use crate::search::plans::relaxation::Relaxation;
use crate::search::setup::Setup;
use crate::states::action::ActionId;
use crate::states::atoms::{About, Instant};
use crate::states::space::Space;

/// A stage gives up on a subformula after so many plans that were no shorter than an earlier one.
const MOST_SETBACKS: usize = 3;
/// The goal's constant atoms are folded, so a prefix may seem to show it and yet not do.
const MOST_FALSE_PREFIXES: usize = 3;

/// Which of the enabled rules a stage fires.
#[derive(Clone, Copy, PartialEq)]
enum Habit {
    /// The one that it likes best.
    Favourite,
    /// The one that was enabled last.
    Newest,
    /// The one that it fired last.
    Familiar,
    Any,
}

/// What came of an attempt to fire a rule.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Refused,
    Taken,
    /// Taken, and the marking is one of the path.
    Returned,
}

pub(super) struct LoopWalker<'a> {
    walker: Walker<'a>,
    reader: Reader<'a>,
    relaxation: Relaxation,
    /// For each instant of the path: its letter, and the prospect before that is read.
    letters: Vec<Letter>,
    prospects: Vec<Prospect>,
    /// By fingerprint: the first and the latest instant with that marking.
    visits: FxHashMap<u64, [usize; 2]>,
    /// The prospect of the next instant.
    ahead: Prospect,
    /// The part of it that this stage has settled on, and the questions that it keeps true.
    settled: Prospect,
    kept: Letter,
    /// Advances whenever a refused rule may have become acceptable.
    clock: u64,
    /// By rule: the reading at which it was refused, and the number of its latest firing.
    refused: Vec<u64>,
    fired: Vec<u64>,
    firings: u64,
    round: u64,
    false_prefixes: usize,
    found: Option<Witness>,
}

impl<'a> LoopWalker<'a> {
    /// `None` if the problem is one for dives.
    pub(super) fn new(
        setup: &'a Setup<'a>,
        space: &'a Space<'a>,
        seed: u64,
    ) -> Result<Option<Self>, Halt> {
        let reader = Reader::new(space.goal, setup.task.budget)?.filter(|_| !space.ordered);
        Ok(reader.map(|reader| Self {
            walker: Walker::new(setup, space, seed),
            reader,
            relaxation: Relaxation::new(space),
            letters: Vec::new(),
            prospects: Vec::new(),
            visits: FxHashMap::default(),
            ahead: HOPELESS,
            settled: HOPELESS,
            kept: 0,
            clock: 0,
            refused: vec![0; space.rules.len()],
            fired: vec![0; space.rules.len()],
            firings: 0,
            round: 0,
            false_prefixes: 0,
            found: None,
        }))
    }

    /// Takes one walk.
    pub(super) fn walk(&mut self) -> Result<Option<Witness>, Halt> {
        self.round += 1;
        self.walker.restart()?;
        let letter = self.letter();
        (self.letters, self.prospects) = (vec![letter], vec![FIRST]);
        self.visits = [(self.walker.fingerprint, [0, 0])].into_iter().collect();
        self.ahead = self.reader.after(FIRST, letter)?;
        self.settled = self.ahead;
        let stride = length(SHORTEST_WALK.max(self.walker.space.rules.len()), self.round);
        let end = self.walker.longest.min(2 * stride);
        for _ in 0..2 + self.walker.guide.rng.u32(..length(8, self.round).min(1 << 20) as u32) {
            if self.ahead == HOPELESS || self.found.is_some() || !self.stage(stride, end)? {
                break;
            }
        }
        Ok(self.found.take())
    }

    /// Says whether the walk can go on.
    fn stage(&mut self, stride: usize, end: usize) -> Result<bool, Halt> {
        self.walker.guide.new_character();
        (self.kept, self.clock) =
            (self.kept * u64::from(!self.walker.path.is_empty() && self.toss()), self.clock + 1);
        let asked = self.settle() & !self.letters[self.walker.path.len()];
        let wishes: Vec<usize> = bits(asked.into()).collect();
        let rng = &mut self.walker.guide.rng;
        if let Some(wish) = rng.choice(wishes).filter(|_| rng.u8(..4) > 0) {
            self.pursue(wish, end)?;
            self.kept |= u64::from(self.toss()) << wish;
            self.settle();
        }
        self.kept &= self.letters[self.walker.path.len()];
        if self.round > 1 && self.toss() {
            self.wander(end)?;
        }
        let rng = &mut self.walker.guide.rng;
        let habit = [Habit::Favourite, Habit::Newest, Habit::Familiar, Habit::Any][rng.usize(..4)];
        let steps = if habit == Habit::Any || rng.u8(..4) == 0 {
            1 << rng.u32(..stride.ilog2())
        } else {
            stride
        };
        self.roam(habit, steps, end)
    }

    fn toss(&mut self) -> bool {
        self.walker.guide.rng.bool()
    }

    /// Picks an alternative, and returns the questions on which it depends.
    fn settle(&mut self) -> Letter {
        let from = if self.toss() { self.settled } else { self.ahead };
        let due =
            self.walker.guide.rng.choice(self.reader.alternatives(from)).copied().unwrap_or(0);
        (self.settled, self.clock) = (self.reader.only(due), self.clock + 1);
        self.reader.asked(due)
    }

    /// Follows plans until a question holds, or they lead no nearer.
    fn pursue(&mut self, wish: usize, end: usize) -> Result<(), Halt> {
        let (space, budget) = (self.walker.space, self.walker.setup.task.budget);
        if self.round > 1 {
            self.relaxation.shuffle(&mut self.walker.guide.rng);
        }
        let (mut nearest, mut setbacks) = (u64::MAX, 0);
        while setbacks <= MOST_SETBACKS {
            let now = Instant::at_rest(space, &self.walker.counts);
            let plan =
                self.relaxation.plan(&now, &mut self.walker.atoms, self.reader.questions[wish]);
            budget.tick(self.relaxation.take_work())?;
            let Some(mut plan) = plan else { break };
            if plan.distance >= nearest {
                setbacks += 1;
                self.relaxation.shuffle(&mut self.walker.guide.rng);
            }
            nearest = nearest.min(plan.distance);
            while let Some(rule) = plan.next(space.rules, &self.walker.counts) {
                budget.tick(plan.take_work())?;
                if self.walker.path.len() >= end || self.found.is_some() {
                    return Ok(());
                }
                self.take(rule, false)?;
                if self.letters[self.walker.path.len()] >> wish & 1 == 1 {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Follows a plan to some rule. Chance alone seldom gets to a cycle behind many choices.
    fn wander(&mut self, end: usize) -> Result<(), Halt> {
        let (space, budget) = (self.walker.space, self.walker.setup.task.budget);
        let now = Instant::at_rest(space, &self.walker.counts);
        let plan = self.relaxation.excursion(&now, &mut self.walker.guide.rng);
        budget.tick(self.relaxation.take_work())?;
        let Some(mut plan) = plan else { return Ok(()) };
        while let Some(rule) = plan.next(space.rules, &self.walker.counts) {
            budget.tick(plan.take_work())?;
            if self.walker.path.len() >= end || self.found.is_some() {
                break;
            }
            self.take(rule, true)?;
        }
        Ok(())
    }

    /// Goes on by habit until a marking comes again, or a larger one. Says whether the walk can go on.
    fn roam(&mut self, habit: Habit, steps: usize, end: usize) -> Result<bool, Halt> {
        let (began, mut strict) = (self.walker.path.len(), true);
        while self.found.is_none() {
            let instant = self.walker.path.len();
            if self.walker.counts.enabled().is_empty() {
                if self.reader.accepts(self.prospects[instant], &self.letters[instant..])? {
                    self.found = self.walker.witness(Some(instant))?;
                }
                break;
            }
            if instant >= end.min(began + steps) {
                return Ok(instant < end);
            }
            match self.pick(habit)? {
                Some(rule) => match self.take(rule, strict)? {
                    Step::Refused => self.refused[rule.index()] = self.clock,
                    Step::Taken if (instant + 1 - began).is_power_of_two() && self.grows()? => {
                        return Ok(true);
                    }
                    Step::Taken => {}
                    Step::Returned => return Ok(true),
                },
                None if strict => (strict, self.clock) = (false, self.clock + 1),
                None => break,
            }
        }
        Ok(false)
    }

    /// Whether the latest steps could be repeated for ever, and so may close a growing lasso.
    fn grows(&mut self) -> Result<bool, Halt> {
        if self.walker.space.kept.finite || self.found.is_some() {
            return Ok(false);
        }
        let Some((to, steady)) = self.walker.grown_since()? else { return Ok(false) };
        let instant = self.walker.path.len();
        if steady
            && self.letters[to] == self.letters[instant]
            && self.reader.accepts(self.prospects[to], &self.letters[to..instant])?
        {
            self.found = self.walker.witness(Some(to))?;
        }
        // Otherwise the counts may soon have grown past what the goal can tell apart.
        Ok(self.found.is_some() || self.walker.guide.rng.u8(..3) == 0)
    }

    /// An enabled rule that has not just been refused.
    fn pick(&mut self, habit: Habit) -> Result<Option<ActionId>, Halt> {
        let Walker { counts, guide, setup, .. } = &mut self.walker;
        let (enabled, fresh) =
            (counts.enabled(), |id: &ActionId| self.refused[id.index()] != self.clock);
        let all = enabled.iter().copied().filter(fresh);
        if matches!(habit, Habit::Favourite | Habit::Familiar) {
            setup.task.budget.tick(enabled.len() / 48)?;
        }
        Ok(match habit {
            Habit::Favourite => all.max_by_key(|id| guide.favour(id.index())),
            Habit::Familiar => all.max_by_key(|id| self.fired[id.index()]),
            Habit::Newest => enabled.iter().copied().rfind(fresh),
            Habit::Any => {
                let (before, after) = enabled.split_at(guide.rng.usize(..enabled.len()));
                after.iter().chain(before).copied().find(fresh)
            }
        })
    }

    fn letter(&mut self) -> Letter {
        let Walker { space, counts, atoms, .. } = &mut self.walker;
        let now = Instant::at_rest(space, counts);
        let values = self
            .reader
            .questions
            .iter()
            .rev()
            .map(|&id| atoms.may_hold(&now, id, &About::default()));
        values.fold(0, |letter, value| letter << 1 | Letter::from(value))
    }

    /// Fires a rule, unless that spoils the goal or, if `strict`, what the stage has settled on.
    fn take(&mut self, rule: ActionId, strict: bool) -> Result<Step, Halt> {
        let before = self.letters[self.walker.path.len()];
        if !self.walker.fire(rule)? {
            return Ok(Step::Refused);
        }
        self.walker.setup.task.budget.tick(1)?;
        let (instant, visible) = (self.walker.path.len(), self.walker.visible[rule.index()]);
        let letter = if visible { self.letter() } else { before };
        let (ahead, settled) =
            (self.reader.after(self.ahead, letter)?, self.reader.after(self.settled, letter)?);
        if ahead == HOPELESS || strict && (settled == HOPELESS || self.kept & !letter != 0) {
            return self.walker.take_back().map(|()| Step::Refused);
        }
        self.clock += u64::from(visible || (ahead, settled) != (self.ahead, self.settled));
        self.firings += 1;
        self.fired[rule.index()] = self.firings;
        self.letters.push(letter);
        self.prospects.push(std::mem::replace(&mut self.ahead, ahead));
        self.settled = if settled == HOPELESS { ahead } else { settled };
        if self.reader.alternatives(ahead) == [0] && self.false_prefixes < MOST_FALSE_PREFIXES {
            self.found = self.walker.witness(None)?;
            self.false_prefixes += 1;
        }
        let visits = self.visits.entry(self.walker.fingerprint).or_insert([instant; 2]);
        let (first, latest) = (visits[0], std::mem::replace(&mut visits[1], instant));
        if first == instant {
            return Ok(Step::Taken);
        }
        for to in [latest].into_iter().chain((first < latest).then_some(first)) {
            if self.found.is_none()
                && self.reader.accepts(self.prospects[to], &self.letters[to..instant])?
            {
                self.found = self.walker.witness(Some(to))?;
            }
        }
        Ok(Step::Returned)
    }
}
