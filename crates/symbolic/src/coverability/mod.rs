//! Coverability by backward search: for an upward-closed target, in a net without clients.
//!
//! The markings from which such a target is reached contain with each marking all larger ones, so
//! finitely many minimal ones describe them, however large the counts and parameters get (Abdulla,
//! Čerāns, Jonsson and Tsay). Those that the state equation excludes are not followed (Blondin,
//! Finkel, Haase and Haddad), and the nearest by its measure are followed first. One linear
//! program can cost as much as a thousand markings, so half of the work goes to a search that
//! solves none. The worst case is beyond any tower of exponentials.

mod pruning;
mod steps;
mod upward;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use arith::{Feasibility, Literal};
use fotl::{Goal, Node, NodeId, Test, Witness};
use system::Feature::{OpenParameters, Transfers};
use system::{CounterId, Form, Fragment, System, at_least};
use task::{Argument, Budget, Finding, Grounds, Halt, Limits, Problem, Reasoning, Task};
use ucs_net::{Firing, PlaceId, TraceBuilder, TransitionId};

use self::pruning::{Estimate, Pruning};
use self::steps::Steps;
use self::upward::{Element, UpwardSet, narrow};
use crate::encoding::Encoding;
use crate::unrolling::{Marking, Unrolling};

const FRAGMENT: Fragment = Fragment(&[Transfers, OpenParameters]);

/// An element from which the target is reached.
struct Found {
    element: Element,
    /// The transition that leads from it above an earlier one; `None` in the target.
    next: Option<(TransitionId, usize)>,
    followed: bool,
}

/// What the two searches have in common.
struct Shared<'s, 'a> {
    steps: Steps,
    start: (Unrolling<'s, 'a>, Marking),
    pruning: Pruning,
    bytes: usize,
}

enum End {
    /// With these values of the parameters, the first marking is above the element found last.
    Reached(Vec<u64>),
    Exhausted,
}

struct Search<'a> {
    budget: &'a Budget,
    /// Whether it asks the state equation about each element.
    guided: bool,
    work: u64,
    found: Vec<Found>,
    covered: UpwardSet,
    /// By estimated distance, tokens, and age.
    open: BinaryHeap<Reverse<(u64, u64, Reverse<usize>)>>,
}

/// Decides whether the goal's target is reached. With a guard or capacity that more tokens could
/// break, the run that it finds may be no real one, and then it has nothing to say.
pub fn by_coverability(task: Task, system: &System) -> Result<Finding, Halt> {
    let Task { problem, budget, .. } = task;
    let is_ours = |&id: &NodeId| FRAGMENT.covers(problem, system) && is_upward(problem.goal, id);
    let Some(target) = problem.goal.target().filter(is_ours) else { return Ok(Finding::Nothing) };
    let encoding = &Encoding::new(task, system, target)?;
    let target = match narrow(vec![Element::new()], &encoding.circuit, encoding.target, budget) {
        Err(Halt::TooLarge(_)) => return Ok(Finding::Nothing),
        target => target?,
    };
    let (steps, mut start) = (Steps::new(encoding)?, Unrolling::new(encoding));
    let (pruning, first) = (Pruning::new(system, &steps), start.first_marking()?);
    let shared = &mut Shared { steps, start: (start, first), pruning, bytes: 0 };
    let mut searches = [true, false].map(|guided| Search {
        budget,
        guided,
        work: 0,
        found: Vec::new(),
        covered: UpwardSet::new(),
        open: BinaryHeap::new(),
    });
    loop {
        let search = &mut searches[usize::from(searches[1].work < searches[0].work)];
        let before = budget.work();
        let end = match search.work {
            0 => search.add_all(shared, target.clone(), None, 0)?,
            _ => search.follow_one(shared)?,
        };
        search.work += 1 + budget.work() - before;
        match end {
            Some(End::Reached(values)) => {
                return Ok(search
                    .witness(problem, &values)?
                    .map_or(Finding::Nothing, Finding::Run));
            }
            Some(End::Exhausted) => {
                return search.argument(shared, task.certify).map(Finding::Proof);
            }
            None => {}
        }
    }
}

/// Whether the subformula only asks for tokens, and for transitions to be enabled.
fn is_upward(goal: &Goal, root: NodeId) -> bool {
    let mut upward: Vec<bool> = Vec::new();
    for (_, node) in goal.nodes() {
        upward.push(match node {
            Node::Constant(_) | Node::Literal(Test::Enabled(_), true) => true,
            Node::Literal(Test::AtMost(test), false) => test.terms.iter().all(|term| term.1 > 0),
            Node::And(parts) | Node::Or(parts) => parts.iter().all(|part| upward[part.index()]),
            _ => false,
        });
    }
    upward[root.index()]
}

