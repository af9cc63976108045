//! What every technique may take for granted about a reachable marking.

use arith::Literal;
use system::{CounterId, Invariant};
use task::{Grounds, Halt, Limits, Remainder};

use super::remainders::remainders;
use crate::encoding::{Marking, System, Unrolling};

pub(super) struct Known {
    pub(super) traps: Vec<Invariant>,
    pub(super) remainders: Vec<Remainder>,
    pub(super) has_lemmas: bool,
}

/// Two literals that together say that the counter leaves the remainder.
pub(super) fn leaves(
    unrolling: &mut Unrolling,
    at: &Marking,
    &Remainder { counter, modulus, remainder }: &Remainder,
) -> [Literal; 2] {
    let (mut terms, offset) = at.counters[counter].clone();
    terms.extend((modulus != 0).then(|| (unrolling.solver.natural(), -modulus)));
    let [below, equal] =
        [1, 0].map(|less| unrolling.solver.at_most(&terms, remainder - offset - less));
    [!below, equal]
}

impl Known {
    pub(super) fn new(system: &System) -> Result<Self, Halt> {
        Ok(Self { traps: Vec::new(), remainders: remainders(system)?, has_lemmas: false })
    }

    /// A marking of which all this is true, and the structure's facts too.
    pub(super) fn marking(&self, unrolling: &mut Unrolling) -> Result<Marking, Halt> {
        let mut marking = unrolling.any_marking();
        unrolling.require_all(&mut marking, &unrolling.system.facts)?;
        self.require(unrolling, &mut marking)?;
        Ok(marking)
    }

    /// Demands all but the structure's linear facts.
    pub(super) fn require(&self, unrolling: &mut Unrolling, at: &mut Marking) -> Result<(), Halt> {
        let system = unrolling.system;
        system.budget.tick(system.counters())?;
        unrolling.require(at, system.allowed)?;
        unrolling.require_all(at, &system.holdings())?;
        for counter in (0..system.counters()).map(CounterId::new) {
            let limit = system.structure.bound(counter).map(|most| Invariant {
                terms: vec![(counter, 1)],
                total: most.into(),
                exact: false,
            });
            unrolling.require_all(at, &limit)?;
        }
        for remainder in &self.remainders {
            leaves(unrolling, at, remainder)
                .into_iter()
                .for_each(|side| unrolling.solver.require([side]));
        }
        self.repeat(unrolling, at)
    }

    /// Demands what does not follow by linear arithmetic from its being true a step before.
    pub(super) fn repeat(&self, unrolling: &mut Unrolling, at: &mut Marking) -> Result<(), Halt> {
        unrolling.require_all(at, &self.traps)?;
        let lemmas = unrolling.system.lemmas.iter().filter(|_| self.has_lemmas);
        lemmas.into_iter().try_for_each(|lemma| unrolling.require(at, lemma.1))
    }

    pub(super) fn grounds(&self) -> Grounds {
        Grounds {
            invariants: self.traps.iter().map(Limits::from).collect(),
            remainders: self.remainders.clone(),
            ..Grounds::default()
        }
    }
}
