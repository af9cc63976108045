//! One inductive step: that a given firing cannot make a claim true. While the solver finds a way
//! in which it can, a guess is added or a witness is named, whichever is cheaper.

use arith::{Feasibility, Literal};
use task::{Halt, Name, Skolem, Threat};
use ucs_net::Query;

use super::{Outcome, Prover, Refutation, Source, Standing};
use crate::claim::Claim;
use crate::cubes::Wanted;
use crate::scene::Scene;
use crate::universe::Universe;
use crate::witnesses::Opening;

/// A guess up to this cost is preferred to another witness.
const SHORT: usize = 2;
/// A clause up to this cost is preferred to an inequality.
const MIDDLING: usize = 3;
/// Longer guesses take long to find, and mostly describe gaps in the samples.
const LONGEST: usize = 6;
/// The instances of a claim grow as a power of the names.
const MOST_WITNESSES: usize = 9;

impl Prover<'_> {
    /// `None` if the claim has been dropped.
    pub(super) fn refute(
        &mut self,
        at: usize,
        claim: &Claim,
        threat: Threat,
    ) -> Result<Option<Refutation>, Halt> {
        let (mut witnesses, mut is_stale) = (Vec::<(Skolem, Name)>::new(), false);
        while self.entries[at].stands() {
            let sizes = self.sizes(&threat, &witnesses);
            let mut universe = match self.universes.remove(&sizes) {
                Some(universe) => universe,
                None => Universe::new(self.net, self.cone.clone(), &sizes, self.budget)?,
            };
            let outcome = self.examine(&mut universe, claim, &threat, &witnesses)?;
            self.universes.insert(sizes.clone(), universe);
            let held = self.universes.values().map(|it| it.logic.bytes());
            self.budget.fits(held.sum::<usize>() + self.samples.bytes)?;
            match outcome {
                Outcome::Refuted(uses) => {
                    return Ok(Some(Refutation { threat, uses, witnesses }));
                }
                Outcome::Guess(guess) => {
                    self.add(guess, Source::Guessed);
                    is_stale = !witnesses.is_empty();
                }
                Outcome::Witness(skolem) => {
                    let name = Name { sort: skolem.sort, number: sizes[skolem.sort.index()] };
                    witnesses.push((skolem, name));
                }
                // With the new guesses, other witnesses may be the right ones.
                Outcome::Stuck(None) if is_stale => (witnesses, is_stale) = (Vec::new(), false),
                Outcome::Stuck(after) => {
                    self.drop_claim(at, Standing::Unproved);
                    // No guess excludes the marking before, so no inductive one excludes this.
                    if let Some(scene) =
                        after.filter(|_| self.entries[at].source == Source::Guessed)
                    {
                        self.samples.imagine(scene);
                        self.test(self.samples.scenes.len() - 1)?;
                    }
                    self.advise();
                }
            }
        }
        Ok(None)
    }

    fn examine(
        &mut self,
        universe: &mut Universe,
        claim: &Claim,
        threat: &Threat,
        witnesses: &[(Skolem, Name)],
    ) -> Result<Outcome, Halt> {
        let Some((mut facts, firing)) = universe.facts(claim, threat, witnesses)? else {
            return Ok(Outcome::Stuck(None));
        };
        if facts.contains(&Literal::FALSE) {
            return Ok(Outcome::Refuted(Vec::new()));
        }
        let needed = self.needed.iter().copied().filter(|&at| self.entries[at].stands());
        if let Ok(uses) = self.check(universe, &facts, &needed.collect::<Vec<_>>())? {
            return Ok(Outcome::Refuted(uses));
        }
        if self.budget.work() >= self.walked.1 {
            self.sample()?;
        }
        let all: Vec<usize> =
            (0..self.entries.len()).filter(|&at| self.entries[at].stands()).collect();
        match self.check(universe, &facts, &all)? {
            Ok(uses) => return Ok(Outcome::Refuted(self.fewest(universe, &facts, uses)?)),
            Err(Feasibility::Unknown) => return Ok(Outcome::Stuck(None)),
            Err(_) => {}
        }
        for &at in &all {
            facts.push(universe.switch(at, &self.entries[at].claim)?);
        }
        let Some(openings) = universe.nearly_closed(&facts, &firing)? else {
            return Ok(Outcome::Stuck(None));
        };
        let (culprit, is_closed) = (universe.scene(None)?, openings.is_empty());
        let wanted =
            Wanted { culprit: &culprit, samples: &self.samples.scenes, tried: &self.tried };
        if let Some(guess) = self.hull.equation(wanted, self.budget)? {
            return Ok(Outcome::Guess(guess));
        }
        let has_room = !is_closed && witnesses.len() < MOST_WITNESSES;
        let mentioned = claim.bad.patterns().map(|pattern| pattern.place).collect();
        let (quantifiers, cells): (Vec<_>, Vec<_>) =
            openings.into_iter().partition(Opening::is_quantifier);
        if has_room && let Some(skolem) = universe.witness_for(&quantifiers, witnesses, &mentioned)
        {
            return Ok(Outcome::Witness(skolem));
        }
        if let Some(guess) = self.cubes.guess(wanted, 1..=SHORT, is_closed)? {
            return Ok(Outcome::Guess(guess));
        }
        if has_room {
            let pigeon = universe.pigeon(self.cubes.templates(), &self.hull.populations())?;
            if let Some(skolem) =
                pigeon.or_else(|| universe.witness_for(&cells, witnesses, &mentioned))
            {
                return Ok(Outcome::Witness(skolem));
            }
        }
        Ok(match self.long_guess(&culprit, claim, is_closed)? {
            Some(guess) => Outcome::Guess(guess),
            None => Outcome::Stuck(is_closed.then(|| universe.scene(Some(&firing))).transpose()?),
        })
    }

    /// Those of the claims that contradict the facts, or else what the solver says.
    pub(super) fn check(
        &self,
        universe: &mut Universe,
        facts: &[Literal],
        claims: &[usize],
    ) -> Result<Result<Vec<usize>, Feasibility>, Halt> {
        let mut all = facts.to_vec();
        for &at in claims {
            all.push(universe.switch(at, &self.entries[at].claim)?);
        }
        let solver = &mut universe.logic.solver;
        Ok(match solver.check(&all, self.budget)? {
            Feasibility::Infeasible => {
                let switches = claims.iter().zip(&all[facts.len()..]);
                Ok(switches.filter(|it| solver.core().contains(it.1)).map(|it| *it.0).collect())
            }
            other => Err(other),
        })
    }

    /// Leaves out what claims it can of those that are not needed yet, the latest first.
    fn fewest(
        &self,
        universe: &mut Universe,
        facts: &[Literal],
        mut uses: Vec<usize>,
    ) -> Result<Vec<usize>, Halt> {
        let needed = || self.needed.iter().copied().filter(|&at| self.entries[at].stands());
        for spare in uses.clone().into_iter().rev().filter(|at| !self.needed.contains(at)) {
            let others =
                uses.iter().copied().filter(|at| *at != spare && !self.needed.contains(at));
            let others: Vec<usize> = others.chain(needed()).collect();
            if uses.contains(&spare)
                && let Ok(fewer) = self.check(universe, facts, &others)?
            {
                uses = fewer;
            }
        }
        Ok(uses)
    }

    fn long_guess(
        &mut self,
        culprit: &Scene,
        claim: &Claim,
        is_closed: bool,
    ) -> Result<Option<Claim>, Halt> {
        let wanted = Wanted { culprit, samples: &self.samples.scenes, tried: &self.tried };
        if let Some(guess) = self.cubes.guess(wanted, SHORT + 1..=MIDDLING, is_closed)? {
            return Ok(Some(guess));
        }
        let parts = self.cubes.templates().iter().chain([&claim.bad]).flat_map(Query::subformulas);
        let bounds = parts.filter_map(|part| match part {
            Query::Tally(tally) => Some(tally.bound.abs()),
            _ => None,
        });
        match self.hull.inequality(wanted, bounds.fold(1, i128::max), self.budget)? {
            None => self.cubes.guess(wanted, MIDDLING + 1..=LONGEST, is_closed),
            found => Ok(found),
        }
    }
}
