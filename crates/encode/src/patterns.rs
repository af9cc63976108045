//! Transfers by pattern. The tokens that match are taken from each cell of the source, summed by the
//! names that a target uses, and put where the selectors of the transition's variables say.

use std::collections::BTreeMap;

use ucs_net::{Match, PlaceId, Transition, Tuple, VariableId};

use crate::cells::Cell;
use crate::count::Count;
use crate::joins::demands_of;
use crate::lane::{Lane, is_always_put};
use crate::moves::{Moves, Phase};
use crate::state::{State, cell_name};
use crate::term::{Bit, Terms};

/// What one pattern takes in a step.
pub(crate) struct Matched<'a> {
    lane: &'a Lane,
    transition: &'a Transition,
    rule: &'a Match,
    /// From each cell that may have some; none unless the transition fires.
    tokens: Vec<(Cell, Count)>,
}

impl Matched<'_> {
    fn is_fresh(&self, name: VariableId) -> bool {
        self.transition.variables.get(name.index()).is_some_and(|variable| variable.is_fresh())
    }

    /// The targets that have a new name, or the others.
    fn targets(&self, phase: Phase) -> impl Iterator<Item = &(PlaceId, Tuple<VariableId>)> {
        let creates =
            move |names: &Tuple<VariableId>| names.iter().any(|&name| self.is_fresh(name));
        self.rule.to.iter().filter(move |target| creates(&target.1) == (phase == Phase::Create))
    }

    /// The slot of a variable in a token that has matched, if the pattern has the variable.
    fn slot(&self, name: VariableId, token: Cell) -> Option<usize> {
        Some(token.slots[self.rule.pattern.iter().position(|&at| at == Some(name))?])
    }

    fn takes_any(&self, terms: &mut Terms) -> Bit {
        terms.any(&self.tokens, |terms, token| token.1.at_least(terms, 1))
    }

    /// Adds to each slot's `reasons` for staying live that its name is put beside a new one.
    pub(crate) fn add_companions(&self, terms: &mut Terms, reasons: &mut [Vec<Bit>]) {
        let names = self.targets(Phase::Create).flat_map(|target| target.1.iter().copied());
        for name in names.filter(|&name| !self.is_fresh(name)) {
            if name.index() < self.transition.chosen_variables() {
                let any = self.takes_any(terms);
                for (reasons, &picked) in reasons.iter_mut().zip(&self.lane.picks[name.index()]) {
                    reasons.push(terms.and([any, picked]));
                }
                continue;
            }
            for (cell, count) in &self.tokens {
                let slot = self.slot(name, *cell).expect("a pattern binds what its targets use");
                reasons[slot].push(count.at_least(terms, 1));
            }
        }
    }
}

