//! An unpacked state: a range for each counter, and what may or must be true there.
//!
//! Goals are in negation normal form, so "may hold" is all that is asked of a subformula. On exact
//! counts it is the same as "holds".

use fotl::{Goal, Node, NodeId, Quantifier, Test};
use structure::{CounterId, Invariant, LocalId, Structure, View};
use ucs_net::AtMost;
use ucs_net::TransitionId;

use crate::action::{Action, ActionId, Actions, Part};
use crate::gauge::{Gauges, Source};

/// The upper end of an open range.
pub(crate) const MANY: u64 = u64::MAX;

/// What does not change during a search.
pub(crate) struct World<'a> {
    pub(crate) structure: &'a Structure,
    pub(crate) view: &'a View,
    pub(crate) goal: &'a Goal,
    pub(crate) gauges: Gauges,
    pub(crate) actions: Actions<'a>,
}

/// The client that a subformula is about.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) local: LocalId,
    /// What it does in the step, if anything.
    pub(crate) part: Option<&'a Part>,
}

#[derive(Default)]
pub(crate) struct Situation {
    pub(crate) words: Vec<u64>,
    pub(crate) low: Vec<u64>,
    pub(crate) high: Vec<u64>,
    /// The single rules that may be enabled.
    pub(crate) enabled: Vec<ActionId>,
    /// What a range is while nothing is known.
    widest: Vec<u64>,
    /// Values of subformulas, each with the clock reading at which it was worked out.
    memo: Vec<(u64, bool)>,
    clock: u64,
    /// When the marking, the step and the subject last changed.
    since: [u64; 3],
}

impl Situation {
    pub(crate) fn new(world: &World) -> Self {
        let widest = (0..world.view.counters())
            .map(|at| world.structure.bound(CounterId::new(at)).unwrap_or(MANY))
            .collect();
        Self { widest, memo: vec![(0, false); world.goal.nodes().len()], ..Self::default() }
    }

    /// Unpacks a state in which these clients are followed. False if no marking can look like it.
    pub(crate) fn load(
        &mut self,
        world: &World,
        words: &[u64],
        followed: impl Iterator<Item = LocalId> + Clone,
    ) -> bool {
        let World { view, gauges, .. } = world;
        self.words.clear();
        self.words.extend(words);
        self.low.clear();
        self.low.resize(self.widest.len(), 0);
        self.high.clone_from(&self.widest);
        for gauge in &gauges.all {
            let Source::Counter(counter) = gauge.source else { break };
            let reading = gauge.field.get(words);
            self.low[counter.index()] = reading as u64;
            if !(gauge.open_above && reading == gauge.top) {
                self.high[counter.index()] = reading as u64;
            }
        }
        let mut possible = true;
        for local in followed.clone() {
            let at = view.counter(local).index();
            self.low[at] =
                self.low[at].max(followed.clone().filter(|&other| other == local).count() as u64);
            possible &= self.low[at] <= self.high[at];
        }
        for &place in &gauges.read_totals {
            let sum = |ends: &[u64]| {
                view.local_ids().fold(0_u64, |sum, id| {
                    sum.saturating_add(
                        ends[view.counter(id).index()].saturating_mul(view.tokens(id, place)),
                    )
                })
            };
            let at = place.index();
            self.low[at] = self.low[at].max(sum(&self.low));
            self.high[at] =
                self.high[at].min(if view.is_open(place) { MANY } else { sum(&self.high) });
            possible &= self.low[at] <= self.high[at];
        }
        self.refresh(world);
        possible
    }

    /// Whether the ranges agree with a linear invariant.
    pub(crate) fn allows(&self, invariant: &Invariant) -> bool {
        let sum = |least: bool| -> i128 {
            let end = |counter: CounterId, factor: i128| if (factor > 0) == least { &self.low } else { &self.high }[counter.index()];
            invariant
                .terms
                .iter()
                .map(|&(counter, factor)| factor * i128::from(end(counter, factor)))
                .sum()
        };
        sum(true) <= invariant.total && (!invariant.exact || sum(false) >= invariant.total)
    }

    /// To be called after the ranges have changed.
    pub(crate) fn refresh(&mut self, world: &World) {
        let mut enabled = std::mem::take(&mut self.enabled);
        enabled.clear();
        enabled.extend(world.actions.singles().filter(|&id| self.may_fire(world.actions.get(id))));
        self.enabled = enabled;
        self.clock += 1;
        self.since = [self.clock; 3];
    }

    /// To be called before subformulas are asked about with another step.
    pub(crate) fn change_step(&mut self) {
        self.clock += 1;
        self.since[1..].fill(self.clock);
    }

    /// To be called before subformulas are asked about for another client.
    pub(crate) fn change_subject(&mut self) {
        self.clock += 1;
        self.since[2] = self.clock;
    }

    #[inline]
    pub(crate) fn may_supply(&self, action: &Action) -> bool {
        action.needs.iter().all(|&(counter, need)| self.high[counter.index()] >= need)
    }

