//! Subformulas without modalities that have one value in every solution of the state equation.
//!
//! If every run ends in a deadlock, `G a` needs one with `a`, and `F a` fails only if one lacks it.
//!
//! Most subformulas take both values, and a linear program is a dear way to learn that. So a short
//! random run comes first, and each solution that is found answers the later questions it can.

use arith::{Feasibility, Literal, Solver, Variable};
use fotl::{Goal, Level, Node, Test};
use task::{Budget, Halt};
use ucs_net::{AtMost, PlaceId};

use crate::sketch::Sketch;

const WORK_PER_QUESTION: u64 = 60_000;
/// After so many questions without an answer, the equation counts as too hard.
const MOST_FAILURES: usize = 2;
const WORK_OF_RUN: usize = 40_000;

/// What is found out about a subformula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fact {
    /// It has this value in every marking.
    Always(bool),
    /// It is true, but a prefix need not show that.
    ComesTrue,
}

/// Where a subformula is read: in any marking, or in a deadlock, where time changes nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    Anytime,
    AtTheEnd,
}

/// For each subformula, whether it has been seen false and whether true.
struct Seen<'a> {
    goal: &'a Goal,
    /// By [`When`].
    values: [Vec<[bool; 2]>; 2],
    cost: usize,
}

impl<'a> Seen<'a> {
    fn new(goal: &'a Goal) -> Self {
        let parts = goal.nodes().map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), _) => test.terms.len(),
            other => other.operands().len(),
        });
        Self {
            goal,
            values: [0; 2].map(|_| vec![[false; 2]; goal.nodes().len()]),
            cost: 1 + parts.sum::<usize>() / 8,
        }
    }

    /// What does not depend on counts alone counts as having either value.
    fn note(&mut self, when: When, count: impl Fn(PlaceId) -> u64) {
        let mut now: Vec<[bool; 2]> = Vec::with_capacity(self.goal.nodes().len());
        for ((_, node), seen) in self.goal.nodes().zip(&mut self.values[when as usize]) {
            let only = |value: bool| [!value, value];
            let own = match node {
                Node::Constant(value) => only(*value),
                Node::Literal(Test::AtMost(test), value) => only(test.holds(&count) == *value),
                Node::And(parts) | Node::Or(parts) => {
                    let all = matches!(node, Node::And(_));
                    let may = |value: bool| {
                        let mut each =
                            parts.iter().map(|part| now[part.index()][usize::from(value)]);
                        if value == all { each.all(|may| may) } else { each.any(|may| may) }
                    };
                    [may(false), may(true)]
                }
                Node::Next(Level::Server, b)
                | Node::Until(Level::Server, _, b)
                | Node::Release(Level::Server, _, b)
                    if when == When::AtTheEnd =>
                {
                    now[b.index()]
                }
                _ => [true; 2],
            };
            *seen = [seen[0] || own[0], seen[1] || own[1]];
            now.push(own);
        }
    }

    /// Only server arcs are heeded: a marking too many costs a simplification, not soundness.
    fn run(&mut self, net: &Sketch, budget: &Budget) -> Result<(), Halt> {
        let first: Vec<u64> = net.place_ids().map(|id| net.place(id).tokens).collect();
        let (mut counts, mut random) = (first.clone(), fastrand::Rng::with_seed(0));
        let mut all: Vec<_> = net.transitions().map(|entry| entry.1).collect();
        let round = self.cost + all.len() / 4;
        for _ in 0..(WORK_OF_RUN / round).clamp(1, 20 + 4 * all.len()) {
            budget.tick(round)?;
            self.note(When::Anytime, |id| counts[id.index()]);
            random.shuffle(&mut all);
            let mut stuck = true;
            for own in &all {
                if own.takes.iter().all(|&(id, need)| counts[id.index()] >= need) {
                    stuck = false;
                    for &(id, change) in
                        own.effect.iter().take(usize::from(random.bool()) * own.effect.len())
                    {
                        let count = &mut counts[id.index()];
                        *count = count.saturating_add_signed(change).min(ucs_net::MAX_COUNT);
                    }
                }
            }
            if stuck {
                self.note(When::AtTheEnd, |id| counts[id.index()]);
                counts.clone_from(&first);
            }
        }
        Ok(())
    }
}

