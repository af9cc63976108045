//! Random depth-first dives in the product with the automaton, each ended by a look for a lasso.
//!
//! A wide dive adds all steps of each state, and so sees every cycle among them. A narrow one adds a
//! step at a time, and more only when it has to come back; it gets much deeper where many rules are
//! enabled, and can steer towards an atom of the goal.

use std::cmp::Reverse;

use fotl::{NodeId, Witness};
use task::Halt;

use super::guide::Guide;
use super::length;
use crate::product::graph::Graph;
use crate::product::handovers::questions;
use crate::runs::naming::prefix_to;
use crate::search::breadth::{Ending, Explorer, FIRST_LOOK};
use crate::search::setup::{Setup, has_arrivals, most_clients};
use crate::states::action::{ActionId, STUTTER};
use crate::states::atoms::{About, Atoms, Changed, Instant};
use crate::states::store::{INITIAL, StateId};

pub(super) struct Diver<'a> {
    setup: &'a Setup<'a>,
    graph: Graph<'a>,
    guide: Guide,
    atoms: Atoms,
    /// The largest subformulas about the run that have no modality. It never hurts to meet one.
    wishes: Vec<NodeId>,
    round: u64,
}

/// How one dive chooses its steps.
#[derive(Clone, Copy)]
struct Style {
    narrow: bool,
    /// How far a state's own taste, which is below this, upsets the dive's, which is below 2^16.
    noise: usize,
    wish: Option<NodeId>,
}

/// How a dive ended.
pub(super) enum Dive {
    /// With a witness within the bounds.
    Found(Witness),
    Fruitless,
    /// It has seen all that any dive could.
    NothingLeft,
}

impl<'a> Diver<'a> {
    pub(super) fn new(setup: &'a Setup<'a>, graph: Graph<'a>, seed: u64) -> Self {
        let goal = graph.space.goal;
        let wishes = questions(goal).into_iter().filter(|&id| id != goal.root()).collect();
        let (guide, atoms) = (Guide::new(&graph.space, seed), Atoms::new(graph.space.goal));
        Self { setup, graph, guide, atoms, wishes, round: 0 }
    }

    pub(super) fn next(&mut self) -> Result<Dive, Halt> {
        let (task, net) = (self.setup.task, self.graph.space.net);
        let allowed = most_clients(task);
        self.round += 1;
        self.graph.clear();
        if has_arrivals(net) {
            // Among few clients a dive soon meets its own track; with ever more it never does.
            let spare = 2_usize << self.guide.rng.u32(..=self.round.ilog2() + 1);
            let most = net.client_names().len() + self.guide.rng.usize(1..=spare);
            self.graph.settings.most_clients = allowed.into_iter().chain([most]).min();
        }
        Ok(match self.dive(length(FIRST_LOOK, self.round))? {
            Ending::Found(found) if task.bounds.allows(found.steps(), found.clients()) => {
                Dive::Found(found)
            }
            Ending::Empty { .. }
                if !self.graph.pruned || self.graph.settings.most_clients == allowed =>
            {
                Dive::NothingLeft
            }
            _ => Dive::Fruitless,
        })
    }

    /// Enters up to `most` states. `Empty` here only says that there is nothing more to see.
    fn dive(&mut self, most: usize) -> Result<Ending, Halt> {
        self.guide.new_character();
        let rng = &mut self.guide.rng;
        let noise = [0, 1 << 12, 1 << 16, 1 << 20][rng.usize(..4)];
        let style =
            Style { narrow: rng.u8(..3) > 0, noise, wish: rng.choice(&self.wishes).copied() };
        // Each state with the number of its steps that have been added.
        let (mut stack, mut tried) = (vec![(INITIAL, 0)], false);
        self.graph.budget.tick(16)?;
        for _ in 0..most {
            let Some((state, added)) = stack.pop() else { break };
            let entered = self.graph.enter(state)?;
            if entered.shows_goal
                && !std::mem::replace(&mut tried, true)
                && let Some(found) = prefix_to(self.setup.judge(), &self.graph, state)?
            {
                return Ok(Ending::Found(found));
            }
            if !entered.goes_on {
                continue;
            }
            let (steps, until) = self.next_steps(state, added, style)?;
            let (known, graph) = (self.graph.store.len(), &mut self.graph);
            graph.add_steps(state, &steps)?;
            // If no step depends on the action, one without an edge is as good as all.
            let hopeless = graph.space.target.is_none()
                && graph.leaving(state).is_empty()
                && !graph.space.has_clients()
                && !graph.space.goal.reads_step(graph.space.goal.root());
            stack.extend(until.filter(|_| !hopeless).map(|until| (state, until)));
            let mut new: Vec<StateId> = graph.store.ids_from(known).collect();
            let postponed = |&state: &StateId| {
                graph.handovers.get(graph.arrival(state).handover).postponed.count_ones()
            };
            new.reverse();
            new.sort_by_key(|state| Reverse(postponed(state)));
            stack.extend(new.into_iter().map(|state| (state, 0)));
        }
        self.graph.straighten()?;
        Ok(match Explorer::new(self.setup.judge(), &mut self.graph).look()? {
            Ending::Found(found) => Ending::Found(found),
            _ if stack.is_empty() => Ending::Empty { counted_down: false },
            _ => Ending::Inconclusive,
        })
    }

    /// The steps to add to the state that has been entered, the best liked first; and how many it
    /// then has, unless these are all.
    fn next_steps(
        &mut self,
        state: StateId,
        added: usize,
        style: Style,
    ) -> Result<(Vec<ActionId>, Option<usize>), Halt> {
        if let Some(wish) = style.wish.filter(|_| style.narrow && added == 0) {
            let Graph { space, loaded, budget, .. } = &self.graph;
            let now = Instant::at_rest(space, &loaded.counts);
            self.atoms.forget(Changed::State);
            let is_met = self.atoms.may_hold(&now, wish, &About::default());
            let steered = if is_met { None } else { self.guide.steer(&now, &mut self.atoms, wish) };
            budget.tick(self.guide.take_work() + self.atoms.take_work())?;
            if let Some(rule) = steered {
                return Ok((vec![rule], Some(1)));
            }
        }
        let (space, counts, guide) = (&self.graph.space, &self.graph.loaded.counts, &self.guide);
        let taste = |id: ActionId| {
            let whim =
                if style.noise == 0 { 0 } else { guide.favour(id.index() ^ state.index() << 32) };
            (guide.favour(id.index()) + whim * style.noise / (1 << 16), id)
        };
        let mut steps: Vec<(usize, ActionId)> =
            counts.enabled().iter().copied().map(taste).collect();
        if steps.is_empty() && space.target.is_none() {
            steps.push(taste(STUTTER));
        }
        // A steered step counts as the first, so the others are numbered from 1.
        let from = added.saturating_sub(1).min(steps.len());
        let until = if style.narrow { steps.len().min(4 * from + 1) } else { steps.len() };
        let more = until < steps.len();
        self.graph.budget.tick(1 + steps.len() / 12)?;
        if more {
            steps.select_nth_unstable(until);
        }
        steps[..until].sort_unstable();
        Ok((steps[from..until].iter().map(|step| step.1).collect(), more.then_some(until + 1)))
    }
}
