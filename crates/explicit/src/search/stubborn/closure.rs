//! Closes a set of rules, so that its first member on any path can be moved to the front.
//!
//! For each disabled member it has a rule of every path that enables it, and for each enabled member
//! all rules that it may disable.

use crate::product::graph::Graph;
use crate::states::action::{ActionId, Trend};
use crate::states::space::Space;

pub(super) struct Closure {
    /// The set's number marks what is in it: rules, and trends whose makers or victims are.
    number: u64,
    members: Vec<u64>,
    makers: Vec<u64>,
    victims: Vec<u64>,
    open: Vec<ActionId>,
    /// The members that are enabled.
    pub(super) enabled: Vec<ActionId>,
    steps: usize,
}

impl Closure {
    pub(super) fn new(space: &Space) -> Self {
        let (members, by_trend) =
            (vec![0; space.rules.len()], vec![0; 2 * space.locals.counters()]);
        let (open, enabled) = Default::default();
        Self {
            number: 0,
            members,
            makers: by_trend.clone(),
            victims: by_trend,
            open,
            enabled,
            steps: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.number += 1;
        self.open.clear();
        self.enabled.clear();
    }

    /// The work done since this was last asked.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.steps) / 24
    }

    /// False, and of no use, as soon as so many members are enabled.
    pub(super) fn close(&mut self, graph: &Graph, too_many: usize) -> bool {
        while self.enabled.len() < too_many {
            match self.open.pop() {
                Some(id) if graph.loaded.counts.may_fire(id) => self.add_victims(graph, id),
                Some(id) => self.add_enablers(graph, id),
                None => return true,
            }
        }
        false
    }

    #[inline]
    pub(super) fn add(&mut self, graph: &Graph, id: ActionId) {
        self.steps += 1;
        // A rule that nothing notices is on no shortest path.
        if std::mem::replace(&mut self.members[id.index()], self.number) != self.number
            && !graph.space.unnoticed[id.index()]
        {
            self.open.push(id);
            self.enabled.extend(graph.loaded.counts.may_fire(id).then_some(id));
        }
    }

    fn add_makers(&mut self, graph: &Graph, trend: Trend) {
        self.steps += 2;
        if std::mem::replace(&mut self.makers[trend.index()], self.number) != self.number {
            graph.space.rules.makers_of(trend).iter().for_each(|&id| self.add(graph, id));
        }
    }

    /// Adds rules of which one must fire before a disabled rule can.
    pub(super) fn add_enablers(&mut self, graph: &Graph, id: ActionId) {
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
    pub(super) fn add_disablers(&mut self, graph: &Graph, id: ActionId) {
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
                let victims = needers.map(|needer| &needer.1).chain(rules.hindered_by(trend));
                victims.for_each(|&victim| self.add(graph, victim));
            }
        }
    }
}
