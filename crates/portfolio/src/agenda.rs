//! In which order the properties of a file are tried, so that each proof serves the others as a
//! lemma wherever it stands.
//!
//! Every property first gets a short try. One that stays open then gets most of its time, but keeps
//! a short try back for as long as another may still be proved. All tries of a property together
//! keep its time limit. A lemma is always proved before it is used, so no argument is circular.

use std::time::Duration;

use fotl::{Claim, Expr, Property};
use task::Lemma;

use crate::{Evidence, Outcome, Proof, stats};

/// A short try takes a tenth of the time limit, and at most this, so that easy properties further
/// down a file are not kept waiting.
const LONGEST_SHORT_TRY: Duration = Duration::from_secs(1);
/// A try gets only the latest lemmas, or a large family would bury the provers.
const MOST_LEMMAS: usize = 64;

/// The try that a property has next, or is having.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    First,
    Main,
    /// Only if there are new lemmas.
    Last,
    Done,
}

struct Item {
    stage: Stage,
    running: bool,
    /// The number of lemmas at its latest try.
    lemmas: usize,
    outcome: Option<Outcome>,
}

/// One try at a property.
pub(crate) struct Try {
    pub(crate) index: usize,
    /// What is left of the property's time.
    pub(crate) left: Option<Duration>,
    /// What the race may take of it.
    pub(crate) race: Option<Duration>,
    /// Whether it is a short try that another will follow.
    pub(crate) is_first: bool,
    pub(crate) lemmas: Vec<Lemma>,
}

pub(crate) struct Agenda<'a> {
    properties: &'a [Property],
    time: Option<Duration>,
    /// Whether a property may be tried more than once.
    retries: bool,
    items: Vec<Item>,
    lemmas: Vec<Lemma>,
}

impl<'a> Agenda<'a> {
    pub(crate) fn new(properties: &'a [Property], time: Option<Duration>, retries: bool) -> Self {
        let item = |_| Item { stage: Stage::First, running: false, lemmas: 0, outcome: None };
        let items = properties.iter().map(item).collect();
        Self { properties, time, retries, items, lemmas: Vec::new() }
    }

    /// Whether a property other than this one is no further than `stage`.
    fn others_at(&self, stage: Stage, index: usize) -> bool {
        let mut items = self.items.iter().enumerate();
        self.retries && items.any(|(at, item)| at != index && item.stage <= stage)
    }

    /// What a free worker does next. If there is nothing, the busy ones do all that remains.
    pub(crate) fn next(&mut self) -> Option<Try> {
        let ready = self.items.iter().enumerate().filter(|(_, item)| match item.stage {
            _ if item.running => false,
            Stage::First | Stage::Main => true,
            Stage::Last => item.lemmas < self.lemmas.len(),
            Stage::Done => false,
        });
        let (index, item) = ready.min_by_key(|entry| entry.1.stage)?;
        let stage = match item.stage {
            Stage::First if self.time.is_none() || !self.others_at(Stage::First, index) => {
                Stage::Main
            }
            stage => stage,
        };
        let used = item.outcome.as_ref().map_or(Duration::ZERO, |outcome| outcome.time);
        let left = self.time.map(|time| time.saturating_sub(used));
        let short = self.time.map_or(Duration::ZERO, |time| LONGEST_SHORT_TRY.min(time / 10));
        let race = left.map(|left| match stage {
            Stage::First => short,
            Stage::Main if self.others_at(Stage::Main, index) => left.saturating_sub(short),
            _ => left,
        });
        let item = &mut self.items[index];
        (item.stage, item.running, item.lemmas) = (stage, true, self.lemmas.len());
        let lemmas = self.lemmas[self.lemmas.len().saturating_sub(MOST_LEMMAS)..].to_vec();
        Some(Try { index, left, race, is_first: stage == Stage::First, lemmas })
    }

