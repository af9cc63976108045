//! The abstract states of instant 0. A followed name is an initial one, a member of some round of a
//! crowd, or yet to be created; each such choice leaves a linear problem in the parameters.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use task::Halt;
use task::projection::{Born, Cell, Class, Name, sort_of};
use ucs_net::{ClientId, Crowd, CrowdName, Linear, Net, PlaceId, PlaceKind, SortId, Tuple};

use crate::case::Case;
use crate::model::Model;
use crate::predicates::{Predicates, Ranges};
use crate::probe::{Gauge, Probe};
use crate::scene::{FOLLOWED, Scene, Terms};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Initial(ClientId),
    /// A round is known by the first followed name in it; `None` is any of the others.
    Member {
        crowd: usize,
        round: Option<Name>,
        position: usize,
    },
    Later,
}

type Token = (PlaceId, Tuple<CrowdName>, u64);

fn tokens(crowd: &Crowd) -> impl Iterator<Item = Token> {
    let singles = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
        local.iter().map(move |&(place, count)| (place, Tuple::one(CrowdName::New(at)), count))
    });
    singles.chain(crowd.tuples.iter().copied())
}

fn sort_in(net: &Net, mut tokens: impl Iterator<Item = Token>, name: CrowdName) -> Option<SortId> {
    tokens.find_map(|(place, names, _)| {
        names.iter().position(|&one| one == name).map(|at| net.place(place).sorts[at])
    })
}

/// The order of two different names, unless they are from two rounds of one crowd.
fn order(net: &Net, a: Origin, b: Origin) -> Option<Ordering> {
    let start = net.start();
    let key = |origin| match origin {
        Origin::Initial(name) => (start.common.rank(name), usize::MAX, None, 0),
        Origin::Member { crowd, round, position } => {
            let after = start.crowds[..=crowd].iter().map(|crowd| crowd.after).max();
            (after.unwrap_or(0), crowd, round, position)
        }
        Origin::Later => (usize::MAX, usize::MAX, None, 0),
    };
    let (first, second) = (key(a), key(b));
    match (first.0, first.1).cmp(&(second.0, second.1)) {
        Ordering::Equal => (first.2 == second.2 && a != b).then(|| first.3.cmp(&second.3)),
        unequal => Some(unequal),
    }
}

struct Starts<'a> {
    model: &'a Model<'a>,
    case: &'a Case,
    predicates: &'a Predicates,
    found: Vec<(Born, Ranges)>,
}

pub(crate) fn initial_states(
    model: &Model,
    case: &Case,
    predicates: &Predicates,
) -> Result<Vec<(Born, Ranges)>, Halt> {
    let mut starts = Starts { model, case, predicates, found: Vec::new() };
    starts.choose(&mut Vec::new())?;
    Ok(starts.found)
}

