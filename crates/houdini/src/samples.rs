//! Markings of small instances, from random walks on the counter system.
//!
//! A *cell* is a truth value for each atom, and a *control state* one for each atom that counts no
//! clients. Only a few markings of each are kept, and most walks start in a control state that is drawn
//! evenly, so rare phases get as much attention as common ones.

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use system::{Form, Gate, GateId};
use task::Halt;
use ucs_net::Net;

use crate::clause::{Clause, Counts, LARGEST_COUNT, value};
use crate::model::{Model, Move};

/// How far a parameter may exceed its least value. Thresholds such as `3*T < N` need some room before
/// they part from their neighbours, and a walk must still get every client through the protocol.
const PARAMETER_SPREAD: u64 = 8;
/// A draw of parameters that `where` rejects is repeated so often.
const DRAWS: usize = 50;
const STEPS_PER_WALK: usize = 60;
/// Every guess is tried on all kept markings, so each cell keeps few, and those from different walks.
/// A marking that breaks a guess is kept in any case.
const KEPT_PER_CELL: usize = 16;
const KEPT_PER_CELL_AND_WALK: usize = 2;
const KEPT_PER_CONTROL_STATE: usize = 64;
/// A walk that aims at a guess starts from the best of so many samples.
const AIMING_DRAWS: usize = 64;

/// Which markings the guesses are tried on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// Those that random walks reach.
    Walks,
    /// Only those of failed checks. Tests use this, since a walk that meets a violation hides a
    /// faulty check.
    Counterexamples,
}

/// Why a marking is a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The counter system reaches it.
    Reached,
    /// No guess tells it, or a marking before it, from the samples.
    Conceded,
}

pub(crate) struct Sample {
    pub(crate) counts: Counts,
    pub(crate) origin: Origin,
    /// The position of its cell.
    pub(crate) cell: usize,
}

/// The values of a circuit's gates in one marking.
#[derive(Default)]
pub(crate) struct Truths {
    /// By gate: the latest marking in which it was asked for, and its value there.
    known: Vec<(u64, bool)>,
    marking: u64,
}

impl Truths {
    /// Forgets the marking.
    pub(crate) fn clear(&mut self) {
        self.marking += 1;
    }

    pub(crate) fn of(&mut self, model: &Model, id: GateId, counts: &[i64]) -> bool {
        if self.known.len() <= id.index() {
            self.known.resize(id.index() + 1, (u64::MAX, false));
        }
        if self.known[id.index()].0 != self.marking {
            let truth = match model.circuit.get(id) {
                Gate::Comparison(form) => value(form, counts) <= 0,
                Gate::All(parts) => parts.iter().all(|&part| self.of(model, part, counts)),
                Gate::Any(parts) => parts.iter().any(|&part| self.of(model, part, counts)),
            };
            self.known[id.index()] = (self.marking, truth);
        }
        self.known[id.index()].1
    }
}

pub(crate) struct Samples {
    pub(crate) all: Vec<Sample>,
    /// The atoms that are true, and the samples of which they are.
    pub(crate) cells: IndexMap<FixedBitSet, Vec<usize>, FxBuildHasher>,
    /// The same for control states.
    controls: IndexMap<FixedBitSet, Vec<usize>, FxBuildHasher>,
    /// By counter: whether it has been above 1.
    pub(crate) is_plural: FixedBitSet,
    /// The steps that have been walked.
    pub(crate) steps: usize,
    /// The least allowed values of the parameters.
    least: Option<Vec<u64>>,
    random: Rng,
    truths: Truths,
}

/// The atoms that are true of a marking.
pub(crate) fn cell_of(model: &Model, counts: &[i64]) -> FixedBitSet {
    let mut cell = FixedBitSet::with_capacity(model.atoms.len());
    cell.extend((0..model.atoms.len()).filter(|&at| value(&model.atoms[at], counts) <= 0));
    cell
}

/// The marking after a move, unless it is too large.
pub(crate) fn moved(one: &Move, before: &[i64]) -> Option<Counts> {
    let mut after = before.to_vec();
    for (counter, change) in &one.changes {
        let count = value(change, before).saturating_add(before[counter.index()].into());
        after[counter.index()] =
            i64::try_from(count).ok().filter(|count| (0..LARGEST_COUNT).contains(count))?;
    }
    Some(after)
}

impl Samples {
    /// None yet. The seed is fixed, which keeps proofs repeatable.
    pub(crate) fn new(net: &Net) -> Self {
        let (all, cells, controls, is_plural, steps, truths) = Default::default();
        let (least, random) = (net.start().least_values().ok(), Rng::with_seed(1));
        Self { all, cells, controls, is_plural, steps, least, random, truths }
    }

