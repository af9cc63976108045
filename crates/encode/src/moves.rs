//! What the firings of a step do to the tokens, phase by phase.
//!
//! A count only falls while tokens are taken and only rises while they are put, so it keeps within
//! its shape in between. Where one transition fires and only arcs change a total, it moves once.

use std::collections::BTreeMap;

use ucs_net::{Arc, Linear, PlaceId, TransitionId, Update, sum_by_key};

use crate::cells::Cell;
use crate::count::{Count, Shape, by_amount};
use crate::lane::{Lane, Selector};
use crate::layout::Layout;
use crate::reach::Ceilings;
use crate::state::{State, cell_name};
use crate::term::{Bit, Terms};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Take,
    Put,
    /// Puts the tokens that have a new name.
    Create,
}

impl Phase {
    fn sign(self) -> i128 {
        if self == Phase::Take { -1 } else { 1 }
    }
}

pub(crate) struct Moves<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) lanes: &'a [Lane],
    /// Those after the step.
    pub(crate) ceilings: &'a Ceilings,
    pub(crate) when: &'a str,
}

impl Moves<'_> {
    pub(crate) fn take(&self, terms: &mut Terms, state: &mut State) {
        if let [lane] = self.lanes {
            self.move_once(terms, state, lane);
        }
        self.move_totals(terms, state, Phase::Take);
        let totals = self.layout.net().place_ids().zip(&state.totals);
        let in_phases = totals.filter(|entry| !self.moves_once(entry.0)).flat_map(|entry| entry.1);
        in_phases.for_each(|total| total.assert_natural(terms));
        self.move_named(terms, state, Phase::Take);
        state.rows.iter().flatten().for_each(|count| count.assert_natural(terms));
    }

    pub(crate) fn put(&self, terms: &mut Terms, state: &mut State) {
        self.move_totals(terms, state, Phase::Put);
        self.move_named(terms, state, Phase::Put);
    }

    pub(crate) fn create(&self, terms: &mut Terms, state: &mut State) {
        self.move_named(terms, state, Phase::Create);
    }

    /// All transfers without a pattern at once, each from what `take` has left.
    pub(crate) fn transfer(
        &self,
        terms: &mut Terms,
        state: &mut State,
        fires: impl Fn(TransitionId) -> Bit,
    ) {
        let layout = self.layout;
        if layout.reach.inflows.is_empty() {
            return;
        }
        let left = state.clone();
        for (&place, ways) in &layout.reach.inflows {
            let ways: Vec<(Bit, &Vec<PlaceId>)> = ways
                .iter()
                .map(|(sources, ids)| (terms.or(ids.iter().copied().map(&fires)), sources))
                .collect();
            let mut refill = |count: &mut Count, shape: Shape, cell: Option<Cell>| {
                let cases = ways.iter().map(|&(fire, sources)| {
                    let parts = sources.iter().flat_map(|&source| match cell {
                        Some(cell) => {
                            vec![(left.tokens(layout, Cell { place: source, ..cell }), 1)]
                        }
                        None => left.weighted(layout, &[(source, 1)], 1),
                    });
                    (fire, Count::of(terms, shape, &parts.collect::<Vec<_>>(), 0, fire))
                });
                let cases: Vec<(Bit, Count)> = cases.collect();
                let total = || layout.net().place(place).name().to_owned();
                let name = cell.map_or_else(total, |cell| cell_name(layout, cell)) + ".transferred";
                *count = count.unless(terms, &cases, shape, &name, self.when);
            };
            let total = state.totals[place.index()].as_mut();
            if let Some((total, shape)) = total.zip(layout.total_shape(place, self.ceilings)) {
                refill(total, shape, None);
            }
            if layout.net().place(place).has_names() {
                let shape = layout.cell_shape(place, self.ceilings);
                for cell in layout.grid.of(place) {
                    refill(state.tokens_mut(layout, cell), shape, Some(cell));
                }
            }
        }
    }

    /// Adds to each slot's `reasons` for staying live that an arc puts its name beside a new one.
    pub(crate) fn add_companions(&self, terms: &mut Terms, reasons: &mut [Vec<Bit>]) {
        for lane in self.lanes {
            for &(id, fire) in &lane.fires {
                let transition = self.layout.net().transition(id);
                let arcs = transition.outputs.iter();
                let tokens = arcs.map(|arc| arc.names.map(|name| Selector::of(transition, name)));
                for token in tokens.filter(|token| token.iter().any(Selector::is_birth)) {
                    for &selector in token.iter() {
                        let Selector::Pick(at) = selector else { continue };
                        for (reasons, &picked) in reasons.iter_mut().zip(&lane.picks[at]) {
                            reasons.push(terms.and([fire, picked]));
                        }
                    }
                }
            }
        }
    }

    /// Puts each new name of an ordered sort above all others, in the order of the variables.
    pub(crate) fn join_sorts(&self, terms: &mut Terms, state: &mut State) {
        for (order, &sort) in state.ages.iter_mut().zip(&self.layout.ordered) {
            for lane in self.lanes {
                for (at, births) in lane.births.iter().enumerate() {
                    let makers = lane.fires.iter().filter(|fire| {
                        let transition = self.layout.net().transition(fire.0);
                        let variable = transition.variables.get(transition.chosen_variables() + at);
                        variable.is_some_and(|variable| variable.sort == sort)
                    });
                    let makes = terms.or(makers.map(|fire| fire.1));
                    if makes != Bit::FALSE {
                        let joins = births.iter().map(|&birth| terms.and([makes, birth]));
                        let joins: Vec<Bit> = joins.collect();
                        order.join(terms, &joins);
                    }
                }
            }
        }
    }

    pub(crate) fn join_queues(&self, terms: &mut Terms, state: &mut State) {
        let layout = self.layout;
        let mut entries: Vec<Vec<(Bit, &[Bit])>> = vec![Vec::new(); layout.queues.len()];
        for lane in self.lanes.iter().filter(|_| !layout.queues.is_empty()) {
            for &(id, fire) in &lane.fires {
                let transition = layout.net().transition(id);
                for arc in &transition.outputs {
                    if let Ok(at) = layout.queues.binary_search(&arc.place) {
                        entries[at].push((fire, lane.selector(transition, arc.names[0])));
                    }
                }
            }
        }
        for (queue, entries) in state.queues.iter_mut().zip(entries) {
            let joins = (0..layout.slots).map(|slot| {
                terms.any(&entries, |terms, (fire, who)| terms.and([*fire, who[slot]]))
            });
            let joins: Vec<Bit> = joins.collect();
            queue.join(terms, &joins);
        }
    }

    fn arcs(&self, id: TransitionId, phase: Phase) -> &[Arc] {
        let transition = self.layout.net().transition(id);
        if phase == Phase::Take { &transition.inputs } else { &transition.outputs }
    }

    fn moves_once(&self, place: PlaceId) -> bool {
        self.lanes.len() == 1 && !self.layout.is_updated(place)
    }

    fn move_once(&self, terms: &mut Terms, state: &mut State, lane: &Lane) {
        let net = self.layout.net();
        // Being enabled says this of server places; of the others it is redundant.
        for &(id, fire) in &lane.fires {
            for (place, need) in net.transition(id).needs() {
                let total = state.totals[place.index()].as_ref();
                if let Some(total) = total.filter(|_| net.place(place).has_names()) {
                    let enough = total.at_least(terms, need.into());
                    terms.assert([!fire, enough]);
                }
            }
        }
        let effect = |id: TransitionId| {
            let effect = net.transition(id).arc_effect().into_iter();
            effect.filter(|entry| self.moves_once(entry.0)).map(|(place, n)| (place, n.into()))
        };
        shift_totals(terms, state, lane.changes(effect));
    }

    fn move_totals(&self, terms: &mut Terms, state: &mut State, phase: Phase) {
        let amounts = |id: TransitionId| {
            let arcs = self.arcs(id, phase).iter().filter(|arc| !self.moves_once(arc.place));
            let signed = arcs.map(|arc| (arc.place, phase.sign() * i128::from(arc.weight)));
            sum_by_key(signed.collect()).into_iter()
        };
        self.lanes.iter().for_each(|lane| shift_totals(terms, state, lane.changes(amounts)));

        let mut weights: BTreeMap<PlaceId, Vec<(Bit, &Linear)>> = BTreeMap::new();
        for &(id, fire) in self.lanes.iter().flat_map(|lane| &lane.fires) {
            for update in &self.layout.net().transition(id).updates {
                let (side, place, amount) = match update {
                    Update::Take { place, amount } => (Phase::Take, place, amount),
                    Update::Put { place, amount } => (Phase::Put, place, amount),
                    Update::Transfer { .. } | Update::Matching { .. } => continue,
                };
                if side == phase {
                    weights.entry(*place).or_default().push((fire, amount));
                }
            }
        }
        for (place, arcs) in weights {
            self.move_by_parameters(terms, state, place, &arcs, phase.sign());
        }
    }

    fn move_by_parameters(
        &self,
        terms: &mut Terms,
        state: &mut State,
        place: PlaceId,
        arcs: &[(Bit, &Linear)],
        sign: i128,
    ) {
        let variable = |place: PlaceId| {
            state.totals[place.index()].clone().zip(self.layout.total_shape(place, self.ceilings))
        };
        let Some((total, shape)) = variable(place) else { return };
        let mut parts = vec![(total, 1)];
        for &(fire, amount) in arcs {
            parts.push((Count::Small(vec![fire]), sign * amount.constant));
            for &(parameter, factor) in &amount.terms {
                let (value, shape) = variable(parameter).expect("every parameter has a value");
                let name = format!("{}.moved", self.layout.net().place(parameter).name());
                let none = Count::constant(shape, 0);
                let moved = none.unless(terms, &[(fire, value)], shape, &name, self.when);
                parts.push((moved, sign * i128::from(factor)));
            }
        }
        let parts: Vec<(&Count, i128)> =
            parts.iter().map(|part| (&part.0, part.1)).filter(|part| part.1 != 0).collect();
        state.totals[place.index()] = Some(Count::of(terms, shape, &parts, 0, Bit::TRUE));
    }

    fn move_named(&self, terms: &mut Terms, state: &mut State, phase: Phase) {
        let (layout, grid) = (self.layout, &self.layout.grid);
        for lane in self.lanes {
            let changes = lane.changes(|id| {
                let transition = layout.net().transition(id);
                self.arcs(id, phase).iter().filter_map(move |arc| {
                    let selectors = arc.names.map(|name| Selector::of(transition, name));
                    let creates = selectors.iter().any(Selector::is_birth);
                    let is_due = !selectors.is_empty() && creates == (phase == Phase::Create);
                    is_due.then(|| ((selectors, arc.place), phase.sign() * i128::from(arc.weight)))
                })
            });
            for ((selectors, place), cases) in changes {
                let cases = by_amount(terms, cases);
                for cell in grid.matching(place, selectors.map(|_| None)) {
                    if terms.is_stopped() {
                        return;
                    }
                    let selected = lane.chooses(terms, selectors, &cell.slots);
                    let cases = cases.iter().map(|&(fire, n)| (terms.and([fire, selected]), n));
                    let cases: Vec<(Bit, i128)> = cases.collect();
                    if grid.is_possible(cell) {
                        state.tokens_mut(layout, cell).shift(terms, &cases);
                    } else {
                        cases.iter().for_each(|case| terms.assert([!case.0]));
                    }
                }
            }
        }
    }
}

fn shift_totals(terms: &mut Terms, state: &mut State, by: BTreeMap<PlaceId, Vec<(Bit, i128)>>) {
    for (place, cases) in by {
        if let Some(total) = &mut state.totals[place.index()] {
            total.shift(terms, &cases);
        }
    }
}