impl<'a> Moves<'a> {
    /// Removes what the patterns match from the marking that the inputs have left.
    pub(crate) fn take_matches(&self, terms: &mut Terms, state: &mut State) -> Vec<Matched<'a>> {
        let (layout, mut all) = (self.layout, Vec::new());
        let mut leaving: BTreeMap<Cell, Vec<Bit>> = BTreeMap::new();
        for lane in self.lanes {
            for &(id, fire) in &lane.fires {
                let (transition, first) = (layout.net().transition(id), all.len());
                for (from, rules) in transition.matchings() {
                    let cells =
                        layout.grid.of(from).filter(|&c| !state.tokens(layout, c).is_zero());
                    // A token goes by the first pattern that it matches.
                    let mut unmatched: Vec<(Cell, Bit)> = cells.map(|cell| (cell, fire)).collect();
                    for rule in rules {
                        let mut tokens = Vec::new();
                        for (cell, open) in &mut unmatched {
                            if terms.is_stopped() {
                                return Vec::new();
                            }
                            let Some(demands) = demands_of(transition, rule, *cell) else {
                                continue;
                            };
                            let fits =
                                terms.and(demands.iter().map(|d| lane.picks[d.0.index()][d.1]));
                            let goes = terms.and([*open, fits]);
                            *open = terms.and([*open, !fits]);
                            leaving.entry(*cell).or_default().push(goes);
                            if !rule.to.is_empty() && goes != Bit::FALSE {
                                let count = state.tokens(layout, *cell);
                                tokens.push((
                                    *cell,
                                    self.gated(terms, count, goes, *cell, "matched"),
                                ));
                            }
                        }
                        all.push(Matched { lane, transition, rule, tokens });
                    }
                }
                assert_births(terms, lane, transition, fire, &all[first..]);
            }
        }
        for (cell, ways) in leaving {
            let stays = !terms.or(ways);
            let count = state.tokens_mut(layout, cell);
            *count = self.gated(terms, count, stays, cell, "unmatched");
        }
        all
    }

    /// Puts the targets that belong to this phase.
    pub(crate) fn put_matches(
        &self,
        terms: &mut Terms,
        state: &mut State,
        all: &[Matched],
        phase: Phase,
    ) {
        for matched in all {
            for &(place, names) in matched.targets(phase) {
                if terms.is_stopped() {
                    return;
                }
                if !names.is_empty() {
                    self.put_named(terms, state, matched, place, names);
                } else if let Some(shape) = self.layout.total_shape(place, self.ceilings) {
                    let total = &mut state.totals[place.index()];
                    let parts = matched.tokens.iter().map(|token| &token.1).chain(&*total);
                    let parts: Vec<(&Count, i128)> = parts.map(|count| (count, 1)).collect();
                    *total = Some(Count::of(terms, shape, &parts, 0, Bit::TRUE));
                }
            }
        }
    }

    fn put_named(
        &self,
        terms: &mut Terms,
        state: &mut State,
        matched: &Matched,
        place: PlaceId,
        names: Tuple<VariableId>,
    ) {
        let (layout, shape) = (self.layout, self.layout.cell_shape(place, self.ceilings));
        let mut by_names: BTreeMap<Tuple<Option<usize>>, Vec<(&Count, i128)>> = BTreeMap::new();
        for (cell, count) in &matched.tokens {
            by_names
                .entry(names.map(|name| matched.slot(name, *cell)))
                .or_default()
                .push((count, 1));
        }
        for (known, parts) in by_names {
            let amount = Count::of(terms, shape, &parts, 0, Bit::TRUE);
            for cell in layout.grid.matching(place, known).filter(|&c| layout.grid.is_possible(c)) {
                let open = (0..names.len()).filter(|&at| known[at].is_none());
                let selectors = open
                    .map(|at| matched.lane.selector(matched.transition, names[at])[cell.slots[at]]);
                let selected = terms.and(selectors);
                let added = self.gated(terms, &amount, selected, cell, "added");
                if !added.is_zero() {
                    let count = state.tokens_mut(layout, cell);
                    *count = Count::of(terms, shape, &[(count, 1), (&added, 1)], 0, Bit::TRUE);
                }
            }
        }
    }

    /// A count that fits the cell if `condition` holds, and else 0.
    fn gated(
        &self,
        terms: &mut Terms,
        count: &Count,
        condition: Bit,
        cell: Cell,
        what: &str,
    ) -> Count {
        let shape = self.layout.cell_shape(cell.place, self.ceilings);
        let name = || format!("{}.{what}", cell_name(self.layout, cell));
        count.only_if(terms, condition, shape, name, self.when)
    }
}

/// A new name that only targets of patterns have is live, and takes a slot, only if a token matches.
fn assert_births(
    terms: &mut Terms,
    lane: &Lane,
    transition: &Transition,
    fire: Bit,
    all: &[Matched],
) {
    let fresh = (transition.chosen_variables()..transition.variables.len()).map(VariableId::new);
    for name in fresh.filter(|&name| !is_always_put(transition, name)) {
        let users = all.iter().filter(|one| one.rule.to.iter().any(|to| to.1.contains(&name)));
        let is_put = terms.any(users, |terms, matched| matched.takes_any(terms));
        let has_slot = terms.or(lane.selector(transition, name).iter().copied());
        let same = terms.iff(is_put, has_slot);
        terms.assert([!fire, same]);
    }
}
