//! Proofs about how runs end, by the state equation and repetitive vectors (after Esparza and
//! Melzer, *Model checking LTL using constraint programming*).
//!
//! A run ends in a deadlock, or fires some transitions for ever. In that case these, each taken
//! some number of times, lower no place: by Dickson's lemma a later marking covers an earlier one.
//! The goal says what holds of all late markings, and of some again and again. It has no run if no
//! deadlock satisfies that, and no such vector consists of transitions that can fire meanwhile.
//!
//! Fairness, clients and the order of firings are ignored, so this only adds runs.

use arith::{Feasibility, Literal, Simplex, Tag, Variable};
use fotl::{Goal, Level, Node, NodeId, Test};
use rustc_hash::FxHashSet;
use system::{StateEquation, System};
use task::{Argument, Budget, Finding, Halt, Reasoning, Task};
use ucs_net::PlaceId;

use crate::equation::Equation;
use crate::pairs::{AtLeast, Pairs};
use crate::seen::When;
use crate::sight::Sight;
use crate::sketch::{Sketch, amount};
use crate::{Rule, about_places};

/// Tries to prove that no run of the goal can end in a deadlock or go on for ever.
pub fn by_endings(task: Task, system: &System) -> Result<Finding, Halt> {
    let Task { problem, budget, .. } = task;
    let goal = problem.goal.target().is_none().then(|| about_places(problem, system, true));
    let Some(goal) = goal.flatten() else { return Ok(Finding::Nothing) };
    let cases = match goal.node(goal.root()) {
        Node::Or(parts) => parts.clone(),
        _ => vec![goal.root()],
    };
    let sight = Sight::of(&goal, problem.net.places().len());
    let demands: Vec<Demands> = cases.iter().map(|&case| Demands::of(&goal, case)).collect();
    if demands.iter().any(|demands| !demands.are_lasting) {
        return Ok(Finding::Nothing);
    }
    let whole = Sketch::new(problem.net, budget)?;
    for (case, demands) in cases.into_iter().zip(demands) {
        // Without the transitions that no run of this case fires.
        let mut net = Sketch::new(problem.net, budget)?;
        budget.tick(net.positions() * (1 + goal.nodes().len() / 16))?;
        net.retain(|_, transition| {
            let is_broken = |tokens: &[AtLeast]| {
                demands.always.iter().any(|&id| is_false_above(&goal, id, tokens))
            };
            !system.is_dead(transition.firings[0])
                && !is_broken(&transition.takes)
                && !is_broken(&transition.puts)
        });
        Rule::DeadTransitions.apply(&mut net, &sight, budget)?;
        if !Ending::new(&net, &goal, case, budget)?.is_impossible(&demands, &whole)? {
            return Ok(Finding::Nothing);
        }
    }
    let summary = "the state equation: no such run can end in a deadlock, or go on for ever";
    Ok(Finding::Proof(Argument::new(Reasoning::StateEquation, summary.to_owned())))
}

/// What a formula demands of a run in every case.
#[derive(Default)]
struct Demands {
    /// True at every instant.
    always: Vec<NodeId>,
    /// True again and again.
    recurring: Vec<NodeId>,
    /// Whether it may demand anything of the late instants.
    are_lasting: bool,
}

/// The instants at which a subformula is demanded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Span {
    First,
    Some,
    All,
    AllLate,
}

impl Demands {
    fn of(goal: &Goal, root: NodeId) -> Self {
        let (mut demands, mut seen) = (Self::default(), FxHashSet::default());
        let mut open = vec![(root, Span::First)];
        while let Some((id, span)) = open.pop() {
            let lasts = matches!(span, Span::All | Span::AllLate);
            let later = if lasts { Span::AllLate } else { Span::Some };
            match *goal.node(id) {
                _ if !seen.insert((id, span)) => {}
                Node::And(ref parts) => open.extend(parts.iter().map(|&part| (part, span))),
                Node::Next(Level::Server, a) => open.push((a, later)),
                Node::Until(Level::Server, _, b) => {
                    demands.recurring.extend(lasts.then_some(b));
                    open.push((b, Span::Some));
                }
                Node::Release(Level::Server, a, b) if *goal.node(a) == Node::Constant(false) => {
                    let from_first = matches!(span, Span::First | Span::All);
                    open.push((b, if from_first { Span::All } else { Span::AllLate }));
                }
                Node::Release(Level::Server, _, b) => open.push((b, span)),
                _ => demands.always.extend((span == Span::All).then_some(id)),
            }
        }
        let lasts = |node: &Node| matches!(node, Node::Release(Level::Server, ..));
        demands.are_lasting = goal.nodes().take(root.index() + 1).any(|entry| lasts(entry.1));
        demands
    }
}

