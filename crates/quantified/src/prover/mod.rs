//! The induction: each claim that is needed must be false at the start, and no firing may make it
//! true while all claims are false.
//!
//! A guess becomes needed only when a refutation uses it. If it then cannot be proved it is dropped,
//! and the refutations that used it are done again.

mod refute;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use task::{Budget, Halt, Name, Skolem, Task, Threat, Universal};
use ucs_net::{Net, PlaceId, Query};

use crate::Sampling;
use crate::claim::{Claim, Scope, places_seen, sizes_of};
use crate::cone::Cone;
use crate::cubes::Cubes;
use crate::linear::Hull;
use crate::samples::Samples;
use crate::scene::Scene;
use crate::start::is_false_at_first;
use crate::universe::Universe;
use crate::words::invariant_text;

/// The steps walked before the first guess. More follow as the proof takes longer.
const FIRST_STEPS: usize = 1000;
const STEPS_BEFORE_ADVICE: usize = 8 * FIRST_STEPS;
/// As many as a user will try.
const MOST_SUGGESTIONS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Asked,
    Guessed,
    /// By its place in the notes.
    Lemma(usize),
}

struct Refutation {
    threat: Threat,
    uses: Vec<usize>,
    witnesses: Vec<(Skolem, Name)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Its threats have not been listed.
    Untouched,
    /// It is false at the start.
    Based,
    /// A sample breaks it.
    Refuted,
    Unproved,
}

struct Entry {
    claim: Rc<Claim>,
    source: Source,
    standing: Standing,
    threats: Vec<Threat>,
    refuted: Vec<Refutation>,
    /// Whether a refutation has ever used it.
    was_used: bool,
}

impl Entry {
    fn stands(&self) -> bool {
        matches!(self.standing, Standing::Untouched | Standing::Based)
    }
}

enum Outcome {
    Refuted(Vec<usize>),
    Guess(Claim),
    Witness(Skolem),
    /// With the marking after the firing, if the counterexample has only named names.
    Stuck(Option<Scene>),
}

/// What has been proved of every reachable marking.
pub(crate) struct Proof {
    /// The invariants that were found, as formulas that a property file may state.
    pub(crate) invariants: Vec<String>,
    /// The lemmas that it takes for granted, by their places in the notes.
    pub(crate) lemmas: Vec<usize>,
    /// What a certificate is written from.
    pub(crate) grounds: Universal,
}

/// Proves invariants about the markings that single firings reach.
pub(crate) struct Prover<'a> {
    task: Task<'a>,
    net: &'a Net,
    budget: &'a Budget,
    cone: Rc<Cone>,
    samples: Samples<'a>,
    cubes: Cubes<'a>,
    hull: Hull<'a>,
    universes: FxHashMap<Vec<usize>, Universe<'a>>,
    entries: Vec<Entry>,
    tried: FxHashSet<Query>,
    roots: Vec<usize>,
    needed: BTreeSet<usize>,
    /// The steps walked, and the total work at which as many again are due.
    walked: (usize, u64),
    sampling: Sampling,
}

impl<'a> Prover<'a> {
    /// A prover for claims about these places.
    pub(crate) fn new(
        task: Task<'a>,
        places: &[PlaceId],
        sampling: Sampling,
    ) -> Result<Self, Halt> {
        let (net, budget) = (task.problem.net, task.budget);
        let cone = Rc::new(Cone::new(net, places, budget)?);
        let mut prover = Self {
            task,
            net,
            budget,
            samples: Samples::new(net, cone.clone(), task.seed, budget)?,
            cubes: Cubes::new(net, cone.clone(), budget),
            hull: Hull::new(net, cone.clone()),
            cone,
            universes: FxHashMap::default(),
            entries: Vec::new(),
            tried: FxHashSet::default(),
            roots: Vec::new(),
            needed: BTreeSet::new(),
            walked: (0, 0),
            sampling,
        };
        let guards =
            prover.cone.transitions.iter().map(|&id| net.transition(id).guard.without_heads());
        prover.cubes.learn_from(guards.collect::<Vec<_>>().iter());
        for (at, lemma) in task.notes.lemmas.iter().enumerate() {
            for bad in lemma.formula.excluded_queries(net).into_iter().flatten() {
                if places_seen(net, &bad).into_iter().any(|place| prover.cone.has(place)) {
                    prover.add(Claim::new(bad), Source::Lemma(at));
                }
            }
        }
        Ok(prover)
    }

