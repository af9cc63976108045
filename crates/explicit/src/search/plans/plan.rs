//! A plan: rules with the number of their firings, and the order in which to try them.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use system::CounterId;

use super::aims::Aim;
use super::relaxation::Relaxation;
use crate::states::action::{ActionId, STUTTER, Trend};
use crate::states::atoms::Instant;
use crate::states::counts::Counts;
use crate::states::rules::Rules;

pub(crate) struct Plan {
    /// About how many steps are needed.
    pub(crate) distance: u64,
    /// Each rule with the firings that it has left; those that others need come first.
    steps: Vec<(ActionId, u64)>,
    /// By counter: the rules with firings left that need it.
    needers: FxHashMap<CounterId, usize>,
    /// How far this pass through the steps has got.
    at: usize,
    looks: usize,
}

impl Plan {
    pub(super) fn rules(&self) -> impl Iterator<Item = ActionId> + '_ {
        self.steps.iter().map(|step| step.0)
    }

    /// The work done since this was last asked.
    pub(crate) fn take_work(&mut self) -> usize {
        1 + std::mem::take(&mut self.looks) / 24
    }

    /// An enabled rule of the plan, which then counts as fired. One that takes the last tokens from
    /// another waits until nothing else can fire.
    pub(crate) fn next(&mut self, rules: &Rules, counts: &Counts) -> Option<ActionId> {
        let ready = |step: &(ActionId, u64)| step.1 > 0 && counts.may_fire(step.0);
        let harmless = |step: &(ActionId, u64)| {
            ready(step)
                && rules.get(step.0).changes.iter().filter(|change| change.by < 0).all(|change| {
                    counts.range(change.counter).low > change.by.unsigned_abs()
                        || self.needers.get(&change.counter).is_none_or(|&needers| needers <= 1)
                })
        };
        let mut found = self.steps[self.at..].iter().position(harmless).map(|at| self.at + at);
        self.looks += 8 + found.unwrap_or(2 * self.steps.len()) - self.at;
        if found.is_none() && self.at > 0 {
            found = self.steps.iter().position(harmless);
        }
        let at = found.or_else(|| self.steps.iter().position(ready))?;
        let (id, left) = &mut self.steps[at];
        (*left, self.at) = (*left - 1, at + 1);
        for need in rules.get(*id).needs.iter().filter(|_| *left == 0) {
            self.needers.entry(need.0).and_modify(|needers| *needers -= 1);
        }
        Some(*id)
    }
}

/// Goes back from some aims to the rules that supply them.
pub(super) struct Tracing<'a> {
    relaxation: &'a Relaxation,
    now: &'a Instant<'a>,
    times: FxHashMap<ActionId, f32>,
    /// By counter: what the plan adds to it, and the least rank of a rule that raises it.
    supplies: FxHashMap<CounterId, (f32, u32)>,
    open: BinaryHeap<(u32, ActionId)>,
}

impl<'a> Tracing<'a> {
    pub(super) fn new(relaxation: &'a Relaxation, now: &'a Instant<'a>) -> Self {
        let (times, supplies, open) = Default::default();
        Self { relaxation, now, times, supplies, open }
    }

    fn rank(&self, id: ActionId) -> u32 {
        self.relaxation.rules[id.index()].rank.unwrap_or(u32::MAX)
    }

    fn add(&mut self, id: ActionId, times: f32) {
        let rank = self.rank(id);
        *self.times.entry(id).or_default() += times;
        for change in &self.now.space.rules.get(id).changes {
            let supply = self.supplies.entry(change.counter).or_insert((0.0, u32::MAX));
            supply.0 += times * change.by as f32;
            supply.1 = if change.by > 0 { supply.1.min(rank) } else { supply.1 };
        }
        self.open.push((rank, id));
    }

    pub(super) fn finish(mut self, aims: &[Aim]) -> Plan {
        let (rules, mut unknown) = (self.now.space.rules, 0.0);
        for &aim in aims {
            match aim {
                Aim::Fire(id, times) => self.add(id, times),
                Aim::Enable(id) => self.open.push((self.rank(id), id)),
                Aim::Unknown(cost) => unknown += cost,
            }
        }
        let mut looks = 0;
        while let Some((rank, id)) = self.open.pop() {
            looks += 24 + 24 * rules.get(id).needs.len();
            rules
                .get(id)
                .needs
                .iter()
                .for_each(|&(counter, need)| self.supply(counter, need, rank));
            let opener = self.relaxation.rules[id.index()].opener;
            if opener != STUTTER && !self.times.contains_key(&opener) {
                self.add(opener, 1.0);
            }
        }
        let mut steps: Vec<(ActionId, u64)> =
            self.times.iter().map(|(&id, &times)| (id, times as u64)).collect();
        steps.sort_unstable_by_key(|step| (self.rank(step.0), step.0));
        let mut needers = FxHashMap::default();
        for need in steps.iter().flat_map(|step| &rules.get(step.0).needs) {
            *needers.entry(need.0).or_default() += 1;
        }
        let distance = steps.iter().fold(unknown as u64, |sum, step| sum.saturating_add(step.1));
        Plan { distance, steps, needers, at: 0, looks }
    }

    /// Adds what a rule of this rank lacks, or what the whole plan overdraws.
    fn supply(&mut self, counter: CounterId, need: u64, rank: u32) {
        let Some(has) = self.now.counts.range(counter).high.number() else { return };
        let (added, first) = self.supplies.get(&counter).copied().unwrap_or((0.0, u32::MAX));
        let lacking = if first < rank { 0 } else { need.saturating_sub(has) };
        let missing = (lacking as f32).max(-(has as f32 + added));
        let maker = self.relaxation.trends[Trend::new(counter, true).index()].1;
        if missing > 0.0 && self.rank(maker) < rank {
            let mut changes = self.now.space.rules.get(maker).changes.iter();
            let gain = changes
                .find(|change| change.counter == counter)
                .map_or(missing, |change| change.by as f32);
            self.add(maker, (missing / gain).ceil().min(1e18));
        }
    }
}
