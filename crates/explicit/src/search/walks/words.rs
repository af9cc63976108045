//! Reads a walk as a word, for a goal that is about the run alone.
//!
//! A letter says which of the goal's largest subformulas without modalities hold at an instant. All
//! that the automaton could then have due is one *prospect*, so a step costs one look-up.

use automata::{Automaton, Mask, START, Window, bits};
use fotl::{Goal, Node, NodeId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::{Budget, Halt};
use ucs_net::index_type;

use crate::product::handovers::questions;

/// A bit for each question.
pub(super) type Letter = u64;

index_type!(
    /// Some alternatives for what is due at an instant.
    pub(super) Prospect
);

/// No alternative is left.
pub(super) const HOPELESS: Prospect = Prospect::new(0);
/// That of instant 0.
pub(super) const FIRST: Prospect = Prospect::new(1);
/// Further alternatives are forgotten, which only loses witnesses.
const MOST_ALTERNATIVES: usize = 24;

pub(super) struct Reader<'a> {
    goal: &'a Goal,
    budget: &'a Budget,
    automaton: Automaton,
    pub(super) questions: Vec<NodeId>,
    /// By node: the questions in it.
    asked: Vec<Letter>,
    prospects: IndexSet<Vec<Mask>, FxBuildHasher>,
    next: FxHashMap<(Prospect, Letter), Prospect>,
    /// No formula with n nexts can tell n + 1 like letters in a row from more.
    longest_run: usize,
}

impl<'a> Reader<'a> {
    /// `None` if letters do not tell enough.
    pub(super) fn new(goal: &'a Goal, budget: &'a Budget) -> Result<Option<Self>, Halt> {
        let (automaton, questions) = (Automaton::new(goal)?, questions(goal));
        if automaton.quantifiers() != 0
            || !goal.fairness().is_empty()
            || goal.reads_step(goal.root())
            || questions.len() > Letter::BITS as usize
        {
            return Ok(None);
        }
        let mut asked: Vec<Letter> = vec![0; goal.nodes().len()];
        questions.iter().enumerate().for_each(|(at, id)| asked[id.index()] = 1 << at);
        for (id, node) in goal.nodes().filter(|entry| goal.reads_future(entry.0)) {
            asked[id.index()] =
                node.operands().iter().fold(0, |all, operand| all | asked[operand.index()]);
        }
        let nexts =
            goal.nodes().filter(|entry| matches!(entry.1, Node::Next(..) | Node::WeakNext(..)));
        let (prospects, next) =
            ([Vec::new(), vec![START]].into_iter().collect(), FxHashMap::default());
        Ok(Some(Self {
            longest_run: nexts.count() + 1,
            goal,
            budget,
            automaton,
            questions,
            asked,
            prospects,
            next,
        }))
    }

    pub(super) fn alternatives(&self, prospect: Prospect) -> &[Mask] {
        &self.prospects[prospect.index()]
    }

    /// The prospect that has no other alternative.
    pub(super) fn only(&mut self, due: Mask) -> Prospect {
        Prospect::new(self.prospects.insert_full(vec![due]).0)
    }

    /// The questions on which it depends whether what is due is met.
    pub(super) fn asked(&self, due: Mask) -> Letter {
        bits(due).fold(0, |all, at| all | self.asked[self.automaton.meaning(at).index()])
    }

    fn holds(&self, id: NodeId, letter: Letter) -> bool {
        *self.goal.node(id) == Node::Constant(true) || self.asked[id.index()] & letter != 0
    }

    /// The prospect of the instant after one with this letter.
    #[inline]
    pub(super) fn after(&mut self, prospect: Prospect, letter: Letter) -> Result<Prospect, Halt> {
        if let Some(&known) = self.next.get(&(prospect, letter)) {
            return Ok(known);
        }
        self.budget.fits(64 * self.next.len() + 512 * self.prospects.len())?;
        let mut all: Vec<Mask> = Vec::new();
        for &due in self.alternatives(prospect) {
            self.budget.tick(8)?;
            let holds = &mut |id| self.holds(id, letter);
            let choices =
                self.automaton.choices(self.goal, due, Window::GoesOn, holds, self.budget)?;
            all.extend(choices.iter().map(|choice| choice.obligations));
        }
        all.sort_unstable_by_key(|&due| (due.count_ones(), due));
        let mut least: Vec<Mask> = Vec::new();
        for due in all {
            if least.len() < MOST_ALTERNATIVES && least.iter().all(|other| other & !due != 0) {
                least.push(due);
            }
        }
        let next = Prospect::new(self.prospects.insert_full(least).0);
        self.next.insert((prospect, letter), next);
        Ok(next)
    }

    /// Whether these letters, repeated for ever, meet an alternative of the prospect.
    pub(super) fn accepts(&self, prospect: Prospect, letters: &[Letter]) -> Result<bool, Halt> {
        let runs = letters.chunk_by(|a, b| a == b);
        let word: Vec<Letter> =
            runs.flat_map(|run| run.iter().take(self.longest_run)).copied().collect();
        let mut values: Vec<Vec<bool>> = vec![Vec::new(); self.asked.len()];
        self.budget.tick(2 + (letters.len() + values.len()) / 64)?;
        for (id, node) in self.goal.nodes().filter(|entry| self.goal.reads_future(entry.0)) {
            self.budget.tick(1 + word.len() / 16)?;
            let value = |id: NodeId, at: usize| match self.goal.reads_future(id) {
                true => values[id.index()][at],
                false => self.holds(id, word[at]),
            };
            let mut truths = vec![matches!(node, Node::Release(..)); word.len()];
            // The second pass carries the values round the loop.
            for at in (0..word.len()).rev().chain((0..word.len()).rev()) {
                let next = (at + 1) % word.len();
                truths[at] = match *node {
                    Node::And(ref parts) => parts.iter().all(|&part| value(part, at)),
                    Node::Or(ref parts) => parts.iter().any(|&part| value(part, at)),
                    Node::Next(_, a) | Node::WeakNext(_, a) => value(a, next),
                    Node::Until(_, a, b) => value(b, at) || value(a, at) && truths[next],
                    Node::Release(_, a, b) => value(b, at) && (value(a, at) || truths[next]),
                    Node::Constant(_) | Node::Literal(..) | Node::Quantified(..) => {
                        unreachable!("no quantifier has a modality below it")
                    }
                };
            }
            values[id.index()] = truths;
        }
        let is_met = |at: usize| match self.automaton.meaning(at) {
            id if self.goal.reads_future(id) => values[id.index()][0],
            id => self.holds(id, word[0]),
        };
        Ok(self.alternatives(prospect).iter().any(|&due| bits(due).all(is_met)))
    }
}
