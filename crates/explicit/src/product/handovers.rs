//! Numbers contexts and handovers, and remembers which handovers a step has.
//!
//! Unfolding the automaton costs far more than a step of the net. But unless it meets a quantifier,
//! its result depends on the counts only through the values of a few subformulas, and through
//! whether the crowds can supply the action's parts. So it is looked up by those.

use std::ops::Range;

use automata::{Automaton, START};
use fotl::{Goal, Level, Node, NodeId, Test};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::{Budget, Halt, Race};
use ucs_net::index_type;

use super::context::{Context, Handover};
use super::unfold::Unfolding;
use crate::states::action::{ActionId, STUTTER};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::counts::Client;
use crate::states::kept::CutOff;
use crate::states::space::Space;

index_type!(
    /// A context of [`Handovers`].
    pub(crate) ContextId
);
index_type!(
    /// A handover of [`Handovers`], with the context that it leads to.
    pub(crate) HandoverId
);

/// Leads from the initial context to itself, if no client is followed.
pub(crate) const UNCHANGED: HandoverId = HandoverId::new(0);

/// All that the handovers of a step depend on.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    context: ContextId,
    action: ActionId,
    /// A bit for each of the questions, and one for each part of the action.
    answers: u128,
}

pub(crate) struct Handovers {
    contexts: IndexSet<Context, FxBuildHasher>,
    handovers: IndexSet<(Handover, ContextId), FxBuildHasher>,
    /// The [`questions`] of the goal; `None` if their values do not tell enough.
    questions: Option<Vec<NodeId>>,
    known: FxHashMap<Key, Range<usize>>,
    /// The lists that `known` points into, and after them the latest one.
    lists: Vec<HandoverId>,
    kept: usize,
    /// The most clients with obligations of their own.
    room: usize,
    bytes: usize,
}

/// The largest subformulas that depend on neither a client nor the future, but for constants.
pub(crate) fn questions(goal: &Goal) -> Vec<NodeId> {
    let mut asked = vec![false; goal.nodes().len()];
    asked[goal.root().index()] = true;
    let mut questions = Vec::new();
    for (id, node) in goal.nodes().rev() {
        if !asked[id.index()] || matches!(node, Node::Constant(_)) {
            continue;
        }
        if goal.level(id) == Level::Server && !goal.reads_future(id) {
            questions.push(id);
        } else {
            node.operands().iter().for_each(|operand| asked[operand.index()] = true);
        }
    }
    questions
}

impl Handovers {
    pub(crate) fn new(space: &Space, room: usize) -> Self {
        let initial = Context::initial(space, if space.target.is_some() { 0 } else { START });
        // Where counts are cut off, a quantifier's value depends on who is followed.
        let is_vague = |(id, node): (NodeId, &Node)| {
            matches!(node, Node::Quantified(..)) && !space.goal.reads_future(id)
        };
        let by_counts = space.goal.tests().any(|test| matches!(test, Test::EnabledFor(..)))
            || space.cut_off != CutOff::Exact && space.goal.nodes().any(is_vague);
        Self {
            contexts: [initial].into_iter().collect(),
            handovers: [(Handover::default(), ContextId::new(0))].into_iter().collect(),
            questions: (!by_counts && !space.ordered).then(|| questions(space.goal)),
            known: FxHashMap::default(),
            lists: Vec::new(),
            kept: 0,
            room,
            bytes: 0,
        }
    }

    pub(crate) fn context(&self, id: ContextId) -> &Context {
        &self.contexts[id.index()]
    }

    pub(crate) fn get(&self, id: HandoverId) -> &Handover {
        &self.handovers[id.index()].0
    }

    /// The context that a handover leads to.
    pub(crate) fn next(&self, id: HandoverId) -> ContextId {
        self.handovers[id.index()].1
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes + self.known.len() * 96
    }

    /// One of a list that [`Handovers::of_step`] gave.
    pub(crate) fn listed(&self, at: usize) -> HandoverId {
        self.lists[at]
    }

    fn key(
        &self,
        now: &Instant,
        atoms: &mut Atoms,
        context: ContextId,
        action: ActionId,
    ) -> Option<Key> {
        let (questions, parts) = (self.questions.as_ref()?, &now.step.parts);
        if questions.len() + parts.len() > u128::BITS as usize {
            return None;
        }
        let subject = |(at, part): (usize, &crate::states::action::Part)| Subject {
            client: Client { local: part.from, followed: None },
            part: Some(at),
        };
        let goal = now.space.goal;
        let reads_step = goal.reads_step(goal.root());
        let subjects: Vec<Subject> =
            parts.iter().enumerate().filter(|_| reads_step).map(subject).collect();
        let now = Instant { subjects: &subjects, ..*now };
        atoms.forget(Changed::Step);
        let values = questions.iter().map(|&id| atoms.may_hold(&now, id, &About::default()));
        let supplied = parts.iter().enumerate().map(|(at, part)| {
            let earlier = parts[..at].iter().filter(|other| other.from == part.from).count();
            let told = earlier + self.context(context).followed_in(part.from);
            now.counts.room(now.space, part.from).exceeds(told)
        });
        let answers = values.chain(supplied).fold(0, |all, bit| all << 1 | u128::from(bit));
        let matters = reads_step || !parts.is_empty() || now.step.transfer.is_some();
        Some(Key { context, action: if matters { action } else { STUTTER }, answers })
    }

    /// The handovers of the step `now.step`, as positions for [`Handovers::listed`] that are good
    /// until the next call.
    pub(crate) fn of_step(
        &mut self,
        now: Instant,
        atoms: &mut Atoms,
        automaton: &Automaton,
        (context, action): (ContextId, ActionId),
        budget: &Budget,
    ) -> Result<Range<usize>, Halt> {
        let key = self.key(&now, atoms, context, action);
        let unfold = |atoms: &mut Atoms, budget: &Budget| {
            let (context, room, found) = (self.context(context), self.room, Vec::new());
            let mut unfolding = Unfolding {
                now,
                atoms,
                automaton,
                context,
                room,
                budget,
                found,
                quantified: false,
            };
            unfolding.run().map(|()| (unfolding.found, unfolding.quantified))
        };
        if let Some(known) = key.as_ref().and_then(|key| self.known.get(key)) {
            // A key that says too little would lose steps, so the tests work some out anew.
            if cfg!(debug_assertions) && budget.work().is_multiple_of(8) {
                let aside = Race::new(1, None, u64::MAX).ticket().enter();
                let (found, _) = unfold(&mut Atoms::new(now.space.goal), &aside)?;
                let is_listed = |(handover, next): &(Handover, Context)| {
                    let mut ids = self.lists[known.clone()].iter();
                    ids.any(|&id| self.get(id) == handover && self.context(self.next(id)) == next)
                };
                assert!(found.iter().all(is_listed), "a remembered step lacks a handover");
            }
            return Ok(known.clone());
        }
        let (found, quantified) = unfold(atoms, budget)?;
        let mut ids = IndexSet::<HandoverId, FxBuildHasher>::default();
        for (handover, next) in found {
            let bytes = next.bytes();
            let (next, new_context) = self.contexts.insert_full(next);
            let (id, new) = self.handovers.insert_full((handover, ContextId::new(next)));
            self.bytes += bytes * (usize::from(new_context) + usize::from(new));
            ids.insert(HandoverId::new(id));
        }
        self.lists.truncate(self.kept);
        self.lists.extend(ids);
        let list = self.kept..self.lists.len();
        if let Some(key) = key.filter(|_| !quantified) {
            self.known.insert(key, list.clone());
            self.kept = list.end;
        }
        Ok(list)
    }
}
