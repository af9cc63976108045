//! From a rule of mist, which assigns sums of old values, to arcs and transfers.
//!
//! The transition takes what the guards promise, transfers what is left of each variable to the
//! sums that name it, and puts back the rest of each sum. Where a sum could be negative, the rule
//! cannot fire, so more is taken; if several variables could give it, each way is a transition.

use std::collections::{BTreeMap, BTreeSet};

use crate::PlaceId;
use crate::draft::Extra;
use crate::input::{Fault, Span};

/// The ways to take tokens grow exponentially with a sum, so a cap for each rule keeps reading
/// linear. It is a documented limit, not a measured one.
const MOST_WAYS: usize = 100;

/// The values from `least` to `most`, both included.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) least: u64,
    pub(super) most: Option<u64>,
}

impl Range {
    pub(super) fn narrow(&mut self, other: Range) {
        self.least = self.least.max(other.least);
        self.most = self.most.into_iter().chain(other.most).min();
    }

    pub(super) fn only_value(self) -> Option<u64> {
        self.most.filter(|&most| most == self.least)
    }
}

/// The right side of an update.
#[derive(Default)]
pub(super) struct Sum {
    pub(super) variables: BTreeSet<usize>,
    pub(super) constant: i128,
}

#[derive(Default)]
pub(super) struct Rule {
    pub(super) guards: BTreeMap<usize, Range>,
    pub(super) updates: BTreeMap<usize, Sum>,
}

/// The weight of each variable's arc.
type Weights = BTreeMap<usize, u64>;

pub(super) struct Arcs {
    pub(super) inputs: Weights,
    pub(super) outputs: Weights,
}

/// Saturates, so that the draft refuses a weight that does not fit.
fn weight(amount: i128) -> u64 {
    u64::try_from(amount).unwrap_or(u64::MAX)
}

impl Sum {
    /// Its value on the tokens that are taken.
    fn of(&self, inputs: &Weights) -> i128 {
        let taken = self.variables.iter().filter_map(|variable| inputs.get(variable));
        taken.map(|&weight| i128::from(weight)).sum::<i128>() + self.constant
    }
}

/// How the mist program treats a variable otherwise than the rule says.
#[derive(Clone, Copy)]
pub(super) enum Deviation {
    /// It keeps its tokens, although no sum names it.
    Kept,
    /// It is emptied into another variable, although it should also keep its tokens.
    Emptied,
    /// Its tokens go to several variables, or it both gives and gets tokens.
    Entangled,
}

impl Rule {
    /// The mist program does not assign: for `x' = y + z + n` it moves the tokens of `y` and `z`
    /// to `x` and adds `n`, whether or not the sum names `x`. Finds a variable where that shows.
    pub(super) fn deviation(&self) -> Option<(usize, Deviation)> {
        let is_empty = |at: &usize| self.guards.get(at).is_some_and(|range| range.most == Some(0));
        let mut moves: BTreeMap<usize, usize> = BTreeMap::new();
        for (target, sum) in &self.updates {
            moves.entry(*target).or_default();
            for source in sum.variables.iter().filter(|&source| source != target) {
                *moves.entry(*source).or_default() += 1;
            }
        }
        moves.into_iter().filter(|(at, _)| !is_empty(at)).find_map(|(at, targets)| {
            let sum = self.updates.get(&at);
            let stays = sum.is_none_or(|sum| sum.variables.contains(&at));
            let gets = sum.is_some_and(|sum| sum.variables.len() > usize::from(stays));
            // mist refuses `x' = 1`, so it has no other reading of it.
            let refused = sum.is_some_and(|sum| sum.variables.is_empty() && sum.constant != 0);
            match (targets, stays) {
                (0, true) => None,
                (0, false) => (!refused).then_some((at, Deviation::Kept)),
                (_, true) => Some((at, Deviation::Emptied)),
                (_, false) => (targets > 1 || gets).then_some((at, Deviation::Entangled)),
            }
        })
    }

    pub(super) fn transfers(&self) -> Vec<Extra> {
        let mut targets: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (&variable, sum) in &self.updates {
            targets.entry(variable).or_default();
            sum.variables.iter().for_each(|&from| targets.entry(from).or_default().push(variable));
        }
        let transfer = |(from, mut to): (usize, Vec<usize>)| {
            to.extend((!self.updates.contains_key(&from)).then_some(from));
            to.sort_unstable();
            (to != [from]).then(|| Extra::Transfer {
                from: PlaceId::new(from),
                to: to.into_iter().map(PlaceId::new).collect(),
            })
        };
        targets.into_iter().filter_map(transfer).collect()
    }

    /// The arcs of each transition that the rule becomes. All lead to the same marking.
    pub(super) fn ways(&self, span: Span) -> Result<Vec<Arcs>, Fault> {
        let mut least: Weights = self.guards.iter().map(|(&at, range)| (at, range.least)).collect();
        for sum in self.updates.values().filter(|sum| sum.variables.len() == 1) {
            for &variable in &sum.variables {
                let taken = least.entry(variable).or_default();
                *taken = weight(i128::from(*taken).max(-sum.constant));
            }
        }
        let (mut open, mut ways, mut tried) = (BTreeSet::from([least]), Vec::new(), 1);
        while let Some(inputs) = open.pop_first() {
            let Some(short) = self.updates.values().find(|sum| sum.of(&inputs) < 0) else {
                if !ways.iter().any(|way: &Arcs| way.inputs == inputs) {
                    ways.push(self.arcs(inputs));
                }
                continue;
            };
            tried += short.variables.len();
            if tried > MOST_WAYS {
                return Err(Fault::new(span, "a sum of this rule could be far below zero")
                    .hint("add guards that say which variables have the tokens"));
            }
            for &variable in &short.variables {
                let mut more = inputs.clone();
                *more.entry(variable).or_default() += 1;
                open.insert(more);
            }
        }
        Ok(ways)
    }

    fn arcs(&self, inputs: Weights) -> Arcs {
        let mut outputs = inputs.clone();
        outputs.extend(self.updates.iter().map(|(&at, sum)| (at, weight(sum.of(&inputs)))));
        Arcs { inputs, outputs }
    }
}
