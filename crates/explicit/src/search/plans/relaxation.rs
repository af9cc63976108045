//! The delete relaxation of planning (Hoffmann and Nebel's FF): a net in which nothing is used up.
//!
//! There a rule can fire once each count that it lacks has been raised by some rule, so one pass from
//! the cheapest rules on prices them all. A plan is then traced back from the atoms that are wrong.
//! It costs about as much as the net has arcs. It is a guess: nothing is concluded from it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use fotl::{Node, NodeId, Test};

use super::aims::Aim;
use super::plan::{Plan, Tracing};
use crate::states::action::{ActionId, STUTTER, Trend};
use crate::states::atoms::{Atoms, Instant};
use crate::states::space::Space;

/// What a pass has found out about a rule.
#[derive(Clone, Copy)]
pub(super) struct Priced {
    /// Its conditions that no rule has met yet.
    unmet: u32,
    /// Those of the others, together.
    before: f32,
    /// Rules are numbered as they become possible, so each comes after those that it needs.
    pub(super) rank: Option<u32>,
    /// Whether its guard still waits for a rule.
    barred: bool,
    /// The rule that helps its guard, or the stutter.
    pub(super) opener: ActionId,
}

pub(crate) struct Relaxation {
    /// By node with a comparison: the rules that bring it nearer, and by how much.
    pub(super) helpers: Vec<Vec<(ActionId, f32)>>,
    /// By rule: the price of one firing.
    prices: Vec<f32>,
    /// By node: what its cost is multiplied by.
    biases: Vec<f32>,
    pub(super) rules: Vec<Priced>,
    /// By trend: its least cost, and the rule that has it.
    pub(super) trends: Vec<(f32, ActionId)>,
    nodes: Vec<f32>,
    open: BinaryHeap<Reverse<(u32, usize)>>,
    ranked: u32,
    pub(super) steps: usize,
}