/// Whether the subformula is plainly false in every marking that has at least these tokens.
fn is_false_above(goal: &Goal, id: NodeId, tokens: &[AtLeast]) -> bool {
    // Looking two levels down is enough for `!enabled(t)`, and keeps the cost linear.
    let is_false = |id: &NodeId| match goal.node(*id) {
        Node::Literal(Test::AtMost(test), value) => {
            let test = if *value { test.clone() } else { test.negated() };
            test.terms.iter().all(|term| term.1 > 0) && !test.holds(|place| amount(tokens, place))
        }
        _ => false,
    };
    match goal.node(id) {
        Node::Or(parts) => parts.iter().all(is_false),
        _ => is_false(&id),
    }
}

/// What a subformula implies for the late markings of a run.
#[derive(Clone, Copy)]
struct Late {
    /// For all of them, if it holds at some instant.
    once: Literal,
    /// For the marking of a late instant at which it holds.
    now: Literal,
    /// For all of them, if it holds at all late instants.
    always: Literal,
}

/// The questions about one case of the goal.
struct Ending<'a> {
    net: &'a Sketch,
    goal: &'a Goal,
    root: NodeId,
    budget: &'a Budget,
    equation: Equation,
    pairs: Option<Pairs>,
    seen: Vec<PlaceId>,
    /// The places whose exclusions with the seen ones the solver knows.
    compared: FxHashSet<PlaceId>,
}

impl<'a> Ending<'a> {
    fn new(
        net: &'a Sketch,
        goal: &'a Goal,
        root: NodeId,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let sight = Sight::of(goal, net.place_ids().len());
        let seen: Vec<PlaceId> = net.place_ids().filter(|&id| sight.sees(id)).collect();
        let pairs = Pairs::if_cheap(net, budget)?;
        let excluded = pairs.as_ref().map(|pairs| pairs.among(&seen, budget)).transpose()?;
        let equation = Equation::new(net, true, &excluded.unwrap_or_default(), budget)?;
        let compared = seen.iter().copied().collect();
        Ok(Self { net, goal, root, budget, equation, pairs, seen, compared })
    }

    fn is_impossible(&mut self, demands: &Demands, whole: &Sketch) -> Result<bool, Halt> {
        let late = self.late(When::Anytime);
        let lasting = late[self.root.index()].once;
        let mut cycles = Cycles::new(self.net, self.budget)?;
        let mut recurring: Vec<_> =
            demands.recurring.iter().map(|id| late[id.index()].now).collect();
        recurring.extend(recurring.is_empty().then_some(Literal::TRUE));
        let mut goes_on = true;
        while let Some(wanted) = recurring.pop().filter(|_| goes_on) {
            goes_on = self.may_recur(&mut cycles, lasting, wanted)?;
        }
        if goes_on {
            return Ok(false);
        }
        let at_the_end = self.late(When::AtTheEnd)[self.root.index()].once;
        let deadlock = self.equation.deadlock(whole);
        Ok(!self.may_be(&[deadlock, at_the_end], &[])?)
    }

    /// By subformula. At the end, all late markings are the same.
    fn late(&mut self, when: When) -> Vec<Late> {
        let claims = self.equation.claims(self.goal, when);
        let mut all: Vec<Late> = Vec::new();
        for (id, node) in self.goal.nodes() {
            let of = |id: NodeId| all[id.index()];
            let mut join = |all: bool, parts: &[Literal]| self.equation.junction(all, parts);
            let claim = claims[id.index()][1];
            let late = match *node {
                Node::And(ref parts) | Node::Or(ref parts) => {
                    let is_and = matches!(node, Node::And(_));
                    let mut each = |pick: fn(Late) -> Literal| {
                        join(is_and, &Vec::from_iter(parts.iter().map(|&part| pick(of(part)))))
                    };
                    let (once, now) = (each(|part| part.once), each(|part| part.now));
                    Late { once, now, always: if is_and { each(|part| part.always) } else { now } }
                }
                Node::Next(Level::Server, a) => Late { now: of(a).once, ..of(a) },
                Node::Until(Level::Server, a, b) => {
                    let either = join(false, &[of(a).now, of(b).now]);
                    let now = join(true, &[of(b).once, either]);
                    Late { once: of(b).once, now, always: now }
                }
                Node::Release(Level::Server, a, b) => {
                    let released_or_kept = join(false, &[of(a).once, of(b).always]);
                    let once = join(true, &[of(b).once, released_or_kept]);
                    let [now, always] = [of(b).now, of(b).always].map(|b| join(true, &[once, b]));
                    Late { once, now, always }
                }
                Node::Constant(_) => Late { once: claim, now: claim, always: claim },
                _ => Late { once: Literal::TRUE, now: claim, always: claim },
            };
            all.push(if when == When::AtTheEnd { Late { always: claim, ..late } } else { late });
        }
        all
    }

