//! The actions of step semantics: rules of different transitions that fire together.
//!
//! They are made as they are needed, and can be exponentially many. Each rule must be enabled by
//! itself, so a joint action only adds that the tokens suffice for all and that the result keeps the
//! capacities. One client may serve several rules, if it has the tokens for all from the start.

use std::ops::Range;

use rustc_hash::FxHashMap;
use system::{ClientEffect, CounterId, Formula, LocalId, LocalStates, System};
use task::{Budget, Halt};
use ucs_net::{AtMost, LocalState, MAX_COUNT, PlaceId, sum_by_key};

use super::action::{Action, ActionId, Joiner, Part};
use super::counts::{Certainty, Counts};
use super::rules::Rules;
use super::space::Prepared;

/// Past this, one more firing could overflow the sums of an action.
const LARGEST_MOVE: u64 = 4 * MAX_COUNT;

/// The actions of a search: the rules, and the joint actions made so far.
pub(crate) struct Actions<'a> {
    system: &'a System,
    locals: &'a LocalStates,
    rules: &'a Rules,
    joint: Vec<Action>,
    /// By an action and a later rule: the ways in which they fire together.
    known: FxHashMap<(ActionId, ActionId), Range<usize>>,
    bytes: usize,
}

impl<'a> Actions<'a> {
    pub(crate) fn new(Prepared { system, locals, rules, .. }: Prepared<'a>) -> Self {
        let (joint, known, bytes) = Default::default();
        Self { system, locals, rules, joint, known, bytes }
    }

    #[inline]
    pub(crate) fn get(&self, id: ActionId) -> &Action {
        match id.index().checked_sub(self.rules.len()) {
            Some(at) => &self.joint[at],
            None => self.rules.get(id),
        }
    }

