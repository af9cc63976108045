//! Stubborn sets: of the enabled rules, only those that the way to the target may depend on.
//!
//! A set has a rule of every path to the target; for each disabled member, a rule of every path that
//! enables it; and for each enabled member, all rules that it may disable. On any path to the target,
//! the first member can then be moved to the front. So the reduced graph **reaches the target if the
//! whole one does, and in as few steps**. It preserves nothing else: not the other markings, nor
//! loops, nor the number of clients on the way. It is for interleaving on exact counts, without
//! transfers, queues, capped local states, quantifiers or a bound on clients.

use fotl::{Node, NodeId, Test};
use task::Halt;
use ucs_net::Semantics;

use crate::product::graph::Graph;
use crate::states::action::{ActionId, Trend};
use crate::states::kept::CutOff;

/// After this many sets, what they saved is weighed against what they cost.
const TRIAL: usize = 256;
/// If they do not pay, this many states get none. Taking all enabled rules is always sound.
const REST: usize = 8 * TRIAL;

pub(super) struct Stubborn {
    target: NodeId,
    /// By node with a comparison: the rules that bring it nearer.
    helpers: Vec<Vec<ActionId>>,
    /// The set's number marks what is in it: rules, nodes, and trends whose makers or victims are.
    number: u64,
    members: Vec<u64>,
    nodes: Vec<u64>,
    makers: Vec<u64>,
    victims: Vec<u64>,
    open: Vec<ActionId>,
    chosen: Vec<ActionId>,
    steps: usize,
    trial: Trial,
}

#[derive(Default)]
struct Trial {
    sets: usize,
    enabled: usize,
    chosen: usize,
    resting: usize,
}

