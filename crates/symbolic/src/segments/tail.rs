//! Which transitions fire only finitely often on every run, by a lexicographic ranking function.
//!
//! A rank is a sum that no remaining transition raises. Those that lower it *end* if it is bounded
//! below where they fire: by their guard or inputs, or because its weights are positive. The others
//! are *recurrent*, and they alone fire in a run's tail.

use fotl::{Goal, Level, Node};
use system::{CounterId, Effect, Formula, StateEquation, System, Terms};
use task::segments::Rank;
use task::{Budget, Halt};
use ucs_net::{PlaceId, TransitionId, sum_by_key};

use super::moves::Moves;

pub(super) struct Tail {
    /// Whether the goal asks for anything to last. If not, runs are cut off after its last witness.
    pub(super) matters: bool,
    pub(super) ranks: Vec<Rank>,
    /// By transition.
    ends: Vec<bool>,
    /// The places whose tokens, or their order, a recurrent transition changes; sorted.
    changing: Vec<PlaceId>,
}

impl Tail {
    pub(super) fn new(
        goal: &Goal,
        system: &System,
        moves: &Moves,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let matters = goal.nodes().any(|node| matches!(node.1, Node::Release(Level::Server, ..)));
        let (ranks, changing, ends) =
            (Vec::new(), Vec::new(), vec![false; system.transition_ids().len()]);
        let mut tail = Self { matters, ranks, ends, changing };
        if !matters {
            return Ok(tail);
        }
        tail.add(
            &Terms::new(),
            0,
            system.transition_ids().filter(|&id| system.is_dead(id)).collect(),
        );
        while tail.rank_by_guards(moves, budget)? || tail.rank_by_weights(moves, budget)? {}
        let columns = moves.columns.iter().filter(|column| !tail.ends(column.transition));
        tail.changing =
            columns.flat_map(|column| &column.effect).map(|by| PlaceId::new(by.0)).collect();
        for id in system.transition_ids().filter(|&id| !tail.ends[id.index()]) {
            tail.changing.extend(stirred(system, id));
        }
        tail.changing.sort_unstable();
        tail.changing.dedup();
        Ok(tail)
    }

    pub(super) fn ends(&self, transition: TransitionId) -> bool {
        self.ends[transition.index()]
    }

    /// Whether every run ends in one marking.
    pub(super) fn is_still(&self) -> bool {
        self.changing.is_empty()
    }

    /// Whether the transition has the same enabled modes all through the tail.
    pub(super) fn keeps_modes(&self, system: &System, id: TransitionId) -> bool {
        let transition = system.transition(id);
        let inputs = transition.takes.iter().map(|take| take.0);
        let inputs = inputs.chain(transition.takes_by_parameter.iter().map(|take| take.0));
        // Nobody can join a queue twice.
        let targets = transition.transfers.iter().flat_map(|transfer| &transfer.1);
        let joined = transition.outputs.iter().chain(targets).copied();
        let joined = joined.filter(|place| system.places()[place.index()].is_queue);
        inputs.chain(joined).all(|place| self.changing.binary_search(&place).is_err())
            && !transition.reads_any(&self.changing)
    }

    /// Says whether there were any transitions.
    fn add(&mut self, sum: &Terms, floor: i128, transitions: Vec<TransitionId>) -> bool {
        if transitions.is_empty() {
            return false;
        }
        transitions.iter().for_each(|id| self.ends[id.index()] = true);
        let sum = sum.iter().map(|&(place, factor)| (place.index(), factor)).collect();
        self.ranks.push(Rank { sum, floor, transitions });
        true
    }

    /// Ranks by the distance to an atom's being false. Says whether any transition has ended.
    fn rank_by_guards(&mut self, moves: &Moves, budget: &Budget) -> Result<bool, Halt> {
        let mut has_found = false;
        for sum in 0..moves.sums() {
            budget.tick(1 + moves.slopes(sum).len() / 4)?;
            let slopes = moves.slopes(sum).iter();
            let slopes = slopes.filter(|slope| !self.ends(moves.columns[slope.0].transition));
            if slopes.clone().any(|slope| slope.1 < 0) {
                continue;
            }
            let raising = slopes.filter(|slope| moves.is_fixed(slope.0));
            let bounded = raising.filter_map(|&(column, _)| {
                let one = &moves.all[moves.owners[column]];
                one.before.conjuncts().iter().find_map(|part| match part {
                    Formula::Is(atom) if atom.sum == sum => Some((one.transition, atom.constant)),
                    _ => None,
                })
            });
            let (mut transitions, floors): (Vec<_>, Vec<i128>) = bounded.unzip();
            transitions.dedup();
            let floor = floors.into_iter().min().unwrap_or(0);
            has_found |= self.add(moves.terms(sum ^ 1), floor, transitions);
        }
        Ok(has_found)
    }

    /// Ranks by positive weights, which a linear program finds.
    fn rank_by_weights(&mut self, moves: &Moves, budget: &Budget) -> Result<bool, Halt> {
        let left = (0..moves.columns.len()).filter(|&at| !self.ends(moves.columns[at].transition));
        let effect = |at: usize| -> Effect {
            let each = moves.columns[at].effect.iter();
            each.map(|&(place, by)| {
                (CounterId::new(place), by.try_into().expect("a weight of the net"))
            })
            .collect()
        };
        let fixed: Vec<usize> = left.clone().filter(|&at| moves.is_fixed(at)).collect();
        let losses = fixed.iter().flat_map(|&at| effect(at)).map(|(id, by)| (id, -i128::from(by)));
        let wanted = sum_by_key(losses.collect());
        let equation =
            StateEquation { counters: moves.places, columns: left.map(effect).collect() };
        let places = equation.columns.iter().flatten().map(|entry| entry.0);
        let Some(weights) = equation.separating_sum(places, &wanted, budget)? else {
            return Ok(false);
        };
        let lowers = |&at: &usize| {
            let mut each = moves.columns[at].effect.iter().filter_map(|&(place, by)| {
                let found = weights.binary_search_by_key(&place, |weight| weight.0.index()).ok()?;
                Some(weights[found].1.checked_mul(by))
            });
            each.try_fold(0_i128, |sum, part| sum.checked_add(part?)).is_some_and(|sum| sum < 0)
        };
        let lowering = fixed.into_iter().filter(lowers).map(|at| moves.columns[at].transition);
        Ok(self.add(&weights, 0, lowering.collect()))
    }
}

/// The places in which a firing may exchange or reorder clients, even if it keeps their totals.
fn stirred(system: &System, id: TransitionId) -> Vec<PlaceId> {
    let transition = system.transition(id);
    let sources = transition.transfers.iter().map(|transfer| transfer.0);
    let mut places: Vec<PlaceId> = sources.filter(|&at| system.counts_clients(at.into())).collect();
    for client in &transition.variables {
        let [takes, puts] = [&client.takes, &client.puts].map(|tokens| sum_by_key(tokens.clone()));
        let is_moved = |tokens: &&(PlaceId, u64)| {
            system.places()[tokens.0.index()].is_queue
                || takes.contains(tokens) != puts.contains(tokens)
        };
        places.extend(takes.iter().chain(&puts).filter(is_moved).map(|tokens| tokens.0));
    }
    places
}
