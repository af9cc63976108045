//! The firing rule as terms, from the arcs, updates and guards as they stand in the net.

use std::collections::BTreeMap;

use ucs_net::{Arc, Condition, Guard, Holds, PlaceId, Role, TransitionId, Update, VariableId};

use crate::marking::Marking;
use crate::model::{Client, Model, compared, value};
use crate::terms::{Bit, FALSE, Sum, TRUE};

/// A transition with a client for each variable, or for the first so many.
pub(crate) struct Firing {
    pub(crate) fires: Bit,
    pub(crate) transition: TransitionId,
    pub(crate) mode: Vec<Client>,
}

/// What firings do to the places that they touch.
pub(crate) struct Flow {
    /// The tokens that the inputs leave; negative if there are too few.
    pub(crate) left: BTreeMap<PlaceId, Sum>,
    pub(crate) after: BTreeMap<PlaceId, Sum>,
}

fn change(
    sums: &mut BTreeMap<PlaceId, Sum>,
    place: PlaceId,
    before: impl Fn(PlaceId) -> Sum,
    by: Sum,
) {
    let sum = sums.entry(place).or_insert_with(|| before(place));
    *sum = std::mem::take(sum) + by;
}

impl Marking<'_> {
    /// What the firings do to the tokens of one client, or else to the totals. One with a transfer
    /// fires alone.
    pub(crate) fn flow(&self, firings: &[Firing], owner: Option<&Client>) -> Flow {
        let Model { net, terms, .. } = self.model;
        let before =
            |place: PlaceId| owner.map_or_else(|| self.total(place), |owner| owner.tokens(place));
        let (mut left, mut after) = (BTreeMap::new(), BTreeMap::new());
        for Firing { fires, transition, mode } in firings.iter().take_while(|_| terms.goes_on()) {
            let transition = net.transition(*transition);
            let share = |arc: &Arc| {
                let bound = arc.variable().and_then(|variable| mode.get(variable.index()));
                let is_owners = owner
                    .map_or(TRUE, |owner| bound.map_or(FALSE, |client| self.same(owner, client)));
                (is_owners != FALSE)
                    .then(|| (arc.place, terms.when(is_owners, Sum::number(arc.weight))))
            };
            let mut takes: Vec<(PlaceId, Sum)> =
                transition.inputs.iter().filter_map(share).collect();
            let mut puts: Vec<(PlaceId, Sum)> =
                transition.outputs.iter().filter_map(share).collect();
            for update in transition.updates.iter().filter(|_| owner.is_none()) {
                match update {
                    Update::Matching { .. } => {
                        unreachable!("a relational problem has no certificate")
                    }
                    Update::Take { place, amount } => {
                        takes.push((*place, value(&self.counters, amount)))
                    }
                    Update::Put { place, amount } => {
                        puts.push((*place, value(&self.counters, amount)))
                    }
                    Update::Transfer { .. } => {}
                }
            }
            let mut taken: BTreeMap<PlaceId, Sum> = BTreeMap::new();
            for (place, amount) in takes {
                change(&mut taken, place, |_| Sum::default(), amount);
            }
            for (from, to) in transition.transfers() {
                let rest = before(from) - taken.get(&from).cloned().unwrap_or_default();
                terms.tick(1 + to.len());
                if rest == Sum::default() {
                    continue;
                }
                let targets =
                    to.iter().filter(|&&place| owner.is_none() || net.place(place).has_names());
                puts.extend(targets.map(|&place| (place, rest.clone())));
                puts.push((from, rest * -1));
            }
            let mut net_change: BTreeMap<PlaceId, Sum> = BTreeMap::new();
            for (place, amount) in taken {
                change(&mut left, place, before, terms.when(*fires, amount.clone()) * -1);
                change(&mut net_change, place, |_| Sum::default(), amount * -1);
            }
            puts.into_iter().for_each(|(place, amount)| {
                change(&mut net_change, place, |_| Sum::default(), amount)
            });
            net_change
                .into_iter()
                .for_each(|(place, by)| change(&mut after, place, before, terms.when(*fires, by)));
            terms.tick(1 + transition.inputs.len() + transition.outputs.len());
        }
        Flow { left, after }
    }

    /// That the inputs are there, and that the result fits the capacities or, for a client, that it
    /// stands in no queue twice.
    pub(crate) fn fits(&self, flow: &Flow, owner: Option<&Client>) -> Bit {
        let Model { net, terms, .. } = self.model;
        let there = flow.left.values().map(|left| terms.at_least(left.clone(), 0));
        let room = flow.after.iter().filter_map(|(&place, after)| {
            let place = net.place(place);
            let most = if owner.is_some() { place.queue.then_some(1) } else { place.capacity }?;
            Some(terms.at_most(after.clone(), Sum::number(most)))
        });
        terms.all(there.chain(room))
    }

    pub(crate) fn holds(&self, client: &Client, holds: &Holds) -> Bit {
        let tokens = holds.places.iter().map(|&place| client.tokens(place));
        match holds.least {
            1 => self.model.terms.any(holds.places.iter().map(|&p| self.model.has(client, p))),
            least => self.model.terms.at_least(tokens.sum(), least),
        }
    }

    pub(crate) fn guard(&self, guard: &Guard, mode: &[&Client]) -> Bit {
        let terms = &self.model.terms;
        match guard {
            Guard::Is(Condition::Counts(test)) => compared(terms, &self.counters, test),
            Guard::Is(Condition::Holds(who, holds)) => self.holds(mode[who.index()], holds),
            Guard::Is(Condition::Query(_)) => {
                unreachable!("a relational problem has no certificate")
            }
            Guard::Is(Condition::Same(a, b)) => self.same(mode[a.index()], mode[b.index()]),
            Guard::Is(Condition::Head(who, queue)) => self.model.is_head(mode[who.index()], *queue),
            Guard::Not(inner) => !self.guard(inner, mode),
            Guard::All(parts) => terms.all(parts.iter().map(|part| self.guard(part, mode))),
            Guard::Any(parts) => terms.any(parts.iter().map(|part| self.guard(part, mode))),
        }
    }

    /// That the transition can fire alone, with these clients for its input variables.
    pub(crate) fn mode_enabled(&self, transition: TransitionId, mode: &[&Client]) -> Bit {
        let Model { net, terms, .. } = self.model;
        let bound = mode.iter().map(|&client| client.clone()).collect();
        let alone = [Firing { fires: TRUE, transition, mode: bound }];
        let owners = mode.iter().map(|&client| Some(client)).chain([None]);
        let fits = owners.map(|owner| self.fits(&self.flow(&alone, owner), owner));
        terms.all([self.guard(&net.transition(transition).guard, mode)].into_iter().chain(fits))
    }

    /// That it has an enabled mode; if a client is given, one in which that has the role.
    pub(crate) fn enabled(&self, transition: TransitionId, served: Option<(&Client, Role)>) -> Bit {
        let key = (transition, served.map(|(client, role)| (client.who, role)));
        if let Some(&known) = self.enabled.borrow().get(&key) {
            return known;
        }
        let bit = served.map_or_else(
            || self.completed(transition, &[], None),
            |(client, role)| {
                let variables = 0..self.model.net.transition(transition).input_variables();
                let covered = variables.filter(|&variable| role.covers(VariableId::new(variable)));
                self.model
                    .terms
                    .any(covered.map(|at| self.completed(transition, &[], Some((at, client)))))
            },
        );
        self.enabled.borrow_mut().insert(key, bit);
        bit
    }

    /// That the first variables' clients can be made an enabled mode; one variable may be fixed.
    fn completed(
        &self,
        id: TransitionId,
        mode: &[&Client],
        fixed: Option<(usize, &Client)>,
    ) -> Bit {
        let (Model { net, terms, .. }, next) = (self.model, mode.len());
        if next == net.transition(id).input_variables() {
            return self.mode_enabled(id, mode);
        }
        let inputs = net.transition(id).inputs.iter();
        let arcs = inputs.filter(|arc| arc.variable() == Some(VariableId::new(next)));
        let needed = arcs.clone().find(|arc| arc.weight > 0).map(|arc| arc.place);
        let with = |client: &Client| {
            let lacks = arcs
                .clone()
                .any(|arc| terms.at_least(client.tokens(arc.place), arc.weight) == FALSE);
            if lacks || !terms.goes_on() {
                return FALSE;
            }
            self.completed(id, &[mode, &[client]].concat(), fixed)
        };
        match fixed {
            Some((variable, client)) if variable == next => with(client),
            _ => self.some_client(
                &[mode, fixed.map(|(_, client)| client).as_slice()].concat(),
                needed,
                with,
            ),
        }
    }
}
