//! The actions of single rules, by the counters that they need and change, so that no search has to
//! go through the whole net for one state.

use system::System;
use task::{Budget, Halt};
use ucs_net::{AtMost, TransitionId};

use super::action::{Action, ActionId, Trend};

pub(crate) struct Rules {
    /// The stutter, then one action for each rule.
    actions: Vec<Action>,
    /// Where each transition's actions begin, and at the end their number.
    starts: Vec<usize>,
    /// By counter: the actions that need it, and how much.
    pub(crate) needers: Vec<Vec<(u64, ActionId)>>,
    /// By trend: the actions whose guard it may make false.
    hindered: Vec<Vec<ActionId>>,
    /// By trend: the actions that may follow it.
    makers: Vec<Vec<ActionId>>,
    /// The actions that need the head of a queue.
    pub(crate) for_heads: Vec<ActionId>,
}

impl Rules {
    pub(crate) fn new(system: &System, budget: &Budget) -> Result<Self, Halt> {
        let (rules, counters) = (system.rules(), system.counters());
        budget.tick(counters + 4 * rules.len())?;
        let start = |at: usize| 1 + rules.partition_point(|rule| rule.transition.index() < at);
        let mut indexed = Self {
            actions: Vec::with_capacity(1 + rules.len()),
            starts: (0..=system.transition_ids().len()).map(start).collect(),
            needers: vec![Vec::new(); counters],
            hindered: vec![Vec::new(); 2 * counters],
            makers: vec![Vec::new(); 2 * counters],
            for_heads: Vec::new(),
        };
        indexed.actions.push(Action::EMPTY);
        for rule in rules {
            let action = Action::of(system, rule);
            budget.tick(2 * (action.needs.len() + action.changed().count()))?;
            indexed.add(action);
        }
        Ok(indexed)
    }

    fn add(&mut self, action: Action) {
        let id = ActionId::new(self.actions.len());
        let once = |list: &mut Vec<ActionId>| list.extend((list.last() != Some(&id)).then_some(id));
        for &(counter, need) in &action.needs {
            self.needers[counter.index()].push((need, id));
        }
        for trend in action.comparisons.iter().flat_map(Trend::towards) {
            once(&mut self.hindered[trend.opposite().index()]);
        }
        action.for_each_trend(|trend| self.makers[trend.index()].push(id));
        self.for_heads.extend((!action.heads().is_empty()).then_some(id));
        self.actions.push(action);
    }

    /// The number of actions, the stutter included.
    pub(crate) fn len(&self) -> usize {
        self.actions.len()
    }

    /// The needs and changes of all rules together.
    pub(crate) fn arcs(&self) -> usize {
        self.actions.iter().map(|action| 1 + action.needs.len() + action.changed().count()).sum()
    }

    #[inline]
    pub(crate) fn get(&self, id: ActionId) -> &Action {
        &self.actions[id.index()]
    }

    /// All but the stutter.
    pub(crate) fn ids(&self) -> impl Iterator<Item = ActionId> + use<> {
        (1..self.len()).map(ActionId::new)
    }

    /// Those of one transition.
    pub(crate) fn of(&self, id: TransitionId) -> impl Iterator<Item = ActionId> + use<> {
        (self.starts[id.index()]..self.starts[id.index() + 1]).map(ActionId::new)
    }

    /// Those whose guard may become false if a counter goes this way.
    pub(crate) fn hindered_by(&self, trend: Trend) -> &[ActionId] {
        &self.hindered[trend.index()]
    }

    /// Those that may make a counter go this way.
    pub(crate) fn makers_of(&self, trend: Trend) -> &[ActionId] {
        &self.makers[trend.index()]
    }

    /// Those that may bring a comparison nearer to having this value.
    pub(crate) fn helpers_of(&self, test: &AtMost, value: bool) -> Vec<ActionId> {
        let trends = Trend::towards(test).map(|trend| if value { trend } else { trend.opposite() });
        let mut all: Vec<ActionId> =
            trends.flat_map(|trend| self.makers_of(trend)).copied().collect();
        all.sort_unstable();
        all.dedup();
        all.retain(|&id| {
            let (action, wanted) = (self.get(id), if value { -1 } else { 1 });
            !action.assignments.is_empty() || action.change_of(test).signum() == wanted
        });
        all
    }
}