    /// Takes the outcome of a try, and returns the properties that are now done.
    pub(crate) fn record(&mut self, index: usize, new: Outcome, interrupted: bool) -> Vec<usize> {
        if let Evidence::Proof(proof, _) = &new.evidence {
            self.lemmas.extend(lemma(&self.properties[index], proof));
        }
        let item = &mut self.items[index];
        let outcome = match item.outcome.take() {
            Some(old) => merged(old, new, item.stage),
            None => new,
        };
        let in_time = self.time.is_none_or(|time| outcome.time < time);
        let goes_on = !outcome.evidence.settles() && in_time && self.retries && !interrupted;
        item.stage = match item.stage {
            Stage::First if goes_on => Stage::Main,
            Stage::Main | Stage::Last if goes_on => Stage::Last,
            _ => Stage::Done,
        };
        (item.running, item.outcome) = (false, Some(outcome));
        let mut done: Vec<usize> =
            (item.stage == Stage::Done).then_some(index).into_iter().collect();
        let known = self.lemmas.len();
        let waits =
            |item: &Item| item.stage == Stage::Last && !item.running && item.lemmas == known;
        if self.items.iter().all(|item| item.stage == Stage::Done || waits(item)) {
            for (at, item) in self.items.iter_mut().enumerate().filter(|entry| waits(entry.1)) {
                item.stage = Stage::Done;
                done.push(at);
            }
        }
        done
    }

    /// The outcome of a property that has had a try.
    pub(crate) fn outcome(&self, index: usize) -> Option<&Outcome> {
        self.items[index].outcome.as_ref()
    }

    /// The outcomes, in the order of the properties.
    pub(crate) fn into_outcomes(self) -> Vec<Outcome> {
        self.items.into_iter().filter_map(|item| item.outcome).collect()
    }
}

/// What every fair run that meets the assumptions satisfies, once the property's goal is empty.
fn lemma(property: &Property, proof: &Proof) -> Option<Lemma> {
    let formula = match &property.claim {
        Claim::Check(formula) => formula.clone(),
        Claim::Possible(formula) => {
            let mut negated = formula.clone();
            negated.push(Expr::Not(formula.root()));
            negated
        }
        Claim::Recovery(_) | Claim::Unsupported(_) => return None,
    };
    let (certified, confirmed) = (proof.certificate.is_some(), proof.confirmed_by.is_some());
    Some(Lemma { name: property.name.clone(), formula, certified, confirmed })
}

/// A last try is short, so unless it settles the property, the main one has got further.
fn merged(old: Outcome, new: Outcome, stage: Stage) -> Outcome {
    let time = old.time + new.time;
    let stats = stats::merged(old.stats.clone(), new.stats.clone());
    match (new.evidence.settles(), stage) {
        (true, _) => Outcome { time, stats, ..new },
        (false, Stage::Last) => {
            Outcome { time, stats, obstacle: old.obstacle.or(new.obstacle), ..old }
        }
        (false, _) => {
            let (obstacle, known) = (new.obstacle.or(old.obstacle), new.known.or(old.known));
            Outcome { time, stats, obstacle, known, ..new }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Method, Verdict};

    /// The tries, as property and seconds. Property i is proved at once by `needs[i]` lemmas.
    fn tries(needs: &[usize]) -> Vec<(usize, u64)> {
        let mut formula = fotl::Formula::default();
        formula.push(Expr::Atom(fotl::Atom::Constant(true)));
        let property = Property { name: String::new(), claim: Claim::Check(formula) };
        let properties = vec![property; needs.len()];
        let mut agenda = Agenda::new(&properties, Some(Duration::from_secs(10)), true);
        let (mut tries, mut done) = (Vec::new(), Vec::new());
        while let Some(Try { index, race, lemmas, .. }) = agenda.next() {
            let (evidence, time) = match lemmas.len() >= needs[index] {
                true => (Evidence::Proof(Proof::default(), Method::Search), Duration::ZERO),
                false => {
                    (Evidence::Undecided { reason: String::new(), reached: None }, race.unwrap())
                }
            };
            let outcome = Outcome { time, ..Outcome::new("", Verdict::Unknown, evidence) };
            tries.push((index, race.unwrap().as_secs()));
            done.extend(agenda.record(index, outcome, false));
        }
        done.sort_unstable();
        assert!(done.into_iter().eq(0..needs.len()));
        tries
    }

    #[test]
    fn a_property_alone_gets_all_its_time_at_once() {
        assert_eq!(tries(&[9]), [(0, 10)]);
    }

    #[test]
    fn later_proofs_serve_earlier_properties() {
        assert_eq!(tries(&[1, 0]), [(0, 1), (1, 9), (0, 9)]);
        assert_eq!(tries(&[2, 1, 0]), [(0, 1), (1, 1), (2, 9), (0, 8), (1, 9), (0, 1)]);
    }

    #[test]
    fn there_is_no_last_try_without_a_new_lemma() {
        assert_eq!(tries(&[9, 9]), [(0, 1), (1, 9), (0, 9)]);
    }
}
