//! Whether a transition that relates names is enabled: its input tokens, its guard and its
//! capacities are tables, which are joined while the variables are eliminated.

use ucs_net::{Arc, Linear, Match, PlaceId, Transition, TransitionId, VariableId};

use crate::cells::Cell;
use crate::count::sum_at_most;
use crate::reader::{Reader, Turns};
use crate::table::{Assignment, Table, eliminate};
use crate::term::{Bit, Terms};

fn cell_of(arc: &Arc, mode: &Assignment) -> Cell {
    Cell { place: arc.place, slots: arc.names.map(|name| mode.slot(name)) }
}

/// The tokens that these arcs take from a cell. Two variables may bind one name.
fn taken<'a>(arcs: impl IntoIterator<Item = &'a Arc>, mode: &Assignment, cell: Cell) -> i128 {
    let same = arcs.into_iter().filter(|arc| arc.place == cell.place && cell_of(arc, mode) == cell);
    same.map(|arc| i128::from(arc.weight)).sum()
}

/// The slots that the transition's variables must have for a cell's tokens to match the pattern.
/// `None` if they cannot match.
pub(crate) fn demands_of(
    transition: &Transition,
    matched: &Match,
    cell: Cell,
) -> Option<Vec<(VariableId, usize)>> {
    let named = matched.pattern.iter().zip(cell.slots.iter());
    let mut named: Vec<_> = named.filter_map(|(name, &slot)| Some(((*name)?, slot))).collect();
    named.sort_unstable();
    named.dedup();
    let is_consistent = named.windows(2).all(|pair| pair[0].0 != pair[1].0);
    named.retain(|entry| entry.0.index() < transition.variables.len());
    // No token has a name that is yet to be created.
    let is_old = named.iter().all(|entry| entry.0.index() < transition.chosen_variables());
    (is_consistent && is_old).then_some(named)
}

impl Reader<'_> {
    /// Whether the transition has an enabled mode: at all, or for each slot of one variable.
    pub(crate) fn modes(
        self,
        terms: &mut Terms,
        id: TransitionId,
        with: Option<VariableId>,
    ) -> Table {
        let turns = match self.turns {
            Turns::None => None,
            Turns::Every(_) => Some(true),
            Turns::Some(_) => Some(false),
        };
        self.state.modes.get_or_insert((id, with, turns), || {
            let (transition, slots) = (self.layout.net().transition(id), self.layout.slots);
            let mut tables = self.input_tables(terms, transition);
            for part in self.layout.enabling(id).conjuncts() {
                tables.extend(self.guard_tables(terms, part, true));
            }
            tables.extend(self.room_tables(terms, id));
            let chosen = (0..transition.chosen_variables()).map(VariableId::new);
            let others = chosen.filter(|&variable| Some(variable) != with).collect();
            let tables = eliminate(terms, slots, tables, others);
            Table::join(terms, slots, &tables)
        })
    }

    /// That the named tokens of the input arcs are there.
    fn input_tables(self, terms: &mut Terms, transition: &Transition) -> Vec<Table> {
        let Reader { layout, state, .. } = self;
        let by_place = transition.inputs.chunk_by(|a, b| a.place == b.place);
        let table = |arcs: &[Arc]| {
            let variables = arcs.iter().flat_map(|arc| arc.names.iter().copied());
            Table::new(terms, layout.slots, variables, |terms, mode| {
                terms.all(arcs.iter().map(|arc| cell_of(arc, mode)), |terms, cell| {
                    state.tokens(layout, cell).at_least(terms, taken(arcs, mode, cell))
                })
            })
        };
        by_place.filter(|arcs| !arcs[0].names.is_empty()).map(table).collect()
    }

    /// That the places which transfers by pattern touch keep their capacities.
    fn room_tables(self, terms: &mut Terms, id: TransitionId) -> Vec<Table> {
        let net = self.layout.net();
        let mut touched: Vec<PlaceId> = net.transition(id).matched_places().collect();
        touched.sort_unstable();
        touched.dedup();
        let limited = touched.into_iter().filter_map(|at| Some((at, net.place(at).capacity?)));
        limited.map(|(place, capacity)| self.room(terms, id, place, capacity)).collect()
    }

    fn room(self, terms: &mut Terms, id: TransitionId, place: PlaceId, capacity: u64) -> Table {
        let Reader { layout, state, .. } = self;
        let transition = layout.net().transition(id);
        let change = layout.net().changes(id).into_iter().find(|change| change.0 == place);
        let unmatched = Linear::count(place).plus(&change.unwrap_or((place, Linear::default())).1);
        let gain = |from: PlaceId, matched: &Match| {
            let put = matched.to.iter().filter(|target| target.0 == place).count();
            put as i128 - i128::from(from == place)
        };
        let transfers = transition.matchings();
        let transfers: Vec<(PlaceId, &[Match])> =
            transfers.filter(|(from, all)| all.iter().any(|one| gain(*from, one) != 0)).collect();
        let variables = transfers.iter().flat_map(|&(from, matches)| {
            let arcs = transition.inputs.iter().filter(move |arc| arc.place == from);
            let in_patterns = matches.iter().flat_map(|one| one.pattern.iter().flatten());
            arcs.flat_map(|arc| arc.names.iter()).chain(in_patterns).copied()
        });
        let variables = variables.filter(|name| name.index() < transition.chosen_variables());
        Table::new(terms, layout.slots, variables, |terms, mode| -> Bit {
            let mut parts = state.weighted(layout, &unmatched.terms, 1);
            let mut bound = i128::from(capacity) - unmatched.constant;
            for &(from, matches) in &transfers {
                for cell in layout.grid.of(from) {
                    terms.spend(matches.len());
                    let first = matches.iter().find(|one| {
                        demands_of(transition, one, cell)
                            .is_some_and(|all| all.iter().all(|&(v, slot)| mode.slot(v) == slot))
                    });
                    let factor = first.map_or(0, |one| gain(from, one));
                    if factor != 0 {
                        parts.push((state.tokens(layout, cell), factor));
                        bound += factor * taken(&transition.inputs, mode, cell);
                    }
                }
            }
            sum_at_most(terms, &parts, bound)
        })
    }
}
