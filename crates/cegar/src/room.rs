//! Which clients can be there together. An abstract state puts a ceiling on some sums of client
//! tokens, and the clients that are known must fit under all of them. The ceilings come from one
//! linear program per state and sum, after which the many questions about clients need none.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use system::{CounterId, LocalId};
use task::Halt;

use crate::claim::{Claim, SumId, Terms};
use crate::model::Model;
use crate::predicates::Predicates;

/// No step or formula speaks of many more clients at once, so a higher ceiling would not be met.
const MOST_CLIENTS: i64 = 4;

/// The sums that may have a ceiling: of clients' counts, with positive factors.
pub(crate) struct Loads {
    /// Each with what a client in each local state adds to it, at least.
    sums: Vec<(SumId, Vec<i64>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Room {
    /// Some of the [`Loads`], by position, each with a ceiling above 0.
    pub(crate) ceilings: Vec<(usize, i64)>,
    /// The local states that one client alone does not fit in.
    barred: FixedBitSet,
}

impl Room {
    /// Whether a client alone fits; one that has left does.
    pub(crate) fn admits(&self, local: Option<LocalId>) -> bool {
        local.is_none_or(|local| !self.barred[local.index()])
    }
}

/// By ceiling of a [`Room`]: an amount of its sum.
pub(crate) type Load = Vec<i64>;

impl Loads {
    /// One for each counter of clients, and for the clients' part of each invariant and tracked sum.
    pub(crate) fn new(model: &Model, tracked: &Predicates) -> Result<Self, Halt> {
        let single = model.counter_ids().map(|counter| vec![(counter, 1)]);
        let found = model.invariants.iter().map(|invariant| invariant.terms.clone());
        let all =
            single.chain(found).chain(tracked.sums.iter().map(|sum| model.arithmetic.terms(sum.0)));
        let mut ids = BTreeSet::new();
        for mut terms in all {
            terms.retain(|term| model.counts_clients(term.0));
            if let Claim::Is(comparison) = model.arithmetic.at_most(terms, 1 << 100) {
                ids.insert(comparison.sum);
            }
        }
        let mut sums = Vec::new();
        for id in ids {
            let terms: Terms = model.arithmetic.terms(id);
            if terms.iter().any(|term| term.1 < 0) {
                continue;
            }
            model.budget.tick(terms.len() * model.movers.len())?;
            // A smaller load only lets more clients fit.
            let small = |n: i128| n.min(1 << 12) as i64;
            let load = |local| {
                terms
                    .iter()
                    .map(|&(counter, n)| small(n) * small(model.share(local, counter)))
                    .sum()
            };
            sums.push((id, model.locals.local_ids().map(load).collect()));
        }
        Ok(Self { sums })
    }

    /// The ceilings that follow from what is assumed.
    pub(crate) fn room(&self, model: &Model) -> Result<Room, Halt> {
        let mut ceilings = Vec::new();
        for (at, (sum, loads)) in self.sums.iter().enumerate() {
            let highest = MOST_CLIENTS * loads.iter().max().unwrap_or(&0);
            let most = model.arithmetic.most(*sum)?.and_then(|most| i64::try_from(most).ok());
            ceilings.extend(most.filter(|&most| most < highest).map(|most| (at, most)));
        }
        model.budget.tick(ceilings.len() * model.movers.len() / 16)?;
        let mut barred = FixedBitSet::with_capacity(model.movers.len());
        for &(at, most) in &ceilings {
            let loads = self.sums[at].1.iter().enumerate();
            barred.extend(loads.filter(|load| *load.1 > most).map(|load| load.0));
        }
        ceilings.retain(|ceiling| ceiling.1 > 0);
        Ok(Room { ceilings, barred })
    }

    /// What a client in this local state adds to the sum of a ceiling; nothing if it has left.
    pub(crate) fn of(&self, ceiling: &(usize, i64), local: Option<LocalId>) -> i64 {
        local.map_or(0, |local| self.sums[ceiling.0].1[local.index()])
    }

    /// Whether different clients in these local states fit.
    pub(crate) fn fit(&self, room: &Room, locals: &[LocalId]) -> bool {
        locals.iter().all(|&local| room.admits(Some(local)))
            && room.ceilings.iter().all(|ceiling| {
                locals.iter().map(|&id| self.of(ceiling, Some(id))).sum::<i64>() <= ceiling.1
            })
    }

    /// The least that a client in one of these local states adds.
    pub(crate) fn least(
        &self,
        room: &Room,
        locals: impl Iterator<Item = Option<LocalId>> + Clone,
    ) -> Load {
        let least =
            |ceiling| locals.clone().map(|local| self.of(ceiling, local)).min().unwrap_or(0);
        room.ceilings.iter().map(least).collect()
    }

    /// Whether the counter has the ceiling 1.
    pub(crate) fn is_single(&self, room: &Room, counter: CounterId) -> bool {
        room.ceilings
            .iter()
            .any(|&(at, most)| most == 1 && self.sums[at].0.index() == counter.index())
    }
}