    pub(crate) fn keep(
        &mut self,
        model: &Model,
        counts: Counts,
        origin: Origin,
    ) -> Result<(), Halt> {
        let entry = self.cells.entry(cell_of(model, &counts));
        let control = entry.key() & &model.controls;
        let (cell, alike) = (entry.index(), entry.or_default());
        model.budget.tick(4 + model.atoms.len() / 8 + alike.len())?;
        match alike.iter().find(|&&at| self.all[at].counts == counts) {
            Some(&at) if origin == Origin::Reached => self.all[at].origin = origin,
            Some(_) => {}
            None => {
                alike.push(self.all.len());
                self.controls.entry(control).or_default().push(self.all.len());
                self.is_plural.extend((0..counts.len()).filter(|&at| counts[at] > 1));
                self.all.push(Sample { counts, origin, cell });
            }
        }
        model.budget.fits(self.bytes(model))
    }

    /// Roughly the memory that they take.
    pub(crate) fn bytes(&self, model: &Model) -> usize {
        self.all.len() * (100 + 9 * model.system.counters())
    }

    /// An initial marking with small parameters.
    fn first(&mut self, model: &Model) -> Option<Counts> {
        let (least, random) = (self.least.as_ref()?, &mut self.random);
        let mut counts = vec![0; model.system.counters()];
        for draw in 0..=DRAWS {
            let spread = if draw == DRAWS { 0 } else { random.u64(1..=PARAMETER_SPREAD) };
            for (place, &least) in model.system.parameters().iter().zip(least) {
                // Where `where` bounds a sum from below, one part may fall short of its least value.
                let low = least.saturating_sub(if random.u8(..4) == 0 { spread } else { 0 });
                counts[place.index()] = i64::try_from(random.u64(low..=least + spread)).ok()?;
            }
            self.truths.clear();
            if self.truths.of(model, model.allowed, &counts) {
                return moved(&model.start, &counts);
            }
        }
        None
    }

    /// A sample that comes near to breaking the clause.
    pub(crate) fn near(&mut self, clause: &Clause) -> Option<(Counts, Origin)> {
        let disjuncts: Vec<Form> = clause.disjuncts().collect();
        let drawn = (0..AIMING_DRAWS).filter_map(|_| self.random.choice(&self.all));
        let is_true = |form: &&Form, sample: &Sample| value(form, &sample.counts) <= 0;
        let best = drawn.min_by_key(|it| disjuncts.iter().filter(|form| is_true(form, it)).count());
        best.map(|sample| (sample.counts.clone(), sample.origin))
    }

    /// Walks from a sample, an initial marking or the marking that is given. `is_news` sees each
    /// marking, and says whether it must be kept.
    pub(crate) fn walk(
        &mut self,
        model: &Model,
        from: Option<(Counts, Origin)>,
        is_news: &mut dyn FnMut(&Counts, Origin) -> bool,
    ) -> Result<(), Halt> {
        model.budget.tick(DRAWS + model.moves.len() / 4)?;
        let from = from.or_else(|| match self.cells.is_empty() || self.random.u8(..3) == 0 {
            true => Some((self.first(model)?, Origin::Reached)),
            false => {
                let alike = &self.controls[self.random.usize(..self.controls.len())];
                let sample = &self.all[alike[self.random.usize(..alike.len())]];
                Some((sample.counts.clone(), sample.origin))
            }
        });
        let Some((mut counts, origin)) = from else { return Ok(()) };
        // Swarm testing: each walk favours some transitions, so that one without aborts gets to commit.
        let mut weights = FxHashMap::default();
        let weight = |id| *weights.entry(id).or_insert_with(|| 1_u64 << (3 * self.random.u8(..4)));
        let weights: Vec<u64> = model.moves.iter().map(|one| one.0).map(weight).collect();
        let mut visits: IndexMap<FixedBitSet, usize, FxBuildHasher> = IndexMap::default();
        let mut seen: IndexSet<Counts, FxBuildHasher> = IndexSet::default();
        for _ in 0..STEPS_PER_WALK {
            model.budget.tick(6 + (model.moves.len() + model.atoms.len() + counts.len()) / 6)?;
            self.steps += 1;
            self.truths.clear();
            if !model.lemmas.iter().all(|lemma| self.truths.of(model, lemma.1, &counts)) {
                break;
            }
            if seen.insert(counts.clone()) {
                let cell = cell_of(model, &counts);
                let control = self.controls.get(&(&cell & &model.controls));
                let has_room = self.cells.get(&cell).is_none_or(|all| all.len() < KEPT_PER_CELL)
                    && control.is_none_or(|all| all.len() < KEPT_PER_CONTROL_STATE);
                let visits = visits.entry(cell).and_modify(|count| *count += 1).or_insert(1);
                if is_news(&counts, origin) || has_room && *visits <= KEPT_PER_CELL_AND_WALK {
                    self.keep(model, counts.clone(), origin)?;
                }
            }
            let (mut total, mut chosen) = (0, None);
            for ((_, one), &weight) in model.moves.iter().zip(&weights) {
                if self.truths.of(model, one.enabled, &counts) {
                    total += weight;
                    chosen = if self.random.u64(..total) < weight { Some(one) } else { chosen };
                }
            }
            let Some(next) = chosen.and_then(|one| moved(one, &counts)) else { break };
            counts = next;
        }
        Ok(())
    }
}