impl Relaxation {
    pub(crate) fn new(space: &Space) -> Self {
        let (rules, nodes) = (space.rules, space.goal.nodes());
        let helpers = nodes.map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), sign) => {
                let gain = |id| (id, (rules.get(id).change_of(test).abs() as f32).max(1.0));
                rules.helpers_of(test, *sign).into_iter().map(gain).collect()
            }
            _ => Vec::new(),
        });
        Self {
            helpers: helpers.collect(),
            prices: vec![1.0; rules.len()],
            biases: vec![1.0; space.goal.nodes().len()],
            rules: Vec::new(),
            trends: vec![(f32::INFINITY, STUTTER); 2 * space.locals.counters()],
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            ranked: 0,
            steps: 0,
        }
    }

    /// Draws new prices, so that other rules and other alternatives look best.
    pub(crate) fn shuffle(&mut self, rng: &mut Rng) {
        let spreads = [(); 2].map(|()| [0.5, 3.0, 8.0][rng.usize(..3)]);
        self.prices.iter_mut().for_each(|price| *price = (spreads[0] * rng.f32()).exp2());
        self.biases.iter_mut().for_each(|bias| *bias = (spreads[1] * rng.f32()).exp2());
        self.steps += 6 * (self.prices.len() + self.biases.len());
    }

    /// The work done since this was last asked.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.steps) / 32
    }

    /// A plan for a subformula without modalities; `None` if even so it cannot be met.
    pub(crate) fn plan(
        &mut self,
        now: &Instant,
        atoms: &mut Atoms,
        wanted: NodeId,
    ) -> Option<Plan> {
        self.price_rules(now);
        self.nodes.clear();
        self.nodes.resize(wanted.index() + 1, f32::NAN);
        self.price_node(now, atoms, wanted, &mut Vec::new()).is_finite().then_some(())?;
        let (mut open, mut aims) = (vec![wanted], Vec::new());
        let mut seen = vec![false; self.nodes.len()];
        while let Some(id) = open.pop() {
            let cost = |id: &&NodeId| self.nodes[id.index()].to_bits();
            match now.space.goal.node(id) {
                _ if std::mem::replace(&mut seen[id.index()], true) => {}
                Node::And(parts) => open.extend(parts),
                Node::Or(parts) => open.extend(parts.iter().min_by_key(cost)),
                _ => self.add_aims(now, atoms, id, &mut aims),
            }
        }
        Some(Tracing::new(self, now).finish(&aims))
    }

    /// A plan that ends with one of the rules that can still fire, chosen at random.
    pub(crate) fn excursion(&mut self, now: &Instant, rng: &mut Rng) -> Option<Plan> {
        self.price_rules(now);
        let rank = Some(rng.choice(0..self.ranked)?);
        let rule = self.rules.iter().position(|rule| rule.rank == rank)?;
        Some(Tracing::new(self, now).finish(&[Aim::Fire(ActionId::new(rule), 1.0)]))
    }

    fn price_rules(&mut self, now: &Instant) {
        let (rules, counts) = (now.space.rules, now.counts);
        let priced =
            |&unmet| Priced { unmet, before: 0.0, rank: None, barred: false, opener: STUTTER };
        self.rules.clear();
        self.rules.extend(counts.unmet().iter().map(priced));
        self.trends.fill((f32::INFINITY, STUTTER));
        self.steps += self.rules.len() + self.trends.len() / 2;
        self.ranked = 0;
        counts.enabled().iter().for_each(|&id| self.reach(now, id));
        for id in counts.barred() {
            // Whoever waits for the head of a queue gets there somehow.
            match rules.get(id).comparisons.iter().any(|test| !counts.may_be(test, true)) {
                true => self.rules[id.index()].barred = true,
                false => self.meet(now, id, 1.0),
            }
        }
        while let Some(Reverse((key, at))) = self.open.pop() {
            let (trend, (cost, maker)) = (Trend::at(at), self.trends[at]);
            self.steps += 12;
            if key != cost.to_bits() {
                continue;
            }
            let has = counts.range(trend.counter()).high.number().filter(|_| trend.is_up());
            if let Some(has) = has {
                let needers = &rules.needers[trend.counter().index()];
                self.steps += 2 * needers.len();
                for &(need, id) in needers.iter().filter(|needer| needer.0 > has) {
                    self.meet(now, id, cost + (need - has - 1) as f32);
                }
            }
            for &id in rules.hindered_by(trend.opposite()) {
                self.steps += 6;
                let helps = |test| {
                    Trend::towards(test).any(|helpful| helpful == trend)
                        && !counts.may_be(test, true)
                };
                if self.rules[id.index()].barred && rules.get(id).comparisons.iter().any(helps) {
                    (self.rules[id.index()].barred, self.rules[id.index()].opener) = (false, maker);
                    self.meet(now, id, cost);
                }
            }
        }
    }

    /// One more condition of a rule can be met, at this cost.
    #[inline]
    fn meet(&mut self, now: &Instant, id: ActionId, cost: f32) {
        let entry = &mut self.rules[id.index()];
        (entry.unmet, entry.before) = (entry.unmet - 1, entry.before + cost);
        if entry.unmet == 0 {
            self.reach(now, id);
        }
    }

    fn reach(&mut self, now: &Instant, id: ActionId) {
        self.rules[id.index()].rank = Some(self.ranked);
        self.ranked += 1;
        let (cost, action) = (self.cost(id), now.space.rules.get(id));
        self.steps += 6 + 2 * action.changes.len();
        action.for_each_trend(|trend| {
            if cost < self.trends[trend.index()].0 {
                self.trends[trend.index()] = (cost, id);
                // Positive floats are ordered like their bits.
                self.open.push(Reverse((cost.to_bits(), trend.index())));
            }
        });
    }

    /// That of a rule's first firing.
    #[inline]
    pub(super) fn cost(&self, id: ActionId) -> f32 {
        let entry = &self.rules[id.index()];
        if entry.rank.is_some() {
            (entry.before + self.prices[id.index()]).min(1e30)
        } else {
            f32::INFINITY
        }
    }

    fn price_node(
        &mut self,
        now: &Instant,
        atoms: &mut Atoms,
        id: NodeId,
        aims: &mut Vec<Aim>,
    ) -> f32 {
        if !self.nodes[id.index()].is_nan() {
            return self.nodes[id.index()];
        }
        self.steps += 6;
        let mut of = |part: &NodeId| self.price_node(now, atoms, *part, aims);
        let cost = match now.space.goal.node(id) {
            Node::And(parts) => parts.iter().map(of).sum(),
            Node::Or(parts) => parts.iter().fold(f32::INFINITY, |least, part| least.min(of(part))),
            _ => {
                aims.clear();
                self.add_aims(now, atoms, id, aims);
                let cost = aims.iter().fold(0.0, |sum, aim| match *aim {
                    Aim::Fire(rule, times) => sum + self.cost(rule) + times - 1.0,
                    Aim::Enable(rule) => sum + self.cost(rule),
                    Aim::Unknown(cost) => sum + cost,
                });
                cost * self.biases[id.index()]
            }
        };
        self.nodes[id.index()] = cost;
        cost
    }
}
