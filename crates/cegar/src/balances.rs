//! Likely invariants, guessed from random runs of the counts (as in Ernst's Daikon): sums that keep
//! their value during one phase of a protocol, such as the threads at a gate less its permits. They
//! only become predicates, so a wrong guess costs time and nothing else.

use std::collections::BTreeMap;

use system::{CounterId, Form};
use task::Halt;

use crate::claim::{Claim, Comparison, Terms};
use crate::model::{Effect, Model};
use crate::predicates::Ranges;
use crate::span::Span;
use crate::states::Abstraction;

/// The candidates are cubic in the counters that vary. Those that this much work does not reach are
/// left untried.
const MOST_WORK: u64 = 2_000_000;
/// Small instances and short runs, so that a run gets through the phases of a protocol.
const LARGEST_PARAMETER: u64 = 9;
/// The values of the parameters among which a run draws.
const MOST_VALUES: usize = 20_000;
const RUNS: usize = 60;
const STEPS: usize = 150;
/// By abstract state: every candidate is tried on all samples, and on too few it holds by chance.
const MOST_SAMPLES: usize = 200;
const FEWEST_SAMPLES: usize = 8;
/// Each new sum can multiply the abstract states.
const MOST_BALANCES: usize = 6;
/// Runs end before a count gets this large, which keeps all sums within range.
const LARGEST_COUNT: i128 = 1 << 24;

type Counts = Vec<i128>;

fn value(terms: &[(CounterId, i128)], counts: &Counts) -> i128 {
    terms
        .iter()
        .fold(0, |sum, term| sum.saturating_add(term.1.saturating_mul(counts[term.0.index()])))
}

fn holds(model: &Model, claim: &Claim, counts: &Counts) -> bool {
    claim.holds(&|test| (value(&model.arithmetic.terms(test.sum), counts) > test.cut) == test.above)
}

/// Different counts that random runs pass, by abstract state.
fn samples(abstraction: &Abstraction) -> Result<BTreeMap<Ranges, Vec<Counts>>, Halt> {
    let (model, start) = (abstraction.model, abstraction.model.net.start());
    let mut allowed: Vec<Vec<u64>> = Vec::new();
    start.for_each_values(LARGEST_PARAMETER, |values| {
        allowed.push(values.to_vec());
        allowed.len() < MOST_VALUES
    });
    let at =
        |form: &Form, counts: &Counts| value(&form.terms, counts).saturating_add(form.constant);
    let changes_cone = |effect: &&Effect| effect.changes.iter().any(|it| model.cone.touches(it.0));
    let effects: Vec<&Effect> = model.effects.iter().filter(changes_cone).collect();
    let conditions: Vec<Claim> = effects.iter().map(|effect| effect.condition()).collect();
    // A fixed seed keeps proofs repeatable.
    let mut random = fastrand::Rng::with_seed(1);
    let mut found: BTreeMap<Ranges, Vec<Counts>> = BTreeMap::new();
    for _ in 0..RUNS {
        let Some(values) = random.choice(&allowed) else { break };
        let mut counts = vec![0; model.counters];
        start.open.iter().zip(values).for_each(|(place, &n)| counts[place.index()] = n.into());
        counts =
            model.system.first()[..model.counters].iter().map(|form| at(form, &counts)).collect();
        for _ in 0..STEPS {
            model.budget.tick(10 + 2 * conditions.len())?;
            if counts.iter().any(|count| !(0..LARGEST_COUNT).contains(count)) {
                break;
            }
            let ranges = abstraction.tracked.sums.iter().map(|(sum, cuts)| {
                let now = value(&model.arithmetic.terms(*sum), &counts);
                cuts.partition_point(|&cut| cut < now) as u16
            });
            let alike = found.entry(ranges.collect()).or_default();
            if alike.len() < MOST_SAMPLES && !alike.contains(&counts) {
                alike.push(counts.clone());
            }
            let enabled =
                (0..conditions.len()).filter(|&effect| holds(model, &conditions[effect], &counts));
            let Some(chosen) = random.choice(enabled.collect::<Vec<usize>>()) else { break };
            let before = counts.clone();
            for (counter, change) in &effects[chosen].changes {
                counts[counter.index()] =
                    before[counter.index()].saturating_add(at(change, &before));
            }
        }
    }
    Ok(found)
}

