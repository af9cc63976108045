//! The state equation over the integers, on the places' totals, refined with traps (Esparza and
//! Melzer): while a solution leaves a marked trap empty, the trap is added as a constraint.

use system::{CounterId, Form, StateEquation, System, Traps, at_least, counted};
use task::{Argument, Column, Grounds, Halt, Reasoning};
use ucs_net::{Linear, PlaceId};

use crate::argument::argument;
use crate::covers;
use crate::encoding::Encoding;
use crate::known::Known;
use crate::unrolling::{Marking, Unrolling};

/// The columns as a certificate needs them.
pub(crate) fn columns(system: &System) -> Vec<Column> {
    let term = |&(counter, n): &(CounterId, i128)| {
        (PlaceId::new(counter.index()), n.try_into().expect("a factor of the net"))
    };
    let of_transitions = system.live().flat_map(|(id, transition)| {
        let scaled = transition.update.scaled.iter().map(|(times, _)| Linear {
            terms: times.terms.iter().map(term).collect(),
            constant: times.constant,
        });
        let times = [Linear::number(1)].into_iter().chain(scaled);
        times.zip(transition.update.effects()).map(move |(times, effect)| Column {
            transition: id,
            times,
            effect: effect.iter().map(|&(counter, by)| (counter.index(), by.into())).collect(),
        })
    });
    of_transitions.filter(|column| !column.effect.is_empty()).collect()
}

/// A marking that solves the equation, and of which all that is known is true.
pub(crate) fn marking(unrolling: &mut Unrolling, known: &Known) -> Result<Marking, Halt> {
    let (encoding, mut counters) = (unrolling.encoding, unrolling.first_marking()?.counters);
    let places = encoding.system.places().len();
    counters[places..].fill_with(|| (vec![(unrolling.solver.natural_variable(), 1)], 0));
    let columns: Vec<_> = encoding.system.effects().filter(|by| !by.is_empty()).cloned().collect();
    encoding.budget.tick(columns.iter().map(|column| 4 + column.len()).sum())?;
    let gains = StateEquation { counters: places, columns }.over_integers(&mut unrolling.solver);
    counters.iter_mut().zip(gains).for_each(|(counter, gain)| counter.0.extend(gain));
    let mut marking = Marking::new(counters);
    for place in (0..places).map(CounterId::new) {
        let counts = unrolling.comparison(&mut marking, &at_least(place, 0))?;
        unrolling.solver.require([counts]);
    }
    // What the invariants say of places alone follows from the equation, or is a bound.
    let of_locals = encoding.invariants().filter(|invariant| !invariant.is_within(places));
    unrolling.require_all(&mut marking, of_locals)?;
    known.require(unrolling, &mut marking)?;
    Ok(marking)
}

/// The question to the solver. It outlasts a turn, since the simplex goes on where it stopped.
pub(crate) struct Question<'s, 'a> {
    traps: Traps,
    unrolling: Unrolling<'s, 'a>,
    marking: Marking,
}

impl<'s, 'a> Question<'s, 'a> {
    pub(crate) fn new(encoding: &'s Encoding<'a>, known: &Known) -> Result<Self, Halt> {
        let traps = Traps::new(encoding.system, encoding.budget)?;
        let mut unrolling = Unrolling::new(encoding);
        let mut marking = marking(&mut unrolling, known)?;
        unrolling.require(&mut marking, encoding.target)?;
        covers::require(&mut unrolling, &mut marking, encoding.target)?;
        Ok(Self { traps, unrolling, marking })
    }

    pub(crate) fn prove(&mut self, known: &mut Known) -> Result<Option<Argument>, Halt> {
        let Question { traps, unrolling, marking } = self;
        let encoding = unrolling.encoding;
        known.repeat(unrolling, marking)?;
        while !unrolling.refutes(&[])? {
            let is_empty = |place: PlaceId| unrolling.value(marking, &Form::count(place)).is_zero();
            let found = traps.among(encoding.system.place_ids().map(is_empty).collect());
            if found.is_empty() {
                return Ok(None);
            }
            known.traps.extend_from_slice(&found);
            encoding.budget.tick(traps.cost() * (1 + found.len()))?;
            unrolling.require_all(marking, &found)?;
        }
        let summary = match known.traps.len() {
            0 => "the state equation".to_owned(),
            count => format!("the state equation and {}", counted(count, "trap")),
        };
        let grounds = Grounds { state_equation: Some(columns(encoding.system)), ..known.grounds() };
        let lines = encoding.shown(&known.traps);
        Ok(Some(argument(Reasoning::StateEquation, summary, lines, grounds)))
    }
}
