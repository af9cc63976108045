//! Backward search for a target that more tokens never spoil, in a net without clients.
//!
//! The markings from which such a target is reached contain with each marking all larger ones, so
//! finitely many least ones describe them, however large the counts and parameters get (Abdulla,
//! Čerāns, Jonsson and Tsay). Those that the state equation excludes are not followed (Blondin,
//! Finkel, Haase and Haddad), and the nearest by its measure are followed first. The worst case is
//! beyond any tower of exponentials, so this is one engine among others.

mod pruning;
mod start;
mod steps;
mod upward;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fotl::Witness;
use structure::Structure;
use task::{Argument, Budget, Finding, Grounds, Halt, Limits, Problem, Reasoning, Task};
use ucs_net::{Firing, Place, PlaceId, Semantics, TraceBuilder, TransitionId};

use crate::pruning::Pruning;
use crate::start::Start;
use crate::steps::Steps;
use crate::upward::{Floor, Floors};

/// The markings of a trace hold at most about this many numbers.
const LARGEST_TRACE: usize = 20_000_000;

/// A floor from which the target is reached.
struct Found {
    floor: Floor,
    /// The transition that leads from it above an earlier one; `None` in the target.
    next: Option<(TransitionId, usize)>,
    followed: bool,
}

struct Search<'a> {
    budget: &'a Budget,
    start: Start,
    pruning: Pruning,
    found: Vec<Found>,
    floors: Floors,
    /// By estimated distance, tokens, and age.
    open: BinaryHeap<Reverse<(u64, u64, Reverse<usize>)>>,
    bytes: usize,
}

/// Decides whether the goal's target is reached. With a guard or capacity that more tokens could
/// break, the run that it finds may be no real one, and then it has nothing to say.
pub fn search(task: Task, structure: &Structure) -> Result<Finding, Halt> {
    let Task { problem, budget, .. } = task;
    // Under step semantics two firings may pass a guard that neither leaves true for the other.
    if problem.semantics == Semantics::Step || problem.net.places().iter().any(Place::has_names) {
        return Ok(Finding::Nothing);
    }
    let target = match steps::target(problem, budget) {
        Ok(Some(target)) => target,
        Ok(None) | Err(Halt::TooLarge(_)) => return Ok(Finding::Nothing),
        Err(halt) => return Err(halt),
    };
    let steps = Steps::new(problem.net, structure, budget)?;
    let mut search = Search {
        budget,
        start: Start::new(problem.net),
        pruning: Pruning::new(problem.net, structure, &steps),
        found: Vec::new(),
        floors: Floors::new(),
        open: BinaryHeap::new(),
        bytes: 0,
    };
    Ok(match search.run(target, &steps)? {
        Some(values) => search.witness(problem, &values)?.map_or(Finding::Nothing, Finding::Run),
        None => Finding::Proof(search.argument(task.certify)?),
    })
}

impl Search<'_> {
    /// The values of the parameters, if the floor that was found last has a first marking above it.
    fn run(&mut self, target: Vec<Floor>, steps: &Steps) -> Result<Option<Vec<u64>>, Halt> {
        for floor in target {
            if let Some(values) = self.add(floor, None, 0)? {
                return Ok(Some(values));
            }
        }
        while let Some(Reverse((_, _, Reverse(at)))) = self.open.pop() {
            let floor = self.found[at].floor.clone();
            if self.floors.has_below(&floor, true, self.budget)?
                || self.pruning.excludes(&floor, self.budget)?
            {
                continue;
            }
            let Some(plan) = self.pruning.plan(&floor, self.budget)? else { continue };
            self.found[at].followed = true;
            for index in steps.towards(&floor) {
                let step = &steps.all[index];
                let distance = match plan.steps.binary_search(&index) {
                    Ok(_) => plan.distance.saturating_sub(1),
                    Err(_) => plan.distance.saturating_add(1),
                };
                for earlier in step.before(&floor, self.budget)? {
                    if let Some(values) =
                        self.add(earlier, Some((step.transition, at)), distance)?
                    {
                        return Ok(Some(values));
                    }
                }
            }
        }
        Ok(None)
    }

    fn add(
        &mut self,
        floor: Floor,
        next: Option<(TransitionId, usize)>,
        distance: u64,
    ) -> Result<Option<Vec<u64>>, Halt> {
        if self.pruning.excludes(&floor, self.budget)?
            || self.floors.has_below(&floor, false, self.budget)?
        {
            return Ok(None);
        }
        let values = self.start.above(&floor, self.budget)?;
        let tokens = floor.iter().fold(0, |all: u64, entry| all.saturating_add(entry.1));
        self.bytes += 160 + 16 * floor.capacity();
        self.budget.fits(self.bytes + self.floors.bytes())?;
        self.floors.insert(&floor);
        self.open.push(Reverse((distance, tokens, Reverse(self.found.len()))));
        self.found.push(Found { floor, next, followed: false });
        Ok(values)
    }

    fn witness(&self, problem: Problem, values: &[u64]) -> Result<Option<Witness>, Halt> {
        let Problem { net, semantics, goal } = problem;
        let Ok(instance) = net.instance(values) else { return Ok(None) };
        let mut trace = TraceBuilder::new(&instance, semantics);
        let mut next = self.found.last().and_then(|first| first.next);
        while let Some((transition, at)) = next {
            self.budget.tick(4 + net.places().len() / 16)?;
            if trace.trace().markings.len() * net.places().len() > LARGEST_TRACE
                || trace.fire(vec![Firing { transition, mode: Vec::new() }]).is_err()
            {
                return Ok(None);
            }
            next = self.found[at].next;
        }
        Ok(Witness::new(net, semantics, goal, trace.finish()).ok())
    }

    /// No firing leads from a marking that keeps the sums, and is above no floor, to above a floor.
    fn argument(self, certify: bool) -> Result<Argument, Halt> {
        let mut least = Vec::new();
        for Found { floor, .. } in self.found.into_iter().filter(|own| own.followed) {
            if !self.floors.has_below(&floor, true, self.budget)? {
                least.push(floor);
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
        let at_least = |&(place, count): &(PlaceId, u64)| Limits {
            sum: vec![(place.index(), 1)],
            least: Some(count.into()),
            most: None,
        };
        let grounds = certify.then(|| Grounds {
            invariants: self.pruning.sums,
            excluded: least.iter().map(|floor| floor.iter().map(at_least).collect()).collect(),
            ..Grounds::default()
        });
        Ok(Argument { grounds, ..Argument::new(Reasoning::Exhaustion, summary) })
    }
}
