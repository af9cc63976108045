//! Subformulas without modalities that have one value in every marking that the pairs of facts
//! allow, or else the state equation with them.
//!
//! If every run ends in a deadlock, `G a` needs one with `a`, and `F a` fails only if one lacks it.

use arith::{Feasibility, Literal, Solver, Variable};
use fotl::{Goal, Level, Node, Test};
use system::StateEquation;
use task::{Budget, Halt};
use ucs_net::{AtMost, PlaceId};

use crate::Rule;
use crate::pairs::{AtLeast, Pairs};
use crate::seen::{Seen, When};
use crate::sight::Sight;
use crate::sketch::Sketch;

const WORK_PER_QUESTION: u64 = 60_000;
/// After so many questions without an answer, the equation counts as too hard.
const MOST_FAILURES: usize = 2;

/// What is found out about a subformula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fact {
    /// It has this value in every marking.
    Always(bool),
    /// It is true, but a prefix need not show that.
    ComesTrue,
}

/// What is known of every marking. A count is a variable plus a number.
pub(crate) struct Equation {
    pub(crate) solver: Solver,
    counts: Vec<Option<(Variable, u64)>>,
    /// By [`When`]: what says that it is then, and the claims about each subformula.
    claims: [Option<(Literal, Vec<[Literal; 2]>)>; 2],
}

impl Equation {
    /// With the state equation if `firings`.
    pub(crate) fn new(
        net: &Sketch,
        firings: bool,
        excluded: &[[AtLeast; 2]],
        budget: &Budget,
    ) -> Result<Self, Halt> {
        budget.tick(
            4 * excluded.len() + if firings { 2 * net.size() } else { net.place_ids().len() },
        )?;
        let effects = net.transitions().filter(|_| firings).map(|entry| &entry.1.effect);
        let columns = effects.map(|effect| effect.iter().map(|&(id, n)| (id.into(), n)).collect());
        let equation =
            StateEquation { counters: net.place_ids().len(), columns: columns.collect() };
        let mut solver = Solver::default();
        let rows = equation.over_integers(&mut solver);
        let counts = net.place_ids().zip(rows).map(|(id, mut row)| {
            let place = Some(net.place(id)).filter(|place| place.kept)?;
            if !place.counted || !firings {
                return Some((solver.natural_variable(), 0));
            }
            row.extend(place.open.then(|| (solver.natural_variable(), 1)));
            let change = solver.sum(row);
            let never_negative = solver.at_most(&[(change, -1)], place.tokens.into());
            solver.require([never_negative]);
            Some((change, place.tokens))
        });
        let mut known = Self { counts: counts.collect(), solver, claims: [None, None] };
        excluded.iter().for_each(|&pair| known.exclude(pair));
        Ok(known)
    }

    pub(crate) fn exclude(&mut self, pair: [AtLeast; 2]) {
        let either = pair.map(|fact| self.lacks(fact));
        self.solver.require(either);
    }

    /// A literal that implies all of the parts, or else one of them.
    pub(crate) fn junction(&mut self, all: bool, parts: &[Literal]) -> Literal {
        let claim = self.solver.flag();
        match all {
            true => parts.iter().for_each(|&part| self.solver.require([!claim, part])),
            false => self.solver.require(parts.iter().copied().chain([!claim])),
        }
        claim
    }

    pub(crate) fn lacks(&mut self, (id, least): AtLeast) -> Literal {
        self.comparison(&AtMost { terms: vec![(id, 1)], bound: i128::from(least) - 1 })
    }

    fn count(&self, id: PlaceId) -> (Variable, u64) {
        self.counts[id.index()].expect("a place that the goal sees is kept")
    }

    fn comparison(&mut self, test: &AtMost) -> Literal {
        let terms = test.terms.iter().map(|&(id, factor)| (self.count(id).0, factor.into()));
        let terms = ucs_net::sum_by_key(terms.collect());
        self.solver.at_most(&terms, test.bound - test.sum(|id| self.count(id).1))
    }

    /// Says that no plain transition has its tokens.
    pub(crate) fn deadlock(&mut self, net: &Sketch) -> Literal {
        let dead = self.solver.flag();
        for (_, transition) in net.transitions().filter(|entry| entry.1.is_plain()) {
            let any: Vec<Literal> = transition.takes.iter().map(|&need| self.lacks(need)).collect();
            self.solver.require(any.into_iter().chain([!dead]));
        }
        dead
    }

