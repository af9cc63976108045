//! Plans from the state equation over the rationals: the fewest firings whose effects add up to meet some atoms.
//!
//! It knows what firings use up, but not their order, nor what they only read; the relaxation fills
//! that in. One simplex serves all states, since only its bounds depend on them.

use arith::{Tag, Variable};
use fotl::{Node, NodeId, Test};
use rustc_hash::FxHashMap;
use system::{CounterId, RationalEquation, StateEquation};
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
    program: RationalEquation,
    /// By column: the rules that matter.
    rules: Vec<ActionId>,
    /// By counter: what all firings add to it, unless a transfer changes it.
    gains: Vec<Option<Variable>>,
    /// The same for the left side of a comparison.
    sums: FxHashMap<NodeId, Option<Variable>>,
}

impl Equation {
    pub(super) fn new(space: &Space, budget: &Budget) -> Result<Self, Halt> {
        budget.tick(space.rules.arcs())?;
        let rules: Vec<_> = space.rules.ids().filter(|id| !space.unnoticed[id.index()]).collect();
        let actions = || rules.iter().map(|&id| space.rules.get(id));
        let columns =
            actions().map(|action| action.changes.iter().map(|c| (c.counter, c.by)).collect());
        let equation =
            StateEquation { counters: space.locals.counters(), columns: columns.collect() };
        let program = equation.over_rationals(rules.len());
        let mut gains: Vec<_> = program.gains.iter().copied().map(Some).collect();
        actions()
            .flat_map(|action| &action.assignments)
            .for_each(|to| gains[to.counter.index()] = None);
        Ok(Self { program, rules, gains, sums: FxHashMap::default() })
    }

    /// A plan for the atoms that the relaxation has chosen, or those of them that cannot be met
    /// together.
    pub(super) fn plan(
        &mut self,
        now: &Instant,
        relaxation: &Relaxation,
        budget: &Budget,
    ) -> Result<Result<Plan, Vec<NodeId>>, Halt> {
        budget.tick(self.gains.len() + self.rules.len() / 4 + 2 * relaxation.chosen.len())?;
        // The bounds of the latest state are still there.
        self.program.simplex.pop();
        self.program.simplex.push();
        (0..self.gains.len()).for_each(|at| self.at_least(now, CounterId::new(at), 0, Tag::NONE));
        for (rule, &times) in self.rules.iter().zip(&self.program.firings) {
            if relaxation.rules[rule.index()].rank.is_none() {
                self.program.simplex.at_most(times, 0, Tag::NONE);
            }
        }
        let mut aims = Vec::new();
        for (at, &id) in (0..).zip(&relaxation.chosen) {
            aims.extend(self.require(now, relaxation, id, Tag(at)));
        }
        if self.program.shortest(budget)?.is_none() {
            let blamed = self.program.simplex.conflict().iter().filter(|&&tag| tag != Tag::NONE);
            return Ok(Err(blamed.map(|tag| relaxation.chosen[tag.0 as usize]).collect()));
        }
        let used = self.program.solution().map(|(at, times)| (self.rules[at], times));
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
            self.program.simplex.at_least(gain, i128::from(least) - has, tag);
        }
    }

    fn sum(&mut self, id: NodeId, test: &AtMost) -> Option<Variable> {
        let term = |&(place, factor): &(ucs_net::PlaceId, i64)| {
            Some((self.gains[place.index()]?, factor.into()))
        };
        *self.sums.entry(id).or_insert_with(|| {
            let terms: Option<Vec<_>> = test.terms.iter().map(term).collect();
            terms.map(|terms| self.program.simplex.sum(&terms))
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
                    (sum, true) => self.program.simplex.at_most(sum, room, tag),
                    (sum, false) => self.program.simplex.at_least(sum, room.checked_add(1)?, tag),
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
                        self.program.simplex.at_most(gain, need - 1 - has, tag);
                    }
                }
                None
            }
            _ => None,
        }
    }
}
