//! A guard as a term: in a marking, or in all or some of the markings that a growing loop makes
//! of it.
//!
//! Over a pile each comparison is judged alone. So "all" may be denied, and "some" granted, where
//! two comparisons make up for each other; that only loses some growing lassos.

use ucs_net::{AtMost, Condition, Guard, VariableId};

use crate::layout::Layout;
use crate::pile::Pile;
use crate::state::State;
use crate::term::{Bit, Terms};

/// After how many more turns of the loop something is asked.
#[derive(Clone, Copy)]
pub(crate) enum Turns<'a> {
    /// In the marking itself.
    None,
    /// It must hold after every number of them.
    Every(&'a Pile),
    /// It may hold after some number of them.
    Some(&'a Pile),
}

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
}

/// Reads guards in one marking.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) state: &'a State,
    pub(crate) turns: Turns<'a>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(layout: &'a Layout<'a>, state: &'a State) -> Self {
        Reader { layout, state, turns: Turns::None }
    }

    pub(crate) fn after(self, turns: Turns<'a>) -> Self {
        Reader { turns, ..self }
    }

    pub(crate) fn guard(self, terms: &mut Terms, guard: &Guard, binding: Binding) -> Bit {
        let part = |terms: &mut Terms, part: &Guard| self.guard(terms, part, binding);
        match guard {
            Guard::Is(condition) => self.condition(terms, condition, binding),
            Guard::All(parts) => terms.all(parts, part),
            Guard::Any(parts) => terms.any(parts, part),
            Guard::Not(inner) => {
                let dual = match self.turns {
                    Turns::None => Turns::None,
                    Turns::Every(pile) => Turns::Some(pile),
                    Turns::Some(pile) => Turns::Every(pile),
                };
                !self.after(dual).guard(terms, inner, binding)
            }
        }
    }

    pub(crate) fn at_most(self, terms: &mut Terms, test: &AtMost) -> Bit {
        let now = self.state.at_most(terms, self.layout, test);
        match self.turns {
            Turns::None => now,
            Turns::Every(pile) => {
                let rises = pile.drift(terms, &test.terms).rises;
                terms.and([now, !rises])
            }
            Turns::Some(pile) => {
                let falls = pile.drift(terms, &test.terms).falls;
                terms.or([now, falls])
            }
        }
    }

    fn condition(self, terms: &mut Terms, condition: &Condition, binding: Binding) -> Bit {
        let Reader { layout, state, .. } = self;
        match *condition {
            Condition::Query(_) => todo!("encode"),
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
}
