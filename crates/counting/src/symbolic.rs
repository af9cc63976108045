//! The counting view as terms, for any number of clients.
//!
//! The step is spelled out from the net's arcs, with a vector of numbers for each client that
//! takes part. Clients outside the listed local states have a counter too. So a solver can confirm
//! that the list is complete, rather than take it from us.

use encode::{Bit, IntId, Problem, Sum, Terms};
use fotl::{Node, NodeId, Quantifier, Test};
use structure::{CounterId, Invariant, LocalId, View};
use ucs_net::{Arc, PlaceId, PlaceKind, Semantics, TransitionId, VariableId};

use crate::constants::counter_name;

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
    pub(crate) state_equation: bool,
}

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

fn at_most_one(terms: &mut Terms, bits: &[Bit]) -> Bit {
    let mut earlier = Bit::FALSE;
    terms.all(bits, |terms, &bit| {
        let clash = terms.and([earlier, bit]);
        earlier = terms.or([earlier, bit]);
        !clash
    })
}

/// A number that is 1 if the bit holds, and else 0. Debian's z3 unfolds every `ite` in the body of
/// a function into cases, so a certificate must do without.
fn indicator(terms: &mut Terms, bit: Bit, when: &str, all: &mut Vec<Bit>) -> Sum {
    if bit == Bit::TRUE || bit == Bit::FALSE {
        return bit.into();
    }
    let number = Sum::from(terms.int(format!("if{}@{when}", all.len()), 1));
    let [zero, small] = [0, 1].map(|most| terms.at_most(number.clone(), Sum::number(most)));
    all.extend([small, terms.iff(bit, !zero)]);
    number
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
        self.problem
            .structure
            .view()
            .filter(|_| self.problem.net.places_of(PlaceKind::Client).next().is_some())
    }

    pub(crate) fn snapshot(&self, terms: &mut Terms, when: &str) -> Snapshot {
        let Problem { net, structure, .. } = self.problem;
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
        let values = self.problem.structure.initial().iter().copied().chain(std::iter::repeat(0));
        terms.all(at.variables().zip(values), |terms, (variable, value)| {
            terms.equal(variable.into(), Sum::number(value))
        })
    }

    /// The structure's facts, and the state equation if it is used. Together they are inductive.
    pub(crate) fn facts(&self, terms: &mut Terms, at: &Snapshot) -> Bit {
        let Problem { net, structure, .. } = self.problem;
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
        self.per_place(|id| self.problem.net.transition(id).effect(), times)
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
                .inhibitors
                .iter()
                .map(|arc| !terms.at_most(Sum::number(arc.threshold), at.count(arc.place))),
        );
        for (place, gain) in transition.effect() {
            all.extend(
                net.place(place).capacity.map(|most| {
                    terms.at_most(at.count(place) + Sum::number(gain), Sum::number(most))
                }),
            );
        }
        terms.and(all)
    }

    /// Whether a step that fires something leads from `now` to `next`. Without a view, names are
    /// ignored, which only adds steps.
    pub(crate) fn step(
        &self,
        terms: &mut Terms,
        now: &Snapshot,
        next: &Snapshot,
        when: &str,
    ) -> Bit {
        let Problem { net, semantics, .. } = self.problem;
        let fires: Vec<Bit> = net
            .transitions()
            .iter()
            .map(|transition| terms.free(format!("fire.{}@{when}", transition.name())))
            .collect();
        let mut all = vec![terms.or(fires.iter().copied())];
        let numbers: Vec<Sum> =
            fires.iter().map(|&fire| indicator(terms, fire, when, &mut all)).collect();
        let times = |id: TransitionId| numbers[id.index()].clone();
        for id in net.transition_ids() {
            let allowed = self.totals_allow(terms, now, id);
            all.push(terms.or([!fires[id.index()], allowed]));
        }
        if semantics == Semantics::Interleaving {
            all.push(at_most_one(terms, &fires));
        } else {
            let taken = self.per_place(
                |id| net.transition(id).needs().map(|(place, need)| (place, need as i64)).collect(),
                times,
            );
            all.extend(
                net.place_ids()
                    .zip(taken)
                    .map(|(place, taken)| terms.at_most(taken, now.count(place))),
            );
        }
        for (place, moved) in net.place_ids().zip(self.moved(times)) {
            all.push(terms.equal(next.count(place), now.count(place) + moved));
            all.extend(
                net.place(place)
                    .capacity
                    .map(|most| terms.at_most(next.count(place), Sum::number(most))),
            );
        }
        for ((&before, &after), fire) in now.fired.iter().zip(&next.fired).zip(&numbers) {
            all.push(terms.equal(after.into(), Sum::from(before) + fire.clone()));
        }
        if let Some(view) = self.view() {
            let bindings = self.bindings(terms, &fires, when, &mut all);
            self.move_clients(terms, view, (now, next), &fires, &bindings, when, &mut all);
        }
        terms.and(all)
    }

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

    #[allow(clippy::too_many_arguments)]
    fn move_clients(
        &self,
        terms: &mut Terms,
        view: &View,
        (now, next): (&Snapshot, &Snapshot),
        fires: &[Bit],
        bindings: &[Binding],
        when: &str,
        all: &mut Vec<Bit>,
    ) {
        let net = self.problem.net;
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

    /// Whether the transition is enabled (for a client in `local`); `None` if that takes a view.
    fn enabled(
        &self,
        terms: &mut Terms,
        at: &Snapshot,
        id: TransitionId,
        local: Option<LocalId>,
    ) -> Option<Bit> {
        let totals = self.totals_allow(terms, at, id);
        if self.problem.net.transition(id).input_variables() == 0 {
            return Some(if local.is_some() { Bit::FALSE } else { totals });
        }
        let view = self.view()?;
        let rules = view.rules().iter().filter(|rule| {
            rule.transition == id
                && local.is_none_or(|local| rule.movers.iter().any(|mover| mover.from == local))
        });
        let clients = terms.any(rules, |terms, rule| {
            let needs = ucs_net::sum_by_key(
                rule.movers.iter().map(|mover| (view.counter(mover.from), 1_u64)).collect(),
            );
            terms.all(needs, |terms, (counter, need)| {
                terms.at_most(Sum::number(need), at.count(counter))
            })
        });
        Some(terms.and([totals, clients]))
    }

    /// Whether the marking is one that `target` describes. What takes a view counts as true
    /// without one.
    pub(crate) fn shows(&self, terms: &mut Terms, at: &Snapshot, target: NodeId) -> Bit {
        let Problem { net, goal, .. } = self.problem;
        let locals: Vec<LocalId> = self.view().into_iter().flat_map(View::local_ids).collect();
        let mut values: Vec<Vec<Bit>> = Vec::new();
        for (id, node) in goal.nodes().take(target.index() + 1) {
            let below = |part: NodeId, local: Option<LocalId>| {
                values[part.index()]
                    [local.filter(|_| goal.reads_client(part)).map_or(0, LocalId::index)]
            };
            let subjects: Vec<Option<LocalId>> = if goal.reads_client(id) {
                locals.iter().copied().map(Some).collect()
            } else {
                vec![None]
            };
            let row = subjects.into_iter().map(|local| {
                let value = match *node {
                    Node::Constant(value) => Some(value.into()),
                    Node::Literal(ref test, sign) => {
                        let value = match *test {
                            Test::AtMost(ref test) => Some(
                                terms.at_most(at.weighted(&test.terms), Sum::number(test.bound)),
                            ),
                            Test::In(place) => self
                                .view()
                                .zip(local)
                                .map(|(view, local)| Bit::from(view.tokens(local, place) > 0)),
                            Test::Enabled(id) | Test::EnabledFor(id) => {
                                self.enabled(terms, at, id, local)
                            }
                            Test::Deadlock => net
                                .transition_ids()
                                .map(|id| self.enabled(terms, at, id, None))
                                .collect::<Option<Vec<Bit>>>()
                                .map(|any| !terms.or(any)),
                            Test::Fires(_) | Test::FiresFor(_) => None,
                        };
                        value.map(|value| value.is(sign))
                    }
                    Node::And(ref parts) => {
                        Some(terms.and(parts.iter().map(|&part| below(part, local))))
                    }
                    Node::Or(ref parts) => {
                        Some(terms.or(parts.iter().map(|&part| below(part, local))))
                    }
                    Node::Quantified(quantifier, body) => {
                        self.problem.structure.view().map(|view| {
                            let exists = quantifier == Quantifier::Exists;
                            let example = terms.any(&locals, |terms, &local| {
                                let some =
                                    terms.at_most(Sum::number(1), at.count(view.counter(local)));
                                terms.and([some, below(body, Some(local)).is(exists)])
                            });
                            example.is(exists)
                        })
                    }
                    _ => None,
                };
                value.unwrap_or(Bit::TRUE)
            });
            let row = row.collect();
            values.push(row);
        }
        values[target.index()][0]
    }
}
