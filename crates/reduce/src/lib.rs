//! Makes a net and a goal smaller together, so that the goal has a run in the one problem exactly
//! if it has in the other. Each makes room for the other: an atom that the net decides leaves the
//! goal, and a place that the goal no longer sees may leave the net.
//!
//! This crate searches nothing. A run found in the reduced problem is carried back and replayed.
//! The same knowledge of the net also gives a prover, [`by_endings`].

mod carry;
mod endings;
mod equation;
mod first_steps;
mod pairs;
mod rules;
mod seen;
mod sight;
mod sketch;
mod writer;

use fotl::{Goal, Node, Test};
use system::{CounterId, Invariant, System};
use task::{Budget, Halt, Problem};
use ucs_net::{Derived, Net, PlaceId, Semantics, TransitionId};

pub use crate::endings::by_endings;
use crate::equation::{Fact, find_facts};
pub use crate::rules::Rule;
use crate::sight::{Keeps, Sight};
use crate::sketch::Sketch;
use crate::writer::{TRUE, constant, rewritten};

/// The rules get so much work for each place, transition and arc, and this much at least.
const WORK_PER_PART: u64 = 100;
const LEAST_WORK: u64 = 100_000;

/// A smaller problem with the same answer, under interleaving.
#[derive(Clone, Debug)]
pub struct Reduction {
    derived: Derived,
    goal: Goal,
    /// What each transition fires in the original net.
    firings: Vec<Vec<TransitionId>>,
    /// Those of the original net, on the places that are left.
    invariants: Vec<Invariant>,
    opening: Vec<TransitionId>,
    put_off: Vec<Vec<TransitionId>>,
}

impl Reduction {
    /// Applies the rules until none changes anything, with at most `arithmetic` work for the state
    /// equation. There is no reduction under step semantics or with relations, nor for a goal that needs the net's
    /// own transitions: for fairness, `fires`, or `enabled` of one that takes a client.
    pub fn new(
        problem: Problem,
        system: &System,
        rules: &[Rule],
        arithmetic: u64,
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        let laws = rules.contains(&Rule::Laws);
        let Some(mut goal) = about_places(problem, system, laws) else { return Ok(None) };
        let mut net = Sketch::new(problem.net, budget)?;
        if rules.contains(&Rule::DeadTransitions) {
            net.retain(|_, transition| !system.is_dead(transition.firings[0]));
        }
        let first_steps = rules.contains(&Rule::FirstSteps);
        if first_steps && goal.target().is_none() {
            goal = first_steps::simplified(&net, &goal, laws, budget)?;
        }
        shrink(&mut net, &mut goal, rules, budget)?;
        if rules.contains(&Rule::StateEquation) || rules.contains(&Rule::Pairs) {
            let mut facts = vec![None; goal.nodes().len()];
            let found =
                budget.within(arithmetic, || find_facts(&net, &goal, rules, &mut facts, budget));
            // What was found before the program grew too large stands.
            if !matches!(found, Err(Halt::TooLarge(_) | Halt::Memory(_))) {
                found?;
            }
            if facts.iter().any(Option::is_some) {
                let same_steps = Sight::of(&goal, net.place_ids().len()).keeps == Keeps::Steps;
                goal = rewritten(&goal, laws, |writer, id, _| match facts[id.index()]? {
                    Fact::Always(value) => Some(constant(value)),
                    Fact::ComesTrue => Some(writer.unary(false, TRUE)),
                });
                if first_steps && same_steps {
                    goal = first_steps::simplified(&net, &goal, laws, budget)?;
                }
                shrink(&mut net, &mut goal, rules, budget)?;
            }
        }
        budget.tick(net.size())?;
        let (derived, firings) = net.derive(problem.net);
        let goal = rewritten(&goal, false, |writer, _, node| {
            let (test, value) = match *node {
                Node::Literal(Test::AtMost(ref test), value) => {
                    (Test::AtMost(derived.comparison(test)), value)
                }
                Node::Literal(Test::Holds(who, ref holds), value) => {
                    (Test::Holds(who, derived.holds(holds)), value)
                }
                _ => return None,
            };
            Some(writer.add(Node::Literal(test, value)))
        });
        let inherit = |known| inherited(known, &net, &derived);
        let invariants = system.invariants().iter().filter_map(inherit).collect();
        Ok(Some(Self {
            derived,
            goal,
            firings,
            invariants,
            opening: net.opening,
            put_off: net.put_off,
        }))
    }

