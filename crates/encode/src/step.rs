//! One step: which transitions fire, for which slots, and the marking that results.
//!
//! A step has lanes, each of which fires at most one transition: one lane under interleaving, and
//! one per transition under step semantics. Tokens are first taken, then put back for the old
//! clients, and last put for the new ones. So a slot can be left and taken again in one step.

use std::collections::BTreeMap;

use ucs_net::{Arc, PlaceId, Semantics, Transition, TransitionId};

use crate::enabled::{deadlock, guards_allow};
use crate::layout::Layout;
use crate::state::State;
use crate::{Bit, Encoding, Terms};

/// The variables that say what one lane of a step does.
#[derive(Clone, Debug)]
pub struct Lane {
    /// At most one is true.
    pub fires: Vec<(TransitionId, Bit)>,
    /// For the first, second, ... input variable of what fires, and each slot: whether it is bound there.
    pub picks: Vec<Vec<Bit>>,
    /// The same for its fresh variables.
    pub births: Vec<Vec<Bit>>,
}

pub(crate) struct Step {
    /// False for the step from the end of a prefix; then nothing fires.
    pub(crate) taken: Bit,
    pub(crate) lanes: Vec<Lane>,
    /// By slot: whether its client is still live afterwards.
    pub(crate) kept: Vec<Bit>,
    /// By transition: its lane and its variable.
    fired: BTreeMap<TransitionId, (usize, Bit)>,
}

/// For each place, the firings that change it and by how much.
type Changes = BTreeMap<PlaceId, Vec<(Bit, i64)>>;

impl Lane {
    fn new(terms: &mut Terms, layout: &Layout, ids: &[TransitionId], instant: usize) -> Lane {
        let net = layout.net();
        let fires: Vec<(TransitionId, Bit)> = ids
            .iter()
            .map(|&id| (id, terms.free(format!("fire.{}@{instant}", net.transition(id).name()))))
            .collect();
        terms.assert_at_most_one(&fires.iter().map(|fire| fire.1).collect::<Vec<Bit>>());
        let owner = if let [only] = ids {
            format!("{}.", net.transition(*only).name())
        } else {
            String::new()
        };
        let mut selectors = |role: &str, arity: fn(&Transition) -> usize| -> Vec<Vec<Bit>> {
            let most = ids.iter().map(|&id| arity(net.transition(id))).max().unwrap_or(0);
            let selector = |variable: usize| {
                let bound = terms.or(fires
                    .iter()
                    .filter(|fire| arity(net.transition(fire.0)) > variable)
                    .map(|fire| fire.1));
                let slots: Vec<Bit> = (0..layout.slots)
                    .map(|slot| terms.free(format!("{owner}{role}{variable}.slot{slot}@{instant}")))
                    .collect();
                let some = terms.or(slots.iter().copied());
                let exact = terms.iff(bound, some);
                terms.assert([exact]);
                terms.assert_at_most_one(&slots);
                slots
            };
            (0..most).map(selector).collect()
        };
        Lane {
            picks: selectors("pick", Transition::input_variables),
            births: selectors("new", Transition::fresh_variables),
            fires,
        }
    }

    fn changes<I: Iterator<Item = (PlaceId, i64)>>(
        &self,
        mut of: impl FnMut(TransitionId) -> I,
    ) -> Changes {
        let mut changes = Changes::new();
        for &(id, fire) in &self.fires {
            of(id)
                .for_each(|(place, amount)| changes.entry(place).or_default().push((fire, amount)));
        }
        changes
    }
}

/// Which named tokens a phase of the step moves.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Take,
    Put,
    Create,
}

impl Step {
    /// The step from `state`, and the marking after it.
    pub(crate) fn new(
        terms: &mut Terms,
        layout: &Layout,
        state: &State,
        instant: usize,
    ) -> (Step, State) {
        terms.comment(format!("Step {instant}: from instant {instant} to instant {}", instant + 1));
        let taken = terms.free(format!("taken@{instant}"));
        let width = if layout.problem.semantics == Semantics::Step {
            1
        } else {
            layout.transitions.len().max(1)
        };
        let lanes: Vec<Lane> = layout
            .transitions
            .chunks(width)
            .map(|ids| Lane::new(terms, layout, ids, instant))
            .collect();
        let fired = lanes
            .iter()
            .enumerate()
            .flat_map(|(at, lane)| lane.fires.iter().map(move |&(id, fire)| (id, (at, fire))))
            .collect();
        let mut step = Step { taken, lanes, kept: Vec::new(), fired };

        let any = terms.or(step.fired.values().map(|entry| entry.1));
        let stuck = if layout.last_only { Bit::FALSE } else { deadlock(terms, layout, state) };
        terms.assert([!any, taken]);
        terms.assert([!taken, any, stuck]);
        for (&id, &(_, fire)) in &step.fired {
            let allowed = guards_allow(terms, layout, state, id);
            terms.assert([!fire, allowed]);
        }

        let mut next = state.clone();
        step.move_totals(terms, layout, &mut next);
        step.move_named(terms, layout, &mut next, Phase::Take);
        next.slots.iter().flatten().for_each(|count| count.assert_natural(terms));
        step.move_named(terms, layout, &mut next, Phase::Put);
        step.kept = (0..layout.slots).map(|slot| next.live(terms, slot)).collect();
        step.place_arrivals(terms, layout);
        step.move_named(terms, layout, &mut next, Phase::Create);

        terms.comment(format!("The marking at instant {}", instant + 1));
        let next = next.named(terms, layout, instant + 1);
        for place in layout.net().place_ids() {
            let has_variables =
                next.totals[place.index()].is_some() || layout.column(place).is_some();
            if let Some(most) = layout.net().place(place).capacity.filter(|_| has_variables) {
                let fits = next.holds_at_most(terms, layout, place, most.into());
                terms.assert([fits]);
            }
        }
        (step, next)
    }

