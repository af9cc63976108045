//! Plans from the state equation: the fewest firings whose effects add up to meet some atoms.
//!
//! It knows what firings use up, but not their order, nor what they only read; the relaxation fills
//! that in. One simplex serves all states, since only its bounds depend on them.

use arith::{Optimum, Simplex, Tag, Variable};
use fotl::{Node, NodeId, Test};
use rustc_hash::FxHashMap;
use system::CounterId;
use task::{Budget, Halt};
use ucs_net::AtMost;

use super::aims::Aim;
use super::plan::{Plan, Tracing};
use super::relaxation::Relaxation;
use crate::states::action::ActionId;
use crate::states::atoms::Instant;
use crate::states::range::{End, High};
use crate::states::space::Space;

pub(super) struct Equation {
    simplex: Simplex,
    /// The rules that matter, each with the number of its firings.
    firings: Vec<(ActionId, Variable)>,
    total: Variable,
    /// By counter: what all firings add to it, if that is fixed.
    gains: Vec<Option<Variable>>,
    /// The same for the left side of a comparison.
    sums: FxHashMap<NodeId, Option<Variable>>,
}

impl Equation {
    pub(super) fn new(space: &Space, budget: &Budget) -> Result<Self, Halt> {
        let (rules, mut simplex) = (space.rules, Simplex::default());
        let mut rows = vec![Some(Vec::new()); space.view.counters()];
        let mut firings = Vec::new();
        for id in rules.ids().filter(|id| !space.unnoticed[id.index()]) {
            let (action, times) = (rules.get(id), simplex.real());
            budget.tick(2 + action.changes.len())?;
            simplex.at_least(times, 0, Tag::NONE);
            firings.push((id, times));
            action.assignments.iter().for_each(|own| rows[own.counter.index()] = None);
            for change in &action.changes {
                rows[change.counter.index()]
                    .iter_mut()
                    .for_each(|row| row.push((times, i128::from(change.by))));
            }
        }
        let total = simplex.sum(&firings.iter().map(|own| (own.1, 1)).collect::<Vec<_>>());
        let gains = rows.into_iter().map(|row| Some(simplex.sum(&row?))).collect();
        Ok(Self { simplex, firings, total, gains, sums: FxHashMap::default() })
    }

    /// A plan for the atoms that the relaxation has chosen, or those of them that cannot be met
    /// together.
    pub(super) fn plan(
        &mut self,
        now: &Instant,
        relaxation: &Relaxation,
        budget: &Budget,
    ) -> Result<Result<Plan, Vec<NodeId>>, Halt> {
        budget.tick(self.gains.len() + self.firings.len() / 4 + 2 * relaxation.chosen.len())?;
        // The bounds of the latest state are still there.
        self.simplex.pop();
        self.simplex.push();
        (0..self.gains.len()).for_each(|at| self.at_least(now, CounterId::new(at), 0, Tag::NONE));
        for &(_, times) in
            self.firings.iter().filter(|own| relaxation.rules[own.0.index()].rank.is_none())
        {
            self.simplex.at_most(times, 0, Tag::NONE);
        }
        let mut aims = Vec::new();
        for (at, &id) in (0..).zip(&relaxation.chosen) {
            aims.extend(self.require(now, relaxation, id, Tag(at)));
        }
        if !matches!(self.simplex.minimise(self.total, budget)?, Optimum::At(_)) {
            let blamed = self.simplex.conflict().iter().filter(|&&tag| tag != Tag::NONE);
            return Ok(Err(blamed.map(|tag| relaxation.chosen[tag.0 as usize]).collect()));
        }
        let values = self.firings.iter().map(|&(id, times)| (id, self.simplex.value(times)));
        let used = values.filter(|own| !own.1.is_zero());
        let firings: Vec<_> =
            used.map(|(id, times)| (id, (times.to_f64().ceil() as f32).min(1e18))).collect();
        Ok(Ok(Tracing::new(relaxation, now).balanced(&firings).finish(&aims)))
    }

    /// What the firings add to a counter that the state knows exactly, and its value.
    fn gain(&self, now: &Instant, counter: CounterId) -> Option<(Variable, i128)> {
        let range = now.counts.range(counter);
        self.gains[counter.index()]
            .filter(|_| range.high == High::At(range.low))
            .zip(Some(range.low.into()))
    }

    fn at_least(&mut self, now: &Instant, counter: CounterId, least: u64, tag: Tag) {
        if let Some((gain, has)) = self.gain(now, counter) {
            self.simplex.at_least(gain, i128::from(least) - has, tag);
        }
    }

    fn sum(&mut self, id: NodeId, test: &AtMost) -> Option<Variable> {
        let term = |&(place, factor): &(ucs_net::PlaceId, i64)| {
            Some((self.gains[place.index()]?, factor.into()))
        };
        *self.sums.entry(id).or_insert_with(|| {
            let terms: Option<Vec<_>> = test.terms.iter().map(term).collect();
            terms.map(|terms| self.simplex.sum(&terms))
        })
    }

    /// Adds the bounds for an atom, as far as it is linear.
    fn require(
        &mut self,
        now: &Instant,
        relaxation: &Relaxation,
        id: NodeId,
        tag: Tag,
    ) -> Option<Aim> {
        let rules = now.space.rules;
        match *now.space.goal.node(id) {
            Node::Literal(Test::AtMost(ref test), sign) => {
                let room = test.bound.checked_sub(now.counts.end_of(End::Least, &test.terms)?)?;
                match (self.sum(id, test)?, sign) {
                    (sum, true) => self.simplex.at_most(sum, room, tag),
                    (sum, false) => self.simplex.at_least(sum, room.checked_add(1)?, tag),
                }
                None
            }
            Node::Literal(Test::Enabled(transition), true) => {
                let ranked = rules
                    .of(transition)
                    .filter_map(|id| Some((relaxation.rules[id.index()].rank?, id)));
                let rule = ranked.min()?.1;
                rules
                    .get(rule)
                    .needs
                    .iter()
                    .for_each(|need| self.at_least(now, need.0, need.1, tag));
                Some(Aim::Enable(rule))
            }
            Node::Literal(Test::Enabled(transition), false) => {
                for action in rules.of(transition).map(|id| rules.get(id)) {
                    let gains = action
                        .needs
                        .iter()
                        .filter_map(|need| Some((self.gain(now, need.0)?, i128::from(need.1))));
                    let nearest = gains.min_by_key(|&((_, has), need)| has - need);
                    if let Some(((gain, has), need)) =
                        nearest.filter(|_| action.comparisons.is_empty())
                    {
                        self.simplex.at_most(gain, need - 1 - has, tag);
                    }
                }
                None
            }
            _ => None,
        }
    }
}
