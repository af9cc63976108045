//! What a step does to the clients that take part in it.
//!
//! It is spelled out from the net's arcs, with a vector of numbers for each such client. Clients
//! outside the listed local states have a counter too. So a solver can confirm that the list is
//! complete, rather than take it from us.

use encode::{Bit, Sum, Terms};
use structure::{LocalId, View};
use task::Problem;
use ucs_net::{Arc, PlaceId, PlaceKind, Semantics, TransitionId, VariableId};

use super::step::{at_most_one, indicator};
use super::{Snapshot, System};

/// A variable of a transition, in one step.
struct Binding {
    transition: TransitionId,
    variable: VariableId,
    /// For each earlier binding: whether this one names the same client.
    same: Vec<Bit>,
    /// Whether the transition fires and no earlier binding names this client.
    leads: Bit,
}

fn weight(arcs: &[Arc], place: PlaceId, variable: VariableId) -> i128 {
    arcs.iter()
        .find(|arc| arc.place == place && arc.variable == Some(variable))
        .map_or(0, |arc| arc.weight.into())
}

impl System<'_> {
    fn bindings(
        &self,
        terms: &mut Terms,
        fires: &[Bit],
        when: &str,
        all: &mut Vec<Bit>,
    ) -> Vec<Binding> {
        let Problem { net, semantics, .. } = self.problem;
        let mut bindings: Vec<Binding> = Vec::new();
        for (id, variable) in net.transition_ids().flat_map(|id| {
            (0..net.transition(id).input_variables()).map(move |at| (id, VariableId::new(at)))
        }) {
            let same = bindings.iter().enumerate().map(|(at, earlier)| {
                match earlier.transition == id || semantics == Semantics::Step {
                    true => {
                        let wish =
                            terms.free(format!("client{}.is.client{at}@{when}", bindings.len()));
                        terms.and([wish, fires[id.index()], earlier.leads])
                    }
                    false => Bit::FALSE,
                }
            });
            let same: Vec<Bit> = same.collect();
            all.push(at_most_one(terms, &same));
            let leads = terms.and(same.iter().map(|&same| !same).chain([fires[id.index()]]));
            bindings.push(Binding { transition: id, variable, same, leads });
        }
        bindings
    }

    /// Adds to `all` what the step does to the number of clients in each local state.
    pub(super) fn move_clients(
        &self,
        terms: &mut Terms,
        view: &View,
        (now, next): (&Snapshot, &Snapshot),
        fires: &[Bit],
        when: &str,
        all: &mut Vec<Bit>,
    ) {
        let (net, bindings) = (self.problem.net, self.bindings(terms, fires, when, all));
        let places: Vec<PlaceId> = net.places_of(PlaceKind::Client).collect();
        // For a client with these tokens, if it is there: a 1 for its local state, the strays last.
        let mut defined = Vec::new();
        let mut classes = |terms: &mut Terms, there: Bit, tokens: &[Sum]| -> Vec<Sum> {
            let fits = |terms: &mut Terms, id: LocalId| {
                terms.all(places.iter().zip(tokens), |terms, (&place, has)| {
                    let listed = view.tokens(id, place);
                    if view.is_capped(place, listed) {
                        terms.at_most(Sum::number(listed), has.clone())
                    } else {
                        terms.equal(Sum::number(listed), has.clone())
                    }
                })
            };
            let mut bits: Vec<Bit> = view.local_ids().map(|id| fits(terms, id)).collect();
            let gone = terms.at_most(tokens.iter().cloned().sum(), Sum::default());
            bits.push(!terms.or(bits.iter().copied().chain([gone])));
            // Redundant, as local states do not overlap; but solvers are slow to see it.
            defined.push(at_most_one(terms, &bits));
            bits.into_iter()
                .map(|bit| {
                    let counts = terms.and([there, bit]);
                    indicator(terms, counts, when, &mut defined)
                })
                .collect()
        };
        let add = |sums: &mut Vec<Sum>, more: Vec<Sum>| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| *sum = std::mem::take(sum) + more)
        };
        let mut left = vec![Sum::default(); view.local_ids().count() + 1];
        let (mut came, mut held) = (left.clone(), vec![Sum::default(); places.len()]);
        for (at, binding) in bindings.iter().enumerate() {
            let own =
                |later: usize| if later == at { binding.leads } else { bindings[later].same[at] };
            let own: Vec<Sum> =
                (at..bindings.len()).map(|later| indicator(terms, own(later), when, all)).collect();
            let arcs = |place: PlaceId, side: fn(&ucs_net::Transition) -> &[Arc]| -> Sum {
                (at..bindings.len())
                    .map(|later| {
                        own[later - at].clone()
                            * weight(
                                side(net.transition(bindings[later].transition)),
                                place,
                                bindings[later].variable,
                            )
                    })
                    .sum()
            };
            let has: Vec<Sum> = places
                .iter()
                .map(|&place| {
                    terms
                        .int(
                            format!("client{at}.{}@{when}", net.place(place).name()),
                            u64::MAX.into(),
                        )
                        .into()
                })
                .collect();
            all.extend(
                places
                    .iter()
                    .zip(&has)
                    .map(|(&place, has)| terms.at_most(arcs(place, |t| &t.inputs), has.clone())),
            );
            let after: Vec<Sum> = places
                .iter()
                .zip(&has)
                .map(|(&place, has)| {
                    has.clone() - arcs(place, |t| &t.inputs) + arcs(place, |t| &t.outputs)
                })
                .collect();
            add(&mut left, classes(terms, binding.leads, &has));
            add(&mut came, classes(terms, binding.leads, &after));
            add(&mut held, has);
        }
        for (transition, &fire) in net.transitions().iter().zip(fires) {
            for variable in
                (transition.input_variables()..transition.variables.len()).map(VariableId::new)
            {
                let tokens: Vec<Sum> = places
                    .iter()
                    .map(|&place| Sum::number(weight(&transition.outputs, place, variable)))
                    .collect();
                add(&mut came, classes(terms, fire, &tokens));
            }
        }
        all.extend(defined);
        let crowds = |at: &Snapshot| -> Vec<Sum> {
            view.local_ids()
                .map(|id| at.count(view.counter(id)))
                .chain(at.strays.map(Sum::from))
                .collect()
        };
        let resting: Vec<Sum> =
            crowds(now).into_iter().zip(left).map(|(count, left)| count - left).collect();
        for ((resting, came), after) in resting.iter().zip(came).zip(crowds(next)) {
            all.extend([
                terms.at_most(Sum::default(), resting.clone()),
                terms.equal(after, resting.clone() + came),
            ]);
        }
        // The tokens of those who move and of those who rest are all in their place.
        for (&place, held) in places.iter().zip(held).filter(|entry| view.is_open(*entry.0)) {
            let others: Sum = view
                .local_ids()
                .zip(&resting)
                .map(|(id, resting)| resting.clone() * view.tokens(id, place).into())
                .sum();
            all.push(terms.at_most(held + others, now.count(place)));
        }
    }
}