    /// The smaller net.
    pub fn net(&self) -> &Net {
        self.derived.net()
    }

    /// A system for the smaller net with the original's invariants, which spares the search for
    /// its own.
    pub fn inherited_system(&self, budget: &Budget) -> Result<System, Halt> {
        System::given(self.net(), Semantics::Interleaving, self.invariants.clone(), budget)
    }

    /// The smaller problem.
    pub fn problem(&self) -> Problem<'_> {
        Problem { net: self.net(), semantics: Semantics::Interleaving, goal: &self.goal }
    }
}

/// Every marking of the reduced net is part of one that the original reaches.
fn inherited(known: &Invariant, net: &Sketch, derived: &Derived) -> Option<Invariant> {
    let (mut terms, mut exact) = (Vec::<(CounterId, i128)>::new(), known.exact);
    for &(counter, factor) in &known.terms {
        let id =
            (counter.index() < net.place_ids().len()).then(|| PlaceId::new(counter.index()))?;
        match net.place(id).kept {
            true => terms.push((derived.place(id).into(), factor)),
            false => exact &= net.place(id).fused,
        }
    }
    (!terms.is_empty()).then_some(Invariant { terms, total: known.total, exact })
}

/// The same goal without the names of transitions, if it can do without them.
fn about_places(problem: Problem, system: &System, laws: bool) -> Option<Goal> {
    let Problem { net, semantics, goal } = problem;
    // Every finite run extends to a fair one, so a target is reached fairly if at all.
    if semantics == Semantics::Step
        || net.is_relational()
        || !goal.fairness().is_empty() && goal.target().is_none()
    {
        return None;
    }
    let names_transition = |test: &Test| match *test {
        Test::Enabled(id) => net.transition(id).input_variables() > 0,
        Test::EnabledFor(..) | Test::Fires(_) | Test::FiresFor(..) | Test::Query(_) => true,
        Test::AtMost(_) | Test::Holds(..) | Test::Same | Test::Deadlock => false,
    };
    (!goal.tests().any(names_transition)).then(|| {
        rewritten(goal, laws, |writer, _, node| match *node {
            Node::Literal(Test::Enabled(id), value) if system.is_dead(id) => Some(constant(!value)),
            Node::Literal(Test::Enabled(id), value) => Some(writer.guard(&net.enabling(id), value)),
            _ => None,
        })
    })
}

fn shrink(net: &mut Sketch, goal: &mut Goal, rules: &[Rule], budget: &Budget) -> Result<(), Halt> {
    if *goal.node(goal.root()) == Node::Constant(false) && rules.contains(&Rule::IrrelevantParts) {
        net.retain(|_, _| false);
    }
    let work = LEAST_WORK.max(WORK_PER_PART * net.size() as u64);
    let rounds = budget.within(work, || {
        loop {
            let (sight, mut changed) = (Sight::of(goal, net.place_ids().len()), false);
            for rule in rules {
                changed |= rule.apply(net, &sight, budget)?;
            }
            budget.tick(goal.nodes().len() + net.place_ids().len() / 4)?;
            let known: Vec<Option<u64>> =
                net.place_ids().map(|id| sight.sees(id).then(|| net.constant(id))?).collect();
            if known.iter().any(Option::is_some) {
                *goal =
                    rewritten(goal, rules.contains(&Rule::Laws), |writer, _, node| match *node {
                        Node::Literal(Test::AtMost(ref test), value) => Some(writer.add(
                            Node::Literal(Test::AtMost(test.given(|id| known[id.index()])), value),
                        )),
                        _ => None,
                    });
            } else if !changed {
                return Ok(());
            }
        }
    });
    rounds.map(|_| ())
}
