//! What every technique may take for granted about a reachable marking.

use arith::Literal;
use system::Invariant;
use task::{Grounds, Halt, Limits, Remainder};

use crate::encoding::Encoding;
use crate::remainders::remainders;
use crate::unrolling::{Marking, Unrolling};

pub(crate) struct Known {
    pub(crate) traps: Vec<Invariant>,
    pub(crate) remainders: Vec<Remainder>,
    pub(crate) has_lemmas: bool,
}

/// Two literals that together say that the counter leaves the remainder.
pub(crate) fn leaves(
    unrolling: &mut Unrolling,
    at: &Marking,
    &Remainder { counter, modulus, remainder }: &Remainder,
) -> [Literal; 2] {
    let (mut terms, offset) = at.counters[counter].clone();
    terms.extend((modulus != 0).then(|| (unrolling.solver.natural_variable(), -modulus)));
    let [below, equal] =
        [1, 0].map(|less| unrolling.solver.at_most(&terms, remainder - offset - less));
    [!below, equal]
}

impl Known {
    pub(crate) fn new(encoding: &Encoding) -> Result<Self, Halt> {
        Ok(Self { traps: Vec::new(), remainders: remainders(encoding)?, has_lemmas: false })
    }

    /// A marking of which all this is true, and the system's invariants too.
    pub(crate) fn marking(&self, unrolling: &mut Unrolling) -> Result<Marking, Halt> {
        let mut marking = unrolling.any_marking();
        unrolling.require_all(&mut marking, unrolling.encoding.invariants())?;
        self.require(unrolling, &mut marking)?;
        Ok(marking)
    }

    /// Demands all but the system's linear invariants.
    pub(crate) fn require(&self, unrolling: &mut Unrolling, at: &mut Marking) -> Result<(), Halt> {
        let encoding = unrolling.encoding;
        encoding.budget.tick(encoding.system.counters())?;
        unrolling.require(at, encoding.allowed)?;
        unrolling.require_all(at, &encoding.system.holdings())?;
        unrolling.require_all(at, &Vec::from_iter(encoding.system.bounds()))?;
        for remainder in &self.remainders {
            leaves(unrolling, at, remainder)
                .into_iter()
                .for_each(|side| unrolling.solver.require([side]));
        }
        self.repeat(unrolling, at)
    }

    /// Demands what does not follow by linear arithmetic from its being true a step before.
    pub(crate) fn repeat(&self, unrolling: &mut Unrolling, at: &mut Marking) -> Result<(), Halt> {
        unrolling.require_all(at, &self.traps)?;
        let lemmas = unrolling.encoding.lemmas.iter().filter(|_| self.has_lemmas);
        lemmas.into_iter().try_for_each(|lemma| unrolling.require(at, lemma.1))
    }

    pub(crate) fn grounds(&self) -> Grounds {
        Grounds {
            invariants: self.traps.iter().map(Limits::from).collect(),
            remainders: self.remainders.clone(),
            ..Grounds::default()
        }
    }
}
