//! The surplus of a growing lasso: which places gain with each turn, which clients are copied, and
//! in which direction that moves a comparison.
//!
//! A comparison moves by the same amount with each turn, so it changes its value at most once.
//!
//! In a relational net the clients left behind have no twins. The tokens that name one of them pile
//! up, and may name clients that go on as well; see `summary` for what is known of them.

use std::collections::{BTreeMap, BTreeSet};

use fotl::Test;
use ucs_net::{Condition, PlaceId, SortId, Tuple};

use crate::count::sum_at_most;
use crate::layout::Layout;
use crate::state::State;
use crate::term::{Bit, Terms};

type Weighted = [(PlaceId, i64)];

/// Where a sum may go from one turn of the loop to the next.
#[derive(Clone, Copy)]
pub(crate) struct Drift {
    pub(crate) rises: Bit,
    pub(crate) falls: Bit,
}

pub(crate) struct Pile {
    /// By place: whether it gains tokens with every turn.
    pub(crate) grows: Vec<Bit>,
    /// By slot: whether its client is a resting twin of one that is left behind.
    pub(crate) twins: Vec<Bit>,
    /// In a relational net, by slot: whether its client is left behind after the closing step.
    pub(crate) left: Vec<Bit>,
    /// By slot: whether its client goes on, but may stand in a token that piles up.
    pub(crate) tied: Vec<Bit>,
    /// Whether anything grows.
    pub(crate) any: Bit,
    /// The sums of goal and guards that have growing places on both sides.
    mixed: BTreeMap<Vec<(PlaceId, i64)>, Drift>,
}

impl Pile {
    pub(crate) fn new(terms: &mut Terms, layout: &Layout) -> Pile {
        let net = layout.net();
        let arrivals =
            layout.transitions.iter().any(|&id| net.transition(id).fresh_variables() > 0);
        let may_grow = |place: PlaceId| {
            let is_ordered = net.place(place).queue && layout.hides_pile();
            !layout.is_bounded(place) && !is_ordered && (arrivals || !net.place(place).has_names())
        };
        let mut variable =
            |possible: bool, name: String| if possible { terms.free(name) } else { Bit::FALSE };
        let grows: Vec<Bit> = net
            .place_ids()
            .map(|place| {
                variable(may_grow(place), format!("grows.{}@loop", net.place(place).name()))
            })
            .collect();
        let crowds = layout.client_places.iter().any(|&place| may_grow(place));
        let mut by_slot = |possible: bool, what: &str| -> Vec<Bit> {
            let slots = 0..layout.slots;
            slots.map(|slot| variable(possible, format!("{what}.slot{slot}@loop"))).collect()
        };
        let twins = by_slot(crowds && !layout.relates_names, "twin");
        let left = by_slot(crowds && layout.relates_names, "left_behind");
        let tied = by_slot(layout.grid.relations.iter().any(|&place| may_grow(place)), "tied");

        // What arcs and capacities add to a guard has the places that can grow on one side.
        let guards = net.transitions().iter().flat_map(|transition| transition.guard.conditions());
        let atoms = layout.problem.goal.tests().filter_map(|test| match test {
            Test::AtMost(test) => Some(test),
            _ => None,
        });
        let sums = atoms.chain(guards.filter_map(Condition::as_counts)).map(|test| &test.terms);
        let is_mixed = |sum: &&Vec<(PlaceId, i64)>| {
            [1, -1].iter().all(|sign| sum.iter().any(|term| term.1 * sign > 0 && may_grow(term.0)))
        };
        let mixed = sums.filter(is_mixed).collect::<BTreeSet<_>>().into_iter().enumerate();
        let mixed = mixed.map(|(at, sum)| {
            let [rises, falls] =
                ["rises", "falls"].map(|way| terms.free(format!("sum{at}.{way}@loop")));
            (sum.clone(), Drift { rises, falls })
        });
        let mixed = mixed.collect();
        let any = terms.or(grows.iter().copied());
        Pile { any: terms.named("growing@loop".into(), any), grows, twins, left, tied, mixed }
    }