    fn move_totals(&self, terms: &mut Terms, layout: &Layout, state: &mut State) {
        let net = layout.net();
        let apply = |terms: &mut Terms, state: &mut State, changes: Changes| {
            for (place, cases) in changes {
                if let Some(total) = &mut state.totals[place.index()] {
                    total.shift(terms, &cases);
                }
            }
        };
        let needs = |id: TransitionId| {
            net.transition(id).needs().map(|(place, need)| (place, -(need as i64)))
        };
        if let [lane] = &self.lanes[..] {
            for (place, cases) in lane.changes(needs) {
                for (total, (fire, amount)) in state.totals[place.index()]
                    .iter()
                    .flat_map(|total| cases.iter().map(move |case| (total, *case)))
                {
                    let enough = total.at_least(terms, (-amount).into());
                    terms.assert([!fire, enough]);
                }
            }
            return apply(
                terms,
                state,
                lane.changes(|id| net.transition(id).arc_effect().into_iter()),
            );
        }
        self.lanes.iter().for_each(|lane| apply(terms, state, lane.changes(needs)));
        state.totals.iter().flatten().for_each(|total| total.assert_natural(terms));
        let puts = |id: TransitionId| {
            let arcs = net.transition(id).outputs.iter().map(|arc| (arc.place, arc.weight as i64));
            ucs_net::sum_by_key(arcs.collect()).into_iter()
        };
        self.lanes.iter().for_each(|lane| apply(terms, state, lane.changes(puts)));
    }

    fn move_named(&self, terms: &mut Terms, layout: &Layout, state: &mut State, phase: Phase) {
        for lane in &self.lanes {
            let selectors = if phase == Phase::Create { &lane.births } else { &lane.picks };
            for (position, selector) in selectors.iter().enumerate() {
                let changes = lane.changes(|id| {
                    let transition = layout.net().transition(id);
                    let inputs = transition.input_variables();
                    let (arcs, sign) = if phase == Phase::Take {
                        (&transition.inputs, -1)
                    } else {
                        (&transition.outputs, 1)
                    };
                    let variable = if phase == Phase::Create {
                        Some(inputs + position)
                    } else {
                        (position < inputs).then_some(position)
                    };
                    let own =
                        move |arc: &&Arc| arc.variable.is_some_and(|v| Some(v.index()) == variable);
                    arcs.iter().filter(own).map(move |arc| (arc.place, sign * arc.weight as i64))
                });
                for (place, mut cases) in changes {
                    let Some(column) = layout.column(place) else { continue };
                    cases.sort_unstable_by_key(|case| case.1);
                    let by_amount = cases
                        .chunk_by(|a, b| a.1 == b.1)
                        .map(|same| (terms.or(same.iter().map(|case| case.0)), same[0].1));
                    let by_amount: Vec<(Bit, i64)> = by_amount.collect();
                    for (slot, &selected) in selector.iter().enumerate() {
                        let cases: Vec<(Bit, i64)> = by_amount
                            .iter()
                            .map(|&(fire, amount)| (terms.and([fire, selected]), amount))
                            .collect();
                        state.slots[slot][column].shift(terms, &cases);
                    }
                }
            }
        }
    }

    /// A new client needs a free slot. Slots are only names, so it may as well take the lowest.
    fn place_arrivals(&self, terms: &mut Terms, layout: &Layout) {
        let mut occupied = self.kept.clone();
        for births in self.lanes.iter().flat_map(|lane| &lane.births) {
            let mut full_below = Bit::TRUE;
            for (&birth, occupied) in births.iter().zip(&mut occupied) {
                terms.assert([!birth, !*occupied]);
                if layout.encoding == Encoding::Linear {
                    terms.assert([!birth, full_below]);
                    full_below = terms.and([full_below, *occupied]);
                }
                *occupied = terms.or([*occupied, birth]);
            }
        }
    }

    /// Whether the transition fires, with an input variable bound to `slot` if one is given.
    pub(crate) fn fires(
        &self,
        terms: &mut Terms,
        layout: &Layout,
        id: TransitionId,
        slot: Option<usize>,
    ) -> Bit {
        let Some(&(lane, fire)) = self.fired.get(&id) else {
            return Bit::FALSE;
        };
        let picks = &self.lanes[lane].picks[..layout.net().transition(id).input_variables()];
        let bound = slot.map_or(Bit::TRUE, |slot| terms.or(picks.iter().map(|pick| pick[slot])));
        terms.and([fire, bound])
    }

    /// Whether any firing takes tokens from the slot's client.
    pub(crate) fn touches(&self, terms: &mut Terms, slot: usize) -> Bit {
        terms.or(self.lanes.iter().flat_map(|lane| &lane.picks).map(|pick| pick[slot]))
    }
}
