//! Linear invariants, and the bounds that follow from them.

use task::Limits;
use ucs_net::{MAX_COUNT, sum_by_key};

use crate::counters::{CounterId, Form, Terms};
use crate::semiflows::Kind;

/// With larger factors, a sum over all counters could overflow.
const LARGEST_FACTOR: i128 = 1 << 40;

/// `Σ factor · counter` equals `total`, or is at most that, in every reachable marking.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariant {
    /// The left side.
    pub terms: Terms,
    /// The right side.
    pub total: i128,
    /// Whether it is an equation.
    pub exact: bool,
}

impl Invariant {
    /// That a counter is at most so much.
    pub fn bound(counter: CounterId, most: u64) -> Self {
        Self { terms: vec![(counter, 1)], total: most.into(), exact: false }
    }

    /// That the form is at most 0.
    pub fn at_most_zero(form: &Form) -> Self {
        Self { terms: form.terms.clone(), total: -form.constant, exact: false }
    }

    /// Whether it speaks only of the first so many counters.
    pub fn is_within(&self, counters: usize) -> bool {
        self.terms.iter().all(|term| term.0.index() < counters)
    }
}

impl From<&Invariant> for Limits {
    fn from(invariant: &Invariant) -> Self {
        Limits {
            sum: invariant.terms.iter().map(|&(counter, n)| (counter.index(), n)).collect(),
            least: invariant.exact.then_some(invariant.total),
            most: Some(invariant.total),
        }
    }
}

/// The invariants found so far.
#[derive(Clone, Debug)]
pub(crate) struct Invariants {
    /// Those with positive factors, which give bounds.
    pub(crate) positive: Vec<Invariant>,
    pub(crate) signed: Vec<Invariant>,
    /// By counter: the positions of the positive invariants that contain it.
    mentions: Vec<Vec<usize>>,
    pub(crate) bounds: Vec<Option<u64>>,
}

impl Invariants {
    pub(crate) fn new(counters: usize) -> Self {
        let (mentions, bounds) = (vec![Vec::new(); counters], vec![None; counters]);
        Self { positive: Vec::new(), signed: Vec::new(), mentions, bounds }
    }

    /// Those about the first so many counters.
    pub(crate) fn restricted(&self, counters: usize) -> Self {
        let within = |invariant: &&Invariant| invariant.is_within(counters);
        let mut fewer = Self::new(counters);
        self.positive.iter().filter(within).for_each(|invariant| fewer.add(invariant.clone()));
        fewer.signed = self.signed.iter().filter(within).cloned().collect();
        fewer.bounds = self.bounds[..counters].to_vec();
        fewer
    }

    pub(crate) fn bound(&self, counter: CounterId) -> Option<u64> {
        self.bounds[counter.index()]
    }

    /// The positive invariants that contain a counter.
    pub(crate) fn about(&self, counter: CounterId) -> impl Iterator<Item = &Invariant> {
        self.mentions[counter.index()].iter().map(|&at| &self.positive[at])
    }

    /// Keeps a sum that starts at `first`, unless it says nothing new.
    pub(crate) fn offer(&mut self, terms: Terms, first: &Form, kind: Kind) {
        let tightens = |&(counter, n): &(CounterId, i128)| {
            self.bound(counter).is_none_or(|most| first.constant / n < most.into())
        };
        let is_new = match kind {
            Kind::Semiflow => !self.about(terms[0].0).any(|old| old.exact && old.terms == terms),
            Kind::NonIncreasing => terms.iter().any(tightens),
            Kind::Flow => true,
        };
        if !is_new {
            return;
        }
        let (total, exact) = (first.constant, kind != Kind::NonIncreasing);
        if kind != Kind::Flow && first.terms.is_empty() {
            return self.add(Invariant { terms, total, exact });
        }
        let parameters = first.terms.iter().map(|&(counter, factor)| (counter, -factor));
        let terms = sum_by_key(terms.into_iter().chain(parameters).collect());
        if !terms.is_empty() && terms.iter().all(|term| term.1.abs() < LARGEST_FACTOR) {
            self.signed.push(Invariant { terms, total, exact });
        }
    }

    /// Adds one with positive factors.
    pub(crate) fn add(&mut self, invariant: Invariant) {
        for &(counter, factor) in &invariant.terms {
            self.mentions[counter.index()].push(self.positive.len());
            self.tighten(counter, invariant.total / factor);
        }
        self.positive.push(invariant);
    }

    pub(crate) fn tighten(&mut self, counter: CounterId, most: i128) {
        let bound = &mut self.bounds[counter.index()];
        let most = u64::try_from(most).ok().filter(|&most| most <= MAX_COUNT);
        *bound = most.into_iter().chain(*bound).min();
    }
}
