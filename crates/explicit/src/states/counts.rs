//! An unpacked state: a range for each counter, and the rules that may be enabled there.
//!
//! Each rule counts its unmet needs, and only a counter that changes updates those that depend on
//! it. So moving to a nearby state costs what lies between the two, whatever the size of the net.

use fixedbitset::FixedBitSet;
use system::{CounterId, Invariant, LocalId};
use ucs_net::{AtMost, PlaceId, Role, TransitionId};

use super::action::{Action, ActionId, STUTTER, Trend};
use super::range::{End, High, Range, end_of_sum};
use super::space::Space;

/// How certain an answer must be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Certainty {
    /// True of some marking within the ranges.
    Possibly,
    /// True of all of them.
    Surely,
}

/// A client, as far as enabledness goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Client {
    pub(crate) local: LocalId,
    /// Its position among the followed clients, if it is one.
    pub(crate) followed: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Counts {
    ranges: Vec<Range>,
    /// The head of each queue that has one; `None` if order is not kept.
    heads: Option<Vec<(PlaceId, Client)>>,
    /// By rule: its unmet needs, and one more if it is `barred`.
    unmet: Vec<u32>,
    /// The rules whose guard is false, or that lack the head of a queue.
    barred: FixedBitSet,
    /// Those of which that must be found out again.
    stale: Vec<ActionId>,
    is_stale: FixedBitSet,
    /// The rules that may be enabled, but for the unlisted ones; those enabled last tend to be last.
    enabled: Vec<ActionId>,
    /// By rule: its position in `enabled`, while it is there.
    positions: Vec<u32>,
    /// The steps taken since [`Counts::refresh`] last reported them.
    steps: usize,
}

impl Counts {
    /// Starts with these ranges, and with empty queues.
    pub(crate) fn new(space: &Space, ranges: impl Iterator<Item = Range>) -> Self {
        let rules = space.rules;
        let mut counts = Self {
            ranges: ranges.collect(),
            heads: space.ordered.then(Vec::new),
            unmet: vec![1; rules.len()],
            barred: FixedBitSet::with_capacity(rules.len()),
            stale: rules.ids().collect(),
            is_stale: FixedBitSet::with_capacity(rules.len()),
            enabled: Vec::new(),
            positions: vec![0; rules.len()],
            steps: 0,
        };
        counts.barred.insert_range(..);
        for id in rules.ids() {
            counts.unmet[id.index()] += counts.lacks(rules.get(id)).map(|_| 1).sum::<u32>();
        }
        counts.refresh(space);
        counts
    }

    #[inline]
    pub(crate) fn range(&self, counter: impl Into<CounterId>) -> Range {
        self.ranges[counter.into().index()]
    }

    /// Changes a range. [`Counts::refresh`] must follow before anything is asked.
    #[inline]
    pub(crate) fn set(&mut self, space: &Space, counter: CounterId, new: Range) {
        let old = std::mem::replace(&mut self.ranges[counter.index()], new);
        if old == new {
            return;
        }
        let needers = &space.rules.needers[counter.index()];
        self.steps += 8 + needers.len();
        for &(need, id) in needers {
            let met = new.high.reaches(need);
            if met != old.high.reaches(need) {
                self.count(space, id, met);
            }
        }
        for up in [false, true] {
            self.doubt(space.rules.hindered_by(Trend::new(counter, up)));
        }
    }

    /// Changes the heads of the queues. [`Counts::refresh`] must follow.
    pub(crate) fn set_heads(&mut self, space: &Space, heads: Vec<(PlaceId, Client)>) {
        self.heads = Some(heads);
        self.doubt(&space.rules.for_heads);
    }

    #[inline]
    fn doubt(&mut self, rules: &[ActionId]) {
        for &id in rules {
            if !self.is_stale.put(id.index()) {
                self.stale.push(id);
            }
        }
    }

    /// Notes that one more condition of a rule is met, or one fewer.
    #[inline]
    fn count(&mut self, space: &Space, id: ActionId, met: bool) {
        let unmet = &mut self.unmet[id.index()];
        *unmet = if met { *unmet - 1 } else { *unmet + 1 };
        if *unmet != u32::from(!met) || space.unlisted[id.index()] {
            return;
        }
        if met {
            self.positions[id.index()] = self.enabled.len() as u32;
            self.enabled.push(id);
        } else {
            let at = self.positions[id.index()];
            self.enabled.swap_remove(at as usize);
            if let Some(moved) = self.enabled.get(at as usize) {
                self.positions[moved.index()] = at;
            }
        }
    }

    /// Finds out about the guards that changes have touched, and returns the work of both.
    pub(crate) fn refresh(&mut self, space: &Space) -> usize {
        for at in 0..self.stale.len() {
            let (id, action) = (self.stale[at], space.rules.get(self.stale[at]));
            self.is_stale.remove(id.index());
            self.steps +=
                action.comparisons.iter().map(|test| 8 + 2 * test.terms.len()).sum::<usize>();
            let passes = self.passes(action, Certainty::Possibly);
            if passes == self.barred[id.index()] {
                self.barred.toggle(id.index());
                self.count(space, id, passes);
            }
        }
        self.stale.clear();
        std::mem::take(&mut self.steps) / 32
    }

