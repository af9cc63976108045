//! A guard as a term for one binding of its variables, or as tables for all.

use ucs_net::{Condition, Guard, VariableId};

use crate::modes::variables;
use crate::query::Evaluator;
use crate::reader::Reader;
use crate::table::Table;
use crate::term::{Bit, Terms};

/// Where the variables of a guard are bound.
#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    /// All to one slot.
    Slot(usize),
    /// By variable and slot: whether it is bound there.
    Picks(&'a [Vec<Bit>]),
}

impl Binding<'_> {
    /// For a guard that names no variable.
    pub(crate) const NONE: Self = Binding::Picks(&[]);

    /// Whether `test` is true of the variable's slot.
    fn has(
        self,
        terms: &mut Terms,
        variable: VariableId,
        mut test: impl FnMut(&mut Terms, usize) -> Bit,
    ) -> Bit {
        match self {
            Binding::Slot(slot) => test(terms, slot),
            Binding::Picks(picks) => {
                terms.any(picks[variable.index()].iter().enumerate(), |terms, (slot, &picked)| {
                    let passes = test(terms, slot);
                    terms.and([picked, passes])
                })
            }
        }
    }

    /// The table's entry for the slots of its variables.
    fn entry(self, terms: &mut Terms, table: &Table) -> Bit {
        match self {
            Binding::Slot(slot) => table.at(|_| slot),
            Binding::Picks(picks) => {
                let mut cases = Vec::new();
                table.for_each_picked(terms, picks, |terms, selectors, value| {
                    cases.push(terms.and(selectors.iter().copied().chain([value])));
                });
                terms.or(cases)
            }
        }
    }
}

impl Reader<'_> {
    pub(crate) fn guard(self, terms: &mut Terms, guard: &Guard, binding: Binding) -> Bit {
        let part = |terms: &mut Terms, part: &Guard| self.guard(terms, part, binding);
        match guard {
            Guard::Is(condition) => self.condition(terms, condition, binding),
            Guard::All(parts) => terms.all(parts, part),
            Guard::Any(parts) => terms.any(parts, part),
            Guard::Not(inner) => !self.dual().guard(terms, inner, binding),
        }
    }

    fn condition(self, terms: &mut Terms, condition: &Condition, binding: Binding) -> Bit {
        let Reader { layout, state, .. } = self;
        match *condition {
            Condition::Query(ref query) => {
                let tables = Evaluator::for_guards(self).conjuncts(terms, query, true);
                terms.all(&tables, |terms, table| binding.entry(terms, table))
            }
            Condition::Counts(ref test) => self.at_most(terms, test),
            Condition::Holds(who, ref holds) => {
                binding.has(terms, who, |terms, slot| state.holds(terms, layout, slot, holds))
            }
            Condition::Head(who, queue) => {
                binding.has(terms, who, |_, slot| state.queue(layout, queue).heads[slot])
            }
            Condition::Same(a, b) => binding.has(terms, a, |_, slot| match binding {
                Binding::Slot(_) => Bit::TRUE,
                Binding::Picks(picks) => picks[b.index()][slot],
            }),
        }
    }

    /// Tables whose conjunction says that the guard has the value `sign`.
    pub(crate) fn guard_tables(self, terms: &mut Terms, guard: &Guard, sign: bool) -> Vec<Table> {
        let slots = self.layout.slots;
        match (guard, sign) {
            (Guard::Is(Condition::Query(query)), _) => {
                Evaluator::for_guards(self).conjuncts(terms, query, sign)
            }
            (Guard::Not(inner), _) => self.guard_tables(terms, inner, !sign),
            (Guard::All(parts), true) | (Guard::Any(parts), false) => {
                parts.iter().flat_map(|part| self.guard_tables(terms, part, sign)).collect()
            }
            (Guard::Any(_), true) | (_, false) => {
                let opposite = self.dual().guard_tables(terms, guard, !sign);
                vec![Table::join(terms, slots, &opposite).is(false)]
            }
            (&Guard::Is(Condition::Same(a, b)), true) => {
                vec![Table::new(terms, slots, [a, b], |_, at| (at.slot(a) == at.slot(b)).into())]
            }
            (Guard::Is(condition), true) => {
                let only = variables(guard).pop();
                vec![Table::new(terms, slots, only, |terms, at| {
                    let binding = only.map_or(Binding::NONE, |only| Binding::Slot(at.slot(only)));
                    self.condition(terms, condition, binding)
                })]
            }
        }
    }
}