    /// Whether it can prove that no reachable marking satisfies any of these closed queries.
    pub(crate) fn exclude(&mut self, all: &[Query]) -> Result<bool, Halt> {
        for bad in all {
            self.roots.push(self.entries.len());
            self.add(Claim::new(bad.clone()), Source::Asked);
        }
        self.test(0)?;
        // What could not be proved so far is worth telling also when the time runs out.
        let is_proved = self.settle().inspect_err(|_| self.advise())?;
        if is_proved {
            // A shorter argument is worth some of the work that the proof took, but not the proof.
            let _ = self.budget.within(self.budget.work() / 2, || self.trim());
            self.find_needed();
        }
        Ok(is_proved)
    }

    /// Does without each guess, the longest first, that the others can stand in for.
    fn trim(&mut self) -> Result<(), Halt> {
        let mut guesses: Vec<usize> = self.needed.iter().copied().collect();
        guesses.retain(|&at| self.entries[at].source == Source::Guessed);
        guesses.sort_by_key(|&at| self.entries[at].claim.bad.patterns().count());
        'guesses: for spare in guesses.into_iter().rev() {
            let others: Vec<usize> =
                self.needed.iter().copied().filter(|&at| at != spare).collect();
            let mut redone = Vec::new();
            for &at in &others {
                for position in 0..self.entries[at].refuted.len() {
                    if self.entries[at].refuted[position].uses.contains(&spare) {
                        let Some(uses) = self.redo(at, position, &others)? else {
                            continue 'guesses;
                        };
                        redone.push((at, position, uses));
                    }
                }
            }
            for (at, position, uses) in redone {
                self.entries[at].refuted[position].uses = uses;
            }
            self.find_needed();
        }
        Ok(())
    }

    /// What a refutation uses if it has only these claims.
    fn redo(
        &mut self,
        at: usize,
        position: usize,
        claims: &[usize],
    ) -> Result<Option<Vec<usize>>, Halt> {
        let Entry { claim, refuted, .. } = &self.entries[at];
        let Refutation { threat, witnesses, .. } = &refuted[position];
        let sizes = self.sizes(threat, witnesses);
        let Some(mut universe) = self.universes.remove(&sizes) else { return Ok(None) };
        let uses = match universe.facts(claim, threat, witnesses)? {
            Some((facts, _)) => self.check(&mut universe, &facts, claims)?.ok(),
            None => None,
        };
        self.universes.insert(sizes, universe);
        Ok(uses)
    }

    fn sizes(&self, threat: &Threat, witnesses: &[(Skolem, Name)]) -> Vec<usize> {
        let named = threat.names.iter().copied().chain(witnesses.iter().map(|it| it.1));
        sizes_of(self.net, &named.collect::<Vec<_>>())
    }

    /// The proof of all that has been excluded.
    pub(crate) fn proof(&self) -> Proof {
        let (mut invariants, mut lemmas, mut grounds) =
            (Vec::new(), Vec::new(), Universal::default());
        for entry in self.needed.iter().map(|&at| &self.entries[at]) {
            match entry.source {
                Source::Lemma(at) => {
                    lemmas.push(at);
                    continue;
                }
                Source::Guessed => invariants.push(invariant_text(self.net, &entry.claim)),
                Source::Asked => {}
            }
            let helped = entry.refuted.iter().filter(|it| !it.witnesses.is_empty());
            let at = grounds.excluded.len();
            grounds.witnesses.extend(helped.map(|it| {
                (at, it.threat.clone(), it.witnesses.iter().map(|it| it.0.clone()).collect())
            }));
            grounds.excluded.push(entry.claim.bad.clone());
        }
        lemmas.dedup();
        Proof { invariants, lemmas, grounds }
    }

    fn add(&mut self, claim: Claim, source: Source) {
        let standing = match source {
            Source::Lemma(_) => Standing::Based,
            Source::Asked | Source::Guessed => Standing::Untouched,
        };
        if source != Source::Guessed
            && places_seen(self.net, &claim.bad).iter().all(|&it| self.cone.has(it))
        {
            self.cubes.learn_from(claim.conjuncts.iter());
        }
        self.tried.insert(claim.bad.clone());
        let (claim, threats, refuted) = (Rc::new(claim), Vec::new(), Vec::new());
        self.entries.push(Entry { claim, source, standing, threats, refuted, was_used: false });
    }

    fn find_needed(&mut self) {
        let mut open = self.roots.clone();
        self.needed.clear();
        while let Some(at) = open.pop() {
            if self.needed.insert(at) {
                open.extend(self.entries[at].refuted.iter().flat_map(|it| &it.uses));
            }
        }
    }

    fn drop_claim(&mut self, dropped: usize, standing: Standing) {
        self.entries[dropped].standing = standing;
        for entry in &mut self.entries {
            let undone = entry.refuted.extract_if(.., |it| it.uses.contains(&dropped));
            entry.threats.extend(undone.map(|it| it.threat));
        }
    }

    /// Tries the claims against the samples from one on.
    fn test(&mut self, first_scene: usize) -> Result<(), Halt> {
        let mut scope = Scope::new();
        for at in 0..self.entries.len() {
            let Entry { claim, source, standing, .. } = &self.entries[at];
            // What was asked is left to the checks, unless a walk has broken it.
            let counts = |scene: usize| match (source, standing) {
                (Source::Lemma(_), _) | (_, Standing::Refuted) => false,
                (Source::Asked, _) | (_, Standing::Unproved) => {
                    !self.samples.imagined.contains(&scene)
                }
                (Source::Guessed, _) => true,
            };
            let mut breaking = None;
            for scene in (first_scene..self.samples.scenes.len()).filter(|&scene| counts(scene)) {
                if self.samples.scenes[scene].breaks(self.net, claim, &mut scope, self.budget)? {
                    breaking = Some(scene);
                    break;
                }
            }
            match breaking.map(|scene| self.samples.imagined.contains(&scene)) {
                Some(true) => self.drop_claim(at, Standing::Unproved),
                Some(false) => self.drop_claim(at, Standing::Refuted),
                None => {}
            }
        }
        Ok(())
    }

    /// Doubles the steps walked, and says whether it may. As many again are due once the rest of the
    /// proof has taken as much work as these did.
    fn sample(&mut self) -> Result<bool, Halt> {
        let (steps, start) = (self.walked.0, self.budget.work());
        if self.sampling == Sampling::Initial || self.samples.is_full() {
            return Ok(false);
        }
        let (known, more) = (self.samples.scenes.len(), steps.max(FIRST_STEPS));
        self.samples.walk(more, self.budget)?;
        self.test(known)?;
        self.walked = (steps + more, 2 * self.budget.work() - start);
        Ok(true)
    }

    fn settle(&mut self) -> Result<bool, Halt> {
        loop {
            self.find_needed();
            self.budget
                .tick(self.needed.iter().map(|&at| 1 + self.entries[at].refuted.len() / 8).sum())?;
            if self.roots.iter().any(|&at| !self.entries[at].stands()) {
                // A suggestion that a few more walks would refute is worse than none.
                while self.walked.0 < STEPS_BEFORE_ADVICE && self.may_hold() && self.sample()? {}
                self.advise();
                return Ok(false);
            }
            let is_open = |it: &Entry| it.standing == Standing::Untouched || !it.threats.is_empty();
            let Some(&next) = self.needed.iter().find(|&&at| is_open(&self.entries[at])) else {
                return Ok(true);
            };
            self.work_on(next)?;
        }
    }

    fn may_hold(&self) -> bool {
        self.roots.iter().all(|&at| self.entries[at].standing != Standing::Refuted)
    }

    fn advise(&self) {
        let likely = self.entries.iter().filter(|entry| {
            entry.source == Source::Guessed
                && entry.standing == Standing::Unproved
                && entry.was_used
        });
        let texts = likely.take(MOST_SUGGESTIONS).map(|it| invariant_text(self.net, &it.claim));
        let texts: Vec<String> = texts.collect();
        if self.walked.0 >= STEPS_BEFORE_ADVICE && self.may_hold() && !texts.is_empty() {
            self.task.notes.set_likely_lemmas(texts);
        }
    }

    fn work_on(&mut self, at: usize) -> Result<(), Halt> {
        let claim = self.entries[at].claim.clone();
        if self.entries[at].standing == Standing::Untouched {
            if !is_false_at_first(self.net, &claim.bad, self.budget)? {
                self.drop_claim(at, Standing::Refuted);
                return Ok(());
            }
            self.entries[at].threats = claim.threats(self.net, self.budget)?;
            self.entries[at].threats.reverse();
            self.entries[at].standing = Standing::Based;
        }
        // A threat leaves the list only with its refutation, so a halt loses none.
        while let Some(threat) = self.entries[at].threats.last().cloned() {
            if !self.entries[at].stands() {
                break;
            }
            if let Some(refutation) = self.refute(at, &claim, threat)? {
                let threats = &mut self.entries[at].threats;
                if let Some(done) = threats.iter().rposition(|it| *it == refutation.threat) {
                    threats.remove(done);
                }
                self.needed.extend(&refutation.uses);
                refutation.uses.iter().for_each(|&used| self.entries[used].was_used = true);
                if !refutation.uses.is_empty() || !refutation.witnesses.is_empty() {
                    self.entries[at].refuted.push(refutation);
                }
            }
        }
        Ok(())
    }
}
