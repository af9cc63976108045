//! The counting view as terms, for any number of clients: its markings, and what is known of them.

mod clients;
mod step;
mod target;

use encode::{Bit, IntId, Sum, Terms};
use structure::{CounterId, Invariant, View, counter_name};
use task::Problem;
use ucs_net::{PlaceId, PlaceKind, TransitionId};

/// The variables of one marking.
pub(crate) struct Snapshot {
    pub(crate) counters: Vec<IntId>,
    /// The clients in local states that are not listed, if the net has clients.
    strays: Option<IntId>,
    /// How often each transition has fired; empty unless the state equation is used.
    fired: Vec<IntId>,
}

#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) structure: &'a structure::Structure,
    pub(crate) state_equation: bool,
}

impl Snapshot {
    pub(crate) fn count(&self, counter: impl Into<CounterId>) -> Sum {
        self.counters[counter.into().index()].into()
    }

    pub(crate) fn weighted<C: Into<CounterId> + Copy, N: Into<i128> + Copy>(
        &self,
        terms: &[(C, N)],
    ) -> Sum {
        terms.iter().map(|&(counter, factor)| self.count(counter) * factor.into()).sum()
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = IntId> + '_ {
        self.counters.iter().chain(&self.strays).chain(&self.fired).copied()
    }

    pub(crate) fn satisfies(&self, terms: &mut Terms, invariant: &Invariant) -> Bit {
        let (sum, total) = (self.weighted(&invariant.terms), Sum::number(invariant.total));
        if invariant.exact { terms.equal(sum, total) } else { terms.at_most(sum, total) }
    }
}

impl<'a> System<'a> {
    /// The view, if there is one and the net has clients.
    fn view(&self) -> Option<&'a View> {
        self.structure
            .view()
            .filter(|_| self.problem.net.places_of(PlaceKind::Client).next().is_some())
    }

    pub(crate) fn snapshot(&self, terms: &mut Terms, when: &str) -> Snapshot {
        let (net, structure) = (self.problem.net, self.structure);
        let counters = (0..structure.initial().len()).map(CounterId::new).map(|counter| {
            let name = counter_name(net, structure, counter)
                .replace("#{", "clients.")
                .replace(", ", ".")
                .replace(['#', '}'], "");
            terms.int(format!("{name}@{when}"), structure.bound(counter).unwrap_or(u64::MAX).into())
        });
        let counters = counters.collect();
        let mut number = |name: &str| terms.int(format!("{name}@{when}"), u64::MAX.into());
        let strays = self.view().map(|_| number("other_clients"));
        let fired = net
            .transitions()
            .iter()
            .filter(|_| self.state_equation)
            .map(|transition| number(&format!("fired.{}", transition.name())));
        Snapshot { counters, strays, fired: fired.collect() }
    }

    pub(crate) fn initial(&self, terms: &mut Terms, at: &Snapshot) -> Bit {
        let values = self.structure.initial().iter().copied().chain(std::iter::repeat(0));
        terms.all(at.variables().zip(values), |terms, (variable, value)| {
            terms.equal(variable.into(), Sum::number(value))
        })
    }

    /// The structure's facts, and the state equation if it is used. Together they are inductive.
    pub(crate) fn facts(&self, terms: &mut Terms, at: &Snapshot) -> Bit {
        let (net, structure) = (self.problem.net, self.structure);
        let mut facts: Vec<Bit> =
            structure.invariants().iter().map(|invariant| at.satisfies(terms, invariant)).collect();
        facts.extend(at.strays.map(|strays| terms.equal(strays.into(), Sum::default())));
        for (view, place) in self
            .view()
            .into_iter()
            .flat_map(|view| net.places_of(PlaceKind::Client).map(move |place| (view, place)))
        {
            let held = view
                .local_ids()
                .map(|id| at.count(view.counter(id)) * view.tokens(id, place).into())
                .sum();
            facts.push(if view.is_open(place) {
                terms.at_most(held, at.count(place))
            } else {
                terms.equal(held, at.count(place))
            });
        }
        if self.state_equation {
            let totals = self.moved(|id| at.fired[id.index()].into());
            facts.extend(net.place_ids().zip(totals).map(|(place, moved)| {
                terms.equal(at.count(place), moved + Sum::number(net.initial().count(place)))
            }));
            facts.extend(
                net.transition_ids()
                    .filter(|&id| structure.is_dead(id))
                    .map(|id| terms.equal(at.fired[id.index()].into(), Sum::default())),
            );
        }
        terms.and(facts)
    }

    /// By place: what it gains if each transition fires so often.
    fn moved(&self, times: impl Fn(TransitionId) -> Sum) -> Vec<Sum> {
        self.per_place(|id| self.problem.net.transition(id).arc_effect(), times)
    }

    fn per_place(
        &self,
        amounts: impl Fn(TransitionId) -> Vec<(PlaceId, i64)>,
        times: impl Fn(TransitionId) -> Sum,
    ) -> Vec<Sum> {
        let mut sums = vec![Sum::default(); self.problem.net.places().len()];
        for id in self.problem.net.transition_ids() {
            for (place, amount) in amounts(id) {
                sums[place.index()] =
                    std::mem::take(&mut sums[place.index()]) + times(id) * amount.into();
            }
        }
        sums
    }

    /// Whether the totals let the transition fire alone.
    fn totals_allow(&self, terms: &mut Terms, at: &Snapshot, id: TransitionId) -> Bit {
        let (net, transition) = (self.problem.net, self.problem.net.transition(id));
        let mut all: Vec<Bit> = transition
            .needs()
            .map(|(place, need)| terms.at_most(Sum::number(need), at.count(place)))
            .collect();
        all.extend(
            transition
                .inhibitors()
                .map(|arc| !terms.at_most(Sum::number(arc.threshold), at.count(arc.place))),
        );
        for (place, gain) in transition.arc_effect() {
            all.extend(
                net.place(place).capacity.map(|most| {
                    terms.at_most(at.count(place) + Sum::number(gain), Sum::number(most))
                }),
            );
        }
        terms.and(all)
    }
}
