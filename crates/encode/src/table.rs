//! Boolean matrices (after Torlak and Jackson, *Kodkod: A Relational Model Finder*, 2007): a formula
//! with `n` free variables is a term for every `n` slots.
//!
//! A conjunction stays a list of tables, and a quantifier joins only those that have its variable
//! (variable elimination). So the cost is κ to the number of variables that are tangled at once,
//! which can be far less than all of them.

use ucs_net::VariableId;

use crate::term::{Bit, Terms};

/// The most entries of one table. Each becomes a term at every instant, so a script with more would
/// take gigabytes within a few steps.
const MOST_ENTRIES: usize = 1 << 22;

/// A slot for each of some variables.
pub(crate) struct Assignment(Vec<usize>);

impl Assignment {
    pub(crate) fn slot(&self, variable: VariableId) -> usize {
        self.0[variable.index()]
    }
}

#[derive(Clone)]
pub(crate) struct Table {
    slots: usize,
    /// Sorted, each once.
    variables: Vec<VariableId>,
    /// By assignment; the last variable runs fastest.
    bits: Vec<Bit>,
}

fn sorted(variables: impl IntoIterator<Item = VariableId>) -> Vec<VariableId> {
    let mut variables: Vec<VariableId> = variables.into_iter().collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn variables_of<'a>(tables: impl IntoIterator<Item = &'a Table>) -> Vec<VariableId> {
    sorted(tables.into_iter().flat_map(|table| &table.variables).copied())
}

/// Calls `visit` with each assignment in turn, unless there are too many or the work is stopped.
fn for_each_assignment(
    terms: &mut Terms,
    slots: usize,
    variables: &[VariableId],
    mut visit: impl FnMut(&mut Terms, &Assignment),
) {
    let count = slots.saturating_pow(u32::try_from(variables.len()).unwrap_or(u32::MAX));
    if count > MOST_ENTRIES {
        return terms.refuse(format!(
            "a guard, the inputs of a transition or a formula relate {} names at once, which is too \
             many to encode for {slots} clients",
            variables.len()
        ));
    }
    let mut assignment = Assignment(vec![0; variables.last().map_or(0, |last| last.index() + 1)]);
    for _ in 0..count {
        terms.spend(1);
        if terms.is_stopped() {
            return;
        }
        visit(terms, &assignment);
        for variable in variables.iter().rev() {
            let slot = &mut assignment.0[variable.index()];
            *slot = (*slot + 1) % slots;
            if *slot > 0 {
                break;
            }
        }
    }
}

impl Table {
    /// One without variables.
    pub(crate) fn of(value: Bit) -> Table {
        Table { slots: 0, variables: Vec::new(), bits: vec![value] }
    }

    pub(crate) fn new(
        terms: &mut Terms,
        slots: usize,
        variables: impl IntoIterator<Item = VariableId>,
        mut value: impl FnMut(&mut Terms, &Assignment) -> Bit,
    ) -> Table {
        let (variables, mut bits) = (sorted(variables), Vec::new());
        for_each_assignment(terms, slots, &variables, |terms, at| bits.push(value(terms, at)));
        if terms.is_stopped() { Table::of(Bit::FALSE) } else { Table { slots, variables, bits } }
    }

    /// The conjunction of the tables.
    pub(crate) fn join(terms: &mut Terms, slots: usize, tables: &[Table]) -> Table {
        Table::new(terms, slots, variables_of(tables), |terms, at| {
            terms.and(tables.iter().map(|table| table.at(|variable| at.slot(variable))))
        })
    }

    /// The entry where each variable has the slot given.
    pub(crate) fn at(&self, slot: impl Fn(VariableId) -> usize) -> Bit {
        self.bits[self.variables.iter().fold(0, |at, &variable| at * self.slots + slot(variable))]
    }

    /// Calls `visit` with each entry, and the selectors that choose it. `picks` has a selector for
    /// each variable and slot.
    pub(crate) fn for_each_picked(
        &self,
        terms: &mut Terms,
        picks: &[Vec<Bit>],
        mut visit: impl FnMut(&mut Terms, &[Bit], Bit),
    ) {
        for_each_assignment(terms, self.slots, &self.variables, |terms, at| {
            let selector = |&variable: &VariableId| picks[variable.index()][at.slot(variable)];
            let selectors: Vec<Bit> = self.variables.iter().map(selector).collect();
            visit(terms, &selectors, self.at(|variable| at.slot(variable)));
        });
    }

    /// Itself if `sign`, else its negation.
    pub(crate) fn is(mut self, sign: bool) -> Table {
        self.bits.iter_mut().for_each(|bit| *bit = bit.is(sign));
        self
    }
}

/// Tables whose conjunction says that `tables` all hold for some slots of the `bound` variables.
/// Each of those stands in some table. The one that is tangled with the fewest others goes first.
pub(crate) fn eliminate(
    terms: &mut Terms,
    slots: usize,
    mut tables: Vec<Table>,
    mut bound: Vec<VariableId>,
) -> Vec<Table> {
    let has = |table: &Table, variable: VariableId| table.variables.contains(&variable);
    loop {
        let degree = |&at: &usize| variables_of(tables.iter().filter(|t| has(t, bound[at]))).len();
        let Some(next) = (0..bound.len()).min_by_key(degree) else { return tables };
        let variable = bound.swap_remove(next);
        let bucket: Vec<Table> = tables.extract_if(.., |table| has(table, variable)).collect();
        let joined = Table::join(terms, slots, &bucket);
        let others = joined.variables.iter().copied().filter(|&other| other != variable);
        tables.push(Table::new(terms, slots, others, |terms, at| {
            let with = |slot| joined.at(|v| if v == variable { slot } else { at.slot(v) });
            terms.or((0..slots).map(with))
        }));
    }
}
