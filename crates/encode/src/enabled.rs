//! Whether a transition is enabled, without choosing a mode, so that it can be negated.
//!
//! Variables that share no place find their tokens independently. Within a group that does share
//! places, a pass over the slots works out how many variables of each kind can have been served.

use ucs_net::{LocalState, Transition, TransitionId, VariableId, sum_by_key};

use crate::growth::Growth;
use crate::layout::Layout;
use crate::state::State;
use crate::{Bit, Terms};

/// Variables that compete for tokens: what each kind takes, and how many there are of it.
struct Group(Vec<(LocalState, usize)>);

fn groups(transition: &Transition) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for variable in (0..transition.input_variables()).map(VariableId::new) {
        let need: LocalState = transition
            .inputs
            .iter()
            .filter(|arc| arc.variable == Some(variable))
            .map(|arc| (arc.place, arc.weight))
            .collect();
        let shares = |group: &mut Group| {
            group
                .0
                .iter()
                .flat_map(|kind| &kind.0)
                .any(|other| need.iter().any(|own| own.0 == other.0))
        };
        let mut kinds: Vec<(LocalState, usize)> =
            groups.extract_if(.., shares).flat_map(|group| group.0).collect();
        match kinds.iter_mut().find(|kind| kind.0 == need) {
            Some(kind) => kind.1 += 1,
            None => kinds.push((need, 1)),
        }
        groups.push(Group(kinds));
    }
    groups
}

/// The number of ways to serve part of the transition's largest group; the cost is its square.
pub(crate) fn width(transition: &Transition) -> usize {
    groups(transition)
        .iter()
        .map(|group| group.0.iter().fold(1_usize, |n, kind| n.saturating_mul(kind.1 + 1)))
        .max()
        .unwrap_or(1)
}

impl Group {
    /// All the ways to take some variables of each kind, from none to all. The position of the
    /// sum of two parts is the sum of their positions.
    fn parts(&self) -> Vec<Vec<usize>> {
        self.0.iter().fold(vec![Vec::new()], |parts, kind| {
            parts
                .iter()
                .flat_map(|part| (0..=kind.1).map(move |n| [&part[..], &[n]].concat()))
                .collect()
        })
    }

    /// Whether all variables can be served, at least one of them by `with` if that is given.
    fn served(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        state: &State,
        with: Option<usize>,
        growth: Option<&Growth>,
    ) -> Bit {
        let parts = self.parts();
        let has = |terms: &mut Terms, slot: usize, need: &LocalState| {
            terms.all(need, |terms, &(place, n)| {
                state.tokens(layout, slot, place).at_least(terms, n.into())
            })
        };
        let need_of = |part: &Vec<usize>| -> LocalState {
            let scaled = self.0.iter().zip(part).flat_map(|(kind, &n)| {
                kind.0.iter().map(move |&(place, each)| (place, each * n as u64))
            });
            sum_by_key(scaled.collect())
        };
        let needs: Vec<LocalState> = parts.iter().map(need_of).collect();
        // An offer says, for each part, whether one client (or the pile) can serve it.
        let mut offers: Vec<Vec<Bit>> = (0..layout.slots)
            .map(|slot| needs.iter().map(|need| has(terms, slot, need)).collect())
            .collect();
        if let Some(slot) = with {
            offers[slot][0] = Bit::FALSE;
        }
        if let Some(growth) = growth {
            let piled = |terms: &mut Terms, need: &LocalState| {
                terms.any(0..layout.slots, |terms, slot| {
                    let fits = has(terms, slot, need);
                    terms.and([growth.piles[slot], fits])
                })
            };
            let kinds: Vec<Bit> = self.0.iter().map(|kind| piled(terms, &kind.0)).collect();
            offers.push(
                parts
                    .iter()
                    .map(|part| {
                        terms.and(
                            kinds.iter().zip(part).filter(|kind| *kind.1 > 0).map(|kind| *kind.0),
                        )
                    })
                    .collect(),
            );
        }
        if parts.len() == 2 {
            return with.map_or_else(
                || terms.or(offers.iter().map(|offer| offer[1])),
                |slot| offers[slot][1],
            );
        }
        let mut served: Vec<Bit> = (0..parts.len()).map(|at| Bit::from(at == 0)).collect();
        for offer in offers {
            let after = (0..parts.len()).map(|whole| {
                let within = (0..=whole)
                    .filter(|&own| parts[own].iter().zip(&parts[whole]).all(|(a, b)| a <= b));
                terms.any(within, |terms, own| terms.and([offer[own], served[whole - own]]))
            });
            served = after.collect();
        }
        served[parts.len() - 1]
    }
}

/// Whether some mode (that binds a variable to the slot `with`) finds its tokens: in the marking,
/// or with `growth` once any amount has piled up.
pub(crate) fn has_tokens(
    terms: &mut Terms,
    layout: &Layout,
    state: &State,
    id: TransitionId,
    with: Option<usize>,
    growth: Option<&Growth>,
) -> Bit {
    let transition = layout.net().transition(id);
    let anonymous =
        terms.all(transition.inputs.iter().filter(|arc| arc.variable.is_none()), |terms, arc| {
            let lacks = state.holds_at_most(terms, layout, arc.place, i128::from(arc.weight) - 1);
            terms.or([!lacks, growth.map_or(Bit::FALSE, |growth| growth.grows[arc.place.index()])])
        });
    let groups = groups(transition);
    let all_but = |terms: &mut Terms, own: Option<usize>| {
        terms.all(groups.iter().enumerate(), |terms, (at, group)| {
            group.served(terms, layout, state, with.filter(|_| own == Some(at)), growth)
        })
    };
    let named = if with.is_some() {
        terms.any(0..groups.len(), |terms, own| all_but(terms, Some(own)))
    } else {
        all_but(terms, None)
    };
    terms.and([anonymous, named])
}

/// Whether inhibitor arcs and capacities let the transition fire alone.
pub(crate) fn guards_allow(
    terms: &mut Terms,
    layout: &Layout,
    state: &State,
    id: TransitionId,
) -> Bit {
    let (net, transition) = (layout.net(), layout.net().transition(id));
    let inhibitors = transition.inhibitors().map(|arc| (arc.place, i128::from(arc.threshold) - 1));
    let gains = transition.arc_effect().into_iter().filter(|change| change.1 > 0);
    let room = gains.filter_map(|(place, gain)| {
        Some((place, i128::from(net.place(place).capacity?) - i128::from(gain)))
    });
    terms.all(inhibitors.chain(room), |terms, (place, most)| {
        state.holds_at_most(terms, layout, place, most)
    })
}

/// `enabled(t)`, or `enabled(t, x)` for the client in the slot `with`.
pub(crate) fn enabled(
    terms: &mut Terms,
    layout: &Layout,
    state: &State,
    id: TransitionId,
    with: Option<usize>,
) -> Bit {
    let parts =
        [guards_allow(terms, layout, state, id), has_tokens(terms, layout, state, id, with, None)];
    terms.and(parts)
}

/// Whether nothing is enabled. A lack of free slots does not count.
pub(crate) fn deadlock(terms: &mut Terms, layout: &Layout, state: &State) -> Bit {
    !terms.any(layout.net().transition_ids(), |terms, id| enabled(terms, layout, state, id, None))
}