impl Stubborn {
    /// `None` where stubborn sets are not sound.
    pub(super) fn new(graph: &Graph) -> Option<Self> {
        let (space, settings) = (&graph.space, graph.settings);
        let (rules, goal) = (space.rules, space.goal);
        let sound = settings.semantics == Semantics::Interleaving
            && settings.cut_off == CutOff::Exact
            && (settings.most_clients.is_none() || !space.has_clients())
            && space.view.is_exact()
            && rules
                .ids()
                .map(|id| rules.get(id))
                .all(|own| own.transfer.is_none() && own.queueing.is_none())
            && !goal.nodes().any(|(_, node)| matches!(node, Node::Quantified(..)));
        let target = space.target.filter(|_| sound)?;
        let helpers = goal.nodes().map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), sign) => rules.helpers_of(test, *sign),
            _ => Vec::new(),
        });
        let by_trend = vec![0; 2 * space.view.counters()];
        Some(Self {
            target,
            helpers: helpers.collect(),
            number: 0,
            members: vec![0; rules.len()],
            nodes: vec![0; goal.nodes().len()],
            makers: by_trend.clone(),
            victims: by_trend,
            open: Vec::new(),
            chosen: Vec::new(),
            steps: 0,
            trial: Trial::default(),
        })
    }

    /// The enabled rules of a stubborn set for the loaded state; `None` stands for all.
    pub(super) fn steps(&mut self, graph: &mut Graph) -> Result<Option<Vec<ActionId>>, Halt> {
        let enabled = graph.loaded.counts.enabled().len();
        self.trial.resting = self.trial.resting.saturating_sub(1);
        if self.trial.resting > 0 || enabled <= 1 || graph.may_hold(self.target) {
            return Ok(None);
        }
        self.number += 1;
        self.open.clear();
        self.chosen.clear();
        self.add_for(graph, self.target);
        while let Some(id) = self.open.pop().filter(|_| self.chosen.len() < enabled) {
            match graph.loaded.counts.may_fire(id) {
                true => self.add_victims(graph, id),
                false => self.add_enablers(graph, id),
            }
        }
        graph.budget.tick(std::mem::take(&mut self.steps) / 24)?;
        let trial = &mut self.trial;
        (trial.sets, trial.enabled, trial.chosen) =
            (trial.sets + 1, trial.enabled + enabled, trial.chosen + self.chosen.len());
        if trial.sets == TRIAL {
            let resting = if 20 * trial.chosen > 19 * trial.enabled { REST } else { 0 };
            *trial = Trial { resting, ..Trial::default() };
        }
        self.chosen.sort_unstable();
        Ok(Some(self.chosen.clone()))
    }

    #[inline]
    fn add(&mut self, graph: &Graph, id: ActionId) {
        self.steps += 1;
        // A rule that nothing notices is on no shortest path.
        if std::mem::replace(&mut self.members[id.index()], self.number) != self.number
            && !graph.space.unnoticed[id.index()]
        {
            self.open.push(id);
            self.chosen.extend(graph.loaded.counts.may_fire(id).then_some(id));
        }
    }

    fn add_makers(&mut self, graph: &Graph, trend: Trend) {
        self.steps += 2;
        if std::mem::replace(&mut self.makers[trend.index()], self.number) != self.number {
            graph.space.rules.makers_of(trend).iter().for_each(|&id| self.add(graph, id));
        }
    }

    /// Adds rules of which one must fire before a false subformula holds.
    fn add_for(&mut self, graph: &mut Graph, id: NodeId) {
        if std::mem::replace(&mut self.nodes[id.index()], self.number) == self.number {
            return;
        }
        let (goal, rules) = (graph.space.goal, graph.space.rules);
        match *goal.node(id) {
            Node::Or(ref parts) => parts.iter().for_each(|&part| self.add_for(graph, part)),
            Node::And(ref parts) => {
                let wrong = parts.iter().copied().find(|&part| !graph.may_hold(part));
                wrong.into_iter().for_each(|part| self.add_for(graph, part));
            }
            Node::Literal(Test::AtMost(_), _) => (0..self.helpers[id.index()].len())
                .for_each(|at| self.add(graph, self.helpers[id.index()][at])),
            Node::Literal(Test::Enabled(transition), true) => {
                rules.of(transition).for_each(|rule| self.add_enablers(graph, rule))
            }
            Node::Literal(Test::Enabled(transition), false) => {
                let enabled = rules.of(transition).find(|&rule| graph.loaded.counts.may_fire(rule));
                enabled.into_iter().for_each(|rule| self.add_disablers(graph, rule));
            }
            Node::Literal(Test::Deadlock, true) => {
                let enabled = graph.loaded.counts.enabled().iter().min();
                enabled.into_iter().for_each(|&rule| self.add_disablers(graph, rule));
            }
            Node::Constant(_) => {}
            Node::Literal(..)
            | Node::Quantified(..)
            | Node::Next(..)
            | Node::WeakNext(..)
            | Node::Until(..)
            | Node::Release(..) => rules.ids().for_each(|rule| self.add(graph, rule)),
        }
    }

    /// Adds rules of which one must fire before a disabled rule can.
    fn add_enablers(&mut self, graph: &Graph, id: ActionId) {
        let (rules, counts) = (graph.space.rules, &graph.loaded.counts);
        let action = rules.get(id);
        self.steps += 4 + 2 * action.needs.len();
        let cost = |trend: &Trend| {
            if self.makers[trend.index()] == self.number {
                0
            } else {
                rules.makers_of(*trend).len()
            }
        };
        match counts.lacks(action).map(|lack| Trend::new(lack.0, true)).min_by_key(cost) {
            Some(trend) => self.add_makers(graph, trend),
            None => {
                let wrong = action.comparisons.iter().filter(|test| !counts.may_be(test, true));
                wrong.flat_map(Trend::towards).for_each(|trend| self.add_makers(graph, trend));
            }
        }
    }

    /// Adds the rules that may disable an enabled one.
    fn add_disablers(&mut self, graph: &Graph, id: ActionId) {
        graph.space.rules.get(id).hindrances().for_each(|trend| self.add_makers(graph, trend));
    }

    /// Adds the rules that an enabled one may disable.
    fn add_victims(&mut self, graph: &Graph, id: ActionId) {
        let rules = graph.space.rules;
        for change in &rules.get(id).changes {
            let trend = Trend::new(change.counter, change.by > 0);
            self.steps += 2;
            if std::mem::replace(&mut self.victims[trend.index()], self.number) != self.number {
                let needers =
                    rules.needers[change.counter.index()].iter().filter(|_| change.by < 0);
                let victims = needers.map(|own| &own.1).chain(rules.hindered_by(trend));
                victims.for_each(|&victim| self.add(graph, victim));
            }
        }
    }
}
