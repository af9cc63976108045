//! Random walks towards a kind of marking.
//!
//! A walk stores no states, and a step costs only what it changes. It keeps no order, so it is not
//! for nets with queues. Only a walk that arrives gets names.

use fixedbitset::FixedBitSet;
use fotl::{NodeId, Witness};
use task::Halt;
use ucs_net::MAX_COUNT;

use super::directed::visible;
use super::guide::Guide;
use super::setup::{Setup, most_clients, most_steps};
use crate::runs::judge::LARGEST_TRACE;
use crate::runs::naming::{Namer, Turn};
use crate::states::action::{Action, ActionId, STUTTER};
use crate::states::atoms::{About, Atoms, Changed, Instant};
use crate::states::counts::Counts;
use crate::states::range::{End, Range};
use crate::states::space::Space;

const SHORTEST_WALK: usize = 64;

struct Walker<'a> {
    setup: &'a Setup<'a>,
    space: &'a Space<'a>,
    target: NodeId,
    visible: FixedBitSet,
    initial: Counts,
    counts: Counts,
    atoms: Atoms,
    guide: Guide,
    path: Vec<ActionId>,
}

/// Walks until a witness within the bounds is found, or the budget ends.
pub(super) fn walk(
    setup: &Setup,
    space: &Space,
    target: NodeId,
    seed: u64,
) -> Result<Witness, Halt> {
    let initial = Counts::new(space, space.structure.initial().iter().copied().map(Range::exactly));
    let (counts, atoms, guide) = (initial.clone(), Atoms::new(space), Guide::new(space, seed));
    let (visible, path) = (visible(space), Vec::new());
    let mut walker = Walker { setup, space, target, visible, initial, counts, atoms, guide, path };
    let longest = most_steps(setup.task)
        .unwrap_or(usize::MAX)
        .min(LARGEST_TRACE / (space.view.counters() + 32));
    let mut round = 0_u64;
    loop {
        round += 1;
        // Short and long walks get about the same time.
        let length = longest.min(SHORTEST_WALK << (2 * (round.trailing_zeros() / 2)).min(20));
        if walker.arrives(length)?
            && let Some(found) = walker.named()?
            && setup.task.bounds.allows(found.steps(), found.clients())
        {
            return Ok(found);
        }
    }
}

impl Walker<'_> {
    /// Takes one walk, and says whether it ends at the target.
    fn arrives(&mut self, length: usize) -> Result<bool, Halt> {
        let (space, budget) = (self.space, self.setup.task.budget);
        let most_clients = most_clients(self.setup.task).filter(|_| space.has_clients());
        budget.tick(4 + (space.view.counters() + space.rules.len()) / 64)?;
        self.guide.new_character();
        self.counts = self.initial.clone();
        self.path.clear();
        self.atoms.forget(Changed::State);
        loop {
            let step = space.rules.get(STUTTER);
            let now = Instant { space, counts: &self.counts, readings: &[], step, subjects: &[] };
            if self.atoms.may_hold(&now, self.target, &About::default()) {
                return Ok(true);
            }
            let next = self
                .guide
                .steer(&now, &mut self.atoms, self.target)
                .or_else(|| self.guide.any(&self.counts));
            let Some(next) = next.filter(|_| self.path.len() < length) else { return Ok(false) };
            if self.fire(space.rules.get(next)).is_none() {
                return Ok(false);
            }
            let work = self.counts.refresh(space) + self.atoms.take_work() + self.guide.take_work();
            budget.tick(work + space.rules.get(next).work())?;
            if most_clients.is_some_and(|most| self.counts.clients(space) > most as u128) {
                return Ok(false);
            }
            if self.visible[next.index()] {
                self.atoms.forget(Changed::State);
            }
            self.path.push(next);
        }
    }

    /// `None` if a count overflows.
    fn fire(&mut self, action: &Action) -> Option<()> {
        let counts = &mut self.counts;
        let exactly = |count: i128| {
            u64::try_from(count).ok().filter(|&count| count <= MAX_COUNT).map(Range::exactly)
        };
        let assigned = action.assignments.iter().map(|own| {
            let value =
                counts.end_of(End::Least, &own.value.terms)?.checked_add(own.value.constant)?;
            Some((own.counter, exactly(value)?))
        });
        for (counter, range) in assigned.collect::<Option<Vec<_>>>()? {
            counts.set(self.space, counter, range);
        }
        for change in &action.changes {
            let after =
                exactly(i128::from(counts.range(change.counter).low) + i128::from(change.by))?;
            counts.set(self.space, change.counter, after);
        }
        Some(())
    }

    fn named(&self) -> Result<Option<Witness>, Halt> {
        let mut namer = Namer::new(self.setup.judge(), self.space, Turn::Oldest);
        for &id in &self.path {
            if namer.fire(self.space.rules.get(id), &[], None)?.is_none() {
                return Ok(None);
            }
        }
        self.setup.judge().witness(namer.builder.finish())
    }
}
