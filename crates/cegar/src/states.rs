//! The abstract states, and the steps between them.
//!
//! A state is a range for each tracked sum. With it goes the set of local states that a client may
//! be in there. The counts include every client, followed or not.

use fixedbitset::FixedBitSet;
use fotl::Goal;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use system::LocalId;
use task::Halt;
use ucs_net::index_type;

use crate::claim::Claim;
use crate::model::{ClassId, Model, Move};
use crate::predicates::{Predicates, Ranges};
use crate::room::{Load, Loads, Room};

index_type!(
    /// A state of an [`Abstraction`].
    pub(crate) StateId
);

pub(crate) struct State {
    /// What its ranges say of the counts.
    pub(crate) claim: Claim,
    pub(crate) room: Room,
    /// The local states that a client may be in.
    pub(crate) occupied: FixedBitSet,
    /// What follows for the counts from the other local states being empty.
    pub(crate) vacant: Claim,
    /// Some states are only ever named as a possible successor.
    pub(crate) reached: bool,
    pub(crate) steps: Vec<Step>,
    /// By effect, once it has been asked: where the counts may go.
    pub(crate) successors: Vec<Option<Vec<StateId>>>,
}

/// The firings of one class from one state to another, or the empty step of a deadlock.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) class: Option<ClassId>,
    pub(crate) to: StateId,
    /// By part: the moves that are possible here; sorted.
    pub(crate) moves: Vec<Vec<Move>>,
    /// Before the step and after it.
    pub(crate) sides: [Side; 2],
}

/// The room at one end of a step.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    /// By part: the least that its client takes up.
    pub(crate) least: Vec<Load>,
    /// What all parts and arrivals leave.
    pub(crate) spare: Load,
}

pub(crate) struct Abstraction<'a> {
    pub(crate) model: &'a Model<'a>,
    pub(crate) goal: &'a Goal,
    pub(crate) tracked: Predicates,
    pub(crate) loads: Loads,
    pub(crate) ranges: IndexSet<Ranges, FxBuildHasher>,
    pub(crate) states: Vec<State>,
    pub(crate) initial: Vec<StateId>,
}

impl Abstraction<'_> {
    pub(crate) fn state(&self, id: StateId) -> &State {
        &self.states[id.index()]
    }

    pub(crate) fn occupied(&self, id: StateId) -> impl Iterator<Item = LocalId> + '_ {
        let occupied = &self.state(id).occupied;
        occupied.ones().map(LocalId::new)
    }

    /// What the state's ranges leave open of a claim.
    pub(crate) fn residue(&self, id: StateId, claim: &Claim) -> Claim {
        claim.residue(&|&comparison| self.tracked.value(&self.ranges[id.index()], comparison))
    }

    pub(crate) fn may_hold(&self, id: StateId, claim: &Claim) -> Result<bool, Halt> {
        let rest = self.residue(id, claim);
        self.model.budget.tick(4)?;
        rest.as_constant().map_or_else(|| self.is_consistent(id, &rest), Ok)
    }

    pub(crate) fn is_consistent(&self, id: StateId, claim: &Claim) -> Result<bool, Halt> {
        let (state, arithmetic) = (self.state(id), &self.model.arithmetic);
        self.model.budget.tick(self.tracked.sums.len())?;
        arithmetic.assuming(&state.claim, || {
            arithmetic.assume(&state.vacant);
            arithmetic.may_hold(claim)
        })
    }

    /// Whether different clients can move so in the step, each in its part or in none.
    pub(crate) fn fit(
        &self,
        from: StateId,
        step: &Step,
        clients: &[(Move, Option<usize>)],
    ) -> bool {
        let fit = |state: StateId, side: &Side, end: fn(Move) -> Option<LocalId>| {
            self.state(state).room.ceilings.iter().enumerate().all(|(at, ceiling)| {
                let beyond_least = clients.iter().map(|&(way, part)| {
                    self.loads.of(ceiling, end(way)) - part.map_or(0, |part| side.least[part][at])
                });
                beyond_least.sum::<i64>() <= side.spare[at]
            })
        };
        clients.iter().all(|client| self.state(step.to).room.admits(client.0.1))
            && fit(from, &step.sides[0], |way| Some(way.0))
            && fit(step.to, &step.sides[1], |way| way.1)
    }
}