    /// The rules that may be enabled, in no order.
    pub(crate) fn enabled(&self) -> &[ActionId] {
        &self.enabled
    }

    /// By rule: its unmet needs, and one more if it is barred.
    pub(crate) fn unmet(&self) -> &[u32] {
        &self.unmet
    }

    /// The rules whose guard is false, or that lack the head of a queue.
    pub(crate) fn barred(&self) -> impl Iterator<Item = ActionId> + '_ {
        self.barred.ones().map(ActionId::new).filter(|&id| id != STUTTER)
    }

    /// Whether a rule may be enabled.
    #[inline]
    pub(crate) fn may_fire(&self, id: ActionId) -> bool {
        self.unmet[id.index()] == 0
    }

    /// The needs of an action that are surely not met, each with how much is missing at least.
    #[inline]
    pub(crate) fn lacks<'a>(
        &'a self,
        action: &'a Action,
    ) -> impl Iterator<Item = (CounterId, u64)> + 'a {
        action.needs.iter().filter_map(|&(counter, need)| {
            let most = self.range(counter).high.number().filter(|&most| most < need)?;
            Some((counter, need - most))
        })
    }

    /// Whether the action's guard is true and its parts are the heads that they must be.
    pub(crate) fn passes(&self, action: &Action, certainty: Certainty) -> bool {
        let is_true = |test: &AtMost| match certainty {
            Certainty::Possibly => self.may_be(test, true),
            Certainty::Surely => !self.may_be(test, false),
        };
        let wanted = action.heads();
        let heads_fit = match &self.heads {
            None => wanted.is_empty() || certainty == Certainty::Possibly,
            Some(_) => wanted.iter().all(|&(queue, part)| {
                let head = self.head(queue).filter(|head| head.local == action.parts[part].from);
                head.is_some_and(|head| self.can_take(action, part, head))
            }),
        };
        heads_fit && action.guard.holds(&is_true)
    }

    fn head(&self, queue: PlaceId) -> Option<Client> {
        self.heads.iter().flatten().find(|head| head.0 == queue).map(|head| head.1)
    }

    /// Whether the client is the head that a part must be, and no other part must be that client.
    pub(crate) fn can_take(&self, action: &Action, part: usize, client: Client) -> bool {
        let fits = |&(queue, wanted): &(PlaceId, usize)| {
            (wanted == part) == (self.head(queue) == Some(client))
        };
        action.parts[part].from == client.local
            && (self.heads.is_none() || action.heads().iter().all(fits))
    }

    /// Whether a rule is enabled for sure, given that there is a client on `present`.
    fn must_fire(&self, space: &Space, id: ActionId, present: Option<CounterId>) -> bool {
        let action = space.rules.get(id);
        let met = |&(counter, need): &(CounterId, u64)| {
            self.range(counter).low.max(u64::from(present == Some(counter))) >= need
        };
        action.needs.iter().all(met) && self.passes(action, Certainty::Surely)
    }

    /// Whether the transition is enabled: for the client in that role, if one is given.
    #[inline]
    pub(crate) fn is_enabled(
        &self,
        space: &Space,
        transition: TransitionId,
        whom: Option<(Client, Role)>,
        certainty: Certainty,
    ) -> bool {
        space.rules.of(transition).filter(|&id| self.may_fire(id)).any(|id| {
            let serves = whom.is_none_or(|(client, role)| {
                let action = space.rules.get(id);
                let mut parts = action.parts.iter().enumerate();
                parts.any(|(at, part)| {
                    part.serves(transition, role) && self.can_take(action, at, client)
                })
            });
            let present = whom.map(|whom| space.locals.counter(whom.0.local));
            serves && (certainty == Certainty::Possibly || self.must_fire(space, id, present))
        })
    }

    pub(crate) fn may_be_deadlock(&self, space: &Space) -> bool {
        !self.enabled.iter().any(|&id| self.must_fire(space, id, None))
    }

    /// One end of a weighted sum of counters.
    #[inline]
    pub(crate) fn end_of<C, F>(&self, end: End, terms: &[(C, F)]) -> Option<i128>
    where
        C: Copy + Into<CounterId>,
        F: Copy + Into<i128>,
    {
        end_of_sum(end, terms.iter().map(|&(counter, factor)| (self.range(counter), factor.into())))
    }

    /// Whether a comparison may have this value.
    #[inline]
    pub(crate) fn may_be(&self, test: &AtMost, value: bool) -> bool {
        let end = if value { End::Least } else { End::Greatest };
        self.end_of(end, &test.terms).is_none_or(|sum| (sum <= test.bound) == value)
    }

    /// Whether the ranges agree with a linear invariant.
    pub(crate) fn allows(&self, Invariant { terms, total, exact }: &Invariant) -> bool {
        self.end_of(End::Least, terms).is_none_or(|least| least <= *total)
            && (!exact || self.end_of(End::Greatest, terms).is_none_or(|most| most >= *total))
    }

    /// The number of clients that are surely there.
    pub(crate) fn clients(&self, space: &Space) -> u128 {
        let locals = space.locals;
        locals.local_ids().map(|local| u128::from(self.range(locals.counter(local)).low)).sum()
    }

    /// The most clients that a local state may hold.
    pub(crate) fn room(&self, space: &Space, local: LocalId) -> High {
        self.range(space.locals.counter(local)).high
    }
}
