//! The properties that are checked when none is given: can the net deadlock, does a workflow end
//! properly, and which transitions are dead.
//!
//! A transition that a short random run enables is alive, so only the others get a property.

use std::cell::Cell;
use std::collections::HashSet;

use fastrand::Rng;
use fotl::{Claim, Formula, Property};
use present::text::count;
use present::workflow::{self, Ends};
use ucs_net::{Family, InputError, Net, Reading, Semantics, TraceBuilder, TransitionId, quoted};

use crate::error::{Error, Result};
use crate::runs::meters::Allowance;
use crate::runs::random::Dice;

/// The transitions that get a property each. Each may take the whole time limit.
const MOST_ASKED: usize = 12;
/// The steps of all random runs, and of one; fewer, if steps times the net's size pass the work.
const MOST_STEPS: usize = 3000;
const LONGEST_RUN: usize = 150;
const MOST_WORK: usize = 5_000_000;
/// The work of finding modes in all these steps. Only joins of many tokens come near it.
const MOST_MODE_WORK: usize = 20 * MOST_WORK;
/// The values of the parameters that are tried, and how far above the least they go.
const MOST_INSTANCES: usize = 10;
const LEEWAY: u64 = 3;

pub struct Questions {
    pub properties: Vec<Property>,
    /// Why the net is taken for no workflow, and what became of the transitions that have no property.
    pub notes: Vec<String>,
}

pub fn first(reading: &Reading) -> Result<Questions> {
    let net = &reading.net;
    let ask = |name: &str, claim: std::result::Result<Claim, InputError>| {
        let claim = claim.map_err(|error| Error::mistakes(name, error))?;
        Ok(Property { name: name.to_owned(), claim })
    };
    let check =
        |name: &str, text: &str| ask(name, Claim::read_beside(text, &[], net).map(|read| read.0));
    let possible =
        |name: &str, text: &str| ask(name, Formula::read(text, net).map(Claim::Possible));
    let mut properties: Vec<Result<Property>> = match Ends::new(net, &reading.final_markings) {
        None => vec![check("no_deadlock", "G_s !deadlock")],
        Some(ends) => {
            let (reached, covered) = (ends.reached(), ends.covered());
            vec![
                check("no_deadlock", &format!("G_s (deadlock -> {reached})")),
                check("ends_properly", &format!("G_s ({covered} -> {reached})")),
                check("must_end", &format!("G_s EF ({reached})")),
                possible("can_end", &format!("F_s ({reached})")),
            ]
        }
    };
    let declared = declared(net);
    let (all, unseen) = (declared.len(), never_seen(net, declared));
    properties.extend(unseen.iter().take(MOST_ASKED).map(|&transition| {
        let (id, text) = match transition {
            Declared::One(id) => (&net.transition(id).id, net.transition_id_text(id)),
            Declared::Coloured(family) => (&family.name, quoted(&family.name).into_owned()),
        };
        possible(&format!("can_fire[{id}]"), &format!("F_s enabled({text})"))
    }));
    let note = match (all - unseen.len(), unseen.len().saturating_sub(MOST_ASKED)) {
        (0, 0) => None,
        (seen, 0) if seen == all => {
            Some("no transition is dead: random runs enable each".to_owned())
        }
        (seen, more) => {
            let seen =
                format!("{seen} of the {all} transitions are not dead: random runs enable them");
            let more = (more > 0).then(|| format!("; {} not asked about", count(more, "other")));
            Some(seen + &more.unwrap_or_default())
        }
    };
    let notes = workflow::why_not(net, &reading.final_markings).into_iter().chain(note).collect();
    Ok(Questions { properties: properties.into_iter().collect::<Result<_>>()?, notes })
}

/// A transition of the user's file.
#[derive(Clone, Copy)]
enum Declared<'a> {
    /// By its first case.
    One(TransitionId),
    /// Its bindings. It is usual for some of them to be dead.
    Coloured(&'a Family<TransitionId>),
}

fn declared(net: &Net) -> Vec<Declared<'_>> {
    let families = if net.is_unfolded() { net.transition_families() } else { &[] };
    let bindings: HashSet<&TransitionId> = families.iter().flat_map(|one| &one.members).collect();
    let single = net.declared_transitions().filter(|id| !bindings.contains(id));
    let mut all: Vec<_> =
        families.iter().map(Declared::Coloured).chain(single.map(Declared::One)).collect();
    all.sort_by_key(|&transition| match transition {
        Declared::One(id) => id.index(),
        // The reader has warned of those without a binding, so they come last.
        Declared::Coloured(family) => family.members.first().map_or(usize::MAX, |id| id.index()),
    });
    all
}

/// Those of the transitions that seeded random runs do not enable.
fn never_seen<'a>(net: &Net, mut unseen: Vec<Declared<'a>>) -> Vec<Declared<'a>> {
    let meter = &Allowance(Cell::new(MOST_MODE_WORK));
    let size = net.places().len() + net.transitions().len() + net.start().names.len();
    let (mut steps, mut seed) = (MOST_STEPS.min(MOST_WORK / (size + 1)), 0);
    for values in some_values(net).iter().cycle() {
        let Ok(net) = &net.instance(values) else { break };
        let semantics = Semantics::Interleaving;
        let mut dice = Dice { net, semantics, clients: None, rng: &mut Rng::with_seed(seed) };
        let mut run = TraceBuilder::new(net, semantics);
        seed += 1;
        for _ in 0..LONGEST_RUN {
            let enabled = |id| net.is_enabled_within(run.marking(), id, None, meter) == Ok(true);
            unseen.retain(|&transition| match transition {
                Declared::One(id) => !net.cases(id).any(enabled),
                Declared::Coloured(family) => !family.members.iter().copied().any(enabled),
            });
            steps = steps.saturating_sub(1 + run.marking().holding_count() / LONGEST_RUN);
            if steps == 0 || meter.0.get() == 0 || unseen.is_empty() {
                return unseen;
            }
            if dice.fire(&mut run, meter).is_err() {
                break;
            }
        }
    }
    unseen
}

/// Small values for the open parameters, the largest first.
fn some_values(net: &Net) -> Vec<Vec<u64>> {
    let Ok(least) = net.start().least_values() else { return Vec::new() };
    let mut all = Vec::new();
    net.start().for_each_values(least.iter().max().unwrap_or(&0) + LEEWAY, |values| {
        all.push(values.to_vec());
        all.len() < MOST_INSTANCES * MOST_INSTANCES
    });
    let stride = all.len().div_ceil(MOST_INSTANCES).max(1);
    all.into_iter().rev().step_by(stride).collect()
}
