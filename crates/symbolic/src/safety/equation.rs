//! The state equation on the places' totals: a marking is the first one plus effects, each taken a
//! whole number of times. Beside a transition's arcs, each token that it transfers and each unit of
//! a parameter in its weights is an effect. Traps that a solution leaves empty are added.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use system::{CounterId, Form, shown};
use task::{Argument, Column, Grounds, Halt, Reasoning};
use ucs_net::{Linear, PlaceId, Update, sum_by_key};

use super::known::Known;
use super::traps::Traps;
use super::{argument, counted};
use crate::encoding::{Marking, System, Unrolling, at_least};

const MOST_TRAPS: usize = 1_000;

pub(super) fn columns(system: &System) -> Result<Vec<Column>, Halt> {
    let (net, mut columns) = (system.net, Vec::new());
    for transition in net.transition_ids().filter(|&id| !system.structure.is_dead(id)) {
        let (own, taken) = (net.transition(transition), net.taken(transition));
        system.budget.tick(4 + own.arcs().count() + own.updates.len())?;
        let fixed =
            own.arc_effect().into_iter().map(|(place, change)| (place.index(), change.into()));
        let mut effects: BTreeMap<Linear, Vec<(usize, i128)>> = BTreeMap::new();
        effects.insert(Linear::number(1), fixed.collect());
        for update in &own.updates {
            let (place, amount, sign) = match update {
                Update::Take { place, amount } => (place.index(), amount, -1),
                Update::Put { place, amount } => (place.index(), amount, 1),
                Update::Transfer { from, to } => {
                    let inputs = taken.iter().filter(|entry| entry.0 == *from);
                    let left =
                        inputs.fold(Linear::count(*from), |left, entry| left.minus(&entry.1));
                    let gains = to.iter().map(|target| (target.index(), 1));
                    effects.insert(left, gains.chain([(from.index(), -1)]).collect());
                    continue;
                }
            };
            let units = amount.terms.iter().map(|term| (Linear::count(term.0), term.1.into()));
            for (times, factor) in units.chain([(Linear::number(1), amount.constant)]) {
                effects.entry(times).or_default().push((place, sign * factor));
            }
        }
        let all = effects.into_iter().map(|(times, effect)| Column {
            transition,
            times,
            effect: sum_by_key(effect),
        });
        columns.extend(all.filter(|column| !column.effect.is_empty()));
    }
    Ok(columns)
}

/// A marking that solves the equation, and of which all that is known is true.
pub(super) fn marking(
    unrolling: &mut Unrolling,
    columns: &[Column],
    known: &Known,
) -> Result<Marking, Halt> {
    let (system, mut counters) = (unrolling.system, unrolling.first_marking()?.counters);
    let places = system.net.places().len();
    counters[places..].fill_with(|| (vec![(unrolling.solver.natural(), 1)], 0));
    // Transitions that differ only in what they read share one number.
    let mut effects = FxHashSet::default();
    for column in columns.iter().filter(|column| effects.insert(&column.effect)) {
        let times = unrolling.solver.natural();
        column.effect.iter().for_each(|&(place, change)| counters[place].0.push((times, change)));
    }
    let mut marking = Marking::new(counters);
    for place in (0..places).map(CounterId::new) {
        let counts = unrolling.comparison(&mut marking, &at_least(place, 0))?;
        unrolling.solver.require([counts]);
    }
    // What the structure says of places alone follows from the equation, or is a bound.
    let of_locals =
        system.facts.iter().filter(|fact| fact.terms.iter().any(|term| term.0.index() >= places));
    unrolling.require_all(&mut marking, of_locals)?;
    known.require(unrolling, &mut marking)?;
    Ok(marking)
}

/// The question to the solver. It outlasts a turn, since the simplex goes on where it stopped.
pub(super) struct Equation<'s, 'a> {
    columns: Vec<Column>,
    traps: Traps,
    unrolling: Unrolling<'s, 'a>,
    marking: Marking,
}

impl<'s, 'a> Equation<'s, 'a> {
    pub(super) fn new(system: &'s System<'a>, known: &Known) -> Result<Self, Halt> {
        let (columns, traps, mut unrolling) =
            (columns(system)?, Traps::new(system)?, Unrolling::new(system));
        let mut marking = marking(&mut unrolling, &columns, known)?;
        unrolling.require(&mut marking, system.target)?;
        Ok(Self { columns, traps, unrolling, marking })
    }

    pub(super) fn prove(&mut self, known: &mut Known) -> Result<Option<Argument>, Halt> {
        let Equation { columns, traps, unrolling, marking } = self;
        let system = unrolling.system;
        known.repeat(unrolling, marking)?;
        while !unrolling.refutes(&[])? {
            let is_empty = |place: PlaceId| unrolling.value(marking, &Form::count(place)).is_zero();
            let found = traps.among(system.net.place_ids().map(is_empty).collect());
            if found.is_empty() || known.traps.len() > MOST_TRAPS {
                return Ok(None);
            }
            known.traps.extend_from_slice(&found);
            system.budget.tick(traps.cost() * (1 + found.len()))?;
            unrolling.require_all(marking, &found)?;
        }
        let summary = match known.traps.len() {
            0 => "the state equation".to_owned(),
            count => format!("the state equation and {}", counted(count, "trap")),
        };
        let grounds = Grounds { state_equation: Some(columns.clone()), ..known.grounds() };
        let lines = shown(system.net, system.structure, &known.traps);
        Ok(Some(argument(Reasoning::StateEquation, summary, lines, grounds)))
    }
}
