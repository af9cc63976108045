//! Backward search for a target that more tokens never spoil, in a net without clients.
//!
//! The markings from which such a target is reached contain with each marking all larger ones, so
//! finitely many least ones describe them, however large the counts and parameters get (Abdulla,
//! Čerāns, Jonsson and Tsay). Those that the state equation excludes are not followed (Blondin,
//! Finkel, Haase and Haddad), and the nearest by its measure are followed first. One linear
//! program can cost as much as a thousand markings, so half of the work goes to a search that
//! solves none. The worst case is beyond any tower of exponentials.

mod pruning;
mod start;
mod steps;
mod upward;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fotl::Witness;
use system::Structure;
use task::{Argument, Budget, Finding, Grounds, Halt, Limits, Problem, Reasoning, Task};
use ucs_net::{Firing, Place, PlaceId, Semantics, TraceBuilder, TransitionId};

use crate::pruning::{Plan, Pruning};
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

/// What the two searches have in common.
struct Shared {
    steps: Steps,
    start: Start,
    pruning: Pruning,
    bytes: usize,
}

enum End {
    /// With these values of the parameters, the first marking is above the floor found last.
    Reached(Vec<u64>),
    Exhausted,
}

struct Search<'a> {
    budget: &'a Budget,
    /// Whether it asks the state equation about each floor.
    guided: bool,
    work: u64,
    found: Vec<Found>,
    floors: Floors,
    /// By estimated distance, tokens, and age.
    open: BinaryHeap<Reverse<(u64, u64, Reverse<usize>)>>,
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
    let pruning = Pruning::new(problem.net, structure, &steps);
    let shared = &mut Shared { steps, start: Start::new(problem.net), pruning, bytes: 0 };
    let mut searches = [true, false].map(|guided| Search {
        budget,
        guided,
        work: 0,
        found: Vec::new(),
        floors: Floors::new(),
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

impl Search<'_> {
    fn follow_one(&mut self, shared: &mut Shared) -> Result<Option<End>, Halt> {
        let Some(Reverse((_, _, Reverse(at)))) = self.open.pop() else {
            return Ok(Some(End::Exhausted));
        };
        let (floor, budget) = (self.found[at].floor.clone(), self.budget);
        if self.floors.has_below(&floor, true, budget)?
            || shared.pruning.excludes(&floor, budget)?
        {
            return Ok(None);
        }
        let plan =
            if self.guided { shared.pruning.plan(&floor, budget)? } else { Some(Plan::NONE) };
        let Some(plan) = plan else { return Ok(None) };
        self.found[at].followed = true;
        for index in shared.steps.towards(&floor) {
            let distance = match plan.steps.binary_search(&index) {
                Ok(_) => plan.distance.saturating_sub(1),
                Err(_) => plan.distance.saturating_add(1),
            };
            let step = &shared.steps.all[index];
            let (earlier, next) = (step.before(&floor, budget)?, Some((step.transition, at)));
            if let Some(end) = self.add_all(shared, earlier, next, distance)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn add_all(
        &mut self,
        shared: &mut Shared,
        floors: Vec<Floor>,
        next: Option<(TransitionId, usize)>,
        distance: u64,
    ) -> Result<Option<End>, Halt> {
        let budget = self.budget;
        for floor in floors {
            if shared.pruning.excludes(&floor, budget)?
                || self.floors.has_below(&floor, false, budget)?
            {
                continue;
            }
            let values = shared.start.above(&floor, budget)?;
            let tokens = floor.iter().fold(0, |all: u64, entry| all.saturating_add(entry.1));
            shared.bytes += 160 + 16 * floor.capacity() + self.floors.insert(&floor);
            budget.fits(shared.bytes)?;
            self.open.push(Reverse((distance, tokens, Reverse(self.found.len()))));
            self.found.push(Found { floor, next, followed: false });
            if let Some(values) = values {
                return Ok(Some(End::Reached(values)));
            }
        }
        Ok(None)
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
    fn argument(&self, shared: &Shared, certify: bool) -> Result<Argument, Halt> {
        let mut least = Vec::new();
        for Found { floor, .. } in self.found.iter().filter(|own| own.followed) {
            if !self.floors.has_below(floor, true, self.budget)? {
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
            invariants: shared.pruning.sums.clone(),
            excluded: least.iter().map(|floor| floor.iter().map(at_least).collect()).collect(),
            ..Grounds::default()
        });
        Ok(Argument { grounds, ..Argument::new(Reasoning::Exhaustion, summary) })
    }
}