    #[inline]
    pub(crate) fn may_fire(&self, action: &Action) -> bool {
        self.may_supply(action)
            && action
                .limits
                .iter()
                .all(|&(counter, most)| i128::from(self.low[counter.index()]) <= most)
    }

    /// Whether a single rule is enabled for sure, given that there is a client on `present`.
    fn must_fire(&self, action: &Action, present: Option<CounterId>) -> bool {
        action.needs.iter().all(|&(counter, need)| {
            self.low[counter.index()].max(u64::from(present == Some(counter))) >= need
        }) && action
            .limits
            .iter()
            .all(|&(counter, most)| i128::from(self.high[counter.index()]) <= most)
    }

    /// Whether the transition (for a client in `local`) is enabled: for sure, or else possibly.
    pub(crate) fn is_enabled(
        &self,
        world: &World,
        id: TransitionId,
        local: Option<LocalId>,
        surely: bool,
    ) -> bool {
        world.actions.of(id).map(|id| world.actions.get(id)).any(|action| {
            local.is_none_or(|local| action.parts.iter().any(|part| part.from == local))
                && if surely {
                    self.must_fire(action, local.map(|local| world.view.counter(local)))
                } else {
                    self.may_fire(action)
                }
        })
    }

    pub(crate) fn may_be_deadlock(&self, world: &World) -> bool {
        !self.enabled.iter().any(|&id| self.must_fire(world.actions.get(id), None))
    }

    fn may_compare(&self, world: &World, test: &AtMost, sign: bool) -> bool {
        // The least sum decides whether it may be at most the bound, the greatest whether above.
        let mut sum = 0;
        let unlimited = test.terms.iter().any(|&(place, factor)| {
            let end = if (factor > 0) == sign {
                self.low[place.index()]
            } else {
                self.high[place.index()]
            };
            sum += i128::from(factor) * i128::from(end);
            end == MANY
        });
        let by_gauge = world.gauges.of_sum(test).is_none_or(|gauge| {
            (i128::from(gauge.base + gauge.field.get(&self.words)) <= test.bound) == sign
        });
        by_gauge && (unlimited || (sum <= test.bound) == sign)
    }

    /// Whether a subformula without modalities may hold, on an instant left by `step`.
    pub(crate) fn may_hold(
        &mut self,
        world: &World,
        id: NodeId,
        step: &Action,
        subject: Option<Subject>,
    ) -> bool {
        let goal = world.goal;
        let since =
            self.since[if goal.reads_client(id) { 2 } else { usize::from(goal.reads_step(id)) }];
        let (when, known) = self.memo[id.index()];
        if when >= since {
            return known;
        }
        let local = subject.map(|subject| subject.local);
        let value = match *goal.node(id) {
            Node::Constant(value) => value,
            Node::Literal(ref test, sign) => match *test {
                Test::AtMost(ref test) => self.may_compare(world, test, sign),
                Test::Same => true,
                Test::Holds(_, ref holds) => {
                    local.is_some_and(|local| holds.is_met(|place| world.view.tokens(local, place)))
                        == sign
                }
                Test::Enabled(id) => self.is_enabled(world, id, None, !sign) == sign,
                Test::EnabledFor(id, _) => self.is_enabled(world, id, local, !sign) == sign,
                Test::Fires(id) => step.transitions.contains(&id) == sign,
                Test::FiresFor(id, _) => {
                    subject.and_then(|subject| subject.part).is_some_and(|part| part.serves(id))
                        == sign
                }
                Test::Deadlock if sign => self.may_be_deadlock(world),
                Test::Deadlock => !self.enabled.is_empty(),
            },
            Node::And(ref parts) => {
                parts.iter().all(|&part| self.may_hold(world, part, step, subject))
            }
            Node::Or(ref parts) => {
                parts.iter().any(|&part| self.may_hold(world, part, step, subject))
            }
            Node::Quantified(quantifier, _, body) => {
                self.may_quantify(world, quantifier, body, step)
            }
            Node::Next(..) | Node::WeakNext(_, _) | Node::Until(..) | Node::Release(..) => {
                unreachable!("the automaton unfolds modalities")
            }
        };
        self.memo[id.index()] = (self.clock, value);
        value
    }

    /// A client that may be there can be an example; only one that is there can be an exception.
    fn may_quantify(
        &mut self,
        world: &World,
        quantifier: Quantifier,
        body: NodeId,
        step: &Action,
    ) -> bool {
        let exists = quantifier == Quantifier::Exists;
        let parts: &[Part] = if world.goal.reads_step(body) { &step.parts } else { &[] };
        let decides = |situation: &mut Self, subject: Subject| {
            situation.change_subject();
            situation.may_hold(world, body, step, Some(subject)) == exists
        };
        let decided =
            parts.iter().any(|part| decides(self, Subject { local: part.from, part: Some(part) }))
                || world.view.local_ids().any(|local| {
                    let count = if exists { &self.high } else { &self.low }
                        [world.view.counter(local).index()];
                    count > parts.iter().filter(|part| part.from == local).count() as u64
                        && decides(self, Subject { local, part: None })
                });
        decided == exists
    }
}