/// The differences of two counters, and then those of one from two others.
fn candidates(varying: &[CounterId]) -> impl Iterator<Item = Terms> {
    let pairs =
        varying.iter().enumerate().flat_map(|(at, &a)| varying[..at].iter().map(move |&b| (a, b)));
    let triples = pairs.clone().flat_map(|(a, b)| {
        varying
            .iter()
            .filter(move |&&c| c != a && c != b)
            .map(move |&c| vec![(a, 1), (b, 1), (c, -1)])
    });
    let scaled = |(a, b)| [(1, -1), (1, 1), (2, -1), (1, -2)].map(|(m, n)| vec![(a, m), (b, n)]);
    pairs.flat_map(scaled).chain(triples)
}

/// The counters that seem never to exceed another, where the invariants do not say so.
fn orders(model: &Model, samples: &[Counts]) -> Result<Vec<Comparison>, Halt> {
    // A count that stays small is below many others by chance.
    let grows = |counter: &CounterId| {
        model.cone.touches(*counter) && samples.iter().any(|counts| counts[counter.index()] > 2)
    };
    let growing: Vec<CounterId> = model.counter_ids().filter(grows).collect();
    let mut found = Vec::new();
    for (a, b) in growing.iter().flat_map(|a| growing.iter().map(move |b| (*a, *b))) {
        model.budget.tick(samples.len() / 16)?;
        let gaps = || samples.iter().map(|counts| (counts[a.index()], counts[b.index()]));
        let is_order = gaps().all(|(a, b)| a <= b) && gaps().any(|(a, b)| a == b && a > 1);
        let claim = model.arithmetic.at_most(vec![(a, 1), (b, -1)], 0);
        if is_order && found.len() < MOST_BALANCES && model.arithmetic.may_hold(&claim.negated())? {
            found.extend(claim.comparisons());
        }
    }
    Ok(found)
}

/// Comparisons that pin sums to the value that they seem to keep in some abstract state, or that
/// seem always true.
pub(crate) fn balances(abstraction: &Abstraction) -> Result<Vec<Comparison>, Halt> {
    let mut found = Vec::new();
    abstraction.model.budget.within(MOST_WORK, || find(abstraction, &mut found))?;
    Ok(found)
}

fn find(abstraction: &Abstraction, found: &mut Vec<Comparison>) -> Result<(), Halt> {
    let (model, budget) = (abstraction.model, abstraction.model.budget);
    let mut everywhere = Span::default();
    for invariant in model.invariants.iter().filter(|invariant| invariant.exact) {
        everywhere.insert(&invariant.terms, budget)?;
    }
    let mut groups: Vec<Vec<Counts>> = samples(abstraction)?.into_values().collect();
    *found = orders(model, &groups.concat())?;
    groups.retain(|group| group.len() >= FEWEST_SAMPLES);
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let mut sums: Vec<Terms> =
        abstraction.tracked.sums.iter().map(|sum| model.arithmetic.terms(sum.0)).collect();
    for group in &groups {
        let is_steady = |terms: &Terms| {
            group.iter().all(|counts| value(terms, counts) == value(terms, &group[0]))
        };
        let (steady, varying): (Vec<_>, Vec<_>) =
            model.counter_ids().partition(|&counter| is_steady(&vec![(counter, 1)]));
        let mut known = everywhere.clone();
        for terms in steady
            .iter()
            .map(|&counter| vec![(counter, 1)])
            .chain(sums.iter().cloned())
            .filter(is_steady)
        {
            known.insert(&terms, budget)?;
        }
        for terms in candidates(&varying) {
            budget.tick(2)?;
            if is_steady(&terms)
                && found.len() < 2 * MOST_BALANCES
                && known.insert(&terms, budget)?
            {
                found
                    .extend(model.arithmetic.equal(&terms, value(&terms, &group[0])).comparisons());
                sums.push(terms);
            }
        }
    }
    Ok(())
}