    /// Roughly the memory that joint actions use.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes + self.known.len() * 48
    }

    /// The steps of two or more of these rules, which are sorted and may be enabled.
    pub(crate) fn joint_steps(
        &mut self,
        rules: &[ActionId],
        counts: &Counts,
        budget: &Budget,
    ) -> Result<Vec<ActionId>, Halt> {
        let (mut steps, mut open) = (Vec::new(), rules.to_vec());
        while let Some(id) = open.pop() {
            let last = self.get(id).transitions.last().copied();
            let later =
                rules.partition_point(|&rule| Some(self.rules.get(rule).transitions[0]) <= last);
            for &rule in &rules[later..] {
                budget.tick(2)?;
                for joint in self.with(id, rule, budget)? {
                    let action = self.get(joint);
                    if counts.lacks(action).next().is_none() {
                        // A later transition may make room where this action alone has none.
                        let fits = !action.parts.iter().any(|part| part.overfull);
                        steps.extend(
                            (fits && counts.passes(action, Certainty::Possibly)).then_some(joint),
                        );
                        open.push(joint);
                    }
                }
            }
        }
        Ok(steps)
    }

    /// The ways to fire the rule of a later transition in the same step as an action.
    fn with(
        &mut self,
        id: ActionId,
        later: ActionId,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = ActionId> + use<>, Halt> {
        if let Some(known) = self.known.get(&(id, later)) {
            return Ok(known.clone().map(ActionId::new));
        }
        let (base, rule) = (self.get(id), self.rules.get(later));
        let mut made = Vec::new();
        if base
            .transitions
            .iter()
            .all(|&earlier| self.system.may_share_step(earlier, rule.transitions[0]))
        {
            let changes = base.changes.iter().map(|change| change.by.unsigned_abs());
            if changes.chain(base.takes.iter().map(|take| take.1)).any(|n| n > LARGEST_MOVE) {
                return Err(Halt::TooLarge(
                    "one step can move too many tokens to count".to_owned(),
                ));
            }
            // The parts so far, and where each of the rule's first parts is among them.
            let mut open = vec![(base.parts.clone(), Vec::new())];
            while let Some((parts, places)) = open.pop() {
                budget.tick(8 + 4 * parts.len() + base.changes.len())?;
                budget.fits(self.bytes() + (made.len() + open.len()) * 600 * (1 + parts.len()))?;
                let Some(part) = rule.parts.get(places.len()) else {
                    made.push(self.joined(base, rule, parts, &places));
                    continue;
                };
                let with = |at: usize| [&places[..], &[at]].concat();
                open.push(([&parts[..], std::slice::from_ref(part)].concat(), with(parts.len())));
                for at in (0..base.parts.len()).filter(|at| !places.contains(at)) {
                    for merged in self.merged(&parts[at], part)? {
                        let mut parts = parts.clone();
                        parts[at] = merged;
                        open.push((parts, with(at)));
                    }
                }
            }
        }
        let first = self.rules.len() + self.joint.len();
        let new = first..first + made.len();
        self.bytes += made
            .iter()
            .map(|action| 500 + 100 * action.parts.len() + 60 * action.changes.len())
            .sum::<usize>();
        self.joint.extend(made);
        self.known.insert((id, later), new.clone());
        Ok(new.map(ActionId::new))
    }

    /// The ways in which one client can take both parts.
    fn merged(&self, a: &Part, b: &Part) -> Result<Vec<Part>, Halt> {
        let (locals, from, bound) = (self.locals, a.from, [&a.bound[..], &b.bound].concat());
        let share = |side: fn(&ClientEffect) -> &LocalState, sign: i128| {
            let tokens = bound.iter().flat_map(|&(id, variable)| {
                side(&self.system.transition(id).variables[variable.index()])
            });
            sum_by_key(tokens.map(|&(place, count)| (place, sign * i128::from(count))).collect())
        };
        let taken = share(|effect| &effect.takes, -1);
        let has_enough = |&(place, change): &(PlaceId, i128)| {
            locals.may_have(from, place, u64::try_from(-change).unwrap_or(u64::MAX))
        };
        if b.from != from || !taken.iter().all(has_enough) {
            return Ok(Vec::new());
        }
        let before = locals.local(from).iter().map(|&(place, count)| (place, i128::from(count)));
        let mut left = sum_by_key(before.chain(taken).collect());
        left.retain(|entry| entry.1 > 0);
        let least = sum_by_key([left, share(|effect| &effect.puts, 1)].concat());
        let narrow = |(place, count)| (place, u64::try_from(count).unwrap_or(u64::MAX));
        let least: LocalState = least.into_iter().map(narrow).collect();
        if least.iter().any(|held| self.system.bound(held.0).is_some_and(|most| held.1 > most)) {
            return Ok(vec![Part { from, to: None, bound, overfull: true }]);
        }
        let part = |to| Part { from, to, bound: bound.clone(), overfull: false };
        Ok(self.outcomes(from, least)?.into_iter().map(part).collect())
    }

    /// The local states of a client that has at least these tokens, and may have more only where
    /// it was capped before.
    fn outcomes(&self, from: LocalId, least: LocalState) -> Result<Vec<Option<LocalId>>, Halt> {
        let locals = self.locals;
        let was_capped = |place: PlaceId| locals.is_capped(place, locals.tokens(from, place));
        let fits = |&id: &LocalId| {
            least.iter().all(|&(place, count)| locals.may_have(id, place, count))
                && locals.local(id).iter().all(|&(place, has)| {
                    was_capped(place) || least.iter().any(|held| held.0 == place && held.1 >= has)
                })
        };
        let mut all: Vec<Option<LocalId>> =
            match locals.local(from).iter().any(|held| was_capped(held.0)) {
                true => locals.local_ids().filter(fits).map(Some).collect(),
                false => locals.classify(&least).into_iter().map(Some).collect(),
            };
        all.extend(least.is_empty().then_some(None));
        if all.is_empty() {
            let reason =
                "a client that serves several transitions of a step leaves the known local states";
            return Err(Halt::TooLarge(reason.to_owned()));
        }
        Ok(all)
    }

    /// `places` says where each part of the rule is among `parts`.
    fn joined(&self, base: &Action, rule: &Action, parts: Vec<Part>, places: &[usize]) -> Action {
        let locals = self.locals;
        let of_place = |counter: CounterId| locals.local_of(counter).is_none();
        let arrivals = [&base.arrivals[..], &rule.arrivals].concat();
        let tokens = base.takes.iter().chain(&rule.takes).copied().filter(|take| of_place(take.0));
        let takes = tokens.chain(parts.iter().map(|part| (locals.counter(part.from), 1)));
        let totals =
            base.changes.iter().chain(&rule.changes).filter(|change| of_place(change.counter));
        let gone = parts.iter().map(|part| (locals.counter(part.from), -1));
        let come = parts.iter().filter_map(|part| part.to).chain(arrivals.iter().copied());
        let effect = totals.map(|change| (change.counter, change.by)).chain(gone);
        let effect = sum_by_key(effect.chain(come.map(|id| (locals.counter(id), 1))).collect());
        let room = effect.iter().filter(|entry| entry.1 > 0).filter_map(|&(counter, gain)| {
            let most = self.system.places().get(counter.index())?.capacity?;
            let terms = vec![(PlaceId::new(counter.index()), 1)];
            Some(Formula::Is(AtMost { terms, bound: i128::from(most) - i128::from(gain) }))
        });
        let mut queueing = base.queueing.clone();
        if let Some(more) = &rule.queueing {
            let all = queueing.get_or_insert_default();
            all.heads.extend(more.heads.iter().map(|&(queue, at)| (queue, places[at])));
            all.leaves.extend(more.leaves.iter().map(|&(queue, at)| (queue, places[at])));
            all.joins.extend(more.joins.iter().map(|&(queue, who)| match who {
                Joiner::Part(at) => (queue, Joiner::Part(places[at])),
                Joiner::Arrival(at) => (queue, Joiner::Arrival(base.arrivals.len() + at)),
            }));
        }
        let transitions = [&base.transitions[..], &rule.transitions].concat();
        let takes = sum_by_key(takes.collect());
        let mut action = Action { transitions, parts, arrivals, takes, queueing, ..Action::EMPTY };
        action.set_guard(&Formula::all(room));
        action.set_changes(&effect);
        action
    }
}