    /// Whether some marking may satisfy the conditions and have the tokens.
    fn may_be(&mut self, conditions: &[Literal], tokens: &[AtLeast]) -> Result<bool, Halt> {
        for &(place, _) in tokens.iter().filter(|entry| self.compared.insert(entry.0)) {
            let Some(pairs) = &self.pairs else { break };
            self.budget.tick(self.seen.len() / 8)?;
            let others = self.seen.iter().chain([&place]);
            others.flat_map(|&other| pairs.excluded(place, other)).for_each(|pair| {
                self.equation.exclude(pair);
            });
        }
        let has = tokens.iter().map(|&need| !self.equation.lacks(need));
        let question: Vec<Literal> = has.chain(conditions.iter().copied()).collect();
        Ok(self.equation.solver.check(&question, self.budget)? != Feasibility::Infeasible)
    }

    /// Whether there may be a cycle that keeps `lasting`, and passes a marking with `wanted`.
    /// Only the transitions of the vectors that turn up are asked about.
    fn may_recur(
        &mut self,
        cycles: &mut Cycles,
        lasting: Literal,
        wanted: Literal,
    ) -> Result<bool, Halt> {
        let mut leaving: Vec<usize> = (0..cycles.firings.len()).collect();
        'vectors: while let Some(support) = cycles.through(&leaving, self.budget)? {
            let mut passes = false;
            for column in &support {
                let Ok(at) = leaving.binary_search(column) else { continue };
                let takes = &self.net.transition(cycles.positions[*column]).takes;
                passes = self.may_be(&[lasting, wanted], takes)?;
                if passes {
                    break;
                }
                leaving.remove(at);
            }
            for column in support.into_iter().filter(|_| passes) {
                let transition = self.net.transition(cycles.positions[column]);
                let may_stay = std::mem::replace(&mut cycles.is_asked[column], true)
                    || self.may_be(&[lasting], &transition.takes)?
                        && self.may_be(&[lasting], &transition.puts)?;
                if !may_stay {
                    cycles.simplex.at_most(cycles.firings[column], 0, Tag::NONE);
                    continue 'vectors;
                }
            }
            if passes {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The cone of repetitive vectors: numbers of firings that together lower no counted place.
struct Cycles {
    simplex: Simplex,
    /// By column: its number of firings, its position in the net, and whether the state equation
    /// has been asked about it.
    firings: Vec<Variable>,
    positions: Vec<usize>,
    is_asked: Vec<bool>,
}

impl Cycles {
    fn new(net: &Sketch, budget: &Budget) -> Result<Self, Halt> {
        budget.tick(2 * net.size())?;
        let positions: Vec<usize> = net.repeatable();
        let column = |&at: &usize| {
            net.transition(at).effect.iter().map(|&(id, change)| (id.into(), change)).collect()
        };
        let columns = positions.iter().map(column).collect();
        let mut equation =
            StateEquation { counters: net.place_ids().len(), columns }.over_rationals(0);
        for id in net.place_ids().filter(|&id| net.place(id).counted) {
            equation.simplex.at_least(equation.gains[id.index()], 0, Tag::NONE);
        }
        let is_asked = vec![false; positions.len()];
        Ok(Self { simplex: equation.simplex, firings: equation.firings, positions, is_asked })
    }

    /// The columns of a vector that has one of these.
    fn through(&mut self, some: &[usize], budget: &Budget) -> Result<Option<Vec<usize>>, Halt> {
        if some.is_empty() {
            return Ok(None);
        }
        budget.tick(self.firings.len())?;
        let variables = self.simplex.variables();
        let sum = self.simplex.sum(&Vec::from_iter(some.iter().map(|&at| (self.firings[at], 1))));
        self.simplex.push();
        self.simplex.at_least(sum, 1, Tag::NONE);
        let is_feasible = self.simplex.check(budget)?;
        let fires = |&at: &usize| !self.simplex.value(self.firings[at]).is_zero();
        let support = is_feasible.then(|| (0..self.firings.len()).filter(fires).collect());
        self.simplex.pop();
        self.simplex.truncate(variables);
        Ok(support)
    }
}
