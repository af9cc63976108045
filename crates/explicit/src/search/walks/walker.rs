//! One marking that moves along a path. No states are stored, and a step costs only what it changes.
//!
//! It keeps no order, so it is not for nets with queues. Only a path that arrives gets names.

use fixedbitset::FixedBitSet;
use fotl::{Test, Witness};
use rustc_hash::FxHashMap;
use system::CounterId;
use task::Halt;
use ucs_net::{MAX_COUNT, PlaceId};

use super::guide::{Guide, mixed};
use crate::runs::judge::LONGEST_RUN;
use crate::runs::naming::{Namer, Turn};
use crate::search::setup::{Setup, most_clients, most_steps};
use crate::states::action::{Action, ActionId, STUTTER};
use crate::states::atoms::{Atoms, Changed};
use crate::states::counts::Counts;
use crate::states::range::{End, Range};
use crate::states::space::Space;

const LONGEST_GROWING_LOOP: usize = 48;

pub(super) struct Walker<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) space: &'a Space<'a>,
    /// The rules that may change the value of an atom.
    pub(super) visible: FixedBitSet,
    /// The most steps that a witness can have.
    pub(super) longest: usize,
    pub(super) counts: Counts,
    pub(super) atoms: Atoms,
    pub(super) guide: Guide,
    pub(super) path: Vec<ActionId>,
    /// The same for the same counts, and hardly ever for others.
    pub(super) fingerprint: u64,
    initial: Counts,
    most_clients: Option<usize>,
    /// The counters that the latest step changed, with the values that they do not have now.
    other: Vec<(CounterId, u64)>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(setup: &'a Setup<'a>, space: &'a Space<'a>, seed: u64) -> Self {
        let initial = Counts::new(space, space.initial.iter().copied().map(Range::exactly));
        Self {
            setup,
            space,
            visible: space.visible(),
            longest: most_steps(setup.task).unwrap_or(usize::MAX).min(LONGEST_RUN),
            counts: initial.clone(),
            atoms: Atoms::new(space.goal),
            guide: Guide::new(space, seed),
            path: Vec::new(),
            fingerprint: 0,
            initial,
            most_clients: most_clients(setup.task).filter(|_| space.has_clients()),
            other: Vec::new(),
        }
    }

    /// Goes back to the initial marking, and takes on a new character.
    pub(super) fn restart(&mut self) -> Result<(), Halt> {
        self.guide.new_character();
        (self.counts, self.fingerprint) = (self.initial.clone(), 0);
        self.path.clear();
        self.atoms.forget(Changed::State);
        self.setup
            .task
            .budget
            .tick(4 + (self.space.locals.counters() + self.space.rules.len()) / 64)
    }

    /// Fires an enabled rule, unless that gives too many tokens or clients.
    #[inline]
    pub(super) fn fire(&mut self, id: ActionId) -> Result<bool, Halt> {
        if self.work_out(self.space.rules.get(id)).is_none() {
            return self.setup.task.budget.tick(1).map(|()| false);
        }
        self.path.push(id);
        self.exchange(id)?;
        if self.most_clients.is_some_and(|most| self.counts.clients(self.space) > most as u128) {
            return self.take_back().map(|()| false);
        }
        Ok(true)
    }

    /// Takes back the latest step; not twice in a row.
    pub(super) fn take_back(&mut self) -> Result<(), Halt> {
        let id = self.path.pop().expect("a step was taken");
        self.exchange(id)
    }

    /// Notes the values after an action; `None` if one overflows.
    #[inline]
    fn work_out(&mut self, action: &Action) -> Option<()> {
        let fitting = |count: i128| u64::try_from(count).ok().filter(|&count| count <= MAX_COUNT);
        self.other.clear();
        for assignment in &action.assignments {
            let sum = self.counts.end_of(End::Least, &assignment.value.terms)?;
            self.other
                .push((assignment.counter, fitting(sum.checked_add(assignment.value.constant)?)?));
        }
        for change in &action.changes {
            let after = i128::from(self.counts.range(change.counter).low) + i128::from(change.by);
            self.other.push((change.counter, fitting(after)?));
        }
        Some(())
    }

    #[inline]
    fn exchange(&mut self, id: ActionId) -> Result<(), Halt> {
        for (counter, value) in &mut self.other {
            let old = self.counts.range(*counter).low;
            self.counts.set(self.space, *counter, Range::exactly(*value));
            let change =
                value.wrapping_sub(old).wrapping_mul(mixed(1 + counter.index() as u64) | 1);
            (self.fingerprint, *value) = (self.fingerprint.wrapping_add(change), old);
        }
        if self.visible[id.index()] {
            self.atoms.forget(Changed::State);
        }
        let work =
            self.counts.refresh(self.space) + self.atoms.take_work() + self.guide.take_work();
        self.setup.task.budget.tick(work + self.space.rules.get(id).work())
    }

    /// A recent instant since which counts have only grown, and whether more of the same would keep
    /// the value that each comparison of the goal has now.
    pub(super) fn grown_since(&self) -> Result<Option<(usize, bool)>, Halt> {
        let (mut gains, mut lowered) = (FxHashMap::<CounterId, i128>::default(), 0_usize);
        for (to, &id) in self.path.iter().enumerate().rev().take(LONGEST_GROWING_LOOP) {
            let action = self.space.rules.get(id);
            self.setup.task.budget.tick(1 + action.changes.len() / 4)?;
            if !action.assignments.is_empty() {
                break;
            }
            for change in &action.changes {
                let gain = gains.entry(change.counter).or_default();
                lowered -= usize::from(*gain < 0);
                *gain += i128::from(change.by);
                lowered += usize::from(*gain < 0);
            }
            if lowered == 0 {
                let gain = |place: PlaceId| {
                    gains.get(&place.into()).map_or(0, |&gain| gain.min(1 << 32) as u64)
                };
                let steady = self.space.goal.tests().all(|test| match test {
                    Test::AtMost(test) => {
                        test.sum(gain) == 0 || self.counts.may_be(test, test.sum(gain) < 0)
                    }
                    _ => true,
                });
                self.setup.task.budget.tick(self.space.goal.nodes().len() / 2)?;
                return Ok(gains.values().any(|&gain| gain > 0).then_some((to, steady)));
            }
        }
        Ok(None)
    }

    /// The path as a prefix or, with an instant to return to, as a lasso; if that is a witness
    /// within the bounds. A return to the present instant is the empty step of a deadlock.
    pub(super) fn witness(&self, to: Option<usize>) -> Result<Option<Witness>, Halt> {
        let (judge, bounds) = (self.setup.judge(), self.setup.task.bounds);
        let mut namer = Namer::new(judge, self.space, Turn::Oldest);
        for &id in self.path.iter().chain((to == Some(self.path.len())).then_some(&STUTTER)) {
            if namer.fire(self.space.rules.get(id), &[], None)?.is_none() {
                return Ok(None);
            }
        }
        let found = match to {
            Some(to) => judge.close(&namer.builder, to, std::iter::empty())?,
            None => judge.witness(namer.builder.finish())?,
        };
        Ok(found.filter(|found| bounds.allows(found.steps(), found.clients())))
    }
}
