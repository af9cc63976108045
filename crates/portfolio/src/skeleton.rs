//! Checks a coloured net on its skeleton, which is small however many colours there are.
//!
//! Only a proof carries over. A large unfolding gets the properties that a short try on the skeleton
//! leaves open; a net that is too large to unfold has the skeleton alone.

use std::time::Duration;

use fotl::{Claim, Property, Specification};
use task::Reached;
use ucs_net::{Semantics, Skeleton};

use crate::arena::PATIENCE;
use crate::{Checker, Engine, Error, Evidence, Method, Observer, Options, Outcome, Verdict};

/// An unfolding with fewer transitions is checked at once. It costs little more than the skeleton,
/// and its proofs come with the warnings about vacuity.
const LARGE: usize = 1000;
/// The share of a property's time that the skeleton gets first, as a short try does in the agenda.
const SHARE: u32 = 10;

const WITHOUT_COLOURS: &str = "the net is too large to unfold, and without its colours";

/// Passes on what is said of some of the properties, under their positions among all.
struct Among<'a> {
    observer: &'a dyn Observer,
    positions: &'a [usize],
    /// What the observer is told of an outcome, if anything.
    told: fn(&Outcome) -> Option<Outcome>,
}

impl Observer for Among<'_> {
    fn interrupted(&self) -> bool {
        self.observer.interrupted()
    }

    fn progress(&self, property: usize, method: Method, reached: Option<Reached>) {
        self.observer.progress(self.positions[property], method, reached);
    }

    fn finished(&self, property: usize, outcome: &Outcome) {
        if let Some(outcome) = (self.told)(outcome) {
            self.observer.finished(self.positions[property], &outcome);
        }
    }

    fn query(
        &self,
        property: usize,
        steps: usize,
        clients: usize,
        script: &str,
    ) -> Result<(), String> {
        self.observer.query(self.positions[property], steps, clients, script)
    }
}

/// The outcome for the coloured net, if that for the skeleton is a proof.
fn carried_over(outcome: &Outcome) -> Option<Outcome> {
    let Evidence::Proof(proof, method) = &outcome.evidence else { return None };
    let mut proof = proof.clone();
    proof.summary = format!("with the colours left out, {}", proof.summary);
    Some(Outcome { evidence: Evidence::Proof(proof, *method), ..outcome.clone() })
}

/// The same, where nothing else will be tried.
fn last_word(outcome: &Outcome) -> Option<Outcome> {
    carried_over(outcome).or_else(|| {
        let reason = match &outcome.evidence {
            Evidence::Run(..) => format!("{WITHOUT_COLOURS} it has runs that may not be real"),
            Evidence::Undecided { reason, .. } if reason.starts_with(WITHOUT_COLOURS) => {
                reason.clone()
            }
            _ => format!("{WITHOUT_COLOURS} no proof was found"),
        };
        let evidence = Evidence::Undecided { reason, reached: None };
        let unknown = Outcome::new(&outcome.name, Verdict::Unknown, evidence);
        Some(Outcome { time: outcome.time, stats: outcome.stats.clone(), ..unknown })
    })
}

/// Checks every property on the skeleton, without the fairness and the assumptions, which only take
/// runs away.
fn check_on(
    skeleton: &Skeleton,
    specification: &Specification,
    options: &Options,
    observer: &dyn Observer,
    told: fn(&Outcome) -> Option<Outcome>,
) -> Result<Vec<Outcome>, Error> {
    let translated = |Property { name, claim }: &Property| {
        let (claim, what) = match options.semantics {
            Semantics::Interleaving => (claim.on_skeleton(skeleton), "this property"),
            Semantics::Step => (None, "step semantics"),
        };
        let unsupported =
            || Claim::Unsupported(format!("{WITHOUT_COLOURS} {what} cannot be checked"));
        Property { name: name.clone(), claim: claim.unwrap_or_else(unsupported) }
    };
    let properties: Vec<Property> = specification.properties.iter().map(translated).collect();
    let positions = &Vec::from_iter(0..properties.len());
    let specification = Specification { properties, ..Specification::default() };
    let options = Options { verdicts_only: true, dump: false, ..options.clone() };
    Checker::new(&skeleton.net).check(
        &specification,
        &options,
        &Among { observer, positions, told },
    )
}

/// Checks properties that were read with the skeleton as their net. Each is proved, or `unknown`.
pub fn check_skeleton(
    skeleton: &Skeleton,
    specification: &Specification,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<Outcome>, Error> {
    let outcomes = check_on(skeleton, specification, options, observer, last_word)?;
    Ok(outcomes.iter().filter_map(last_word).collect())
}

impl Checker<'_> {
    /// Like [`Checker::check`], for the unfolding of a coloured net with this skeleton.
    pub fn check_unfolded(
        &self,
        skeleton: &Skeleton,
        specification: &Specification,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Vec<Outcome>, Error> {
        let size = skeleton.transitions.last().map_or(0, |image| image.sources.end);
        // A certificate or a script is expected to speak of the net that `convert` shows.
        let wants_files = options.certificates || options.confirm || options.dump;
        if size < LARGE || options.engine != Engine::Auto || wants_files {
            return self.check(specification, options, observer);
        }
        let timeout = Some(options.timeout.unwrap_or(PATIENCE).min(PATIENCE) / SHARE);
        let short = Options { timeout, ..options.clone() };
        let first = check_on(skeleton, specification, &short, observer, carried_over)?;
        let mut outcomes: Vec<Option<Outcome>> = first.iter().map(carried_over).collect();
        let positions: Vec<usize> = (0..first.len()).filter(|&at| outcomes[at].is_none()).collect();
        if !positions.is_empty() {
            let properties = positions.iter().map(|&at| specification.properties[at].clone());
            let rest = Specification { properties: properties.collect(), ..specification.clone() };
            let spent = positions.iter().map(|&at| first[at].time).max().unwrap_or(Duration::ZERO);
            let left = |time: Duration| time - spent.min(time / SHARE);
            let options = Options { timeout: options.timeout.map(left), ..options.clone() };
            let observer = Among { observer, positions: &positions, told: |one| Some(one.clone()) };
            for (&at, outcome) in positions.iter().zip(self.check(&rest, &options, &observer)?) {
                outcomes[at] = Some(outcome);
            }
        }
        Ok(outcomes.into_iter().flatten().collect())
    }
}
