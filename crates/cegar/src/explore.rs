//! Abstract reachability (Graf and Saïdi): a step joins two states unless a linear program refutes it.
//! The occupied local states grow to a fixpoint, so a state may be expanded several times.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use fotl::{Goal, Level, Node, NodeId};
use system::{Form, LocalId};
use task::Halt;

use crate::arithmetic::combined;
use crate::atoms::{Deed, Subjects};
use crate::claim::Claim;
use crate::model::{ClassId, EffectId, Model, Move};
use crate::predicates::{Predicates, Ranges, Split, possible_ranges};
use crate::room::{Load, Loads, Room};
use crate::states::{Abstraction, Side, State, StateId, Step};

/// A step with its moves and loads, roughly.
const BYTES_PER_STEP: usize = 500;

/// The parts of the goal that are about one marking and hold at every instant.
fn always(goal: &Goal, id: NodeId) -> Vec<NodeId> {
    match *goal.node(id) {
        Node::And(ref parts) => parts.iter().flat_map(|&part| always(goal, part)).collect(),
        Node::Release(Level::Server, never, body)
            if *goal.node(never) == Node::Constant(false) && !goal.reads_future(body) =>
        {
            vec![body]
        }
        _ => Vec::new(),
    }
}

impl<'a> Abstraction<'a> {
    pub(crate) fn explore(
        model: &'a Model,
        goal: &'a Goal,
        tracked: Predicates,
    ) -> Result<Self, Halt> {
        let loads = Loads::new(model, &tracked)?;
        let splits =
            model.effects.iter().map(|effect| tracked.splits(&model.arithmetic, Some(effect)));
        let splits: Vec<Vec<Split>> = splits.collect::<Result<_, _>>()?;
        let (ranges, states, initial) = Default::default();
        let mut abstraction = Self { model, goal, tracked, loads, ranges, states, initial };
        abstraction.start()?;
        let always = always(goal, goal.root());
        let mut waiting: VecDeque<StateId> = abstraction.initial.iter().copied().collect();
        let mut is_waiting: FixedBitSet = waiting.iter().map(|id| id.index()).collect();
        let mut steps = 0;
        while let Some(id) = waiting.pop_front() {
            is_waiting.remove(id.index());
            steps -= abstraction.state(id).steps.len();
            for grown in abstraction.expand(id, &splits, &always)? {
                is_waiting.grow(grown.index() + 1);
                if !is_waiting.put(grown.index()) {
                    waiting.push_back(grown);
                }
            }
            steps += abstraction.state(id).steps.len();
            model
                .budget
                .fits(steps * BYTES_PER_STEP + abstraction.states.len() * 32 * splits.len())?;
        }
        for id in (0..abstraction.states.len()).map(StateId::new) {
            if abstraction.is_real(id, &always)?
                && abstraction.may_hold(id, &abstraction.deadlock(id)?)?
            {
                let step = abstraction.step(id, None, id);
                abstraction.states[id.index()].steps.extend(step);
            }
        }
        Ok(abstraction)
    }

    /// Whether a run that shows the goal may pass the state, as far as its clients are known.
    fn is_real(&self, id: StateId, always: &[NodeId]) -> Result<bool, Halt> {
        if !self.state(id).reached {
            return Ok(false);
        }
        let claims =
            always.iter().map(|&node| self.claim(id, Deed::Unknown, Subjects::UNKNOWN, node));
        self.is_consistent(id, &Claim::all(claims.collect::<Result<Vec<Claim>, Halt>>()?))
    }

    fn intern(&mut self, ranges: Ranges) -> Result<StateId, Halt> {
        if let Some(known) = self.ranges.get_index_of(&ranges) {
            return Ok(StateId::new(known));
        }
        let (model, claim) = (self.model, self.tracked.claim(&ranges));
        model.budget.tick(20 + model.effects.len() / 4)?;
        self.states.push(State {
            room: model.arithmetic.assuming(&claim, || self.loads.room(model))?,
            occupied: FixedBitSet::with_capacity(model.movers.len()),
            successors: vec![None; model.effects.len()],
            vacant: Claim::TRUE,
            reached: false,
            steps: Vec::new(),
            claim,
        });
        Ok(StateId::new(self.ranges.insert_full(ranges).0))
    }

    fn start(&mut self) -> Result<(), Halt> {
        let (model, arithmetic) = (self.model, &self.model.arithmetic);
        let first = model.system.first();
        let mut values = Vec::new();
        for counter in model.counter_ids() {
            let gap = combined([(&Form::count(counter), 1), (&first[counter.index()], -1)])?;
            values.push(arithmetic.equal(&gap.terms, -gap.constant));
        }
        let (values, splits) = (Claim::all(values), self.tracked.splits(arithmetic, None)?);
        let (mut ranges, mut found) = (vec![0; splits.len()], Vec::new());
        arithmetic
            .assuming(&values, || possible_ranges(arithmetic, &splits, &mut ranges, &mut found))?;
        for ranges in found {
            let id = self.intern(ranges)?;
            self.initial.push(id);
            self.states[id.index()].reached = true;
            for local in model.locals.local_ids() {
                let crowd = &first[model.locals.counter(local).index()];
                let some = arithmetic.at_most(crowd.terms.clone(), -crowd.constant).negated();
                if some != Claim::FALSE
                    && self.is_consistent(id, &Claim::all([some, values.clone()]))?
                {
                    self.states[id.index()].occupied.insert(local.index());
                }
            }
        }
        Ok(())
    }