    /// For each subformula, a literal that it is false and one that it is true.
    pub(crate) fn claims(&mut self, goal: &Goal, when: When) -> Vec<[Literal; 2]> {
        let mut claims: Vec<[Literal; 2]> = Vec::new();
        for (_, node) in goal.nodes() {
            let both = |literal: Literal, value: bool| {
                if value { [!literal, literal] } else { [literal, !literal] }
            };
            claims.push(match node {
                Node::Constant(value) => both(Literal::TRUE, *value),
                Node::Literal(Test::AtMost(test), value) => both(self.comparison(test), *value),
                Node::Literal(Test::Deadlock, value) if when == When::AtTheEnd => {
                    both(Literal::TRUE, *value)
                }
                Node::And(parts) | Node::Or(parts) => [false, true].map(|value| {
                    let each = parts.iter().map(|part| claims[part.index()][usize::from(value)]);
                    self.junction(value == matches!(node, Node::And(_)), &Vec::from_iter(each))
                }),
                Node::Next(Level::Server, b)
                | Node::Until(Level::Server, _, b)
                | Node::Release(Level::Server, _, b)
                    if when == When::AtTheEnd =>
                {
                    claims[b.index()]
                }
                _ => [Literal::TRUE; 2],
            });
        }
        claims
    }

    /// Says that the subformula at this index has the value then.
    fn question(
        &mut self,
        net: &Sketch,
        goal: &Goal,
        when: When,
        at: usize,
        value: bool,
    ) -> [Literal; 2] {
        let (then, claims) = self.claims[when as usize].take().unwrap_or_else(|| {
            (
                if when == When::AtTheEnd { self.deadlock(net) } else { Literal::TRUE },
                self.claims(goal, when),
            )
        });
        let question = [then, claims[at][usize::from(value)]];
        self.claims[when as usize] = Some((then, claims));
        question
    }

    fn value(&self, id: PlaceId) -> u64 {
        let (change, first) = self.count(id);
        let count = self.solver.value(change).to_i128().unwrap_or(0).saturating_add(first.into());
        count.clamp(0, ucs_net::MAX_COUNT.into()) as u64
    }
}

/// The facts about places that the goal sees which never hold together.
fn exclusions(net: &Sketch, goal: &Goal, budget: &Budget) -> Result<Vec<[AtLeast; 2]>, Halt> {
    let Some(pairs) = Pairs::if_cheap(net, budget)? else { return Ok(Vec::new()) };
    let sight = Sight::of(goal, net.place_ids().len());
    pairs.among(&Vec::from_iter(net.place_ids().filter(|&id| sight.sees(id))), budget)
}

/// Enters what is found out about each subformula.
pub(crate) fn find_facts(
    net: &Sketch,
    goal: &Goal,
    rules: &[Rule],
    facts: &mut [Option<Fact>],
    budget: &Budget,
) -> Result<(), Halt> {
    let (mut seen, mut excluded) = (Seen::new(goal), None);
    seen.run(net, budget)?;
    // The pairs alone are asked first, since that needs hardly any arithmetic.
    let mut sources = [Rule::Pairs, Rule::StateEquation].map(|rule| (rule, None, 0));
    let ends = goal.target().is_none() && net.repeatable().is_empty();
    // Operators come before their operands, so that one answer may save many questions.
    let mut matters = vec![false; facts.len()];
    matters[goal.root().index()] = true;
    for (id, node) in goal.nodes().rev() {
        let is = |part: fotl::NodeId, value: bool| *goal.node(part) == Node::Constant(value);
        let questions = match *node {
            _ if !matters[id.index()] => continue,
            Node::Constant(_) => Vec::new(),
            Node::Release(Level::Server, a, _) if ends && is(a, false) => {
                vec![(When::AtTheEnd, true, Fact::Always(false))]
            }
            Node::Until(Level::Server, a, _) if ends && is(a, true) => {
                vec![(When::AtTheEnd, false, Fact::ComesTrue)]
            }
            _ => [true, false].map(|value| (When::Anytime, value, Fact::Always(!value))).to_vec(),
        };
        for (when, value, fact) in questions {
            if facts[id.index()].is_some()
                || seen.values[when as usize][id.index()][usize::from(value)]
            {
                continue;
            }
            let excluded = match &mut excluded {
                Some(found) => found,
                none if rules.contains(&Rule::Pairs) => none.insert(exclusions(net, goal, budget)?),
                none => none.insert(Vec::new()),
            };
            for (rule, equation, failures) in &mut sources {
                let firings = *rule == Rule::StateEquation;
                if !rules.contains(rule)
                    || *failures == MOST_FAILURES
                    || !firings && excluded.is_empty()
                {
                    continue;
                }
                let equation = match equation {
                    Some(made) => made,
                    none => none.insert(Equation::new(net, firings, excluded, budget)?),
                };
                let question = equation.question(net, goal, when, id.index(), value);
                match budget
                    .within(WORK_PER_QUESTION, || equation.solver.check(&question, budget))?
                {
                    Some(Feasibility::Infeasible) => {
                        facts[id.index()] = Some(fact);
                        break;
                    }
                    Some(Feasibility::Feasible) if firings => {
                        budget.tick(seen.cost)?;
                        seen.note(when, |id| equation.value(id));
                    }
                    Some(Feasibility::Feasible) => {}
                    Some(Feasibility::Unknown) | None => *failures += 1,
                }
            }
        }
        if facts[id.index()].is_none() {
            node.operands().into_iter().for_each(|operand| matters[operand.index()] = true);
        }
    }
    Ok(())
}