/// The state equation. A count is a variable plus a number.
struct Equation {
    solver: Solver,
    counts: Vec<Option<(Variable, u64)>>,
    /// By [`When`]: what says that it is then, and the claims about each subformula.
    claims: [Option<(Literal, Vec<[Literal; 2]>)>; 2],
}

impl Equation {
    fn new(net: &Sketch, budget: &Budget) -> Result<Self, Halt> {
        budget.tick(2 * net.size())?;
        let (mut solver, mut rows) = (Solver::default(), vec![Vec::new(); net.place_ids().len()]);
        for (_, own) in net.transitions() {
            let times = solver.natural();
            own.effect.iter().for_each(|&(id, n)| rows[id.index()].push((times, n.into())));
        }
        let counts = net.place_ids().zip(rows).map(|(id, mut row)| {
            let place = Some(net.place(id)).filter(|place| place.kept)?;
            if !place.counted {
                return Some((solver.natural(), 0));
            }
            row.extend(place.open.then(|| (solver.natural(), 1)));
            let change = solver.sum(row);
            let never_negative = solver.at_most(&[(change, -1)], place.tokens.into());
            solver.require([never_negative]);
            Some((change, place.tokens))
        });
        Ok(Self { counts: counts.collect(), solver, claims: [None, None] })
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
    fn deadlock(&mut self, net: &Sketch) -> Literal {
        let dead = self.solver.flag();
        for (_, own) in net.transitions().filter(|entry| entry.1.is_plain()) {
            let lacks = |&(id, need): &(PlaceId, u64)| AtMost {
                terms: vec![(id, 1)],
                bound: i128::from(need) - 1,
            };
            let any: Vec<Literal> =
                own.takes.iter().map(|arc| self.comparison(&lacks(arc))).collect();
            self.solver.require(any.into_iter().chain([!dead]));
        }
        dead
    }

    /// For each subformula, a literal that it is false and one that it is true.
    fn claims(&mut self, goal: &Goal, when: When) -> Vec<[Literal; 2]> {
        let mut claims: Vec<[Literal; 2]> = Vec::new();
        for (_, node) in goal.nodes() {
            let both = |literal: Literal, value: bool| {
                if value { [!literal, literal] } else { [literal, !literal] }
            };
            claims.push(match node {
                Node::Constant(value) => both(Literal::TRUE, *value),
                Node::Literal(Test::AtMost(test), value) => both(self.comparison(test), *value),
                Node::And(parts) | Node::Or(parts) => [false, true].map(|value| {
                    let claim = self.solver.flag();
                    let each = parts.iter().map(|part| claims[part.index()][usize::from(value)]);
                    if value == matches!(node, Node::And(_)) {
                        each.for_each(|part| self.solver.require([!claim, part]));
                    } else {
                        self.solver.require(each.chain([!claim]));
                    }
                    claim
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

/// Enters what is found out about each subformula.
pub(crate) fn find_facts(
    net: &Sketch,
    goal: &Goal,
    facts: &mut [Option<Fact>],
    budget: &Budget,
) -> Result<(), Halt> {
    let (mut seen, mut equation, mut failures) = (Seen::new(goal), None, 0);
    seen.run(net, budget)?;
    let ends = goal.target().is_none() && net.always_ends();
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
            let equation = match &mut equation {
                Some(made) => made,
                none => none.insert(Equation::new(net, budget)?),
            };
            let question = equation.question(net, goal, when, id.index(), value);
            match budget.within(WORK_PER_QUESTION, || equation.solver.check(&question, budget))? {
                Some(Feasibility::Infeasible) => facts[id.index()] = Some(fact),
                Some(Feasibility::Feasible) => {
                    budget.tick(seen.cost)?;
                    seen.note(when, |id| equation.value(id));
                }
                Some(Feasibility::Unknown) | None if failures + 1 == MOST_FAILURES => return Ok(()),
                Some(Feasibility::Unknown) | None => failures += 1,
            }
        }
        if facts[id.index()].is_none() {
            node.operands().into_iter().for_each(|operand| matters[operand.index()] = true);
        }
    }
    Ok(())
}
