//! Whether a transition is enabled, without choosing a mode, so that it can be negated.
//!
//! For each set of rivals (see `modes`), a pass over the slots works out which shares can have been
//! served so far. That is linear in κ, and quadratic if it is asked for each client. A
//! transition that relates names goes through `joins` instead.

use ucs_net::{Group, LocalState, Role, Transition, TransitionId, VariableId};

use crate::cells::Cell;
use crate::guard::Binding;
use crate::modes::{Rivals, Share};
use crate::reader::{Reader, Turns};
use crate::term::{Bit, Terms};

/// The client in a slot, and the variables that count for it.
#[derive(Clone, Copy)]
pub(crate) struct Served {
    pub(crate) slot: usize,
    pub(crate) role: Role,
}

impl Served {
    /// The variables of the transition that count. Being read counts only where the role says so.
    pub(crate) fn variables(
        self,
        transition: &Transition,
    ) -> impl Iterator<Item = VariableId> + use<> {
        let range = match self.role {
            Role::Variable(only) => only.index()..only.index() + 1,
            Role::Whole | Role::AnyVariable => 0..transition.input_variables(),
        };
        range.map(VariableId::new)
    }
}

/// The members of a group, each for the client in `slot` if one is given.
pub(crate) fn members(
    group: &Group,
    slot: Option<usize>,
) -> impl Iterator<Item = (TransitionId, Option<Served>)> + '_ {
    group.members.iter().map(move |&(id, role)| (id, slot.map(|slot| Served { slot, role })))
}

impl Reader<'_> {
    /// `enabled(t)`, or `enabled(t, x)`.
    pub(crate) fn enabled(self, terms: &mut Terms, id: TransitionId, with: Option<Served>) -> Bit {
        if self.layout.enabling(id).needs_joins {
            let Some(served) = with else { return self.modes(terms, id, None).at(|_| 0) };
            return terms.any(served.variables(self.layout.net().transition(id)), |terms, name| {
                self.modes(terms, id, Some(name)).at(|_| served.slot)
            });
        }
        let counts = &self.layout.enabling(id).counts;
        let counts = terms.all(counts, |terms, part| self.guard(terms, part, Binding::NONE));
        let mode = terms.any(self.layout.cases(id), |terms, case| {
            let all_with = |terms: &mut Terms, served_by: Option<usize>| {
                terms.all(case.rivals.iter().enumerate(), |terms, (at, rivals)| {
                    self.serves_all(terms, rivals, with.filter(|_| served_by == Some(at)))
                })
            };
            let named = match with {
                Some(_) => terms.any(0..case.rivals.len(), |terms, at| all_with(terms, Some(at))),
                None => all_with(terms, None),
            };
            let counts = self.guard(terms, &case.counts, Binding::NONE);
            terms.and([counts, named])
        });
        terms.and([counts, mode])
    }

    /// Whether a member is enabled, and for the client in `slot` if one is given.
    pub(crate) fn group_enabled(
        self,
        terms: &mut Terms,
        group: &Group,
        slot: Option<usize>,
    ) -> Bit {
        terms.any(members(group, slot), |terms, (id, with)| self.enabled(terms, id, with))
    }

    /// Whether nothing is enabled. A lack of free slots does not count.
    pub(crate) fn deadlock(self, terms: &mut Terms) -> Bit {
        !terms.any(self.layout.net().transition_ids(), |terms, id| self.enabled(terms, id, None))
    }

    /// Whether the slot's client has these tokens, and passes the filters of these demands.
    fn meets(
        self,
        terms: &mut Terms,
        slot: usize,
        tokens: &LocalState,
        rivals: &Rivals,
        demands: impl Iterator<Item = usize>,
    ) -> Bit {
        let has = terms.all(tokens, |terms, &(place, n)| {
            self.state.tokens(self.layout, Cell::single(place, slot)).at_least(terms, n.into())
        });
        let passes = terms.all(demands, |terms, at| {
            self.guard(terms, &rivals.demands[at].filter, Binding::Slot(slot))
        });
        terms.and([has, passes])
    }

    /// For each share, whether the slot's client can serve it, and is served by it if `with` asks.
    fn offer(
        self,
        terms: &mut Terms,
        rivals: &Rivals,
        slot: usize,
        with: Option<Served>,
    ) -> Vec<Bit> {
        let role = with.filter(|with| with.slot == slot).map(|with| with.role);
        let can_serve = |share: &Share| {
            let wanted =
                role.is_none_or(|role| share.demands().any(|at| rivals.demands[at].serves(role)));
            let tokens = share.tokens.as_ref().filter(|_| wanted);
            tokens.map_or(Bit::FALSE, |tokens| {
                self.meets(terms, slot, tokens, rivals, share.demands())
            })
        };
        rivals.shares.iter().map(can_serve).collect()
    }

    /// The offer of all clients that pile up: there are as many like each twin as are needed.
    fn offer_of_pile(self, terms: &mut Terms, rivals: &Rivals, twins: &[Bit]) -> Vec<Bit> {
        let is_met = |at: usize| {
            let candidates = twins.iter().enumerate().filter(|twin| *twin.1 != Bit::FALSE);
            terms.any(candidates, |terms, (slot, &twin)| {
                let tokens = &rivals.demands[at].tokens;
                let meets = self.meets(terms, slot, tokens, rivals, [at].into_iter());
                terms.and([twin, meets])
            })
        };
        let met: Vec<Bit> = (0..rivals.demands.len()).map(is_met).collect();
        rivals.shares.iter().map(|share| terms.and(share.demands().map(|at| met[at]))).collect()
    }

    fn serves_all(self, terms: &mut Terms, rivals: &Rivals, with: Option<Served>) -> Bit {
        let shares = &rivals.shares;
        if let (Some(served), 2) = (with, shares.len()) {
            return self.offer(terms, rivals, served.slot, with)[1];
        }
        let mut offers: Vec<Vec<Bit>> = Vec::new();
        while offers.len() < self.layout.slots && !terms.is_stopped() {
            offers.push(self.offer(terms, rivals, offers.len(), with));
        }
        if let Turns::Some(pile) = self.turns {
            offers.push(self.offer_of_pile(terms, rivals, &pile.twins));
        }
        if shares.len() == 2 {
            return terms.or(offers.iter().map(|offer| offer[1]));
        }
        let mut served: Vec<Bit> = (0..shares.len()).map(|at| Bit::from(at == 0)).collect();
        for offer in offers {
            if terms.is_stopped() {
                break;
            }
            let after = shares.iter().enumerate().map(|(at, whole)| {
                let within = (0..=at).filter(|&part| {
                    shares[part].times.iter().zip(&whole.times).all(|(a, b)| a <= b)
                });
                terms.any(within, |terms, part| terms.and([offer[part], served[at - part]]))
            });
            served = after.collect();
        }
        served[shares.len() - 1]
    }
}