    pub(crate) fn may_grow(&self, place: PlaceId) -> bool {
        self.grows[place.index()] != Bit::FALSE
    }

    pub(crate) fn drift(&self, terms: &mut Terms, sum: &Weighted) -> Drift {
        let mut side = |sign: i64| {
            let signed = sum.iter().filter(|term| term.1 * sign > 0);
            terms.or(signed.map(|term| self.grows[term.0.index()]))
        };
        self.mixed.get(sum).copied().unwrap_or_else(|| Drift { rises: side(1), falls: side(-1) })
    }

    /// Whether the pile may have names of this sort, or of any.
    pub(crate) fn may_hold(&self, terms: &mut Terms, layout: &Layout, sort: Option<SortId>) -> Bit {
        let has_sort = |place: &&PlaceId| {
            sort.is_none_or(|sort| layout.net().place(**place).sorts.contains(&sort))
        };
        terms.or(layout
            .client_places
            .iter()
            .filter(has_sort)
            .map(|place| self.grows[place.index()]))
    }

    /// Whether a token that has piled up may have the clients of these slots. `None` is any name.
    pub(crate) fn may_match(
        &self,
        terms: &mut Terms,
        place: PlaceId,
        slots: Tuple<Option<usize>>,
    ) -> Bit {
        // Each such token has a name that was left behind.
        if !slots.is_empty() && slots.iter().all(Option::is_some) {
            return Bit::FALSE;
        }
        let tied = slots.iter().flatten().map(|&slot| self.tied[slot]);
        terms.and(tied.chain([self.grows[place.index()]]))
    }

    /// That a client place grows if a token in it names a client left behind, and that the others
    /// whom such a token names are tied.
    fn measures_cells(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        place: PlaceId,
        end: &State,
    ) -> Bit {
        let (mut piled, mut ties) = (Vec::new(), Vec::new());
        for cell in layout.grid.of(place) {
            let has_token = end.tokens(layout, cell).at_least(terms, 1);
            let is_left = terms.or(cell.slots.iter().map(|&slot| self.left[slot]));
            let is_piled = terms.and([has_token, is_left]);
            for &slot in cell.slots.iter() {
                ties.push(terms.or([!is_piled, self.left[slot], self.tied[slot]]));
            }
            piled.push(is_piled);
        }
        let piled = terms.or(piled);
        ties.push(terms.iff(self.grows[place.index()], piled));
        terms.and(ties)
    }

    /// The variables say what the marking `end` has more than `start`, and no server place has less.
    pub(crate) fn measures(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        start: &State,
        end: &State,
    ) -> Bit {
        let not_above = |terms: &mut Terms, sum: &Weighted, sign: i128| {
            let gain = [end.weighted(layout, sum, sign), start.weighted(layout, sum, -sign)];
            sum_at_most(terms, &gain.concat(), 0)
        };
        let places = terms.all(layout.net().place_ids(), |terms, place| {
            let grows = self.grows[place.index()];
            if layout.net().place(place).has_names() {
                if layout.relates_names {
                    return self.measures_cells(terms, layout, place, end);
                }
                let there = end.members(terms, layout, place).into_iter().zip(&self.twins);
                let piled = terms.any(there, |terms, (there, &twin)| terms.and([twin, there]));
                return terms.iff(grows, piled);
            }
            let (Some(before), Some(after)) =
                (&start.totals[place.index()], &end.totals[place.index()])
            else {
                return Bit::TRUE;
            };
            let same = before.equals(terms, after);
            let more =
                if grows == Bit::FALSE { Bit::FALSE } else { !not_above(terms, &[(place, 1)], 1) };
            terms.ite(grows, more, same)
        });
        let sums = terms.all(&self.mixed, |terms, (sum, drift)| {
            terms.all([(drift.rises, 1), (drift.falls, -1)], |terms, (moves, sign)| {
                let stays = not_above(terms, sum, sign);
                terms.or([moves, stays])
            })
        });
        terms.and([places, sums])
    }
}
