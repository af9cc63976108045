//! From a rule of mist, which assigns sums of old values, to arcs and transfers.
//!
//! The transition takes what the guards promise, transfers what is left of each variable to the
//! sums that name it, and puts back the rest of each sum. Where a sum could be negative, the rule
//! cannot fire, so more is taken; if several variables could give it, each way is a transition.

use std::collections::{BTreeMap, BTreeSet};

use crate::PlaceId;
use crate::draft::Extra;
use crate::input::{Fault, Span};

/// So many ways to take tokens are tried for one rule, which keeps reading linear.
const MOST_WAYS: usize = 100;

/// The values from `least` to `most`, both included.
#[derive(Clone, Copy, Default)]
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

/// Too large a weight stays too large, and is refused with the others.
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

impl Rule {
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
        let mut least: Weights = self.guards.iter().map(|(&at, own)| (at, own.least)).collect();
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