impl Starts<'_> {
    fn choose(&mut self, chosen: &mut Vec<Origin>) -> Result<(), Halt> {
        let (net, frame, name) = (self.model.net, &self.case.frame, chosen.len() as Name);
        if chosen.len() == frame.size() {
            return self.solve(chosen);
        }
        let (start, sort) = (net.start(), frame.sort(name));
        self.model.budget.tick(1 + start.names.len())?;
        let initial = (0..start.names.len()).map(ClientId::new);
        let mut origins: Vec<Origin> =
            initial.filter(|&one| sort_of(net, one) == sort).map(Origin::Initial).collect();
        for (crowd, made) in start.crowds.iter().enumerate() {
            let begun = chosen.iter().zip(0..).filter(|&(origin, first)| {
                matches!(*origin, Origin::Member { crowd: c, round, .. } if (c, round) == (crowd, Some(first)))
            });
            for round in begun.map(|one| one.1).chain([name]).map(Some) {
                let fits =
                    |&at: &usize| sort_in(net, tokens(made), CrowdName::New(at)) == Some(sort);
                let positions = (0..made.clients.len()).filter(fits);
                origins.extend(positions.map(|position| Origin::Member { crowd, round, position }));
            }
        }
        origins.retain(|origin| !chosen.contains(origin));
        origins.push(Origin::Later);
        for (slot, _) in
            self.model.skolemised.slots.iter().zip(&self.case.slots).filter(|s| *s.1 == name)
        {
            origins.retain(|&origin| slot.initial.is_none_or(|one| origin == Origin::Initial(one)));
        }
        for origin in origins {
            if self.may_be(chosen, origin, sort, Class::Name(name)) {
                chosen.push(origin);
                self.choose(chosen)?;
                chosen.pop();
            }
        }
        Ok(())
    }

    /// Whether the order allows a name of this origin in the class.
    fn may_be(&self, chosen: &[Origin], origin: Origin, sort: SortId, class: Class) -> bool {
        let (net, mut wrong) = (self.model.net, Ordering::Less);
        !net.sort(sort).ordered
            || self.case.frame.classes(net, sort).into_iter().all(|other| match other {
                _ if other == class => {
                    wrong = Ordering::Greater;
                    true
                }
                Class::Name(name) => chosen
                    .get(usize::from(name))
                    .is_none_or(|&its| order(net, origin, its) != Some(wrong)),
                Class::Rest(_) => true,
            })
    }

    fn solve(&mut self, chosen: &[Origin]) -> Result<(), Halt> {
        let (model, frame) = (self.model, &self.case.frame);
        let (net, start) = (model.net, model.net.start());
        let mut scene = Scene::new(model, frame, &self.case.slots)?;
        // Tokens of one kind: where, the origins of their names, and how many times how many.
        let mut kinds: Vec<(PlaceId, Tuple<Origin>, u64, Linear)> = Vec::new();
        for held in start.common.holdings() {
            kinds.push((
                held.place,
                held.names.map(Origin::Initial),
                held.count,
                Linear::number(1),
            ));
        }
        let totals = start.totals();
        for place in net.place_ids().filter(|&place| !net.place(place).has_names()) {
            kinds.push((place, Tuple::EMPTY, 1, totals[place.index()].clone()));
        }
        for (crowd, made) in start.crowds.iter().enumerate() {
            let mut rounds: Vec<Option<Name>> = vec![None];
            for origin in chosen {
                if let Origin::Member { crowd: its, round, .. } = *origin
                    && its == crowd
                    && !rounds.contains(&round)
                {
                    rounds.push(round);
                }
            }
            let others = made.times.minus(&Linear::number(rounds.len() as u64 - 1));
            for round in rounds {
                let times = if round.is_some() { Linear::number(1) } else { others.clone() };
                for (place, names, count) in tokens(made).filter(|token| !token.1.is_empty()) {
                    let names = names.map(|name| match name {
                        CrowdName::New(position) => Origin::Member { crowd, round, position },
                        CrowdName::Initial(name) => Origin::Initial(name),
                    });
                    kinds.push((place, names, count, times.clone()));
                }
            }
        }
        let mut cells: BTreeMap<Cell, (Terms, i128)> = BTreeMap::new();
        for (place, origins, count, times) in kinds {
            model.budget.tick(2)?;
            let possible = frame.cells(net, place, |at, class| {
                match (chosen.iter().position(|&one| one == origins[at]), class) {
                    (Some(name), _) => class == Class::Name(name as Name),
                    (None, Class::Name(_)) => false,
                    (None, _) => {
                        self.may_be(chosen, origins[at], net.place(place).sorts[at], class)
                    }
                }
            });
            if let ([cell], [], 0..) = (&possible[..], &times.terms[..], times.constant) {
                cells.entry(*cell).or_default().1 += times.constant * i128::from(count);
                continue;
            }
            debug_assert!(times.terms.iter().all(|t| net.place(t.0).kind == PlaceKind::Parameter));
            let sum: Vec<_> = times.terms.iter().map(|t| (Cell::plain(t.0), t.1.into())).collect();
            let terms = scene.terms(FOLLOWED, &sum);
            let shares = scene.shares(terms, times.constant, possible.len());
            for (cell, share) in possible.into_iter().zip(shares) {
                cells.entry(cell).or_default().0.push((share, count.into()));
            }
        }
        let mut gauges = Vec::new();
        for predicate in &self.predicates.all {
            let (mut terms, mut constant) = (Terms::new(), 0);
            for (cell, factor) in &predicate.sum {
                let Some((its, more)) = cells.get(cell) else { continue };
                terms.extend(its.iter().map(|term| (term.0, term.1 * factor)));
                constant += more * factor;
            }
            gauges.push(Gauge::new(&mut scene, predicate, &terms, constant));
        }
        let born =
            chosen.iter().rev().fold(0, |born, &one| born << 1 | Born::from(one != Origin::Later));
        let outcomes = Probe::new(scene, None, gauges).outcomes(model, &[])?;
        self.found.extend(outcomes.iter().map(|ranges| (born, ranges.clone())));
        Ok(())
    }
}
