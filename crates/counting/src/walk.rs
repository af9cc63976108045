//! Random walks towards a kind of marking.
//!
//! Each walk has a character of its own: how much it likes each rule, and how often it steers.
//! To steer, it picks an atom that is still wrong and works backwards, through the tokens that the
//! helpful rules lack, to a rule that can fire now.

use fastrand::Rng;
use fotl::{Node, NodeId, Quantifier, Test, Witness};
use structure::{CounterId, View};
use task::Halt;
use task::Problem;
use ucs_net::MAX_COUNT;

use crate::action::{Action, ActionId, STUTTER};
use crate::follow::{Follower, Turn};
use crate::graph::Graph;
use crate::shorten::shortest_prefix;
use crate::situation::{Situation, Subject, World};
use task::Task;

const SHORTEST_WALK: usize = 64;
/// A walk's markings, once named, hold at most about this many numbers.
const LARGEST_TRACE: usize = 20_000_000;

/// The wish to raise (`true`) or lower a counter.
type Wish = (CounterId, bool);

struct Walker<'a, 'w> {
    world: &'a World<'w>,
    situation: &'a mut Situation,
    rng: Rng,
    /// By counter: the rules that lower it, and those that raise it.
    movers: Vec<[Vec<ActionId>; 2]>,
    /// By action: how much this walk likes it.
    likes: Vec<u32>,
    /// Fixes this walk's choices among alternatives.
    temper: u64,
    /// By counter and direction: the step at which it was last wished for.
    wished: Vec<[usize; 2]>,
    clock: usize,
}

/// Walks until a witness within the bounds is found. `stated` has the goal as it was stated.
pub(crate) fn walk(
    task: Task,
    stated: Problem,
    graph: &mut Graph,
    target: NodeId,
) -> Result<Witness, Halt> {
    let Graph { world, situation, .. } = graph;
    let (view, budget) = (world.view, task.budget);
    let mut movers = vec![[Vec::new(), Vec::new()]; view.counters()];
    for id in world.actions.singles() {
        world
            .actions
            .get(id)
            .effect
            .iter()
            .for_each(|&(counter, by)| movers[counter.index()][usize::from(by > 0)].push(id));
    }
    let wished = vec![[0; 2]; view.counters()];
    let mut walker = Walker {
        world,
        situation,
        rng: Rng::with_seed(task.seed),
        movers,
        likes: Vec::new(),
        temper: 0,
        wished,
        clock: 0,
    };
    let longest = task
        .bounds
        .steps
        .into_iter()
        .chain(task.bounds.sum)
        .fold(LARGEST_TRACE / (view.counters() + 32), usize::min);
    for round in 1_usize.. {
        // Short and long walks get about the same time.
        let length = longest.min(SHORTEST_WALK << (2 * (round.trailing_zeros() / 2)).min(20));
        if let Some(path) = walker.once(task, target, length)?
            && let Some(found) = named(stated, view, world, &path, budget)?
            && task.bounds.allows(found.steps(), found.clients())
        {
            return Ok(found);
        }
    }
    Err(Halt::Spent)
}

fn named(
    stated: Problem,
    view: &View,
    world: &World,
    path: &[ActionId],
    budget: &task::Budget,
) -> Result<Option<Witness>, Halt> {
    let mut follower = Follower::new(stated, view, Turn::Oldest);
    let mut size = 0;
    for &id in path {
        let holdings = follower.builder.marking().holdings().len();
        size += holdings;
        budget.tick(4 + holdings / 16)?;
        if size > LARGEST_TRACE || follower.fire(world.actions.get(id), &[], None)?.is_none() {
            return Ok(None);
        }
    }
    Ok(shortest_prefix(stated, follower.builder.trace()))
}

impl Walker<'_, '_> {
    fn once(
        &mut self,
        task: Task,
        target: NodeId,
        length: usize,
    ) -> Result<Option<Vec<ActionId>>, Halt> {
        let (world, view) = (self.world, self.world.view);
        let spread = [0, 4, 16][self.rng.usize(..3)];
        self.likes = (0..=view.rules().len()).map(|_| 1 << self.rng.u32(..=spread)).collect();
        self.temper = self.rng.u64(..);
        let steering = [0, 128, 230, 255][self.rng.usize(..4)];
        self.situation.low = world.structure.initial().to_vec();
        let mut path = Vec::new();
        loop {
            task.budget.tick(
                2 + (view.counters() + view.rules().len() + 2 * world.goal.nodes().len()) / 16,
            )?;
            self.situation.high.clone_from(&self.situation.low);
            self.situation.refresh(world);
            if self.holds(target) {
                return Ok(Some(path));
            }
            if path.len() == length {
                return Ok(None);
            }
            let steered = if self.rng.u8(..) < steering { self.steer(target) } else { None };
            let enabled = std::mem::take(&mut self.situation.enabled);
            let next = steered.or_else(|| self.pick(&enabled));
            self.situation.enabled = enabled;
            let Some(next) = next else { return Ok(None) };
            let counts = &mut self.situation.low;
            for &(counter, by) in &world.actions.get(next).effect {
                match counts[counter.index()]
                    .checked_add_signed(by)
                    .filter(|&count| count <= MAX_COUNT)
                {
                    Some(count) => counts[counter.index()] = count,
                    None => return Ok(None),
                }
            }
            if task.bounds.clients.is_some_and(|most| {
                view.local_ids().map(|id| counts[view.counter(id).index()]).sum::<u64>()
                    > most as u64
            }) {
                return Ok(None);
            }
            path.push(next);
        }
    }