    fn successors(
        &mut self,
        id: StateId,
        effect: EffectId,
        splits: &[Split],
    ) -> Result<Vec<StateId>, Halt> {
        if let Some(known) = &self.state(id).successors[effect.index()] {
            return Ok(known.clone());
        }
        let arithmetic = &self.model.arithmetic;
        let condition = self.residue(id, &self.model.effects[effect.index()].condition());
        let (mut ranges, mut found) = (self.ranges[id.index()].clone(), Vec::new());
        self.model.budget.tick(8 + ranges.len())?;
        if condition != Claim::FALSE {
            arithmetic.assuming(&self.state(id).claim, || {
                arithmetic.assume(&condition);
                possible_ranges(arithmetic, splits, &mut ranges, &mut found)
            })?;
        }
        let found = found.into_iter().map(|ranges| self.intern(ranges));
        let found: Vec<StateId> = found.collect::<Result<_, _>>()?;
        self.states[id.index()].successors[effect.index()] = Some(found.clone());
        Ok(found)
    }

    /// Works out the state's steps anew, and names the states that have gained by them.
    fn expand(
        &mut self,
        id: StateId,
        splits: &[Vec<Split>],
        always: &[NodeId],
    ) -> Result<Vec<StateId>, Halt> {
        let model = self.model;
        self.states[id.index()].vacant = self.vacancies(id);
        let (mut steps, mut grown) = (Vec::new(), Vec::new());
        let classes = if self.is_real(id, always)? { &model.classes[..] } else { &[] };
        for (at, class) in classes.iter().enumerate() {
            let occupied = &self.state(id).occupied;
            model.budget.tick(1 + class.moves.iter().map(Vec::len).sum::<usize>() / 64)?;
            if !class.moves.iter().all(|moves| moves.iter().any(|way| occupied[way.0.index()])) {
                continue;
            }
            for to in self.successors(id, class.effect, &splits[class.effect.index()])? {
                model.budget.tick(
                    10 + self.state(id).occupied.count_ones(..) / 8
                        + class.moves.iter().map(Vec::len).sum::<usize>() / 16,
                )?;
                let Some(step) = self.step(id, Some(ClassId::new(at)), to) else { continue };
                let aside = self.occupied(id).filter_map(|local| {
                    let after = model.locals.carried(class.transition, local);
                    let is_new = |after: &LocalId| !self.state(to).occupied[after.index()];
                    after.filter(is_new).filter(|_| self.fit(id, &step, &[((local, after), None)]))
                });
                let moved = step.moves.iter().flatten().filter_map(|way| way.1);
                let there: Vec<LocalId> =
                    aside.chain(moved).chain(class.arrivals.clone()).collect();
                let target = &mut self.states[to.index()];
                let was_reached = std::mem::replace(&mut target.reached, true);
                let new = there.into_iter().filter(|local| !target.occupied.put(local.index()));
                if new.count() > 0 || !was_reached {
                    grown.push(to);
                }
                steps.push(step);
            }
        }
        self.states[id.index()].steps = steps;
        Ok(grown)
    }

    /// The step, if its clients fit at both ends.
    fn step(&self, from: StateId, id: Option<ClassId>, to: StateId) -> Option<Step> {
        let class = id.map(|id| &self.model.classes[id.index()]);
        let (before, after) = (self.state(from), self.state(to));
        let is_possible = |way: &&Move| before.occupied[way.0.index()] && after.room.admits(way.1);
        let moves = class.iter().flat_map(|class| &class.moves);
        let moves: Vec<Vec<Move>> =
            moves.map(|moves| moves.iter().filter(is_possible).copied().collect()).collect();
        let side = |room: &Room, end: fn(&Move) -> Option<LocalId>, arrivals: &[LocalId]| {
            let least: Vec<Load> =
                moves.iter().map(|moves| self.loads.least(room, moves.iter().map(end))).collect();
            let spare = room.ceilings.iter().enumerate().map(|(at, ceiling)| {
                let new = arrivals.iter().map(|&local| self.loads.of(ceiling, Some(local)));
                ceiling.1 - least.iter().map(|load| load[at]).chain(new).sum::<i64>()
            });
            Side { spare: spare.collect(), least }
        };
        let arrivals = class.map_or(&[][..], |class| &class.arrivals);
        let sides =
            [side(&before.room, |way| Some(way.0), &[]), side(&after.room, |way| way.1, arrivals)];
        let mut step = Step { class: id, to, moves: Vec::new(), sides };
        for (at, mut moves) in moves.into_iter().enumerate() {
            moves.retain(|&way| self.fit(from, &step, &[(way, Some(at))]));
            moves.sort_unstable();
            step.moves.push(moves);
        }
        (arrivals.iter().all(|&local| after.room.admits(Some(local)))
            && self.fit(from, &step, &[])
            && step.moves.iter().all(|moves| !moves.is_empty()))
        .then_some(step)
    }
}