impl Shared<'_, '_> {
    /// Values of the open parameters that put the first marking above the element, if there are any.
    fn start_above(&mut self, element: &Element) -> Result<Option<Vec<u64>>, Halt> {
        let (start, first) = &mut self.start;
        let system = start.encoding.system;
        let is_short = |&(id, least): &(CounterId, u64)| {
            let total = &system.first()[id.index()];
            total.terms.is_empty() && total.constant < least.into()
        };
        if element.iter().any(is_short) {
            return Ok(None);
        }
        let demands =
            element.iter().map(|&(id, n)| start.comparison(first, &at_least(id, n.into())));
        let demands: Vec<Literal> = demands.collect::<Result<_, _>>()?;
        let values = match start.check(&demands)? {
            Feasibility::Infeasible => return Ok(None),
            Feasibility::Unknown => None,
            Feasibility::Feasible => {
                let value =
                    |&id: &PlaceId| start.value(first, &Form::count(id)).to_i128()?.try_into().ok();
                system.parameters().iter().map(value).collect()
            }
        };
        let reason = "backward search found no values for the parameters";
        values.map(Some).ok_or_else(|| Halt::TooLarge(reason.to_owned()))
    }
}

impl Search<'_> {
    fn follow_one(&mut self, shared: &mut Shared) -> Result<Option<End>, Halt> {
        let Some(Reverse((_, _, Reverse(at)))) = self.open.pop() else {
            return Ok(Some(End::Exhausted));
        };
        let (element, budget) = (self.found[at].element.clone(), self.budget);
        if self.covered.has_below(&element, true, budget)?
            || shared.pruning.excludes(&element, budget)?
        {
            return Ok(None);
        }
        let estimate = if self.guided {
            shared.pruning.estimate(&element, budget)?
        } else {
            Some(Estimate::NONE)
        };
        let Some(estimate) = estimate else { return Ok(None) };
        self.found[at].followed = true;
        for index in shared.steps.towards(&element) {
            let distance = match estimate.steps.binary_search(&index) {
                Ok(_) => estimate.distance.saturating_sub(1),
                Err(_) => estimate.distance.saturating_add(1),
            };
            let step = &shared.steps.all[index];
            let (earlier, next) = (step.before(&element, budget)?, Some((step.transition, at)));
            if let Some(end) = self.add_all(shared, earlier, next, distance)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn add_all(
        &mut self,
        shared: &mut Shared,
        elements: Vec<Element>,
        next: Option<(TransitionId, usize)>,
        distance: u64,
    ) -> Result<Option<End>, Halt> {
        let budget = self.budget;
        for element in elements {
            if shared.pruning.excludes(&element, budget)?
                || self.covered.has_below(&element, false, budget)?
            {
                continue;
            }
            let values = shared.start_above(&element)?;
            let tokens = element.iter().fold(0, |all: u64, entry| all.saturating_add(entry.1));
            shared.bytes += 160 + 16 * element.capacity() + self.covered.insert(&element);
            budget.fits(shared.bytes)?;
            self.open.push(Reverse((distance, tokens, Reverse(self.found.len()))));
            self.found.push(Found { element, next, followed: false });
            if let Some(values) = values {
                return Ok(Some(End::Reached(values)));
            }
        }
        Ok(None)
    }

    fn witness(&self, problem: Problem, values: &[u64]) -> Result<Option<Witness>, Halt> {
        let Problem { net, semantics, .. } = problem;
        let Ok(instance) = net.instance(values) else { return Ok(None) };
        let mut trace = TraceBuilder::new(&instance, semantics);
        let mut next = self.found.last().and_then(|first| first.next);
        while let Some((transition, at)) = next {
            self.budget.tick(4)?;
            self.budget.fits(trace.trace().bytes())?;
            if trace.fire(vec![Firing { transition, mode: Vec::new() }]).is_err() {
                return Ok(None);
            }
            next = self.found[at].next;
        }
        Ok(problem.judge(trace.finish(), self.budget)?.ok())
    }

    /// No firing leads from a marking that keeps the sums, and is above no element, to above an element.
    fn argument(&self, shared: &Shared, certify: bool) -> Result<Argument, Halt> {
        let mut least = Vec::new();
        for Found { element, .. } in self.found.iter().filter(|found| found.followed) {
            if !self.covered.has_below(element, true, self.budget)? {
                least.push(element);
            }
        }
        let summary = match least.len() {
            0 => "backward search: the state equation excludes the target".to_owned(),
            1 => "backward search: 1 least marking leads to the target, and is out of reach"
                .to_owned(),
            count => format!(
                "backward search: {count} least markings lead to the target, and all are out of reach"
            ),
        };
        let lower_limit = |&(place, count): &(CounterId, u64)| Limits {
            sum: vec![(place.index(), 1)],
            least: Some(count.into()),
            most: None,
        };
        let grounds = certify.then(|| Grounds {
            invariants: shared.pruning.sums.iter().map(Limits::from).collect(),
            excluded: least
                .iter()
                .map(|element| element.iter().map(lower_limit).collect())
                .collect(),
            ..Grounds::default()
        });
        Ok(Argument { grounds, ..Argument::new(Reasoning::Exhaustion, summary) })
    }
}