    fn holds(&mut self, id: NodeId) -> bool {
        self.situation.may_hold(self.world, id, self.world.actions.get(STUTTER), None)
    }

    fn pick(&mut self, options: &[ActionId]) -> Option<ActionId> {
        let total: u64 = options.iter().map(|id| u64::from(self.likes[id.index()])).sum();
        let mut lot = self.rng.u64(..total.max(1));
        options.iter().copied().find(|id| {
            lot.checked_sub(self.likes[id.index()].into()).map(|rest| lot = rest).is_none()
        })
    }

    /// The same one of `count` alternatives whenever this walk meets the same question.
    fn favourite(&self, question: usize, count: usize) -> usize {
        Rng::with_seed(self.temper ^ question as u64).usize(..count.max(1))
    }

    fn steer(&mut self, target: NodeId) -> Option<ActionId> {
        self.clock += 1;
        let mut wishes = self.wishes(target);
        while !wishes.is_empty() {
            let (mut ready, mut blocked) = (Vec::new(), Vec::new());
            for (counter, raise) in wishes {
                if std::mem::replace(
                    &mut self.wished[counter.index()][usize::from(raise)],
                    self.clock,
                ) != self.clock
                {
                    for &id in &self.movers[counter.index()][usize::from(raise)] {
                        if self.situation.may_fire(self.world.actions.get(id)) {
                            &mut ready
                        } else {
                            &mut blocked
                        }
                        .push(id);
                    }
                }
            }
            if !ready.is_empty() {
                return self.pick(&ready);
            }
            wishes = blocked
                .into_iter()
                .flat_map(|id| self.obstacles(self.world.actions.get(id)))
                .collect();
        }
        None
    }

    /// What would let a rule fire.
    fn obstacles(&self, action: &Action) -> Vec<Wish> {
        let counts = &self.situation.low;
        let lacking = action
            .needs
            .iter()
            .filter(|need| counts[need.0.index()] < need.1)
            .map(|need| (need.0, true));
        lacking
            .chain(
                action
                    .limits
                    .iter()
                    .filter(|limit| i128::from(counts[limit.0.index()]) > limit.1)
                    .map(|limit| (limit.0, false)),
            )
            .collect()
    }

    /// What would bring a subformula that does not hold nearer.
    fn wishes(&mut self, id: NodeId) -> Vec<Wish> {
        let (world, view) = (self.world, self.world.view);
        let drained = |id: ActionId| world.actions.get(id).needs.iter().map(|need| (need.0, false));
        match *world.goal.node(id) {
            Node::Or(ref parts) => self.wishes(parts[self.favourite(id.index(), parts.len())]),
            Node::And(ref parts) => {
                let first = self.favourite(id.index(), parts.len());
                let wrong = parts[first..]
                    .iter()
                    .chain(&parts[..first])
                    .copied()
                    .find(|&part| !self.holds(part));
                wrong.map_or(Vec::new(), |part| self.wishes(part))
            }
            Node::Literal(Test::AtMost(ref test), sign) => test
                .terms
                .iter()
                .map(|&(place, factor)| (place.into(), (factor > 0) != sign))
                .collect(),
            Node::Literal(Test::Enabled(transition), true) => world
                .actions
                .of(transition)
                .flat_map(|id| self.obstacles(world.actions.get(id)))
                .collect(),
            Node::Literal(Test::Enabled(transition), false) => {
                world.actions.of(transition).flat_map(drained).collect()
            }
            Node::Quantified(quantifier, _, body) => {
                let exists = quantifier == Quantifier::Exists;
                let decisive = view.local_ids().filter(|&local| {
                    self.situation.change_subject();
                    self.situation.may_hold(
                        world,
                        body,
                        world.actions.get(STUTTER),
                        Some(Subject { local, part: None }),
                    ) == exists
                });
                decisive.map(|local| (view.counter(local), exists)).collect()
            }
            _ => Vec::new(),
        }
    }
}
